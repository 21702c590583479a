#include "step/metric.h"

#include <math.h>

#include "base/parameters.h"

void bl_metric_create(Metric *metric, Arena *arena, const Layout *layout) {
  *metric = (Metric){.hessian_diagonal = bl_vec(arena, &layout->z_space),
                     .column_sizes = bl_vec(arena, &layout->z_space)};
}

static double distance_to_bounds(const Layout *layout, Vec z, int64_t j) {
  return fmin(z.at[j] - layout->lower.at[j], layout->upper.at[j] - z.at[j]);
}

static double magnitude(const Layout *layout, Vec z, int64_t j) {
  return bl_size_of(&layout->scales, j, z.at[j]);
}

/* Each variable is measured by its distance from the bounds, so the region is flat beside them. One
 * that is far from a bound may have to grow by factors; one with no bound keeps its scale, unless
 * `restoring`. Restoration often has to leave a bound, so there the root of the distance counts
 * (Coleman and Li). */
static void shape_by_distance(Layout *layout, Vec z, bool restoring) {
  for (int64_t j = 0; j < layout->z_space.size; j++) {
    const double distance = distance_to_bounds(layout, z, j);
    double most =
        restoring || distance < INFINITY ? magnitude(layout, z, j) : layout->scales.variables.at[j];
    if (j >= layout->x_space.size) most = LOOSE_SLACK * magnitude(layout, z, j);
    if (layout->scales.weights.at) most *= layout->scales.weights.at[j];
    const double room = distance < most ? distance : most;
    const bool eased = restoring && j < layout->x_space.size;
    layout->metric.at[j] = layout->fixed[j] ? 0 : eased ? sqrt(room * most) : room;
  }
}

/* For Newton's steps, which may start on a bound. A trace of a substance is as large as it is. */
static void shape_by_size(Layout *layout, Vec z) {
  bl_layout_reset_metric(layout);
  for (int64_t j = 0; j < layout->z_space.size; j++) {
    const double size = magnitude(layout, z, j);
    const double room = layout->bounded ? distance_to_bounds(layout, z, j) : size;
    layout->metric.at[j] *=
        fmin(size, fmax(room, TRACE_SHARE * size)) / layout->scales.variables.at[j];
  }
}

/* Remembers half of each column's last size, as one that passes through 0 would free its variable.
 */
static void update_column_sizes(Metric *metric, const Iterate *iterate) {
  Vec sizes = iterate->scratch.z[0];
  bl_jacobian_column_sizes(&iterate->model->jacobian, iterate->layout->constraint_weights, sizes);
  for (int64_t j = 0; j < sizes.space->size; j++)
    metric->column_sizes.at[j] = fmax(sizes.at[j], 0.5 * metric->column_sizes.at[j]);
}

/* A variable's scale is at most the move that would change the residual by its own size (Moré). */
static void shape_by_columns(Metric *metric, const Iterate *iterate) {
  Layout *layout = iterate->layout;
  const Point *point = &iterate->point;
  update_column_sizes(metric, iterate);
  if (layout->bounded) shape_by_distance(layout, point->z, true);
  for (int64_t j = 0; j < layout->x_space.size; j++) {
    const double room = layout->bounded ? distance_to_bounds(layout, point->z, j) : INFINITY;
    const double scale =
        fmin(magnitude(layout, point->z, j), point->residual_norm / metric->column_sizes.at[j]);
    layout->metric.at[j] = layout->fixed[j] ? 0 : fmin(room, scale);
  }
}

static double scaled_curvature(const Metric *metric, const Layout *layout, int64_t j) {
  const double scale = bl_length_of(&layout->scales, j);
  return fabs(metric->hessian_diagonal.at[j]) * scale * scale;
}

/* The geometric mean of the diagonal's nonzero entries, or 0. */
static double typical_curvature(const Metric *metric, const Layout *layout) {
  double sums[2] = {0, 0};
  for (int64_t j = 0; j < layout->x_space.size; j++) {
    double entry = scaled_curvature(metric, layout, j);
    if (layout->fixed[j] || !(entry > 0)) continue;
    sums[0] += log(entry);
    sums[1] += 1;
  }
  bl_global_reduce(layout->x_space.comm, REDUCE_SUM, sums, 2);
  return sums[1] > 0 ? exp(sums[0] / sums[1]) : 0;
}

/* Where slacks are eliminated, their barrier acts on the variables in their constraints. */
static Vec curvature_through_slacks(const Iterate *iterate) {
  const Layout *layout = iterate->layout;
  const Vec roots = iterate->scratch.c[0], curvature = iterate->scratch.z[0];
  if (!iterate->model->jacobian.scaled.basis || !iterate->model->states->eliminates_slacks)
    return NO_VEC;
  for (int64_t i = 0; i < roots.space->size; i++) {
    const int32_t j = layout->slack[i];
    roots.at[i] = j < 0 ? 0 : sqrt(iterate->barrier->curvature.at[j]) / layout->metric.at[j];
  }
  bl_jacobian_column_sizes(&iterate->model->jacobian, roots, curvature);
  bl_multiply(curvature, curvature, layout->metric);
  bl_multiply(curvature, curvature, curvature);
  return curvature;
}

/* Scales the diagonal of the Hessian, with the barrier's, to one value. */
static void shape_by_curvature(const Metric *metric, const Iterate *iterate) {
  Layout *layout = iterate->layout;
  Barrier *barrier = iterate->barrier;
  bl_layout_reset_metric(layout);
  if (layout->bounded) bl_barrier_find_curvature(barrier, iterate->point.z);
  const double typical = fmax(typical_curvature(metric, layout), barrier->mu);
  if (!(typical > 0)) return;
  const Vec passed_on = curvature_through_slacks(iterate);
  for (int64_t j = 0; j < layout->z_space.size; j++) {
    double least = j < layout->x_space.size ? LEAST_CURVATURE : 1 / (LOOSE_SLACK * LOOSE_SLACK);
    double curvature = fmax(scaled_curvature(metric, layout, j), least * typical);
    if (layout->bounded) curvature += barrier->curvature.at[j];
    if (passed_on.at && j < layout->x_space.size) curvature += passed_on.at[j];
    layout->metric.at[j] *= sqrt(typical / curvature);
  }
}

void bl_shape_metric(Metric *metric, const Iterate *iterate) {
  Layout *layout = iterate->layout;
  const bool restoring = iterate->aim == AIM_VIOLATION;
  const bool shaped = restoring ? metric->by_columns : metric->by_curvature;
  if (!layout->bounded && !shaped && !iterate->projects_steps) return;
  if (iterate->projects_steps && layout->constraint_space.total > 0)
    shape_by_size(layout, iterate->point.z);
  else if (iterate->projects_steps)
    bl_layout_reset_metric(layout);
  else if (shaped && restoring)
    shape_by_columns(metric, iterate);
  else if (shaped)
    shape_by_curvature(metric, iterate);
  else
    shape_by_distance(layout, iterate->point.z, restoring);
  if (bl_under_barrier(iterate)) bl_barrier_find_curvature(iterate->barrier, iterate->point.z);
  layout->columns_scaled = true;
}

/* The multipliers need the metric and the Hessian needs them, so the metric is one iterate behind.
 */
void bl_metric_follow(Metric *metric, Hessian *hessian) {
  Vec diagonal = bl_x_of(&hessian->model->layout, metric->hessian_diagonal);
  if (!bl_hessian_diagonal(hessian, diagonal)) bl_fill(diagonal, 0);
  metric->by_curvature = true;
}
