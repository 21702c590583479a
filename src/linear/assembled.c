#include "linear/assembled.h"

#include <float.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/parameters.h"
#include "linear/kkt_sizes.h"
#include "linear/ldl.h"
#include "linear/precise.h"

/* All that follows from the pattern alone. */
typedef struct Analysis {
  uint64_t pattern;
  Arena arena;
  cholmod_sparse matrix; /* a triangle, in the order of elimination */
  int64_t *position;     /* in that order, of each column of B and then each row */
  int64_t *places;       /* in the matrix: of the diagonal, then of W's entries, then of B's */
  LdlAnalysis ldl;
} Analysis;

typedef struct {
  KktSolver base;
  Assembly given;
  Suite suite;
  Ldl ldl;
  PreciseLdl precise;
  bool is_precise;
  int tries;           /* of precise factors */
  double refused_work; /* since the last of those */
  Analysis *analysis;
  double *row_sizes;      /* the largest term in each row of H */
  double *sizes, *guards; /* in that order: the size of each pivot, and what keeps it from 0 */
} Assembled;

/* Lists the terms in the order of `places`. */
static void list_terms(const Assembled *own, int32_t *later, int32_t *earlier) {
  const Matrix *b = own->base.b;
  const int64_t columns = b->columns->size, *position = own->analysis->position;
  int64_t term = 0;
  for (; term < columns + b->rows->size; term++)
    later[term] = earlier[term] = (int32_t)position[term];
  const Sparse *blocks[] = {own->given.half, b->entries};
  for (int block = 0; block < 2; block++)
    for (int32_t i = 0; i < blocks[block]->rows; i++)
      for (int64_t k = blocks[block]->starts[i]; k < blocks[block]->starts[i + 1]; k++, term++) {
        const int64_t row = position[block * columns + i],
                      column = position[blocks[block]->indices[k]];
        later[term] = (int32_t)(row > column ? row : column);
        earlier[term] = (int32_t)(row > column ? column : row);
      }
}

/* Writes the pattern of the upper or the lower triangle, and `places`, for the order in `position`.
 */
static bool lay_out(Assembled *own, bool is_upper) {
  const int64_t terms = (int64_t)own->analysis->matrix.nzmax;
  const int32_t size = (int32_t)own->analysis->matrix.ncol;
  Arena scratch = {0};
  int32_t *columns = BL_TAKE(&scratch, int32_t, terms), *rows = BL_TAKE(&scratch, int32_t, terms);
  if (!scratch.failed) list_terms(own, is_upper ? columns : rows, is_upper ? rows : columns);
  Sparse by_columns = {.rows = size, .columns = size};
  const int32_t *within =
      bl_sparse_from_triplets(&scratch, &by_columns, terms, columns, rows, NULL);
  const bool done = !scratch.failed;
  if (done) {
    Index *starts = own->analysis->matrix.p, *indices = own->analysis->matrix.i;
    own->analysis->matrix.stype = is_upper ? 1 : -1;
    for (int32_t j = 0; j <= size; j++) starts[j] = by_columns.starts[j];
    for (Index k = 0; k < starts[size]; k++) indices[k] = by_columns.indices[k];
    for (int64_t k = 0, place = 0; k < terms; k++) {
      place = bl_sparse_place(columns, within, k, place);
      own->analysis->places[k] = starts[columns[k]] + place;
    }
  }
  bl_arena_release(&scratch);
  return done;
}

static bool allocate(Analysis *analysis, int64_t size, int64_t terms) {
  Arena *arena = &analysis->arena;
  analysis->matrix = (cholmod_sparse){.nrow = (size_t)size,
                                      .ncol = (size_t)size,
                                      .nzmax = (size_t)terms,
                                      .p = BL_TAKE(arena, Index, size + 1),
                                      .i = BL_TAKE(arena, Index, terms),
                                      .x = BL_TAKE(arena, double, terms),
                                      .itype = CHOLMOD_LONG,
                                      .xtype = CHOLMOD_REAL,
                                      .dtype = CHOLMOD_DOUBLE,
                                      .packed = true};
  analysis->position = BL_TAKE(arena, int64_t, size);
  analysis->places = BL_TAKE(arena, int64_t, terms);
  return !arena->failed && size < INT32_MAX;
}

static void free_analysis(Analysis *analysis) {
  if (!analysis) return;
  bl_ldl_analysis_release(&analysis->ldl);
  bl_arena_release(&analysis->arena);
  free(analysis);
}

void bl_ordering_release(Ordering *ordering) {
  free(ordering->position);
  free_analysis(ordering->analysis);
  *ordering = (Ordering){0};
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
static void keep_ordering(const Assembled *own, uint64_t pattern) {
  const size_t size = own->analysis->matrix.ncol;
  Ordering *ordering = own->given.ordering;
  if (!ordering) return;
  bl_ordering_release(ordering);
  int64_t *position = malloc(size * sizeof *position);
  if (position) memcpy(position, own->analysis->position, size * sizeof *position);
  *ordering = (Ordering){pattern, position ? (int64_t)size : 0, position, NULL};
}

static bool order_and_analyse(Assembled *own, uint64_t pattern) {
  const int64_t size = own->base.stack.space.size;
  const Ordering *kept = own->given.ordering;
  Analysis *analysis = own->analysis = calloc(1, sizeof *analysis);
  if (!analysis || !allocate(analysis, size, (int64_t)own->base.facts.terms)) return false;
  analysis->pattern = pattern;
  const bool known =
      kept && kept->size == size && (kept->pattern == pattern || own->given.trusts_ordering);
  for (int64_t k = 0; k < size; k++) analysis->position[k] = known ? kept->position[k] : k;
  if (!lay_out(own, true) ||
      !bl_ldl_analyse(&own->ldl, &own->base.arena, &own->suite, &analysis->matrix, known))
    return false;
  if (!known) {
    for (int64_t k = 0; k < size; k++) analysis->position[bl_ldl_order(&own->ldl)[k]] = k;
    keep_ordering(own, pattern);
  }
  const bool is_upper = !own->ldl.factor->is_super;
  bl_ldl_forget_order(&own->ldl);
  return (known && is_upper) || lay_out(own, is_upper);
}

/* That of an earlier solve, if it was of this pattern. Any other is freed. */
static bool take_analysis(Assembled *own, uint64_t pattern) {
  Ordering *kept = own->given.ordering;
  Analysis *earlier = kept ? kept->analysis : NULL;
  if (!earlier) return false;
  kept->analysis = NULL;
  if (earlier->pattern != pattern || (int64_t)earlier->matrix.ncol != own->base.stack.space.size ||
      (double)earlier->matrix.nzmax != own->base.facts.terms) {
    free_analysis(earlier);
    return false;
  }
  own->analysis = earlier;
  bl_ldl_adopt(&own->ldl, &own->base.arena, &own->suite, &earlier->ldl);
  return true;
}

static bool analyse(KktSolver *kkt) {
  Assembled *own = (Assembled *)kkt;
  const uint64_t pattern =
      own->given.ordering ? hash_pattern(hash_pattern(1, own->given.half), kkt->b->entries) : 0;
  bl_suite_start(&own->suite, kkt->control, own->given.max_memory, own->given.threads);
  if (!take_analysis(own, pattern) && !order_and_analyse(own, pattern)) return false;
  kkt->stack.position = own->analysis->position;
  kkt->stack.sizes = own->sizes = BL_TAKE(&kkt->arena, double, kkt->stack.space.size);
  own->guards = BL_TAKE(&kkt->arena, double, kkt->stack.space.size);
  own->row_sizes = kkt->stack.solution.at; /* which no solve needs before the factors exist */
  kkt->facts.entries = own->ldl.entries;
  kkt->facts.work = own->ldl.work;
  return !kkt->arena.failed && bl_ldl_bytes(&own->ldl) <= 1e6 * own->given.max_memory;
}

/* A whole analysis goes back to the ordering, for the next solve. */
static void release(KktSolver *kkt) {
  Assembled *own = (Assembled *)kkt;
  Ordering *kept = own->given.ordering;
  if (!own->suite.control) return;
  if (kept && !kept->analysis && kkt->stage == ANALYSED && own->suite.common.status >= CHOLMOD_OK) {
    own->analysis->ldl = bl_ldl_hand_over(&own->ldl);
    kept->analysis = own->analysis;
  } else {
    free_analysis(own->analysis);
  }
  own->analysis = NULL;
  bl_ldl_release(&own->ldl);
  bl_suite_finish(&own->suite);
}

static double larger(double a, double b) { return a > b ? a : b; }

/* Fills all but the guards, and `row_sizes`. */
static void fill(Assembled *own, const KktBlocks *blocks) {
  const Sparse *half = own->given.half, *b = own->base.b->entries;
  const int64_t *place = own->analysis->places + own->analysis->matrix.ncol;
  const double *scale = blocks->scale;
  double *values = own->analysis->matrix.x, *sizes = own->row_sizes;
  memset(values, 0, own->analysis->matrix.nzmax * sizeof *values);
  for (int64_t j = 0; j < own->base.b->columns->size; j++)
    sizes[j] = values[own->analysis->places[j]] = bl_kkt_diagonal(blocks, j);
  for (int32_t i = 0; scale && i < half->rows; i++)
    for (int64_t k = half->starts[i]; k < half->starts[i + 1]; k++) {
      const int32_t j = half->indices[k];
      const double term = (1 + (i == j)) * scale[i] * half->values[k] * scale[j];
      values[place[k]] += term;
      sizes[i] = larger(sizes[i], fabs(term));
      sizes[j] = larger(sizes[j], fabs(term));
    }
  place += bl_sparse_count(half);
  for (int64_t k = 0; k < bl_sparse_count(b); k++) values[place[k]] = b->values[k];
}

static void keep_pivots_from_zero(Assembled *own, const KktBlocks *blocks, double typical) {
  const Sparse *b = own->base.b->entries;
  const int64_t columns = own->base.b->columns->size;
  const double guard = own->is_precise ? PRECISE_GUARD : bl_kkt_guard(blocks);
  const double share = b->rows ? guard : 100 * DBL_EPSILON, *sizes = own->row_sizes;
  double *values = own->analysis->matrix.x;
  for (int64_t j = 0; j < columns; j++) {
    const int64_t at = own->analysis->position[j];
    own->sizes[at] = b->rows || sizes[j] == 0 ? larger(sizes[j], typical) : sizes[j];
    own->guards[at] = share * own->sizes[at];
    if (!own->is_precise) values[own->analysis->places[j]] += own->guards[at];
  }
  for (int32_t i = 0; i < b->rows; i++) {
    const int64_t at = own->analysis->position[columns + i];
    double pivot = 0;
    for (int64_t k = b->starts[i]; k < b->starts[i + 1]; k++)
      pivot += b->values[k] * b->values[k] /
               larger(sizes[b->indices[k]], larger(typical, blocks->least_curvature));
    own->sizes[at] = pivot > 0 ? pivot : 1;
    own->guards[at] = pivot > 0 ? -guard * pivot : 0;
    values[own->analysis->places[columns + i]] =
        (pivot > 0 ? own->guards[at] * !own->is_precise : -1) - bl_kkt_dual(blocks, i);
  }
}

/* Fewer negative pivots than constraints can only come from round-off in the guards. */
static Inertia factor_once(Assembled *own, const KktBlocks *blocks) {
  KktSolver *kkt = &own->base;
  const Index rows = kkt->b->rows->size;
  fill(own, blocks);
  const double typical = bl_typical_size((Vec){own->row_sizes, kkt->b->columns});
  if (!(typical > 0)) return INERTIA_WRONG;
  keep_pivots_from_zero(own, blocks, typical);
  kkt->facts.factorizations++;
  const LdlOutcome outcome = own->is_precise
                                 ? bl_precise_factor(&own->precise, own->analysis->matrix.x,
                                                     own->guards, rows, kkt->control)
                                 : bl_ldl_factor(&own->ldl, &own->analysis->matrix, NULL, 0, rows);
  return outcome == LDL_DONE      ? INERTIA_RIGHT
         : outcome == LDL_REFUSED ? INERTIA_WRONG
                                  : NOT_FACTORED;
}

static double precise_work(const Assembled *own) {
  return WORK_OF_ASSEMBLY * own->base.facts.terms + PRECISE_FLOP * own->ldl.flops;
}

/* With no constraints no pivot is moved, and nothing is to be gained. */
static bool sharpen(Assembled *own) {
  KktSolver *kkt = &own->base;
  if (kkt->b->rows->size == 0 || !bl_is_enabled(EVENT_PRECISE_FACTORS) ||
      precise_work(own) > DEAREST_PRECISION * bl_work_of_factors(kkt) ||
      bl_ldl_bytes(&own->ldl) + 20 * own->ldl.entries > 1e6 * own->given.max_memory)
    return false;
  if (!own->precise.values)
    bl_precise_create(&own->precise, &kkt->arena, &own->analysis->matrix, own->ldl.factor);
  return own->is_precise = !kkt->arena.failed;
}

/* The guards hide singular values of B below their root, and the inertia then comes out wrong. So
 * once refusals have cost as much as precise factors would, those give a second opinion. */
static Inertia factor(KktSolver *kkt, const KktBlocks *blocks) {
  Assembled *own = (Assembled *)kkt;
  Inertia inertia = factor_once(own, blocks);
  if (inertia != INERTIA_WRONG || own->is_precise) return inertia;
  own->refused_work += bl_work_of_factors(kkt);
  if (own->refused_work < ldexp(precise_work(own), own->tries) || !sharpen(own)) return inertia;
  own->refused_work = 0;
  inertia = factor_once(own, blocks);
  own->is_precise = inertia == INERTIA_RIGHT;
  own->tries++;
  if (own->is_precise) bl_note_event(kkt->control, EVENT_PRECISE_FACTORS);
  return inertia;
}

static bool doubt(KktSolver *kkt) {
  Assembled *own = (Assembled *)kkt;
  if (own->is_precise || !sharpen(own)) return false;
  bl_note_event(kkt->control, EVENT_PRECISE_FACTORS);
  return true;
}

static void invert(KktSolver *kkt, Vec x) {
  const Assembled *own = (Assembled *)kkt;
  if (own->is_precise)
    bl_precise_solve(&own->precise, x.at);
  else
    bl_ldl_solve(&own->ldl, x.at);
}

/* Each column adds only to the rows that are done already. */
static void multiply(KktSolver *kkt, Vec in, Vec product) {
  const Assembled *own = (Assembled *)kkt;
  const Index *starts = own->analysis->matrix.p, *rows = own->analysis->matrix.i,
              size = (Index)own->analysis->matrix.ncol;
  const double *values = own->analysis->matrix.x, *restrict x = in.at;
  const double guarded = !own->is_precise; /* precise factors add the guards themselves */
  double *restrict out = product.at;
  for (Index done = 0; done < size; done++) {
    const Index j = own->analysis->matrix.stype > 0 ? done : size - 1 - done;
    double sum = -guarded * own->guards[j] * x[j];
    for (Index k = starts[j]; k < starts[j + 1]; k++) {
      sum += values[k] * x[rows[k]];
      if (rows[k] != j) out[rows[k]] += values[k] * x[j];
    }
    out[j] = sum;
  }
}

KktSolver *bl_assembled_create(Arena *arena, const Matrix *b, Control *control, Assembly assembly) {
  static const KktMethods METHODS = {analyse,        factor,           release,
                                     .doubt = doubt, .invert = invert, .multiply = multiply};
  static const int64_t NO_ROWS = 0;
  static const Sparse NO_CURVATURE = {.starts = (int64_t *)&NO_ROWS};
  Assembled *own = BL_TAKE(arena, Assembled, 1);
  if (!own) return NULL;
  if (!assembly.half) assembly.half = &NO_CURVATURE;
  own->given = assembly;
  own->base = bl_kkt_base(&METHODS, b, control, "cholmod");
  own->base.facts.terms = (double)(b->columns->size + b->rows->size +
                                   bl_sparse_count(assembly.half) + bl_sparse_count(b->entries));
  return &own->base;
}
