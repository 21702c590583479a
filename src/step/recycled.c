#include "step/recycled.h"

#include <float.h>
#include <math.h>

#include "base/blas_threads.h"
#include "base/parameters.h"
#include "linalg/dense.h"

enum { SLAB = 256 }; /* rows of the columns that are rotated at once */

void bl_recycled_create(Recycled *recycled, Arena *arena, const Matrix *b) {
  const int64_t size = b->columns->size, length = size + b->rows->size;
  int64_t designs = 0;
  for (int64_t j = 0; j < size; j++) designs += !b->basis->is_dependent[j];
  /* There are no more stiff directions than designs. The rest is room for one run. */
  const double useful =
      fmin(2 * bl_global_sum(b->columns->comm, (double)designs), (double)b->rows->total);
  const double affordable = RECYCLED_ENTRIES / bl_global_max(b->columns->comm, (double)length);
  const int64_t capacity = (int64_t)fmin(MOST_RECYCLED, fmin(useful, affordable));
  *recycled = (Recycled){.b = b,
                         .columns = BL_TAKE(arena, double, (length * capacity)),
                         .designs = designs,
                         .places = BL_TAKE(arena, int64_t, size),
                         .capacity = (int)capacity,
                         .version = -1,
                         .multipliers = bl_vec(arena, b->rows),
                         .normal = bl_vec(arena, b->columns),
                         .gram = BL_TAKE(arena, double, (capacity * capacity)),
                         .parts = BL_TAKE(arena, double, capacity),
                         .work = BL_TAKE(arena, double, (SLAB + capacity) * capacity)};
  int64_t next[2] = {0, designs};
  for (int64_t j = 0; recycled->places && j < size; j++)
    recycled->places[next[b->basis->is_dependent[j]]++] = j;
}

static int normal_size(const Recycled *recycled) { return (int)recycled->b->columns->size; }

static int column_size(const Recycled *recycled) {
  return normal_size(recycled) + (int)recycled->b->rows->size;
}

static double *column_at(const Recycled *recycled, int k) {
  return recycled->columns + (int64_t)k * column_size(recycled);
}

static Vec multipliers_at(const Recycled *recycled, int k) {
  return (Vec){column_at(recycled, k) + normal_size(recycled), recycled->b->rows};
}

static Block rows_of(const Recycled *recycled, int64_t first, int64_t rows) {
  return (Block){recycled->columns + first, rows, recycled->count, column_size(recycled)};
}

static void sum_over_processes(const Recycled *recycled, double *values, int count) {
  bl_global_reduce(recycled->b->columns->comm, REDUCE_SUM, values, count);
}

/* Multiplies out a column's normal, and writes this process's squares in the design and in the
 * states. */
static void find_normal(const Recycled *recycled, int k, double *squares) {
  const int size = normal_size(recycled), designs = (int)recycled->designs;
  double *column = column_at(recycled, k);
  bl_apply(recycled->b->transpose, multipliers_at(recycled, k), recycled->normal);
  for (int i = 0; i < size; i++) column[i] = recycled->normal.at[recycled->places[i]];
  squares[0] = bl_inner(designs, column, column);
  squares[1] = bl_inner(size - designs, column + designs, column + designs);
}

static void normalize(const Recycled *recycled, int k, double squares) {
  const double factor = isnormal(squares) ? 1 / sqrt(squares) : 0;
  double *column = column_at(recycled, k);
  for (int i = 0; i < column_size(recycled); i++) column[i] *= factor;
}

static void note_stiffness(Recycled *recycled, const double *squares) {
  if (squares[1] > 0) recycled->stiffness = fmax(recycled->stiffness, squares[0] / squares[1]);
}

/* Takes the first columns' parts out of x. The parts count `measured` entries, and `changed`
 * entries follow them. */
static void remove_parts(const Recycled *recycled, int count, int measured, int changed,
                         double *x) {
  for (int k = 0; k < count; k++)
    recycled->parts[k] = bl_inner(measured, column_at(recycled, k), x);
  sum_over_processes(recycled, recycled->parts, count);
  for (int k = 0; k < count; k++)
    bl_accumulate(changed, x, -recycled->parts[k], column_at(recycled, k));
}

/* One pass of Gram-Schmidt is enough, as another comes before the column is used. */
static void append(Recycled *recycled) {
  const int k = recycled->count, size = normal_size(recycled);
  double *column = column_at(recycled, k), squares[3];
  bl_copy(multipliers_at(recycled, k), recycled->multipliers);
  find_normal(recycled, k, squares);
  remove_parts(recycled, k, size, column_size(recycled), column);
  squares[2] = bl_inner(size, column, column);
  sum_over_processes(recycled, squares, 3);
  note_stiffness(recycled, squares);
  if (squares[2] > DEPENDENT_RECYCLED * (squares[0] + squares[1]))
    normalize(recycled, recycled->count++, squares[2]);
}

void bl_recycle(Recycled *recycled) {
  if (recycled->count < recycled->capacity) append(recycled);
  bl_fill(recycled->multipliers, 0);
}

static void find_gram(const Recycled *recycled, int64_t rows) {
  bl_blas_enter(1);
  bl_gram(rows_of(recycled, 0, rows), recycled->gram);
  bl_blas_leave();
  sum_over_processes(recycled, recycled->gram, recycled->count * recycled->count);
}

/* By Cholesky's factor. The shift covers the round-off, so that the projector stays definite. */
static bool orthonormalize(const Recycled *recycled) {
  const int count = recycled->count;
  find_gram(recycled, normal_size(recycled));
  for (int k = 0; k < count; k++) recycled->gram[k * count + k] += count * DBL_EPSILON;
  bl_blas_enter(1);
  const bool factored = bl_cholesky(count, recycled->gram);
  if (factored) bl_divide_by_factor(rows_of(recycled, 0, column_size(recycled)), recycled->gram);
  bl_blas_leave();
  return !bl_global_any(recycled->b->columns->comm, !factored);
}

/* Keeps the Ritz vectors that lie most in the design, which are the stiffest. */
static void keep_stiffest(Recycled *recycled, int kept) {
  const int count = recycled->count, size = column_size(recycled);
  const Block vectors = {recycled->work, kept, count, kept};
  find_gram(recycled, recycled->designs);
  bl_blas_enter(1);
  bl_eigenvectors(count, recycled->gram, recycled->work);
  for (int k = 0; k < kept; k++)
    for (int i = 0; i < count; i++)
      vectors.at[i * kept + k] = recycled->gram[(count - 1 - k) * count + i];
  for (int first = 0; first < size; first += SLAB) {
    const int rows = size - first < SLAB ? size - first : SLAB;
    const Block slab = {vectors.at + (int64_t)count * kept, rows, kept, rows};
    bl_multiply_by_transpose(1, rows_of(recycled, first, rows), vectors, 0, slab);
    for (int k = 0; k < kept; k++)
      bl_duplicate(rows, column_at(recycled, k) + first, slab.at + (int64_t)k * rows);
  }
  bl_blas_leave();
  recycled->count = kept;
}

static void renew(Recycled *recycled) {
  const int kept = (int)(RECYCLED_SHARE * recycled->capacity);
  double(*squares)[2] = (double(*)[2])recycled->work;
  for (int k = 0; k < recycled->count; k++) find_normal(recycled, k, squares[k]);
  sum_over_processes(recycled, recycled->work, 2 * recycled->count);
  recycled->stiffness = 0;
  for (int k = 0; k < recycled->count; k++) {
    note_stiffness(recycled, squares[k]);
    normalize(recycled, k, squares[k][0] + squares[k][1]);
  }
  if (kept == 0 || !orthonormalize(recycled)) recycled->count = 0;
  if (recycled->count > kept) keep_stiffest(recycled, kept);
  recycled->used = recycled->count;
}

static void precondition(void *context, Vec in, Vec out) {
  const Recycled *recycled = context;
  const int designs = (int)recycled->designs;
  double *design = recycled->normal.at;
  for (int i = 0; i < designs; i++) design[i] = in.at[recycled->places[i]];
  remove_parts(recycled, recycled->used, designs, designs, design);
  bl_fill(out, 0);
  for (int i = 0; i < designs; i++) out.at[recycled->places[i]] = design[i];
}

Operator bl_recycled_preconditioner(Recycled *recycled, int64_t version) {
  if (version != recycled->version && recycled->count > 0) renew(recycled);
  recycled->version = version;
  return (Operator){precondition, recycled};
}
