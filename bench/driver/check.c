#include "driver/check.h"

#include <math.h>
#include <stdlib.h>

#include "driver/null_space.h"

static double worse(double so_far, double error) {
  return isnan(error) ? INFINITY : fmax(so_far, fabs(error));
}

static Norms norms(int64_t count, const double *values) {
  double largest = 0, squares = 0;
  for (int64_t k = 0; k < count; k++) {
    largest = worse(largest, values[k]);
    squares += values[k] * values[k];
  }
  return (Norms){largest, isnan(squares) ? INFINITY : sqrt(squares)};
}

static double excess(double value, double lower, double upper) {
  return value - fmin(fmax(value, lower), upper);
}

/* A force that holds a value up belongs to the lower bound, and one that holds it down to the
 * upper. Its error is its size times the distance from that bound, capped at 1. */
static double misplaced(double upward_force, double value, double lower, double upper) {
  const double distance = upward_force > 0 ? value - lower : upper - value;
  return upward_force * fmin(fmax(distance, 0), 1);
}

static void add_violation(Errors *errors, double value, double lower, double upper) {
  const double over = excess(value, lower, upper);
  errors->violation = worse(errors->violation, over);
  errors->relative_violation =
      worse(errors->relative_violation, over / fmax(1, fabs(value - over)));
}

static void check_constraints(const Problem *problem, const double *x, const double *y,
                              double scale, Errors *errors) {
  double *c = new_vector(problem->m);
  problem->functions->constraints(problem, x, c);
  for (int64_t i = 0; i < problem->m; i++) {
    const double lower = problem->c_lower[i], upper = problem->c_upper[i];
    add_violation(errors, c[i], lower, upper);
    double *error = lower == upper ? &errors->weighted_violation : &errors->stationarity;
    *error = worse(*error, misplaced(-y[i], c[i], lower, upper) / scale);
  }
  free(c);
}

Errors check_answer(const Problem *problem, const double *x, const double *y) {
  Errors errors = {.objective = problem->functions->objective(problem, x)};
  double *force = new_vector(problem->n);
  problem->functions->gradient(problem, x, force);
  const double scale = fmax(1, norms(problem->n, force).largest);
  Sink sink = {.mode = SINK_TRANSPOSE_PRODUCT, .v = y, .out = force};
  problem->functions->jacobian(problem, x, &sink);
  double bounded = 0, active = 0;
  for (int64_t j = 0; j < problem->n; j++) {
    const double lower = problem->x_lower[j], upper = problem->x_upper[j];
    add_violation(&errors, x[j], lower, upper);
    errors.stationarity =
        worse(errors.stationarity, misplaced(force[j], x[j], lower, upper) / scale);
    bounded += isfinite(lower) || isfinite(upper);
    active += fmin(x[j] - lower, upper - x[j]) < fabs(force[j]);
  }
  errors.active_share = bounded > 0 ? active / bounded : 0;
  free(force);
  check_constraints(problem, x, y, scale, &errors);
  return errors;
}

/* The caller frees this, and the next one's too. */
static double *constraint_excess(const Problem *problem, const double *x) {
  double *c = new_vector(problem->m);
  problem->functions->constraints(problem, x, c);
  for (int64_t i = 0; i < problem->m; i++)
    c[i] = excess(c[i], problem->c_lower[i], problem->c_upper[i]);
  return c;
}

static double *jacobian_values(const Problem *problem, const double *x, const Pattern *pattern) {
  Sink sink = {.mode = SINK_VALUES, .out = new_vector(pattern->count)};
  problem->functions->jacobian(problem, x, &sink);
  return sink.out;
}

Norms constraint_violation(const Problem *problem, const double *x) {
  double *over = constraint_excess(problem, x);
  const Norms result = norms(problem->m, over);
  free(over);
  return result;
}

/* The pulls of the constraints on each variable must cancel, to four digits. */
bool violation_is_stationary(const Problem *problem, const double *x) {
  Pattern pattern = jacobian_pattern(problem);
  double *over = constraint_excess(problem, x), *values = jacobian_values(problem, x, &pattern);
  double *net = new_vector(problem->n), *gross = new_vector(problem->n);
  for (int64_t k = 0; k < pattern.count; k++) {
    const double pull = values[k] * over[pattern.rows[k]];
    net[pattern.columns[k]] += pull;
    gross[pattern.columns[k]] += fabs(pull);
  }
  const double largest = norms(problem->m, over).largest;
  bool stationary = isfinite(largest);
  for (int64_t j = 0; j < problem->n && stationary; j++)
    stationary = fabs(misplaced(net[j], x[j], problem->x_lower[j], problem->x_upper[j])) <=
                 1e-4 * gross[j] + 1e-6 * largest;
  free(gross);
  free(net);
  free(values);
  free(over);
  pattern_free(&pattern);
  return stationary;
}

static bool is_fixed(const Problem *problem, int64_t j) {
  return problem->x_lower[j] == problem->x_upper[j];
}

Norms projected_gradient(const Problem *problem, const double *x) {
  Pattern pattern = jacobian_pattern(problem);
  double *values = jacobian_values(problem, x, &pattern), *g = new_vector(problem->n);
  problem->functions->gradient(problem, x, g);
  for (int64_t j = 0; j < problem->n; j++)
    if (is_fixed(problem, j)) g[j] = 0;
  for (int64_t k = 0; k < pattern.count; k++)
    if (is_fixed(problem, pattern.columns[k])) values[k] = 0;
  Norms result = {INFINITY, INFINITY};
  if (isfinite(norms(pattern.count, values).largest)) {
    if (pattern.count > 0) project_on_null_space(problem, &pattern, values, g);
    result = norms(problem->n, g);
  }
  free(g);
  free(values);
  pattern_free(&pattern);
  return result;
}
