/* Whether the recent iterations achieved anything that can be told from noise. */
#include <float.h>
#include <math.h>

#include "sqp/run.h"

void bl_reset_progress(Run *run) {
  run->progress = (Progress){.objective = bl_barrier_objective(run, &run->current),
                             .residual_norm = run->current.residual_norm,
                             .creep_norm = run->current.residual_norm,
                             .least_error = INFINITY};
  run->rejections = (Rejections){0};
}

static bool merit_fell(Run *run) {
  Progress *progress = &run->progress;
  const double objective = bl_barrier_objective(run, &run->current);
  const double norm = run->current.residual_norm;
  double drop = progress->objective - objective + run->penalty * (progress->residual_norm - norm);
  /* A violation that falls this slowly is not on its way to 0. */
  if (!(drop > bl_allowance(run) + 1e-9 * run->penalty * norm)) return false;
  progress->objective = objective;
  progress->residual_norm = norm;
  return true;
}

static bool error_fell(Run *run) {
  double error = run->phase == PHASE_FEASIBILITY ? bl_violation_slope(run) * run->measures.violation
                                                 : bl_error_over_noise(run, 0);
  if (!(error < 0.6 * run->progress.least_error)) return false;
  run->progress.least_error = error;
  return true;
}

/* Steps from a tiny radius achieve nothing measurable for a while, but they are on their way. */
static bool radius_grew(Run *run) {
  if (!run->step.on_boundary || !(run->radius > run->progress.widest_radius)) return false;
  run->progress.widest_radius = run->radius;
  return true;
}

void bl_track_progress(Run *run) {
  Progress *progress = &run->progress;
  const StepOutcome outcome = run->report->outcome;
  progress->idle++;
  progress->creeping++;
  if (outcome == STEP_REJECTED || outcome == STEP_REFUSED) return;
  progress->held += run->step.on_boundary;
  const bool merit = merit_fell(run), error = error_fell(run), radius = radius_grew(run);
  if (merit || error || radius) progress->idle = 0;
  bool within_noise = bl_is_noisy(run) && bl_error_over_noise(run, 0) <= 2;
  progress->quiet = within_noise && !merit && !radius ? progress->quiet + !error : 0;
  if (run->current.residual_norm < 0.9 * progress->creep_norm ||
      run->current.residual_norm > 2 * progress->creep_norm || radius) {
    progress->creep_norm = run->current.residual_norm;
    progress->creeping = 0;
  }
}

bool bl_is_stuck(const Run *run) {
  enum { PATIENCE = 30 };
  /* Rejections are on their way too, until the radius is lost in the last bit of x. */
  if (run->rejections.count > 0 || run->report->outcome == STEP_REFUSED)
    return run->progress.idle >= 4 * PATIENCE ||
           run->radius < 1e-2 * DBL_EPSILON * fmin(1, bl_norm(bl_current_x(run)) + 1e-10);
  return run->progress.idle >= PATIENCE;
}
