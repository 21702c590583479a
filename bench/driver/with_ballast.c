#include <ballast/ballast.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "driver/check.h"
#include "driver/solvers.h"
#include "problems/families.h"
#include "problems/multigrid.h"

static const char *const FIGURES[] = {"iterations",
                                      "cg_iterations",
                                      "factorizations",
                                      "projections",
                                      "projection_iterations",
                                      "jacobian_products",
                                      "hessian_products",
                                      "factor_seconds",
                                      "projection_seconds",
                                      "accuracy",
                                      "noise_f",
                                      "noise_c",
                                      "noise_g",
                                      "noise_jac"};

/* What the callbacks share. */
typedef struct {
  Oracle *oracle;
  Multigrid *multigrid;
  double *last_x, *trace; /* TRACE_COLUMNS numbers for each iterate */
  int64_t trace_size;
} Context;

enum { TRACE_OBJECTIVE, TRACE_FEASIBILITY, TRACE_OPTIMALITY, TRACE_STEP, TRACE_COLUMNS };

static Oracle *oracle_of(void *context) { return ((Context *)context)->oracle; }

static int objective(const double *x, double *out, void *context) {
  return !oracle_objective(oracle_of(context), x, out);
}

static int gradient(const double *x, double *out, void *context) {
  return !oracle_gradient(oracle_of(context), x, out);
}

static int constraints(const double *x, double *out, void *context) {
  return !oracle_constraints(oracle_of(context), x, out);
}

static int jacobian(const double *x, double *out, void *context) {
  return !oracle_jacobian(oracle_of(context), x, out);
}

static int hessian(const double *x, double weight, const double *y, double *out, void *context) {
  return !oracle_hessian(oracle_of(context), x, weight, y, out);
}

static int jacobian_product(const double *x, const double *v, double *out, void *context) {
  oracle_jacobian_product(oracle_of(context), x, false, v, out);
  return 0;
}

static int transpose_product(const double *x, const double *v, double *out, void *context) {
  oracle_jacobian_product(oracle_of(context), x, true, v, out);
  return 0;
}

static int hessian_product(const double *x, double weight, const double *y, const double *v,
                           double *out, void *context) {
  oracle_hessian_product(oracle_of(context), x, weight, y, v, out);
  return 0;
}

static int prepare_multigrid(const double *x, const double *weights, const double *shifts,
                             void *context) {
  multigrid_setup(((Context *)context)->multigrid, x, weights, shifts);
  return 0;
}

static int apply_multigrid(const double *x, const double *v, double *out, void *context) {
  (void)x;
  multigrid_apply(((Context *)context)->multigrid, v, out);
  return 0;
}

static int trace_iterate(const ballast_solver *solver, void *data) {
  Context *context = data;
  const Problem *problem = context->oracle->problem;
  const double *x = ballast_get_x(solver);
  double squares = 0;
  for (int64_t j = 0; j < problem->n; j++) {
    squares += (x[j] - context->last_x[j]) * (x[j] - context->last_x[j]);
    context->last_x[j] = x[j];
  }
  context->trace_size += TRACE_COLUMNS;
  double *grown = realloc(context->trace, (size_t)context->trace_size * sizeof *grown);
  if (!grown) quit("out of memory");
  context->trace = grown;
  double *row = grown + context->trace_size - TRACE_COLUMNS;
  row[TRACE_OBJECTIVE] = problem->functions->objective(problem, x);
  row[TRACE_FEASIBILITY] = constraint_violation(problem, x).length;
  row[TRACE_OPTIMALITY] = projected_gradient(problem, x).length;
  row[TRACE_STEP] = sqrt(squares);
  return 0;
}

static void require(const ballast_solver *solver, ballast_error error) {
  if (error != BALLAST_OK) quit("%s", ballast_message(solver));
}

static void give_entries(ballast_solver *solver, const Problem *problem) {
  Pattern at = jacobian_pattern(problem);
  require(solver, ballast_set_jacobian_triplets(solver, at.count, at.rows, at.columns, jacobian));
  pattern_free(&at);
  at = hessian_pattern(problem);
  require(solver, ballast_set_hessian_triplets(solver, at.count, at.rows, at.columns, hessian));
  pattern_free(&at);
}

static void give_products(ballast_solver *solver) {
  require(solver, ballast_set_jacobian_products(solver, NULL, jacobian_product, transpose_product));
  require(solver, ballast_set_hessian_product(solver, NULL, hessian_product));
  require(solver,
          ballast_set_projection_preconditioner(solver, prepare_multigrid, apply_multigrid));
  require(solver, ballast_set_option(solver, "projection", "krylov"));
}

static void give_options(ballast_solver *solver, const Run *run) {
  require(solver, ballast_set_number(solver, "threads", 1));
  if (run->tolerance > 0) {
    require(solver, ballast_set_number(solver, "feas_tol", run->tolerance));
    require(solver, ballast_set_number(solver, "opt_tol", run->tolerance));
  }
  for (int k = 0; k < run->option_count; k++)
    require(solver, ballast_set_options(solver, run->options[k]));
}

static int result_code(ballast_status status) {
  switch (status) {
  case BALLAST_OPTIMAL:
    return ENDED_SOLVED;
  case BALLAST_NOISE_FLOOR:
    return ENDED_NEARLY_SOLVED;
  case BALLAST_INFEASIBLE:
    return ENDED_INFEASIBLE;
  case BALLAST_ITERATION_LIMIT:
  case BALLAST_TIME_LIMIT:
  case BALLAST_MEMORY_LIMIT:
    return ENDED_AT_LIMIT;
  default:
    return ENDED_FAILED;
  }
}

int solve_with_ballast(Run *run, double *x, double *y, Record *record) {
  const Problem *problem = run->oracle.problem;
  Context context = {.oracle = &run->oracle, .last_x = x};
  ballast_solver *solver = ballast_create();
  if (!solver) quit("out of memory");
  require(solver, ballast_set_problem(solver, problem->n, problem->m, &context));
  require(solver, ballast_set_objective(solver, objective, gradient));
  require(solver, ballast_set_constraints(solver, constraints));
  require(solver, ballast_set_variable_bounds(solver, problem->x_lower, problem->x_upper));
  require(solver, ballast_set_constraint_bounds(solver, problem->c_lower, problem->c_upper));
  require(solver, ballast_set_start(solver, x, NULL));
  if (run->matrix_free) {
    context.multigrid = multigrid_create(elliptic_side(problem));
    give_products(solver);
  } else {
    give_entries(solver, problem);
  }
  if (run->trace) require(solver, ballast_set_monitor(solver, trace_iterate, &context));
  give_options(solver, run);
  require(solver, ballast_solve(solver));

  const ballast_status status = ballast_get_status(solver);
  memcpy(x, ballast_get_x(solver), (size_t)problem->n * sizeof *x);
  memcpy(y, ballast_get_y(solver), (size_t)problem->m * sizeof *y);
  record_text(record, "status", ballast_status_name(status));
  record_text(record, "message", ballast_message(solver));
  for (size_t k = 0; k < sizeof FIGURES / sizeof *FIGURES; k++)
    record_number(record, FIGURES[k], ballast_get_number(solver, FIGURES[k]));
  if (run->trace) record_vector(record, "trace", context.trace_size, context.trace);
  free(context.trace);
  multigrid_free(context.multigrid);
  ballast_free(solver);
  return result_code(status);
}
