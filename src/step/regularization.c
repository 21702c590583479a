#include "step/regularization.h"

#include <float.h>
#include <math.h>

#include "base/parameters.h"
#include "iterate/kkt_error.h"
#include "iterate/merit.h"

void bl_forget_steps(Regularization *terms) {
  *terms = (Regularization){terms->duals, terms->errors, .haste = 1, .gain = INFINITY};
}

/* By what the violation beyond its noise is worth at the gradient's size. */
static bool has_left_constraints(const Iterate *iterate) {
  const double left =
      iterate->point.residual_norm - VIOLATION_NOISE_ROOM * bl_residual_noise(iterate);
  return left * iterate->kkt.scaled.gradient_size > iterate->kkt.lagrangian_noise;
}

/* Residuals that are each within their noise can still all lean one way. */
bool bl_is_lost_in_noise(const Regularization *terms, const Iterate *iterate) {
  const double noise = iterate->kkt.lagrangian_noise;
  return noise > 0 && !terms->sheds && terms->gain <= iterate->kkt.usual_noise &&
         !has_left_constraints(iterate) &&
         fabs(bl_dot(iterate->y, iterate->point.residual)) <= noise;
}

/* Where the problem is flat, the gradient's noise drives long steps that gain nothing and leave
 * the constraints. Those are damped, as by Levenberg and Marquardt, at most until the squares of
 * such steps are as small as the noise. */
static void review_damping(Regularization *terms, const Iterate *iterate, bool was_shortened,
                           bool steps_are_whole) {
  const KktError *kkt = &iterate->kkt;
  if (terms->gain <= kkt->lagrangian_noise &&
      (was_shortened || bl_stayed(iterate) || has_left_constraints(iterate)))
    terms->damping = fmin(fmax(1, DAMPING_FACTOR * terms->damping),
                          sqrt(kkt->scaled.gradient_size / fmax(kkt->typical_dual_noise, DBL_MIN)));
  else if (steps_are_whole)
    terms->damping = terms->damping > 1 ? terms->damping / NOISE_DAMPING_FALL : 0;
}

/* How far a residual of the size of its noise may move multiplier i. An inequality's is to keep
 * its sign. */

static double multiplier_room(const Iterate *iterate, int64_t i, double error) {
  const Layout *layout = iterate->layout;
  const Barrier *barrier = iterate->barrier;
  const double y = fabs(iterate->y.at[i]);
  const int32_t j = layout->slack[i];
  if (j < 0)
    return fmax(iterate->kkt.scaled.gradient_size,
                fabs(iterate->point.residual.at[i]) > VIOLATION_NOISE_ROOM * error ? y : 0);
  const double s = iterate->point.z.at[j];
  const double central = barrier->mu / fmin(s - layout->lower.at[j], layout->upper.at[j] - s);
  const double dual = barrier->lower_duals.at[j] + barrier->upper_duals.at[j];
  return fmax(y, fmax(dual, central) / layout->constraint_weights.at[i]);
}

/* Stabilized SQP (Wright, 1998), for the part of the KKT error that no step removes. */
void bl_regularize_for_noise(Regularization *terms, const Iterate *iterate, bool was_shortened,
                             bool steps_are_whole) {
  if (terms->reviewed_at != iterate->number) {
    review_damping(terms, iterate, was_shortened, steps_are_whole);
    terms->haste =
        !terms->sheds &&
                iterate->point.residual_norm <= CLEAR_VIOLATION * bl_residual_noise(iterate) &&
                terms->lean > iterate->kkt.lagrangian_noise
            ? fmin(MOST_HASTE, HASTE_RISE * terms->haste)
            : fmax(1, terms->haste / HASTE_FALL);
  }
  terms->reviewed_at = iterate->number;

  bl_row_errors(iterate, terms->errors);
  bl_copy(terms->duals, terms->errors);

  for (int64_t i = 0; i < terms->duals.space->size; i++) {
    const double room = terms->haste * multiplier_room(iterate, i, terms->duals.at[i]);
    terms->duals.at[i] = room > 0 ? terms->duals.at[i] / room : 0;
  }
}

/* The stabilization alone holds the part u of y that balances nothing, so u = inv(S + d) d y for
 * the Schur complement S and the diagonal d. */
void bl_shed_idle_multipliers(Regularization *terms, const Iterate *iterate, KktSolver *kkt,
                              Vec target) {
  const Vec idle = iterate->scratch.c[0], needed = iterate->scratch.c[1];
  terms->sheds = false;

  bl_multiply(needed, iterate->y, terms->errors);
  if (bl_norm(needed) <= IDLE_NOISE * iterate->noise->f) return;
  bool is_large = false;
  for (int64_t i = 0; i < idle.space->size; i++)
    is_large |= fabs(iterate->y.at[i]) > IDLE_NOISE * iterate->kkt.usual_y.at[i];
  if (!bl_global_any(idle.space->comm, is_large)) return;
  bl_multiply(idle, terms->duals, iterate->y);
  bl_kkt_solve(kkt, NO_VEC, idle, iterate->scratch.z[0], idle,
               (KktGoal){CORRECTION_TOLERANCE, NEWTON_SOLVES, 0});
  bl_combine(needed, 1, iterate->y, 1, idle);
  bl_multiply(needed, needed, terms->errors);
  const double enough = iterate->noise->f + bl_norm(needed);
  bl_multiply(needed, iterate->y, terms->errors);
  terms->sheds = bl_norm(needed) > IDLE_NOISE * enough && bl_acts(iterate, EVENT_STABILIZED);
  if (!terms->sheds) return;

  terms->haste = 1;
  bl_multiply(idle, idle, terms->duals);
  bl_add(target, -SHED_SHARE, idle);
}

void bl_note_whole_step(Regularization *terms, const Iterate *iterate, double gain, Vec y_step) {
  double lean = 0;
  for (int64_t i = 0; iterate->kkt.primal_noise > 0 && i < y_step.space->size; i++) {
    const double level =
        iterate->layout->constraint_weights.at[i] * iterate->noise->constraints.at[i];
    lean += iterate->y.at[i] * fmax(-level, fmin(level, terms->duals.at[i] * y_step.at[i]));
  }
  terms->gain = gain;
  terms->lean = iterate->kkt.primal_noise > 0 ? bl_global_sum(y_step.space->comm, lean) : 0;
}

void bl_hasten_clear_violations(const Iterate *iterate, double share, Vec target) {
  for (int64_t i = 0; i < target.space->size; i++) {
    const double band = iterate->layout->constraint_weights.at[i] *
                        (CLEAR_VIOLATION * iterate->noise->constraints.at[i] +
                         NEGLIGIBLE_VIOLATION * bl_tolerance_of(iterate, i));
    target.at[i] +=
        copysign(fmax(0, fabs(target.at[i]) - band), target.at[i]) * (1 / share - 1) / 2;
  }
}
