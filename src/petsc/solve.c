/* TaoSolve: hands this rank's slice of the problem to the solver. */
#include "petsc/arrays.h"
#include "petsc/context.h"
#include "petsc/run.h"

#include <math.h>

/* The problem may change its size between solves. */
static PetscErrorCode provide(Vec model, Vec *vector) {
  bool outdated;
  PetscFunctionBegin;
  PetscCall(bl_layouts_differ(model, *vector, &outdated));
  if (outdated) PetscCall(VecDestroy(vector));
  if (!model || *vector) PetscFunctionReturn(0);
  PetscCall(VecDuplicate(model, vector));
  PetscCall(VecSet(*vector, 0));
  PetscFunctionReturn(0);
}

PetscErrorCode bl_tao_setup(Tao tao) {
  PetscFunctionBegin;
  PetscCall(bl_tao_provide_hessian_matrices(tao));
  PetscCall(provide(tao->solution, &tao->gradient));
  PetscCall(provide(tao->ops->computeconstraints ? tao->constraints : tao->constraints_equality,
                    &tao->DE));
  PetscCall(provide(tao->constraints_inequality, &tao->DI));
  PetscFunctionReturn(0);
}

/* Entries suit the solver's own factorizations, which are for one process. */
static PetscErrorCode choose_projections(Run *run, Context *context) {
  int projection = context->options.settings.projection;
  bool direct = projection == PROJECTION_SPQR || projection == PROJECTION_CHOLMOD, has_rows;
  PetscMPIInt ranks;
  PetscFunctionBegin;
  if (!bl_tao_jacobian_exists(&run->jacobian)) PetscFunctionReturn(0);
  PetscCallMPI(MPI_Comm_size(run->guard.comm, &ranks));
  PetscCheck(!direct || ranks == 1, run->guard.comm, PETSC_ERR_SUP,
             "SPQR and CHOLMOD run on one rank only; leave -tao_ballast_projection at auto");
  PetscCall(bl_rows_available(&run->jacobian, false, &has_rows));
  /* The PDE-constrained interface always names the states, so there it takes an inverse to show
   * that the program wants them used. */
  bool by_states = bl_tao_jacobian_is_split(&run->jacobian) ? run->tao->jacobian_state_inv != NULL
                                                            : run->tao->state_is != NULL;
  run->by_entries =
      ranks == 1 && has_rows && (direct || (projection == PROJECTION_AUTO && !by_states));
  if (run->by_entries) PetscFunctionReturn(0);
  PetscCall(bl_preconditioner_create(&run->jacobian, &context->ksp, &run->preconditioner));
  PetscFunctionReturn(0);
}

/* Matrices that are assembled already tell their pattern without an evaluation. */
static PetscErrorCode guess_pattern(Run *run) {
  PetscBool assembled = !bl_tao_jacobian_is_split(&run->jacobian);
  bool grew, changed;
  PetscFunctionBegin;
  for (int k = 0; k < KINDS && assembled; k++)
    if (run->jacobian.blocks[k].values)
      PetscCall(MatAssembled(run->jacobian.blocks[k].matrix, &assembled));
  if (assembled) PetscCall(bl_rows_read(&run->rows, &run->jacobian, &grew, &changed));
  PetscFunctionReturn(0);
}

static PetscErrorCode check_bounds(Tao tao) {
  Vec bounds[] = {tao->XL, tao->XU, tao->IL, tao->IU};
  PetscFunctionBegin;
  for (int k = 0; k < 4; k++) {
    bool differ;
    PetscCall(
        bl_layouts_differ(k < 2 ? tao->solution : tao->constraints_inequality, bounds[k], &differ));
    PetscCheck(!differ, PetscObjectComm((PetscObject)tao), PETSC_ERR_ARG_SIZ,
               "The bounds of the %s must have their local sizes",
               k < 2 ? "variables" : "inequalities");
  }
  PetscFunctionReturn(0);
}

/* Noise in the equations would keep Newton's method from its tolerance, and the other options are
 * about constraints that the solver can see. */
static bool options_need_states(const Context *context) {
  char value[PATH_SIZE], initial[PATH_SIZE];
  Options defaults;
  bl_default_options(&defaults);
  for (int k = 0; k < LIBRARY_OPTION_COUNT; k++) {
    const Option *option = &bl_option_table[k];
    bl_describe_value(&context->options, option, value, sizeof value);
    bl_describe_value(&defaults, option, initial, sizeof initial);
    if (strcmp(value, initial) != 0 &&
        (strncmp(option->name, "noise", strlen("noise")) == 0 ||
         strcmp(option->name, "projection") == 0 || strcmp(option->name, "check_derivatives") == 0))
      return true;
  }
  return false;
}

static PetscErrorCode choose_elimination(Run *run, const Context *context) {
  bool bounded;
  PetscFunctionBegin;
  if (!bl_tao_jacobian_is_split(&run->jacobian) || run->preconditioner.system != SYSTEM_STATE ||
      run->jacobian.blocks[INEQUALITIES].values || run->hessian.matrix ||
      run->objective.kind == OBJECTIVE_NONE || !run->objective.has_gradient ||
      options_need_states(context))
    PetscFunctionReturn(0);
  PetscCall(bl_elimination_create(&run->objective, &run->preconditioner, &run->elimination));
  PetscCall(bl_elimination_has_bounded_states(&run->elimination, &bounded));
  run->eliminating = !bounded;
  PetscFunctionReturn(0);
}

static PetscErrorCode prepare(Run *run, Context *context) {
  Tao tao = run->tao;
  PetscFunctionBegin;
  PetscCall(bl_tao_setup(tao));
  if (tao->ops->computebounds) PetscCall(TaoComputeVariableBounds(tao));
  PetscCall(check_bounds(tao));
  PetscCall(bl_shells_watch(tao, &run->guard, &run->shells));
  PetscCall(bl_tao_jacobian_create(tao, &run->guard, &run->jacobian));
  PetscCall(VecDuplicate(tao->solution, &run->point));
  PetscCall(bl_objective_create(&run->jacobian, &run->objective));
  PetscCall(bl_tao_hessian_create(&run->objective, &run->hessian));
  PetscCall(bl_tao_set_prefixes(tao));
  PetscCall(bl_hessian_pc_create(&run->hessian, context->hessian_pc, !context->pc_options_read,
                                 &run->hessian_pc));
  context->pc_options_read = true;
  PetscCall(choose_projections(run, context));
  if (run->by_entries) PetscCall(guess_pattern(run));
  PetscCall(choose_elimination(run, context));
  PetscFunctionReturn(0);
}

static PetscErrorCode release(Run *run) {
  PetscFunctionBegin;
  PetscCall(bl_shells_release(&run->shells));
  PetscCall(VecDestroy(&run->point));
  PetscCall(bl_elimination_destroy(&run->elimination));
  PetscCall(bl_hessian_pc_destroy(&run->hessian_pc));
  PetscCall(bl_tao_hessian_destroy(&run->hessian));
  PetscCall(bl_objective_destroy(&run->objective));
  PetscCall(bl_rows_destroy(&run->rows));
  PetscCall(bl_preconditioner_destroy(&run->preconditioner));
  PetscCall(bl_tao_jacobian_destroy(&run->jacobian));
  PetscFunctionReturn(0);
}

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
  if (run->eliminating) PetscCall(bl_elimination_fix_states(&run->elimination, lower, upper));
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
  bool warm = run->earlier_iterations > 0 || (tao->recycle && tao->ntotalits > 0);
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

static PetscErrorCode describe_problem(Run *run, ballast_solver *solver) {
  PetscInt n = run->jacobian.n, m = run->jacobian.m;
  double *first, *second;
  PetscFunctionBegin;
  PetscCall(
      bl_run_check(run, solver, ballast_set_problem(solver, n, run->eliminating ? 0 : m, run)));
  PetscCall(bl_guard_team(&run->guard, &solver->problem.team));
  PetscCall(PetscMalloc2(PetscMax(n, m) + 1, &first, PetscMax(n, m) + 1, &second));
  PetscErrorCode code = set_bounds(run, solver, first, second);
  if (!code) code = set_start(run, solver, first, second);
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
  settings->max_iter -= run->earlier_iterations;
  settings->max_time = fmax(settings->max_time - seconds_spent, 0);
  PetscCall(bl_run_connect(run, solver));
  ballast_error error = ballast_set_monitor(solver, bl_run_monitor, run);
  if (!error) error = ballast_set_logger(solver, print_line, NULL);
  PetscCall(bl_run_check(run, solver, error));
  PetscFunctionReturn(0);
}

/* The best design need not be the last that was simulated. If it fails now, the last one stands. */
static void recover_states(Run *run, const ballast_solver *solver, ballast_error error) {
  bool broken = error || run->guard.fatal || !run->elimination.differentiated.exists;
  PetscErrorCode code = bl_any_rank(run->guard.comm, &broken);
  if (!code && !broken) code = bl_elimination_visit(&run->elimination, ballast_get_x(solver));
  (void)bl_run_verdict(run, code);
}

/* The solver takes one pattern for a whole solve. Until the pattern is known, a silent probe runs
 * in its place, which evaluates the Jacobian where the solver would: inside the bounds. */
static PetscErrorCode attempt(Run *run, Context *context, double *seconds_spent) {
  bool probing = run->by_entries && !run->rows.starts;
  PetscFunctionBegin;
  ballast_free(context->solver);
  ballast_solver *solver = context->solver = ballast_create();
  run->solver = solver;
  context->eliminated = run->eliminating;
  PetscCall(describe_problem(run, solver));
  PetscCall(probing ? bl_run_connect_probe(run, solver)
                    : connect_solver(run, context, *seconds_spent));
  run->pattern_grew = false;
  PetscCall(bl_guard_begin(&run->guard));
  ballast_error error = ballast_solve(solver);
  if (run->eliminating) recover_states(run, solver, error);
  PetscCall(bl_guard_end(&run->guard));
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

/* Where a simulation fails, or is too rough for the tolerances, the solver can still go on with the
 * states as variables. */
static bool starts_again(Run *run, ballast_status status) {
  if (!run->eliminating || (status != BALLAST_EVALUATION_FAILED && status != BALLAST_STALLED))
    return run->pattern_grew && run->tao->reason == TAO_CONTINUE_ITERATING;
  run->eliminating = false;
  return true;
}

static PetscErrorCode solve(Run *run, Context *context) {
  double seconds_spent = 0;
  PetscFunctionBegin;
  PetscCall(prepare(run, context));
  do PetscCall(attempt(run, context, &seconds_spent));
  while (starts_again(run, ballast_get_status(context->solver)));
  PetscCall(settle_reason(run->tao, ballast_get_status(context->solver)));
  PetscFunctionReturn(0);
}

PetscErrorCode bl_tao_solve(Tao tao) {
  Run run = {.tao = tao, .guard.comm = PetscObjectComm((PetscObject)tao)};
  PetscFunctionBegin;
  tao->reason = TAO_CONTINUE_ITERATING;
  PetscErrorCode code = solve(&run, tao->data);
  if (code) tao->reason = TAO_DIVERGED_USER;
  PetscCall(release(&run));
  PetscCall(code);
  PetscFunctionReturn(0);
}
