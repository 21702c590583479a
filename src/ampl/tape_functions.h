/* The model's functions as the solver's callbacks, from tapes. */
#ifndef BALLAST_AMPL_TAPE_FUNCTIONS_H
#define BALLAST_AMPL_TAPE_FUNCTIONS_H

#include "ampl/model.h"

/* Sets `has_tapes`, unless the model needs ASL to evaluate it. `wants_entries` asks to assemble the
 * Hessian of wide terms too. */
void bl_record_tapes(Model *model, bool wants_entries);
ballast_error bl_pose_tapes(Model *model, ballast_solver *solver, bool has_objective);

#endif
