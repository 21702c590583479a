/* Watches for signs that the values or the derivatives are worse than the run believes. */
#ifndef BALLAST_GLOBALIZATION_NOISE_MONITOR_H
#define BALLAST_GLOBALIZATION_NOISE_MONITOR_H

#include "globalization/progress.h"
#include "globalization/trial_point.h"

typedef struct {
  Iterate *iterate;
  TrialPoint *trial;
  TrustRegion *region;
  Progress *progress;
} NoiseMonitor;

/* Call once for each iteration. It may ask for finer differences, evaluate the iterate afresh, or
 * measure the noise. True if that has changed what is known of the iterate. */
bool bl_monitor_noise(const NoiseMonitor *monitor);
/* Measures the noise at the iterate, if that could tell anything new. True if it has changed, and
 * the progress then starts anew. */
bool bl_measure_noise_again(const NoiseMonitor *monitor);

/* The same if the iterate gives other values again. That costs one evaluation, once in a run that
 * has never measured. */
bool bl_repeat_shows_noise(const NoiseMonitor *monitor);

#endif
