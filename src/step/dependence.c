#include "step/dependence.h"

#include <math.h>

#include "base/parameters.h"
#include "iterate/kkt_error.h"

/* Fits the multipliers afresh to their own force, with this error in it, which is overwritten. */
static bool moves_multipliers(LocalModel *local, Vec error) {
  const Iterate *iterate = local->iterate;
  const Vec force = iterate->scratch.z[2], change = iterate->scratch.c[1];
  bl_apply(iterate->model->jacobian.scaled.transpose, iterate->y, force);
  bl_multiply(error, error, iterate->layout->metric);
  bl_add(force, 1, error);
  bl_copy(change, iterate->y);
  bl_project(local->projector, force, change);
  return bl_norm(change) > UNDETERMINED * bl_norm(iterate->y);
}

/* A repeat shows scatter that is too small beside the entries for a level to have been set. */
static bool repeat_moves_multipliers(LocalModel *local) {
  const Iterate *iterate = local->iterate;
  const Vec error = iterate->scratch.z[1], of_x = bl_x_of(iterate->layout, error);
  bl_fill(error, 0);
  if (!bl_model_gradient_elsewhere(iterate->model, bl_x(iterate), 1, iterate->user_y, of_x))
    return false;
  bl_add(of_x, -1, bl_x_of(iterate->layout, iterate->kkt.lagrangian));
  return moves_multipliers(local, error);
}

static double largest_in_scales(const Layout *layout, Vec v) {
  for (int64_t j = 0; j < v.space->size; j++)
    v.at[j] *= layout->fixed[j] ? 0 : layout->scales.variables.at[j];
  return bl_largest(v);
}

/* Their terms are far above the gradient, or the errors of those are above either. */
static bool are_suspect(const Iterate *iterate) {
  Jacobian *jacobian = &iterate->model->jacobian;
  const Vec sizes = iterate->scratch.z[0];
  const double gradient = bl_steepest_slope(iterate);
  bl_jacobian_column_sizes(jacobian, iterate->user_y, sizes);
  const double terms = largest_in_scales(iterate->layout, sizes);
  bl_jacobian_transpose_errors(jacobian, iterate->user_y, sizes);
  return terms > AMPLIFICATION * gradient ||
         largest_in_scales(iterate->layout, sizes) > fmin(terms, gradient);
}

bool bl_multipliers_fit_repeats(LocalModel *local) {
  if (local->iterate->model->differences || !are_suspect(local->iterate)) return false;
  for (int k = 0; k < MULTIPLIER_REPEATS; k++)
    if (repeat_moves_multipliers(local)) return true;
  return false;
}

bool bl_multipliers_fit_noise(LocalModel *local) {
  const Iterate *iterate = local->iterate;
  if (!are_suspect(iterate)) return false;
  const Vec bounds = iterate->scratch.z[0], error = iterate->scratch.z[1];
  bl_jacobian_transpose_errors(&iterate->model->jacobian, iterate->user_y, bounds);
  for (uint64_t k = 0; k < MULTIPLIER_DRAWS && bl_largest(bounds) > 0; k++) {
    bl_fill_random(error, 70 + k);
    for (int64_t j = 0; j < error.space->size; j++)
      error.at[j] = copysign(bounds.at[j], error.at[j]);
    if (moves_multipliers(local, error)) return true;
  }
  return false;
}
