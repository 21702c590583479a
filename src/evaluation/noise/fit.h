/* The noise in samples of one function along a line, from what polynomials leave unexplained.
 *
 * The residual of a smooth function dies away as the degree rises, and that of noise levels off.
 * This is the idea of Moré and Wild ("Estimating computational noise", 2011), by regression in
 * place of a table of differences, so that points may be uneven, missing or wild. */
#ifndef BALLAST_EVALUATION_NOISE_FIT_H
#define BALLAST_EVALUATION_NOISE_FIT_H

#include <stdbool.h>

#include "base/parameters.h"

/* Orthonormal polynomials over the points that are not missing. */
typedef struct {
  int count, top_degree;
  double values[LINE_DEGREES][LINE_POINTS];
} Polynomials;

typedef struct {
  double places[LINE_POINTS];
  bool present[LINE_POINTS];
  Polynomials all, without[LINE_POINTS];
} Fitter;

typedef struct {
  double deviation;   /* of the noise; 0 if the residual never levels off */
  double unexplained; /* what the highest degree leaves, whether it is noise or not */
  double range;       /* of the samples */
  double largest;     /* of their sizes */
  double derivative;  /* of the best straight line */
  int wild;           /* the point that was left out, or -1 */
} Fit;

/* At least FEWEST_LINE_POINTS must be present. */
void bl_fitter_create(Fitter *fitter, const double places[LINE_POINTS],
                      const bool present[LINE_POINTS]);
Fit bl_fit(const Fitter *fitter, const double samples[LINE_POINTS]);

#endif
