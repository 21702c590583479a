/* Smooths a track of 25,000 compass headings t[i], as unit vectors p[i] in the plane:
 *
 *     minimize  sum |p[i] - t[i]|^2 / 2 + STIFFNESS |p[i] - p[i-1]|^2 / 2   subject to  |p[i]| = 1
 *
 * The solver sees every value and first derivative with an error of up to NOISE. Its answer is then
 * checked with the exact functions. */
#include <ballast/ballast.h>
#include <math.h>
#include <stdio.h>

enum { POINTS = 25000, N = 2 * POINTS };
static const double STIFFNESS = 10, NOISE = 1e-3;

typedef struct {
  double headings[N];
  double noise;
  uint64_t state;
} Track;

static double uniform(Track *track) {
  track->state = track->state * 6364136223846793005U + 1442695040888963407U;
  return (double)(track->state >> 11) / 0x1p52 - 1;
}

static double error(Track *track) { return track->noise * uniform(track); }

/* The gradient of the smoothing term, which is linear. */
static double pull(const double *p, int j) {
  return STIFFNESS * ((j >= 2 ? p[j] - p[j - 2] : 0) + (j < N - 2 ? p[j] - p[j + 2] : 0));
}

static int misfit(const double *p, double *f, void *data) {
  Track *track = data;
  *f = error(track);
  for (int j = 0; j < N; j++) *f += (pow(p[j] - track->headings[j], 2) + p[j] * pull(p, j)) / 2;
  return 0;
}

static int gradient(const double *p, double *g, void *data) {
  Track *track = data;
  for (int j = 0; j < N; j++) g[j] = p[j] - track->headings[j] + pull(p, j) + error(track);
  return 0;
}

static int lengths(const double *p, double *c, void *data) {
  for (int j = 0; j < N; j += 2) c[j / 2] = p[j] * p[j] + p[j + 1] * p[j + 1] - 1 + error(data);
  return 0;
}

static int jacobian(const double *p, double *entries, void *data) {
  for (int j = 0; j < N; j++) entries[j] = 2 * p[j] + error(data);
  return 0;
}

static int hessian_times(const double *p, double weight, const double *y, const double *v,
                         double *out, void *data) {
  (void)p, (void)data;
  for (int j = 0; j < N; j++) out[j] = weight * (v[j] + pull(v, j)) + 2 * y[j / 2] * v[j];
  return 0;
}

/* At a solution each p[i] has length 1, and the gradient is parallel to it. */
static void print_true_errors(Track *track, const double *p) {
  static double g[N], c[POINTS];
  track->noise = 0;
  gradient(p, g, track);
  lengths(p, c, track);
  double violation = 0, slope = 0;
  for (int j = 0; j < N; j += 2) {
    violation = fmax(violation, fabs(c[j / 2]));
    slope = fmax(slope, fabs(g[j] * p[j + 1] - g[j + 1] * p[j]));
  }
  printf("\nWith noise of %.0e, the true violation is %.1e and the true projected gradient %.1e.\n",
         NOISE, violation, slope);
}

int main(void) {
  static Track track;
  static int64_t rows[N], columns[N];
  track.noise = NOISE;
  for (int j = 0; j < N; j += 2) {
    double angle = 3 * sin(j / 1000.0) + uniform(&track);
    track.headings[j] = cos(angle);
    track.headings[j + 1] = sin(angle);
  }
  for (int j = 0; j < N; j++) {
    rows[j] = j / 2;
    columns[j] = j;
  }

  ballast_solver *solver = ballast_create();
  int failed = ballast_set_problem(solver, N, POINTS, &track) ||
               ballast_set_objective(solver, misfit, gradient) ||
               ballast_set_constraints(solver, lengths) ||
               ballast_set_jacobian_triplets(solver, N, rows, columns, jacobian) ||
               ballast_set_hessian_product(solver, NULL, hessian_times) ||
               ballast_set_start(solver, track.headings, NULL) ||
               ballast_set_number(solver, "noise", NOISE) ||
               ballast_set_options(solver, "print_level=2") || ballast_solve(solver);
  if (failed)
    fprintf(stderr, "%s\n", ballast_message(solver));
  else
    print_true_errors(&track, ballast_get_x(solver));
  failed = failed || ballast_get_status(solver) != BALLAST_NOISE_FLOOR;
  ballast_free(solver);
  return failed;
}
