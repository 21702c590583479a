/* A PC on the Hessian as the preconditioner of projected CG. */
#ifndef BALLAST_PETSC_HESSIAN_PC_H
#define BALLAST_PETSC_HESSIAN_PC_H

#include "ballast/ballast.h"
#include "petsc/hessian.h"

typedef struct {
  PC pc;  /* NULL when none is in use */
  PC own; /* the default, where that is the one */
  ProgramHessian *hessian;
  Mat shifted; /* the Hessian plus the bounds' curvature */
  Vec in, out;
  double iteration_seen;
  int64_t evaluation_seen;
  bool failed; /* the latest set-up did */
} HessianPc;

/* Uses the PC if the program or an option has given it a type, and otherwise perhaps a default one.
 */
PetscErrorCode bl_hessian_pc_create(ProgramHessian *hessian, PC pc, bool read_options,
                                    bool has_default, HessianPc *preconditioner);
PetscErrorCode bl_hessian_pc_destroy(HessianPc *preconditioner);
/* Solves roughly with the matrix at the solver's iterate x. */
PetscErrorCode bl_hessian_pc_apply(HessianPc *preconditioner, const ballast_solver *solver,
                                   const double *x, const double *r, double *out);

#endif
