#include "sqp/measures.h"

#include <float.h>
#include <math.h>

/* What is left of an entry of a gradient once a bound has taken what it can: all of it far from the
 * bound that it pushes against, and its product with the distance near that bound. */
static double unsupported(double slope, double value, double lower, double upper) {
  double distance = slope > 0 ? value - lower : upper - value;
  return distance >= 1 ? fabs(slope) : distance > 0 ? fabs(slope) * distance : 0;
}

static double unsupported_variable(const Iterate *iterate, Vec gradient, int64_t j) {
  if (iterate->layout->fixed[j]) return 0;
  return unsupported(gradient.at[j], iterate->point.z.at[j], iterate->layout->problem->x_lower[j],
                     iterate->layout->problem->x_upper[j]);
}

static double unsupported_row(const Iterate *iterate, int64_t i) {
  return unsupported(-iterate->user_y.at[i], iterate->point.c.at[i],
                     iterate->layout->problem->c_lower[i], iterate->layout->problem->c_upper[i]);
}

static void measure_stationarity(Iterate *iterate) {
  Measures *measures = &iterate->measures;
  double largest[3] = {0, 1, 0};
  for (int64_t j = 0; j < iterate->layout->problem->n; j++) {
    double part = unsupported_variable(iterate, measures->lagrangian, j);
    if (!(part <= largest[0])) largest[0] = isnan(part) ? INFINITY : part;
    double size = iterate->layout->fixed[j] ? 0 : fabs(iterate->model->gradient.at[j]);
    if (size > largest[1]) largest[1] = size;
  }
  for (int64_t i = 0; i < iterate->layout->problem->m; i++) {
    double part = unsupported_row(iterate, i);
    if (part > largest[2]) largest[2] = part;
  }
  bl_team_reduce(&iterate->layout->problem->team, REDUCE_MAX, largest, 3);
  measures->stationarity = fmax(largest[0], largest[2]);
  measures->row_gap = largest[2];
  measures->gradient_size = largest[1];
}

static void measure_barrier_problem(Iterate *iterate) {
  const Layout *layout = iterate->layout;
  Measures *measures = &iterate->measures;
  for (int64_t i = 0; i < layout->row_space.size; i++)
    measures->primal.at[i] = iterate->point.residual.at[i] / layout->row_scale.at[i];
  for (int64_t j = 0; j < layout->z_space.size; j++)
    measures->dual.at[j] = layout->fixed[j] ? 0 : measures->lagrangian.at[j];
  if (!bl_under_barrier(iterate)) return;
  bl_barrier_add_duals(iterate->barrier, measures->dual);
  measures->centrality = bl_barrier_weigh(iterate->barrier, iterate->point.z, measures->dual);
}

void bl_measure(Iterate *iterate) {
  Measures *measures = &iterate->measures;
  Jacobian *jacobian = &iterate->model->jacobian;
  bl_layout_excess(iterate->layout, iterate->point.c, iterate->scratch.rows[0]);
  measures->violation = bl_largest(iterate->scratch.rows[0]);
  bl_jacobian_transpose(jacobian, iterate->user_y, measures->lagrangian);
  bl_add(measures->lagrangian, 1, iterate->model->gradient);
  measure_stationarity(iterate);
  measure_barrier_problem(iterate);
  NoiseLevels noise = bl_levels(iterate->noise);
  measures->primal_noise = noise.c;
  measures->dual_noise = hypot(
      noise.g, noise.jac > 0 ? noise.jac * bl_jacobian_noise_gain(jacobian, iterate->user_y) : 0);
}

static bool is_feasible(const Iterate *iterate) {
  return iterate->measures.violation + iterate->measures.primal_noise <=
         iterate->settings->feas_tol;
}

bool bl_is_optimal(const Iterate *iterate) {
  const Measures *measures = &iterate->measures;
  return is_feasible(iterate) && measures->stationarity + measures->dual_noise <=
                                     iterate->settings->opt_tol * measures->gradient_size;
}

/* Round-off may explain this many ulps of a value's terms. It never excuses more than the caps, or
 * a run that had drifted to huge x or y could excuse anything. */
static const double ULPS = 100 * DBL_EPSILON, VIOLATION_CAP = 5e-7, STATIONARITY_CAP = 9e-6;

bool bl_is_feasible_to_roundoff(const Iterate *iterate) {
  Vec excess = iterate->scratch.rows[0], sizes = iterate->scratch.rows[1];
  bl_layout_excess(iterate->layout, iterate->point.c, excess);
  bl_jacobian_row_sizes(&iterate->model->jacobian, iterate->point.z, sizes);
  bool violated = false;
  for (int64_t i = 0; i < excess.space->size; i++) {
    double value = fabs(iterate->point.c.at[i]);
    double explained = fmin(ULPS * (sizes.at[i] + value), VIOLATION_CAP * fmax(1, value));
    violated |= fabs(excess.at[i]) > iterate->settings->feas_tol + explained;
  }
  return !bl_team_any(&iterate->layout->problem->team, violated);
}

bool bl_is_optimal_to_roundoff(const Iterate *iterate, Hessian *hessian) {
  const Measures *measures = &iterate->measures;
  if (!bl_is_feasible_to_roundoff(iterate)) return false;
  /* The terms of g + A'y, and the change that the last bit of x makes to it. */
  Vec sizes = iterate->scratch.z[0], shake = bl_x_of(iterate->layout, iterate->scratch.z[1]);
  bl_jacobian_column_sizes(&iterate->model->jacobian, iterate->user_y, sizes);
  double terms = bl_largest(sizes) + measures->gradient_size;
  bl_fill_random(shake, 3);
  bl_multiply(shake, shake, bl_x(iterate));
  bl_layout_scale(iterate->layout, iterate->scratch.z[1], iterate->scratch.z[1]);
  bl_hessian_multiply(hessian, shake, bl_x_of(iterate->layout, sizes));
  terms += bl_largest(bl_x_of(iterate->layout, sizes));
  double explained =
      fmin(ULPS * terms + 3 * measures->dual_noise, STATIONARITY_CAP * measures->gradient_size);
  return measures->stationarity <= iterate->settings->opt_tol * measures->gradient_size + explained;
}

bool bl_is_feasible_for_its_size(const Iterate *iterate) {
  const Measures *measures = &iterate->measures;
  return measures->violation <= iterate->settings->feas_tol + 3 * measures->primal_noise ||
         iterate->point.residual_norm <= 1e3 * iterate->roundoff.c;
}

bool bl_has_fallen_out_of_sight(const Iterate *iterate, double first_objective) {
  return iterate->point.f < fmin(-1e20, -1e6 * fabs(first_objective));
}

/* The slope of |excess|^2 / 2 is a sum of pulls. It counts as 0 when they nearly cancel. */
double bl_violation_slope(const Iterate *iterate) {
  Jacobian *jacobian = &iterate->model->jacobian;
  NoiseLevels noise = bl_levels(iterate->noise);
  Vec excess = iterate->scratch.rows[0], slope = iterate->scratch.z[0],
      pulls = iterate->scratch.z[1];
  Vec noise_pulls = iterate->scratch.z[2];
  bl_layout_excess(iterate->layout, iterate->point.c, excess);
  bl_jacobian_transpose(jacobian, excess, slope);
  bl_jacobian_column_sizes(jacobian, excess, pulls);
  bl_fill(iterate->scratch.rows[1], 4 * noise.c);
  bl_jacobian_column_sizes(jacobian, iterate->scratch.rows[1], noise_pulls);
  double common = 5e-7 * iterate->measures.violation, largest = 0;
  if (noise.jac > 0) common += 4 * noise.jac * bl_jacobian_noise_gain(jacobian, excess);
  for (int64_t j = 0; j < iterate->layout->problem->n; j++)
    largest = fmax(largest, unsupported_variable(iterate, slope, j) /
                                (5e-5 * pulls.at[j] + noise_pulls.at[j] + common));
  return bl_team_max(&iterate->layout->problem->team, largest);
}

double bl_typical_size(Vec residual, int64_t freedom) {
  return fmax(bl_norm(residual) / sqrt(fmax(1, (double)freedom)), bl_largest(residual) / 3);
}

/* Noise in one residual drives steps whose curvature shows in the other. `cross_share` of each
 * level is added to the other for that. */
double bl_error_over_noise(const Iterate *iterate, double cross_share) {
  const Measures *measures = &iterate->measures;
  const Layout *layout = iterate->layout;
  double primal_level = measures->primal_noise + cross_share * measures->dual_noise;
  double dual_level = measures->dual_noise + cross_share * measures->primal_noise;
  double primal = bl_typical_size(measures->primal, layout->row_space.total) /
                  (primal_level + iterate->settings->feas_tol);
  if (iterate->aim == AIM_VIOLATION) return primal;
  return fmax(primal, bl_typical_size(measures->dual, layout->movable) /
                          (dual_level + iterate->settings->opt_tol * measures->gradient_size));
}
