#include "termination/noise_floor.h"

#include <inttypes.h>
#include <math.h>

#include "base/parameters.h"
#include "iterate/kkt_error.h"
#include "iterate/merit.h"

void bl_floor_create(NoiseFloor *state, StepChoice *choice, const NoiseMonitor *monitor) {
  *state = (NoiseFloor){.iterate = monitor->iterate,
                        .choice = choice,
                        .trial = monitor->trial,
                        .region = monitor->region,
                        .monitor = monitor};
}

int64_t bl_averaging_steps_left(const NoiseFloor *state, const Iterate *iterate) {
  if (state->useless) return 0;
  const Differences *differences = iterate->model->differences;
  const int64_t cost = 1 + (differences ? bl_fine_cost(differences) : 0);
  const int64_t by_budget = (iterate->settings->average - state->spent) / cost;
  const int64_t by_limit = iterate->settings->max_iter - iterate->number;
  return by_budget < by_limit ? by_budget : by_limit;
}

double bl_estimate_gap(const NoiseFloor *state) {
  return bl_promised_gain(state->choice,
                          (Limits){fmax(1, state->region->radius), state->region->penalty});
}

/* A miss may be an unlucky draw only if the draws vary. */
static double first_room(const Iterate *iterate) {
  return iterate->noise->is_fixed ? CONSTRAINT_ROOM / 2 : CONSTRAINT_ROOM;
}

/* Newton's steps on the constraints that miss, with the Jacobian at hand. */
static bool meet_constraints(const NoiseFloor *state) {
  Iterate *iterate = state->iterate;
  const Layout *layout = iterate->layout;
  Vec misses = state->trial->linearization_error;
  const Operator inverse = bl_inverse_for_corrections(state->choice);
  /* The last value may be a wild one, or an unlucky draw. */
  if (iterate->kkt.primal_noise > 0) bl_resample(state->trial, false);
  for (int k = 0;
       k < MOST_FLOOR_STEPS &&
       !bl_is_feasible_to_noise(iterate, (k ? CONSTRAINT_ROOM / 2 : first_room(iterate)));
       k++) {

    bl_layout_excess(layout, iterate->point.c, misses);
    /* Answering every draw would undo the averaging. */
    for (int64_t i = 0; i < layout->constraint_space.size; i++) {
      const double level = iterate->noise->constraints.at[i], crowding = iterate->noise->crowding;
      misses.at[i] = fabs(misses.at[i]) > (0.5 + CONSTRAINT_ROOM * (crowding - 1)) * level
                         ? iterate->point.residual.at[i]
                         : 0;
    }
    /* A miss that scatter could explain is one more draw, and counts as one among the others. */
    if (!iterate->noise->is_fixed && bl_is_feasible_to_noise(iterate, 2))
      bl_scale(misses, 1.0 / (2 + k));
    if (!isfinite(bl_try_normal_move(state->trial, state->choice->composite, inverse,
                                     state->region->penalty, misses)))
      continue;
    if (state->trial->point.residual_norm >
        iterate->point.residual_norm + 2 * bl_residual_noise(iterate))
      break;
    bl_take_values(state->trial);
  }
  iterate->arrival.outcome = STEP_ACCEPTED;
  return bl_is_feasible_to_noise(iterate, CONSTRAINT_ROOM);
}

Decision bl_decide_floor(NoiseFloor *state, double accuracy) {
  Iterate *iterate = state->iterate;

  if (!bl_is_feasible_to_noise(iterate, first_room(iterate))) {
    bl_note(iterate, EVENT_CONSTRAINTS_CORRECTED);
    if (!meet_constraints(state)) return bl_decide(GO_ON);
    /* The multipliers of one sample were fitted to the point before. */
    if (accuracy == 0 && !iterate->model->differences && bl_resample(state->trial, true))
      bl_linearize_for_choice(state->choice);
    bl_measure_kkt_error(iterate);
  }
  if (accuracy == 0) accuracy = bl_accuracy_of_one_sample(iterate);
  Decision decision = bl_propose(CLAIM_FLOOR,
                                 "no more progress can be measured; the residuals are within about "
                                 "%.2g after %" PRId64 " averaging steps",
                                 accuracy, state->steps);
  decision.accuracy = accuracy;
  decision.returned = true;
  return decision;
}

typedef enum {
  NO_FLOOR,
  PERHAPS,     /* only averaging can tell */
  BY_GAP,      /* the derivatives are biased, but what they promise is lost in the noise of f */
  BY_RESIDUALS /* which are within their noise */
} Evidence;

/* Whether the gap in f would be lost in its noise, at a usual curvature. The model's own gap can be
 * far too small, as it may not know of a flat valley. */
static bool is_level(const Iterate *iterate) {
  const Errors *errors = &iterate->kkt.scaled;
  return errors->stationarity * errors->stationarity <=
         iterate->kkt.lagrangian_noise * errors->gradient_size;
}

static Evidence find_evidence(NoiseFloor *state) {
  const Iterate *iterate = state->iterate;
  const Trend *trend = bl_trend(state->monitor->progress);
  /* Each step of a run on differences costs a whole set of evaluations. */
  const bool dear = iterate->model->differences;
  const int quiet_steps = dear ? 2 : 3, idle_steps = dear ? 4 : 12;
  if ((dear && !iterate->model->was_fine) ||
      (state->choice->is_direct && state->choice->direct.noise.sheds))
    return NO_FLOOR;
  if (trend->quiet >= quiet_steps) return BY_RESIDUALS;
  if (state->choice->quiet >= quiet_steps && trend->idle > 0)
    return bl_averaging_steps_left(state, iterate) >= FEWEST_TO_JUDGE ? PERHAPS : BY_GAP;
  if (trend->idle < idle_steps) return NO_FLOOR;
  const double error = bl_error_over_noise(iterate, 1);

  if (!dear && error <= NEAR_NOISE && bl_averaging_steps_left(state, iterate) >= FEWEST_TO_JUDGE &&
      bl_acts(iterate, EVENT_TRIAL_AVERAGING))
    return PERHAPS;
  const bool near = error <= NEAR_NOISE ||
                    (bl_is_feasible_to_noise(iterate, 2 * CONSTRAINT_ROOM) && is_level(iterate));
  return near && bl_estimate_gap(state) <= iterate->kkt.lagrangian_noise ? BY_GAP : NO_FLOOR;
}

Decision bl_look_for_floor(NoiseFloor *state) {
  Iterate *iterate = state->iterate;
  const Evidence evidence = find_evidence(state);
  if (evidence == NO_FLOOR && bl_trend(state->monitor->progress)->idle < FLOOR_IDLE_STEPS)
    return bl_decide(GO_ON);
  const bool pays = evidence != NO_FLOOR && evidence != BY_GAP &&
                    bl_averaging_steps_left(state, iterate) >=
                        (iterate->model->differences ? FEWEST_AVERAGED : 1);
  /* The noise may be other here than where it was measured. */
  if (bl_measure_noise_again(state->monitor) || evidence == NO_FLOOR) return bl_decide(GO_ON);
  if (pays)
    return (Decision){
        .verb = BEGIN, .next = PHASE_AVERAGING, .evident_floor = evidence == BY_RESIDUALS};
  bl_linearize_for_choice(state->choice);
  return bl_decide_floor(state, 0);
}
