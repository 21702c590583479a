#ifndef BALLAST_IPOPT_POSE_H
#define BALLAST_IPOPT_POSE_H

#include "handle.h"

typedef enum ApplicationReturnStatus Code;

/* Logs the solver's error, and gives its code: 0 for none. */
Code bl_ipopt_report(IpoptProblem problem, ballast_error error);

/* Hands the solver the problem as the options now describe it. After an error, the log names the
 * cause. The multipliers may be NULL. */
Code bl_ipopt_pose(IpoptProblem problem, const double *x, const double *lambda, const double *z_L,
                   const double *z_U);

#endif
