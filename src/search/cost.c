#include "search/cost.h"

#include "base/parameters.h"

/* The factors and solves of one fit in this many variables. */
static double work_of_fit(int own) {
  const double samples = bl_cloud_capacity(own);
  return WORK_OF_FIT + samples * samples * (samples / 3 + 3 * own + WORK_OF_KERNEL);
}

/* A sweep's fits and reviews serve all its samples. A probe's serve few. */
static double fits_per_sample(int n) {
  return bl_determines_quadratic(n) ? FITS_PER_PROBE / (1 + (double)n / PROBE_BATCH)
                                    : FITS_PER_SWEEP / (2 * n);
}

static bool pays(int n, double work_of_constraints) {
  const double work = fits_per_sample(n) * (work_of_fit(n) + work_of_constraints);
  return WORK_OF_SAMPLE + work <= DIFFERENCED_SAMPLES * WORK_OF_SAMPLE;
}

/* An inequality seldom holds, and then takes less. */
static double work_of_constraint(const Problem *problem, int64_t i, int own, int n) {
  const double share = problem->c_lower[i] == problem->c_upper[i] ? 1 : HOLDING_SHARE;
  return share * (work_of_fit(own) + n * WORK_OF_ROW);
}

/* A sweep's points are held with their fixed variables too, which limits the memory. */
bool bl_fits_may_pay(const Problem *problem, int64_t n) {
  if ((double)n * (double)problem->n * sizeof(double) > SWEEP_BYTES) return false;
  double work = 0;
  for (int64_t i = 0; i < problem->m; i++) work += work_of_constraint(problem, i, 1, (int)n);
  return pays((int)n, work);
}

bool bl_fits_pay(const Store *store, const Support *supports) {
  double work = 0;
  for (int k = 1; k < store->outputs; k++)
    work += work_of_constraint(store->evaluator->problem, k - 1,
                               supports[k].is_refuted ? store->n : supports[k].n, store->n);
  return pays(store->n, work);
}
