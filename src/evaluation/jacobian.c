#include "evaluation/jacobian.h"

#include <math.h>

#include "base/parameters.h"
#include "evaluation/recovered/derivative.h"

/* The point was accepted with a working product, so there is no shorter step to fall back on. */
static void require(Jacobian *jacobian, bool evaluated, Vec out) {
  if (evaluated) return;
  bl_end(jacobian->evaluator->control, BALLAST_EVALUATION_FAILED, "%s",
         jacobian->evaluator->failure);
  if (out.at) bl_fill(out, 0);
}

static void multiply(Jacobian *jacobian, Vec v, Vec out) {
  const Layout *layout = jacobian->layout;
  bl_review_products(layout->problem->recoverable_jacobian,
                     (Site){.evaluator = jacobian->evaluator, .x = jacobian->x.at});
  require(jacobian, bl_evaluate_jacobian_product(jacobian->evaluator, jacobian->x.at, v.at, out.at),
          out);
  for (int64_t i = 0; layout->bounded && i < out.space->size; i++)
    if (layout->slack[i] >= 0) out.at[i] -= v.at[layout->slack[i]];
}

void bl_jacobian_multiply(Jacobian *jacobian, Vec v, Vec out) {
  jacobian->products++;
  if (jacobian->has_entries)
    bl_sparse_multiply(&jacobian->a, v.at, out.at, out.space->pool);
  else
    multiply(jacobian, v, out);
}

void bl_jacobian_transpose(Jacobian *jacobian, Vec y, Vec out) {
  const Layout *layout = jacobian->layout;
  jacobian->products++;
  if (jacobian->has_entries) {
    bl_sparse_multiply_transpose(&jacobian->a, y.at, out.at);
    return;
  }
  require(jacobian,
          bl_evaluate_transpose_product(jacobian->evaluator, jacobian->x.at, y.at, out.at), out);
  for (int64_t i = 0; layout->bounded && i < y.space->size; i++)
    if (layout->slack[i] >= 0) out.at[layout->slack[i]] = -y.at[i];
}

static void scaled_multiply(void *context, Vec v, Vec out) {
  Jacobian *jacobian = context;
  const Layout *layout = jacobian->layout;
  jacobian->products++;
  if (jacobian->has_entries) {
    bl_sparse_multiply(&jacobian->b, v.at, out.at, out.space->pool);
    return;
  }
  if (layout->columns_scaled) bl_multiply(jacobian->columns_work, layout->metric, v);
  multiply(jacobian, layout->columns_scaled ? jacobian->columns_work : v, out);
  if (layout->constraints_scaled) bl_multiply(out, layout->constraint_weights, out);
}

static void scaled_transpose(void *context, Vec w, Vec out) {
  Jacobian *jacobian = context;
  const Layout *layout = jacobian->layout;
  if (jacobian->has_entries) {
    jacobian->products++;
    bl_sparse_multiply_transpose(&jacobian->b, w.at, out.at);
    return;
  }
  if (layout->constraints_scaled) bl_multiply(jacobian->rows_work, layout->constraint_weights, w);
  bl_jacobian_transpose(jacobian, layout->constraints_scaled ? jacobian->rows_work : w, out);
  bl_layout_scale(layout, out, out);
}

/* The user's preconditioner knows nothing of the row scaling. */
static void precondition_gram(void *context, Vec in, Vec out) {
  Jacobian *jacobian = context;
  const double *scale = jacobian->layout->constraint_weights.at;
  Vec unscaled = jacobian->rows_work;
  for (int64_t i = 0; i < in.space->size; i++) unscaled.at[i] = in.at[i] / scale[i];
  require(jacobian,
          bl_precondition_projection(jacobian->evaluator, jacobian->x.at, unscaled.at, out.at),
          out);
  for (int64_t i = 0; i < in.space->size; i++) out.at[i] /= scale[i];
}

static void predict_gram(void *context, double *entries, double *work) {
  if (!bl_predict_projection(((Jacobian *)context)->evaluator, entries, work)) *entries = *work = 0;
}

void bl_jacobian_create(Jacobian *jacobian, Arena *arena, const Layout *layout,
                        Evaluator *evaluator, double *staged) {
  const Problem *problem = layout->problem;
  *jacobian =
      (Jacobian){.scaled = {.rows = &layout->constraint_space,
                            .columns = &layout->z_space,
                            .multiply = {scaled_multiply, jacobian},
                            .transpose = {scaled_transpose, jacobian},
                            .always_zero = layout->fixed},
                 .layout = layout,
                 .evaluator = evaluator,

                 .has_entries = !problem->jacobian_multiply || !layout->constraint_space.total,
                 .x = bl_vec(arena, &layout->x_space),
                 .ones = bl_vec(arena, &layout->z_space),
                 .probed_errors = bl_vec(arena, &layout->constraint_space),
                 .probe = bl_vec(arena, &layout->x_space),
                 .columns_work = bl_vec(arena, &layout->z_space),
                 .rows_work = bl_vec(arena, &layout->constraint_space)};
  jacobian->staged = staged;
  jacobian->errors = BL_TAKE(arena, double, problem->jacobian.count + problem->m);
  if (problem->projection_apply)
    jacobian->scaled.gram_preconditioner = (Operator){precondition_gram, jacobian};
  if (problem->projection_cost) jacobian->scaled.predict_gram = predict_gram;
  if (!jacobian->has_entries) return;
  const Triplets *pattern = &problem->jacobian;
  jacobian->a = (Sparse){.rows = (int32_t)problem->m, .columns = (int32_t)layout->z_space.size};
  jacobian->places =
      bl_sparse_from_triplets(arena, &jacobian->a, pattern->count, pattern->rows, pattern->columns,
                              layout->bounded ? layout->slack : NULL);
  jacobian->scaled_values = BL_TAKE(arena, double, pattern->count + problem->m);
  jacobian->row_noise = BL_TAKE(arena, double, problem->m);
  jacobian->b = jacobian->a;
  jacobian->scaled.entries = &jacobian->b;
}

bool bl_jacobian_stage(Jacobian *jacobian, Vec x) {
  Evaluator *evaluator = jacobian->evaluator;
  if (jacobian->layout->constraint_space.total == 0) return true;
  if (!jacobian->has_entries) {
    /* A Jacobian that is not finite only shows in a product. */
    bl_fill(jacobian->columns_work, 1);
    return bl_announce_jacobian(evaluator, x.at) &&
           bl_evaluate_jacobian_product(evaluator, x.at, jacobian->columns_work.at,
                                        jacobian->rows_work.at);
  }
  return !evaluator->problem->jacobian_values ||
         bl_evaluate_jacobian(evaluator, x.at, jacobian->staged);
}

void bl_jacobian_adopt(Jacobian *jacobian, Vec x, double share) {
  const Layout *layout = jacobian->layout;
  if (!jacobian->has_entries || layout->problem->projection_apply || layout->problem->states.solve)
    bl_copy(jacobian->x, x);
  jacobian->adopted = true;
  jacobian->shrinkage = (1 - share) * (1 - share) * jacobian->shrinkage + share * share;
  if (!jacobian->has_entries) return;
  Sparse *a = &jacobian->a;
  const Triplets *pattern = &layout->problem->jacobian;
  bl_sparse_gather(a, pattern->count, pattern->rows, jacobian->places, jacobian->staged, share);
  for (int32_t i = 0; layout->bounded && i < a->rows; i++)
    if (layout->slack[i] >= 0) a->values[a->starts[i + 1] - 1] = -1;
}

void bl_jacobian_discard(Jacobian *jacobian) {
  if (!jacobian->has_entries && jacobian->adopted)
    require(jacobian, bl_announce_jacobian(jacobian->evaluator, jacobian->x.at), NO_VEC);
}

bool bl_jacobian_staged_transpose(Jacobian *jacobian, Vec x, Vec y, Vec out) {
  if (!jacobian->has_entries)
    return bl_evaluate_transpose_product(jacobian->evaluator, x.at, y.at, out.at);
  const Triplets *pattern = &jacobian->layout->problem->jacobian;
  bl_fill(out, 0);
  for (int64_t k = 0; k < pattern->count; k++)
    out.at[pattern->columns[k]] += jacobian->staged[k] * y.at[pattern->rows[k]];
  return true;
}

static void announce_gram(Jacobian *jacobian) {
  const Layout *layout = jacobian->layout;
  Vec weights = jacobian->columns_work, shifts = jacobian->rows_work;
  bl_multiply(weights, layout->metric, layout->metric);
  for (int64_t i = 0; i < shifts.space->size; i++)
    shifts.at[i] = layout->slack[i] < 0 ? 0 : weights.at[layout->slack[i]];
  require(jacobian,
          bl_announce_projection(jacobian->evaluator, jacobian->x.at, weights.at, shifts.at),
          NO_VEC);
}

static void find_row_noise(Jacobian *jacobian, double rank_noise) {
  const Layout *layout = jacobian->layout;

  const Sparse *a = &jacobian->a;
  for (int32_t i = 0; i < a->rows; i++) {
    double squares = 0, length = 0;
    for (int64_t k = a->starts[i]; k < a->starts[i + 1]; k++) {
      const double error = jacobian->errors[k] * layout->metric.at[a->indices[k]];
      squares += error * error;
      length += jacobian->b.values[k] * jacobian->b.values[k];
    }
    const double noise = rank_noise * layout->constraint_weights.at[i] * sqrt(squares);
    jacobian->row_noise[i] = fmin(noise, LARGEST_ROW_DOUBT * sqrt(length));
  }
}

void bl_jacobian_rescale(Jacobian *jacobian, double rank_noise) {
  const Layout *layout = jacobian->layout;
  jacobian->rescalings++;
  if (layout->problem->projection_apply && layout->constraint_space.total) announce_gram(jacobian);
  if (!jacobian->has_entries) return;
  const Sparse *a = &jacobian->a;
  bool scaled = layout->constraints_scaled || layout->columns_scaled;
  jacobian->b.values = scaled ? jacobian->scaled_values : a->values;
  for (int32_t i = 0; scaled && i < a->rows; i++)
    for (int64_t k = a->starts[i]; k < a->starts[i + 1]; k++)
      jacobian->b.values[k] =
          layout->constraint_weights.at[i] * a->values[k] * layout->metric.at[a->indices[k]];
  jacobian->scaled.row_noise = rank_noise > 0 ? jacobian->row_noise : NULL;
  if (rank_noise > 0) find_row_noise(jacobian, rank_noise);
}

/* The mean square of a sum with random factors is the sum of the squares of its terms. */
static void estimate_sizes(Jacobian *jacobian, bool by_rows, Vec in, Vec out) {
  Vec probe = by_rows ? jacobian->columns_work : jacobian->rows_work;
  Vec image = by_rows ? jacobian->rows_work : jacobian->columns_work;
  for (int k = 0; k < SIZE_PROBES; k++) {
    bl_fill_random(probe, 10 + (uint64_t)k);
    bl_multiply(probe, probe, in);
    (by_rows ? multiply : bl_jacobian_transpose)(jacobian, probe, image);
    bl_multiply(image, image, image);
    bl_add(out, 3.0 / SIZE_PROBES, image);
  }
}

static void find_sizes(Jacobian *jacobian, bool by_rows, Vec in, Vec out) {
  const Sparse *a = &jacobian->a;
  bl_fill(out, 0);
  if (!jacobian->has_entries) estimate_sizes(jacobian, by_rows, in, out);
  for (int32_t i = 0; i < a->rows; i++)
    for (int64_t k = a->starts[i]; k < a->starts[i + 1]; k++) {
      double term = a->values[k] * in.at[by_rows ? a->indices[k] : i];
      out.at[by_rows ? i : a->indices[k]] += term * term;
    }
  for (int64_t k = 0; k < out.space->size; k++) out.at[k] = sqrt(out.at[k]);
}

void bl_jacobian_row_sizes(Jacobian *jacobian, Vec v, Vec out) {
  find_sizes(jacobian, true, v, out);
}

void bl_jacobian_column_sizes(Jacobian *jacobian, Vec y, Vec out) {
  find_sizes(jacobian, false, y, out);
}
