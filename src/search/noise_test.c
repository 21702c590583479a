#include "search/noise_test.h"

#include <float.h>
#include <math.h>

#include "base/parameters.h"
#include "evaluation/noise/persistence.h"
#include "linalg/dense.h"

enum { CUBIC = 3 };

/* Even spacing could keep step with a rounding. */
static const double PLACES[LINE_TEST_POINTS] = {0.13, 0.33, 0.47, 0.69, 0.83, 1};

void bl_noise_test_create(NoiseTest *test, Arena *arena, Models *models) {
  *test =
      (NoiseTest){.models = models,
                  .gain = INFINITY,
                  .length = INFINITY,
                  .place = BL_TAKE(arena, double, models->n),
                  .work = BL_TAKE(arena, double, models->n),
                  .x = BL_TAKE(arena, double, (int64_t)LINE_TEST_POINTS * models->n),
                  .values = BL_TAKE(arena, double, 3 * (int64_t)models->outputs),
                  .line = BL_TAKE(arena, double, (1 + LINE_TEST_POINTS) * (int64_t)models->outputs),
                  .start = BL_TAKE(arena, double, models->store.evaluator->problem->n),
                  .end = BL_TAKE(arena, double, models->store.evaluator->problem->n)};
}

/* Noise can differ widely from place to place, so elsewhere only the lowest that was seen counts.
 */
void bl_note_move(NoiseTest *test, double gain) {
  const Models *models = test->models;
  test->gain += fmax(gain, 0);
  bool is_away = test->gain > FAR_GAIN;
  for (int j = 0; j < models->n; j++)
    is_away |= fabs(models->centre[j] - test->place[j]) >
               FAR_PLACE * fmin(models->lengths[j], models->natural_lengths[j]);
  for (int k = 0; k < models->outputs && is_away; k++) {
    NoiseBelief *belief = &models->beliefs[k];
    if (!(belief->lowest > 0 && fmax(belief->confirmed, belief->least) > belief->lowest) ||
        !bl_search_acts(models, EVENT_NOISE_FORGOTTEN))
      continue;
    belief->confirmed = fmin(belief->confirmed, belief->lowest);
    belief->least = fmin(belief->least, belief->lowest);
  }
}

bool bl_is_noise_in_doubt(const NoiseTest *test) {
  const Models *models = test->models;
  return (test->gain > FAR_GAIN && bl_models_have_noise(models)) ||
         bl_lagrangian_error(models, false) > 1.5 * bl_lagrangian_error(models, true);
}

static void remove_part(int count, double *from, const double *along) {
  bl_accumulate(count, from, -bl_inner(count, from, along) / bl_inner(count, along, along), along);
}

/* Neighbours on the line have the same value, as rounded ones do. */
static bool repeats(const NoiseTest *test, int output) {
  const Store *store = &test->models->store;
  double last = test->models->values[output];
  for (int k = 0; k < LINE_TEST_POINTS && !store->varies; k++) {
    if (!store->evaluated[k]) continue;
    if (bl_row(store->results, store->outputs, k)[output] == last) return true;
    last = bl_row(store->results, store->outputs, k)[output];
  }
  return false;
}

/* What a polynomial of this degree leaves of an output's misses. Infinite if its values repeat, and
 * NaN if too many points failed. */
static double scatter_of(const NoiseTest *test, int output, int degree) {
  const Models *models = test->models;
  const Store *store = &models->store;
  if (repeats(test, output)) return INFINITY;
  double misses[1 + LINE_TEST_POINTS] = {0}, at[1 + LINE_TEST_POINTS] = {0};
  const int terms = degree + 1;
  double powers[LINE_TEST_POINTS][1 + LINE_TEST_POINTS];
  int count = 1;
  for (int k = 0; k < LINE_TEST_POINTS; k++) {
    const double value = bl_row(store->results, store->outputs, k)[output];
    if (!store->evaluated[k]) continue;
    for (int j = 0; j < models->n; j++)
      test->work[j] = (bl_row(test->x, models->n, k)[j] - models->centre[j]) / models->lengths[j];
    misses[count] =
        value - models->values[output] - bl_quadratic_change(&models->fits[output], test->work);
    at[count++] = PLACES[k];
  }
  if (count <= terms + 1) return NAN;
  for (int p = 0; p < terms; p++) {
    for (int k = 0; k < count; k++) powers[p][k] = pow(at[k] - 0.5, p);
    for (int lower = 0; lower < p; lower++) remove_part(count, powers[p], powers[lower]);
    remove_part(count, misses, powers[p]);
  }
  return bl_length(count, misses) / sqrt(count - terms);
}

/* Into the constraints that hold, since a function may fail beyond them, and a little along each
 * variable. */
static void aim_line(const NoiseTest *test, const Evidence *evidence, double distance,
                     double *direction) {
  const Models *models = test->models;
  const int n = models->n;
  bl_clear(n, direction);
  for (int k = 0; k < n; k++)
    bl_accumulate(n, direction, 1 - 0.5 * k / n, bl_row(evidence->directions, n, k));
  const double length = bl_length(n, direction);
  for (int j = 0; j < n; j++) {
    const double move = distance * direction[j] / length;
    const int side = move > 0 ? 1 : -1;
    direction[j] = bl_room_of(models, j, side) > fabs(move)    ? move
                   : bl_room_of(models, j, -side) > fabs(move) ? -move
                                                               : 0;
  }
}

/* Fresh draws show their true size on any line. A fixed error may show less of it. */
static bool weigh_scatter(NoiseBelief *belief, double noise, double scatter, bool varies,
                          double distance) {
  const bool persists = scatter > PERSISTENT_SHARE * noise;
  const double drawn = isfinite(scatter) && varies ? fmin(scatter, belief->most) : 0;
  belief->confirmed = drawn > 0  ? fmax(drawn, fmin(noise, CONFIDENCE * drawn))
                      : persists ? noise
                                 : fmin(belief->confirmed, scatter);
  if (belief->confirmed > 0 && (persists || drawn > 0))
    belief->lowest = belief->lowest > belief->confirmed / LOWEST_NOISE_BAND
                         ? fmin(belief->confirmed, CONFIDENCE * belief->lowest)
                     : belief->lowest > 0 ? CONFIDENCE * belief->lowest
                                          : belief->confirmed;
  belief->least = isinf(scatter) ? noise / 3 : drawn / CONFIDENCE;
  belief->ceiling = !persists   ? fmax(CONFIDENCE * scatter, noise / 10)
                    : drawn > 0 ? CONFIRMED_ROOM * belief->confirmed
                                : 0;
  belief->refuted = persists ? 0 : noise;
  belief->tested_length = persists ? 0 : distance;
  return persists;
}

/* An error that comes in steps is still there when a shorter line falls between two of them. */
static void stand_by(NoiseBelief *belief, double confirmed) {
  belief->confirmed = confirmed;
  belief->ceiling = fmax(belief->ceiling, confirmed);
  belief->least = confirmed / CONFIRMED_ROOM;
}

static void keep(Models *models, const double *x, const double *values) {
  if (isfinite(bl_judge_sample(models, x, values))) bl_keep_sample(&models->store, x, values);
}

static void sample_line(NoiseTest *test, const Evidence *evidence, double distance) {
  Models *models = test->models;
  for (int k = 0; k < LINE_TEST_POINTS; k++) {
    aim_line(test, evidence, distance, test->work);
    for (int j = 0; j < models->n; j++) test->work[j] *= PLACES[k];
    bl_point_at(models, test->work, bl_row(test->x, models->n, k));
  }
  bl_draw_samples(&models->store, LINE_TEST_POINTS, test->x);
}

/* Noise leaves much the same scatter at any degree. Where one more degree removes most of what
 * would confirm it, the line shows the function's own terms (Moré and Wild). */
static bool is_too_long(const NoiseTest *test) {
  const Models *models = test->models;
  for (int k = 0; k < models->outputs; k++) {
    const double noise = models->fits[k].prior.noise, scatter = scatter_of(test, k, CUBIC);
    if (noise > 0 && models->multipliers[k] != 0 && scatter > PERSISTENT_SHARE * noise &&
        scatter > ORDERS_AGREE * scatter_of(test, k, CUBIC + 1))
      return true;
  }
  return false;
}

/* Clears each output's scatter on the last line, unless it outlasts bisection. */
static void keep_persistent(NoiseTest *test, double *scatter) {
  Models *models = test->models;
  Store *store = &models->store;
  const int outputs = models->outputs, whole = (int)store->evaluator->problem->n;
  double places[1 + LINE_TEST_POINTS] = {0};
  bool present[1 + LINE_TEST_POINTS] = {true};
  bl_duplicate(outputs, test->line, models->values);
  bl_duplicate(LINE_TEST_POINTS * outputs, test->line + outputs, store->results);
  bl_duplicate(LINE_TEST_POINTS, places + 1, PLACES);
  for (int k = 0; k < LINE_TEST_POINTS; k++) present[1 + k] = store->evaluated[k];
  bl_duplicate(whole, test->start, bl_whole_point(store, models->centre));
  bl_duplicate(whole, test->end,
               bl_whole_point(store, bl_row(test->x, models->n, LINE_TEST_POINTS - 1)));
  bl_test_persistence(&(Transect){store->evaluator, test->start, test->end, 1 + LINE_TEST_POINTS,
                                  places, test->line, present, NULL},
                      scatter);
}

/* Writes each output's scatter, but no more than was known before where it does not persist. */
static void find_scatter(NoiseTest *test, double *scatter) {
  const Models *models = test->models;
  const int outputs = models->outputs;
  double *news = scatter + outputs, *left = news + outputs;
  for (int k = 0; k < outputs; k++) {
    const double noise = models->fits[k].prior.noise;
    scatter[k] = scatter_of(test, k, CUBIC);
    const bool is_news = !models->store.varies &&
                         noise > CONFIRMED_ROOM * models->beliefs[k].confirmed &&
                         scatter[k] > PERSISTENT_SHARE * noise && isfinite(scatter[k]);
    left[k] = news[k] = is_news ? scatter[k] : 0;
  }
  keep_persistent(test, left);
  for (int k = 0; k < outputs; k++)
    if (left[k] < news[k])
      scatter[k] =
          fmin(models->beliefs[k].confirmed, PERSISTENT_SHARE * models->fits[k].prior.noise);
}

/* Values that repeat where the model changes are rounded, to no more than the least difference that
 * any sample has shown. */
static double rounding_of(const NoiseTest *test, int output) {
  const Models *models = test->models;
  const Store *store = &models->store;
  const Regression *fit = &models->fits[output];
  double least = INFINITY;
  for (int j = 0; j < models->n; j++)
    test->work[j] = (test->x[j] - models->centre[j]) / models->fitted_lengths[j];
  if (!(fabs(bl_quadratic_change(fit, test->work)) > LONG_ROUNDOFF * fit->roundoff)) return 0;
  for (int k = 0; k < store->count + LINE_TEST_POINTS; k++) {
    const int slot = k - store->count;
    if (slot >= 0 && !store->evaluated[slot]) continue;
    const double value = slot < 0 ? bl_row(store->values, store->outputs, k)[output]
                                  : bl_row(store->results, store->outputs, slot)[output];
    if (value != models->values[output]) least = fmin(least, fabs(value - models->values[output]));
  }
  return isfinite(least) ? least / sqrt(12) : 0;
}

/* As is_too_long, but for the Lagrangian: among many outputs some would seem so by chance. */
static bool shows_own_terms(const NoiseTest *test) {
  const Models *models = test->models;
  double cubic = 0, quartic = 0;
  for (int k = 0; k < models->outputs; k++) {
    if (repeats(test, k)) continue;
    cubic = hypot(cubic, models->multipliers[k] * scatter_of(test, k, CUBIC));
    quartic = hypot(quartic, models->multipliers[k] * scatter_of(test, k, CUBIC + 1));
  }
  return cubic > ORDERS_AGREE * quartic;
}

/* The earlier lines count as at most this many. */
static void pool(NoiseBelief *belief, double scatter, double most) {
  const double before = fmin(belief->lines, most);
  const double pooled = hypot(sqrt(before) * belief->confirmed, scatter) / sqrt(before + 1);
  belief->lines = before + 1;
  belief->lowest = belief->confirmed = belief->least = fmin(pooled, belief->most);
  belief->ceiling = belief->confirmed + DBL_MIN;
}

static void note_line(NoiseTest *test) {
  bl_note_event(test->models->store.evaluator->control, EVENT_NOISE_MEASURED);
  bl_duplicate(test->models->n, test->place, test->models->centre);
  test->gain = 0;
}

void bl_gauge_noise(NoiseTest *test, const Evidence *evidence, double distance) {
  Models *models = test->models;
  const int outputs = models->outputs;
  double *scatter = test->values, *news = scatter + outputs, *left = news + outputs;
  test->length = distance;
  sample_line(test, evidence, distance);
  if (shows_own_terms(test)) sample_line(test, evidence, LINE_TEST_SHARE * distance);
  for (int k = 0; k < outputs; k++) {
    const bool is_rounded = repeats(test, k);
    scatter[k] = is_rounded ? rounding_of(test, k) : scatter_of(test, k, CUBIC);
    /* One wild draw must not set the level. */
    if (models->store.varies && bl_has_noise(models, k) && !isnan(scatter[k]))
      scatter[k] = fmin(scatter[k], CONFIRMED_ROOM * models->beliefs[k].confirmed);
    const double known = bl_has_noise(models, k) ? CONFIRMED_ROOM * models->beliefs[k].confirmed
                                                 : LONG_ROUNDOFF * models->fits[k].roundoff;
    left[k] = news[k] = !models->store.varies && !is_rounded && scatter[k] > known ? scatter[k] : 0;
  }
  keep_persistent(test, left);
  /* Noise often falls with f, so a gain outdates the earlier lines. */
  for (int k = 0; k < outputs; k++) {
    NoiseBelief *belief = &models->beliefs[k];
    if (!isnan(scatter[k]))
      pool(belief, left[k] < news[k] ? belief->confirmed : scatter[k],
           left[k] > 0 || !bl_has_noise(models, k) ? 0 : POOLED_LINES / (1 + test->gain));
  }
  note_line(test);
}

bool bl_test_noise(NoiseTest *test, const Evidence *evidence, double distance) {
  Models *models = test->models;
  Store *store = &models->store;
  const int n = models->n;
  sample_line(test, evidence, distance);
  if (is_too_long(test)) {
    distance *= LINE_TEST_SHARE;
    sample_line(test, evidence, distance);
  }
  find_scatter(test, test->values);
  const bool has_stayed = test->gain < SEEN_NOISE && !store->varies;
  note_line(test);
  if (bl_ended(store->evaluator->control)) return false;
  const double whole = bl_lagrangian_error(models, false);
  bool is_frozen = false, is_confirmed = true;
  for (int k = 0; k < models->outputs; k++) {
    const double noise = models->fits[k].prior.noise, scatter = test->values[k];
    if (noise == 0 && !(store->varies && isfinite(scatter) && models->beliefs[k].expected > 0))
      continue;
    const double before = models->beliefs[k].confirmed;
    const bool persists =
        weigh_scatter(&models->beliefs[k], noise, scatter, store->varies, distance);
    if (has_stayed && !persists && before > 0) stand_by(&models->beliefs[k], before);
    is_frozen |= isinf(scatter) && models->multipliers[k] != 0;
    is_confirmed &= persists || fabs(models->multipliers[k]) * noise < whole / 2;
    models->surprised[k] |= !persists;
  }
  /* Rounded values that agree would pass for exact ones. */
  for (int k = 0; k < LINE_TEST_POINTS && !is_frozen; k++)
    if (store->evaluated[k])
      keep(models, bl_row(test->x, n, k), bl_row(store->results, store->outputs, k));
  return is_confirmed;
}

/* Halves the way to x again and again, and keeps the half over which this output's miss changes
 * more. `near` and `far` hold all the misses at the two ends. False once the change has shrunk. */
static bool outlasts_bisection(NoiseTest *test, const double *x, int output, double *near,
                               double *far) {
  Models *models = test->models;
  Store *store = &models->store;
  const double first = fabs(far[output]);
  double from = 0, to = 1;
  for (int k = 0; k < JUMP_BISECTIONS; k++) {
    const double middle = (from + to) / 2;
    for (int j = 0; j < models->n; j++)
      test->x[j] = models->fitted_centre[j] + middle * (x[j] - models->fitted_centre[j]);
    if (!bl_evaluate_values(store->evaluator, OUTPUTS_ALL, bl_whole_point(store, test->x),
                            test->values, test->values + 1))
      return false;
    if (k == 0)
      keep(models, test->x, test->values);
    else
      bl_judge_sample(models, test->x, test->values);
    const double miss = models->misses[output];
    const bool is_in_near_half = fabs(miss - near[output]) > fabs(far[output] - miss);
    bl_duplicate(models->outputs, is_in_near_half ? far : near, models->misses);
    *(is_in_near_half ? &to : &from) = middle;
    if (fabs(far[output] - near[output]) < PERSISTENT_SHARE * first) return false;
  }
  return true;
}

/* Whether the last sample has missed by about as much as a line nearby has failed to show. */
static bool is_suspect(const Models *models, int output, double distance, double miss) {
  const NoiseBelief *belief = &models->beliefs[output];
  return distance < JUMP_REACH * belief->tested_length && miss > belief->refuted / 10 &&
         miss < 10 * belief->refuted;
}

void bl_test_jump(NoiseTest *test, const double *x) {
  Models *models = test->models;
  double *near = test->values + models->outputs, *far = near + models->outputs;
  const double distance = bl_length(models->n, models->offset);
  int worst = -1;
  double surprise = OUTLIER;
  for (int k = 0; k < models->outputs; k++) {
    const double miss = fabs(models->misses[k]);
    if (!is_suspect(models, k, distance, miss) || !(miss > surprise * models->miss_errors[k]))
      continue;
    worst = k;
    surprise = miss / models->miss_errors[k];
  }
  if (worst < 0 || !bl_search_acts(models, EVENT_NOISE_BISECTED)) return;
  bl_clear(models->outputs, near);
  bl_duplicate(models->outputs, far, models->misses);
  if (!outlasts_bisection(test, x, worst, near, far)) return;
  for (int k = 0; k < models->outputs; k++) {
    NoiseBelief *belief = &models->beliefs[k];
    const double jump = fabs(far[k] - near[k]);
    if (k != worst && !is_suspect(models, k, distance, jump)) continue;
    belief->least = belief->confirmed = fmin(jump / 2, belief->most);
    belief->ceiling = belief->refuted = 0;
  }
}
