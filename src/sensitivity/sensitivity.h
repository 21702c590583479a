/* Derivatives of a solution, from the linearized optimality conditions
 *
 *     W dx + A'dy + dz = gradient,
 *     A dx = constraints where a constraint is active, and dy = 0 elsewhere,
 *     dx = bounds        where a bound is active, and dz = 0 elsewhere.
 */
#ifndef BALLAST_SENSITIVITY_SENSITIVITY_H
#define BALLAST_SENSITIVITY_SENSITIVITY_H

#include "sensitivity/settle.h"

/* Fill the conditions as their header says, in zeroed memory that does not move. */
typedef struct Sensitivity {
  Conditions conditions;
  System system;
  Settling settling;
} Sensitivity;

/* Any array of either may be NULL. */
typedef struct {
  const double *gradient, *constraints, *bounds;
} Perturbation;

typedef struct {
  double *dx, *dy, *dz;
  double df, error; /* the second is estimated, and relative to the largest scaled entry */
} Response;

/* Each returns false after it has ended the conditions' `control`, with the cause. */
bool bl_sensitivity_prepare(Sensitivity *sensitivity);
bool bl_respond(Sensitivity *sensitivity, Perturbation perturbation, Response *response);
/* Frees it too. Takes NULL. */
void bl_sensitivity_free(Sensitivity *sensitivity);

#endif
