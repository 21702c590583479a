#include "driver/fitted_report.h"

#include <math.h>

#include "base/blas_threads.h"
#include "linalg/dense.h"

static double level_of(const Search *search, int output) {
  const double given = search->models.beliefs[output].most;
  const Regression *fit = &search->models.fits[output];
  return isfinite(given)                         ? given
         : bl_has_noise(&search->models, output) ? CONFIDENCE * fit->prior.noise
                                                 : 0;
}

static void report_noise(Report *report, const Search *search) {
  const Models *models = &search->models;
  report->noise = (NoiseLevels){.f = level_of(search, 0)};
  for (int k = 0; k < models->outputs; k++) {
    double steepest = 0;
    for (int j = 0; j < models->n; j++) steepest = fmax(steepest, 1 / models->fitted_lengths[j]);
    const double of_gradient =
        CONFIDENCE * models->fits[k].gradient_error * steepest / sqrt(models->n);
    report->levels[k] = level_of(search, k);
    report->levels[models->outputs + k] = of_gradient;
    if (k > 0) report->noise.c = fmax(report->noise.c, report->levels[k]);
    if (k > 0) report->noise.jac = fmax(report->noise.jac, of_gradient);
    if (k == 0) report->noise.g = of_gradient;
  }
}

void bl_report_search(Report *report, const Search *search) {
  const Models *models = &search->models;
  const Store *store = &models->store;
  report->objective = models->values[0];
  report->violation = 0;
  for (int k = 1; k < models->outputs; k++)
    report->violation = fmax(report->violation, fabs(bl_excess_of(models, k, models->values[k])));
  for (int j = 0; j < models->n; j++) report->x[store->variables[j]] = models->centre[j];
  bl_forget_functions(report, store->evaluator->problem->n, 0);
  bl_duplicate(models->outputs - 1, report->c, models->values + 1);
  if (models->rounds == 0) return;
  bl_duplicate(models->outputs - 1, report->y, models->multipliers + 1);
  for (int j = 0; j < models->n; j++) {
    const double wanted = -bl_lagrangian_slope(models, j);
    report->gradient[store->variables[j]] = models->fits[0].gradient[j] / models->fitted_lengths[j];

    report->z[store->variables[j]] =
        isfinite(wanted > 0 ? store->upper[j] : store->lower[j]) ? wanted : 0;
  }
  report->rank = models->outputs - 1;
  for (int k = 1; k < models->outputs; k++)
    report->rank -= search->step.lower[k] == search->step.upper[k] &&
                    !search->step.set.sides[models->n + k - 1];
  report->stationarity = search->residuals.stationarity / search->residuals.gradient_size;
  report->accuracy = NAN;
  report->phase = PHASE_OPTIMALITY;
  report->radius = search->moves.radius;
  report->penalty = search->step.penalty;
  report->barrier = 0;
  report_noise(report, search);
}

/* The models' bound is for errors that are drawn afresh. One that is a fixed function of x can hide
 * its own size. */
double bl_error_bar(const Search *search) {
  return search->gap + CONFIDENCE * bl_lagrangian_error(&search->models, false);
}

void bl_report_leeways(Report *report, const Search *search) {
  const Models *models = &search->models;
  const Problem *problem = models->store.evaluator->problem;

  bl_clear((int)problem->n, report->leeways);
  bl_blas_enter(1);
  for (int j = 0; j < models->n; j++)
    report->leeways[models->store.variables[j]] =
        bl_leeway(models, j, CONFIDENCE * bl_lagrangian_error(models, false));
  bl_blas_leave();
}

void bl_report_error_bars(Report *report, const Search *search) {
  const Models *models = &search->models;
  const Problem *problem = models->store.evaluator->problem;
  report->gap = bl_error_bar(search);
  bl_report_leeways(report, search);
  for (int i = 0; i < problem->m; i++) {
    const double value = models->fits[1 + i].value;
    report->margins[i] = fmin(value - problem->c_lower[i], problem->c_upper[i] - value);
  }
}
