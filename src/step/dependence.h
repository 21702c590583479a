/* Noise in the Jacobian makes dependent constraints look independent. */
#ifndef BALLAST_STEP_DEPENDENCE_H
#define BALLAST_STEP_DEPENDENCE_H

#include "step/local_model.h"

/* Whether the multipliers are large, and errors of the size of the Jacobian's levels move them by
 * a good share of themselves. */
bool bl_multipliers_fit_noise(LocalModel *local);
/* The same for the errors that a few more evaluations of the derivatives show. */
bool bl_multipliers_fit_repeats(LocalModel *local);

#endif
