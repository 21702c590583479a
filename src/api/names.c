/* The names of the variables and the constraints. */
#include "api/solver.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

ballast_error ballast_set_names(ballast_solver *solver, const char *const *variables,
                                const char *const *constraints) {
  ballast_error error = bl_check_problem(solver, __func__);
  if (error) return error;
  const int64_t n = variables ? solver->problem.n : 0,
                count = n + (constraints ? solver->problem.m : 0);
  size_t size = (size_t)count * sizeof(char *);
  for (int64_t k = 0; k < count; k++) {
    const char *name = k < n ? variables[k] : constraints[k - n];
    if (!name || !*name)
      return bl_fail(solver->message, BALLAST_ERROR_ARGUMENT, "%s: %s %" PRId64 " has no name",
                     __func__, k < n ? "variable" : "constraint", k < n ? k : k - n);
    size += strlen(name) + 1;
  }
  const char **table = bl_allocate((int64_t)size, 1);
  if (!table) return bl_out_of_memory(solver, __func__);
  char *text = (char *)(table + count);
  for (int64_t k = 0; k < count; k++) {
    const char *name = k < n ? variables[k] : constraints[k - n];
    table[k] = memcpy(text, name, strlen(name) + 1);
    text += strlen(name) + 1;
  }
  free(solver->names);
  solver->names = (void *)table;
  solver->problem.variable_names = variables ? table : NULL;
  solver->problem.constraint_names = constraints ? table + n : NULL;
  return BALLAST_OK;
}
