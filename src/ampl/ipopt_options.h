/* The options of the command under Ipopt's names. */
#ifndef BALLAST_AMPL_IPOPT_OPTIONS_H
#define BALLAST_AMPL_IPOPT_OPTIONS_H

#include "ampl/role.h"
#include "ipopt/application.h"

enum { MOST_SENS_STEPS = 3 };

/* What those options hold beyond the solver's own. */
typedef struct {
  IpoptOutput output;
  char *options_file;
  int run_sens, n_sens_steps, compute_red_hessian, rh_eigendecomp; /* of ipopt_sens */
  bool dsdp_mode, print_kkt;                                       /* of k_aug and dot_sens */
} IpoptOptions;

/* Sets Ipopt's defaults, and makes the reader that takes its options. */
ballast_error bl_begin_ipopt_options(IpoptOptions *ipopt, Role role, Options *options,
                                     OptionReader *reader, char message[MESSAGE_SIZE]);
/* False unless the argument is one of those two modes, which have no values. */
bool bl_take_k_aug_mode(IpoptOptions *ipopt, Role role, const char *argument);
/* Reads the options file, which comes last and so wins. */
ballast_error bl_end_ipopt_options(const IpoptOptions *ipopt, OptionReader reader,
                                   char message[MESSAGE_SIZE]);
void bl_free_ipopt_options(IpoptOptions *ipopt);

#endif
