/* Solutions that have no derivatives, their regular neighbours, covariances, and wrong calls. */
#include "trial.h"

enum { MOST = 8 };

static const Form FORMS[] = {{0},
                             {MATRIX_FREE},
                             {"projection=krylov", MATRIX_FREE},
                             {.hessian = NO_HESSIAN},
                             {"projection=krylov", .hessian = NO_HESSIAN},
                             {.options = "polish=yes"},
                             {VALUES_ONLY}};

static const double ONES[MOST] = {1, 1, 1, 1, 1, 1, 1, 1};

static void assert_refused(Statement statement, const char *cause, const char *culprit) {
  for (int k = 0; k < COUNT(FORMS); k++) {
    Trial *trial = trial_run(formula_from(&statement), FORMS[k]);
    double dx[MOST], df;
    const ballast_error error =
        ballast_sensitivity(trial->solver, ONES, ONES, NULL, dx, NULL, NULL, &df);
    const char *message = ballast_message(trial->solver);
    if (error != BALLAST_ERROR_SENSITIVITY || !strstr(message, cause) || !strstr(message, culprit))
      fail_msg("%s in form %d: %s", statement.name, k, message);
    assert_true(isnan(dx[0]) && isnan(df) && isnan(figure(trial, "sensitivity_error")));
    assert_int_equal(trial->user.calls_out_of_bounds + trial->user.unannounced_products, 0);
    trial_free(trial);
  }
}

TEST(a_weakly_active_bound_is_named) {
  assert_refused(
      (Statement){.name = "bound", "1 5", "(x1 - 2)^2 + (0.1*x2 - 0.3)^2", .lower = "-inf 3"},
      "weakly active", "variable 1");
  assert_refused((Statement){.name = "coupled",
                             "1 1 1",
                             "exp(x1) + exp(x2) + (x3 - x1)^2",
                             "x1 + x2 = 0",
                             .lower = "-inf -inf 0"},
                 "weakly active", "variable 2");
  assert_refused(
      (Statement){.name = "row", "0 0", "(x1 - 0.6)^2 + (x2 - 0.8)^2", "x1 <= 5; x1^2 + x2^2 <= 1"},
      "weakly active", "constraint 1");
}

TEST(dependent_constraints_are_named) {
  assert_refused((Statement){.name = "multiple",
                             "1 0 0",
                             "x1^2 + x2^2 + x3^2",
                             "x1 + x2^3 + x3 = 1; 0.7*x1 + 0.7*x2^3 + 0.7*x3 = 0.7"},
                 "dependent", "constraint");
  /* One of these three can do without a multiplier, and is then weakly active. */
  assert_refused((Statement){.name = "corner", "1 2", "x1 + x2", "x1 + 2*x2 >= 0", .lower = "0"},
                 "active", "");
}

TEST(a_singular_hessian_is_named) {
  assert_refused((Statement){.name = "line", "1 3 0", "(x1 - 1)^2 + (x2 + 0.3*x3)^2"},
                 "Hessian is singular", "variable");
  assert_refused((Statement){.name = "circle", "1 1", "(x1^2 + x2^2 - 1)^2"}, "Hessian is singular",
                 "variable");
  assert_refused((Statement){.name = "quartic", "1 2", "x1^2 + (x2 - 1)^4"}, "Hessian is singular",
                 "variable 1");
  assert_refused((Statement){.name = "edge", "1 2", "x1 + x2", "x1 + x2 >= 1", .lower = "0"},
                 "Hessian is singular", "variable");
}

/* For a unit change of each entry of the gradient, of each side and of each bound. */
static void assert_moves(Statement statement, const double *expected) {
  for (int k = 0; k < COUNT(FORMS); k++) {
    Trial *trial = trial_run(formula_from(&statement), FORMS[k]);
    double dx[MOST];
    if (ballast_sensitivity(trial->solver, ONES, ONES, ONES, dx, NULL, NULL, NULL) ||
        !(largest_gap(dx, expected, trial->formula->n) <= 1e-5))
      fail_msg("%s in form %d: dx begins with %.9g; %s", statement.name, k, dx[0],
               ballast_message(trial->solver));
    assert_int_equal(trial->user.calls_out_of_bounds + trial->user.unannounced_products, 0);
    trial_free(trial);
  }
}

/* The solve ends about 1e-4 from the bound either way. */
TEST(a_bound_that_is_nearly_weak_is_decided) {
  assert_moves((Statement){.name = "inside", "1", "(x1 - 1e-6)^2", .lower = "0"}, (double[]){0.5});
  assert_moves((Statement){.name = "on it", "1", "(x1 + 1e-6)^2", .lower = "0"}, (double[]){1});
}

TEST(no_curvature_is_needed_at_a_vertex_or_a_root) {
  assert_moves((Statement){.name = "vertex", "1 1", "2*x1 + x2", "x1 + 4*x2 >= 1", .lower = "0"},
               (double[]){1, 0});
  assert_moves((Statement){.name = "root", "1 1", NULL, "x1^2 = 4; x1 + 2*x2 = 0"},
               (double[]){0.25, 0.375});
}

TEST(a_small_multiplier_can_hold_a_linear_variable) {
  assert_moves((Statement){.name = "cheap", "1 1", "(x1 - 2)^2 + 1e-5*x2", .lower = "-inf 0"},
               (double[]){0.5, 1});
}

TEST(the_hessian_need_not_exist_on_a_bound) {
  Statement statement = {"", "1 1", "(x1 - 2)^2 + x2 + x2^1.5", .lower = "-inf 0"};
  Trial *trial = trial_run(formula_from(&statement), (Form){0});
  double dx[2];
  assert_int_equal(ballast_sensitivity(trial->solver, ONES, NULL, NULL, dx, NULL, NULL, NULL), 0);
  assert_at_most(largest_gap(dx, (double[]){0.5, 0}, 2), 1e-9);
  trial_free(trial);
}

/* A line x1 + x2 t through points with unit variance, whose residuals are variables. The textbook's
 * covariance is the inverse of X'X. */
TEST(a_covariance_is_that_of_least_squares) {
  enum { POINTS = 30 };
  for (int k = 0; k < COUNT(FORMS); k++) {
    Formula *formula = formula_create(2 + POINTS, POINTS);
    uint64_t seed = chosen_seed(0);
    double sum = 0, squares = 0, covariance[4];
    for (int i = 0; i < POINTS; i++) {
      const double t = 2 + next_random(&seed);
      formula_add(formula, OBJECTIVE, "x%d^2 / 2", i + 3);
      formula_add(formula, i, "x1 + %.17g * x2 + x%d - %.17g", t, i + 3,
                  3 * t + next_random(&seed));
      sum += t;
      squares += t * t;
    }
    Trial *trial = trial_run(formula_finish(formula), FORMS[k]);
    if (ballast_inverse_reduced_hessian(trial->solver, 2, (int64_t[]){1, 0}, covariance))
      fail_msg("form %d: %s", k, ballast_message(trial->solver));
    const double expected[] = {POINTS, -sum, -sum, squares};
    for (int e = 0; e < 4; e++)
      assert_near(covariance[e] * (POINTS * squares - sum * sum) / expected[e], 1,
                  FORMS[k].no_gradient ? 1e-5 : 1e-7);
    trial_free(trial);
  }
}

static void assert_fails(const Trial *trial, ballast_error error, ballast_error wanted,
                         const char *words) {
  assert_int_equal(error, wanted);
  assert_contains(ballast_message(trial->solver), words);
}

static ballast_error ask(const Trial *trial, const double *gradient) {
  double dx[MOST];
  return ballast_sensitivity(trial->solver, gradient, NULL, NULL, dx, NULL, NULL, NULL);
}

static int refuse_all(User *user, Callback callback, const double *x, double *out) {
  (void)user, (void)callback, (void)x, (void)out;
  return BALLAST_REFUSE;
}

TEST(wrong_calls_are_refused) {
  Trial *trial = trial_create(hs(71), (Form){.options = "max_iter=1"});
  double out[4];
  assert_int_equal(ballast_sensitivity(NULL, NULL, NULL, NULL, out, NULL, NULL, out),
                   BALLAST_ERROR_ARGUMENT);
  assert_fails(trial, ask(trial, ONES), BALLAST_ERROR_ORDER, "call ballast_solve");
  trial_solve(trial);
  assert_fails(trial, ask(trial, ONES), BALLAST_ERROR_SENSITIVITY, "iteration limit");
  trial_set(trial, "max_iter", 100);
  trial_solve(trial);
  assert_fails(trial, ask(trial, (double[]){0, 0, NAN, 0}), BALLAST_ERROR_ARGUMENT, "gradient[2]");
  assert_fails(trial, ballast_inverse_reduced_hessian(trial->solver, 2, (int64_t[]){0, 4}, out),
               BALLAST_ERROR_ARGUMENT, "variables[1] is 4");
  trial->user.tamper = refuse_all;
  assert_fails(trial, ask(trial, ONES), BALLAST_ERROR_SENSITIVITY, "refused the point");
  trial->user.tamper = NULL;
  assert_int_equal(ask(trial, ONES), BALLAST_OK);
  assert_int_equal(ballast_set_variable_bounds(trial->solver, NULL, NULL), BALLAST_OK);
  assert_fails(trial, ask(trial, ONES), BALLAST_ERROR_ORDER, "since the solve");
  trial_free(trial);
}

TEST(later_calls_reuse_the_factors_and_the_result_stays) {
  Trial *trial = trial_run(hs(71), (Form){0});
  double x[4];
  memcpy(x, trial->x, sizeof x);
  const double evaluations = figure(trial, "evaluations");
  assert_int_equal(ask(trial, ONES), BALLAST_OK);
  const int64_t calls = trial->user.all_calls;
  assert_int_equal(ask(trial, x), BALLAST_OK);
  assert_int_equal(trial->user.all_calls, calls);
  assert_memory_equal(x, ballast_get_x(trial->solver), sizeof x);
  assert_near(figure(trial, "evaluations"), evaluations, 0);
  trial_free(trial);
}

/* With too many variables to read each row, the patterns are sought. */
TEST(a_long_chain_has_the_same_derivatives_from_products) {
  enum { ROOM = 2000 };
  static double side[ROOM], expected[ROOM], dx[ROOM];
  for (int j = 0; j < ROOM; j++) side[j] = sin(j);
  const Form forms[] = {{0}, {MATRIX_FREE}, {.hessian = NO_HESSIAN}};
  for (int k = 0; k < COUNT(forms); k++) {
    Trial *trial = trial_run(control_chain(300), forms[k]);
    const int64_t n = trial->formula->n;
    insist(n <= ROOM, "the chain is too long");
    if (ballast_sensitivity(trial->solver, side, side, NULL, k ? dx : expected, NULL, NULL, NULL))
      fail_msg("form %d: %s", k, ballast_message(trial->solver));
    if (k)
      assert_at_most(largest_gap(dx, expected, n),
                     1e-5 * largest_gap(expected, (double[ROOM]){0}, n));
    trial_free(trial);
  }
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(a_weakly_active_bound_is_named),
      cmocka_unit_test(dependent_constraints_are_named),
      cmocka_unit_test(a_singular_hessian_is_named),
      cmocka_unit_test(a_bound_that_is_nearly_weak_is_decided),
      cmocka_unit_test(no_curvature_is_needed_at_a_vertex_or_a_root),
      cmocka_unit_test(a_small_multiplier_can_hold_a_linear_variable),
      cmocka_unit_test(the_hessian_need_not_exist_on_a_bound),
      cmocka_unit_test(a_covariance_is_that_of_least_squares),
      cmocka_unit_test(wrong_calls_are_refused),
      cmocka_unit_test(later_calls_reuse_the_factors_and_the_result_stays),
      cmocka_unit_test(a_long_chain_has_the_same_derivatives_from_products),
  };
  return RUN_TESTS(tests);
}
