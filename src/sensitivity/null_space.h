/* Solves the scaled KKT system with no factors of it: by a step on to the constraints, and
 * projected CG in their null space. */
#ifndef BALLAST_SENSITIVITY_NULL_SPACE_H
#define BALLAST_SENSITIVITY_NULL_SPACE_H

#include "sensitivity/conditions.h"
#include "step/tangential.h"

typedef struct {
  Conditions *conditions;
  Vec diagonal; /* that H has beside W */
  Projector *projector;
  TangentialStep cg;
  Vec gradient, unscaled;
} NullSpace;

/* Release the projector afterwards, and do not move the NullSpace. */
bool bl_null_space_create(NullSpace *own, Arena *arena, Conditions *conditions, const Matrix *b,
                          Vec diagonal);

typedef enum { SOLVED, UNFINISHED, SINGULAR } Ending;

/* After SINGULAR, `change` is a direction that the matrix takes to 0, or along which it curves
 * downwards. */
Ending bl_solve_in_null_space(NullSpace *own, Sides sides, Change change, double tolerance,
                              double most_steps);

#endif
