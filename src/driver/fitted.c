#include "driver/fitted.h"

#include <float.h>
#include <inttypes.h>
#include <math.h>

#include "base/parameters.h"
#include "driver/error_bars.h"
#include "driver/fitted_report.h"
#include "evaluation/noise/idle.h"
#include "linalg/dense.h"
#include "search/cost.h"

static int64_t free_variables(const Layout *layout) {
  return layout->movable - (layout->z_space.total - layout->x_space.total);
}

static bool suits_models(const Parts *parts) {
  const Layout *layout = &parts->model.layout;
  const Problem *problem = layout->problem;
  const Settings *settings = parts->iterate.settings;
  return settings->fit && problem->objective && !problem->comm.reduce &&
         free_variables(layout) > 0 && bl_fits_may_pay(problem, free_variables(layout)) &&
         settings->preset != PRESET_PAPER && !settings->inexact;
}

/* Models that start at a stall have no path of sweeps from which to learn the Hessian. */
bool bl_recovers_by_models(const Parts *parts) {
  return suits_models(parts) &&
         bl_determines_quadratic((int)free_variables(&parts->model.layout)) &&
         bl_is_enabled(EVENT_CLAIM_CHECKED);
}

bool bl_starts_with_models(const Parts *parts) {
  const Problem *problem = parts->model.layout.problem;
  const Settings *settings = parts->iterate.settings;
  return bl_is_enabled(EVENT_FITTED) && suits_models(parts) && !problem->gradient &&
         settings->hessian == HESSIAN_AUTO && !problem->hessian_values &&
         !problem->hessian_multiply && !problem->y_start && !problem->restores_first &&
         !settings->check_derivatives && !problem->states.solve;
}

/* The user's scale; or else the variable's size, as far as its bounds allow. */
static void guess_lengths(Models *models) {
  const Store *store = &models->store;
  const double *given = store->evaluator->problem->x_scales;
  for (int j = 0; j < models->n; j++) {
    const double x = models->centre[j], scale = given ? given[store->variables[j]] : 0;
    models->lengths[j] = models->natural_lengths[j] = fmin(scale > 0          ? scale
                                                           : fabs(x) > 1e-100 ? fabs(x)
                                                                              : 1,
                                                           store->upper[j] - store->lower[j]);
  }
}

static void state_beliefs(const Parts *parts, Models *models) {
  const Levels *levels = &parts->model.value_noise.levels;
  for (int k = 0; k < models->outputs; k++) {
    const double level = bl_level(levels, k, models->values[k]);
    const bool is_given = bl_noise_asked(&parts->noise, BALLAST_VALUES, k) >= 0 &&
                          !(levels->relative && levels->relative[k] > 0);
    models->beliefs[k] = (NoiseBelief){
        .expected = level / CONFIDENCE,
        .most = is_given ? level : INFINITY,
        .confirmed = is_given || parts->noise.varies || models->supplied ? level / CONFIDENCE : 0,
        .least = models->supplied && !is_given ? level / (2 * CONFIDENCE) : 0};
  }
}

static bool open_search(Parts *parts, Search *search, Arena *arena, const double *x) {
  bl_search_create(search, arena, &parts->model.evaluator, parts->model.layout.fixed, x,
                   parts->iterate.settings);
  if (!bl_memory_held(&parts->control, arena)) return false;
  guess_lengths(&search->models);
  return true;
}

/* A start on a bound moves inside, by less if that fails. */
static bool start_inside(Search *search) {
  Models *models = &search->models;
  const Store *store = &models->store;
  double *given = search->moves.x;
  bool pushed = true;
  bl_duplicate(models->n, given, models->centre);
  for (int k = 0; k <= START_TRIES && pushed && !bl_ended(store->evaluator->control); k++) {
    pushed = false;
    for (int j = 0; j < models->n; j++) {
      const int side = (given[j] == store->lower[j]) - (given[j] == store->upper[j]);
      if (side && k > 0) models->lengths[j] *= PUSH_FALL;
      models->centre[j] = given[j] + side * COLD_PUSH * models->lengths[j];
      pushed |= side != 0;
    }
    if (bl_search_start(search)) return true;
  }
  return false;
}

static bool find_start(Parts *parts, Search *search) {
  Models *models = &search->models;
  if (!start_inside(search)) return false;
  if (!bl_find_idle_rows(&parts->model, bl_whole_point(&models->store, models->centre),
                         models->values + 1))
    return true;
  models->store.count = 0;
  return bl_search_start(search);
}

static void show(Parts *parts, Stage stage, const Search *search) {
  const bool was_noisy = stage.report->noise.f > 0 || stage.report->noise.c > 0;
  bl_report_search(stage.report, search);
  stage.report->noise_is_news = !was_noisy && bl_models_have_noise(&search->models);
  parts->iterate.arrival = (Arrival){.outcome = search->moves.outcome,
                                     .distance = search->moves.distance,
                                     .ratio = search->moves.ratio};
  stage.show(stage.context);
}

/* Round-off in f hides a slope of about its square root. A far larger one that leads nowhere is a
 * wrong derivative, a point with no multipliers, or noise that the user has denied. */
static bool contradicts_slopes(const Search *search, SearchState state) {
  const Residuals *residuals = &search->residuals;
  const double slope = (residuals->stationarity - residuals->blur) / residuals->gradient_size;
  if (state == SEARCH_AT_ROUNDOFF) return slope > sqrt(sqrt(DBL_EPSILON));
  return state != SEARCH_UNBOUNDED && search->models.supplied && slope > 1;
}

static SearchState run_search(Parts *parts, Stage stage, Search *search) {
  Iterate *iterate = &parts->iterate;
  const int64_t most = iterate->settings->max_iter;
  SearchState state = SEARCHING;
  for (show(parts, stage, search); state == SEARCHING && !bl_poll(&parts->control);) {
    if (iterate->number >= most) {
      bl_end(&parts->control, BALLAST_ITERATION_LIMIT, "max_iter=%" PRId64 " was reached",
             most + iterate->settings->spent_iterations);
    } else if ((state = bl_search_step(search)) == SEARCHING) {
      iterate->number++;
      show(parts, stage, search);
    }
  }
  return bl_ended(&parts->control) ? SEARCH_GAVE_UP : state;
}

static Decision proposal_of(SearchState state, const Search *search) {
  if (state == SEARCH_OPTIMAL) return bl_propose(CLAIM_OPTIMAL, "the tolerances are met");
  if (state == SEARCH_AT_ROUNDOFF)
    return bl_propose(CLAIM_FLOOR, "round-off keeps the tolerances out of reach");
  if (state == SEARCH_ENOUGH) return bl_propose(CLAIM_FLOOR, "f is within gap_tol of its optimum");
  if (state == SEARCH_UNBOUNDED)
    return bl_propose(CLAIM_UNBOUNDED, "the objective fell below -1e20 on the feasible set");
  return bl_propose(CLAIM_FLOOR,
                    "no more progress can be measured; f is within about %.2g of its optimum",
                    bl_error_bar(search));
}

/* Moves an exact answer on to the bounds that it all but touches, unless that costs anything. */
static void polish(Report *report, Search *search) {
  Models *models = &search->models;
  Store *store = &models->store;
  const Settings *settings = search->settings;
  double *x = search->moves.x, violation = 0;
  bool has_moved = false;
  for (int j = 0; j < models->n; j++) {
    const double centre = models->centre[j];
    const double bound =
        centre - store->lower[j] < store->upper[j] - centre ? store->lower[j] : store->upper[j];
    x[j] = fabs(bound - centre) <= LOCATION_ROOM * settings->opt_tol * models->natural_lengths[j]
               ? bound
               : centre;
    has_moved |= x[j] != centre;
  }
  if (has_moved) bl_draw_samples(store, 1, x);
  if (!has_moved || !store->evaluated[0] ||
      store->results[0] > report->objective + models->fits[0].roundoff)
    return;
  for (int k = 1; k < models->outputs; k++)
    violation = fmax(violation, fabs(bl_excess_of(models, k, store->results[k])));
  if (violation > settings->feas_tol) return;
  for (int j = 0; j < models->n; j++) report->x[store->variables[j]] = x[j];
  bl_duplicate(models->outputs - 1, report->c, store->results + 1);
  report->objective = store->results[0];
  report->violation = violation;
  bl_note_event(store->evaluator->control, EVENT_POLISHED);
}

/* The largest term of A'y, over the gradient. */
static double multiplier_size(const Search *search) {
  const Models *models = &search->models;
  double largest = 0;
  for (int k = 1; k < models->outputs; k++)
    largest = fmax(largest,
                   fabs(models->multipliers[k]) * bl_length(models->n, models->fits[k].gradient));
  return largest / fmax(bl_length(models->n, models->fits[0].gradient), DBL_MIN);
}

static Finding finish(Parts *parts, Stage stage, Search *search, SearchState state) {
  Report *report = stage.report;
  bl_report_search(report, search);
  bl_clear_error_bars(report, parts->model.layout.problem);
  if (search->models.rounds == 0 || state == SEARCH_GAVE_UP) return (Finding){.answer = OPEN};
  if (state != SEARCH_UNBOUNDED) {
    bl_search_sum_up(search);
    report->accuracy = search->accuracy;
    bl_report_error_bars(report, search);
  }
  if (state == SEARCH_OPTIMAL) {
    report->stationarity += search->residuals.blur / search->residuals.gradient_size;
    report->accuracy += search->slope_error;
  }
  const Decision proposal = proposal_of(state, search);
  const ModelEvidence evidence = {
      report->objective,
      report->violation,
      bl_length(search->models.outputs - 1, report->y),
      report->gap,
      bl_models_have_noise(&search->models),
      .needs_derivatives =
          !search->models.supplied &&
          (!bl_has_crossed_all(&search->models) || multiplier_size(search) > LARGE_MULTIPLIERS)};
  const Finding finding = bl_judge_models(&parts->verdict, &proposal, evidence);
  if (finding.answer != HOLDS)
    bl_clear_error_bars(report, parts->model.layout.problem);
  else if (search->settings->polish && !evidence.is_noisy &&
           (state == SEARCH_OPTIMAL || state == SEARCH_AT_ROUNDOFF))
    polish(report, search);
  return finding;
}

static double slope_of(const Models *models, int output) {
  double slope = 0;
  for (int j = 0; j < models->n; j++)
    slope = hypot(slope, models->fits[output].gradient[j] / models->fitted_lengths[j]);
  return slope;
}

/* That of a constraint which holds. */
static bool has_vanished_gradient(const Models *models, const double *first_slopes) {
  for (int k = 1; k < models->outputs; k++)
    if (models->multipliers[k] != 0 && VANISHED_GRADIENT * slope_of(models, k) < first_slopes[k] &&
        !bl_has_noise(models, k))
      return true;
  return false;
}

/* A model that may not have noise fits it with slopes over the last bits of x, whose round-off
 * would then excuse anything. */
static bool has_exploded_gradient(const Models *models, const double *first_slopes) {
  for (int k = 0; k < models->outputs; k++)
    if (models->multipliers[k] != 0 && sqrt(DBL_EPSILON) * slope_of(models, k) > first_slopes[k])
      return true;
  return false;
}

Finding bl_solve_by_models(Parts *parts, Stage stage) {
  Control *control = &parts->control;
  Arena arena __attribute__((cleanup(bl_arena_release))) = {0};
  const int n = (int)parts->model.layout.problem->n;
  double *start = BL_TAKE(&arena, double, n),
         *first_slopes = BL_TAKE(&arena, double, 1 + parts->model.layout.problem->m);
  Search search;
  /* The main iteration moves a start that has no value. */
  if (!open_search(parts, &search, &arena, stage.report->x) || !find_start(parts, &search) ||
      bl_ended(control))
    return (Finding){.answer = OPEN};
  bl_duplicate(n, start, stage.report->x);
  state_beliefs(parts, &search.models);
  bl_note_event(control, EVENT_FITTED);
  SearchState state = bl_search_begin(&search);
  for (int k = 0; k < search.models.outputs && state == SEARCHING; k++)
    first_slopes[k] = slope_of(&search.models, k);
  if (state == SEARCHING) state = run_search(parts, stage, &search);
  if (contradicts_slopes(&search, state) ||
      (state == SEARCH_AT_ROUNDOFF && has_exploded_gradient(&search.models, first_slopes)))
    state = SEARCH_GAVE_UP;
  const Finding finding = finish(parts, stage, &search, state);
  /* The main iteration would take such a gradient for its constraint's scale. */
  if (finding.answer == OPEN && !bl_ended(control) &&
      has_vanished_gradient(&search.models, first_slopes))
    bl_duplicate(n, stage.report->x, start);
  if (finding.answer == REFUTED) bl_duplicate(n, stage.report->x, parts->trial.point.z.at);
  if (finding.answer != HOLDS && !bl_ended(control)) bl_note_event(control, EVENT_DIFFERENCES);
  return finding;
}

Finding bl_hold_to_models(const Parts *parts, Finding ending) {
  const Iterate *iterate = &parts->iterate;
  const double most = (NEAR_FLOOR + CLAIM_ROOM) * iterate->kkt.lagrangian_noise +
                      fmax(iterate->settings->gap_tol, TOLERATED_GAP * iterate->settings->opt_tol) *
                          fabs(iterate->point.f);
  if (ending.status != BALLAST_NOISE_FLOOR || !bl_is_noisy(iterate->noise) || !(ending.gap > most))
    return ending;
  Finding open = {OPEN, BALLAST_STALLED, .gap = NAN};
  bl_format(open.message, sizeof open.message,
            "no more progress can be measured, but f may still be %.2g above its optimum, which is "
            "far more than its noise",
            ending.gap);
  return open;
}

/* From products only a whole row has a level, in no variable's units. A repeat then tells more, if
 * it differs. */
static void adopt_errors(const Parts *parts, Models *models) {
  const Jacobian *jacobian = &parts->model.jacobian;
  const Sparse *a = &jacobian->a;
  const int n = models->n;
  for (int j = 0; j < n; j++) {
    const int32_t variable = models->store.variables[j];
    models->supplied_errors[j] = parts->model.gradient_errors.at[variable] / CONFIDENCE;
    for (int32_t i = 0; i < models->outputs - 1; i++) {
      double *error = &bl_row(models->supplied_errors, n, 1 + i)[j];
      if (!jacobian->has_entries && !parts->noise.varies)
        *error = bl_product_error(jacobian, i, variable) / CONFIDENCE;
      for (int64_t k = jacobian->has_entries ? a->starts[i] : 0;
           jacobian->has_entries && k < a->starts[i + 1]; k++)
        if (a->indices[k] == variable) *error = jacobian->errors[k] / CONFIDENCE;
    }
  }
}

/* It takes no iterations, and leaves the report alone. */
static SearchState search_from_stall(Parts *parts, Search *search) {
  search->follows_stall = true;
  search->step.noise_margin = 0;
  if (search->models.supplied) adopt_errors(parts, &search->models);
  if (!bl_search_start(search)) return SEARCH_GAVE_UP;
  state_beliefs(parts, &search->models);
  SearchState state = bl_search_begin(search);
  while (state == SEARCHING && !bl_poll(&parts->control)) state = bl_search_step(search);
  return bl_ended(&parts->control) ? SEARCH_GAVE_UP : state;
}

/* The main iteration has stalled as large multipliers amplify the noise. They are real unless the
 * search does with far smaller ones, as it does where constraints depend on others. */
static bool is_amplified(const Parts *parts, const Search *search) {
  const Models *models = &search->models;
  double before = 0, now = 0;
  for (int k = 1; k < models->outputs; k++) {
    const double size = bl_length(models->n, models->fits[k].gradient);
    before = hypot(before, size * parts->iterate.user_y.at[k - 1]);
    now = hypot(now, size * models->multipliers[k]);
  }
  return now > SHED_MULTIPLIERS * before;
}

/* Noise of the size of f itself would have shown on the way to the stall. */
static bool mistakes_cliff(const Parts *parts, const Models *models) {
  return !bl_is_noisy(&parts->noise) && bl_is_cliff(models->store.evaluator, models->values[0],
                                                    CONFIDENCE * models->fits[0].prior.noise);
}

Finding bl_recover_by_models(Parts *parts, Stage stage, Finding ending, double accuracy) {
  Arena arena __attribute__((cleanup(bl_arena_release))) = {0};
  Search search;
  if (!open_search(parts, &search, &arena, stage.report->x)) return ending;
  bl_note_event(&parts->control, EVENT_FITTED);
  const SearchState state = search_from_stall(parts, &search);
  if (state == SEARCH_GAVE_UP || contradicts_slopes(&search, state) ||
      mistakes_cliff(parts, &search.models) || (accuracy > 0 && is_amplified(parts, &search)))
    return ending;
  return finish(parts, stage, &search, state);
}
