/* The one answer to a run that is slow or has stalled. It takes the first rung that applies:
 *
 *   1. measure the noise again   2. rescale   3. restore feasibility   4. restart   5. stop
 *
 * Each is bounded: the measurements by a count, rescaling by doubling intervals, restoration by a
 * goal that falls at each visit, and the restart to once. */
#ifndef BALLAST_DRIVER_RECOVERY_H
#define BALLAST_DRIVER_RECOVERY_H

#include "driver/start.h"
#include "globalization/noise_monitor.h"
#include "termination/decision.h"
#include "termination/verdict.h"

typedef struct {
  TrialPoint *trial;
  TrustRegion *region;
  Progress *progress;
  const NoiseMonitor *monitor;
  Scaling *scaling;
  Start *start;
  Verdict *verdict;
  bool restarted;
  SavedPoint abandoned;      /* where the run was before its restart, until it goes back there */
  SavedPoint least_violated; /* of all iterates, to a factor of 2 */
  double first_violation;
  bool has_strayed;           /* steps for the objective have raised the violation above that */
  bool has_returned;          /* to that one */
  bool was_at_rest;           /* there */
  int64_t direct_lead;        /* the direct steps so far, less those that a radius governed */
  double cleared_multipliers; /* their size, when they last passed their test */
} Recovery;

typedef enum {
  REMEDY_NONE,       /* the run goes on as it is */
  REMEDY_NOISE,      /* what is known of the noise has changed */
  REMEDY_SCALES,     /* the scales or the metric have */
  REMEDY_RESTORE,    /* the caller is to minimize the violation alone */
  REMEDY_REGULARIZE, /* the caller ends this solve, and driver/regularized.c goes on */
  REMEDY_RESTART,    /* the iterate is the start again, and the caller is to begin there */
  REMEDY_RETURN,     /* the restart did no better, and the iterate is the point that it abandoned */
  REMEDY_EXHAUSTED   /* a run that has stalled is to stop */
} Remedy;

/* Call once for each iteration that has not ended the run. `at_rest` says that the iterate is a
 * stationary point of the violation, which counts as a stall. */
Remedy bl_recover(Recovery *recovery, bool at_rest);
/* No radius shortens direct steps, so a restart would only take their path again. */
bool bl_would_repeat(const Recovery *recovery, bool at_rest);

/* Moves to the trial point, which has refuted a claim, and says how to go on. A walk's lengths, if
 * there are any, become the scales. */
Decision bl_follow_refutation(Recovery *recovery, const Walk *walk);

#endif
