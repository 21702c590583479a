/* What Ipopt's options do before a solve and after it. */
#ifndef BALLAST_API_IPOPT_EFFECTS_H
#define BALLAST_API_IPOPT_EFFECTS_H

#include "api/options.h"
#include "driver/report.h"

/* Takes away the derivatives that differences are to replace. */
void bl_drop_replaced_derivatives(const Options *options, Problem *problem);

/* The largest entries, in the user's units. That of the gradient is at least 1. */
typedef struct {
  double x, gradient, complementarity;
} Largest;
Largest bl_measure_as_ipopt(const Problem *problem, const Report *report);

/* Withdraws a success that breaks one of the limits that the iteration does not aim for. */
void bl_hold_to_ipopt_limits(const Options *options, const Problem *problem, Report *report);

#endif
