/* The point of the unit circle that is nearest to (3, 4), with every value off by up to 0.001. */
#include <ballast/ballast.h>
#include <stdio.h>

static const double LEVEL = 1e-3;

static double noise(void *data) {
  uint64_t *state = data;
  *state = *state * 6364136223846793005U + 1442695040888963407U;
  return LEVEL * ((double)(*state >> 11) / 0x1p52 - 1);
}

static int distance(const double *x, double *f, void *data) {
  *f = (x[0] - 3) * (x[0] - 3) + (x[1] - 4) * (x[1] - 4) + noise(data);
  return 0;
}

static int gradient(const double *x, double *g, void *data) {
  g[0] = 2 * (x[0] - 3) + noise(data);
  g[1] = 2 * (x[1] - 4) + noise(data);
  return 0;
}

static int circle(const double *x, double *c, void *data) {
  c[0] = x[0] * x[0] + x[1] * x[1] - 1 + noise(data);
  return 0;
}

static int jacobian(const double *x, double *entries, void *data) {
  entries[0] = 2 * x[0] + noise(data);
  entries[1] = 2 * x[1] + noise(data);
  return 0;
}

int main(void) {
  const int64_t row_starts[] = {0, 2}, columns[] = {0, 1};
  const double start[] = {1, 0};
  uint64_t seed = 1;
  ballast_solver *solver = ballast_create();
  int failed = ballast_set_problem(solver, 2, 1, &seed) ||
               ballast_set_objective(solver, distance, gradient) ||
               ballast_set_constraints(solver, circle) ||
               ballast_set_jacobian_csr(solver, row_starts, columns, jacobian) ||
               ballast_set_start(solver, start, NULL) ||
               ballast_set_number(solver, "noise", LEVEL) || ballast_solve(solver);
  puts(ballast_message(solver));
  if (!failed)
    printf("x = (%.3f, %.3f), accuracy %.0e\n", ballast_get_x(solver)[0], ballast_get_x(solver)[1],
           ballast_get_number(solver, "accuracy"));
  ballast_free(solver);
  return failed;
}
