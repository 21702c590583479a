#include "linalg/small.h"

#include <float.h>
#include <math.h>
#include <stddef.h>

#include "base/blas_threads.h"

/* LAPACK. The last arguments are the lengths of the strings. */
void dgesvd_(const char *, const char *, const int *, const int *, double *, const int *, double *,
             double *, const int *, double *, const int *, double *, const int *, int *, size_t,
             size_t);
void dsyev_(const char *, const char *, const int *, double *, const int *, double *, double *,
            const int *, int *, size_t, size_t);

enum { WORK = 8 * SMALL };

static double dot(int size, const double *x, const double *y) {
  double sum = 0;
  for (int k = 0; k < size; k++) sum += x[k] * y[k];
  return sum;
}

/* Fills t = -g / (curvature + shift) and returns its length. */
static double shifted_step(int size, const double *curvature, const double *g, double shift,
                           double *t) {
  for (int k = 0; k < size; k++) t[k] = g[k] == 0 ? 0 : -g[k] / (curvature[k] + shift);
  return sqrt(dot(size, t, t));
}

/* The same problem for a diagonal matrix, which it shifts to be semidefinite. */
static void solve_diagonal(int size, double *curvature, const double *g, double radius, double *t) {
  int lowest = 0;
  for (int k = 1; k < size; k++)
    if (curvature[k] < curvature[lowest]) lowest = k;
  double deficit = fmax(0, -curvature[lowest]), shift = 0;
  for (int k = 0; k < size; k++) {
    curvature[k] += deficit;
    shift = fmax(shift, fabs(g[k]) / radius - curvature[k]);
  }
  /* From a shift that is too small, Newton's method on 1 / length rises to the root. */
  double length = shifted_step(size, curvature, g, shift, t);
  for (int pass = 0; pass < 100 && length > radius * (1 + 1e-10); pass++) {
    double slope = 0;
    for (int k = 0; k < size; k++)
      if (t[k] != 0) slope += t[k] / length * (t[k] / length) / (curvature[k] + shift);
    shift += (length / radius - 1) / slope;
    length = shifted_step(size, curvature, g, shift, t);
  }
  if (length > radius)
    for (int k = 0; k < size; k++) t[k] *= radius / length;
  else if (deficit > 0 && t[lowest] == 0)
    t[lowest] = sqrt(radius * radius - length * length);
}

static bool all_finite(int size, SmallMatrix a) {
  for (int j = 0; j < size; j++)
    for (int i = 0; i < size; i++)
      if (!isfinite(a[j][i])) return false;
  return true;
}

bool bl_small_least_squares(int size, SmallMatrix r, const double *b, double radius, double *t) {
  const int lead = SMALL, work_size = WORK;
  SmallMatrix right;
  double values[SMALL], work[WORK], g[SMALL] = {0}, rotated[SMALL];
  if (size <= 0 || !all_finite(size, r)) return false;
  int info;
  bl_blas_enter(1);
  dgesvd_("O", "S", &size, &size, r[0], &lead, values, NULL, &lead, right[0], &lead, work,
          &work_size, &info, 1, 1);
  bl_blas_leave();
  if (info) return false;
  const double negligible = DBL_EPSILON * values[0];
  for (int k = 0; k < size; k++) {
    g[k] = values[k] > negligible ? values[k] * dot(size, r[k], b) : 0;
    values[k] *= values[k];
  }
  solve_diagonal(size, values, g, radius, rotated);
  for (int k = 0; k < size; k++) t[k] = dot(size, right[k], rotated);
  return isfinite(dot(size, t, t));
}

bool bl_small_quadratic(int size, SmallMatrix h, const double *g, double radius, double *t) {
  const int lead = SMALL, work_size = WORK;
  double values[SMALL], work[WORK], rotated_g[SMALL] = {0}, rotated[SMALL];
  if (size <= 0 || !all_finite(size, h)) return false;
  int info;
  bl_blas_enter(1);
  dsyev_("V", "U", &size, h[0], &lead, values, work, &work_size, &info, 1, 1);
  bl_blas_leave();
  if (info) return false;
  for (int k = 0; k < size; k++) rotated_g[k] = dot(size, h[k], g);
  solve_diagonal(size, values, rotated_g, radius, rotated);
  for (int i = 0; i < size; i++) {
    t[i] = 0;
    for (int k = 0; k < size; k++) t[i] += h[k][i] * rotated[k];
  }
  return isfinite(dot(size, t, t));
}
