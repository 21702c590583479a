/* The objective and its gradient, from whichever routines the program gives. */
#ifndef BALLAST_PETSC_OBJECTIVE_H
#define BALLAST_PETSC_OBJECTIVE_H

#include "petsc/jacobian.h"
#include "petsc/least_squares.h"

typedef enum {
  OBJECTIVE_NONE,
  OBJECTIVE_ALONE,
  OBJECTIVE_PAIRED,
  OBJECTIVE_RESIDUAL
} ObjectiveKind;

typedef struct {
  Jacobian *jacobian;
  ObjectiveKind kind;
  bool has_gradient;
  LeastSquares squares;
  Vec gradient, point; /* the second is where the first came along with the objective */
  bool gradient_waits; /* and has not been asked for yet */
} Objective;

PetscErrorCode bl_objective_create(Jacobian *jacobian, Objective *objective);
PetscErrorCode bl_objective_destroy(Objective *objective);
PetscErrorCode bl_objective_value(Objective *objective, Vec point, double *f);
/* Leaves the result in `objective->gradient`. */
PetscErrorCode bl_objective_differentiate(Objective *objective, Vec point);

#endif
