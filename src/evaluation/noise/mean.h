/* A running mean of noisy vectors, and what it says about their true value. */
#ifndef BALLAST_EVALUATION_NOISE_MEAN_H
#define BALLAST_EVALUATION_NOISE_MEAN_H

#include "linalg/vector.h"

typedef struct {
  Vec mean, variance;
  double shrinkage; /* the mean's variance over one sample's */
} RunningMean;

typedef struct {
  bool drifts;  /* some entry's mean is farther from 0 than chance and its room explain */
  double drift; /* the largest such distance, over its level */
  double bound; /* on the true value of every entry */

} MeanSummary;

/* The weight of sample 1, 2, ...: 2 / (count + 1). The plain 1 / count has a quarter less variance,
 * but forgets a poor start slowly, and fails when the Hessian is twice too large. */
static inline double bl_averaging_gain(int64_t count) { return 2 / ((double)count + 1); }

RunningMean bl_running_mean(Arena *arena, const Space *space);
/* A gain of 1 starts anew. */
void bl_mean_add(RunningMean *running, Vec sample, double gain);
/* The standard deviation of one sample; 0 where the mean is not clearly less, since a drift
 * scatters too. */
void bl_mean_scatter(const RunningMean *running, Vec out);
/* `levels` bound each entry's noise. */
MeanSummary bl_mean_summary(const RunningMean *running, Vec levels, Vec room);

#endif
