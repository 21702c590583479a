/* Sensitivities after a TaoSolve, which call the program through a Run of their own. */
#ifndef BALLAST_PETSC_SENSITIVITY_H
#define BALLAST_PETSC_SENSITIVITY_H

#include "petsc/context.h"

/* Any of these may be NULL. */
typedef struct {
  Vec variables, constraints[KINDS], bounds;
} KktVectors;

PetscErrorCode bl_tao_sensitivity(Tao tao, KktVectors sides, KktVectors solution, PetscReal *df);
PetscErrorCode bl_tao_inverse_reduced_hessian(Tao tao, PetscInt count, const PetscInt *variables,
                                              PetscReal *out);
/* Releases that Run, and the factors. */
PetscErrorCode bl_tao_forget_sensitivity(Context *context);

#endif
