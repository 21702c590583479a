/* An .nl file as a Problem, which always minimizes. One process reads one model. */
#ifndef BALLAST_BENCH_NL_MODEL_H
#define BALLAST_BENCH_NL_MODEL_H

#include "problems/problem.h"

Problem model_read(const char *path);
/* These two convert between AMPL's duals and the multipliers of f + y'c. */
void model_write_solution(const Problem *problem, const char *message, int code, double *x,
                          const double *y);
/* Returns the result code, or -1 when the .sol file holds no point. */
int model_read_solution(const Problem *problem, double *x, double *y);

#endif
