#include "globalization/acceptance.h"

#include <float.h>
#include <math.h>

#include "base/parameters.h"
#include "iterate/merit.h"

void bl_open_region(TrustRegion *region, const Iterate *iterate, double reach) {
  if (region->radius > 0) return;
  const double size = fmax(sqrt((double)iterate->layout->movable), bl_x_extent(iterate));
  bl_region_open(region, fmax(1, size), reach);
}

void bl_compute_step(const Acceptance *acceptance, StepRule rule) {
  const Iterate *iterate = acceptance->trial->iterate;
  TrustRegion *region = acceptance->region;
  if (region->penalty == 0)
    bl_region_require_penalty(
        region, fmax(bl_norm(iterate->y), FIRST_PENALTY_SHARE * iterate->kkt.scaled.gradient_size));
  if (!rule.compute(rule.own, bl_limits(region)) || !(region->fallback > 0) ||
      !bl_acts(iterate, EVENT_RADIUS_RESET))
    return;
  bl_region_reset(region, iterate->arrival.length);
  rule.compute(rule.own, bl_limits(region));
}

void bl_update_penalty(const Acceptance *acceptance, const Step *step) {
  const Iterate *iterate = acceptance->trial->iterate;
  TrustRegion *region = acceptance->region;
  bl_region_update_penalty(region, step->needed_penalty, bl_norm(iterate->y));
  /* With less, the allowance for the noise in f would let the violation roam far above its own. */
  if (iterate->kkt.primal_noise == 0) return;
  const double least =
      fmin(iterate->noise->f / bl_residual_noise(iterate),
           iterate->kkt.scaled.gradient_size / sqrt((double)iterate->y.space->total));
  if (least > region->penalty && bl_acts(iterate, EVENT_PENALTY_FLOORED))
    bl_region_require_penalty(region, least);
}

typedef struct {
  double predicted, allowance, actual, ratio;
} Test;

/* Curtis and Nocedal's flexible penalty: a step passes if it does for any penalty between a
 * lower one and the usual one. The lower one rises as steps trade the objective for feasibility. */
static double flexible_ratio(Acceptance *acceptance, const Step *step, Test test) {
  const Iterate *iterate = acceptance->trial->iterate;
  const double penalty = acceptance->region->penalty;
  if (acceptance->lower_version != bl_merit_version(iterate)) acceptance->lower_penalty = 0;
  acceptance->lower_version = bl_merit_version(iterate);
  const double gain = iterate->point.residual_norm - acceptance->trial->point.residual_norm;
  const double cost = penalty * gain - test.actual; /* to the barrier objective */
  const double lower = fmin(penalty, fmax(acceptance->lower_penalty, step->needed_penalty));
  const double ratio =
      fmax(test.ratio, bl_relaxed_ratio(lower * gain - cost, bl_predicted_reduction(step, lower),
                                        bl_allowance(iterate, lower)));
  if (ratio > PI_0 && gain > 0 && cost > acceptance->lower_penalty * gain)
    acceptance->lower_penalty += LOWER_PENALTY_RISE * (cost / gain - acceptance->lower_penalty);
  return ratio;
}

/* The 2-norm of many multipliers is far above most of them, so the usual penalty rejects good steps
 * along curved constraints. A step that stands in for a failed one gets no such leave. */
static bool has_flexible_penalty(const Iterate *iterate, const Step *step) {
  return iterate->aim == AIM_OBJECTIVE &&
         (step->is_direct || (bl_under_barrier(iterate) && !step->is_fallback));
}

static Test test_once(Acceptance *acceptance, const Step *step, Attempt attempt) {
  Iterate *iterate = acceptance->trial->iterate;
  const double penalty = acceptance->region->penalty;
  Test test = {bl_predicted_reduction(step, penalty), bl_allowance(iterate, penalty) + step->leeway,
               -DBL_MAX, -INFINITY};
  /* Unlike the composite step, a direct one need not lower the model. */
  if (step->is_direct && !(test.predicted + test.allowance > 0)) {
    iterate->arrival.outcome = STEP_REJECTED;
    return test;
  }
  test.actual = iterate->arrival.reduction = attempt(acceptance->trial, step, penalty);
  test.ratio = bl_relaxed_ratio(test.actual, test.predicted, test.allowance);
  if (has_flexible_penalty(iterate, step) && test.actual > -DBL_MAX)
    test.ratio = flexible_ratio(acceptance, step, test);
  return test;
}

bool bl_test_step(Acceptance *acceptance, StepRule rule, Attempt attempt, RatioTest *tested) {
  Iterate *iterate = acceptance->trial->iterate;
  const Step *step = rule.step;
  Test test = test_once(acceptance, step, attempt);
  while (!(test.ratio > PI_0) && !bl_ended(bl_control(iterate)) && rule.backtrack &&
         rule.backtrack(rule.own))
    test = test_once(acceptance, step, bl_try_capped);
  const double predicted = test.predicted, allowance = test.allowance, actual = test.actual;
  double ratio = test.ratio;
  const double error = fabs(actual - predicted);
  bl_note_error(acceptance->progress, actual > -DBL_MAX ? error - allowance : 0);
  iterate->arrival.distance = iterate->arrival.length = 0;
  if (ratio > PI_0 && !bl_accept(acceptance->trial)) ratio = -INFINITY;
  if (bl_ended(bl_control(iterate))) return false;
  if (ratio > PI_0) {
    bl_note_acceptance(acceptance->progress);
  } else {
    const bool refused = iterate->arrival.outcome == STEP_REFUSED;
    if (!refused) iterate->arrival.outcome = STEP_REJECTED;
    bl_note_rejection(acceptance->progress, refused ? INFINITY : error);
  }
  bl_count_iteration(iterate, ratio);
  *tested = (RatioTest){.ratio = ratio,
                        .length = step->length,
                        .on_boundary = step->on_boundary,
                        .measurable = predicted > allowance};
  return true;
}

void bl_take_step(Acceptance *acceptance, StepRule rule) {
  const Step *step = rule.step;
  const Iterate *iterate = acceptance->trial->iterate;
  TrustRegion *region = acceptance->region;
  RatioTest tested;
  if (!bl_test_step(acceptance, rule, bl_try_corrected, &tested)) return;
  if (step->is_direct) {
    if (tested.ratio > PI_0) bl_region_restart(region, fmax(1, TAU * tested.length));
    return;
  }
  bl_region_update(region, tested);
  /* With no bound to cut it, such a step has backtracked. */
  if (tested.ratio > PI_0 && step->share < 1 && !bl_under_barrier(iterate))
    bl_region_restart(region, TAU * tested.length);
  /* Halving will not mend a model whose error has not fallen with the square of the step. */
  if (iterate->aim == AIM_OBJECTIVE && !bl_is_inexact(iterate->noise) &&
      bl_trend(acceptance->progress)->rejections.count >= 2 &&
      bl_acts(iterate, EVENT_RADIUS_QUARTERED))
    bl_region_shrink(region, tested.length, STRONG_SHRINK);
  const Cut *cut = &step->cut;
  if (tested.ratio > PI_0 && tested.measurable && cut->held && cut->fitted < BLOCKED_FRACTION &&
      bl_acts(iterate, EVENT_RADIUS_NARROWED))
    bl_region_narrow(region, tested.length);
}
