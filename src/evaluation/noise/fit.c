#include "evaluation/noise/fit.h"

#include <math.h>
#include <string.h>

#include "base/parameters.h"

static double dot(const double *a, const double *b) {
  double sum = 0;
  for (int k = 0; k < LINE_POINTS; k++) sum += a[k] * b[k];
  return sum;
}

static void subtract_part(double *from, const double *scale) {
  const double part = dot(from, scale);
  for (int k = 0; k < LINE_POINTS; k++) from[k] -= part * scale[k];
}

static void build_basis(Polynomials *basis, const Fitter *fitter, int left_out) {
  *basis = (Polynomials){0};
  for (int k = 0; k < LINE_POINTS; k++) {
    basis->values[0][k] = fitter->present[k] && k != left_out;
    basis->count += fitter->present[k] && k != left_out;
  }
  const int top =
      basis->count - 1 - (basis->count > FEWEST_LINE_POINTS ? 3 : 2); /* points to spare */
  basis->top_degree = top < LINE_DEGREES ? top : LINE_DEGREES - 1;
  for (int degree = 0; degree <= basis->top_degree; degree++) {
    double *next = basis->values[degree];
    for (int k = 0; degree > 0 && k < LINE_POINTS; k++)
      next[k] = basis->values[degree - 1][k] * (fitter->places[k] - 0.5);
    for (int pass = 0; pass < 2 * degree; pass++) subtract_part(next, basis->values[pass % degree]);
    const double length = sqrt(dot(next, next));
    for (int k = 0; k < LINE_POINTS; k++) next[k] /= length;
  }
}

void bl_fitter_create(Fitter *fitter, const double places[LINE_POINTS],
                      const bool present[LINE_POINTS]) {
  memcpy(fitter->places, places, sizeof fitter->places);
  memcpy(fitter->present, present, sizeof fitter->present);
  build_basis(&fitter->all, fitter, -1);
  for (int k = 0; k < LINE_POINTS; k++) build_basis(&fitter->without[k], fitter, k);
}

/* The standard deviation of what each degree leaves. */
static void find_deviations(const Polynomials *basis, const double *centred, double *deviations) {
  double residual[LINE_POINTS];
  for (int k = 0; k < LINE_POINTS; k++) residual[k] = basis->values[0][k] != 0 ? centred[k] : 0;
  for (int degree = 0; degree <= basis->top_degree; degree++) {
    subtract_part(residual, basis->values[degree]);
    deviations[degree] = sqrt(dot(residual, residual) / (basis->count - 1 - degree));
  }
}

/* Two more degrees take noise down by a factor of 3 about once in 80 times. Even beside a
 * singularity, they take a smooth function down by more. The lowest degree that has reached the
 * level has the most points to spare. */
static double level_of(const Polynomials *basis, const double *centred) {
  double deviations[LINE_DEGREES] = {0};
  find_deviations(basis, centred, deviations);
  const int top = basis->top_degree;
  if (top < 2 || deviations[top] < LEVELLED_SHARE * deviations[top - 2]) return 0;
  int degree = 1;
  while (degree < top - 1 &&
         deviations[degree] > LEVEL_REACHED * fmax(deviations[top], deviations[top - 1]))
    degree++;
  return deviations[degree];
}

/* The one point without which a cubic fits five times better, or -1. */
static int find_wild_point(const Fitter *fitter, const double *centred) {
  double deviations[LINE_DEGREES] = {0};
  if (fitter->all.top_degree <= WILD_DEGREE) return -1;
  find_deviations(&fitter->all, centred, deviations);
  double least = WILD_SHARE * deviations[WILD_DEGREE];
  int wild = -1;
  for (int k = 0; k < LINE_POINTS; k++) {
    find_deviations(&fitter->without[k], centred, deviations);
    if (!(deviations[WILD_DEGREE] < least)) continue;
    least = deviations[WILD_DEGREE];
    wild = k;
  }
  return wild;
}

/* Values that repeat are rounded, and the least gap between them is the grain. 0 if few repeat. */
static double find_grain(const Fitter *fitter, const double *samples) {
  double grain = INFINITY;
  int repeats = 0;
  for (int k = 0; k < LINE_POINTS; k++) {
    bool repeat = false;
    for (int before = 0; fitter->present[k] && before < k; before++) {
      if (!fitter->present[before]) continue;
      const double gap = fabs(samples[k] - samples[before]);
      repeat |= gap == 0;
      if (gap > 0) grain = fmin(grain, gap);
    }
    repeats += repeat;
  }
  return 3 * repeats >= fitter->all.count && isfinite(grain) ? grain : 0;
}

Fit bl_fit(const Fitter *fitter, const double samples[LINE_POINTS]) {
  double low = INFINITY, high = -INFINITY, centred[LINE_POINTS];
  for (int k = 0; k < LINE_POINTS; k++) {
    if (fitter->present[k] && samples[k] < low) low = samples[k];
    if (fitter->present[k] && samples[k] > high) high = samples[k];
  }
  Fit fit = {.range = high - low, .largest = fmax(fabs(low), fabs(high)), .wild = -1};
  if (!(fit.range > 0 && isfinite(fit.range))) return fit;
  for (int k = 0; k < LINE_POINTS; k++)
    centred[k] = fitter->present[k] ? (samples[k] - low) / fit.range : 0;
  double deviation = level_of(&fitter->all, centred);
  fit.wild = find_wild_point(fitter, centred);
  /* High degrees can follow a wild point near an end, as if the line were smooth. */
  if (deviation == 0 && fit.wild >= 0) deviation = level_of(&fitter->without[fit.wild], centred);
  if (deviation == 0) fit.wild = -1;
  const Polynomials *basis = fit.wild < 0 ? &fitter->all : &fitter->without[fit.wild];
  /* A function that is smooth but for one jump is noisy, unless that is a slight one at the line's
   * start, where a run that met a kink has come to rest. */
  const double tamed = fit.wild < 0 ? deviation : level_of(basis, centred);
  if ((fit.wild == 0 && deviation < SLIGHT_SCATTER) ||
      tamed > SLIGHT_SCATTER * SLIGHT_SCATTER * deviation)
    deviation = tamed;
  fit.deviation = fmax(deviation * fit.range, find_grain(fitter, samples) / sqrt(12));
  double deviations[LINE_DEGREES] = {0};
  find_deviations(basis, centred, deviations);
  fit.unexplained = fit.range * deviations[basis->top_degree];
  fit.derivative =
      fit.range * dot(basis->values[1], centred) / dot(basis->values[1], fitter->places);
  return fit;
}
