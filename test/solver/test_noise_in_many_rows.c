/* Among thousands of draws, the largest and the smallest are far from the usual one. */
#include "trial.h"

enum { SEEDS = 4 };
static const double LEVEL = 1e-4;

/* The point nearest to (2, 1) on each of many unit circles, which is (2, 1) / sqrt(5). */
static Formula *circles(int count) {
  Formula *formula = formula_create(2 * count, count);
  for (int k = 0; k < count; k++) {
    formula_add(formula, OBJECTIVE, "(x%d - 2)^2 + (x%d - 1)^2", 2 * k + 1, 2 * k + 2);
    formula_add(formula, k, "x%d^2 + x%d^2 - 1", 2 * k + 1, 2 * k + 2);
  }
  formula_finish(formula);
  for (int j = 0; j < 2 * count; j++) formula->start[j] = 1;
  return formula;
}

/* A sum of uniform draws, whose standard deviation is LEVEL. */
static int add_normal_noise(User *user, Callback callback, const double *x, double *out) {
  enum { DRAWS = 12 };
  (void)x;
  for (int64_t i = 0; callback == CALL_CONSTRAINTS && i < user->formula->m; i++)
    for (int k = 0; k < DRAWS; k++) out[i] += LEVEL * sqrt(3.0 / DRAWS) * next_random(&user->seed);
  return 0;
}

TEST(the_largest_of_many_normal_draws_is_no_violation) {
  for (int seed = 0; seed < SEEDS; seed++) {
    Trial *trial = trial_create(circles(1000), (Form){0});
    user_set_noise(&trial->user, LEVEL, (uint64_t)seed);
    trial->user.noise_c = 0;
    trial->user.tamper = add_normal_noise;
    trial_set(trial, "noise", LEVEL);
    trial_solve(trial);
    assert_true(ended_as(trial, BALLAST_NOISE_FLOOR));
    for (int64_t j = 0; j < trial->formula->n; j++)
      assert_near(trial->x[j], (j % 2 ? 1 : 2) / sqrt(5), LEVEL);
    trial_free(trial);
  }
}

TEST(no_row_among_many_alike_gets_a_level_far_too_low) {
  enum { ROWS = 10000 };
  Trial *trial = trial_create(circles(ROWS), (Form){0});
  for (int seed = 0; seed < SEEDS; seed++) {
    user_set_noise(&trial->user, LEVEL, (uint64_t)seed);
    assert_int_equal(ballast_estimate_noise(trial->solver), BALLAST_OK);
    const double *levels = ballast_get_noise(trial->solver, BALLAST_VALUES);
    for (int i = 0; i < ROWS; i++) assert_near(log10(levels[1 + i] / LEVEL), 0, 1);
  }
  trial_free(trial);
}

enum { QUIET_EVERY = 20 };

static int add_uneven_noise(User *user, Callback callback, const double *x, double *out) {
  (void)x;
  for (int64_t i = 0; callback == CALL_CONSTRAINTS && i < user->formula->m; i++)
    out[i] += (i % QUIET_EVERY ? LEVEL : LEVEL / 100) * next_random(&user->seed);
  return 0;
}

TEST(a_group_of_quieter_rows_keeps_its_own_level) {
  enum { ROWS = 4000 };
  Trial *trial = trial_create(circles(ROWS), (Form){0});
  trial->user.tamper = add_uneven_noise;
  assert_int_equal(ballast_estimate_noise(trial->solver), BALLAST_OK);
  const double *levels = ballast_get_noise(trial->solver, BALLAST_VALUES);
  double quiet[ROWS / QUIET_EVERY];
  for (int64_t k = 0; k < COUNT(quiet); k++) quiet[k] = levels[1 + k * QUIET_EVERY];
  assert_near(log10(median(quiet, COUNT(quiet)) / (LEVEL / 100)), 0, 0.3);
  trial_free(trial);
}

/* States are far smaller than controls, and smallest in the corners, yet their noise is alike. */
static void assert_noise_is_not_spread(Form form) {
  for (int seed = 0; seed < SEEDS; seed++) {
    Trial *trial = trial_create(control_grid(15), form);
    user_set_noise(&trial->user, 1e-3, (uint64_t)seed);
    trial_solve(trial);
    assert_true(ended_as(trial, BALLAST_NOISE_FLOOR));
    /* The multipliers amplify the Jacobian's noise. */
    double noise = trial->user.noise_g;
    for (int64_t i = 0; i < trial->formula->m; i++)
      noise = fmax(noise, trial->user.noise_jac * fabs(trial->y[i]));
    assert_at_most(truth_of(trial->formula, trial->solver).residual, 2 * noise);
    assert_at_most(figure(trial, "accuracy"), 10 * noise);
    trial_free(trial);
  }
}

TEST(units_do_not_spread_the_noise_over_small_variables) {
  assert_noise_is_not_spread((Form){"noise=1e-3", .hessian = NO_HESSIAN});
}

TEST(a_crawl_from_unstated_noise_is_not_blamed_on_the_units) {
  assert_noise_is_not_spread((Form){0});
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(the_largest_of_many_normal_draws_is_no_violation),
      cmocka_unit_test(no_row_among_many_alike_gets_a_level_far_too_low),
      cmocka_unit_test(a_group_of_quieter_rows_keeps_its_own_level),
      cmocka_unit_test(units_do_not_spread_the_noise_over_small_variables),
      cmocka_unit_test(a_crawl_from_unstated_noise_is_not_blamed_on_the_units),
  };
  return RUN_TESTS(tests);
}
