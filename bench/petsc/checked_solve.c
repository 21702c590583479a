/* Linked into one of PETSc's tutorials with --wrap=TaoSolve. It times the solve and judges the
 * answer from x alone, through the tutorial's own routines, in the same way for every solver. */
#include <petsc/private/taoimpl.h>
#include <petsctime.h>

// NOLINTBEGIN(bugprone-reserved-identifier): the linker dictates these names
PetscErrorCode __real_TaoSolve(Tao tao);
PetscErrorCode __wrap_TaoSolve(Tao tao);
// NOLINTEND(bugprone-reserved-identifier)

static PetscErrorCode print_figure(const char *name, double value) {
  return PetscPrintf(PETSC_COMM_WORLD, "%-22s %.10g\n", name, value);
}

static PetscErrorCode print_objective(Tao tao, Vec x) {
  PetscReal f;
  PetscFunctionBeginUser;
  if (tao->ls_res) {
    PetscCall(TaoComputeResidual(tao, x, tao->ls_res));
    PetscCall(VecDot(tao->ls_res, tao->ls_res, &f));
    f /= 2;
  } else {
    PetscCall(TaoComputeObjective(tao, x, &f));
  }
  PetscCall(print_figure("objective", f));
  PetscFunctionReturn(0);
}

static PetscErrorCode print_violation(Tao tao, Vec x) {
  PetscReal violation;
  PetscFunctionBeginUser;
  PetscCall(TaoComputeJacobianState(tao, x, tao->jacobian_state, tao->jacobian_state_pre,
                                    tao->jacobian_state_inv));
  PetscCall(TaoComputeConstraints(tao, x, tao->constraints));
  PetscCall(VecNorm(tao->constraints, NORM_INFINITY, &violation));
  PetscCall(print_figure("violation", violation));
  PetscFunctionReturn(0);
}

PetscErrorCode __wrap_TaoSolve(Tao tao) {
  PetscLogDouble start, end;
  TaoConvergedReason reason;
  PetscInt iterations, unknowns;
  Vec x;
  PetscFunctionBeginUser;
  PetscCall(PetscBarrier((PetscObject)tao));
  PetscCall(PetscTime(&start));
  PetscCall(__real_TaoSolve(tao));
  PetscCall(PetscTime(&end));
  PetscCall(TaoGetSolutionStatus(tao, &iterations, NULL, NULL, NULL, NULL, &reason));
  PetscCall(TaoGetSolution(tao, &x));
  PetscCall(VecGetSize(x, &unknowns));
  PetscCall(PetscPrintf(PETSC_COMM_WORLD, "%-22s %s\n", "reason", TaoConvergedReasons[reason]));
  PetscCall(print_figure("unknowns", (double)unknowns));
  PetscCall(print_figure("iterations", (double)iterations));
  PetscCall(print_figure("seconds", end - start));
  PetscCall(print_objective(tao, x));
  if (tao->jacobian_state) PetscCall(print_violation(tao, x));
  PetscFunctionReturn(0);
}
