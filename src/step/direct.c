#include "step/direct.h"

#include <math.h>

#include "base/parameters.h"
#include "iterate/kkt_error.h"
#include "iterate/merit.h"
#include "step/normal.h"
#include "step/violation_model.h"

void bl_direct_create(Direct *direct, Arena *arena, LocalModel *local, Step *step) {
  const Layout *layout = local->iterate->layout;
  const Space *z = &layout->z_space, *c = &layout->constraint_space;
  *direct = (Direct){.local = local,
                     .step = step,
                     .noise = {bl_vec(arena, c), bl_vec(arena, c), .gain = INFINITY, .haste = 1},
                     .gradient = bl_vec(arena, z),
                     .target = bl_vec(arena, c),
                     .diagonal = bl_vec(arena, z),
                     .shift_weights = bl_vec(arena, z),

                     .newton = bl_vec(arena, z),
                     .image = bl_vec(arena, c),
                     .y_newton = bl_vec(arena, c),
                     .y_step = bl_vec(arena, c),
                     .rest = bl_vec(arena, z)};
  if (!layout->bounded) return;
  direct->box = (Box){bl_vec(arena, z), bl_vec(arena, z)};
  direct->affine = direct->newton; /* which is solved for after it has served */
  direct->side = direct->rest;
}

static bool is_restoring(const Direct *direct) {
  return direct->local->iterate->aim == AIM_VIOLATION;
}

static double solve(const Direct *direct, Vec top, Vec bottom, Vec p, Vec y, double tolerance) {
  return bl_kkt_solve(direct->local->kkt, top, bottom, p, y,
                      (KktGoal){tolerance, NEWTON_SOLVES, direct->residual_cost});
}

bool bl_direct_fit_multipliers(Direct *direct) {
  Iterate *iterate = direct->local->iterate;
  /* The duals of a new barrier problem are guesses, and multipliers that fit them are worse than
   * none. */
  if (iterate->y.space->total == 0 || (bl_largest(iterate->y) == 0 && iterate->layout->bounded &&
                                       bl_acts(iterate, EVENT_MULTIPLIERS_UNFITTED)))
    return true;
  if (bl_is_iterative(direct->local->kkt) || !bl_kkt_factor(direct->local->kkt, KKT_IDENTITY))
    return false;
  bl_fill(iterate->y, 0);
  bl_reduce_gradient(iterate);
  bl_combine(direct->gradient, -1, iterate->reduced, 0, iterate->reduced);
  solve(direct, direct->gradient, NO_VEC, direct->newton, iterate->y, MULTIPLIER_TOLERANCE);
  return true;
}

/* Keeps the step finite where the problem is flat, and vanishes at a solution. Restoration's falls
 * only with the root of mu, so that the barrier stops moving what the violation does not see. */
static double proximal_term(const Direct *direct) {
  const Iterate *iterate = direct->local->iterate;
  const Errors *errors = &iterate->kkt.scaled;
  if (!is_restoring(direct))
    return PROXIMAL_SHARE *
               fmin(fmax(errors->stationarity, direct->complementarity), errors->gradient_size) +
           direct->noise.damping * iterate->kkt.typical_dual_noise;
  const double first_mu = iterate->barrier->scale * COLD_MU;
  return direct->damping * iterate->point.residual_norm * sqrt(iterate->barrier->mu * first_mu);
}

/* The shift weighs a move by the variable's size. The metric would make it dear to leave a bound.
 */
static void fill_diagonals(Direct *direct) {
  const Iterate *iterate = direct->local->iterate;
  const Layout *layout = iterate->layout;
  const double weight = is_restoring(direct) ? iterate->point.residual_norm : 1;
  for (int64_t j = 0; j < layout->z_space.size; j++) {
    const double share =
        layout->fixed[j]
            ? 1
            : layout->metric.at[j] / bl_size_of(&layout->scales, j, iterate->point.z.at[j]);
    direct->shift_weights.at[j] = share * share;
    direct->diagonal.at[j] = weight * iterate->barrier->curvature.at[j];
  }
  direct->complementarity = bl_mean_complementarity(iterate->barrier, iterate->point.z);
}

static double kkt_error_of(const Iterate *iterate) {
  const Errors *errors = &iterate->kkt.scaled;
  return fmin(1, fmax(errors->violation, errors->stationarity / errors->gradient_size));
}

/* With 1 taken from the zero block, the equations are those of least squares. */
static KktBlocks blocks_of(const Direct *direct) {
  const LocalModel *local = direct->local;
  const Layout *layout = local->iterate->layout;
  const Errors *errors = &local->iterate->kkt.scaled;
  const bool restoring = is_restoring(direct);
  return (KktBlocks){
      .scale = !restoring || local->second_order ? layout->metric.at : NULL,
      .diagonal = layout->bounded ? direct->diagonal.at : NULL,
      .shift_weights = layout->bounded ? direct->shift_weights.at : NULL,
      .duals = !restoring && bl_is_inexact(local->iterate->noise) ? direct->noise.duals.at : NULL,
      .shift = proximal_term(direct),
      .dual = restoring
                  ? 1
                  : direct->stabilization * kkt_error_of(local->iterate) / errors->gradient_size,
      .least_curvature = restoring ? 1 : USUAL_CURVATURE * errors->gradient_size};
}

static bool raise_shift(Direct *direct) {
  const Iterate *iterate = direct->local->iterate;
  const double size = is_restoring(direct) ? bl_largest(iterate->point.residual)
                                           : iterate->kkt.scaled.gradient_size;
  return bl_acts(iterate, EVENT_INERTIA_CORRECTED) &&
         bl_raise_shift(direct->local->kkt, blocks_of(direct), size, &direct->shift);
}

static bool find_shift(Direct *direct) {
  direct->shift.value = 0;
  return bl_kkt_factor(direct->local->kkt, blocks_of(direct)) || raise_shift(direct);
}

bool bl_direct_prepare(Direct *direct, double hessian_share) {
  LocalModel *local = direct->local;
  direct->affine_share = 0;
  if (direct->aims != local->iterate->aims) {
    direct->aims = local->iterate->aims;
    direct->shift.last = direct->damping = 0;
    direct->backtracks = 0;
    bl_forget_steps(&direct->noise);
  }
  if (is_restoring(direct)) {
    direct->damping = fmax(
        local->in_valley && direct->damping > 0 ? LEAST_DAMPING : 1,
        direct->damping * pow(DAMPING_FACTOR, direct->backtracks > 0 ? direct->backtracks : -1));
    bl_scale_jacobian(local);
    if (local->second_order) bl_update_violation_curvature(local, false);
  } else {
    bl_update_lagrangian(local, 1, false, hessian_share);
  }
  if (!is_restoring(direct) && bl_is_inexact(local->iterate->noise))
    bl_regularize_for_noise(&direct->noise, local->iterate, direct->backtracks > 0,
                            hessian_share == 1);
  if (local->iterate->layout->bounded) fill_diagonals(direct);
  return !local->hessian.failed && find_shift(direct);
}

bool bl_direct_factor_unshifted(Direct *direct) {
  bl_refresh_lagrangian(direct->local);
  if (direct->local->iterate->layout->bounded) fill_diagonals(direct);
  return !direct->local->hessian.failed && bl_kkt_factor(direct->local->kkt, blocks_of(direct));
}

bool bl_direct_shows_full_rank(Direct *direct) {
  const Iterate *iterate = direct->local->iterate;
  KktSolver *kkt = direct->local->kkt;
  const Vec image = iterate->scratch.c[0];
  if (kkt->inertia != INERTIA_RIGHT || bl_is_iterative(kkt) || direct->stabilization > 0 ||
      bl_is_inexact(iterate->noise))
    return false;
  bl_fill_random(image, 51);
  return bl_kkt_solve(kkt, NO_VEC, image, iterate->scratch.z[0], NO_VEC,
                      (KktGoal){FULL_RANK_MISS, FULL_RANK_SOLVES, 0}) <= FULL_RANK_MISS;
}

/* Damps the multipliers more from now on, as stabilized SQP does (Wright, 1998). */
static bool stabilize(Direct *direct) {
  if (direct->stabilization >= MOST_STABILIZATION ||
      !bl_acts(direct->local->iterate, EVENT_STABILIZED))
    return false;
  direct->stabilization = fmax(LEAST_STABILIZATION, STABILIZATION_RISE * direct->stabilization);
  return true;
}

static void fill_right_side(Direct *direct, double mu, bool reduce_violation) {
  const Iterate *iterate = direct->local->iterate;
  Vec gradient = direct->gradient;
  if (is_restoring(direct)) {
    bl_restoration_gradient(iterate, gradient);
  } else {
    bl_copy(gradient, iterate->reduced);
    if (iterate->layout->bounded)
      bl_barrier_add_centering(iterate->barrier, iterate->point.z, mu, gradient);
  }
  bl_scale(gradient, -1);
  direct->reduces_violation = reduce_violation;
  bl_combine(direct->target, reduce_violation ? -1 : 0, iterate->point.residual, 0,
             iterate->point.residual);
}

/* Where the factors tell no inertia, the part of the step in the null space must show positive
 * curvature (Chiang and Zavala, 2016). For t with K (t, u) = (top, 0), that is top't. */
static bool lacks_curvature(Direct *direct) {
  if (direct->local->kkt->inertia != INERTIA_UNKNOWN) return false;
  solve(direct, direct->gradient, NO_VEC, direct->rest, NO_VEC, MULTIPLIER_TOLERANCE);
  return bl_dot(direct->gradient, direct->rest) <
         -MULTIPLIER_TOLERANCE * bl_norm(direct->gradient) * bl_norm(direct->rest);
}

/* A Krylov solve is too dear to repeat for that part, so the step itself must descend or curve
 * upwards, as in their second test. The equations give both figures. */
static bool climbs(const Direct *direct) {
  const double descent = bl_dot(direct->gradient, direct->newton);
  const double coupling = bl_dot(direct->target, direct->y_newton);
  if (is_restoring(direct)) return descent + coupling + bl_dot(direct->target, direct->target) < 0;
  return descent < 0 && descent < coupling;
}

static bool solve_by_krylov(Direct *direct) {
  const Iterate *iterate = direct->local->iterate;
  direct->residual_cost = is_restoring(direct) ? 0 : bl_norm(iterate->y);
  direct->local->kkt->tolerance = is_restoring(direct) ? RESTORATION_FORCING : KRYLOV_FORCING;
  bl_note(iterate, EVENT_KRYLOV_NEWTON);
  for (;;) {
    const double error = solve(direct, direct->gradient, direct->target, direct->newton,
                               direct->y_newton, NEWTON_TOLERANCE);
    if (!climbs(direct)) return error < 1 && isfinite(bl_norm(direct->newton));
    if (!raise_shift(direct)) return false;
  }
}

/* Equations that the best factors cannot solve are singular, for want of independent constraints.
 */
static bool solve_newton_equations(Direct *direct, Vec side) {
  KktSolver *kkt = direct->local->kkt;
  if (bl_is_iterative(kkt)) return solve_by_krylov(direct);
  direct->residual_cost = CONSTRAINT_SHARE * bl_norm(direct->local->iterate->y);
  for (;;) {
    while (lacks_curvature(direct))
      if (!raise_shift(direct)) return false;
    const double error =
        solve(direct, side, direct->target, direct->newton, direct->y_newton, NEWTON_TOLERANCE);
    const bool singular = kkt->stack.gmres.passes >= NEWTON_SOLVES && error > NEWTON_TOLERANCE;
    const bool sharpened = singular && kkt->methods->doubt && kkt->methods->doubt(kkt);
    if (!sharpened && (!singular || is_restoring(direct) || !stabilize(direct)))
      return error < 1 && isfinite(bl_norm(direct->newton));
    if (!find_shift(direct)) return false;
  }
}

static void solve_for_correction(void *context, Vec image, Vec move) {
  const Direct *direct = context;
  bl_kkt_solve(direct->local->kkt, NO_VEC, image, move, NO_VEC,
               (KktGoal){CORRECTION_TOLERANCE, GMRES_PASSES, 0});
}

Operator bl_direct_inverse(Direct *direct) { return (Operator){solve_for_correction, direct}; }

static void take_share(Direct *direct, double share) {
  const Iterate *iterate = direct->local->iterate;
  Step *step = direct->step;
  step->share = share;
  bl_combine(step->p, share, direct->newton, 0, direct->newton);
  bl_combine(direct->rest, 1 - share, direct->newton, 0, direct->newton);
  if (is_restoring(direct)) {
    bl_predict_restoration(direct->local, step);
    return;
  }
  bl_combine(step->image, share, direct->image, 0, direct->image);
  step->length = bl_norm(step->p);
  step->vpred = bl_norm_reduction(iterate->point.residual, step->image, 0);
  step->objective_change = share * (direct->slope + 0.5 * share * direct->curvature);
  if (iterate->layout->bounded)
    step->objective_change += bl_barrier_model_error(iterate->barrier, iterate->point.z, step->p);
  step->needed_penalty = direct->reduces_violation && step->vpred > iterate->roundoff.c
                             ? bl_penalty_needed(step->objective_change, step->vpred)
                             : 0;
}

double bl_direct_predict(Direct *direct, bool reduce_violation) {
  const Iterate *iterate = direct->local->iterate;
  if (is_restoring(direct) || !bl_under_barrier(iterate) || bl_is_iterative(direct->local->kkt) ||
      direct->shift.value > 0 || !bl_acts(iterate, EVENT_CORRECTOR))
    return NAN;
  fill_right_side(direct, 0, reduce_violation);
  bl_kkt_solve_roughly(direct->local->kkt, direct->gradient, direct->target, direct->affine,
                       NO_VEC);
  const Prediction prediction =
      bl_barrier_predict(iterate->barrier, iterate->point.z, direct->affine);
  direct->affine_share = prediction.share;
  const double left = fmin(1, prediction.complementarity / direct->complementarity);
  /* The predictor knows nothing of what the functions' curvature will leave of the errors. */
  const double error = kkt_error_of(iterate);
  return fmax(left * left * left, fmin(LEAST_PREDICTED, error)) * direct->complementarity;
}

static bool corrector_helps(const Direct *direct, double affine_share) {
  const Iterate *iterate = direct->local->iterate;
  const double share =
      fmin(bl_box_exit(direct->box, NO_VEC, direct->newton, 1),
           bl_barrier_dual_share(iterate->barrier, iterate->point.z, direct->newton, 1));
  return share >= affine_share &&
         bl_dot(direct->gradient, direct->newton) >= bl_dot(direct->target, direct->y_newton);
}

/* The corrector can turn a step uphill, or into a bound. That is then solved for without it. */
static bool solve_with_corrector(Direct *direct) {
  const Iterate *iterate = direct->local->iterate;
  const double share = direct->affine_share;
  direct->affine_share = 0;
  if (share > 0) {
    bl_copy(direct->side, direct->gradient);
    bl_barrier_correct(iterate->barrier, iterate->point.z, direct->affine, direct->side);
    if (!solve_newton_equations(direct, direct->side)) return false;
    if (corrector_helps(direct, share)) return true;
    iterate->barrier->is_corrected = false;
  }
  return solve_newton_equations(direct, direct->gradient);
}

/* Inverse iteration with the shifted factors, which tends to the direction of least curvature in
 * the null space. Leaves that in `rest`, at length 1 in the shift's weights, and returns its
 * curvature. */
static double find_least_curvature(Direct *direct) {
  const Iterate *iterate = direct->local->iterate;
  const Vec direction = direct->rest, weighted = iterate->scratch.z[0];
  bl_fill_random(weighted, 50);
  bl_layout_scale(iterate->layout, weighted, weighted);
  for (int k = 0; k < INVERSE_ITERATIONS; k++) {
    solve(direct, weighted, NO_VEC, direction, NO_VEC, MULTIPLIER_TOLERANCE);
    bl_copy(weighted, direction);
    if (iterate->layout->bounded) bl_multiply(weighted, weighted, direct->shift_weights);
    const double length = sqrt(bl_dot(weighted, direction));
    if (!isnormal(length)) return 0;
    bl_scale(direction, 1 / length);
    bl_scale(weighted, 1 / length);
  }
  bl_apply(bl_scaled_hessian(direct->local), direction, weighted);
  return bl_dot(direction, weighted);
}

/* On a plane of symmetry the gradient has no part across it, and so no shifted step has one. This
 * is the hard case of Moré and Sorensen (1983), and their answer: add that direction. */
static void follow_negative_curvature(Direct *direct) {
  const Iterate *iterate = direct->local->iterate;
  direct->shifted_steps =
      direct->shift.value > 0 && !is_restoring(direct) ? direct->shifted_steps + 1 : 0;
  if (direct->shifted_steps < PERSISTENT_SHIFTS || !bl_is_enabled(EVENT_CURVATURE_FOLLOWED)) return;
  direct->shifted_steps = 0;
  const double curvature = find_least_curvature(direct);
  const Vec direction = direct->rest;
  if (!(curvature < 0)) return;
  if (bl_dot(direct->gradient, direction) < 0) bl_scale(direction, -1);
  const double length =
      iterate->layout->bounded ? bl_box_exit(direct->box, NO_VEC, direction, 1) : 1;
  if (-curvature * length * length <= fabs(bl_dot(direct->gradient, direct->newton))) return;
  bl_note(iterate, EVENT_CURVATURE_FOLLOWED);
  bl_add(direct->newton, length, direction);
}

/* Along the central path f changes by mu b'inv(K) b for each unit of mu, where b is the gradient of
 * the barrier. Under noise that says how far mu has to fall. */
static void weigh_barrier(Direct *direct) {
  const Iterate *iterate = direct->local->iterate;
  Barrier *barrier = iterate->barrier;
  const Vec slope = iterate->scratch.z[0];
  if (!bl_under_barrier(iterate) || is_restoring(direct) || iterate->kkt.lagrangian_noise == 0 ||
      bl_is_iterative(direct->local->kkt))
    return;
  bl_fill(slope, 0);
  bl_barrier_add_duals(barrier, slope);
  bl_layout_scale(iterate->layout, slope, slope);
  bl_kkt_solve_roughly(direct->local->kkt, slope, NO_VEC, direct->rest, NO_VEC);
  barrier->weight = fmin(bl_count_bounds(iterate->layout),
                         fmax(0, bl_dot(slope, direct->rest)) / direct->complementarity);
}

bool bl_direct_compute(Direct *direct, bool reduce_violation, double most_share) {
  const Iterate *iterate = direct->local->iterate;
  const Barrier *barrier = iterate->barrier;
  Step *step = direct->step;
  Vec product = iterate->scratch.z[0];
  fill_right_side(direct, barrier->mu, reduce_violation);
  if (most_share < 1) bl_hasten_clear_violations(iterate, most_share, direct->target);
  if (!is_restoring(direct) && bl_is_noisy(iterate->noise))
    bl_shed_idle_multipliers(&direct->noise, iterate, direct->local->kkt, direct->target);
  double share = step->dual_share = 1;
  /* Any nearer to a bound, and the error of a rough solve would block the next step. */
  const double narrowest = bl_is_iterative(direct->local->kkt) ? WIDEST_MARGIN : DIRECT_MARGIN;
  const double fraction = 1 - fmin(WIDEST_MARGIN, fmax(barrier->mu / barrier->scale, narrowest));
  if (iterate->layout->bounded)
    bl_step_limits(iterate->layout, iterate->point.z, fraction, direct->box);
  if (!solve_with_corrector(direct)) return false;
  weigh_barrier(direct);
  follow_negative_curvature(direct);
  if (iterate->layout->bounded) {
    share = bl_box_exit(direct->box, NO_VEC, direct->newton, 1);
    step->dual_share = bl_barrier_dual_share(barrier, iterate->point.z, direct->newton, fraction);
  }
  share = fmin(share, most_share);
  step->dual_share = fmin(step->dual_share, most_share);
  bl_apply(iterate->model->jacobian.scaled.multiply, direct->newton, direct->image);
  bl_apply(bl_scaled_hessian(direct->local), direct->newton, product);
  direct->slope = -bl_dot(direct->gradient, direct->newton) - bl_dot(iterate->y, direct->image);
  direct->curvature = bl_dot(product, direct->newton);
  bl_note_whole_step(&direct->noise, iterate,
                     fabs(direct->curvature / 2 - bl_dot(direct->gradient, direct->newton)),
                     direct->y_newton);
  /* y goes as far as the bounds' duals, or the two would no longer balance the gradient. */
  bl_combine(direct->y_step, step->dual_share, direct->y_newton, 0, direct->y_newton);
  step->multiplier_step = is_restoring(direct) ? NO_VEC : direct->y_step;
  step->is_direct = true;
  step->is_shifted = direct->shift.value > 0;
  step->leeway = 0;
  step->on_boundary = false;
  step->cut = (Cut){iterate->layout->bounded ? direct->rest : NO_VEC, share, false};
  step->box = direct->box;
  step->inverse = bl_direct_inverse(direct);
  direct->backtracks = 0;
  take_share(direct, share);
  return share > SHORTEST_SHARE;
}

bool bl_direct_backtrack(Direct *direct) {
  if (++direct->backtracks > MOST_BACKTRACKS) return false;
  bl_note(direct->local->iterate, EVENT_BACKTRACKED);
  take_share(direct, direct->step->share / 2);
  return true;
}
