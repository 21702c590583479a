#include "iterate/kkt_error.h"

#include <math.h>

#include "base/parameters.h"

/* What is left of an entry of a gradient once a bound has taken what it can, as a change over
 * `length`: all of it far from the bound that it pushes against, and less near that bound. */
static double unsupported(double derivative, double value, double lower, double upper,
                          double length) {
  const double room = bl_room_downhill(derivative, value, lower, upper);
  return room >= length ? fabs(derivative) * length : room > 0 ? fabs(derivative) * room : 0;
}

static double unsupported_variable(const Iterate *iterate, Vec gradient, int64_t j, double length) {
  const Problem *problem = iterate->layout->problem;
  if (iterate->layout->fixed[j]) return 0;
  return unsupported(gradient.at[j], iterate->point.z.at[j], problem->x_lower[j],
                     problem->x_upper[j], length);
}

static double larger(double largest, double value) {
  return value <= largest ? largest : isnan(value) ? INFINITY : value;
}

/* With NULL scales, every scale is 1. */
static Errors measure_errors(const Iterate *iterate, Vec excess, const Scales *scales) {
  const Problem *problem = iterate->layout->problem;
  double derivative = 0, gradient = scales ? scales->objective : 1, complementarity = 0,
         violation = 0;
  for (int64_t j = 0; j < problem->n; j++) {
    const double scale = scales ? scales->variables.at[j] : 1;
    derivative =
        larger(derivative, unsupported_variable(iterate, iterate->kkt.lagrangian, j, scale));
    if (!iterate->layout->fixed[j])
      gradient = larger(gradient, fabs(iterate->model->gradient.at[j]) * scale);
  }
  for (int64_t i = 0; i < problem->m; i++) {
    const double scale = scales ? scales->constraints.at[i] : 1;
    complementarity =
        larger(complementarity, unsupported(-iterate->user_y.at[i], iterate->point.c.at[i],
                                            problem->c_lower[i], problem->c_upper[i], scale));
    violation = larger(violation, fabs(excess.at[i]) / scale);
  }
  double all[] = {violation, larger(derivative, complementarity), gradient, complementarity};
  bl_global_reduce(&problem->comm, REDUCE_MAX, all, 4);
  return (Errors){all[0], all[1], all[2], all[3]};
}

static void measure_barrier_problem(Iterate *iterate) {
  const Layout *layout = iterate->layout;
  KktError *kkt = &iterate->kkt;
  for (int64_t i = 0; i < layout->constraint_space.size; i++)
    kkt->primal.at[i] = iterate->point.residual.at[i] / layout->constraint_weights.at[i];
  for (int64_t j = 0; j < layout->z_space.size; j++)
    kkt->dual.at[j] = layout->fixed[j] ? 0 : kkt->lagrangian.at[j];
  for (int64_t j = 0; iterate->projects_steps && j < layout->x_space.size; j++)
    kkt->dual.at[j] =
        copysign(unsupported_variable(iterate, kkt->lagrangian, j, 1), kkt->dual.at[j]);
  if (!bl_under_barrier(iterate)) return;
  bl_barrier_add_duals(iterate->barrier, kkt->dual);
  kkt->centrality = bl_barrier_weigh(iterate->barrier, iterate->point.z, kkt->dual);
}

/* How much of stationarity noise could hide. A bound takes up a gradient of sure sign, and its
 * error.
 */
static double hidden_stationarity(const Iterate *iterate, Vec levels) {
  const Problem *problem = iterate->layout->problem;
  double hidden = 0;
  for (int64_t j = 0; j < problem->n; j++) {
    const double derivative = iterate->kkt.lagrangian.at[j], level = levels.at[j];
    hidden = fmax(hidden, fabs(derivative) > RESIDUAL_NOISE_ROOM * level
                              ? unsupported(copysign(level, derivative), iterate->point.z.at[j],
                                            problem->x_lower[j], problem->x_upper[j], 1)
                              : level);
  }
  return bl_global_max(&problem->comm, hidden);
}

double bl_steepest_slope(const Iterate *iterate) {
  const Layout *layout = iterate->layout;
  const Model *model = iterate->model;
  double steepest = DBL_MIN;
  for (int64_t j = 0; j < layout->x_space.size; j++)
    if (!layout->fixed[j])
      steepest = fmax(steepest, (fabs(model->gradient.at[j]) + model->gradient_errors.at[j]) *
                                    layout->scales.variables.at[j]);
  return bl_global_max(layout->x_space.comm, steepest);
}

static void find_usual_multipliers(Iterate *iterate) {
  const Layout *layout = iterate->layout;
  KktError *kkt = &iterate->kkt;
  const Vec usual = kkt->usual_y, errors = iterate->scratch.c[0];
  bl_jacobian_row_sizes(&iterate->model->jacobian, layout->scales.variables, usual);
  const double slope = bl_steepest_slope(iterate);
  for (int64_t i = 0; i < usual.space->size; i++) {
    const double weight = layout->constraint_weights.at[i];
    usual.at[i] = slope / (weight * fmax(usual.at[i], layout->scales.constraints.at[i]));
    errors.at[i] = iterate->noise->constraints.at[i] *
                   fmin(fabs(iterate->user_y.at[i]), LARGE_MULTIPLIERS * weight * usual.at[i]);
  }
  kkt->usual_noise = iterate->noise->f + bl_norm(errors);
}

/* Fitting the multipliers spreads each entry's noise over the others. */
static void measure_noise(Iterate *iterate) {
  const Layout *layout = iterate->layout;
  const Noise *noise = iterate->noise;
  KktError *kkt = &iterate->kkt;
  Vec levels = kkt->dual_levels, terms = iterate->scratch.c[0];
  const double *factors = layout->scales.variables.at;
  bl_jacobian_transpose_errors(&iterate->model->jacobian, iterate->user_y, levels);
  double sums[2] = {0, 0};
  for (int64_t j = 0; j < layout->x_space.size; j++) {
    const double own = iterate->model->gradient_errors.at[j];
    levels.at[j] = layout->fixed[j] ? 0 : sqrt(levels.at[j] * levels.at[j] + own * own);
    sums[0] += levels.at[j] * factors[j] * levels.at[j] * factors[j];
    sums[1] += !layout->fixed[j];
  }
  bl_multiply(terms, iterate->user_y, noise->constraints);
  bl_global_reduce(layout->x_space.comm, REDUCE_SUM, sums, 2);
  kkt->primal_noise = bl_levels(noise).c;
  kkt->dual_noise = bl_is_noisy(noise) ? bl_largest(levels) : hidden_stationarity(iterate, levels);
  kkt->typical_dual_noise = sqrt(sums[0] / fmax(1, sums[1]));
  kkt->lagrangian_noise = noise->f + bl_norm(terms);
  find_usual_multipliers(iterate);
  for (int64_t j = 0; j < layout->z_space.size; j++)
    levels.at[j] = fmax(levels.at[j], kkt->typical_dual_noise / factors[j]);
}

void bl_measure_kkt_error(Iterate *iterate) {
  KktError *kkt = &iterate->kkt;
  Jacobian *jacobian = &iterate->model->jacobian;
  const Scales *scales = &iterate->layout->scales;
  Vec excess = iterate->scratch.c[0];
  bl_layout_excess(iterate->layout, iterate->point.c, excess);
  bl_jacobian_transpose(jacobian, iterate->user_y, kkt->lagrangian);
  bl_add(kkt->lagrangian, 1, iterate->model->gradient);
  const Errors as_given = measure_errors(iterate, excess, NULL);
  kkt->violation = as_given.violation;
  kkt->stationarity = as_given.stationarity;
  kkt->gradient_size = as_given.gradient_size;
  kkt->scaled = scales->all_one ? as_given : measure_errors(iterate, excess, scales);
  measure_barrier_problem(iterate);
  if (bl_is_inexact(iterate->noise)) measure_noise(iterate);
}

/* With little `room` to the bound that it pushes against, an entry of a gradient is that bound's
 * multiplier, and compl_inf_tol limits the product. Elsewhere it is a residual. No step can undo
 * a distance of about `contact`. */
static bool breaks_limits(const Iterate *iterate, double size, double room, double contact,
                          double excused) {
  const Settings *settings = iterate->settings;
  if (room < 1)
    return size * fabs(room) - excused > fmax(settings->compl_inf_tol, 2 * size * contact);
  return size - excused > settings->dual_inf_tol ||
         (isfinite(room) && size - excused > settings->compl_inf_tol * iterate->kkt.gradient_size);
}

static double room_of_row(const Iterate *iterate, int64_t i) {
  const Problem *problem = iterate->layout->problem;
  return bl_room_downhill(-iterate->user_y.at[i], iterate->point.c.at[i], problem->c_lower[i],
                          problem->c_upper[i]);
}

static bool row_breaks_limits(const Iterate *iterate, int64_t i, double excused) {
  const Layout *layout = iterate->layout;
  const double room = room_of_row(iterate, i);
  const double contact =
      ULPS * fabs(iterate->point.c.at[i]) + (room < 0 ? bl_relaxation(layout, i, 0) : 0);
  return layout->slack[i] >= 0 &&
         breaks_limits(iterate, fabs(iterate->user_y.at[i]), room, contact, excused);
}

static bool meets_absolute_limits(const Iterate *iterate, double excused) {
  const Layout *layout = iterate->layout;
  const Problem *problem = layout->problem;
  if (iterate->settings->dual_inf_tol == 0) return true;
  bool broken = false;
  for (int64_t j = 0; j < problem->n; j++) {
    const double slope = iterate->kkt.lagrangian.at[j], x = iterate->point.z.at[j];
    const double room = bl_room_downhill(slope, x, problem->x_lower[j], problem->x_upper[j]);
    broken |=
        !layout->fixed[j] && breaks_limits(iterate, fabs(slope), room, ULPS * fabs(x), excused);
  }
  for (int64_t i = 0; i < problem->m; i++) broken |= row_breaks_limits(iterate, i, excused);
  return !bl_global_any(&problem->comm, broken);
}

bool bl_violation_breaks_complementarity(const Iterate *iterate) {
  const Problem *problem = iterate->layout->problem;
  if (iterate->settings->compl_inf_tol == 0) return false;
  bool broken = false;
  for (int64_t i = 0; i < problem->m; i++)
    broken |= room_of_row(iterate, i) < 0 && row_breaks_limits(iterate, i, 0);
  return bl_global_any(&problem->comm, broken);
}

static bool is_feasible(const Iterate *iterate) {
  const KktError *kkt = &iterate->kkt;
  const Settings *settings = iterate->settings;
  const double violation = kkt->violation + kkt->primal_noise;
  return violation <= settings->feas_tol ||
         (violation <= settings->constr_viol_tol && kkt->scaled.violation <= settings->feas_tol &&
          !bl_is_noisy(iterate->noise) && bl_is_feasible_to_roundoff(iterate));
}

bool bl_meets_tolerances(const Iterate *iterate) {
  const KktError *kkt = &iterate->kkt;
  return kkt->stationarity + kkt->dual_noise <= iterate->settings->opt_tol * kkt->gradient_size &&
         is_feasible(iterate);
}

bool bl_is_optimal(const Iterate *iterate) {
  return bl_meets_tolerances(iterate) && meets_absolute_limits(iterate, -iterate->kkt.dual_noise);
}

double bl_dual_goal(const Iterate *iterate) {
  const KktError *kkt = &iterate->kkt;
  return fmin(fmin(iterate->goals.dual, bl_absolute_tolerance(iterate->settings)),
              iterate->settings->opt_tol * fmin(kkt->gradient_size, kkt->scaled.gradient_size));
}

double bl_tolerance_of(const Iterate *iterate, int64_t i) {
  return iterate->settings->feas_tol * fmin(1, iterate->layout->scales.constraints.at[i]);
}

/* With `sure`, round-off counts against a constraint, and otherwise for it. */
static bool constraints_pass(const Iterate *iterate, bool sure, double noise_multiple) {
  const Layout *layout = iterate->layout;
  Vec excess = iterate->scratch.c[0], sizes = iterate->scratch.c[1];
  bl_layout_excess(layout, iterate->point.c, excess);
  bl_jacobian_row_sizes(&iterate->model->jacobian, iterate->point.z, sizes);
  bool violated = false;
  for (int64_t i = 0; i < excess.space->size; i++) {
    const double value = fabs(iterate->point.c.at[i]);
    const double roundoff = ULPS * (sizes.at[i] + value),
                 most =
                     MOST_ROUNDOFF * fmax(fmax(1, layout->scales.first_constraints.at[i]), value);
    const double noise =
        noise_multiple * iterate->noise->crowding * iterate->noise->constraints.at[i];
    violated |= fabs(excess.at[i]) > bl_tolerance_of(iterate, i) + fmin(roundoff, most) + noise;
    violated |= sure && roundoff > most;
  }
  return !bl_global_any(&layout->problem->comm, violated);
}

bool bl_is_feasible_to_roundoff(const Iterate *iterate) {
  return constraints_pass(iterate, false, 0);
}

bool bl_is_feasible_to_noise(const Iterate *iterate, double multiple) {
  return constraints_pass(iterate, false, multiple);
}

bool bl_is_surely_feasible(const Iterate *iterate) {
  const KktError *kkt = &iterate->kkt;
  return (kkt->scaled.violation <= MOST_ROUNDOFF || kkt->primal_noise > 0) &&
         constraints_pass(iterate, true, 3);
}

bool bl_is_optimal_to_roundoff(const Iterate *iterate, Hessian *hessian) {
  const KktError *kkt = &iterate->kkt;
  const Layout *layout = iterate->layout;
  if (!bl_is_feasible_to_roundoff(iterate)) return false;
  /* The terms of g + A'y, and the change that the last bit of x makes to it. */
  Vec sizes = iterate->scratch.z[0], shake = bl_x_of(layout, iterate->scratch.z[1]);
  Vec change = bl_x_of(layout, sizes);
  bl_jacobian_column_sizes(&iterate->model->jacobian, iterate->user_y, sizes);
  double terms = bl_largest(sizes) + kkt->gradient_size;
  /* A variable comes no nearer to a bound than its last bit. */
  bl_multiply(change, bl_x_of(layout, kkt->lagrangian), bl_x(iterate));
  if (layout->bounded) terms += bl_largest(change);
  bl_fill_random(shake, 3);
  for (int64_t j = 0; j < shake.space->size; j++)
    shake.at[j] *= layout->fixed[j] ? 0 : iterate->point.z.at[j];
  bl_hessian_multiply(hessian, shake, change);
  const double by_x = ULPS * bl_largest(change);
  /* The last bit of x excuses anything, as long as x itself has half its digits left in its scales.
   */
  for (int64_t j = 0; j < shake.space->size; j++) shake.at[j] /= layout->scales.variables.at[j];
  const bool resolved = bl_largest(shake) * sqrt(DBL_EPSILON) <= 1;
  const double explained =
      fmin(ULPS * terms + 3 * kkt->dual_noise, MOST_ROUNDOFF * kkt->gradient_size) +
      (resolved ? by_x : 0);
  return kkt->stationarity <= iterate->settings->opt_tol * kkt->gradient_size + explained &&
         meets_absolute_limits(iterate, explained);
}

bool bl_is_feasible_for_its_size(const Iterate *iterate) {
  const KktError *kkt = &iterate->kkt;
  return fmax(kkt->violation, kkt->scaled.violation) <= iterate->settings->feas_tol ||
         (kkt->primal_noise > 0 && bl_is_feasible_to_noise(iterate, 3)) ||
         iterate->point.residual_norm <= 1e3 * iterate->roundoff.c;
}

bool bl_objective_diverges(const Iterate *iterate, double first_objective) {
  return iterate->point.f < fmin(-1e20, -1e6 * fabs(first_objective));
}

bool bl_has_diverged(const Iterate *iterate, Vec first) {
  const Layout *layout = iterate->layout;
  double growth = 0;
  for (int64_t j = 0; j < layout->x_space.size; j++)
    growth = fmax(growth, fabs(iterate->point.z.at[j] - first.at[j]) /
                              fmax(fabs(first.at[j]), fmin(1, layout->scales.variables.at[j])));
  return bl_global_max(layout->x_space.comm, growth) >= DIVERGENCE;
}

/* The gradient of |residual|^2 / 2 is a sum of terms. It counts as 0 when they cancel to four
 * digits, which is half of what a minimum can be located to, or when it would take a move of a
 * million times a variable's size to undo the violation. */
static double gradient_over_terms(const Iterate *iterate, Vec weighted, bool excuse_roundoff) {
  const Layout *layout = iterate->layout;
  Jacobian *jacobian = &iterate->model->jacobian;

  Vec shakes = iterate->scratch.c[1];
  Vec derivative = iterate->scratch.z[0], terms = iterate->scratch.z[1];
  Vec noise_terms = iterate->scratch.z[2];
  const double violation = bl_largest(weighted);
  bl_multiply(weighted, weighted, layout->constraint_weights);
  bl_jacobian_transpose(jacobian, weighted, derivative);
  bl_jacobian_column_sizes(jacobian, weighted, terms);
  bl_fill(shakes, 0);
  if (excuse_roundoff) bl_jacobian_row_sizes(jacobian, iterate->point.z, shakes);
  bl_combine(shakes, DBL_EPSILON, shakes, 1, iterate->noise->constraints);
  bl_multiply(shakes, shakes, layout->constraint_weights);
  bl_multiply(shakes, shakes, layout->constraint_weights);
  bl_jacobian_column_sizes(jacobian, shakes, noise_terms);
  Vec blur = iterate->model->x_work;
  bl_jacobian_transpose_errors(jacobian, weighted, blur);
  double largest = 0;
  for (int64_t j = 0; j < layout->x_space.size; j++) {
    const double scale = fmax(1, layout->scales.variables.at[j]);
    largest = fmax(largest, unsupported_variable(iterate, derivative, j, scale) /
                                ((INFEASIBLE_CANCELLATION * terms.at[j] +
                                  INFEASIBLE_NOISE_ROOM * (noise_terms.at[j] + blur.at[j])) *
                                     scale +
                                 INFEASIBLE_FLATNESS * violation * fmin(1, violation)));
  }
  return bl_global_max(&layout->problem->comm, largest);
}

/* A slack that the barrier holds just inside its bound can hide a violation that is far smaller
 * than the rest, and yet balances their gradient. The residual shows it, and proves as much where
 * the two differ by too little to change the norm. */
double bl_violation_gradient(const Iterate *iterate, bool excuse_roundoff) {
  const Layout *layout = iterate->layout;
  const Vec residual = iterate->point.residual, weighted = iterate->scratch.c[0];
  bl_layout_excess(layout, iterate->point.c, weighted);
  bl_multiply(weighted, weighted, layout->constraint_weights);
  double gap = 0;
  for (int64_t i = 0; i < residual.space->size; i++)
    gap += fabs(residual.at[i] * (residual.at[i] - weighted.at[i]));
  gap = bl_global_sum(residual.space->comm, gap);
  const double plain = gradient_over_terms(iterate, weighted, excuse_roundoff);
  const double norm = iterate->point.residual_norm;
  if (gap == 0 || gap > INFEASIBLE_FLATNESS * norm * norm) return plain;
  bl_copy(weighted, residual);
  return fmin(plain, gradient_over_terms(iterate, weighted, excuse_roundoff));
}

void bl_row_errors(const Iterate *iterate, Vec out) {
  bl_jacobian_row_errors(&iterate->model->jacobian, iterate->layout->metric, out);
  bl_scale(out, fmin(1, iterate->arrival.length / sqrt((double)iterate->layout->x_space.total)));
  for (int64_t i = 0; i < out.space->size; i++)
    out.at[i] +=
        iterate->noise->constraints.at[i] + NEGLIGIBLE_VIOLATION * bl_tolerance_of(iterate, i);
  bl_multiply(out, out, iterate->layout->constraint_weights);
}

double bl_typical_size(Vec residual, int64_t freedom) {
  return fmax(bl_norm(residual) / sqrt(fmax(1, (double)freedom)), bl_largest(residual) / 3);
}

/* Noise in one residual drives steps whose curvature shows in the other. `cross_share` of each
 * level is added to the other for that. A constraint that is exact still misses by what the last
 * step, and the noise in its gradients, made it miss. */
double bl_error_over_noise(const Iterate *iterate, double cross_share) {
  const KktError *kkt = &iterate->kkt;
  const Layout *layout = iterate->layout;
  const Scales *scales = &layout->scales;
  const double gradient_size = kkt->scaled.gradient_size;
  const double dual_share = kkt->typical_dual_noise / gradient_size;
  const double step = fmin(iterate->arrival.length, sqrt(dual_share));
  const bool wanders = bl_is_noisy(iterate->noise) && iterate->aim == AIM_OBJECTIVE;
  const double wander = cross_share * dual_share + (wanders ? step * (step + dual_share) : 0);
  Vec constraints = iterate->scratch.c[0], columns = iterate->scratch.z[0];
  double primal_share = 0;
  for (int64_t i = 0; i < constraints.space->size; i++) {
    const double scale = scales->constraints.at[i], level = iterate->noise->constraints.at[i];
    primal_share = level > primal_share * scale ? level / scale : primal_share;
    constraints.at[i] =
        kkt->primal.at[i] / (fmax(level, wander * scale) + bl_tolerance_of(iterate, i) + DBL_MIN);
  }
  const double primal = bl_typical_size(constraints, constraints.space->total);
  if (iterate->aim == AIM_VIOLATION) return primal;
  if (constraints.space->total > 0)
    primal_share = cross_share * bl_global_max(constraints.space->comm, primal_share);
  const double goal = bl_dual_goal(iterate) + primal_share * gradient_size + DBL_MIN;
  for (int64_t j = 0; j < columns.space->size; j++)
    columns.at[j] = kkt->dual.at[j] / (kkt->dual_levels.at[j] + goal / scales->variables.at[j]);
  return fmax(primal, bl_typical_size(columns, layout->movable));
}

double bl_accuracy_of_one_sample(const Iterate *iterate) {
  const KktError *kkt = &iterate->kkt;
  const Layout *layout = iterate->layout;

  const double unverified = iterate->noise->is_fixed ? kkt->lagrangian_noise / FEATURE_LENGTH : 0;
  Vec residual = iterate->scratch.z[0];
  bl_copy(residual, iterate->projects_steps ? kkt->dual : kkt->lagrangian);
  if (bl_under_barrier(iterate)) bl_barrier_add_duals(iterate->barrier, residual);
  for (int64_t j = 0; j < layout->x_space.size; j++)
    residual.at[j] = layout->fixed[j]
                         ? 0
                         : fabs(residual.at[j]) + ACCURACY_MARGIN * kkt->dual_levels.at[j] +
                               unverified / layout->scales.variables.at[j];
  return fmax(kkt->violation + ACCURACY_MARGIN * kkt->primal_noise,
              bl_largest(bl_x_of(layout, residual)) + iterate->barrier->mu);
}

/* Those whose dual stands out from the noise, or is larger than their distance, in the scales. */
static double count_firm_bounds(const Iterate *iterate) {
  const Barrier *barrier = iterate->barrier;
  const Vec levels = iterate->kkt.dual_levels, scales = iterate->layout->scales.variables;
  const double weakest = sqrt(barrier->mu * iterate->kkt.scaled.gradient_size);
  double count = 0;
  for (int64_t j = 0; iterate->layout->bounded && j < levels.space->size; j++) {
    const double dual = fmax(barrier->lower_duals.at[j], barrier->upper_duals.at[j]);
    count += dual > levels.at[j] || dual * scales.at[j] > weakest;
  }
  return bl_global_sum(levels.space->comm, count);
}

/* Below this, the barrier's bias is lost in the tolerance or in the noise of the residuals. Each
 * bound that holds costs f about mu, and under noise their sum has to be lost in that of f. */
double bl_least_mu(const Iterate *iterate) {
  const KktError *kkt = &iterate->kkt;
  const double tolerated = LEAST_MU_OF_GOAL * bl_dual_goal(iterate), in_f = kkt->usual_noise;
  const double lost = fmax(tolerated, LEAST_MU_OF_NOISE * fmax(kkt->typical_dual_noise, in_f));
  if (in_f == 0) return lost;
  const double bounds = iterate->model->differences
                            ? (double)iterate->layout->movable
                            : 1 + fmax(count_firm_bounds(iterate), iterate->barrier->weight);
  return fmin(lost, BARRIER_GAP_SHARE * fmax(in_f, iterate->roundoff.f) / bounds);
}

bool bl_mu_may_fall(const Iterate *iterate) {
  return iterate->barrier->mu > LEAST_MU_FALL * bl_least_mu(iterate);
}
