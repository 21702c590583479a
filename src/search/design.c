#include "search/design.h"

#include <float.h>
#include <math.h>

#include "base/parameters.h"
#include "linalg/dense.h"

typedef struct {
  Models *models;
  int sides;
  int *tries;        /* of each variable; -1 once it is settled */
  int *asked, count; /* the variables of this round */
  bool is_shortening, *is_heard;
  double *x;
  double *changes; /* a row for each output: the largest that each variable's samples have shown */
} Design;

/* The first sample goes where there is room, and the second to the other side, or else twice as
 * far. */
static void place(const Design *design, int j, double *x) {
  const Models *models = design->models;
  const double up = bl_room_of(models, j, 1) / 2, down = bl_room_of(models, j, -1) / 2;
  /* After a failure, the other side may work. */
  const bool turned = design->tries[j] % 2 == 1 && fmin(up, down) > FIRST_SPACING / 10;
  const int side = (up >= fmin(down, FIRST_SPACING)) != turned ? 1 : -1;
  const double ahead = fmin(FIRST_SPACING, side > 0 ? up : down),
               behind = fmin(FIRST_SPACING, side > 0 ? down : up);
  const double second = behind > ahead / 4 && design->tries[j] % 3 != 2 ? -behind : ahead / 2;
  for (int k = 0; k < design->sides; k++) {
    bl_duplicate(models->n, bl_row(x, models->n, k), models->centre);
    bl_row(x, models->n, k)[j] += side * (k == 0 ? ahead : second) * models->lengths[j];
  }
}

static double change_at(const Design *design, int slot, int output) {
  const Store *store = &design->models->store;
  return fabs(bl_row(store->results, store->outputs, slot)[output] -
              design->models->values[output]);
}

/* A jump of f on one side, such as a penalty value, or a growth that no polynomial follows. */
static bool is_wild(const Design *design, int first) {
  const double a = change_at(design, first, 0), b = change_at(design, first + design->sides - 1, 0);
  return fmin(a, b) > 0 && fmax(a, b) > JUMP * fmin(a, b) &&
         fmax(a, b) > 10 * fabs(design->models->values[0]);
}

static double unseen_change(const Models *models, int output) {
  return SEEN_NOISE * (models->beliefs[output].expected +
                       LONG_ROUNDOFF * DBL_EPSILON * fabs(models->values[output]));
}

static bool is_seen(const Design *design, int first) {
  const Models *models = design->models;
  for (int k = 0; k < models->outputs; k++)
    for (int slot = first; slot < first + design->sides; slot++) {
      if (change_at(design, slot, k) > unseen_change(models, k)) return true;
    }
  return false;
}

/* False if the variable has run out of tries. */
static bool review(Design *design, int j, int first) {
  Models *models = design->models;
  Store *store = &models->store;
  bool failed = false;
  for (int slot = first; slot < first + design->sides; slot++) failed |= !store->evaluated[slot];
  failed = failed || (design->tries[j] < MOST_FIRST_TRIES / 2 && is_wild(design, first) &&
                      bl_search_acts(models, EVENT_JUMP));
  const bool may_grow = !design->is_shortening &&
                        models->lengths[j] >= models->natural_lengths[j] &&
                        design->tries[j] < MOST_LENGTH_GROWTHS &&
                        models->lengths[j] < store->upper[j] - store->lower[j];
  if (failed && design->tries[j] > 0) models->lengths[j] /= sqrt(FIRST_LENGTH_GROWTH);
  if (failed) return ++design->tries[j] < MOST_FIRST_TRIES;
  if (may_grow && !is_seen(design, first)) {
    models->natural_lengths[j] = models->lengths[j] =
        fmin(FIRST_LENGTH_GROWTH * models->lengths[j], store->upper[j] - store->lower[j]);
    design->tries[j]++;
    return true;
  }
  for (int slot = first; slot < first + design->sides; slot++)
    bl_keep_sample(store, bl_row(design->x, models->n, slot),
                   bl_row(store->results, store->outputs, slot));
  for (int k = 0; k < models->outputs; k++)
    bl_row(design->changes, models->n, k)[j] =
        fmax(change_at(design, first, k), change_at(design, first + design->sides - 1, k));
  design->tries[j] = -1;
  return true;
}

/* How far a variable's change outdoes the median one, in the geometric mean over its outputs. */
static double dominance_of(const Design *design, int j) {
  const Models *models = design->models;
  double logs = 0, count = 0;
  for (int k = 0; k < models->outputs; k++) {
    const double *changes = bl_row(design->changes, models->n, k),
                 unseen = unseen_change(models, k);
    int seen = 0;
    for (int a = 0; a < models->n; a++) seen += changes[a] > unseen;
    for (int a = 0; a < models->n; a++) {
      int below = 0;
      for (int b = 0; b < models->n; b++)
        below +=
            changes[b] > unseen && (changes[b] < changes[a] || (changes[b] == changes[a] && b < a));
      if (!(changes[a] > unseen && changes[j] > unseen && below == (seen - 1) / 2)) continue;
      logs += log(changes[j] / changes[a]);
      count++;
    }
  }
  return count > 0 ? exp(logs / count) : 1;
}

/* A variable that is far from 0 need not be large. One that drowns the others is sampled again,
 * nearer. */
static bool shorten_dominant(Design *design) {
  bool shortened = false;
  design->is_shortening = true;
  for (int j = 0; j < design->models->n; j++) {
    const double dominance = dominance_of(design, j);
    if (!(dominance > DOMINANCE) || !bl_search_acts(design->models, EVENT_VARIABLE_SHORTENED))
      continue;
    design->models->natural_lengths[j] = design->models->lengths[j] /= pow(dominance, 0.6);
    design->tries[j] = 0;
    shortened = true;
  }
  return shortened;
}

static bool settle_all(Design *design) {
  Models *models = design->models;
  do {
    design->count = 0;
    for (int j = 0; j < models->n; j++) {
      if (design->tries[j] < 0) continue;
      place(design, j, bl_row(design->x, models->n, design->sides * design->count));
      design->asked[design->count++] = j;
    }
    if (design->count > 0)
      bl_draw_samples(&models->store, design->sides * design->count, design->x);
    for (int k = 0; k < design->count; k++)
      if (bl_ended(models->store.evaluator->control) ||
          !review(design, design->asked[k], design->sides * k))
        return false;
  } while (design->count > 0);
  return true;
}

/* After other points, since a simulation may draw anew, or go on from its last state. Beside the
 * samples of a sweep, a few more repeats cost little. */
static void repeat_centre(Models *models) {
  Store *store = &models->store;
  bool is_exact = true;
  for (int k = 0; k < models->outputs; k++) is_exact &= models->beliefs[k].most == 0;
  if (is_exact) return;
  double *squares = models->misses;
  int count = 0;
  bl_clear(models->outputs, squares);
  do {
    bl_draw_samples(store, 1, models->centre);
    if (!store->evaluated[0]) break;
    bl_keep_sample(store, models->centre, store->results);
    for (int k = 0; k < models->outputs; k++)
      squares[k] = hypot(squares[k], store->results[k] - models->values[k]);
  } while (++count < MOST_START_REPEATS && store->varies && models->sweeps);
  for (int k = 0; k < models->outputs && count > 0; k++) {
    NoiseBelief *belief = &models->beliefs[k];
    const double difference = squares[k] / sqrt(count);
    if (belief->expected > 0 ||
        !(difference > LONG_ROUNDOFF * DBL_EPSILON * fabs(models->values[k])))
      continue;
    belief->lowest = belief->confirmed = belief->expected = fmin(difference, belief->most);
    belief->least = belief->expected / CONFIDENCE;
  }
}

/* What a variable without bounds has shown may now prove to be noise. */
static void reopen_unseen(Design *design) {
  const Models *models = design->models;
  for (int j = 0; j < models->n; j++) {
    bool seen = false;
    for (int k = 0; k < models->outputs; k++)
      seen |= bl_row(design->changes, models->n, k)[j] > unseen_change(models, k) / SEEN_NOISE;
    if (seen || isfinite(models->store.upper[j] - models->store.lower[j]) ||
        models->lengths[j] != models->natural_lengths[j] || !models->store.varies ||
        !bl_search_acts(models, EVENT_VARIABLE_LENGTHENED))
      continue;
    models->natural_lengths[j] = models->lengths[j] *= UNSEEN_GROWTH;
    design->tries[j] = 0;
  }
}

/* Marks the variables that have changed this output by more than the round-off of `size`. */
static bool hear(const Design *design, int output, double size, bool *is_heard) {
  const double *changes = bl_row(design->changes, design->models->n, output);
  bool has_new = false;
  for (int j = 0; j < design->models->n; j++) {
    const bool is_new = !is_heard[j] && changes[j] > LONG_ROUNDOFF * DBL_EPSILON * size;
    is_heard[j] |= is_new;
    has_new |= is_new;
  }
  return has_new;
}

/* A constraint such as x = y sees any move of a start near 0. So a variable has a say only in f, in
 * a violation, or beside one that has. */
static void find_heard(const Design *design, bool *is_heard) {
  const Models *models = design->models;
  hear(design, 0, fmax(fabs(models->values[0]), bl_peak(models->n, design->changes)), is_heard);
  for (bool has_new = true; has_new;) {
    has_new = false;
    for (int k = 1; k < models->outputs; k++) {
      const double value = models->values[k], *changes = bl_row(design->changes, models->n, k);
      const double bound = value - bl_excess_of(models, k, value);
      double size = bound != value ? fabs(bound) : 0;
      for (int j = 0; j < models->n; j++) size = fmax(size, is_heard[j] ? changes[j] : 0);
      if (size > 0) has_new |= hear(design, k, size, is_heard);
    }
  }
}

/* A start so near 0 that the variable has no say tells as little of its size as 0 does. */
static void reopen_silent(Design *design) {
  Models *models = design->models;
  const Store *store = &models->store;
  const double *given = store->evaluator->problem->x_scales;
  bool *is_heard = design->is_heard;
  find_heard(design, is_heard);
  for (int j = 0; j < models->n; j++) {
    const double at_zero = fmin(1, store->upper[j] - store->lower[j]);
    if (is_heard[j] || (given && given[store->variables[j]] > 0) ||
        models->lengths[j] != models->natural_lengths[j] ||
        SCALE_TOLERANCE * models->lengths[j] > at_zero)
      continue;
    models->natural_lengths[j] = models->lengths[j] = at_zero;
    design->tries[j] = 0;
  }
}

/* Where a cloud determines all terms anyway, a guess would risk more than it saves. */
static void guess_supports(const Design *design) {
  Models *models = design->models;
  if (!models->sweeps || models->rounds > 0 || !bl_is_enabled(EVENT_SPARSITY_GUESSED)) return;
  for (int k = 0; k < models->outputs; k++) {
    Support *support = &models->supports[k];
    if (support->n < models->n) continue;
    bl_guess_support(support, bl_row(design->changes, models->n, k),
                     LONG_ROUNDOFF * DBL_EPSILON * fabs(models->values[k]),
                     models->store.varies ? models->beliefs[k].expected : 0, models->offset);
    if (support->is_guessed)
      bl_note_event(models->store.evaluator->control, EVENT_SPARSITY_GUESSED);
  }
}

bool bl_sample_design(Models *models, int sides, bool is_start, double *x) {
  __attribute__((cleanup(bl_arena_release))) Arena arena = {0};
  Design design = {.models = models,
                   .sides = sides,
                   .tries = BL_TAKE(&arena, int, models->n),
                   .asked = BL_TAKE(&arena, int, models->n),
                   .is_heard = BL_TAKE(&arena, bool, models->n),
                   .changes = models->spare_derivatives};
  design.x = x;
  if (!bl_memory_held(models->store.evaluator->control, &arena) || !settle_all(&design))
    return false;
  repeat_centre(models);
  reopen_unseen(&design);
  if (is_start) reopen_silent(&design);
  /* One repeat says too little about the noise to lengthen a variable again and again. */
  design.is_shortening = true;
  for (int round = 1; settle_all(&design); round++)
    if (round == MOST_SHORTENINGS || !shorten_dominant(&design)) {
      guess_supports(&design);
      return true;
    }
  return false;
}
