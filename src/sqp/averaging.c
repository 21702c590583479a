/* Below the noise floor. There, each step aims at the solution plus a fresh draw of the noise, so
 * taking ever smaller shares of the steps averages the draws. */
#include <inttypes.h>
#include <math.h>

#include "sqp/run.h"

/* Fewer samples than this cannot tell a drift from chance. */
enum { FEWEST_TO_JUDGE = 10 };

static void add_sample(Run *run) {
  Averaging *averaging = &run->averaging;
  double gain = bl_averaging_gain(++averaging->samples);
  bl_mean_add(&averaging->primal, run->measures.primal, gain);
  bl_mean_add(&averaging->dual, run->measures.dual, gain);
}

static int64_t steps_left(const Run *run) {
  if (run->averaging.stale) return 0;
  int64_t by_budget = run->settings->average - run->averaging.spent;
  int64_t by_limit = run->settings->max_iter - run->report->iterations;
  return by_budget < by_limit ? by_budget : by_limit;
}

/* Large multipliers amplify the Jacobian's noise, and can hide any distance from a solution in it.
 * So the floor is claimed only for an accuracy that is near the levels themselves. */
static void end_at_floor(Run *run, double accuracy) {
  static const double MOST_AMPLIFICATION = 100;
  const NoiseLevels noise = bl_model_noise(&run->model);
  const double level = fmax(fmax(noise.f, noise.c), fmax(noise.g, noise.jac));
  const double tolerated =
      fmax(run->settings->feas_tol, run->settings->opt_tol * run->measures.gradient_size);
  run->settled_accuracy = accuracy;
  if (accuracy <= MOST_AMPLIFICATION * level + tolerated)
    bl_end(&run->control, BALLAST_NOISE_FLOOR,
           "no more progress can be measured; the residuals are within about %.2g after %" PRId64
           " averaging steps",
           accuracy, run->averaging.spent);
  else
    bl_end(&run->control, BALLAST_STALLED,
           "no more progress can be measured, but large multipliers amplify the noise, and the "
           "residuals are only known to within about %.2g; a larger `average` narrows that",
           accuracy);
}

static double accuracy_of_one_sample(const Run *run) {
  const Measures *measures = &run->measures;
  return fmax(measures->violation + measures->primal_noise,
              bl_largest(measures->dual) + measures->dual_noise + run->barrier.mu);
}

void bl_reach_floor(Run *run, bool evident) {
  Averaging *averaging = &run->averaging;
  if (!evident && steps_left(run) < FEWEST_TO_JUDGE) return;
  /* The noise may be lower here than where it was measured. */
  if (bl_estimate_noise_again(run, true)) {
    bl_reset_progress(run);
    return;
  }
  if (steps_left(run) <= 0) {
    end_at_floor(run, accuracy_of_one_sample(run));
    return;
  }
  run->phase = PHASE_AVERAGING;
  run->modelled = false;
  averaging->trusted = evident;
  averaging->samples = 0;
  averaging->objective = bl_barrier_objective(run, &run->current);
  averaging->residual_norm = run->current.residual_norm;
  averaging->radius = run->radius;
  bl_copy(averaging->z, run->current.z);
  bl_copy(averaging->y, run->y);
  run->radius *= 0.5;
  add_sample(run);
}

/* Noise that does not scatter is a bias, which averaging can neither remove nor see. */
static double accuracy_of(MeanSummary summary, double level) {
  return summary.bound + fmax(0, level - 2 * summary.scatter);
}

void bl_review_averaging(Run *run) {
  Averaging *averaging = &run->averaging;
  const Measures *measures = &run->measures;
  if (run->report->outcome == STEP_ACCEPTED) add_sample(run);
  const bool judged = averaging->samples >= FEWEST_TO_JUDGE, last = steps_left(run) <= 0;
  if (!last && averaging->spent % (3 * FEWEST_TO_JUDGE)) return;
  MeanSummary primal = bl_mean_summary(&averaging->primal),
              dual = bl_mean_summary(&averaging->dual);
  const double level = fmax(measures->primal_noise, measures->dual_noise);
  /* A mean that stays above the noise is stagnation, and not the floor. */
  bool drifting =
      judged ? primal.drift > 2 * level + run->settings->feas_tol ||
                   dual.drift > 2 * level + run->settings->opt_tol * measures->gradient_size
             : last && !averaging->trusted;
  if (drifting) {
    run->phase = PHASE_OPTIMALITY;
    run->radius = averaging->radius;
    run->linearized = false;
    bl_reset_progress(run);
  } else if (last) {
    end_at_floor(run, judged ? fmax(accuracy_of(primal, measures->primal_noise),
                                    accuracy_of(dual, measures->dual_noise) + run->barrier.mu)
                             : accuracy_of_one_sample(run));
  }
}

/* The change in y that goes with the planned step. */
static void find_multiplier_step(Run *run, Vec change) {
  Vec residual = run->z_work[0];
  bl_apply(bl_scaled_hessian(run), run->step.p, residual);
  bl_add(residual, 1, run->slope);
  bl_fill(change, 0);
  bl_project(run->projector, residual, change);
}

/* A simulation that starts from its last state, or rounds its output, gives the same values again
 * after a short step. Those are no fresh draws, and following them would walk off the solution. */
static bool values_are_stale(const Run *run) {
  const Layout *layout = run->layout;
  const Point *from = &run->current, *to = &run->trial;
  /* Of the foreseen changes, in the rows that changed and in the rest. */
  double squares[2] = {0, 0};
  for (int64_t i = 0; i < layout->row_space.size; i++) {
    const int32_t j = layout->slack[i];
    double foreseen = run->step.image.at[i];
    if (j >= 0) foreseen += layout->row_scale.at[i] * layout->metric.at[j] * run->step.p.at[j];
    squares[to->c.at[i] == from->c.at[i]] += foreseen * foreseen;
  }
  bl_team_reduce(&run->problem->team, REDUCE_SUM, squares, 2);
  return run->model.noise.c > 0 && squares[1] > squares[0] &&
         sqrt(squares[1]) > 100 * run->roundoff_c;
}

/* A few steps have averaged nothing, and may have drawn worse than the point that they left. */
static void undo_steps(Run *run) {
  Averaging *averaging = &run->averaging;
  averaging->samples = 0;
  run->step.share = 1;
  if (!bl_jump_to(run, averaging->z)) return;
  bl_copy(run->y, averaging->y);
  run->report->outcome = STEP_ACCEPTED;
}

void bl_take_averaging_step(Run *run) {
  if (bl_ended(&run->control)) return;
  Averaging *averaging = &run->averaging;
  Report *report = run->report;
  Step *step = &run->step;
  const double gain = bl_averaging_gain(averaging->samples);
  find_multiplier_step(run, run->rival.image);
  bl_scale(step->p, gain);
  step->share = gain;
  report->step = 0;
  const bool evaluated = isfinite(bl_actual_reduction(run));
  averaging->stale = evaluated && values_are_stale(run);
  /* Each point is held against the first, so small losses cannot add up. */
  bool kept = evaluated && !averaging->stale &&
              bl_barrier_objective(run, &run->trial) - averaging->objective +
                      run->penalty * (run->trial.residual_norm - averaging->residual_norm) <=
                  2 * bl_allowance(run) &&
              bl_accept_trial(run);
  if (bl_ended(&run->control)) return;
  if (kept) bl_add(run->y, gain, run->rival.image);
  if (!kept && report->outcome != STEP_REFUSED) report->outcome = STEP_REJECTED;
  if (!kept) run->radius = 0.5 * fmin(run->radius, step->length);
  if (averaging->stale && averaging->samples > 1 && averaging->samples < FEWEST_TO_JUDGE)
    undo_steps(run);
  report->ratio = NAN;
  report->iterations++;
  averaging->spent++;
}
