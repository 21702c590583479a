/* polish=yes ends on the bounds that hold, and never at the price of the answer. */
#include "trial.h"

static Trial *polished(Statement statement, Form form) {
  form.options = "polish=yes";
  Trial *trial = trial_run(formula_from(&statement), form);
  assert_true(is_solved(trial, statement.optimum));
  return trial;
}

TEST(bounds_that_hold_are_met_exactly) {
  const Form forms[] = {{0}, {VALUES_ONLY}, {MATRIX_FREE}};
  for (int k = 0; k < COUNT(forms); k++) {
    /* x2's bound has no multiplier, so the barrier leaves it farthest away. */
    Trial *trial = polished((Statement){"", "5 5 5", "(x1 + 1)^2 + (x2 - 2)^2 + (x3 - 4)^2", NULL,
                                        "0.5 2 0", .optimum = 2.25},
                            forms[k]);
    assert_near(trial->x[0], 0.5, 0);
    assert_near(trial->x[1], 2, 0);
    assert_near(trial->x[2], 4, 1e-6);
    trial_free(trial);
  }
}

TEST(the_other_variables_keep_the_rows) {
  Trial *trial = polished(
      (Statement){"", "5 5", "x1^2 + x2^2", "x1 + x2 = 4", "3 0", .optimum = 10}, (Form){0});
  assert_near(trial->x[0], 3, 0);
  assert_near(trial->x[1], 1, 1e-12);
  trial_free(trial);
}

TEST(a_minimum_just_inside_a_bound_stays_there) {
  Trial *trial = polished(
      (Statement){"", "1", "x1 - 1e-5*log(x1)", NULL, "0", .optimum = 1e-5 * (1 - log(1e-5))},
      (Form){0});
  assert_near(trial->x[0], 1e-5, 1e-7);
  trial_free(trial);
}

TEST(every_problem_is_still_solved) {
  for (int k = 0; k < HS_COUNT; k++) trial_free(polished(hock_schittkowski[k], (Form){0}));
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(bounds_that_hold_are_met_exactly),
      cmocka_unit_test(the_other_variables_keep_the_rows),
      cmocka_unit_test(a_minimum_just_inside_a_bound_stays_there),
      cmocka_unit_test(every_problem_is_still_solved),
  };
  return RUN_TESTS(tests);
}
