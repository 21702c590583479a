#include "search/cloud.h"

#include <math.h>
#include <stdlib.h>

#include "linalg/dense.h"

void bl_cloud_create(Cloud *cloud, Arena *arena, const Store *store) {
  const int n = store->n, coefficients = (n + 1) * (n + 2) / 2;
  const int64_t capacity =
      (int64_t)fmin(FITTED_POINTS + 2 * n, FITTED_SURPLUS + 1.5 * coefficients);
  *cloud = (Cloud){.n = n,
                   .outputs = store->outputs,
                   .capacity = (int)capacity,
                   .offsets = BL_TAKE(arena, double, capacity *n),
                   .values = BL_TAKE(arena, double, capacity * store->outputs),
                   .distances = BL_TAKE(arena, double, capacity),
                   .strays = BL_TAKE(arena, double *, capacity),
                   .neighbours = BL_TAKE(arena, Neighbour, STORED_POINTS)};
  for (int p = 0; p < TOP_DEGREE; p++)
    cloud->products[p] = BL_TAKE(arena, double, capacity *capacity);
}

static int nearer_first(const void *one, const void *other) {
  const Neighbour *a = one, *b = other;
  return a->distance != b->distance ? (a->distance < b->distance ? -1 : 1) : b->sample - a->sample;
}

static void find_products(Cloud *cloud) {
  for (int a = 0; a < cloud->count; a++)
    for (int b = a; b < cloud->count; b++) {
      const double *s = bl_row(cloud->offsets, cloud->n, a),
                   *t = bl_row(cloud->offsets, cloud->n, b);
      double first = 0, second = 0, third = 0, fourth = 0;
#pragma omp simd reduction(+ : first, second, third, fourth)
      for (int j = 0; j < cloud->n; j++) {
        const double term = s[j] * t[j], square = term * term;
        first += term;
        second += square;
        third += square * term;
        fourth += square * square;
      }
      const double sums[TOP_DEGREE] = {first, second, third, fourth};
      for (int p = 0; p < TOP_DEGREE; p++) bl_row(cloud->products[p], cloud->count, a)[b] = sums[p];
    }
}

void bl_gather_cloud(Cloud *cloud, const Store *store, const double *centre,
                     const double *lengths) {
  const int n = cloud->n;
  for (int k = 0; k < store->count; k++) {
    double squares = 0;
    for (int j = 0; j < n; j++) {
      const double offset = (bl_row(store->x, n, k)[j] - centre[j]) / lengths[j];
      squares += offset * offset;
    }
    cloud->neighbours[k] = (Neighbour){sqrt(squares), k};
  }
  qsort(cloud->neighbours, (size_t)store->count, sizeof *cloud->neighbours, nearer_first);
  const int newest = cloud->capacity / 2;
  int room_for_older = cloud->capacity - newest;
  cloud->count = 0;
  for (int k = 0; k < store->count; k++) {
    const Neighbour next = cloud->neighbours[k];
    if (next.sample < store->count - newest && room_for_older-- <= 0) continue;
    for (int j = 0; j < n; j++)
      bl_row(cloud->offsets, n, cloud->count)[j] =
          (bl_row(store->x, n, next.sample)[j] - centre[j]) / lengths[j];
    bl_duplicate(cloud->outputs, bl_row(cloud->values, cloud->outputs, cloud->count),
                 bl_row(store->values, cloud->outputs, next.sample));
    cloud->strays[cloud->count] = bl_row(store->strays, cloud->outputs, next.sample);

    cloud->distances[cloud->count++] = next.distance;
  }
  find_products(cloud);
}
