/* What the main iteration has to show before it claims a solution. */
#ifndef BALLAST_DRIVER_CLAIM_H
#define BALLAST_DRIVER_CLAIM_H

#include "termination/decision.h"
#include "termination/noise_floor.h"

typedef struct {
  NoiseFloor *floor;
  bool is_checked_later; /* by fitted models */
  double first_objective;
  Vec steepest, first_x; /* over x, for few variables: the largest terms of the Lagrangian's
                            gradient so far, and the start */
  int64_t iterates;
  int refutations;
} ClaimCheck;

void bl_claim_check_create(ClaimCheck *check, Arena *arena, NoiseFloor *floor,
                           bool is_checked_later);

/* Call at each iterate. */
void bl_note_slopes(ClaimCheck *check);

/* Passes on any decision but a claim. A claim gets its gap; or gives way to a move to a better
 * point, or to a stall. */
Decision bl_check_claim(ClaimCheck *check, Decision decision);

#endif
