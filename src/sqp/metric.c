/* The scales of the rows and the variables. The variables' scale is at once the shape of the trust
 * region and CG's preconditioner, so the two always agree. */
#include <math.h>

#include "sqp/run.h"

static const double LARGEST_ROW = 100, LEAST_ROW_SCALE = 1e-12;
/* A slack this loose leaves its row with no say in the step. */
static const double LOOSE_SLACK = 1e8;

void bl_scale_rows(Run *run) {
  Layout *layout = run->layout;
  bl_layout_reset_metric(layout);
  bl_fill(layout->row_scale, 1);
  layout->rows_scaled = false;
  if (run->phase == PHASE_FEASIBILITY || run->as_printed || run->settings->scaling == SCALING_NONE)
    return;
  Vec sizes = run->row_work[0];
  bl_jacobian_row_sizes(&run->model.jacobian, layout->metric, sizes);
  layout->rows_scaled = bl_largest(sizes) > LARGEST_ROW;
  for (int64_t i = 0; i < sizes.space->size; i++)
    if (sizes.at[i] > LARGEST_ROW)
      layout->row_scale.at[i] = fmax(LARGEST_ROW / sizes.at[i], LEAST_ROW_SCALE);
}

static double distance_to_bounds(const Run *run, int64_t j) {
  const double z = run->current.z.at[j];
  return fmin(z - run->layout->lower.at[j], run->layout->upper.at[j] - z);
}

static double magnitude(const Run *run, int64_t j) { return fmax(1, fabs(run->current.z.at[j])); }

/* Each variable is measured by its distance from the bounds, so the region is flat beside them. */
static void shape_by_distance(Run *run) {
  Layout *layout = run->layout;
  for (int64_t j = 0; j < layout->z_space.size; j++) {
    double most = (j < layout->x_space.size ? 1 : LOOSE_SLACK) * magnitude(run, j);
    layout->metric.at[j] = layout->fixed[j] ? 0 : fmin(distance_to_bounds(run, j), most);
  }
}

/* Remembers half of each column's last size, as one that passes through 0 would free its variable.
 */
static void update_column_sizes(Run *run) {
  Vec sizes = run->z_work[0];
  bl_fill(run->row_work[0], 1);
  bl_jacobian_column_sizes(&run->model.jacobian, run->row_work[0], sizes);
  for (int64_t j = 0; j < sizes.space->size; j++)
    run->column_sizes.at[j] = fmax(sizes.at[j], 0.5 * run->column_sizes.at[j]);
}

/* With no barrier, only the bound that a variable is heading for counts (Coleman and Li), and a
 * violated inequality is an equality. Once `equilibrated`, a variable's unit is at most the move
 * that would change the residual by its own size. */
static void shape_for_feasibility(Run *run) {
  Layout *layout = run->layout;
  const Problem *problem = run->problem;
  if (run->equilibrated) update_column_sizes(run);
  Vec gradient = run->z_work[0];
  bl_jacobian_transpose(&run->model.jacobian, run->current.residual, gradient);
  for (int64_t j = 0; j < problem->n; j++) {
    const double x = run->current.z.at[j], slope = gradient.at[j];
    double ahead = slope > 0   ? x - problem->x_lower[j]
                   : slope < 0 ? problem->x_upper[j] - x
                               : INFINITY;
    double unit = magnitude(run, j);
    if (run->equilibrated) unit = fmin(unit, run->current.residual_norm / run->column_sizes.at[j]);
    layout->metric.at[j] = layout->fixed[j] ? 0 : sqrt(fmin(ahead, unit) * unit);
  }
  for (int64_t i = 0; i < problem->m; i++) {
    const int32_t j = layout->slack[i];
    if (j < 0) continue;
    double room = fmin(distance_to_bounds(run, j), LOOSE_SLACK * magnitude(run, j));
    layout->metric.at[j] = run->current.residual.at[i] != 0 ? 0 : room;
  }
}

/* The geometric mean of the diagonal's nonzero entries, or 0. */
static double typical_curvature(const Run *run) {
  double sums[2] = {0, 0};
  for (int64_t j = 0; j < run->layout->x_space.size; j++) {
    double entry = fabs(run->hessian_diagonal.at[j]);
    if (run->layout->fixed[j] || !(entry > 0)) continue;
    sums[0] += log(entry);
    sums[1] += 1;
  }
  bl_team_reduce(&run->problem->team, REDUCE_SUM, sums, 2);
  return sums[1] > 0 ? exp(sums[0] / sums[1]) : 0;
}

/* Scales the diagonal of the Hessian, with the barrier's, to one value. */
static void shape_by_curvature(Run *run) {
  Layout *layout = run->layout;
  bl_layout_reset_metric(layout);
  if (layout->bounded) bl_barrier_find_curvature(&run->barrier, run->current.z);
  const double typical = fmax(typical_curvature(run), run->barrier.mu);
  if (!(typical > 0)) return;
  for (int64_t j = 0; j < layout->z_space.size; j++) {
    double least = j < layout->x_space.size ? 1e-4 : 1 / (LOOSE_SLACK * LOOSE_SLACK);
    double curvature = fmax(fabs(run->hessian_diagonal.at[j]), least * typical);
    if (layout->bounded) curvature += run->barrier.curvature.at[j];
    layout->metric.at[j] *= sqrt(typical / curvature);
  }
}

void bl_choose_metric(Run *run) {
  Layout *layout = run->layout;
  if (run->phase == PHASE_FEASIBILITY) {
    if (!layout->bounded && !run->equilibrated) return;
    shape_for_feasibility(run);
  } else {
    if (!layout->bounded && !run->preconditioned) return;
    (run->preconditioned ? shape_by_curvature : shape_by_distance)(run);
    if (layout->bounded) bl_barrier_find_curvature(&run->barrier, run->current.z);
  }
  layout->columns_scaled = true;
}

/* The multipliers need the metric and the Hessian needs them, so the metric is one iterate behind.
 * It costs a factorization at each iterate, so by default it waits until CG is slow without it. */
void bl_review_preconditioner(Run *run) {
  enum { MANY_ITERATIONS = 20 };
  const int choice = run->settings->preconditioner;
  bool slow = !run->tangential.memory_size && run->tangential.iterations >= MANY_ITERATIONS;
  bool wanted = choice == PRECONDITIONER_DIAGONAL ||
                (choice == PRECONDITIONER_AUTO && !run->as_printed &&
                 !run->problem->hessian_preconditioner && (run->preconditioned || slow));
  if (!wanted || run->phase != PHASE_OPTIMALITY) return;
  Vec diagonal = bl_x_of(run->layout, run->hessian_diagonal);
  if (!bl_hessian_diagonal(&run->hessian, diagonal)) bl_fill(diagonal, 0);
  run->preconditioned = true;
}
