/* The barrier, its duals, and the rule for mu. */
#include "iterate/kkt_error.h"
#include "stage.h"

/* x1 has two bounds, x2 a lower one and x3 none, and x4 is fixed. */
static const Statement BOXED = {"", "1 2 0 7", "x1 + x2 + x3^2 + x4", .lower = "0 0 -inf 7",
                                .upper = "5 inf inf 7"};
static const double MU = 0.5;

static Parts *on_central_path(Stage *stage) {
  Parts *parts = stage_model(stage);
  assert_entries(parts->iterate.point.z, 0, 1, 2, 0, 7);
  bl_layout_reset_metric(&parts->model.layout);
  parts->barrier.mu = MU;
  bl_barrier_open(&parts->barrier, parts->iterate.point.z, false);
  return parts;
}

TEST(the_first_duals_are_central) {
  Stage *stage = stage_pose(BOXED);
  Parts *parts = on_central_path(stage);
  Barrier *barrier = &parts->barrier;
  const Vec z = parts->iterate.point.z;
  assert_entries(barrier->lower_duals, 1e-15, MU, MU / 2, 0, 0);
  assert_entries(barrier->upper_duals, 1e-15, MU / 4, 0, 0, 0);
  assert_near(bl_barrier_weigh(barrier, z, (Vec){(double[4]){0}, z.space}), 0, 1e-15);
  bl_barrier_find_curvature(barrier, z);
  assert_entries(barrier->curvature, 1e-15, MU + MU / 16, MU / 4, 0, 0);
  stage_free(stage);
}

TEST(the_slope_is_that_of_the_value_whatever_the_duals) {
  const double h = 1e-5;
  Stage *stage = stage_pose(BOXED);
  Parts *parts = on_central_path(stage);
  Barrier *barrier = &parts->barrier;
  const Vec z = parts->iterate.point.z, slope = {(double[4]){0}, z.space};
  assert_near(bl_barrier_value(barrier, z), -log(1 * 4 * 2), 1e-3); /* but for the damping */
  bl_scale(barrier->lower_duals, 3);
  bl_barrier_add_duals(barrier, slope);
  bl_barrier_add_centering(barrier, z, barrier->mu, slope);
  for (int j = 0; j < 3; j++) {
    z.at[j] += h;
    const double above = bl_barrier_value(barrier, z);
    z.at[j] -= 2 * h;
    assert_near(slope.at[j], MU * (above - bl_barrier_value(barrier, z)) / (2 * h), 1e-9);
    z.at[j] += h;
  }
  stage_free(stage);
}

TEST(the_duals_take_a_newton_step_and_stay_positive) {
  Stage *stage = stage_pose(BOXED);
  Parts *parts = on_central_path(stage);
  Barrier *barrier = &parts->barrier;
  const Vec z = parts->iterate.point.z;
  bl_barrier_update_duals(barrier, z, (Vec){(double[]){1.1, 200, 3, 7}, z.space}, NO_VEC, 1, 1);
  assert_near(barrier->lower_duals.at[0], 0.9 * MU, 1e-15);
  assert_near(barrier->upper_duals.at[0], (MU + 0.1 * MU / 4) / 4, 1e-15);
  assert_true(barrier->lower_duals.at[1] > 0 && barrier->lower_duals.at[2] == 0);
  stage_free(stage);
}

/* x1 falls by twice its room, so half the step fits. The dual of its upper bound falls by 3/2 of
 * itself, so two thirds of the duals' step do. */
TEST(the_predictor_goes_as_far_as_the_bounds_allow) {
  Stage *stage = stage_pose(BOXED);
  Parts *parts = on_central_path(stage);
  const Vec z = parts->iterate.point.z, affine = {(double[]){-2, -1, 5, 0}, z.space};
  const Prediction prediction = bl_barrier_predict(&parts->barrier, z, affine);
  assert_near(prediction.share, 0.5, 1e-15);
  assert_near(prediction.complementarity, 1.5 * (MU / 2) * (1 - 0.5 * 2 / 3) / 3, 1e-15);
  const Vec side = {(double[4]){0}, z.space};
  bl_barrier_correct(&parts->barrier, z, affine, side);
  assert_entries(parts->barrier.lower_corrections, 1e-15, 2 * MU, -MU / 4, 0, 0);
  assert_entries(parts->barrier.upper_corrections, 1e-15, 2 * 1.5 * MU / 4, 0, 0, 0);
  stage_free(stage);
}

TEST(steps_and_points_are_kept_inside) {
  Stage *stage = stage_pose(BOXED);
  const Parts *parts = on_central_path(stage);
  const Layout *layout = &parts->model.layout;
  const Box box = parts->composite.box;
  bl_step_limits(layout, parts->iterate.point.z, 0.5, box);
  assert_entries(box.lower, 0, -0.5, -1);
  assert_entries(box.upper, 0, 2);
  assert_true(box.upper.at[1] == INFINITY && box.lower.at[2] == -INFINITY);

  const Vec z = {(double[]){5, 0, 9, 7}, &layout->z_space};
  bl_keep_inside(layout, z);
  assert_true(z.at[0] < 5 && z.at[1] > 0);
  assert_entries(z, 1e-14, 5, 0, 9, 7);
  bl_push_inside(layout, z, 0, 4, 0.1);
  assert_entries(z, 1e-14, 4.5, 0.1, 9, 7);
  stage_free(stage);
}

TEST(a_slack_follows_its_constraint_only_away_from_the_bound) {
  Stage *stage = stage_pose((Statement){"", "1 1", "x1", .constraints = "x1 >= 0; x2 >= 0"});
  const Parts *parts = stage_model(stage);
  const Layout *layout = &parts->model.layout;
  bl_reset_slacks(layout, parts->iterate.point.z,
                  (Vec){(double[]){3, 0.5}, &layout->constraint_space}, parts->noise.constraints,
                  1);
  assert_entries(parts->iterate.point.z, 0, 1, 1, 3, 1);
  stage_free(stage);
}

/* The central path of min x, x >= 0, is x = mu. */
TEST(a_monotone_mu_falls_on_the_central_path_and_not_far_from_it) {
  const double mus[] = {0.5, 1e-5};
  for (int k = 0; k < COUNT(mus); k++) {
    Stage *stage = stage_pose((Statement){"", "0.5", "x1", .lower = "0"});
    Parts *parts = stage_model(stage);
    parts->iterate.noise->present = true;
    parts->barrier_update.may_be_free = false;
    parts->barrier.mu = mus[k];
    bl_barrier_open(&parts->barrier, parts->iterate.point.z, false);

    bl_linearize(&parts->local);

    assert_true(bl_mu_may_fall(&parts->iterate));
    bl_review_mu(&parts->barrier_update, &parts->composite.step);
    assert_true(parts->barrier.mu > 0 && parts->barrier.mu <= mus[k]);
    assert_int_equal(parts->barrier.mu < mus[k], k == 0);
    stage_free(stage);
  }
}

/* The dual times its distance is 0.05, and mu was 0.01. */
static double mu_after_a_step_of(double share) {
  Stage *stage = stage_pose((Statement){"", "5", "x1", .lower = "0"});
  Parts *parts = stage_model(stage);
  parts->barrier.mu = 0.01;
  bl_barrier_open(&parts->barrier, parts->iterate.point.z, false);
  bl_scale(parts->barrier.lower_duals, 5);
  bl_linearize(&parts->local);
  const Step step = {.is_direct = true, .share = share, .dual_share = 1};
  bl_review_mu(&parts->barrier_update, &step); /* at the start */
  assert_near(parts->barrier.mu, 0.01, 0);
  parts->iterate.arrival = (Arrival){.outcome = STEP_ACCEPTED};
  bl_review_mu(&parts->barrier_update, &step);
  const double mu = parts->barrier.mu;
  stage_free(stage);
  return mu;
}

TEST(mu_falls_after_a_whole_step_and_rises_after_a_blocked_one) {
  assert_at_most(mu_after_a_step_of(1), 0.006);
  assert_near(mu_after_a_step_of(1e-3), 0.05, 1e-2);
}

TEST(without_bounds_there_is_no_barrier) {
  Stage *stage = stage_pose((Statement){"", "1", .objective = "x1^2"});
  const Parts *parts = stage_model(stage);
  assert_near(parts->barrier.mu, 0, 0);
  assert_false(bl_under_barrier(&parts->iterate) || bl_mu_may_fall(&parts->iterate));
  stage_free(stage);
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(the_predictor_goes_as_far_as_the_bounds_allow),
      cmocka_unit_test(the_first_duals_are_central),
      cmocka_unit_test(the_slope_is_that_of_the_value_whatever_the_duals),
      cmocka_unit_test(the_duals_take_a_newton_step_and_stay_positive),
      cmocka_unit_test(steps_and_points_are_kept_inside),
      cmocka_unit_test(a_slack_follows_its_constraint_only_away_from_the_bound),
      cmocka_unit_test(a_monotone_mu_falls_on_the_central_path_and_not_far_from_it),
      cmocka_unit_test(mu_falls_after_a_whole_step_and_rises_after_a_blocked_one),
      cmocka_unit_test(without_bounds_there_is_no_barrier),
  };
  return RUN_TESTS(tests);
}
