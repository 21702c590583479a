/* The Tao's KSP as the preconditioner of Krylov projections. */
#ifndef BALLAST_PETSC_PROJECTION_PC_H
#define BALLAST_PETSC_PROJECTION_PC_H

#include "petsc/normal_matrix.h"
#include "petsc/state_block.h"

/* The matrix that the KSP is given. */
typedef enum { SYSTEM_NONE, SYSTEM_ASSEMBLED, SYSTEM_SHELL, SYSTEM_STATE } System;

/* What a Tao remembers of its KSP between solves. */
typedef struct {
  System system;         /* of the last solve that used the KSP */
  bool own_type, own_pc; /* these were our defaults, not the program's choices */
  PetscInt rows;         /* of that solve, on this rank */
  bool options_read;
} KspHistory;

typedef struct {
  Tao tao;
  System system; /* SYSTEM_NONE when the KSP would do nothing */
  NormalMatrix normal;
  StateBlock state;
} ProjectionPc;

PetscErrorCode bl_projection_pc_create(Jacobian *jacobian, KspHistory *history,
                                       ProjectionPc *preconditioner);
PetscErrorCode bl_projection_pc_destroy(ProjectionPc *preconditioner);
PetscErrorCode bl_projection_pc_update(ProjectionPc *preconditioner, const double *weights,
                                       const double *shifts);
PetscErrorCode bl_projection_pc_apply(ProjectionPc *preconditioner, const double *r, double *out);
/* As bl_state_solve_pde, for SYSTEM_STATE. */
PetscErrorCode bl_projection_pc_solve_pde(ProjectionPc *preconditioner, bool adjoint, Vec in,
                                          Vec out);

#endif
