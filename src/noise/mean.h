/* A running mean of noisy vectors, and what it says about their true value. */
#ifndef BALLAST_NOISE_MEAN_H
#define BALLAST_NOISE_MEAN_H

#include "linalg/vector.h"

typedef struct {
  Vec mean, variance;
  double shrinkage; /* the mean's variance over one sample's */
} RunningMean;

typedef struct {
  double drift;   /* how far some entry's mean is from 0, beyond what chance explains */
  double bound;   /* on the true value of every entry, if the noise has no bias */
  double scatter; /* the largest standard deviation of a sample */
} MeanSummary;

/* The weight of sample 1, 2, ...: 2 / (count + 1). The plain 1 / count has a quarter less variance,
 * but forgets a poor start slowly, and fails when the Hessian is twice too large. */
static inline double bl_averaging_gain(int64_t count) { return 2 / ((double)count + 1); }

RunningMean bl_running_mean(Arena *arena, const Space *space);
/* A gain of 1 starts anew. */
void bl_mean_add(RunningMean *running, Vec sample, double gain);
MeanSummary bl_mean_summary(const RunningMean *running);

#endif
