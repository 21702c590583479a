/* What a Tao of type ballast keeps between calls. */
#ifndef BALLAST_PETSC_CONTEXT_H
#define BALLAST_PETSC_CONTEXT_H

#include "api/solver.h"
#include "petsc/sizes.h"

typedef struct {
  Sizes sizes;
  Options options;
  ballast_solver *solver;        /* of the running or the last solve; NULL before the first */
  PetscInt rows[KINDS];          /* of that solve, on this rank */
  bool was_mapped, was_rescaled; /* its gradient, as in inner_product.h */
  Run *after;                    /* for the sensitivities of that solve; NULL before the first */

  KspHistory ksp;
  PC hessian_pc;
  KSP kkt_ksp;
  bool kkt_has_defaults, kkt_was_typed; /* the second: by the program, before those */
  bool pc_options_read, kkt_options_read;
} Context;

/* Four of Ballast's options are TAO's too, and the Tao holds the values in force. */
void bl_options_from_tao(Tao tao, Options *options);
PetscErrorCode bl_tao_set_defaults(Tao tao);
PetscErrorCode bl_tao_set_from_options(Tao tao, OptionItems PetscOptionsObject);
PetscErrorCode bl_tao_set_prefixes(Tao tao);
PetscErrorCode bl_tao_setup(Tao tao);
PetscErrorCode bl_tao_solve(Tao tao);

#endif
