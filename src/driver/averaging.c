#include "driver/averaging.h"

#include <math.h>

#include "base/parameters.h"
#include "globalization/barrier_update.h"
#include "iterate/kkt_error.h"
#include "iterate/merit.h"
#include "step/projected.h"

void bl_averaging_create(Averaging *phase, Arena *arena, NoiseFloor *floor,
                         Acceptance *acceptance) {
  const Layout *layout = floor->iterate->layout;
  *phase = (Averaging){.local = floor->trial->local,
                       .composite = floor->choice->composite,
                       .choice = floor->choice,
                       .trial = floor->trial,
                       .region = acceptance->region,
                       .acceptance = acceptance,
                       .floor = floor,
                       .y_step = bl_vec(arena, &layout->constraint_space),
                       .primal = bl_running_mean(arena, &layout->constraint_space),
                       .dual = bl_running_mean(arena, &layout->z_space),
                       .slopes = bl_running_mean(arena, &layout->z_space)};
}

static void add_sample(Averaging *phase, const Iterate *iterate) {
  double gain = bl_averaging_gain(++phase->samples);
  bl_mean_add(&phase->primal, iterate->kkt.primal, gain);
  bl_mean_add(&phase->dual, iterate->kkt.dual, gain);
  bl_mean_add(&phase->slopes, iterate->kkt.lagrangian, gain);
}

static void begin(void *own, const Decision *decision) {
  Averaging *phase = own;
  Iterate *iterate = phase->local->iterate;

  bl_note(iterate, EVENT_AVERAGING);
  phase->trusted = decision->evident_floor;
  phase->samples = phase->compared = phase->lost = 0;
  phase->objective = iterate->point.f;
  phase->barrier = iterate->point.barrier;
  phase->residual_norm = iterate->point.residual_norm;
  phase->radius = phase->region->radius;

  bl_linearize_for_choice(phase->choice);
  bl_region_shrink(phase->region, INFINITY, 1 / TAU);
  phase->smooth = phase->drops = 0;
  phase->tangential_share = 1;
  add_sample(phase, iterate);
}

/* y is not fitted, but moves with x, by the same share of its Newton step. */
static void linearize(void *own) {
  const Averaging *phase = own;
  Iterate *iterate = phase->local->iterate;
  if (!bl_begin_linearizing(phase->local)) return;
  bl_estimate_roundoff(iterate);
  bl_scale_jacobian(phase->local);
  bl_reduce_gradient(iterate);
  bl_finish_linearizing(iterate);
}

/* Each constraint, and each entry of the dual residual, is allowed its own noise and the tolerance.
 * Noise in one residual drives steps whose curvature shows in the other. */
static void summarize(const Averaging *phase, const Iterate *iterate, MeanSummary *primal,
                      MeanSummary *dual) {
  const KktError *kkt = &iterate->kkt;
  /* Once the steps are spent, going on would only wander from the averaged point. */
  const double room = bl_averaging_steps_left(phase->floor, iterate) > 0 ? 2 : 6;
  const Scales *scales = &iterate->layout->scales;
  const double gradient_size = kkt->scaled.gradient_size;
  const double dual_share = kkt->typical_dual_noise / gradient_size;
  Vec constraints = iterate->scratch.c[0], columns = iterate->scratch.z[0];
  bl_multiply(constraints, iterate->noise->constraints, iterate->layout->constraint_weights);
  const double primal_share = bl_largest(constraints);
  for (int64_t i = 0; i < constraints.space->size; i++)
    constraints.at[i] =
        room * fmax(iterate->noise->constraints.at[i], dual_share * scales->constraints.at[i]) +
        iterate->settings->feas_tol;
  for (int64_t j = 0; j < columns.space->size; j++)
    columns.at[j] =
        room * kkt->dual_levels.at[j] +
        (2 * primal_share * scales->objective + bl_dual_goal(iterate)) / scales->variables.at[j];
  *primal = bl_mean_summary(&phase->primal, iterate->noise->constraints, constraints);
  *dual = bl_mean_summary(&phase->dual, kkt->dual_levels, columns);
}

/* So many samples know the constraints' noise better than a line's ten. */
static void learn_levels(const Averaging *phase) {
  Iterate *iterate = phase->local->iterate;
  const Vec deviations = iterate->scratch.c[0];
  bl_mean_scatter(&phase->primal, deviations);
  bl_noise_adopt_scatter(iterate->noise, &iterate->point, deviations);
  bl_measure_kkt_error(iterate);
}

/* Noise in the Jacobian makes the multipliers lag. That part of the mean is no drift of x. */
static void refit_multipliers(Averaging *phase, LocalModel *local) {
  Iterate *iterate = local->iterate;
  Vec mean = phase->dual.mean, factors = iterate->layout->scales.variables;
  bl_multiply(mean, mean, factors);
  bl_project(local->projector, mean, iterate->y);
  for (int64_t j = 0; j < mean.space->size; j++) mean.at[j] /= factors.at[j];
  bl_reduce_gradient(iterate);
  bl_finish_linearizing(iterate);
}

/* Noise in the Jacobian lets tangential steps hold the constraints off. The mean shows by how much.
 */
static void centre_constraints(const Averaging *phase) {
  Iterate *iterate = phase->local->iterate;
  Vec misses = phase->trial->linearization_error;
  bl_multiply(misses, phase->primal.mean, iterate->layout->constraint_weights);
  if (isfinite(bl_try_normal_move(phase->trial, phase->composite,
                                  bl_inverse_for_corrections(phase->choice), phase->region->penalty,
                                  misses)))
    bl_take_values(phase->trial);
  iterate->arrival.outcome = STEP_ACCEPTED;
  bl_measure_kkt_error(iterate);
}

static double change_since_start(const Averaging *phase, double penalty, const Iterate *iterate,
                                 const Point *point) {
  return point->f - phase->objective + iterate->barrier->mu * (point->barrier - phase->barrier) +
         penalty * (point->residual_norm - phase->residual_norm);
}

static Decision resume_search(const Averaging *phase) {
  bl_note(phase->local->iterate, EVENT_AVERAGING_ABANDONED);
  bl_region_restart(phase->region, phase->radius);
  bl_renew_aim(phase->local->iterate);
  return (Decision){.verb = RESUME, .next = PHASE_OPTIMALITY};
}

/* Twice the samples lower the bounds by 29%, but for what no averaging removes. */
static bool has_stopped_gaining(Averaging *phase, MeanSummary primal, MeanSummary dual) {
  if (phase->samples < 2 * phase->compared || phase->samples < 2 * FEWEST_TO_JUDGE) return false;
  const bool gains = phase->compared == 0 || primal.drifts || dual.drifts ||
                     primal.bound < AVERAGING_GAIN * phase->bounds[0] ||
                     dual.bound < AVERAGING_GAIN * phase->bounds[1];
  phase->compared = phase->samples;
  phase->bounds[0] = primal.bound;
  phase->bounds[1] = dual.bound;
  return !gains;
}

static Decision review(void *own) {
  Averaging *phase = own;
  NoiseFloor *state = phase->floor;
  Iterate *iterate = phase->local->iterate;
  if (!bl_stayed(iterate)) {
    add_sample(phase, iterate);
    phase->lost +=
        phase->choice->is_direct && bl_is_lost_in_noise(&phase->choice->direct.noise, iterate);
  }
  /* A merit function that falls by more than noise explains had further to go. */
  if (change_since_start(phase, phase->region->penalty, iterate, &iterate->point) <
      -1.5 * bl_allowance(iterate, phase->region->penalty))
    return resume_search(phase);
  const bool judged = phase->samples >= FEWEST_TO_JUDGE;
  const bool due = state->steps % (3 * FEWEST_TO_JUDGE) == 0;
  if (bl_averaging_steps_left(state, iterate) > 0 && !due &&
      (!judged || phase->samples % FEWEST_TO_JUDGE))
    return bl_decide(GO_ON);
  MeanSummary primal, dual;
  summarize(phase, iterate, &primal, &dual);
  /* A long step leaks from the null space of a noisy Jacobian, and always the same way. */
  const bool corrects = judged && !phase->choice->is_direct;
  if (corrects && primal.drift > 0 && bl_acts(iterate, EVENT_DRIFT_CORRECTED))
    phase->tangential_share *= 0.5;
  if (corrects && dual.drifts && bl_acts(iterate, EVENT_DRIFT_CORRECTED)) {
    refit_multipliers(phase, phase->local);
    summarize(phase, iterate, &primal, &dual);
  }
  if (has_stopped_gaining(phase, primal, dual)) state->spent = iterate->settings->average;
  const bool last = bl_averaging_steps_left(state, iterate) <= 0;
  /* A mean that stays above the noise is stagnation, and not the floor, unless the steps are
   * spent and nothing more could be gained in f. */
  const bool drifts =
      judged ? (last || due) && (primal.drifts || dual.drifts) && 2 * phase->lost < phase->samples
             : last && !phase->trusted;
  if (drifts && !(last && judged && bl_estimate_gap(state) <= iterate->kkt.lagrangian_noise))
    return resume_search(phase);
  if (!last) return bl_decide(GO_ON);
  if (phase->samples >= 3 * FEWEST_TO_JUDGE) learn_levels(phase);
  double accuracy =
      judged && !state->useless ? fmax(primal.bound, dual.bound + iterate->barrier->mu) : 0;
  /* The means say little of the entries beside a bound. */
  if (accuracy > 0 && iterate->layout->bounded)
    accuracy = fmax(accuracy, bl_accuracy_of_one_sample(iterate));
  if (accuracy > 0 && primal.drift > 0 && bl_acts(iterate, EVENT_DRIFT_CORRECTED))
    centre_constraints(phase);

  Decision decision = bl_decide_floor(state, accuracy);
  if (accuracy > 0) decision.slopes = &phase->slopes;
  return decision.verb != GO_ON ? decision : resume_search(phase);
}

static void take_composite_share(Averaging *phase, double gain) {
  Step *step = &phase->composite->step;
  phase->choice->is_direct = false;
  bl_prepare_normal_step(phase->composite);
  bl_open_region(phase->region, phase->local->iterate, 1);
  if (phase->samples == 1 && !bl_stayed(phase->local->iterate))
    bl_region_widen(phase->region, fmin(1, 2 * phase->composite->normal.newton_length));
  bl_update_lagrangian(phase->local, 1, false, gain);
  bl_compute_step(phase->acceptance,
                  (phase->local->iterate->projects_steps ? bl_projected_rule
                                                         : bl_truncated_rule)(phase->composite));
  bl_find_multiplier_step(phase->composite, phase->y_step);
  if (phase->tangential_share < 1)
    bl_shorten_tangential_part(phase->composite, phase->tangential_share);
  step->share = gain;
  bl_scale(step->p, gain);
  bl_scale(step->image, gain);
  bl_scale(phase->y_step, gain);
  step->multiplier_step = phase->y_step;
}

/* Each step has a model of its own, whose Hessian is the mean so far. */
static void build_model(void *own) { (void)own; }

static void compute_step(void *own) {
  Averaging *phase = own;
  const double gain = bl_averaging_gain(phase->samples);
  bl_narrow_barrier(phase->local->iterate, sqrt(phase->primal.shrinkage));
  if (phase->drops > MOST_BACKTRACKS ||
      !bl_take_direct_share(phase->choice, fmin(gain, ldexp(1, -phase->drops)), gain))
    take_composite_share(phase, gain);
}

/* A simulation that starts from its last state, or rounds its output, gives the same values again
 * after a short step. Those are no fresh draws, and following them would walk off the solution. */
static bool values_are_stale(const Iterate *iterate, const Step *step, const Point *to) {
  const Layout *layout = iterate->layout;
  /* Of the foreseen changes, in the constraints that changed and in the rest. */
  double squares[2] = {0, 0};
  for (int64_t i = 0; i < layout->constraint_space.size; i++) {
    const int32_t j = layout->slack[i];
    double foreseen = step->image.at[i];
    if (j >= 0) foreseen += layout->constraint_weights.at[i] * layout->metric.at[j] * step->p.at[j];
    squares[to->c.at[i] == iterate->point.c.at[i]] += foreseen * foreseen;
  }
  bl_global_reduce(layout->constraint_space.comm, REDUCE_SUM, squares, 2);
  return iterate->kkt.primal_noise > 0 && squares[1] > squares[0] &&
         sqrt(squares[1]) > 100 * iterate->roundoff.c;
}

/* Noise that is a smooth function of x over a step's length gives the same draw again. */
static bool is_as_predicted(const Iterate *iterate, const Step *step, const Point *to) {
  Vec change = iterate->scratch.z[0], misses = iterate->scratch.c[0];
  bl_combine(change, 1, to->z, -1, iterate->point.z);
  const double miss = to->f - iterate->point.f - bl_dot(iterate->model->gradient, change);
  bl_combine(misses, 1, to->residual, -1, iterate->point.residual);
  bl_add(misses, -1, step->image);
  const bool f_is_noisy = iterate->noise->f > 0, c_is_noisy = iterate->kkt.primal_noise > 0;
  return (f_is_noisy || c_is_noisy) &&
         (!f_is_noisy || fabs(miss) < STALE_MISS * iterate->noise->f) &&
         (!c_is_noisy || bl_norm(misses) < STALE_MISS * bl_residual_noise(iterate));
}

/* Each point is held against the first, so small losses cannot add up. */
static bool is_no_worse(const Averaging *phase, const Iterate *iterate, double penalty,
                        const Point *point) {
  return fabs(change_since_start(phase, penalty, iterate, point)) <=
         2 * bl_allowance(iterate, penalty);
}

static void try_step(void *own) {
  Averaging *phase = own;
  Iterate *iterate = phase->local->iterate;
  TrialPoint *trial = phase->trial;
  const Step *step = &phase->composite->step;
  const double penalty = phase->region->penalty;
  iterate->arrival.distance = 0;
  const Evaluator *evaluator = &iterate->model->evaluator;
  const int64_t before = evaluator->points;
  const bool evaluated =
      isfinite((step->is_direct ? bl_try_corrected : bl_try_plain)(trial, step, penalty));
  phase->smooth =
      evaluated && is_as_predicted(iterate, step, &trial->point) ? phase->smooth + 1 : 0;
  const bool stale =
      evaluated &&
      (phase->smooth == SMOOTH_STEPS || values_are_stale(iterate, step, &trial->point)) &&
      bl_acts(iterate, EVENT_STALE_VALUES);
  const bool kept = evaluated && !stale && is_no_worse(phase, iterate, penalty, &trial->point) &&
                    bl_accept_sample(trial, bl_averaging_gain(phase->samples + 1),
                                     step->is_direct ? 1 : step->share);
  if (bl_ended(bl_control(iterate))) return;
  if (!kept) {
    if (iterate->arrival.outcome != STEP_REFUSED) iterate->arrival.outcome = STEP_REJECTED;
    if (step->is_direct)
      phase->drops = fmax(phase->drops, floor(-log2(step->share))) + 1;
    else
      bl_region_shrink(phase->region, step->length, 1 / TAU);
  }
  bl_count_iteration(iterate, NAN);
  phase->floor->useless |= stale;
  phase->floor->steps++;
  phase->floor->spent += iterate->model->differences ? evaluator->points - before : 1;
}

const PhaseSteps bl_averaging_steps = {.name = PHASE_AVERAGING,
                                       .begin = begin,
                                       .linearize = linearize,
                                       .review = review,
                                       .build_model = build_model,
                                       .compute_step = compute_step,
                                       .try_step = try_step};
