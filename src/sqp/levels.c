/* The noise levels that a run works with, given or estimated. */
#include <math.h>

#include "noise/estimate.h"
#include "sqp/run.h"

enum { KINDS = 4, MOST_ESTIMATES = 8 };

static double *level_of(NoiseLevels *levels, int kind) {
  double *all[KINDS] = {&levels->f, &levels->c, &levels->g, &levels->jac};
  return all[kind];
}

static bool is_automatic(const Run *run, int kind) {
  NoiseLevels given = run->settings->noise;
  return *level_of(&given, kind) == NOISE_AUTO;
}

static bool any_automatic(const Run *run) {
  for (int kind = 0; kind < KINDS; kind++)
    if (is_automatic(run, kind)) return true;
  return false;
}

bool bl_is_noisy(const Run *run) {
  const NoiseLevels *noise = &run->model.noise;
  return noise->f > 0 || noise->c > 0 || noise->g > 0 || noise->jac > 0;
}

void bl_set_noise(Run *run) {
  NoiseLevels measured = {0};
  run->model.noise = run->settings->noise;
  if (any_automatic(run))
    bl_estimate_noise(&run->model.evaluator, run->current.z.at, 0, false, &measured);
  for (int kind = 0; kind < KINDS; kind++)
    if (is_automatic(run, kind)) *level_of(&run->model.noise, kind) = *level_of(&measured, kind);
}

bool bl_estimate_noise_again(Run *run, bool may_fall) {
  if (!any_automatic(run) || run->estimates == MOST_ESTIMATES) return false;
  NoiseLevels measured;
  bool done = bl_estimate_noise(&run->model.evaluator, run->current.z.at,
                                (uint64_t)++run->estimates, !may_fall, &measured);
  bl_jacobian_discard(&run->model.jacobian);
  run->linearized = false;
  bool changed = false;
  for (int kind = 0; done && kind < KINDS; kind++) {
    if (!is_automatic(run, kind)) continue;
    double *level = level_of(&run->model.noise, kind), fresh = *level_of(&measured, kind);
    bool rose = fresh > 1.5 * *level, fell = may_fall && fresh < 0.2 * *level;
    changed |= may_fall ? fell : rose;
    *level = fell ? fresh : fmax(*level, fresh);
  }
  bl_linearize(run);
  return changed;
}

double bl_typical_size(Vec residual, int64_t freedom) {
  return fmax(bl_norm(residual) / sqrt(fmax(1, (double)freedom)), bl_largest(residual) / 3);
}

/* Noise in one residual drives steps whose curvature shows in the other. `cross_share` of each
 * level is added to the other for that. */
double bl_error_over_noise(const Run *run, double cross_share) {
  const Measures *measures = &run->measures;
  const Layout *layout = run->layout;
  double primal_level = measures->primal_noise + cross_share * measures->dual_noise;
  double dual_level = measures->dual_noise + cross_share * measures->primal_noise;
  double primal = bl_typical_size(measures->primal, layout->row_space.total) /
                  (primal_level + run->settings->feas_tol);
  if (run->phase == PHASE_FEASIBILITY) return primal;
  return fmax(primal, bl_typical_size(measures->dual, layout->movable) /
                          (dual_level + run->settings->opt_tol * measures->gradient_size));
}
