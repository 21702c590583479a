/* Control of -y'' + y^3 = u on a line, from products and a rough solver. x holds y, and then u. */
#include <ballast/ballast.h>

#include <math.h>
#include <stdio.h>

enum { NODES = 2000 };
static const double H = 1.0 / (NODES + 1), COST = 1e-4;

static double target(int i) { return sin(3.141592653589793 * H * (i + 1)); }

static double stiffness(const double *y, int i) {
  return (2 * y[i] - (i > 0 ? y[i - 1] : 0) - (i + 1 < NODES ? y[i + 1] : 0)) / H;
}

static int objective(const double *x, double *f, void *data) {
  (void)data;
  *f = 0;
  for (int i = 0; i < NODES; i++)
    *f += H / 2 * (pow(x[i] - target(i), 2) + COST * pow(x[NODES + i], 2));
  return 0;
}

static int gradient(const double *x, double *g, void *data) {
  (void)data;
  for (int i = 0; i < NODES; i++) {
    g[i] = H * (x[i] - target(i));
    g[NODES + i] = H * COST * x[NODES + i];
  }
  return 0;
}

static int equations(const double *x, double *c, void *data) {
  (void)data;
  for (int i = 0; i < NODES; i++) c[i] = stiffness(x, i) + H * (pow(x[i], 3) - x[NODES + i]);
  return 0;
}

static int multiply(const double *x, const double *v, double *out, void *data) {
  (void)data;
  for (int i = 0; i < NODES; i++)
    out[i] = stiffness(v, i) + H * (3 * x[i] * x[i] * v[i] - v[NODES + i]);
  return 0;
}

static int multiply_transpose(const double *x, const double *w, double *out, void *data) {
  (void)data;
  for (int i = 0; i < NODES; i++) {
    out[i] = stiffness(w, i) + H * 3 * x[i] * x[i] * w[i];
    out[NODES + i] = -H * w[i];
  }
  return 0;
}

/* It leaves out the cube, so it is symmetric, the same at every x, and about 30% off. */
static int solve(const double *x, const double *b, int transpose, double tolerance, double *out,
                 void *data) {
  (void)x, (void)transpose, (void)tolerance, (void)data;
  for (int i = 0; i < NODES; i++) out[i] = H * b[i] + (i > 0 ? out[i - 1] * i / (i + 1) : 0);
  for (int i = NODES - 1; i >= 0; i--)
    out[i] = (out[i] + (i + 1 < NODES ? out[i + 1] : 0)) * (i + 1) / (i + 2);
  return 0;
}

int main(void) {
  static int64_t states[NODES];
  static double upper[2 * NODES];
  for (int i = 0; i < NODES; i++) {
    states[i] = i;
    upper[i] = INFINITY;
    upper[NODES + i] = 9;
  }

  ballast_solver *solver = ballast_create();
  const int failed = ballast_set_problem(solver, (int64_t)2 * NODES, NODES, NULL) ||
                     ballast_set_objective(solver, objective, gradient) ||
                     ballast_set_constraints(solver, equations) ||
                     ballast_set_variable_bounds(solver, NULL, upper) ||
                     ballast_set_jacobian_products(solver, NULL, multiply, multiply_transpose) ||
                     ballast_set_state_solver(solver, NODES, states, solve) ||
                     ballast_solve(solver) || ballast_get_status(solver) != BALLAST_OPTIMAL;
  printf("%s\nf = %.6f after %.0f solves\n", ballast_message(solver),
         ballast_get_number(solver, "objective"), ballast_get_number(solver, "state_solves"));
  ballast_free(solver);
  return failed;
}
