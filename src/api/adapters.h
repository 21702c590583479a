/* For an adapter that learns a problem's shape by running its functions. */
#ifndef BALLAST_API_ADAPTERS_H
#define BALLAST_API_ADAPTERS_H

#include "ballast/ballast.h"

/* Says that f and c are at hand at the start, moved into its bounds, until another point is asked
 * for. A journal then keeps them, and checks itself by them. */
void bl_note_simulated_start(ballast_solver *solver);

/* Goes on from the point and multipliers of the last solve, as after a pattern has grown. The
 * limits, the counts and the history are those of one run. */
ballast_error bl_solve_further(ballast_solver *solver);

/* As ballast_inverse_reduced_hessian, on several processes. Each lists all the variables, with -1
 * for those of another. */
ballast_error bl_inverse_reduced_hessian_of_slices(ballast_solver *solver, int64_t count,
                                                   const int64_t *variables, double *out);

#endif
