/* The constraints that make parameters of variables. */
#ifndef BALLAST_AMPL_FIXING_H
#define BALLAST_AMPL_FIXING_H

#include "ampl/model.h"

typedef struct {
  int variable; /* -1 unless the constraint is a linear equality in one variable */
  double coefficient, value;
} Fixing;

Fixing bl_fixing_of(const Model *model, int row);
/* A parameter that rests on a bound of its own could not move. Call this before posing the model.
 */
void bl_drop_bounds(Model *model, int variable);

#endif
