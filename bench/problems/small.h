/* Problems of a few variables, written once in complex arithmetic so that derivatives follow. */
#ifndef BALLAST_BENCH_SMALL_H
#define BALLAST_BENCH_SMALL_H

#include <complex.h>

enum { MOST_VARIABLES = 7, MOST_CONSTRAINTS = 4 };

typedef double complex Complex;

typedef struct {
  const char *name;
  /* Returns f and writes c: first the equalities c = 0, then the inequalities c >= 0. */
  Complex (*formulas)(const Complex *x, Complex *c);
  int n, equalities, inequalities;
  double start[MOST_VARIABLES];
  double optimum;
  const double *lower, *upper; /* n entries, or NULL */
} SmallDefinition;

/* NULL for an unknown name. */
const SmallDefinition *small_definition(const char *name);

#endif
