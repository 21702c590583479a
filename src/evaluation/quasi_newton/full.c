#include "evaluation/quasi_newton/full.h"

#include <math.h>

void bl_full_create(FullForm *form, Arena *arena, const Pairs *pairs) {
  *form = (FullForm){BL_TAKE(arena, double, pairs->space.size * pairs->space.size),
                     bl_vec(arena, &pairs->space)};
}

static Vec row_of(const FullForm *form, int64_t i) {
  return (Vec){form->entries + i * form->work.space->size, form->work.space};
}

void bl_full_multiply(const FullForm *form, Vec v, Vec out) {
  for (int64_t i = 0; i < v.space->size; i++) out.at[i] = bl_dot(row_of(form, i), v);
}

static void add_outer_product(const FullForm *form, Vec v, double denominator) {
  for (int64_t i = 0; i < v.space->size; i++) bl_add(row_of(form, i), v.at[i] / denominator, v);
}

static void add_pair(const FullForm *form, const Pairs *pairs, Vec step, Vec change) {
  const Vec miss = form->work;
  bl_full_multiply(form, step, miss);
  if (pairs->sr1) bl_add(miss, -1, change);
  const Products products = bl_scaled_products(pairs, step, miss);
  const double least = bl_least_cosine(pairs) * sqrt(products.xx) * sqrt(products.yy);
  if (!((pairs->sr1 ? fabs(products.xy) : products.xy) > least)) return;
  add_outer_product(form, miss, -products.xy);
  if (!pairs->sr1) add_outer_product(form, change, bl_dot(step, change));
}

void bl_full_build(FullForm *form, const Pairs *pairs) {
  for (int64_t i = 0; i < pairs->space.size; i++) {
    bl_fill(row_of(form, i), 0);
    row_of(form, i).at[i] = bl_base_of(pairs) / (bl_unit_of(pairs, i) * bl_unit_of(pairs, i));
  }
  for (int k = 0; k < pairs->count; k++) add_pair(form, pairs, pairs->steps[k], pairs->changes[k]);
}
