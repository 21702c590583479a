#include "sqp/parts.h"

bool bl_parts_create(Parts *parts, const Problem *problem, const Settings *settings) {
  *parts = (Parts){.control = {.team = &problem->team, .deadline = bl_clock() + settings->max_time},
                   .search = {&parts->iterate, &parts->local, &parts->planner, &parts->mover,
                              &parts->region, &parts->progress}};
  Arena *arena = &parts->arena;
  bl_model_create(&parts->model, arena, problem, &parts->control, settings->feas_tol);
  if (!bl_memory_held(&parts->control, arena)) return false;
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
  bl_projector_release(parts->local.projector);
  bl_arena_release(&parts->arena);
}
