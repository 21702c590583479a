#include "globalization/noise_monitor.h"

#include <math.h>

#include "base/parameters.h"
#include "iterate/kink.h"
#include "iterate/kkt_error.h"

/* Rough differences serve while their error is a small share of what is left to do. */
static void choose_differences(const Iterate *iterate, const Trend *trend) {
  const KktError *kkt = &iterate->kkt;
  const Errors *errors = &kkt->scaled;
  const double left = fmax(errors->stationarity, errors->violation * errors->gradient_size);
  const bool drowned =
      iterate->aim == AIM_OBJECTIVE && kkt->typical_dual_noise > ROUGH_ERROR_SHARE * left;
  const bool nearly_there =
      iterate->aim == AIM_OBJECTIVE &&
      ROUGH_ERROR_SHARE * ROUGH_ERROR_SHARE * ROUGH_ERROR_SHARE * left < bl_dual_goal(iterate);
  if (iterate->model->fine ||
      !(drowned || nearly_there || trend->idle - trend->rejections.count >= 2 ||
        trend->rejections.count >= 4))
    return;
  iterate->model->fine = true;
  bl_note(iterate, EVENT_CENTRAL_DIFFERENCES);
}

static bool measure(const NoiseMonitor *monitor, bool suspect) {
  Iterate *iterate = monitor->iterate;
  if (!bl_noise_may_be_measured(iterate->noise, bl_x(iterate), suspect)) return false;
  Vec step = iterate->scratch.z[0];
  bl_layout_scale(iterate->layout, step, monitor->progress->step->p);
  const NoiseChange change =
      bl_noise_measure(iterate->noise, &iterate->point, suspect ? step : NO_VEC);

  if (change != NOISE_ROSE && change != NOISE_FELL) return false;
  /* Noise that was not allowed for has passed for curvature, above all over short steps. */
  if (change == NOISE_ROSE)
    bl_hessian_forget(&monitor->trial->local->hessian,
                      iterate->model->differences ? INFINITY : NOISE_SWAYED_STEP);
  /* The differences' steps were made for the old levels. */
  if (iterate->model->differences) bl_resample(monitor->trial, true);

  return true;
}

bool bl_measure_noise_again(const NoiseMonitor *monitor) { return measure(monitor, false); }

/* An error that a shorter step does not cure is round-off, if it is small enough for that. */
static bool learn_roundoff(const Iterate *iterate, double penalty, double error) {

  const double merit = fabs(iterate->point.f) + penalty * iterate->point.residual_norm;
  if (iterate->aim != AIM_OBJECTIVE || error <= 2 * iterate->noise->learned_roundoff ||
      error > LARGEST_ROUNDOFF * fmax(iterate->layout->scales.objective, merit) ||
      !bl_acts(iterate, EVENT_ROUNDOFF_RAISED))
    return false;
  iterate->noise->learned_roundoff = error;
  iterate->noise->changes++;
  return true;
}

/* The relaxed ratio rejects little that is within the noise. So the fault may be the iterate's: a
 * wild value there makes every other point look bad. */
static bool take_second_look(const NoiseMonitor *monitor) {
  const Iterate *iterate = monitor->iterate;
  const Model *model = iterate->model;
  const int rejections = bl_trend(monitor->progress)->rejections.count;
  const bool coarse = model->differences && !model->was_fine;
  if (rejections == 4 && coarse)
    return bl_acts(iterate, EVENT_SECOND_LOOK) && bl_resample(monitor->trial, true);
  return rejections == 3 && bl_is_noisy(iterate->noise) && bl_acts(iterate, EVENT_SECOND_LOOK) &&
         bl_resample(monitor->trial, !model->differences);
}

/* At a kink the model's error falls with the step, if only in proportion; that of noise does not.
 * A line across the kink would take it for noise. */
static bool is_explained_by_kink(const NoiseMonitor *monitor) {
  const Iterate *iterate = monitor->iterate;
  const Step *step = monitor->progress->step;
  Noise *noise = iterate->noise;
  if (bl_is_inexact(noise) || !bl_noise_may_be_measured(noise, bl_x(iterate), true)) return false;
  /* Only a rejected step is known to cross it. */
  if (!noise->kinked && iterate->arrival.outcome != STEP_REJECTED)
    return bl_pace(monitor->progress) != STALLED;
  if (noise->kinked) return true;
  noise->kinked = (bl_trend(monitor->progress)->rejections.last_error <=
                       KINK_SLOPE * iterate->kkt.scaled.gradient_size * step->length &&
                   bl_is_at_kink(iterate, step->p, 2 * step->length));
  if (noise->kinked) bl_note(iterate, EVENT_KINK);
  return noise->kinked;
}

/* Near a degenerate solution the radius is small too, but a usual curvature explains the error. */
static bool has_collapsed(const NoiseMonitor *monitor) {
  const Iterate *iterate = monitor->iterate;
  const double length = monitor->progress->step->length;
  const double curvature = 10 * iterate->kkt.scaled.gradient_size;
  return monitor->region->radius < COLLAPSED_RADIUS &&
         (bl_is_noisy(iterate->noise) ||
          bl_trend(monitor->progress)->rejections.last_error > curvature * length * length);
}

bool bl_repeat_shows_noise(const NoiseMonitor *monitor) {
  const Iterate *iterate = monitor->iterate;
  const Point *point = &iterate->point, *again = &monitor->trial->point;
  Noise *noise = iterate->noise;
  if (!noise->measurable || noise->estimates > 0 || noise->repeat_was_tried ||
      iterate->settings->inexact || !bl_acts(iterate, EVENT_REPEAT))
    return false;
  noise->repeat_was_tried = true;
  if (!bl_revisit(monitor->trial, point->z)) return false;
  Vec change = iterate->scratch.c[0];
  bl_combine(change, 1, again->c, -1, point->c);
  if ((bl_largest(change) == 0 && again->f == point->f) || !bl_measure_noise_again(monitor))
    return false;
  bl_region_widen(monitor->region, NOISE_SWAYED_STEP);
  return true;
}

bool bl_monitor_noise(const NoiseMonitor *monitor) {
  const Iterate *iterate = monitor->iterate;
  const Trend *trend = bl_trend(monitor->progress);
  const Rejections rejections = trend->rejections;

  bl_noise_note_violation(iterate->noise, iterate->kkt.violation);
  if (iterate->model->differences) choose_differences(iterate, trend);
  if (iterate->aim == AIM_OBJECTIVE && monitor->trial->local->hessian.usual != FROM_MEMORY &&
      bl_is_crawling(monitor->progress) && bl_repeat_shows_noise(monitor))
    return true;
  /* Noise makes huge multipliers of dependent constraints. */
  if (bl_largest(iterate->y) > LARGE_MULTIPLIERS * iterate->kkt.scaled.gradient_size &&
      bl_repeat_shows_noise(monitor))
    return true;
  if (iterate->arrival.outcome == STEP_REJECTED && take_second_look(monitor)) return true;
  const bool baffled = rejections.noise_like || bl_pace(monitor->progress) == STALLED;
  if (baffled && learn_roundoff(iterate, monitor->region->penalty, rejections.last_error)) {
    bl_region_restart(monitor->region, rejections.radius);

    return true;
  }
  if (bl_noise_is_outdated(iterate->noise, &iterate->point) && bl_measure_noise_again(monitor))
    return true;
  if (iterate->noise->defiant_steps >= DEFIANT_STEPS && bl_measure_noise_again(monitor))
    return true;
  const bool suspect =
      baffled || iterate->noise->defiant_steps >= 2 * DEFIANT_STEPS ||
      trend->contradictions >= MANY_CONTRADICTIONS ||
      (bl_is_inexact(iterate->noise) && rejections.count > 0 &&
       ((rejections.count >= 5 && bl_is_noisy(iterate->noise)) || has_collapsed(monitor)));
  if (!suspect || is_explained_by_kink(monitor) || !measure(monitor, true)) return false;
  /* The radius has shrunk for nothing. */
  bl_region_restart(monitor->region,
                    fmax(fmax(rejections.radius, monitor->region->radius), NOISE_SWAYED_STEP));
  return true;
}
