/* The noise along one line. */
#include "base/parameters.h"
#include "evaluation/noise/fit.h"
#include "support.h"

enum { LINES = 400 };

typedef struct {
  double places[LINE_POINTS], samples[LINE_POINTS];
  bool present[LINE_POINTS];
} Line;

static double falling(double t) { return -1 - 4 * t; }
static double parabola(double t) { return 3 + 2 * t - t * t; }

/* Uneven places from 0 to about 1, and uniform noise of this standard deviation. */
static Line sample(double (*function)(double), double deviation, uint64_t *seed) {
  Line line;
  for (int k = 0; k < LINE_POINTS; k++) {
    line.places[k] = k == 0 ? 0 : (k + 0.25 * next_random(seed)) / (LINE_POINTS - 1);
    line.samples[k] = function(line.places[k]) + sqrt(3) * deviation * next_random(seed);
    line.present[k] = true;
  }
  return line;
}

static Fit fit_of(const Line *line) {
  Fitter fitter;
  bl_fitter_create(&fitter, line->places, line->present);
  return bl_fit(&fitter, line->samples);
}

/* A few points give a rough figure: right in the median, and mostly within a factor of 3. */
static void assert_estimates(double estimates[LINES], double deviation) {
  int far = 0;
  for (int k = 0; k < LINES; k++)
    far += !(deviation / 3 < estimates[k] && estimates[k] < 3 * deviation);
  assert_at_most(far, 0.1 * LINES);
  assert_near(median(estimates, LINES) / deviation, 1, 0.2);
}

TEST(a_known_deviation_is_found_at_any_size) {
  const double deviations[] = {1e-12, 1e-6, 1e-2, 1e3};
  uint64_t seed = 1;
  for (int d = 0; d < COUNT(deviations); d++) {
    double estimates[LINES];
    for (int k = 0; k < LINES; k++) {
      const Line line = sample(parabola, deviations[d], &seed);
      estimates[k] = fit_of(&line).deviation;
    }
    assert_estimates(estimates, deviations[d]);
  }
}

TEST(a_wild_point_is_named_and_left_out) {
  double estimates[LINES];
  uint64_t seed = 2;
  int named = 0;
  for (int k = 0; k < LINES; k++) {
    Line line = sample(parabola, 1e-6, &seed);
    line.samples[k % LINE_POINTS] += 1e-3;
    const Fit fit = fit_of(&line);
    named += fit.wild == k % LINE_POINTS;
    estimates[k] = fit.deviation;
  }
  assert_at_most(LINES - named, 0.05 * LINES);
  assert_estimates(estimates, 1e-6);
}

TEST(plain_noise_seldom_has_a_wild_point) {
  uint64_t seed = 3;
  int wild = 0;
  for (int k = 0; k < LINES; k++) {
    const Line line = sample(parabola, 1e-6, &seed);
    wild += fit_of(&line).wild >= 0;
  }
  assert_at_most(wild, 0.02 * LINES);
}

static void assert_estimates_without(int missing) {
  uint64_t seed = 4;
  double estimates[LINES];
  for (int k = 0; k < LINES; k++) {
    Line line = sample(parabola, 1e-6, &seed);
    for (int gap = 0; gap < missing; gap++) {
      line.present[(k + 3 * gap) % LINE_POINTS] = false;
      line.samples[(k + 3 * gap) % LINE_POINTS] = NAN;
    }
    const Fit fit = fit_of(&line);
    assert_true(isfinite(fit.deviation + fit.derivative + fit.range + fit.largest));
    estimates[k] = fit.deviation;
  }
  assert_estimates(estimates, 1e-6);
}

TEST(missing_points_are_never_read) {
  assert_estimates_without(1);
  assert_estimates_without(2);
}

TEST(the_fewest_points_are_enough) { assert_estimates_without(LINE_POINTS - FEWEST_LINE_POINTS); }

/* The error of rounding is uniform over one grain. The coarsest leaves two or three values. */
TEST(rounded_values_give_the_deviation_of_their_grain) {
  const double grains[] = {1e-9, 1e-3, 0.2, 1, 2.5};
  uint64_t seed = 5;
  for (int g = 0; g < COUNT(grains); g++) {
    double estimates[LINES];
    for (int k = 0; k < LINES; k++) {
      Line line = sample(falling, 0, &seed);
      const double shift = 2 * next_random(&seed);
      for (int at = 0; at < LINE_POINTS; at++)
        line.samples[at] = grains[g] * round((line.samples[at] + shift) / grains[g]);
      estimates[k] = fit_of(&line).deviation;
    }
    assert_estimates(estimates, grains[g] / sqrt(12));
  }
}

static double near_a_pole(double t) { return 1 / (t + 0.5); }
static double wave(double t) { return sin(3 * t + 1); }

TEST(a_smooth_function_has_no_noise) {
  double (*const functions[])(double) = {exp, log1p, cos, wave, near_a_pole};
  uint64_t seed = 6;
  for (int k = 0; k < LINES; k++) {
    const Line line = sample(functions[k % COUNT(functions)], 0, &seed);
    assert_at_most(fit_of(&line).deviation, 0);
  }
}

TEST(a_polynomial_has_only_its_roundoff) {
  uint64_t seed = 7;
  for (int k = 0; k < LINES; k++) {
    const Line line = sample(parabola, 0, &seed);
    assert_at_most(fit_of(&line).deviation, 1e-15);
  }
}

static double level(double t) { return 7 + 0 * t; }

TEST(a_straight_line_gives_its_slope_and_its_range) {
  uint64_t seed = 8;
  const Line line = sample(falling, 0, &seed), flat = sample(level, 0, &seed);
  const double end = line.places[LINE_POINTS - 1];
  const Fit fit = fit_of(&line), constant = fit_of(&flat);
  assert_near(fit.derivative, -4, 1e-13);
  assert_near(fit.range, 4 * end, 1e-13);
  assert_near(fit.largest, 1 + 4 * end, 1e-13);
  assert_true(constant.deviation == 0 && constant.range == 0 && constant.derivative == 0);
  assert_int_equal(constant.wild, -1);
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(a_known_deviation_is_found_at_any_size),
      cmocka_unit_test(a_wild_point_is_named_and_left_out),
      cmocka_unit_test(plain_noise_seldom_has_a_wild_point),
      cmocka_unit_test(missing_points_are_never_read),
      cmocka_unit_test(the_fewest_points_are_enough),
      cmocka_unit_test(rounded_values_give_the_deviation_of_their_grain),
      cmocka_unit_test(a_smooth_function_has_no_noise),
      cmocka_unit_test(a_polynomial_has_only_its_roundoff),
      cmocka_unit_test(a_straight_line_gives_its_slope_and_its_range),
  };
  return RUN_TESTS(tests);
}
