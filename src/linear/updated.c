#include "linear/updated.h"

#include <math.h>
#include <stdlib.h>

#include "base/parameters.h"
#include "linalg/dense.h"

/* With K the sparse matrix, U the terms and J their signs, the whole is K + U J U'. */
typedef struct {
  KktSolver base;
  Assembly assembly;
  UpdateSource source;
  Arena arena;       /* of the next */
  KktSolver *sparse; /* for K */
  int64_t pattern;   /* that it was analysed for */
  Ordering ordering;
  int64_t ordered_entries; /* of the sparse part, when that was found */
  double *diagonal;
  int count;
  Vec *terms, *solved; /* U and inv(K) U, stacked */
  double *signs;
  double *middle; /* J + U' inv(K) U, as L D L', by rows */
  double *weights;
} Updated;

static void release_sparse_part(Updated *own) {
  bl_kkt_release(own->sparse);
  bl_arena_release(&own->arena);
  own->sparse = NULL;
}

static void release(KktSolver *kkt) {
  Updated *own = (Updated *)kkt;
  release_sparse_part(own);
  bl_ordering_release(&own->ordering);
}

static void predict_work(Updated *own) {
  const KktFacts *sparse = &own->sparse->facts;
  KktFacts *facts = &own->base.facts;
  const double dense = own->count * (double)own->base.stack.space.size;
  facts->terms = sparse->terms + SPARSE_FLOP * dense;
  facts->entries = sparse->entries + SPARSE_FLOP * dense;
  facts->work = sparse->work + own->count * (2 * sparse->entries + SPARSE_FLOP * dense) -
                WORK_OF_ASSEMBLY * SPARSE_FLOP * dense;
}

/* A pattern often grows by a few entries at a time, and an ordering costs many factorizations. */
static bool analyse_sparse_part(Updated *own, int64_t pattern) {
  KktSolver *kkt = &own->base;
  release_sparse_part(own);
  own->pattern = pattern;
  const int64_t entries = bl_sparse_count(own->assembly.half);
  own->assembly.ordering = &own->ordering;
  own->assembly.trusts_ordering = llabs(entries - own->ordered_entries) < own->ordered_entries / 4;
  if (!own->assembly.trusts_ordering) own->ordered_entries = entries;
  own->sparse = bl_assembled_create(&own->arena, kkt->b, kkt->control, own->assembly);
  if (!bl_kkt_analyse(own->sparse)) return false;
  kkt->stack.position = own->sparse->stack.position;
  kkt->stack.sizes = own->sparse->stack.sizes;
  predict_work(own);
  return true;
}

static bool analyse(KktSolver *kkt) {
  Updated *own = (Updated *)kkt;
  const int64_t most = own->source.most_terms, size = kkt->stack.space.size;
  own->assembly.max_memory -= 1e-6 * sizeof(double) * (double)(2 * most * size);
  if (!(own->assembly.max_memory > 0)) return false;
  Arena *arena = &kkt->arena;
  own->diagonal = BL_TAKE(arena, double, kkt->b->columns->size);
  own->terms = BL_TAKE(arena, Vec, 2 * most);
  own->signs = BL_TAKE(arena, double, most);
  own->middle = BL_TAKE(arena, double, most *most);
  own->weights = BL_TAKE(arena, double, most);
  double *entries = BL_TAKE(arena, double, 2 * most * size);
  if (arena->failed) return false;
  for (int64_t k = 0; k < 2 * most; k++)
    own->terms[k] = (Vec){entries + k * size, &kkt->stack.space};
  own->solved = own->terms + most;
  return analyse_sparse_part(own, own->source.get(own->source.context).pattern);
}

static double *middle_row(const Updated *own, int k) {
  return own->middle + (int64_t)k * own->source.most_terms;
}

static void solve_with_lower_factor(const Updated *own, int size, double *v) {
  for (int k = 1; k < size; k++) v[k] -= bl_inner(k, middle_row(own, k), v);
}

/* Each term adds a row to the factors of the middle matrix, and returns its pivot. */
static double add_term(Updated *own, Vec term, double sign, const double *scale) {
  const int k = own->count++;
  const int64_t *position = own->base.stack.position;
  bl_fill(own->terms[k], 0);
  for (int64_t j = 0; j < term.space->size; j++)
    own->terms[k].at[position[j]] = scale[j] * term.at[j];
  own->signs[k] = sign;
  bl_copy(own->solved[k], own->terms[k]);
  own->sparse->methods->invert(own->sparse, own->solved[k]);
  double *row = middle_row(own, k);
  bl_dots(k + 1, own->terms, own->solved[k], row);
  solve_with_lower_factor(own, k, row);
  row[k] += sign;
  for (int l = 0; l < k; l++) {
    const double entry = row[l] / middle_row(own, l)[l];
    row[k] -= entry * row[l];
    row[l] = entry;
  }
  return row[k];
}

/* The terms leave the inertia as it is if the middle matrix has that of J (Haynsworth). */
static Inertia add_terms(Updated *own, const LowRank *terms, const double *scale) {
  int surplus = 0;
  for (int k = 0; k < terms->count; k++) {
    const double pivot = add_term(own, terms->vectors[k], terms->signs[k], scale);
    if (!isnormal(pivot)) return INERTIA_WRONG;
    surplus += (pivot > 0) - (terms->signs[k] > 0);
  }
  return surplus == 0 ? INERTIA_RIGHT : INERTIA_WRONG;
}

static Inertia factor(KktSolver *kkt, const KktBlocks *blocks) {
  Updated *own = (Updated *)kkt;
  const Updates updates = own->source.get(own->source.context);
  own->count = 0;
  if (updates.pattern != own->pattern) analyse_sparse_part(own, updates.pattern);
  if (!own->sparse || own->sparse->stage != ANALYSED) return NOT_FACTORED;
  KktBlocks sparse = *blocks;
  if (blocks->scale && updates.diagonal) {
    for (int64_t j = 0; j < kkt->b->columns->size; j++)
      own->diagonal[j] = blocks->diagonal ? blocks->diagonal[j] : 0;
    for (int32_t j = 0; j < own->assembly.half->rows; j++)
      own->diagonal[j] +=
          updates.factor * updates.diagonal[j] * blocks->scale[j] * blocks->scale[j];
    sparse.diagonal = own->diagonal;
  }
  const int64_t before = own->sparse->facts.factorizations;
  const bool is_factored = bl_kkt_factor(own->sparse, sparse);
  kkt->facts.factorizations += own->sparse->facts.factorizations - before;
  if (!is_factored || !blocks->scale || !updates.terms) return own->sparse->inertia;
  const Inertia inertia = add_terms(own, updates.terms, blocks->scale);
  predict_work(own);
  return inertia;
}

static bool doubt(KktSolver *kkt) {
  KktSolver *sparse = ((Updated *)kkt)->sparse;
  return sparse->methods->doubt(sparse);
}

static void invert(KktSolver *kkt, Vec x) {
  const Updated *own = (Updated *)kkt;
  double *weights = own->weights;
  own->sparse->methods->invert(own->sparse, x);
  bl_dots(own->count, own->terms, x, weights);
  solve_with_lower_factor(own, own->count, weights);
  for (int k = 0; k < own->count; k++) weights[k] /= -middle_row(own, k)[k];
  for (int k = own->count - 1; k > 0; k--)
    bl_accumulate(k, weights, -weights[k], middle_row(own, k));
  bl_add_all(x, own->count, weights, own->solved);
}

static void multiply(KktSolver *kkt, Vec x, Vec out) {
  const Updated *own = (Updated *)kkt;
  own->sparse->methods->multiply(own->sparse, x, out);
  bl_dots(own->count, own->terms, x, own->weights);
  for (int k = 0; k < own->count; k++) own->weights[k] *= own->signs[k];
  bl_add_all(out, own->count, own->weights, own->terms);
}

KktSolver *bl_updated_create(Arena *arena, const Matrix *b, Control *control, Assembly assembly,
                             UpdateSource source) {
  static const KktMethods METHODS = {analyse,        factor,           release,
                                     .doubt = doubt, .invert = invert, .multiply = multiply};
  Updated *own = BL_TAKE(arena, Updated, 1);
  if (!own) return NULL;
  *own = (Updated){.base = bl_kkt_base(&METHODS, b, control, "cholmod"), assembly, source};
  own->base.facts.terms = (double)(b->columns->size + b->rows->size + bl_sparse_count(b->entries));
  return &own->base;
}
