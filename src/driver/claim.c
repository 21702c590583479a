#include "driver/claim.h"

#include <math.h>

#include "iterate/kkt_error.h"
#include "termination/rise.h"

void bl_claim_check_create(ClaimCheck *check, Arena *arena, NoiseFloor *floor,
                           bool is_checked_later) {
  *check = (ClaimCheck){.floor = floor, .is_checked_later = is_checked_later};
  if (!is_checked_later) return;
  check->steepest = bl_vec(arena, &floor->iterate->layout->x_space);
  check->first_x = bl_vec(arena, &floor->iterate->layout->x_space);
}

void bl_note_slopes(ClaimCheck *check) {
  const Iterate *iterate = check->floor->iterate;
  if (check->iterates++ == 0) check->first_objective = iterate->point.f;
  if (!check->is_checked_later) return;
  if (check->iterates == 1) bl_copy(check->first_x, bl_x(iterate));
  for (int64_t j = 0; j < check->steepest.space->size; j++) {
    const double slope = iterate->model->gradient.at[j];
    check->steepest.at[j] =
        fmax(check->steepest.at[j], fabs(slope) + fabs(iterate->kkt.lagrangian.at[j] - slope));
  }
}

/* Evidence that costs nothing and has no units: each slope has all but vanished beside what it was,
 * or has carried its variable to a bound; and the bounds cost f little beside what it has gained.
 */
static bool has_settled(const ClaimCheck *check) {
  const Iterate *iterate = check->floor->iterate;
  const Problem *problem = iterate->layout->problem;
  const double share = sqrt(iterate->settings->opt_tol),
               gain = fabs(check->first_objective - iterate->point.f);
  if (problem->y_start) return true;
  for (int64_t j = 0; j < problem->n; j++) {
    const double slope = iterate->kkt.lagrangian.at[j], x = iterate->point.z.at[j];
    const double room = bl_room_downhill(slope, x, problem->x_lower[j], problem->x_upper[j]),
                 way = fabs(x - check->first_x.at[j]);
    if (!iterate->layout->fixed[j] &&
        fabs(slope) * (room < way ? room / way : room > 0) > share * check->steepest.at[j])
      return false;
  }
  return bl_complementarity_gap(iterate) <=
         share * share * SCALE_TOLERANCE * fmin(gain, fabs(iterate->point.f) + share * gain) +
             LONG_ROUNDOFF * iterate->roundoff.f;
}

static Decision follow_refutation(ClaimCheck *check) {
  Iterate *iterate = check->floor->iterate;
  bl_note(iterate, EVENT_CLAIM_REFUTED);
  if (!bl_accept_jump(check->floor->trial) || ++check->refutations > MOST_REFUTATIONS) {
    bl_linearize(check->floor->trial->local);
    Decision stall = bl_decide_to_end(BALLAST_STALLED,
                                      "the steps make no progress, but f still falls along a line "
                                      "from here; a variable's scale may be far too small");
    stall.returned = true;
    return stall;
  }
  return (Decision){.verb = BEGIN,
                    .next = PHASE_OPTIMALITY,
                    .opening = {WARM_SHARE * COLD_PUSH, WARM_SHARE * COLD_MU, false}};
}

Decision bl_check_claim(ClaimCheck *check, Decision decision) {
  Iterate *iterate = check->floor->iterate;
  const bool claims = decision.verb == END && (decision.status == BALLAST_OPTIMAL ||
                                               decision.status == BALLAST_NOISE_FLOOR);
  if (!claims || bl_ended(bl_control(iterate)) || iterate->settings->preset == PRESET_PAPER ||
      iterate->aim != AIM_OBJECTIVE || !iterate->layout->problem->objective)
    return decision;
  const bool noisy = bl_is_noisy(iterate->noise);
  decision.gap +=
      bl_complementarity_gap(iterate) + 2 * iterate->kkt.lagrangian_noise + iterate->roundoff.f;
  if (check->is_checked_later) decision.is_doubtful |= noisy || !has_settled(check);
  const bool can_walk = bl_is_enabled(EVENT_CLAIM_CHECKED) && !iterate->projects_steps &&
                        !(decision.status == BALLAST_OPTIMAL && decision.returned);
  if (check->is_checked_later || !can_walk || !(noisy || decision.is_doubtful)) return decision;
  bl_note(iterate, EVENT_CLAIM_CHECKED);
  bl_linearize(check->floor->trial->local);
  if (check->floor->trial->local->projector->is_stale)
    bl_projector_update(check->floor->trial->local->projector);
  const Rise rise = bl_look_for_rise(check->floor);
  if (rise.refutes) return follow_refutation(check);
  decision.gap += rise.fall + (noisy ? bl_estimate_gap(check->floor) : 0);
  decision.curvature = rise.curvature;
  return decision;
}
