/* Gradients and sparse Jacobians by finite differences, for one process. No point that is evaluated
 * leaves the variable bounds, and the entries of fixed variables are 0. */
#ifndef BALLAST_MODEL_DIFFERENCES_H
#define BALLAST_MODEL_DIFFERENCES_H

#include "model/evaluator.h"

typedef struct Differences Differences;

/* Colours the Jacobian's columns, if it has a pattern. NULL when the arena fails. */
Differences *bl_differences_create(Arena *arena, Evaluator *evaluator);

/* f and c are the values at x, and `noise` bounds the error of each (0 leaves round-off alone).
 * `error` receives an estimated bound on the error of each entry. False when an evaluation fails.
 */
bool bl_difference_gradient(Differences *differences, const double *x, double f, double noise,
                            double *g, double *error);
/* One value for each triplet; of repeated triplets, one takes the value and the rest 0. */
bool bl_difference_jacobian(Differences *differences, const double *x, const double *c,
                            double noise, double *values, double *error);

#endif
