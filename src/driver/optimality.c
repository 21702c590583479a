#include "driver/optimality.h"

#include <math.h>

#include "base/parameters.h"
#include "driver/first_point.h"
#include "evaluation/noise/fit.h"
#include "iterate/kink.h"
#include "iterate/kkt_error.h"
#include "termination/multipliers.h"

static void begin(void *own, const Decision *decision) {
  const Optimality *phase = own;
  Iterate *iterate = phase->local->iterate;
  TrustRegion *region = phase->acceptance->region;
  iterate->noise->learned_roundoff = 0;
  phase->choice->is_idle = false;
  if (iterate->number == 0 && iterate->y.space->total == 0)
    iterate->projects_steps =
        bl_suits_projected_steps(phase->choice) && bl_acts(iterate, EVENT_PROJECTED);
  if (iterate->number > 0) bl_scale_constraints(phase->recovery->scaling, iterate);
  Opening opening = decision->opening;
  opening.warm &= iterate->number == 0;
  bl_begin_barrier_problem(iterate, &phase->local->metric, opening);
  bl_set_violation_cap(phase->acceptance->trial);
  bl_region_begin(region, 0);
  if (decision->cautious) bl_region_limit_growth(region);
}

static void linearize(void *own) { bl_linearize_for_choice(((Optimality *)own)->choice); }

static void build_model(void *own) {
  const Optimality *phase = own;
  TrustRegion *region = phase->acceptance->region;
  bl_open_region(region, phase->local->iterate, FIRST_RADIUS);
  phase->rule.prepare(phase->rule.own, region->radius);
}

static void compute_step(void *own) {
  const Optimality *phase = own;
  if (bl_is_mu_free(phase->barrier_update))
    bl_propose_mu(phase->barrier_update, bl_predict_mu(phase->choice));
  bl_compute_step(phase->acceptance, phase->rule);
  bl_update_penalty(phase->acceptance, phase->rule.step);
}

static void try_step(void *own) {
  const Optimality *phase = own;
  bl_take_step(phase->acceptance, phase->rule);
}

static Decision review_solution(const Optimality *phase, Tolerances outcome) {
  const Iterate *iterate = phase->local->iterate;
  /* A kink's curvature would let round-off excuse anything. */
  if (outcome == MET_TO_ROUNDOFF && bl_is_at_kink(iterate, iterate->reduced, 0))
    return bl_decide_stalled(iterate, &phase->local->hessian);
  bl_find_last_rank(phase->choice);
  Decision decision = outcome == MET
                          ? bl_propose(CLAIM_OPTIMAL, "the tolerances are met")
                          : bl_propose(CLAIM_FLOOR, "round-off keeps the tolerances out of reach");
  decision.is_doubtful = phase->stop->rests;
  decision.may_be_saddle = true;
  /* Differences are only as true as the values, whose smooth errors no short step shows. */
  if (bl_differenced_outputs(iterate->layout->problem) & OUTPUTS_F &&
      bl_has_spare_points(&iterate->model->evaluator, LINE_POINTS)) {
    const double level = bl_noise_far_away(iterate->noise, &iterate->point, iterate->user_y);
    if (level > 0)
      decision.accuracy = level / FEATURE_LENGTH / iterate->layout->scales.least +
                          bl_accuracy_of_one_sample(iterate);
  }
  return decision;
}

/* A bounded problem can have a huge optimum. In an unbounded one x grows without limit too, and f
 * does not turn: farther out on the same ray it is lower still. */
static bool has_outgrown_start(const Optimality *phase) {
  const Iterate *iterate = phase->local->iterate;
  const Layout *layout = iterate->layout;
  const Vec first = phase->recovery->start->point.z, beyond = iterate->scratch.z[0];
  if (iterate->point.f < -UNBOUNDED_VALUE) return true;
  if (!bl_has_diverged(iterate, first)) return false;
  for (int64_t j = 0; j < beyond.space->size; j++) {
    const double z = iterate->point.z.at[j];
    beyond.at[j] = z + UNBOUNDED_REACH * (z - first.at[j]);
    if (layout->bounded &&
        !(beyond.at[j] > layout->lower.at[j] && beyond.at[j] < layout->upper.at[j]))
      beyond.at[j] = z;
  }
  return !bl_revisit(phase->acceptance->trial, beyond) ||
         phase->acceptance->trial->point.f < iterate->point.f;
}

/* So far out, round-off hides any violation, so some earlier point has to vouch for the
 * constraints. If none can, restoration looks for one from the start. */
static Decision review_runaway(const Optimality *phase) {
  if (phase->stop->was_feasible && bl_is_feasible_for_its_size(phase->local->iterate))
    return bl_propose(CLAIM_UNBOUNDED, "the objective fell below -1e20 on the feasible set");
  return (Decision){
      .verb = BEGIN, .next = PHASE_RESTORATION, .from_start = !phase->stop->was_feasible};
}

/* By the model, with room for one that is too stiff. */
static bool is_enough(const Optimality *phase) {
  const Iterate *iterate = phase->local->iterate;
  const Step *step = phase->rule.step;
  const double enough = iterate->settings->gap_tol * fabs(iterate->point.f);
  if (!(enough > 0) || iterate->number == 0 || bl_stayed(iterate) || step->on_boundary ||
      step->share < 1)
    return false;
  return fabs(step->objective_change) < ENOUGH_SHARE * enough &&
         bl_is_feasible_to_noise(iterate, 1) &&
         iterate->barrier->mu * (iterate->layout->bounded ? bl_count_bounds(iterate->layout) : 0) <
             enough / 2;
}

static bool may_be_at_floor(const Iterate *iterate) {
  return bl_is_noisy(iterate->noise) && !bl_mu_may_fall(iterate) && !bl_ended(bl_control(iterate));
}

/* Projected steps need functions that are smooth on the bounds too. The root of a
 * system needs only its multipliers, unless those have just failed the test. */
static bool needs_barrier(const Optimality *phase) {
  const Iterate *iterate = phase->local->iterate;
  return iterate->projects_steps &&
         (iterate->y.space->total > 0 || iterate->arrival.outcome == STEP_REFUSED ||
          bl_pace(phase->acceptance->progress) == STALLED ||
          bl_projected_steps_are_dear(phase->choice));
}

static Decision open_barrier(const Optimality *phase) {
  Iterate *iterate = phase->local->iterate;
  const Vec inside = iterate->scratch.z[0];
  bl_copy(inside, iterate->point.z);
  if (iterate->layout->bounded) {
    bl_push_inside(iterate->layout, inside, 0, inside.space->size, COLD_PUSH);
    if (bl_revisit(phase->acceptance->trial, inside)) bl_accept_jump(phase->acceptance->trial);
    bl_keep_inside(iterate->layout, iterate->point.z);
  }
  iterate->projects_steps = false;
  bl_prefer_factors(&phase->local->preconditioner);
  bl_note(iterate, EVENT_BARRIER_OPENED);
  return (Decision){
      .verb = BEGIN, .next = PHASE_OPTIMALITY, .opening = {COLD_PUSH, COLD_MU, false}};
}

static Decision recover(const Optimality *phase) {
  const Iterate *iterate = phase->local->iterate;
  Progress *progress = phase->acceptance->progress;
  const Remedy remedy = bl_recover(phase->recovery, false);
  if (remedy == REMEDY_RESTORE) return bl_decide_to_begin(PHASE_RESTORATION);
  if (remedy == REMEDY_REGULARIZE)
    return bl_decide_to_end(BALLAST_STALLED, "%s", bl_mark_degenerate(iterate));
  if (remedy == REMEDY_RESTART)
    return bl_decide_to_restart(phase->recovery->start, iterate->layout);
  /* Steps that zigzag across a kink gain a little for ever. */
  if (remedy == REMEDY_EXHAUSTED && (bl_pace(progress) == STALLED || iterate->noise->kinked))
    return bl_decide_stalled(iterate, &phase->local->hessian);
  return bl_decide(GO_ON);
}

static Decision review(void *own) {
  const Optimality *phase = own;
  const Iterate *iterate = phase->local->iterate;
  bl_track_progress(phase->acceptance->progress);
  bl_review_choice(phase->choice, bl_trend(phase->acceptance->progress)->idle);
  const Tolerances outcome = bl_test_tolerances(phase->stop);
  /* Noise that nobody has measured can meet the tolerances by chance. */
  if (outcome >= MET)
    return bl_repeat_shows_noise(phase->recovery->monitor) ? bl_decide(GO_ON)
                                                           : review_solution(phase, outcome);
  if (is_enough(phase)) {
    Decision enough = bl_propose(CLAIM_FLOOR, "f is within gap_tol of its optimum");
    enough.is_doubtful = true;
    enough.gap = iterate->settings->gap_tol * fabs(iterate->point.f) / 2;
    return enough;
  }
  if (bl_objective_diverges(iterate, phase->recovery->start->point.objective) &&
      has_outgrown_start(phase))
    return review_runaway(phase);
  if (needs_barrier(phase)) return open_barrier(phase);
  Opening opening;
  if (bl_jump_to_first_point(phase->choice, phase->acceptance, &opening))
    return (Decision){.verb = BEGIN, .next = PHASE_OPTIMALITY, .opening = opening};
  bl_review_mu(phase->barrier_update, phase->rule.step);
  const Decision decision =
      may_be_at_floor(iterate) ? bl_look_for_floor(phase->floor) : bl_decide(GO_ON);
  return decision.verb == GO_ON ? recover(phase) : decision;
}

const PhaseSteps bl_optimality_steps = {.name = PHASE_OPTIMALITY,
                                        .begin = begin,
                                        .linearize = linearize,
                                        .review = review,
                                        .build_model = build_model,
                                        .compute_step = compute_step,
                                        .try_step = try_step};
