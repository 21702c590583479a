/* The calls for sensitivities: their checks, and the factors that the solver keeps between them. */
#include "sensitivity/sensitivity.h"
#include "api/adapters.h"
#include "api/solve.h"
#include "driver/recovered.h"
#include "termination/verdict.h"

#include <inttypes.h>
#include <math.h>

typedef struct {
  ballast_solver *solver;
  const char *name;
  Arena arena;
} Call;

static ballast_error check_solved(const Call *call) {
  ballast_solver *solver = call->solver;
  const ballast_error error = bl_check_idle(solver, call->name);
  if (error) return error;
  solver->sensitivity_error = NAN;
  const ballast_status status = solver->report.status;
  if (status == BALLAST_UNSOLVED)
    return bl_fail(solver->message, BALLAST_ERROR_ORDER, "call ballast_solve before %s",
                   call->name);
  if (solver->has_changed)
    return bl_fail(solver->message, BALLAST_ERROR_ORDER,
                   "%s: the functions or the bounds have been set since the solve", call->name);
  if (bl_is_success(status)) return BALLAST_OK;
  return bl_fail(solver->message, BALLAST_ERROR_SENSITIVITY,
                 "no sensitivities: the solve has found no solution (%s)",
                 ballast_status_name(status));
}

static ballast_error check_finite(const Call *call, const char *array, const double *values,
                                  int64_t count) {
  for (int64_t k = 0; values && k < count; k++)
    if (!isfinite(values[k]))
      return bl_fail(call->solver->message, BALLAST_ERROR_ARGUMENT, "%s: %s[%" PRId64 "] is %g",
                     call->name, array, k, values[k]);
  return BALLAST_OK;
}

static Solution solution_of(const ballast_solver *solver, const Conditions *conditions) {
  const Report *report = &solver->report;
  const NoiseLevels noise = report->noise;
  return (Solution){report->x,
                    report->y,
                    report->z,
                    solver->sizes,
                    noise.f + noise.c + noise.g + noise.jac > 0,
                    (double)(report->jacobian_products + report->hessian_products),
                    bl_megabytes_for_entries(&conditions->problem, &conditions->settings)};
}

static ballast_error create(const Call *call) {
  ballast_solver *solver = call->solver;
  solver->sensitivity = bl_allocate(1, sizeof *solver->sensitivity);
  ballast_error error =
      bl_agree(solver, solver->sensitivity ? BALLAST_OK : bl_out_of_memory(solver, call->name));
  if (error || !solver->sensitivity) return error;
  Conditions *conditions = &solver->sensitivity->conditions;
  Problem *problem = &conditions->problem;
  error = bl_complete_problem(solver, call->name, problem, &conditions->arena);
  solver->needed_accuracy = FINEST_ACCURACY;
  conditions->settings = solver->options.settings;
  if (!bl_uses_given_hessian(problem, &conditions->settings)) problem->create_kkt = NULL;
  conditions->solution = solution_of(solver, conditions);
  return error;
}

static ballast_error fault_of(const Call *call) {
  const Control *control = &call->solver->sensitivity->conditions.control;
  if (!bl_ended(control)) return BALLAST_OK;
  return bl_fail(call->solver->message,
                 control->status == BALLAST_MEMORY_LIMIT ? BALLAST_ERROR_MEMORY
                                                         : BALLAST_ERROR_SENSITIVITY,
                 "no sensitivities: %s", control->message);
}

/* `end` follows, whatever this returns. */
static ballast_error begin(const Call *call) {
  ballast_solver *solver = call->solver;
  solver->busy = true;
  bl_float_enter(&solver->host_modes);
  if (solver->sensitivity) return BALLAST_OK;
  const ballast_error error = create(call);
  if (error || !solver->sensitivity) return error;
  bl_sensitivity_prepare(solver->sensitivity);
  return fault_of(call);
}

static ballast_error end(const Call *call, ballast_error error) {
  ballast_solver *solver = call->solver;
  if (error) bl_forget_sensitivity(solver);
  if (error) solver->sensitivity_error = NAN;
  bl_float_leave(&solver->host_modes);
  solver->busy = false;
  return error;
}

/* The solver is still busy only if a C++ exception has left a callback. */
static void release(Call *call) {
  if (call->solver->busy) bl_forget_sensitivity(call->solver);
  call->solver->busy = false;
  bl_arena_release(&call->arena);
}

static ballast_error respond(const Call *call, Perturbation perturbation, Response *response) {
  ballast_solver *solver = call->solver;
  if (bl_respond(solver->sensitivity, perturbation, response))
    solver->sensitivity_error = fmax(solver->sensitivity_error, response->error);
  return fault_of(call);
}

static void fill_with_nan(double *values, int64_t count) {
  for (int64_t k = 0; values && k < count; k++) values[k] = NAN;
}

static ballast_error find_sensitivity(Call given, Perturbation perturbation, Response *response) {
  ballast_solver *solver = given.solver;
  __attribute__((cleanup(release))) Call call = given;
  ballast_error error = check_finite(&call, "gradient", perturbation.gradient, solver->problem.n);
  if (!error)
    error = check_finite(&call, "constraints", perturbation.constraints, solver->problem.m);
  if (!error) error = check_finite(&call, "bounds", perturbation.bounds, solver->problem.n);
  error = bl_agree(solver, error);
  if (error) return error;
  error = begin(&call);
  return end(&call, error ? error : respond(&call, perturbation, response));
}

ballast_error ballast_sensitivity(ballast_solver *solver, const double *gradient,
                                  const double *constraints, const double *bounds, double *dx,
                                  double *dy, double *dz, double *df) {
  const Call call = {solver, __func__, {0}};
  Response response = {dx, dy, dz, NAN, NAN};
  ballast_error error = check_solved(&call);
  if (!error)
    error = find_sensitivity(call, (Perturbation){gradient, constraints, bounds}, &response);
  if (df) *df = error ? NAN : solver->objective_sign * response.df;
  if (!error || !solver) return error;
  fill_with_nan(dx, solver->problem.n);
  fill_with_nan(dy, solver->problem.m);
  fill_with_nan(dz, solver->problem.n);
  return error;
}

/* The two halves differ by the errors of the solves. */
static void symmetrize(int64_t count, double *matrix) {
  for (int64_t k = 0; k < count; k++)
    for (int64_t l = 0; l < k; l++)
      matrix[k * count + l] = matrix[l * count + k] =
          (matrix[k * count + l] + matrix[l * count + k]) / 2;
}

static ballast_error invert(Call given, int64_t count, const int64_t *variables, double *out) {
  ballast_solver *solver = given.solver;
  __attribute__((cleanup(release))) Call call = given;
  double *unit = BL_TAKE(&call.arena, double, solver->problem.n);
  Response response = {.dx = BL_TAKE(&call.arena, double, solver->problem.n)};
  ballast_error error =
      bl_agree(solver, call.arena.failed ? bl_out_of_memory(solver, call.name) : BALLAST_OK);
  if (error || !unit || !response.dx) return error;
  error = begin(&call);
  for (int64_t k = 0; k < count && !error; k++) {
    double *row = out + k * count;
    if (variables[k] >= 0) unit[variables[k]] = 1;
    error = respond(&call, (Perturbation){.gradient = unit}, &response);
    if (variables[k] >= 0) unit[variables[k]] = 0;
    for (int64_t l = 0; l < count; l++) row[l] = variables[l] >= 0 ? response.dx[variables[l]] : 0;
    bl_global_reduce(&solver->problem.comm, REDUCE_SUM, row, (int)count);
  }
  if (!error) symmetrize(count, out);
  return end(&call, error);
}

static ballast_error check_variables(const Call *call, int64_t count, const int64_t *variables,
                                     int64_t first, const double *out) {
  ballast_solver *solver = call->solver;
  if (count < 0 || count > INT32_MAX)
    return bl_fail(solver->message, BALLAST_ERROR_ARGUMENT, "%s: count is %" PRId64, call->name,
                   count);
  if (count > 0 && (!variables || !out))
    return bl_null_argument(solver, call->name, out ? "variables" : "out");
  for (int64_t k = 0; k < count; k++)
    if (variables[k] < first || variables[k] >= solver->problem.n)
      return bl_fail(solver->message, BALLAST_ERROR_ARGUMENT,
                     "%s: variables[%" PRId64 "] is %" PRId64 ", but n is %" PRId64, call->name, k,
                     variables[k], solver->problem.n);
  return BALLAST_OK;
}

static ballast_error check_and_invert(ballast_solver *solver, int64_t count,
                                      const int64_t *variables, int64_t first, double *out) {
  const Call call = {solver, "ballast_inverse_reduced_hessian", {0}};
  ballast_error error = bl_check_idle(solver, call.name);
  if (!error) error = bl_agree(solver, check_variables(&call, count, variables, first, out));
  if (error) return error;
  error = check_solved(&call);
  if (!error) error = invert(call, count, variables, out);
  if (error) fill_with_nan(out, count * count);
  return error;
}

ballast_error ballast_inverse_reduced_hessian(ballast_solver *solver, int64_t count,
                                              const int64_t *variables, double *out) {
  return check_and_invert(solver, count, variables, 0, out);
}

ballast_error bl_inverse_reduced_hessian_of_slices(ballast_solver *solver, int64_t count,
                                                   const int64_t *variables, double *out) {
  return check_and_invert(solver, count, variables, -1, out);
}
