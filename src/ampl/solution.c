/* ASL's own writer ignores a full disk. This one always writes text, which every client reads. The
 * command never calls setlocale, so printf writes decimal points. */
#include "ampl/solution.h"

#include "ampl/replacement.h"
#include "api/results.h"
#include "api/text_file.h"

#include <inttypes.h>
#include <math.h>
#include <stdio.h>
#include <string.h>

Result bl_result_of_solve(const ballast_solver *solver) {
  const Report *report = &solver->report;
  return (Result){.status = report->status,
                  .reason = report->message,
                  .iterations = report->iterations,
                  .objective = bl_shown_objective(solver),
                  .violation = report->violation,
                  .x = report->x,
                  .y = report->y,
                  .z = report->z};
}

static int solve_result_number(const Result *result, int noise_floor_code) {
  enum { SOLVED_WITH_DOUBT = 101 }; /* on which Pyomo shows the message */
  if (result->is_incomplete) return SOLVED_WITH_DOUBT;
  const ballast_status status = result->status;
  static const int numbers[] = {
      [BALLAST_UNSOLVED] = 599,          [BALLAST_OPTIMAL] = 0,
      [BALLAST_INFEASIBLE] = 200,        [BALLAST_UNBOUNDED] = 300,
      [BALLAST_ITERATION_LIMIT] = 400,   [BALLAST_TIME_LIMIT] = 401,
      [BALLAST_MEMORY_LIMIT] = 402,      [BALLAST_STOPPED] = 403,
      [BALLAST_STALLED] = 500,           [BALLAST_EVALUATION_FAILED] = 501,
      [BALLAST_WRONG_DERIVATIVES] = 502,
  };
  return status == BALLAST_NOISE_FLOOR ? noise_floor_code : numbers[status];
}

/* Subtracting from 0 avoids a negative zero. */
static double dual_of(const Model *model, double multiplier) {
  return 0 - model->sense * multiplier;
}

static void put_header(FILE *file, const Model *model, const Result *result,
                       const char *ipopt_ending) {
  char reason[MESSAGE_SIZE];
  bl_fail(reason, BALLAST_OK, "%s%s", *result->reason ? ": " : "", result->reason);
  bl_keep_utf8(reason); /* a long name may be cut within a letter, on which Pyomo would raise */
  fprintf(file, "Ballast %s: %s%s\n", ballast_version(), ballast_status_name(result->status),
          reason);
  if (ipopt_ending) fprintf(file, "%s ", ipopt_ending);
  fprintf(file, "%" PRId64 " iterations, objective %.15g, violation %.2g\n\n", result->iterations,
          result->objective, result->violation);

  const long *options = model->header_options;
  if (options[0] <= 0) return;
  bool has_tolerance = options[2] == 3;
  fprintf(file, "Options\n%ld\n", options[0] + (has_tolerance ? 2 : 0));
  for (int k = 1; k <= options[0]; k++) fprintf(file, "%ld\n", options[k]);
  fprintf(file, "%d\n%d\n%d\n%d\n", model->m, model->m, model->n, model->n);
  if (has_tolerance) fprintf(file, "%.17g\n", model->header_tolerance);
}

typedef enum { EITHER_BOUND, LOWER_BOUND, UPPER_BOUND } Side;

/* Scripts look up Ipopt's suffixes for every variable that has such a bound, so zeros are listed.
 */
static bool is_listed(const Model *model, Side side, int j, double z) {
  if (side == EITHER_BOUND) return z != 0;
  return isfinite(
      (side == LOWER_BOUND ? model->variable_bounds.lower : model->variable_bounds.upper)[j]);
}

static double part_at(Side side, double z) {
  return side == LOWER_BOUND ? fmin(z, 0) : side == UPPER_BOUND ? fmax(z, 0) : z;
}

static void put_suffix_heading(FILE *file, const char *name, SuffixKind kind, int count) {
  enum { REAL = 4 };
  fprintf(file, "suffix %d %d %zu 0 0\n%s\n", REAL + (int)kind, count, strlen(name) + 1, name);
}

static void put_suffix(FILE *file, const Model *model, const Suffix *suffix) {
  const int count = suffix->kind == ON_VARIABLES ? model->n : model->m;
  put_suffix_heading(file, suffix->name, suffix->kind, count);
  for (int k = 0; k < count; k++) fprintf(file, "%d %.17g\n", k, suffix->values[k]);
}

static void put_bound_duals(FILE *file, const Model *model, const char *suffix, Side side,
                            const double *z, bool even_if_empty) {
  int count = 0;
  for (int j = 0; j < model->n; j++) count += is_listed(model, side, j, z[j]);
  if (!count && !even_if_empty) return;
  put_suffix_heading(file, suffix, ON_VARIABLES, count);
  for (int j = 0; j < model->n; j++)
    if (is_listed(model, side, j, z[j]))
      fprintf(file, "%d %.17g\n", j, dual_of(model, part_at(side, z[j])));
}

/* Pyomo's appsi_ipopt counts on finding Ipopt's two suffixes first, in this order, and
 * readers of the command's own files on finding bound_dual first. */
static void put_code_and_suffixes(FILE *file, const Model *model, const Result *result,
                                  int noise_floor_code, bool as_ipopt) {
  fprintf(file, "objno %d %d\n", model->objective < 0 ? 0 : model->objective,
          solve_result_number(result, noise_floor_code));
  if (as_ipopt) {
    put_bound_duals(file, model, "ipopt_zU_out", UPPER_BOUND, result->z, true);
    put_bound_duals(file, model, "ipopt_zL_out", LOWER_BOUND, result->z, true);
  }
  put_bound_duals(file, model, "bound_dual", EITHER_BOUND, result->z, false);
  if (!as_ipopt) {
    put_bound_duals(file, model, "ipopt_zL_out", LOWER_BOUND, result->z, false);
    put_bound_duals(file, model, "ipopt_zU_out", UPPER_BOUND, result->z, false);
  }
  for (int k = 0; k < result->suffix_count; k++) put_suffix(file, model, &result->suffixes[k]);
}

ballast_error bl_write_solution(const Model *model, const Result *result, SolutionFile target,
                                int noise_floor_code, char message[MESSAGE_SIZE]) {
  Replacement replacement;
  int cause = bl_begin_replacement(&replacement, target.path);
  if (cause) return bl_fail_on_file(message, "write", target.path, cause);

  FILE *file = replacement.file;
  put_header(file, model, result, target.ipopt_ending);
  for (int i = 0; i < model->m; i++) fprintf(file, "%.17g\n", dual_of(model, result->y[i]));
  for (int j = 0; j < model->n; j++) fprintf(file, "%.17g\n", result->x[j]);
  if (!target.values_last)
    put_code_and_suffixes(file, model, result, noise_floor_code, target.ipopt_ending);

  cause = bl_finish_replacement(&replacement);
  return cause ? bl_fail_on_file(message, "write", target.path, cause) : BALLAST_OK;
}

void bl_print_variables(const Model *model, const Result *result) {
  Problem names = bl_names_of(model);
  char name[NAME_SIZE];
  for (int j = 0; j < model->n; j++)
    printf("%s = %.17g\n", bl_variable_name(&names, j, name), result->x[j]);
}

void bl_print_duals(const Model *model, const Result *result) {
  Problem names = bl_names_of(model);
  char name[NAME_SIZE];
  for (int i = 0; i < model->m; i++)
    printf("dual of %s = %.17g\n", bl_constraint_name(&names, i, name),
           dual_of(model, result->y[i]));
}
