/* minimize |u - t|^2 / 2 + |q|^2 / 2 subject to L u = q. The target t is an eigenvector of L, with
 * eigenvalue s, so u = t / (1 + s^2) and q = s u. */
#include "laplacian.h"

#include "support.h"

static const double PI = 3.141592653589793;

typedef struct {
  const Laplacian *problem;
  int64_t points, count;
  int64_t *rows, *columns;
  double *entries, *target;
} Cube;

static void add_entry(Cube *cube, int64_t row, int64_t column, double value) {
  cube->rows[cube->count] = row;
  cube->columns[cube->count] = column;
  cube->entries[cube->count++] = value;
}

static Cube create_cube(const Laplacian *problem) {
  const int64_t side = problem->side, points = side * side * side;
  Cube cube = {.problem = problem,
               .points = points,
               .rows = NEW(int64_t, 8 * points),
               .columns = NEW(int64_t, 8 * points),
               .entries = NEW(double, 8 * points),
               .target = NEW(double, points)};
  for (int64_t i = 0; i < points; i++) {
    add_entry(&cube, i, i, 6);
    add_entry(&cube, i, points + i, -1);
    cube.target[i] = 1;
    for (int64_t stride = 1; stride < points; stride *= side) {
      const int64_t place = i / stride % side;
      if (place > 0) add_entry(&cube, i, i - stride, -1);
      if (place < side - 1) add_entry(&cube, i, i + stride, -1);
      cube.target[i] *= sin(PI * (double)(place + 1) / (double)(side + 1));
    }
  }
  return cube;
}

static const Cube *visited(const void *data) {
  const Cube *cube = data;
  if (cube->problem->visit) cube->problem->visit();
  return cube;
}

static double misfit(const Cube *cube, const double *x, int64_t j) {
  return j < cube->points ? x[j] - cube->target[j] : x[j];
}

static int objective(const double *x, double *out, void *data) {
  const Cube *cube = visited(data);
  *out = 0;
  for (int64_t j = 0; j < 2 * cube->points; j++) *out += pow(misfit(cube, x, j), 2) / 2;
  return 0;
}

static int gradient(const double *x, double *out, void *data) {
  const Cube *cube = visited(data);
  for (int64_t j = 0; j < 2 * cube->points; j++) out[j] = misfit(cube, x, j);
  return 0;
}

static int constraints(const double *x, double *out, void *data) {
  const Cube *cube = visited(data);
  memset(out, 0, (size_t)cube->points * sizeof *out);
  for (int64_t k = 0; k < cube->count; k++)
    out[cube->rows[k]] += cube->entries[k] * x[cube->columns[k]];
  return 0;
}

static int jacobian(const double *x, double *out, void *data) {
  (void)x;
  const Cube *cube = visited(data);
  memcpy(out, cube->entries, (size_t)cube->count * sizeof *out);
  return 0;
}

static int hessian_product(const double *x, double weight, const double *y, const double *v,
                           double *out, void *data) {
  (void)x, (void)y;
  const Cube *cube = visited(data);
  for (int64_t j = 0; j < 2 * cube->points; j++) out[j] = weight * v[j];
  return 0;
}

static int monitor(const ballast_solver *solver, void *data) {
  (void)solver;
  visited(data);
  return 0;
}

static void logger(const char *line, void *data) {
  (void)line;
  visited(data);
}

static double error_of(const Cube *cube, const double *x) {
  const double eigenvalue = 6 - 6 * cos(PI / (cube->problem->side + 1));
  double error = 0;
  for (int64_t i = 0; i < cube->points; i++) {
    const double state = cube->target[i] / (1 + eigenvalue * eigenvalue);
    error = fmax(error, fmax(fabs(x[i] - state), fabs(x[cube->points + i] - eigenvalue * state)));
  }
  return error;
}

void solve_laplacian(Laplacian *problem) {
  Cube cube = create_cube(problem);
  ballast_solver *solver = ballast_create();
  bool failed =
      ballast_set_problem(solver, 2 * cube.points, cube.points, &cube) ||
      ballast_set_objective(solver, objective, gradient) ||
      ballast_set_constraints(solver, constraints) ||
      ballast_set_jacobian_triplets(solver, cube.count, cube.rows, cube.columns, jacobian) ||
      ballast_set_hessian_product(solver, NULL, hessian_product) ||
      ballast_set_monitor(solver, monitor, &cube) || ballast_set_logger(solver, logger, &cube) ||
      ballast_set_options(solver, "print_level=2") ||
      ballast_set_options(solver, problem->options) || ballast_solve(solver);
  insist(!failed, ballast_message(solver));
  problem->status = ballast_get_status(solver);
  problem->error = error_of(&cube, ballast_get_x(solver));
  ballast_free(solver);
  free(cube.rows);
  free(cube.columns);
  free(cube.entries);
  free(cube.target);
}
