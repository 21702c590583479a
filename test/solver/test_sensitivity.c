/* Sensitivities of planted problems, in each form of derivatives and in random units, against
 * central differences of solves. BALLAST_SEED tries other problems. */
#include "trial.h"

enum { MOST_N = 40, M = 7, STATES = 2, SINGLETON = 6, FIXED = 5, PROBLEMS = 6 };

typedef enum {
  ENTRIES,
  HESSP,
  BOTH_PRODUCTS,
  KRYLOV,
  GRADIENTS,
  BARE_KRYLOV,
  STATE_SOLVER,
  VALUES
} Way;
enum { WAYS = VALUES + 1 };

/* In natural units, with d the distance from the solution at p = 0:
 *     f = (slope + p tilt)'d + d'Q d/2 + sum of (exp(d) - 1 - d)/2
 *     c_i = (row_i + p twist_i)'d + bend_i |d|^2 + p lift_i
 * and each bound moves with p too. The solver sees x = scale (d + origin). */
typedef struct {
  int n;
  double p, noise;
  uint64_t draws;
  double q[MOST_N][MOST_N], slope[MOST_N], tilt[MOST_N], start[MOST_N];
  double lower[MOST_N], upper[MOST_N], drifts[MOST_N];
  double rows[M][MOST_N], twists[M][MOST_N], bends[M], lifts[M];
  double c_lower[M], c_upper[M], c_drifts[M], y[M];
  double scales[MOST_N], origins[MOST_N], f_unit, c_units[M];
} Planted;

/* Variable 3 ends on its lower bound, 4 on its upper one, and 5 is fixed. The constraints are two
 * equalities, an active one of each sign, two that are not active, and variable 6 = value. */
static void plant_bounds(Planted *t, uint64_t *seed) {
  static const double Y[M] = {1, -1, 1, -1, 0, 0, 1};
  for (int j = 0; j < t->n; j++) {
    t->lower[j] = j == 3 || j == FIXED ? 0 : j >= STATES && j % 2 ? -2 : -INFINITY;
    t->upper[j] = j == 4 || j == FIXED ? 0 : j >= STATES && j % 3 == 0 ? 3 : INFINITY;
    t->slope[j] = j == 3 || j == FIXED ? 1 : -(j == 4);
  }
  for (int i = 0; i < M; i++) {
    t->y[i] = Y[i] * (1 + next_random(seed) / 2);
    t->c_lower[i] = i == 2 || i == 4 ? -INFINITY : i == 5 ? -1 : 0;
    t->c_upper[i] = i == 3 ? INFINITY : i == 4 || i == 5;
  }
}

static Planted plant(uint64_t seed, int n, double decades) {
  static const int PIVOTS[M] = {0, 1, 2, 7, 8, 2, 6};
  Planted t = {.n = n, .draws = seed, .f_unit = pow(10, decades * next_random(&seed))};
  plant_bounds(&t, &seed);
  for (int j = 0; j < n; j++) {
    for (int k = 0; k <= j; k++) t.q[j][k] = t.q[k][j] = (j == k) + next_random(&seed) / n;
    t.tilt[j] = next_random(&seed);
    t.drifts[j] = next_random(&seed);
    t.start[j] = next_random(&seed) / 2;
    t.scales[j] = pow(10, decades * next_random(&seed));
    t.origins[j] = 2 + next_random(&seed);
  }
  for (int i = 0; i < M; i++) {
    t.c_units[i] = pow(10, decades * next_random(&seed));
    t.bends[i] = i == SINGLETON ? 0 : copysign(0.05, t.y[i]);
    t.lifts[i] = next_random(&seed);
    t.c_drifts[i] = next_random(&seed);
    for (int j = 0; j < n; j++) {
      t.rows[i][j] = (j == PIVOTS[i]) + (i != SINGLETON) * next_random(&seed) / sqrt(4 * n);
      t.twists[i][j] = (i != SINGLETON) * next_random(&seed) / n;
      t.slope[j] -= t.y[i] * t.rows[i][j];
    }
  }
  return t;
}

static double offset_of(const Planted *t, const double *x, int j) {
  return x[j] / t->scales[j] - t->origins[j];
}

static double draw(Planted *t) { return t->noise * next_random(&t->draws); }

static int objective(const double *x, double *f, void *data) {
  Planted *t = data;
  *f = draw(t);
  for (int j = 0; j < t->n; j++) {
    const double d = offset_of(t, x, j);
    *f += (t->slope[j] + t->p * t->tilt[j]) * d + (expm1(d) - d) / 2;
    for (int k = 0; k < t->n; k++) *f += d * t->q[j][k] * offset_of(t, x, k) / 2;
  }
  *f *= t->f_unit;
  return 0;
}

static int gradient(const double *x, double *g, void *data) {
  Planted *t = data;
  for (int j = 0; j < t->n; j++) {
    g[j] = t->slope[j] + t->p * t->tilt[j] + expm1(offset_of(t, x, j)) / 2 + draw(t);
    for (int k = 0; k < t->n; k++) g[j] += t->q[j][k] * offset_of(t, x, k);
    g[j] *= t->f_unit / t->scales[j];
  }
  return 0;
}

static int constraints(const double *x, double *c, void *data) {
  Planted *t = data;
  for (int i = 0; i < M; i++) {
    c[i] = t->p * t->lifts[i] + (i != SINGLETON) * draw(t);
    for (int j = 0; j < t->n; j++) {
      const double d = offset_of(t, x, j);
      c[i] += (t->rows[i][j] + t->p * t->twists[i][j] + t->bends[i] * d) * d;
    }
    c[i] *= t->c_units[i];
  }
  return 0;
}

static double entry_of(const Planted *t, const double *x, int i, int j) {
  return t->c_units[i] / t->scales[j] *
         (t->rows[i][j] + t->p * t->twists[i][j] + 2 * t->bends[i] * offset_of(t, x, j));
}

static int jacobian(const double *x, double *values, void *data) {
  Planted *t = data;
  for (int i = 0; i < SINGLETON; i++)
    for (int j = 0; j < t->n; j++)
      *values++ = entry_of(t, x, i, j) + draw(t) * t->c_units[i] / t->scales[j];
  *values = entry_of(t, x, SINGLETON, 6);
  return 0;
}

static int multiply(const double *x, const double *v, double *out, void *data) {
  const Planted *t = data;
  for (int i = 0; i < M; i++) {
    out[i] = 0;
    for (int j = 0; j < t->n; j++) out[i] += entry_of(t, x, i, j) * v[j];
  }
  return 0;
}

static int transpose(const double *x, const double *w, double *out, void *data) {
  const Planted *t = data;
  for (int j = 0; j < t->n; j++) {
    out[j] = 0;
    for (int i = 0; i < M; i++) out[j] += entry_of(t, x, i, j) * w[i];
  }
  return 0;
}

static int solve_states(const double *x, const double *b, int transposed, double tolerance,
                        double *out, void *data) {
  (void)tolerance;
  const double first = entry_of(data, x, 0, 0), last = entry_of(data, x, 1, 1);
  const double above = entry_of(data, x, transposed, !transposed),
               below = entry_of(data, x, !transposed, transposed);
  out[0] = (last * b[0] - above * b[1]) / (first * last - above * below);
  out[1] = (first * b[1] - below * b[0]) / (first * last - above * below);
  return 0;
}

static double curvature_of(const Planted *t, const double *x, double weight, const double *y, int j,
                           int k) {
  double sum = weight * t->f_unit * (t->q[j][k] + (j == k ? exp(offset_of(t, x, j)) / 2 : 0));
  for (int i = 0; j == k && i < M; i++) sum += 2 * y[i] * t->c_units[i] * t->bends[i];
  return sum / (t->scales[j] * t->scales[k]);
}

static int hessian(const double *x, double weight, const double *y, double *values, void *data) {
  const Planted *t = data;
  for (int j = 0; j < t->n; j++)
    for (int k = 0; k <= j; k++) *values++ = curvature_of(t, x, weight, y, j, k);
  return 0;
}

static int hessian_product(const double *x, double weight, const double *y, const double *v,
                           double *out, void *data) {
  const Planted *t = data;
  for (int j = 0; j < t->n; j++) {
    out[j] = 0;
    for (int k = 0; k < t->n; k++) out[j] += curvature_of(t, x, weight, y, j, k) * v[k];
  }
  return 0;
}

static void assert_ok(ballast_solver *solver, ballast_error error) {
  if (error) fail_msg("%s", ballast_message(solver));
}

static void give_derivatives(ballast_solver *solver, int n, Way way) {
  int64_t rows[MOST_N * MOST_N], columns[MOST_N * MOST_N], count = 0;
  for (; count <= (int64_t)SINGLETON * n; count++) {
    rows[count] = count / n;
    columns[count] = rows[count] == SINGLETON ? 6 : count % n;
  }
  if (way == ENTRIES || way == HESSP || way == GRADIENTS)
    assert_ok(solver, ballast_set_jacobian_triplets(solver, count, rows, columns, jacobian));
  else if (way != VALUES)
    assert_ok(solver, ballast_set_jacobian_products(solver, NULL, multiply, transpose));
  count = 0;
  for (int j = 0; j < n; j++)
    for (int k = 0; k <= j; k++) rows[count] = j, columns[count++] = k;
  if (way == ENTRIES)
    assert_ok(solver, ballast_set_hessian_triplets(solver, count, rows, columns, hessian));
  else if (way != GRADIENTS && way != BARE_KRYLOV && way != VALUES)
    assert_ok(solver, ballast_set_hessian_product(solver, NULL, hessian_product));
  if (way == STATE_SOLVER)
    assert_ok(solver, ballast_set_state_solver(solver, STATES, (int64_t[]){0, 1}, solve_states));
  if (way == KRYLOV || way == BARE_KRYLOV)
    assert_ok(solver, ballast_set_options(solver, "projection=krylov"));
}

static ballast_solver *solve(Planted *t, Way way, const char *options) {
  double start[MOST_N] = {0}, lower[MOST_N] = {0}, upper[MOST_N] = {0}, c_lower[M], c_upper[M];
  for (int j = 0; j < t->n; j++) {
    start[j] = t->scales[j] * (t->start[j] + t->origins[j]);
    lower[j] = t->scales[j] * (t->lower[j] + t->p * t->drifts[j] + t->origins[j]);
    upper[j] = t->scales[j] * (t->upper[j] + t->p * t->drifts[j] + t->origins[j]);
  }
  for (int i = 0; i < M; i++) {
    c_lower[i] = t->c_units[i] * (t->c_lower[i] + t->p * t->c_drifts[i]);
    c_upper[i] = t->c_units[i] * (t->c_upper[i] + t->p * t->c_drifts[i]);
  }
  ballast_solver *solver = ballast_create();
  assert_ok(solver, ballast_set_problem(solver, t->n, M, t));
  assert_ok(solver, ballast_set_objective(solver, objective, way == VALUES ? NULL : gradient));
  assert_ok(solver, ballast_set_constraints(solver, constraints));
  assert_ok(solver, ballast_set_variable_bounds(solver, lower, upper));
  assert_ok(solver, ballast_set_constraint_bounds(solver, c_lower, c_upper));
  assert_ok(solver, ballast_set_linear_constraints(solver, 1, (int64_t[]){SINGLETON}));
  assert_ok(solver, ballast_set_start(solver, start, NULL));
  give_derivatives(solver, t->n, way);
  assert_ok(solver, ballast_set_options(solver, options));
  assert_ok(solver, ballast_solve(solver));
  return solver;
}

/* x, z, y and f, or their derivatives, in natural units. */
enum { Z = MOST_N, Y = 2 * MOST_N, F = Y + M, OUTPUTS };
typedef struct {
  double at[OUTPUTS];
} Outputs;

static Outputs in_natural_units(const Planted *t, const double *x, const double *y, const double *z,
                                double f) {
  Outputs out = {.at[F] = f / t->f_unit};
  for (int j = 0; j < t->n; j++) {
    out.at[j] = x[j] / t->scales[j];
    out.at[Z + j] = z[j] * t->scales[j] / t->f_unit;
  }
  for (int i = 0; i < M; i++) out.at[Y + i] = y[i] * t->c_units[i] / t->f_unit;
  return out;
}

/* In plain units, where the tolerances mean the same for each entry. */
static Outputs by_central_differences(Planted t) {
  static const double STEP = 2e-4;
  Outputs slopes = {0};
  t.noise = 0;
  t.f_unit = 1;
  for (int j = 0; j < t.n; j++) t.scales[j] = 1;
  for (int i = 0; i < M; i++) t.c_units[i] = 1;
  for (int side = -1; side <= 1; side += 2) {
    t.p = side * STEP;
    ballast_solver *solver = solve(&t, ENTRIES, "opt_tol=1e-12 feas_tol=1e-12");
    const Outputs there =
        in_natural_units(&t, ballast_get_x(solver), ballast_get_y(solver), ballast_get_z(solver),
                         ballast_get_number(solver, "objective"));
    for (int k = 0; k < OUTPUTS; k++) slopes.at[k] += there.at[k] / (2 * t.p);
    ballast_free(solver);
  }
  return slopes;
}

typedef struct {
  double gradient[MOST_N], constraints[M], bounds[MOST_N];
} RightSide;

/* At the planted solution, where d = 0. */
static RightSide side_of_parameter(const Planted *t) {
  RightSide side = {0};
  for (int j = 0; j < t->n; j++) {
    side.gradient[j] = -t->tilt[j];
    for (int i = 0; i < M; i++) side.gradient[j] -= t->y[i] * t->twists[i][j];
    side.gradient[j] *= t->f_unit / t->scales[j];
    side.bounds[j] = t->drifts[j] * t->scales[j];
  }
  for (int i = 0; i < M; i++) side.constraints[i] = t->c_units[i] * (t->c_drifts[i] - t->lifts[i]);
  return side;
}

/* The largest error of a derivative, over the largest derivative. NaN if there are none. */
static double error_of(ballast_solver *solver, const Planted *t, Outputs expected) {
  const RightSide side = side_of_parameter(t);
  double dx[MOST_N], dy[M], dz[MOST_N], df, largest = 0, error = 0;
  if (ballast_sensitivity(solver, side.gradient, side.constraints, side.bounds, dx, dy, dz, &df))
    return NAN;
  const Outputs found = in_natural_units(t, dx, dy, dz, df);
  for (int k = 0; k < OUTPUTS; k++) {
    if (k == Z + FIXED && t->drifts[FIXED] == 0 && isnan(found.at[k])) continue;
    assert_true(isfinite(found.at[k]));
    largest = fmax(largest, fabs(expected.at[k]));
    error = fmax(error, fabs(found.at[k] - expected.at[k]));
  }
  return error / largest;
}

static bool is_solved_to_claim(const ballast_solver *solver) {
  return ballast_get_status(solver) == BALLAST_OPTIMAL ||
         ballast_get_status(solver) == BALLAST_NOISE_FLOOR;
}

/* Second differences of values keep only about half the digits. */
static void assert_agree(double decades) {
  double worst[WAYS] = {0};
  int unsolved = 0;
  for (int k = 0; k < PROBLEMS; k++)
    for (Way way = ENTRIES; way <= VALUES; way++) {
      const int n = way == VALUES || k % 2 ? 10 + k : MOST_N - k;
      Planted t = plant(1000 * chosen_seed(0) + (uint64_t)k, n, decades);
      if (way == VALUES) t.drifts[FIXED] = 0;
      ballast_solver *solver = solve(&t, way, extra_options());
      const double error = error_of(solver, &t, by_central_differences(t));
      if (!is_solved_to_claim(solver))
        unsolved++;
      else if (!(error <= (way == VALUES ? 1e-3 : 1e-5)))
        fail_msg("problem %d in way %d errs by %g, with an estimate of %g: %s", k, way, error,
                 ballast_get_number(solver, "sensitivity_error"), ballast_message(solver));
      worst[way] = fmax(worst[way], error);
      ballast_free(solver);
    }
  for (int way = 0; way < WAYS; way++) print_message("way %d: %.1e\n", way, worst[way]);
  assert_in_range(unsolved, 0, decades > 0 ? WAYS * PROBLEMS / 4 : 0);
}

TEST(each_form_agrees_with_differences_of_solves) { assert_agree(0); }
TEST(and_so_in_wide_units) { assert_agree(4); }

/* The derivative of any weighted sum of x, y and z, from one solve with those weights. */
TEST(an_adjoint_gives_the_same_derivative) {
  uint64_t seed = chosen_seed(0);
  Planted t = plant(seed, 12, 0);
  const Outputs expected = by_central_differences(t);
  const RightSide side = side_of_parameter(&t);
  for (Way way = ENTRIES; way < VALUES; way++) {
    Outputs weights, adjoint = {0};
    double forward = 0, backward = 0;
    for (int k = 0; k < F; k++) forward += (weights.at[k] = next_random(&seed)) * expected.at[k];
    ballast_solver *solver = solve(&t, way, extra_options());
    assert_ok(solver, ballast_sensitivity(solver, weights.at, weights.at + Y, weights.at + Z,
                                          adjoint.at, adjoint.at + Y, adjoint.at + Z, NULL));
    for (int j = 0; j < t.n; j++)
      backward += adjoint.at[j] * side.gradient[j] + adjoint.at[Z + j] * side.bounds[j];
    for (int i = 0; i < M; i++) backward += adjoint.at[Y + i] * side.constraints[i];
    assert_near(backward, forward, 1e-5);
    ballast_free(solver);
  }
}

TEST(a_loose_solve_gives_the_solutions_derivatives) {
  for (Way way = ENTRIES; way < VALUES; way++) {
    Planted t = plant(chosen_seed(0) + way, 12, 0);
    ballast_solver *solver = solve(&t, way, "opt_tol=1e-3 feas_tol=1e-3");
    assert_at_most(error_of(solver, &t, by_central_differences(t)), 1e-5);
    ballast_free(solver);
  }
}

/* Of 24 runs, these counts fail by chance once in a hundred if 5% give no answer and 95% of the
 * estimates hold. */
TEST(under_noise_the_estimate_covers_the_error) {
  static const Way NOISY[] = {ENTRIES, GRADIENTS, VALUES};
  double with_hessian[8];
  int answered = 0, covered = 0;
  for (int k = 0; k < 24; k++) {
    const Way way = NOISY[k % 3];
    Planted t = plant(1000 * chosen_seed(0) + (uint64_t)k, 10, k % 2 ? 2 : 0);
    t.noise = way == VALUES ? 1e-7 : 1e-4;
    if (way == VALUES) t.drifts[FIXED] = 0;
    ballast_solver *solver = solve(&t, way, "noise=auto");
    const double error = error_of(solver, &t, by_central_differences(t));
    const double estimate = ballast_get_number(solver, "sensitivity_error");
    answered += !isnan(error);
    covered += error <= estimate;
    if (!isnan(error)) assert_at_most(error, fmax(0.05, estimate));
    if (way == ENTRIES) with_hessian[k / 3] = isnan(error) ? INFINITY : estimate / t.noise;
    ballast_free(solver);
  }
  assert_at_most(median(with_hessian, 8), 100);
  assert_in_range(answered, 20, 24);
  assert_in_range(answered - covered, 0, 4);
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(each_form_agrees_with_differences_of_solves),
      cmocka_unit_test(and_so_in_wide_units),
      cmocka_unit_test(an_adjoint_gives_the_same_derivative),
      cmocka_unit_test(a_loose_solve_gives_the_solutions_derivatives),
      cmocka_unit_test(under_noise_the_estimate_covers_the_error),
  };
  return RUN_TESTS(tests);
}
