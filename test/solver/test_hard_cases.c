/* Small problems of the kinds that break solvers. The cases of noise, concurrent solves, stop
 * requests and warm starts are with the other tests of those subjects. */
#include "trial.h"

#define ROSENBROCK "(1 - x1)^2 + 100*(x2 - x1^2)^2"

/* Each case runs with each projection that must cope with any rank. */
static Trial *create(void **state, Statement statement) {
  return trial_create(formula_from(&statement), (Form){.options = *state});
}

static Trial *run(void **state, Statement statement) {
  Trial *trial = create(state, statement);
  trial_solve(trial);
  return trial;
}

static void assert_solution(Trial *trial, double optimum, double x1, double x2) {
  assert_true(is_solved(trial, optimum));
  assert_near(trial->x[0], x1, 1e-6);
  assert_near(trial->x[1], x2, 1e-6);
  trial_free(trial);
}

TEST(every_constraint_listed_twice) {
  const double targets[4][2] = {{1.1, 0}, {-1.1, 0}, {0, 0.9}, {0, -0.9}};
  Formula *formula = formula_create(11, 8);
  memcpy(formula->start, (double[]){0.1, 0.1, 0.8}, 3 * sizeof(double));
  memcpy(formula->start + 3, targets, sizeof targets);
  for (int k = 0; k < 8; k++) {
    formula_add(formula, OBJECTIVE, "(x%d - %g)^2", 4 + k, targets[k / 2][k % 2]);
    formula_add(formula, k, "(x%d - x1)^2 + (x%d - x2)^2 - x3^2", 4 + k % 4 * 2, 5 + k % 4 * 2);
  }
  Trial *trial = trial_run(formula_finish(formula), (Form){.options = *state});
  assert_near(trial->x[2], 1, 1e-6);
  assert_near(figure(trial, "rank"), strstr(*state, "krylov") ? -1 : 4, 0);
  assert_solution(trial, 0.04, 0, 0);
}

TEST(more_constraints_than_variables) {
  const char *constraints = "x2 = 1; 2*x1 + 3*x2 = 1; 4*x1 + 5*x2 = 1";
  assert_solution(run(state, (Statement){"", "1 1", ROSENBROCK, .constraints = constraints}), 4, -1,
                  1);
}

TEST(zero_jacobian_at_the_start) {
  Trial *trial =
      run(state, (Statement){"", "0 0", "x1^2 + x2^2", .constraints = "1 + x1^2/9 - x2^2/16 = 0"});
  assert_true(is_solved(trial, 16));
  assert_near(trial->y[0], 16, 1e-5);
  assert_solution(trial, 16, 0, copysign(4, trial->x[1]));
}

TEST(no_feasible_point) {
  Trial *trial =
      run(state, (Statement){"", "2 1", "x1", .constraints = "x1^2 + x2^2 = 1; x1^2 + x2^2 = 3"});
  assert_true(ended_as(trial, BALLAST_INFEASIBLE));
  assert_near(hypot(trial->x[0], trial->x[1]), sqrt(2), 1e-6);
  assert_true(figures_are_true(trial->formula, trial->solver));
  trial_free(trial);
}

TEST(no_multiplier_exists_and_bad_scale) {
  Trial *trial =
      run(state, (Statement){"", "1 1", ROSENBROCK, .constraints = "1e10*(x1^2 + x2^2) = 0"});
  assert_at_most(hypot(trial->x[0], trial->x[1]), 1e-4);
  ballast_status status = ballast_get_status(trial->solver);
  if (status == BALLAST_OPTIMAL || status == BALLAST_NOISE_FLOOR)
    assert_at_most(truth_of(trial->formula, trial->solver).violation, 1e-8);
  assert_int_not_equal(status, BALLAST_INFEASIBLE);
  trial_free(trial);
}

TEST(unbounded) {
  Trial *trial = run(state, (Statement){"", "0 0", "-x1", .constraints = "x1 - x2 = 0"});
  assert_true(ended_as(trial, BALLAST_UNBOUNDED));
  assert_at_most(figure(trial, "iterations"), 100);
  trial_free(trial);
}

TEST(start_at_the_optimum_with_large_f) {
  Trial *trial = run(state, (Statement){"", "0", .objective = "(150000 - x1)^2 + (150000 + x1)^2"});
  assert_true(is_solved(trial, 4.5e10));
  assert_near(figure(trial, "iterations"), 0, 0);
  trial_free(trial);
}

TEST(f_flat_to_round_off) {
  Trial *trial = create(state, (Statement){"", "5 5", "1e8 + (x1 - 1)^2 + (x2 - 2)^4 + x2^2",
                                           .constraints = "x1 - x2 = 0"});
  trial_set(trial, "opt_tol", 1e-10);
  trial_solve(trial);
  assert_true(is_solved(trial, NAN));
  assert_at_most(truth_of(trial->formula, trial->solver).residual, 1e-10);
  assert_at_most(1e-6, figure(trial, "radius"));
  trial_free(trial);
}

typedef struct {
  double f;
  int code, visits;
} Outside;

static int leave_domain(User *user, Callback callback, const double *x, double *out) {
  Outside *outside = user->context;
  if (x[1] > 0) return 0;
  outside->visits++;
  if (callback == CALL_OBJECTIVE) *out = outside->f;
  if (callback == CALL_GRADIENT) out[1] = NAN;
  return outside->code;
}

static void assert_returns_to_domain(void **state, Outside outside) {
  Trial *trial =
      create(state, (Statement){"", "10 10", "x1 - log(x2)", .constraints = "x1 - x2 = 0"});
  trial->user.tamper = leave_domain;
  trial->user.context = &outside;
  trial_set(trial, "radius", 100);
  trial_solve(trial);
  assert_true(outside.visits > 0);
  assert_solution(trial, 1, 1, 1);
}

TEST(trial_point_outside_the_domain) {
  assert_returns_to_domain(state, (Outside){.f = NAN});
  assert_returns_to_domain(state, (Outside){.f = INFINITY});
  assert_returns_to_domain(state, (Outside){.f = -INFINITY});
  assert_returns_to_domain(state, (Outside){.f = -1000, .code = BALLAST_REFUSE});
  assert_returns_to_domain(state, (Outside){.f = -1000, .code = -7});
}

TEST(finite_f_and_bad_gradient) { assert_returns_to_domain(state, (Outside){.f = -1000}); }

static int split_jacobian(const double *x, double *out, void *data) {
  (void)x, (void)data;
  memcpy(out, (double[]){0.25, 3, 0.75, -2}, 4 * sizeof *out);
  return 0;
}

static int split_hessian(const double *x, double weight, const double *y, double *out, void *data) {
  (void)x, (void)y, (void)data;
  const double parts[] = {0.5, 0.25, 3, 1.5, -1, 0.75};
  for (int k = 0; k < COUNT(parts); k++) out[k] = weight * parts[k];
  return 0;
}

TEST(unsorted_and_repeated_entries) {
  Trial *trial =
      create(state, (Statement){"", "0 0", "x1^2 + x1*x2 + x2^2", .constraints = "x1 + x2 = 2"});
  ballast_solver *solver = trial->solver;
  const int64_t zeros[4] = {0}, columns[] = {1, 0, 1, 0}, beyond[] = {1, 0, 77, 0};
  assert_int_equal(ballast_set_jacobian_triplets(solver, 4, zeros, columns, split_jacobian), 0);
  assert_int_equal(ballast_set_hessian_triplets(solver, 6, (int64_t[]){1, 1, 0, 1, 0, 1},
                                                (int64_t[]){1, 0, 0, 1, 0, 0}, split_hessian),
                   0);
  assert_int_equal(ballast_set_jacobian_triplets(solver, 4, zeros, beyond, split_jacobian),
                   BALLAST_ERROR_ARGUMENT);
  assert_contains(ballast_message(solver), "77");
  trial_set(trial, "radius", 10);
  assert_int_equal(ballast_set_option(solver, "check_derivatives", "yes"), 0);
  trial_solve(trial);
  assert_near(trial->y[0], -3, 1e-6);
  assert_solution(trial, 3, 1, 1);
}

/* With a zero multiplier on its bound, x converges as the square root of the tolerance. */
TEST(start_on_a_bound) {
  Trial *trial = run(state, (Statement){"", "0 0.5", "x1^2 + x2^2", NULL, "0", "1", 0});
  assert_true(is_solved(trial, 0));
  assert_at_most(hypot(trial->x[0], trial->x[1]), 1e-3);
  trial_free(trial);
}

TEST(symmetric_start_and_saddle) {
  Trial *trial = run(state, (Statement){"", "2 2", "-x1^2 - x2^2", "x1 + x2 <= 10", "0", "100", 0});
  assert_true(is_solved(trial, -100));
  assert_near(fabs(trial->x[0] - trial->x[1]), 10, 1e-5);
  trial_free(trial);
}

TEST(infeasible_inequalities) {
  Trial *trial =
      run(state, (Statement){"", "1 5", "4*x2 - x1", "x2 - x1 >= 1; x1 - x2 >= 0", "-5", "5", 0});
  assert_true(ended_as(trial, BALLAST_INFEASIBLE));
  assert_near(trial->x[1] - trial->x[0], 0.5, 1e-5);
  trial_free(trial);
}

TEST(start_on_a_maximum) {
  Trial *trial = run(state, (Statement){"", "0 1", "x2", .constraints = "x1^2 + x2^2 = 1"});
  assert_solution(trial, -1, 0, -1);
}

int main(void) {
  struct CMUnitTest tests[] = {
      cmocka_unit_test(every_constraint_listed_twice),
      cmocka_unit_test(more_constraints_than_variables),
      cmocka_unit_test(zero_jacobian_at_the_start),
      cmocka_unit_test(no_feasible_point),
      cmocka_unit_test(no_multiplier_exists_and_bad_scale),
      cmocka_unit_test(unbounded),
      cmocka_unit_test(start_at_the_optimum_with_large_f),
      cmocka_unit_test(f_flat_to_round_off),
      cmocka_unit_test(trial_point_outside_the_domain),
      cmocka_unit_test(finite_f_and_bad_gradient),
      cmocka_unit_test(unsorted_and_repeated_entries),
      cmocka_unit_test(start_on_a_bound),
      cmocka_unit_test(symmetric_start_and_saddle),
      cmocka_unit_test(infeasible_inequalities),
      cmocka_unit_test(start_on_a_maximum),
  };
  static char options[][20] = {"projection=auto", "projection=spqr", "projection=krylov"};
  int failures = 0;
  for (int k = 0; k < COUNT(options); k++) {
    for (int t = 0; t < COUNT(tests); t++) tests[t].initial_state = options[k];
    print_message("With %s\n", options[k]);
    failures += RUN_TESTS(tests);
  }
  return failures;
}
