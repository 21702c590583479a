/* Solves with S, the square block of the equalities' Jacobian that belongs to the state variables:
 * by the program's inverse, or by the Tao's KSP. */
#ifndef BALLAST_PETSC_STATES_H
#define BALLAST_PETSC_STATES_H

#include "petsc/jacobian.h"

typedef struct {
  Jacobian *jacobian;
  Mat matrix, approximation; /* cut out of the Jacobian, unless the program gives S itself */
  Mat inverse;               /* the program's own, which takes the KSP's place */
  bool symmetric;            /* so the preconditioner needs no transpose, which SOR lacks */
  bool follows_tolerance;    /* the KSP's is ours to set */
  int64_t evaluation_seen;
  PetscObjectState pattern_seen;
  Vec in, out, spare; /* shaped like the equalities */
  Vec whole;          /* shaped like the variables */
  PetscInt count;     /* of the states among this rank's own variables */
  int32_t *variables; /* their places there */
} ProgramStates;

PetscErrorCode bl_states_create(Jacobian *jacobian, ProgramStates *states);
PetscErrorCode bl_states_destroy(ProgramStates *states);

/* As a ballast_state_solver, at the Jacobian's latest point. */
PetscErrorCode bl_states_solve(ProgramStates *states, KSP ksp, const double *b, bool transpose,
                               double tolerance, double *out);

PetscErrorCode bl_set_relative_tolerance(KSP ksp, double tolerance);

#endif
