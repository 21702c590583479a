#include "driver/restoration.h"

#include <math.h>

#include "base/parameters.h"
#include "iterate/kkt_error.h"
#include "iterate/merit.h"
#include "step/newton.h"
#include "termination/componentwise.h"
#include "termination/diagnosis.h"

static void use_plainest_model(LocalModel *local) {
  bl_choose_violation_model(local, false, false);
  bl_fill(local->metric.column_sizes, 0);
  bl_layout_reset_metric(local->iterate->layout);
}

static void begin(void *own, const Decision *decision) {
  Restoration *phase = own;
  Iterate *iterate = phase->local->iterate;
  if (iterate->aim == AIM_OBJECTIVE && iterate->number > 0) bl_note(iterate, EVENT_RESTORATION);
  if (iterate->aim == AIM_OBJECTIVE)
    phase->mu_before = iterate->barrier->mu / iterate->barrier->scale;
  bl_set_aim(iterate, AIM_VIOLATION);
  if (decision->from_start && bl_jump_to(phase->acceptance->trial, &phase->recovery->start->point))
    bl_scale_constraints(phase->recovery->scaling, iterate);
  /* More constraints than variables are likely a fit, whose weights are the user's choice. */
  const bool is_fit = iterate->layout->constraint_space.total > iterate->layout->movable;
  /* The presolved problem has come to rest in the scales already. */
  const bool follows_presolve = iterate->layout->problem->restores_first && iterate->number == 0;
  bl_layout_scale_constraints(iterate->layout, !is_fit && !follows_presolve);
  phase->local->in_valley = follows_presolve;
  phase->descent = follows_presolve ? AFTER_SCALED_MINIMUM : FIRST_DESCENT;
  phase->excuses_roundoff = !is_fit && iterate->settings->scaling == SCALING_AUTO;
  if (iterate->projects_steps) bl_note(iterate, EVENT_NEWTON);
  bl_watchdog_begin(&phase->watchdog);
  use_plainest_model(phase->local);
  bl_begin_restoration_problem(iterate);
  phase->goal = decision->from_start || follows_presolve
                    ? 0
                    : RESTORATION_GOAL * fmin(phase->goal, iterate->point.residual_norm);
  iterate->noise->learned_roundoff = 0;
  bl_region_begin(phase->acceptance->region, 1);
  if (decision->cautious)
    bl_region_restart(phase->acceptance->region, RESTART_RADIUS * fmax(1, bl_x_extent(iterate)));
}

/* There are no multipliers to find, so the last iterate need not be factored. */
static void linearize(void *own) {
  LocalModel *local = ((Restoration *)own)->local;
  Iterate *iterate = local->iterate;
  if (iterate->projects_steps && local->linearized_at != bl_version(iterate) &&
      !bl_ended(bl_control(iterate)))
    bl_weigh_for_newton(local);
  if (!bl_begin_linearizing(local)) return;
  bl_estimate_roundoff(iterate);
  if (iterate->number == 0) bl_factor(local);
  bl_finish_linearizing(iterate);
}

static void build_model(void *own) {
  const Restoration *phase = own;
  TrustRegion *region = phase->acceptance->region;
  bl_open_region(region, phase->local->iterate, RESTORATION_REACH);
  phase->rule.prepare(phase->rule.own, region->radius);
}

static void compute_step(void *own) {
  const Restoration *phase = own;
  bl_compute_step(phase->acceptance, phase->rule);
}

/* r + B p, for the whole of a direct step, is the multiplier of its primal-dual equations. */
static void try_step(void *own) {
  const Restoration *phase = own;
  LocalModel *local = phase->local;
  const Step *step = phase->rule.step;
  const bool foresees = local->in_valley && step->is_direct;
  if (foresees)
    bl_combine(local->foreseen, 1, local->iterate->point.residual, 1 / step->share, step->image);
  bl_take_step(phase->acceptance, phase->rule);
  if (foresees && !bl_stayed(local->iterate)) local->foreseen_for = bl_version(local->iterate);
}

/* The barrier opens as wide as the violation that is left, within these shares of its scale. mu is
 * no less than it was. */
static Decision return_to_objective(const Restoration *phase) {
  const Iterate *iterate = phase->local->iterate;
  bl_note(iterate, EVENT_RESTORED);
  const double size = fmax(WARMEST, fmin(COLD_PUSH, iterate->kkt.scaled.violation));
  const double mu = fmax(fmin(phase->mu_before, 1), size);
  return (Decision){.verb = BEGIN,
                    .next = PHASE_OPTIMALITY,
                    .opening = {size, mu, false},
                    .may_be_done = iterate->projects_steps};
}

/* Gauss-Newton converges slowly where the residual stays large, and Newton's model is the worse one
 * far away. So the two take turns for as long as the violation falls slowly. In a valley Newton's
 * stays. */
static void choose_model(LocalModel *local, const Step *step) {
  Iterate *iterate = local->iterate;
  const Arrival *arrival = &iterate->arrival;
  if (arrival->outcome == STEP_START) return;
  const double norm = iterate->point.residual_norm;
  const bool moved = !bl_stayed(iterate);
  const bool slow = !moved || norm > (1 - VIOLATION_PROGRESS) * arrival->departed_norm;
  const bool predicted_well = fabs(arrival->ratio - 1) < RESTORATION_RATIO_GAP;

  const bool has_turn = (predicted_well ? local->second_order : !local->second_order) &&
                        (moved || local->second_order || step->vpred < VIOLATION_PROGRESS * norm);
  /* A residual that is noise has no curvature to show, and nor have differences of noisy values. */
  const bool is_drowned =
      bl_is_noisy(iterate->noise) &&
      (iterate->model->differences || bl_is_feasible_to_noise(iterate, CLEAR_VIOLATION));
  const bool wanted = slow && !is_drowned &&
                      (has_turn || (local->in_valley && moved && step->is_direct)) &&
                      bl_acts(iterate, EVENT_NEWTON_RESTORATION);
  bl_choose_violation_model(local, wanted, local->metric.by_columns);
}

static Decision descend_again(Restoration *phase, bool by_scales) {
  Iterate *iterate = phase->local->iterate;
  phase->local->in_valley = true;
  phase->goal = 0; /* it was for the other weights */
  bl_layout_scale_constraints(iterate->layout, by_scales);
  bl_begin_restoration_problem(iterate);
  use_plainest_model(phase->local);
  bl_region_restart(phase->acceptance->region, 0);
  return bl_decide(GO_ON);
}

static Decision unscale_constraints(Restoration *phase, bool flat) {
  phase->excuses_roundoff = flat;
  if (flat) phase->descent = AFTER_SCALED_MINIMUM;
  bl_note(phase->local->iterate, EVENT_CONSTRAINTS_UNSCALED);
  return descend_again(phase, false);
}

static bool leave_saddle(Restoration *phase) {
  if (!bl_may_leave_saddle(phase->saddles)) return false;
  linearize(phase);
  bl_scale_jacobian(phase->local);
  return bl_leave_violation_saddle(phase->saddles);
}

static bool is_flat(const Restoration *phase) {
  const Iterate *iterate = phase->local->iterate;
  Progress *progress = phase->acceptance->progress;
  const double derivative = bl_violation_gradient(iterate, phase->excuses_roundoff);
  const int idle = bl_trend(progress)->idle;
  /* Gains that are each lost in the noise can still add up. */
  if (bl_is_noisy(iterate->noise))
    return derivative == 0 || (derivative <= 1 && idle >= STAGNANT_STEPS / 2 &&
                               bl_trend(progress)->stagnant >= STAGNANT_STEPS / 2);
  const double norm = iterate->point.residual_norm;
  const bool rests = iterate->arrival.outcome != STEP_START && !bl_stayed(iterate) &&
                     !phase->rule.step->on_boundary &&
                     fabs(iterate->arrival.departed_norm - norm) <= INFEASIBLE_FLATNESS * norm;
  return derivative == 0 || (derivative <= CLEARLY_FLAT && idle >= 2) ||
         (derivative <= 1 && (rests || bl_pace(progress) == STALLED || idle >= 15));
}

static Decision review_infeasible_point(Restoration *phase) {
  const Iterate *iterate = phase->local->iterate;
  const bool flat = is_flat(phase);
  /* Noise explains the whole gradient of any smaller violation, so flatness says nothing there. */
  const bool violated = flat && !bl_is_feasible_to_noise(iterate, CLEAR_VIOLATION);
  if (violated && leave_saddle(phase)) return bl_decide(MOVED);
  const Remedy remedy = bl_recover(phase->recovery, flat);
  if (remedy == REMEDY_RESTART) {
    Decision again = bl_decide_to_restart(phase->recovery->start, iterate->layout);
    /* It may be the objective that led to this valley. */
    if (bl_would_repeat(phase->recovery, flat)) again.next = PHASE_RESTORATION;
    return again;
  }
  const bool is_scaled = iterate->layout->constraints_scaled;
  if (remedy == REMEDY_RETURN)
    return is_scaled && phase->recovery->was_at_rest ? unscale_constraints(phase, true)
                                                     : bl_decide_to_begin(PHASE_RESTORATION);
  if (remedy != REMEDY_EXHAUSTED) return bl_decide(GO_ON);
  /* After a presolve, the solve with the constraints as they were given is the unscaled one. */
  if (is_scaled && phase->descent != BACK_IN_SCALES &&
      !(violated && iterate->layout->problem->reduced))
    return unscale_constraints(phase, flat);
  char worst[DIAGNOSIS_SIZE];
  if (violated)
    return bl_propose(CLAIM_INFEASIBLE,
                      "the violation is %.3g at a local minimum of its 2-norm%s; %s",
                      iterate->kkt.violation, is_scaled ? " in the constraints' scales" : "",
                      bl_describe_worst(iterate, worst));
  Progress *progress = phase->acceptance->progress;
  const bool is_stalled = bl_pace(progress) == STALLED;
  /* The user's units may be too unlike for any descent, and a minimum in the scales says as much.
   */
  if (phase->descent == AFTER_SCALED_MINIMUM &&
      (is_stalled || bl_trend(progress)->stagnant >= TRAPPED_STEPS)) {
    phase->descent = BACK_IN_SCALES;
    return descend_again(phase, true);
  }
  return is_stalled ? bl_decide_stalled(iterate, &phase->local->hessian) : bl_decide(GO_ON);
}

/* A step that the bounds have clipped to nothing would only come again. */
static bool is_blocked(const Restoration *phase) {
  return phase->watchdog.idle > 0 &&
         fabs(phase->rule.step->vpred) <
             BLOCKED_GAIN * phase->local->iterate->arrival.departed_norm;
}

/* The trust region takes over, from inside the bounds. */
static Decision give_up_newton_steps(Restoration *phase) {
  Iterate *iterate = phase->local->iterate;
  Start *start = phase->recovery->start;
  iterate->projects_steps = false;
  bl_note(iterate, EVENT_FALLBACK);
  bl_settle_at(start, iterate, phase->recovery->scaling, &phase->watchdog.best);
  Decision decision = bl_decide_to_restart(start, iterate->layout);
  decision.cautious = false;
  return decision;
}

static Decision review(void *own) {
  Restoration *phase = own;
  const Iterate *iterate = phase->local->iterate;
  Progress *progress = phase->acceptance->progress;
  const bool has_objective = iterate->layout->problem->objective;
  const bool met = !has_objective && bl_is_optimal(iterate);
  const bool goes_on = iterate->projects_steps && bl_watch(&phase->watchdog, iterate);
  const int idle = iterate->projects_steps ? phase->watchdog.idle : bl_trend(progress)->idle;
  if (met &&
      (bl_constraints_are_met(iterate) || (idle >= 3 && bl_is_feasible_to_roundoff(iterate))))
    return bl_propose(CLAIM_OPTIMAL, "the constraints are met");
  bl_track_progress(progress);
  const bool within_noise = iterate->kkt.primal_noise > 0 && bl_error_over_noise(iterate, 0) <= 1.5;
  const bool within_roundoff = (idle >= 3 || has_objective) && bl_is_feasible_to_roundoff(iterate);
  /* No goal is lower than round-off, so a count has to end the phases' turns there. */
  if (has_objective && within_roundoff && phase->local->in_valley &&
      ++phase->valleys_crossed > MOST_VALLEY_CROSSINGS)
    return bl_decide_to_end(BALLAST_STALLED,
                            "the constraints can be met, but each time the steps for the objective "
                            "leave them; they may be ill-conditioned");
  if (within_noise ||
      (has_objective && (within_roundoff || (!iterate->projects_steps &&
                                             iterate->point.residual_norm <= phase->goal)))) {
    return return_to_objective(phase);
  }
  if (within_roundoff && !met)
    return bl_propose(CLAIM_FLOOR, "round-off keeps feas_tol out of reach");
  /* Noise gives dependent constraints a root, and another one at each step. */
  if (iterate->projects_steps && idle > 0 && bl_repeat_shows_noise(phase->recovery->monitor))
    return bl_decide(GO_ON);
  if (iterate->projects_steps)
    return goes_on && !is_blocked(phase) ? bl_decide(GO_ON) : give_up_newton_steps(phase);
  /* Around a minimum, noise lets any step pass, and the radius would keep the run wandering. */
  if (bl_is_noisy(iterate->noise) && idle >= STAGNANT_STEPS / 2 && !bl_stayed(iterate))
    bl_region_shrink(phase->acceptance->region, phase->rule.step->length, 1 / TAU);
  bl_review_mu(phase->barrier_update, phase->rule.step);
  phase->local->in_valley |=
      phase->rule.step->is_direct && bl_trend(progress)->stagnant >= SLOW_RESTORATION;
  choose_model(phase->local, phase->rule.step);
  return review_infeasible_point(phase);
}

const PhaseSteps bl_restoration_steps = {.name = PHASE_RESTORATION,
                                         .begin = begin,
                                         .linearize = linearize,
                                         .review = review,
                                         .build_model = build_model,
                                         .compute_step = compute_step,
                                         .try_step = try_step};
