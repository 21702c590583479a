/* The log in Ipopt's layout, as far as Pyomo and IDAES parse it. */
#ifndef BALLAST_AMPL_IPOPT_LOG_H
#define BALLAST_AMPL_IPOPT_LOG_H

#include "ampl/solution.h"
#include "ipopt/output.h"

typedef struct {
  IpoptOutput *output;
  int64_t rows; /* so far */
  /* Ballast's own lines wait here from the first row on, since the parsers take every line between
   * the heading and the summary for a row. */
  FILE *held;
  char *held_text;
  size_t held_size;
} IpoptLog;

void bl_print_ipopt_version(void);
/* Opens output_file, and takes over the solver's log. */
ballast_error bl_begin_ipopt_log(IpoptLog *log, IpoptOutput *output, ballast_solver *solver);
void bl_log_ipopt_row(IpoptLog *log, const ballast_solver *solver);
/* `result` is NULL if there is none. */
void bl_end_ipopt_log(IpoptLog *log, const ballast_solver *solver, const Result *result);
/* Ipopt's sentence for that ending, which scripts look for. */
const char *bl_ipopt_ending(ballast_status status);

#endif
