/* The scales and the noise levels that a program gives through Ballast's own functions. */
#ifndef BALLAST_PETSC_SIZES_H
#define BALLAST_PETSC_SIZES_H

#include "petsc/run.h"

/* A number for each output. A NULL vector stands for zeros. */
typedef struct {
  bool given;
  PetscReal objective;
  Vec constraints[KINDS];
} PerOutput;

enum { NOISE_KINDS = 2 };

typedef struct {
  Vec variable_scales;
  PerOutput scales, absolute_noise[NOISE_KINDS], relative_noise[NOISE_KINDS];
} Sizes;

/* These two keep references to the vectors. */
PetscErrorCode bl_sizes_set_scales(Sizes *sizes, PetscReal objective, Vec variables, Vec equalities,
                                   Vec inequalities);
PetscErrorCode bl_per_output_set(PerOutput *numbers, PetscReal objective, Vec equalities,
                                 Vec inequalities);
PetscErrorCode bl_sizes_destroy(Sizes *sizes);

/* Checks them against the problem, and gives them to the solver. Each array is scratch space, for
 * the variables or for the outputs. */
PetscErrorCode bl_sizes_connect(const Sizes *sizes, Run *run, ballast_solver *solver, double *first,
                                double *second);

#endif
