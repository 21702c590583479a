/* The stored samples that the models are fitted to, as offsets from the centre in the lengths of
 * the variables, nearest first. */
#ifndef BALLAST_SEARCH_CLOUD_H
#define BALLAST_SEARCH_CLOUD_H

#include "search/store.h"

enum { TOP_DEGREE = 4 };

typedef struct {
  double distance;
  int sample;
} Neighbour;

typedef struct {
  int n, outputs, count, capacity;
  double *offsets, *values; /* a row for each sample */
  double *distances;
  double **strays; /* each sample's row in the store */
  /* Lower triangles over pairs of samples: s't, and the sums of (s_j t_j)^p for p = 2, 3 and 4. */
  double *products[TOP_DEGREE];
  Neighbour *neighbours;
} Cloud;

void bl_cloud_create(Cloud *cloud, Arena *arena, const Store *store);

/* Takes the newest samples, which were placed where the models needed them, and the nearest. */
void bl_gather_cloud(Cloud *cloud, const Store *store, const double *centre, const double *lengths);

#endif
