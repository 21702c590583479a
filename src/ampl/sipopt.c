#include "ampl/sipopt.h"

#include "ampl/fixing.h"
#include "linalg/dense.h"

enum { SUFFIXES_PER_STEP = 4 };

static const double *suffix_of_step(const Model *model, const char *start, int step) {
  char name[NAME_SIZE];
  bl_format(name, sizeof name, "%s%d", start, step);
  return bl_suffix(model, name, ON_VARIABLES);
}

/* A constraint goes with the variable in it, whatever its number: many models give each a 1. */
static ballast_error find_fixing_rows(Sipopt *plan, Model *model, char message[MESSAGE_SIZE]) {
  const double *marks = bl_suffix(model, "sens_init_constr", ON_CONSTRAINTS);
  plan->fixing_rows = BL_TAKE(&model->arena, int, model->n);
  plan->coefficients = BL_TAKE(&model->arena, double, model->n);
  if (model->arena.failed) return bl_fail(message, BALLAST_ERROR_MEMORY, "out of memory");
  for (int j = 0; j < model->n; j++) plan->fixing_rows[j] = -1;
  for (int i = 0; marks && i < model->m; i++) {
    if (marks[i] == 0) continue;
    const Fixing fixing = bl_fixing_of(model, i);
    const int j = fixing.variable;
    if (j < 0) {
      const Problem names = bl_names_of(model);
      char name[NAME_SIZE];
      return bl_fail(
          message, BALLAST_ERROR_ARGUMENT,
          "%s has the suffix sens_init_constr, but is no linear equality in one variable",
          bl_constraint_name(&names, i, name));
    }
    plan->fixing_rows[j] = i;
    plan->coefficients[j] = fixing.coefficient;
    const Bounds bounds = model->variable_bounds;
    if (fixing.value >= bounds.lower[j] && fixing.value <= bounds.upper[j])
      bl_drop_bounds(model, j);
  }
  return BALLAST_OK;
}

static ballast_error check_step(const Sipopt *plan, const Model *model, int step,
                                char message[MESSAGE_SIZE]) {
  const double *marks = suffix_of_step(model, "sens_state_", step);
  if (!marks)
    return bl_fail(message, BALLAST_ERROR_ARGUMENT, "no variable has the suffix sens_state_%d",
                   step);
  const Problem names = bl_names_of(model);
  char name[NAME_SIZE];
  for (int j = 0; j < model->n; j++)
    if (marks[j] != 0 && plan->fixing_rows[j] < 0)
      return bl_fail(message, BALLAST_ERROR_ARGUMENT,
                     "%s has the suffix sens_state_%d, but no constraint with the suffix "
                     "sens_init_constr fixes it",
                     bl_variable_name(&names, j, name), step);
  return BALLAST_OK;
}

ballast_error bl_plan_sipopt(Sipopt *plan, Model *model, const IpoptOptions *options,
                             char message[MESSAGE_SIZE]) {
  *plan = (Sipopt){.steps = options->run_sens ? options->n_sens_steps : 0,
                   .prints_eigenvalues = options->rh_eigendecomp};
  ballast_error error = plan->steps ? find_fixing_rows(plan, model, message) : BALLAST_OK;
  for (int step = 1; step <= plan->steps && !error; step++)
    error = check_step(plan, model, step, message);
  if (error || !options->compute_red_hessian) return error;
  return bl_read_numbered(model, "red_hessian", ON_VARIABLES, &plan->hessian_variables, message);
}

static Suffix solution_suffix(int step, const char *ending, SuffixKind kind, const double *values) {
  Suffix suffix = {.kind = kind, .values = values};
  bl_format(suffix.name, sizeof suffix.name, "sens_sol_state_%d%s", step, ending);
  return suffix;
}

/* The multipliers have the signs that Ipopt has inside: y is the library's, and those of the bounds
 * are positive while the bounds hold. */
static ballast_error take_step(const Sipopt *plan, Model *model, ballast_solver *solver, int step,
                               Suffix suffixes[SUFFIXES_PER_STEP]) {
  const int n = model->n, m = model->m;
  const double *marks = suffix_of_step(model, "sens_state_", step);
  const double *values = suffix_of_step(model, "sens_state_value_", step); /* AMPL omits zeros */
  const double *x = ballast_get_x(solver), *y = ballast_get_y(solver), *z = ballast_get_z(solver);
  double *sides = BL_TAKE(&model->arena, double, 3 * (int64_t)n + 2 * (int64_t)m);
  if (!sides) return bl_out_of_memory(solver, "the sensitivities");
  double *new_y = sides + m, *new_x = new_y + m, *lower = new_x + n, *upper = lower + n;
  for (int j = 0; j < n; j++)
    if (marks[j] != 0)
      sides[plan->fixing_rows[j]] = plan->coefficients[j] * ((values ? values[j] : 0) - x[j]);
  const ballast_error error =
      ballast_sensitivity(solver, NULL, sides, NULL, new_x, new_y, upper, NULL);
  if (error) return error;
  for (int i = 0; i < m; i++) new_y[i] += y[i];
  for (int j = 0; j < n; j++) {
    const double new_z = z[j] + upper[j];
    new_x[j] += x[j];
    lower[j] = z[j] < 0 ? -new_z : 0;
    upper[j] = z[j] < 0 ? 0 : new_z;
  }
  suffixes[0] = solution_suffix(step, "", ON_VARIABLES, new_x);
  suffixes[1] = solution_suffix(step, "", ON_CONSTRAINTS, new_y);
  suffixes[2] = solution_suffix(step, "_z_L", ON_VARIABLES, lower);
  suffixes[3] = solution_suffix(step, "_z_U", ON_VARIABLES, upper);
  return BALLAST_OK;
}

/* In sIPOPT's layout, at any print_level. */
static ballast_error print_hessian(const Sipopt *plan, Model *model, ballast_solver *solver,
                                   IpoptOutput *output) {
  const Numbered variables = plan->hessian_variables;
  const int count = (int)variables.count;
  double *inverse = BL_TAKE(&model->arena, double, variables.count *count);
  double *work = BL_TAKE(&model->arena, double, 4 * variables.count);
  if (!inverse || !work) return bl_out_of_memory(solver, "the reduced Hessian");
  const ballast_error error =
      ballast_inverse_reduced_hessian(solver, count, variables.indices, inverse);
  if (error) return error;
  char line[MESSAGE_SIZE];
  bl_format(line, sizeof line,
            "\nDenseSymMatrix \"RedHessian unscaled\" of dimension %d (only lower triangular part "
            "printed):",
            count);
  bl_ipopt_say(output, 0, line);
  for (int j = 0; j < count; j++)
    for (int i = j; i < count; i++) {
      bl_format(line, sizeof line, "RedHessian unscaled[%5d,%5d]=%23.16e", i, j,
                inverse[i * variables.count + j]);
      bl_ipopt_say(output, 0, line);
    }
  if (!plan->prints_eigenvalues) return BALLAST_OK;
  bl_eigenvectors(count, inverse, work);
  for (int k = 0; k < count; k++) {
    bl_format(line, sizeof line, "Eigenvalues of reduced hessian matrix[%5d]=%23.16e", k + 1,
              work[k]);
    bl_ipopt_say(output, 0, line);
  }
  return BALLAST_OK;
}

ballast_error bl_run_sipopt(const Sipopt *plan, Model *model, ballast_solver *solver,
                            IpoptOutput *output, Result *result) {
  Suffix *suffixes = BL_TAKE(&model->arena, Suffix, (int64_t)MOST_SENS_STEPS * SUFFIXES_PER_STEP);
  if (!suffixes) return bl_out_of_memory(solver, "the sensitivities");
  result->suffixes = suffixes;
  for (int step = 1; step <= plan->steps; step++) {
    const ballast_error error =
        take_step(plan, model, solver, step, suffixes + result->suffix_count);
    if (error) return error;
    result->suffix_count += SUFFIXES_PER_STEP;
  }
  return plan->hessian_variables.count ? print_hessian(plan, model, solver, output) : BALLAST_OK;
}
