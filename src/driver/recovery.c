#include "driver/recovery.h"

#include <float.h>
#include <math.h>

#include "base/parameters.h"
#include "globalization/barrier_update.h"
#include "iterate/kkt_error.h"
#include "iterate/merit.h"
#include "termination/multipliers.h"

/* Newton's steps are the same in any scales, until the radius holds them back. So, nearly, are
 * those of a partitioned matrix. */
static bool takes_newton_steps(const LocalModel *local) {
  const HessianSource source = local->hessian.usual;
  return source == FROM_ENTRIES || source == FROM_PRODUCTS || bl_is_partitioned(&local->hessian);
}

/* The merit function is a new one, but the point, the duals and the multipliers carry over. */
static void adopt_scales(const Recovery *recovery, Revision revision) {
  Iterate *iterate = recovery->trial->iterate;
  const double radius = recovery->region->radius;
  bl_rescale_mu(iterate);
  bl_reset_goals(iterate);
  if (revision < REVISED_CONSTRAINTS) return;
  bl_layout_scale_constraints(iterate->layout, true);
  bl_set_multipliers(iterate, iterate->user_y);
  bl_complete_point(iterate, &iterate->point);
  bl_hessian_rescale(&recovery->trial->local->hessian);
  bl_set_violation_cap(recovery->trial);
  bl_region_begin(recovery->region, 0);
  bl_region_restart(recovery->region, revision == REVISED_VARIABLES ? 1 : radius);
}

/* A quasi-Newton matrix begins as the scales say, and is slow to learn that they are wrong. The
 * walk measures what they should be, once the run has cost more gradients than that can. */
static bool measure_scales(const Recovery *recovery) {
  const LocalModel *local = recovery->trial->local;
  const Iterate *iterate = local->iterate;
  if (local->hessian.usual != FROM_MEMORY || iterate->number <= MOST_WALK_ROUNDS ||
      !bl_has_own_scales(recovery->scaling, iterate) || !bl_is_enabled(EVENT_SCALES_MEASURED))
    return false;
  const Walk *walk = bl_measure_lengths(recovery->verdict);
  const Vec lengths = bl_x_of(iterate->layout, iterate->scratch.z[1]);
  for (int64_t j = 0; j < lengths.space->size; j++)
    lengths.at[j] = bl_length_for(walk, j, walk->answer);
  return bl_mend_scales(recovery->scaling, iterate, lengths) &&
         bl_acts(iterate, EVENT_SCALES_MEASURED);
}

/* A run that has lasted until a review is slow enough for one. */
static bool rescale(const Recovery *recovery, Pace pace) {
  const LocalModel *local = recovery->trial->local;
  const Iterate *iterate = local->iterate;
  if (!bl_stayed(iterate)) bl_note_gradient(recovery->scaling, iterate);
  if (!bl_is_enabled(EVENT_RESCALED) ||
      !bl_review_is_due(recovery->scaling, iterate, pace == STALLED))
    return false;
  const Revision revision =
      bl_revise_scales(recovery->scaling, iterate,
                       pace != PROGRESSING || !takes_newton_steps(local), measure_scales(recovery));
  if (!revision) return false;
  bl_note(iterate, EVENT_RESCALED);
  adopt_scales(recovery, revision);
  return true;
}

/* With no objective, the Jacobian's columns are all the scales that the variables have (Moré). */
static bool scale_by_columns(const Recovery *recovery) {
  LocalModel *local = recovery->trial->local;
  const Iterate *iterate = local->iterate;
  if (local->metric.by_columns || iterate->settings->scaling != SCALING_AUTO ||
      !bl_acts(iterate, EVENT_COLUMN_SCALING))
    return false;
  bl_choose_violation_model(local, local->second_order, true);
  bl_region_restart(recovery->region, COLUMN_RADIUS);
  return true;
}

bool bl_would_repeat(const Recovery *recovery, bool at_rest) {
  return at_rest && recovery->direct_lead > 0;
}

/* With noise, a stall has other causes, and evaluations are dear. A fit that has come to rest has
 * its answer. So have direct steps that no objective has led away from the constraints. */
static bool may_restart(const Recovery *recovery, bool at_rest) {
  const Iterate *iterate = recovery->trial->iterate;
  const Layout *layout = iterate->layout;
  const bool fitted =
      at_rest && !layout->problem->objective && layout->constraint_space.total > layout->movable;
  const bool may_help =
      bl_would_repeat(recovery, at_rest) ? recovery->has_strayed : !bl_is_noisy(iterate->noise);
  return !recovery->restarted && !layout->problem->restores_first && !fitted && may_help &&
         !iterate->noise->kinked && layout->constraint_space.total > 0 &&
         2 * iterate->number < iterate->settings->max_iter && bl_is_enabled(EVENT_RESTART);
}

/* A long step can land where the constraints are nearly dependent, or in a valley that leads
 * nowhere, and the scales that the start suggested can be an accident. So the run sets out once
 * more, and the caller keeps its steps short. */
static bool restart(Recovery *recovery) {
  LocalModel *local = recovery->trial->local;
  Iterate *iterate = local->iterate;
  recovery->restarted = true;
  bl_save_point(&recovery->abandoned, iterate);
  if (recovery->start->is_as_given)
    bl_settle_at(recovery->start, iterate, recovery->scaling, &recovery->start->point);
  else if (!bl_jump_to(recovery->trial, &recovery->start->point))
    return false;
  if (bl_ended(bl_control(iterate))) return false;
  bl_note(iterate, EVENT_RESTART);
  bl_reset_goals(iterate);
  local->metric.by_curvature = false;
  bl_hessian_forget(&local->hessian, INFINITY);
  bl_restart_scales(recovery->scaling, iterate);
  return true;
}

static bool return_unless_better(Recovery *recovery) {
  const Iterate *iterate = recovery->trial->iterate;
  SavedPoint *abandoned = &recovery->abandoned;
  if (!abandoned->exists || iterate->kkt.violation < RESTART_GAIN * abandoned->violation)
    return false;
  abandoned->exists = false;
  if (!bl_jump_to(recovery->trial, abandoned)) return false;
  bl_note(iterate, EVENT_EARLIER_POINT);
  return true;
}

/* From a violation above the start's, restoration would only retrace the run's steps, or end in a
 * valley that has no root. */
static void return_if_run_away(Recovery *recovery) {
  const Iterate *iterate = recovery->trial->iterate;
  const KktError *kkt = &iterate->kkt;
  const SavedPoint *least = &recovery->least_violated;
  if (recovery->has_returned || kkt->violation <= recovery->first_violation ||
      kkt->scaled.violation <= FAR_FROM_FEASIBLE ||
      !(least->violation < RESTORATION_GOAL * kkt->violation) ||
      !bl_jump_to(recovery->trial, least))
    return;
  bl_note(iterate, EVENT_EARLIER_POINT);
  recovery->has_returned = true;
}

/* Multipliers also grow where the constraints cannot be met, which is restoration's business. A
 * barrier with no interior keeps driving them up. Without one they may fall back by themselves. */
static bool lacks_multipliers(Recovery *recovery, Pace pace) {
  LocalModel *local = recovery->trial->local;
  const Iterate *iterate = local->iterate;
  if (iterate->aim != AIM_OBJECTIVE || bl_is_noisy(iterate->noise) ||
      (pace != STALLED && !bl_under_barrier(iterate)) ||
      fmax(iterate->kkt.violation, iterate->kkt.scaled.violation) >
          fmax(iterate->settings->feas_tol, sqrt(DBL_EPSILON)) ||
      !bl_is_enabled(EVENT_REGULARIZED))
    return false;
  const double size = bl_multiplier_size(iterate);
  if (pace == STALLED && size > BLOWN_MULTIPLIERS) return true;
  if (size <= fmax(pace == PROGRESSING ? BLOWN_MULTIPLIERS : LARGE_MULTIPLIERS,
                   MULTIPLIER_GROWTH * recovery->cleared_multipliers))
    return false;
  recovery->cleared_multipliers = size;
  return !bl_multipliers_are_bounded(local);
}

static Remedy climb(Recovery *recovery, bool at_rest) {
  Progress *progress = recovery->progress;
  const Iterate *iterate = recovery->trial->iterate;
  const bool restoring = iterate->aim == AIM_VIOLATION;
  if (bl_monitor_noise(recovery->monitor)) return REMEDY_NOISE;
  const Pace pace = at_rest ? STALLED : bl_pace(progress);
  if (!restoring && rescale(recovery, pace)) return REMEDY_SCALES;
  if (lacks_multipliers(recovery, pace)) return REMEDY_REGULARIZE;
  if (pace == PROGRESSING) return REMEDY_NONE;
  if (pace == STALLED || bl_violation_stagnates(progress)) {
    if (restoring && !at_rest && scale_by_columns(recovery)) return REMEDY_SCALES;
    /* A norm that is mostly noise cannot fall, whatever becomes of its small entries. */
    const bool could_fall =
        iterate->point.residual_norm > CLEAR_VIOLATION * bl_residual_noise(iterate);
    if (!restoring && (could_fall || pace == STALLED) &&
        !bl_is_feasible_to_noise(iterate, CLEAR_VIOLATION)) {
      if (bl_measure_noise_again(recovery->monitor)) return REMEDY_NOISE;
      return_if_run_away(recovery);
      return REMEDY_RESTORE;
    }
  }
  if (pace == SLOW && !bl_is_trapped(progress)) return REMEDY_NONE;
  if (may_restart(recovery, at_rest)) {
    /* Noise that nobody has measured makes a solution look like a stall. */
    if (bl_measure_noise_again(recovery->monitor)) return REMEDY_NOISE;
    recovery->was_at_rest = at_rest;
    if (restart(recovery)) return REMEDY_RESTART;
  }
  return restoring && return_unless_better(recovery) ? REMEDY_RETURN : REMEDY_EXHAUSTED;
}

Remedy bl_recover(Recovery *recovery, bool at_rest) {
  recovery->direct_lead += recovery->progress->step->is_direct ? 1 : -1;
  const Iterate *iterate = recovery->trial->iterate;
  SavedPoint *least = &recovery->least_violated;
  if (!least->exists) recovery->first_violation = iterate->kkt.violation;
  recovery->has_strayed |=
      iterate->aim == AIM_OBJECTIVE && iterate->kkt.violation > recovery->first_violation;
  /* Far out, round-off can hide any violation. */
  if (!least->exists || (iterate->kkt.violation < RESTART_GAIN * least->violation &&
                         iterate->roundoff.c <= MOST_ROUNDOFF))
    bl_save_point(least, iterate);
  const Remedy remedy = climb(recovery, at_rest);
  if (remedy != REMEDY_NONE && remedy != REMEDY_NOISE && remedy != REMEDY_EXHAUSTED)
    bl_restart_monitor(recovery->progress);
  return remedy;
}

/* A scale is of no use beyond the move over which the gradient's error is worth the whole of f. */
static void learn_scales(const Recovery *recovery, const Walk *walk) {
  const Iterate *iterate = recovery->trial->iterate;
  const Vec scales = iterate->scratch.z[0];
  const double size = iterate->kkt.scaled.gradient_size;
  for (int64_t j = 0; j < iterate->layout->x_space.size; j++) {
    const double old = iterate->layout->scales.variables.at[j];
    const double error = iterate->model->differences ? 0 : walk->probe.errors.at[j];
    const double moved = fabs(walk->probe.base.at[j] - iterate->point.z.at[j]);
    const double natural = fmax(moved, bl_length_for(walk, j, size / 2));
    scales.at[j] = fmax(old, fmin(natural, SCALE_NOISE * size / error));
  }
  bl_take_scales(recovery->scaling, iterate, scales);
  bl_hessian_forget(&recovery->trial->local->hessian, INFINITY);
}

/* A narrow barrier and short steps keep to that point's valley, unless it has a bound to leave. */
Decision bl_follow_refutation(Recovery *recovery, const Walk *walk) {
  TrialPoint *trial = recovery->trial;
  Iterate *iterate = trial->iterate;
  const double share = walk && walk->releases ? COLD_PUSH : WARM_SHARE * WARM_SHARE;
  const Opening opening = {share, share, false};
  if (walk) learn_scales(recovery, walk);
  if (iterate->layout->bounded) bl_keep_inside(iterate->layout, trial->point.z);
  if (!bl_revisit(trial, trial->point.z) || !bl_accept_jump(trial))
    return bl_decide_to_end(BALLAST_STALLED, "a better point has no derivatives: %s",
                            iterate->model->evaluator.failure);
  return (Decision){.verb = BEGIN, .next = PHASE_OPTIMALITY, .opening = opening, .cautious = !walk};
}
