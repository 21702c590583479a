#include "step/choice.h"

#include <math.h>

#include "base/parameters.h"
#include "iterate/kkt_error.h"
#include "step/newton.h"
#include "step/projected.h"
#include "step/restoration_step.h"
#include "step/work.h"

void bl_step_choice_create(StepChoice *choice, Arena *arena, Composite *composite) {
  LocalModel *local = composite->local;
  const Settings *settings = local->iterate->settings;
  /* An interface that brings a KKT solver has weighed its own preconditioner against it. */
  const bool has_factors =
      local->preconditioner.kkt ||
      (local->kkt && (local->iterate->layout->problem->create_kkt || bl_is_iterative(local->kkt)) &&
       settings->preconditioner == PRECONDITIONER_AUTO);
  *choice = (StepChoice){
      .composite = composite,
      .failed_at = -1,
      .allowed = settings->step != STEP_RULE_CG && settings->preset != PRESET_PAPER &&
                 has_factors &&
                 (settings->step == STEP_RULE_DIRECT || settings->projection == PROJECTION_AUTO)};
  if (choice->allowed) bl_direct_create(&choice->direct, arena, local, &composite->step);
}

static StepRule trust_region_rule(const StepChoice *choice) {
  const bool restoring = choice->composite->iterate->aim == AIM_VIOLATION;
  if (choice->composite->iterate->projects_steps)
    return (restoring ? bl_newton_rule : bl_projected_rule)(choice->composite);
  const Layout *layout = choice->composite->iterate->layout;
  StepRule rule = (restoring ? bl_restoration_rule : bl_composite_rule)(choice->composite);
  /* A quasi-Newton matrix learns nothing from a rejection, and its step's length is what errs. */
  if (!layout->bounded && layout->constraint_space.total == 0 &&
      choice->composite->local->hessian.usual == FROM_MEMORY)
    rule.backtrack = bl_backtrack_projected;
  return rule;
}

/* With no barrier, the composite step is Newton's too near a solution, and is the safer one far
 * from it. CG then takes up the same factors if they pay. */
static bool needs_primal_dual_steps(const StepChoice *choice) {
  const Iterate *iterate = choice->composite->iterate;
  return iterate->layout->bounded ||
         (iterate->aim == AIM_OBJECTIVE &&
          (choice->direct.stabilization > 0 || iterate->settings->step == STEP_RULE_DIRECT));
}

/* By the analyses, until a run of CG has proved dearer than the factors. The projector is analysed
 * only if its factors could decide. */
static bool is_direct_cheaper(const StepChoice *choice) {
  const LocalModel *local = choice->composite->local;
  if (!choice->allowed || !bl_kkt_analyse(local->kkt)) return false;
  if (local->iterate->settings->step == STEP_RULE_DIRECT || local->preconditioner.by_factors)
    return true;
  if (bl_is_iterative(local->kkt)) return bl_is_one_loop_cheaper(local->projector);
  const double direct = bl_work_of_direct_step(local->kkt);
  if (direct > bl_work_of_composite_step(local->kkt, local->projector) &&
      local->iterate->y.space->total > 0)
    bl_kkt_analyse(local->projector);
  return direct <= bl_work_of_composite_step(local->kkt, local->projector);
}

/* Differences of gradients give only products. */
static bool has_matrix(const LocalModel *local) {
  return local->iterate->aim == AIM_OBJECTIVE || !local->second_order ||
         local->hessian.usual != FROM_MEMORY || bl_knows_constraints(&local->hessian);
}

static bool may_step_directly(StepChoice *choice) {
  const Iterate *iterate = choice->composite->iterate;
  return !iterate->projects_steps && choice->failed_at != iterate->moves &&
         needs_primal_dual_steps(choice) && has_matrix(choice->composite->local) &&
         is_direct_cheaper(choice);
}

void bl_linearize_for_choice(StepChoice *choice) {
  LocalModel *local = choice->composite->local;
  Iterate *iterate = local->iterate;
  if (!may_step_directly(choice) || choice->is_idle) {
    bl_linearize(local);
    return;
  }
  if (!bl_begin_linearizing(local)) return;
  bl_estimate_roundoff(iterate);
  bl_scale_jacobian(local);
  if (iterate->stepped_at == iterate->moves + iterate->aims ||
      bl_direct_fit_multipliers(&choice->direct))
    bl_reduce_gradient(iterate);
  else
    bl_find_multipliers(local);
  bl_finish_linearizing(iterate);
}

static void fall_back(StepChoice *choice, double radius) {
  LocalModel *local = choice->composite->local;
  const StepRule composite = trust_region_rule(choice);
  local->iterate->barrier->is_corrected = false;
  choice->is_direct = false;
  choice->failed_at = local->iterate->moves;
  if (bl_ended(bl_control(local->iterate))) return;
  bl_note(local->iterate, EVENT_FALLBACK);
  bl_prefer_factors(&local->preconditioner);
  if (local->iterate->aim == AIM_OBJECTIVE) {
    bl_find_multipliers(local);
    bl_finish_linearizing(local->iterate);
  }
  composite.prepare(composite.own, radius);
  bl_finish_modelling(local);
}

static bool meets_negative_curvature(Composite *composite, Projector *projector) {
  const TangentialProblem problem = {.hessian = bl_scaled_hessian(composite->local),
                                     .projector = projector,
                                     .gradient = composite->iterate->reduced,
                                     .radius = LARGEST_RADIUS,
                                     .relative = CG_LOOSEST,
                                     .most_iterations = CURVATURE_STEPS};
  bl_tangential_step(&composite->tangential, &problem);
  return composite->tangential.ending == CG_NEGATIVE_CURVATURE;
}

/* MINRES tells no inertia, and would head for a saddle. The first steps of CG show one, and need
 * their projections only where H itself is indefinite. */
static bool is_krylov_step_unsafe(Composite *composite) {
  return bl_is_iterative(composite->local->kkt) && composite->iterate->aim == AIM_OBJECTIVE &&
         meets_negative_curvature(composite, NULL) &&
         meets_negative_curvature(composite, composite->local->projector);
}

static void prepare(void *own, double radius) {
  StepChoice *choice = own;
  const StepRule composite = trust_region_rule(choice);
  choice->is_direct = may_step_directly(choice);
  if (!choice->is_direct)
    composite.prepare(composite.own, radius);
  else if (choice->is_idle || !bl_direct_prepare(&choice->direct, 1) ||
           is_krylov_step_unsafe(choice->composite))
    fall_back(choice, radius);
}

static bool compute(void *own, Limits limits) {
  StepChoice *choice = own;
  const Iterate *iterate = choice->composite->iterate;
  const StepRule composite = trust_region_rule(choice);
  iterate->barrier->is_corrected = false;
  if (choice->is_direct) {
    const bool untried = choice->failed_at != iterate->moves;
    choice->failed_at = iterate->moves; /* unless the step is taken */
    if (untried &&
        bl_direct_compute(&choice->direct,
                          iterate->aim == AIM_VIOLATION || !bl_skips_normal_step(iterate), 1))
      return false;
    fall_back(choice, limits.radius);
  }
  const bool is_held = composite.compute(composite.own, limits);
  choice->composite->step.is_fallback = choice->failed_at == iterate->moves;
  return is_held;
}

double bl_predict_mu(StepChoice *choice) {
  const Iterate *iterate = choice->composite->iterate;
  return choice->is_direct && choice->failed_at != iterate->moves
             ? bl_direct_predict(&choice->direct, !bl_skips_normal_step(iterate))
             : NAN;
}

static bool backtrack(void *own) {
  StepChoice *choice = own;
  const StepRule other = trust_region_rule(choice);
  return choice->is_direct ? bl_direct_backtrack(&choice->direct)
                           : other.backtrack && other.backtrack(other.own);
}

void bl_review_choice(StepChoice *choice, int idle) {
  const Iterate *iterate = choice->composite->iterate;
  const bool is_lost = choice->is_direct && !bl_stayed(iterate) &&
                       bl_is_lost_in_noise(&choice->direct.noise, iterate);
  choice->quiet = is_lost ? choice->quiet + 1 : 0;
  choice->is_idle = idle >= IDLE_DIRECT_STEPS && !is_lost &&
                    !(bl_is_noisy(iterate->noise) && bl_error_over_noise(iterate, 1) <= NEAR_NOISE);
}

bool bl_take_direct_share(StepChoice *choice, double share, double hessian_share) {
  choice->is_direct = may_step_directly(choice) &&
                      bl_direct_prepare(&choice->direct, hessian_share) &&
                      bl_direct_compute(&choice->direct, true, share);

  return choice->is_direct;
}

Operator bl_inverse_for_corrections(StepChoice *choice) {
  LocalModel *local = choice->composite->local;
  local->choices++; /* the step's factors are gone */
  return may_step_directly(choice) && bl_direct_prepare(&choice->direct, 1)
             ? bl_direct_inverse(&choice->direct)
             : bl_composite_inverse(choice->composite);
}

double bl_promised_gain(StepChoice *choice, Limits limits) {
  Composite *composite = choice->composite;
  LocalModel *local = composite->local;
  const Step *step = &composite->step;
  const bool is_direct = may_step_directly(choice) && bl_direct_prepare(&choice->direct, 1) &&
                         bl_direct_compute(&choice->direct, true, 1);
  local->choices++; /* the next step is to be prepared afresh */
  if (is_direct) return choice->direct.noise.gain;
  const StepRule rule =
      (composite->iterate->projects_steps ? bl_projected_rule : bl_plain_rule)(composite);
  bl_prepare_normal_step(composite);
  bl_update_lagrangian(local, 1, false, 1);
  rule.compute(rule.own, limits);
  return fabs(step->objective_change + bl_dot(composite->iterate->y, step->image));
}

static bool shows_convexity(const Direct *direct) {
  const Iterate *iterate = direct->local->iterate;
  return direct->shift.value == 0 && direct->local->kkt->inertia == INERTIA_RIGHT &&
         direct->complementarity <=
             COMPONENT_ROOM * iterate->settings->opt_tol * iterate->kkt.scaled.gradient_size;
}

/* The last step's barrier may have been too strong. New factors cost no more than a projector's. */
bool bl_proves_convex(StepChoice *choice) {
  Direct *direct = &choice->direct;
  LocalModel *local = choice->composite->local;
  if (!choice->is_direct || local->hessian.usual == FROM_MEMORY) return false;
  if (shows_convexity(direct)) return true;
  if (direct->shift.value > 0 || local->kkt->inertia != INERTIA_RIGHT) return false;
  local->choices++;
  return bl_direct_factor_unshifted(direct) && shows_convexity(direct);
}

/* Whether the usual projector, which tells the rank, is worth factoring for that alone. */
static bool is_rank_cheap(const StepChoice *choice) {
  const KktSolver *kkt = choice->composite->local->kkt;
  return !kkt || bl_is_iterative(kkt) || (kkt->b->entries && kkt->facts.entries <= RANK_ENTRIES);
}

void bl_find_last_rank(StepChoice *choice) {
  Projector *projector = choice->composite->local->projector;
  if (!projector->is_stale || !is_rank_cheap(choice)) return;
  if (choice->is_direct && bl_direct_shows_full_rank(&choice->direct))
    projector->facts.rank = projector->b->rows->total;
  else
    bl_projector_update(projector);
}

Projector *bl_last_projector(StepChoice *choice) {
  LocalModel *local = choice->composite->local;
  if (!choice->is_direct || is_rank_cheap(choice)) return local->projector;
  local->choices++; /* the step's factors are gone */
  bl_projector_set_tolerance(local->kkt, MULTIPLIER_TOLERANCE);
  return bl_kkt_factor(local->kkt, KKT_IDENTITY) ? local->kkt : local->projector;
}

StepRule bl_chosen_rule(StepChoice *choice) {
  return (StepRule){prepare, compute, backtrack, choice, &choice->composite->step};
}

bool bl_suits_projected_steps(const StepChoice *choice) {
  const Iterate *iterate = choice->composite->iterate;
  const Layout *layout = iterate->layout;
  return layout->bounded && layout->constraint_space.total == 0 &&
         iterate->settings->step == STEP_RULE_AUTO && !is_direct_cheaper(choice);
}

bool bl_projected_steps_are_dear(const StepChoice *choice) {
  const LocalModel *local = choice->composite->local;
  return choice->allowed && local->kkt->stage == ANALYSED &&
         (double)local->hessian.products * bl_work_of_cg_step(local->kkt, local->projector) >
             USUAL_FACTORIZATIONS * bl_work_of_direct_step(local->kkt);
}
