#ifndef BALLAST_IPOPT_OPTIONS_FILE_H
#define BALLAST_IPOPT_OPTIONS_FILE_H

#include "handle.h"

/* Applies the file that option_file_name names, or else ipopt.opt, if it exists. */
bool bl_ipopt_read_options_file(IpoptProblem problem);

#endif
