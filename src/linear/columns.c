#include "linear/columns.h"

#include <math.h>

typedef struct {
  int32_t *parents; /* in the elimination tree; 0 until one is known */
  int32_t *marks;
  int32_t *path; /* from the front: one way up the tree; from `top` on: the row so far */
  Index top;
} Reach;

/* Row k of L has an entry in each column on the way up the tree from an entry of A to k. */
static void climb_from_entries(Reach *reach, const cholmod_sparse *a, Index column, int32_t k) {
  const Index *starts = a->p, *rows = a->i;
  for (Index p = starts[column]; p < starts[column + 1]; p++) {
    Index length = 0;
    for (int32_t j = (int32_t)rows[p]; j < k && reach->marks[j] != k; j = reach->parents[j]) {
      if (reach->parents[j] == 0) reach->parents[j] = k;
      reach->marks[j] = k;
      reach->path[length++] = j;
    }
    while (length > 0) reach->path[--reach->top] = reach->path[--length];
  }
}

static void add_row(ColumnPattern *pattern, Reach *reach, TriangleRows triangle, int32_t k) {
  const Index *starts = triangle.a->p, *indices = triangle.a->i;
  reach->top = pattern->size;
  if (!triangle.through) climb_from_entries(reach, triangle.a, k, k);
  for (Index p = starts[k]; triangle.through && p < starts[k + 1]; p++)
    climb_from_entries(reach, triangle.through, indices[p], k);
  Index next = pattern->row_starts[k];
  for (Index p = reach->top; p < pattern->size; p++) {
    pattern->columns[next++] = reach->path[p];
    pattern->rows[pattern->ends[reach->path[p]]++] = k;
  }
  pattern->row_starts[k + 1] = next;
  pattern->ends[k] = pattern->starts[k];
}

bool bl_find_column_pattern(ColumnPattern *pattern, Arena *arena, TriangleRows triangle,
                            const cholmod_factor *analysis) {
  const Index size = (Index)analysis->n, *counts = analysis->ColCount;
  *pattern = (ColumnPattern){size, BL_TAKE_BUSY(arena, Index, size + 1),
                             BL_TAKE_BUSY(arena, Index, size + 1),
                             .ends = BL_TAKE_BUSY(arena, Index, size)};
  if (arena->failed) return false;
  for (Index j = 0; j < size; j++) pattern->starts[j + 1] = pattern->starts[j] + counts[j] - 1;
  pattern->rows = BL_TAKE_BUSY(arena, int32_t, pattern->starts[size]);
  pattern->columns = BL_TAKE_BUSY(arena, int32_t, pattern->starts[size]);
  Arena scratch = {0};
  Reach reach = {BL_TAKE(&scratch, int32_t, size), BL_TAKE(&scratch, int32_t, size),
                 BL_TAKE(&scratch, int32_t, size), 0};
  arena->failed |= scratch.failed;
  for (int32_t k = 0; k < size && !arena->failed; k++) add_row(pattern, &reach, triangle, k);
  bl_arena_release(&scratch);
  return !arena->failed;
}

bool bl_columns_create(Columns *columns, TriangleRows triangle, const cholmod_factor *analysis) {
  const ColumnPattern *pattern = &columns->pattern;
  Arena *arena = &columns->arena;
  if (bl_find_column_pattern(&columns->pattern, arena, triangle, analysis)) {
    columns->values = BL_TAKE_BUSY(arena, double, pattern->starts[pattern->size]);
    columns->inverse_pivots = BL_TAKE_BUSY(arena, double, pattern->size);
    columns->work = BL_TAKE_BUSY(arena, double, pattern->size);
  }
  if (!arena->failed) return true;
  bl_columns_release(columns);
  return false;
}

void bl_columns_release(Columns *columns) {
  bl_arena_release(&columns->arena);
  columns->values = NULL;
}

static void add_entries(const cholmod_sparse *a, Index column, double factor, Index k,
                        double *restrict work) {
  const Index *starts = a->p, *rows = a->i;
  const double *values = a->x;
  for (Index p = starts[column]; p < starts[column + 1]; p++)
    if (rows[p] <= k) work[rows[p]] += factor * values[p];
}

/* Returns the pivot. */
static double factor_row(const Columns *columns, TriangleRows triangle, Index k) {
  const ColumnPattern *pattern = &columns->pattern;
  const Index *starts = triangle.a->p, *indices = triangle.a->i;
  const int32_t *rows = pattern->rows;
  double *restrict work = columns->work, *restrict values = columns->values;
  if (!triangle.through) add_entries(triangle.a, k, 1, k, work);
  for (Index p = starts[k]; triangle.through && p < starts[k + 1]; p++)
    add_entries(triangle.through, indices[p], ((const double *)triangle.a->x)[p], k, work);
  double pivot = work[k];
  work[k] = 0;
  for (Index q = pattern->row_starts[k], last = pattern->row_starts[k + 1]; q < last; q++) {
    const int32_t j = pattern->columns[q];
    const Index end = pattern->ends[j]++;
    const double known = work[j];
    work[j] = 0;
    for (Index p = pattern->starts[j]; p < end; p++) work[rows[p]] -= values[p] * known;
    values[end] = known * columns->inverse_pivots[j];
    pivot -= values[end] * known;
  }
  pattern->ends[k] = pattern->starts[k];
  return pivot;
}

LdlOutcome bl_columns_factor(Columns *columns, TriangleRows triangle, double shift,
                             Index most_negative) {
  columns->smallest_pivot = INFINITY;
  for (Index k = 0; k < columns->pattern.size; k++) {
    const double pivot = factor_row(columns, triangle, k) + shift;
    most_negative -= pivot < 0;
    if (!isnormal(pivot) || most_negative < 0) return LDL_REFUSED;
    if (fabs(pivot) < columns->smallest_pivot) columns->smallest_pivot = fabs(pivot);
    columns->inverse_pivots[k] = 1 / pivot;
  }
  return LDL_DONE;
}

/* The nearest row was solved last, so it goes last: the rest of the sum need not wait for it. */
void bl_columns_solve(const Columns *columns, double *restrict x) {
  const Index *starts = columns->pattern.starts, size = columns->pattern.size;
  const int32_t *rows = columns->pattern.rows;
  const double *values = columns->values;
  for (Index j = 0; j < size; j++) {
    const double known = x[j];
    for (Index p = starts[j]; p < starts[j + 1]; p++) x[rows[p]] -= values[p] * known;
    x[j] = known * columns->inverse_pivots[j];
  }
  for (Index j = size - 1; j >= 0; j--) {
    double sum = x[j];
    for (Index p = starts[j + 1] - 1; p >= starts[j]; p--) sum -= values[p] * x[rows[p]];
    x[j] = sum;
  }
}
