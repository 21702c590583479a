/* Which bounds hold at the solution, and whether that is sure. */
#ifndef BALLAST_SENSITIVITY_ACTIVE_SET_H
#define BALLAST_SENSITIVITY_ACTIVE_SET_H

#include "sensitivity/workspace.h"

/* These two start from the solution's own point. The first compares each multiplier with its
 * distance. The second, which needs a solve, is the same in any units; it returns false if it has
 * nothing new. */
void bl_guess_active_set(Conditions *conditions);
bool bl_indicate_active_set(System *system, Workspace work, Vec barrier);

typedef enum { SETTLED, UNDECIDED, CHANGED, WEAK } Activity;

/* Judges the holds by one more Newton step, which `step` has, and changes those that it shows
 * to be wrong. Unless they are settled, `doubts` marks the entries at fault. */
Activity bl_review_active_set(System *system, Workspace step, Workspace draw, Vec doubts);

#endif
