/* What Ipopt's application does with options, for the library and for the ipopt command. */
#ifndef BALLAST_IPOPT_APPLICATION_H
#define BALLAST_IPOPT_APPLICATION_H

#include "output.h"

#include "api/option_reader.h"

#define IPOPT_DEFAULTS "tol=1e-8 nlp_lower_bound_inf=-1e19 nlp_upper_bound_inf=1e19"

/* Carries out the options that concern the output and the options file, and hands the rest to
 * `options`. The file's name is NULL or for free(). */
ballast_error bl_ipopt_apply_option(Options *options, IpoptOutput *output, char **options_file,
                                    const Option *option, const char *value,
                                    char message[MESSAGE_SIZE]);
/* Reads that file, or else ipopt.opt, if it exists. */
ballast_error bl_ipopt_read_file(const OptionReader *reader, const char *options_file,
                                 char message[MESSAGE_SIZE]);

#endif
