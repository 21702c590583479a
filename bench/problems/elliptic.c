/* Distributed control of -Laplacian(s) + s^3 = u on the unit square or cube, with s = 0 on the
 * boundary. The m states come first, and then the m controls. */
#include <math.h>

#include "problems/families.h"

static const double CONTROL_COST = 1e-3, LOWEST_CONTROL = 10, HIGHEST_CONTROL = 40;

typedef struct {
  int dimensions;
  int64_t side;    /* interior nodes along an edge */
  double target[]; /* the wanted state */
} Mesh;

static double objective(const Problem *problem, const double *x) {
  const Mesh *mesh = problem->data;
  const double *control = x + problem->m;
  double sum = 0;
  for (int64_t i = 0; i < problem->m; i++) {
    const double miss = x[i] - mesh->target[i];
    sum += miss * miss + CONTROL_COST * control[i] * control[i];
  }
  return sum / 2;
}

static void gradient(const Problem *problem, const double *x, double *g) {
  const Mesh *mesh = problem->data;
  for (int64_t i = 0; i < problem->m; i++) {
    g[i] = x[i] - mesh->target[i];
    g[problem->m + i] = CONTROL_COST * x[problem->m + i];
  }
}

static double inverse_square_spacing(const Mesh *mesh) {
  return (double)(mesh->side + 1) * (double)(mesh->side + 1);
}

/* Moves a node's coordinates on to the next node's. */
static void advance(const Mesh *mesh, int64_t at[3]) {
  for (int d = 0; d < 3 && ++at[d] == mesh->side; d++) at[d] = 0;
}

/* Lists the interior neighbours of a node, and returns their number. */
static int neighbours(const Mesh *mesh, int64_t node, const int64_t at[3], int64_t found[6]) {
  int count = 0;
  int64_t stride = 1;
  for (int d = 0; d < 3 && d < mesh->dimensions; d++, stride *= mesh->side) {
    if (at[d] > 0) found[count++] = node - stride;
    if (at[d] + 1 < mesh->side) found[count++] = node + stride;
  }
  return count;
}

static void constraints(const Problem *problem, const double *x, double *c) {
  const Mesh *mesh = problem->data;
  const double scale = inverse_square_spacing(mesh);
  int64_t at[3] = {0}, near[6];
  for (int64_t i = 0; i < problem->m; i++, advance(mesh, at)) {
    const int count = neighbours(mesh, i, at, near);
    /* Differences of neighbours lose less to round-off than the stencil's sum would. */
    double sum = (2 * mesh->dimensions - count) * x[i];
    for (int k = 0; k < count; k++) sum += x[i] - x[near[k]];
    c[i] = scale * sum + x[i] * x[i] * x[i] - x[problem->m + i];
  }
}

static void jacobian(const Problem *problem, const double *x, Sink *sink) {
  const Mesh *mesh = problem->data;
  const double scale = inverse_square_spacing(mesh);
  int64_t at[3] = {0}, near[6];
  for (int64_t i = 0; i < problem->m; i++, advance(mesh, at)) {
    const int count = neighbours(mesh, i, at, near);
    for (int k = 0; k < count; k++) put(sink, i, near[k], -scale);
    put(sink, i, i, 2 * mesh->dimensions * scale + elliptic_reaction(x[i]));
    put(sink, i, problem->m + i, -1);
  }
}

static void hessian(const Problem *problem, const double *x, double weight, const double *y,
                    Sink *sink) {
  for (int64_t i = 0; i < problem->m; i++) put(sink, i, i, weight + 6 * x[i] * y[i]);
  for (int64_t j = problem->m; j < problem->n; j++) put(sink, j, j, weight * CONTROL_COST);
}

static Problem elliptic(int64_t size, int dimensions) {
  static const Functions functions = {objective, gradient, constraints, jacobian, hessian};
  const int64_t side = llround(pow((double)size / 2, 1.0 / dimensions));
  const int64_t nodes = side * side * (dimensions == 3 ? side : 1);
  Mesh *mesh = allocate(1, sizeof(Mesh) + (size_t)nodes * sizeof(double));
  mesh->dimensions = dimensions;
  mesh->side = side;
  const double spacing = 1.0 / (double)(side + 1);
  int64_t at[3] = {0};
  for (int64_t i = 0; i < nodes; i++, advance(mesh, at)) {
    double bump = 2;
    for (int d = 0; d < dimensions; d++) bump *= sin(PI * spacing * (double)(at[d] + 1));
    mesh->target[i] = 1 + spacing * (double)(at[0] + 1) + bump;
  }
  return problem_create(2 * nodes, nodes, &functions, mesh);
}

Problem elliptic_2d(int64_t size) { return elliptic(size, 2); }

Problem elliptic_3d(int64_t size) { return elliptic(size, 3); }

Problem elliptic_bounded(int64_t size) {
  const Problem problem = elliptic(size, 2);
  for (int64_t j = problem.m; j < problem.n; j++) {
    problem.x_lower[j] = LOWEST_CONTROL;
    problem.x_upper[j] = HIGHEST_CONTROL;
    problem.start[j] = (LOWEST_CONTROL + HIGHEST_CONTROL) / 2;
  }
  return problem;
}

int64_t elliptic_side(const Problem *problem) { return ((const Mesh *)problem->data)->side; }
