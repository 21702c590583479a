/* One of each part of the search, made together since they point at one another. */
#ifndef BALLAST_SQP_PARTS_H
#define BALLAST_SQP_PARTS_H

#include "sqp/search.h"

typedef struct {
  Arena arena;
  Control control;
  Model model;
  Noise noise;
  Barrier barrier;
  Iterate iterate;
  LocalModel local;
  Planner planner;
  Mover mover;
  Region region;
  Progress progress;
  Search search;
} Parts;

/* False, with the solve ended, when memory is short. Release the parts either way, and do not move
 * them in between. The clock for max_time starts here. */
bool bl_parts_create(Parts *parts, const Problem *problem, const Settings *settings);
void bl_parts_release(Parts *parts);

#endif
