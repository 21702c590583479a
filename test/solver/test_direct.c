/* The direct step, and what goes with it on a sparse model: restoration, warm starts and presolve.
 */
#include "trial.h"

TEST(both_steps_reach_the_published_optima) {
  const char *const options[] = {"step=direct", "step=cg"};
  for (int k = 0; k < COUNT(options); k++)
    for (int problem = 0; problem < HS_COUNT; problem++)
      assert_true(reaches_optimum(&hock_schittkowski[problem], (Form){.options = options[k]}));
}

TEST(direct_steps_take_no_cg_and_cg_steps_no_direct_ones) {
  Trial *direct = trial_run(hs(71), (Form){0});
  Trial *composite = trial_run(hs(71), (Form){.options = "step=cg preconditioner=none"});
  assert_near(figure(direct, "cg_iterations"), 0, 0);
  assert_at_most(figure(direct, "factorizations"), 1); /* the projector's, for the rank */
  assert_near(figure(direct, "rank"), 2, 0);
  assert_near(figure(composite, "hessian_factorizations"), 0, 0);
  assert_at_most(largest_gap(direct->x, composite->x, 4), 1e-6);
  trial_free(direct);
  trial_free(composite);
}

/* Each link has a cheap and a dear arc, and the cheap one carries up to 300 of the 1000 units. */
TEST(a_linear_program_that_starts_far_from_its_constraints_takes_few_steps) {
  enum { LINKS = 40 };
  Formula *formula = formula_create(2 * (int64_t)LINKS, LINKS);
  for (int k = 0; k < LINKS; k++) {
    formula_add(formula, OBJECTIVE, "x%d + 3 * x%d", 2 * k + 1, 2 * k + 2);
    formula_add(formula, k, "x%d + x%d", 2 * k + 1, 2 * k + 2);
    if (k == 0)
      formula_add(formula, k, "-1000");
    else
      formula_add(formula, k, "-x%d - x%d", 2 * k - 1, 2 * k);
    formula->x_lower[2 * (int64_t)k] = formula->x_lower[2 * k + 1] = 0;
    formula->x_upper[2 * (int64_t)k] = 300;
  }
  Trial *trial = trial_run(formula_finish(formula), (Form){0});
  assert_true(is_solved(trial, LINKS * (300 + 3 * 700)));
  assert_at_most(figure(trial, "iterations"), 12);
  trial_free(trial);
}

TEST(a_quasi_newton_matrix_takes_direct_steps_too) {
  Trial *trial = trial_run(hs(71), (Form){"step=direct", .hessian = NO_HESSIAN});
  assert_true(is_solved(trial, hs_statement(71)->optimum));
  assert_in_range(figure(trial, "hessian_factorizations"), figure(trial, "iterations"), 1000);
  trial_free(trial);
}

TEST(a_direct_step_needs_entries) {
  Trial *trial = trial_create(hs(71), (Form){.options = "step=direct", MATRIX_FREE});
  assert_int_equal(ballast_solve(trial->solver), BALLAST_ERROR_OPTION);
  assert_contains(ballast_message(trial->solver), "step=direct needs the entries");
  trial_free(trial);
}

TEST(a_direct_step_needs_factors) {
  const char *const options[] = {"step=direct projection=krylov",
                                 "step=direct preconditioner=none"};
  for (int k = 0; k < COUNT(options); k++) {
    Trial *trial = trial_create(hs(71), (Form){.options = options[k]});
    assert_int_equal(ballast_solve(trial->solver), BALLAST_ERROR_OPTION);
    assert_contains(ballast_message(trial->solver), "step=direct needs factors");
    trial_free(trial);
  }
}

TEST(mu_starts_at_mu_init) {
  Trial *trial = trial_run(hs(71), (Form){.options = "mu_init=0.375 max_iter=0"});
  assert_near(figure(trial, "barrier"), 0.375, 0);
  trial_free(trial);
}

/* Nobody has said that the constraints are linear. */
TEST(a_constraint_may_pin_a_variable_to_its_bound) {
  static const Statement pinned = {
      "pinned", "1 1 1",     "(x1 - 1)^2 + (x2 - 2)^2 + x3", "x1 = 0; x2 - x1 + x3 = 1",
      "0",      .optimum = 2};
  assert_true(reaches_optimum(&pinned, (Form){0}));
  assert_true(reaches_optimum(&pinned, (Form){.options = "step=cg"}));
}

/* The second constraint follows from the first, so their gradients are parallel on the sphere. */
TEST(constraints_that_are_dependent_only_where_they_hold_leave_the_multipliers_small) {
  static const Statement sphere = {
      "sphere", "1 2 3", "x1 + 2 * x2 + 2 * x3",
      "x1^2 + x2^2 + x3^2 = 1; (2 + x1) * (x1^2 + x2^2 + x3^2 - 1) = 0", .optimum = -3};
  Trial *trial = trial_run(formula_from(&sphere), (Form){0});
  assert_true(is_solved(trial, sphere.optimum));
  assert_at_most(fabs(trial->y[0]) + fabs(trial->y[1]), 100);
  trial_free(trial);
}

/* Wächter and Biegler's example, on which a plain interior method jams at an infeasible point. */
TEST(restoration_frees_a_run_that_jams_on_its_bounds) {
  static const Statement jam = {"jam",      "-2 1 1",    "x1", "x1^2 - x2 = 1; x1 - x3 = 0.5",
                                "-inf 0 0", .optimum = 1};
  assert_true(reaches_optimum(&jam, (Form){0}));
}

/* (4 - x1)^2 + (2 x1 - 3)^2 is least at x1 = 2, with x2 on its bound. */
TEST(an_infeasible_ending_lists_the_worst_constraints_first) {
  static const Statement torn = {"torn", "0 1",         "x2", "x2 <= 7; x1 >= 4; 2 * x1 + x2 <= 3",
                                 "-9 0", .optimum = NAN};
  Trial *trial = trial_run(formula_from(&torn), (Form){0});
  assert_true(ended_as(trial, BALLAST_INFEASIBLE));
  int64_t constraints[3] = {-1, -1, -1};
  double excesses[2];
  assert_int_equal(ballast_get_violated(trial->solver, 0, NULL, NULL), 2);
  assert_int_equal(ballast_get_violated(trial->solver, 1, constraints, NULL), 2);
  assert_int_equal(constraints[1], -1);
  assert_int_equal(ballast_get_violated(trial->solver, 2, constraints, excesses), 2);
  assert_true(constraints[0] == 1 && constraints[1] == 2);
  assert_at_most(largest_gap(excesses, (double[]){-2, 1}, 2), 1e-4);
  trial_free(trial);

  trial = trial_run(hs(71), (Form){0});
  assert_int_equal(ballast_get_violated(trial->solver, 2, constraints, excesses), 0);
  trial_free(trial);
}

TEST(a_warm_start_with_the_bounds_multipliers_pays) {
  Trial *cold = trial_run(hs(71), (Form){0}), *warm = trial_create(hs(71), (Form){0});
  const double lower[] = {25.2, 40.1}, upper[] = {INFINITY, 40.1};
  memcpy(warm->formula->c_lower, lower, sizeof lower);
  memcpy(warm->formula->c_upper, upper, sizeof upper);
  assert_int_equal(ballast_set_constraint_bounds(warm->solver, lower, upper), BALLAST_OK);
  assert_int_equal(ballast_set_start(warm->solver, cold->x, cold->y), BALLAST_OK);
  assert_int_equal(ballast_set_bound_multipliers(warm->solver, (double[]){0, NAN, 0, 0}),
                   BALLAST_ERROR_ARGUMENT);
  assert_int_equal(ballast_set_bound_multipliers(warm->solver, cold->z), BALLAST_OK);
  trial_solve(warm);
  assert_true(is_solved(warm, NAN));
  assert_at_most(figure(warm, "iterations"), figure(cold, "iterations") / 2);
  trial_free(cold);
  trial_free(warm);
}

static Formula *bounded_grid(void) {
  Formula *formula = control_grid(12);
  for (int64_t j = formula->m; j < formula->n; j++) formula->x_lower[j] = 0;
  return formula;
}

/* The second solve has the first one's ordering. The third has another pattern, with a slack. */
TEST(a_solver_that_has_solved_before_gives_what_a_new_one_does) {
  Trial *used = trial_run(bounded_grid(), (Form){0});
  for (int k = 0; k < 2; k++) {
    Trial *fresh = trial_create(bounded_grid(), (Form){0});
    Trial *const both[] = {used, fresh};
    for (int t = 0; t < 2; t++) {
      const Formula *formula = both[t]->formula;
      formula->c_lower[0] = k == 0 ? 1 : -INFINITY;
      formula->c_upper[0] = 1;
      assert_int_equal(
          ballast_set_constraint_bounds(both[t]->solver, formula->c_lower, formula->c_upper),
          BALLAST_OK);
      trial_solve(both[t]);
    }
    assert_true(is_solved(used, NAN));
    assert_memory_equal(used->x, fresh->x, (size_t)used->formula->n * sizeof *used->x);
    trial_free(fresh);
  }
  trial_free(used);
}

static Trial *run_as_linear(const Statement *statement) {
  Trial *trial = trial_create(formula_from(statement), (Form){0});
  assert_int_equal(ballast_set_linear_constraints(trial->solver, 3, (int64_t[]){0, 1, 2}),
                   BALLAST_OK);
  trial_solve(trial);
  return trial;
}

/* At (0, 1.5, 0.5) the gradient is (-2, -5, 1). */
TEST(presolve_hands_each_multiplier_back_to_its_constraint) {
  static const Statement model = {
      "",  "1 1 1",        "(x1 - 1)^2 + (x2 - 4)^2 + x3", "x1 = 0; 1 - 2 * x2 >= -2; x2 + x3 = 2",
      "0", .optimum = 7.75};
  Trial *trial = run_as_linear(&model);
  assert_true(is_solved(trial, model.optimum));
  assert_near(trial->x[0], 0, 0);
  assert_at_most(largest_gap(trial->y, (double[]){2, -3, -1}, 3), 1e-6);
  assert_at_most(largest_gap(trial->z, (double[]){0, 0, 0}, 3), 1e-6);
  trial_free(trial);
}

static int refuse_batch(int64_t count, const double *x, double *values, void *data) {
  (void)count, (void)x, (void)values, (void)data;
  return BALLAST_STOP;
}

/* The barrier alone would leave x1 a little off its bound. */
TEST(presolve_acts_beside_a_batch_callback) {
  Trial *trial = trial_create(formula_from(&(Statement){"", "1 1", "(x1 - 1)^2 + (x2 - 4)^2",
                                                        "x1 = 0; x1 + x2 <= 3", "0", .optimum = 2}),
                              (Form){0});
  assert_int_equal(ballast_set_linear_constraints(trial->solver, 1, (int64_t[]){0}), BALLAST_OK);
  assert_int_equal(ballast_set_batch(trial->solver, refuse_batch), BALLAST_OK);
  trial_solve(trial);
  assert_true(is_solved(trial, 2));
  assert_near(trial->x[0], 0, 0);
  trial_free(trial);
}

/* Each of the three gives way by 1. */
TEST(an_infeasible_verdict_holds_for_the_constraints_as_they_were_given) {
  static const Statement model = {"", "0 0", "x1", "x1 <= 1; x2 <= 1; x1 + x2 >= 5",
                                  .optimum = NAN};
  Trial *trial = run_as_linear(&model);
  assert_true(ended_as(trial, BALLAST_INFEASIBLE));
  assert_at_most(largest_gap(trial->x, (double[]){2, 2}, 2), 1e-4);
  assert_int_equal(ballast_get_violated(trial->solver, 0, NULL, NULL), 3);
  trial_free(trial);
}

static int stop_at_once(User *user, Callback callback, const double *x, double *out) {
  (void)callback, (void)x, (void)out;
  return user->all_calls <= 1 ? BALLAST_STOP : 0;
}

TEST(a_stop_during_the_presolve_ends_the_solve) {
  Trial *trial = trial_create(formula_from(&(Statement){"", "2", "x1^2", .constraints = "x1 >= 1"}),
                              (Form){0});
  trial->user.tamper = stop_at_once;
  assert_int_equal(ballast_set_linear_constraints(trial->solver, 1, (int64_t[]){0}), BALLAST_OK);
  assert_int_equal(trial_solve(trial), BALLAST_STOPPED);
  assert_int_equal(trial->user.all_calls, 1);
  assert_near(trial->x[0], trial->formula->start[0], 0);
  trial_free(trial);
}

TEST(a_linear_constraint_must_exist) {
  Trial *trial = trial_create(hs(71), (Form){0});
  assert_int_equal(ballast_set_linear_constraints(trial->solver, 1, (int64_t[]){2}),
                   BALLAST_ERROR_ARGUMENT);
  assert_contains(ballast_message(trial->solver), "constraints[0] is 2, but m is 2");
  assert_int_equal(ballast_set_linear_constraints(trial->solver, 1, NULL), BALLAST_ERROR_ARGUMENT);
  trial_free(trial);
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(presolve_acts_beside_a_batch_callback),
      cmocka_unit_test(a_quasi_newton_matrix_takes_direct_steps_too),
      cmocka_unit_test(a_linear_program_that_starts_far_from_its_constraints_takes_few_steps),
      cmocka_unit_test(both_steps_reach_the_published_optima),
      cmocka_unit_test(direct_steps_take_no_cg_and_cg_steps_no_direct_ones),
      cmocka_unit_test(a_direct_step_needs_entries),
      cmocka_unit_test(a_direct_step_needs_factors),
      cmocka_unit_test(mu_starts_at_mu_init),
      cmocka_unit_test(a_constraint_may_pin_a_variable_to_its_bound),
      cmocka_unit_test(
          constraints_that_are_dependent_only_where_they_hold_leave_the_multipliers_small),
      cmocka_unit_test(restoration_frees_a_run_that_jams_on_its_bounds),
      cmocka_unit_test(an_infeasible_ending_lists_the_worst_constraints_first),
      cmocka_unit_test(a_warm_start_with_the_bounds_multipliers_pays),
      cmocka_unit_test(a_solver_that_has_solved_before_gives_what_a_new_one_does),
      cmocka_unit_test(presolve_hands_each_multiplier_back_to_its_constraint),
      cmocka_unit_test(an_infeasible_verdict_holds_for_the_constraints_as_they_were_given),
      cmocka_unit_test(a_stop_during_the_presolve_ends_the_solve),
      cmocka_unit_test(a_linear_constraint_must_exist),
  };
  return RUN_TESTS(tests);
}
