#include "search/wall.h"

#include <math.h>

#include "base/parameters.h"
#include "linalg/dense.h"

static const double *values_of(const Store *store, int k) {
  return bl_row(store->values, store->outputs, k);
}

static bool is_beyond(const Store *store, const double *values) {
  return bl_is_beyond_inequality(store->evaluator->problem, values + 1);
}

static bool is_cliff(const Store *store, double inside, double outside) {
  return bl_is_cliff(store->evaluator, inside, fabs(outside - inside));
}

/* A plateau beyond the inequalities, or a fitted noise that is as large as a cliff. */
static bool is_suspect(const Models *models, int outside) {
  const Store *store = &models->store;
  const double f = values_of(store, outside)[0];
  int repeats = 0;
  for (int k = 0; k < store->count; k++) repeats += values_of(store, k)[0] == f;
  return repeats > 1 ||
         bl_is_cliff(store->evaluator, models->values[0], CONFIDENCE * models->fits[0].prior.noise);
}

static int nearest_inside(const Models *models, int outside) {
  const Store *store = &models->store;
  const double *from = bl_row(store->x, store->n, outside);
  double least = INFINITY;
  int nearest = -1;
  for (int k = 0; k < store->count; k++) {
    if (is_beyond(store, values_of(store, k))) continue;
    double squares = 0;
    for (int j = 0; j < store->n; j++) {
      const double move = (bl_row(store->x, store->n, k)[j] - from[j]) / models->lengths[j];
      squares += move * move;
    }
    if (squares < least) nearest = k;
    least = fmin(least, squares);
  }
  return nearest;
}

/* Halves the way by the constraints alone. At a wall f settles on either side, and stays apart. */
static bool jumps_at_crossing(Store *store, int inside, int outside, double *work) {
  const int n = store->n;
  double *ends[2] = {work, work + n}, *middle = ends[1] + n, *values = middle + n;
  double f[2] = {values_of(store, inside)[0], values_of(store, outside)[0]};
  bl_duplicate(n, ends[0], bl_row(store->x, n, inside));
  bl_duplicate(n, ends[1], bl_row(store->x, n, outside));
  for (int k = 0; k < JUMP_BISECTIONS; k++) {
    for (int j = 0; j < n; j++) middle[j] = (ends[0][j] + ends[1][j]) / 2;
    if (!bl_evaluate_values(store->evaluator, OUTPUTS_ALL, bl_whole_point(store, middle), values,
                            values + 1))
      return false;
    const int side = is_beyond(store, values);
    const double change = fabs(values[0] - f[side]);
    bl_duplicate(n, ends[side], middle);
    f[side] = values[0];
    if (!is_cliff(store, f[0], f[1]) ||
        (k >= JUMP_BISECTIONS / 2 && change > LONE_JUMP * fabs(f[1] - f[0])))
      return false;
  }
  return true;
}

static void retreat(Models *models) {
  Store *store = &models->store;
  store->evaluator->has_wall = true;
  for (int k = store->count - 1; k >= 0; k--)
    if (is_beyond(store, values_of(store, k))) bl_drop_sample(store, k);
  int best = 0;
  for (int k = 1; k < store->count; k++)
    if (values_of(store, k)[0] < values_of(store, best)[0]) best = k;
  bl_duplicate(store->n, models->centre, bl_row(store->x, store->n, best));
  bl_duplicate(store->outputs, models->values, values_of(store, best));
  NoiseBelief *belief = &models->beliefs[0];
  *belief = (NoiseBelief){.expected = belief->expected, .most = belief->most};
  models->surprised[0] = true;
}

bool bl_find_wall(Models *models, double *work) {
  Store *store = &models->store;
  int outside = store->count - 1;
  while (outside >= 0 && !is_beyond(store, values_of(store, outside))) outside--;
  if (outside < 0 || models->wall_tests >= MOST_WALL_TESTS || !is_suspect(models, outside))
    return false;
  const int inside = nearest_inside(models, outside);
  if (inside < 0 || !is_cliff(store, values_of(store, inside)[0], values_of(store, outside)[0]) ||
      !bl_is_enabled(EVENT_WALL))
    return false;
  models->wall_tests++;
  if (!jumps_at_crossing(store, inside, outside, work)) return false;
  bl_note_event(store->evaluator->control, EVENT_WALL);
  retreat(models);
  return true;
}
