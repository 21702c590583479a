/* The noise floor: whether a run has reached it, what averaging may still spend there, and the
 * ending. */
#ifndef BALLAST_TERMINATION_NOISE_FLOOR_H
#define BALLAST_TERMINATION_NOISE_FLOOR_H

#include "globalization/noise_monitor.h"
#include "step/choice.h"
#include "termination/decision.h"

typedef struct {
  Iterate *iterate;
  StepChoice *choice;
  TrialPoint *trial;
  const TrustRegion *region;
  const NoiseMonitor *monitor;
  int64_t steps, spent; /* over all visits; the second in evaluations */
  bool useless;         /* the values do not respond to its steps */
} NoiseFloor;

void bl_floor_create(NoiseFloor *state, StepChoice *choice, const NoiseMonitor *monitor);

int64_t bl_averaging_steps_left(const NoiseFloor *state, const Iterate *iterate);
/* What a full step would gain in the Lagrangian, by the model. It recomputes the step. */
double bl_estimate_gap(const NoiseFloor *state);
/* For the optimality phase of a noisy run: go on, begin to average, or end. */
Decision bl_look_for_floor(NoiseFloor *state);
/* Meets any constraint that is not yet within its own noise, and ends; or goes on if that fails. An
 * accuracy of 0 stands for that of the last sample. */
Decision bl_decide_floor(NoiseFloor *state, double accuracy);

#endif
