#include "sqp/phases/floor.h"

#include <inttypes.h>
#include <math.h>

#include "sqp/measures.h"
#include "sqp/merit.h"
#include "sqp/watch.h"

/* A row is met within this many times its level, which the largest of many draws can reach. */
static const double ROW_ROOM = 2.5;

int64_t bl_averaging_steps_left(const AveragingBudget *budget, const Iterate *iterate) {
  if (budget->useless) return 0;
  const Differences *differences = iterate->model->differences;
  const int64_t cost = 1 + (differences ? bl_fine_cost(differences) : 0);
  const int64_t by_budget = (iterate->settings->average - budget->spent) / cost;
  const int64_t by_limit = iterate->settings->max_iter - iterate->number;
  return by_budget < by_limit ? by_budget : by_limit;
}

double bl_estimate_gap(const Search *search) {
  Iterate *iterate = search->iterate;
  Planner *planner = search->planner;
  const Step *step = &planner->step;
  Region wide = *search->region;
  bl_region_cover(&wide, 1);
  if (!iterate->modelled) {
    bl_aim_at_constraints(planner);
    bl_update_lagrangian(search->local, 1, false, 1);
    iterate->modelled = true;
  }
  bl_plan_full_step(planner, &wide);
  return fabs(step->objective_change + bl_dot(iterate->y, step->image));
}

/* Newton's steps on the rows that miss, with the Jacobian at hand. */
static bool meet_rows(const Search *search) {
  enum { MOST_STEPS = 6 };
  Iterate *iterate = search->iterate;
  const Layout *layout = iterate->layout;
  Vec misses = search->mover->surprise, move = search->mover->bent;
  /* The last value may be a wild one. */
  if (!bl_is_feasible_to_noise(iterate, ROW_ROOM) && iterate->measures.primal_noise > 0)
    bl_resample(search->mover, false);
  for (int k = 0; k < MOST_STEPS && !bl_is_feasible_to_noise(iterate, ROW_ROOM); k++) {
    for (int64_t i = 0; i < layout->row_space.size; i++) {
      const double residual = iterate->point.residual.at[i];
      misses.at[i] =
          fabs(residual) > iterate->noise->rows.at[i] * layout->row_scale.at[i] ? residual : 0;
    }
    bl_min_norm(search->local->projector, misses, move);
    bl_plan_along(search->planner, move, -1);
    if (!isfinite(bl_try_bare(search->mover, search->planner, search->region->penalty))) continue;
    if (search->mover->trial.residual_norm >
        iterate->point.residual_norm + 2 * bl_residual_noise(iterate))
      break;
    bl_take_values(search->mover);
  }
  iterate->arrival.outcome = STEP_ACCEPTED;
  return bl_is_feasible_to_noise(iterate, ROW_ROOM);
}

/* Large multipliers amplify the noise of a supplied Jacobian, and can hide any distance from a
 * solution in it. The scales take sizes within a factor of 100 for alike, and so does this. */
static bool is_amplified(const Iterate *iterate, double accuracy) {
  const NoiseLevels noise = bl_levels(iterate->noise);
  const double level = fmax(fmax(noise.f, noise.c), fmax(noise.g, noise.jac));
  const Settings *settings = iterate->settings;
  const double tolerated =
      fmax(settings->feas_tol, settings->opt_tol * iterate->measures.gradient_size);
  return !iterate->model->differences && iterate->layout->scales.least_unit == 1 && noise.jac > 0 &&
         accuracy > 100 * level + tolerated;
}

Decision bl_decide_floor(const AveragingBudget *budget, const Search *search, double accuracy) {
  Iterate *iterate = search->iterate;
  if (!bl_is_feasible_to_noise(iterate, ROW_ROOM)) {
    if (!meet_rows(search)) return bl_decide(GO_ON);
    bl_measure(iterate);
  }
  if (accuracy == 0) accuracy = bl_accuracy_of_one_sample(iterate);
  Decision decision =
      is_amplified(iterate, accuracy)
          ? bl_decide_to_end(BALLAST_STALLED,
                             "no more progress can be measured, but large multipliers amplify the "
                             "noise, and the residuals are only known to within about %.2g; a "
                             "larger `average` narrows that",
                             accuracy)
          : bl_decide_to_end(BALLAST_NOISE_FLOOR,
                             "no more progress can be measured; the residuals are within about "
                             "%.2g after %" PRId64 " averaging steps",
                             accuracy, budget->steps);
  decision.accuracy = accuracy;
  decision.returned = true;
  return decision;
}

typedef enum {
  NO_FLOOR,
  PERHAPS,     /* only averaging can tell */
  BY_GAP,      /* the derivatives are biased, but what they promise is lost in the noise of f */
  BY_RESIDUALS /* which are within their noise */
} Evidence;

static Evidence find_evidence(const AveragingBudget *budget, const Search *search) {
  const Iterate *iterate = search->iterate;
  const Progress *progress = search->progress;
  /* Each step of a run on differences costs a whole set of evaluations. */
  const bool dear = iterate->model->differences;
  const int quiet_steps = dear ? 2 : 3, idle_steps = dear ? 4 : 12;
  if (dear && !iterate->model->was_fine) return NO_FLOOR;
  if (progress->quiet >= quiet_steps) return BY_RESIDUALS;
  if (progress->idle < idle_steps) return NO_FLOOR;
  const double error = bl_error_over_noise(iterate, 1);
  /* Once averaging has disproved a floor, only averaging may confirm one on the looser evidence. */
  if (!dear && error <= 3 && budget->steps == 0) return BY_RESIDUALS;
  if (!dear && error <= 20 && bl_averaging_steps_left(budget, iterate) >= FEWEST_TO_JUDGE)
    return PERHAPS;
  return bl_is_feasible_to_noise(iterate, 2 * ROW_ROOM) || error <= 20
             ? bl_estimate_gap(search) <= iterate->measures.lagrangian_noise ? BY_GAP : NO_FLOOR
             : NO_FLOOR;
}

/* With supplied derivatives a sample is one evaluation, and always worth it. */
static bool averaging_pays(const Search *search) {
  static const double NOTICEABLE = 0.1;
  const Iterate *iterate = search->iterate;
  return !iterate->model->differences ||
         bl_estimate_gap(search) > NOTICEABLE * iterate->measures.lagrangian_noise;
}

Decision bl_look_for_floor(const AveragingBudget *budget, const Search *search) {
  enum { FEWEST_WORTH_TAKING = 3, LONG_IDLE = 6 };
  Iterate *iterate = search->iterate;
  const Evidence evidence = find_evidence(budget, search);
  if (evidence == NO_FLOOR && search->progress->idle < LONG_IDLE) return bl_decide(GO_ON);
  const bool pays = evidence != NO_FLOOR && evidence != BY_GAP &&
                    bl_averaging_steps_left(budget, iterate) >=
                        (iterate->model->differences ? FEWEST_WORTH_TAKING : 1) &&
                    averaging_pays(search);
  /* The noise may be other here than where it was measured. */
  if (bl_measure_noise_again(search) || evidence == NO_FLOOR) return bl_decide(GO_ON);
  if (pays)
    return (Decision){
        .verb = BEGIN, .next = PHASE_AVERAGING, .evident_floor = evidence == BY_RESIDUALS};
  bl_noise_follow(iterate->noise, &iterate->point);
  bl_measure(iterate);
  return bl_decide_floor(budget, search, 0);
}
