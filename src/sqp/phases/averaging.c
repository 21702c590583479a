#include "sqp/phases/averaging.h"

#include <math.h>

#include "sqp/merit.h"

/* Of the radius, at the start and after a step that was dropped. */
static const double RETREAT = 0.5;

void bl_averaging_create(Averaging *phase, Arena *arena, const Layout *layout) {
  *phase = (Averaging){.z = bl_vec(arena, &layout->z_space),
                       .y = bl_vec(arena, &layout->row_space),
                       .y_step = bl_vec(arena, &layout->row_space),
                       .primal = bl_running_mean(arena, &layout->row_space),
                       .dual = bl_running_mean(arena, &layout->z_space)};
}

static void add_sample(Averaging *phase, const Measures *measures) {
  double gain = bl_averaging_gain(++phase->samples);
  bl_mean_add(&phase->primal, measures->primal, gain);
  bl_mean_add(&phase->dual, measures->dual, gain);
}

static void begin(void *own, const Search *search, const Decision *decision) {
  Averaging *phase = own;
  Iterate *iterate = search->iterate;
  iterate->modelled = false;
  phase->trusted = decision->evident_floor;
  phase->samples = 0;
  phase->objective = bl_barrier_objective(iterate, &iterate->point);
  phase->residual_norm = iterate->point.residual_norm;
  phase->radius = search->region->radius;
  bl_copy(phase->z, iterate->point.z);
  bl_copy(phase->y, iterate->y);
  bl_region_retreat(search->region, INFINITY, RETREAT);
  add_sample(phase, &iterate->measures);
}

/* y is not fitted, but moves with x, by the same share of its Newton step. */
static void linearize(const Search *search) {
  Iterate *iterate = search->iterate;
  if (!bl_begin_linearizing(iterate)) return;
  bl_estimate_roundoff(iterate);
  bl_factor(search->local, bl_rank_noise(iterate));
  bl_reduce_gradient(iterate);
  bl_finish_linearizing(iterate);
}

/* Noise that does not scatter is a bias, which averaging can neither remove nor see. */
static double accuracy_of(MeanSummary summary, double level) {
  return summary.bound + fmax(0, level - 2 * summary.scatter);
}

static Decision review(void *own, const Search *search) {
  Averaging *phase = own;
  Iterate *iterate = search->iterate;
  const Measures *measures = &iterate->measures;
  const Settings *settings = iterate->settings;
  if (iterate->arrival.outcome == STEP_ACCEPTED) add_sample(phase, measures);
  const bool judged = phase->samples >= FEWEST_TO_JUDGE;
  const bool last = bl_averaging_steps_left(&phase->budget, iterate) <= 0;
  if (!last && phase->budget.spent % (3 * FEWEST_TO_JUDGE)) return bl_decide(GO_ON);
  MeanSummary primal = bl_mean_summary(&phase->primal), dual = bl_mean_summary(&phase->dual);
  const double level = fmax(measures->primal_noise, measures->dual_noise);
  /* A mean that stays above the noise is stagnation, and not the floor. */
  bool drifting = judged ? primal.drift > 2 * level + settings->feas_tol ||
                               dual.drift > 2 * level + settings->opt_tol * measures->gradient_size
                         : last && !phase->trusted;
  if (drifting) {
    bl_region_restart(search->region, phase->radius);
    iterate->linearized = false;
    bl_reset_progress(search->progress, iterate);
    return (Decision){.verb = RESUME, .next = PHASE_OPTIMALITY};
  }
  if (!last) return bl_decide(GO_ON);
  return bl_decide_floor(&phase->budget, iterate,
                         judged
                             ? fmax(accuracy_of(primal, measures->primal_noise),
                                    accuracy_of(dual, measures->dual_noise) + iterate->barrier->mu)
                             : bl_accuracy_of_one_sample(iterate));
}

static void build_model(void *own, const Search *search) {
  const Averaging *phase = own;
  bl_aim_at_constraints(search->planner);
  bl_open_region(search->region, search->iterate, 100);
  bl_update_lagrangian(search->local, 1, false, bl_averaging_gain(phase->samples));
}

static void plan(void *own, const Search *search) {
  Averaging *phase = own;
  Step *step = &search->planner->step;
  bl_plan(search->planner, search->region, bl_plan_rough_step);
  bl_find_multiplier_step(search->planner, phase->y_step);
  step->share = bl_averaging_gain(phase->samples);
  bl_scale(step->p, step->share);
}

/* A simulation that starts from its last state, or rounds its output, gives the same values again
 * after a short step. Those are no fresh draws, and following them would walk off the solution. */
static bool values_are_stale(const Iterate *iterate, const Step *step, const Point *to) {
  const Layout *layout = iterate->layout;
  /* Of the foreseen changes, in the rows that changed and in the rest. */
  double squares[2] = {0, 0};
  for (int64_t i = 0; i < layout->row_space.size; i++) {
    const int32_t j = layout->slack[i];
    double foreseen = step->image.at[i];
    if (j >= 0) foreseen += layout->row_scale.at[i] * layout->metric.at[j] * step->p.at[j];
    squares[to->c.at[i] == iterate->point.c.at[i]] += foreseen * foreseen;
  }
  bl_team_reduce(layout->row_space.team, REDUCE_SUM, squares, 2);
  return iterate->noise->stated.c > 0 && squares[1] > squares[0] &&
         sqrt(squares[1]) > 100 * iterate->roundoff.c;
}

/* Each point is held against the first, so small losses cannot add up. */
static bool is_no_worse(const Averaging *phase, const Iterate *iterate, double penalty,
                        const Point *point) {
  return bl_barrier_objective(iterate, point) - phase->objective +
             penalty * (point->residual_norm - phase->residual_norm) <=
         2 * bl_allowance(iterate, penalty);
}

/* A few steps have averaged nothing, and may have drawn worse than the point that they left. */
static void undo_steps(Averaging *phase, Mover *mover) {
  phase->samples = 0;
  if (!bl_revisit(mover, phase->z) || !bl_accept_sample(mover, 1, 1)) return;
  bl_copy(mover->iterate->y, phase->y);
  mover->iterate->arrival.outcome = STEP_ACCEPTED;
}

static void try_step(void *own, const Search *search) {
  Averaging *phase = own;
  Iterate *iterate = search->iterate;
  Mover *mover = search->mover;
  const Step *step = &search->planner->step;
  const double penalty = search->region->penalty;
  iterate->arrival.distance = 0;
  const bool evaluated = isfinite(bl_try_bare(mover, search->planner, penalty));
  const bool stale = evaluated && values_are_stale(iterate, step, &mover->trial);
  const bool kept = evaluated && !stale && is_no_worse(phase, iterate, penalty, &mover->trial) &&
                    bl_accept_sample(mover, bl_averaging_gain(phase->samples + 1), step->share);
  if (bl_ended(bl_control(iterate))) return;
  if (kept) {
    bl_add(iterate->y, step->share, phase->y_step);
  } else {
    if (iterate->arrival.outcome != STEP_REFUSED) iterate->arrival.outcome = STEP_REJECTED;
    bl_region_retreat(search->region, step->length, RETREAT);
  }
  if (stale && phase->samples > 1 && phase->samples < FEWEST_TO_JUDGE) undo_steps(phase, mover);
  bl_count_iteration(iterate, NAN);
  phase->budget.stale = stale;
  phase->budget.spent++;
}

const PhaseSteps bl_averaging_steps = {.name = PHASE_AVERAGING,
                                       .begin = begin,
                                       .linearize = linearize,
                                       .review = review,
                                       .build_model = build_model,
                                       .plan = plan,
                                       .try_step = try_step};
