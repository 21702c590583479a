/* Ipopt as an AMPL solver, and a checker for the .sol file of any such solver. */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "driver/check.h"
#include "driver/solvers.h"
#include "nl/model.h"

static const char USAGE[] = "usage: nl-tool ipopt MODEL.nl [-AMPL] [key=value ...]\n"
                            "       nl-tool check|check-noisy MODEL.nl";

static void run_ipopt(const Problem *problem, int count, char **words, double *x, double *y,
                      Record *record) {
#ifdef HAVE_IPOPT
  const int skipped = count > 0 && strcmp(words[0], "-AMPL") == 0;
  Run run = {
      .oracle.problem = problem, .option_count = count - skipped, .options = words + skipped};
  const int code = solve_with_ipopt(&run, x, y, record);
  model_write_solution(problem, "Ipopt", code, x, y);
#else
  (void)problem, (void)count, (void)words, (void)x, (void)y, (void)record;
  quit("Ipopt was not found when this was built");
#endif
}

/* x comes in as the start. */
static void check_solution(const Problem *problem, bool noisy, double *x, double *y,
                           Record *record) {
  for (int64_t j = 0; j < problem->n; j++)
    x[j] = fmin(fmax(x[j], problem->x_lower[j]), problem->x_upper[j]);
  record_number(record, "n", (double)problem->n);
  record_number(record, "m", (double)problem->m);
  record_number(record, "first_violation", constraint_violation(problem, x).largest);
  const int code = model_read_solution(problem, x, y);
  record_number(record, "code", code);
  if (code < 0) return;
  const Errors errors = check_answer(problem, x, y);
  record_number(record, "objective", errors.objective);
  record_number(record, "violation", errors.violation);
  record_number(record, "relative_violation", errors.relative_violation);
  record_number(record, "stationarity", fmax(errors.stationarity, errors.weighted_violation));
  record_number(record, "violation_is_stationary", violation_is_stationary(problem, x));
  if (noisy) record_number(record, "projected_gradient", projected_gradient(problem, x).largest);
}

int main(int argc, char **argv) {
  if (argc < 3) quit("%s", USAGE);
  const bool ipopt = strcmp(argv[1], "ipopt") == 0, noisy = strcmp(argv[1], "check-noisy") == 0;
  if (!ipopt && !noisy && strcmp(argv[1], "check") != 0) quit("%s", USAGE);
  Problem problem = model_read(argv[2]);
  double *x = copy_vector(problem.n, problem.start), *y = new_vector(problem.m);
  Record record;
  record_open(&record);
  if (ipopt)
    run_ipopt(&problem, argc - 3, argv + 3, x, y, &record);
  else
    check_solution(&problem, noisy, x, y, &record);
  record_close(&record);
  free(x);
  free(y);
  problem_free(&problem);
  return 0;
}
