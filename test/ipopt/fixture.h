#ifndef TEST_IPOPT_FIXTURE_H
#define TEST_IPOPT_FIXTURE_H

#include "hs071.h"

#include <math.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>

#define assert_near(value, wanted, tolerance) assert_true(fabs((value) - (wanted)) <= (tolerance))

typedef struct {
  Hs071 model; /* first, so that the callbacks' data is the whole trial too */
  IpoptProblem problem;
  double x[4], g[2], f, lambda[2], z_L[4], z_U[4];
  int iterations;
} Trial;

/* Problem 71 at its usual start, with nothing on standard output. */
Trial trial_of(int first, double sign);
enum ApplicationReturnStatus solve(Trial *trial);
void set(const Trial *trial, const char *name, const char *value);
/* Checks the published solution, and that the multipliers belong to it. */
void assert_solved(const Trial *trial);
/* Entry j of the gradient of sign * f + lambda'g. */
double lagrangian_slope(const double *x, double sign, const double *lambda, int j);

#endif
