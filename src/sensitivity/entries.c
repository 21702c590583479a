#include "sensitivity/entries.h"

#include "evaluation/recovered/derivative.h"

/* A difference moves each variable by its size, so the metric belongs inside the box. */
static bool multiply_scaled_hessian(void *context, bool transpose, const double *in, double *out) {
  (void)transpose;
  Conditions *conditions = context;
  const Layout *layout = &conditions->model.layout;
  const Vec v = bl_x_of(layout, conditions->z_work), image = {out, &layout->x_space};
  bl_multiply(v, (Vec){(double *)in, &layout->x_space}, layout->metric);
  bl_multiply_by_hessian(conditions, v, image);
  bl_multiply(image, image, layout->metric);
  return !bl_ended(&conditions->control);
}

static Sparse *recover(Conditions *conditions, Arena *arena, bool is_hessian, double products) {
  const Layout *layout = &conditions->model.layout;
  const Site site = {.evaluator = &conditions->model.evaluator, .x = conditions->point.z.at};
  __attribute__((cleanup(bl_recoverable_release))) Recoverable matrix;
  if (!bl_recoverable_create(&matrix, site.evaluator, is_hessian, conditions->solution.megabytes))
    return NULL;
  if (is_hessian) {
    matrix.box.multiply = multiply_scaled_hessian;
    matrix.box.context = conditions;
  }
  matrix.spent = products;
  const bool pays =
      (double)matrix.box.rows <= products || bl_entries_would_pay(&matrix, site, products, 1);
  if (!pays || !bl_seek_pattern(&matrix, site)) return NULL;
  const Triplets *pattern = &matrix.compression.pattern;
  double *values = BL_TAKE(&matrix.arena, double, pattern->count);
  Sparse *entries = BL_TAKE(arena, Sparse, 1);
  if (!values || !entries || !bl_recover_entries(&matrix.compression, &matrix.box, values))
    return NULL;
  *entries = (Sparse){.rows = (int32_t)matrix.box.rows,
                      .columns = (int32_t)(is_hessian ? layout->x_space : layout->z_space).size};
  const int32_t *places =
      bl_sparse_from_triplets(arena, entries, pattern->count, pattern->rows, pattern->columns,
                              is_hessian ? NULL : layout->slack);
  if (arena->failed) return NULL;
  for (int64_t k = 0; is_hessian && k < pattern->count; k++)
    if (pattern->rows[k] == pattern->columns[k]) values[k] /= 2;
  bl_sparse_gather(entries, pattern->count, pattern->rows, places, values, 1);
  return entries;
}

const Sparse *bl_entries_of_hessian(Conditions *conditions, Arena *arena, double products) {
  return recover(conditions, arena, true, products);
}

static void multiply(void *entries, Vec v, Vec out) {
  bl_sparse_multiply(entries, v.at, out.at, NULL);
}

static void transpose(void *entries, Vec w, Vec out) {
  bl_sparse_multiply_transpose(entries, w.at, out.at);
}

const Matrix *bl_entries_of_jacobian(Conditions *conditions, Arena *arena, double products) {
  const Layout *layout = &conditions->model.layout;
  Sparse *a = recover(conditions, arena, false, products);
  Matrix *b = a ? BL_TAKE(arena, Matrix, 1) : NULL;
  if (!b) return NULL;
  for (int32_t i = 0; i < a->rows; i++) {
    if (layout->slack[i] >= 0) a->values[a->starts[i + 1] - 1] = -1;
    for (int64_t k = a->starts[i]; k < a->starts[i + 1]; k++)
      a->values[k] *= layout->constraint_weights.at[i] * layout->metric.at[a->indices[k]];
  }
  *b = (Matrix){
      &layout->constraint_space,   &layout->z_space, {multiply, a}, {transpose, a}, .entries = a,
      .always_zero = layout->fixed};
  return b;
}
