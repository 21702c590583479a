/* A constraint preconditioner for projected CG: CHOLMOD's L D L' of
 *
 *     [ H + shift   B' ]
 *     [ B           -g ]      with H = scale W scale + diagonal.
 *
 * CHOLMOD does not pivot, so a tiny shift and g keep each pivot from 0. There is a negative pivot
 * for each row of B, and no other, just when H + shift is definite on B's null space. The factors
 * are an aid: where memory is short there are none, and the solve goes on. */
#ifndef BALLAST_LINEAR_KKT_H
#define BALLAST_LINEAR_KKT_H

#include "linalg/operator.h"
#include "linear/simplicial.h"
#include "linear/subtrees.h"
#include "problem/problem.h"

typedef struct {
  const Sparse *half; /* W is this plus its transpose; it covers B's first columns */
  const double *scale;
  const double *diagonal; /* optional */
} Curvature;

typedef struct {
  double entries, flops; /* of the factor, as the analysis predicts them */
  int64_t factorizations;
  double seconds;

  Ordering *ordering; /* optional: set it before the analysis, which uses or replaces it */
  const Matrix *b;
  Arena arena;
  Suite suite;
  cholmod_sparse matrix; /* its upper triangle, in the order of elimination */
  cholmod_factor *factor;
  Subtrees split;
  RowFactorizer by_rows;
  Index *position; /* in that order, of each column of B and then each row */
  int64_t *places; /* in the matrix: of the diagonal, then of W's entries, then of B's */
  double *x, *scratch;
  /* In the order of elimination: the size of each pivot, and what keeps it from 0. */
  double *sizes, *guards;

  double least_curvature; /* that the size of a constraint's pivot assumes in any variable */
  double shift;           /* the last one that was needed, over the typical curvature */
} Kkt;

/* A zeroed Kkt may be released. False if the factors would not fit. */
bool bl_kkt_analyse(Kkt *kkt, const Matrix *b, const Sparse *half, Control *control,
                    double max_memory, int threads);
void bl_kkt_release(Kkt *kkt);
/* Raises the shift until the inertia is right. False if there are no factors. */
bool bl_kkt_factor(Kkt *kkt, Curvature curvature);
/* One attempt, with no shift and with each -g lowered by `dual`. False if the inertia is wrong. */
bool bl_kkt_factor_once(Kkt *kkt, Curvature curvature, const double *dual);
/* The minimizer of w'(H + shift) w / 2 - r'w, nearly in the null space, from r. */
Operator bl_kkt_inverse(Kkt *kkt);
/* inv(B inv(H + shift) B' + g), over the rows. */
Operator bl_kkt_row_inverse(Kkt *kkt);

#endif
