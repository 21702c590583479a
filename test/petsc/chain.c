#include "chain.h"

#include "checks.h"

#include <string.h>

static const double CONTROL_COST = 0.1, BUDGET = 3;

/* How much of each link's equation a row holds. */
static double share(int row, int link) {
  if (row < LINKS) return row == link;
  if (row == LINKS) return link == 2;
  return row == LINKS + 1 && (link == 0 || link == LINKS - 1);
}

int chain_equalities(const Chain *chain) {
  return chain->unconstrained ? 0 : LINKS + (chain->redundant ? REDUNDANT : 0);
}

int chain_rows(const Chain *chain) {
  return chain_equalities(chain) + (chain->inequalities ? INEQUALITIES : 0);
}

static double target(int link) { return sin(0.9 * link + 0.5); }

double chain_objective(const double *x) {
  double f = 0;
  for (int i = 0; i < LINKS; i++)
    f += pow(x[2 * i] - target(i), 2) / 2 + CONTROL_COST * pow(x[2 * i + 1], 2) / 2;
  return f;
}

void chain_gradient(const double *x, double *g) {
  for (int i = 0; i < LINKS; i++) {
    g[2 * i] = x[2 * i] - target(i);
    g[2 * i + 1] = CONTROL_COST * x[2 * i + 1];
  }
}

/* Not symmetric in the states, so that a missing transpose shows. */
static double equation(const double *x, int i) {
  double before = i > 0 ? x[2 * i - 2] : 0, after = i < LINKS - 1 ? x[2 * i + 2] : 0;
  return 2.5 * x[2 * i] - 1.5 * before - 0.4 * after + pow(x[2 * i], 3) - x[2 * i + 1];
}

void chain_constraints(const Chain *chain, const double *x, double *c) {
  int equalities = chain_equalities(chain);
  for (int row = 0; row < equalities; row++) {
    c[row] = chain->infeasible && row == LINKS;
    for (int i = 0; i < LINKS; i++) c[row] += share(row, i) * equation(x, i);
  }
  if (!chain->inequalities) return;
  c[equalities] = BUDGET;
  for (int i = 0; i < LINKS; i++) c[equalities] -= pow(x[2 * i + 1], 2);
  c[equalities + 1] = 10 + x[0];
}

void chain_jacobian(const Chain *chain, const double *x, double *entries) {
  int equalities = chain_equalities(chain);
  memset(entries, 0, sizeof *entries * VARIABLES * (size_t)chain_rows(chain));
  for (int row = 0; row < equalities; row++, entries += VARIABLES)
    for (int i = 0; i < LINKS; i++) {
      entries[2 * i] += share(row, i) * (2.5 + 3 * pow(x[2 * i], 2));
      entries[2 * i + 1] -= share(row, i);
      if (i > 0) entries[2 * i - 2] -= 1.5 * share(row, i);
      if (i < LINKS - 1) entries[2 * i + 2] -= 0.4 * share(row, i);
    }
  if (!chain->inequalities) return;
  for (int i = 0; i < LINKS; i++) entries[2 * i + 1] = -2 * x[2 * i + 1];
  entries[VARIABLES] = 1;
}

void chain_hessian(const Chain *chain, const double *x, double weight, const double *y,
                   double *diagonal) {
  int equalities = chain_equalities(chain);
  for (int i = 0; i < LINKS; i++) {
    diagonal[2 * i] = weight;
    for (int row = 0; row < equalities; row++)
      diagonal[2 * i] += y[row] * share(row, i) * 6 * x[2 * i];
    diagonal[2 * i + 1] = weight * CONTROL_COST - (chain->inequalities ? 2 * y[equalities] : 0);
  }
}

void chain_bounds(const Chain *chain, double *lower, double *upper) {
  for (int j = 0; j < VARIABLES; j++) {
    upper[j] = chain->bounds && j % 2 ? 0.8 : INFINITY;
    lower[j] = -upper[j];
  }
  if (chain->bounds) lower[7] = upper[7] = 0.25;
}

static int objective(const double *x, double *out, void *chain) {
  (void)chain;
  *out = chain_objective(x);
  return 0;
}

static int gradient(const double *x, double *out, void *chain) {
  (void)chain;
  chain_gradient(x, out);
  return 0;
}

static int constraints(const double *x, double *out, void *chain) {
  chain_constraints(chain, x, out);
  return 0;
}

static int jacobian(const double *x, double *out, void *chain) {
  chain_jacobian(chain, x, out);
  return 0;
}

static int hessian(const double *x, double weight, const double *y, double *out, void *chain) {
  chain_hessian(chain, x, weight, y, out);
  return 0;
}

Answer chain_solve_moved(Chain chain, int moved, double side) {
  int m = chain_rows(&chain);
  int64_t rows[MOST_ROWS * VARIABLES], columns[MOST_ROWS * VARIABLES];
  double lower[VARIABLES], upper[VARIABLES], c_lower[MOST_ROWS] = {0}, c_upper[MOST_ROWS] = {0};
  for (int k = 0; k < MOST_ROWS * VARIABLES; k++) {
    rows[k] = k / VARIABLES;
    columns[k] = k % VARIABLES;
  }
  for (int row = chain_equalities(&chain); row < m; row++) c_upper[row] = INFINITY;
  chain_bounds(&chain, lower, upper);
  c_lower[moved] += side;
  c_upper[moved] += side;

  ballast_solver *solver = ballast_create();
  if (side != 0) OK(ballast_set_options(solver, "opt_tol=1e-11 feas_tol=1e-11"));
  OK(ballast_set_problem(solver, VARIABLES, m, &chain));
  OK(ballast_set_objective(solver, objective, gradient));
  OK(ballast_set_constraints(solver, constraints));
  OK(ballast_set_jacobian_triplets(solver, m * VARIABLES, rows, columns, jacobian));
  OK(ballast_set_hessian_triplets(solver, VARIABLES, columns, columns, hessian));
  OK(ballast_set_variable_bounds(solver, lower, upper));
  OK(ballast_set_constraint_bounds(solver, c_lower, c_upper));
  OK(ballast_solve(solver));
  assert_int_equal(ballast_get_status(solver), BALLAST_OPTIMAL);
  Answer answer = {.objective = ballast_get_number(solver, "objective")};
  memcpy(answer.x, ballast_get_x(solver), sizeof answer.x);
  memcpy(answer.y, ballast_get_y(solver), sizeof *answer.y * (size_t)m);
  memcpy(answer.z, ballast_get_z(solver), sizeof answer.z);
  ballast_free(solver);
  return answer;
}

Answer chain_solve(Chain chain) { return chain_solve_moved(chain, 0, 0); }
