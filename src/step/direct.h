/* The direct step: Newton's step on the primal-dual equations, from one factorization of the KKT
 * matrix, and a line search along it (Waltz, Morales, Nocedal and Orban, 2006). */
#ifndef BALLAST_STEP_DIRECT_H
#define BALLAST_STEP_DIRECT_H

#include "linear/inertia.h"
#include "step/local_model.h"
#include "step/regularization.h"
#include "step/step.h"

typedef struct {
  LocalModel *local;
  Step *step;
  Vec gradient, target;        /* the right-hand side */
  Vec diagonal, shift_weights; /* as in kkt.h */
  Vec newton, image, y_newton; /* the whole step, B times it, and its change in y */
  Vec y_step, rest; /* the share of that change which is taken, and what p lacks of the whole */
  Box box;
  Vec affine, side;        /* Mehrotra's predictor, and the right side with his corrector */
  double affine_share;     /* of that predictor, which the bounds allow; 0 without one */
  double slope, curvature; /* of the barrier objective along the whole step */
  Regularization noise;
  Shift shift;
  double residual_cost;   /* as in kkt.h, for the last Newton step */
  double stabilization;   /* 0 until the constraints have proved nearly dependent */
  double damping;         /* of restoration's steps */
  int64_t aims;           /* the iterate's, for which the shifts and the damping were learned */
  bool reduces_violation; /* the step aims to; if not, what it does to that is an accident */
  int backtracks;
  int shifted_steps;      /* in a row, since one last looked for negative curvature */
  double complementarity; /* the mean, in the barrier's part of the factors */
} Direct;

/* It fills `step`, whose vectors it shares with the composite step. */
void bl_direct_create(Direct *direct, Arena *arena, LocalModel *local, Step *step);
/* The least-squares multipliers, from the KKT matrix. False if there are no factors. */
bool bl_direct_fit_multipliers(Direct *direct);
/* Evaluates the Hessian and factors the matrix. The Hessian moves by this share of the way to the
 * new one. False if no shift gives the matrix the right inertia. */
bool bl_direct_prepare(Direct *direct, double hessian_share);
/* The same at a solution, for its inertia alone. False if that is wrong. */
bool bl_direct_factor_unshifted(Direct *direct);
/* Whether the last factors meet any image with ease, as dependent constraints could not. */
bool bl_direct_shows_full_rank(Direct *direct);
/* With those factors: a move whose image is the given one. */
Operator bl_direct_inverse(Direct *direct);
/* Mehrotra's predictor, for one solve with the factors. Returns his mu, or NaN if there is none.
 * The next step then has his corrector. */
double bl_direct_predict(Direct *direct, bool reduce_violation);
/* Takes at most this share of the whole step, in x and in the duals. False if it is no use. */
bool bl_direct_compute(Direct *direct, bool reduce_violation, double most_share);
/* Halves the step. False if it is too short to be worth a try. */
bool bl_direct_backtrack(Direct *direct);

#endif
