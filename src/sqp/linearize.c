/* The local model at the iterate: the projector, the multipliers and the Hessian. */
#include <float.h>
#include <math.h>

#include "sqp/run.h"

/* Round-off is noise too. The terms of a function are about as large as its derivatives times x. */
static void estimate_roundoff(Run *run) {
  const Layout *layout = run->layout;
  if (run->as_printed) return;
  Vec terms = run->z_work[0], sizes = run->row_work[0];
  bl_multiply(terms, run->model.gradient, run->current.z);
  double sum_growth = 4 + 0.1 * sqrt((double)layout->x_space.total);
  run->roundoff_f =
      DBL_EPSILON *
      (sum_growth * (fabs(run->current.f) + fabs(run->barrier.mu * run->current.barrier)) +
       2 * bl_norm(terms));
  bl_jacobian_row_sizes(&run->model.jacobian, run->current.z, sizes);
  for (int64_t i = 0; i < sizes.space->size; i++)
    sizes.at[i] = layout->row_scale.at[i] * (sizes.at[i] + fabs(run->current.c.at[i]));
  run->roundoff_c = 2 * DBL_EPSILON * bl_norm(sizes);
}

/* A row adds rank only if it adds more than the noise of two rows could. */
static double rank_noise(const Run *run) {
  return run->as_printed
             ? 0
             : 2 * bl_model_noise(&run->model).jac * sqrt(run->model.jacobian.shrinkage);
}

/* Solves start from the last multipliers, so a relative tolerance follows the residual down. It is
 * tightened as well, to keep the convergence fast, but never below the noise. */
static double projection_tolerance(const Run *run) {
  const Measures *last = &run->measures;
  static const double LOOSEST = 1e-5, TIGHTEST = 1e-6;
  double error = fmax(last->stationarity / fmax(1, last->gradient_size), last->violation);
  double noise = last->dual_noise / fmax(last->stationarity, DBL_MIN);
  if (run->report->iterations == 0) return LOOSEST;
  return fmin(LOOSEST, fmax(fmax(TIGHTEST, 1e-2 * sqrt(error)), 1e-2 * noise));
}

static void find_multipliers(Run *run) {
  const Layout *layout = run->layout;
  const Matrix *b = &run->model.jacobian.scaled;
  Vec gradient = run->z_work[0];
  bl_copy(gradient, run->model.gradient);
  if (layout->bounded) bl_barrier_add_duals(&run->barrier, gradient);
  bl_layout_scale(layout, gradient, gradient);
  bl_apply(b->transpose, run->y, run->reduced);
  bl_add(run->reduced, 1, gradient);
  /* While averaging, y moves with x, by the same share of its Newton step. */
  if (run->phase == PHASE_AVERAGING) return;
  /* With dependent rows, the old multipliers would leave behind a part that B' does not see. */
  int64_t rank = bl_projector_facts(run->projector)->rank;
  if ((rank >= 0 && rank < b->rows->total) || !(bl_norm(run->reduced) < bl_norm(gradient))) {
    bl_fill(run->y, 0);
    bl_copy(run->reduced, gradient);
  }
  bl_project(run->projector, run->reduced, run->y);
}

static void factor(Run *run) {
  bl_choose_metric(run);
  bl_jacobian_rescale(&run->model.jacobian, rank_noise(run));
  run->projection_tolerance = projection_tolerance(run);
  if (run->projection_ceiling > 0)
    run->projection_tolerance = fmin(run->projection_tolerance, run->projection_ceiling);
  bl_projector_set_tolerance(run->projector, run->projection_tolerance);
  bl_projector_update(run->projector);
}

void bl_linearize(Run *run) {
  if (run->linearized || bl_ended(&run->control)) return;
  run->linearized = true;
  run->modelled = false;
  estimate_roundoff(run);
  /* That phase needs no multipliers, so its last iterate need not be factored. */
  if (run->phase != PHASE_FEASIBILITY || run->report->iterations == 0) factor(run);
  if (run->phase != PHASE_FEASIBILITY) find_multipliers(run);
  if (!bl_ended(&run->control)) bl_multiply(run->user_y, run->layout->row_scale, run->y);
  bl_measure(run);
}

static void apply_scaled_hessian(void *context, Vec v, Vec out) {
  Run *run = context;
  const Layout *layout = run->layout;
  Vec unscaled = layout->columns_scaled ? run->z_work[3] : v;
  bl_layout_scale(layout, unscaled, v);
  bl_hessian_multiply(&run->hessian, bl_x_of(layout, unscaled), bl_x_of(layout, out));
  for (int64_t j = layout->x_space.size; j < layout->z_space.size; j++) out.at[j] = 0;
  bl_layout_scale(layout, out, out);
  if (!bl_under_barrier(run)) return;
  bl_multiply(unscaled, run->barrier.curvature, v);
  bl_add(out, 1, unscaled);
}

Operator bl_scaled_hessian(Run *run) { return (Operator){apply_scaled_hessian, run}; }

/* Least-squares multipliers mislead in two places. One of the wrong sign for its inequality fakes
 * negative curvature, so the barrier's dual stands in. And far from the constraints they can be
 * huge, while the step goes only part of the way, so they count for that part. */
static void choose_hessian_multipliers(const Run *run, Vec y) {
  const Layout *layout = run->layout;
  bl_copy(y, run->user_y);
  for (int64_t i = 0; layout->bounded && i < y.space->size; i++) {
    const int32_t j = layout->slack[i];
    if (j < 0) continue;
    double dual = run->barrier.upper_duals.at[j] - run->barrier.lower_duals.at[j];
    if (dual * y.at[i] < 0) y.at[i] = dual;
  }
  const double reach = ZETA * run->radius, needed = run->normal.newton_length;
  if (run->phase == PHASE_OPTIMALITY && !run->as_printed && run->modelled && reach < needed)
    bl_scale(y, reach / needed);
}

void bl_update_hessian(Run *run, bool true_curvature) {
  Vec x = bl_current_x(run), y = run->row_work[0];
  if (run->phase == PHASE_FEASIBILITY) {
    bl_hessian_update(&run->hessian, x, 0, run->current.residual, true, 1);
    return;
  }
  double share = run->phase == PHASE_AVERAGING ? bl_averaging_gain(run->averaging.samples) : 1;
  choose_hessian_multipliers(run, y);
  bl_hessian_update(&run->hessian, x, 1, y, true_curvature, share);
}

/* Where no multipliers exist at the solution, they grow without limit as the violation falls. So
 * one that is well within the tolerance is left alone, unless it still costs something. */
static bool is_feasible_enough(const Run *run) {
  const Measures *measures = &run->measures;
  const double opt_tol = run->settings->opt_tol;
  return bl_largest(measures->primal) <= 0.1 * run->settings->feas_tol &&
         (run->layout->bounded ? run->barrier.mu : opt_tol * measures->gradient_size) >=
             measures->row_gap &&
         fabs(bl_dot(run->y, run->current.residual)) <=
             100 * opt_tol * fmax(1, fabs(run->current.f));
}

void bl_build_model(Run *run) {
  bl_linearize(run);
  if (run->modelled || bl_ended(&run->control)) return;
  run->modelled = true;
  const bool restoring = run->phase == PHASE_FEASIBILITY, curved = restoring && run->second_order;
  if (restoring) factor(run);

  const bool close_enough = !run->as_printed && !restoring && is_feasible_enough(run);
  bl_normal_prepare(&run->normal, close_enough ? NO_VEC : run->current.residual,
                    curved ? bl_scaled_hessian(run) : (Operator){0});
  bl_choose_radius(run);
  if (!restoring || curved) bl_update_hessian(run, false);
}
