#include "driver/parts.h"

#include "base/parameters.h"

/* A problem this small has no work that is worth handing over. */
static void start_threads(Parts *parts, int threads) {
  Layout *layout = &parts->model.layout;
  if (layout->z_space.size + layout->constraint_space.size <= THREADED_SIZE) return;
  parts->control.pool = bl_pool_create(threads);
  Space *spaces[] = {&layout->x_space, &layout->z_space, &layout->constraint_space};
  for (int k = 0; k < 3; k++) bl_share_space(spaces[k], parts->control.pool);
}

static void create_controls(Parts *p, const Settings *settings) {
  const Layout *layout = &p->model.layout;
  p->progress =
      (Progress){.iterate = &p->iterate, .region = &p->region, .step = &p->composite.step};
  p->acceptance = (Acceptance){.trial = &p->trial, .region = &p->region, .progress = &p->progress};
  p->barrier_update = (BarrierUpdate){.iterate = &p->iterate,
                                      .progress = &p->progress,
                                      .may_be_free = settings->preset != PRESET_PAPER};
  p->monitor = (NoiseMonitor){&p->iterate, &p->trial, &p->region, &p->progress};
  p->accuracy = (Accuracy){.trial = &p->trial, .progress = &p->progress};
  p->stop = (Stop){.local = &p->local, .progress = &p->progress};
  p->saddles = (Saddles){.composite = &p->composite, .trial = &p->trial, .region = &p->region};
  bl_verdict_create(&p->verdict, &p->arena, &p->saddles, &p->choice, &p->stop);
  bl_floor_create(&p->floor, &p->choice, &p->monitor);
  p->start.point = bl_saved_point(&p->arena, layout);
  bl_scaling_create(&p->scaling, &p->arena, layout,
                    settings->scaling == SCALING_AUTO && settings->preset != PRESET_PAPER);
  p->recovery = (Recovery){.trial = &p->trial,
                           .region = &p->region,
                           .progress = &p->progress,
                           .monitor = &p->monitor,
                           .scaling = &p->scaling,
                           .start = &p->start,
                           .verdict = &p->verdict,
                           .abandoned = bl_saved_point(&p->arena, layout),
                           .least_violated = bl_saved_point(&p->arena, layout)};
}

static void create_phases(Parts *p) {
  p->optimality = (Optimality){&p->local,      &p->choice,         bl_chosen_rule(&p->choice),
                               &p->acceptance, &p->barrier_update, &p->stop,
                               &p->floor,      &p->recovery};
  p->restoration = (Restoration){
      &p->local,          bl_chosen_rule(&p->choice),
      &p->barrier_update, &p->acceptance,
      &p->saddles,        &p->recovery,
      .goal = INFINITY,   .watchdog.best = bl_saved_point(&p->arena, &p->model.layout)};
  bl_averaging_create(&p->averaging, &p->arena, &p->floor, &p->acceptance);
  p->paper = (Paper){&p->local, &p->composite, &p->acceptance, &p->barrier_update, &p->start};
}

bool bl_parts_create(Parts *parts, const Problem *problem, const Settings *settings) {
  *parts = (Parts){.control = {.comm = &problem->comm,
                               .deadline = bl_clock() + settings->max_time,
                               .adviser = problem->adviser}};
  Arena *arena = &parts->arena;
  bl_model_create(&parts->model, arena, problem, &parts->control,
                  fmin(settings->feas_tol, bl_absolute_tolerance(settings)));
  if (!bl_memory_held(&parts->control, arena)) return false;
  start_threads(parts, (int)settings->threads);
  parts->model.states = bl_state_block_create(arena, &parts->model.jacobian, settings);
  parts->model.evaluator.most_points =
      isfinite(settings->max_evaluations) ? settings->max_evaluations : 0;
  parts->model.evaluator.stated_limit = settings->max_evaluations + settings->spent_evaluations;
  if (problem->objective && !settings->inexact && settings->preset != PRESET_PAPER)
    parts->model.evaluator.best =
        (BestPoint){BL_TAKE(arena, double, problem->n + 1), INFINITY, 0, settings->feas_tol};
  if (settings->inexact) bl_ask_for_accuracy(&parts->model.evaluator, bl_first_accuracy(settings));

  bl_noise_create(&parts->noise, arena, &parts->model, settings->noise);
  bl_barrier_create(&parts->barrier, arena, &parts->model.layout);
  bl_iterate_create(&parts->iterate, arena, &parts->model, &parts->barrier, &parts->noise,
                    settings);
  bl_local_model_create(&parts->local, arena, &parts->iterate);
  bl_composite_create(&parts->composite, arena, &parts->local);
  bl_step_choice_create(&parts->choice, arena, &parts->composite);
  parts->iterate.expects_direct_steps = parts->choice.allowed;
  bl_trial_point_create(&parts->trial, arena, &parts->local);
  create_controls(parts, settings);
  create_phases(parts);
  return bl_memory_held(&parts->control, arena);
}

void bl_parts_release(Parts *parts) {
  bl_kkt_release(parts->local.kkt);
  bl_kkt_release(parts->local.projector);
  bl_hessian_release(&parts->local.hessian);
  bl_pool_release(parts->control.pool);
  bl_arena_release(&parts->arena);
}
