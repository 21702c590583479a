/* Limits, the monitor, warm starts, and the endings other than success. */
#include "trial.h"

enum { MOST_ITERATES = 200 };

typedef struct {
  const Formula *formula;
  int count, stop_at, untrue;
  double objective[MOST_ITERATES], violation[MOST_ITERATES];
} Record;

static int record_iterate(const ballast_solver *solver, void *data) {
  Record *record = data;
  record->untrue += !figures_are_true(record->formula, solver) ||
                    ballast_get_number(solver, "iterations") != record->count ||
                    ballast_get_status(solver) != BALLAST_UNSOLVED;
  record->objective[record->count] = ballast_get_number(solver, "objective");
  record->violation[record->count] = ballast_get_number(solver, "violation");
  return record->count++ == record->stop_at || record->count == MOST_ITERATES;
}

static Record solve_on_record(Trial *trial, int stop_at) {
  Record record = {.formula = trial->formula, .stop_at = stop_at};
  assert_int_equal(ballast_set_monitor(trial->solver, record_iterate, &record), BALLAST_OK);
  trial_solve(trial);
  assert_int_equal(ballast_set_monitor(trial->solver, NULL, NULL), BALLAST_OK);
  assert_int_equal(record.untrue, 0);
  return record;
}

/* The result is an iterate, and no other was clearly better in both objective and violation. */
static void assert_best_point(const Trial *trial, const Record *record) {
  double objective = figure(trial, "objective"), violation = figure(trial, "violation");
  assert_true(figures_are_true(trial->formula, trial->solver));
  bool seen = false;
  for (int k = 0; k < record->count; k++) {
    seen |= record->objective[k] == objective && record->violation[k] == violation;
    if (record->violation[k] <= violation)
      assert_at_most(objective, record->objective[k] + 1e-6 * (1 + fabs(objective)));
  }
  assert_true(seen);
}

TEST(the_monitor_sees_each_iterate_with_true_figures) {
  for (int k = 0; k < HS_COUNT; k++) {
    Trial *trial = trial_create(formula_from(&hock_schittkowski[k]), (Form){0});
    Record record = solve_on_record(trial, -1);
    assert_true(is_solved(trial, hock_schittkowski[k].optimum));
    assert_near(figure(trial, "iterations"), record.count - 1, 0);
    trial_free(trial);
  }
}

static void assert_early_endings(ballast_status status) {
  for (int k = 0; k < HS_COUNT; k++)
    for (int last = 0; last < 8; last++) {
      Trial *trial = trial_create(formula_from(&hock_schittkowski[k]), (Form){0});
      if (status == BALLAST_ITERATION_LIMIT) trial_set(trial, "max_iter", last);
      Record record = solve_on_record(trial, status == BALLAST_STOPPED ? last : -1);
      if (ballast_get_status(trial->solver) != BALLAST_OPTIMAL) {
        assert_true(ended_as(trial, status));
        assert_near(figure(trial, "iterations"), last, 0);
        assert_best_point(trial, &record);
      }
      assert_in_range(record.count, 1, last + 1);
      trial_free(trial);
    }
}

TEST(the_iteration_limit_keeps_the_best_point) { assert_early_endings(BALLAST_ITERATION_LIMIT); }

TEST(a_stop_by_the_monitor_keeps_the_best_point) { assert_early_endings(BALLAST_STOPPED); }

TEST(the_time_limit) {
  const char *const options[] = {"max_time=1e-9", "max_time=0 noise=auto",
                                 "max_time=1e-9 check_derivatives=yes projection=krylov"};
  for (int k = 0; k < COUNT(options); k++) {
    Trial *trial = trial_run(hs(77), (Form){.options = options[k]});
    assert_true(ended_as(trial, BALLAST_TIME_LIMIT));
    assert_contains(ballast_message(trial->solver), "max_time");
    assert_near(largest_gap(trial->x, trial->formula->start, trial->formula->n), 0, 0);
    assert_true(figures_are_true(trial->formula, trial->solver));
    trial_free(trial);
  }
}

TEST(a_factorization_beyond_max_memory_is_refused_with_advice) {
  const char *const options[] = {"projection=auto", "projection=spqr", "projection=cholmod"};
  for (int k = 0; k < COUNT(options); k++) {
    Trial *trial = trial_create(control_grid(30), (Form){.options = options[k]});
    trial_set(trial, "max_memory", 0.01);
    trial_solve(trial);
    assert_true(ended_as(trial, BALLAST_MEMORY_LIMIT));
    assert_contains(ballast_message(trial->solver), "max_memory");
    assert_contains(ballast_message(trial->solver), "krylov");
    assert_near(figure(trial, "iterations"), 0, 0);
    assert_true(figures_are_true(trial->formula, trial->solver));
    trial_set(trial, "max_memory", 100);
    trial_solve(trial);
    assert_true(is_solved(trial, NAN));
    trial_free(trial);
  }
}

static bool restarts_at_once(const Statement *statement, Form form) {
  Trial *trial = trial_run(formula_from(statement), form);
  assert_int_equal(ballast_set_start(trial->solver, trial->x, trial->y), BALLAST_OK);
  trial_solve(trial);
  double iterations = figure(trial, "iterations");
  if (iterations > 0) print_error("the warm start took %g iterations\n", iterations);
  bool passed = is_solved(trial, statement->optimum) && iterations == 0;
  trial_free(trial);
  return passed;
}

static void assert_warm_starts(int first, int end) {
  bool all = true;
  for (int k = first; k < end; k++)
    all &= with_each_projection(restarts_at_once, &hock_schittkowski[k]);
  assert_true(all);
}

TEST(warm_start) { assert_warm_starts(0, HS_EQUALITY_COUNT); }
TEST(warm_start_with_bounds) { assert_warm_starts(HS_EQUALITY_COUNT, HS_COUNT); }

TEST(a_warm_start_follows_a_bound_that_has_moved) {
  Trial *trial = trial_run(hs(21), (Form){0});
  assert_int_equal(ballast_set_start(trial->solver, trial->x, trial->y), BALLAST_OK);
  for (int lower = 3; lower > 0; lower -= 2) {
    trial->formula->x_lower[0] = lower + 0.5;
    assert_int_equal(ballast_set_variable_bounds(trial->solver, trial->formula->x_lower,
                                                 trial->formula->x_upper),
                     BALLAST_OK);
    trial_solve(trial);
    assert_true(is_solved(trial, 0.01 * pow(lower + 0.5, 2) - 100));
  }
  trial_free(trial);
}

TEST(a_second_solve_repeats_the_first) {
  Trial *trial = trial_run(hs(71), (Form){VALUES_ONLY});
  double first[4];
  memcpy(first, trial->x, sizeof first);
  trial_solve(trial);
  assert_near(largest_gap(first, trial->x, 4), 0, 0);
  trial_free(trial);
}

TEST(the_counts_are_those_of_the_callbacks) {
  const char *const names[] = {[CALL_OBJECTIVE] = "objective_evaluations",
                               [CALL_GRADIENT] = "gradient_evaluations",
                               [CALL_CONSTRAINTS] = "constraint_evaluations",
                               [CALL_JACOBIAN] = "jacobian_evaluations"};
  Trial *trial = trial_run(hs(71), (Form){.options = "noise=auto check_derivatives=yes"});
  for (int k = 0; k < COUNT(names); k++)
    assert_near(figure(trial, names[k]), (double)trial->user.calls[k], 0);
  trial_free(trial);
}

/* `optimum` holds the largest violation at the point where its 2-norm is least. */
static bool is_shown_infeasible(const Statement *statement, Form form) {
  Trial *trial = trial_run(formula_from(statement), form);
  bool passed =
      ended_as(trial, BALLAST_INFEASIBLE) && figures_are_true(trial->formula, trial->solver);
  if (passed) assert_near(figure(trial, "violation"), statement->optimum, 1e-4);
  trial_free(trial);
  return passed;
}

TEST(infeasible_problems) {
  const Statement statements[] = {
      {"bounds against a row", "0.5 0.5", "x1", "x1 + x2 = 3", "0", "1", 1},
      {"disc against a bound", "3 3", "x2", "x1^2 + x2^2 <= 1", "2 -inf", NULL, 3},
      {"two discs", "1 1", "x2", "(x1 - 2)^2 + x2^2 <= 1; (x1 + 2)^2 + x2^2 <= 1", .optimum = 3},
      {"all fixed", "0 0", "x1", "x1 + x2 = 5", "1", "1", 3},
      {"no root", "3", NULL, "x1^2 = -1", .optimum = 1},
      {"rows of unlike scale", "5", NULL, "1000*x1 = 0; x1 = 1", .optimum = 0.999999},
      {"f falls for ever", "0 0", "-x2", "x1 = 0; x1 = 1", .optimum = 0.5},
  };
  bool all = true;
  for (int k = 0; k < COUNT(statements); k++)
    all &= with_each_projection(is_shown_infeasible, &statements[k]);
  assert_true(all);
}

static bool is_shown_unbounded(const Statement *statement, Form form) {
  Trial *trial = trial_create(formula_from(statement), form);
  trial_set(trial, "max_iter", 200);
  trial_solve(trial);
  bool passed = ended_as(trial, BALLAST_UNBOUNDED) && figure(trial, "objective") < -1e9 &&
                figures_are_true(trial->formula, trial->solver);
  trial_free(trial);
  return passed;
}

TEST(unbounded_problems) {
  const Statement statements[] = {
      {"a ray from a bound", "1 1", "x2 - x1", .lower = "0"},
      {"a cone", "1 1", "-x1 - x2", "x1 - 2*x2 <= 1; x2 - 2*x1 <= 1", .lower = "0"},
      {"a row and bounds", "1 1", "-x1", "x1 - x2 = 0", .lower = "0"},
      {"concave", "1 0.5", "x2 - x1^2", NULL, "-inf 0", .upper = "inf 1"},
  };
  bool all = true;
  for (int k = 0; k < COUNT(statements); k++)
    all &= with_each_projection(is_shown_unbounded, &statements[k]);
  assert_true(all);
}

TEST(a_start_outside_the_domain_names_the_cause) {
  Statement statement = {"", "1 -1", "x1^2", .constraints = "x1 = 0; log(x2) = 0"};
  Trial *trial = trial_run(formula_from(&statement), (Form){0});
  assert_true(ended_as(trial, BALLAST_EVALUATION_FAILED));
  assert_contains(ballast_message(trial->solver), "constraint 1");
  assert_near(largest_gap(trial->x, trial->formula->start, 2), 0, 0);
  trial_free(trial);
}

static int refuse_beyond_a_wall(User *user, Callback callback, const double *x, double *out) {
  (void)user, (void)callback, (void)out;
  return x[0] < 1 ? BALLAST_REFUSE : 0;
}

TEST(a_wall_of_refusals_is_no_solution) {
  Statement statement = {"", "3 3", "x1^2 + x2^2", .constraints = "x1 - x2 = 0"};
  Trial *trial = trial_create(formula_from(&statement), (Form){0});
  trial->user.tamper = refuse_beyond_a_wall;
  assert_in_range(trial_solve(trial), BALLAST_EVALUATION_FAILED, BALLAST_STALLED);
  assert_near(trial->x[0], 1, 1e-3);
  assert_true(figures_are_true(trial->formula, trial->solver));
  trial_free(trial);
}

static int flip_an_entry(User *user, Callback callback, const double *x, double *out) {
  (void)user, (void)x;
  if (callback == CALL_JACOBIAN) out[5] = -out[5];
  return 0;
}

TEST(wrong_derivatives_end_the_solve_at_the_start) {
  Trial *trial = trial_create(hs(71), (Form){.options = "check_derivatives=yes"});
  trial->user.tamper = flip_an_entry;
  assert_int_equal(trial_solve(trial), BALLAST_WRONG_DERIVATIVES);
  assert_contains(ballast_message(trial->solver), "constraint 1 and variable 1");
  assert_near(figure(trial, "iterations"), 0, 0);
  trial_free(trial);
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(the_monitor_sees_each_iterate_with_true_figures),
      cmocka_unit_test(the_iteration_limit_keeps_the_best_point),
      cmocka_unit_test(a_stop_by_the_monitor_keeps_the_best_point),
      cmocka_unit_test(the_time_limit),
      cmocka_unit_test(a_factorization_beyond_max_memory_is_refused_with_advice),
      cmocka_unit_test(warm_start),
      cmocka_unit_test(warm_start_with_bounds),
      cmocka_unit_test(a_warm_start_follows_a_bound_that_has_moved),
      cmocka_unit_test(a_second_solve_repeats_the_first),
      cmocka_unit_test(the_counts_are_those_of_the_callbacks),
      cmocka_unit_test(infeasible_problems),
      cmocka_unit_test(unbounded_problems),
      cmocka_unit_test(a_start_outside_the_domain_names_the_cause),
      cmocka_unit_test(a_wall_of_refusals_is_no_solution),
      cmocka_unit_test(wrong_derivatives_end_the_solve_at_the_start),
  };
  return RUN_TESTS(tests);
}
