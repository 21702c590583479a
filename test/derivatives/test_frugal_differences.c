/* What differences cost: rough ones, shared points, and retries. */
#include "rig.h"

static const Statement SMOOTH = {"", "0.3 -0.8 0.5 1.1", "exp(x1)*sin(x2) + x3^2*x4",
                                 .constraints = "x1*x2 + cos(x3) = 0; x4^3 + x1 = 1"};
enum { N = 4 };

/* Measures the curvature and settles the steps, and then moves x a little. */
static void warm_up(Rig *rig, double noise, uint64_t seed) {
  *rig = rig_for(formula_from(&SMOOTH));
  rig_add_noise(rig, noise, seed);
  assert_true(rig_difference(rig, FINE));
  assert_true(rig_difference(rig, FINE));
  wander(rig, 1e-3, &seed);
}

/* Along a path on every problem, the bound holds, and is typically within 30 times the error. */
static void assert_rough_and_honest(double noise) {
  enum { POINTS = 20 };
  double ratios[HS_COUNT * POINTS];
  uint64_t seed = 1;
  int dishonest = 0;
  for (int k = 0; k < HS_COUNT; k++) {
    Rig rig = rig_for(formula_from(&hock_schittkowski[k]));
    rig_add_noise(&rig, noise, (uint64_t)k);
    assert_true(rig_difference(&rig, ROUGH));
    for (int point = 0; point < POINTS; point++) {
      wander(&rig, 0.5 / (1 + point), &seed);
      assert_true(rig_difference(&rig, ROUGH));
      assert_int_equal(rig.points, rig.fixture->problem.n);
      const Accuracy gradient = gradient_accuracy(&rig), jacobian = jacobian_accuracy(&rig);
      ratios[k * POINTS + point] = gradient.bound / gradient.error;
      if (gradient.error <= gradient.bound && jacobian.error <= jacobian.bound) continue;
      print_error("%s, point %d: errors of %g and %g, with bounds of %g and %g\n",
                  hock_schittkowski[k].name, point, gradient.error, jacobian.error, gradient.bound,
                  jacobian.bound);
      dishonest++;
    }
    fixture_free(rig.fixture);
  }
  assert_int_equal(dishonest, 0);
  assert_at_most(median(ratios, COUNT(ratios)), 30);
}

TEST(rough_bounds_are_honest_without_noise) { assert_rough_and_honest(0); }
TEST(rough_bounds_are_honest_with_slight_noise) { assert_rough_and_honest(1e-8); }
TEST(rough_bounds_are_honest_with_moderate_noise) { assert_rough_and_honest(1e-4); }

/* With a second derivative of size d, the best forward difference is good to 2 sqrt(noise d). */
TEST(rough_differences_are_as_good_as_the_best_forward_ones) {
  const double levels[] = {1e-12, 1e-8, 1e-4}, curvature = 6 * 1.1;
  for (int k = 0; k < COUNT(levels); k++) {
    Rig rig;
    warm_up(&rig, levels[k], 1);
    assert_true(rig_difference(&rig, ROUGH));
    assert_int_equal(rig.points, N);
    assert_accuracy(gradient_accuracy(&rig), 2 * sqrt(levels[k] * curvature));
    assert_accuracy(jacobian_accuracy(&rig), 2 * sqrt(levels[k] * curvature));
    fixture_free(rig.fixture);
  }
}

/* The context is the last point of f. */
static int insist_on_pairs(User *user, Callback callback, const double *x, double *out) {
  (void)out;
  const bool of_f = callback == CALL_OBJECTIVE;
  assert_int_equal(user->calls[CALL_OBJECTIVE], user->calls[CALL_CONSTRAINTS] + of_f);
  if (of_f) memcpy(user->context, x, N * sizeof *x);
  assert_memory_equal(user->context, x, N * sizeof *x);
  return 0;
}

TEST(one_set_of_points_serves_f_and_all_rows_back_to_back) {
  double last[N];
  Rig rig;
  warm_up(&rig, 1e-6, 1);
  rig.fixture->user.tamper = insist_on_pairs;
  rig.fixture->user.context = last;
  for (int kind = ROUGH; kind <= FINE; kind++) {
    assert_true(rig_difference(&rig, (Kind)kind));
    assert_int_equal(rig.points, (kind == FINE ? 2 : 1) * N);
    assert_accuracy(gradient_accuracy(&rig), 1e-2);
    assert_accuracy(jacobian_accuracy(&rig), 1e-2);
  }
  fixture_free(rig.fixture);
}

typedef struct {
  Callback callback;
  int64_t call;
  double error;
} Mishap;

static int spoil_one_call(User *user, Callback callback, const double *x, double *out) {
  (void)x;
  const Mishap *mishap = user->context;
  if (callback != mishap->callback || user->calls[callback] != mishap->call) return 0;
  const int64_t count = callback == CALL_OBJECTIVE ? 1 : user->formula->m;
  for (int64_t k = 0; k < count; k++) out[k] += mishap->error;
  return 0;
}

/* Whichever point is spoilt, only its own variable is done again. */
static void assert_one_retry(Kind kind, double error, double limit) {
  const int each = kind == FINE ? 2 : 1;
  const Callback callbacks[] = {CALL_OBJECTIVE, CALL_CONSTRAINTS};
  for (int k = 0; k < COUNT(callbacks); k++)
    for (int point = 0; point < each * N; point++) {
      Rig rig;
      warm_up(&rig, 1e-6, (uint64_t)point);
      User *user = &rig.fixture->user;
      Mishap mishap = {callbacks[k], user->calls[callbacks[k]] + 2 + point, error};
      user->tamper = spoil_one_call;
      user->context = &mishap;
      assert_true(rig_difference(&rig, kind));
      assert_in_range(rig.points, each * N + 1, each * (N + 1));
      assert_accuracy(gradient_accuracy(&rig), limit);
      assert_accuracy(jacobian_accuracy(&rig), limit);
      fixture_free(rig.fixture);
    }
}

TEST(a_failed_point_costs_a_rough_difference_one_retry) { assert_one_retry(ROUGH, NAN, 1e-2); }
TEST(a_failed_point_costs_a_fine_difference_one_retry) { assert_one_retry(FINE, NAN, 2e-3); }
TEST(a_wild_point_costs_a_rough_difference_one_retry) { assert_one_retry(ROUGH, 1, 1e-2); }
TEST(a_wild_point_costs_a_fine_difference_one_retry) { assert_one_retry(FINE, 1e-2, 2e-3); }
TEST(a_point_that_is_100_levels_off_costs_one_retry) { assert_one_retry(FINE, 1e-4, 2e-3); }

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(rough_bounds_are_honest_without_noise),
      cmocka_unit_test(rough_bounds_are_honest_with_slight_noise),
      cmocka_unit_test(rough_bounds_are_honest_with_moderate_noise),
      cmocka_unit_test(rough_differences_are_as_good_as_the_best_forward_ones),
      cmocka_unit_test(one_set_of_points_serves_f_and_all_rows_back_to_back),
      cmocka_unit_test(a_failed_point_costs_a_rough_difference_one_retry),
      cmocka_unit_test(a_failed_point_costs_a_fine_difference_one_retry),
      cmocka_unit_test(a_wild_point_costs_a_rough_difference_one_retry),
      cmocka_unit_test(a_wild_point_costs_a_fine_difference_one_retry),
      cmocka_unit_test(a_point_that_is_100_levels_off_costs_one_retry),
  };
  return RUN_TESTS(tests);
}
