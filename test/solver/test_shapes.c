/* Problems with a part missing, and Jacobians whose structure or conditioning needs care. */
#include "trial.h"

static void assert_all_solved(const Statement *statements, int count) {
  bool all = true;
  for (int k = 0; k < count; k++) {
    all &= with_each_projection(reaches_optimum, &statements[k]);
    bool solved = reaches_optimum(&statements[k], (Form){VALUES_ONLY}) &&
                  reaches_optimum(&statements[k], (Form){MATRIX_FREE});
    if (!solved) print_error("  in \"%s\" with values only or products\n", statements[k].name);
    all &= solved;
  }
  assert_true(all);
}

TEST(no_constraints) {
  const Statement statements[] = {
      {"valley", "-1.2 1", "(1 - x1)^2 + 100*(x2 - x1^2)^2", .optimum = 0},
      {"linear in a box", "0.5 0.5", "x1 - x2", NULL, "0", "1", -1},
      {"singular on a bound", "3 0", "x1*log(x1) - sqrt(x2) + x2", NULL, "0", NULL, -0.61787944},
      {"narrow box", "0 0", "(x1 - 1)^2 + (x2 + 1)^2", NULL, "0 -9", "1e-6 9", 0.999998},
  };
  assert_all_solved(statements, COUNT(statements));
}

TEST(no_objective) {
  const Statement statements[] = {
      {"square", "2 3", .constraints = "x1^2 + x2^2 = 4; exp(x1) + x2 = 3"},
      {"wide", "1 1 1", .constraints = "x1*x2*x3 = 8"},
      {"tall", "3 3", .constraints = "x1*x2 = 2; x1 + x2 = 3; x1^2 + x2 = 3; x2^3 = 8"},
      {"inequalities", "5 5", NULL, "x1^2 + x2^2 <= 1; x1 + x2 >= 1", .lower = "0"},
      {"nothing at all", "1 2", .optimum = 0},
  };
  assert_all_solved(statements, COUNT(statements));
}

TEST(fixed_variables) {
  const char *f = "x1^2 + x2^2 + x3^2";
  const Statement statements[] = {
      {"one", "0 0 0", f, "x1 + x2 + x3 = 4", "2 -inf", "2 inf", 6},
      {"a whole row", "0 0 0", f, "x1^2 = 4; x2 + x3 = 2", "2 -inf", "2 inf", 6},
      {"beside bounds", "9 9 9", f, "x1 + x2 + x3 >= 6", "2 3 0", "2 9 9", 14},
      {"all", "0 0 0", f, "x1 + x2 + x3 = 6; x1*x2 <= 9", "1 2 3", "1 2 3", 14},
      {"all, and no constraints", "0 0 0", f, NULL, "1 2 3", "1 2 3", 14},
  };
  assert_all_solved(statements, COUNT(statements));
}

TEST(free_and_empty_rows) {
  const char *f = "(x1 - 1)^2 + (x2 - 2)^2";
  const Statement statements[] = {
      {"one free", "0 0", f, "1e6*x1*x2 in -inf inf; x1 + x2 = 1", .optimum = 2},
      {"all free", "0 0", f, "x1*x2 in -inf inf", .optimum = 0},
      {"huge bounds", "0 0", f, "x1*x2 in -1e20 1e20", "-1e19", "1e30", 0},
      {"empty", "0 0", f, "0 = 0; x1 + x2 = 1; 1 <= 2", .optimum = 2},
  };
  assert_all_solved(statements, COUNT(statements));
}

TEST(more_rows_than_variables) {
  const Statement statements[] = {
      {"rank one", "3 1", "x1 + x2", "x1^2 + x2^2 = 2; 2*x1^2 + 2*x2^2 = 4; (x1^2 + x2^2)^2 = 4",
       .optimum = -2},
      {"degenerate vertex", "0 0", "-x1 - x2",
       "x1 <= 1; x2 <= 1; x1 + x2 <= 2; x1 + 2*x2 <= 3; x1^2 + x2^2 <= 2", .optimum = -2},
  };
  assert_all_solved(statements, COUNT(statements));
}

/* Both direct methods find the same solution, in far less memory than a dense factor. */
static void assert_stays_sparse(Formula *(*make)(void), double rank) {
  const char *const options[] = {"projection=auto max_memory=8", "projection=spqr max_memory=8"};
  double optimum = NAN;
  for (int k = 0; k < COUNT(options); k++) {
    Trial *trial = trial_run(make(), (Form){.options = options[k]});
    assert_true(is_solved(trial, optimum));
    assert_near(figure(trial, "rank"), rank, 0);
    optimum = figure(trial, "objective");
    trial_free(trial);
  }
}

enum { POINTS = 2000 };

/* Fits a circle, whose three parameters are in every row. The extra rows are the caller's. */
static Formula *circle_fit(int extra_rows) {
  Formula *formula = formula_create(3 + 2 * POINTS, POINTS + extra_rows);
  uint64_t seed = 5;
  formula->start[2] = 1;
  for (int k = 0; k < POINTS; k++) {
    double *point = &formula->start[3 + 2 * k];
    point[0] = 0.3 + 2 * cos(k) + 0.1 * next_random(&seed);
    point[1] = 0.2 + 2 * sin(k) + 0.1 * next_random(&seed);
    formula_add(formula, OBJECTIVE, "(x%d - %g)^2 + (x%d - %g)^2", 4 + 2 * k, point[0], 5 + 2 * k,
                point[1]);
    formula_add(formula, k, "(x%d - x1)^2 + (x%d - x2)^2 - x3^2", 4 + 2 * k, 5 + 2 * k);
  }
  return formula;
}

static Formula *plain_circle_fit(void) { return formula_finish(circle_fit(0)); }

static Formula *circle_fit_with_a_row_in_dense_columns_only(void) {
  Formula *formula = circle_fit(1);
  formula_add(formula, POINTS, "x1 + x2 + x3 - 2.4");
  return formula_finish(formula);
}

static Formula *circle_fit_with_a_repeated_row(void) {
  Formula *formula = circle_fit(1);
  formula_add(formula, POINTS, "(x4 - x1)^2 + (x5 - x2)^2 - x3^2");
  return formula_finish(formula);
}

static Formula *circle_fit_with_a_dense_row(void) {
  Formula *formula = circle_fit(1);
  for (int k = 0; k < 2 * POINTS; k++) formula_add(formula, POINTS, "x%d - 0.24", 4 + k);
  return formula_finish(formula);
}

static Formula *pairs_with_a_dense_row(void) {
  Formula *formula = formula_create(2 * POINTS, POINTS + 1);
  for (int k = 1; k <= POINTS; k++) {
    formula_add(formula, OBJECTIVE, "(x%d - %g)^2 + x%d^2", k, sin(k), POINTS + k);
    formula_add(formula, 0, "x%d - 0.1", k);
    formula_add(formula, k, "x%d + x%d^3 - x%d", k, k, POINTS + k);
  }
  return formula_finish(formula);
}

TEST(dense_columns) { assert_stays_sparse(plain_circle_fit, POINTS); }
TEST(dense_columns_with_a_deficient_remainder) {
  assert_stays_sparse(circle_fit_with_a_row_in_dense_columns_only, POINTS + 1);
}
TEST(dense_columns_with_a_repeated_row) {
  assert_stays_sparse(circle_fit_with_a_repeated_row, POINTS);
}
TEST(dense_row) { assert_stays_sparse(pairs_with_a_dense_row, POINTS + 1); }
TEST(dense_row_and_columns) { assert_stays_sparse(circle_fit_with_a_dense_row, POINTS + 1); }

/* The Jacobian's condition number is near 1e7, and its square leaves Cholesky few digits. */
TEST(long_ill_conditioned_chain) {
  Trial *trial = trial_run(control_chain(10000), (Form){.options = "projection=spqr max_iter=50"});
  assert_true(is_solved(trial, NAN));
  assert_solves(control_chain(10000), (Form){.options = "max_iter=50"}, figure(trial, "objective"));
  trial_free(trial);
}

static Formula *grid_with_bounded_controls(void) {
  Formula *formula = control_grid(12);
  for (int64_t j = formula->m; j < formula->n; j++) {
    formula->x_lower[j] = 0;
    formula->x_upper[j] = 3;
  }
  return formula;
}

TEST(a_grid_with_bounds_has_one_solution_in_every_form) {
  const Form forms[] = {{.options = "projection=spqr"},
                        {.options = "projection=cholmod"},
                        {.options = "hessian=lbfgs"},
                        {.jacobian = PATTERN_ONLY},
                        {MATRIX_FREE, .projection_preconditioner = true}};
  Trial *trial = trial_run(grid_with_bounded_controls(), (Form){0});
  assert_true(is_solved(trial, NAN));
  for (int k = 0; k < COUNT(forms); k++)
    assert_solves(grid_with_bounded_controls(), forms[k], figure(trial, "objective"));
  trial_free(trial);
}

/* The preconditioner shrinks a stiff variable's residual, but the tolerance is on the true one. */
TEST(a_preconditioner_hides_no_residual) {
  Formula *formula = formula_create(1000, 0);
  formula_add(formula, OBJECTIVE, "1e24 * (x1 - 0.001)^4");
  for (int j = 2; j <= formula->n; j++) formula_add(formula, OBJECTIVE, "x%d^2", j);
  assert_solves(formula_finish(formula), (Form){.options = "preconditioner=diagonal"}, 0);
}

TEST(a_constant_jacobian_is_factored_once) {
  Trial *trial = trial_run(hs(28), (Form){.options = "radius=0.01 preconditioner=none"});
  assert_true(is_solved(trial, 0));
  assert_at_most(2, figure(trial, "iterations"));
  assert_near(figure(trial, "factorizations"), 1, 0);
  trial_free(trial);
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(no_constraints),
      cmocka_unit_test(no_objective),
      cmocka_unit_test(fixed_variables),
      cmocka_unit_test(free_and_empty_rows),
      cmocka_unit_test(more_rows_than_variables),
      cmocka_unit_test(dense_columns),
      cmocka_unit_test(dense_columns_with_a_deficient_remainder),
      cmocka_unit_test(dense_columns_with_a_repeated_row),
      cmocka_unit_test(dense_row),
      cmocka_unit_test(dense_row_and_columns),
      cmocka_unit_test(long_ill_conditioned_chain),
      cmocka_unit_test(a_grid_with_bounds_has_one_solution_in_every_form),
      cmocka_unit_test(a_preconditioner_hides_no_residual),
      cmocka_unit_test(a_constant_jacobian_is_factored_once),
  };
  return RUN_TESTS(tests);
}
