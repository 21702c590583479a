/* Keeps what the command writes from replacing what it reads, or another output. */
#ifndef BALLAST_AMPL_OUTPUTS_H
#define BALLAST_AMPL_OUTPUTS_H

#include "api/options.h"

/* `stub` is the model's path without .nl, and `log` is NULL or the value of output_file. */
ballast_error bl_check_outputs(const char *stub, const char *solution, const char *log,
                               const Options *options, char message[MESSAGE_SIZE]);

#endif
