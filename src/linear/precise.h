/* L D L' by rows in double-double arithmetic (Dekker, 1971), which has about 32 digits. Without
 * pivoting a factorization loses half its digits or more, and this one can spare them. */
#ifndef BALLAST_LINEAR_PRECISE_H
#define BALLAST_LINEAR_PRECISE_H

#include "linear/columns.h"

/* The sum of the two, of which the second is lost in the last bit of the first. */
typedef struct {
  double high, low;
} Precise;

typedef struct {
  ColumnPattern pattern;
  Index *row_starts, *columns,
      *sources; /* A's lower triangle by rows, and the place of each value */
  Precise *values, *inverse_pivots;
  Precise *work;
} PreciseLdl;

/* For either triangle of A, in the order of elimination. False if memory is short. */
bool bl_precise_create(PreciseLdl *ldl, Arena *arena, const cholmod_sparse *a,
                       const cholmod_factor *analysis);
/* Factors A + diag(shifts) from A's values, as bl_ldl_factor does. */
LdlOutcome bl_precise_factor(PreciseLdl *ldl, const double *values, const double *shifts,
                             Index most_negative, Control *control);
/* In place. */
void bl_precise_solve(const PreciseLdl *ldl, double *x);

#endif
