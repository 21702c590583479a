/* The objective r'W r / 2 of a program that gives a residual r, with its gradient J'W r and its
 * Gauss-Newton matrix J'W J. W comes from TaoSetResidualWeights. */
#ifndef BALLAST_PETSC_LEAST_SQUARES_H
#define BALLAST_PETSC_LEAST_SQUARES_H

#include "petsc/guard.h"
#include "petsc/versions.h"

typedef struct {
  Tao tao;
  Guard *guard;
  PetscInt residuals;  /* evaluated so far */
  Mat weights;         /* W; NULL for the identity */
  Vec shown, weighted; /* the point of the latest residual, and W r there */
  bool residual_waits; /* and no gradient has used it yet */
  bool differentiated; /* the program's Jacobian is that at `shown` */

  Mat gauss_newton; /* a shell; NULL without a Jacobian */
  Vec model_point;
  Mat kept;                  /* a copy of the Jacobian there, unless it is a shell */
  bool displaced;            /* a shell may have followed the program to another point */
  Vec image, weighted_image; /* shaped like the residual */
} LeastSquares;

/* The matrix refers to `squares`, which must stay where it is. */
PetscErrorCode bl_squares_create(Tao tao, Guard *guard, LeastSquares *squares);
PetscErrorCode bl_squares_destroy(LeastSquares *squares);
PetscErrorCode bl_squares_objective(LeastSquares *squares, Vec point, double *f);
PetscErrorCode bl_squares_gradient(LeastSquares *squares, Vec point, Vec gradient);
/* Makes `gauss_newton` the matrix at this point. */
PetscErrorCode bl_squares_model(LeastSquares *squares, Vec point);
/* A new, assembled copy of `gauss_newton`. It needs a Jacobian with rows. */
PetscErrorCode bl_squares_assemble(const LeastSquares *squares, Mat *assembled);

#endif
