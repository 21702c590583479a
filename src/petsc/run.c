#include "petsc/run.h"

PetscErrorCode bl_run_check(Run *run, const ballast_solver *solver, ballast_error error) {
  Guard *guard = &run->guard;
  if (error && !guard->fatal) {
    guard->fatal = error == BALLAST_ERROR_MEMORY ? PETSC_ERR_MEM
                   : error == BALLAST_ERROR_FILE ? PETSC_ERR_FILE_WRITE
                                                 : PETSC_ERR_ARG_WRONG;
    bl_format(guard->cause, sizeof guard->cause, "%s", ballast_message(solver));
  }
  return bl_guard_raise(guard);
}
