#include "globalization/progress.h"

#include <float.h>
#include <math.h>

#include "base/parameters.h"
#include "iterate/kkt_error.h"
#include "iterate/merit.h"

static void clear_trend(Progress *progress) {
  const Iterate *iterate = progress->iterate;
  progress->version = bl_merit_version(iterate);
  progress->mu_changes = iterate->barrier->mu_changes;
  progress->trend = (Trend){.objective = bl_barrier_objective(iterate, &iterate->point),
                            .residual_norm = iterate->point.residual_norm,
                            .stagnant_norm = iterate->point.residual_norm,
                            .least_error = INFINITY};
}

/* mu may change at each step, and the violation knows nothing of it. */
static Trend *current_trend(Progress *progress) {
  const Iterate *iterate = progress->iterate;
  const int64_t changes = bl_merit_version(iterate) - progress->version;
  if (changes == 0) return &progress->trend;
  const bool only_mu = changes == iterate->barrier->mu_changes - progress->mu_changes;
  const Trend old = progress->trend;
  clear_trend(progress);
  if (only_mu && iterate->aim == AIM_OBJECTIVE) {
    progress->trend.widest_radius = old.widest_radius;
    progress->trend.stagnant = old.stagnant;
    progress->trend.stagnant_norm = old.stagnant_norm;
  }
  return &progress->trend;
}

const Trend *bl_trend(Progress *progress) { return current_trend(progress); }

void bl_restart_monitor(Progress *progress) {
  clear_trend(progress);
  progress->held_since_mark = 0;
  if (progress->iterate->number == 0) progress->first_objective = progress->iterate->point.f;
}

static bool merit_fell(Trend *trend, const Iterate *iterate, double penalty) {
  const double objective = bl_barrier_objective(iterate, &iterate->point);
  const double norm = iterate->point.residual_norm;
  double drop = trend->objective - objective + penalty * (trend->residual_norm - norm);
  if (!(drop > bl_allowance(iterate, penalty) + LEAST_PROGRESS * penalty * norm)) return false;
  trend->objective = objective;
  trend->residual_norm = norm;
  return true;
}

static bool error_fell(Trend *trend, const Iterate *iterate) {
  double error = iterate->aim == AIM_VIOLATION
                     ? bl_violation_gradient(iterate, false) * iterate->kkt.violation
                     : bl_error_over_noise(iterate, 0);
  if (!(error < ERROR_PROGRESS * trend->least_error)) return false;
  trend->least_error = error;
  return true;
}

/* Steps from a tiny radius achieve nothing measurable for a while, but they are on their way. */
static bool radius_grew(Trend *trend, const Step *step, double radius) {
  if (!step->on_boundary || !(radius > trend->widest_radius)) return false;
  trend->widest_radius = radius;
  return true;
}

static void mark_objective(Progress *progress) {
  const double f = progress->iterate->point.f;
  progress->held_since_mark += progress->step->on_boundary;
  if (fabs(f - progress->marked_objective) <=
      REAL_GAIN * fmin(fabs(f - progress->first_objective), fabs(f)))
    return;
  progress->held_since_mark = 0;
  progress->marked_objective = f;
}

void bl_track_progress(Progress *progress) {
  const Iterate *iterate = progress->iterate;
  Trend *trend = current_trend(progress);
  trend->idle++;
  trend->stagnant++;
  if (iterate->aim == AIM_OBJECTIVE) mark_objective(progress);
  if (bl_stayed(iterate)) return;
  trend->held += progress->step->on_boundary;
  const bool merit = merit_fell(trend, iterate, progress->region->penalty);
  const bool error = error_fell(trend, iterate);
  const bool radius = radius_grew(trend, progress->step, progress->region->radius);
  if (merit || error || radius) trend->idle = 0;
  /* A step aims at one draw of the noise, and the residual shows another. */
  bool within_noise = bl_is_noisy(iterate->noise) && bl_error_over_noise(iterate, 0) <= 2;
  trend->quiet = within_noise && !merit && !radius ? trend->quiet + !error : 0;
  const double norm = iterate->point.residual_norm;
  /* A rise starts the count anew, but not in a run that keeps swinging far from the constraints. */
  if (trend->stagnant_norm < FAR_FROM_FEASIBLE) trend->swings = 0;
  const bool has_left = norm > 2 * trend->stagnant_norm && trend->swings++ < STAGNANT_STEPS;
  if (norm < (1 - VIOLATION_PROGRESS) * trend->stagnant_norm || has_left || radius) {
    trend->stagnant_norm = norm;
    trend->stagnant = 0;
  }
}

/* A smooth function's model gets better with the square of the step. */
void bl_note_rejection(Progress *progress, double error) {
  const Step *step = progress->step;
  const TrustRegion *region = progress->region;
  Rejections *rejections = &current_trend(progress)->rejections;
  if (!isfinite(error) || rejections->count++ == 0) {
    *rejections = (Rejections){isfinite(error), region->radius, step->length, error, false};
    return;
  }
  rejections->noise_like = step->length / rejections->length < MUCH_SHORTER && error < DBL_MAX &&
                           error > HARDLY_BETTER * rejections->last_error &&
                           error > 2 * fabs(bl_predicted_reduction(step, region->penalty));
  rejections->last_error = error;
}

void bl_note_error(Progress *progress, double error) {
  const Iterate *iterate = progress->iterate;
  const Step *step = progress->step;
  const double size = iterate->aim == AIM_VIOLATION ? 1 : iterate->kkt.scaled.gradient_size;
  current_trend(progress)->contradictions +=
      step->on_boundary && error > STIFFEST * size * step->length * step->length &&
      error > LARGEST_ROUNDOFF * (size + fabs(iterate->point.f));
}

void bl_note_acceptance(Progress *progress) {
  Rejections *rejections = &current_trend(progress)->rejections;
  rejections->count = 0;
  rejections->noise_like = false;
}

bool bl_is_crawling(Progress *progress) {
  return bl_trend(progress)->held >= SLOW_STEPS && progress->region->radius < SMALL_RADIUS;
}

/* With an objective, a step that reaches the constraints may lose that again, and still gain. */
bool bl_violation_stagnates(Progress *progress) {
  const Iterate *iterate = progress->iterate;
  const bool reaches = iterate->aim == AIM_OBJECTIVE &&
                       progress->step->vpred >= VIOLATION_PROGRESS * iterate->point.residual_norm;
  const bool direct = iterate->aim == AIM_OBJECTIVE && progress->step->is_direct;
  const int patience = direct ? STAGNANT_DIRECT_STEPS : STAGNANT_STEPS;
  return bl_trend(progress)->stagnant >= (reaches ? TRAPPED_STEPS : patience);
}

bool bl_is_trapped(Progress *progress) {
  return progress->iterate->aim == AIM_OBJECTIVE
             ? progress->held_since_mark >= TRAPPED_STEPS
             : bl_trend(progress)->stagnant >= TRAPPED_RESTORATION;
}

static bool is_stalled(Progress *progress) {
  const Iterate *iterate = progress->iterate;
  const Trend *trend = bl_trend(progress);
  if (trend->rejections.count == 0 && iterate->arrival.outcome != STEP_REFUSED)
    return trend->idle >= STALLED_STEPS;
  /* Rejections are on their way too, until the radius is lost in the last bit of x. */
  return trend->idle >= STALLED_REJECTIONS ||
         progress->region->radius <
             LOST_RADIUS * DBL_EPSILON * fmin(1, bl_x_extent(iterate) + LEAST_EXTENT);
}

Pace bl_pace(Progress *progress) {
  if (is_stalled(progress)) return STALLED;
  return bl_is_crawling(progress) || bl_violation_stagnates(progress) || bl_is_trapped(progress)
             ? SLOW
             : PROGRESSING;
}
