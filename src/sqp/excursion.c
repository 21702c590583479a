/* A second opinion before a run gives up on feasibility. It sets out from the start again, in a way
 * that it has not tried, and comes back if that ends no better.
 *
 * Where an objective may have lured the run into a local minimum of the violation, that way is
 * descent on the violation alone. Where descent itself got stuck, it is plain Newton steps, which
 * can leap a ridge or cut across a curved valley; and then descent from a small radius, in case it
 * was a long first step that leapt into the wrong one. */
#include <math.h>

#include "sqp/run.h"

enum { STEPS = 60 };

bool bl_begin_excursion(Run *run) {
  Excursion *excursion = &run->excursion;
  const Layout *layout = run->layout;
  const bool lured = run->problem->objective;
  const bool overdetermined = layout->row_space.total > layout->movable;
  const int ways = lured ? 1 : overdetermined ? 0 : 2;
  if (excursion->tried == ways || bl_is_noisy(run) ||
      run->settings->max_iter - run->report->iterations <= STEPS)
    return false;
  excursion->plain_newton = !lured && excursion->tried == 0;
  excursion->tried++;
  excursion->residual_norm = run->current.residual_norm;
  excursion->radius = run->radius;
  bl_copy(excursion->home, bl_current_x(run));
  if (!bl_jump_to(run, excursion->start)) return false;
  excursion->steps_left = STEPS;
  const double size = fmax(1, bl_norm(excursion->start));
  run->radius = lured ? 0 : (excursion->plain_newton ? 1e3 : 0.05) * size;
  run->second_order = run->equilibrated = false;
  bl_scale_rows(run);
  return true;
}

void bl_take_excursion_step(Run *run) {
  if (bl_ended(&run->control)) return;
  Step *step = &run->step;
  const NormalStep *normal = &run->normal;
  bl_copy(step->p, normal->newton);
  if (normal->newton_length > run->radius) bl_scale(step->p, run->radius / normal->newton_length);
  if (run->layout->bounded) {
    bl_feasibility_limits(run);
    bl_clip(run->box, step->p);
  }
  bl_predict(run, step, NO_VEC);
  run->report->step = 0;
  if (!isfinite(bl_actual_reduction(run)) || !bl_accept_trial(run))
    run->radius = 0.25 * fmin(run->radius, step->length);
  if (bl_ended(&run->control)) return;
  run->report->ratio = NAN;
  run->report->iterations++;
}

void bl_review_excursion(Run *run) {
  Excursion *excursion = &run->excursion;
  const double norm = run->current.residual_norm;
  const bool arrived = norm < 0.01 * excursion->residual_norm;
  const bool at_rest = excursion->steps_left < STEPS && run->step.vpred <= 1e-6 * norm;
  if (!arrived && !at_rest && --excursion->steps_left > 0) return;
  if (!arrived && !bl_jump_to(run, excursion->home) && bl_ended(&run->control)) return;
  excursion->steps_left = 0;
  run->radius = arrived ? 0 : excursion->radius;
  bl_reset_progress(run);
  bl_linearize(run);
  if (!arrived) bl_record_point(run);
}
