#include "linear/orthogonal.h"

#include <SuiteSparseQR_definitions.h>
#include <float.h>
#include <math.h>
#include <string.h>

#include "base/parameters.h"

void bl_orthogonal_create(Orthogonal *orthogonal, Arena *arena, Suite *suite,
                          const Splitting *splitting) {
  *orthogonal = (Orthogonal){.splitting = splitting, .suite = suite};
  orthogonal->weights = BL_TAKE(arena, double, splitting->rows);
  for (int k = 0; k < 3; k++)
    orthogonal->work[k] = BL_TAKE(
        arena, double, splitting->rows > splitting->columns ? splitting->rows : splitting->columns);
}

void bl_orthogonal_release(Orthogonal *orthogonal) {
  if (!orthogonal->suite) return;
  bl_qr_release(&orthogonal->first, orthogonal->suite);
  bl_qr_release(&orthogonal->second, orthogonal->suite);
}

static bool is_deficient(const Orthogonal *orthogonal) {
  return orthogonal->first.rank < orthogonal->splitting->rows;
}

/* Factors T = diag(weights) R', so that B = T Q' up to the order of its rows. */
static bool factor_second(Orthogonal *orthogonal) {
  const Splitting *splitting = orthogonal->splitting;
  const Qr *first = &orthogonal->first;
  Suite *suite = orthogonal->suite;
  for (Index k = 0; k < splitting->rows; k++) {
    Index row = orthogonal->splitting->order[k];
    orthogonal->weights[k] =
        (row < splitting->b->entries->rows ? 1 : TIE_WEIGHT) / splitting->row_scale[row];
  }
  cholmod_sparse *t = cholmod_l_transpose(first->r, 1, &suite->common);
  if (!bl_suite_succeeded(suite, t)) return false;
  Index *rows = t->i;
  double *values = t->x;
  for (Index k = 0; k < ((Index *)t->p)[t->ncol]; k++) {
    if (first->order) rows[k] = first->order[rows[k]];
    values[k] *= orthogonal->weights[rows[k]];
  }
  t->sorted = !first->order;
  bool factored = bl_qr_factor(&orthogonal->second, suite, t, SPQR_ORDERING_COLAMD, 0) &&
                  bl_qr_find_q(&orthogonal->second, suite, t);
  cholmod_l_free_sparse(&t, &suite->common);
  return factored;
}

bool bl_orthogonal_factor(Orthogonal *orthogonal, bool keep_q) {
  Suite *suite = orthogonal->suite;
  const Splitting *splitting = orthogonal->splitting;
  bl_orthogonal_release(orthogonal);
  cholmod_sparse *transposed = cholmod_l_transpose(splitting->s, 1, &suite->common);
  bool factored = bl_suite_succeeded(suite, transposed) &&
                  bl_qr_factor(&orthogonal->first, suite, transposed, SPQR_ORDERING_FIXED,
                               splitting->tolerance) &&
                  (!keep_q || bl_qr_find_q(&orthogonal->first, suite, transposed));
  cholmod_l_free_sparse(&transposed, &suite->common);
  bool needs_second = keep_q && is_deficient(orthogonal) && orthogonal->first.rank > 0;
  return factored && (!needs_second || factor_second(orthogonal));
}

Index bl_orthogonal_rank(const Orthogonal *orthogonal) {
  return orthogonal->first.rank - orthogonal->splitting->ties;
}

/* From B's rows to those of S as it is stored. The second factorization works in B's own scale. */
static void take_rows(const Orthogonal *orthogonal, Vec in, bool scaled, double *out) {
  for (Index k = 0; k < orthogonal->splitting->rows; k++) {
    Index row = orthogonal->splitting->order[k];
    double scale = scaled ? orthogonal->splitting->row_scale[row] : 1;
    out[k] = row < in.space->size ? scale * in.at[row] : 0;
  }
}

static void add_rows(const Orthogonal *orthogonal, double sign, const double *in, bool scaled,
                     Vec out) {
  for (Index k = 0; k < orthogonal->splitting->rows; k++) {
    Index row = orthogonal->splitting->order[k];
    double scale = scaled ? orthogonal->splitting->row_scale[row] : 1;
    if (row < out.space->size) out.at[row] += sign * scale * in[k];
  }
}

static void clear(double *x, Index from, Index to) {
  memset(x + from, 0, (size_t)(to - from) * sizeof *x);
}

static void apply_inverse(void *context, Vec in, Vec out) {
  Orthogonal *orthogonal = context;
  double *rows = orthogonal->work[0], *t = orthogonal->work[1];
  take_rows(orthogonal, in, true, rows);
  bl_qr_solve_rt(&orthogonal->first, rows, t);
  bl_qr_solve_r(&orthogonal->first, t, rows);
  bl_fill(out, 0);
  add_rows(orthogonal, 1, rows, true, out);
}

Operator bl_orthogonal_inverse(Orthogonal *orthogonal) {
  return (Operator){apply_inverse, orthogonal};
}

/* Subtracts the shortest y with B'y = Q [t; 0]. t may be overwritten. */
static void subtract_multipliers(Orthogonal *orthogonal, double *t, Vec multipliers) {
  const Qr *second = &orthogonal->second;
  double *y = orthogonal->work[0], *u = orthogonal->work[2];
  if (is_deficient(orthogonal)) {
    bl_qr_solve_rt(second, t, u);
    clear(u, second->rank, second->rows);
    bl_qr_multiply_q(second, u, y);
  } else {
    bl_qr_solve_r(&orthogonal->first, t, y);
  }
  add_rows(orthogonal, -1, y, !is_deficient(orthogonal), multipliers);
}

void bl_orthogonal_project(Orthogonal *orthogonal, Vec r, Vec multipliers) {
  const Qr *first = &orthogonal->first;
  double *spread = orthogonal->work[0], *rotated = orthogonal->work[1];
  if (first->rank == 0) return;
  bl_splitting_spread(orthogonal->splitting, r.at, spread);
  bl_qr_multiply_qt(first, spread, rotated);
  if (multipliers.at) subtract_multipliers(orthogonal, rotated, multipliers);
  clear(rotated, 0, first->rank);
  bl_qr_multiply_q(first, rotated, spread);
  bl_splitting_collect(orthogonal->splitting, spread, r.at);
}

void bl_orthogonal_min_norm(Orthogonal *orthogonal, Vec b, Vec v) {
  const Qr *first = &orthogonal->first;
  double *rows = orthogonal->work[0], *t = orthogonal->work[1], *rotated = orthogonal->work[2];
  bl_fill(v, 0);
  if (first->rank == 0) return;
  take_rows(orthogonal, b, !is_deficient(orthogonal), rows);
  if (is_deficient(orthogonal)) {
    bl_qr_multiply_qt(&orthogonal->second, rows, rotated);
    bl_qr_solve_r(&orthogonal->second, rotated, t);
  } else {
    bl_qr_solve_rt(first, rows, t);
  }
  clear(t, first->rank, first->rows);
  bl_qr_multiply_q(first, t, rotated);
  bl_splitting_collect(orthogonal->splitting, rotated, v.at);
}
