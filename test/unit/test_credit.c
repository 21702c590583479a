/* The nonmonotone ratio test. */
#include "sqp/credit.h"
#include "stage.h"

/* Visits points with these values of f. Returns whether the last found a loan unpaid. */
static bool visit(Credit *credit, const double *values, int count) {
  Stage *stage = stage_pose((Statement){"", "0", "x1^2", .optimum = 0});
  Iterate *iterate = &stage_model(stage)->iterate;
  bool unpaid = false;
  for (int k = 0; k < count; k++) {
    iterate->point.f = values[k];
    unpaid = bl_credit_follow(credit, iterate, 1);
  }
  stage_free(stage);
  return unpaid;
}

static Credit after_a_gain_of_ten(void) {
  Credit credit = {0};
  visit(&credit, (double[]){20, 15, 10}, 3);
  return credit;
}

TEST(only_a_gain_can_be_lent) {
  Credit none = {0};
  visit(&none, (double[]){10, 10}, 2);
  assert_false(bl_credit_lend(&none, 1, -1, 1, 0));
  Credit some = after_a_gain_of_ten();
  assert_false(bl_credit_lend(&some, 1, -1000, 1000, 0));
  assert_true(bl_credit_lend(&some, 1, -1, 1, 0));
}

TEST(a_model_that_has_broken_down_gets_nothing) {
  Credit credit = after_a_gain_of_ten();
  assert_false(bl_credit_lend(&credit, 1, -1, 1e-3, 0));
}

TEST(the_next_step_must_pay_back_with_a_profit) {
  const double ends[] = {9, 9.9};
  for (int k = 0; k < COUNT(ends); k++) {
    Credit credit = after_a_gain_of_ten();
    assert_true(bl_credit_lend(&credit, 1, -1, 1, 0));
    assert_false(visit(&credit, (double[]){11}, 1));
    assert_false(bl_credit_lend(&credit, 1, -1, 1, 0));
    assert_int_equal(visit(&credit, &ends[k], 1), k);
  }
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(only_a_gain_can_be_lent),
      cmocka_unit_test(a_model_that_has_broken_down_gets_nothing),
      cmocka_unit_test(the_next_step_must_pay_back_with_a_profit),
  };
  return RUN_TESTS(tests);
}
