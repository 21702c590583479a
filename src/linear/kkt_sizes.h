/* What the back ends that assemble a KKT matrix need to size its pivots. */
#ifndef BALLAST_LINEAR_KKT_SIZES_H
#define BALLAST_LINEAR_KKT_SIZES_H

#include <math.h>

#include "base/parameters.h"
#include "linear/kkt.h"

/* What H + shift S has on its diagonal beside W. */
static inline double bl_kkt_diagonal(const KktBlocks *blocks, int64_t j) {
  return (blocks->diagonal ? blocks->diagonal[j] : 0) +
         blocks->shift * (blocks->shift_weights ? blocks->shift_weights[j] : 1);
}

static inline double bl_kkt_dual(const KktBlocks *blocks, int64_t i) {
  return blocks->dual + (blocks->duals ? blocks->duals[i] : 0);
}

static inline double bl_kkt_guard(const KktBlocks *blocks) {
  return blocks->guard > 0 ? blocks->guard : blocks->is_unrefined ? UNREFINED_GUARD : PIVOT_GUARD;
}

/* The geometric mean of those that are not 0, to a factor of 2. */
static inline double bl_typical_size(Vec sizes) {
  double sums[2] = {0, 0};
  for (int64_t j = 0; j < sizes.space->size; j++) {
    if (!isnormal(sizes.at[j])) continue;
    sums[0] += ilogb(sizes.at[j]);
    sums[1]++;
  }
  bl_global_reduce(sizes.space->comm, REDUCE_SUM, sums, 2);
  return sums[1] > 0 ? exp2(sums[0] / sums[1]) : 0;
}

#endif
