/* What ipopt_sens adds to a solve: first-order solutions for new values of parameters, and the
 * inverse reduced Hessian. A parameter is a variable that a marked constraint fixes. */
#ifndef BALLAST_AMPL_SIPOPT_H
#define BALLAST_AMPL_SIPOPT_H

#include "ampl/ipopt_options.h"
#include "ampl/solution.h"

typedef struct {
  int steps;
  int *fixing_rows;     /* for each variable, its marked constraint, or -1 */
  double *coefficients; /* of the variable in that constraint */
  Numbered hessian_variables;
  bool prints_eigenvalues;
} Sipopt;

/* Checks the suffixes, before any time goes into the solve. */
ballast_error bl_plan_sipopt(Sipopt *plan, Model *model, const IpoptOptions *options,
                             char message[MESSAGE_SIZE]);
/* Adds to the result and the log. After an error, the solver has the message. */
ballast_error bl_run_sipopt(const Sipopt *plan, Model *model, ballast_solver *solver,
                            IpoptOutput *output, Result *result);

#endif
