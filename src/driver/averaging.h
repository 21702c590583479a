/* Below the noise floor. There, each step aims at the solution plus a fresh draw of the noise, so
 * taking ever smaller shares of the steps averages the draws. */
#ifndef BALLAST_DRIVER_AVERAGING_H
#define BALLAST_DRIVER_AVERAGING_H

#include "driver/phase.h"
#include "evaluation/noise/mean.h"
#include "step/choice.h"
#include "termination/noise_floor.h"

typedef struct {
  LocalModel *local;
  Composite *composite;
  StepChoice *choice;
  TrialPoint *trial;
  TrustRegion *region;
  Acceptance *acceptance;
  NoiseFloor *floor;
  int64_t samples;

  int smooth;       /* steps in a row whose values were as predicted, far within their noise */
  bool trusted;     /* the floor was evident before averaging began */
  int64_t lost;     /* samples whose direct step was lost in the noise */
  int64_t compared; /* the samples, when the last bounds on the two residuals were noted */
  double bounds[2];
  double objective, barrier, residual_norm, radius; /* at its start */
  int drops;               /* of direct steps, each of which halves the longest share */
  double tangential_share; /* less than 1 once those steps have held the constraints off */
  Vec y_step;              /* that goes with the computed step */
  RunningMean primal, dual;
  RunningMean slopes; /* of the Lagrangian, without the bounds' duals */
} Averaging;

void bl_averaging_create(Averaging *phase, Arena *arena, NoiseFloor *floor, Acceptance *acceptance);
extern const PhaseSteps bl_averaging_steps;

#endif
