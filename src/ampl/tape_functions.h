/* The model's functions as the solver's callbacks, from tapes. */
#ifndef BALLAST_AMPL_TAPE_FUNCTIONS_H
#define BALLAST_AMPL_TAPE_FUNCTIONS_H

#include "ampl/model.h"

/* Sets `has_tapes`, unless the model needs ASL to evaluate it. */
void bl_record_tapes(Model *model);
ballast_error bl_pose_tapes(Model *model, ballast_solver *solver, bool has_objective);

#endif
