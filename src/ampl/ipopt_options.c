#include "ampl/ipopt_options.h"

#include "api/option_text.h"

#include <float.h>
#include <stdlib.h>
#include <string.h>

#define YES_OR_NO .kind = OPTION_CHOICE, .choices = bl_answers

/* Those after the first five steer sIPOPT's own linear algebra, and have no effect. */
enum { RUN_SENS, COMPUTE_RED_HESSIAN, N_SENS_STEPS, SENS_BOUNDCHECK, RH_EIGENDECOMP };
static const Option sipopt_options[] = {
    [RUN_SENS] = {.name = "run_sens", YES_OR_NO},
    [COMPUTE_RED_HESSIAN] = {.name = "compute_red_hessian", YES_OR_NO},
    [N_SENS_STEPS] = {.name = "n_sens_steps", .kind = OPTION_INTEGER, .most = MOST_SENS_STEPS},
    [SENS_BOUNDCHECK] = {.name = "sens_boundcheck", YES_OR_NO},
    [RH_EIGENDECOMP] = {.name = "rh_eigendecomp", YES_OR_NO},
    {.name = "compute_dsdp", YES_OR_NO},
    {.name = "sens_allow_inexact_backsolve", YES_OR_NO},
    {.name = "sens_kkt_residuals", YES_OR_NO},
    {.name = "sens_bound_eps", .kind = OPTION_NUMBER, .most = DBL_MAX},
    {.name = "sens_max_pdpert", .kind = OPTION_NUMBER, .most = DBL_MAX},
    {0}};

static ballast_error take_sipopts(IpoptOptions *ipopt, const Option *option, const char *value,
                                  char message[MESSAGE_SIZE]) {
  int yes = 0;
  double number = 0;
  const ballast_error error = option->choices ? bl_read_choice(option, value, &yes, message)
                                              : bl_read_number(option, value, &number, message);
  if (error) return error;
  const ptrdiff_t which = option - sipopt_options;
  if (which == RUN_SENS) ipopt->run_sens = yes;
  if (which == COMPUTE_RED_HESSIAN) ipopt->compute_red_hessian = yes;
  if (which == N_SENS_STEPS) ipopt->n_sens_steps = (int)number;
  if (which == RH_EIGENDECOMP) ipopt->rh_eigendecomp = yes;
  if (which == SENS_BOUNDCHECK && yes)
    return bl_fail(
        message, BALLAST_ERROR_OPTION,
        "sens_boundcheck=yes is not supported: the new point is not held within the bounds");
  return BALLAST_OK;
}

static ballast_error take(const OptionReader *reader, const Option *option, const char *value,
                          char message[MESSAGE_SIZE]) {
  IpoptOptions *ipopt = reader->context;
  for (const Option *own = sipopt_options; own->name; own++)
    if (option == own) return take_sipopts(ipopt, option, value, message);
  return bl_ipopt_apply_option(reader->options, &ipopt->output, &ipopt->options_file, option, value,
                               message);
}

ballast_error bl_begin_ipopt_options(IpoptOptions *ipopt, Role role, Options *options,
                                     OptionReader *reader, char message[MESSAGE_SIZE]) {
  ipopt->output = (IpoptOutput){.console_level = LEVEL_ITERATIONS, .file_level = LEVEL_ITERATIONS};
  *reader = (OptionReader){options, false, take, ipopt};
  ipopt->n_sens_steps = 1;
  if (role == AS_IPOPT_SENS) options->more = sipopt_options;
  /* Ipopt ignores the model's duals unless it is asked. The other two are handed a solution. */
  if (role == AS_IPOPT || role == AS_IPOPT_SENS) options->ipopt.start = START_COLD;
  options->noise_floor_code = 1; /* Ipopt's code for a solution of an acceptable level */
  return bl_apply_option_text(options, IPOPT_DEFAULTS, NULL, OPTION_FILE_DEPTH, message);
}

static bool is_mode(const char *argument, const char *mode) {
  return strcspn(argument, "=") == strlen(mode) && strncmp(argument, mode, strlen(mode)) == 0;
}

bool bl_take_k_aug_mode(IpoptOptions *ipopt, Role role, const char *argument) {
  const bool dsdp = (role == AS_K_AUG || role == AS_DOT_SENS) && is_mode(argument, "dsdp_mode");
  const bool kkt = role == AS_K_AUG && is_mode(argument, "print_kkt");
  ipopt->dsdp_mode |= dsdp;
  ipopt->print_kkt |= kkt;
  return dsdp || kkt;
}

ballast_error bl_end_ipopt_options(const IpoptOptions *ipopt, OptionReader reader,
                                   char message[MESSAGE_SIZE]) {
  reader.as_ipopt = true;
  return bl_ipopt_read_file(&reader, ipopt->options_file, message);
}

void bl_free_ipopt_options(IpoptOptions *ipopt) {
  bl_ipopt_close_output(&ipopt->output);
  free(ipopt->options_file);
}
