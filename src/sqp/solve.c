/* The outer loop: Algorithm 1 of Sun and Nocedal, in the phase that the reviews have chosen. */
#include <inttypes.h>
#include <math.h>

#include "noise/estimate.h"
#include "sqp/run.h"

static void review(Run *run) {
  if (run->phase == PHASE_OPTIMALITY)
    bl_review_optimality(run);
  else if (run->phase == PHASE_FEASIBILITY)
    bl_review_feasibility(run);
  else
    bl_review_averaging(run);
}

static bool may_go_on(Run *run) {
  if (run->report->iterations >= run->settings->max_iter)
    bl_end(&run->control, BALLAST_ITERATION_LIMIT, "max_iter=%" PRId64 " was reached%s",
           run->settings->max_iter,
           run->progress.idle >= 10 && !bl_is_noisy(run)
               ? "; if the functions are noisy, try noise=auto"
               : "");
  return !bl_poll(&run->control);
}

static void iterate(Run *run) {
  while (!bl_ended(&run->control)) {
    bl_linearize(run); /* the projector and the least-squares multipliers */
    bl_publish(run);
    const int64_t iterations = run->report->iterations;
    if (!bl_ended(&run->control)) review(run);
    if (run->report->iterations > iterations) continue; /* it left a saddle */
    if (!may_go_on(run)) return;
    bl_build_model(run); /* the Hessian */
    if (run->excursion.steps_left > 0 && run->excursion.plain_newton) {
      bl_take_excursion_step(run);
      continue;
    }
    bl_plan_step(run); /* the normal step, the tangential step and the penalty */
    if (run->phase == PHASE_AVERAGING)
      bl_take_averaging_step(run);
    else
      bl_take_step(run); /* the relaxed ratio and the radius */
  }
}

static void create_vectors(Run *run) {
  Arena *arena = &run->arena;
  const Layout *layout = run->layout;
  Vec *over_z[] = {
      &run->reduced,     &run->slope,     &run->measures.dual,    &run->measures.lagrangian,
      &run->step.p,      &run->rival.p,   &run->hessian_diagonal, &run->column_sizes,
      &run->averaging.z, &run->z_work[0], &run->z_work[1],        &run->z_work[2],
      &run->z_work[3]};
  Vec *over_rows[] = {&run->y,           &run->user_y,      &run->measures.primal,
                      &run->step.image,  &run->rival.image, &run->row_work[0],
                      &run->row_work[1], &run->incumbent.y, &run->averaging.y};
  for (size_t k = 0; k < sizeof over_z / sizeof(Vec *); k++)
    *over_z[k] = bl_vec(arena, &layout->z_space);
  for (size_t k = 0; k < sizeof over_rows / sizeof(Vec *); k++)
    *over_rows[k] = bl_vec(arena, &layout->row_space);
  run->excursion.start = bl_vec(arena, &layout->x_space);
  run->excursion.home = bl_vec(arena, &layout->x_space);
  run->incumbent.x = bl_vec(arena, &layout->x_space);
  run->incumbent.z = bl_vec(arena, &layout->x_space);
  run->current = bl_point(arena, layout);
  run->trial = bl_point(arena, layout);
  run->corrected = bl_point(arena, layout);
  run->averaging.primal = bl_running_mean(arena, &layout->row_space);
  run->averaging.dual = bl_running_mean(arena, &layout->z_space);
  if (!layout->bounded) return;
  bl_barrier_create(&run->barrier, arena, run->layout);
  run->box = (Box){bl_vec(arena, &layout->z_space), bl_vec(arena, &layout->z_space)};
  run->normal_box = (Box){bl_vec(arena, &layout->z_space), bl_vec(arena, &layout->z_space)};
}

static bool create(Run *run) {
  Arena *arena = &run->arena;
  const Settings *settings = run->settings;
  bl_model_create(&run->model, arena, run->problem, &run->control, 0.1 * settings->feas_tol);
  run->layout = &run->model.layout;
  if (!bl_memory_held(&run->control, arena)) return false;
  const Matrix *b = &run->model.jacobian.scaled;
  bl_hessian_create(&run->hessian, arena, &run->model, settings);
  run->projector = bl_projector_create(arena, b, settings, &run->control);
  bl_normal_create(&run->normal, arena, b, run->projector);
  bl_tangential_create(&run->tangential, arena, b->columns, &run->control);
  bl_lanczos_create(&run->lanczos, arena, b->columns);
  create_vectors(run);
  return bl_memory_held(&run->control, arena);
}

static void clamp_start(const Problem *problem, double *x) {
  for (int64_t j = 0; j < problem->n; j++)
    x[j] = fmin(fmax(problem->x_start[j], problem->x_lower[j]), problem->x_upper[j]);
}

void bl_solve(const Problem *problem, const Settings *settings, Observer observer, Report *report) {
  Run run = {.problem = problem,
             .settings = settings,
             .report = report,
             .observer = observer,
             .as_printed = settings->preset == PRESET_PAPER,
             .started = bl_clock()};
  run.control = (Control){.team = &problem->team, .deadline = run.started + settings->max_time};
  bl_clear_report(report);
  clamp_start(problem, report->x);
  for (int64_t j = 0; j < problem->n; j++) report->z[j] = 0;
  for (int64_t i = 0; i < problem->m; i++)
    report->y[i] = problem->y_start ? problem->y_start[i] : 0;
  if (create(&run) && bl_start(&run)) iterate(&run);
  bl_publish_result(&run);
  bl_projector_release(run.projector);
  bl_arena_release(&run.arena);
}

void bl_measure_noise(const Problem *problem, Report *report) {
  Arena arena = {0};
  Control control = {.team = &problem->team, .deadline = INFINITY};
  Evaluator evaluator = {.problem = problem, .control = &control};
  double *x = BL_TAKE(&arena, double, problem->n);
  bl_clear_report(report);
  if (bl_memory_held(&control, &arena)) {
    clamp_start(problem, x);
    if (!bl_estimate_noise(&evaluator, x, 0, false, &report->noise))
      bl_end(&control, BALLAST_EVALUATION_FAILED, "near the start, %s", evaluator.failure);
  }
  report->status = control.status;
  report->evaluations = evaluator.counts;
  bl_format(report->message, sizeof report->message, "%s", control.message);
  bl_arena_release(&arena);
}
