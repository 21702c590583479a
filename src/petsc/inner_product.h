/* TaoSetGradientNorm as the solver's inner product, and gradients that come already mapped.
 *
 * A program gives either the plain derivative, with the inverse of a mass matrix M as its norm, or
 * the Riesz representative inv(M) g, with M as its norm or with none. TAO cannot say which, so a
 * difference of f along the gradient does. */
#ifndef BALLAST_PETSC_INNER_PRODUCT_H
#define BALLAST_PETSC_INNER_PRODUCT_H

#include "petsc/objective.h"

typedef struct {
  Objective *objective;
  Mat norm; /* NULL without one */
  bool can_solve;
  bool mapped;   /* the derivative is `norm` times the program's gradient */
  double factor; /* or, with no norm, roughly this multiple of it */
  bool examined;
  Vec in, out;
} GradientNorm;

PetscErrorCode bl_gradient_norm_create(Objective *objective, GradientNorm *norm);
PetscErrorCode bl_gradient_norm_destroy(GradientNorm *norm);
/* Sets `mapped` or `factor`, from two or three evaluations near x. A failure changes nothing. */
PetscErrorCode bl_gradient_norm_examine(GradientNorm *norm, Vec x);
/* Writes the plain derivative for the program's gradient. */
PetscErrorCode bl_gradient_norm_unmap(GradientNorm *norm, Vec gradient, double *derivative);
/* Applies the norm's matrix, or solves with it. */
PetscErrorCode bl_gradient_norm_apply(GradientNorm *norm, bool solve, const double *v, double *out);

#endif
