/* Preconditions A diag(weights) A' by the part that the state variables give, S diag(weights) S',
 * where S is the square block of the equalities' Jacobian that belongs to them. Its inverse is two
 * solves with the linearized PDE. Inequalities get their diagonal entry. */
#ifndef BALLAST_PETSC_STATE_BLOCK_H
#define BALLAST_PETSC_STATE_BLOCK_H

#include "petsc/jacobian.h"

typedef struct {
  Jacobian *jacobian;
  Mat matrix, approximation; /* cut out of the Jacobian, unless the program gives S itself */
  Mat inverse;               /* the program's own, which takes the KSP's place */
  bool symmetric;            /* so the preconditioner needs no transpose, which SOR lacks */
  int64_t evaluation_seen;
  PetscObjectState pattern_seen;
  Vec weights;         /* of the states */
  Vec in, middle, out; /* shaped like the equalities */
  Vec probe;           /* shaped like the variables; NULL if they have no bounds */
  PetscRandom random;
  PetscReal *diagonal; /* of the inequalities */
} StateBlock;

PetscErrorCode bl_state_create(Jacobian *jacobian, StateBlock *state);
PetscErrorCode bl_state_destroy(StateBlock *state);
/* Gives the KSP the block at the Jacobian's latest point. */
PetscErrorCode bl_state_update(StateBlock *state, KSP ksp, const double *weights,
                               const double *shifts);
PetscErrorCode bl_state_solve(StateBlock *state, KSP ksp, const double *r, double *out);
/* One solve with S, or with S' for the adjoint, at the Jacobian's latest point. */
PetscErrorCode bl_state_solve_pde(StateBlock *state, KSP ksp, bool adjoint, Vec in, Vec out);

#endif
