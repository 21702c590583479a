/* Single solves with the system: for a right side, or for errors with random factors. */
#ifndef BALLAST_SENSITIVITY_WORKSPACE_H
#define BALLAST_SENSITIVITY_WORKSPACE_H

#include "sensitivity/system.h"

/* Room for a solve. */
typedef struct {
  Sides sides, left;
  Change change;
} Workspace;

Workspace bl_workspace(Conditions *conditions);
/* Solves once for `sides`, with the moves of the held entries in `change`. */
Ending bl_solve_once(System *system, Workspace work, double tolerance);
/* The same for these errors with random factors, and no moves. */
Ending bl_solve_for_errors(System *system, Sides errors, Workspace work, int draw);
/* What the errors of the matrix do to this solution, relatively. One that is the same at every
 * evaluation shows in no residual. */
double bl_effect_of_errors(System *system, Change change, Workspace draw);

#endif
