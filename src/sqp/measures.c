/* How near the iterate is to a solution. Every claim of a status rests on these, and they use the
 * user's unscaled values and the multipliers that will be returned. */
#include <float.h>
#include <math.h>

#include "sqp/run.h"

/* What is left of an entry of a gradient once a bound has taken what it can: all of it far from the
 * bound that it pushes against, and its product with the distance near that bound. */
static double unsupported(double slope, double value, double lower, double upper) {
  double distance = slope > 0 ? value - lower : upper - value;
  return distance >= 1 ? fabs(slope) : distance > 0 ? fabs(slope) * distance : 0;
}

static double unsupported_variable(const Run *run, Vec gradient, int64_t j) {
  if (run->layout->fixed[j]) return 0;
  return unsupported(gradient.at[j], run->current.z.at[j], run->problem->x_lower[j],
                     run->problem->x_upper[j]);
}

static double unsupported_row(const Run *run, int64_t i) {
  return unsupported(-run->user_y.at[i], run->current.c.at[i], run->problem->c_lower[i],
                     run->problem->c_upper[i]);
}

static void measure_stationarity(Run *run) {
  Measures *measures = &run->measures;
  double largest[3] = {0, 1, 0};
  for (int64_t j = 0; j < run->problem->n; j++) {
    double part = unsupported_variable(run, measures->lagrangian, j);
    if (!(part <= largest[0])) largest[0] = isnan(part) ? INFINITY : part;
    double size = run->layout->fixed[j] ? 0 : fabs(run->model.gradient.at[j]);
    if (size > largest[1]) largest[1] = size;
  }
  for (int64_t i = 0; i < run->problem->m; i++) {
    double part = unsupported_row(run, i);
    if (part > largest[2]) largest[2] = part;
  }
  bl_team_reduce(&run->problem->team, REDUCE_MAX, largest, 3);
  measures->stationarity = fmax(largest[0], largest[2]);
  measures->row_gap = largest[2];
  measures->gradient_size = largest[1];
}

static void measure_barrier_problem(Run *run) {
  const Layout *layout = run->layout;
  Measures *measures = &run->measures;
  for (int64_t i = 0; i < layout->row_space.size; i++)
    measures->primal.at[i] = run->current.residual.at[i] / layout->row_scale.at[i];
  for (int64_t j = 0; j < layout->z_space.size; j++)
    measures->dual.at[j] = layout->fixed[j] ? 0 : measures->lagrangian.at[j];
  if (!bl_under_barrier(run)) return;
  bl_barrier_add_duals(&run->barrier, measures->dual);
  measures->centrality = bl_barrier_weigh(&run->barrier, run->current.z, measures->dual);
}

void bl_measure(Run *run) {
  Measures *measures = &run->measures;
  Jacobian *jacobian = &run->model.jacobian;
  bl_layout_excess(run->layout, run->current.c, run->row_work[0]);
  measures->violation = bl_largest(run->row_work[0]);
  bl_jacobian_transpose(jacobian, run->user_y, measures->lagrangian);
  bl_add(measures->lagrangian, 1, run->model.gradient);
  measure_stationarity(run);
  measure_barrier_problem(run);
  NoiseLevels noise = bl_model_noise(&run->model);
  measures->primal_noise = noise.c;
  measures->dual_noise =
      hypot(noise.g, noise.jac > 0 ? noise.jac * bl_jacobian_noise_gain(jacobian, run->user_y) : 0);
}

static bool is_feasible(const Run *run) {
  return run->measures.violation + run->measures.primal_noise <= run->settings->feas_tol;
}

bool bl_is_optimal(const Run *run) {
  const Measures *measures = &run->measures;
  return is_feasible(run) && measures->stationarity + measures->dual_noise <=
                                 run->settings->opt_tol * measures->gradient_size;
}

/* Round-off may explain this many ulps of a value's terms. It never excuses more than the caps, or
 * a run that had drifted to huge x or y could excuse anything. */
static const double ULPS = 100 * DBL_EPSILON, VIOLATION_CAP = 5e-7, STATIONARITY_CAP = 9e-6;

bool bl_is_feasible_to_roundoff(Run *run) {
  Vec excess = run->row_work[0], sizes = run->row_work[1];
  bl_layout_excess(run->layout, run->current.c, excess);
  bl_jacobian_row_sizes(&run->model.jacobian, run->current.z, sizes);
  bool violated = false;
  for (int64_t i = 0; i < excess.space->size; i++) {
    double value = fabs(run->current.c.at[i]);
    double explained = fmin(ULPS * (sizes.at[i] + value), VIOLATION_CAP * fmax(1, value));
    violated |= fabs(excess.at[i]) > run->settings->feas_tol + explained;
  }
  return !bl_team_any(&run->problem->team, violated);
}

bool bl_is_optimal_to_roundoff(Run *run) {
  const Measures *measures = &run->measures;
  if (!bl_is_feasible_to_roundoff(run)) return false;
  /* The terms of g + A'y, and the change that the last bit of x makes to it. */
  Vec sizes = run->z_work[0], shake = bl_x_of(run->layout, run->z_work[1]);
  bl_jacobian_column_sizes(&run->model.jacobian, run->user_y, sizes);
  double terms = bl_largest(sizes) + measures->gradient_size;
  bl_fill_random(shake, 3);
  bl_multiply(shake, shake, bl_current_x(run));
  bl_layout_scale(run->layout, run->z_work[1], run->z_work[1]);
  bl_hessian_multiply(&run->hessian, shake, bl_x_of(run->layout, sizes));
  terms += bl_largest(bl_x_of(run->layout, sizes));
  double explained =
      fmin(ULPS * terms + 3 * measures->dual_noise, STATIONARITY_CAP * measures->gradient_size);
  return measures->stationarity <= run->settings->opt_tol * measures->gradient_size + explained;
}

/* The slope of |excess|^2 / 2 is a sum of pulls. It counts as 0 when they nearly cancel. */
double bl_violation_slope(Run *run) {
  Jacobian *jacobian = &run->model.jacobian;
  NoiseLevels noise = bl_model_noise(&run->model);
  Vec excess = run->row_work[0], slope = run->z_work[0], pulls = run->z_work[1];
  Vec noise_pulls = run->z_work[2];
  bl_layout_excess(run->layout, run->current.c, excess);
  bl_jacobian_transpose(jacobian, excess, slope);
  bl_jacobian_column_sizes(jacobian, excess, pulls);
  bl_fill(run->row_work[1], 4 * noise.c);
  bl_jacobian_column_sizes(jacobian, run->row_work[1], noise_pulls);
  double common = 5e-7 * run->measures.violation, largest = 0;
  if (noise.jac > 0) common += 4 * noise.jac * bl_jacobian_noise_gain(jacobian, excess);
  for (int64_t j = 0; j < run->problem->n; j++)
    largest = fmax(largest, unsupported_variable(run, slope, j) /
                                (5e-5 * pulls.at[j] + noise_pulls.at[j] + common));
  return bl_team_max(&run->problem->team, largest);
}
