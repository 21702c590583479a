#include "problem/inner_product.h"

#include "base/parameters.h"

void bl_inner_product_create(InnerProduct *inner, Arena *arena, Layout *layout,
                             Evaluator *evaluator) {
  *inner =
      (InnerProduct){.evaluator = evaluator, .layout = layout, .scale = 1, .is_diagonal = true};
  if (!bl_has_inner_product(layout->problem)) return;
  inner->work = bl_vec(arena, &layout->x_space);
  layout->scales.weights = bl_vec(arena, &layout->z_space);
  if (!arena->failed) bl_fill(layout->scales.weights, 1);
}

/* A failure has no shorter step to fall back on. */
static bool call(const InnerProduct *inner, bool inverse, Vec in, Vec out) {
  Evaluator *evaluator = inner->evaluator;
  if (bl_apply_inner_product(evaluator, inverse, in.at, out.at)) return true;
  bl_end(evaluator->control, BALLAST_EVALUATION_FAILED, "%s", evaluator->failure);
  bl_fill(out, 0);
  return false;
}

/* Products with random signs give the squared length of each row. Unlike a row's sum or a probed
 * diagonal, that is positive for elements of any order. Returns the least of their energies. */
static double add_up_rows(InnerProduct *inner, bool inverse, Vec signs, Vec squares) {
  Vec image = inner->work;
  double least = INFINITY;
  bl_fill(squares, 0);
  for (int k = 0; k < ROW_PROBES && (k < 3 || !inner->is_diagonal); k++) {
    bl_fill_random(signs, 50 + (uint64_t)k);
    for (int64_t j = 0; j < signs.space->size; j++) signs.at[j] = copysign(1, signs.at[j]);
    if (!call(inner, inverse, signs, image)) return 0;
    least = fmin(least, bl_dot(signs, image));
    bool differs = false;
    for (int64_t j = 0; j < signs.space->size; j++) {
      const double square = image.at[j] * image.at[j];
      differs |= k > 0 && fabs(square - squares.at[j]) > DIAGONAL_AGREEMENT * square;
      squares.at[j] += (square - squares.at[j]) / (k + 1);
    }
    if (bl_global_any(signs.space->comm, differs)) inner->is_diagonal = false;
  }
  return least;
}

void bl_inner_product_probe(InnerProduct *inner, Vec scratch) {
  Layout *layout = inner->layout;
  if (!bl_has_inner_product(layout->problem)) return;
  const bool inverse = !layout->problem->inner_multiply;
  const Communicator *comm = layout->x_space.comm;
  Vec masses = bl_x_of(layout, layout->scales.weights);
  bool positive = add_up_rows(inner, inverse, bl_x_of(layout, scratch), masses) > 0;
  double sums[2] = {0, 0};
  for (int64_t j = 0; j < masses.space->size; j++) {
    if (layout->fixed[j]) continue;
    positive &= isnormal(masses.at[j]);
    sums[0] += masses.at[j] = pow(masses.at[j], inverse ? -0.5 : 0.5);
    sums[1] += 1;
  }
  if (bl_global_any(comm, !positive)) {
    bl_end(inner->evaluator->control, BALLAST_EVALUATION_FAILED,
           "the inner product is not positive definite");
    bl_fill(masses, 1);
    return;
  }
  bl_global_reduce(comm, REDUCE_SUM, sums, 2);
  if (sums[1] > 0) inner->scale = sums[0] / sums[1];
  for (int64_t j = 0; j < masses.space->size; j++)
    masses.at[j] = layout->fixed[j] ? 1 : sqrt(inner->scale / masses.at[j]);
  bl_layout_reset_metric(layout);
}

bool bl_inner_product_is_whole(const InnerProduct *inner, bool inverse) {
  const Problem *problem = inner->layout->problem;
  return !inner->is_diagonal && (inverse ? problem->inner_solve : problem->inner_multiply);
}

void bl_inner_product_apply(const InnerProduct *inner, bool inverse, Vec in, Vec out) {
  const bool *fixed = inner->layout->fixed, whole = bl_inner_product_is_whole(inner, inverse);
  const double *weights = inner->layout->scales.weights.at;
  for (int64_t j = 0; j < in.space->size; j++) inner->work.at[j] = fixed[j] ? 0 : in.at[j];
  if (whole) call(inner, inverse, inner->work, out);
  for (int64_t j = 0; j < in.space->size; j++) {
    const double factor = whole ? inner->scale : weights[j] * weights[j];
    const double value = whole ? out.at[j] : inner->work.at[j];
    out.at[j] = fixed[j] ? 0 : inverse ? value * factor : value / factor;
  }
}
