/* The first point, and the values that the optimality phase begins with. */
#include <math.h>

#include "model/derivative_check.h"
#include "sqp/run.h"

/* How far a cold start stays from the bounds, and its barrier parameter. */
static const double COLD_PUSH = 1e-2, COLD_MU = 0.1;

static bool evaluate_current(Run *run) {
  run->linearized = false;
  run->evaluated = bl_model_evaluate(&run->model, &run->current) &&
                   bl_model_differentiate(&run->model, &run->current);
  return run->evaluated;
}

/* A slack starts at its constraint's value, or as far inside the bound as that is outside: one that
 * hugged the bound would cut the first steps short. */
static void place_slacks(Run *run, double push) {
  const Layout *layout = run->layout;
  Point *point = &run->current;
  Vec excess = run->row_work[0];
  bl_layout_excess(layout, point->c, excess);
  for (int64_t i = 0; i < layout->row_space.size; i++) {
    const int32_t j = layout->slack[i];
    if (j < 0) continue;
    const double lower = layout->lower.at[j], upper = layout->upper.at[j];
    const double margin = fmin(fabs(excess.at[i]), 0.25 * (upper - lower));
    point->z.at[j] = fmin(fmax(point->c.at[i], lower + margin), upper - margin);
  }
  bl_push_inside(layout, point->z, layout->x_space.size, layout->z_space.size, push);
  bl_keep_inside(layout, point->z);
}

void bl_enter_optimality(Run *run, double mu, double push) {
  Layout *layout = run->layout;
  run->phase = PHASE_OPTIMALITY;
  bl_scale_rows(run);
  if (layout->bounded) {
    place_slacks(run, push);
    /* mu is measured by what f changes when a variable moves by its own scale. */
    bl_choose_metric(run);
    bl_layout_scale(layout, run->z_work[0], run->model.gradient);
    run->barrier.unit = fmax(1, bl_largest(run->z_work[0]) * 0.1);
    bl_barrier_start(&run->barrier, run->current.z, mu * run->barrier.unit);
  }
  bl_complete_point(run, &run->current);
  bl_fill(run->y, 0);
  run->largest_residual = 3 * fmax(1, bl_largest(run->current.residual));
  run->penalty = run->as_printed ? 1 : 0;
  run->radius = 0;
  run->linearized = false;
  bl_reset_progress(run);
}

/* The first radius has room for a full Newton step, which often ends the solve at once. Where that
 * step does not exist or does not work, a long one could land anywhere, so a small radius follows.
 */
void bl_choose_radius(Run *run) {
  if (run->radius > 0) return;
  const double size = fmax(1, fmax(sqrt((double)run->layout->movable), bl_norm(bl_current_x(run))));
  /* With no objective to judge it, a long step passes the test too easily. */
  const double reach = run->phase == PHASE_FEASIBILITY ? 10 : 100;
  run->radius = run->as_printed ? 1 : reach * size;
  run->fallback_radius = run->as_printed ? 0 : fmax(1, 0.3 * size);
}

/* Judges a warm start as it was given, before anything moves it. Returns how far it is from a
 * solution, or ends the solve. */
static double judge_warm_start(Run *run) {
  if (!evaluate_current(run)) return INFINITY;
  bl_copy(run->user_y, (Vec){run->problem->y_start, run->y.space});
  bl_copy(run->y, run->user_y);
  /* That phase has no barrier, whose terms are not set up yet. */
  run->phase = PHASE_FEASIBILITY;
  bl_measure(run);
  run->phase = PHASE_OPTIMALITY;
  if (!bl_is_optimal(run))
    return fmax(run->measures.violation, run->measures.stationarity / run->measures.gradient_size);
  bl_jacobian_rescale(&run->model.jacobian, 0);
  bl_projector_update(run->projector);
  bl_publish(run);
  bl_end(&run->control, BALLAST_OPTIMAL, "the warm start meets the tolerances");
  return 0;
}

bool bl_start(Run *run) {
  const Problem *problem = run->problem;
  const Layout *layout = run->layout;
  Vec x = bl_current_x(run);
  bl_copy(x, (Vec){run->report->x, x.space});
  bl_set_noise(run);
  const bool warm = bl_team_any(&problem->team, problem->y_start);
  double distance = warm && !run->settings->check_derivatives ? judge_warm_start(run) : INFINITY;
  if (bl_ended(&run->control)) return false;
  const double push = fmin(COLD_PUSH, fmax(1e-8, 0.1 * distance));
  if (layout->bounded) {
    bl_push_inside(layout, run->current.z, 0, problem->n, push);
    bl_keep_inside(layout, run->current.z);
    run->evaluated = false;
  }
  if (run->settings->check_derivatives)
    bl_check_derivatives(&run->model.evaluator, x.at, &run->model.noise);
  if (!run->evaluated && !evaluate_current(run)) {
    bl_end(&run->control, BALLAST_EVALUATION_FAILED, "at the start, %s",
           run->model.evaluator.failure);
    return false;
  }
  bl_copy(run->excursion.start, x);
  run->first_objective = run->current.f;
  run->feasibility_goal = INFINITY;
  if (problem->objective || run->as_printed)
    bl_enter_optimality(run, fmin(COLD_MU, fmax(1e-8, 0.1 * distance)), push);
  else
    bl_enter_feasibility(run);
  run->radius = run->settings->radius;
  return true;
}
