#include "evaluation/noise/mean.h"

#include <math.h>

RunningMean bl_running_mean(Arena *arena, const Space *space) {
  return (RunningMean){.mean = bl_vec(arena, space), .variance = bl_vec(arena, space)};
}

void bl_mean_add(RunningMean *running, Vec sample, double gain) {
  double *mean = running->mean.at, *variance = running->variance.at;
  for (int64_t i = 0; i < sample.space->size; i++) {
    double deviation = sample.at[i] - mean[i];
    mean[i] += gain * deviation;
    variance[i] = (1 - gain) * (variance[i] + gain * deviation * deviation);
  }
  running->shrinkage = (1 - gain) * (1 - gain) * running->shrinkage + gain * gain;
}

static double scatter_of(const RunningMean *running, int64_t i) {
  return sqrt(running->variance.at[i] / fmax(1 - running->shrinkage, 0.01));
}

void bl_mean_scatter(const RunningMean *running, Vec out) {
  for (int64_t i = 0; i < out.space->size; i++) {
    const double scatter = scatter_of(running, i);
    out.at[i] = fabs(running->mean.at[i]) < scatter / 2 ? scatter : 0;
  }
}

MeanSummary bl_mean_summary(const RunningMean *running, Vec levels, Vec room) {
  const Space *space = running->mean.space;
  /* The largest of many errors is more standard errors out than one is. */
  const double errors = 1 + sqrt(2 * log(8 + (double)space->total));

  double largest[3] = {0, 0, 0};
  for (int64_t i = 0; i < space->size; i++) {
    double scatter = scatter_of(running, i);
    double chance = errors * scatter * sqrt(running->shrinkage), size = fabs(running->mean.at[i]);
    /* Noise that does not scatter is a bias, which averaging can neither remove nor see. */
    const double bias = fmax(0, levels.at[i] - 2 * scatter);
    largest[0] = fmax(largest[0], size - chance > room.at[i]);
    largest[1] = fmax(largest[1], size + chance + bias);

    if (levels.at[i] > 0) largest[2] = fmax(largest[2], (size - chance) / levels.at[i]);
  }
  bl_global_reduce(space->comm, REDUCE_MAX, largest, 3);
  return (MeanSummary){largest[0] > 0, largest[2], largest[1]};
}
