/* A preconditioner for the projections of the 2-D elliptic problems, in memory linear in n. */
#ifndef BALLAST_BENCH_MULTIGRID_H
#define BALLAST_BENCH_MULTIGRID_H

#include <stdint.h>

typedef struct Multigrid Multigrid;

/* `side` is the number of interior nodes along an edge. */
Multigrid *multigrid_create(int64_t side);
void multigrid_free(Multigrid *multigrid);
/* Prepares for A diag(weights) A' + diag(shifts), with the Jacobian A at x. */
void multigrid_setup(Multigrid *multigrid, const double *x, const double *weights,
                     const double *shifts);
void multigrid_apply(Multigrid *multigrid, const double *v, double *out);

#endif
