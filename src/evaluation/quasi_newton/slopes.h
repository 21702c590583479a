/* How the files of the partition read one function. */
#ifndef BALLAST_EVALUATION_QUASI_NEWTON_SLOPES_H
#define BALLAST_EVALUATION_QUASI_NEWTON_SLOPES_H

#include <math.h>

#include "base/parameters.h"
#include "evaluation/quasi_newton/partitioned.h"

/* One function's slopes at the iterate. */
typedef struct {
  int64_t count;
  const int32_t *columns; /* NULL for all of x */
  const double *values, *errors;
  double *changes;
  int32_t *ranks;
} FunctionSlopes;

static inline FunctionSlopes bl_slopes_of(const Partition *partition, int32_t i) {
  const Model *model = partition->model;
  const Sparse *a = &model->jacobian.a;
  const int64_t start = a->starts[i];
  double *changes = partition->changes + start;
  int32_t *ranks = partition->ranks + start;
  if (i == a->rows)
    return (FunctionSlopes){model->layout.x_space.size, NULL,    model->gradient.at,
                            model->gradient_errors.at,  changes, ranks};
  return (FunctionSlopes){a->starts[i + 1] - start,
                          a->indices + start,
                          a->values + start,
                          model->jacobian.errors + start,
                          changes,
                          ranks};
}

static inline int32_t bl_variable_of(const FunctionSlopes *slopes, int64_t k) {
  return slopes->columns ? slopes->columns[k] : (int32_t)k;
}

/* Of a change, from the errors at both its ends. */
static inline double bl_error_of_change(const FunctionSlopes *slopes, int64_t k) {
  return 2 * slopes->errors[k] + SLOPE_ROUNDOFF * fabs(slopes->values[k]);
}

static inline int64_t bl_triangle(int64_t size) { return size * (size + 1) / 2; }

static inline bool bl_is_wide(const Partition *partition, int32_t i) {
  return partition->sizes[i] > partition->widest;
}

static inline int bl_element_size(const Partition *partition, int32_t i) {
  return bl_is_wide(partition, i) ? 0 : partition->sizes[i];
}

static inline void bl_list_element(const Partition *partition, int32_t i, int32_t *variables) {
  const FunctionSlopes slopes = bl_slopes_of(partition, i);
  for (int64_t k = 0; k < slopes.count; k++)
    if (slopes.ranks[k]) variables[slopes.ranks[k] - 1] = bl_variable_of(&slopes, k);
}

/* Turns `changes` from slopes at another point into the change from there, times `sign`. */
void bl_find_changes(const Partition *partition, double sign);
/* Takes in the variables whose slopes those show to have changed. False if memory is short. */
bool bl_partition_grow(Partition *partition);

#endif
