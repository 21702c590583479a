/* The same iteration with no objective, no barrier and no row scaling, so that it minimizes the
 * 2-norm of the user's own violation. Only this phase may call a problem infeasible. */
#ifndef BALLAST_SQP_PHASES_FEASIBILITY_H
#define BALLAST_SQP_PHASES_FEASIBILITY_H

#include "sqp/phases/excursion.h"
#include "sqp/phases/phase.h"
#include "sqp/saddle.h"

typedef struct {
  const Start *start;
  Noise *noise;
  Saddles *saddles;
  double goal; /* the residual at which the objective comes back in */
  Excursion excursion;
} Feasibility;

void bl_feasibility_create(Feasibility *phase, Arena *arena, const Start *start, Noise *noise,
                           Saddles *saddles);
extern const PhaseSteps bl_feasibility_steps;

#endif
