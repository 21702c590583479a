#include "evaluation/quasi_newton/compact.h"

#include <math.h>
#include <string.h>

void bl_compact_create(CompactForm *form, Arena *arena, const Pairs *pairs) {
  const int64_t m = pairs->capacity;
  *form = (CompactForm){pairs->capacity,
                        BL_TAKE(arena, double, m *m),
                        BL_TAKE(arena, double, m *m),
                        BL_TAKE(arena, double, m *m),
                        BL_TAKE(arena, double, 4 * m * m),
                        BL_TAKE(arena, double, 2 * m),
                        BL_TAKE(arena, double, 2 * m),
                        bl_vec(arena, &pairs->space)};
}

static int64_t at(const CompactForm *form, int i, int j) { return (int64_t)i * form->capacity + j; }

void bl_compact_shift(CompactForm *form, const Pairs *pairs) {
  double *tables[] = {form->ss, form->sy, form->yy};
  for (int t = 0; t < 3; t++)
    for (int i = 0; i < pairs->count; i++)
      memmove(tables[t] + at(form, i, 0), tables[t] + at(form, i + 1, 1),
              (size_t)pairs->count * sizeof(double));
}

static void measure_pair(CompactForm *form, const Pairs *pairs, int k) {
  bl_apply_first_matrix(pairs, false, 1, pairs->steps[k], form->work);
  for (int i = 0; i <= k; i++) {
    form->ss[at(form, i, k)] = form->ss[at(form, k, i)] = bl_dot(pairs->steps[i], form->work);
    form->sy[at(form, i, k)] = bl_dot(pairs->steps[i], pairs->changes[k]);
    form->sy[at(form, k, i)] = bl_dot(pairs->steps[k], pairs->changes[i]);
  }
  for (int64_t j = 0; pairs->sr1 && j < pairs->space.size; j++)
    form->work.at[j] = pairs->changes[k].at[j] * bl_unit_of(pairs, j) * bl_unit_of(pairs, j);
  for (int i = 0; pairs->sr1 && i <= k; i++)
    form->yy[at(form, i, k)] = form->yy[at(form, k, i)] = bl_dot(pairs->changes[i], form->work);
}

static double *middle_row(const CompactForm *form, int i) {
  return form->middle + 2 * at(form, i, 0);
}

/* second = C first, over the first `size` columns of V. */
static void apply_middle(const CompactForm *form, int size) {
  for (int i = 0; i < size; i++) {
    const double *row = middle_row(form, i);
    double sum = 0;
    for (int j = 0; j < size; j++) sum += row[j] * form->first[j];
    form->second[i] = sum;
  }
}

/* Of the combination V u. */
static double length_of(const CompactForm *form, double base, int count, const double *u) {
  double squares = 0;
  for (int i = 0; i < count; i++)
    for (int j = 0; j < count; j++)
      squares += base * u[2 * (int64_t)i] *
                     (base * form->ss[at(form, i, j)] * u[2 * (int64_t)j] +
                      2 * form->sy[at(form, i, j)] * u[2 * j + 1]) +
                 u[2 * i + 1] * form->yy[at(form, i, j)] * u[2 * j + 1];
  return sqrt(fabs(squares));
}

/* The usual update, on the coefficients u of B s, or of y - B s, in the columns of V. */
static void add_pair(CompactForm *form, const Pairs *pairs, int k) {
  const double base = bl_base_of(pairs);
  const int size = 2 * k + 2;
  double *u = form->second;
  for (int i = 0; i <= k; i++) {
    form->first[2 * (int64_t)i] = base * form->ss[at(form, i, k)];
    form->first[2 * i + 1] = form->sy[at(form, k, i)];
  }
  apply_middle(form, size);
  u[size - 2] = 1;
  u[size - 1] = pairs->sr1 ? -1 : 0;
  double product = 0;
  for (int i = 0; i < size; i++) product += u[i] * form->first[i];
  const double steps = sqrt(form->ss[at(form, k, k)]);
  const double other = pairs->sr1 ? length_of(form, base, k + 1, u) : base * steps;
  if (!((pairs->sr1 ? fabs(product) : product) > bl_least_cosine(pairs) * steps * other)) return;
  for (int i = 0; i < size; i++) {
    double *row = middle_row(form, i);
    for (int j = 0; j < size; j++) row[j] -= u[i] / product * u[j];
  }
  if (!pairs->sr1) middle_row(form, size - 1)[size - 1] += 1 / form->sy[at(form, k, k)];
}

void bl_compact_build(CompactForm *form, const Pairs *pairs, int fresh) {
  for (int k = fresh; k < pairs->count; k++) measure_pair(form, pairs, k);
  memset(form->middle, 0, (size_t)(4 * at(form, pairs->count, 0)) * sizeof(double));
  for (int k = 0; k < pairs->count; k++) add_pair(form, pairs, k);
}

void bl_compact_multiply(const CompactForm *form, const Pairs *pairs, Vec v, Vec out) {
  const double base = bl_base_of(pairs);
  bl_apply_first_matrix(pairs, false, base, v, out);
  if (pairs->count == 0) return;
  for (int64_t k = 0; k < pairs->count; k++) {
    form->first[2 * k] = bl_dot(pairs->steps[k], out);
    form->first[2 * k + 1] = bl_dot(pairs->changes[k], v);
  }
  apply_middle(form, 2 * pairs->count);
  bl_copy(out, v);
  for (int64_t k = 0; k < pairs->count; k++) bl_add(out, form->second[2 * k], pairs->steps[k]);
  bl_apply_first_matrix(pairs, false, base, out, out);
  for (int k = 0; k < pairs->count; k++) bl_add(out, form->second[2 * k + 1], pairs->changes[k]);
}

void bl_compact_solve(const CompactForm *form, const Pairs *pairs, Vec v) {
  for (int k = pairs->count - 1; k >= 0; k--) {
    form->first[k] = bl_dot(pairs->steps[k], v) / form->sy[at(form, k, k)];
    bl_add(v, -form->first[k], pairs->changes[k]);
  }
  bl_apply_first_matrix(pairs, true, 1 / bl_base_of(pairs), v, v);
  for (int k = 0; k < pairs->count; k++)
    bl_add(v, form->first[k] - bl_dot(pairs->changes[k], v) / form->sy[at(form, k, k)],
           pairs->steps[k]);
}
