#include "search/search.h"

#include <float.h>
#include <math.h>

#include "base/blas_threads.h"
#include "base/parameters.h"
#include "linalg/dense.h"
#include "search/design.h"
#include "search/inside.h"
#include "search/slopes.h"
#include "search/supplied.h"
#include "search/sweep.h"
#include "search/wall.h"

void bl_search_create(Search *search, Arena *arena, Evaluator *evaluator, const bool *fixed,
                      const double *x, const Settings *settings) {
  *search = (Search){.settings = settings,
                     .gap = INFINITY,
                     .least_gap = INFINITY,
                     .least_residual = INFINITY,
                     .least_lagrangian = INFINITY,
                     .last_lagrangian = INFINITY};
  bl_store_create(&search->models.store, arena, evaluator, fixed, x);
  bl_models_create(&search->models, arena, !bl_differenced_outputs(evaluator->problem));
  bl_model_step_create(&search->step, arena, &search->models);
  bl_evidence_create(&search->evidence, arena, &search->step);
  bl_noise_test_create(&search->test, arena, &search->models);
  bl_moves_create(&search->moves, arena, &search->step, &search->test);
  search->wall_work = BL_TAKE(arena, double, 3 * search->models.n + search->models.outputs);
  search->first_lengths = BL_TAKE(arena, double, search->models.n);
  search->swept = BL_TAKE(arena, double, (int64_t)search->models.n * search->models.n);
  search->swept_sides = BL_TAKE(arena, int, search->models.n + search->models.outputs);
  if (settings->radius > 0) search->moves.radius = settings->radius;
  search->step.noise_margin = CONFIDENCE * settings->margin;
  if (!arena->failed) bl_free_part(&search->models.store, x, search->models.centre);
}

static bool has_ended(const Search *search) {
  return bl_ended(search->models.store.evaluator->control);
}

bool bl_search_start(Search *search) {
  Models *models = &search->models;
  bl_draw_samples(&models->store, 1, models->centre);
  if (!models->store.evaluated[0]) return false;
  bl_keep_sample(&models->store, models->centre, models->store.results);
  bl_duplicate(models->outputs, models->values, models->store.results);
  search->first_objective = models->values[0];
  return !models->supplied || bl_supply_derivatives(models, search->moves.work, false);
}

static void plan(Search *search) {
  bl_compute_model_step(&search->step, search->moves.radius);
  search->residuals = bl_find_residuals(&search->step, search->settings->feas_tol);
  search->was_feasible |= search->residuals.meets_constraints;
}

static bool refit(Search *search, bool thorough) {
  Models *models = &search->models;
  if (has_ended(search)) return false;
  bl_blas_enter(1);
  if (models->rounds > 0 && !thorough && models->rounds % (1 + models->n / LENGTH_PERIOD) == 0)
    bl_adapt_lengths(models, search->moves.radius);
  const bool fitted = bl_fit_models(models, search->moves.radius, thorough);
  if (fitted) plan(search);
  bl_blas_leave();
  search->is_thorough = thorough;
  return fitted && isfinite(bl_model_reduction(&search->step));
}

/* Whether these values meet the constraints with a lower f than the centre's, or miss them by less.
 */
static bool beats_centre(const Models *models, const double *values) {
  bool is_met = true, was_met = true, is_nearer = true;
  for (int k = 1; k < models->outputs; k++) {
    const double excess = fabs(bl_excess_of(models, k, values[k])),
                 before = fabs(bl_excess_of(models, k, models->values[k]));
    is_met &= excess == 0;
    was_met &= before == 0;
    is_nearer &= excess <= before;
  }
  return is_nearer && (values[0] < models->values[0] || (is_met && !was_met));
}

/* Takes in the journal's points from other runs, and starts from the best. True if they can stand
 * in for the first samples. */
static bool recall_points(Search *search) {
  Models *models = &search->models;
  Store *store = &models->store;
  const Problem *problem = store->evaluator->problem;
  double *x = search->moves.x;
  for (int64_t k = 0; problem->journal && !search->follows_stall && k < problem->journal->count;
       k++) {
    const Record *record = &problem->journal->records[k];
    if (!record->is_foreign || record->kind != RECORD_VALUES) continue;
    bl_free_part(store, record->x, x);
    const double *whole = bl_whole_point(store, x);
    bool is_usable = !isnan(bl_length(models->outputs, record->numbers)), is_inside = true;
    for (int64_t j = 0; j < problem->n; j++) is_usable &= whole[j] == record->x[j];
    for (int j = 0; j < models->n; j++)
      is_inside &= x[j] > store->lower[j] && x[j] < store->upper[j];
    if (is_usable) bl_keep_sample(store, x, record->numbers);
    if (!is_usable || !is_inside || !beats_centre(models, record->numbers)) continue;
    bl_duplicate(models->n, models->centre, x);
    bl_duplicate(models->outputs, models->values, record->numbers);
  }
  return store->count > 3 * models->n && !models->sweeps;
}

SearchState bl_search_begin(Search *search) {
  Models *models = &search->models;
  const Store *store = &models->store;
  if (!recall_points(search) &&
      !bl_sample_design(models, models->supplied ? 1 : 2, !search->follows_stall, search->moves.x))
    return SEARCH_GAVE_UP;
  if (models->supplied) bl_supply_derivatives(models, search->moves.work, true);
  for (int k = 0; k < store->count; k++)
    search->spread =
        fmax(search->spread, fabs(bl_row(store->values, store->outputs, k)[0] - models->values[0]));
  search->progressed_at = store->paid;
  for (int j = 0; j < models->n; j++)
    search->first_lengths[j] = fmax(models->natural_lengths[j], fabs(models->centre[j]));
  bl_duplicate(models->n, search->test.place, models->centre);
  if (search->follows_stall) search->test.gain = 0;
  return refit(search, true) ? SEARCHING : SEARCH_GAVE_UP;
}

static bool rests_at_stall(const Search *search) {
  return search->follows_stall && search->moves.count == 0;
}

/* Twice the Lagrangian's standard deviation, or what the user has said. */
static double noise_level(const Search *search, bool sure) {
  const Models *models = &search->models;
  const double given = models->beliefs[0].most;
  return CONFIDENCE *
         fmax(bl_lagrangian_error(models, sure), isfinite(given) ? given / (2 * CONFIDENCE) : 0);
}

/* A gap in f that the tolerance allows, in no units: a share of what the search has gained. */
static double tolerated_gap(const Search *search) {
  const double tolerance = search->settings->opt_tol,
               gained = fabs(search->first_objective - search->models.values[0]);
  const double tolerated =
      tolerance * fmin(gained, fabs(search->models.values[0]) + tolerance * gained) +
      tolerance * tolerance * search->spread;
  return bl_models_have_noise(&search->models)
             ? tolerated
             : tolerated + fmin(50 * noise_level(search, true),
                                CONFIDENCE * LONG_ROUNDOFF * search->models.fits[0].roundoff);
}

static double enough_gap(const Search *search) {
  return search->settings->gap_tol * fabs(search->models.values[0]);
}

static double goal_of(const Search *search) {
  return fmax(fmax((rests_at_stall(search) ? CLAIM_ROOM : 1) * noise_level(search, false),
                   tolerated_gap(search)),
              enough_gap(search));
}

/* A sweep takes two samples for each direction. */
static int64_t patience_of(const Search *search) {
  return (search->models.sweeps ? 2 : 1) * (int64_t)PATIENCE * (search->models.n + 3);
}

/* Each fit has other eigenvectors where many curvatures are alike, and no sweep has sampled those.
 * Once sweeps have long brought no gain, the last one's own directions count. */
static bool rests_on_sweep(const Search *search) {
  const ActiveSet *set = &search->step.set;
  bool is_same = search->has_swept &&
                 search->models.store.paid - search->progressed_at > patience_of(search) / 4;
  for (int limit = 0; limit < set->limits && is_same; limit++)
    is_same = set->sides[limit] == search->swept_sides[limit];
  return is_same;
}

static void look(Search *search, double level, double horizon, bool by_curvature) {
  bl_blas_enter(1);
  bl_review_directions(
      &search->evidence,
      (Lookout){level, PROBE_SHARE * search->moves.radius, horizon, by_curvature,
                by_curvature && isinf(horizon) && rests_on_sweep(search) ? search->swept : NULL});
  bl_blas_leave();
  const double known = fabs(search->step.objective_change) + search->evidence.gain +
                       bl_constraints_doubt(&search->models);
  search->gap = isfinite(horizon) || search->evidence.open >= 0 ? INFINITY : known;
}

/* The Hessian's eigenvectors show a valley. But one that is a little askew rises with the valley's
 * wall, so the single variables have to agree. */
static void review(Search *search, double level, double horizon) {
  const bool by_curvature = !(rests_at_stall(search) && search->models.supplied);
  look(search, level, horizon, by_curvature);
  const double gap = search->gap;
  if (!by_curvature || gap > NEAR_FLOOR * goal_of(search) ||
      !bl_is_enabled(EVENT_VARIABLES_CHECKED))
    return;
  look(search, level, horizon, false);
  if (search->gap <= gap)
    look(search, level, horizon, true);
  else
    bl_note_event(search->models.store.evaluator->control, EVENT_VARIABLES_CHECKED);
}

static void review_gradient(Search *search) {
  bl_blas_enter(1);
  bl_review_gradient(&search->evidence);
  bl_blas_leave();
  search->accuracy = bl_blur_residuals(&search->evidence, &search->residuals);
}

/* The rise that counts as seen. */
static double level_to_see(const Search *search, double goal) {
  return fmax(goal / (rests_at_stall(search) ? CLAIM_ROOM : 1), noise_level(search, false));
}

void bl_search_sum_up(Search *search) {
  review(search, level_to_see(search, goal_of(search)), INFINITY);
  review_gradient(search);
}

typedef enum { STEP, PROBED, ENDED } Action;

static Action end_as(SearchState *state, SearchState ending) {
  *state = ending;
  return ENDED;
}

static Action probe(Search *search, double least, int most) {
  double largest = 0;
  for (int k = 0; k < search->models.n; k++)
    largest = fmax(largest, search->evidence.outlooks[k].gain);
  const int count =
      bl_probe(&search->moves, &search->evidence, fmax(fmin(least, largest), DBL_MIN), most);
  search->probes += count;
  return count > 0 ? PROBED : STEP;
}

/* The models' own error, in the merit function at the step's end. */
static double doubt_of_step(const Search *search) {
  const Models *models = &search->models;
  Profile profile = {0};
  bl_blas_enter(1);
  for (int k = 0; k < models->outputs; k++)
    if (models->multipliers[k] != 0)
      bl_add_profile(&models->fits[k], 0, bl_merit_weight(&search->step, k), search->step.offset,
                     &profile);
  bl_blas_leave();
  return bl_profile_error(&profile, 1);
}

static double length_of_line(const Search *search) {
  const Cloud *cloud = &search->models.cloud;
  const double near =
      cloud->distances[cloud->count > 2 * cloud->n ? 2 * cloud->n : cloud->count - 1];
  return LINE_TEST_SHARE * fmax(search->moves.radius, near);
}

/* A probe's length rests on the noise. Fresh draws add to what is known of it. Values that repeat
 * may still prove rough over a far shorter line. */
static Action sweep(Search *search, double edge_error) {
  Models *models = &search->models;
  const double length = length_of_line(search);
  if (models->store.varies || bl_is_noise_in_doubt(&search->test) ||
      (!bl_models_have_noise(models) && length < LINE_TEST_SHARE * search->test.length))
    bl_gauge_noise(&search->test, &search->evidence, length);
  bl_note_event(models->store.evaluator->control, EVENT_SWEPT);
  bl_blas_enter(1);
  bl_plan_sweep(&search->evidence, edge_error);
  bl_blas_leave();
  search->probes += bl_probe(&search->moves, &search->evidence, 0, models->n);
  search->has_swept = true;
  bl_duplicate(models->n * models->n, search->swept, search->evidence.directions);
  for (int limit = 0; limit < search->step.set.limits; limit++)
    search->swept_sides[limit] = search->step.set.sides[limit];
  return PROBED;
}

/* A step is taken if the last one worked, or if the models can vouch for it. */
static Action approach(Search *search, double goal) {
  const Moves *moves = &search->moves;
  const double predicted = bl_model_reduction(&search->step);
  const bool worked =
      moves->outcome == STEP_START ||
      (moves->outcome == STEP_ACCEPTED && moves->ratio > MODEL_FAIR_RATIO && moves->gain > 0);
  if (search->probes == 0 && worked) return STEP;
  if (search->has_swept || search->probes > search->models.n) return STEP;
  review(search, noise_level(search, true), moves->radius);
  if (search->evidence.gain < PROBE_WORTH * fmax(predicted, goal) &&
      doubt_of_step(search) < fmax(predicted, goal))
    return STEP;
  if (search->models.sweeps) return sweep(search, EDGE_ERROR);
  return probe(search, search->evidence.gain / (2 * search->models.n),
               1 + search->models.n / PROBE_BATCH);
}

static Action test_noise(Search *search) {
  const double distance = length_of_line(search);
  if (search->models.sweeps)
    bl_gauge_noise(&search->test, &search->evidence, distance);
  else if (!bl_test_noise(&search->test, &search->evidence, distance))
    search->moves.radius = fmin(search->moves.radius, JUMP_REACH * distance);
  search->probes++;
  return PROBED;
}

/* The search needs no accurate slope across a limit that holds, but the multipliers do. */
static bool has_true_multipliers(Search *search, double tolerance) {
  Models *models = &search->models;
  double error = 0;
  bool is_held = false;
  for (int k = 0; k < models->n + models->outputs - 1; k++)
    is_held |= search->step.set.sides[k] != 0;
  for (int k = 0; k < models->outputs; k++)
    for (int j = 0; j < models->n; j++)
      error = fmax(error, fabs(models->multipliers[k]) * models->fits[k].gradient_error /
                              models->fitted_lengths[j]);
  if (!is_held || models->supplied || CONFIDENCE * error <= tolerance) return true;
  const double slope_error = bl_measure_slopes(&search->step, tolerance, search->moves.x);
  if (isinf(slope_error)) return false;
  const double blur = search->residuals.blur;
  bl_blas_enter(1);
  plan(search);
  bl_blas_leave();
  search->residuals.blur = blur;
  search->slope_error = slope_error;
  return search->residuals.stationarity <= tolerance;
}

/* The gap is closed. Without noise, the tolerances are still to be met. */
static Action conclude(Search *search, SearchState *state) {
  const Settings *settings = search->settings;
  const Residuals *residuals = &search->residuals;
  const double gap = search->gap;
  review_gradient(search);
  const double tolerance = fmin(settings->opt_tol * residuals->gradient_size,
                                bl_absolute_tolerance(settings)),
               residual = residuals->stationarity + residuals->blur;
  const bool noisy =
      bl_models_have_noise(&search->models) ||
      (isfinite(search->models.beliefs[0].most) && search->models.beliefs[0].most > 0);
  if (residual <= tolerance && search->accuracy < INFINITY &&
      residuals->violation + (noisy ? search->accuracy : 0) <= settings->feas_tol &&
      (noisy || has_true_multipliers(search, tolerance)))
    return end_as(state, SEARCH_OPTIMAL);
  if (gap <= enough_gap(search)) return end_as(state, SEARCH_ENOUGH);
  if (noisy) return end_as(state, SEARCH_AT_FLOOR);
  if (rests_at_stall(search)) return end_as(state, SEARCH_AT_ROUNDOFF);
  if (search->models.sweeps && !search->has_swept) {
    review(search, noise_level(search, false), INFINITY);
    return sweep(search, 0);
  }
  search->polishes = residual < search->least_residual / 2 ? 0 : search->polishes + 1;
  search->least_residual = fmin(search->least_residual, residual);
  if (search->polishes > MOST_POLISHES)
    return end_as(state, search->models.store.evaluated[0] ? SEARCH_AT_ROUNDOFF : SEARCH_GAVE_UP);
  const bool is_sharp = residuals->blur < fmax(tolerance / 2, residuals->stationarity / 3);
  /* Probes serve the Lagrangian, which leaves out the constraints that depend on others. Their
   * slopes can still block the steps, and differences mend those of every output. */
  if (is_sharp && search->polishes == MOST_POLISHES / 2 && !search->models.supplied &&
      isfinite(bl_measure_slopes(&search->step, tolerance, search->moves.x))) {
    search->probes++;
    return PROBED;
  }
  if (is_sharp || search->has_swept || search->polishes % 2) return STEP;
  if (bl_stays_inside(&search->step)) {
    bl_blas_enter(1);
    bl_review_gradient_inside(&search->evidence);
    bl_blas_leave();
  }
  return probe(search, fmax(tolerance / 2, residuals->blur / 30), search->models.n);
}

/* No step is worth taking, so the rest is up to what the models cannot rule out. */
static Action settle(Search *search, double goal, SearchState *state) {
  const Models *models = &search->models;
  const int64_t paid = models->store.paid;
  review(search, level_to_see(search, goal), INFINITY);
  if (bl_is_noise_in_doubt(&search->test) &&
      (noise_level(search, false) > goal / (10 * CLAIM_ROOM) || search->gap <= goal))
    return test_noise(search);
  if (search->gap < search->least_gap / 2) {
    search->least_gap = search->gap;
    search->progressed_at = paid;
  }
  const bool is_near = search->gap <= NEAR_FLOOR * goal;
  if (is_near && search->floor_at == 0) search->floor_at = paid;
  const bool is_spent =
      is_near &&
      (paid - search->progressed_at > patience_of(search) / 2 ||
       (bl_models_have_noise(models) && paid - search->floor_at >= search->settings->average));
  if ((search->gap <= goal || is_spent) && search->residuals.meets_constraints) {
    if (!search->is_confirmed && !search->has_swept && !models->supplied &&
        bl_models_have_noise(models) && bl_search_acts(models, EVENT_DIRECTIONS_SAMPLED)) {
      /* A fit can be sure and wrong, so the rise has to be seen. */
      search->is_confirmed = true;
      search->probes += bl_probe(&search->moves, &search->evidence, 0, models->n);
      return PROBED;
    }
    if (search->is_thorough) return conclude(search, state);
    return refit(search, true) ? settle(search, goal_of(search), state)
                               : end_as(state, SEARCH_GAVE_UP);
  }
  if (search->has_swept ||
      (search->probes > 0 && search->evidence.gain < search->gap / 2 && isfinite(search->gap)))
    return STEP;
  search->moves.radius =
      fmin(LARGEST_BOX, fmax(search->moves.radius / SETTLING, TAU * search->step.length));
  double least = search->evidence.gain / (2 * models->n);
  if (search->evidence.open >= 0) least = goal;
  if (models->sweeps) return sweep(search, EDGE_ERROR);
  return probe(search, least, models->n);
}

/* f has fallen below any bound, where x has outgrown the start and still meets the constraints to
 * their round-off. */
static bool has_diverged(const Search *search) {
  const Models *models = &search->models;
  double growth = 0;
  for (int j = 0; j < models->n; j++)
    growth = fmax(growth, fabs(models->centre[j]) / search->first_lengths[j]);
  return models->values[0] < -1e20 && growth > DIVERGENCE && search->was_feasible &&
         search->step.violation <= sqrt(DBL_EPSILON) * search->moves.radius &&
         search->moves.ratio > VERY_GOOD_RATIO &&
         search->step.length > search->moves.radius / (2 * TAU);
}

static Action choose(Search *search, SearchState *state) {
  const ModelStep *step = &search->step;
  const int64_t paid = search->models.store.paid;
  const double goal = goal_of(search);
  if (search->moves.gain > fmax(noise_level(search, true), tolerated_gap(search))) {
    search->progressed_at = paid;
    search->floor_at = 0;
    search->is_confirmed &= search->moves.gain < NEAR_FLOOR * goal;
    search->least_gap = INFINITY;
  }
  if (search->probes > 0) search->moves.gain = 0;
  if (has_diverged(search)) return end_as(state, SEARCH_UNBOUNDED);
  if (paid - search->progressed_at > patience_of(search) ||
      paid > MOST_PATIENCES * patience_of(search))
    return end_as(state, SEARCH_GAVE_UP);
  const bool misses = rests_at_stall(search) ? !search->residuals.meets_constraints
                                             : search->residuals.misses_constraints;
  const bool mends =
      misses && (step->vpred > step->violation / 2 || !search->residuals.meets_constraints);
  const double gain = mends ? bl_model_reduction(step) : -step->objective_change;
  /* A step that has failed by no more than the fitted noise would shrink the box for nothing. And
   * steps would chase one constraint's noise for ever, where the others' hides it in the
   * Lagrangian. */
  const bool is_in_doubt =
      (search->moves.outcome == STEP_REJECTED && bl_is_noise_in_doubt(&search->test)) ||
      (search->residuals.may_miss_by_noise && bl_models_have_noise(&search->models));
  if (is_in_doubt && search->probes == 0 && gain < goal &&
      bl_search_acts(&search->models, EVENT_EARLY_NOISE_TEST)) {
    review(search, goal, search->moves.radius);
    return test_noise(search);
  }
  if (mends && step->vpred > step->violation / 2 && gain <= goal) return STEP;
  if (mends || gain > (rests_at_stall(search) || search->has_swept ? 1 : WORTHWHILE) * goal)
    return approach(search, goal);
  return settle(search, goal, state);
}

/* Among many variables no single step need gain, or lose, more than the noise of one sample could.
 * The fit after a sweep shows what the steps since the last one have done. If they have lost, they
 * were following errors, and stay shorter until a sweep shows a clear gain. */
static void judge_by_sweep(Search *search) {
  const Models *models = &search->models;
  Moves *moves = &search->moves;
  if (!search->residuals.meets_constraints) return;
  double lagrangian = models->fits[0].value;
  for (int k = 1; k < models->outputs; k++)
    lagrangian += models->multipliers[k] * bl_excess_of(models, k, models->fits[k].value);
  const bool has_lost =
      lagrangian > search->last_lagrangian + SWEEP_LOSS * noise_level(search, true);
  search->last_lagrangian = lagrangian;
  if (lagrangian < search->least_lagrangian - goal_of(search)) {
    search->least_lagrangian = lagrangian;
    search->progressed_at = models->store.paid;
    moves->longest = INFINITY;
  } else if (has_lost) {
    moves->longest = moves->radius = fmin(moves->radius, moves->length / TAU);
    bl_blas_enter(1);
    plan(search);
    bl_blas_leave();
  }
}

/* Nothing that was learned from both sides of a wall holds. */
static SearchState begin_inside_wall(Search *search) {
  Models *models = &search->models;
  search->moves.radius = FIRST_SPACING;
  search->moves.count++;
  search->least_gap = search->least_lagrangian = search->last_lagrangian = INFINITY;
  search->test.gain = search->moves.longest = INFINITY;
  search->has_swept = false;
  search->floor_at = 0;
  search->is_confirmed = false;
  bl_note_failure(&search->step);
  if (models->supplied && !bl_supply_derivatives(models, search->moves.work, false))
    return SEARCH_GAVE_UP;
  return bl_search_begin(search);
}

SearchState bl_search_step(Search *search) {
  for (SearchState state = SEARCHING;;) {
    if (bl_find_wall(&search->models, search->wall_work)) return begin_inside_wall(search);
    const Action action = choose(search, &state);
    if (action == ENDED) return state;
    if (action == STEP) {
      search->moves.gain = 0;
      search->probes = 0;
      search->has_swept = false;
      const int64_t paid = search->models.store.paid;
      bl_try_model_step(&search->moves,
                        rests_at_stall(search) && search->residuals.meets_constraints);
      /* A step to a known point counts too: wrong derivatives can lead round such points for ever,
       * each time with a seeming gain. */
      search->models.store.paid += search->models.store.paid == paid;
      bl_note_move(&search->test, search->moves.gain / goal_of(search));
    }
    if (!refit(search, false)) return SEARCH_GAVE_UP;
    if (action == STEP) return SEARCHING;
    if (search->has_swept) judge_by_sweep(search);
  }
}
