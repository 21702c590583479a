/* The point of the unit circle that is nearest to (3, 4). */
#include <ballast/ballast.h>
#include <stdio.h>

static int distance(const double *x, double *f, void *data) {
  const double *target = (const double *)data;
  *f = (x[0] - target[0]) * (x[0] - target[0]) + (x[1] - target[1]) * (x[1] - target[1]);
  return 0;
}

static int circle(const double *x, double *c, void *data) {
  (void)data;
  c[0] = x[0] * x[0] + x[1] * x[1] - 1;
  return 0;
}

int main(void) {
  double target[] = {3, 4}, start[] = {1, 0};
  ballast_solver *solver = ballast_create();
  int failed = ballast_set_problem(solver, 2, 1, target) ||
               ballast_set_objective(solver, distance, NULL) ||
               ballast_set_constraints(solver, circle) || ballast_set_start(solver, start, NULL) ||
               ballast_solve(solver);
  puts(ballast_message(solver));
  if (!failed) printf("x = (%.4f, %.4f)\n", ballast_get_x(solver)[0], ballast_get_x(solver)[1]);
  ballast_free(solver);
  return failed;
}
