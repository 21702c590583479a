#include "linear/kkt.h"

#include <float.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/parameters.h"
#include "linear/triangular.h"

static int64_t count_terms(const Matrix *b, const Sparse *half) {
  return b->columns->size + b->rows->size + bl_sparse_count(half) + bl_sparse_count(b->entries);
}

/* Lists the terms in the order of `places`. */
static void list_terms(const Kkt *kkt, const Sparse *half, int32_t *later, int32_t *earlier) {
  const Index columns = kkt->b->columns->size, *position = kkt->position;
  int64_t term = 0;
  for (; term < columns + kkt->b->rows->size; term++)
    later[term] = earlier[term] = (int32_t)position[term];
  const Sparse *blocks[] = {half, kkt->b->entries};
  for (int block = 0; block < 2; block++)
    for (int32_t i = 0; i < blocks[block]->rows; i++)
      for (int64_t k = blocks[block]->starts[i]; k < blocks[block]->starts[i + 1]; k++, term++) {
        const Index row = position[block * columns + i],
                    column = position[blocks[block]->indices[k]];
        later[term] = (int32_t)(row > column ? row : column);
        earlier[term] = (int32_t)(row > column ? column : row);
      }
}

/* Writes the matrix's pattern and `places`, for the order in `position`. */
static bool lay_out(Kkt *kkt, const Sparse *half) {
  const int64_t terms = count_terms(kkt->b, half);
  const int32_t size = (int32_t)kkt->matrix.ncol;
  Arena scratch = {0};
  int32_t *later = BL_TAKE(&scratch, int32_t, terms), *earlier = BL_TAKE(&scratch, int32_t, terms);
  if (!scratch.failed) list_terms(kkt, half, later, earlier);
  Sparse lower = {.rows = size, .columns = size};
  const int32_t *within = bl_sparse_from_triplets(&scratch, &lower, terms, later, earlier, NULL);
  const bool done = !scratch.failed;
  if (done) {
    Index *starts = kkt->matrix.p, *indices = kkt->matrix.i;
    for (int32_t j = 0; j <= size; j++) starts[j] = lower.starts[j];
    for (Index k = 0; k < starts[size]; k++) indices[k] = lower.indices[k];
    for (int64_t k = 0, place = 0; k < terms; k++) {
      place = bl_sparse_place(later, within, k, place);
      kkt->places[k] = starts[later[k]] + place;
    }
  }
  bl_arena_release(&scratch);
  return done;
}

static bool allocate(Kkt *kkt, const Sparse *half) {
  const int64_t size = kkt->b->columns->size + kkt->b->rows->size;
  const int64_t terms = count_terms(kkt->b, half);
  Arena *arena = &kkt->arena;
  kkt->matrix = (cholmod_sparse){.nrow = (size_t)size,
                                 .ncol = (size_t)size,
                                 .nzmax = (size_t)terms,
                                 .p = BL_TAKE(arena, Index, size + 1),
                                 .i = BL_TAKE(arena, Index, terms),
                                 .x = BL_TAKE(arena, double, terms),
                                 .stype = 1,
                                 .itype = CHOLMOD_LONG,
                                 .xtype = CHOLMOD_REAL,
                                 .dtype = CHOLMOD_DOUBLE,
                                 .packed = true};
  kkt->position = BL_TAKE(arena, Index, size);
  kkt->places = BL_TAKE(arena, int64_t, terms);
  kkt->x = BL_TAKE(arena, double, size);
  kkt->scratch = BL_TAKE(arena, double, size);
  kkt->sizes = BL_TAKE(arena, double, size);
  kkt->guards = BL_TAKE(arena, double, size);

  return !arena->failed && size < INT32_MAX;
}

/* FNV-1a, by whole indices. */
static uint64_t hash_pattern(uint64_t hash, const Sparse *block) {
  static const uint64_t PRIME = 0x100000001b3;
  for (int32_t i = 0; i < block->rows; i++) {
    hash = (hash ^ (uint64_t)block->starts[i + 1]) * PRIME;
    for (int64_t k = block->starts[i]; k < block->starts[i + 1]; k++)
      hash = (hash ^ (uint64_t)block->indices[k]) * PRIME;
  }
  return hash;
}

/* Short of memory, the next solve only has to order again. */
static void keep_ordering(const Kkt *kkt, uint64_t pattern) {
  const int64_t size = (int64_t)kkt->matrix.ncol;
  if (!kkt->ordering) return;
  free(kkt->ordering->position);
  int64_t *position = malloc((size_t)size * sizeof *position);
  for (int64_t k = 0; position && k < size; k++) position[k] = kkt->position[k];
  *kkt->ordering = (Ordering){pattern, position ? size : 0, position};
}

static bool order_and_analyse(Kkt *kkt, const Sparse *half) {
  const Index size = (Index)kkt->matrix.ncol;
  const Ordering *kept = kkt->ordering;
  const uint64_t pattern = kept ? hash_pattern(hash_pattern(1, half), kkt->b->entries) : 0;
  const bool known = kept && kept->size == size && kept->pattern == pattern;
  for (Index k = 0; k < size; k++) kkt->position[k] = known ? kept->position[k] : k;
  if (!lay_out(kkt, half)) return false;
  kkt->factor =
      (known ? bl_suite_analyze_as_given : bl_suite_analyze_by_degree)(&kkt->suite, &kkt->matrix);
  if (!kkt->factor || kkt->suite.common.status < CHOLMOD_OK) return false;
  if (known) return true;
  for (Index k = 0; k < size; k++) kkt->position[((const Index *)kkt->factor->Perm)[k]] = k;
  bl_forget_order(kkt->factor);
  keep_ordering(kkt, pattern);
  return lay_out(kkt, half);
}

bool bl_kkt_analyse(Kkt *kkt, const Matrix *b, const Sparse *half, Control *control,
                    double max_memory, int threads) {
  cholmod_common *common = &kkt->suite.common;
  kkt->b = b;
  bl_suite_start(&kkt->suite, control, max_memory, threads);
  common->grow2 = 0;
  if (b->rows->size > 0) common->supernodal = CHOLMOD_SIMPLICIAL;
  if (!allocate(kkt, half) || !order_and_analyse(kkt, half)) return false;
  kkt->entries = common->lnz;
  kkt->flops = common->fl;
  bl_suite_suit_threads(&kkt->suite);
  kkt->split = bl_find_subtrees(&kkt->arena, kkt->factor, control->pool);
  return !kkt->arena.failed && bl_factor_bytes(kkt->factor, kkt->entries) <= 1e6 * max_memory;
}

void bl_kkt_release(Kkt *kkt) {
  if (!kkt->b) return;
  cholmod_l_free_factor(&kkt->factor, &kkt->suite.common);
  bl_release_row_factorizer(&kkt->by_rows);
  bl_suite_finish(&kkt->suite);
  bl_arena_release(&kkt->arena);
  kkt->b = NULL;
}

static double larger(double a, double b) { return a > b ? a : b; }

/* Fills all but the shifts. `sizes` receives the largest term in each row of H. */
static void fill(Kkt *kkt, Curvature curvature, double *sizes) {
  const Sparse *half = curvature.half, *b = kkt->b->entries;
  const int64_t *place = kkt->places + kkt->matrix.ncol;
  double *values = kkt->matrix.x;
  memset(values, 0, kkt->matrix.nzmax * sizeof *values);
  for (int64_t j = 0; j < kkt->b->columns->size; j++)
    sizes[j] = values[kkt->places[j]] = curvature.diagonal ? curvature.diagonal[j] : 0;
  for (int32_t i = 0; i < half->rows; i++)
    for (int64_t k = half->starts[i]; k < half->starts[i + 1]; k++) {
      const int32_t j = half->indices[k];
      const double term =
          (1 + (i == j)) * curvature.scale[i] * half->values[k] * curvature.scale[j];
      values[*place++] += term;
      sizes[i] = larger(sizes[i], fabs(term));
      sizes[j] = larger(sizes[j], fabs(term));
    }
  for (int64_t k = 0; k < bl_sparse_count(b); k++) values[*place++] = b->values[k];
}

/* The geometric mean of those that are not 0, to a factor of 2. */
static double typical_size(const double *sizes, int64_t count) {
  double exponents = 0, used = 0;
  for (int64_t j = 0; j < count; j++) {
    if (!isnormal(sizes[j])) continue;
    exponents += ilogb(sizes[j]);
    used++;
  }
  return used > 0 ? exp2(exponents / used) : 0;
}

/* CHOLMOD does not pivot, and any order suits a quasi-definite matrix (Vanderbei, 1995). */
static void keep_pivots_from_zero(Kkt *kkt, const double *sizes, double typical, double guard) {

  const Sparse *b = kkt->b->entries;
  const int64_t columns = kkt->b->columns->size;
  const double share = b->rows ? guard : 100 * DBL_EPSILON;
  double *values = kkt->matrix.x;
  for (int64_t j = 0; j < columns; j++) {
    const Index at = kkt->position[j];
    kkt->sizes[at] = b->rows || sizes[j] == 0 ? larger(sizes[j], typical) : sizes[j];
    values[kkt->places[j]] += kkt->guards[at] = share * kkt->sizes[at];
  }
  for (int32_t i = 0; i < b->rows; i++) {
    const Index at = kkt->position[columns + i];
    double pivot = 0;
    for (int64_t k = b->starts[i]; k < b->starts[i + 1]; k++)
      pivot += b->values[k] * b->values[k] /
               larger(sizes[b->indices[k]], larger(typical, kkt->least_curvature));
    kkt->sizes[at] = pivot > 0 ? pivot : 1;
    kkt->guards[at] = pivot > 0 ? -guard * pivot : 0;
    values[kkt->places[columns + i]] = pivot > 0 ? kkt->guards[at] : -1;
  }
}

/* A simplicial factor shows its tree once it has been computed. */
static bool factorize(Kkt *kkt) {
  cholmod_factor *factor = kkt->factor;
  const bool first = !factor->x;
  if (!factor->is_super && kkt->split.pool &&
      bl_refactor_by_subtrees(&kkt->by_rows, &kkt->matrix, factor, &kkt->split))
    return true;
  bl_suite_enter(&kkt->suite);
  const bool done = cholmod_l_factorize(&kkt->matrix, factor, &kkt->suite.common) &&
                    kkt->suite.common.status >= CHOLMOD_OK;
  bl_suite_leave(&kkt->suite);
  if (done && first && !factor->is_super)
    kkt->split = bl_find_subtrees(&kkt->arena, factor, kkt->suite.control->pool);
  return done;
}

/* Fewer negative pivots than constraints can only come from round-off in the guards. */
static bool has_right_inertia(Kkt *kkt) {
  kkt->factorizations++;
  return factorize(kkt) && kkt->factor->minor == kkt->factor->n &&
         bl_negative_pivots(kkt->factor) <= kkt->b->rows->size;
}

/* In units of the typical curvature. The matrix holds the one before. */
static bool try_shift(Kkt *kkt, double shift, double typical) {
  double *values = kkt->matrix.x;
  for (int64_t j = 0; j < kkt->b->columns->size; j++)
    values[kkt->places[j]] += (shift - kkt->shift) * typical;
  kkt->shift = shift;
  return has_right_inertia(kkt);
}

/* Successive Hessians are alike, so the search starts below the last shift that worked. Too large a
 * shift hides the soft directions of a stiff Hessian, so a fresh search rises from far below. */
static bool find_shift(Kkt *kkt, double typical) {
  static const double SLIGHT = 1e-6, USUAL = 1e-3, MOST = 1e12, RISE = 10, LEAP = 1e3, FALL = 10;
  const double least = kkt->b->rows->size ? SLIGHT : SLIGHT * USUAL;
  double shift = kkt->shift > SLIGHT ? kkt->shift / FALL : 0;
  const double before = kkt->shift;
  kkt->shift = 0;
  while (shift < MOST && !bl_poll(kkt->suite.control)) {
    if (try_shift(kkt, shift, typical)) return true;
    if (kkt->suite.common.status < CHOLMOD_OK) break;
    shift = shift == 0                            ? fmax(least, before)
            : before == 0 && shift < USUAL / RISE ? LEAP * shift
                                                  : RISE * shift;
  }
  kkt->shift = 0;
  return false;
}

bool bl_kkt_factor(Kkt *kkt, Curvature curvature) {
  const double started = bl_clock();
  double *sizes = kkt->x;
  kkt->least_curvature = 0;
  fill(kkt, curvature, sizes);
  const double typical = typical_size(sizes, kkt->b->columns->size);
  if (typical > 0) keep_pivots_from_zero(kkt, sizes, typical, UNREFINED_GUARD);
  const bool factored = typical > 0 && find_shift(kkt, typical);
  kkt->seconds += bl_clock() - started;
  return factored;
}

bool bl_kkt_factor_once(Kkt *kkt, Curvature curvature, const double *dual) {
  const double started = bl_clock();
  const int64_t columns = kkt->b->columns->size;
  double *sizes = kkt->x, *values = kkt->matrix.x;
  fill(kkt, curvature, sizes);
  const double typical = typical_size(sizes, columns);
  if (typical > 0) keep_pivots_from_zero(kkt, sizes, typical, PIVOT_GUARD);
  for (int64_t i = 0; dual && i < kkt->b->rows->size; i++)
    values[kkt->places[columns + i]] -= dual[i];
  const bool factored = typical > 0 && has_right_inertia(kkt);
  kkt->seconds += bl_clock() - started;
  return factored;
}

static void apply_inverse(void *context, Vec in, Vec out) {
  Kkt *kkt = context;
  const int64_t columns = in.space->size;
  for (int64_t j = 0; j < columns; j++) kkt->x[kkt->position[j]] = in.at[j];
  for (int64_t i = 0; i < kkt->b->rows->size; i++) kkt->x[kkt->position[columns + i]] = 0;
  bl_solve_with_factor(kkt->factor, &kkt->split, kkt->x, kkt->scratch);
  for (int64_t j = 0; j < columns; j++) out.at[j] = kkt->x[kkt->position[j]];
}

Operator bl_kkt_inverse(Kkt *kkt) { return (Operator){apply_inverse, kkt}; }

static void apply_row_inverse(void *context, Vec in, Vec out) {
  Kkt *kkt = context;
  const Index *position = kkt->position + kkt->b->columns->size;
  memset(kkt->x, 0, kkt->matrix.ncol * sizeof *kkt->x);
  for (int64_t i = 0; i < in.space->size; i++) kkt->x[position[i]] = -in.at[i];
  bl_solve_with_factor(kkt->factor, &kkt->split, kkt->x, kkt->scratch);
  for (int64_t i = 0; i < in.space->size; i++) out.at[i] = kkt->x[position[i]];
}

Operator bl_kkt_row_inverse(Kkt *kkt) { return (Operator){apply_row_inverse, kkt}; }
