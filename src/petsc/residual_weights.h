/* TaoSetResidualWeights as a symmetric matrix, with the meaning that POUNDERS gives them: a vector
 * scales the residuals, and a list of entries weighs their products. */
#ifndef BALLAST_PETSC_RESIDUAL_WEIGHTS_H
#define BALLAST_PETSC_RESIDUAL_WEIGHTS_H

#include "petsc/versions.h"

/* Leaves the matrix NULL if there are no weights. Each rank must have the whole list of entries. */
PetscErrorCode bl_residual_weights_create(Tao tao, Mat *weights);

#endif
