/* Judges an answer from the noise-free functions, with no help from the solver that gave it. */
#ifndef BALLAST_BENCH_CHECK_H
#define BALLAST_BENCH_CHECK_H

#include "problems/problem.h"

/* Each error is the largest over the entries, and infinite where a function fails. */
typedef struct {
  double objective;
  double violation;          /* of the constraints and the bounds */
  double relative_violation; /* each over max(1, its bound) */
  double stationarity;       /* with complementarity, over max(1, largest gradient entry) */
  double weighted_violation; /* of the equalities, times their multipliers, on that same scale */
  double active_share;       /* of the bounded variables, those that press on a bound */
} Errors;

typedef struct {
  double largest, length; /* the maximum norm and the 2-norm */
} Norms;

/* The multipliers y are those of f + y'c. */
Errors check_answer(const Problem *problem, const double *x, const double *y);
Norms constraint_violation(const Problem *problem, const double *x);
/* Whether x is a stationary point of the violation's 2-norm. */
bool violation_is_stationary(const Problem *problem, const double *x);
/* The residual of min |g + A'y| over the variables that are not fixed. It takes each constraint as
 * active, and no bound. */
Norms projected_gradient(const Problem *problem, const double *x);

#endif
