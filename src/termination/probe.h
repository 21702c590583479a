/* Samples of the Lagrangian L = f + y'(c - s) round the iterate, along moves that keep the
 * linearized constraints. While it is open, the layout's metric is its own. */
#ifndef BALLAST_TERMINATION_PROBE_H
#define BALLAST_TERMINATION_PROBE_H

#include "evaluation/noise/mean.h"
#include "globalization/trial_point.h"
#include "step/choice.h"

typedef struct {
  TrialPoint *trial;
  StepChoice *choice;
  Projector *projector; /* for the metric */
  double level;         /* a change of L that noise, round-off and the tolerance explain */
  double held_level;    /* a bound holds its variable if slope times room is less */
  Vec slopes;           /* over z: L's gradient, or the mean of many samples of it */
  double sureness;      /* share of one sample's error that those have */
  Vec errors;           /* over z: bounds on those of L's gradient */
  Vec lengths;          /* over z: the metric */
  Vec base;             /* the lowest point so far */
  double base_value;
  bool has_fallen; /* so `base` is not the iterate */
  Vec kept_metric, kept_weights;
  int64_t kept_rank;
  bool were_scaled; /* the constraints */
} Probe;

void bl_probe_create(Probe *probe, Arena *arena, TrialPoint *trial, StepChoice *choice);
/* For a linearized iterate. `mean` may be NULL. The caller then fills `lengths`, and makes the next
 * call. */
void bl_probe_open(Probe *probe, double level, const RunningMean *mean);
void bl_adopt_lengths(Probe *probe);
/* Gives the iterate its metric back. */
void bl_probe_close(Probe *probe);

/* The part of entry j of L's gradient that stands out from its error, with its sign. */
double bl_sure_slope(const Probe *probe, int64_t j);
/* The distance from the bound that this slope leads to; infinite without one. */
double bl_room_along_slope(const Probe *probe, int64_t j, double slope);
/* Whether a bound holds entry j, and is so near that reaching it would gain less than the level. */
bool bl_is_held(const Probe *probe, int64_t j);
/* Of variable j from the value x, if nothing else ends it. */
double bl_farthest_move(const Probe *probe, int64_t j, double x);

/* All directions are in the metric. */

/* The largest multiple of the direction that no bound stops, but for those that hold. */
double bl_room_along(const Probe *probe, Vec from, Vec direction, double side);
/* The change of L's projected gradient over this move, less what its errors explain. The move is
 * clipped to the bounds. False if the functions fail there. */
bool bl_measure_response(Probe *probe, Vec move, Vec change);
/* Walks both ways from `base` with growing steps, until L has risen or a bound is met, and moves
 * `base` where L is clearly lower. Returns what may still be gained along the line. */
double bl_walk_line(Probe *probe, Vec direction);

#endif
