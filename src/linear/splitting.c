#include "linear/splitting.h"

#include <float.h>
#include <math.h>
#include <string.h>

#include "base/parameters.h"

/* The columns of B while S is planned. */
typedef struct {
  Index *lengths;
  Index dense_from; /* columns this long are cut */
  Index piece_length;
  Index *row_order; /* pieces take their rows in this order */
} Plan;

static bool is_dense(const Plan *plan, int32_t column) {
  return plan->lengths[column] >= plan->dense_from;
}

/* A column is dense when its square block in B B' outweighs the whole of B. Pieces are at least as
 * long as the most dense entries in one row, which bounds the ties by about the number of rows. */
static void find_dense_columns(const Matrix *b, Plan *plan) {
  const Sparse *a = b->entries;
  Index count = bl_sparse_count(a), longest = 0;
  for (Index k = 0; k < count; k++)
    if (!b->always_zero || !b->always_zero[a->indices[k]]) plan->lengths[a->indices[k]]++;
  for (int32_t j = 0; j < a->columns; j++)
    if (plan->lengths[j] > longest) longest = plan->lengths[j];
  double typical = (double)count / fmax(1, a->columns);
  plan->dense_from = (Index)fmax(SHORTEST_DENSE, fmin(sqrt((double)count), 30 * typical));
  plan->piece_length = SHORTEST_PIECE;
  for (int32_t i = 0; i < a->rows && longest >= plan->dense_from; i++) {
    Index dense = 0;
    for (Index k = a->starts[i]; k < a->starts[i + 1]; k++) dense += is_dense(plan, a->indices[k]);
    if (dense > plan->piece_length) plan->piece_length = dense;
  }
  /* Below this, the matrix is dense all over and cutting gains nothing. */
  if (plan->dense_from < 8 * plan->piece_length) plan->dense_from = 8 * plan->piece_length;
}

/* Only where B has enough columns for full rank. */
static void leave_out_dense_columns(Splitting *splitting, Plan *plan) {
  const Sparse *a = splitting->b->entries;
  Index count = 0, entries = 0, others = 0;
  for (int32_t j = 0; j < a->columns; j++) {
    if (!is_dense(plan, j)) {
      others += plan->lengths[j] > 0;
      continue;
    }
    if (count == WIDEST_BORDER) return;
    splitting->left_out[count++] = j;
    entries += plan->lengths[j];
  }
  if (others + count < a->rows || (double)entries < BORDER_DENSITY * (double)count * a->rows)
    return;
  splitting->left_out_count = (int)count;
  for (Index k = 0; k < count; k++) plan->lengths[splitting->left_out[k]] = 0;
}

/* Rows that share a piece become neighbours in the factors. Taking them in the order in which the
 * sparse columns alone would eliminate them keeps that from adding fill. */
static bool order_rows(const Sparse *a, Plan *plan, Suite *suite) {
  cholmod_common *common = &suite->common;
  cholmod_sparse *by_rows = cholmod_l_allocate_sparse(a->columns, a->rows, bl_sparse_count(a), 0, 1,
                                                      0, CHOLMOD_PATTERN, common);
  if (!bl_suite_succeeded(suite, by_rows)) return false;
  Index *starts = by_rows->p, *indices = by_rows->i, used = 0;
  for (int32_t i = 0; i < a->rows; i++) {
    for (Index k = a->starts[i]; k < a->starts[i + 1]; k++)
      if (plan->lengths[a->indices[k]] > 0 && !is_dense(plan, a->indices[k]))
        indices[used++] = a->indices[k];
    starts[i + 1] = used;
  }
  cholmod_sparse *sparse_part = cholmod_l_transpose(by_rows, 0, common);
  cholmod_factor *analysis =
      bl_suite_succeeded(suite, sparse_part) ? bl_suite_analyze(suite, sparse_part, false) : NULL;
  bool ordered = bl_suite_succeeded(suite, analysis) && analysis;
  if (ordered) memcpy(plan->row_order, analysis->Perm, (size_t)a->rows * sizeof(Index));
  cholmod_l_free_factor(&analysis, common);
  cholmod_l_free_sparse(&sparse_part, common);
  cholmod_l_free_sparse(&by_rows, common);
  return ordered;
}

static void count_pieces(Splitting *splitting, const Plan *plan) {
  const Sparse *a = splitting->b->entries;
  for (int32_t j = 0; j < a->columns; j++) {
    Index pieces =
        is_dense(plan, j) ? (plan->lengths[j] - 1) / plan->piece_length + 1 : plan->lengths[j] > 0;
    splitting->first_piece[j + 1] = splitting->first_piece[j] + pieces;
    if (pieces > 1) splitting->ties += pieces - 1;
  }
  splitting->rows = a->rows + splitting->ties;
  splitting->columns = splitting->first_piece[a->columns];
}

/* The ties form a binomial tree. A chain would be as sparse, but far worse conditioned. */
static Index tied_to(Index piece) { return piece & (piece - 1); }

/* Puts each entry of S at next[its column]++. With no `indices`, this only counts. Until the rows
 * are reordered, `places` hold each entry's piece. */
static void lay_out(Splitting *splitting, const Plan *plan, Index *seen, Index *next,
                    Index *indices) {
  const Sparse *a = splitting->b->entries;
  const Index *first = splitting->first_piece;
  memset(seen, 0, (size_t)a->columns * sizeof *seen);
  for (int32_t position = 0; position < a->rows; position++) {
    Index i = splitting->ties ? plan->row_order[position] : position;
    for (Index k = a->starts[i]; k < a->starts[i + 1]; k++) {
      int32_t j = a->indices[k];
      Index piece = is_dense(plan, j) ? seen[j]++ / plan->piece_length : 0;
      const Index place = plan->lengths[j] ? next[first[j] + piece]++ : -1;
      splitting->places[k] = place < 0 ? -1 : (int32_t)piece;
      if (indices && place >= 0) indices[place] = i;
    }
  }
  Index row = a->rows;
  for (int32_t j = 0; j < a->columns; j++)
    for (Index piece = 1; piece < first[j + 1] - first[j]; piece++, row++) {
      Index own = next[first[j] + piece]++, other = next[first[j] + tied_to(piece)]++;
      if (indices) indices[own] = indices[other] = row;
    }
}

static bool build_pattern(Splitting *splitting, const Plan *plan, Arena *scratch, Suite *suite) {
  const Sparse *a = splitting->b->entries;
  Index *seen = BL_TAKE(scratch, Index, a->columns);
  Index *next = BL_TAKE(scratch, Index, splitting->columns);
  if (!bl_memory_held(suite->control, scratch)) return false;
  Index most = bl_sparse_count(a) + 2 * splitting->ties;
  splitting->s = cholmod_l_allocate_sparse(splitting->rows, splitting->columns, most,
                                           !splitting->ties, 1, 0, CHOLMOD_REAL, &suite->common);
  if (!bl_suite_succeeded(suite, splitting->s)) return false;
  Index *starts = splitting->s->p;
  lay_out(splitting, plan, seen, next, NULL);
  for (Index j = 0; j < splitting->columns; j++) {
    starts[j + 1] = starts[j] + next[j];
    next[j] = starts[j];
  }
  lay_out(splitting, plan, seen, next, splitting->s->i);

  return true;
}

bool bl_splitting_create(Splitting *splitting, Arena *arena, Suite *suite, const Matrix *b,
                         bool may_leave_out) {
  const Sparse *a = b->entries;
  Arena scratch = {0};
  Plan plan = {.lengths = BL_TAKE(&scratch, Index, a->columns),
               .row_order = BL_TAKE(&scratch, Index, a->rows)};
  *splitting = (Splitting){.b = b,
                           .first_piece = BL_TAKE_BUSY(arena, Index, (Index)a->columns + 1),
                           .places = BL_TAKE_BUSY(arena, int32_t, bl_sparse_count(a))};
  bool built = bl_memory_held(suite->control, &scratch) && bl_memory_held(suite->control, arena);
  if (built) {
    find_dense_columns(b, &plan);
    if (may_leave_out) leave_out_dense_columns(splitting, &plan);
    count_pieces(splitting, &plan);
    splitting->row_scale = BL_TAKE_BUSY(arena, double, splitting->rows);
    splitting->order = BL_TAKE_BUSY(arena, Index, splitting->rows);
    /* SPQR's own rule, capped: a long chain has true pivots that shrink with its length. */
    splitting->tolerance =
        20 * DBL_EPSILON * fmin(1e4, (double)(splitting->rows + splitting->columns));
    built = bl_memory_held(suite->control, arena) &&
            (!splitting->ties || order_rows(a, &plan, suite)) &&
            build_pattern(splitting, &plan, &scratch, suite);
  }
  bl_arena_release(&scratch);
  return built;
}

/* The two columns that each tie joins, the earlier first. */
static void list_ties(const Splitting *splitting, Index *ends) {
  const Index *first = splitting->first_piece;
  for (int32_t j = 0; splitting->ties && j < splitting->b->entries->columns; j++)
    for (Index piece = 1; piece < first[j + 1] - first[j]; piece++) {
      *ends++ = first[j] + tied_to(piece);
      *ends++ = first[j] + piece;
    }
}

/* Row by row, so that the columns of `s` come out sorted. */
static void lay_out_in_order(Splitting *splitting, const Index *tie_ends, Index *next) {
  const Sparse *a = splitting->b->entries;
  const Index *first = splitting->first_piece, *starts = splitting->s->p;
  Index *rows = splitting->s->i, *row_starts = splitting->by_rows->p,
        *columns = splitting->by_rows->i;
  Index used = 0;
  memcpy(next, starts, (size_t)splitting->columns * sizeof *next);
  for (Index position = 0; position < splitting->rows; position++) {
    const Index i = splitting->order[position];
    for (int side = 0; i >= a->rows && side < 2; side++) {
      columns[used] = tie_ends[2 * (i - a->rows) + side];
      rows[next[columns[used++]]++] = position;
    }
    for (Index k = i < a->rows ? a->starts[i] : 0; i < a->rows && k < a->starts[i + 1]; k++) {
      if (splitting->places[k] < 0) continue;
      const Index column = columns[used++] = first[a->indices[k]] + splitting->places[k];
      splitting->places[k] = (int32_t)(next[column] - starts[first[a->indices[k]]]);
      rows[next[column]++] = position;
    }
    row_starts[position + 1] = used;
  }
  splitting->s->sorted = true;
  memset(splitting->by_rows->x, 0, (size_t)used * sizeof(double));
}

bool bl_splitting_reorder(Splitting *splitting, Suite *suite, const Index *order) {
  Arena scratch = {0};
  Index *tie_ends = BL_TAKE(&scratch, Index, 2 * splitting->ties);
  Index *next = BL_TAKE(&scratch, Index, splitting->columns);
  splitting->by_rows = cholmod_l_allocate_sparse(splitting->columns, splitting->rows,
                                                 ((Index *)splitting->s->p)[splitting->columns], 0,
                                                 1, 0, CHOLMOD_REAL, &suite->common);
  const bool held =
      bl_suite_succeeded(suite, splitting->by_rows) && bl_memory_held(suite->control, &scratch);
  if (held) {
    memcpy(splitting->order, order, (size_t)splitting->rows * sizeof *order);
    list_ties(splitting, tie_ends);
    lay_out_in_order(splitting, tie_ends, next);
  }
  bl_arena_release(&scratch);
  return held;
}

void bl_splitting_release(Splitting *splitting, Suite *suite) {
  cholmod_l_free_sparse(&splitting->s, &suite->common);
  cholmod_l_free_sparse(&splitting->by_rows, &suite->common);
}

static double larger(double a, double b) { return a > b ? a : b; }

static double piece_factor(const Splitting *splitting, int32_t column) {
  const Index pieces = splitting->first_piece[column + 1] - splitting->first_piece[column];
  return pieces > 1 ? sqrt((double)pieces) : 1;
}

/* A tie is as large as its column's largest entry, so that neither swamps the other. */
static void refill_ties(Splitting *splitting) {
  const Index *starts = splitting->s->p, *indices = splitting->s->i,
              *first = splitting->first_piece;
  double *values = splitting->s->x, *row_values = splitting->by_rows->x;
  const Index *row_starts = splitting->by_rows->p;
  const Index *order = splitting->order, true_rows = splitting->b->entries->rows;
  Index row = true_rows;
  for (int32_t j = 0; j < splitting->b->entries->columns; j++) {
    if (first[j + 1] - first[j] < 2) continue;
    double scaled = 0, natural = 0;
    for (Index k = starts[first[j]]; k < starts[first[j + 1]]; k++)
      if (order[indices[k]] < true_rows) {
        scaled = fmax(scaled, fabs(values[k]));
        natural = fmax(natural, fabs(values[k]) / splitting->row_scale[order[indices[k]]]);
      }
    if (!(natural > 0)) natural = 1;
    const double tie =
        fmax(scaled, fmax(sqrt(splitting->typical_square), 10 * splitting->tolerance));
    /* The tie of piece p has row `row + p - 1`, and its other end is in an earlier piece. */
    for (Index piece = 0; piece < first[j + 1] - first[j]; piece++) {
      if (piece > 0) splitting->row_scale[row + piece - 1] = tie / natural;
      for (Index k = starts[first[j] + piece]; k < starts[first[j] + piece + 1]; k++) {
        if (order[indices[k]] < true_rows) continue;
        const bool own = order[indices[k]] == row + piece - 1;
        values[k] = row_values[row_starts[indices[k]] + own] = own ? tie : -tie;
      }
    }
    row += first[j + 1] - first[j] - 1;
  }
}

double bl_splitting_refill(Splitting *splitting) {
  const Sparse *a = splitting->b->entries;
  const double *noise = splitting->b->row_noise;
  const Index *starts = splitting->s->p;
  double *values = splitting->s->x;
  double change = 0;
  splitting->typical_square = 0;
  for (Index position = 0; position < splitting->rows; position++) {
    const Index i = splitting->order[position];
    if (i >= a->rows) continue;
    double *entry = (double *)splitting->by_rows->x + ((Index *)splitting->by_rows->p)[position];
    double squares = 0;
    for (Index k = a->starts[i]; k < a->starts[i + 1]; k++) squares += a->values[k] * a->values[k];
    /* A noisy row is shrunk until its noise is the size of the one tolerance. */
    double length = noise ? fmax(sqrt(squares), noise[i] / splitting->tolerance) : sqrt(squares);
    double scale = length > 0 && isfinite(length) ? 1 / length : 1;
    change = larger(change, fabs(splitting->row_scale[i] / scale - 1));
    splitting->row_scale[i] = scale;
    splitting->typical_square += scale * scale * squares / a->rows;
    for (Index k = a->starts[i]; k < a->starts[i + 1]; k++) {
      if (splitting->places[k] < 0) continue;
      double value = scale * a->values[k] * piece_factor(splitting, a->indices[k]);
      change = larger(change, fabs(value - *entry));
      *entry++ = values[starts[splitting->first_piece[a->indices[k]]] + splitting->places[k]] =
          value;
    }
  }
  if (change > 0 && splitting->ties) refill_ties(splitting);
  return change;
}

void bl_splitting_spread(const Splitting *splitting, const double *v, double *out) {
  for (int32_t j = 0; j < splitting->b->entries->columns; j++)
    for (Index k = splitting->first_piece[j]; k < splitting->first_piece[j + 1]; k++)
      out[k] = v[j] / piece_factor(splitting, j);
}

void bl_splitting_collect(const Splitting *splitting, const double *spread, double *v) {
  for (int32_t j = 0; j < splitting->b->entries->columns; j++) {
    if (splitting->first_piece[j] == splitting->first_piece[j + 1]) continue;
    double sum = 0;
    for (Index k = splitting->first_piece[j]; k < splitting->first_piece[j + 1]; k++)
      sum += spread[k];
    v[j] = sum / piece_factor(splitting, j);
  }
}
