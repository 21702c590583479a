/* The command line and the environment. */
#ifndef BALLAST_AMPL_ARGUMENTS_H
#define BALLAST_AMPL_ARGUMENTS_H

#include "ampl/ipopt_options.h"

/* The bits of wantsol. */
enum { WANT_FILE = 1, WANT_VARIABLES = 2, WANT_DUALS = 4 };

typedef struct {
  Role role;
  IpoptOptions ipopt; /* in any role but the first */
  enum { SOLVE, SHOW_HELP, SHOW_OPTIONS, SHOW_VERSION } action;
  const char *model;    /* with or without .nl */
  const char *solution; /* from -o, or NULL */
  bool values_last;     /* the solution's file is to end with y and x */
} Request;

/* Applies the environment's options and then the arguments to `options`. The arguments start with
 * the program's name, and end with NULL. */
ballast_error bl_read_arguments(char **arguments, Request *request, Options *options,
                                char message[MESSAGE_SIZE]);
void bl_print_help(void);
void bl_print_options(void);

#endif
