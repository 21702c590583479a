/* The step: the normal and tangential parts, fitted into the bounds, and the penalty. */
#include <float.h>
#include <math.h>

#include "sqp/run.h"

void bl_predict(Run *run, Step *step, Vec hp) {
  bl_apply(run->model.jacobian.scaled.multiply, step->p, step->image);
  const bool restoring = run->phase == PHASE_FEASIBILITY;
  if (!hp.at && (!restoring || run->second_order)) {
    hp = run->z_work[2];
    bl_apply(bl_scaled_hessian(run), step->p, hp);
  }
  double curvature = hp.at ? bl_dot(step->p, hp) : 0;
  step->length = bl_norm(step->p);
  /* From the true B p, so the prediction holds however inexact the projections were. */
  step->vpred = bl_norm_reduction(run->current.residual, step->image, restoring ? curvature : 0);
  step->objective_change =
      restoring ? 0 : bl_dot(run->slope, step->p) - bl_dot(run->y, step->image) + 0.5 * curvature;
}

static void apply_user_preconditioner(void *context, Vec in, Vec out) {
  Run *run = context;
  const Layout *layout = run->layout;
  bl_copy(out, in);
  if (!bl_precondition_hessian(&run->model.evaluator, run->current.z.at, in.at, out.at))
    bl_copy(out, in);
  for (int64_t j = 0; layout->columns_scaled && j < layout->x_space.size; j++)
    if (layout->fixed[j]) out.at[j] = 0;
}

/* CG costs little beside a factorization, so it is solved well; but never below what the tolerance
 * or the noise can use. */
static void set_cg_tolerances(const Run *run, TangentialProblem *problem) {
  const Measures *measures = &run->measures;
  const bool small = run->tangential.memory_size > 0 && run->hessian.source != FROM_DIFFERENCES;
  const double error = measures->stationarity / measures->gradient_size;
  const int64_t rank = bl_projector_facts(run->projector)->rank;
  const int64_t freedom = run->layout->movable - (rank > 0 ? rank : 0);
  problem->relative = small ? 1e-9 : fmin(1e-2, fmax(error, 1e-6));
  problem->absolute = (small ? 1e-6 : 0.2) * run->settings->opt_tol * measures->gradient_size;
  /* CG sees the residual in the scaled variables, where it can be far smaller than the user's. */
  if (run->preconditioned && !run->layout->bounded)
    problem->absolute *= fmin(1, bl_norm(run->reduced) / measures->stationarity);
  if (run->layout->bounded) problem->absolute = fmin(problem->absolute, 1e-2 * run->barrier.mu);
  if (run->phase == PHASE_AVERAGING && !small) problem->relative = 1e-2;
  problem->most_iterations = freedom > 0 ? 2 * freedom + 2 : 0;
}

static bool met_boundary(const TangentialStep *step) {
  return step->ending == CG_BOUNDARY || step->ending == CG_NEGATIVE_CURVATURE;
}

/* Inexact projections let w leave the null space. Where the penalty on that would eat up the step's
 * gain, w is projected again, and later projections are tighter. */
static void stop_leak(Run *run, const TangentialProblem *problem) {
  TangentialStep *step = &run->tangential;
  const double gain = -bl_dot(problem->slope, step->w) - 0.5 * bl_dot(step->w, step->hw);
  for (int pass = 0; pass < 2 && gain > 0; pass++) {
    bl_apply(run->model.jacobian.scaled.multiply, step->w, run->row_work[0]);
    double harm = run->penalty * (bl_norm(run->row_work[0]) - run->roundoff_c);
    if (!(harm > 0.1 * (gain + run->penalty * run->normal.newton_reduction + bl_allowance(run))))
      return;
    run->projection_ceiling = fmax(1e-12, 1e-2 * run->projection_tolerance);
    run->projection_tolerance = run->projection_ceiling;
    bl_projector_set_tolerance(run->projector, run->projection_tolerance);
    bl_project(run->projector, step->w, NO_VEC);
    bl_apply(problem->hessian, step->w, step->hw);
  }
}

/* Leaves H v in z_work[1]. */
static void solve_tangential(Run *run, bool watch_box) {
  Vec v = run->normal.v, hv = run->z_work[1], slope = run->z_work[0];
  Operator hessian = bl_scaled_hessian(run);
  if (run->normal.c_norm > 0)
    bl_apply(hessian, v, hv);
  else
    bl_fill(hv, 0);
  bl_combine(slope, 1, run->slope, 1, hv);
  TangentialProblem problem = {.hessian = hessian,
                               .projector = run->projector,
                               .slope = slope,
                               .v = v,
                               .radius = run->radius,
                               .box = watch_box ? run->box : (Box){NO_VEC, NO_VEC}};
  if (run->problem->hessian_preconditioner)
    problem.preconditioner = (Operator){apply_user_preconditioner, run};
  set_cg_tolerances(run, &problem);
  bl_tangential_step(&run->tangential, &problem);
  if (met_boundary(&run->tangential) && !bl_ended(&run->control))
    bl_lanczos_improve(&run->lanczos, &run->tangential, &problem);
  stop_leak(run, &problem);
  run->report->cg_iterations += run->tangential.iterations;
}

static bool held_by_radius(const Run *run) {
  return run->normal.on_boundary || met_boundary(&run->tangential);
}

/* step = a v + b w */
static void compose(Run *run, Step *step, double a, double b, Vec w, Vec hw) {
  bl_combine(step->p, a, run->normal.v, b, w);
  bl_combine(run->z_work[2], a, run->z_work[1], b, hw);
  bl_predict(run, step, run->z_work[2]);
  step->share = 1;
  step->on_boundary = held_by_radius(run) && step->length >= 0.9 * ZETA * run->radius;
}

static double penalty_needed(const Step *step) {
  return bl_penalty_needed(step->objective_change, step->vpred);
}

static void keep_better_step(Run *run) {
  const Step *step = &run->step, *rival = &run->rival;
  double penalty = fmax(run->penalty, fmax(penalty_needed(step), penalty_needed(rival)));
  if (!(penalty * (rival->vpred - step->vpred) > rival->objective_change - step->objective_change))
    return;
  Step kept = run->step;
  run->step = run->rival;
  run->rival = kept;
}

/* One variable near its bound would cut the whole step short. This holds back only those that
 * cross, and then restores the linearized constraints. */
static void offer_clipped_step(Run *run) {
  Step *rival = &run->rival;
  Vec correction = run->z_work[2];
  bl_combine(rival->p, 1, run->normal.v, 1, run->tangential.w);
  for (int pass = 0; pass < 3; pass++) {
    bl_clip(run->normal_box, rival->p);
    bl_apply(run->model.jacobian.scaled.multiply, rival->p, rival->image);
    bl_add(rival->image, -1, run->normal.image);
    bl_min_norm(run->projector, rival->image, correction);
    bl_add(rival->p, -1, correction);
    if (bl_box_exit(run->box, NO_VEC, rival->p, 1) >= 1) break;
  }
  rival->share = bl_box_exit(run->box, NO_VEC, rival->p, 1);
  bl_scale(rival->p, rival->share);
  bl_predict(run, rival, NO_VEC);
  rival->on_boundary = held_by_radius(run) && rival->length >= 0.9 * ZETA * run->radius;
  if (rival->length <= 1.01 * run->radius) keep_better_step(run);
}

/* The whole step leaves the bounds. Takes the best of several ways to shorten it, among which is
 * the one that keeps the Cauchy decrease of both parts. */
static void fit_bounds(Run *run, double share, bool normal_fits) {
  TangentialStep *tangential = &run->tangential;
  compose(run, &run->step, share, share, tangential->w, tangential->hw);
  run->step.share = share;
  if (share >= 0.9) return;
  offer_clipped_step(run);
  if (!normal_fits) {
    bl_normal_confine(&run->normal, ZETA * run->radius, run->normal_box);
    solve_tangential(run, true);
  }
  double along = bl_box_exit(run->box, run->normal.v, tangential->w, 1);
  compose(run, &run->rival, 1, along, tangential->w, tangential->hw);
  keep_better_step(run);
  if (!tangential->left_box) return;
  compose(run, &run->rival, 1, 1, tangential->inside, tangential->h_inside);
  keep_better_step(run);
}

static void plan_full_step(Run *run) {
  const bool bounded = run->layout->bounded;
  bl_copy(run->slope, run->reduced);
  bl_normal_step(&run->normal, ZETA * run->radius);
  bool normal_fits = true;
  if (bounded) {
    const double margin = fmin(0.01, fmax(run->barrier.mu / run->barrier.unit, 1e-8));
    bl_barrier_add_centering(&run->barrier, run->current.z, run->slope);
    bl_step_limits(run->layout, run->current.z, 1 - margin, run->box);
    bl_step_limits(run->layout, run->current.z, 0.9, run->normal_box);
    normal_fits = bl_box_exit(run->normal_box, NO_VEC, run->normal.v, 1) >= 1;
  }
  solve_tangential(run, normal_fits);
  compose(run, &run->step, 1, 1, run->tangential.w, run->tangential.hw);
  double share = bl_box_exit(run->box, NO_VEC, run->step.p, 1);
  if (share < 1) fit_bounds(run, share, normal_fits);
}

void bl_feasibility_limits(Run *run) {
  bl_step_limits(run->layout, run->current.z, 0.999, run->box);
}

/* With no objective, the normal step is the whole step. */
static void plan_feasibility_step(Run *run) {
  bl_normal_step(&run->normal, run->radius);
  if (run->layout->bounded) {
    bl_feasibility_limits(run);
    bl_normal_confine(&run->normal, run->radius, run->box);
  }
  bl_copy(run->step.p, run->normal.v);
  bl_predict(run, &run->step, NO_VEC);
  run->step.share = 1;
  run->step.on_boundary = run->normal.on_boundary;
}

static void update_penalty(Run *run) {
  /* A reduction that is round-off would ask for any penalty at all. */
  double needed = run->step.vpred > run->roundoff_c ? penalty_needed(&run->step) : 0;
  if (run->as_printed) {
    run->penalty = bl_paper_penalty(run->penalty, needed);
    return;
  }
  run->penalty = bl_next_penalty(run->penalty, needed, bl_norm(run->y));
  /* With less, the allowance for the noise in f would let the violation roam far above its own. */
  const NoiseLevels noise = bl_model_noise(&run->model);
  if (noise.c > 0 && noise.f > 0)
    run->penalty = fmax(run->penalty, fmin(noise.f / noise.c, run->measures.gradient_size) /
                                          bl_norm(run->layout->row_scale));
}

void bl_plan_step(Run *run) {
  if (bl_ended(&run->control)) return;
  const bool restoring = run->phase == PHASE_FEASIBILITY;
  if (run->penalty == 0) run->penalty = fmax(bl_norm(run->y), 1e-2 * run->measures.gradient_size);
  (restoring ? plan_feasibility_step : plan_full_step)(run);
  if (run->fallback_radius > 0 && (restoring ? run->normal.on_boundary : held_by_radius(run))) {
    run->radius = fmin(run->radius, fmax(run->fallback_radius, run->report->step));
    run->fallback_radius = 0;
    (restoring ? plan_feasibility_step : plan_full_step)(run);
  }
  if (run->phase == PHASE_OPTIMALITY) update_penalty(run);
  bl_review_preconditioner(run);
}
