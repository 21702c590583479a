/* The matrix S that is factored in place of B: rows of one length, and no dense column.
 *
 * One dense column would fill the factors. It is cut into k short pieces, each times sqrt(k), and
 * new rows tie the pieces' variables together (Vanderbei's splitting). The null space of S is then
 * a rotated copy of B's, and inv(B B') is a corner of inv(S S'). Unlike a Schur complement, this
 * does not need the sparse columns to have full rank by themselves. */
#ifndef BALLAST_LINEAR_SPLITTING_H
#define BALLAST_LINEAR_SPLITTING_H

#include "base/parameters.h"
#include "linalg/operator.h"
#include "linear/suitesparse.h"

typedef struct {
  const Matrix *b;
  cholmod_sparse *s;
  cholmod_sparse
      *by_rows; /* the transpose of `s`, which CHOLMOD would make for each factorization */
  Index *order; /* row k of `s` is row order[k] of S, whose first rows are B's and last the ties */
  Index rows, columns; /* of S */
  Index ties;
  int32_t left_out[WIDEST_BORDER]; /* dense columns of B that S lacks; see border.h */
  int left_out_count;
  Index *first_piece; /* column j of B became columns first_piece[j] to first_piece[j + 1] - 1 */
  int32_t *places;    /* of B's entries in S, from the start of their column's first piece, or -1 */
  double *row_scale;  /* a row of S is this times the row of B, or times a tie of natural size */
  double tolerance;   /* a row of S that adds less than this adds no rank */
  double typical_square; /* the mean squared length of the rows that come from B */
} Splitting;

/* With `may_leave_out`, dense columns that are few and nearly full are not cut, but left out.
 * False, with the solve ended, when memory is short. */
bool bl_splitting_create(Splitting *splitting, Arena *arena, Suite *suite, const Matrix *b,
                         bool may_leave_out);
/* Stores the rows in this order, which spares each factorization a permuted copy. Call it once,
 * before the first refill. False as above. */
bool bl_splitting_reorder(Splitting *splitting, Suite *suite, const Index *order);
void bl_splitting_release(Splitting *splitting, Suite *suite);
/* Takes in B's values. Returns the largest change of an entry or, relatively, of a row's scale. */
double bl_splitting_refill(Splitting *splitting);

/* Between vectors over B's columns and over S's. Columns that are always zero are left alone. */
void bl_splitting_spread(const Splitting *splitting, const double *v, double *out);
void bl_splitting_collect(const Splitting *splitting, const double *spread, double *v);

#endif
