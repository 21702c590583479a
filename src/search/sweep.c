#include "search/sweep.h"

#include <math.h>

#include "base/parameters.h"
#include "linalg/dense.h"
#include "search/inside.h"

/* As bl_worth_of_probe, for samples at t and -t. Their difference has no even terms. */
static double worth_of_pair(const Profile *profile, double t, double noise) {
  const double(*c)[TOP_DEGREE] = profile->covariance, square = t * t;
  const double variance =
      square * (c[0][0] + square * (2 * c[0][2] + square * (c[2][2] + profile->rough)));
  return fabs(t * (c[0][0] + square * c[0][2])) / sqrt(fmax(variance, 0) + noise * noise / 2);
}

typedef double (*Worth)(const Profile *profile, double t, double noise);

static double best_length(Worth worth_of, const Profile *profile, double longest, double noise) {
  double best = 0, length = longest;
  for (int k = 0; k < SWEEP_LENGTHS; k++) {
    const double t = longest * exp2(-0.5 * k), worth = worth_of(profile, t, noise);
    if (worth > best) length = t;
    best = fmax(best, worth);
  }
  return length;
}

/* A pair that rises by R deviations leaves 1 / (8 R) of one to gain along its direction. So the
 * rise grows with the number of directions, as far as the cubic terms allow. */
static double length_of_pair(const Evidence *evidence, int k, double noise) {
  const int n = evidence->step->set.n;
  const Profile *profile = &evidence->profiles[k];
  const double curvature = fabs(profile->mean[1]) + sqrt(fmax(0, profile->covariance[1][1]));
  const double risen = fmin(LARGEST_BOX / bl_peak(n, bl_row(evidence->directions, n, k)),
                            sqrt(n * noise / curvature));
  const double longest = k < evidence->step->set.held ? FIRST_SPACING : fmax(FIRST_SPACING, risen);
  return fmax(fabs(evidence->outlooks[k].probe),
              best_length(worth_of_pair, profile, longest, noise));
}

/* Behind an edge lies a bound, or an inequality beyond which points have failed. */
static bool is_blocked_behind(const ModelStep *step, int k) {
  const int limit = k < step->set.held ? step->set.order[k] : -1;
  return limit >= 0 &&
         (limit < step->set.n
              ? bl_room_of(step->models, limit, step->set.sides[limit]) < FIRST_SPACING / 4
              : bl_stays_inside(step) && bl_held_inequality(step, k) > 0);
}

/* Along an edge the slope is a multiplier, and one sample often gives it well enough. */
static void plan_direction(Evidence *evidence, int k, double noise, double edge_error) {
  const Profile *profile = &evidence->profiles[k];
  Outlook *outlook = &evidence->outlooks[k];
  const double length = length_of_pair(evidence, k, noise);
  outlook->probe = length;
  outlook->second = is_blocked_behind(evidence->step, k) ? length / 2 : -length;
  if (k >= evidence->step->set.held) return;
  const double alone = best_length(bl_worth_of_probe, profile, length, noise);
  const double error =
      hypot(sqrt(2) * noise / alone, alone * sqrt(fmax(0, profile->covariance[1][1])));
  if (!(error < edge_error * fabs(profile->mean[0]))) return;
  outlook->probe = alone;
  outlook->second = 0;
}

void bl_plan_sweep(Evidence *evidence, double edge_error) {
  const Models *models = evidence->step->models;
  bl_find_profiles(evidence, false);
  double noise = 0;
  /* No fit has yet seen the last line. */
  for (int k = 0; k < models->outputs; k++)
    noise = hypot(noise, models->multipliers[k] *
                             hypot(models->beliefs[k].confirmed, models->fits[k].roundoff));
  for (int k = 0; k < models->n; k++) plan_direction(evidence, k, noise, edge_error);
}
