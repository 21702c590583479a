/* Which bounds hold at the solution, and whether that is sure. */
#ifndef BALLAST_SENSITIVITY_ACTIVE_SET_H
#define BALLAST_SENSITIVITY_ACTIVE_SET_H

#include "sensitivity/system.h"

/* Room for a solve. */
typedef struct {
  Sides sides, left;
  Change change;
} Workspace;

Workspace bl_workspace(Conditions *conditions);
/* Solves once for `sides`, with the moves of the held entries in `change`. */
Ending bl_solve_once(System *system, Workspace work, double tolerance);
/* The same for these errors with random signs, and no moves. */
Ending bl_solve_for_errors(System *system, Sides errors, Workspace work, int draw);

/* These two start from the solution's own point. The first compares each multiplier with its
 * distance. The second, which needs a solve, is the same in any units; it returns false if it has
 * nothing new. */
void bl_guess_active_set(Conditions *conditions);
bool bl_indicate_active_set(System *system, Workspace work, Vec barrier);

typedef enum { SETTLED, UNDECIDED, CHANGED, WEAK } Activity;

/* Judges the holds by one more Newton step, and changes those that it shows to be wrong. Unless
 * they are settled, `doubts` marks the entries at fault. */
Activity bl_review_active_set(System *system, Workspace step, Workspace draw, Vec doubts);

#endif
