#include "sqp/phases/averaging.h"

#include <math.h>

#include "sqp/measures.h"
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

static void add_sample(Averaging *phase, const Iterate *iterate) {
  double gain = bl_averaging_gain(++phase->samples);
  bl_mean_add(&phase->primal, iterate->measures.primal, gain);
  bl_mean_add(&phase->dual, iterate->measures.dual, gain);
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
  phase->wild = false;
  if (bl_begin_linearizing(iterate))
    bl_factor(search->local, bl_rank_noise(iterate)), bl_reduce_gradient(iterate),
        bl_finish_linearizing(iterate);
  add_sample(phase, iterate);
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

/* Each row, and each entry of the dual residual, is allowed its own noise and the tolerance. Noise
 * in one residual drives steps whose curvature shows in the other. */
static void summarize(const Averaging *phase, const Iterate *iterate, MeanSummary *primal,
                      MeanSummary *dual) {
  const Measures *measures = &iterate->measures;
  const Scales *scales = &iterate->layout->scales;
  const double gradient_size = measures->in_units.gradient_size;
  const double dual_share = measures->typical_dual_noise / gradient_size;
  Vec rows = iterate->scratch.rows[0], columns = iterate->scratch.z[0];
  bl_multiply(rows, iterate->noise->rows, iterate->layout->row_scale);
  const double primal_share = bl_largest(rows);
  for (int64_t i = 0; i < rows.space->size; i++)
    rows.at[i] = 2 * fmax(iterate->noise->rows.at[i], dual_share * scales->rows.at[i]) +
                 iterate->settings->feas_tol;
  for (int64_t j = 0; j < columns.space->size; j++)
    columns.at[j] =
        2 * measures->dual_levels.at[j] +
        (2 * primal_share * scales->objective + bl_dual_goal(iterate)) / scales->units.at[j];
  *primal = bl_mean_summary(&phase->primal, iterate->noise->rows, rows);
  *dual = bl_mean_summary(&phase->dual, measures->dual_levels, columns);
}

static Decision resume_search(const Averaging *phase, const Search *search) {
  bl_region_restart(search->region, phase->radius);
  search->iterate->linearized = false;
  bl_reset_progress(search->progress, search->iterate);
  return (Decision){.verb = RESUME, .next = PHASE_OPTIMALITY};
}

static Decision review(void *own, const Search *search) {
  static const double WILD = 10;            /* times the noise */
  static const double LEAST_SCATTER = 0.05; /* of the level; less is a bias, which stays */
  Averaging *phase = own;
  AveragingBudget *budget = &phase->budget;
  Iterate *iterate = search->iterate;
  if (iterate->arrival.outcome == STEP_ACCEPTED) {
    phase->wild = !phase->wild && bl_error_over_noise(iterate, 1) > WILD;
    if (!phase->wild) add_sample(phase, iterate);
  }
  const bool judged = phase->samples >= FEWEST_TO_JUDGE;
  const bool due = budget->steps % (3 * FEWEST_TO_JUDGE) == 0;
  if (bl_averaging_steps_left(budget, iterate) > 0 && !due && phase->samples != FEWEST_TO_JUDGE)
    return bl_decide(GO_ON);
  MeanSummary primal, dual;
  summarize(phase, iterate, &primal, &dual);
  if (judged && fmax(primal.scatter, dual.scatter) < LEAST_SCATTER) budget->useless = true;
  const bool last = bl_averaging_steps_left(budget, iterate) <= 0;
  /* A mean that stays above the noise is stagnation, and not the floor. */
  if (judged ? (last || due) && (primal.drifts || dual.drifts) : last && !phase->trusted)
    return resume_search(phase, search);
  if (!last) return bl_decide(GO_ON);
  const double accuracy = judged ? fmax(primal.bound, dual.bound + iterate->barrier->mu) : 0;
  if (phase->wild) bl_resample(search->mover, true), bl_measure(iterate);
  const Decision decision = bl_decide_floor(budget, search, accuracy);
  return decision.verb == END ? decision : resume_search(phase, search);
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
  step->share = (phase->wild ? 1e-3 : 1) * bl_averaging_gain(phase->samples);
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
  return iterate->measures.primal_noise > 0 && squares[1] > squares[0] &&
         sqrt(squares[1]) > 100 * iterate->roundoff.c;
}

/* Each point is held against the first, so small losses cannot add up. */
static bool is_no_worse(const Averaging *phase, const Iterate *iterate, double penalty,
                        const Point *point) {
  return fabs(bl_barrier_objective(iterate, point) - phase->objective +
              penalty * (point->residual_norm - phase->residual_norm)) <=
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
  const EvaluationCounts *counts = &iterate->model->evaluator.counts;
  const int64_t before = bl_points_evaluated(counts);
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
  phase->budget.useless = stale;
  phase->budget.steps++;
  phase->budget.spent += bl_points_evaluated(counts) - before;
}

const PhaseSteps bl_averaging_steps = {.name = PHASE_AVERAGING,
                                       .begin = begin,
                                       .linearize = linearize,
                                       .review = review,
                                       .build_model = build_model,
                                       .plan = plan,
                                       .try_step = try_step};
