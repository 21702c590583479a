#include "ampl/k_aug.h"

#include "ampl/fixing.h"
#include "ampl/replacement.h"

#include <errno.h>
#include <sys/stat.h>

ballast_error bl_plan_k_aug(Numbered *parameters, Model *model, const IpoptOptions *options,
                            char message[MESSAGE_SIZE]) {
  *parameters = (Numbered){0};
  if (options->dsdp_mode) {
    const ballast_error error =
        bl_read_numbered(model, "dcdp", ON_CONSTRAINTS, parameters, message);
    for (int64_t k = 0; k < parameters->count; k++) {
      const int variable = bl_fixing_of(model, (int)parameters->indices[k]).variable;
      if (variable >= 0) bl_drop_bounds(model, variable);
    }
    return error;
  }
  if (options->print_kkt) return BALLAST_OK;
  return bl_fail(message, BALLAST_ERROR_OPTION,
                 "no mode was named: k_aug has dsdp_mode and print_kkt, and dot_sens the first");
}

/* One number on each line, after its column and row if there is a pattern. */
static ballast_error write_file(const char *path, const double *values, int64_t count,
                                const Triplets *pattern, char message[MESSAGE_SIZE]) {
  Replacement replacement;
  int cause = bl_begin_replacement(&replacement, path);
  for (int64_t k = 0; !cause && k < count; k++) {
    if (pattern)
      fprintf(replacement.file, "%d\t%d\t", pattern->columns[k] + 1, pattern->rows[k] + 1);
    fprintf(replacement.file, "%.17g\n", values[k]);
  }
  if (!cause) cause = bl_finish_replacement(&replacement);
  return cause ? bl_fail_on_file(message, "write", path, cause) : BALLAST_OK;
}

/* For each parameter, the derivatives of x and of y by it, with their signs turned. */
static ballast_error write_dsdp(Numbered parameters, Model *model, ballast_solver *solver) {
  const int64_t size = (int64_t)model->n + model->m;
  double *sides = BL_TAKE(&model->arena, double, model->m);
  double *columns = BL_TAKE(&model->arena, double, parameters.count *size);
  if (!sides || !columns) return bl_out_of_memory(solver, "the sensitivities");
  for (int64_t k = 0; k < parameters.count; k++) {
    double *dx = columns + k * size;
    sides[parameters.indices[k]] = -1;
    const ballast_error error =
        ballast_sensitivity(solver, NULL, sides, NULL, dx, dx + model->n, NULL, NULL);
    if (error) return error;
    sides[parameters.indices[k]] = 0;
  }
  return write_file("dsdp_in_.in", columns, parameters.count * size, NULL, solver->message);
}

static ballast_error write_derivatives(Model *model, ballast_solver *solver) {
  const Problem *problem = &solver->problem;
  const double *x = ballast_get_x(solver);
  const int64_t count = problem->jacobian.count;
  double *gradient = BL_TAKE(&model->arena, double, model->n + count);
  if (!gradient) return bl_out_of_memory(solver, "the derivatives");
  double *entries = gradient + model->n;
  if ((problem->gradient && problem->gradient(x, gradient, problem->data)) ||
      (count && problem->jacobian_values(x, entries, problem->data)))
    return bl_fail(solver->message, BALLAST_ERROR_ARGUMENT,
                   "the derivatives do not exist at the last point");
  for (int j = 0; j < model->n; j++) gradient[j] *= model->sense;
  if (mkdir("GJH", 0777) != 0 && errno != EEXIST)
    return bl_fail_on_file(solver->message, "make", "GJH", errno);
  const ballast_error error =
      write_file("GJH/gradient_f_print.txt", gradient, model->n, NULL, solver->message);
  return error ? error
               : write_file("GJH/A_print.txt", entries, count, &problem->jacobian, solver->message);
}

ballast_error bl_run_k_aug(Numbered parameters, Model *model, const IpoptOptions *options,
                           ballast_solver *solver) {
  if (!bl_has_solution(solver))
    return bl_fail(solver->message, BALLAST_ERROR_SENSITIVITY, "there is no solution: %s",
                   solver->message);
  const ballast_error error = options->print_kkt ? write_derivatives(model, solver) : BALLAST_OK;
  return error || !options->dsdp_mode ? error : write_dsdp(parameters, model, solver);
}

/* One solve with the factors costs less than reading k_aug's file, which may be stale besides. */
ballast_error bl_run_dot_sens(Numbered parameters, Model *model, ballast_solver *solver,
                              Result *result) {
  const int n = model->n, m = model->m;
  const double *falls = bl_suffix(model, "DeltaP", ON_CONSTRAINTS);
  double *sides = BL_TAKE(&model->arena, double, 2 * ((int64_t)n + m));
  if (!sides) return bl_out_of_memory(solver, "the sensitivities");
  double *y = sides + m, *x = y + m, *z = x + n, change;
  for (int64_t k = 0; falls && k < parameters.count; k++)
    sides[parameters.indices[k]] = -falls[parameters.indices[k]];
  const ballast_error error = ballast_sensitivity(solver, NULL, sides, NULL, x, y, z, &change);
  if (error) return error;
  for (int i = 0; i < m; i++) y[i] += result->y[i];
  for (int j = 0; j < n; j++) {
    x[j] += result->x[j];
    z[j] += result->z[j];
  }
  result->x = x;
  result->y = y;
  result->z = z;
  result->objective += change;
  result->reason = "moved on by a first-order step, whose violation is not measured";
  return BALLAST_OK;
}
