#include <IpStdCInterface.h>
#include <stdlib.h>
#include <string.h>

#include "driver/solvers.h"

/* Ipopt's signatures carry sizes and flags that these callbacks have no use for. */
#pragma GCC diagnostic ignored "-Wunused-parameter"

typedef struct {
  Oracle *oracle;
  int iterations;
} Context;

static Oracle *oracle_of(void *context) { return ((Context *)context)->oracle; }

static Bool objective(int n, double *x, Bool new_x, double *f, void *context) {
  return oracle_objective(oracle_of(context), x, f);
}

static Bool gradient(int n, double *x, Bool new_x, double *g, void *context) {
  return oracle_gradient(oracle_of(context), x, g);
}

static Bool constraints(int n, double *x, Bool new_x, int m, double *c, void *context) {
  return oracle_constraints(oracle_of(context), x, c);
}

/* Patterns are made when asked for and freed at once, so that they do not count in Ipopt's peak. */
static Bool hand_over(Pattern pattern, int *rows, int *columns) {
  for (int64_t k = 0; k < pattern.count; k++) {
    rows[k] = (int)pattern.rows[k];
    columns[k] = (int)pattern.columns[k];
  }
  pattern_free(&pattern);
  return true;
}

static Bool jacobian(int n, double *x, Bool new_x, int m, int count, int *rows, int *columns,
                     double *values, void *context) {
  Oracle *oracle = oracle_of(context);
  return values ? oracle_jacobian(oracle, x, values)
                : hand_over(jacobian_pattern(oracle->problem), rows, columns);
}

static Bool hessian(int n, double *x, Bool new_x, double weight, int m, double *y, Bool new_y,
                    int count, int *rows, int *columns, double *values, void *context) {
  Oracle *oracle = oracle_of(context);
  return values ? oracle_hessian(oracle, x, weight, y, values)
                : hand_over(hessian_pattern(oracle->problem), rows, columns);
}

static Bool count_iteration(int mode, int iteration, double f, double violation,
                            double stationarity, double barrier, double step, double regularization,
                            double dual_step, double primal_step, int trials, void *context) {
  ((Context *)context)->iterations = iteration;
  return true;
}

/* Ipopt's options are typed: 5 is an integer, 5.0 a number, and anything else a word. */
static void give_option(IpoptProblem ipopt, const char *option) {
  const char *equals = strchr(option, '=');
  if (!equals) quit("'%s' is not key=value", option);
  char *key = strdup(option);
  if (!key) quit("out of memory");
  key[equals - option] = '\0';
  char *text = key + (equals - option) + 1, *integer_end, *number_end;
  const long integer = strtol(text, &integer_end, 10);
  const double number = strtod(text, &number_end);
  const bool accepted = !*integer_end  ? AddIpoptIntOption(ipopt, key, (int)integer)
                        : !*number_end ? AddIpoptNumOption(ipopt, key, number)
                                       : AddIpoptStrOption(ipopt, key, text);
  free(key);
  if (!accepted) quit("Ipopt refuses the option '%s'", option);
}

static void give_options(IpoptProblem ipopt, const Run *run) {
  /* `tol` applies to Ipopt's scaled problem, and the other three to the problem as given. */
  char *const tolerances[] = {"tol", "constr_viol_tol", "dual_inf_tol", "compl_inf_tol"};
  give_option(ipopt, "print_level=0");
  give_option(ipopt, "sb=yes");
  for (size_t k = 0; run->tolerance > 0 && k < sizeof tolerances / sizeof *tolerances; k++)
    if (!AddIpoptNumOption(ipopt, tolerances[k], run->tolerance))
      quit("Ipopt refuses the option '%s'", tolerances[k]);
  for (int k = 0; k < run->option_count; k++) give_option(ipopt, run->options[k]);
}

static int record_ending(Record *record, enum ApplicationReturnStatus status) {
  static const struct {
    enum ApplicationReturnStatus status;
    int code;
    const char *name;
  } endings[] = {{Solve_Succeeded, ENDED_SOLVED, "optimal"},
                 {Feasible_Point_Found, ENDED_SOLVED, "feasible"},
                 {Solved_To_Acceptable_Level, ENDED_NEARLY_SOLVED, "acceptable"},
                 {Infeasible_Problem_Detected, ENDED_INFEASIBLE, "infeasible"},
                 {Maximum_Iterations_Exceeded, ENDED_AT_LIMIT, "iteration limit"}};
  record_number(record, "ipopt_status", status);
  for (size_t k = 0; k < sizeof endings / sizeof *endings; k++)
    if (endings[k].status == status) {
      record_text(record, "status", endings[k].name);
      return endings[k].code;
    }
  record_text(record, "status", "failed");
  return ENDED_FAILED;
}

int solve_with_ipopt(Run *run, double *x, double *y, Record *record) {
  const Problem *problem = run->oracle.problem;
  Context context = {.oracle = &run->oracle};
  Sink jacobian_size = {.mode = SINK_COUNT}, hessian_size = {.mode = SINK_COUNT};
  problem->functions->jacobian(problem, x, &jacobian_size);
  problem->functions->hessian(problem, x, 1, y, &hessian_size);
  IpoptProblem ipopt = CreateIpoptProblem((int)problem->n, problem->x_lower, problem->x_upper,
                                          (int)problem->m, problem->c_lower, problem->c_upper,
                                          (int)jacobian_size.count, (int)hessian_size.count, 0,
                                          objective, constraints, gradient, jacobian, hessian);
  if (!ipopt) return record_ending(record, Invalid_Problem_Definition);
  give_options(ipopt, run);
  SetIntermediateCallback(ipopt, count_iteration);
  const enum ApplicationReturnStatus status =
      IpoptSolve(ipopt, x, NULL, NULL, y, NULL, NULL, &context);
  FreeIpoptProblem(ipopt);
  record_number(record, "iterations", context.iterations);
  return record_ending(record, status);
}
