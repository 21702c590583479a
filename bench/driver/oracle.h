/* A problem as every solver sees it: timed, counted, and with noise where that is asked for. */
#ifndef BALLAST_BENCH_ORACLE_H
#define BALLAST_BENCH_ORACLE_H

#include "problems/problem.h"

typedef struct {
  const Problem *problem;
  double noise;  /* added to each entry of each function and derivative */
  bool gaussian; /* `noise` is then the standard deviation, and otherwise the bound */
  uint64_t random;
  int64_t evaluations; /* of f */
  double seconds;      /* in the functions below */
} Oracle;

double wall_seconds(void);

/* Each returns whether all that it wrote is finite. */
bool oracle_objective(Oracle *oracle, const double *x, double *f);
bool oracle_gradient(Oracle *oracle, const double *x, double *g);
bool oracle_constraints(Oracle *oracle, const double *x, double *c);
bool oracle_jacobian(Oracle *oracle, const double *x, double *values);
bool oracle_hessian(Oracle *oracle, const double *x, double weight, const double *y,
                    double *values);

/* Products store no entry, and take no noise. */
void oracle_jacobian_product(Oracle *oracle, const double *x, bool transpose, const double *v,
                             double *out);
void oracle_hessian_product(Oracle *oracle, const double *x, double weight, const double *y,
                            const double *v, double *out);

#endif
