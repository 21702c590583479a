#include "search/evidence.h"

#include <float.h>
#include <math.h>

#include "base/parameters.h"
#include "linalg/dense.h"
#include "search/inside.h"

void bl_evidence_create(Evidence *evidence, Arena *arena, ModelStep *step) {
  const int64_t n = step->models->n;
  *evidence = (Evidence){.step = step,
                         .directions = BL_TAKE(arena, double, n *n),
                         .profiles = BL_TAKE(arena, Profile, n),
                         .outlooks = BL_TAKE(arena, Outlook, n)};
}

/* How far a side goes within the bounds, and within the inequalities that the face does not hold.
 */
static double room_along(const ModelStep *step, const double *direction, int side) {
  const Models *models = step->models;
  const int n = models->n;
  double room = INFINITY;
  for (int j = 0; j < n; j++) {
    const double rate = side * direction[j];
    const double reach =
        FLAT_REACH *
        fmax(1, fmax(fabs(models->centre[j]), models->natural_lengths[j]) / models->lengths[j]);
    if (fabs(rate) > 1e-8)
      room = fmin(room, fmin(reach, bl_room_of(models, j, rate > 0 ? 1 : -1)) / fabs(rate));
  }
  for (int k = 1; k < models->outputs; k++) {
    const Regression *fit = &models->fits[k];
    const double rate = side * bl_inner(n, fit->gradient, direction);
    if (step->set.sides[n + k - 1] || step->set.is_dependent[n + k - 1] ||
        step->lower[k] == step->upper[k] ||
        !(fabs(rate) > DEPENDENCE * fit->gradient_error + 1e-8 * bl_length(n, fit->gradient)))
      continue;
    const double slack = rate > 0 ? step->upper[k] - fit->value : fit->value - step->lower[k];
    room = fmin(room, (fmax(slack, 0) + CONFIDENCE * fit->value_error) / fabs(rate));
  }
  return room;
}

/* The shortest length at which anything could count. */
static double first_length(const Profile *profile, int side, double level, double room) {
  double t = room;
  for (int k = 0;
       k < 200 && fabs(bl_profile_mean(profile, side * t)) + bl_profile_error(profile, side * t) >
                      1e-2 * level;
       k++)
    t /= 4;
  return t;
}

static Outlook look_along(const Profile *profile, int side, double room, Lookout lookout) {
  Outlook outlook = {.is_closed = true};
  const double end = fmin(room, lookout.horizon);
  if (!(end > 0)) return outlook;
  bool is_near = true;
  double t = first_length(profile, side, lookout.level, end);
  for (;;) {
    const double mean = bl_profile_mean(profile, side * t),
                 error = bl_profile_error(profile, side * t);
    if (is_near) outlook.probe = side * fmin(room, fmax(t, lookout.shortest));
    is_near = is_near && hypot(fmax(mean, 0), error) < PROBE_RISE * lookout.level;
    if (mean > lookout.level && mean > CONFIDENCE * error) {
      /* A probe as far out as the rise is known tells most about the slope. */
      while (is_near && t < room) {
        outlook.probe = side * fmin(room, fmax(t, lookout.shortest));
        is_near = hypot(bl_profile_mean(profile, side * t), bl_profile_error(profile, side * t)) <
                  PROBE_RISE * lookout.level;
        t *= PROFILE_SPACING;
      }
      return outlook;
    }
    outlook.gain = fmax(outlook.gain, CONFIDENCE * error - mean);
    if (t == end ||
        outlook.gain > OPEN_GAIN * lookout.level * (isfinite(lookout.horizon) ? INFINITY : 1))
      break;
    t = fmin(PROFILE_SPACING * t, end);
  }
  outlook.is_closed = outlook.gain <= OPEN_GAIN * lookout.level;
  return outlook;
}

static Outlook worse_of(Outlook one, Outlook other) {
  const bool is_closed = one.is_closed && other.is_closed;
  Outlook worse = one.gain >= other.gain ? one : other;
  worse.is_closed = is_closed;
  return worse;
}

/* Across an equality, what counts is that the next step meets it. */
static Outlook look_across(const ModelStep *step, const double *direction, int output,
                           Lookout lookout) {
  const Models *models = step->models;
  Profile profile = {0};
  bl_add_profile(&models->fits[output], 0, step->penalty * step->weights[output], direction,
                 &profile);
  const double up = room_along(step, direction, 1), down = room_along(step, direction, -1);
  const int side = up >= fmin(down, lookout.shortest) ? 1 : -1;
  const double t = fmax(lookout.shortest, PROBE_RISE * bl_sure_error(models, output) *
                                              step->weights[output] / MOST_DOUBT);
  return (Outlook){bl_profile_error(&profile, fmin(step->violation, step->radius)),
                   side * fmin(t, 1), .is_closed = true};
}

static Outlook review_direction(const ModelStep *step, const double *direction,
                                const Profile *profile, int place, Lookout lookout) {
  const Models *models = step->models;
  const ActiveSet *set = &step->set;
  const int limit = place < set->held ? set->order[place] : -1;
  const int output = limit >= models->n ? 1 + limit - models->n : -1;
  /* A constraint may hold a direction shut by the error of its gradient alone. Samples settle that
   * soon, or not at all where the gradient is supplied. */
  const bool may_learn = !models->supplied || models->store.paid < DEPENDENCE_SAMPLES * models->n;
  if (output > 0 && !isfinite(lookout.horizon) && may_learn &&
      bl_row(set->triangle, models->n, place)[place] <
          fmin(0.5, 2 * DEPENDENCE * models->fits[output].gradient_error * step->weights[output]) &&
      bl_search_acts(models, EVENT_DEPENDENCE_PROBED))
    return (Outlook){OPEN_GAIN * lookout.level, LARGEST_BOX * (models->rounds % 2 ? 1 : -1),
                     .is_closed = false};
  if (output > 0 && step->lower[output] == step->upper[output])
    return look_across(step, direction, output, lookout);
  const Outlook ahead = look_along(profile, 1, room_along(step, direction, 1), lookout);
  /* The box of the trust region is no bound. */
  if (output > 0 || (limit >= 0 && bl_room_of(models, limit, set->sides[limit]) < step->radius))
    return ahead;
  return worse_of(ahead, look_along(profile, -1, room_along(step, direction, -1), lookout));
}

/* An edge that leaves a constraint goes without that one's term. */
void bl_find_profiles(Evidence *evidence, bool of_merit) {
  const ModelStep *step = evidence->step;
  const Models *models = step->models;
  const int n = models->n;
  for (int d = 0; d < n; d++) evidence->profiles[d] = (Profile){0};
  for (int k = 0; k < models->outputs; k++) {
    const double y = models->multipliers[k];
    if (y == 0) continue;
    int edge = step->set.held - 1;
    while (edge >= 0 && (k == 0 || step->set.order[edge] != n + k - 1)) edge--;
    const Profile without = edge >= 0 ? evidence->profiles[edge] : (Profile){0};
    bl_add_profiles(&models->fits[k], y, of_merit ? bl_merit_weight(step, k) : y,
                    (Directions){evidence->directions, n}, evidence->profiles);
    if (edge >= 0) evidence->profiles[edge] = without;
  }
}

/* Puts a sweep's directions, projected on the face, in place of the face's own. They span it unless
 * a limit has been let go since. */
static void follow_sweep(Evidence *evidence, const double *swept) {
  const ActiveSet *set = &evidence->step->set;
  const int n = set->n;
  for (int k = set->held; k < n; k++) {
    double *direction = bl_row(evidence->directions, n, k);
    bl_duplicate(n, direction, swept + (ptrdiff_t)k * n);
    bl_project_on_face(set, direction);
  }
}

void bl_review_directions(Evidence *evidence, Lookout lookout) {
  const int n = evidence->step->models->n;
  bl_span_cone(&evidence->step->set, lookout.by_curvature, evidence->directions);
  if (lookout.swept) follow_sweep(evidence, lookout.swept);
  bl_find_profiles(evidence, isfinite(lookout.horizon));
  evidence->gain = 0;
  evidence->open = -1;
  for (int k = 0; k < n; k++) {
    const double *direction = bl_row(evidence->directions, n, k);
    evidence->outlooks[k] =
        review_direction(evidence->step, direction, &evidence->profiles[k], k, lookout);
    evidence->gain += evidence->outlooks[k].gain;
    for (int j = 0; j < n && !evidence->outlooks[k].is_closed; j++)
      if (fabs(direction[j]) == bl_peak(n, direction)) evidence->open = j;
  }
}

double bl_lagrangian_slope(const Models *models, int j) {
  double slope = 0;
  for (int k = 0; k < models->outputs; k++)
    slope += models->multipliers[k] * models->fits[k].gradient[j];
  return slope / models->fitted_lengths[j];
}

static Profile profile_of_variable(const Models *models, int j) {
  bl_clear(models->n, models->offset);
  models->offset[j] = 1;
  return bl_lagrangian_profile(models, models->offset);
}

double bl_worth_of_probe(const Profile *profile, double t, double noise) {
  double covariance = 0;
  for (int p = TOP_DEGREE - 1; p >= 0; p--)
    covariance = (covariance + profile->covariance[0][p]) * t;
  return fabs(covariance) / hypot(bl_profile_error(profile, t), sqrt(2) * noise);
}

/* With this much room behind and ahead. */
static Outlook review_slope(const Models *models, const double *direction, double behind,
                            double ahead) {
  const Profile profile = bl_lagrangian_profile(models, direction);
  const double noise = bl_lagrangian_error(models, false);
  double length = 0, best = 0;
  for (int j = 0; j < models->n; j++)
    length = hypot(length, direction[j] * models->fitted_lengths[j]);
  Outlook outlook = {.gain = CONFIDENCE * sqrt(fmax(0, profile.covariance[0][0])) / length};
  for (int side = -1; side <= 1; side += 2) {
    const double longest = fmin(FIRST_SPACING, side < 0 ? behind : ahead);
    for (int halvings = 0; ldexp(longest, -halvings) > SHORTEST_PROBE; halvings++) {
      const double t = ldexp(longest, -halvings);
      const double worth = bl_worth_of_probe(&profile, side * t, noise);
      if (!(worth > best)) continue;
      best = worth;
      outlook.probe = side * t;
    }
  }
  return outlook;
}

void bl_review_gradient(Evidence *evidence) {
  const Models *models = evidence->step->models;
  const int n = models->n;
  bl_clear(n * n, evidence->directions);
  for (int j = 0; j < n; j++) {
    double *direction = bl_row(evidence->directions, n, j);
    direction[j] = 1;
    evidence->outlooks[j] =
        review_slope(models, direction, bl_room_of(models, j, -1), bl_room_of(models, j, 1));
  }
}

void bl_review_gradient_inside(Evidence *evidence) {
  ModelStep *step = evidence->step;
  bl_span_cone(&step->set, false, evidence->directions);
  for (int k = 0; k < step->set.n; k++) {
    const double *direction = bl_row(evidence->directions, step->set.n, k);
    const double behind = bl_held_inequality(step, k) < 0 ? room_along(step, direction, -1) : 0;
    evidence->outlooks[k] =
        review_slope(step->models, direction, behind, room_along(step, direction, 1));
  }
}

double bl_leeway(const Models *models, int j, double level) {
  const Profile profile = profile_of_variable(models, j);
  double least = INFINITY;
  for (int side = -1; side <= 1; side += 2) {
    const double room = fmin(bl_room_of(models, j, side), 1e10);
    double t = first_length(&profile, side, level, room);
    while (t < room && fabs(bl_profile_mean(&profile, side * t)) < level) t *= 1.1;
    if (t < room) least = fmin(least, t);
  }
  return least * models->fitted_lengths[j];
}
