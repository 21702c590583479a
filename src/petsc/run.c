#include "petsc/run.h"

PetscErrorCode bl_run_check(Run *run, const ballast_solver *solver, ballast_error error) {
  Guard *guard = &run->guard;
  if (error && !guard->fatal) {
    guard->fatal = error == BALLAST_ERROR_MEMORY        ? PETSC_ERR_MEM
                   : error == BALLAST_ERROR_SENSITIVITY ? PETSC_ERR_NOT_CONVERGED
                   : error == BALLAST_ERROR_FILE        ? PETSC_ERR_FILE_WRITE
                                                        : PETSC_ERR_ARG_WRONG;
    bl_format(guard->cause, sizeof guard->cause, "%s", ballast_message(solver));
  }
  return bl_guard_raise(guard);
}

/* These are the vectors that the program's routines, matrices and solvers get as input. */
static void unlock_inputs(const Run *run) {
  const Split *split = &run->jacobian.split;
  const LeastSquares *squares = &run->objective.squares;
  const Vec inputs[] = {run->point,
                        run->jacobian.point,
                        run->hessian.point,
                        run->hessian_pc.in,
                        run->norm.in,
                        split->shown,
                        split->sum,
                        split->state.values,
                        split->design.values,
                        squares->shown,
                        squares->weighted,
                        squares->weighted_image,
                        run->preconditioner.states.in};
  for (size_t k = 0; k < PETSC_STATIC_ARRAY_LENGTH(inputs); k++) (void)bl_unlock(inputs[k]);
}

int bl_run_verdict(Run *run, PetscErrorCode code) {
  if (code) unlock_inputs(run);
  return bl_guard_verdict(&run->guard, code);
}
