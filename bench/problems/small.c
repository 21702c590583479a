/* Dense derivatives of the small problems: first ones by a complex step, which is exact to
 * round-off, and second ones by central differences of those. */
#include "problems/small.h"

#include <math.h>

#include "problems/families.h"

static const double COMPLEX_STEP = 1e-30, DIFFERENCE_STEP = 1e-5;

typedef struct {
  Complex f, c[MOST_CONSTRAINTS];
} Values;

/* At x + shift along variable `shifted`, with the complex step along variable `stepped`. */
static Values evaluate(const Problem *problem, const double *x, int stepped, int shifted,
                       double shift) {
  const SmallDefinition *definition = problem->data;
  Complex point[MOST_VARIABLES] = {0};
  for (int j = 0; j < problem->n; j++) point[j] = x[j];
  point[stepped] += COMPLEX_STEP * I;
  point[shifted] += shift;
  Values values = {0};
  values.f = definition->formulas(point, values.c);
  return values;
}

static double slope(Complex value) { return cimag(value) / COMPLEX_STEP; }

static double objective(const Problem *problem, const double *x) {
  return creal(evaluate(problem, x, 0, 0, 0).f);
}

static void gradient(const Problem *problem, const double *x, double *g) {
  for (int j = 0; j < problem->n; j++) g[j] = slope(evaluate(problem, x, j, 0, 0).f);
}

static void constraints(const Problem *problem, const double *x, double *c) {
  const Values values = evaluate(problem, x, 0, 0, 0);
  for (int i = 0; i < problem->m; i++) c[i] = creal(values.c[i]);
}

static void jacobian(const Problem *problem, const double *x, Sink *sink) {
  for (int j = 0; j < problem->n; j++) {
    const Values values = evaluate(problem, x, j, 0, 0);
    for (int i = 0; i < problem->m; i++) put(sink, i, j, slope(values.c[i]));
  }
}

static void hessian(const Problem *problem, const double *x, double weight, const double *y,
                    Sink *sink) {
  for (int j = 0; j < problem->n; j++)
    for (int k = 0; k <= j; k++) {
      const Values above = evaluate(problem, x, j, k, DIFFERENCE_STEP);
      const Values below = evaluate(problem, x, j, k, -DIFFERENCE_STEP);
      double change = weight * slope(above.f - below.f);
      for (int i = 0; i < problem->m; i++) change += y[i] * slope(above.c[i] - below.c[i]);
      put(sink, j, k, change / (2 * DIFFERENCE_STEP));
    }
}

bool small_problem(const char *name, Problem *problem) {
  static const Functions functions = {objective, gradient, constraints, jacobian, hessian};
  const SmallDefinition *found = small_definition(name);
  if (!found) return false;
  SmallDefinition *copy = allocate(1, sizeof *copy);
  *copy = *found;
  *problem = problem_create(found->n, found->equalities + found->inequalities, &functions, copy);
  problem->optimum = found->optimum;
  for (int j = 0; j < found->n; j++) {
    problem->start[j] = found->start[j];
    if (found->lower) problem->x_lower[j] = found->lower[j];
    if (found->upper) problem->x_upper[j] = found->upper[j];
  }
  for (int i = found->equalities; i < problem->m; i++) problem->c_upper[i] = INFINITY;
  return true;
}
