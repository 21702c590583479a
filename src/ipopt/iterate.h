/* The solver's point in Ipopt's terms, during a solve and after it. */
#ifndef BALLAST_IPOPT_ITERATE_H
#define BALLAST_IPOPT_ITERATE_H

#include "handle.h"

/* The product of the factors that the program gave for f. */
double bl_ipopt_objective_factor(IpoptProblem problem);
/* Any array may be NULL. False, with NaN in g, if that is wanted and cannot be evaluated. */
bool bl_ipopt_write_point(IpoptProblem problem, bool scaled, double *x, double *z_L, double *z_U,
                          double *g, double *lambda);
/* Calls the intermediate callback. `data` is the IpoptProblem. */
int bl_ipopt_monitor(const ballast_solver *solver, void *data);

#endif
