/* TaoSolve: hands this rank's slice of the problem to the solver. */
#include "petsc/arrays.h"
#include "petsc/prepare.h"
#include "petsc/sensitivity.h"

#include <math.h>

/* The arrays are scratch space, long enough for the variables and for the constraints. */
static PetscErrorCode set_bounds(Run *run, ballast_solver *solver, double *lower, double *upper) {
  Tao tao = run->tao;
  const Block *inequalities = &run->jacobian.blocks[INEQUALITIES];
  PetscFunctionBegin;
  for (PetscInt j = 0; j < run->jacobian.n; j++) {
    lower[j] = -INFINITY;
    upper[j] = INFINITY;
  }
  PetscCall(bl_copy_from_vec(tao->XL, 1, lower));
  PetscCall(bl_copy_from_vec(tao->XU, 1, upper));

  PetscCall(bl_run_check(run, solver, ballast_set_variable_bounds(solver, lower, upper)));
  for (PetscInt i = 0; i < run->jacobian.m; i++) {
    lower[i] = 0;
    upper[i] = i < inequalities->offset ? 0 : INFINITY;
  }
  if (inequalities->values) {
    PetscCall(bl_copy_from_vec(tao->IL, 1, lower + inequalities->offset));
    PetscCall(bl_copy_from_vec(tao->IU, 1, upper + inequalities->offset));
  }
  PetscCall(bl_run_check(run, solver, ballast_set_constraint_bounds(solver, lower, upper)));
  PetscFunctionReturn(0);
}

static PetscErrorCode set_start(Run *run, ballast_solver *solver, double *x, double *y) {
  Tao tao = run->tao;
  bool warm =
      (run->earlier_iterations > 0 && run->has_moved) || (tao->recycle && tao->ntotalits > 0);
  PetscFunctionBegin;
  PetscCall(bl_copy_from_vec(tao->solution, 1, x));
  for (int k = 0; k < KINDS; k++) {
    const Block *block = &run->jacobian.blocks[k];
    if (block->values)
      PetscCall(bl_copy_from_vec(block->duals, block->dual_sign, y + block->offset));
  }
  PetscCall(bl_run_check(run, solver, ballast_set_start(solver, x, warm ? y : NULL)));
  PetscFunctionReturn(0);
}

static PetscErrorCode describe_problem(Run *run, const Context *context) {
  ballast_solver *solver = context->solver;
  PetscInt n = run->jacobian.n, m = run->jacobian.m;
  double *first, *second;
  PetscFunctionBegin;
  PetscCall(bl_run_check(run, solver, ballast_set_problem(solver, n, m, run)));
  PetscCall(bl_guard_communicator(&run->guard, &solver->problem.comm));
  PetscCall(PetscMalloc2(PetscMax(n, m) + 1, &first, PetscMax(n, m) + 1, &second));
  PetscErrorCode code = set_bounds(run, solver, first, second);
  if (!code) code = set_start(run, solver, first, second);
  if (!code) code = bl_sizes_connect(&context->sizes, run, solver, first, second);
  PetscCall(PetscFree2(first, second));
  PetscFunctionReturn(code);
}

static void print_line(const char *line, void *unused) {
  (void)unused;
  (void)PetscPrintf(PETSC_COMM_SELF, "%s\n", line);
}

static PetscErrorCode connect_solver(Run *run, const Context *context, double seconds_spent) {
  ballast_solver *solver = context->solver;
  Settings *settings = &solver->options.settings;
  PetscFunctionBegin;
  solver->options = context->options;
  bl_options_from_tao(run->tao, &solver->options);
  if (run->projects) settings->projection = PROJECTION_KRYLOV;
  solver->follows_another = run->earlier_evaluations > 0;
  bl_deduct(settings, run->earlier_iterations, run->earlier_evaluations, seconds_spent);
  PetscCall(bl_run_connect(run, solver));
  ballast_error error = ballast_set_monitor(solver, bl_run_monitor, run);
  if (!error) error = ballast_set_logger(solver, print_line, NULL);
  PetscCall(bl_run_check(run, solver, error));
  PetscFunctionReturn(0);
}

/* The solver takes one pattern for a whole solve. Until the pattern is known, a silent probe runs
 * in its place, which evaluates the Jacobian where the solver would: inside the bounds. */
static PetscErrorCode attempt(Run *run, Context *context, double *seconds_spent) {
  bool probing = run->by_entries && !run->rows.starts;
  PetscFunctionBegin;
  ballast_free(context->solver);
  ballast_solver *solver = context->solver = ballast_create();
  run->solver = solver;
  for (int k = 0; k < KINDS; k++) context->rows[k] = run->jacobian.blocks[k].count;

  PetscCall(describe_problem(run, context));
  PetscCall(probing ? bl_run_connect_probe(run, solver)
                    : connect_solver(run, context, *seconds_spent));
  run->pattern_grew = run->rescaled = false;
  PetscCall(bl_guard_begin(&run->guard));
  ballast_error error = ballast_solve(solver);

  PetscCall(bl_guard_end(&run->guard));
  if (!probing) run->earlier_evaluations += ballast_get_number(solver, "evaluations");
  *seconds_spent += ballast_get_number(solver, "seconds");
  if (ballast_get_status(solver) != BALLAST_UNSOLVED && !(probing && run->pattern_grew))
    PetscCall(bl_run_publish(run, solver));
  run->earlier_iterations = run->tao->niter;
  PetscCall(bl_run_check(run, solver, error));
  PetscFunctionReturn(0);
}

static TaoConvergedReason reason_for(ballast_status status) {
  switch (status) {
  case BALLAST_OPTIMAL:
    return TAO_CONVERGED_GATOL;
  case BALLAST_NOISE_FLOOR:
    return TAO_CONVERGED_STEPTOL;
  case BALLAST_ITERATION_LIMIT:
    return TAO_DIVERGED_MAXITS;
  case BALLAST_EVALUATION_FAILED:
    return TAO_DIVERGED_NAN;
  case BALLAST_STALLED:
    return TAO_DIVERGED_TR_REDUCTION;
  default:
    return TAO_DIVERGED_USER;
  }
}

/* A reason that was set on some ranks becomes that of all, and divergence prevails. */
static PetscErrorCode settle_reason(Tao tao, ballast_status status) {
  int extremes[] = {-(int)tao->reason, (int)tao->reason};
  PetscFunctionBegin;
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, extremes, 2, MPI_INT, MPI_MAX,
                             PetscObjectComm((PetscObject)tao)));
  tao->reason = (TaoConvergedReason)(extremes[0] > 0 ? -extremes[0] : extremes[1]);
  if (status != BALLAST_STOPPED || tao->reason == TAO_CONTINUE_ITERATING)
    tao->reason = reason_for(status);
  PetscFunctionReturn(0);
}

/* Where the states cannot be solved for, or too roughly, projections may still work. */
static bool starts_again(Run *run, const ballast_solver *solver) {
  const ballast_status status = ballast_get_status(solver);
  if (strcmp(solver->report.projection, "states") != 0 ||
      (status != BALLAST_EVALUATION_FAILED && status != BALLAST_STALLED))
    return (run->pattern_grew || run->rescaled) && run->tao->reason == TAO_CONTINUE_ITERATING;
  run->projects = true;
  return true;
}

/* A point that is refused here will be again, in the solver's own hands. */
static PetscErrorCode examine_gradient(Run *run) {
  PetscFunctionBegin;
  if (!run->norm.norm || !bl_run_may_be_mapped(run)) PetscFunctionReturn(0);
  PetscCall(bl_guard_begin(&run->guard));
  (void)bl_run_verdict(run, bl_gradient_norm_examine(&run->norm, run->tao->solution));
  PetscCall(bl_guard_end(&run->guard));
  PetscCall(bl_guard_raise(&run->guard));
  PetscFunctionReturn(0);
}

/* The solver has not kept a mapped gradient, nor that of an earlier point that it went back to. */
static PetscErrorCode complete_gradient(Run *run, const ballast_solver *solver) {
  Tao tao = run->tao;
  const ballast_status status = ballast_get_status(solver);
  bool missing = run->norm.mapped || (run->jacobian.n > 0 && isnan(*ballast_get_gradient(solver)));
  PetscFunctionBegin;
  PetscCall(bl_any_rank(run->guard.comm, &missing));
  if (!missing) PetscFunctionReturn(0);
  bool unknown = true;
  if (run->objective.has_gradient && (status == BALLAST_OPTIMAL || status == BALLAST_NOISE_FLOOR)) {
    PetscCall(VecCopy(tao->solution, run->point));
    PetscCall(bl_guard_begin(&run->guard));
    unknown = bl_run_verdict(run, bl_objective_differentiate(&run->objective, run->point)) != 0;
    PetscCall(bl_guard_end(&run->guard));
    PetscCall(bl_guard_raise(&run->guard));
  }
  PetscCall(bl_any_rank(run->guard.comm, &unknown));
  if (!unknown) PetscFunctionReturn(VecCopy(run->objective.gradient, tao->gradient));
  /* As NaN times x, since VecSet refuses a NaN. */
  PetscCall(bl_copy_to_vec(ballast_get_x(solver), NAN, tao->gradient));
  PetscFunctionReturn(0);
}

static PetscErrorCode solve(Run *run, Context *context) {
  double seconds_spent = 0;
  PetscFunctionBegin;
  PetscCall(bl_tao_forget_sensitivity(context));
  PetscCall(bl_run_prepare(run, context));
  PetscCall(examine_gradient(run));
  do PetscCall(attempt(run, context, &seconds_spent));
  while (starts_again(run, context->solver));
  context->was_mapped = run->norm.mapped;
  context->was_rescaled = run->norm.factor != 1;
  PetscCall(complete_gradient(run, context->solver));
  PetscCall(settle_reason(run->tao, ballast_get_status(context->solver)));
  PetscFunctionReturn(0);
}

PetscErrorCode bl_tao_solve(Tao tao) {
  Run run = {.tao = tao, .guard.comm = PetscObjectComm((PetscObject)tao)};
  PetscFunctionBegin;
  tao->reason = TAO_CONTINUE_ITERATING;
  PetscErrorCode code = solve(&run, tao->data);
  if (code) tao->reason = TAO_DIVERGED_USER;
  PetscCall(bl_run_release(&run));
  PetscCall(code);
  PetscFunctionReturn(0);
}
