/* The same iteration with no objective and no barrier. It minimizes the 2-norm of the violation,
 * first in the rows' units and, where that comes to rest, as the user gave them. Only this phase
 * may call a problem infeasible. */
#ifndef BALLAST_SQP_PHASES_FEASIBILITY_H
#define BALLAST_SQP_PHASES_FEASIBILITY_H

#include "sqp/phases/excursion.h"
#include "sqp/phases/phase.h"
#include "sqp/saddle.h"

typedef struct {
  const Start *start;

  Sizing *sizing;
  Saddles *saddles;
  double goal;        /* the residual at which the objective comes back in */
  bool flat_in_units; /* which is the sharper test, where the user's rows differ in size */
  Excursion excursion;
} Feasibility;

void bl_feasibility_create(Feasibility *phase, Arena *arena, const Start *start, Sizing *sizing,
                           Saddles *saddles);
extern const PhaseSteps bl_feasibility_steps;

#endif
