/* Mehrotra's first point, for a linear or quadratic program whose start hugs the wrong bounds. */
#ifndef BALLAST_DRIVER_FIRST_POINT_H
#define BALLAST_DRIVER_FIRST_POINT_H

#include "globalization/acceptance.h"
#include "globalization/barrier_update.h"
#include "step/choice.h"

/* Call at each linearized iterate. True if it has moved there, and a barrier problem is to begin
 * with this opening. */
bool bl_jump_to_first_point(StepChoice *choice, const Acceptance *acceptance, Opening *opening);

#endif
