/* What the setters hand to the solver, and what the getters hand back. */
#include "fixture.h"

#include <math.h>

static void figures(void **state) {
  ballast_solver *solver = solver_of(state);
  assert_true(isnan(ballast_get_number(solver, "objective")));
  assert_null(ballast_get_y(solver));
  assert_ok(ballast_solve(solver));
  assert_circle_solved(solver);
  assert_near(ballast_get_number(solver, "Objective"), 16, 1e-6);
  assert_near(ballast_get_number(solver, "violation"), 0, 1e-8);
  assert_near(ballast_get_number(solver, "stationarity"), 0, 1e-7);
  assert_near(ballast_get_number(solver, "rank"), 1, 0);
  assert_near(ballast_get_z(solver)[1], 0, 0);
  double iterations = ballast_get_number(solver, "iterations");
  assert_true(iterations > 0 && ballast_get_number(solver, "evaluations") > iterations);
  assert_true(ballast_get_number(solver, "seconds") > 0);
  assert_true(isnan(ballast_get_number(solver, "no such figure")));
}

static void status_names(void **state) {
  (void)state;
  assert_string_equal(ballast_status_name(BALLAST_STOPPED), "stopped by user");
  assert_string_equal(ballast_status_name(BALLAST_WRONG_DERIVATIVES), "wrong derivatives");
  assert_string_equal(ballast_status_name((ballast_status)12), "unknown status");
  assert_string_equal(ballast_status_name((ballast_status)-1), "unknown status");
}

static void solving_twice_gives_the_same(void **state) {
  ballast_solver *solver = solver_of(state);
  assert_ok(ballast_solve(solver));
  double first = ballast_get_x(solver)[0], evaluations = ballast_get_number(solver, "evaluations");
  assert_ok(ballast_solve(solver));
  assert_near(ballast_get_x(solver)[0], first, 0);
  assert_near(ballast_get_number(solver, "evaluations"), evaluations, 0);
}

static void warm_start_from_the_result(void **state) {
  ballast_solver *solver = solver_of(state);
  assert_ok(ballast_solve(solver));
  assert_ok(ballast_set_start(solver, ballast_get_x(solver), ballast_get_y(solver)));
  assert_ok(ballast_solve(solver));
  assert_circle_solved(solver);
  assert_near(ballast_get_number(solver, "iterations"), 0, 0);
}

static void an_error_keeps_the_last_result(void **state) {
  ballast_solver *solver = solver_of(state);
  assert_ok(ballast_solve(solver));
  assert_ok(ballast_set_option(solver, "history", "/no such folder/history.csv"));
  assert_refused(ballast_solve(solver), FILE, "/no such folder/history.csv");
  assert_circle_solved(solver);
}

static void no_derivatives_at_all(void **state) {
  ballast_solver *solver = solver_of(state);
  assert_ok(ballast_set_problem(solver, 2, 1, NULL));
  assert_ok(ballast_set_objective(solver, circle_objective, NULL));
  assert_ok(ballast_set_constraints(solver, circle_constraint));
  assert_ok(ballast_set_options(solver, "opt_tol=1e-6"));
  assert_ok(ballast_solve(solver));
  assert_in_range(ballast_get_status(solver), BALLAST_OPTIMAL, BALLAST_NOISE_FLOOR);
  assert_near(ballast_get_x(solver)[1], 0.8, 1e-5);
}

static int count_and_copy(const double *x, const double *v, double *out, void *data) {
  (void)x;
  ++*(int *)data;
  *out = *v;
  return 0;
}

static void the_last_derivative_call_holds(void **state) {
  ballast_solver *solver = solver_of(state);
  int preconditioned = 0;
  solver->problem.data = &preconditioned;
  assert_ok(ballast_set_jacobian_products(solver, NULL, circle_multiply, circle_transpose));
  assert_ok(ballast_set_hessian_product(solver, NULL, circle_hessian_product));
  assert_ok(ballast_set_projection_preconditioner(solver, NULL, count_and_copy));
  assert_ok(ballast_set_hessian_preconditioner(solver, NULL));
  assert_ok(ballast_solve(solver));
  assert_circle_solved(solver);
  assert_string_equal(solver->report.projection, "krylov");
  assert_true(preconditioned > 0);

  assert_ok(
      ballast_set_jacobian_csr(solver, (int64_t[]){0, 2}, (int64_t[]){0, 1}, circle_jacobian));
  assert_ok(ballast_set_option(solver, "projection", "spqr"));
  assert_ok(ballast_solve(solver));
  assert_circle_solved(solver);
}

static void signs_at_bounds(void **state) {
  ballast_solver *solver = solver_of(state);
  assert_ok(ballast_set_constraint_bounds(solver, NULL, (double[]){1e19}));
  assert_ok(ballast_set_variable_bounds(solver, (double[]){5, -1e20}, (double[]){INFINITY, 1}));
  assert_true(isinf(solver->problem.c_upper[0]) && isinf(solver->problem.x_lower[1]));
  assert_ok(ballast_solve(solver));
  assert_near(ballast_get_z(solver)[0], -4, 1e-5);
  assert_near(ballast_get_z(solver)[1], 6, 1e-5);
  assert_near(ballast_get_y(solver)[0], 0, 1e-5);
}

static int stop_at_second(const ballast_solver *solver, void *data) {
  int *calls = data;
  double f;
  circle_objective(ballast_get_x(solver), &f, NULL);
  assert_near(ballast_get_number(solver, "objective"), f, 1e-12);
  assert_near(ballast_get_number(solver, "iterations"), *calls, 0);
  assert_int_equal(ballast_get_status(solver), BALLAST_UNSOLVED);
  return ++*calls == 2;
}

static void monitor_sees_the_iterate_and_stops(void **state) {
  ballast_solver *solver = solver_of(state);
  int calls = 0;
  assert_ok(ballast_set_monitor(solver, stop_at_second, &calls));
  assert_ok(ballast_solve(solver));
  assert_int_equal(calls, 2);
  assert_int_equal(ballast_get_status(solver), BALLAST_STOPPED);
  assert_contains(ballast_message(solver), "stopped by user");
}

static int rough_objective(const double *x, double *out, void *data) {
  circle_objective(x, out, data);
  *out += 1e-4 * sin(1e12 * (x[0] * x[0] + x[1] + x[1] * x[1] * 7));
  return 0;
}

static int refuse(const double *x, double *out, void *data) {
  (void)x, (void)data;
  *out = 0;
  return BALLAST_REFUSE;
}

static void noise_estimate(void **state) {
  ballast_solver *solver = solver_of(state);
  assert_ok(ballast_set_objective(solver, rough_objective, circle_gradient));
  assert_ok(ballast_estimate_noise(solver));
  assert_near(log10(ballast_get_number(solver, "noise_f")), -4, 1);
  assert_near(ballast_get_number(solver, "noise_c"), 0, 1e-12);
  assert_int_equal(ballast_get_status(solver), BALLAST_UNSOLVED);
  assert_ok(ballast_set_objective(solver, refuse, NULL));
  assert_refused(ballast_estimate_noise(solver), ARGUMENT, "evaluation failed");
}

int main(void) {
  const struct CMUnitTest tests[] = {
      CIRCLE_TEST(figures),
      cmocka_unit_test(status_names),
      CIRCLE_TEST(solving_twice_gives_the_same),
      CIRCLE_TEST(warm_start_from_the_result),
      CIRCLE_TEST(an_error_keeps_the_last_result),
      SOLVER_TEST(no_derivatives_at_all),
      CIRCLE_TEST(the_last_derivative_call_holds),
      CIRCLE_TEST(signs_at_bounds),
      CIRCLE_TEST(monitor_sees_the_iterate_and_stops),
      CIRCLE_TEST(noise_estimate),
  };
  return cmocka_run_group_tests(tests, NULL, NULL);
}
