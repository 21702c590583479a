#include "sqp/parts.h"

/* A problem this small has no work that is worth handing over. */
static void start_threads(Parts *parts, int threads) {
  enum { SMALL_PROBLEM = 2000 };
  Layout *layout = &parts->model.layout;
  if (layout->z_space.size + layout->row_space.size <= SMALL_PROBLEM) return;
  parts->control.crew = bl_crew_create(threads);
  Space *spaces[] = {&layout->x_space, &layout->z_space, &layout->row_space};
  for (int k = 0; k < 3; k++) bl_share_space(spaces[k], parts->control.crew);
}

bool bl_parts_create(Parts *parts, const Problem *problem, const Settings *settings) {
  *parts = (Parts){.control = {.team = &problem->team, .deadline = bl_clock() + settings->max_time},
                   .search = {&parts->iterate, &parts->local, &parts->planner, &parts->mover,
                              &parts->region, &parts->progress}};
  Arena *arena = &parts->arena;
  bl_model_create(&parts->model, arena, problem, &parts->control, settings->feas_tol);
  if (!bl_memory_held(&parts->control, arena)) return false;
  start_threads(parts, (int)settings->threads);
  parts->model.evaluator.most_points =
      isfinite(settings->max_evaluations) ? settings->max_evaluations : 0;
  bl_noise_create(&parts->noise, arena, &parts->model, settings->noise);
  bl_barrier_create(&parts->barrier, arena, &parts->model.layout);
  bl_iterate_create(&parts->iterate, arena, &parts->model, &parts->barrier, &parts->noise,
                    settings);
  bl_local_model_create(&parts->local, arena, &parts->iterate);
  bl_planner_create(&parts->planner, arena, &parts->local);
  bl_mover_create(&parts->mover, arena, &parts->local);
  return bl_memory_held(&parts->control, arena);
}

void bl_parts_release(Parts *parts) {
  bl_preconditioner_release(&parts->local.preconditioner);
  bl_projector_release(parts->local.projector);
  bl_crew_release(parts->control.crew);
  bl_arena_release(&parts->arena);
}
