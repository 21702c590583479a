#ifndef BALLAST_BENCH_NULL_SPACE_H
#define BALLAST_BENCH_NULL_SPACE_H

#include "problems/problem.h"

/* Replaces g by its part in the null space of the Jacobian that has these entries. */
void project_on_null_space(const Problem *problem, const Pattern *pattern, double *values,
                           double *g);

#endif
