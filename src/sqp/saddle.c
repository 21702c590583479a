/* A point where the first-order step is zero may still be a saddle, of f or of the violation. */
#include <math.h>

#include "sqp/run.h"

enum { MOST_ESCAPES = 10, LENGTHS_TRIED = 6 };

/* The Hessian of |residual|^2 / 2. */
static void apply_violation_hessian(void *context, Vec v, Vec out) {
  Run *run = context;
  const Matrix *b = &run->model.jacobian.scaled;
  bl_apply(bl_scaled_hessian(run), v, out);
  bl_apply(b->multiply, v, run->row_work[0]);
  bl_apply(b->transpose, run->row_work[0], run->z_work[2]);
  bl_add(out, 1, run->z_work[2]);
}

/* Tries both ways along a unit direction, at ever shorter lengths. */
static bool descend_along(Run *run, Vec direction, double curvature) {
  Step *step = &run->step;
  const double merit =
      fabs(bl_barrier_objective(run, &run->current)) + run->penalty * run->current.residual_norm;
  const double least = 2 * bl_allowance(run) + 1e-9 * merit;
  for (int attempt = 0; attempt < 2 * LENGTHS_TRIED && !bl_ended(&run->control); attempt++) {
    double length = ldexp(attempt % 2 ? -1 : 1, -2 * (attempt / 2));
    if (curvature < 0 && -0.5 * curvature * length * length < least) break;
    bl_combine(step->p, length, direction, 0, direction);
    if (run->phase == PHASE_FEASIBILITY)
      bl_clip(run->box, step->p);
    else
      bl_scale(step->p, bl_box_exit(run->box, NO_VEC, step->p, 1));
    bl_predict(run, step, NO_VEC);
    double predicted = run->penalty * step->vpred - step->objective_change;
    if (bl_actual_reduction(run) > fmax(least, PI_0 * predicted) && bl_accept_trial(run)) {
      run->radius = fmax(run->radius, step->length);
      return true;
    }
  }
  return false;
}

/* Entries from just before a tiny last step are as good as new ones. */
static bool hessian_is_recent(const Run *run) {
  const Hessian *hessian = &run->hessian;
  return hessian->source == FROM_ENTRIES && hessian->weight == 1 && !hessian->failed &&
         run->report->outcome != STEP_START &&
         run->report->step <= 1e-4 * fmax(1, bl_norm(bl_current_x(run)));
}

static bool leave_objective_saddle(Run *run) {
  const Layout *layout = run->layout;
  if (bl_projector_facts(run->projector)->rank >= layout->movable) return false;
  if (!hessian_is_recent(run)) bl_update_hessian(run, true);
  if (!bl_find_negative_curvature(&run->tangential, bl_scaled_hessian(run), run->projector,
                                  run->z_work[0]))
    return false;
  bl_copy(run->slope, run->reduced);
  run->penalty = fmax(run->penalty, 2 * bl_norm(run->y));
  return descend_along(run, run->tangential.direction, run->tangential.curvature);
}

static bool leave_violation_saddle(Run *run) {
  enum { RANDOM_DIRECTIONS = 4 };
  Vec direction = run->tangential.direction;
  bl_update_hessian(run, true);
  if (bl_find_negative_curvature(&run->tangential, (Operator){apply_violation_hessian, run}, NULL,
                                 run->z_work[0]) &&
      descend_along(run, direction, run->tangential.curvature / run->current.residual_norm))
    return true;
  /* Where a product of three variables is 0, even the curvature says nothing. */
  for (uint64_t k = 0; k < RANDOM_DIRECTIONS; k++) {
    bl_fill_random(direction, 20 + k);
    bl_scale(direction, 1 / bl_norm(direction));
    if (descend_along(run, direction, 0)) return true;
  }
  return false;
}

bool bl_leave_saddle(Run *run) {
  Report *report = run->report;
  if (run->as_printed || run->escapes == MOST_ESCAPES || run->layout->movable == 0) return false;
  const bool restoring = run->phase == PHASE_FEASIBILITY;
  const StepOutcome outcome = report->outcome;
  if (restoring) bl_build_model(run);
  if (run->layout->bounded) bl_step_limits(run->layout, run->current.z, 0.9, run->box);
  bool left = restoring ? leave_violation_saddle(run) : leave_objective_saddle(run);
  run->modelled = false;
  report->outcome = left ? STEP_CURVATURE : outcome;
  if (!left) return false;
  run->escapes++;
  report->iterations++;
  /* With mu at its least, the way to the next solution would be a crawl along the bounds. */
  if (bl_under_barrier(run))
    run->barrier.mu = fmax(run->barrier.mu, ldexp(1e-4, -2 * run->escapes) * run->barrier.unit);
  bl_reset_progress(run);
  return true;
}
