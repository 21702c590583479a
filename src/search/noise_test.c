#include "search/noise_test.h"

#include <math.h>

#include "linalg/dense.h"

void bl_noise_test_create(NoiseTest *test, Arena *arena, Models *models) {
  *test = (NoiseTest){.models = models,
                      .gain = INFINITY,
                      .place = BL_TAKE(arena, double, models->n),
                      .work = BL_TAKE(arena, double, models->n),
                      .x = BL_TAKE(arena, double, (int64_t)LINE_TEST_POINTS * models->n),
                      .values = BL_TAKE(arena, double, 2 * (int64_t)models->outputs)};
}

void bl_note_move(NoiseTest *test, double gain) {
  const Models *models = test->models;
  test->gain += fmax(gain, 0);
  bool is_away = test->gain > FAR_GAIN;
  for (int j = 0; j < models->n; j++)
    is_away |= fabs(models->centre[j] - test->place[j]) >
               FAR_PLACE * fmin(models->lengths[j], models->natural_lengths[j]);
  for (int k = 0; k < models->outputs && is_away; k++) {
    NoiseBelief *belief = &models->beliefs[k];
    if (belief->lowest > 0) belief->confirmed = fmin(belief->confirmed, belief->lowest);
    if (belief->lowest > 0) belief->least = fmin(belief->least, belief->lowest);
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

/* What a cubic leaves of an output's misses. Infinite if its values repeat, as rounded ones do, and
 * NaN if too many points failed. */
static double scatter_of(const NoiseTest *test, int output, const double *places) {
  const Models *models = test->models;
  const Store *store = &models->store;
  double last = models->values[output], misses[1 + LINE_TEST_POINTS] = {0},
         at[1 + LINE_TEST_POINTS] = {0};
  enum { TEST_TERMS = 4 };
  double powers[TEST_TERMS][1 + LINE_TEST_POINTS];
  int count = 1;
  for (int k = 0; k < LINE_TEST_POINTS; k++) {
    const double value = bl_row(store->results, store->outputs, k)[output];
    if (!store->evaluated[k]) continue;
    if (value == last && !store->varies) return INFINITY;
    for (int j = 0; j < models->n; j++)
      test->work[j] = (bl_row(test->x, models->n, k)[j] - models->centre[j]) / models->lengths[j];
    last = value;
    misses[count] =
        value - models->values[output] - bl_quadratic_change(&models->fits[output], test->work);
    at[count++] = places[k];
  }
  if (count <= TEST_TERMS + 1) return NAN;
  for (int p = 0; p < TEST_TERMS; p++) {
    for (int k = 0; k < count; k++) powers[p][k] = pow(at[k] - 0.5, p);
    for (int lower = 0; lower < p; lower++) remove_part(count, powers[p], powers[lower]);
    remove_part(count, misses, powers[p]);
  }
  return bl_length(count, misses) / sqrt(count - TEST_TERMS);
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
    belief->lowest = belief->lowest > belief->confirmed / SEEN_NOISE
                         ? fmin(belief->confirmed, CONFIDENCE * belief->lowest)
                     : belief->lowest > 0 ? CONFIDENCE * belief->lowest
                                          : belief->confirmed;
  belief->least = isinf(scatter) ? noise / 3 : drawn / CONFIDENCE;
  belief->ceiling = !persists   ? fmax(CONFIDENCE * scatter, noise / 10)
                    : drawn > 0 ? CONFIRMED_ROOM * belief->confirmed
                                : 0;
  if (persists || noise < belief->refuted / 10 || noise > 10 * belief->refuted) belief->jumps = 0;
  belief->refuted = persists ? 0 : noise;
  belief->tested_length = persists ? 0 : distance;
  return persists;
}

static void keep(Models *models, const double *x, const double *values) {
  if (isfinite(bl_judge_sample(models, x, values))) bl_keep_sample(&models->store, x, values);
}

bool bl_test_noise(NoiseTest *test, const Evidence *evidence, double distance) {
  /* Even spacing could keep step with a rounding. */
  static const double PLACES[LINE_TEST_POINTS] = {0.13, 0.33, 0.47, 0.69, 0.83, 1};
  Models *models = test->models;
  Store *store = &models->store;
  const int n = models->n;
  for (int k = 0; k < LINE_TEST_POINTS; k++) {
    aim_line(test, evidence, distance, test->work);
    for (int j = 0; j < n; j++) test->work[j] *= PLACES[k];
    bl_point_at(models, test->work, bl_row(test->x, n, k));
  }
  bl_draw_samples(store, LINE_TEST_POINTS, test->x);
  bl_note_event(store->evaluator->control, EVENT_NOISE_MEASURED);
  if (bl_ended(store->evaluator->control)) return false;
  bl_duplicate(n, test->place, models->centre);
  test->gain = 0;
  const double whole = bl_lagrangian_error(models, false);
  bool is_frozen = false, is_confirmed = true;
  for (int k = 0; k < models->outputs; k++) {
    const double noise = models->fits[k].prior.noise, scatter = scatter_of(test, k, PLACES);
    if (noise == 0 && !(store->varies && isfinite(scatter) && models->beliefs[k].expected > 0))
      continue;
    const bool persists =
        weigh_scatter(&models->beliefs[k], noise, scatter, store->varies, distance);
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

void bl_test_jump(NoiseTest *test, const double *x) {
  static const double SMOOTH_FROM = 0.08,
                      SMOOTH_TO = 0.7; /* half the way has 1/8 to 1/2 of a smooth miss */
  Models *models = test->models;
  Store *store = &models->store;
  double *jumps = test->values + models->outputs;
  const double distance = bl_length(models->n, models->offset);
  for (int k = 0; k < models->outputs; k++) {
    const NoiseBelief *belief = &models->beliefs[k];
    const double miss = fabs(models->misses[k]);
    const bool is_alike = miss > belief->refuted / 10 && miss < 10 * belief->refuted;
    jumps[k] = distance < JUMP_REACH * belief->tested_length &&
                       miss > OUTLIER * models->miss_errors[k] && is_alike
                   ? models->misses[k]
                   : 0;
  }
  if (bl_peak(models->outputs, jumps) == 0) return;
  for (int j = 0; j < models->n; j++) test->x[j] = (x[j] + models->fitted_centre[j]) / 2;
  if (!bl_evaluate_values(store->evaluator, OUTPUTS_ALL, bl_whole_point(store, test->x),
                          test->values, test->values + 1))
    return;
  keep(models, test->x, test->values);
  for (int k = 0; k < models->outputs; k++) {
    NoiseBelief *belief = &models->beliefs[k];
    if (jumps[k] == 0) continue;
    const double share = models->misses[k] / jumps[k];
    if (belief->jumps++ == 0 && share > SMOOTH_FROM && share < SMOOTH_TO) continue;
    belief->least = belief->confirmed = fmin(fabs(jumps[k]) / 2, belief->most);
    belief->ceiling = belief->refuted = 0;
  }
}
