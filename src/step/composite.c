#include "step/composite.h"

#include <math.h>

#include "base/parameters.h"
#include "iterate/kkt_error.h"
#include "iterate/merit.h"
#include "linear/reduced.h"
#include "step/violation_model.h"

static void solve_for_correction(void *context, Vec image, Vec move) {
  bl_min_norm(((Composite *)context)->local->projector, image, move);
}

Operator bl_composite_inverse(const Composite *composite) {
  return (Operator){solve_for_correction, (void *)composite};
}

void bl_composite_create(Composite *composite, Arena *arena, LocalModel *local) {
  const Iterate *iterate = local->iterate;
  const Matrix *b = &iterate->model->jacobian.scaled;
  const Space *z = b->columns;
  *composite =
      (Composite){.iterate = iterate,
                  .local = local,
                  .step = {.p = bl_busy_vec(arena, z), .image = bl_busy_vec(arena, b->rows)},
                  .rival = {.p = bl_vec(arena, z), .image = bl_vec(arena, b->rows)},
                  .gradient = bl_busy_vec(arena, z),
                  .hv = bl_busy_vec(arena, z)};
  bl_normal_create(&composite->normal, arena, b, local->projector);
  bl_tangential_create(&composite->tangential, arena, z, bl_control(iterate));
  bl_lanczos_create(&composite->lanczos, arena, z);
  if (b->basis) {
    bl_tangential_allow_oblique(&composite->tangential, arena);
    composite->design_normal = bl_vec(arena, z);
    if (b->basis->has_bounds) bl_recycled_create(&composite->recycled, arena, b);
  }
  if (!iterate->layout->bounded) return;
  composite->rest = bl_vec(arena, z);
  composite->box = (Box){bl_vec(arena, z), bl_vec(arena, z)};
  composite->normal_box = (Box){bl_vec(arena, z), bl_vec(arena, z)};
}

/* Where no multipliers exist at the solution, they grow without limit as the violation falls. So
 * one that is well within the tolerance is left alone, unless it still costs something. */
static bool is_feasible_enough(const Iterate *iterate) {
  const KktError *kkt = &iterate->kkt;
  const Layout *layout = iterate->layout;
  const double opt_tol = iterate->settings->opt_tol;
  const double met = NEGLIGIBLE_VIOLATION * iterate->settings->feas_tol;
  /* Chasing round-off would only drive variables into the bounds that the constraints hold them to.
   */
  if (layout->bounded && iterate->point.residual_norm <= iterate->roundoff.c &&
      bl_largest(kkt->primal) <= met)
    return true;
  if (iterate->goals.exact_constraints || bl_largest(kkt->primal) > met ||
      bl_largest(iterate->point.residual) > met)
    return false;
  /* What it costs does not matter before the last barrier problem. */
  if (bl_mu_may_fall(iterate)) return true;
  const double cost = fabs(bl_dot(iterate->y, iterate->point.residual));
  return (layout->bounded ? iterate->barrier->mu : bl_dual_goal(iterate)) >=
             kkt->scaled.complementarity &&
         cost <= NEGLIGIBLE_COST * opt_tol * fmax(layout->scales.objective, fabs(iterate->point.f));
}

bool bl_skips_normal_step(const Iterate *iterate) {
  return iterate->point.residual_norm > 0 && is_feasible_enough(iterate) &&
         bl_acts(iterate, EVENT_NORMAL_STEP_SKIPPED);
}

void bl_prepare_normal_step(Composite *composite) {
  const Iterate *iterate = composite->iterate;
  bl_normal_prepare(&composite->normal,
                    bl_skips_normal_step(iterate) ? NO_VEC : iterate->point.residual,
                    (Operator){0});
}

static void multiply_jacobian(const Composite *composite, Vec v, Vec out) {
  bl_apply(composite->iterate->model->jacobian.scaled.multiply, v, out);
}

static void limit_step(const Iterate *iterate, double share, Box box) {
  if (iterate->layout->bounded) bl_step_limits(iterate->layout, iterate->point.z, share, box);
}

void bl_mark_composite(const Composite *composite, Step *step) {
  step->cut = (Cut){0};
  step->is_direct = step->is_fallback = false;
  step->normal_length = step->leeway = 0;
  step->multiplier_step = NO_VEC;
  step->box = composite->box;
  step->inverse = bl_composite_inverse(composite);
}

/* Fills the step's figures from p. H p may be NO_VEC if it is not known yet. */
static void predict(const Composite *composite, Step *step, Vec hp) {
  const Iterate *iterate = composite->iterate;
  bl_mark_composite(composite, step);
  if (iterate->aim == AIM_VIOLATION) {
    bl_predict_restoration(composite->local, step);
    return;
  }
  multiply_jacobian(composite, step->p, step->image);
  if (!hp.at) {
    hp = iterate->scratch.z[2];
    bl_apply(bl_scaled_hessian(composite->local), step->p, hp);
  }
  step->length = bl_norm(step->p);
  if (composite->design_normal.at) step->normal_length = bl_norm(composite->normal.v);
  /* From the true B p, so the prediction holds however inexact the projections were. */
  step->vpred = bl_norm_reduction(iterate->point.residual, step->image, 0);
  step->objective_change = bl_dot(composite->gradient, step->p) - bl_dot(iterate->y, step->image) +
                           0.5 * bl_dot(step->p, hp);
}

/* Such variables only follow the design, with the errors of the solves, so they cannot be held back
 * alone, or be let very near their bounds. */
static bool has_bounded_dependents(const Composite *composite) {
  const Basis *basis = composite->iterate->model->jacobian.scaled.basis;
  return basis && basis->has_bounds;
}

/* CG costs little beside a factorization, so it is solved well, unless its steps cost state solves;
 * but never below what the tolerance or the noise can use. Spare steps go on to the end. */
static void set_cg_tolerances(const Composite *composite, bool rough, TangentialProblem *problem) {
  const Iterate *iterate = composite->iterate;
  const LocalModel *local = composite->local;
  const KktError *kkt = &iterate->kkt;
  const bool bounded = iterate->layout->bounded;
  const bool is_dear = bl_is_oblique(local->projector) && local->hessian.source != FROM_MEMORY;
  const double error = kkt->scaled.stationarity / kkt->scaled.gradient_size;
  const int64_t rank = local->projector->facts.rank;
  const int64_t freedom = iterate->layout->movable - (rank > 0 ? rank : 0);
  problem->relative = rough || is_dear ? CG_LOOSEST : fmin(CG_LOOSEST, fmax(error, CG_TIGHTEST));
  problem->absolute =
      CG_GOAL_SHARE * fmin(bl_dual_goal(iterate), iterate->settings->opt_tol * kkt->gradient_size *
                                                      iterate->layout->scales.least);
  /* CG sees the residual in the scaled variables, where it can be far smaller than the user's. */
  if (local->metric.by_curvature && !bounded)
    problem->absolute *= fmin(1, bl_norm(iterate->reduced) / kkt->scaled.stationarity);
  if (bounded) problem->absolute = fmin(problem->absolute, CG_MU_SHARE * iterate->barrier->mu);
  problem->spare_absolute = CG_EXHAUSTIVE_SHARE / CG_GOAL_SHARE * problem->absolute;
  if (local->hessian.source != FROM_DIFFERENCES)
    problem->spare_steps = bl_spare_steps(&composite->tangential);
  /* With more, a dependent variable's error could be as large as its distance from its bound, and
   * its dual's would be the next error in stationarity. */
  if (has_bounded_dependents(composite)) {
    problem->energy = iterate->barrier->mu;
    problem->residual = GRADIENT_ERROR * bl_norm(iterate->reduced);
  }
  problem->most_iterations = freedom > 0 ? 2 * freedom + 2 : 0;
}

static bool met_boundary(const TangentialStep *step) {
  return step->ending == CG_BOUNDARY || step->ending == CG_NEGATIVE_CURVATURE;
}

/* Rough solves leave p off the linearized constraints. They are refined here, once for the whole
 * step and only as far as the penalty demands (Heinkenschloss and Ridzal, 2014). False if p is as
 * it was. */
static bool stop_leak(const Composite *composite, Vec image, Vec p) {
  const Vec leak = composite->iterate->scratch.c[0];
  for (int pass = 0; pass < ROUGH_REFINEMENTS; pass++) {
    multiply_jacobian(composite, p, leak);
    if (image.at) bl_add(leak, -1, image);
    const double share = composite->leak_room / bl_norm(leak);
    if (!(share < 1)) return pass > 0;
    bl_meet_rows(composite->local->projector, image, p, fmax(STATE_TIGHTEST, 0.5 * share));
  }
  return true;
}

/* Inexact projections let w leave the null space. Where the penalty on that would eat up the step's
 * gain, w is projected again, and later projections are tighter. */
static void reproject(Composite *composite, double penalty, const TangentialProblem *problem) {
  const Iterate *iterate = composite->iterate;
  TangentialStep *step = &composite->tangential;
  Vec leak = iterate->scratch.c[0];
  const double gain = -bl_dot(problem->gradient, step->w) - 0.5 * bl_dot(step->w, step->hw);
  const double all =
      fmax(gain, 0) + penalty * composite->normal.newton_reduction + bl_allowance(iterate, penalty);
  composite->leak_room = LEAK_SHARE * all / penalty + iterate->roundoff.c;
  if (bl_is_oblique(problem->projector)) {
    if (stop_leak(composite, NO_VEC, step->w)) bl_apply(problem->hessian, step->w, step->hw);
    return;
  }
  for (int pass = 0; pass < 2 && gain > 0; pass++) {
    multiply_jacobian(composite, step->w, leak);
    if (!(bl_norm(leak) > composite->leak_room) || !bl_acts(iterate, EVENT_PROJECTION_TIGHTENED))
      return;
    bl_tighten_projections(composite->local);
    bl_project(problem->projector, step->w, NO_VEC);
    bl_apply(problem->hessian, step->w, step->hw);
  }
}

/* Bounds on the states stiffen the reduced Hessian. Recycled adjoints undo that, once the metric
 * has evened out H's diagonal. */
static void offer_recycled(Composite *composite, TangentialProblem *problem) {
  const Iterate *iterate = composite->iterate;
  if (!has_bounded_dependents(composite) || problem->preconditioner.apply ||
      !composite->local->metric.by_curvature || iterate->aim != AIM_OBJECTIVE ||
      !bl_acts(iterate, EVENT_ADJOINTS_RECYCLED))
    return;
  problem->recycled = &composite->recycled;
  problem->multipliers = composite->recycled.multipliers;
  problem->preconditioner =
      bl_recycled_preconditioner(problem->recycled, iterate->model->jacobian.rescalings);
}

/* Pauses whenever CG has cost as much as a better preconditioner would. */
static void run_cg(Composite *composite, TangentialProblem *problem) {
  Preconditioner *preconditioner = &composite->local->preconditioner;
  TangentialStep *cg = &composite->tangential;
  const int64_t most = problem->most_iterations;
  problem->preconditioner = bl_precondition(preconditioner);
  offer_recycled(composite, problem);
  for (bool afresh = true;;) {
    const int64_t patience = bl_preconditioner_patience(preconditioner);
    problem->most_iterations = patience < most ? patience : most;
    (afresh ? bl_tangential_step : bl_tangential_resume)(cg, problem);
    if (cg->ending != CG_LIMIT || patience >= most) return;
    afresh = bl_preconditioner_escalate(preconditioner);
    if (!afresh) continue;
    composite->cg_iterations += cg->iterations;
    problem->preconditioner = bl_precondition(preconditioner);
  }
}

static void minimize_model(Composite *composite, TangentialProblem *problem) {
  run_cg(composite, problem);
  if (met_boundary(&composite->tangential) && !bl_is_oblique(problem->projector) &&
      !bl_ended(bl_control(composite->iterate)))
    bl_lanczos_improve(&composite->lanczos, &composite->tangential, problem);
}

/* Gives a design step its states, and shortens it where those leave the region. True if they did.
 */
static bool add_states(const TangentialProblem *problem, Vec w, Vec hw) {
  bl_enter_null_space(problem->projector, w);
  const double share = bl_sphere_exit(bl_products(problem->v, w), problem->radius);
  if (!(share < 1)) return false;
  bl_scale(w, share);
  bl_scale(hw, share);
  return true;
}

/* A quasi-Newton matrix of the design alone gives the states no curvature, so CG needs no solve. */
static void minimize_over_design(Composite *composite, const TangentialProblem *problem) {
  TangentialStep *cg = &composite->tangential;
  TangentialProblem own = *problem;
  own.projector = problem->projector->designs;
  own.v = composite->design_normal;
  bl_design_part(own.projector->b->basis, problem->v, own.v);
  minimize_model(composite, &own);
  if (add_states(problem, cg->w, cg->hw)) cg->ending = CG_BOUNDARY;
  if (cg->left_box) add_states(problem, cg->inside, cg->h_inside);
}

const char *bl_advice_for_cg(const Composite *composite) {
  return has_bounded_dependents(composite)
             ? "CG takes hundreds of steps; with bounds on the states, a projection preconditioner "
               "that follows the weights does better than the state solver"
             : "CG takes hundreds of steps; a Hessian preconditioner, the variables' scales or an "
               "inner product would help";
}

static void solve_tangential(Composite *composite, Limits limits, bool rough, bool watch_box) {
  const Iterate *iterate = composite->iterate;
  TangentialProblem problem = {.hessian = bl_scaled_hessian(composite->local),
                               .projector = composite->local->projector,
                               .gradient = iterate->scratch.z[0],
                               .v = composite->normal.v,
                               .radius = limits.radius,
                               .box = watch_box ? composite->box : (Box){NO_VEC, NO_VEC},
                               .advice = bl_advice_for_cg(composite)};
  if (composite->normal.c_norm > 0)
    bl_apply(problem.hessian, problem.v, composite->hv);
  else
    bl_fill(composite->hv, 0);
  bl_combine(problem.gradient, 1, composite->gradient, 1, composite->hv);
  set_cg_tolerances(composite, rough, &problem);
  const Basis *basis = iterate->model->jacobian.scaled.basis;
  if (basis && !basis->has_bounds && composite->local->hessian.source == FROM_MEMORY)
    minimize_over_design(composite, &problem);
  else
    minimize_model(composite, &problem);
  reproject(composite, limits.penalty, &problem);
  if (basis) composite->local->state_tolerance = bl_state_tolerance(&composite->tangential);
  composite->cg_iterations += composite->tangential.iterations;
}

static bool held_by_radius(const Composite *composite) {
  return composite->normal.on_boundary || met_boundary(&composite->tangential);
}

/* The bounds may have cut a step so short that the radius no longer matters to it. */
static bool is_on_boundary(const Composite *composite, const Step *step, double radius) {
  return held_by_radius(composite) && step->length >= 0.9 * ZETA * radius;
}

/* step = a v + b w */
static void compose(const Composite *composite, double radius, Step *step, double a, double b,
                    Vec w, Vec hw) {
  Vec hp = composite->iterate->scratch.z[2];
  bl_combine(step->p, a, composite->normal.v, b, w);
  bl_combine(hp, a, composite->hv, b, hw);
  predict(composite, step, hp);
  step->share = 1;
  step->on_boundary = is_on_boundary(composite, step, radius);
}

/* A reduction that is round-off, or that no normal step aimed at, would ask for any penalty. */
static double penalty_needed(const Composite *composite, const Step *step) {
  const bool meant = composite->normal.c_norm > 0 && step->vpred > composite->iterate->roundoff.c;
  return meant ? bl_penalty_needed(step->objective_change, step->vpred) : 0;
}

static void keep_better_step(Composite *composite, double penalty) {
  const Step step = composite->step, rival = composite->rival;
  penalty =
      fmax(penalty, fmax(penalty_needed(composite, &step), penalty_needed(composite, &rival)));
  if (!(penalty * (rival.vpred - step.vpred) > rival.objective_change - step.objective_change))
    return;
  composite->step = rival;
  composite->rival = step;
}

/* One variable near its bound would cut the whole step short. This holds back only those that
 * cross, and then restores the linearized constraints. */
static void offer_projected_step(Composite *composite, Limits limits) {
  Step *rival = &composite->rival;
  Vec correction = composite->iterate->scratch.z[2];
  bl_combine(rival->p, 1, composite->normal.v, 1, composite->tangential.w);
  for (int pass = 0; pass < MOST_BOX_PROJECTIONS; pass++) {
    bl_clip(composite->normal_box, rival->p);
    multiply_jacobian(composite, rival->p, rival->image);
    bl_add(rival->image, -1, composite->normal.image);
    bl_min_norm(composite->local->projector, rival->image, correction);
    bl_add(rival->p, -1, correction);
    if (bl_box_exit(composite->box, NO_VEC, rival->p, 1) >= 1) break;
  }
  if (bl_is_oblique(composite->local->projector))
    stop_leak(composite, composite->normal.image, rival->p);
  rival->share = bl_box_exit(composite->box, NO_VEC, rival->p, 1);
  bl_scale(rival->p, rival->share);
  predict(composite, rival, NO_VEC);
  rival->on_boundary = is_on_boundary(composite, rival, limits.radius);
  if (rival->length <= 1.01 * limits.radius) keep_better_step(composite, limits.penalty);
}

/* The whole step leaves the bounds. Takes the best of several ways to shorten it, among which is
 * the one that keeps the Cauchy decrease of both parts. */
static void fit_bounds(Composite *composite, Limits limits, bool rough, double share,
                       bool normal_fits) {
  const TangentialStep *tangential = &composite->tangential;
  const double radius = limits.radius;
  compose(composite, radius, &composite->step, share, share, tangential->w, tangential->hw);
  composite->step.share = share;
  if (share >= AMPLE_FRACTION) return;
  if (!has_bounded_dependents(composite) && bl_acts(composite->iterate, EVENT_STEP_PROJECTED))
    offer_projected_step(composite, limits);
  if (!normal_fits) {
    bl_normal_confine(&composite->normal, ZETA * radius, composite->normal_box);
    solve_tangential(composite, limits, rough, true);
  }
  double along = bl_box_exit(composite->box, composite->normal.v, tangential->w, 1);
  compose(composite, radius, &composite->rival, 1, along, tangential->w, tangential->hw);
  keep_better_step(composite, limits.penalty);
  if (!tangential->left_box) return;
  compose(composite, radius, &composite->rival, 1, 1, tangential->inside, tangential->h_inside);
  keep_better_step(composite, limits.penalty);
}

static bool compose_step(Composite *composite, Limits limits, bool rough) {
  const Iterate *iterate = composite->iterate;
  const Barrier *barrier = iterate->barrier;

  bl_copy(composite->gradient, iterate->reduced);
  bl_normal_step(&composite->normal, ZETA * limits.radius);
  bool normal_fits = true;
  if (iterate->layout->bounded) {
    bl_barrier_add_centering(barrier, iterate->point.z, barrier->mu, composite->gradient);
    limit_step(iterate, NORMAL_FRACTION, composite->normal_box);
    normal_fits = bl_box_exit(composite->normal_box, NO_VEC, composite->normal.v, 1) >= 1;
    const double margin = normal_fits && !has_bounded_dependents(composite)
                              ? fmax(barrier->mu / barrier->scale, NARROWEST_MARGIN)
                              : 1;
    limit_step(iterate, 1 - fmin(WIDEST_MARGIN, margin), composite->box);
  }
  solve_tangential(composite, limits, rough, normal_fits);
  compose(composite, limits.radius, &composite->step, 1, 1, composite->tangential.w,
          composite->tangential.hw);
  double share = bl_box_exit(composite->box, NO_VEC, composite->step.p, 1);
  if (!iterate->layout->bounded) return held_by_radius(composite);
  bl_copy(composite->rest, composite->step.p);
  if (share < 1) fit_bounds(composite, limits, rough, share, normal_fits);
  if (rough) return held_by_radius(composite);
  /* The barrier's terms cost no evaluation, so the prediction takes them as they are. */
  composite->step.objective_change +=
      bl_barrier_model_error(barrier, iterate->point.z, composite->step.p);
  bl_add(composite->rest, -1, composite->step.p);
  composite->step.cut = (Cut){composite->rest, share, held_by_radius(composite)};
  return held_by_radius(composite);
}

/* Far from the constraints the multipliers can be huge, while the step goes only part of the way,
 * so in the Hessian they count for that part. */
static double trust_in_multipliers(const Composite *composite, double radius) {
  const double reach = ZETA * radius, needed = composite->normal.newton_length;
  return reach < needed && bl_acts(composite->iterate, EVENT_MULTIPLIERS_DAMPED) ? reach / needed
                                                                                 : 1;
}

static void prepare_composite(void *own, double radius) {
  Composite *composite = own;
  bl_prepare_normal_step(composite);
  bl_update_lagrangian(composite->local, trust_in_multipliers(composite, radius), false, 1);
}

static bool compute_plain(void *own, Limits limits) {
  Composite *composite = own;
  const bool held = compose_step(composite, limits, false);
  composite->step.needed_penalty = penalty_needed(composite, &composite->step);
  return held;
}

static bool compute_composite(void *own, Limits limits) {
  Composite *composite = own;
  const bool held = compute_plain(composite, limits);
  bl_review_diagonal(composite->local, &composite->tangential);
  return held;
}

static bool compute_truncated(void *own, Limits limits) { return compose_step(own, limits, true); }

StepRule bl_composite_rule(Composite *composite) {
  return (StepRule){prepare_composite, compute_composite, NULL, composite, &composite->step};
}

StepRule bl_plain_rule(Composite *composite) {
  return (StepRule){NULL, compute_plain, NULL, composite, &composite->step};
}

StepRule bl_truncated_rule(Composite *composite) {
  return (StepRule){NULL, compute_truncated, NULL, composite, &composite->step};
}

void bl_step_along(Composite *composite, Vec direction, double length, bool clips) {
  const Iterate *iterate = composite->iterate;
  Step *step = &composite->step;
  limit_step(iterate, NORMAL_FRACTION, composite->box);
  bl_copy(composite->gradient, iterate->reduced);
  bl_combine(step->p, length, direction, 0, direction);
  if (clips)
    bl_clip(composite->box, step->p);
  else
    bl_scale(step->p, bl_box_exit(composite->box, NO_VEC, step->p, 1));
  predict(composite, step, NO_VEC);
}

void bl_shorten_tangential_part(Composite *composite, double share) {
  Step *step = &composite->step;
  bl_combine(step->p, share, step->p, 1 - share, composite->normal.v);
  bl_clip(composite->box, step->p);
  predict(composite, step, NO_VEC);
}

void bl_find_multiplier_step(Composite *composite, Vec change) {
  Vec residual = composite->iterate->scratch.z[0];
  bl_apply(bl_scaled_hessian(composite->local), composite->step.p, residual);
  bl_add(residual, 1, composite->gradient);
  bl_fill(change, 0);
  bl_project(composite->local->projector, residual, change);
}
