/* Measures the noise in f, c and their derivatives along a line. */
#ifndef BALLAST_NOISE_ESTIMATE_H
#define BALLAST_NOISE_ESTIMATE_H

#include "model/evaluator.h"
#include "model/settings.h"

/* Tries ever wider spacings near x, which is within the bounds, until noise shows: random noise
 * does at once, but that of a deterministic simulation only over some distance. `thorough` tries
 * all. Levels are 0 where there is nothing above round-off. It announces other points, so the
 * caller announces its own afterwards. False if no line could be evaluated, or the solve has ended.
 */
bool bl_estimate_noise(Evaluator *evaluator, const double *x, uint64_t seed, bool thorough,
                       NoiseLevels *levels);

#endif
