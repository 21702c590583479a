/* Finds the active set and refines the solution on it, by Newton's method. That shows whether the
 * solution has derivatives (Fiacco, 1983). */
#ifndef BALLAST_SENSITIVITY_SETTLE_H
#define BALLAST_SENSITIVITY_SETTLE_H

#include "sensitivity/active_set.h"

typedef struct {
  System *system;
  Workspace probe, step;
  Vec doubts;
  double step_length;
  double change;    /* of the probe's solution between the last two points, relatively */
  double remainder; /* the share of such a change that is still to come */
  bool is_weak;     /* the fault is one that no other guess can mend */
  char fault[MESSAGE_SIZE];
} Settling;

void bl_settling_create(Settling *settling, System *system);
/* Leaves the system ready to solve. False ends the conditions' `control`, with the cause. */
bool bl_settle(Settling *settling);

#endif
