/* The can of least surface that holds a litre and is at most 10 cm tall:
 *
 *     minimize 2 pi r (r + h)   subject to   pi r^2 h >= 1000,   r >= 0,   0 <= h <= 10
 */
#include <ballast/ballast.h>
#include <math.h>
#include <stdio.h>

enum { R, H };
static const double PI = 3.141592653589793;

static int surface(const double *x, double *f, void *data) {
  (void)data;
  *f = 2 * PI * x[R] * (x[R] + x[H]);
  return 0;
}

static int gradient(const double *x, double *g, void *data) {
  (void)data;
  g[R] = 2 * PI * (2 * x[R] + x[H]);
  g[H] = 2 * PI * x[R];
  return 0;
}

static int volume(const double *x, double *c, void *data) {
  (void)data;
  c[0] = PI * x[R] * x[R] * x[H];
  return 0;
}

static const int64_t jacobian_rows[] = {0, 0}, jacobian_columns[] = {R, H};

static int jacobian(const double *x, double *entries, void *data) {
  (void)data;
  entries[0] = 2 * PI * x[R] * x[H];
  entries[1] = PI * x[R] * x[R];
  return 0;
}

static const int64_t hessian_rows[] = {R, H}, hessian_columns[] = {R, R};

static int hessian(const double *x, double weight, const double *y, double *entries, void *data) {
  (void)data;
  entries[0] = 2 * PI * (2 * weight + y[0] * x[H]);
  entries[1] = 2 * PI * (weight + y[0] * x[R]);
  return 0;
}

int main(void) {
  const double lower[] = {0, 0}, upper[] = {INFINITY, 10}, litre[] = {1000}, start[] = {3, 3};
  ballast_solver *solver = ballast_create();
  int failed =
      ballast_set_problem(solver, 2, 1, NULL) || ballast_set_objective(solver, surface, gradient) ||
      ballast_set_constraints(solver, volume) ||
      ballast_set_jacobian_triplets(solver, 2, jacobian_rows, jacobian_columns, jacobian) ||
      ballast_set_hessian_triplets(solver, 2, hessian_rows, hessian_columns, hessian) ||
      ballast_set_variable_bounds(solver, lower, upper) ||
      ballast_set_constraint_bounds(solver, litre, NULL) ||
      ballast_set_start(solver, start, NULL) ||
      ballast_set_options(solver, "print_level=2 check_derivatives=yes") || ballast_solve(solver);
  if (failed) {
    fprintf(stderr, "%s\n", ballast_message(solver));
  } else {
    const double *x = ballast_get_x(solver), *y = ballast_get_y(solver), *z = ballast_get_z(solver);
    printf("r = %.3f, h = %.3f, y = %.3f, z[H] = %.3f\n", x[R], x[H], y[0], z[H]);
  }
  ballast_free(solver);
  return failed;
}
