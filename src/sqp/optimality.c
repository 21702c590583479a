/* The review of each iterate in the optimality phase: its endings, and the barrier parameter. */
#include <float.h>
#include <math.h>

#include "sqp/run.h"

static bool has_fallen_out_of_sight(const Run *run) {
  return run->current.f < fmin(-1e20, -1e6 * fabs(run->first_objective));
}

/* At such a size of x, the residual can only be judged beside its terms. */
static bool is_feasible_for_its_size(const Run *run) {
  return run->measures.violation <= run->settings->feas_tol + 3 * run->measures.primal_noise ||
         run->current.residual_norm <= 1e3 * run->roundoff_c;
}

/* Below this, the barrier's bias is lost in the tolerance or the noise. */
static double least_mu(const Run *run) {
  const Measures *measures = &run->measures;
  double tolerated = 0.1 * run->settings->opt_tol * measures->gradient_size;
  NoiseLevels noise = bl_model_noise(&run->model);
  return fmax(tolerated, 0.02 * fmax(noise.c, fmax(noise.g, noise.jac)));
}

/* Letting mu fall while the iterate is off the central path leaves it to crawl along the bounds. */
static bool is_barrier_problem_solved(const Run *run, bool fresh) {
  const Measures *measures = &run->measures;
  const double mu = run->barrier.mu, unit = run->barrier.unit, noise = 3 * measures->dual_noise;
  /* A run of rejections is idle too, but it is only looking for its radius. */
  const int idle = run->progress.idle - (run->rejections.noise_like ? 0 : run->rejections.count);
  if (fresh && (idle >= 8 || bl_is_stuck(run)) && is_feasible_for_its_size(run)) return true;
  /* Large multipliers make the dual residual large in proportion. */
  const double dual =
      mu * fmax(1, bl_typical_size(run->user_y, run->y.space->total) / (100 * unit));
  const double primal = 10 * mu / fmax(1, fmin(unit, bl_largest(run->y)));
  return bl_largest(run->current.residual) <=
             primal + 3 * measures->primal_noise + run->roundoff_c &&
         bl_largest(measures->dual) <= dual + noise && measures->centrality <= 10 * dual + noise &&
         measures->stationarity <=
             10 * dual + noise + bl_largest(run->user_y) * measures->violation;
}

/* True while mu has further to fall. */
static bool lower_mu(Run *run) {
  Barrier *barrier = &run->barrier;
  const double least = least_mu(run);
  for (bool fresh = true; barrier->mu > 1.5 * least && is_barrier_problem_solved(run, fresh);
       fresh = false) {
    double next = fmax(least, bl_barrier_next_mu(barrier));
    run->measures.centrality += barrier->mu - next;
    barrier->mu = next;
    bl_reset_progress(run);
  }
  return barrier->mu > 1.5 * least;
}

/* With mu too small for the way that remains, the iterate crawls along a curved bound in steps that
 * the radius cuts short. A larger mu takes it back into the open. */
static void raise_mu_if_crawling(Run *run) {
  enum { LONG_CRAWL = 40, MOST_RISES = 4 };
  Barrier *barrier = &run->barrier;
  if (run->progress.held < LONG_CRAWL << run->mu_rises || run->mu_rises == MOST_RISES ||
      bl_is_noisy(run))
    return;
  const double raised =
      fmin(100 * barrier->mu, 0.1 * fmin(barrier->unit, run->measures.stationarity));
  if (!(raised > 3 * barrier->mu)) return;
  run->mu_rises++;
  barrier->mu = raised;
  bl_reset_progress(run);
}

/* Rejections that a shorter step does not cure come from noise that the run does not know of. */
static bool learn_from_rejections(Run *run) {
  const Rejections *rejections = &run->rejections;
  const double radius = rejections->radius, error = rejections->last_error;
  double merit = fabs(run->current.f) + run->penalty * run->current.residual_norm;
  if (error <= 1e-10 * fmax(1, merit) && error > 2 * run->learned_roundoff)
    run->learned_roundoff = error;
  else if (!bl_estimate_noise_again(run, false))
    return false;
  run->radius = radius;
  bl_reset_progress(run);
  return true;
}

void bl_end_stalled(Run *run) {
  if (run->report->outcome == STEP_REFUSED || run->hessian.failed) {
    bl_end(&run->control, BALLAST_EVALUATION_FAILED, "no step gets round a failure: %s",
           run->model.evaluator.failure);
    return;
  }
  bl_end(&run->control, BALLAST_STALLED, "no step makes progress; %s",
         bl_is_noisy(run)
             ? "the noise may be above the levels in use, or a derivative wrong "
               "(check_derivatives=yes)"
             : "if the functions are noisy, try noise=auto, and otherwise check_derivatives=yes");
}

static bool is_clearly_infeasible(Run *run) {
  return run->measures.violation > 5 * run->measures.primal_noise &&
         run->measures.violation > run->settings->feas_tol && !bl_is_feasible_to_roundoff(run);
}

/* The violation has stopped falling, and the normal step cannot reach the constraints. */
static bool needs_feasibility_phase(Run *run) {
  const double norm = run->current.residual_norm;
  return run->progress.creeping >= 15 && run->step.vpred < 0.1 * norm && is_clearly_infeasible(run);
}

static void review_standstill(Run *run, bool mu_may_fall) {
  const bool stuck = bl_is_stuck(run), noisy = bl_is_noisy(run);
  const int idle = run->progress.idle;
  /* Once averaging has disproved a floor, only averaging may confirm one on the looser evidence. */
  const bool disproved = run->averaging.spent > 0;
  if (noisy && !mu_may_fall && run->progress.quiet >= 3)
    bl_reach_floor(run, true);
  else if (noisy && !mu_may_fall && idle >= 12 && bl_error_over_noise(run, 1) <= 20)
    bl_reach_floor(run, !disproved && bl_error_over_noise(run, 1) <= 3);
  if (bl_ended(&run->control) || run->phase != PHASE_OPTIMALITY || run->progress.idle < idle)
    return;
  if ((stuck || idle >= 8) && !mu_may_fall && bl_is_optimal_to_roundoff(run))
    bl_end(&run->control, BALLAST_NOISE_FLOOR, "round-off keeps the tolerances out of reach");
  else if ((stuck || run->rejections.noise_like) && learn_from_rejections(run))
    run->rejections.noise_like = false;
  else if (needs_feasibility_phase(run) || (stuck && is_clearly_infeasible(run)))
    bl_enter_feasibility(run);
  else if (stuck)
    bl_end_stalled(run);
}

void bl_review_optimality(Run *run) {
  if (bl_is_optimal(run)) {
    if (run->report->iterations >= run->settings->max_iter || !bl_leave_saddle(run))
      bl_end(&run->control, BALLAST_OPTIMAL, "the tolerances are met");
    return;
  }
  if (has_fallen_out_of_sight(run)) {
    if (is_feasible_for_its_size(run))
      bl_end(&run->control, BALLAST_UNBOUNDED,
             "the objective fell below -1e20 on the feasible set");
    else if (!run->as_printed)
      bl_enter_feasibility(run);
    return;
  }
  bl_track_progress(run);
  if (run->layout->bounded) raise_mu_if_crawling(run);
  const bool mu_may_fall = run->layout->bounded && lower_mu(run);
  if (!run->as_printed)
    review_standstill(run, mu_may_fall);
  else if (run->radius > 0 && run->radius < DBL_EPSILON * DBL_EPSILON)
    bl_end_stalled(run);
}
