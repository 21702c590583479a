#include "fixture.h"

static void both_index_styles(void **state) {
  (void)state;
  for (int first = 0; first <= 1; first++) {
    Trial trial = trial_of(first, 1);
    assert_int_equal(solve(&trial), Solve_Succeeded);
    assert_solved(&trial);
    assert_true(trial.model.hessians > 1);
    /* The model keeps its x until new_x says otherwise, so only a needless flag could go unseen. */
    assert_true(2 * trial.model.new_points < trial.model.calls);
    FreeIpoptProblem(trial.problem);
  }
}

static void limited_memory_never_asks_for_a_hessian(void **state) {
  (void)state;
  Trial trial = trial_of(0, 1);
  set(&trial, "hessian_approximation", "limited-memory");
  assert_int_equal(solve(&trial), Solve_Succeeded);
  assert_solved(&trial);
  assert_int_equal(trial.model.hessians, 0);
  FreeIpoptProblem(trial.problem);
}

static double x_factors[] = {2, 0.5, 4, 1}, g_factors[] = {0.25, 8};

static void check_scaled(Trial *trial, const double *slopes, const double *missed) {
  double x[4], z_L[4], z_U[4], g[2], lambda[2], scaled_slopes[4], scaled_missed[2];
  assert_true(GetIpoptCurrentIterate(trial->problem, true, 4, x, z_L, z_U, 2, g, lambda));
  assert_true(GetIpoptCurrentViolations(trial->problem, true, 4, NULL, NULL, NULL, NULL,
                                        scaled_slopes, 2, scaled_missed, NULL));
  for (int j = 0; j < 4; j++) {
    assert_near(x[j], trial->x[j] * x_factors[j], 1e-12);
    assert_near(z_L[j] - z_U[j], -2 * (trial->z_L[j] - trial->z_U[j]) / x_factors[j], 1e-9);
    assert_near(scaled_slopes[j], -2 * slopes[j] / x_factors[j], 1e-9);
  }
  for (int i = 0; i < 2; i++) {
    assert_near(g[i], trial->g[i] * g_factors[i], 1e-12);
    assert_near(lambda[i], -2 * trial->lambda[i] / g_factors[i], 1e-9);
    assert_near(scaled_missed[i], missed[i] * g_factors[i], 1e-12);
  }
}

/* Works out from x and the multipliers all that the interface says of an iterate. */
static bool audit(int mode, int iteration, double f, double inf_pr, double inf_du, double mu,
                  double d_norm, double shift, double alpha_du, double alpha_pr, int trials,
                  void *data) {
  Trial *trial = data;
  const double *x = trial->x, *y = trial->lambda, *g = trial->g, sign = trial->model.sign;
  double below[4], above[4], at_lower[4], at_upper[4], slopes[4], missed[2], at_g[2];
  assert_true(mode == RegularMode && inf_du >= 0 && mu >= 0 && shift == 0);
  assert_true(alpha_du == alpha_pr && alpha_pr == (d_norm > 0) && trials == (iteration > 0));
  assert_int_equal(iteration, trial->iterations++);
  assert_false(GetIpoptCurrentIterate(trial->problem, false, 3, below, NULL, NULL, 2, NULL, NULL));
  assert_true(GetIpoptCurrentIterate(trial->problem, false, 4, trial->x, trial->z_L, trial->z_U, 2,
                                     trial->g, trial->lambda));
  assert_true(GetIpoptCurrentViolations(trial->problem, false, 4, below, above, at_lower, at_upper,
                                        slopes, 2, missed, at_g));
  assert_near(f, sign * (x[0] * x[3] * (x[0] + x[1] + x[2]) + x[2]), 1e-12);
  assert_near(g[0], x[0] * x[1] * x[2] * x[3], 1e-12);
  assert_near(missed[0], fmax(25 - g[0], 0), 1e-12);
  assert_near(missed[1], fabs(g[1] - 40), 1e-12);
  assert_near(inf_pr, fmax(missed[0], missed[1]), 1e-12);
  assert_near(at_g[0], -y[0] * (g[0] - 25), 1e-9);
  assert_near(at_g[1], -y[1] * (g[1] - 40), 1e-9);
  for (int j = 0; j < 4; j++) {
    assert_true(below[j] == 0 && above[j] == 0);
    assert_near(at_lower[j], trial->z_L[j] * (x[j] - 1), 1e-9);
    assert_near(at_upper[j], trial->z_U[j] * (5 - x[j]), 1e-9);
    assert_near(slopes[j], lagrangian_slope(x, sign, y, j) - trial->z_L[j] + trial->z_U[j], 1e-9);
  }
  if (sign < 0) check_scaled(trial, slopes, missed);
  assert_false(AddIpoptIntOption(trial->problem, "print_level", 5));
  assert_false(SetIpoptProblemScaling(trial->problem, 1, NULL, NULL));
  assert_int_equal(solve(trial), Invalid_Problem_Definition);
  return trial->iterations < 1000;
}

static void a_negative_factor_maximizes(void **state) {
  (void)state;
  Trial trial = trial_of(0, -1);
  assert_true(SetIpoptProblemScaling(trial.problem, -2, x_factors, g_factors));
  set(&trial, "nlp_scaling_method", "user-scaling");
  assert_true(SetIntermediateCallback(trial.problem, audit));
  assert_int_equal(solve(&trial), Solve_Succeeded);
  assert_solved(&trial);
  assert_true(trial.iterations > 2);
  FreeIpoptProblem(trial.problem);
}

static void factors_wait_for_user_scaling(void **state) {
  (void)state;
  Trial trial = trial_of(1, 1);
  assert_true(SetIpoptProblemScaling(trial.problem, -2, x_factors, NULL));
  assert_true(SetIntermediateCallback(trial.problem, audit));
  assert_int_equal(solve(&trial), Solve_Succeeded);
  assert_solved(&trial);
  assert_false(GetIpoptCurrentIterate(trial.problem, false, 4, trial.x, NULL, NULL, 2, NULL, NULL));
  FreeIpoptProblem(trial.problem);
}

static bool count(int mode, int iteration, double f, double inf_pr, double inf_du, double mu,
                  double d_norm, double shift, double alpha_du, double alpha_pr, int trials,
                  void *data) {
  (void)mode, (void)f, (void)inf_pr, (void)inf_du, (void)mu, (void)d_norm, (void)shift;
  (void)alpha_du, (void)alpha_pr, (void)trials;
  Trial *trial = data;
  const bool go_on = trial->iterations >= 0;
  trial->iterations = iteration;
  return go_on;
}

static void multipliers_shorten_a_second_solve(void **state) {
  (void)state;
  for (int sign = -1; sign <= 1; sign += 2) {
    Trial trial = trial_of(0, sign);
    assert_true(AddIpoptNumOption(trial.problem, "obj_scaling_factor", sign));
    assert_true(SetIntermediateCallback(trial.problem, count));
    assert_int_equal(solve(&trial), Solve_Succeeded);
    Trial cold = trial;
    assert_int_equal(solve(&cold), Solve_Succeeded);
    set(&trial, "warm_start_init_point", "yes");
    assert_int_equal(solve(&trial), Solve_Succeeded);
    assert_solved(&trial);
    assert_true(trial.iterations < cold.iterations);
    FreeIpoptProblem(trial.problem);
  }
}

static void limits_have_their_codes(void **state) {
  (void)state;
  const struct {
    const char *name, *value;
    int code;
  } cases[] = {
      {"max_iter", "1", Maximum_Iterations_Exceeded},
      {"max_cpu_time", "1e-300", Maximum_CpuTime_Exceeded},
      {"max_wall_time", "1e-300", Maximum_WallTime_Exceeded},
      {"max_memory", "1e-9", Insufficient_Memory},
      {"noise", "1e-3", Solved_To_Acceptable_Level},
      {"history", "no/such/folder.csv", Invalid_Option},
      {"output_file", "no/such/folder.txt", Invalid_Option},
  };
  for (size_t k = 0; k < sizeof cases / sizeof *cases; k++) {
    Trial trial = trial_of(0, 1);
    set(&trial, cases[k].name, cases[k].value);
    assert_int_equal(solve(&trial), cases[k].code);
    FreeIpoptProblem(trial.problem);
  }
  Trial trial = trial_of(0, 1);
  trial.iterations = -1;
  assert_true(SetIntermediateCallback(trial.problem, count));
  assert_int_equal(solve(&trial), User_Requested_Stop);
  assert_int_equal(trial.iterations, 0);
  FreeIpoptProblem(trial.problem);
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(both_index_styles),
      cmocka_unit_test(limited_memory_never_asks_for_a_hessian),
      cmocka_unit_test(a_negative_factor_maximizes),
      cmocka_unit_test(factors_wait_for_user_scaling),
      cmocka_unit_test(multipliers_shorten_a_second_solve),
      cmocka_unit_test(limits_have_their_codes),
  };
  return cmocka_run_group_tests(tests, NULL, NULL);
}
