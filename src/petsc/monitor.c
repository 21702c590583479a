/* TAO's monitors and convergence test, after each of the solver's iterations. */
#include "petsc/arrays.h"
#include "petsc/run.h"

#include <math.h>

static PetscErrorCode publish_point(Run *run, const ballast_solver *solver) {
  Tao tao = run->tao;
  PetscFunctionBegin;
  PetscCall(bl_copy_to_vec(ballast_get_x(solver), 1, tao->solution));
  PetscCall(bl_tao_jacobian_set_duals(&run->jacobian, ballast_get_y(solver), 1));
  /* The solver holds the plain derivative, from which a mapped gradient cannot be had. */
  if (!run->norm.mapped)
    PetscCall(bl_copy_to_vec(ballast_get_gradient(solver), 1 / run->norm.factor, tao->gradient));
  tao->fc = ballast_get_number(solver, "objective");
  tao->cnorm = ballast_get_number(solver, "violation");
  PetscFunctionReturn(0);
}

PetscErrorCode bl_run_publish(Run *run, const ballast_solver *solver) {
  Tao tao = run->tao;
  PetscFunctionBegin;
  PetscCall(publish_point(run, solver));
  tao->niter = run->earlier_iterations + (PetscInt)ballast_get_number(solver, "iterations");
  tao->residual = ballast_get_number(solver, "stationarity");
  tao->step = ballast_get_number(solver, "step");
  tao->trust = ballast_get_number(solver, "radius");
  PetscFunctionReturn(0);
}

/* Of the default test's verdicts, the solver keeps those it can judge better: it may still leave a
 * saddle, it knows its own limit, and a short step is not convergence. */
static PetscErrorCode run_default_test(const Run *run) {
  Tao tao = run->tao;
  PetscFunctionBegin;
  if (tao->reason != TAO_CONTINUE_ITERATING) PetscFunctionReturn(0);
  PetscCall(TaoDefaultConvergenceTest(tao, tao->cnvP));
  bool relative = (tao->reason == TAO_CONVERGED_GRTOL && tao->grtol > 0) ||
                  (tao->reason == TAO_CONVERGED_GTTOL && tao->gttol > 0);
  if (relative || tao->reason == TAO_CONVERGED_MINF || tao->reason == TAO_DIVERGED_MAXFCN)
    PetscFunctionReturn(0);
  /* Not every release counts a residual as an evaluation. */
  if (tao->max_funcs >= 0 && run->objective.squares.residuals > tao->max_funcs &&
      tao->reason == TAO_CONTINUE_ITERATING) {
    tao->reason = TAO_DIVERGED_MAXFCN;
    PetscFunctionReturn(0);
  }
  bool collapsed =
      tao->reason != TAO_CONVERGED_GATOL && tao->niter > 0 && tao->trust < tao->steptol;
  tao->reason = collapsed ? TAO_DIVERGED_TR_REDUCTION : TAO_CONTINUE_ITERATING;
  PetscFunctionReturn(0);
}

/* TaoMonitor would raise an error at a NaN, and could not agree on failures between monitors. */
static PetscErrorCode observe(Run *run, const ballast_solver *solver) {
  Tao tao = run->tao;
  PetscFunctionBegin;

  PetscCall(bl_run_publish(run, solver));
  if (!run->start_shown) {
    tao->gnorm0 = tao->residual;
    tao->cnorm0 = tao->cnorm;
  }
  run->start_shown = true;
  PetscCall(TaoLogConvergenceHistory(tao, tao->fc, tao->residual, tao->cnorm, tao->ksp_tot_its));
  for (PetscInt k = 0; k < tao->numbermonitors; k++)
    PetscCall(bl_guard_agree(&run->guard, tao->monitor[k](tao, tao->monitorcontext[k])));
  tao->ksp_its = 0;
  if (tao->ops->convergencetest == TaoDefaultConvergenceTest)
    PetscCall(run_default_test(run));
  else if (tao->ops->convergencetest)
    PetscCall(bl_guard_agree(&run->guard, tao->ops->convergencetest(tao, tao->cnvP)));
  if (!tao->ops->update) PetscFunctionReturn(0);
  bool stopping = tao->reason != TAO_CONTINUE_ITERATING;
  PetscCall(bl_any_rank(run->guard.comm, &stopping));
  if (!stopping) PetscCall(tao->ops->update(tao, tao->niter, tao->user_update));
  PetscFunctionReturn(0);
}

/* A mapped gradient promises far more than f delivers, however short the step. */
static PetscErrorCode suspect_mapping(Run *run, const ballast_solver *solver) {
  enum { MANY_REJECTIONS = 5 };
  PetscFunctionBegin;
  run->has_moved |= ballast_get_number(solver, "step") > 0;
  if (run->has_moved || run->tao->niter != MANY_REJECTIONS || !bl_run_may_be_mapped(run))
    PetscFunctionReturn(0);
  PetscCall(bl_gradient_norm_examine(&run->norm, run->tao->solution));
  run->rescaled = run->norm.factor != 1;
  PetscFunctionReturn(0);
}

int bl_run_monitor(const ballast_solver *solver, void *data) {
  Run *run = data;
  /* A restart begins at a point that has been shown already. */
  if (run->start_shown && ballast_get_number(solver, "iterations") == 0) return 0;
  int verdict = bl_run_verdict(run, observe(run, solver));
  if (verdict != BALLAST_STOP) verdict = bl_run_verdict(run, suspect_mapping(run, solver));
  return verdict == BALLAST_STOP || run->rescaled || run->tao->reason != TAO_CONTINUE_ITERATING;
}
