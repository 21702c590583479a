#include "search/models.h"

#include <float.h>
#include <math.h>

#include "base/blas_threads.h"
#include "base/parameters.h"
#include "linalg/dense.h"
#include "search/cost.h"

void bl_models_create(Models *models, Arena *arena, bool has_derivatives) {
  const int n = models->n = models->store.n, outputs = models->outputs = models->store.outputs;
  models->arena = arena;
  models->sweeps = !bl_determines_quadratic(n);
  models->supports = bl_take_supports(arena, &models->store);
  bl_cloud_create(&models->cloud, arena, &models->store, bl_cloud_capacity(n));
  if (models->sweeps)
    bl_cloud_create(&models->lean_cloud, arena, &models->store, 2 * n + FITTED_SURPLUS);
  double **by_variable[] = {
      &models->centre,         &models->lengths, &models->natural_lengths, &models->fitted_centre,
      &models->fitted_lengths, &models->offset,  &models->direction};
  for (size_t k = 0; k < sizeof by_variable / sizeof *by_variable; k++)
    *by_variable[k] = BL_TAKE(arena, double, n);
  models->misses = BL_TAKE(arena, double, outputs);
  models->miss_errors = BL_TAKE(arena, double, outputs);
  models->values = BL_TAKE(arena, double, outputs);
  models->multipliers = BL_TAKE(arena, double, outputs);
  models->fits = BL_TAKE(arena, Regression, outputs);
  models->beliefs = BL_TAKE(arena, NoiseBelief, outputs);
  models->surprised = BL_TAKE(arena, bool, outputs);
  models->spare_derivatives = BL_TAKE(arena, double, (int64_t)outputs *n);
  if (has_derivatives) {
    models->supplied = BL_TAKE(arena, double, (int64_t)outputs *n);

    models->supplied_errors = BL_TAKE(arena, double, (int64_t)outputs *n);
  }
  models->own_clouds = BL_TAKE(arena, Cloud, outputs);
  models->places = BL_TAKE(arena, double, (int64_t)n *n);
  models->forecasts = BL_TAKE(arena, Profile, (int64_t)outputs * n);
  models->fit_work = bl_take_regression_work(arena, n);
  if (!arena->failed) models->multipliers[0] = 1;
}

/* An output's terms are about as large as its derivatives times x. */
static double terms_of(const Models *models, int output) {
  const Regression *fit = &models->fits[output];
  double terms = fabs(models->values[output]);
  for (int own = 0; own < fit->cloud->n; own++) {
    const int j = fit->cloud->variables[own];
    terms += fabs(fit->known_gradient[own] * models->centre[j] / models->lengths[j]);
  }
  return terms;
}

static double spread_of(const Models *models, int output) {
  const Cloud *cloud = models->fits[output].cloud;
  double spread = 0;
  for (int a = 0; a < cloud->count; a++)
    spread = fmax(spread, fabs(bl_cloud_value(cloud, a, output) - models->values[output]));
  return spread;
}

/* The last model's gradient is kept loosely, for directions that the cloud no longer spans. */
static void prepare_fit(Models *models, int output, bool is_first) {
  Regression *fit = &models->fits[output];
  const Cloud *cloud = fit->cloud;
  const int n = cloud->n;
  double *growths = models->direction;
  for (int j = 0; j < models->n; j++)
    growths[j] = models->rounds > 0 ? models->lengths[j] / models->fitted_lengths[j] : 1;
  bl_update_curvature(&fit->remembered, cloud, fit->hessian, growths, models->store.paid);
  const double farthest = cloud->distances[cloud->count - 1], spread = spread_of(models, output);
  if (is_first)
    fit->prior = (Prior){fmax(spread, TINY_DEVIATION) / (farthest * farthest), 1, 1,
                         models->beliefs[output].expected};
  for (int own = 0; own < n; own++) {
    const int j = cloud->variables[own];
    fit->known_gradient[own] =
        models->supplied ? bl_row(models->supplied, models->n, output)[j] * models->lengths[j]
                         : fit->gradient[j] * growths[j];
  }
  fit->knows_gradient = models->supplied != NULL;

  const double size = bl_peak(n, fit->known_gradient);
  const double unknown = LOOSE_GRADIENT * (is_first ? LOOSE_GRADIENT * spread / farthest
                                                    : size + fit->prior.curvature * farthest);
  for (int own = 0; own < n; own++) {
    const int j = cloud->variables[own];
    fit->known_errors[own] =
        TINY_DEVIATION + DBL_EPSILON * size +
        (models->supplied
             ? bl_row(models->supplied_errors, models->n, output)[j] * models->lengths[j]
             : unknown + spread / farthest);
  }
  /* Only the nearest samples count, unless a sweep's or a spread cloud's far ones do as well. */
  const double near =
      models->sweeps || n < models->n ? farthest : cloud->distances[cloud->count > n ? n : 0];
  fit->roundoff = TINY_DEVIATION +
                  DBL_EPSILON * (terms_of(models, output) + DBL_EPSILON * spread + size * near);
}

/* Noise is tested where it shows in the Lagrangian. A constraint that depends on others has no
 * multiplier, yet steps must meet it, and a misfit that passes for its noise misleads them. */
static bool has_untested_noise(const Models *models, int k) {
  const Problem *problem = models->store.evaluator->problem;
  return k > 0 && models->multipliers[k] == 0 &&
         (problem->c_lower[k - 1] == problem->c_upper[k - 1] ||
          bl_excess_of(models, k, models->values[k]) != 0) &&
         models->fits[k].prior.noise > 0 && !bl_has_noise(models, k);
}

/* A fit is created once its variables are known, and again if those were guessed wrongly. */
static bool create_fits(Models *models) {
  for (int k = 0; k < models->outputs; k++) {
    Support *support = &models->supports[k];
    if (models->rounds > 0 && !support->is_refuted) continue;
    if (support->is_refuted) bl_widen_support(support, models->n);
    Cloud *cloud = support->n < models->n ? &models->own_clouds[k] : &models->cloud;
    if (support->n < models->n)
      bl_own_cloud_create(cloud, models->arena, &models->store, support, k);
    bl_regression_create(&models->fits[k], models->arena, cloud, k, models->fit_work);
  }
  return bl_memory_held(models->store.evaluator->control, models->arena);
}

static void gather_clouds(Models *models) {
  const Store *store = &models->store;
  const Cloud *all = &models->cloud;
  bool needs_lean = false;
  bl_gather_cloud(&models->cloud, store, models->centre, models->lengths, 0);
  const double near = sqrt(DBL_MIN) + all->distances[all->count > models->n ? models->n : 0];
  for (int k = 0; k < models->outputs; k++) {
    Regression *fit = &models->fits[k];
    if (models->supports[k].n < models->n)
      bl_gather_cloud(&models->own_clouds[k], store, models->centre, models->lengths, near);
    else if (models->sweeps)
      fit->cloud = models->multipliers[k] == 0 ? &models->lean_cloud : all;
    needs_lean |= fit->cloud == &models->lean_cloud;
  }
  if (needs_lean) bl_gather_cloud(&models->lean_cloud, store, models->centre, models->lengths, 0);
}

/* Only a sweep tells anything new about the prior of a Hessian's change. The noise is given, so a
 * wild value has to lose weight wherever it lies. */
static bool choose_prior_of_change(Models *models, int k, bool is_first) {
  Regression *fit = &models->fits[k];
  const Curvature *remembered = &fit->remembered;
  if (is_first) return bl_choose_prior(fit, models->beliefs[k], 0, CHOOSE_PRIOR);
  const bool is_explained = bl_choose_prior(fit, models->beliefs[k], 0, WEIGH_PRIOR);
  if (is_explained && !remembered->is_renewed) return true;
  if (!is_explained && bl_is_enabled(EVENT_STRAYS) && isfinite(bl_weigh_samples(fit)) &&
      bl_find_strays(fit, -1))
    bl_note_event(models->store.evaluator->control, EVENT_STRAYS);
  return bl_choose_prior(fit, models->beliefs[k], remembered->renewals,
                         remembered->is_renewed ? MOVE_PRIOR : KEEP_PRIOR);
}

static bool choose_prior(Models *models, int k, double radius, bool thorough) {
  Regression *fit = &models->fits[k];
  const int64_t turn = models->rounds + k, period = k == 0 ? 1
                                                    : models->multipliers[k] == 0
                                                        ? PRIOR_PERIOD
                                                        : 1 + models->outputs / PRIOR_PERIOD;
  const bool counts = models->multipliers[k] != 0 || models->rounds == 0;
  const Effort effort =
      (thorough && counts) || models->surprised[k] || has_untested_noise(models, k) ? CHOOSE_PRIOR
      : turn % period == 0                                                          ? MOVE_PRIOR
                                                                                    : KEEP_PRIOR;
  if (effort != KEEP_PRIOR && models->rounds > 0 && bl_is_enabled(EVENT_STRAYS) &&
      isfinite(bl_weigh_samples(fit)) && bl_find_strays(fit, radius))
    bl_note_event(models->store.evaluator->control, EVENT_STRAYS);
  return bl_choose_prior(fit, models->beliefs[k], turn / period, effort);
}

/* Samples that differ only in a variable that was left out pass for a curvature beyond all that the
 * values show. */
static bool refutes_guess(Models *models) {
  bool refutes = false;
  for (int k = 0; k < models->outputs; k++) {
    const Regression *fit = &models->fits[k];
    const double farthest = fit->cloud->distances[fit->cloud->count - 1];
    if (!models->supports[k].is_guessed ||
        !(fit->prior.curvature * farthest * farthest > WILD_CURVATURE * spread_of(models, k)))
      continue;
    refutes = models->supports[k].is_refuted = true;
    bl_note_event(models->store.evaluator->control, EVENT_SPARSITY_REFUTED);
  }
  return refutes;
}

bool bl_fit_models(Models *models, double radius, bool thorough) {
  if (!bl_known_values(&models->store, models->centre))
    bl_keep_sample(&models->store, models->centre, models->values);
  if (!bl_fits_pay(&models->store, models->supports) || !create_fits(models)) return false;
  gather_clouds(models);
  for (int k = 0; k < models->outputs; k++) {
    Regression *fit = &models->fits[k];
    const bool is_first = fit->prior.curvature == 0;
    prepare_fit(models, k, is_first);
    NoiseBelief *belief = &models->beliefs[k];
    if (belief->lines == 0) belief->ceiling *= models->surprised[k] ? 4 : 1.1;
    if (!(fit->remembered.is_used ? choose_prior_of_change(models, k, is_first)
                                  : choose_prior(models, k, radius, thorough)))
      return false;
    bl_finish_fit(fit);
    models->surprised[k] = false;
  }
  bl_duplicate(models->n, models->fitted_centre, models->centre);
  bl_duplicate(models->n, models->fitted_lengths, models->lengths);
  models->rounds++;
  return !refutes_guess(models) || bl_fit_models(models, radius, thorough);
}

static bool has_moved(const Models *models, int sample, int j) {
  const double offset = bl_row(models->store.x, models->n, sample)[j] - models->centre[j];
  return fabs(offset) > sqrt(DBL_EPSILON) * models->lengths[j];
}

bool bl_has_crossed_all(const Models *models) {
  for (int i = 0; i < models->n; i++)
    for (int j = 0; j < i; j++) {
      int k = 0;
      while (k < models->store.count && !(has_moved(models, k, i) && has_moved(models, k, j))) k++;
      if (k == models->store.count) return false;
    }
  return true;
}

double bl_sample_error(const Regression *fit) { return hypot(fit->prior.noise, fit->roundoff); }

double bl_sure_error(const Models *models, int output) {
  const Regression *fit = &models->fits[output];
  return fmin(bl_sample_error(fit), fmax(CONFIRMED_ROOM * models->beliefs[output].confirmed,
                                         LONG_ROUNDOFF * fit->roundoff));
}

bool bl_has_noise(const Models *models, int output) {
  return bl_sure_error(models, output) > LONG_ROUNDOFF * models->fits[output].roundoff;
}

double bl_lagrangian_error(const Models *models, bool sure) {
  double error = 0;
  for (int k = 0; k < models->outputs; k++)
    error = hypot(error, models->multipliers[k] *
                             (sure ? bl_sure_error(models, k) : bl_sample_error(&models->fits[k])));
  return error;
}

bool bl_models_have_noise(const Models *models) {
  for (int k = 0; k < models->outputs; k++)
    if (models->multipliers[k] != 0 && bl_has_noise(models, k)) return true;
  return false;
}

Profile bl_lagrangian_profile(const Models *models, const double *direction) {
  Profile profile = {0};
  for (int k = 0; k < models->outputs; k++)
    if (models->multipliers[k] != 0)
      bl_add_profile(&models->fits[k], models->multipliers[k], models->multipliers[k], direction,
                     &profile);
  return profile;
}

double bl_excess_of(const Models *models, int output, double value) {
  const Problem *problem = models->store.evaluator->problem;
  return value - fmin(fmax(value, problem->c_lower[output - 1]), problem->c_upper[output - 1]);
}

void bl_forecast_samples(Models *models, int count, const double *x) {
  const int n = models->n;
  for (int point = 0; point < count; point++, x += n)
    for (int j = 0; j < n; j++)
      bl_row(models->places, n, point)[j] =
          (x[j] - models->fitted_centre[j]) / models->fitted_lengths[j];
  bl_blas_enter(1);
  for (int k = 0; k < models->outputs; k++) {
    Profile *forecasts = models->forecasts + (ptrdiff_t)k * n;
    for (int point = 0; point < count; point++) forecasts[point] = (Profile){0};
    if (!models->fits[k].remembered.is_used)
      bl_add_profiles(&models->fits[k], 1, 1, (Directions){models->places, count}, forecasts);
    for (int point = 0; point < count && models->fits[k].remembered.is_used; point++)
      forecasts[point] = bl_rough_profile(&models->fits[k], bl_row(models->places, n, point));
  }
  bl_blas_leave();
}

double bl_judge_forecast(Models *models, int point, const double *values) {
  const int n = models->n;
  double worst = 0;
  bl_duplicate(n, models->offset, bl_row(models->places, n, point));
  for (int k = 0; k < models->outputs; k++) {
    const Regression *fit = &models->fits[k];
    const Profile profile = models->forecasts[(ptrdiff_t)k * n + point];
    const double miss = fabs(values[k] - fit->value - bl_profile_mean(&profile, 1));
    const double error =
        hypot(bl_profile_error(&profile, 1), hypot(fit->value_error, bl_sample_error(fit)));
    const double usual =
        bl_length(n, fit->gradient) * bl_length(n, models->offset) + fabs(profile.mean[1]) + error;
    models->surprised[k] |= miss > SURPRISE * error;
    models->misses[k] = values[k] - fit->value - bl_profile_mean(&profile, 1);
    models->miss_errors[k] = error;
    worst = fmax(worst, miss > JUMP * usual && miss > spread_of(models, k) &&
                                fit->gradient_error > 0 && spread_of(models, k) > 0
                            ? INFINITY
                            : miss / error);
  }
  return worst;
}

double bl_judge_sample(Models *models, const double *x, const double *values) {
  bl_forecast_samples(models, 1, x);
  return bl_judge_forecast(models, 0, values);
}

/* Functions are often singular on a bound. A variable comes near it only as it converges there. */
double bl_room_of(const Models *models, int j, int side) {
  const double x = models->centre[j],
               bound = (side < 0 ? models->store.lower : models->store.upper)[j];
  const double distance = fabs(bound - x),
               share = fmin(WIDEST_MARGIN, distance / models->natural_lengths[j]);
  const double margin = fmax(
      share * distance, DBL_EPSILON * (fabs(bound) + DBL_EPSILON * models->natural_lengths[j]));
  return isfinite(bound) ? fmax(0, distance - margin) / models->lengths[j] : INFINITY;
}

void bl_point_at(const Models *models, const double *offset, double *x) {
  for (int j = 0; j < models->n; j++) {
    x[j] =
        models->centre[j] + models->lengths[j] * fmin(fmax(offset[j], -bl_room_of(models, j, -1)),
                                                      bl_room_of(models, j, 1));
    if (!(x[j] > models->store.lower[j] && x[j] < models->store.upper[j])) x[j] = models->centre[j];
  }
}

/* Of the Lagrangian's terms, less or plus what is uncertain of it. */
static double curvature_of(Models *models, int j, int side) {
  double curvature = 0, *direction = models->direction;
  for (int k = 0; k < models->outputs; k++)
    curvature += fabs(models->multipliers[k] * models->fits[k].diagonal[j]);
  if (side == 0) return curvature;
  bl_clear(models->n, direction);
  direction[j] = 1;
  return fmax(0, curvature +
                     side * 2 *
                         sqrt(fmax(0, bl_lagrangian_profile(models, direction).covariance[1][1])));
}

static double change_of(const Regression *fit, int j, double radius) {
  return radius * (fabs(fit->gradient[j]) + radius * fabs(fit->diagonal[j]));
}

/* Each variable's largest share in the change of any output. */
static void find_influences(const Models *models, double radius, double *influences) {
  bl_clear(models->n, influences);
  for (int k = 0; k < models->outputs; k++) {
    double largest = DBL_MIN;
    for (int j = 0; j < models->n; j++)
      largest = fmax(largest, change_of(&models->fits[k], j, radius));
    for (int j = 0; j < models->n; j++)
      influences[j] = fmax(influences[j], change_of(&models->fits[k], j, radius) / largest);
  }
}

void bl_adapt_lengths(Models *models, double radius) {
  const int n = models->n;
  double *influences = models->offset, *at_most = models->places, stiffest = 0, logs = 0;
  find_influences(models, radius, influences);
  for (int j = 0; j < n; j++) stiffest = fmax(stiffest, at_most[j] = curvature_of(models, j, 1));
  for (int j = 0; j < n; j++) logs += log(fmax(at_most[j], 1e-4 * stiffest) + DBL_MIN);
  const double typical = exp(logs / n);
  const bool curved = stiffest * radius * radius > CONFIDENCE * bl_lagrangian_error(models, true);
  for (int j = 0; j < n; j++) {
    const double at_least = 2 * curvature_of(models, j, 0) - at_most[j],
                 range = models->store.upper[j] - models->store.lower[j];
    double *length = &models->lengths[j];
    const bool is_unseen = (!curved || at_least <= typical) && influences[j] < LEAST_INFLUENCE &&
                           influences[j] > 0 && *length * radius * UNSEEN_GROWTH < range;
    const bool is_stiff = curved && at_least > LENGTH_BAND * typical;
    if ((is_stiff || is_unseen) && bl_search_acts(models, EVENT_LENGTHS_ADAPTED))
      *length *= is_stiff ? 1 / fmax(LENGTH_CHANGE, pow(at_least / typical, 0.25)) : LENGTH_CHANGE;
  }
}
