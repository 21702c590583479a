#include "evaluation/noise/pooling.h"

#include <math.h>

#include "base/parameters.h"

/* Of a line's estimate, and the variance that this gives its logarithm: trigamma(5/2) / 4. */
static const double FREEDOM = 5, CHANCE_VARIANCE = 0.123;

/* Of the logarithms of the estimates over their sizes. */
typedef struct {
  double count, mean, variance;
} Spread;

static Spread spread_within(const double *deviations, Vec sizes, Spread known) {
  double sums[3] = {0, 0, 0};
  for (int64_t i = 0; i < sizes.space->size; i++) {
    const double z = log(deviations[i] / sizes.at[i]);
    if (!isfinite(z) || (z - known.mean) * (z - known.mean) > 9 * known.variance) continue;
    sums[0] += 1;
    sums[1] += z;
    sums[2] += z * z;
  }
  bl_global_reduce(sizes.space->comm, REDUCE_SUM, sums, 3);
  if (sums[0] < POOLED_ROWS) return (Spread){sums[0], 0, INFINITY};
  const double mean = sums[1] / sums[0];
  return (Spread){sums[0], mean, fmax(CHANCE_VARIANCE, sums[2] / sums[0] - mean * mean)};
}

/* Without those beyond three standard deviations. */
static Spread spread_of(const double *deviations, Vec sizes) {
  return spread_within(deviations, sizes,
                       spread_within(deviations, sizes, (Spread){.variance = INFINITY}));
}

/* The least of k estimates, each with three degrees of freedom or more, falls at most as the cube
 * root of k. More than a few that low are constraints of another kind. */
static double band_of_chance(const double *deviations, Vec sizes, Spread spread) {
  double far_below = 0;
  for (int64_t i = 0; i < sizes.space->size; i++)
    far_below += deviations[i] > 0 && ALIKE_BAND * deviations[i] < exp(spread.mean) * sizes.at[i];
  return bl_global_sum(sizes.space->comm, far_below) <= RARE_SHARE * spread.count
             ? ALIKE_BAND * cbrt(spread.count / POOLED_ROWS)
             : ALIKE_BAND;
}

/* The likeliest deviation over the usual one, by Newton's method on its logarithm, which is normal
 * with this variance beforehand. `own` is the estimate, over the usual one too. */
static double moderated(double own, double variance) {
  double z = log(own);
  for (int k = 0; k < MODERATION_STEPS; k++) {
    const double fit = FREEDOM * own * own * exp(-2 * z);
    z -= (z / variance + FREEDOM - fit) / (1 / variance + 2 * fit);
  }
  return exp(z);
}

/* Empirical Bayes, after Smyth (2004): the true deviations differ by what chance does not explain.
 */
bool bl_pool_rows(const Scales *scales, Scatter *scatter) {
  double *rows = scatter->values + 1;
  const Vec terms = {scatter->terms + 1, scales->constraints.space};
  const Spread by_terms = spread_of(rows, terms), by_scales = spread_of(rows, scales->constraints);
  const bool follows = by_terms.variance < by_scales.variance;
  const Spread spread = follows ? by_terms : by_scales;
  const Vec sizes = follows ? terms : scales->constraints;
  if (spread.count < POOLED_ROWS) return false;

  const double band = band_of_chance(rows, sizes, spread);
  const double excess = fmax(spread.variance - CHANCE_VARIANCE, CHANCE_VARIANCE / spread.count);
  for (int64_t i = 0; i < sizes.space->size; i++) {
    const double usual = exp(spread.mean) * sizes.at[i];
    const double own = rows[i] > 0 ? rows[i] : scatter->ceilings[1 + i];
    if (own < usual && band * own > usual) rows[i] = usual * moderated(own / usual, excess);
  }
  return follows;
}
