#include "driver/oracle.h"

#include <math.h>
#include <string.h>
#include <time.h>

#include "driver/random.h"
#include "problems/families.h"

double wall_seconds(void) {
  struct timespec now;
  clock_gettime(CLOCK_MONOTONIC, &now);
  return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

static double draw(Oracle *oracle) {
  const double uniform = random_uniform(&oracle->random);
  if (!oracle->gaussian) return uniform;
  return sqrt(-2 * log((1 - uniform) / 2)) * cos(PI * random_uniform(&oracle->random));
}

static bool deliver(Oracle *oracle, double started, int64_t count, double *values) {
  if (oracle->noise > 0)
    for (int64_t k = 0; k < count; k++) values[k] += oracle->noise * draw(oracle);
  int64_t finite = 0;
  while (finite < count && isfinite(values[finite])) finite++;
  oracle->seconds += wall_seconds() - started;
  return finite == count;
}

bool oracle_objective(Oracle *oracle, const double *x, double *f) {
  const double started = wall_seconds();
  oracle->evaluations++;
  *f = oracle->problem->functions->objective(oracle->problem, x);
  return deliver(oracle, started, 1, f);
}

bool oracle_gradient(Oracle *oracle, const double *x, double *g) {
  const double started = wall_seconds();
  oracle->problem->functions->gradient(oracle->problem, x, g);
  return deliver(oracle, started, oracle->problem->n, g);
}

bool oracle_constraints(Oracle *oracle, const double *x, double *c) {
  const double started = wall_seconds();
  oracle->problem->functions->constraints(oracle->problem, x, c);
  return deliver(oracle, started, oracle->problem->m, c);
}

bool oracle_jacobian(Oracle *oracle, const double *x, double *values) {
  const double started = wall_seconds();
  Sink sink = {.mode = SINK_VALUES, .out = values};
  oracle->problem->functions->jacobian(oracle->problem, x, &sink);
  return deliver(oracle, started, sink.count, values);
}

bool oracle_hessian(Oracle *oracle, const double *x, double weight, const double *y,
                    double *values) {
  const double started = wall_seconds();
  Sink sink = {.mode = SINK_VALUES, .out = values};
  oracle->problem->functions->hessian(oracle->problem, x, weight, y, &sink);
  return deliver(oracle, started, sink.count, values);
}

void oracle_jacobian_product(Oracle *oracle, const double *x, bool transpose, const double *v,
                             double *out) {
  const double started = wall_seconds();
  const Problem *problem = oracle->problem;
  memset(out, 0, (size_t)(transpose ? problem->n : problem->m) * sizeof *out);
  Sink sink = {.mode = transpose ? SINK_TRANSPOSE_PRODUCT : SINK_PRODUCT, .v = v, .out = out};
  problem->functions->jacobian(problem, x, &sink);
  oracle->seconds += wall_seconds() - started;
}

void oracle_hessian_product(Oracle *oracle, const double *x, double weight, const double *y,
                            const double *v, double *out) {
  const double started = wall_seconds();
  memset(out, 0, (size_t)oracle->problem->n * sizeof *out);
  Sink sink = {.mode = SINK_SYMMETRIC_PRODUCT, .v = v, .out = out};
  oracle->problem->functions->hessian(oracle->problem, x, weight, y, &sink);
  oracle->seconds += wall_seconds() - started;
}
