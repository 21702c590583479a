#include "search/moves.h"

#include <float.h>
#include <math.h>

#include "base/parameters.h"
#include "globalization/rules.h"
#include "iterate/merit.h"
#include "linalg/dense.h"
#include "search/inside.h"
#include "search/supplied.h"

void bl_moves_create(Moves *moves, Arena *arena, ModelStep *step, NoiseTest *test) {
  Models *models = step->models;
  const Problem *problem = models->store.evaluator->problem;
  *moves = (Moves){
      .models = models,
      .step = step,
      .test = test,
      .radius = FIRST_SPACING,
      .longest = INFINITY,
      .length = INFINITY,
      .ratio = NAN,
      .x = BL_TAKE(arena, double, (int64_t)bl_most_requests(&models->store) * models->n),
      .chosen = BL_TAKE(arena, int, models->n),
      .shots = BL_TAKE(arena, Shot, 2 * (int64_t)models->n),
      .sample = BL_TAKE(arena, double, models->outputs),
      .work = BL_TAKE(arena, double, 2 * problem->n + problem->m + problem->jacobian.count)};
}

static double allowance_of(const ModelStep *step) {
  const Models *models = step->models;
  double of_constraints = 0;
  for (int k = 1; k < models->outputs; k++) {
    const Regression *fit = &models->fits[k];
    const double error = bl_sure_error(models, k);
    const bool is_near = fit->value - SURPRISE * error <= step->lower[k] ||
                         fit->value + SURPRISE * error >= step->upper[k];
    if (is_near || models->multipliers[k] != 0)
      of_constraints = hypot(of_constraints, step->weights[k] * error);
  }
  return bl_noise_allowance(CONFIDENCE * bl_sure_error(models, 0), CONFIDENCE * of_constraints,
                            step->penalty);
}

static double reduction_at(const ModelStep *step, const double *values) {
  return step->models->fits[0].value - values[0] +
         step->penalty * (step->violation - bl_violation_at(step, values));
}

/* Whether the output has changed at x, with its own variables put back. */
static bool depends_on_others(const Moves *moves, int output, const double *x) {
  const Models *models = moves->models;
  const Support *support = &models->supports[output];
  const Regression *fit = &models->fits[output];
  double *twin = models->direction, *values = moves->test->values;
  bl_duplicate(models->n, twin, x);
  for (int own = 0; own < support->n; own++)
    twin[support->variables[own]] = models->fitted_centre[support->variables[own]];
  return bl_evaluate_values(models->store.evaluator, OUTPUTS_ALL,
                            bl_whole_point(&models->store, twin), values, values + 1) &&
         fabs(values[output] - fit->value) >
             OUTLIER * hypot(bl_sample_error(fit), fit->value_error) +
                 LONG_ROUNDOFF * fit->roundoff;
}

/* A surprise puts a guess of sparsity to the test, until one has stood it. */
static void test_guesses(Moves *moves, const double *x) {
  const Models *models = moves->models;
  for (int k = 0; k < models->outputs && moves->cleared_at < models->rounds; k++) {
    const int output = (int)((k + models->rounds) % models->outputs);
    Support *support = &models->supports[output];
    if (!support->is_guessed || support->is_refuted ||
        !(fabs(models->misses[output]) >
          SURPRISE * models->miss_errors[output] + LONG_ROUNDOFF * models->fits[output].roundoff))
      continue;
    support->is_refuted = depends_on_others(moves, output, x);
    if (support->is_refuted)
      bl_note_event(models->store.evaluator->control, EVENT_SPARSITY_REFUTED);
    else
      moves->cleared_at = models->rounds;
  }
}

/* Keeps the sample of this point of the forecast, unless it is a jump. */
static bool admit(Moves *moves, int point, const double *x, const double *values) {
  Models *models = moves->models;
  if (isinf(bl_judge_forecast(models, point, values)) && bl_search_acts(models, EVENT_JUMP))
    return false;
  bl_keep_sample(&models->store, x, values);
  test_guesses(moves, x);
  bl_test_jump(moves->test, x);
  return true;
}

static bool move_to(Moves *moves, const double *x, const double *values, double gain) {
  Models *models = moves->models;
  bl_duplicate(models->n, models->centre, x);
  if (models->supplied && !bl_supply_derivatives(models, moves->work, false)) {
    bl_duplicate(models->n, models->centre, models->fitted_centre);
    return false;
  }
  bl_duplicate(models->outputs, models->values, values);
  moves->gain = gain;
  moves->count++;
  return true;
}

/* Into `sample`. Known values serve, unless the point would give others again. */
static bool evaluate(Moves *moves, const double *x) {
  Store *store = &moves->models->store;
  const double *known = store->varies ? NULL : bl_known_values(store, x);
  if (!known) bl_draw_samples(store, 1, x);
  if (!known && !store->evaluated[0]) return false;
  bl_duplicate(store->outputs, moves->sample, known ? known : store->results);
  if (!known) bl_forecast_samples(moves->models, 1, x);
  return known || admit(moves, 0, x, moves->sample);
}

/* Where the Hessian is only partly known, a middling ratio shows that the step followed its errors.
 */
static double growth_after(const Moves *moves, bool is_measurable) {
  if (moves->outcome != STEP_ACCEPTED) return 1 / TAU;
  if (moves->ratio > MODEL_GOOD_RATIO || !is_measurable) return TAU;
  return moves->models->sweeps && moves->ratio < SWEPT_FAIR_RATIO ? 1 / TAU : 1;
}

void bl_try_model_step(Moves *moves, bool must_gain) {
  Models *models = moves->models;
  ModelStep *step = moves->step;
  const double allowance = allowance_of(step), predicted = bl_model_reduction(step);
  bl_point_at(models, step->offset, moves->x);
  const bool evaluated = evaluate(moves, moves->x);
  const double actual = evaluated ? reduction_at(step, moves->sample) : -INFINITY;
  moves->ratio = must_gain && actual <= allowance ? fmin(0, actual / predicted)
                                                  : bl_relaxed_ratio(actual, predicted, allowance);
  moves->distance = 0;
  for (int j = 0; j < models->n; j++)
    moves->distance = hypot(moves->distance, moves->x[j] - models->centre[j]);
  const bool accepted =
      moves->ratio > PI_0 && move_to(moves, moves->x, moves->sample, actual - allowance);
  moves->outcome = accepted                              ? STEP_ACCEPTED
                   : evaluated && !(moves->ratio > PI_0) ? STEP_REJECTED
                                                         : STEP_REFUSED;
  step->slack_share =
      fmax(step->slack_share / 2, fmin(step->slack_share, FAILED_SLACK * FAILED_SLACK));
  if (moves->outcome == STEP_REFUSED) bl_note_failure(step);
  if (!accepted) moves->distance = 0;
  const double growth = growth_after(moves, predicted > allowance);
  moves->radius = fmax(growth * step->length, moves->radius / (accepted ? TAU : TAU * TAU));
  moves->radius = fmin(moves->radius, moves->longest);
  if (accepted) moves->length = step->length;
  if (moves->radius <= LARGEST_BOX) return;
  /* Only the variables that have come this far have outgrown their lengths. */
  for (int j = 0; j < models->n; j++) {
    models->lengths[j] *= fmax(1, (moves->ratio > VERY_GOOD_RATIO ? TAU : 1) * growth *
                                      fabs(step->offset[j]) / LARGEST_BOX);
    models->natural_lengths[j] = fmax(models->natural_lengths[j], models->lengths[j]);
  }
  moves->radius = LARGEST_BOX;
}

static void place_probe(Moves *moves, const double *direction, double length, double *x) {
  for (int j = 0; j < moves->models->n; j++) moves->work[j] = length * direction[j];
  bl_move_inside(moves->step, moves->work, NULL);
  bl_point_at(moves->models, moves->work, x);
}

/* After a failure: the other side, and then both again, nearer. */
static bool probe_again(Moves *moves, const double *direction, double length, double *x) {
  const Models *models = moves->models;
  bl_note_failure(moves->step);
  for (int k = 0; k < PROBE_TRIES && !bl_ended(models->store.evaluator->control); k++) {
    length *= k % 2 ? -0.2 : -1;
    place_probe(moves, direction, length, x);
    if (!bl_known_values(&models->store, x) && evaluate(moves, x)) return true;
  }
  return false;
}

static int choose_directions(const Evidence *evidence, double least, int most, int *chosen) {
  int count = 0;
  for (int k = 0; k < evidence->step->models->n; k++) {
    const Outlook *outlooks = evidence->outlooks;
    if (!(outlooks[k].gain >= least) || outlooks[k].probe == 0) continue;
    int place = count++;
    for (; place > 0 && outlooks[chosen[place - 1]].gain < outlooks[k].gain; place--)
      chosen[place] = chosen[place - 1];
    chosen[place] = k;
  }
  return count < most ? count : most;
}

int bl_probe(Moves *moves, const Evidence *evidence, double least, int most) {
  Models *models = moves->models;
  Store *store = &models->store;
  const int n = models->n;
  int *chosen = moves->chosen, best = -1, count = 0;
  Shot *probes = moves->shots;
  const int directions = choose_directions(evidence, least, most, chosen);
  for (int k = 0; k < directions; k++) {
    const Outlook outlook = evidence->outlooks[chosen[k]];
    const double *direction = bl_row(evidence->directions, n, chosen[k]);
    probes[count++] = (Shot){direction, .length = outlook.probe};
    if (outlook.second != 0) probes[count++] = (Shot){direction, .length = outlook.second};
  }
  if (count == 0) return 0;
  for (int k = 0; k < count; k++) {
    double *x = bl_row(moves->x, n, k);
    /* A point that has no more to tell is left for one beside it. */
    double share = 1;
    while (share > 0.3 && (share == 1 || (!store->varies && bl_known_values(store, x)))) {
      place_probe(moves, probes[k].direction, share * probes[k].length, x);
      share *= 0.87;
    }
  }
  bl_draw_samples(store, count, moves->x);
  for (int k = 0; k < count; k++) {
    const double *x = bl_row(moves->x, n, k);
    if (k % n == 0) bl_forecast_samples(models, count - k < n ? count - k : n, x);
    probes[k].is_usable =
        store->evaluated[k] && admit(moves, k % n, x, bl_row(store->results, store->outputs, k));
  }
  double gain = 0;
  for (int k = 0; k < count; k++) {
    double *x = bl_row(moves->x, n, k);
    if (!probes[k].is_usable && !probe_again(moves, probes[k].direction, probes[k].length, x))
      continue;
    const double clear =
        reduction_at(moves->step, bl_known_values(store, x)) - allowance_of(moves->step);
    if (!(clear > gain)) continue;
    gain = clear;
    best = k;
  }
  /* A sweep tells most about the point in its middle. */
  if (best >= 0 && (!models->sweeps || gain > bl_model_reduction(moves->step)))
    move_to(moves, bl_row(moves->x, n, best), bl_known_values(store, bl_row(moves->x, n, best)),
            gain);
  return count;
}
