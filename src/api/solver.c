/* The handle's life, its options and its listeners. */
#include "api/solver.h"

#include "api/option_text.h"
#include "linear/assembled.h"
#include "sensitivity/sensitivity.h"

#include <stdlib.h>

const char *ballast_version(void) { return BALLAST_VERSION; }

ballast_solver *ballast_create(void) {
  ballast_solver *solver = bl_allocate(1, sizeof *solver);
  if (!solver) return NULL;
  bl_default_options(&solver->options);
  bl_clear_report(&solver->report);
  solver->objective_sign = 1;
  solver->sensitivity_error = NAN;
  return solver;
}

void bl_free_triplets(Triplets *triplets) {
  free(triplets->rows); /* the block of rows and columns */
  *triplets = (Triplets){0};
}

void bl_forget_sensitivity(ballast_solver *solver) {
  bl_sensitivity_free(solver->sensitivity);
  solver->sensitivity = NULL;
}

void ballast_free(ballast_solver *solver) {
  if (bl_check_idle(solver, __func__)) return;
  bl_forget_sensitivity(solver);
  free(solver->problem.x_lower); /* the block of all bounds and the start */
  free(solver->problem.y_start);
  free(solver->problem.z_start);
  free(solver->problem.is_linear);
  free(solver->problem.states.variables);
  free(solver->problem.x_scales); /* the block of all scales */
  bl_free_triplets(&solver->problem.jacobian);
  bl_free_triplets(&solver->problem.hessian);
  for (int kind = 0; kind < 2; kind++) free(solver->problem.noise[kind].absolute);
  free(solver->violated);
  free(solver->names);
  free(solver->earlier);
  bl_ordering_release(&solver->ordering);
  free(solver->report.levels);
  free(solver->report.x); /* the block of x, y, z and the excess */
  free(solver);
}

void *bl_allocate(int64_t count, size_t size) {
  if ((uint64_t)count > PTRDIFF_MAX / size) return NULL;
  return calloc(count ? (size_t)count : 1, size);
}

ballast_error bl_check_idle(ballast_solver *solver, const char *call) {
  if (!solver) return BALLAST_ERROR_ARGUMENT;
  if (!solver->busy) return BALLAST_OK;
  return bl_fail(solver->message, BALLAST_ERROR_ORDER, "%s cannot be called from a callback", call);
}

ballast_error bl_check_problem(ballast_solver *solver, const char *call) {
  ballast_error error = bl_check_idle(solver, call);
  if (!error) bl_forget_sensitivity(solver);
  if (error || solver->has_problem) return error;
  return bl_fail(solver->message, BALLAST_ERROR_ORDER, "call ballast_set_problem before %s", call);
}

ballast_error bl_null_argument(ballast_solver *solver, const char *call, const char *argument) {
  return bl_fail(solver->message, BALLAST_ERROR_ARGUMENT, "%s: %s is NULL", call, argument);
}

ballast_error bl_out_of_memory(ballast_solver *solver, const char *call) {
  return bl_fail(solver->message, BALLAST_ERROR_MEMORY, "%s: out of memory", call);
}

static ballast_error set_option(ballast_solver *solver, const char *call, const char *name,
                                const char *value, bool is_number) {
  ballast_error error = bl_check_idle(solver, call);
  if (error) return error;
  if (!name || !value) return bl_null_argument(solver, call, name ? "value" : "name");
  const Option *option = bl_find_option(&solver->options, name, solver->message);
  if (!option) return BALLAST_ERROR_OPTION;
  if (is_number && bl_takes_path(option))
    return bl_fail(solver->message, BALLAST_ERROR_OPTION, "%s must be a path, not a number",
                   option->name);
  return bl_try_option(&solver->options, option, value, solver->message);
}

ballast_error ballast_set_option(ballast_solver *solver, const char *name, const char *value) {
  return set_option(solver, __func__, name, value, false);
}

ballast_error ballast_set_number(ballast_solver *solver, const char *name, double value) {
  char text[NUMBER_TEXT_SIZE];
  bl_format_number(text, value);
  return set_option(solver, __func__, name, text, true);
}

ballast_error ballast_set_options(ballast_solver *solver, const char *text) {
  ballast_error error = bl_check_idle(solver, __func__);
  if (error) return error;
  if (!text) return bl_null_argument(solver, __func__, "text");
  Options trial = solver->options;
  error = bl_apply_option_text(&trial, text, NULL, OPTION_FILE_DEPTH, solver->message);
  if (!error) solver->options = trial;
  return error;
}

ballast_error ballast_set_monitor(ballast_solver *solver, ballast_monitor monitor, void *data) {
  ballast_error error = bl_check_idle(solver, __func__);
  if (error) return error;
  solver->monitor = monitor;
  solver->monitor_data = data;
  return BALLAST_OK;
}

ballast_error ballast_set_logger(ballast_solver *solver, ballast_logger logger, void *data) {
  ballast_error error = bl_check_idle(solver, __func__);
  if (error) return error;
  solver->logger = logger;
  solver->logger_data = data;
  return BALLAST_OK;
}
