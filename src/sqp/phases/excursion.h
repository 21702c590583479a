/* A second opinion before the feasibility phase gives up. It sets out from the start again, in a
 * way that it has not tried, and comes back if that ends no better.
 *
 * Where an objective may have lured the run into a local minimum of the violation, that way is
 * descent on the violation alone. Where descent itself got stuck, it is plain Newton steps, which
 * can leap a ridge or cut across a curved valley; and then descent from a small radius, in case it
 * was a long first step that leapt into the wrong one. */
#ifndef BALLAST_SQP_PHASES_EXCURSION_H
#define BALLAST_SQP_PHASES_EXCURSION_H

#include "sqp/search.h"

typedef struct {
  bool plain_newton;
  int tried, steps_left;
  Vec home;                     /* over x: where the run was before */
  double residual_norm, radius; /* at home */
} Excursion;

typedef enum { EXCURSION_GOES_ON, EXCURSION_ARRIVED, EXCURSION_RETURNED } ExcursionOutcome;

static inline bool bl_takes_newton_steps(const Excursion *excursion) {
  return excursion->steps_left > 0 && excursion->plain_newton;
}
/* False if there is no way left to try. */
bool bl_begin_excursion(Excursion *excursion, Mover *mover, Region *region, Vec start);
/* Takes the planned step, unless it cannot be evaluated. */
void bl_take_newton_step(Mover *mover, const Planner *planner, Region *region);
ExcursionOutcome bl_review_excursion(Excursion *excursion, Mover *mover, Region *region,
                                     const Step *step);

#endif
