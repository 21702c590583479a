#include "driver/first_point.h"

#include <math.h>

#include "termination/multipliers.h"

/* The same Hessian at two points, for two sets of multipliers. The factors are kept for the step.
 */
static bool proves_quadratic(StepChoice *choice, double radius) {
  LocalModel *local = choice->composite->local;
  if (local->hessian.usual != FROM_ENTRIES) return false;
  bl_chosen_rule(choice).prepare(choice, radius);
  bl_finish_modelling(local);
  return choice->is_direct && local->hessian.constancy.repeated;
}

/* In the scales: half as much again as z passes any bound by, and half its mean distance. */
static double find_push(const Layout *layout, Vec z) {
  double beyond = 0, sums[2] = {0, 0};
  for (int64_t j = 0; j < z.space->size; j++) {
    const double room = fmin(z.at[j] - layout->lower.at[j], layout->upper.at[j] - z.at[j]) /
                        layout->scales.variables.at[j];
    if (layout->fixed[j] || room == INFINITY) continue;
    beyond = fmax(beyond, -room);
    sums[0] += fabs(room);
    sums[1] += 1;
  }
  bl_global_reduce(z.space->comm, REDUCE_SUM, sums, 2);
  return 1.5 * bl_global_max(z.space->comm, beyond) + 0.5 * sums[0] / sums[1];
}

/* Nothing tests the jump, and constraints that are dependent within their noise send it anywhere.
 */
static bool trusts_step(const Iterate *iterate) {
  return bl_multiplier_size(iterate) <= BLOWN_MULTIPLIERS;
}

bool bl_jump_to_first_point(StepChoice *choice, const Acceptance *acceptance, Opening *opening) {
  TrialPoint *trial = acceptance->trial;
  const Iterate *iterate = trial->iterate;
  const Layout *layout = iterate->layout;
  const Direct *direct = &choice->direct;
  if (iterate->number != 1 || layout->problem->y_start || bl_stayed(iterate) ||
      !bl_under_barrier(iterate) || !trusts_step(iterate) || !bl_is_enabled(EVENT_FIRST_POINT) ||
      !proves_quadratic(choice, acceptance->region->radius) || isnan(bl_predict_mu(choice)) ||
      direct->affine_share >= SHORT_SHARE)
    return false;
  const Vec z = iterate->scratch.z[0];
  bl_layout_scale(layout, z, direct->affine);
  bl_add(z, 1, iterate->point.z);
  const double push = find_push(layout, z);
  for (int64_t j = 0; j < z.space->size; j++) {
    const double lower = layout->lower.at[j], upper = layout->upper.at[j];
    const double margin =
        fmin(push * layout->scales.variables.at[j], SLACK_MARGIN * (upper - lower));
    if (!layout->fixed[j]) z.at[j] = fmin(fmax(z.at[j], lower + margin), upper - margin);
  }
  *opening = (Opening){fmin(push, SLACK_MARGIN), COLD_MU * fmax(1, push), false};
  return isnormal(push) && bl_revisit(trial, z) && bl_accept_jump(trial) &&
         bl_acts(iterate, EVENT_FIRST_POINT);
}
