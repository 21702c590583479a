#include "search/standing.h"

#include <float.h>
#include <math.h>

#include "base/parameters.h"
#include "iterate/kkt_error.h"
#include "linalg/dense.h"

static double room_downhill(const Models *models, int j, double slope) {
  return fmin(1, bl_room_downhill(slope, models->centre[j], models->store.lower[j],
                                  models->store.upper[j]));
}

Residuals bl_find_residuals(const ModelStep *step, double feas_tol) {
  const Models *models = step->models;
  const Problem *problem = models->store.evaluator->problem;
  Residuals found = {.gradient_size = 1, .meets_constraints = true};
  for (int j = 0; j < models->n; j++) {
    const double slope = bl_lagrangian_slope(models, j);
    found.stationarity = fmax(found.stationarity, fabs(slope) * room_downhill(models, j, slope));
    found.gradient_size =
        fmax(found.gradient_size, fabs(models->fits[0].gradient[j]) / models->fitted_lengths[j]);
  }
  for (int k = 1; k < models->outputs; k++) {
    const Regression *fit = &models->fits[k];
    const double y = models->multipliers[k],
                 room = bl_room_downhill(-y, models->values[k], problem->c_lower[k - 1],
                                         problem->c_upper[k - 1]);
    const double excess = fmax(0, fmax(step->lower[k] - fit->value, fit->value - step->upper[k]));
    const double size = step->weights[k] > 0 ? fmin(1, 1 / step->weights[k]) : 1,
                 noise = bl_sure_error(models, k);
    const double tolerance = fmax(feas_tol * size, 10 * fit->roundoff);
    found.stationarity = fmax(found.stationarity, fabs(y) * fmin(room, 1));
    found.violation = fmax(found.violation, fabs(bl_excess_of(models, k, models->values[k])));
    found.misses_constraints |= excess > fmax(tolerance / 2, noise / 2);
    const bool is_met = excess <= tolerance + MODEL_NOISE_ROOM * noise;
    found.meets_constraints &= is_met;
    found.may_miss_by_noise |=
        !is_met && excess <= tolerance + MODEL_NOISE_ROOM * bl_sample_error(fit);
  }
  return found;
}

double bl_blur_residuals(Evidence *evidence, Residuals *residuals) {
  const Models *models = evidence->step->models;
  double accuracy = residuals->stationarity;
  for (int j = 0; j < models->n; j++) {
    const double slope = bl_lagrangian_slope(models, j);
    double *error = &evidence->outlooks[j].gain;
    accuracy = fmax(accuracy, residuals->stationarity + CONFIDENCE * *error);
    /* A bound takes up a slope of sure sign, and its error. */
    if (fabs(slope) > CONFIDENCE * *error) *error *= room_downhill(models, j, slope);
    residuals->blur = fmax(residuals->blur, *error);
  }
  for (int k = 1; k < models->outputs; k++) {
    const Regression *fit = &models->fits[k];
    const double error = 2 * CONFIDENCE * fit->value_error;
    accuracy = fmax(accuracy, fmax(fabs(bl_excess_of(models, k, fit->value + error)),
                                   fabs(bl_excess_of(models, k, fit->value - error))));
  }
  return fmax(accuracy, residuals->violation);
}

double bl_constraints_doubt(const Models *models) {
  double doubt = 0;
  for (int k = 1; k < models->outputs; k++)
    doubt = hypot(doubt, models->multipliers[k] * models->fits[k].value_error);
  return CONFIDENCE * doubt;
}
