/* A user's inner product makes the run the same on any mesh. */
#include "ballast/ballast.h"
#include "support.h"

enum { MOST_CELLS = 1000 };
static const double ALPHA = 1e-2, OPTIMUM = 1e-3;

/* f = OPTIMUM + (|y|^2 + ALPHA |e|^2) / 2 in the mass matrix's norm, where e is u less the answer,
 * and y is its integral. The cells shrink towards 0. */
typedef struct {
  int cells;
  double coupling; /* of neighbours in the mass matrix: 0 lumps it, and 1/6 is linear elements' */
  double scale;    /* of the matrix that the solver is given */
  int verdict;     /* of the inner product's callbacks */
} Mesh;

static double edge(const Mesh *mesh, int k) { return pow((double)k / mesh->cells, 3); }
static double width(const Mesh *mesh, int k) { return edge(mesh, k + 1) - edge(mesh, k); }
static double answer(const Mesh *mesh, int k) { return 1 + cos(9 * edge(mesh, k)); }

/* Between cells k and k + 1. */
static double beside(const Mesh *mesh, int k) {
  return k < 0 || k + 1 >= mesh->cells ? 0 : mesh->coupling * width(mesh, k);
}

static double own(const Mesh *mesh, int k) {
  return width(mesh, k) - beside(mesh, k - 1) - beside(mesh, k);
}

static void weigh(const Mesh *mesh, const double *v, double *out) {
  for (int k = 0; k < mesh->cells; k++)
    out[k] = own(mesh, k) * v[k] + (k > 0 ? beside(mesh, k - 1) * v[k - 1] : 0) +
             (k + 1 < mesh->cells ? beside(mesh, k) * v[k + 1] : 0);
}

static double evaluate(const Mesh *mesh, const double *u, double *g) {
  double error[MOST_CELLS] = {0}, y[MOST_CELLS] = {0}, pull[MOST_CELLS] = {0};
  double f = OPTIMUM, sum = 0;
  for (int k = 0; k < mesh->cells; k++) {
    error[k] = u[k] - answer(mesh, k);
    y[k] = sum += width(mesh, k) * error[k];
  }
  weigh(mesh, error, g);
  weigh(mesh, y, pull);
  sum = 0;
  for (int k = mesh->cells - 1; k >= 0; k--) {
    f += (y[k] * pull[k] + ALPHA * error[k] * g[k]) / 2;
    sum += pull[k];
    g[k] = ALPHA * g[k] + width(mesh, k) * sum;
  }
  return f;
}

static int objective(const double *u, double *f, void *mesh) {
  *f = evaluate(mesh, u, (double[MOST_CELLS]){0});
  return 0;
}

static int gradient(const double *u, double *g, void *mesh) {
  evaluate(mesh, u, g);
  return 0;
}

static int multiply(const double *u, const double *v, double *out, void *data) {
  (void)u;
  const Mesh *mesh = data;
  weigh(mesh, v, out);
  for (int k = 0; k < mesh->cells; k++) out[k] *= mesh->scale;
  return mesh->verdict;
}

static int solve(const double *u, const double *v, double *out, void *data) {
  (void)u;
  const Mesh *mesh = data;
  double pivots[MOST_CELLS] = {0};
  for (int k = 0; k < mesh->cells; k++) {
    const double share = k > 0 ? beside(mesh, k - 1) / pivots[k - 1] : 0;
    pivots[k] = own(mesh, k) - share * beside(mesh, k - 1);
    out[k] = v[k] / mesh->scale - (k > 0 ? share * out[k - 1] : 0);
  }
  for (int k = mesh->cells - 1; k >= 0; k--)
    out[k] = (out[k] - (k + 1 < mesh->cells ? beside(mesh, k) * out[k + 1] : 0)) / pivots[k];
  return mesh->verdict;
}

static ballast_solver *pose(Mesh *mesh, ballast_product product, ballast_product inverse) {
  ballast_solver *solver = ballast_create();
  assert_int_equal(ballast_set_problem(solver, mesh->cells, 0, mesh), BALLAST_OK);
  assert_int_equal(ballast_set_objective(solver, objective, gradient), BALLAST_OK);
  assert_int_equal(ballast_set_inner_product(solver, product, inverse), BALLAST_OK);
  return solver;
}

static double iterations_on(Mesh mesh, ballast_product product, ballast_product inverse) {
  ballast_solver *solver = pose(&mesh, product, inverse);
  assert_int_equal(ballast_solve(solver), BALLAST_OK);
  assert_int_equal(ballast_get_status(solver), BALLAST_OPTIMAL);
  const double *u = ballast_get_x(solver), iterations = ballast_get_number(solver, "iterations");
  assert_near(evaluate(&mesh, u, (double[MOST_CELLS]){0}), OPTIMUM, 1e-6 * OPTIMUM);
  /* Even the smallest cell, which f hardly feels. */
  assert_near(u[0], answer(&mesh, 0), 0.05);
  ballast_free(solver);
  return iterations;
}

static void assert_any_mesh(double coupling, ballast_product product, ballast_product inverse) {
  const double coarse = iterations_on((Mesh){MOST_CELLS / 8, coupling, 1, 0}, product, inverse);
  const double fine = iterations_on((Mesh){MOST_CELLS, coupling, 1, 0}, product, inverse);
  assert_at_most(fine, 1.5 * coarse);
}

TEST(a_lumped_matrix_by_either_callback) {
  assert_any_mesh(0, multiply, NULL);
  assert_any_mesh(0, NULL, solve);
}

TEST(a_consistent_matrix_by_either_or_both) {
  assert_any_mesh(1.0 / 6, multiply, solve);
  assert_any_mesh(1.0 / 6, multiply, NULL);
  assert_any_mesh(1.0 / 6, NULL, solve);
}

TEST(its_own_scale_means_nothing) {
  const double usual = iterations_on((Mesh){100, 0.1, 1, 0}, multiply, solve);
  assert_near(iterations_on((Mesh){100, 0.1, 1e9, 0}, multiply, solve), usual, 1);
  assert_near(iterations_on((Mesh){100, 0.1, 1e-9, 0}, multiply, solve), usual, 1);
}

static void assert_ends(Mesh mesh, ballast_status status, const char *cause) {
  ballast_solver *solver = pose(&mesh, multiply, solve);
  assert_int_equal(ballast_solve(solver), BALLAST_OK);
  assert_int_equal(ballast_get_status(solver), status);
  assert_contains(ballast_message(solver), cause);
  assert_int_equal(ballast_set_inner_product(solver, NULL, NULL), BALLAST_OK);
  assert_int_equal(ballast_solve(solver), BALLAST_OK);
  assert_int_equal(ballast_get_status(solver), BALLAST_OPTIMAL);
  ballast_free(solver);
}

TEST(a_faulty_one_is_named_and_can_be_removed) {
  assert_ends((Mesh){5, 0, -1, 0}, BALLAST_EVALUATION_FAILED, "not positive definite");
  assert_ends((Mesh){5, 0, NAN, 0}, BALLAST_EVALUATION_FAILED, "inner product");
  assert_ends((Mesh){5, 0, 1, BALLAST_REFUSE}, BALLAST_EVALUATION_FAILED, "inner product");
  assert_ends((Mesh){5, 0, 1, BALLAST_STOP}, BALLAST_STOPPED, "inner product");
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(a_lumped_matrix_by_either_callback),
      cmocka_unit_test(a_consistent_matrix_by_either_or_both),
      cmocka_unit_test(its_own_scale_means_nothing),
      cmocka_unit_test(a_faulty_one_is_named_and_can_be_removed),
  };
  return RUN_TESTS(tests);
}
