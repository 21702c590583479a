/* Evidence for a claim, in any units and at any size. Curvature counts only where it was measured.
 *
 * 1. All variables whose gradient has not yet answered a move are moved at once, by growing steps.
 *    That gives each its length: the move over which its curvature is worth a few noise levels.
 * 2. With those, the residual and its errors bound what each variable may still gain.
 * 3. Wherever that is too much, and along the softest direction, the values decide. */
#ifndef BALLAST_TERMINATION_WALK_H
#define BALLAST_TERMINATION_WALK_H

#include "termination/probe.h"

typedef struct {
  Probe probe;
  double answer;      /* a move times the change of the gradient over it: twice a clear rise */
  double slope_share; /* of a slope, which counts as an answer too */
  Vec waiting; /* over z: 1 while a variable has not answered, -1 if it has, and 0 if it never will
                */
  Vec gains, direction, response, valley, residual, search;
  bool releases; /* the multipliers that fit the slopes would let go of a bound */
} Walk;

typedef struct {
  bool refutes; /* the probe's `base` is a clearly better point */
  bool is_open; /* the walk's `gains` then show a variable that has yet to be sampled */
  double gap;   /* what L may still fall by */
} WalkOutcome;

void bl_walk_create(Walk *walk, Arena *arena, TrialPoint *trial, StepChoice *choice);
/* For a linearized iterate. `level` and `mean` are as in probe.h. */
WalkOutcome bl_walk(Walk *walk, double level, const RunningMean *mean);
/* Its first stage alone. */
void bl_walk_for_lengths(Walk *walk, double level);
/* After a walk: the move over which variable j's curvature changes L by this much, or NaN if none
 * was seen. */
double bl_length_for(const Walk *walk, int64_t j, double change);

#endif
