/* The Ipopt from PyPI brings its own BLAS, and crashes beside the system's. Its programs take these
 * refusals in place of all that would load that. */
#include "driver/null_space.h"
#include "driver/solvers.h"

int solve_with_ballast(Run *run, double *x, double *y, Record *record) { /* NOLINT: a Solver */
  (void)run, (void)x, (void)y, (void)record;
  quit("this program holds Ipopt alone");
}

void project_on_null_space(const Problem *problem, const Pattern *pattern, double *values,
                           double *g) { /* NOLINT: as declared */
  (void)problem, (void)pattern, (void)values, (void)g;
  quit("this program cannot check a noisy run");
}
