/* Checks that the problem is complete and suits the options, and runs the solver on it. */
#include "api/solve.h"

#include "api/adapters.h"
#include "api/files.h"
#include "api/history.h"
#include "api/ipopt_effects.h"
#include "api/journal_check.h"
#include "api/journal_iterate.h"
#include "api/log.h"
#include "driver/recovered.h"
#include "driver/sequel.h"
#include "problem/evaluator.h"
#include "problem/inner_product.h"

#include <inttypes.h>
#include <string.h>

/* Beyond this, a dense Jacobian is more likely a forgotten call than a wish. */
enum { LARGEST_DENSE_JACOBIAN = 10 * 1000 * 1000 };

typedef struct {
  ballast_solver *solver;
  Problem problem; /* the user's, with what was left out filled in */
  int64_t n, m;    /* of all processes */
  Arena arena;
  History history;
  JournalFile journal;
  bool goes_on;   /* from the last solve */
  Report earlier; /* whose work is here */
} Run;

ballast_error bl_agree(ballast_solver *solver, ballast_error mine) {
  ballast_error agreed = (ballast_error)bl_global_max(&solver->problem.comm, mine);
  if (mine || !agreed) return mine;
  return bl_fail(solver->message, agreed, "another process met an error, and has its message");
}

static ballast_error check_complete(const Run *run) {
  const Problem *problem = &run->problem;
  char *message = run->solver->message;
  if (run->n == 0) return bl_fail(message, BALLAST_ERROR_ARGUMENT, "the problem has no variables");
  if (run->m > 0 && !problem->constraints)
    return bl_fail(message, BALLAST_ERROR_ORDER,
                   "m is %" PRId64 ", but ballast_set_constraints was not called", run->m);
  char name[NAME_SIZE];
  for (int64_t i = 0; i < problem->states.equations; i++)
    if (problem->c_lower[i] != problem->c_upper[i])
      return bl_fail(message, BALLAST_ERROR_ARGUMENT,
                     "%s is not an equality, but the first %" PRId64
                     " constraints are to be the state equations",
                     bl_constraint_name(problem, i, name), problem->states.equations);
  if (!problem->comm.reduce) return BALLAST_OK;
  if (problem->batch)
    return bl_fail(message, BALLAST_ERROR_ARGUMENT,
                   "a solve on several processes cannot use a batch callback");
  if (problem->objective && !problem->gradient)
    return bl_fail(message, BALLAST_ERROR_ARGUMENT,
                   "a solve on several processes needs the objective's gradient");
  if (run->m > 0 && !problem->jacobian_multiply)
    return bl_fail(message, BALLAST_ERROR_ARGUMENT,
                   "a solve on several processes needs products with the Jacobian");
  return BALLAST_OK;
}

static ballast_error check_settings(const Run *run) {
  const Problem *problem = &run->problem;
  const Settings *settings = &run->solver->options.settings;
  char *message = run->solver->message;
  bool spqr = settings->projection == PROJECTION_SPQR;
  if ((spqr || settings->projection == PROJECTION_CHOLMOD) && problem->jacobian_multiply)
    return bl_fail(message, BALLAST_ERROR_OPTION,
                   "projection=%s needs the Jacobian's entries, but only products were given; use "
                   "projection=krylov",
                   spqr ? "spqr" : "cholmod");
  const bool is_exact = settings->hessian == HESSIAN_AUTO || settings->hessian == HESSIAN_EXACT;
  const bool has_exact_entries = is_exact && problem->hessian_values;
  const bool has_updates = problem->m > 0 && settings->hessian != HESSIAN_FD &&
                           !(is_exact && problem->hessian_multiply) &&
                           !bl_has_inner_product(problem);
  const bool has_entries = problem->create_kkt
                               ? is_exact && problem->hessian_multiply
                               : (has_exact_entries || has_updates) &&
                                     !problem->jacobian_multiply && !problem->comm.reduce;
  if (settings->step == STEP_RULE_DIRECT && (!has_entries || problem->states.solve))
    return bl_fail(message, BALLAST_ERROR_OPTION,
                   "step=direct needs the entries of the Jacobian and of the Hessian or its "
                   "quasi-Newton matrix, and no state solver");
  if (settings->step == STEP_RULE_DIRECT && (settings->projection == PROJECTION_KRYLOV ||
                                             settings->preconditioner != PRECONDITIONER_AUTO))
    return bl_fail(message, BALLAST_ERROR_OPTION, "step=direct needs factors, which %s rules out",
                   settings->projection == PROJECTION_KRYLOV ? "projection=krylov"
                                                             : "a preconditioner other than auto");
  if (settings->inexact && (bl_differenced_outputs(problem) || settings->hessian == HESSIAN_FD))
    return bl_fail(message, BALLAST_ERROR_OPTION,
                   "inexact=yes needs the derivatives, since differences would magnify the errors");
  if (settings->hessian == HESSIAN_EXACT && !problem->hessian_values && !problem->hessian_multiply)
    return bl_fail(message, BALLAST_ERROR_OPTION,
                   "hessian=exact needs a Hessian, but none was given; use lbfgs, sr1 or fd");
  if (settings->preconditioner == PRECONDITIONER_DIAGONAL && !problem->hessian_values &&
      !problem->hessian_multiply)
    return bl_fail(
        message, BALLAST_ERROR_OPTION,
        "preconditioner=diagonal needs the entries of an exact Hessian, or its products");
  return BALLAST_OK;
}

static ballast_error check_outputs(ballast_solver *solver) {
  const Options *options = &solver->options;
  const char *input = bl_is_same_file(options->history, options->journal) ? "journal"
                      : bl_was_read(options, options->history)            ? "options file"
                                                                          : NULL;
  return input ? bl_fail(solver->message, BALLAST_ERROR_OPTION,
                         "history=%.300s would replace the %s", options->history, input)
               : BALLAST_OK;
}

static ballast_error assume_dense_jacobian(Run *run) {
  int64_t n = run->problem.n, count = n * run->problem.m;
  if (count > LARGEST_DENSE_JACOBIAN)
    return bl_fail(run->solver->message, BALLAST_ERROR_ARGUMENT,
                   "no Jacobian was given, and a dense one would have %" PRId64
                   " entries; pass its pattern to ballast_set_jacobian_triplets, with NULL values "
                   "for finite differences",
                   count);
  Triplets *dense = &run->problem.jacobian;
  *dense =
      (Triplets){count, BL_TAKE(&run->arena, int32_t, count), BL_TAKE(&run->arena, int32_t, count)};
  for (int64_t k = 0; k < count && !run->arena.failed; k++) {
    dense->rows[k] = (int32_t)(k / n);
    dense->columns[k] = (int32_t)(k % n);
  }
  return BALLAST_OK;
}

static ballast_error prepare(Run *run, const char *call) {
  Problem *problem = &run->problem;
  *problem = run->solver->problem;
  bl_drop_replaced_derivatives(&run->solver->options, problem);
  problem->host_modes = &run->solver->host_modes;
  problem->ordering = &run->solver->ordering;
  problem->needed_accuracy = &run->solver->needed_accuracy;
  problem->deadline = &run->solver->deadline;
  run->solver->deadline = INFINITY;
  run->solver->needed_accuracy = bl_first_accuracy(&run->solver->options.settings);
  problem->adviser = (Adviser){bl_log_advice, run->solver};
  double totals[] = {(double)problem->n, (double)problem->m, problem->y_start || problem->z_start};
  bl_global_reduce(&problem->comm, REDUCE_SUM, totals, 3);
  run->n = (int64_t)totals[0];
  run->m = (int64_t)totals[1];
  /* A process that owns no constraint had no multipliers to give, but starts warm with the rest. */
  if (totals[2] > 0 && !problem->y_start)
    problem->y_start = BL_TAKE(&run->arena, double, problem->m);

  ballast_error error = check_complete(run);
  if (!error && run->m > 0 && !problem->jacobian.rows && !problem->jacobian_multiply)
    error = assume_dense_jacobian(run);
  return !error && run->arena.failed ? bl_out_of_memory(run->solver, call) : error;
}

ballast_error bl_complete_problem(ballast_solver *solver, const char *call, Problem *problem,
                                  Arena *arena) {
  Run run = {.solver = solver};
  const ballast_error error = prepare(&run, call);
  *problem = run.problem;
  *arena = run.arena;
  return bl_agree(solver, error);
}

static ballast_error make_room_for_levels(ballast_solver *solver, const char *call) {
  Report *report = &solver->report;
  if (!report->levels)
    report->levels = bl_allocate(2 + 2 * solver->problem.m, sizeof *report->levels);
  return report->levels ? BALLAST_OK : bl_out_of_memory(solver, call);
}

/* The last check before a solve: from here on, the previous result may go. */
static ballast_error make_room_for_result(ballast_solver *solver) {
  Report *report = &solver->report;
  int64_t n = solver->problem.n, m = solver->problem.m;
  if (report->x) return BALLAST_OK;
  report->x = bl_allocate(7 * n + 4 * m, sizeof *report->x);
  if (!report->x) return bl_out_of_memory(solver, "ballast_solve");
  report->y = report->x + n;
  report->z = report->y + m;
  report->excess = report->z + n;
  report->leeways = report->excess + m;
  report->margins = report->leeways + n;
  report->c = report->margins + m;
  report->gradient = report->c + m;
  solver->sizes = report->gradient + n;
  memcpy(report->x, solver->problem.x_start, (size_t)n * sizeof *report->x);
  return BALLAST_OK;
}

static void publish(const Run *run, const Report *report) {
  run->solver->report = *report;
  bl_add_earlier_work(&run->solver->report, &run->earlier);
}

static bool observe(const Report *report, void *context) {
  Run *run = context;
  ballast_solver *solver = run->solver;
  const bool was_shown = run->goes_on && report->iterations == 0 && solver->shown_iterations >= 0;
  publish(run, report);
  solver->shown_iterations = solver->report.iterations;
  if (!was_shown) {
    bl_log_iteration(solver);
    bl_history_add(&run->history, solver);
  }
  if (!bl_journal_keep_iterate(&run->journal, &solver->report, false)) return true;
  if (!solver->monitor) return false;
  bl_float_leave(&solver->host_modes);
  bool stop = solver->monitor(solver, solver->monitor_data);
  bl_float_enter(&solver->host_modes);
  return stop;
}

static void describe_ending(ballast_solver *solver, const Report *report) {
  bl_fail(solver->message, BALLAST_OK, "%s%s%s", ballast_status_name(report->status),
          *report->message ? ": " : "", report->message);
}

static void run_driver(Run *run, Settings settings) {
  ballast_solver *solver = run->solver;
  Report report = solver->report;
  bl_solve_in_cheaper_form(&run->problem, &settings, (Observer){observe, run}, &report);
  publish(run, &report);
  /* Ipopt's derivative_test reports what it finds, and the solve goes on. The command does that
   * itself. */
  if (report.status == BALLAST_WRONG_DERIVATIVES &&
      solver->options.ipopt.only_reports_derivatives && !solver->options.for_command) {
    bl_log_finding(solver);
    settings.check_derivatives = false;
    bl_solve_in_cheaper_form(&run->problem, &settings, (Observer){observe, run}, &report);
    publish(run, &report);
  }
  bl_hold_to_ipopt_limits(&solver->options, &run->problem, &solver->report);
}

static void solve_with_journal(Run *run) {
  static const char STALE[] = "the functions no longer give the values of earlier simulations, "
                              "so those were not used";
  ballast_solver *solver = run->solver;
  Report *report = &solver->report;
  Settings settings = solver->options.settings;
  bl_deduct_earlier_work(&settings, &run->earlier);
  bl_journal_take_iterate(&run->journal, &run->problem);
  const double began = bl_clock();
  const bool is_sequel = solver->follows_another || solver->shown_iterations >= 0;
  const Control check = bl_journal_check(&run->journal, solver, &settings, is_sequel);
  const double seconds = run->problem.journal ? bl_clock() - began : 0;
  /* The rest is the solve's in any case, so that a job that is run again and again gets on. */
  settings.max_time -= fmin(seconds, settings.max_time / 2);
  run->earlier.seconds += seconds;
  bl_clear_report(report);
  if (solver->stale_records) bl_log_notice(solver, STALE);
  if (bl_ended(&check)) {
    bl_report_no_solve(&run->problem, &check, report);
    bl_add_earlier_work(report, &run->earlier);
  } else {
    run_driver(run, settings);
  }
  bl_journal_keep_iterate(&run->journal, report, true);
  if (solver->stale_records) bl_fail(report->message, BALLAST_OK, "%s; %s", report->message, STALE);
}

static void solve(Run *run) {
  ballast_solver *solver = run->solver;
  solver->busy = true;
  bl_float_enter(&solver->host_modes);
  bl_clear_report(&solver->report);
  *solver->message = '\0';
  solver->has_changed = false;
  solver->sensitivity_error = NAN;
  run->problem.sizes = solver->sizes;
  /* A journal is to be replayed by a solver that has no past. */
  run->problem.kept_scales =
      *solver->options.journal || run->goes_on ? NULL : solver->sizes + run->problem.n;
  if (!run->problem.y_start)
    memset(solver->sizes + run->problem.n, 0, (size_t)run->problem.n * sizeof(double));
  if (!run->goes_on) {
    solver->shown_iterations = -1;
    solver->stale_records = 0;
  }
  bl_log_heading(solver, run->n, run->m);
  solve_with_journal(run);
  describe_ending(solver, &solver->report);
  bl_list_violations(solver);
  bl_history_finish(&run->history, solver);
  bl_log_summary(solver);
  bl_float_leave(&solver->host_modes);
  solver->busy = false;
}

/* The solver is still busy only if a C++ exception has left a callback. */
static void release_if_thrown(Run *run) {
  if (!run->solver->busy) return;
  run->solver->busy = false;
  bl_history_close(&run->history, run->solver);
  bl_journal_close(&run->journal, run->solver);
  bl_arena_release(&run->arena);
}

/* An iteration that was cut short does not count. */
static ballast_error take_over(Run *run, const char *call) {
  const ballast_solver *solver = run->solver;
  Problem *problem = &run->problem;
  run->earlier = solver->report;
  run->earlier.iterations = solver->shown_iterations > 0 ? solver->shown_iterations : 0;
  if (solver->report.iterations == 0) return BALLAST_OK;
  problem->x_start = BL_TAKE(&run->arena, double, problem->n);
  problem->y_start = BL_TAKE(&run->arena, double, problem->m);
  problem->z_start = NULL;
  if (run->arena.failed) return bl_out_of_memory(run->solver, call);
  memcpy(problem->x_start, solver->report.x, (size_t)problem->n * sizeof(double));
  memcpy(problem->y_start, solver->report.y, (size_t)problem->m * sizeof(double));
  return BALLAST_OK;
}

static ballast_error prepare_and_solve(ballast_solver *solver, const char *call, bool goes_on) {
  ballast_error error = bl_check_problem(solver, call);
  if (error) return error;
  __attribute__((cleanup(release_if_thrown))) Run run = {.solver = solver, .goes_on = goes_on};
  error = prepare(&run, call);
  if (!error && goes_on) error = take_over(&run, call);
  if (!error) error = check_settings(&run);
  if (!error) error = bl_journal_open(&run.journal, solver, &run.problem);
  if (!error) error = check_outputs(solver);
  if (!error) error = bl_history_open(&run.history, solver, goes_on);
  if (!error) error = make_room_for_levels(solver, call);
  if (!error) error = make_room_for_result(solver);
  error = bl_agree(solver, error);
  if (!error) solve(&run);
  ballast_error closing = bl_history_close(&run.history, solver);
  const ballast_error of_journal = bl_journal_close(&run.journal, solver);
  if (of_journal) closing = of_journal;
  bl_arena_release(&run.arena);
  return bl_agree(solver, closing ? closing : error);
}

ballast_error ballast_solve(ballast_solver *solver) {
  return prepare_and_solve(solver, __func__, false);
}

ballast_error bl_solve_further(ballast_solver *solver) {
  return prepare_and_solve(solver, "ballast_solve", true);
}

void bl_note_simulated_start(ballast_solver *solver) { solver->has_simulated_start = true; }

static ballast_error measure_noise(const Run *run) {
  ballast_solver *solver = run->solver;
  Report measured = {.levels = solver->report.levels};
  solver->busy = true;
  bl_float_enter(&solver->host_modes);
  bl_measure_noise(&run->problem, &solver->options.settings, &measured);
  bl_float_leave(&solver->host_modes);
  solver->busy = false;
  if (measured.status == BALLAST_UNSOLVED) {
    solver->report.noise = measured.noise;
    return BALLAST_OK;
  }
  describe_ending(solver, &measured);
  return measured.status == BALLAST_MEMORY_LIMIT ? BALLAST_ERROR_MEMORY : BALLAST_ERROR_ARGUMENT;
}

ballast_error ballast_estimate_noise(ballast_solver *solver) {
  ballast_error error = bl_check_problem(solver, __func__);
  if (error) return error;
  __attribute__((cleanup(release_if_thrown))) Run run = {.solver = solver};
  error = prepare(&run, __func__);
  error = bl_agree(solver, error ? error : make_room_for_levels(solver, __func__));
  if (!error) error = measure_noise(&run);
  bl_arena_release(&run.arena);
  return error;
}
