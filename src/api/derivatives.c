/* The Jacobian, the Hessian and the preconditioners. */
#include "api/solver.h"

#include <inttypes.h>
#include <stdlib.h>

#include "problem/evaluator.h"

static ballast_error check_count(ballast_solver *solver, const char *call, int64_t count) {
  if (count >= 0 && count <= INT32_MAX) return BALLAST_OK;
  return bl_fail(solver->message, BALLAST_ERROR_ARGUMENT,
                 "%s: the count of entries, %" PRId64 ", is %s", call, count,
                 count < 0 ? "negative" : "too large");
}

static ballast_error check_indices(ballast_solver *solver, const char *call, const char *array,
                                   const int64_t *indices, int64_t count, int64_t limit) {
  if (!indices) return count ? bl_null_argument(solver, call, array) : BALLAST_OK;
  for (int64_t k = 0; k < count; k++)
    if (indices[k] < 0 || indices[k] >= limit)
      return bl_fail(solver->message, BALLAST_ERROR_ARGUMENT,
                     "%s: %s[%" PRId64 "] = %" PRId64 " is out of range; there are %" PRId64
                     " %s, counted from 0",
                     call, array, k, indices[k], limit, array);
  return BALLAST_OK;
}

/* Replaces `pattern` by one with these columns, and leaves its rows to the caller. This is the last
 * step of a setter that can fail. */
static ballast_error take_columns(ballast_solver *solver, const char *call, int64_t count,
                                  const int64_t *columns, Triplets *pattern) {
  ballast_error error = check_indices(solver, call, "columns", columns, count, solver->problem.n);
  if (error) return error;
  int32_t *block = bl_allocate(2 * count, sizeof *block);
  if (!block) return bl_out_of_memory(solver, call);
  bl_free_triplets(pattern);
  *pattern = (Triplets){count, block, block + count};
  for (int64_t k = 0; k < count; k++) pattern->columns[k] = (int32_t)columns[k];
  return BALLAST_OK;
}

static ballast_error take_triplets(ballast_solver *solver, const char *call, int64_t row_count,
                                   int64_t count, const int64_t *rows, const int64_t *columns,
                                   Triplets *pattern) {
  ballast_error error = check_count(solver, call, count);
  if (!error) error = check_indices(solver, call, "rows", rows, count, row_count);
  if (!error) error = take_columns(solver, call, count, columns, pattern);
  if (error) return error;
  for (int64_t k = 0; k < count; k++) pattern->rows[k] = (int32_t)rows[k];
  return BALLAST_OK;
}

static void use_jacobian_entries(Problem *problem, ballast_function values) {
  problem->jacobian_values = values;
  problem->jacobian_setup = NULL;
  problem->jacobian_multiply = problem->jacobian_transpose = NULL;
}

ballast_error ballast_set_jacobian_triplets(ballast_solver *solver, int64_t count,
                                            const int64_t *rows, const int64_t *columns,
                                            ballast_function values) {
  ballast_error error = bl_check_problem(solver, __func__);
  if (error) return error;
  Problem *problem = &solver->problem;
  error = take_triplets(solver, __func__, problem->m, count, rows, columns, &problem->jacobian);
  if (!error) use_jacobian_entries(problem, values);
  return error;
}

static ballast_error check_row_starts(ballast_solver *solver, const char *call,
                                      const int64_t *starts) {
  if (starts[0] != 0)
    return bl_fail(solver->message, BALLAST_ERROR_ARGUMENT,
                   "%s: row_starts[0] is %" PRId64 ", but indices start at 0", call, starts[0]);
  for (int64_t i = 1; i <= solver->problem.m; i++)
    if (starts[i] < starts[i - 1])
      return bl_fail(solver->message, BALLAST_ERROR_ARGUMENT,
                     "%s: row_starts[%" PRId64 "] = %" PRId64 " is below the start before it", call,
                     i, starts[i]);
  return check_count(solver, call, starts[solver->problem.m]);
}

ballast_error ballast_set_jacobian_csr(ballast_solver *solver, const int64_t *row_starts,
                                       const int64_t *columns, ballast_function values) {
  ballast_error error = bl_check_problem(solver, __func__);
  if (error) return error;
  if (!row_starts) return bl_null_argument(solver, __func__, "row_starts");
  Problem *problem = &solver->problem;
  error = check_row_starts(solver, __func__, row_starts);
  if (!error)
    error = take_columns(solver, __func__, row_starts[problem->m], columns, &problem->jacobian);
  if (error) return error;
  for (int32_t i = 0; i < problem->m; i++)
    for (int64_t k = row_starts[i]; k < row_starts[i + 1]; k++) problem->jacobian.rows[k] = i;
  use_jacobian_entries(problem, values);
  return BALLAST_OK;
}

ballast_error ballast_set_jacobian_products(ballast_solver *solver, ballast_jacobian_setup setup,
                                            ballast_product multiply,
                                            ballast_product multiply_transpose) {
  ballast_error error = bl_check_problem(solver, __func__);
  if (error) return error;
  if (!multiply || !multiply_transpose)
    return bl_null_argument(solver, __func__, multiply ? "multiply_transpose" : "multiply");
  Problem *problem = &solver->problem;
  bl_free_triplets(&problem->jacobian);
  problem->jacobian_values = NULL;
  problem->jacobian_setup = setup;
  problem->jacobian_multiply = multiply;
  problem->jacobian_transpose = multiply_transpose;
  return BALLAST_OK;
}

ballast_error ballast_set_hessian_triplets(ballast_solver *solver, int64_t count,
                                           const int64_t *rows, const int64_t *columns,
                                           ballast_hessian_values values) {
  ballast_error error = bl_check_problem(solver, __func__);
  if (error) return error;
  if (!values) return bl_null_argument(solver, __func__, "values");
  Problem *problem = &solver->problem;
  error = take_triplets(solver, __func__, problem->n, count, rows, columns, &problem->hessian);
  if (error) return error;
  problem->hessian_values = values;
  problem->hessian_setup = NULL;
  problem->hessian_multiply = NULL;
  problem->hessian_diagonal = NULL;
  return BALLAST_OK;
}

ballast_error ballast_set_hessian_product(ballast_solver *solver, ballast_hessian_setup setup,
                                          ballast_hessian_product multiply) {
  ballast_error error = bl_check_problem(solver, __func__);
  if (error) return error;
  if (!multiply) return bl_null_argument(solver, __func__, "multiply");
  Problem *problem = &solver->problem;
  bl_free_triplets(&problem->hessian);
  problem->hessian_values = NULL;
  problem->hessian_setup = setup;
  problem->hessian_multiply = multiply;
  return BALLAST_OK;
}

ballast_error ballast_set_projection_preconditioner(ballast_solver *solver,
                                                    ballast_projection_setup setup,
                                                    ballast_product apply) {
  ballast_error error = bl_check_problem(solver, __func__);
  if (error) return error;
  solver->problem.projection_setup = apply ? setup : NULL;
  solver->problem.projection_apply = apply;
  return BALLAST_OK;
}

ballast_error ballast_set_hessian_preconditioner(ballast_solver *solver, ballast_product apply) {
  ballast_error error = bl_check_problem(solver, __func__);
  if (!error) solver->problem.hessian_preconditioner = apply;
  return error;
}

ballast_error ballast_set_hessian_diagonal(ballast_solver *solver,
                                           ballast_hessian_values diagonal) {
  ballast_error error = bl_check_problem(solver, __func__);
  if (!error) solver->problem.hessian_diagonal = diagonal;
  return error;
}

static ballast_error check_distinct(ballast_solver *solver, const char *call, const int64_t *states,
                                    int64_t count) {
  bool *named = bl_allocate(solver->problem.n, sizeof *named);
  if (!named) return bl_out_of_memory(solver, call);
  int64_t k = 0;
  while (k < count && !named[states[k]]) named[states[k++]] = true;
  free(named);
  char name[NAME_SIZE];
  return k == count
             ? BALLAST_OK
             : bl_fail(solver->message, BALLAST_ERROR_ARGUMENT, "%s: %s is among the states twice",
                       call, bl_variable_name(&solver->problem, states[k], name));
}

ballast_error ballast_set_state_solver(ballast_solver *solver, int64_t count, const int64_t *states,
                                       ballast_state_solver solve) {
  ballast_error error = bl_check_problem(solver, __func__);
  if (error) return error;
  Problem *problem = &solver->problem;
  if (!solve) count = 0;
  if (count < 0 || count > problem->m)
    return bl_fail(solver->message, BALLAST_ERROR_ARGUMENT,
                   "%s: there are %" PRId64 " states, and each needs one of the %" PRId64
                   " constraints",
                   __func__, count, problem->m);
  if (count > 0 && !states) return bl_null_argument(solver, __func__, "states");
  error = check_indices(solver, __func__, "variables", states, count, problem->n);
  if (!error) error = check_distinct(solver, __func__, states, count);
  if (error) return error;

  int32_t *variables = bl_allocate(count, sizeof *variables);
  if (!variables) return bl_out_of_memory(solver, __func__);
  for (int64_t k = 0; k < count; k++) variables[k] = (int32_t)states[k];
  free(problem->states.variables);
  problem->states = (States){solve, count, count, variables};
  return BALLAST_OK;
}
