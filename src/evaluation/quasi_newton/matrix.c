#include "evaluation/quasi_newton/matrix.h"

#include <math.h>

void bl_quasi_newton_create(QuasiNewton *matrix, Arena *arena, const Space *space,
                            const Scales *scales, const bool *left_out, int capacity, bool sr1) {
  *matrix = (QuasiNewton){.pairs = {.space = *space,
                                    .scales = scales,
                                    .sr1 = sr1,
                                    .capacity = capacity,
                                    .steps = BL_TAKE(arena, Vec, capacity),
                                    .changes = BL_TAKE(arena, Vec, capacity),
                                    .whole = bl_vec(arena, space)}};
  Pairs *pairs = &matrix->pairs;
  if (left_out) {
    pairs->variables = BL_TAKE(arena, int32_t, space->size);
    int64_t count = 0;
    for (int32_t j = 0; pairs->variables && j < space->size; j++)
      if (!left_out[j]) pairs->variables[count++] = j;
    pairs->space = bl_space(space->comm, count);
  }
  for (int k = 0; k < capacity && !arena->failed; k++) {
    pairs->steps[k] = bl_vec(arena, &pairs->space);
    pairs->changes[k] = bl_vec(arena, &pairs->space);
  }
  matrix->step = bl_vec(arena, &pairs->space);
  matrix->change = bl_vec(arena, &pairs->space);
  matrix->held_step = bl_vec(arena, &pairs->space);
  matrix->held_change = bl_vec(arena, &pairs->space);
  matrix->predicted = bl_vec(arena, &pairs->space);
  matrix->spare = bl_vec(arena, &pairs->space);
  pairs->first = bl_vec(arena, &pairs->space);
  bl_diagonal_create(&matrix->fit, arena, pairs);
  bl_unrolled_create(&matrix->unrolled, arena, pairs);
  /* For m pairs, unrolling takes about m^2 n flops where the compact form takes m^3, and has
   * reductions for each pair. */
  matrix->is_compact =
      pairs->space.total > 2 * (int64_t)capacity || space->comm->reduce || scales->weights.at;
  bl_compact_create(&matrix->compact, arena, pairs);
}

void bl_quasi_newton_diagonal(const QuasiNewton *matrix, Vec out) {
  bl_scatter_covered(&matrix->pairs, matrix->pairs.first, out);
  bl_scale(out, bl_base_of(&matrix->pairs));
}

const LowRank *bl_quasi_newton_terms(QuasiNewton *matrix) {
  if (!matrix->unrolled.is_current) bl_unrolled_build(&matrix->unrolled, &matrix->pairs);
  return &matrix->unrolled.terms;
}

static void multiply(const QuasiNewton *matrix, Vec v, Vec out) {
  if (matrix->is_compact)
    bl_compact_multiply(&matrix->compact, &matrix->pairs, v, out);
  else
    bl_unrolled_multiply(&matrix->unrolled, &matrix->pairs, v, out);
}

void bl_quasi_newton_multiply(const QuasiNewton *matrix, Vec v, Vec out) {
  bl_gather_covered(&matrix->pairs, v, matrix->step);
  multiply(matrix, matrix->step, matrix->predicted);
  bl_scatter_covered(&matrix->pairs, matrix->predicted, out);
}

bool bl_quasi_newton_can_solve(const QuasiNewton *matrix) {
  const Pairs *pairs = &matrix->pairs;
  return !pairs->sr1 && !matrix->covered &&
         (!pairs->inner || bl_inner_product_is_whole(pairs->inner, true));
}

void bl_quasi_newton_solve(const QuasiNewton *matrix, Vec v) {
  bl_gather_covered(&matrix->pairs, v, matrix->step);
  bl_compact_solve(&matrix->compact, &matrix->pairs, matrix->step);
  bl_scatter_covered(&matrix->pairs, matrix->step, v);
}

/* The factor of the first matrix that suits a pair of positive curvature. What the pairs do not
 * span is mostly stiffer than the steps show, and the change of the gradient is the better guide;
 * noise would inflate that. */
static double base_for(const Pairs *pairs, Vec step, Vec change, bool exact, Vec scratch) {
  const bool by_change = exact && !pairs->sr1 && !pairs->inner;
  double sums[3] = {0, 0, 0};
  bl_apply_first_matrix(pairs, false, 1, step, scratch);
  for (int64_t k = 0; k < pairs->space.size; k++) {
    if (pairs->first.at[k] == 0) continue;
    sums[0] += step.at[k] * scratch.at[k];
    sums[1] += step.at[k] * change.at[k];
    sums[2] += change.at[k] / pairs->first.at[k] * change.at[k];
  }
  bl_global_reduce(pairs->space.comm, REDUCE_SUM, sums, 3);
  return by_change ? sums[2] / sums[1] : sums[1] / sums[0];
}

/* Powell's damping keeps BFGS positive definite where the Lagrangian is not convex. */
static void damp(Vec change, Vec predicted, double measured, double expected) {
  if (measured >= 0.2 * expected) return;
  double share = 0.8 * expected / (expected - measured);
  bl_combine(change, share, change, 1 - share, predicted);
}

static void build(QuasiNewton *matrix, int fresh) {
  matrix->unrolled.is_current = false;
  bl_compact_measure(&matrix->compact, &matrix->pairs, fresh);
  if (matrix->is_compact)
    bl_compact_build(&matrix->compact, &matrix->pairs, fresh);
  else
    bl_unrolled_build(&matrix->unrolled, &matrix->pairs);
}

static void drop_oldest(QuasiNewton *matrix) {
  Pairs *pairs = &matrix->pairs;
  pairs->count--;
  for (int k = 0; k < pairs->count; k++) {
    bl_swap(&pairs->steps[k], &pairs->steps[k + 1]);
    bl_swap(&pairs->changes[k], &pairs->changes[k + 1]);
  }
  bl_compact_shift(&matrix->compact, pairs);
}

void bl_quasi_newton_rescale(QuasiNewton *matrix) {
  Pairs *pairs = &matrix->pairs;
  bl_diagonal_solve(&matrix->fit, matrix->covered, pairs);
  const int last = pairs->count - 1;
  const double base =
      last < 0 ? 0 : base_for(pairs, pairs->steps[last], pairs->changes[last], false, matrix->step);
  if (base > 0) pairs->base = base;
  build(matrix, 0);
}

void bl_quasi_newton_forget(QuasiNewton *matrix, double length) {
  Pairs *pairs = &matrix->pairs;
  int kept = 0;
  for (int k = 0; k < pairs->count; k++) {
    if (bl_scaled_products(pairs, pairs->steps[k], pairs->changes[k]).xx < length * length)
      continue;
    bl_swap(&pairs->steps[kept], &pairs->steps[k]);
    bl_swap(&pairs->changes[kept++], &pairs->changes[k]);
  }
  pairs->count = kept;
  matrix->holds_pair = false;
  pairs->base = 0;
  bl_diagonal_clear(&matrix->fit);
  for (int k = 0; k < kept && !pairs->inner; k++)
    bl_diagonal_add(&matrix->fit, pairs->steps[k], pairs->changes[k]);
  bl_quasi_newton_rescale(matrix);
}

void bl_quasi_newton_update(QuasiNewton *matrix, Vec step, Vec change, double noise) {
  Pairs *pairs = &matrix->pairs;
  const Vec s = matrix->step, y = matrix->change, predicted = matrix->predicted;
  bl_gather_covered(pairs, step, s);
  bl_gather_covered(pairs, change, y);
  if (matrix->holds_pair) {
    bl_add(s, 1, matrix->held_step);
    bl_add(y, 1, matrix->held_change);
  }
  for (int64_t j = 0; matrix->covered && j < pairs->space.size; j++) s.at[j] *= matrix->covered[j];
  multiply(matrix, s, predicted);
  const Products pair = bl_scaled_products(pairs, s, y),
                 model = bl_scaled_products(pairs, s, predicted);
  /* A small change still teaches something when the matrix predicted a large one. */
  matrix->holds_pair = noise > 0 && isfinite(pair.yy) && sqrt(fmax(pair.yy, model.yy)) <= 3 * noise;
  if (matrix->holds_pair) {
    bl_copy(matrix->held_step, s);
    bl_copy(matrix->held_change, y);
    return;
  }
  if (!(pair.xx > 0) || !isfinite(pair.yy) || fmax(pair.yy, model.yy) == 0) return;
  const bool is_clear = pair.xy > 3 * noise * sqrt(pair.xx / (double)pairs->space.total);
  const double old = bl_base_of(pairs);
  if (is_clear && !pairs->inner && pair.xy > 3 * noise * sqrt(pair.xx)) {
    bl_diagonal_add(&matrix->fit, s, y);
    bl_diagonal_solve(&matrix->fit, matrix->covered, pairs);
  }
  const double base = is_clear ? base_for(pairs, s, y, noise == 0, matrix->spare)
                               : fmax(0.2 * old, fmin(old, sqrt(pair.yy / pair.xx)));
  pairs->base = fmin(fmax(base, 1e-100), 1e100);
  /* The first matrix is a guess, which the first curvature replaces (Shanno and Phua, 1978). */
  if (!pairs->sr1 && !(is_clear && pairs->count == 0)) damp(y, predicted, pair.xy, model.xy);
  if (!pairs->sr1 && !(bl_dot(s, y) > 0)) {
    build(matrix, pairs->count);
    return;
  }
  if (pairs->count == pairs->capacity) drop_oldest(matrix);
  bl_copy(pairs->steps[pairs->count], s);
  bl_copy(pairs->changes[pairs->count++], y);
  build(matrix, pairs->count - 1);
}
