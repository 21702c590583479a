/* Evidence for a claim where the variables are many: along a few directions that keep the
 * constraints, the Lagrangian rises on each side by more than its noise, or meets a bound. */
#ifndef BALLAST_TERMINATION_RISE_H
#define BALLAST_TERMINATION_RISE_H

#include "termination/noise_floor.h"

typedef struct {
  bool refutes;     /* it fell by more than that, and the trial point is the lowest */
  double fall;      /* the largest that was seen */
  double curvature; /* the least, along a direction of length 1 in the metric; infinite if bounds
                       came first */
} Rise;

/* The iterate has to be linearized. */
Rise bl_look_for_rise(NoiseFloor *floor);

/* A change of f + y'c that the iterate's noise, round-off and barrier explain. */
double bl_unnoticed_change(const Iterate *iterate);

/* What the distances from the bounds that hold, and the violations, are worth in f. */
double bl_complementarity_gap(const Iterate *iterate);

#endif
