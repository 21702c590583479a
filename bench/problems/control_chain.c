/* Optimal control of a Van der Pol oscillator, by backward Euler steps. Each step has a position,
 * a velocity and a force. */
#include "problems/families.h"

enum { POSITION, VELOCITY, FORCE, PER_STEP };
static const double HORIZON = 10, FIRST_STATE[] = {[POSITION] = 1, [VELOCITY] = 0};

static int64_t steps(const Problem *problem) { return problem->n / PER_STEP; }

static double objective(const Problem *problem, const double *x) {
  double sum = 0;
  for (int64_t j = 0; j < problem->n; j++) sum += x[j] * x[j];
  return sum / 2;
}

static void gradient(const Problem *problem, const double *x, double *g) {
  for (int64_t j = 0; j < problem->n; j++) g[j] = x[j];
}

static void constraints(const Problem *problem, const double *x, double *c) {
  const double rate = steps(problem) / HORIZON;
  for (int64_t k = 0; k < steps(problem); k++) {
    const double *now = x + PER_STEP * k, *before = k ? now - PER_STEP : FIRST_STATE;
    const double p = now[POSITION], v = now[VELOCITY];
    c[2 * k] = rate * (p - before[POSITION]) - v;
    c[2 * k + 1] = rate * (v - before[VELOCITY]) - (1 - p * p) * v + p - now[FORCE];
  }
}

static void jacobian(const Problem *problem, const double *x, Sink *sink) {
  const double rate = steps(problem) / HORIZON;
  for (int64_t k = 0; k < steps(problem); k++) {
    const int64_t now = PER_STEP * k, before = now - PER_STEP;
    const double p = x[now + POSITION], v = x[now + VELOCITY];
    if (k) put(sink, 2 * k, before + POSITION, -rate);
    put(sink, 2 * k, now + POSITION, rate);
    put(sink, 2 * k, now + VELOCITY, -1);
    if (k) put(sink, 2 * k + 1, before + VELOCITY, -rate);
    put(sink, 2 * k + 1, now + POSITION, 2 * p * v + 1);
    put(sink, 2 * k + 1, now + VELOCITY, rate - 1 + p * p);
    put(sink, 2 * k + 1, now + FORCE, -1);
  }
}

static void hessian(const Problem *problem, const double *x, double weight, const double *y,
                    Sink *sink) {
  for (int64_t k = 0; k < steps(problem); k++) {
    const int64_t now = PER_STEP * k, p = now + POSITION, v = now + VELOCITY;
    put(sink, p, p, weight + 2 * y[2 * k + 1] * x[v]);
    put(sink, v, p, 2 * y[2 * k + 1] * x[p]);
    put(sink, v, v, weight);
    put(sink, now + FORCE, now + FORCE, weight);
  }
}

Problem control_chain(int64_t size) {
  static const Functions functions = {objective, gradient, constraints, jacobian, hessian};
  const int64_t count = size / PER_STEP;
  const Problem problem = problem_create(PER_STEP * count, 2 * count, &functions, NULL);
  for (int64_t k = 0; k < count; k++)
    problem.start[PER_STEP * k + POSITION] = FIRST_STATE[POSITION];
  return problem;
}
