/* The solvers, behind one signature. */
#ifndef BALLAST_BENCH_SOLVERS_H
#define BALLAST_BENCH_SOLVERS_H

#include "driver/oracle.h"
#include "driver/record.h"

typedef struct {
  Oracle oracle;
  double tolerance; /* on the unscaled violation and stationarity; 0 keeps the solver's own */
  int option_count;
  char **options;   /* key=value, for the solver */
  bool matrix_free; /* Ballast on a 2-D elliptic problem: products, and multigrid */
  bool trace;       /* Ballast: record the true errors of each iterate */
} Run;

/* x comes in as the start, and y as zeros. A solver adds its status and counts to the record, and
 * returns how it ended as an AMPL result code. */
typedef int (*Solver)(Run *run, double *x, double *y, Record *record);

enum {
  ENDED_SOLVED = 0,
  ENDED_NEARLY_SOLVED = 100,
  ENDED_INFEASIBLE = 200,
  ENDED_AT_LIMIT = 400,
  ENDED_FAILED = 500
};

int solve_with_ballast(Run *run, double *x, double *y, Record *record);
#ifdef HAVE_IPOPT
int solve_with_ipopt(Run *run, double *x, double *y, Record *record);
#endif

#endif
