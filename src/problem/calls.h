/* The evaluator's plain calls, which know nothing of the journal. */
#ifndef BALLAST_PROBLEM_CALLS_H
#define BALLAST_PROBLEM_CALLS_H

#include "problem/evaluator.h"

/* Each ends the solve unless the limits allow this many new points, or this point. */
bool bl_affords(Evaluator *evaluator, int64_t count);
bool bl_admit(Evaluator *evaluator, const double *x);

bool bl_call_batch(Evaluator *evaluator, int64_t count, const double *points, double *values);
bool bl_call_gradient(Evaluator *evaluator, const double *x, double *g);
bool bl_call_jacobian(Evaluator *evaluator, const double *x, double *values);
bool bl_call_hessian(Evaluator *evaluator, const double *x, double weight, const double *y,
                     double *values);

#endif
