/* What an IpoptProblem holds. */
#ifndef BALLAST_IPOPT_HANDLE_H
#define BALLAST_IPOPT_HANDLE_H

#include "output.h"

#include <IpStdCInterface.h>

typedef struct {
  int count;
  int64_t *rows, *columns; /* from 0; read at each solve */
  double *values; /* the Jacobian's only: room for those that the solver has not asked for */
} Pattern;

struct IpoptProblemInfo {
  ballast_solver *solver;
  int n, m, first_index;
  Pattern jacobian, hessian;
  char *options_file; /* NULL for the default */
  IpoptOutput output;

  Eval_F_CB eval_f;
  Eval_G_CB eval_g;
  Eval_Grad_F_CB eval_grad_f;
  Eval_Jac_G_CB eval_jac_g;
  Eval_H_CB eval_h;
  Intermediate_CB intermediate;
  void *user_data;

  /* Each of these has n entries for x, and then m for g. They share the block of `given_lower`. */
  double *given_lower, *given_upper;
  double *lower, *upper; /* with infinities for the bounds that count as none */
  double *factors;       /* of SetIpoptProblemScaling; 0 where none was given */
  double *last;          /* the x and lambda that the callbacks saw last */
  double *work, *discarded;
  double *previous_x; /* n entries: the iterate before this one */

  double objective_scaling;      /* of SetIpoptProblemScaling */
  double sign;                   /* Ballast minimizes sign * f */
  const char *failed_derivative; /* the callback that ended the solve, if one did */
  unsigned called_at_last;       /* the callbacks that have run since x last changed, as bits */
  bool has_been_called;          /* any of them, since the last iterate was shown */
  bool has_last_x, has_last_lambda, has_iterate, solving, in_intermediate;
};

static inline const IpoptChoices *bl_ipopt_choices(IpoptProblem problem) {
  return &problem->solver->options.ipopt;
}

#endif
