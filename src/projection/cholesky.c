#include "projection/cholesky.h"

#include <math.h>

bool bl_cholesky_create(Cholesky *cholesky, Arena *arena, Suite *suite, Stretch *stretch) {
  *cholesky = (Cholesky){.stretch = stretch,
                         .suite = suite,
                         .work = BL_TAKE(arena, double, stretch->rows),
                         .gathered = BL_TAKE(arena, double, stretch->rows)};
  if (!bl_memory_held(suite->control, arena)) return false;
  suite->common.grow2 = 0; /* the factor is never updated, so its columns need no spare room */
  cholmod_factor *factor = cholesky->factor = bl_suite_analyze(suite, stretch->s);
  if (!factor) return false;
  bl_stretch_reorder(stretch, factor->Perm);
  for (Index k = 0; k < stretch->rows; k++) ((Index *)factor->Perm)[k] = k;
  factor->ordering = CHOLMOD_NATURAL;
  cholmod_l_free_work(&suite->common);
  cholesky->entries = suite->common.lnz;
  cholesky->flops = suite->common.fl;
  return true;
}

void bl_cholesky_release(Cholesky *cholesky) {
  if (cholesky->factor) cholmod_l_free_factor(&cholesky->factor, &cholesky->suite->common);
}

/* A supernode is a dense block, by columns, whose first rows are its own columns. */
typedef struct {
  Index first, width, height;
  const Index *rows;
  const double *values;
} Supernode;

static Supernode supernode(const cholmod_factor *factor, size_t s) {
  const Index *first = factor->super, *pattern = factor->pi, *offset = factor->px;
  return (Supernode){first[s], first[s + 1] - first[s], pattern[s + 1] - pattern[s],
                     (const Index *)factor->s + pattern[s], (const double *)factor->x + offset[s]};
}

/* The square of the smallest pivot, which is what SPQR compares with its tolerance. */
static double smallest_pivot(const cholmod_factor *factor) {
  double smallest = INFINITY;
  for (size_t s = 0; factor->is_super && s < factor->nsuper; s++) {
    Supernode node = supernode(factor, s);
    for (Index j = 0; j < node.width; j++) {
      double pivot = node.values[j * (node.height + 1)];
      if (!(pivot * pivot >= smallest)) smallest = pivot * pivot;
    }
  }
  for (size_t j = 0; !factor->is_super && j < factor->n; j++) {
    double pivot = ((const double *)factor->x)[((const Index *)factor->p)[j]];
    if (!(pivot >= smallest)) smallest = pivot;
  }
  return smallest;
}

bool bl_cholesky_factor(Cholesky *cholesky, double shift) {
  Suite *suite = cholesky->suite;
  cholmod_factor *factor = cholesky->factor;
  double bytes = factor->is_super ? 8 * (double)(factor->xsize + factor->ssize + factor->maxcsize)
                                  : 16 * cholesky->entries;
  if (!bl_suite_affords(suite, bytes)) return false;
  double beta[2] = {shift, 0}, tolerance = cholesky->stretch->tolerance;
  bl_suite_enter(suite);
  int done = cholmod_l_factorize_p(cholesky->stretch->s, beta, NULL, 0, factor, &suite->common);
  bl_suite_leave(suite);
  return bl_suite_succeeded(suite, done) && factor->minor == factor->n &&
         smallest_pivot(factor) > tolerance * tolerance;
}

/* The solves are our own because CHOLMOD's allocate, or call the BLAS for each tiny supernode. */
static void solve_simplicial(const cholmod_factor *factor, double *restrict x) {
  const Index *starts = factor->p, *counts = factor->nz, *rows = factor->i, n = (Index)factor->n;
  const double *values = factor->x;
  for (Index j = 0; j < n; j++) {
    const double known = x[j];
    for (Index k = starts[j] + 1; k < starts[j] + counts[j]; k++) x[rows[k]] -= values[k] * known;
    x[j] = known / values[starts[j]];
  }
  for (Index j = n - 1; j >= 0; j--) {
    double sum = x[j];
    for (Index k = starts[j] + 1; k < starts[j] + counts[j]; k++) sum -= values[k] * x[rows[k]];
    x[j] = sum;
  }
}

/* Columns go through four at a time, so that x is read and written a quarter as often. */
enum { PANEL = 4 };

static void forward(Supernode node, double *restrict x) {
  for (Index j = 0; j < node.width; j += PANEL) {
    const bool whole = j + PANEL <= node.width;
    const Index end = whole ? j + PANEL : node.height;
    for (Index k = j; k < j + PANEL && k < node.width; k++) {
      const double *column = node.values + k * node.height, known = x[k] /= column[k];
#pragma omp simd
      for (Index i = k + 1; i < end; i++) x[i] -= column[i] * known;
    }
    if (!whole) return;
    const double *a = node.values + j * node.height, *b = a + node.height, *c = b + node.height;
    const double *d = c + node.height, xa = x[j], xb = x[j + 1], xc = x[j + 2], xd = x[j + 3];
#pragma omp simd
    for (Index i = end; i < node.height; i++)
      x[i] -= (a[i] * xa + b[i] * xb) + (c[i] * xc + d[i] * xd);
  }
}

static void subtract_panel(Supernode node, Index j, double *restrict x) {
  const double *a = node.values + j * node.height, *b = a + node.height, *c = b + node.height;
  const double *d = c + node.height;
  double xa = 0, xb = 0, xc = 0, xd = 0;
#pragma omp simd reduction(+ : xa, xb, xc, xd)
  for (Index i = j + PANEL; i < node.height; i++) {
    xa += a[i] * x[i];
    xb += b[i] * x[i];
    xc += c[i] * x[i];
    xd += d[i] * x[i];
  }
  x[j] -= xa;
  x[j + 1] -= xb;
  x[j + 2] -= xc;
  x[j + 3] -= xd;
}

static void backward(Supernode node, double *restrict x) {
  for (Index j = (node.width - 1) / PANEL * PANEL; j >= 0; j -= PANEL) {
    const bool whole = j + PANEL <= node.width;
    const Index end = whole ? j + PANEL : node.height;
    if (whole) subtract_panel(node, j, x);
    for (Index k = (whole ? j + PANEL : node.width) - 1; k >= j; k--) {
      const double *column = node.values + k * node.height;
      double sum = x[k];
      for (Index i = k + 1; i < end; i++) sum -= column[i] * x[i];
      x[k] = sum / column[k];
    }
  }
}

static void solve_supernodal(const cholmod_factor *factor, double *x, double *gathered) {
  for (size_t s = 0; s < factor->nsuper; s++) {
    Supernode node = supernode(factor, s);
    for (Index i = 0; i < node.height; i++) gathered[i] = x[node.rows[i]];
    forward(node, gathered);
    for (Index i = 0; i < node.height; i++) x[node.rows[i]] = gathered[i];
  }
  for (size_t s = factor->nsuper; s-- > 0;) {
    Supernode node = supernode(factor, s);
    for (Index i = 0; i < node.height; i++) gathered[i] = x[node.rows[i]];
    backward(node, gathered);
    for (Index j = 0; j < node.width; j++) x[node.first + j] = gathered[j];
  }
}

static void apply_inverse(void *context, Vec in, Vec out) {
  Cholesky *cholesky = context;
  const Index *order = cholesky->stretch->order, rows = cholesky->stretch->rows, m = in.space->size;
  const double *scale = cholesky->stretch->row_scale;
  double *x = cholesky->work;
  for (Index k = 0; k < rows; k++) x[k] = order[k] < m ? scale[order[k]] * in.at[order[k]] : 0;
  if (cholesky->factor->is_super)
    solve_supernodal(cholesky->factor, x, cholesky->gathered);
  else
    solve_simplicial(cholesky->factor, x);
  for (Index k = 0; k < rows; k++)
    if (order[k] < m) out.at[order[k]] = scale[order[k]] * x[k];
}

Operator bl_cholesky_inverse(Cholesky *cholesky) { return (Operator){apply_inverse, cholesky}; }
