/* The processes that share one solve. Each owns a slice of every vector, and they meet only here.
 */
#ifndef BALLAST_BASE_TEAM_H
#define BALLAST_BASE_TEAM_H

#include <stdbool.h>

typedef enum { REDUCE_SUM, REDUCE_MAX } Reduction;

/* A zeroed Team is one process alone. */
typedef struct {
  /* Leaves the same combined values on every process. */
  void (*reduce)(void *context, Reduction how, double *values, int count);
  void *context;
  int rank;
} Team;

static inline void bl_team_reduce(const Team *team, Reduction how, double *values, int count) {
  if (team->reduce) team->reduce(team->context, how, values, count);
}

static inline double bl_team_sum(const Team *team, double value) {
  bl_team_reduce(team, REDUCE_SUM, &value, 1);
  return value;
}

static inline double bl_team_max(const Team *team, double value) {
  bl_team_reduce(team, REDUCE_MAX, &value, 1);
  return value;
}

static inline bool bl_team_any(const Team *team, bool flag) { return bl_team_max(team, flag) > 0; }

#endif
