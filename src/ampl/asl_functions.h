/* The model's functions as the solver's callbacks, evaluated by ASL. This takes any model. */
#ifndef BALLAST_AMPL_ASL_FUNCTIONS_H
#define BALLAST_AMPL_ASL_FUNCTIONS_H

#include "ampl/model.h"

ballast_error bl_pose_asl_functions(Model *model, ballast_solver *solver, bool has_objective);

#endif
