#include "step/local_model.h"

#include <float.h>
#include <math.h>

#include "base/parameters.h"
#include "iterate/kkt_error.h"
#include "linear/newton_krylov.h"
#include "linear/updated.h"
#include "step/dependence.h"

static void multiply_by_curvature(void *context, Vec v, Vec out) {
  Hessian *hessian = context;
  const Layout *layout = &hessian->model->layout;
  bl_hessian_multiply(hessian, bl_x_of(layout, v), bl_x_of(layout, out));
  for (int64_t j = layout->x_space.size; j < layout->z_space.size; j++) out.at[j] = 0;
}

static void estimate_curvature(void *context, Vec out) {
  Hessian *hessian = context;
  bl_fill(out, 0);
  if (!bl_hessian_diagonal(hessian, bl_x_of(&hessian->model->layout, out))) bl_fill(out, 0);
}

/* The user's aids serve projections and CG, which MINRES would pass over. */
static bool is_left_to_products(const LocalModel *local) {
  const Layout *layout = local->iterate->layout;
  const Problem *problem = layout->problem;
  return !local->iterate->model->jacobian.has_entries && layout->bounded &&
         local->hessian.usual != FROM_DIFFERENCES && !problem->projection_apply &&
         !problem->states.solve && !problem->hessian_preconditioner &&
         !bl_has_inner_product(problem) && bl_is_enabled(EVENT_KRYLOV_NEWTON);
}

static Updates updates_of(void *context) {
  Hessian *hessian = context;
  const Pairs *pairs = &hessian->memory.pairs;
  if (hessian->weight == 0) return (Updates){.pattern = hessian->partition.patterns};
  return (Updates){pairs->first.at, bl_base_of(pairs), bl_quasi_newton_terms(&hessian->memory),
                   hessian->partition.patterns};
}

static KktSolver *create_kkt(LocalModel *local, Arena *arena) {
  const Iterate *iterate = local->iterate;
  const Problem *problem = iterate->layout->problem;
  const Settings *settings = iterate->settings;
  const Matrix *b = &iterate->model->jacobian.scaled;
  if (arena->failed || b->basis) return NULL;
  if (problem->create_kkt && local->hessian.usual == FROM_PRODUCTS)
    return problem->create_kkt(problem->data, arena, iterate->layout, b, bl_control(iterate));
  if (is_left_to_products(local))
    return bl_newton_krylov_create(
        arena, b, bl_control(iterate),
        (Curvature){multiply_by_curvature, estimate_curvature, &local->hessian});
  if (!b->entries || problem->comm.reduce || settings->projection == PROJECTION_KRYLOV) return NULL;
  Hessian *hessian = &local->hessian;
  const Assembly assembly = {bl_is_partitioned(hessian) ? &hessian->partition.half : &hessian->half,
                             problem->ordering, settings->max_memory, (int)settings->threads,
                             false};
  if (hessian->usual == FROM_ENTRIES)
    return bl_assembled_create(arena, b, bl_control(iterate), assembly);
  if (hessian->usual != FROM_MEMORY || bl_has_inner_product(problem) || problem->m == 0)
    return NULL;
  return bl_updated_create(
      arena, b, bl_control(iterate), assembly,
      (UpdateSource){updates_of, hessian, hessian->memory.unrolled.terms.capacity});
}

void bl_local_model_create(LocalModel *local, Arena *arena, Iterate *iterate) {
  *local = (LocalModel){.iterate = iterate,
                        .state_tolerance = STATE_LOOSEST,
                        .secant_curvature = bl_vec(arena, &iterate->layout->x_space),
                        .foreseen = bl_vec(arena, &iterate->layout->constraint_space),
                        .unscaled = bl_vec(arena, &iterate->layout->z_space)};
  bl_metric_create(&local->metric, arena, iterate->layout);
  bl_hessian_create(&local->hessian, arena, iterate->model, iterate->settings);
  local->projector = bl_projector_create(arena, &iterate->model->jacobian.scaled, iterate->settings,
                                         bl_control(iterate));
  local->kkt = create_kkt(local, arena);
  bl_preconditioner_create(&local->preconditioner, arena, iterate, &local->hessian,
                           local->projector, bl_is_iterative(local->kkt) ? NULL : local->kkt);
}

static int64_t model_version(const LocalModel *local) {
  return bl_version(local->iterate) + local->iterate->goals.changes + local->hessian.updates +
         local->choices;
}

bool bl_is_modelled(const LocalModel *local) { return local->modelled_at == model_version(local); }

void bl_finish_modelling(LocalModel *local) { local->modelled_at = model_version(local); }

void bl_choose_violation_model(LocalModel *local, bool second_order, bool by_columns) {
  local->choices += second_order != local->second_order || by_columns != local->metric.by_columns;
  local->second_order = second_order;
  local->metric.by_columns = by_columns;
}

bool bl_begin_linearizing(LocalModel *local) {
  Iterate *iterate = local->iterate;
  if (local->linearized_at == bl_version(iterate) || bl_ended(bl_control(iterate))) return false;
  local->linearized_at = bl_version(iterate);
  bl_noise_follow(iterate->noise, &iterate->point);
  return true;
}

/* A constraint adds rank only if it adds more than noise could. One that depends on k others is
 * left with the errors of them all, which grow as the root of k. */
double bl_rank_noise(const Iterate *iterate) {
  const double rows =
      fmin(fmax(2, (double)iterate->layout->constraint_space.total), DEPENDENT_ROWS);
  return bl_levels(iterate->noise).jac > 0 ? sqrt(2 * rows * iterate->model->jacobian.shrinkage)
                                           : 0;
}

/* Solves start from the last multipliers, so a relative tolerance follows the residual down. It is
 * tightened as well, to keep the convergence fast, but never below the noise. */
static double projection_tolerance(const Iterate *iterate) {
  const KktError *last = &iterate->kkt;
  if (iterate->number == 0) return PROJECTION_LOOSEST;
  double error =
      fmax(last->scaled.stationarity / last->scaled.gradient_size, last->scaled.violation);
  double noise = last->dual_noise / fmax(last->stationarity, DBL_MIN);
  return fmin(PROJECTION_LOOSEST, fmax(fmax(PROJECTION_TIGHTEST, PROJECTION_SHARE * sqrt(error)),
                                       PROJECTION_SHARE * noise));
}

void bl_scale_jacobian(LocalModel *local) {
  const Iterate *iterate = local->iterate;
  bl_shape_metric(&local->metric, iterate);

  bl_jacobian_rescale(&iterate->model->jacobian, local->is_dependent ? bl_rank_noise(iterate) : 0);
  local->tolerance =
      bl_is_oblique(local->projector) ? local->state_tolerance : projection_tolerance(iterate);
  if (local->ceiling > 0) local->tolerance = fmin(local->tolerance, local->ceiling);
  bl_projector_set_tolerance(local->projector, local->tolerance);
  bl_projector_expire(local->projector);
  bl_preconditioner_expire(&local->preconditioner);
}

void bl_factor(LocalModel *local) {
  bl_scale_jacobian(local);
  bl_projector_update(local->projector);
}

void bl_tighten_projections(LocalModel *local) {
  local->tolerance = local->ceiling =
      fmax(PROJECTION_ATTAINABLE, PROJECTION_TIGHTENING * local->tolerance);
  bl_projector_set_tolerance(local->projector, local->tolerance);
}

/* Also writes the scaled gradient without the multipliers' term. */
static void reduce(Iterate *iterate, Vec gradient) {
  bl_copy(gradient, iterate->model->gradient);
  if (iterate->layout->bounded) bl_barrier_add_duals(iterate->barrier, gradient);
  bl_layout_scale(iterate->layout, gradient, gradient);
  bl_apply(iterate->model->jacobian.scaled.transpose, iterate->y, iterate->reduced);
  bl_add(iterate->reduced, 1, gradient);
}

void bl_reduce_gradient(Iterate *iterate) { reduce(iterate, iterate->scratch.z[0]); }

static void fit_multipliers(LocalModel *local) {
  Iterate *iterate = local->iterate;
  Vec gradient = iterate->scratch.z[0];
  if (local->projector->is_stale) bl_projector_update(local->projector);
  reduce(iterate, gradient);
  /* With dependent constraints, the old multipliers would leave behind a part that B' does not see.
   */
  int64_t rank = local->projector->facts.rank;
  const int64_t rows = iterate->y.space->total;
  if (rows == 0 || (rank >= 0 && rank < rows) ||

      !(bl_norm(iterate->reduced) < bl_norm(gradient))) {
    bl_fill(iterate->y, 0);
    bl_copy(iterate->reduced, gradient);
  }
  bl_project(local->projector, iterate->reduced, iterate->y);
}

/* A small pivot alone proves nothing: the barrier's metric makes many, in constraints that a step
 * must not leave. */
void bl_find_multipliers(LocalModel *local) {
  Iterate *iterate = local->iterate;
  fit_multipliers(local);
  if (local->is_dependent || !iterate->model->jacobian.has_entries || bl_rank_noise(iterate) == 0)
    return;
  bl_multiply(iterate->user_y, iterate->layout->constraint_weights, iterate->y);
  if (!(local->is_dependent = bl_multipliers_fit_noise(local))) return;
  bl_factor(local);
  bl_fill(iterate->y, 0);
  fit_multipliers(local);
}

void bl_finish_linearizing(Iterate *iterate) {
  if (!bl_ended(bl_control(iterate)))
    bl_multiply(iterate->user_y, iterate->layout->constraint_weights, iterate->y);
  iterate->model->value_noise.multipliers =
      iterate->aim == AIM_OBJECTIVE ? iterate->user_y.at : NULL;
  bl_measure_kkt_error(iterate);
}

void bl_linearize(LocalModel *local) {
  Iterate *iterate = local->iterate;
  if (!bl_begin_linearizing(local)) return;
  bl_estimate_roundoff(iterate);
  bl_factor(local);
  bl_find_multipliers(local);
  bl_finish_linearizing(iterate);
}

static void apply_lagrangian_hessian(void *context, Vec v, Vec out) {
  LocalModel *local = context;
  const Iterate *iterate = local->iterate;
  const Layout *layout = iterate->layout;
  Vec unscaled = layout->columns_scaled ? local->unscaled : v;
  bl_layout_scale(layout, unscaled, v);
  multiply_by_curvature(&local->hessian, unscaled, out);
  bl_layout_scale(layout, out, out);
}

Operator bl_lagrangian_hessian(LocalModel *local) {
  return (Operator){apply_lagrangian_hessian, local};
}

static void apply_scaled_hessian(void *context, Vec v, Vec out) {
  LocalModel *local = context;
  const Iterate *iterate = local->iterate;
  apply_lagrangian_hessian(local, v, out);
  if (!bl_under_barrier(iterate)) return;
  bl_multiply(local->unscaled, iterate->barrier->curvature, v);
  bl_add(out, 1, local->unscaled);
}

Operator bl_scaled_hessian(LocalModel *local) { return (Operator){apply_scaled_hessian, local}; }

/* A least-squares multiplier of the wrong sign for its inequality fakes negative curvature, so the
 * barrier's dual stands in. Far from the constraints it also does for one that is too small, which
 * would let the step run along a curved bound as if that were flat. */
void bl_update_lagrangian(LocalModel *local, double trust, bool true_curvature, double share) {
  const Iterate *iterate = local->iterate;
  const Layout *layout = iterate->layout;
  Vec y = iterate->scratch.c[0];
  const bool far = !true_curvature && iterate->kkt.scaled.violation >= FAR_FROM_FEASIBLE;
  bool substituted = false;
  bl_copy(y, iterate->user_y);
  for (int64_t i = 0; layout->bounded && i < y.space->size; i++) {
    const int32_t j = layout->slack[i];
    if (j < 0) continue;
    double dual = iterate->barrier->upper_duals.at[j] - iterate->barrier->lower_duals.at[j];
    if (!(dual * y.at[i] < 0 || (far && fabs(dual) > fabs(y.at[i])))) continue;
    y.at[i] = dual;
    substituted = true;
  }
  if (layout->bounded && bl_global_any(y.space->comm, substituted) &&
      !bl_acts(iterate, EVENT_DUALS_SUBSTITUTED))
    bl_copy(y, iterate->user_y);
  if (trust < 1) bl_scale(y, trust);
  bl_hessian_update(&local->hessian, bl_x(iterate), 1, y, true_curvature, share);
  bl_preconditioner_expire(&local->preconditioner);
}

void bl_refresh_lagrangian(LocalModel *local) {
  Iterate *iterate = local->iterate;
  const Hessian *hessian = &local->hessian;
  const bool usable = hessian->source != FROM_MEMORY && hessian->weight == 1 && !hessian->failed;
  Vec move = bl_x_of(iterate->layout, iterate->scratch.z[0]);
  for (int64_t j = 0; j < move.space->size; j++)
    move.at[j] = (iterate->point.z.at[j] - hessian->x.at[j]) /
                 bl_size_of(&iterate->layout->scales, j, iterate->point.z.at[j]);
  if (usable && bl_largest(move) <= (hessian->source == FROM_ENTRIES ? HESSIAN_REUSE : 0)) return;
  bl_update_lagrangian(local, 1, true, 1);
}

/* The diagonal costs a factorization at each iterate, so by default it waits until CG is slow.
 * Under the barrier that is paid anyway, and a diagonal Hessian then needs only one step of CG. */
static bool wants_diagonal(const LocalModel *local, const TangentialStep *cg) {
  const int choice = local->iterate->settings->preconditioner;
  const bool exact =
      local->iterate->layout->bounded && local->hessian.is_diagonal && cg->ending == CG_CONVERGED;
  /* With a Basis it costs nothing, and from products it saves far more than its own products. */
  const bool cheap = bl_under_barrier(local->iterate) && bl_outran_memory(cg) &&
                     (bl_is_oblique(local->projector) || local->hessian.usual == FROM_PRODUCTS);
  const bool slow = bl_outran_memory(cg) && !local->preconditioner.by_factors &&
                    cg->iterations >= (exact ? CG_SLOW_IF_DIAGONAL : CG_SLOW);
  return choice == PRECONDITIONER_DIAGONAL ||
         (choice == PRECONDITIONER_AUTO &&
          !local->iterate->layout->problem->hessian_preconditioner &&
          (bl_under_barrier(local->iterate) ||
           !bl_inner_product_is_whole(&local->iterate->model->inner, true)) &&
          (local->metric.by_curvature || cheap || slow));
}

void bl_review_diagonal(LocalModel *local, const TangentialStep *cg) {
  if (!wants_diagonal(local, cg)) return;
  if (!local->metric.by_curvature && !local->preconditioner.by_diagonal)
    bl_note(local->iterate, EVENT_DIAGONAL_PRECONDITIONER);
  /* A metric keeps projections exact, but gives most room where the curvature is least, and that is
   * often where the model is worst. With no constraints, the barrier's own metric can stay. */
  const Layout *layout = local->iterate->layout;
  if (layout->bounded && layout->constraint_space.total == 0)
    bl_preconditioner_use_diagonal(&local->preconditioner);
  else
    bl_metric_follow(&local->metric, &local->hessian);
}

void bl_update_violation_curvature(LocalModel *local, bool true_curvature) {
  const Iterate *iterate = local->iterate;
  Vec terms = iterate->scratch.c[0];
  const bool is_foreseen = local->foreseen_for == bl_version(iterate);
  bl_multiply(terms, iterate->layout->constraint_weights,
              is_foreseen ? local->foreseen : iterate->point.residual);
  bl_hessian_update(&local->hessian, bl_x(iterate), 0, terms,
                    true_curvature || !bl_knows_constraints(&local->hessian), 1);
}

int64_t bl_steps_for_curvature(const LocalModel *local, const TangentialStep *cg) {
  const double affordable = local->hessian.source == FROM_DIFFERENCES
                                ? CURVATURE_SHARE * (double)local->iterate->number
                                : 2 * (double)bl_spare_steps(cg);
  return (int64_t)fmin(MOST_CURVATURE_STEPS, fmax(FEWEST_CURVATURE_STEPS, affordable));
}
