/* Samples of every output and supplied derivative at uneven places along a line. */
#ifndef BALLAST_EVALUATION_NOISE_LINE_H
#define BALLAST_EVALUATION_NOISE_LINE_H

#include "base/parameters.h"
#include "evaluation/noise/estimate.h"
#include "evaluation/noise/fit.h"

typedef double Samples[LINE_POINTS];

typedef struct {
  const Survey *survey;
  Vec move;      /* from x to the line's end */
  double length; /* the largest entry of that, over its variable's size */
  Fitter fitter;
  int64_t gradient_count, jacobian_count; /* 0 for derivatives that are not supplied */
  Samples *values, *gradient, *jacobian;
  Samples *derivatives; /* of each output along `move`, by the supplied derivatives */
  double *points, *outputs, *entries;
  Vec probe;
} Line;

void bl_line_create(Line *line, Arena *arena, const Survey *survey);
/* Samples over this multiple of the survey's reach. False if too few points could be evaluated. */
bool bl_sample_line(Line *line, double stretch);
/* Sets `move` and `length` alone. */
void bl_aim_line(Line *line, double stretch);
/* Samples again over this share of the last line, far from x. It needs supplied derivatives. */
bool bl_sample_end_of_line(Line *line, double share);

#endif
