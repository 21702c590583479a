#include "globalization/barrier_update.h"

#include <math.h>

#include "base/parameters.h"
#include "iterate/kkt_error.h"

static void set_mu(Barrier *barrier, double mu) {
  barrier->mu = mu;
  barrier->mu_changes++;
}

/* mu is measured by what f changes when a variable moves by a tenth of its own scale. */
void bl_choose_first_mu(const Iterate *iterate, double share) {
  Barrier *barrier = iterate->barrier;
  Vec changes = iterate->scratch.z[0];
  bl_layout_scale(iterate->layout, changes, iterate->model->gradient);
  barrier->scale = fmax(iterate->layout->scales.objective, bl_largest(changes) * 0.1);
  const double given = iterate->number == 0 ? iterate->settings->mu_init : 0;
  set_mu(barrier, given > 0 ? fmax(given, TINY_MU) : share * barrier->scale);
}

void bl_rescale_mu(const Iterate *iterate) {
  Barrier *barrier = iterate->barrier;
  const double objective = iterate->layout->scales.objective;
  if (objective <= barrier->scale) return;
  set_mu(barrier, barrier->mu * (objective / barrier->scale));
  barrier->scale = objective;
}

void bl_limit_mu(const Iterate *iterate, double most) {
  const double mu = fmax(most, bl_least_mu(iterate));
  if (mu < iterate->barrier->mu) set_mu(iterate->barrier, mu);
}

void bl_narrow_barrier(const Iterate *iterate, double share) {
  const double mu = share * bl_least_mu(iterate);
  if (bl_under_barrier(iterate) && mu < iterate->barrier->mu) set_mu(iterate->barrier, mu);
}

/* Letting mu fall while the iterate is off the central path leaves it to crawl along the bounds. */
static bool is_barrier_problem_solved(const Iterate *iterate) {
  const KktError *kkt = &iterate->kkt;
  const double mu = iterate->barrier->mu, scale = iterate->barrier->scale;
  const double noise = RESIDUAL_NOISE_ROOM * kkt->typical_dual_noise;
  const double multiplier = bl_typical_size(iterate->y, iterate->y.space->total);
  const double dual = mu * fmax(1, multiplier / (LARGE_MULTIPLIERS * scale));
  const double primal =
      CENTRAL_ROOM * mu /
      fmax(iterate->layout->scales.objective, fmin(scale, bl_largest(iterate->y)));
  const Layout *layout = iterate->layout;
  double above_noise[2] = {0, 0};
  for (int64_t i = 0; i < layout->constraint_space.size; i++)
    above_noise[0] =
        fmax(above_noise[0], fabs(iterate->point.residual.at[i]) -
                                 RESIDUAL_NOISE_ROOM * iterate->noise->constraints.at[i] *
                                     layout->constraint_weights.at[i]);
  for (int64_t j = 0; j < layout->z_space.size; j++) {
    const double change = (fabs(kkt->dual.at[j]) - RESIDUAL_NOISE_ROOM * kkt->dual_levels.at[j]) *
                          layout->scales.variables.at[j];
    if (change > above_noise[1]) above_noise[1] = change;
  }
  bl_global_reduce(layout->z_space.comm, REDUCE_MAX, above_noise, 2);
  return above_noise[0] <= primal + iterate->roundoff.c && above_noise[1] <= dual &&
         kkt->centrality <= CENTRAL_ROOM * dual + noise &&
         kkt->scaled.stationarity <=
             CENTRAL_ROOM * dual + noise + bl_largest(iterate->y) * kkt->scaled.violation;
}

static bool is_at_rest(const Iterate *iterate, Progress *progress) {
  /* Near the noise, idle steps are the usual way for a barrier problem to end. */
  const int long_idle = bl_error_over_noise(iterate, 1) <= NEAR_NOISE ? 3 : 8;
  /* A run of rejections is idle too, but it is only looking for its radius. */
  const Rejections *rejections = &bl_trend(progress)->rejections;
  const int idle = bl_trend(progress)->idle - (rejections->noise_like ? 0 : rejections->count);
  return (idle >= long_idle || bl_pace(progress) == STALLED) &&
         bl_is_feasible_for_its_size(iterate);
}

/* Fiacco and McCormick's monotone rule. */
static void lower_mu(Iterate *iterate, Progress *progress) {
  Barrier *barrier = iterate->barrier;
  const double least = bl_least_mu(iterate);
  for (bool at_rest = is_at_rest(iterate, progress);
       barrier->mu > LEAST_MU_FALL * least && (at_rest || is_barrier_problem_solved(iterate));
       at_rest = false) {
    double next = fmax(least, barrier->mu * fmin(MU_FALL, sqrt(barrier->mu / barrier->scale)));
    iterate->kkt.centrality += barrier->mu - next;
    set_mu(barrier, next);

    /* Noise can make any point look central. Where a step is cheap, each mu gets one. */
    if (bl_is_noisy(iterate->noise) && !iterate->model->differences) return;
  }
}

/* The mean square of each part of the KKT conditions, with no barrier. */
static double mean_kkt_error(const Iterate *iterate, double complementarity) {
  const Layout *layout = iterate->layout;
  const double scale = iterate->barrier->scale;
  Vec dual = iterate->scratch.z[0];
  bl_multiply(dual, iterate->kkt.dual, layout->scales.variables);
  const double d = bl_norm(dual) / scale, p = iterate->point.residual_norm,
               c = complementarity / scale;
  return d * d / (double)layout->z_space.total +
         p * p / fmax(1, (double)layout->constraint_space.total) + c * c;
}

/* Remembers the error if it beats the last few. */
static bool error_has_fallen(BarrierUpdate *rule, double error) {
  double reference = rule->count < MU_MEMORY ? INFINITY : 0;
  for (int k = 0; k < MU_MEMORY; k++) reference = fmax(reference, rule->errors[k]);
  if (!(error < MU_PROGRESS * reference)) return false;
  rule->errors[rule->count++ % MU_MEMORY] = error;
  return true;
}

/* A step that the bounds cut short shows an iterate far from the central path, and the next one is
 * then to do more for its centering. */
static double adaptive_mu(const Iterate *iterate, const Step *step, double mean) {
  const Barrier *barrier = iterate->barrier;
  const double share =
      fmin(step->share, step->is_direct ? step->dual_share : 1) * (step->cut.held ? HELD_SHARE : 1);
  const double centering =
      fmax((1 - share) * (1 - share), fmin(LEAST_CENTERING, sqrt(mean / barrier->scale)));
  return centering * mean;
}

/* What the residual adds to the duality gap, for each bound. A direct step raises the duals of the
 * bounds that are in its way, and so mu; a composite step does not. */
static double infeasibility_gap(const Iterate *iterate) {
  if (bl_largest(iterate->kkt.primal) <= NEGLIGIBLE_VIOLATION * iterate->settings->feas_tol)
    return 0;
  double gap = 0;
  for (int64_t i = 0; i < iterate->y.space->size; i++)
    gap += fabs(iterate->y.at[i] * iterate->point.residual.at[i]);
  return bl_global_sum(iterate->y.space->comm, gap) / fmax(1, bl_count_bounds(iterate->layout));
}

void bl_propose_mu(BarrierUpdate *rule, double wanted) {
  const Iterate *iterate = rule->iterate;
  Barrier *barrier = iterate->barrier;
  if (isnan(wanted)) return;
  /* Noise in the derivatives alone is no reason to give back what exact values have gained. */
  const bool has_exact_values =
      iterate->kkt.typical_dual_noise > 0 && iterate->kkt.usual_noise == 0;
  const double last = fmin(bl_least_mu(iterate), has_exact_values ? barrier->mu : INFINITY);
  const double mu = fmax(fmax(wanted, rule->least), last);
  /* The last value wavers with the noise, and each change would hide that the run is idle. */
  const bool stays = fmax(mu, barrier->mu) <= LEAST_MU_FALL * fmin(last, barrier->mu) &&
                     iterate->kkt.lagrangian_noise > 0;
  if (!stays && (mu != barrier->mu || rule->is_monotone)) set_mu(barrier, mu);
}

/* Steps that keep ending at a bound are far from the central path, and would feel their way along
 * the bounds one at a time. A wider barrier holds them off. */
static bool widens_barrier(BarrierUpdate *rule, const Step *step, double mean) {
  const Iterate *iterate = rule->iterate;
  const bool is_short = step->is_direct && fmin(step->cut.fitted, step->dual_share) < SHORT_SHARE;
  rule->short_steps = is_short ? rule->short_steps + 1 : 0;
  if (rule->short_steps < SHORT_STEPS || mean >= iterate->barrier->scale ||
      !bl_acts(iterate, EVENT_BARRIER_WIDENED))
    return false;
  rule->short_steps = 0;
  rule->is_monotone = true;
  set_mu(iterate->barrier, MU_RISE * fmax(mean, iterate->barrier->mu));
  return true;
}

/* Nocedal, Wächter and Waltz's scheme: mu is free while the KKT error falls, and monotone
 * otherwise. */
static void adapt_mu(BarrierUpdate *rule, const Step *step) {
  Iterate *iterate = rule->iterate;
  Barrier *barrier = iterate->barrier;
  if (rule->aims != iterate->aims)
    *rule = (BarrierUpdate){iterate, rule->progress, .may_be_free = true, .aims = iterate->aims};
  if (bl_stayed(iterate)) {
    if (bl_pace(rule->progress) == STALLED) lower_mu(iterate, rule->progress);
    return;
  }
  const double mean = bl_mean_complementarity(barrier, iterate->point.z);
  if (widens_barrier(rule, step, mean)) return;
  const bool was_monotone = rule->is_monotone;
  rule->is_monotone = !error_has_fallen(rule, mean_kkt_error(iterate, mean));
  /* Beside a saddle the errors are small, but the run has far to go yet. */
  const bool is_held = step->is_direct && step->is_shifted && !rule->is_monotone &&
                       iterate->kkt.scaled.violation < FAR_FROM_FEASIBLE &&
                       fabs(step->objective_change) > barrier->mu &&
                       bl_acts(iterate, EVENT_MU_HELD);
  rule->least = is_held ? barrier->mu / HELD_MU_FALL : 0;
  if (rule->is_monotone && was_monotone) {
    lower_mu(iterate, rule->progress);
    return;
  }
  if (rule->is_monotone)
    bl_note(iterate, EVENT_MU_MONOTONE);
  else if (rule->count == 1)
    return; /* no step has been taken */
  double wanted = rule->is_monotone ? MONOTONE_MU * mean : adaptive_mu(iterate, step, mean);
  const double least = step->is_direct ? 0 : INFEASIBILITY_SHARE * infeasibility_gap(iterate);
  if (least > fmax(wanted, bl_least_mu(iterate)) && bl_acts(iterate, EVENT_MU_FLOORED))
    wanted = least;
  if (bl_is_enabled(EVENT_MU_FLOORED))
    rule->least = fmax(rule->least, fmin(least, MU_RISE * barrier->mu));
  bl_propose_mu(rule, fmin(wanted, MU_RISE * barrier->mu));
}

/* Each bound lets the barrier raise the residual by about mu. */
static double most_restoration_mu(const Iterate *iterate) {
  return iterate->point.residual_norm / fmax(1, bl_count_bounds(iterate->layout));
}

void bl_choose_restoration_mu(const Iterate *iterate) {
  const double most = fmax(most_restoration_mu(iterate), TINY_MU);
  set_mu(iterate->barrier, most);
  iterate->barrier->scale = most / COLD_MU;
}

/* mu follows the residual down. It falls further when a whole step gains no more than the barrier
 * costs. */
static void review_restoration_mu(const BarrierUpdate *rule, const Step *step) {
  const Iterate *iterate = rule->iterate;
  Barrier *barrier = iterate->barrier;
  const Trend *trend = bl_trend(rule->progress);
  const double most = most_restoration_mu(iterate);
  const bool solved =
      !bl_stayed(iterate) && iterate->number > 0 && !step->cut.held &&
      step->cut.fitted >= RESTING_FRACTION &&
      bl_predicted_reduction(step, 1) <= barrier->mu * bl_count_bounds(iterate->layout);
  const bool idle =
      trend->idle - trend->rejections.count >= 2 || bl_pace(rule->progress) == STALLED;
  double mu = barrier->mu > 2 * most ? most : barrier->mu;
  if ((solved || idle) && bl_violation_gradient(iterate, false) > CLEARLY_FLAT)
    mu = fmin(mu, fmax(RESTORATION_MU_RANGE * most, mu * fmin(MU_FALL, sqrt(mu / most))));
  if (mu > TINY_MU && mu < barrier->mu / LEAST_MU_FALL) set_mu(barrier, mu);
}

void bl_review_mu(BarrierUpdate *rule, const Step *step) {
  Iterate *iterate = rule->iterate;
  if (!bl_under_barrier(iterate)) return;
  if (iterate->aim == AIM_VIOLATION)
    review_restoration_mu(rule, step);
  else if (!rule->may_be_free)
    lower_mu(iterate, rule->progress);
  else
    adapt_mu(rule, step);
}
