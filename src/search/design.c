#include "search/design.h"

#include <float.h>
#include <math.h>

#include "linalg/dense.h"

typedef struct {
  Models *models;
  int sides;
  int *tries; /* of each variable; -1 once it is settled */
  int *asked, count; /* the variables of this round */
  double *x;
} Design;

/* The first sample goes where there is room, and the second to the other side, or else twice as far. */
static void place(const Design *design, int j, double *x) {
  const Models *models = design->models;
  const double up = bl_room_of(models, j, 1) / 2, down = bl_room_of(models, j, -1) / 2;
  /* After a failure, the other side may work. */
  const bool turned = design->tries[j] % 2 == 1 && fmin(up, down) > FIRST_SPACING / 10;
  const int side = (up >= fmin(down, FIRST_SPACING)) != turned ? 1 : -1;
  const double ahead = fmin(FIRST_SPACING, side > 0 ? up : down), behind = fmin(FIRST_SPACING, side > 0 ? down : up);
  const double offsets[] = {ahead, behind > ahead / 4 && design->tries[j] % 3 != 2 ? -behind : ahead / 2};
  for (int k = 0; k < design->sides; k++) {
    bl_duplicate(models->n, bl_row(x, models->n, k), models->centre);
    bl_row(x, models->n, k)[j] += side * offsets[k] * models->lengths[j];
  }
}

static double change_at(const Design *design, int slot, int output) {
  const Store *store = &design->models->store;
  return fabs(bl_row(store->results, store->outputs, slot)[output] - design->models->values[output]);
}

/* A jump on one side, such as a penalty value, or a growth that no polynomial follows. */
static bool is_wild(const Design *design, int first) {
  const Models *models = design->models;
  for (int k = 0; k < models->outputs && design->sides == 2; k++) {
    const double a = change_at(design, first, k), b = change_at(design, first + 1, k);
    if (fmax(a, b) > JUMP * fmin(a, b) && fmax(a, b) > 10 * fabs(models->values[k]) && fmin(a, b) > 0 && bl_row(models->store.results, models->outputs, a > b ? first : first + 1)[k] != 0 && k == 0) return true;
  }
  return false;
}

static bool is_seen(const Design *design, int first) {
  const Models *models = design->models;
  for (int k = 0; k < models->outputs; k++)
    for (int slot = first; slot < first + design->sides; slot++) {
      const double unseen = SEEN_NOISE * models->beliefs[k].expected + sqrt(DBL_EPSILON) * fabs(models->values[k]);
      if (change_at(design, slot, k) > unseen) return true;
    }
  return false;
}

/* False if the variable has run out of tries. */
static bool review(Design *design, int j, int first) {
  enum { MOST_TRIES = 24, MOST_GROWTHS = 7 };
  static const double FACTOR = 30;
  Models *models = design->models;
  Store *store = &models->store;
  bool failed = false;
  for (int slot = first; slot < first + design->sides; slot++) failed |= !store->evaluated[slot];
  failed = failed || (design->tries[j] < MOST_TRIES / 2 && is_wild(design, first));
  const bool may_grow = models->lengths[j] >= models->natural_lengths[j] && design->tries[j] < MOST_GROWTHS && models->lengths[j] < store->upper[j] - store->lower[j];
  if (failed && design->tries[j] > 0) models->lengths[j] /= sqrt(FACTOR);
  if (failed) return ++design->tries[j] < MOST_TRIES;
  if (may_grow && !is_seen(design, first)) {
    models->natural_lengths[j] = models->lengths[j] = fmin(FACTOR * models->lengths[j], store->upper[j] - store->lower[j]);
    design->tries[j]++;
    return true;
  }
  for (int slot = first; slot < first + design->sides; slot++) bl_keep_sample(store, bl_row(design->x, models->n, slot), bl_row(store->results, store->outputs, slot));
  design->tries[j] = -1;
  return true;
}

bool bl_sample_design(Models *models, int sides, double *x) {
  int tries[MOST_FITTED_VARIABLES] = {0}, asked[MOST_FITTED_VARIABLES];
  Design design = {models, sides, tries, asked, 0, x};
  do {
    design.count = 0;
    for (int j = 0; j < models->n; j++) {
      if (tries[j] < 0) continue;
      place(&design, j, bl_row(x, models->n, sides * design.count));
      asked[design.count++] = j;
    }
    if (design.count > 0) bl_draw_samples(&models->store, sides * design.count, x);
    for (int k = 0; k < design.count; k++)
      if (bl_ended(models->store.evaluator->control) || !review(&design, asked[k], sides * k)) return false;
  } while (design.count > 0);
  return true;
}
