/* L D L' one row at a time, for factors whose columns are too short to make blocks. The pattern is
 * found once, so each factorization does only the arithmetic. */
#ifndef BALLAST_LINEAR_COLUMNS_H
#define BALLAST_LINEAR_COLUMNS_H

#include "linear/supernodal.h"

/* Row k of the lower triangle is column k of `a`. With `through` it is the sum of that matrix's
 * columns, in the proportions of that column, as for a product A A'. */
typedef struct {
  const cholmod_sparse *a, *through;
} TriangleRows;

/* Of L below its diagonal. */
typedef struct {
  Index size;
  Index *starts, *row_starts;
  int32_t *rows;    /* of each column, rising */
  int32_t *columns; /* of each row, each before those that it updates */
  Index *ends;      /* of the columns, as far as a factorization has come */
} ColumnPattern;

/* `analysis` is CHOLMOD's, for the order that the rows are in. False if memory is short. */
bool bl_find_column_pattern(ColumnPattern *pattern, Arena *arena, TriangleRows triangle,
                            const cholmod_factor *analysis);

/* A zeroed one may be released. */
typedef struct {
  Arena arena;
  ColumnPattern pattern;
  double *values, *inverse_pivots;
  double *work; /* 0 between rows */
  double smallest_pivot;
} Columns;

/* False, with nothing held, if memory is short. */
bool bl_columns_create(Columns *columns, TriangleRows triangle, const cholmod_factor *analysis);
void bl_columns_release(Columns *columns);
/* As bl_ldl_factor. */
LdlOutcome bl_columns_factor(Columns *columns, TriangleRows triangle, double shift,
                             Index most_negative);
/* In place. */
void bl_columns_solve(const Columns *columns, double *x);

#endif
