/* BFGS and SR1 matrices. The first matrix is a multiple of a fitted diagonal, or of the user's
 * inner product. All vectors here are over x. */
#ifndef BALLAST_EVALUATION_QUASI_NEWTON_MATRIX_H
#define BALLAST_EVALUATION_QUASI_NEWTON_MATRIX_H

#include "evaluation/quasi_newton/compact.h"
#include "evaluation/quasi_newton/diagonal.h"
#include "evaluation/quasi_newton/unrolled.h"

typedef struct {
  Pairs pairs;
  CompactForm compact;
  UnrolledForm unrolled;
  DiagonalFit fit;
  bool is_compact;     /* for its products */
  const bool *covered; /* optional: the matrix is 0 for the other variables; not with `left_out` */
  /* A pair that is lost in the noise is added to the next. The steps add up, and the errors of the
   * gradients between them cancel. */
  bool holds_pair;
  Vec held_step, held_change;
  Vec step, change, predicted, spare; /* scratch over the pairs' space */
} QuasiNewton;

/* The matrix is 0 for the variables that are `left_out`, which may be NULL. Do not move it
 * afterwards. */
void bl_quasi_newton_create(QuasiNewton *matrix, Arena *arena, const Space *space,
                            const Scales *scales, const bool *left_out, int capacity, bool sr1);

/* Learns that `step` changed the gradient by `change`, whose noise has about this 2-norm in the
 * scales.  */
void bl_quasi_newton_update(QuasiNewton *matrix, Vec step, Vec change, double noise);
/* Drops the pairs whose steps are shorter than this, in the scales. */
void bl_quasi_newton_forget(QuasiNewton *matrix, double length);
/* Call after a change of the scales, or of the variables that are covered. */
void bl_quasi_newton_rescale(QuasiNewton *matrix);

/* The diagonal of the matrix that the pairs are added to. */
void bl_quasi_newton_diagonal(const QuasiNewton *matrix, Vec out);
/* And what they add. */
const LowRank *bl_quasi_newton_terms(QuasiNewton *matrix);
void bl_quasi_newton_multiply(const QuasiNewton *matrix, Vec v, Vec out);

/* Whether a solve is at hand that costs no more than a product. */
bool bl_quasi_newton_can_solve(const QuasiNewton *matrix);
/* In place. */
void bl_quasi_newton_solve(const QuasiNewton *matrix, Vec v);

#endif
