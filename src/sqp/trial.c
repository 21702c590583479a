/* Tries the planned step: evaluation, second-order corrections, the ratio, and the move. */
#include <float.h>
#include <math.h>

#include "sqp/run.h"

/* Of the 2-norm, in the scaled rows. */
static double residual_noise(const Run *run) {
  double level = run->measures.primal_noise;
  return run->roundoff_c + (level > 0 ? level * bl_norm(run->layout->row_scale) : 0);
}

double bl_allowance(const Run *run) {
  double eps_f =
      run->phase == PHASE_FEASIBILITY ? 0 : bl_model_noise(&run->model).f + run->roundoff_f;
  return bl_noise_allowance(eps_f + run->learned_roundoff, residual_noise(run), run->penalty);
}

static double merit_drop(const Run *run, const Point *from, const Point *to) {
  double drop = run->penalty * (from->residual_norm - to->residual_norm);
  if (run->phase == PHASE_FEASIBILITY) return drop;
  return drop + (from->f - to->f) + run->barrier.mu * (from->barrier - to->barrier);
}

void bl_complete_point(Run *run, Point *point) {
  const Layout *layout = run->layout;
  const Problem *problem = run->problem;
  for (int64_t i = 0; run->phase == PHASE_FEASIBILITY && i < problem->m; i++)
    if (layout->slack[i] >= 0)
      point->z.at[layout->slack[i]] =
          fmin(fmax(point->c.at[i], problem->c_lower[i]), problem->c_upper[i]);
  bl_layout_residual(layout, point->z, point->c, point->residual);
  point->residual_norm = bl_norm(point->residual);
  point->barrier = bl_under_barrier(run) ? bl_barrier_value(&run->barrier, point->z) : 0;
}

/* Lets the slacks take up the curvature of their constraints, where the merit function gains. */
static void reset_slacks(Run *run, Point *point) {
  const Layout *layout = run->layout;
  if (run->phase != PHASE_OPTIMALITY || layout->z_space.total == layout->x_space.total) return;
  Point bold = {.z = run->z_work[1], .f = point->f, .c = point->c, .residual = run->row_work[1]};
  bl_copy(bold.z, point->z);
  bl_reset_slacks(layout, bold.z, point->c, 0.5);
  bl_complete_point(run, &bold);
  bl_reset_slacks(layout, point->z, point->c, 1);
  bl_complete_point(run, point);
  if (!(merit_drop(run, point, &bold) > 0)) return;
  bl_copy(point->z, bold.z);
  bl_complete_point(run, point);
}

/* Also leaves in row_work[0] the part of the residual that the linear model did not foresee. */
static bool evaluate_at(Run *run, Vec p, Point *point) {
  const Layout *layout = run->layout;
  Vec surprise = run->row_work[0];
  bl_layout_scale(layout, point->z, p);
  bl_add(point->z, 1, run->current.z);
  if (!isfinite(bl_norm(point->z))) return false;
  if (layout->bounded) bl_keep_inside(layout, point->z);
  if (!bl_model_evaluate(&run->model, point)) return false;
  bl_complete_point(run, point);
  bl_combine(surprise, 1, point->residual, -1, run->current.residual);
  bl_add(surprise, -1, run->step.image);
  reset_slacks(run, point);
  return isfinite(point->residual_norm);
}

static double predicted_reduction(const Run *run) {
  return run->penalty * run->step.vpred - run->step.objective_change;
}

/* Whether the constraints' curvature is what spoilt the step (the Maratos effect). */
static bool correction_may_help(const Run *run, double actual) {
  Vec surprise = run->row_work[0];
  double predicted = predicted_reduction(run);
  if (actual >= 0.9 * predicted || bl_norm(surprise) <= 2 * residual_noise(run)) return false;
  double foreseen = bl_norm_of_sum(run->current.residual, run->step.image);
  double hoped =
      actual + run->penalty * (run->trial.residual_norm - foreseen) - bl_dot(run->y, surprise);
  return hoped > fmax(actual, 0) + 0.1 * fabs(predicted);
}

static double correct(Run *run, double actual) {
  enum { MOST_CORRECTIONS = 3 };
  Vec p = run->rival.p, correction = run->z_work[0];
  bl_copy(p, run->step.p);
  for (int k = 0; k < MOST_CORRECTIONS && correction_may_help(run, actual); k++) {
    bl_min_norm(run->projector, run->row_work[0], correction);
    if (!(bl_norm(correction) <= run->step.length)) break;
    bl_add(p, -1, correction);
    bl_clip(run->box, p);
    if (!evaluate_at(run, p, &run->corrected)) break;
    double better = merit_drop(run, &run->current, &run->corrected);
    if (!(better > actual)) break;
    Point kept = run->trial;
    run->trial = run->corrected;
    run->corrected = kept;
    run->report->outcome = STEP_CORRECTED;
    actual = better;
  }
  return actual;
}

double bl_actual_reduction(Run *run) {
  run->report->outcome = STEP_REFUSED;
  if (!evaluate_at(run, run->step.p, &run->trial)) return -INFINITY;
  run->report->outcome = STEP_ACCEPTED;
  double actual = merit_drop(run, &run->current, &run->trial);
  if (run->as_printed || run->phase == PHASE_AVERAGING) return actual;
  actual = correct(run, actual);
  /* Far from the constraints f can fall faster than any penalty rises, and the 2-norm of many rows
   * hides a few that have blown up. */
  bool strayed = run->phase == PHASE_OPTIMALITY &&
                 bl_largest(run->trial.residual) >
                     run->largest_residual +
                         1e-3 * run->roundoff_c / DBL_EPSILON / sqrt((double)run->y.space->total) &&
                 actual < 0.99 * predicted_reduction(run);
  return strayed ? -DBL_MAX : actual;
}

static void learn_curvature(Run *run, const Point *before) {
  const Layout *layout = run->layout;
  Vec step = run->z_work[0], change = run->z_work[1];
  bl_combine(step, 1, run->current.z, -1, before->z);
  bl_jacobian_transpose(&run->model.jacobian, run->user_y, change);
  bl_add(change, 1, run->model.gradient);
  bl_add(change, -1, run->measures.lagrangian);
  for (int64_t j = 0; j < layout->x_space.size; j++)
    if (layout->fixed[j]) change.at[j] = 0;
  double noise = 0.5 * run->measures.dual_noise * sqrt((double)layout->x_space.total);
  bl_quasi_newton_update(&run->hessian.memory, bl_x_of(layout, step), bl_x_of(layout, change),
                         noise);
}

bool bl_accept_trial(Run *run) {
  const bool averaging = run->phase == PHASE_AVERAGING;
  double gain = bl_averaging_gain(run->averaging.samples + 1);
  if (!(averaging ? bl_model_differentiate_averaged(&run->model, &run->trial, gain, run->user_y)
                  : bl_model_differentiate(&run->model, &run->trial))) {
    run->report->outcome = STEP_REFUSED;
    return false;
  }
  Point before = run->current;
  run->current = run->trial;
  run->trial = before;
  run->linearized = false;
  if (bl_under_barrier(run))
    bl_barrier_update_duals(&run->barrier, before.z, run->current.z,
                            averaging ? run->step.share : 1);
  if (run->phase == PHASE_OPTIMALITY && run->hessian.usual == FROM_MEMORY)
    learn_curvature(run, &before);
  bl_combine(run->z_work[0], 1, run->current.z, -1, before.z);
  run->report->step = bl_norm(bl_x_of(run->layout, run->z_work[0]));
  return true;
}

bool bl_jump_to(Run *run, Vec point) {
  bl_copy((Vec){run->trial.z.at, point.space}, point);
  if (!bl_model_evaluate(&run->model, &run->trial)) return false;
  bl_complete_point(run, &run->trial);
  return bl_accept_trial(run);
}

/* A smooth function's model gets better with the square of the step. */
static void note_rejection(Run *run, double error) {
  Rejections *rejections = &run->rejections;
  if (!isfinite(error) || rejections->count++ == 0) {
    *rejections = (Rejections){isfinite(error), run->radius, run->step.length, error, false, error};
    return;
  }
  double shrink = run->step.length / rejections->length;
  rejections->noise_like = shrink < 0.02 && error > 0.3 * rejections->last_error &&
                           error > 2 * fabs(predicted_reduction(run));
  rejections->last_error = error;
}

void bl_take_step(Run *run) {
  if (bl_ended(&run->control)) return;
  Report *report = run->report;
  const double predicted = predicted_reduction(run), allowance = bl_allowance(run);
  const double actual = bl_actual_reduction(run);
  double ratio = bl_relaxed_ratio(actual, predicted, allowance);
  report->step = 0;
  if (ratio > PI_0 && !bl_accept_trial(run)) ratio = -INFINITY;
  if (bl_ended(&run->control)) return;
  if (ratio > PI_0) {
    run->rejections.count = 0;
    run->rejections.noise_like = false;
  } else {
    if (report->outcome != STEP_REFUSED) report->outcome = STEP_REJECTED;
    note_rejection(run, report->outcome == STEP_REFUSED ? INFINITY : fabs(actual - predicted));
  }
  Verdict verdict = {ratio, run->step.length, run->step.on_boundary, predicted > allowance,
                     run->caution > 0};
  run->caution = ratio > PI_0 ? run->caution - (run->caution > 0) : 2;
  run->radius = run->as_printed ? bl_paper_radius(run->radius, ratio)
                                : fmax(bl_next_radius(run->radius, verdict), DBL_MIN);
  if (run->fallback_radius > 0 && ratio <= PI_0) {
    run->radius = fmin(run->radius, run->fallback_radius);
    run->fallback_radius = 0;
  }
  report->ratio = ratio;
  report->iterations++;
}
