#include "sqp/start.h"

#include <math.h>

#include "model/derivative_check.h"
#include "sqp/measures.h"
#include "sqp/merit.h"

/* A cold start's opening, and the least of a warm one, which is a share of its error. */
static const double COLD_PUSH = 1e-2, COLD_MU = 0.1, WARMEST = 1e-8, ERROR_SHARE = 0.1;

/* A slack starts at its constraint's value, or as far inside the bound as that is outside: one that
 * hugged the bound would cut the first steps short. */
static void place_slacks(Iterate *iterate, double push) {
  const Layout *layout = iterate->layout;
  Point *point = &iterate->point;
  Vec excess = iterate->scratch.rows[0];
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

void bl_aim_at_objective(Iterate *iterate, Metric *metric, Opening opening) {
  const Layout *layout = iterate->layout;
  Barrier *barrier = iterate->barrier;
  iterate->aim = AIM_OBJECTIVE;
  if (layout->bounded) {
    place_slacks(iterate, opening.push);
    /* mu is measured by what f changes when a variable moves by a tenth of its own scale. */
    bl_shape_metric(metric, iterate);
    Vec changes = iterate->scratch.z[0];
    bl_layout_scale(layout, changes, iterate->model->gradient);
    barrier->unit = fmax(layout->scales.objective, bl_largest(changes) * 0.1);
    bl_barrier_start(barrier, iterate->point.z, opening.mu * barrier->unit);
  }
  bl_complete_point(iterate, &iterate->point);
  bl_fill(iterate->y, 0);
  iterate->linearized = false;
}

/* Measures a warm start as it was given, before anything moves it. */
static bool measure_warm_start(Iterate *iterate) {
  if (!bl_evaluate_iterate(iterate)) return false;
  bl_copy(iterate->user_y, (Vec){iterate->layout->problem->y_start, iterate->y.space});
  bl_copy(iterate->y, iterate->user_y);
  /* That aim has no barrier, whose terms are not set up yet. */
  iterate->aim = AIM_VIOLATION;
  bl_measure(iterate);
  iterate->aim = AIM_OBJECTIVE;
  return true;
}

StartOutcome bl_start(Start *start, Iterate *iterate, Noise *noise, Vec x) {
  const Layout *layout = iterate->layout;
  const Problem *problem = layout->problem;
  const Measures *measures = &iterate->measures;
  const bool check = iterate->settings->check_derivatives;
  Evaluator *evaluator = &iterate->model->evaluator;
  bl_copy(bl_x(iterate), x);
  bl_noise_begin(noise, bl_x(iterate));
  double error = INFINITY;
  if (bl_team_any(&problem->team, problem->y_start) && !check && measure_warm_start(iterate)) {
    if (bl_is_optimal(iterate)) return START_SOLVED;
    error = fmax(measures->violation, measures->stationarity / measures->gradient_size);
  }
  if (bl_ended(evaluator->control)) return START_FAILED;
  const double warmth = fmax(WARMEST, ERROR_SHARE * error);
  start->opening = (Opening){fmin(COLD_PUSH, warmth), fmin(COLD_MU, warmth)};
  if (layout->bounded) {
    bl_push_inside(layout, iterate->point.z, 0, problem->n, start->opening.push);
    bl_keep_inside(layout, iterate->point.z);
    iterate->evaluated = false;
  }
  if (check) bl_check_derivatives(evaluator, iterate->point.z.at, &noise->stated);
  if (!iterate->evaluated && !bl_evaluate_iterate(iterate)) {
    bl_end(evaluator->control, BALLAST_EVALUATION_FAILED, "at the start, %s", evaluator->failure);
    return START_FAILED;
  }
  bl_copy(start->x, bl_x(iterate));
  start->objective = iterate->point.f;
  return START_READY;
}
