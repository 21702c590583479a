/* Orthogonal regression: move points in the plane as little as possible, on to one conic. The
 * conic's five coefficients make dense Jacobian columns. The last constraint keeps the points' mean
 * square distance from the origin, and makes a dense row. */
#include <math.h>

#include "problems/families.h"

enum { XX, XY, YY, X, Y, COEFFICIENTS };

static int64_t points(const Problem *problem) { return problem->m - 1; }

static double objective(const Problem *problem, const double *x) {
  const double *data = problem->data;
  double sum = 0;
  for (int64_t j = 0; j < 2 * points(problem); j++) sum += (x[j] - data[j]) * (x[j] - data[j]);
  return sum / 2;
}

static void gradient(const Problem *problem, const double *x, double *g) {
  const double *data = problem->data;
  for (int64_t j = 0; j < problem->n; j++) g[j] = j < 2 * points(problem) ? x[j] - data[j] : 0;
}

static void constraints(const Problem *problem, const double *x, double *c) {
  const int64_t count = points(problem);
  const double *data = problem->data, *q = x + 2 * count;
  double gain = 0;
  for (int64_t i = 0; i < count; i++) {
    const double a = x[2 * i], b = x[2 * i + 1];
    c[i] = q[XX] * a * a + q[XY] * a * b + q[YY] * b * b + q[X] * a + q[Y] * b - 1;
  }
  for (int64_t j = 0; j < 2 * count; j++) gain += (x[j] - data[j]) * (x[j] + data[j]);
  c[count] = gain / (double)count;
}

static void jacobian(const Problem *problem, const double *x, Sink *sink) {
  const int64_t count = points(problem), first = 2 * count;
  const double *q = x + first;
  for (int64_t i = 0; i < count; i++) {
    const double a = x[2 * i], b = x[2 * i + 1];
    put(sink, i, 2 * i, 2 * q[XX] * a + q[XY] * b + q[X]);
    put(sink, i, 2 * i + 1, q[XY] * a + 2 * q[YY] * b + q[Y]);
    put(sink, i, first + XX, a * a);
    put(sink, i, first + XY, a * b);
    put(sink, i, first + YY, b * b);
    put(sink, i, first + X, a);
    put(sink, i, first + Y, b);
  }
  for (int64_t j = 0; j < first; j++) put(sink, count, j, 2 * x[j] / (double)count);
}

static void hessian(const Problem *problem, const double *x, double weight, const double *y,
                    Sink *sink) {
  const int64_t count = points(problem), first = 2 * count;
  const double *q = x + first, shared = weight + 2 * y[count] / (double)count;
  for (int64_t i = 0; i < count; i++) {
    const int64_t a = 2 * i, b = a + 1;
    put(sink, a, a, shared + 2 * y[i] * q[XX]);
    put(sink, b, a, y[i] * q[XY]);
    put(sink, b, b, shared + 2 * y[i] * q[YY]);
    put(sink, first + XX, a, 2 * y[i] * x[a]);
    put(sink, first + XY, a, y[i] * x[b]);
    put(sink, first + XY, b, y[i] * x[a]);
    put(sink, first + YY, b, 2 * y[i] * x[b]);
    put(sink, first + X, a, y[i]);
    put(sink, first + Y, b, y[i]);
  }
}

Problem ellipse_fit(int64_t size) {
  static const Functions functions = {objective, gradient, constraints, jacobian, hessian};
  const int64_t count = (size - COEFFICIENTS) / 2;
  double *data = new_vector(2 * count);
  const Problem problem = problem_create(2 * count + COEFFICIENTS, count + 1, &functions, data);
  for (int64_t i = 0; i < count; i++) {
    /* A tilted ellipse off the origin, with a ripple in its radius. */
    const double angle = 2 * PI * (double)i / (double)count, radius = 1 + 0.1 * cos(237 * angle);
    const double along = 2 * radius * cos(angle), across = radius * sin(angle);
    problem.start[2 * i] = data[2 * i] = 0.3 + 0.8 * along - 0.6 * across;
    problem.start[2 * i + 1] = data[2 * i + 1] = -0.2 + 0.6 * along + 0.8 * across;
  }
  problem.start[2 * count + XX] = problem.start[2 * count + YY] = 1;
  return problem;
}
