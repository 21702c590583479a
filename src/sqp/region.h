/* The trust region: the radius and the penalty. Other parts read them, and only these calls write
 * them. The radius is in the scaled variables. */
#ifndef BALLAST_SQP_REGION_H
#define BALLAST_SQP_REGION_H

#include "sqp/rules.h"

typedef struct {
  double radius, penalty; /* 0 until chosen */
  double fallback;        /* a radius; positive until a full step has failed or met the first one */
  double ceiling;         /* on the radius, if positive; it rises slowly */
  int caution;            /* steps to go until the last rejection is forgotten */
} Region;

/* For a new merit function. The radius is chosen anew, and so is a penalty of 0. */
void bl_region_begin(Region *region, double penalty);
/* Chooses a radius if there is none, for a point of this size, with room for `reach` such sizes. */
void bl_region_open(Region *region, double size, double reach);
/* Takes a radius that is known to suit. After 0, bl_region_open chooses. */
void bl_region_restart(Region *region, double radius);
/* Takes a radius of one unit, and lets it grow only slowly from then on. */
void bl_region_creep(Region *region);
/* Call when the radius held a step back. True if that was the first radius, which has now shrunk,
 * though not below the last move. */
bool bl_region_fall_back(Region *region, double last_move);

/* After the ratio test. */
void bl_region_hear(Region *region, Verdict verdict);
void bl_region_hear_as_printed(Region *region, Verdict verdict);
/* After a step of this length that was taken, or dropped, on other grounds. */
void bl_region_cover(Region *region, double length);
void bl_region_retreat(Region *region, double length, double share);
/* After a step that ran out to the radius, and that the bounds then cut to this length. */
void bl_region_narrow(Region *region, double length);

void bl_region_require_penalty(Region *region, double least);
/* For a step that needs this penalty to descend. */
void bl_region_suit_penalty(Region *region, double needed, double multiplier_norm);
void bl_region_suit_penalty_as_printed(Region *region, double needed);

#endif
