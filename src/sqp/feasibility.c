/* The feasibility phase: the same loop with no objective, no barrier and no row scaling, so that it
 * minimizes the 2-norm of the user's own violation. Only this phase may call a problem infeasible.
 */
#include <math.h>

#include "sqp/run.h"

void bl_enter_feasibility(Run *run) {
  run->phase = PHASE_FEASIBILITY;
  bl_scale_rows(run);
  bl_complete_point(run, &run->current);
  bl_fill(run->y, 0);
  /* Each visit must end lower than the last, or the phases could take turns for ever. */
  run->feasibility_goal = 0.1 * fmin(run->feasibility_goal, run->current.residual_norm);
  run->penalty = 1;
  run->radius = 0;
  run->learned_roundoff = 0;
  run->equilibrated = false;
  bl_fill(run->column_sizes, 0);
  run->second_order = false;
  run->linearized = false;
  bl_reset_progress(run);
}

static void resume_optimality(Run *run) {
  const double size = fmax(1e-8, fmin(1e-2, run->measures.violation));
  const double mu = fmax(run->barrier.mu / fmax(1, run->barrier.unit), size);
  run->learned_roundoff = 0;
  bl_enter_optimality(run, mu, size);
}

/* Gauss-Newton converges slowly where the residual stays large, and Newton's model is the worse one
 * far away. So the two take turns for as long as the violation falls slowly. */
static void choose_model(Run *run) {
  const Report *report = run->report;
  if (bl_is_noisy(run) || report->outcome == STEP_START) return;
  const bool moved = report->outcome != STEP_REJECTED && report->outcome != STEP_REFUSED;
  const bool slow = !moved || run->current.residual_norm > 0.9 * run->trial.residual_norm;
  const bool foretold = fabs(report->ratio - 1) < 0.2;
  const bool wanted =
      slow && (foretold ? run->second_order : !run->second_order) &&
      (moved || run->second_order || run->step.vpred < 0.1 * run->current.residual_norm);
  if (wanted != run->second_order) run->modelled = false;
  run->second_order = wanted;
}

static void review_infeasible_point(Run *run) {
  const Measures *measures = &run->measures;
  const bool stuck = bl_is_stuck(run);
  const int idle = run->progress.idle;
  if ((stuck || run->rejections.noise_like) && bl_estimate_noise_again(run, false)) {
    run->radius = 0;
    run->modelled = false;
    bl_reset_progress(run);
    return;
  }
  const double slope = bl_violation_slope(run);
  bool flat = slope == 0 || (slope <= (bl_is_noisy(run) ? 1 : 0.01) && idle >= 2) ||
              (slope <= 1 && (stuck || idle >= 15));
  if (!flat && !run->equilibrated && run->settings->scaling == SCALING_AUTO &&
      (stuck || run->progress.creeping >= 15)) {
    run->equilibrated = true;
    run->modelled = false;
    run->radius = 0.1;
    bl_reset_progress(run);
    return;
  }
  if ((flat || stuck || run->progress.creeping >= 20) && bl_begin_excursion(run)) return;
  if (flat && measures->violation > 3 * measures->primal_noise) {
    if (bl_leave_saddle(run)) return;
    bl_end(&run->control, BALLAST_INFEASIBLE,
           "the violation is %.3g at a local minimum of its 2-norm", measures->violation);
  } else if (stuck) {
    bl_end_stalled(run);
  }
}

void bl_review_feasibility(Run *run) {
  const bool has_objective = run->problem->objective;
  if (!has_objective && bl_is_optimal(run)) {
    bl_end(&run->control, BALLAST_OPTIMAL, "the constraints are met");
    return;
  }
  if (run->excursion.steps_left > 0) {
    bl_review_excursion(run);
    return;
  }
  bl_track_progress(run);
  const bool within_noise = run->measures.primal_noise > 0 && bl_error_over_noise(run, 0) <= 1.5;
  const bool within_roundoff =
      (run->progress.idle >= 3 || has_objective) && bl_is_feasible_to_roundoff(run);
  if (within_noise ||
      (has_objective && (within_roundoff || run->current.residual_norm <= run->feasibility_goal))) {
    resume_optimality(run);
  } else if (within_roundoff) {
    bl_end(&run->control, BALLAST_NOISE_FLOOR, "round-off keeps feas_tol out of reach");
  } else {
    choose_model(run);
    review_infeasible_point(run);
  }
}
