/* A diag(weights) A' + diag(shifts) as a Mat: assembled where A has rows, and otherwise a shell. */
#ifndef BALLAST_PETSC_NORMAL_MATRIX_H
#define BALLAST_PETSC_NORMAL_MATRIX_H

#include "petsc/rows.h"

typedef struct {
  Jacobian *jacobian;
  bool assembled;
  Mat matrix;
  Vec weights, shifts; /* as last announced */
  Vec work;            /* shaped like the variables */
  Vec in, out;         /* views, shaped like the constraints */
  Rows rows;
  Mat scaled, transposed; /* A sqrt(weights) */
} NormalMatrix;

PetscErrorCode bl_normal_matrix_create(Jacobian *jacobian, bool assembled, NormalMatrix *normal);
PetscErrorCode bl_normal_matrix_destroy(NormalMatrix *normal);
/* Gives the KSP the matrix at the Jacobian's latest point, and sets it up. */
PetscErrorCode bl_normal_matrix_update(NormalMatrix *normal, KSP ksp, const double *weights,
                                       const double *shifts);
PetscErrorCode bl_normal_matrix_solve(NormalMatrix *normal, KSP ksp, const double *r, double *out);

#endif
