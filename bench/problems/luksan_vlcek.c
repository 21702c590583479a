/* Luksan and Vlcek's chained Rosenbrock function with trigonometric-exponential constraints.
 * Constraint k ties x[k], x[k + 1] and x[k + 2], which are a, b and d here. */
#include <math.h>

#include "problems/families.h"

static double objective(const Problem *problem, const double *x) {
  double sum = 0;
  for (int64_t j = 0; j + 1 < problem->n; j++) {
    const double valley = x[j] * x[j] - x[j + 1];
    sum += 100 * valley * valley + (x[j] - 1) * (x[j] - 1);
  }
  return sum;
}

static void gradient(const Problem *problem, const double *x, double *g) {
  g[0] = 0;
  for (int64_t j = 0; j + 1 < problem->n; j++) {
    const double valley = x[j] * x[j] - x[j + 1];
    g[j] += 400 * valley * x[j] + 2 * (x[j] - 1);
    g[j + 1] = -200 * valley;
  }
}

static void constraints(const Problem *problem, const double *x, double *c) {
  for (int64_t k = 0; k < problem->m; k++) {
    const double a = x[k], b = x[k + 1], d = x[k + 2];
    c[k] = 3 * b * b * b + 2 * d + sin(b - d) * sin(b + d) + 4 * b - a * exp(a - b) - 8;
  }
}

static void jacobian(const Problem *problem, const double *x, Sink *sink) {
  for (int64_t k = 0; k < problem->m; k++) {
    const double a = x[k], b = x[k + 1], d = x[k + 2], growth = exp(a - b);
    put(sink, k, k, -(1 + a) * growth);
    put(sink, k, k + 1, 9 * b * b + sin(2 * b) + 4 + a * growth);
    put(sink, k, k + 2, 2 - sin(2 * d));
  }
}

/* Pair j, of x[j] and x[j + 1], holds a term of f and the exponential of constraint j. */
static void hessian(const Problem *problem, const double *x, double weight, const double *y,
                    Sink *sink) {
  double from_last_pair = 0;
  for (int64_t j = 0; j < problem->n; j++) {
    const double as_b = j >= 1 && j <= problem->m ? y[j - 1] : 0, as_d = j >= 2 ? y[j - 2] : 0;
    double diagonal = from_last_pair + 18 * as_b * x[j] + 2 * (as_b - as_d) * cos(2 * x[j]);
    if (j + 1 < problem->n) {
      const double a = x[j], b = x[j + 1], growth = j < problem->m ? y[j] * exp(a - b) : 0;
      diagonal += weight * (1200 * a * a - 400 * b + 2) - (2 + a) * growth;
      put(sink, j + 1, j, -400 * weight * a + (1 + a) * growth);
      from_last_pair = 200 * weight - a * growth;
    }
    put(sink, j, j, diagonal);
  }
}

Problem luksan_vlcek(int64_t size) {
  static const Functions functions = {objective, gradient, constraints, jacobian, hessian};
  const Problem problem = problem_create(size, size - 2, &functions, NULL);
  for (int64_t j = 0; j < size; j++) problem.start[j] = j % 2 ? 1 : -1.2;
  return problem;
}
