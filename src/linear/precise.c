#include "linear/precise.h"

#include <math.h>

/* For a `low` that is the smaller one. */
static inline Precise normalized(double high, double low) {
  const double sum = high + low;
  return (Precise){sum, low - (sum - high)};
}

static inline Precise plus(Precise a, Precise b) {
  const double sum = a.high + b.high, part = sum - a.high;
  return normalized(sum, (a.high - (sum - part)) + (b.high - part) + (a.low + b.low));
}

/* Not normalized, which the sum that follows does not need. */
static inline Precise times(Precise a, Precise b) {
  const double product = a.high * b.high;
  return (Precise){product, fma(a.high, b.high, -product) + (a.high * b.low + a.low * b.high)};
}

static inline Precise negated(Precise a) { return (Precise){-a.high, -a.low}; }

static Precise inverse_of(Precise a) {
  const Precise guess = {1 / a.high, 0};
  return normalized(guess.high, guess.high * plus((Precise){1, 0}, negated(times(a, guess))).high);
}

static void sort_by_rows(PreciseLdl *ldl, const cholmod_sparse *a) {
  const Index *starts = a->p, *rows = a->i;
  const Index size = (Index)a->ncol;
  Index *ends = ldl->row_starts + 1;
  for (Index j = 0; j < size; j++)
    for (Index p = starts[j]; p < starts[j + 1]; p++) ends[1 + (rows[p] > j ? rows[p] : j)]++;
  for (Index j = 0; j < size; j++) ends[j + 1] += ends[j];
  for (Index j = 0; j < size; j++)
    for (Index p = starts[j]; p < starts[j + 1]; p++) {
      const Index place = ends[rows[p] > j ? rows[p] : j]++;
      ldl->columns[place] = rows[p] > j ? j : rows[p];
      ldl->sources[place] = p;
    }
}

bool bl_precise_create(PreciseLdl *ldl, Arena *arena, const cholmod_sparse *a,
                       const cholmod_factor *analysis) {
  const Index size = (Index)a->ncol, terms = ((const Index *)a->p)[size];
  *ldl = (PreciseLdl){.row_starts = BL_TAKE(arena, Index, size + 2),
                      .columns = BL_TAKE(arena, Index, terms),
                      .sources = BL_TAKE(arena, Index, terms),
                      .inverse_pivots = BL_TAKE(arena, Precise, size),
                      .work = BL_TAKE(arena, Precise, size)};
  if (arena->failed) return false;
  sort_by_rows(ldl, a);
  const cholmod_sparse by_rows = {.p = ldl->row_starts, .i = ldl->columns};
  if (!bl_find_column_pattern(&ldl->pattern, arena, (TriangleRows){&by_rows, NULL}, analysis))
    return false;
  ldl->values = BL_TAKE(arena, Precise, ldl->pattern.starts[size]);
  return !arena->failed;
}

/* work -= factor * column j of L, up to `end` */
static void subtract_column(const PreciseLdl *ldl, Index j, Index end, Precise factor) {
  const int32_t *rows = ldl->pattern.rows;
  const Precise minus = negated(factor);
  for (Index p = ldl->pattern.starts[j]; p < end; p++)
    ldl->work[rows[p]] = plus(ldl->work[rows[p]], times(ldl->values[p], minus));
}

/* Returns the pivot. */
static Precise factor_row(PreciseLdl *ldl, const double *values, Index k, double shift) {
  const ColumnPattern *pattern = &ldl->pattern;
  const Index first = pattern->row_starts[k], last = pattern->row_starts[k + 1];
  pattern->ends[k] = pattern->starts[k];
  for (Index q = first; q < last; q++) ldl->work[pattern->columns[q]] = (Precise){0};
  for (Index p = ldl->row_starts[k]; p < ldl->row_starts[k + 1]; p++)
    ldl->work[ldl->columns[p]] = (Precise){values[ldl->sources[p]], 0};
  Precise pivot = plus(ldl->work[k], (Precise){shift, 0});
  for (Index q = first; q < last; q++) {
    const Index j = pattern->columns[q];
    const Precise known = ldl->work[j], product = times(known, ldl->inverse_pivots[j]);
    const Precise entry = normalized(product.high, product.low);
    subtract_column(ldl, j, pattern->ends[j], known);
    pivot = plus(pivot, negated(times(entry, known)));
    ldl->values[pattern->ends[j]++] = entry;
  }
  return pivot;
}

LdlOutcome bl_precise_factor(PreciseLdl *ldl, const double *values, const double *shifts,
                             Index most_negative, Control *control) {
  enum { ROWS_BETWEEN_POLLS = 64 };
  for (Index k = 0; k < ldl->pattern.size; k++) {
    if (k % ROWS_BETWEEN_POLLS == 0 && bl_poll(control)) return LDL_FAILED;
    const Precise pivot = factor_row(ldl, values, k, shifts[k]);
    most_negative -= pivot.high < 0;
    if (!isnormal(pivot.high) || most_negative < 0) return LDL_REFUSED;
    ldl->inverse_pivots[k] = inverse_of(pivot);
  }
  return LDL_DONE;
}

void bl_precise_solve(const PreciseLdl *ldl, double *x) {
  Precise *work = ldl->work;
  for (Index j = 0; j < ldl->pattern.size; j++) work[j] = (Precise){x[j], 0};
  for (Index j = 0; j < ldl->pattern.size; j++)
    subtract_column(ldl, j, ldl->pattern.starts[j + 1], work[j]);
  for (Index j = ldl->pattern.size - 1; j >= 0; j--) {
    Precise sum = plus(times(work[j], ldl->inverse_pivots[j]), (Precise){0});
    for (Index p = ldl->pattern.starts[j]; p < ldl->pattern.starts[j + 1]; p++)
      sum = plus(sum, negated(times(ldl->values[p], work[ldl->pattern.rows[p]])));
    work[j] = sum;
    x[j] = sum.high;
  }
}
