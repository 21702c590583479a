#ifndef BALLAST_AMPL_SCALING_FACTORS_H
#define BALLAST_AMPL_SCALING_FACTORS_H

#include "ampl/model.h"

/* Gives the solver the scales that the model's scaling_factor suffix states. A factor is only
 * advice, so one that cannot be used gets a warning and no more. */
ballast_error bl_pose_scaling_factors(Model *model, ballast_solver *solver);

#endif
