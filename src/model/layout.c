#include "model/layout.h"

#include <float.h>
#include <math.h>

/* Whether two bounds leave no room between them. */
static bool bounds_meet(double lower, double upper) {
  return upper - lower <= 16 * DBL_EPSILON * fmin(fabs(lower), fabs(upper)) + 1e-100 &&
         isfinite(upper - lower);
}

static void fill_bounds(Layout *layout, double relaxation) {
  const Problem *problem = layout->problem;
  for (int64_t j = 0; j < problem->n; j++) {
    layout->lower.at[j] = problem->x_lower[j];
    layout->upper.at[j] = problem->x_upper[j];
  }
  for (int64_t i = 0; i < problem->m; i++) {
    if (layout->slack[i] < 0) continue;
    layout->lower.at[layout->slack[i]] = problem->c_lower[i] - relaxation;
    layout->upper.at[layout->slack[i]] = problem->c_upper[i] + relaxation;
  }
}

void bl_layout_create(Layout *layout, Arena *arena, const Problem *problem, double relaxation) {
  const Team *team = &problem->team;
  *layout = (Layout){.problem = problem, .slack = BL_TAKE(arena, int32_t, problem->m)};
  int64_t size = problem->n, fixed = 0;
  for (int64_t i = 0; layout->slack && i < problem->m; i++)
    layout->slack[i] = bounds_meet(problem->c_lower[i], problem->c_upper[i]) ? -1 : (int32_t)size++;
  bool bounded = size > problem->n;
  layout->fixed = BL_TAKE(arena, bool, size);
  for (int64_t j = 0; layout->fixed && j < problem->n; j++) {
    layout->fixed[j] = bounds_meet(problem->x_lower[j], problem->x_upper[j]);
    fixed += layout->fixed[j];
    bounded |=
        !layout->fixed[j] && (isfinite(problem->x_lower[j]) || isfinite(problem->x_upper[j]));
  }
  layout->x_space = bl_space(team, problem->n);
  layout->z_space = bl_space(team, size);
  layout->row_space = bl_space(team, problem->m);
  layout->movable = bl_space(team, size - fixed).total;
  layout->bounded = bl_team_any(team, bounded);
  bl_scales_create(&layout->scales, arena, &layout->z_space, &layout->row_space);
  layout->row_scale = bl_vec(arena, &layout->row_space);
  layout->metric = bl_vec(arena, &layout->z_space);
  if (layout->bounded) {
    layout->lower = bl_vec(arena, &layout->z_space);
    layout->upper = bl_vec(arena, &layout->z_space);
  }
  if (!layout->slack || arena->failed) return;
  if (layout->bounded) fill_bounds(layout, relaxation);
  bl_fill(layout->row_scale, 1);
  bl_layout_reset_metric(layout);
}

void bl_layout_reset_metric(Layout *layout) {
  for (int64_t j = 0; j < layout->z_space.size; j++) layout->metric.at[j] = !layout->fixed[j];
  layout->columns_scaled = layout->movable < layout->z_space.total;
}

void bl_layout_scale(const Layout *layout, Vec out, Vec v) {
  if (layout->columns_scaled)
    bl_multiply(out, layout->metric, v);
  else
    bl_copy(out, v);
}

void bl_layout_residual(const Layout *layout, Vec z, Vec c, Vec residual) {
  for (int64_t i = 0; i < layout->row_space.size; i++) {
    double target = layout->slack[i] < 0 ? layout->problem->c_lower[i] : z.at[layout->slack[i]];
    residual.at[i] = layout->row_scale.at[i] * (c.at[i] - target);
  }
}

void bl_layout_excess(const Layout *layout, Vec c, Vec excess) {
  const double *lower = layout->problem->c_lower, *upper = layout->problem->c_upper;
  for (int64_t i = 0; i < layout->row_space.size; i++) {
    double value = c.at[i];
    excess.at[i] = value < lower[i] ? value - lower[i] : value > upper[i] ? value - upper[i] : 0;
  }
}
