#include "linear/simplicial.h"

#include <stdlib.h>

typedef struct {
  cholmod_common *commons;
  cholmod_sparse *matrix;
  const cholmod_factor *factor;
  const Subtrees *split;
  Index minors[MOST_THREADS]; /* each part's first zero pivot, as in a factor */
} Factorization;

/* A row of the factor reads and writes only the columns below it in the tree. */
static void factor_rows(Factorization *work, int owner, int part) {
  cholmod_factor view = *work->factor; /* CHOLMOD also writes the description */
  const int *owners = work->split->owners;
  double no_shift[2] = {0, 0};
  for (size_t from = 0, to = 0; from < view.n; from = to) {
    while (to < view.n && owners[to] == owners[from]) to++;
    if (owners[from] == owner &&
        !cholmod_l_rowfac(work->matrix, NULL, no_shift, from, to, &view, &work->commons[part]))
      view.minor = 0;
    if ((Index)view.minor < work->minors[part]) work->minors[part] = (Index)view.minor;
  }
}

static void factor_part(void *work, int part) { factor_rows(work, part, part); }

static bool make_workspace(RowFactorizer *factorizer, int parts, size_t size) {
  if (!factorizer->commons) factorizer->commons = calloc((size_t)parts, sizeof(cholmod_common));
  for (; factorizer->commons && factorizer->count < parts; factorizer->count++) {
    cholmod_l_start(&factorizer->commons[factorizer->count]);
    factorizer->commons[factorizer->count].print = 0;
  }
  bool made = factorizer->commons;
  for (int part = 0; made && part < parts; part++)
    made = cholmod_l_allocate_work(size, size, size, &factorizer->commons[part]);
  return made;
}

bool bl_refactor_by_subtrees(RowFactorizer *factorizer, cholmod_sparse *matrix,
                             cholmod_factor *factor, const Subtrees *split) {
  const int parts = bl_pool_parts(split->pool);
  if (!make_workspace(factorizer, parts, factor->n)) return false;
  Factorization work = {factorizer->commons, matrix, factor, split, {0}};
  for (int part = 0; part < parts; part++) work.minors[part] = (Index)factor->n;
  for (size_t j = 0; j < factor->n; j++) ((Index *)factor->nz)[j] = 1;
  factor->minor = factor->n;
  bl_pool_run(split->pool, factor_part, &work);
  factor_rows(&work, TRUNK, 0);
  for (int part = 0; part < parts; part++)
    if ((size_t)work.minors[part] < factor->minor) factor->minor = (size_t)work.minors[part];
  return true;
}

void bl_release_row_factorizer(RowFactorizer *factorizer) {
  for (int part = 0; part < factorizer->count; part++) cholmod_l_finish(&factorizer->commons[part]);
  free(factorizer->commons);
  *factorizer = (RowFactorizer){0};
}

typedef struct {
  const cholmod_factor *factor;
  const int *owners; /* NULL if all is the trunk */
  const Subtrees *split;
  double *x;
} Solve;

static double *owed_by(const Solve *solve, int part) {
  return solve->split->spaces + (size_t)(2 * part + 1) * solve->factor->n;
}

/* A part keeps what it has for the trunk's rows in a vector of its own. */
static void sweep_forward(void *context, int owner) {
  const Solve *solve = context;
  const Index *starts = solve->factor->p, *counts = solve->factor->nz, *rows = solve->factor->i;
  const double *values = solve->factor->x;
  double *restrict x = solve->x, *restrict owed = owner == TRUNK ? NULL : owed_by(solve, owner);
  for (Index j = 0; j < (Index)solve->factor->n; j++) {
    if (solve->owners && solve->owners[j] != owner) continue;
    const double known = x[j];
    Index end = starts[j] + counts[j];
    for (; owed && rows[end - 1] >= solve->split->limits[j]; end--)
      owed[rows[end - 1]] -= values[end - 1] * known;
    for (Index k = starts[j] + 1; k < end; k++) x[rows[k]] -= values[k] * known;
    x[j] = known / values[starts[j]];
  }
}

/* The nearest row was solved last, so it goes last: the rest of the sum need not wait for it. */
static void sweep_backward(void *context, int owner) {
  const Solve *solve = context;
  const Index *starts = solve->factor->p, *counts = solve->factor->nz, *rows = solve->factor->i;
  const double *values = solve->factor->x;
  double *restrict x = solve->x;
  for (Index j = (Index)solve->factor->n - 1; j >= 0; j--) {
    if (solve->owners && solve->owners[j] != owner) continue;
    double sum = x[j];
    for (Index k = starts[j] + counts[j] - 1; k > starts[j]; k--) sum -= values[k] * x[rows[k]];
    x[j] = sum;
  }
}

static void settle_with_trunk(const Solve *solve) {
  for (size_t j = 0; j < solve->factor->n; j++)
    for (int part = 0; solve->owners[j] == TRUNK && part < bl_pool_parts(solve->split->pool);
         part++) {
      solve->x[j] += owed_by(solve, part)[j];
      owed_by(solve, part)[j] = 0;
    }
}

/* NOLINTNEXTLINE(readability-non-const-parameter): written through the Solve */
void bl_solve_simplicial(const cholmod_factor *factor, const Subtrees *split, double *x) {
  Solve solve = {factor, split->owners, split, x};
  if (solve.owners) {
    bl_pool_run(split->pool, sweep_forward, &solve);
    settle_with_trunk(&solve);
  }
  sweep_forward(&solve, TRUNK);
  sweep_backward(&solve, TRUNK);
  if (solve.owners) bl_pool_run(split->pool, sweep_backward, &solve);
}
