/* Sizes, functions, bounds and the start. */
#include "api/solver.h"

#include <inttypes.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

typedef const char *(*Namer)(const Problem *problem, int64_t index, char out[NAME_SIZE]);

ballast_error ballast_set_problem(ballast_solver *solver, int64_t n, int64_t m, void *data) {
  ballast_error error = bl_check_idle(solver, __func__);
  if (error) return error;
  if (solver->has_problem)
    return bl_fail(solver->message, BALLAST_ERROR_ORDER,
                   "%s was called already; create a new solver for a new problem", __func__);
  if (n < 0 || m < 0)
    return bl_fail(solver->message, BALLAST_ERROR_ARGUMENT, "%s: %s is negative (%" PRId64 ")",
                   __func__, n < 0 ? "n" : "m", n < 0 ? n : m);
  if (n > INT32_MAX - m)
    return bl_fail(solver->message, BALLAST_ERROR_ARGUMENT,
                   "%s: n = %" PRId64 " and m = %" PRId64 " are too large; n + m may be %d at most",
                   __func__, n, m, INT32_MAX);
  double *block = bl_allocate(3 * n + 2 * m, sizeof *block);
  if (!block) return bl_out_of_memory(solver, __func__);

  Problem *problem = &solver->problem;
  problem->n = n;
  problem->m = m;
  problem->data = data;
  problem->x_lower = block;
  problem->x_upper = block + n;
  problem->x_start = block + 2 * n;
  problem->c_lower = block + 3 * n;
  problem->c_upper = block + 3 * n + m;
  for (int64_t j = 0; j < n; j++) {
    problem->x_lower[j] = -INFINITY;
    problem->x_upper[j] = INFINITY;
  }
  solver->has_problem = true;
  return BALLAST_OK;
}

ballast_error ballast_set_objective(ballast_solver *solver, ballast_function value,
                                    ballast_function gradient) {
  ballast_error error = bl_check_problem(solver, __func__);
  if (error) return error;
  if (!value) return bl_null_argument(solver, __func__, "value");
  solver->problem.objective = value;
  solver->problem.gradient = gradient;
  solver->has_changed = true;
  return BALLAST_OK;
}

ballast_error ballast_set_constraints(ballast_solver *solver, ballast_function values) {
  ballast_error error = bl_check_problem(solver, __func__);
  if (error) return error;
  if (!values) return bl_null_argument(solver, __func__, "values");
  solver->problem.constraints = values;
  solver->has_changed = true;
  return BALLAST_OK;
}

static double bound_at(const ballast_solver *solver, const double *bounds, int64_t k,
                       double missing) {
  return bounds ? bl_bound_in_force(&solver->options, bounds[k], missing) : missing;
}

static const char *fault_of_bounds(double lower, double upper) {
  if (isnan(lower) || isnan(upper)) return "include NaN";
  if (lower > upper) return "cross";
  return lower == INFINITY || upper == -INFINITY ? "leave no finite value" : NULL;
}

static ballast_error copy_bounds(ballast_solver *solver, int64_t count, Namer name_of,
                                 const double *lower, const double *upper, double *lower_copy,
                                 double *upper_copy) {
  for (int64_t k = 0; k < count; k++) {
    double low = bound_at(solver, lower, k, -INFINITY), high = bound_at(solver, upper, k, INFINITY);
    const char *fault = fault_of_bounds(low, high);
    char name[NAME_SIZE];
    if (fault)
      return bl_fail(solver->message, BALLAST_ERROR_ARGUMENT,
                     "the bounds of %s %s: lower %.16g, upper %.16g",
                     name_of(&solver->problem, k, name), fault, low, high);
  }
  for (int64_t k = 0; k < count; k++) {
    lower_copy[k] = bound_at(solver, lower, k, -INFINITY);
    upper_copy[k] = bound_at(solver, upper, k, INFINITY);
  }
  solver->has_changed = true;
  return BALLAST_OK;
}

ballast_error ballast_set_variable_bounds(ballast_solver *solver, const double *lower,
                                          const double *upper) {
  ballast_error error = bl_check_problem(solver, __func__);
  if (error) return error;
  Problem *problem = &solver->problem;
  return copy_bounds(solver, problem->n, bl_variable_name, lower, upper, problem->x_lower,
                     problem->x_upper);
}

ballast_error ballast_set_constraint_bounds(ballast_solver *solver, const double *lower,
                                            const double *upper) {
  ballast_error error = bl_check_problem(solver, __func__);
  if (error) return error;
  Problem *problem = &solver->problem;
  return copy_bounds(solver, problem->m, bl_constraint_name, lower, upper, problem->c_lower,
                     problem->c_upper);
}

static ballast_error check_finite(ballast_solver *solver, const char *what, int64_t count,
                                  Namer name_of, const double *values) {
  char name[NAME_SIZE];
  for (int64_t k = 0; k < count; k++)
    if (!isfinite(values[k]))
      return bl_fail(solver->message, BALLAST_ERROR_ARGUMENT, "the %s of %s is %s", what,
                     name_of(&solver->problem, k, name), isnan(values[k]) ? "NaN" : "infinite");
  return BALLAST_OK;
}

ballast_error ballast_set_start(ballast_solver *solver, const double *x, const double *y) {
  ballast_error error = bl_check_problem(solver, __func__);
  if (error) return error;
  Problem *problem = &solver->problem;
  if (!x && problem->n) return bl_null_argument(solver, __func__, "x");
  if (x) error = check_finite(solver, "start", problem->n, bl_variable_name, x);
  if (y && !error)
    error = check_finite(solver, "starting multiplier", problem->m, bl_constraint_name, y);
  if (error) return error;

  double *y_copy = NULL;
  if (y) {
    y_copy = bl_allocate(problem->m, sizeof *y);
    if (!y_copy) return bl_out_of_memory(solver, __func__);
    memcpy(y_copy, y, (size_t)problem->m * sizeof *y);
  }
  if (x) memmove(problem->x_start, x, (size_t)problem->n * sizeof *x);
  free(problem->y_start);
  problem->y_start = y_copy;
  free(problem->z_start);
  problem->z_start = NULL;
  return BALLAST_OK;
}

ballast_error ballast_set_bound_multipliers(ballast_solver *solver, const double *z) {
  ballast_error error = bl_check_problem(solver, __func__);
  if (error) return error;
  Problem *problem = &solver->problem;
  if (z) error = check_finite(solver, "starting multiplier", problem->n, bl_variable_name, z);
  if (error) return error;
  double *copy = z ? bl_allocate(problem->n, sizeof *z) : NULL;
  if (z && !copy) return bl_out_of_memory(solver, __func__);
  if (z) memcpy(copy, z, (size_t)problem->n * sizeof *z);
  free(problem->z_start);
  problem->z_start = copy;
  return BALLAST_OK;
}

ballast_error ballast_set_linear_constraints(ballast_solver *solver, int64_t count,
                                             const int64_t *constraints) {
  ballast_error error = bl_check_problem(solver, __func__);
  if (error) return error;
  Problem *problem = &solver->problem;
  if (count < 0)
    return bl_fail(solver->message, BALLAST_ERROR_ARGUMENT, "%s: count is %" PRId64, __func__,
                   count);
  if (count > 0 && !constraints) return bl_null_argument(solver, __func__, "constraints");
  for (int64_t k = 0; k < count; k++)
    if (constraints[k] < 0 || constraints[k] >= problem->m)
      return bl_fail(solver->message, BALLAST_ERROR_ARGUMENT,
                     "%s: constraints[%" PRId64 "] is %" PRId64 ", but m is %" PRId64, __func__, k,
                     constraints[k], problem->m);
  bool *is_linear = count > 0 ? bl_allocate(problem->m, sizeof *is_linear) : NULL;
  if (count > 0 && !is_linear) return bl_out_of_memory(solver, __func__);
  for (int64_t k = 0; k < count; k++) is_linear[constraints[k]] = true;
  free(problem->is_linear);
  problem->is_linear = is_linear;
  return BALLAST_OK;
}

static bool is_scale(double value) { return value == 0 || (value >= 1e-100 && value <= 1e100); }

static ballast_error refuse_scale(ballast_solver *solver, const char *name, double value) {
  return bl_fail(solver->message, BALLAST_ERROR_ARGUMENT,
                 "the scale of %s is %g; it must be from 1e-100 to 1e100, or 0 for none", name,
                 value);
}

static ballast_error check_scales(ballast_solver *solver, int64_t count, Namer name_of,
                                  const double *scales) {
  char name[NAME_SIZE];
  for (int64_t k = 0; scales && k < count; k++)
    if (!is_scale(scales[k]))
      return refuse_scale(solver, name_of(&solver->problem, k, name), scales[k]);
  return BALLAST_OK;
}

ballast_error ballast_set_scales(ballast_solver *solver, double objective, const double *variables,
                                 const double *constraints) {
  ballast_error error = bl_check_problem(solver, __func__);
  if (error) return error;
  Problem *problem = &solver->problem;
  if (!is_scale(objective)) return refuse_scale(solver, "the objective", objective);
  error = check_scales(solver, problem->n, bl_variable_name, variables);
  if (!error) error = check_scales(solver, problem->m, bl_constraint_name, constraints);
  if (error) return error;

  double *block = bl_allocate(problem->n + problem->m, sizeof *block);
  if (!block) return bl_out_of_memory(solver, __func__);
  if (variables) memcpy(block, variables, (size_t)problem->n * sizeof *block);
  if (constraints) memcpy(block + problem->n, constraints, (size_t)problem->m * sizeof *block);
  free(problem->x_scales);
  problem->f_scale = objective;
  problem->x_scales = block;
  problem->c_scales = block + problem->n;
  return BALLAST_OK;
}

ballast_error ballast_set_inner_product(ballast_solver *solver, ballast_product multiply,
                                        ballast_product solve) {
  ballast_error error = bl_check_problem(solver, __func__);
  if (error) return error;
  solver->problem.inner_multiply = multiply;
  solver->problem.inner_solve = solve;
  return BALLAST_OK;
}
