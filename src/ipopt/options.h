#ifndef BALLAST_IPOPT_OPTIONS_H
#define BALLAST_IPOPT_OPTIONS_H

#include "handle.h"

/* Sets one option, here or in the solver. After a false, the log names the cause. */
bool bl_ipopt_set_option(IpoptProblem problem, const char *name, const char *value);

#endif
