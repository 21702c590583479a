#include "driver/error_bars.h"

#include <float.h>
#include <math.h>
#include <string.h>

#include "termination/rise.h"

void bl_clear_error_bars(Report *report, const Problem *problem) {
  report->gap = NAN;
  for (int64_t j = 0; j < problem->n; j++) report->leeways[j] = NAN;
  for (int64_t i = 0; i < problem->m; i++) report->margins[i] = NAN;
}

void bl_report_claim(Report *report, const Iterate *iterate, const Decision *claim) {
  const Layout *layout = iterate->layout;
  const Problem *problem = layout->problem;
  const double level = iterate->kkt.lagrangian_noise;
  report->gap = claim->gap;
  for (int64_t i = 0; i < problem->m; i++)
    report->margins[i] = fmin(iterate->point.c.at[i] - problem->c_lower[i],
                              problem->c_upper[i] - iterate->point.c.at[i]);
  /* With many variables, the least curvature that the lines have shown stands for each one's. */
  for (int64_t j = 0; claim->curvature > 0 && level > 0 && j < problem->n; j++) {
    const double slope = fabs(iterate->kkt.lagrangian.at[j]) - iterate->kkt.dual_levels.at[j];
    const double by_curvature = isfinite(claim->curvature) ? bl_length_of(&layout->scales, j) *
                                                                 sqrt(2 * level / claim->curvature)
                                                           : NAN;
    report->leeways[j] = layout->fixed[j] ? 0
                         : slope > 0      ? fmin(level / slope, by_curvature)
                                          : by_curvature;
  }
}

bool bl_return_better_point(Parts *parts, Report *report, double beyond) {
  Evaluator *evaluator = &parts->model.evaluator;
  const Problem *problem = evaluator->problem;
  const BestPoint best = evaluator->best;
  const Vec y = {report->y, &parts->model.layout.constraint_space};
  /* A violation buys a lower f, at no known rate where the multipliers are unbounded. */
  const double to_beat =
      report->objective - beyond - 2 * bl_norm(y) * sqrt((double)y.space->total) * best.violation;
  if (!best.x || !(best.objective < to_beat) ||
      best.violation > report->violation + report->noise.c + DBL_EPSILON)
    return false;
  Point *again = &parts->trial.point;
  again->f = best.objective;
  if (report->noise.f > 0 || report->noise.c > 0) {
    const Vec excess = parts->iterate.scratch.c[0];
    if (bl_ended(&parts->control)) return false;
    memcpy(again->z.at, best.x, (size_t)problem->n * sizeof *best.x);
    if (!bl_model_evaluate(&parts->model, again) || !(again->f < to_beat)) return false;
    bl_layout_excess(&parts->model.layout, again->c, excess);
    if (bl_largest(excess) > best.most_violation) return false;
  }
  memcpy(report->x, best.x, (size_t)problem->n * sizeof *best.x);
  report->objective = again->f;
  report->violation = best.violation;
  report->stationarity = report->accuracy = NAN;
  bl_forget_functions(report, problem->n, problem->m);
  bl_clear_error_bars(report, problem);
  bl_note_event(&parts->control, EVENT_EARLIER_POINT);
  return true;
}
