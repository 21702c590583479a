/* The benchmarks' own parts, with no solver: derivatives, the multigrid and the check. */
#include <math.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stdlib.h>

#include "driver/check.h"
#include "driver/oracle.h"
#include "driver/random.h"
#include "problems/families.h"
#include "problems/multigrid.h"

#include <cmocka.h>

static double *random_vector(int64_t count, uint64_t seed) {
  uint64_t state = random_state(seed);
  double *v = new_vector(count);
  for (int64_t k = 0; k < count; k++) v[k] = random_uniform(&state);
  return v;
}

static double dot(int64_t count, const double *a, const double *b) {
  double sum = 0;
  for (int64_t k = 0; k < count; k++) sum += a[k] * b[k];
  return sum;
}

static void assert_near(double found, double wanted, double tolerance) {
  if (!(fabs(found - wanted) <= tolerance * fmax(1, fabs(wanted))))
    fail_msg("%.12g is not %.12g", found, wanted);
}

/* Returns weight * f + y'c, and writes its gradient. */
static double lagrangian(const Problem *problem, const double *x, double weight, const double *y,
                         double *gradient) {
  double *c = new_vector(problem->m);
  problem->functions->constraints(problem, x, c);
  const double value = weight * problem->functions->objective(problem, x) + dot(problem->m, y, c);
  free(c);
  problem->functions->gradient(problem, x, gradient);
  for (int64_t j = 0; j < problem->n; j++) gradient[j] *= weight;
  Sink sink = {.mode = SINK_TRANSPOSE_PRODUCT, .v = y, .out = gradient};
  problem->functions->jacobian(problem, x, &sink);
  return value;
}

/* At a random point, since many nonlinear terms vanish at the starts. */
static void assert_derivatives(Problem problem) {
  const int64_t n = problem.n;
  const double step = 1e-5, weight = 0.7;
  double *x = random_vector(n, 1), *y = random_vector(problem.m, 2), *v = random_vector(n, 3);
  double *gradient = new_vector(n), *above = new_vector(n), *below = new_vector(n);
  double *product = new_vector(n);
  lagrangian(&problem, x, weight, y, gradient);
  oracle_hessian_product(&(Oracle){.problem = &problem}, x, weight, y, v, product);
  for (int64_t j = 0; j < n; j++) x[j] += step * v[j];
  double change = lagrangian(&problem, x, weight, y, above);
  for (int64_t j = 0; j < n; j++) x[j] -= 2 * step * v[j];
  change -= lagrangian(&problem, x, weight, y, below);
  assert_near(dot(n, gradient, v), change / (2 * step), 1e-7);
  for (int64_t j = 0; j < n; j++) assert_near(product[j], (above[j] - below[j]) / (2 * step), 1e-6);
  double *vectors[] = {x, y, v, gradient, above, below, product};
  for (size_t k = 0; k < sizeof vectors / sizeof *vectors; k++) free(vectors[k]);
  problem_free(&problem);
}

static void derivatives_match_differences(void **state) {
  (void)state;
  Problem (*const families[])(int64_t) = {control_chain, elliptic_2d, elliptic_3d, luksan_vlcek,
                                          ellipse_fit};
  for (size_t k = 0; k < sizeof families / sizeof *families; k++)
    assert_derivatives(families[k](100));
  Problem small;
  assert_true(small_problem("HS100", &small));
  assert_derivatives(small);
}

/* With P the preconditioner, the power method finds how much I - P A A' can leave of an error. */
static void assert_multigrid_quality(int64_t size) {
  Problem problem = elliptic_2d(size);
  Oracle oracle = {.problem = &problem};
  const int64_t m = problem.m;
  double *wide = new_vector(problem.n), *a = random_vector(m, 1), *b = random_vector(m, 2);
  double *out = new_vector(m);
  for (int64_t j = 0; j < problem.n; j++) wide[j] = 1;
  Multigrid *multigrid = multigrid_create(elliptic_side(&problem));
  multigrid_setup(multigrid, problem.start, wide, out);
  multigrid_apply(multigrid, a, out);
  const double one_way = dot(m, b, out);
  multigrid_apply(multigrid, b, out);
  assert_near(dot(m, a, out) / one_way, 1, 1e-10);

  double length = 0;
  for (int power = 0; power < 8; power++) {
    oracle_jacobian_product(&oracle, problem.start, true, a, wide);
    oracle_jacobian_product(&oracle, problem.start, false, wide, b);
    multigrid_apply(multigrid, b, out);
    for (int64_t i = 0; i < m; i++) a[i] -= out[i];
    length = sqrt(dot(m, a, a));
    for (int64_t i = 0; i < m; i++) a[i] /= length;
  }
  assert_true(length < 0.15);
  multigrid_free(multigrid);
  free(out);
  free(b);
  free(a);
  free(wide);
  problem_free(&problem);
}

static void multigrid_is_symmetric_and_mesh_independent(void **state) {
  (void)state;
  assert_multigrid_quality(2 * 15 * 15);
  assert_multigrid_quality(2 * 100 * 100);
}

static void check_tells_a_solution_from_other_points(void **state) {
  (void)state;
  Problem problem;
  assert_true(small_problem("HS22", &problem));
  const double solution[] = {1, 1}, y[] = {-2.0 / 3, -2.0 / 3};
  const Errors errors = check_answer(&problem, solution, y);
  assert_near(fmax(errors.violation, errors.stationarity), 0, 1e-14);
  assert_near(check_answer(&problem, solution, (double[]){0, 0}).stationarity, 1, 1e-14);
  assert_near(check_answer(&problem, (double[]){2, 2}, y).violation, 2, 1e-14);
  assert_true(isinf(check_answer(&problem, (double[]){NAN, 1}, y).violation));
  /* The other corner balances the gradient only with a multiplier of the wrong sign. */
  assert_true(
      check_answer(&problem, (double[]){-2, 4}, (double[]){32.0 / 3, 14.0 / 3}).stationarity > 1);
  problem_free(&problem);

  assert_true(small_problem("HS7", &problem));
  assert_near(projected_gradient(&problem, (double[]){0, sqrt(3)}).length, 0, 1e-14);
  assert_near(projected_gradient(&problem, (double[]){1, 0}).length, 1, 1e-14);
  assert_true(violation_is_stationary(&problem, (double[]){0, 0}));
  assert_false(violation_is_stationary(&problem, (double[]){0, 1}));
  problem_free(&problem);
}

int main(void) {
  const struct CMUnitTest tests[] = {cmocka_unit_test(derivatives_match_differences),
                                     cmocka_unit_test(multigrid_is_symmetric_and_mesh_independent),
                                     cmocka_unit_test(check_tells_a_solution_from_other_points)};
  return cmocka_run_group_tests(tests, NULL, NULL);
}
