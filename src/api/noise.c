/* The levels for each output, and the batch callback. */
#include "api/solver.h"

#include <stdlib.h>
#include <string.h>

static bool is_kind(ballast_noise_kind kind) {
  return kind == BALLAST_VALUES || kind == BALLAST_DERIVATIVES;
}

static ballast_error check_levels(ballast_solver *solver, const double *levels, bool absolute) {
  char name[NAME_SIZE];
  for (int64_t k = 0; levels && k <= solver->problem.m; k++) {
    if (isfinite(levels[k]) && (levels[k] >= 0 || (absolute && levels[k] == NOISE_AUTO))) continue;
    return bl_fail(solver->message, BALLAST_ERROR_ARGUMENT,
                   "the %s noise level of %s is %g; it must be finite and not negative%s",
                   absolute ? "absolute" : "relative",
                   k ? bl_constraint_name(&solver->problem, k - 1, name) : "the objective",
                   levels[k], absolute ? ", or BALLAST_NOISE_AUTO" : "");
  }
  return BALLAST_OK;
}

ballast_error ballast_set_noise(ballast_solver *solver, ballast_noise_kind kind,
                                const double *absolute, const double *relative) {
  ballast_error error = bl_check_problem(solver, __func__);
  if (error) return error;
  if (!is_kind(kind))
    return bl_fail(solver->message, BALLAST_ERROR_ARGUMENT,
                   "%s: the kind is %d, and not BALLAST_VALUES or BALLAST_DERIVATIVES", __func__,
                   (int)kind);
  error = check_levels(solver, absolute, true);
  if (!error) error = check_levels(solver, relative, false);
  if (error) return error;

  const int64_t outputs = 1 + solver->problem.m;
  double *block = bl_allocate(2 * outputs, sizeof *block);
  if (!block) return bl_out_of_memory(solver, __func__);
  if (absolute) memcpy(block, absolute, (size_t)outputs * sizeof *block);
  if (relative) memcpy(block + outputs, relative, (size_t)outputs * sizeof *block);
  free(solver->problem.noise[kind].absolute);
  solver->problem.noise[kind] = (Levels){block, relative ? block + outputs : NULL};
  return BALLAST_OK;
}

ballast_error ballast_clear_noise(ballast_solver *solver, ballast_noise_kind kind) {
  const ballast_error error = ballast_set_noise(solver, kind, NULL, NULL);
  if (error) return error;
  free(solver->problem.noise[kind].absolute);
  solver->problem.noise[kind] = (Levels){0};
  return BALLAST_OK;
}

const double *ballast_get_noise(const ballast_solver *solver, ballast_noise_kind kind) {
  if (!solver || !solver->report.levels || !is_kind(kind)) return NULL;
  return solver->report.levels + (kind == BALLAST_VALUES ? 0 : 1 + solver->problem.m);
}

ballast_error ballast_set_batch(ballast_solver *solver, ballast_batch batch) {
  ballast_error error = bl_check_problem(solver, __func__);
  if (!error) solver->problem.batch = batch;
  return error;
}
