/* Under noise, a success means the same at any size. In each bowl the slope along one direction is
 * lost in its noise, though f can fall by about 1 that way. The least f is 0. */
#include "trial.h"

static const double LEVEL = 1e-3, WIDE = 1e4;
static const int SIZES[] = {3, 12, 13, 100, 10000};

static Formula *bowl(int n, int narrow, int64_t m) {
  Formula *formula = formula_create(n, m);
  for (int j = 0; j < n; j++) formula->start[j] = 1;
  for (int j = 1; j <= narrow; j++) formula_add(formula, OBJECTIVE, "(x%d - 2)^2", j);
  return formula;
}

static Formula *wide_variable(int n) {
  Formula *formula = bowl(n, n - 1, 0);
  formula_add(formula, OBJECTIVE, "(x%d / %g - 1)^2", n, WIDE);
  return formula_finish(formula);
}

/* No single variable shows it. */
static Formula *valley(int n) {
  Formula *formula = bowl(n, n - 2, 0);
  formula_add(formula, OBJECTIVE, "(x%d - x%d)^2 + ((x%d + x%d) / %g - 1)^2", n - 1, n, n - 1, n,
              WIDE);
  return formula_finish(formula);
}

static Formula *wide_constraint(int n) {
  Formula *formula = bowl(n, n - 2, 1);
  formula_add(formula, OBJECTIVE, "(x%d / %g - 1)^2", n, WIDE);
  formula_add(formula, 0, "x%d - x%d", n - 1, n);
  return formula_finish(formula);
}

/* Noise in each of n slopes leaves a gap of about n LEVEL^2 too. */
static bool ends_near_zero(Formula *formula, Form form, uint64_t seed, bool may_stall) {
  Trial *trial = trial_create(formula, form);
  user_set_noise(&trial->user, LEVEL, seed);
  const ballast_status status = trial_solve(trial);
  const double gap = formula_objective(formula, trial->x);
  const bool passed = status == BALLAST_NOISE_FLOOR
                          ? gap <= LEVEL * (30 + LEVEL * (double)formula->n)
                          : may_stall && status == BALLAST_STALLED;
  if (!passed)
    print_error("%d variables end with f = %g: %s\n", (int)formula->n, gap,
                ballast_message(trial->solver));
  trial_free(trial);
  return passed;
}

static void assert_at_each_size(Formula *(*make)(int n), bool may_stall) {
  int failures = 0;
  for (int k = 0; k < COUNT(SIZES); k++)
    failures +=
        !ends_near_zero(make(SIZES[k]), (Form){.hessian = NO_HESSIAN}, chosen_seed(1), may_stall);
  assert_int_equal(failures, 0);
}

TEST(a_wide_variable_is_followed) { assert_at_each_size(wide_variable, false); }
/* In one draw of eighty, the noise of its slope looks smooth along a line. */
TEST(a_wide_variable_is_followed_in_any_draw) {
  for (uint64_t seed = 0; seed < 200; seed++)
    assert_true(ends_near_zero(wide_variable(3), (Form){.hessian = NO_HESSIAN}, seed, true));
}

TEST(a_valley_is_followed_or_admitted) { assert_at_each_size(valley, true); }
TEST(a_fall_along_a_constraint_is_followed_or_admitted) {
  assert_at_each_size(wide_constraint, true);
}

static void assert_no_claim_in_unlike_units(Form form) {
  enum { N = 24 };
  uint64_t seed = chosen_seed(1);
  for (int draw = 0; draw < 3; draw++) {
    Formula *formula = formula_create(N, 0);
    for (int j = 1; j <= N; j++)
      formula_add(formula, OBJECTIVE, "(x%d / %g - 1)^2", j,
                  pow(10, round(3 * next_random(&seed))));
    assert_true(ends_near_zero(formula_finish(formula), form, chosen_seed(1), true));
  }
}

TEST(values_alone_in_unlike_units_claim_nothing_false) {
  assert_no_claim_in_unlike_units((Form){VALUES_ONLY});
  assert_no_claim_in_unlike_units((Form){"fit=no", VALUES_ONLY});
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(a_wide_variable_is_followed_in_any_draw),
      cmocka_unit_test(a_wide_variable_is_followed),
      cmocka_unit_test(a_valley_is_followed_or_admitted),
      cmocka_unit_test(a_fall_along_a_constraint_is_followed_or_admitted),
      cmocka_unit_test(values_alone_in_unlike_units_claim_nothing_false),
  };
  return RUN_TESTS(tests);
}
