/* ASL's own writer ignores a full disk. This one always writes text, which every client reads. The
 * command never calls setlocale, so printf writes decimal points. */
#include "ampl/solution.h"

#include "api/results.h"

#include <errno.h>
#include <inttypes.h>
#include <stdio.h>

static int solve_result_number(ballast_status status) {
  static const int numbers[] = {
      [BALLAST_UNSOLVED] = 599,          [BALLAST_OPTIMAL] = 0,
      [BALLAST_NOISE_FLOOR] = 100,       [BALLAST_INFEASIBLE] = 200,
      [BALLAST_UNBOUNDED] = 300,         [BALLAST_ITERATION_LIMIT] = 400,
      [BALLAST_TIME_LIMIT] = 401,        [BALLAST_MEMORY_LIMIT] = 402,
      [BALLAST_STOPPED] = 403,           [BALLAST_STALLED] = 500,
      [BALLAST_EVALUATION_FAILED] = 501, [BALLAST_WRONG_DERIVATIVES] = 502,
  };
  return numbers[status];
}

/* Subtracting from 0 avoids a negative zero. */
static double dual_of(const Model *model, double multiplier) {
  return 0 - model->sense * multiplier;
}

static void put_header(FILE *file, const Model *model, const Report *report, double objective) {
  char reason[MESSAGE_SIZE];
  bl_fail(reason, BALLAST_OK, "%s%s", *report->message ? ": " : "", report->message);
  fprintf(file, "Ballast %s: %s%s\n", ballast_version(), ballast_status_name(report->status),
          reason);
  fprintf(file, "%" PRId64 " iterations, objective %.15g, violation %.2g\n\n", report->iterations,
          objective, report->violation);

  const long *options = model->header_options;
  if (options[0] <= 0) return;
  bool has_tolerance = options[2] == 3;
  fprintf(file, "Options\n%ld\n", options[0] + (has_tolerance ? 2 : 0));
  for (int k = 1; k <= options[0]; k++) fprintf(file, "%ld\n", options[k]);
  fprintf(file, "%d\n%d\n%d\n%d\n", model->m, model->m, model->n, model->n);
  if (has_tolerance) fprintf(file, "%.17g\n", model->header_tolerance);
}

static void put_bound_duals(FILE *file, const Model *model, const double *z) {
  static const char suffix[] = "bound_dual";
  enum { REAL_SUFFIX_OF_VARIABLES = 4 };
  int count = 0;
  for (int j = 0; j < model->n; j++) count += z[j] != 0;
  if (!count) return;
  fprintf(file, "suffix %d %d %zu 0 0\n%s\n", REAL_SUFFIX_OF_VARIABLES, count, sizeof suffix,
          suffix);
  for (int j = 0; j < model->n; j++)
    if (z[j] != 0) fprintf(file, "%d %.17g\n", j, dual_of(model, z[j]));
}

ballast_error bl_write_solution(const Model *model, const ballast_solver *solver,
                                char message[MESSAGE_SIZE]) {
  const Report *report = &solver->report;
  char path[sizeof model->stub + 4];
  bl_format(path, sizeof path, "%s.sol", model->stub);
  FILE *file = fopen(path, "w");
  if (!file) return bl_fail_on_file(message, "write", path, errno);

  put_header(file, model, report, bl_shown_objective(solver));
  for (int i = 0; i < model->m; i++) fprintf(file, "%.17g\n", dual_of(model, report->y[i]));
  for (int j = 0; j < model->n; j++) fprintf(file, "%.17g\n", report->x[j]);
  fprintf(file, "objno %d %d\n", model->objective < 0 ? 0 : model->objective,
          solve_result_number(report->status));
  put_bound_duals(file, model, report->z);

  int cause = ferror(file) ? errno : 0;
  if (fclose(file) == EOF) cause = errno;
  if (!cause) return BALLAST_OK;
  remove(path); /* a client could take half a file for an answer */
  return bl_fail_on_file(message, "write", path, cause);
}

void bl_print_variables(const Model *model, const ballast_solver *solver) {
  char name[NAME_SIZE];
  for (int j = 0; j < model->n; j++)
    printf("%s = %.17g\n", bl_variable_name(&solver->problem, j, name), solver->report.x[j]);
}

void bl_print_duals(const Model *model, const ballast_solver *solver) {
  char name[NAME_SIZE];
  for (int i = 0; i < model->m; i++)
    printf("dual of %s = %.17g\n", bl_constraint_name(&solver->problem, i, name),
           dual_of(model, solver->report.y[i]));
}
