/* What k_aug and dot_sens add to a solve. A parameter is the side of a constraint that the suffix
 * dcdp numbers. After an error, the solver has the message. */
#ifndef BALLAST_AMPL_K_AUG_H
#define BALLAST_AMPL_K_AUG_H

#include "ampl/ipopt_options.h"
#include "ampl/solution.h"

/* Checks the mode and the suffix, before any time goes into the solve. */
ballast_error bl_plan_k_aug(Numbered *parameters, Model *model, const IpoptOptions *options,
                            char message[MESSAGE_SIZE]);
/* Writes the files that the modes ask for, in the working folder. */
ballast_error bl_run_k_aug(Numbered parameters, Model *model, const IpoptOptions *options,
                           ballast_solver *solver);
/* Moves the result to the first-order solution for the parameters less their DeltaP. */
ballast_error bl_run_dot_sens(Numbered parameters, Model *model, ballast_solver *solver,
                              Result *result);

#endif
