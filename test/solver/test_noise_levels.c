/* A noise level for each output: ballast_set_noise and ballast_get_noise. */
#include "trial.h"

enum { OUTPUTS = 4, SEEDS = 5 };
#define AUTO BALLAST_NOISE_AUTO

/* A stress, a deflection and a linear row. They meet at x = (1, 1, 1, x4), and x4 is 3 at best. */
static const Statement MIXED = {"",
                                "1.5 0.7 1.2 2",
                                "10 + (x1 - 2)^2 + x2^2 + x3^2 + (x4 - 3)^2",
                                "1e8*(x1^2 + x2^2)/2 = 1e8; 1e-3*x1/x2 = 1e-3; x1 + x2 + x3 = 3",
                                "0.1",
                                .optimum = 13};
static const double SIZES[OUTPUTS] = {13, 1e8, 1e-3, 3}, ERRORS[OUTPUTS] = {1e-4, 1e4, 1e-7, 0};
static const double ALL_AUTO[OUTPUTS] = {AUTO, AUTO, AUTO, AUTO};

/* The context is the bound on each output's error. */
static int add_errors(User *user, Callback callback, const double *x, double *out) {
  (void)x;
  const double *errors = user->context;
  if (callback == CALL_OBJECTIVE) *out += errors[0] * next_random(&user->seed);
  for (int64_t i = 0; callback == CALL_CONSTRAINTS && i < user->formula->m; i++)
    out[i] += errors[1 + i] * next_random(&user->seed);
  return 0;
}

static Trial *noisy_trial(Formula *formula, Form form, const double *errors, int seed) {
  Trial *trial = trial_create(formula, form);
  trial->user.tamper = add_errors;
  trial->user.context = (void *)errors;
  trial->user.seed = (uint64_t)seed;
  return trial;
}

static void give(Trial *trial, ballast_noise_kind kind, const double *absolute,
                 const double *relative) {
  assert_int_equal(ballast_set_noise(trial->solver, kind, absolute, relative), BALLAST_OK);
}

static const double *levels_of(const Trial *trial, ballast_noise_kind kind) {
  const double *levels = ballast_get_noise(trial->solver, kind);
  insist(levels, "there are no levels");
  return levels;
}

static void assert_refused(Trial *trial, const double *absolute, const double *relative,
                           const char *cause) {
  assert_int_equal(ballast_set_noise(trial->solver, BALLAST_VALUES, absolute, relative),
                   BALLAST_ERROR_ARGUMENT);
  assert_contains(ballast_message(trial->solver), cause);
}

static double measured_level(Formula *formula, double level, uint64_t seed) {
  Trial *trial = trial_create(formula, (Form){.hessian = NO_HESSIAN});
  user_set_noise(&trial->user, level, seed);
  assert_int_equal(ballast_estimate_noise(trial->solver), BALLAST_OK);
  const double measured = figure(trial, "noise_f");
  trial_free(trial);
  return measured;
}

/* A line of a thousandth of x spans many bends of f. */
TEST(the_shape_of_a_function_far_from_the_origin_is_no_noise) {
  const Statement remote = {"", "100000.3", .objective = "sin(x1) + sqrt(1 + (x1 - 1e5)^2)"};
  for (uint64_t seed = 1; seed <= SEEDS; seed++) {
    const double level = measured_level(formula_from(&remote), 1e-6, seed);
    assert_at_most(1e-7, level);
    assert_at_most(level, 1e-5);
  }
}

TEST(levels_need_a_problem_and_a_kind) {
  assert_int_not_equal(ballast_set_noise(NULL, BALLAST_VALUES, NULL, NULL), BALLAST_OK);
  assert_null(ballast_get_noise(NULL, BALLAST_VALUES));
  ballast_solver *solver = ballast_create();
  assert_int_equal(ballast_set_noise(solver, BALLAST_VALUES, NULL, NULL), BALLAST_ERROR_ORDER);
  assert_contains(ballast_message(solver), "ballast_set_problem");
  ballast_free(solver);

  const ballast_noise_kind neither = (ballast_noise_kind)2;
  Trial *trial = trial_create(hs(7), (Form){0});
  assert_null(ballast_get_noise(trial->solver, BALLAST_VALUES));
  assert_int_equal(ballast_set_noise(trial->solver, neither, NULL, NULL), BALLAST_ERROR_ARGUMENT);
  assert_contains(ballast_message(trial->solver), "kind");
  trial_solve(trial);
  assert_null(ballast_get_noise(trial->solver, neither));
  trial_free(trial);
}

TEST(a_bad_level_is_named_and_leaves_the_old_ones) {
  Trial *trial = trial_create(formula_from(&MIXED), (Form){0});
  give(trial, BALLAST_VALUES, ERRORS, NULL);
  const double bad[] = {-2, -1e-9, NAN, INFINITY}, zeros[OUTPUTS] = {0};
  for (int k = 0; k < COUNT(bad); k++) {
    const double of_f[OUTPUTS] = {bad[k]}, of_row[OUTPUTS] = {[3] = bad[k]};
    assert_refused(trial, of_f, NULL, "absolute noise level of the objective");
    assert_refused(trial, of_row, zeros, "absolute noise level of constraint 2");
    assert_refused(trial, zeros, of_row, "relative noise level of constraint 2");
  }
  assert_refused(trial, NULL, ALL_AUTO, "relative noise level of the objective");
  trial_solve(trial);
  assert_at_most(largest_gap(levels_of(trial, BALLAST_VALUES), ERRORS, OUTPUTS), 0);
  trial_free(trial);
}

TEST(levels_are_copied_and_win_over_the_options_of_their_kind) {
  Trial *trial = trial_create(formula_from(&MIXED), (Form){.options = "noise=1e-9"});
  double given[OUTPUTS];
  memcpy(given, ERRORS, sizeof given);
  give(trial, BALLAST_VALUES, given, NULL);
  memset(given, 0, sizeof given);
  trial_solve(trial);
  assert_at_most(largest_gap(levels_of(trial, BALLAST_VALUES), ERRORS, OUTPUTS), 0);
  assert_near(figure(trial, "noise_f"), 1e-4, 0);
  assert_near(figure(trial, "noise_c"), 1e4, 0);
  for (int k = 0; k < OUTPUTS; k++)
    assert_near(levels_of(trial, BALLAST_DERIVATIVES)[k], 1e-9, 1e-20);

  give(trial, BALLAST_VALUES, NULL, NULL);
  give(trial, BALLAST_DERIVATIVES, NULL, NULL);
  trial_solve(trial);
  assert_true(ended_as(trial, BALLAST_OPTIMAL));
  assert_at_most(largest_gap(levels_of(trial, BALLAST_VALUES), given, OUTPUTS), 0);
  trial_free(trial);
}

/* At the solution, the largest entries of the four derivatives are 2, 1e8, 1e-3 and 1. */
TEST(a_level_is_absolute_plus_relative_times_the_size) {
  const double absolute[OUTPUTS] = {1e-9, 0, 1e-12, 0}, relative[OUTPUTS] = {1e-9, 2e-9, 3e-9, 0};
  const double slopes[OUTPUTS] = {2, 1e8, 1e-3, 1}, *const sizes[] = {SIZES, slopes};
  for (int kind = BALLAST_VALUES; kind <= BALLAST_DERIVATIVES; kind++) {
    Trial *trial = trial_create(formula_from(&MIXED), (Form){0});
    give(trial, (ballast_noise_kind)kind, absolute, relative);
    trial_solve(trial);
    for (int k = 0; k < OUTPUTS; k++) {
      const double level = absolute[k] + relative[k] * sizes[kind][k];
      assert_near(levels_of(trial, (ballast_noise_kind)kind)[k], level, 1e-3 * level);
    }
    trial_free(trial);
  }
}

/* Each row is within twice its own error, and the linear one within feas_tol. The multipliers of
 * the noisy rows turn their errors into 2e-4 and 4e-4 of f. */
static void assert_at_the_floor(const Trial *trial) {
  double c[OUTPUTS - 1];
  assert_true(ended_as(trial, BALLAST_NOISE_FLOOR));
  formula_constraints(trial->formula, trial->x, c);
  assert_near(c[0], SIZES[1], 2 * ERRORS[1]);
  assert_near(c[1], SIZES[2], 2 * ERRORS[2]);
  assert_near(c[2], SIZES[3], 1e-8);
  assert_near(formula_objective(trial->formula, trial->x), MIXED.optimum, 2 * 7e-4);
}

static void assert_estimated(const double *levels) {
  for (int k = 0; k < OUTPUTS; k++) {
    assert_at_most(levels[k], 4 * ERRORS[k]);
    assert_at_most(ERRORS[k] / 4, levels[k]);
  }
}

static void assert_mixed_sizes_are_solved(Form form, const double *absolute,
                                          const double *relative) {
  for (int seed = 0; seed < SEEDS; seed++) {
    Trial *trial = noisy_trial(formula_from(&MIXED), form, ERRORS, seed);
    give(trial, BALLAST_VALUES, absolute, relative);
    trial_solve(trial);
    assert_at_the_floor(trial);
    assert_estimated(levels_of(trial, BALLAST_VALUES));
    trial_free(trial);
  }
}

static const double SHARES[OUTPUTS] = {1e-5, 1e-4, 1e-4, 0};
TEST(absolute_levels_of_mixed_sizes) { assert_mixed_sizes_are_solved((Form){0}, ERRORS, NULL); }
TEST(relative_levels_of_mixed_sizes) { assert_mixed_sizes_are_solved((Form){0}, NULL, SHARES); }
TEST(estimated_levels_of_mixed_sizes) { assert_mixed_sizes_are_solved((Form){0}, ALL_AUTO, NULL); }
TEST(absolute_levels_with_values_only) {
  assert_mixed_sizes_are_solved((Form){VALUES_ONLY}, ERRORS, NULL);
}
TEST(relative_levels_with_values_only) {
  assert_mixed_sizes_are_solved((Form){VALUES_ONLY}, NULL, SHARES);
}
TEST(estimated_levels_with_values_only) {
  assert_mixed_sizes_are_solved((Form){VALUES_ONLY}, ALL_AUTO, NULL);
}

TEST(one_level_is_estimated_beside_those_that_are_given) {
  Trial *trial = noisy_trial(formula_from(&MIXED), (Form){0}, ERRORS, 1);
  give(trial, BALLAST_VALUES, (double[]){2e-4, AUTO, 2e-7, 0}, NULL);
  trial_solve(trial);
  const double *levels = levels_of(trial, BALLAST_VALUES);
  assert_estimated(levels);
  assert_true(levels[0] == 2e-4 && levels[2] == 2e-7);
  trial_free(trial);
}

TEST(an_estimate_without_a_solve_gives_each_output_its_level) {
  Trial *trial = noisy_trial(formula_from(&MIXED), (Form){0}, ERRORS, 1);
  assert_int_equal(ballast_estimate_noise(trial->solver), BALLAST_OK);
  assert_estimated(levels_of(trial, BALLAST_VALUES));
  trial_free(trial);
}

static int check_levels(const ballast_solver *solver, void *visits) {
  ++*(int *)visits;
  assert_at_most(largest_gap(ballast_get_noise(solver, BALLAST_VALUES), ERRORS, OUTPUTS), 0);
  return 0;
}

TEST(the_monitor_sees_the_levels) {
  int visits = 0;
  Trial *trial = noisy_trial(formula_from(&MIXED), (Form){0}, ERRORS, 1);
  give(trial, BALLAST_VALUES, ERRORS, NULL);
  assert_int_equal(ballast_set_monitor(trial->solver, check_levels, &visits), BALLAST_OK);
  trial_solve(trial);
  assert_true(visits > 1);
  trial_free(trial);
}

enum { ROWS = 16384 };
static const double ODD_ERROR = 1e-4;

/* Each row keeps a pair of variables on the unit circle, as near to (3, 4) as it can be. */
static Trial *circles_with_odd_rows_noisy(double errors[1 + ROWS]) {
  Formula *formula = formula_create(2 * (int64_t)ROWS, ROWS);
  for (int i = 0; i < ROWS; i++) {
    const int a = 2 * i + 1, b = a + 1;
    formula_add(formula, OBJECTIVE, "(x%d - 3)^2 + (x%d - 4)^2", a, b);
    formula_add(formula, i, "x%d^2 + x%d^2 - 1", a, b);
    formula->start[a - 1] = formula->start[b - 1] = 0.8;
    errors[1 + i] = i % 2 ? ODD_ERROR : 0;
  }
  return noisy_trial(formula_finish(formula), (Form){.options = "noise=auto average=0"}, errors, 1);
}

static void assert_only_odd_rows_are_noisy(const Trial *trial) {
  const double *rows = levels_of(trial, BALLAST_VALUES) + 1;
  int misjudged = 0;
  for (int i = 0; i < ROWS; i += 2) {
    assert_at_most(rows[i], 0);
    misjudged += !(ODD_ERROR / 4 < rows[i + 1] && rows[i + 1] < 4 * ODD_ERROR);
  }
  assert_at_most(misjudged, 0.05 * ROWS / 2);
}

TEST(of_many_rows_the_odd_ones_are_found_noisy) {
  static double errors[1 + ROWS];
  Trial *trial = circles_with_odd_rows_noisy(errors);
  assert_int_equal(ballast_estimate_noise(trial->solver), BALLAST_OK);
  assert_only_odd_rows_are_noisy(trial);
  trial_free(trial);
}

TEST(of_many_rows_each_is_met_to_its_own_level) {
  static double errors[1 + ROWS], c[ROWS];
  Trial *trial = circles_with_odd_rows_noisy(errors);
  trial_set(trial, "max_iter", 30);
  trial_solve(trial);
  assert_true(ended_as(trial, BALLAST_NOISE_FLOOR));
  assert_only_odd_rows_are_noisy(trial);
  formula_constraints(trial->formula, trial->x, c);
  for (int64_t i = 0; i < ROWS; i++) {
    assert_near(c[i], 0, i % 2 ? 2 * ODD_ERROR : 1e-8);
    assert_near(trial->x[2 * i], 0.6, 1e-2);
  }
  trial_free(trial);
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(the_shape_of_a_function_far_from_the_origin_is_no_noise),
      cmocka_unit_test(levels_need_a_problem_and_a_kind),
      cmocka_unit_test(a_bad_level_is_named_and_leaves_the_old_ones),
      cmocka_unit_test(levels_are_copied_and_win_over_the_options_of_their_kind),
      cmocka_unit_test(a_level_is_absolute_plus_relative_times_the_size),
      cmocka_unit_test(absolute_levels_of_mixed_sizes),
      cmocka_unit_test(relative_levels_of_mixed_sizes),
      cmocka_unit_test(estimated_levels_of_mixed_sizes),
      cmocka_unit_test(absolute_levels_with_values_only),
      cmocka_unit_test(relative_levels_with_values_only),
      cmocka_unit_test(estimated_levels_with_values_only),
      cmocka_unit_test(one_level_is_estimated_beside_those_that_are_given),
      cmocka_unit_test(an_estimate_without_a_solve_gives_each_output_its_level),
      cmocka_unit_test(the_monitor_sees_the_levels),
      cmocka_unit_test(of_many_rows_the_odd_ones_are_found_noisy),
      cmocka_unit_test(of_many_rows_each_is_met_to_its_own_level),
  };
  return RUN_TESTS(tests);
}
