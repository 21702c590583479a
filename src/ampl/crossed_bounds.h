/* To the library, bounds that no value meets are a caller's mistake. In a model they are data, and
 * clients expect to hear that it is infeasible. */
#ifndef BALLAST_AMPL_CROSSED_BOUNDS_H
#define BALLAST_AMPL_CROSSED_BOUNDS_H

#include "ampl/solution.h"

/* Whether bl_pose_model will refuse some bounds, and only because no value meets them. */
bool bl_has_crossed_bounds(const Model *model);
/* An infeasible result at the model's start, where nothing was evaluated. It borrows `reason`, and
 * its arrays are NULL if memory is short. */
Result bl_result_of_crossed_bounds(Model *model, const char *reason);

#endif
