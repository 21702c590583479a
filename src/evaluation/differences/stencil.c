#include "evaluation/differences/stencil.h"

#include <float.h>
#include <math.h>
#include <stdbool.h>

#include "base/parameters.h"

Stencil bl_place_stencil(double x, double lower, double upper, double step, int count, Side side) {
  static const double CENTRAL[] = {1, -1, 2}, SIDED[] = {1, 2, 3};
  double above = SAMPLE_FRACTION * (upper - x), below = SAMPLE_FRACTION * (x - lower);
  if (side == ABOVE && above > 0) below = 0;
  if (side == BELOW && below > 0) above = 0;
  const double far = fmax(above, below), sided = fmin(step, far / count);
  const double central = fmin(step, fmin(fmin(above, below), count > 2 ? far / 2 : far));
  /* One side alone has four times the gain. */
  const bool one_side = count == 1 || 4 * central < sided;
  const bool upwards = above >= below || above >= count * step;
  Stencil stencil = {.count = count};
  for (int k = 0; k < count; k++) {
    const double offset = one_side ? SIDED[k] * sided : CENTRAL[k] * central;
    stencil.at[k] = fmin(fmax(upwards ? x + offset : x - offset, lower), upper);
    stencil.offset[k] = stencil.at[k] - x;
    bool distinct = fabs(stencil.offset[k]) > sqrt(DBL_MIN);
    for (int before = 0; before < k; before++) distinct &= stencil.at[k] != stencil.at[before];
    if (!distinct) return (Stencil){0};
  }
  return stencil;
}

Shape bl_read_stencil(const Stencil *stencil, const double *changes) {
  const double a = stencil->offset[0], b = stencil->offset[1], c = stencil->offset[2];
  Shape shape = {0};
  if (stencil->count < 1) return shape;
  const double first = shape.derivative = changes[0] / a;
  if (stencil->count < 2) return shape;
  shape.curvature = (changes[1] / b - first) / (b - a);
  shape.derivative -= a * shape.curvature;
  if (stencil->count < 3) return shape;
  shape.third = ((changes[2] / c - first) / (c - a) - shape.curvature) / (c - b);
  return shape;
}

Shape bl_stencil_gains(const Stencil *stencil) {
  Shape gains = {0};
  /* The last round is the value at x itself, which is in every change. */
  for (int point = 0; point <= stencil->count; point++) {
    double changes[MOST_STENCIL_POINTS];
    for (int k = 0; k < MOST_STENCIL_POINTS; k++)
      changes[k] = k == point || point == stencil->count;
    const Shape part = bl_read_stencil(stencil, changes);
    gains.derivative += fabs(part.derivative);
    gains.curvature += fabs(part.curvature);
    gains.third += fabs(part.third);
  }
  return gains;
}
