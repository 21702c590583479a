#include "globalization/trial_point.h"

#include <float.h>
#include <math.h>

#include "base/parameters.h"
#include "iterate/forecast.h"
#include "iterate/merit.h"

void bl_trial_point_create(TrialPoint *trial, Arena *arena, LocalModel *local) {
  const Layout *layout = local->iterate->layout;
  *trial = (TrialPoint){.iterate = local->iterate,
                        .local = local,
                        .point = bl_point(arena, layout),
                        .corrected = bl_point(arena, layout),
                        .linearization_error = bl_vec(arena, &layout->constraint_space),
                        .corrected_step = bl_vec(arena, &layout->z_space)};
}

void bl_set_violation_cap(TrialPoint *trial) {
  trial->violation_cap = VIOLATION_CAP * fmax(1, bl_largest(trial->iterate->point.residual));
}

static void swap_points(Point *one, Point *other) {
  Point kept = *one;
  *one = *other;
  *other = kept;
}

/* Lets the slacks take up the curvature of their constraints, where the merit function gains. */
static void reset_slacks(const Iterate *iterate, double penalty, Point *point) {
  const Layout *layout = iterate->layout;
  if (!bl_under_barrier(iterate) || layout->z_space.total == layout->x_space.total) return;
  Point bold = {
      .z = iterate->scratch.z[1], .f = point->f, .c = point->c, .residual = iterate->scratch.c[1]};
  bl_copy(bold.z, point->z);
  bl_reset_slacks(layout, bold.z, point->c, iterate->noise->constraints, SLACK_RESET_SHARE);
  bl_complete_point(iterate, &bold);
  bl_reset_slacks(layout, point->z, point->c, iterate->noise->constraints, 1);
  bl_complete_point(iterate, point);
  if (!(bl_merit_drop(iterate, penalty, point, &bold) > 0)) return;
  bl_copy(point->z, bold.z);
  bl_complete_point(iterate, point);
}

/* Fills `point` and `linearization_error` for the scaled step p, which is the planned one or near
 * it. */
static bool evaluate_at(TrialPoint *trial, const Step *step, Vec p, Point *point) {
  const Iterate *iterate = trial->iterate;
  const Layout *layout = iterate->layout;
  bl_layout_scale(layout, point->z, p);
  bl_add(point->z, 1, iterate->point.z);
  if (!isfinite(bl_norm(point->z))) return false;
  if (layout->bounded) bl_keep_inside(layout, point->z);
  if (!bl_model_evaluate(iterate->model, point)) return false;
  bl_complete_point(iterate, point);
  bl_combine(trial->linearization_error, 1, point->residual, -1, iterate->point.residual);
  bl_add(trial->linearization_error, -1, step->image);
  return true;
}

static double reduction_at(const Iterate *iterate, double penalty, const Point *point) {
  return isfinite(point->residual_norm) ? bl_merit_drop(iterate, penalty, &iterate->point, point)
                                        : -INFINITY;
}

static double try_step(TrialPoint *trial, const Step *step, double penalty, bool move_slacks) {
  Iterate *iterate = trial->iterate;
  iterate->arrival.outcome = STEP_REFUSED;
  iterate->arrival.capped = false;
  trial->rest = step->cut.rest;
  trial->multiplier_step = step->multiplier_step;
  trial->is_mostly_normal = step->normal_length > NORMAL_SHARE * step->length;
  trial->dual_share = step->is_direct ? step->dual_share : 1;
  if (!evaluate_at(trial, step, step->p, &trial->point)) return -INFINITY;
  if (move_slacks) reset_slacks(iterate, penalty, &trial->point);
  if (isfinite(trial->point.residual_norm)) iterate->arrival.outcome = STEP_ACCEPTED;
  return reduction_at(iterate, penalty, &trial->point);
}

double bl_try_bare(TrialPoint *trial, const Step *step, double penalty) {
  return try_step(trial, step, penalty, false);
}

double bl_try_plain(TrialPoint *trial, const Step *step, double penalty) {
  return try_step(trial, step, penalty, true);
}

/* Whether the constraints' curvature is what spoilt the step (the Maratos effect). */
static bool correction_may_help(const TrialPoint *trial, const Step *step, double penalty,
                                double actual) {
  const Iterate *iterate = trial->iterate;
  double predicted = bl_predicted_reduction(step, penalty);
  if (actual >= CORRECTION_RATIO * predicted ||
      bl_norm(trial->linearization_error) <= 2 * bl_residual_noise(iterate))
    return false;
  double foreseen = bl_norm_of_sum(iterate->point.residual, step->image);
  double hoped = actual + penalty * (trial->point.residual_norm - foreseen) -
                 bl_dot(iterate->y, trial->linearization_error);
  return hoped > fmax(actual, 0) + CORRECTION_GAIN * fabs(predicted);
}

static double correct(TrialPoint *trial, const Step *step, double penalty, double actual) {
  Iterate *iterate = trial->iterate;
  Vec correction = iterate->scratch.z[0];
  const bool in_valley = iterate->aim == AIM_VIOLATION && trial->local->in_valley;
  const int most = in_valley ? VALLEY_CORRECTIONS : MOST_CORRECTIONS;
  for (int k = 0; k < most && correction_may_help(trial, step, penalty, actual); k++) {
    bl_apply(step->inverse, trial->linearization_error, correction);
    if (!(bl_norm(correction) <= step->length)) break;
    bl_combine(trial->corrected_step, 1, k ? trial->corrected_step : step->p, -1, correction);
    bl_clip(step->box, trial->corrected_step);
    if (!evaluate_at(trial, step, trial->corrected_step, &trial->corrected)) break;
    reset_slacks(iterate, penalty, &trial->corrected);
    double better = reduction_at(iterate, penalty, &trial->corrected);
    if (!(better > actual)) break;
    swap_points(&trial->point, &trial->corrected);
    iterate->arrival.outcome = STEP_CORRECTED;
    actual = better;
  }
  return actual;
}

/* Far from the constraints f can fall faster than any penalty rises, and the 2-norm of many
 * constraints hides a few that have blown up. */
static bool exceeds_cap(const TrialPoint *trial) {
  const Iterate *iterate = trial->iterate;
  const double constraints = (double)iterate->y.space->total;
  /* With a Basis, one solve removes any violation that the linear model covers. */
  if (iterate->aim != AIM_OBJECTIVE || iterate->model->jacobian.scaled.basis) return false;
  const double residual = bl_largest(trial->point.residual);
  /* An iterate that is out there already is free to come back. */
  return residual > trial->violation_cap + VIOLATION_CAP_TERMS * iterate->roundoff.c / DBL_EPSILON /
                                               sqrt(constraints) &&
         residual > bl_largest(iterate->point.residual);
}

/* Where the multipliers are near 0 the penalty is too, and any violation would match. */
static bool matches_model(const TrialPoint *trial, const Step *step, double penalty,
                          double actual) {
  const Iterate *iterate = trial->iterate;
  const double least = FIRST_PENALTY_SHARE * iterate->kkt.scaled.gradient_size;
  const double rise = trial->point.residual_norm - iterate->point.residual_norm;
  return actual - fmax(0, least - penalty) * rise >=
         MODEL_MATCH * bl_predicted_reduction(step, penalty);
}

static double apply_cap(TrialPoint *trial, const Step *step, double penalty, double actual) {
  if (matches_model(trial, step, penalty, actual) || !exceeds_cap(trial) ||
      !bl_acts(trial->iterate, EVENT_VIOLATION_CAPPED))
    return actual;
  trial->iterate->arrival.capped = actual > 0;
  return -DBL_MAX;
}

double bl_try_capped(TrialPoint *trial, const Step *step, double penalty) {
  const double actual = bl_try_plain(trial, step, penalty);
  return trial->iterate->arrival.outcome == STEP_REFUSED ? actual
                                                         : apply_cap(trial, step, penalty, actual);
}

double bl_try_corrected(TrialPoint *trial, const Step *step, double penalty) {
  const double actual = bl_try_plain(trial, step, penalty);
  if (trial->iterate->arrival.outcome == STEP_REFUSED) return actual;
  return apply_cap(trial, step, penalty, correct(trial, step, penalty, actual));
}

double bl_try_normal_move(TrialPoint *trial, Composite *composite, Operator inverse, double penalty,
                          Vec residuals) {
  Vec move = trial->iterate->scratch.z[0];
  bl_apply(inverse, residuals, move);
  bl_step_along(composite, move, -1, true);
  return bl_try_bare(trial, &composite->step, penalty);
}

bool bl_revisit(TrialPoint *trial, Vec point) {
  trial->rest = trial->multiplier_step = NO_VEC;
  trial->dual_share = 1;
  bl_copy(trial->point.z, point);
  if (!bl_model_evaluate(trial->iterate->model, &trial->point)) return false;
  bl_complete_point(trial->iterate, &trial->point);
  return true;
}

/* A quasi-Newton matrix invents the curvature that it has not seen. This is what was seen, over
 * steps short enough to speak of this point. */
static void note_secant_curvature(const Iterate *iterate, Vec step, Vec change, Vec curvature) {
  double length = 0;
  for (int64_t j = 0; j < curvature.space->size; j++)
    length = fmax(length, fabs(step.at[j]) /
                              bl_size_of(&iterate->layout->scales, j, iterate->point.z.at[j]));
  length = bl_global_max(curvature.space->comm, length);
  for (int64_t j = 0; j < curvature.space->size && length > 0; j++) {
    const double blur =
        2 * iterate->kkt.dual_levels.at[j] + 4 * DBL_EPSILON * fabs(iterate->model->gradient.at[j]);
    curvature.at[j] = length > SECANT_REACH ? 0
                                            : fmax(SECANT_MEMORY * curvature.at[j],
                                                   (fabs(change.at[j]) - blur) / length);
  }
}

/* Call after the move, while the measures are still those of the point before. */
static void learn_curvature(const TrialPoint *trial) {
  const Iterate *iterate = trial->iterate;
  LocalModel *local = trial->local;
  const Layout *layout = iterate->layout;
  const Vec step = bl_x_of(layout, iterate->scratch.z[0]), whole = iterate->scratch.z[1],
            change = bl_x_of(layout, whole);
  bl_combine(step, 1, bl_x(iterate), -1, bl_x_of(layout, trial->point.z));
  const Vec y = iterate->scratch.c[0];
  const bool is_restoring = iterate->aim == AIM_VIOLATION;
  bl_multiply(y, layout->constraint_weights, is_restoring ? iterate->point.residual : iterate->y);
  if (is_restoring && bl_is_partitioned(&local->hessian))
    bl_partition_learn(&local->hessian.partition, bl_x(iterate), step, 0, y);
  if (is_restoring) return;
  bl_jacobian_transpose(&iterate->model->jacobian, iterate->user_y, whole);
  bl_add(whole, 1, iterate->model->gradient);
  bl_add(whole, -1, iterate->kkt.lagrangian);
  for (int64_t j = 0; j < layout->x_space.size; j++)
    if (layout->fixed[j]) change.at[j] = 0;
  double noise = 0.5 * iterate->kkt.typical_dual_noise * sqrt((double)layout->x_space.total);
  note_secant_curvature(iterate, step, change, local->secant_curvature);
  /* The pairs then speak of the free variables alone, and their inverse is the step on those. */
  for (int64_t j = 0; iterate->projects_steps && j < layout->x_space.size; j++)
    if (step.at[j] == 0) change.at[j] = 0;
  if (iterate->model->jacobian.scaled.basis) {
    if (trial->is_mostly_normal) return;
    bl_reduce_to_design(iterate->model->states, local->state_tolerance, whole, iterate->y);
  }
  bl_hessian_learn(&local->hessian, (Secant){bl_x(iterate), step, change, noise, y});
}

/* Afterwards `point` is the point that was left. */
static bool move(TrialPoint *trial, bool differentiated, double share) {
  Iterate *iterate = trial->iterate;
  if (!differentiated) {
    iterate->arrival.outcome = STEP_REFUSED;
    return false;
  }
  swap_points(&iterate->point, &trial->point);
  iterate->moves++;
  if (bl_under_barrier(iterate))
    bl_barrier_update_duals(iterate->barrier, trial->point.z, iterate->point.z,
                            share == 1 ? trial->rest : NO_VEC, share, share * trial->dual_share);
  if (trial->multiplier_step.at) {
    bl_add(iterate->y, 1, trial->multiplier_step);
    iterate->stepped_at = iterate->moves + iterate->aims;
  }
  Vec step = iterate->scratch.z[0];
  bl_combine(step, 1, iterate->point.z, -1, trial->point.z);
  iterate->arrival.distance = bl_norm(bl_x_of(iterate->layout, step));
  for (int64_t j = 0; j < iterate->layout->x_space.size; j++)
    step.at[j] /= iterate->layout->scales.variables.at[j];
  iterate->arrival.length = bl_norm(bl_x_of(iterate->layout, step));
  iterate->arrival.departed_norm = trial->point.residual_norm;
  return true;
}

bool bl_accept(TrialPoint *trial) {
  const Iterate *iterate = trial->iterate;
  Hessian *hessian = &trial->local->hessian;
  const bool watches = iterate->noise->measurable && !iterate->model->differences;
  const Forecast before =
      watches ? bl_forecast(iterate, &trial->point, trial->linearization_error) : (Forecast){0};
  bl_partition_remember(&hessian->partition);
  const bool differentiated = bl_model_differentiate(iterate->model, &trial->point);
  if (watches && differentiated)
    iterate->noise->defiant_steps += bl_defies_derivatives(iterate, &trial->point, before);
  if (!move(trial, differentiated, 1)) return false;
  const bool preconditions =
      hessian->keeps_pairs && iterate->projects_steps && trial->local->model_error > QUADRATIC_MISS;
  if (hessian->usual == FROM_MEMORY || preconditions) learn_curvature(trial);
  return true;
}

bool bl_accept_jump(TrialPoint *trial) {
  Iterate *iterate = trial->iterate;
  const bool differentiated = bl_model_differentiate(iterate->model, &trial->point);
  if (differentiated) bl_barrier_close(iterate->barrier);
  return move(trial, differentiated, 1);
}

bool bl_jump_to(TrialPoint *trial, const SavedPoint *saved) {
  return bl_revisit(trial, saved->z) && bl_accept_jump(trial);
}

bool bl_resample(TrialPoint *trial, bool with_derivatives) {
  Iterate *iterate = trial->iterate;
  if (!bl_revisit(trial, iterate->point.z) ||
      (with_derivatives && !bl_model_differentiate(iterate->model, &trial->point)))
    return false;
  bl_take_values(trial);
  return true;
}

void bl_take_values(TrialPoint *trial) {
  Iterate *iterate = trial->iterate;
  swap_points(&iterate->point, &trial->point);
  iterate->stepped_at += iterate->stepped_at == iterate->moves + iterate->aims;
  iterate->moves++;
}

bool bl_accept_sample(TrialPoint *trial, double gain, double share) {
  const Iterate *iterate = trial->iterate;
  return move(trial,
              bl_model_differentiate_averaged(iterate->model, &trial->point, gain, iterate->user_y),
              share);
}
