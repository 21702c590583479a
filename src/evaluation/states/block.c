#include "evaluation/states/block.h"

#include <math.h>

#include "base/parameters.h"

static const Layout *layout_of(const StateBlock *block) { return block->solver.jacobian->layout; }

/* A slack follows from its own constraint, once the states are known. */
static double solve_forward(StateBlock *block, double tolerance, Vec b, Vec v) {
  const Layout *layout = layout_of(block);
  const double left = bl_solve_states(&block->solver, false, tolerance, b, v);
  if (!block->eliminates_slacks) return left;
  const Vec image = block->solver.rows;
  bl_jacobian_multiply(block->solver.jacobian, v, image);
  for (int64_t i = 0; i < b.space->size; i++)
    if (layout->slack[i] >= 0) v.at[layout->slack[i]] = image.at[i] - b.at[i];
  return left;
}

/* It may change the states' entries of r. */
static double solve_adjoint(StateBlock *block, double tolerance, Vec r, Vec y) {
  const Layout *layout = layout_of(block);
  if (block->eliminates_slacks) {
    const Vec pull = block->solver.columns;
    for (int64_t i = 0; i < y.space->size; i++)
      y.at[i] = layout->slack[i] >= 0 ? -r.at[layout->slack[i]] : 0;
    bl_jacobian_transpose(block->solver.jacobian, y, pull);
    bl_add(bl_x_of(layout, r), -1, bl_x_of(layout, pull));
  }
  const double left = bl_solve_states(&block->solver, true, tolerance, r, y);
  for (int64_t i = 0; block->eliminates_slacks && i < y.space->size; i++)
    if (layout->slack[i] >= 0) y.at[i] = -r.at[layout->slack[i]];
  return left;
}

/* An entry whose scale is 0 is fixed, and is 0 itself. */
static void unscale(Vec out, Vec in, Vec scales) {
  for (int64_t k = 0; k < in.space->size; k++)
    out.at[k] = scales.at[k] > 0 ? in.at[k] / scales.at[k] : 0;
}

static double solve_scaled(void *context, bool transpose, double tolerance, Vec in, Vec out) {
  StateBlock *block = context;
  const Layout *layout = layout_of(block);
  const Vec side = transpose ? block->columns : block->rows;
  unscale(side, in, transpose ? layout->metric : layout->constraint_weights);
  const double left = (transpose ? solve_adjoint : solve_forward)(block, tolerance, side, out);
  unscale(out, out, transpose ? layout->constraint_weights : layout->metric);
  return left;
}

void bl_reduce_to_design(StateBlock *block, double tolerance, Vec r, Vec multipliers) {
  bl_copy(block->columns, r);
  solve_adjoint(block, tolerance, block->columns, block->rows);
  bl_jacobian_transpose(block->solver.jacobian, block->rows, block->columns);
  bl_add(r, -1, block->columns);
  unscale(block->rows, block->rows, layout_of(block)->constraint_weights);
  bl_add(multipliers, -1, block->rows);
}

/* A state near its bound has a tiny weight, whose reciprocal would blow up the errors of the
 * solves. What then counts in its row is how far the design can move it, which random steps
 * measure. */
static void weigh(StateBlock *block) {
  const Layout *layout = layout_of(block);
  Jacobian *jacobian = block->solver.jacobian;
  const Vec probe = block->columns;
  block->weighed_at = jacobian->rescalings;
  bl_jacobian_row_sizes(jacobian, layout->metric, block->diagonal);
  /* To take a fixed state for free is an error of rank one. */
  for (int64_t j = 0; j < probe.space->size; j++)
    block->weights.at[j] = layout->fixed[j] ? 1 : layout->metric.at[j] * layout->metric.at[j];
  for (uint64_t k = 0; block->basis.has_bounds && k < REACH_PROBES; k++) {
    bl_fill_random(probe, 60 + k);
    bl_multiply(probe, probe, layout->metric);
    bl_jacobian_multiply(jacobian, probe, block->rows);
    bl_solve_states_roughly(&block->solver, false, GRAM_TOLERANCE, block->rows, probe);
    for (int64_t j = 0; j < probe.space->size; j++)
      block->weights.at[j] =
          fmax(block->weights.at[j], 3 * REACH_SHARE * probe.at[j] * probe.at[j]);
  }
}

/* By the states' part of B B', and by the diagonal for the further rows. */
static void precondition_gram(void *context, Vec in, Vec out) {
  StateBlock *block = context;
  const Layout *layout = layout_of(block);
  if (block->weighed_at != block->solver.jacobian->rescalings) weigh(block);
  unscale(block->rows, in, layout->constraint_weights);
  bl_solve_states_roughly(&block->solver, false, GRAM_TOLERANCE, block->rows, block->columns);
  unscale(block->columns, block->columns, block->weights);
  bl_solve_states_roughly(&block->solver, true, GRAM_TOLERANCE, block->columns, out);
  for (int64_t i = layout->problem->states.equations; i < in.space->size; i++) {
    const double size = block->diagonal.at[i] > 0 ? block->diagonal.at[i] : 1;
    out.at[i] = block->rows.at[i] / (size * size);
  }
  unscale(out, out, layout->constraint_weights);
}

static bool has_many_further_rows(const Problem *problem) {
  const double further = (double)(problem->m - problem->states.equations);
  return bl_global_sum(&problem->comm, further) > MOST_FURTHER_ROWS;
}

bool bl_constrains_states(const Problem *problem) {
  bool bounded = false;
  for (int64_t k = 0; k < problem->states.count; k++) {
    const int32_t j = problem->states.variables[k];
    bounded |= isfinite(problem->x_lower[j]) || isfinite(problem->x_upper[j]);
  }
  return bl_global_any(&problem->comm, bounded) || has_many_further_rows(problem);
}

/* False if there can be no Basis. */
static bool choose_basis(StateBlock *block, bool *is_eliminated, bool *is_dependent) {
  const Layout *layout = layout_of(block);
  const Problem *problem = layout->problem;
  const int64_t further = layout->constraint_space.total - block->solver.equations.total;
  const int64_t slacks = layout->z_space.total - layout->x_space.total;
  bool fixed = false;
  block->eliminates_slacks = has_many_further_rows(problem);
  for (int64_t k = 0; k < problem->states.count; k++) {
    const int32_t j = problem->states.variables[k];
    is_dependent[j] = true;
    fixed |= layout->fixed[j];
  }
  for (int64_t i = 0; i < problem->m; i++) {
    const bool has_own_slack = block->eliminates_slacks && layout->slack[i] >= 0;
    is_eliminated[i] = i < problem->states.equations || has_own_slack;
    if (has_own_slack) is_dependent[layout->slack[i]] = true;
  }
  block->basis =
      (Basis){is_eliminated, is_dependent, bl_constrains_states(problem), solve_scaled, block};
  return !bl_global_any(&problem->comm, fixed) && further - slacks <= MOST_FURTHER_ROWS;
}

StateBlock *bl_state_block_create(Arena *arena, Jacobian *jacobian, const Settings *settings) {
  const Layout *layout = jacobian->layout;
  const Problem *problem = layout->problem;
  if (!problem->states.solve || problem->projection_apply ||
      (settings->projection != PROJECTION_AUTO && settings->projection != PROJECTION_KRYLOV))
    return NULL;
  StateBlock *block = BL_TAKE(arena, StateBlock, 1);
  bool *is_eliminated = BL_TAKE(arena, bool, problem->m),
       *is_dependent = BL_TAKE(arena, bool, layout->z_space.size);
  if (bl_global_any(&problem->comm, arena->failed) || !block) return NULL;
  *block = (StateBlock){.columns = bl_vec(arena, &layout->z_space),
                        .rows = bl_vec(arena, &layout->constraint_space),
                        .weights = bl_vec(arena, &layout->z_space),
                        .diagonal = bl_vec(arena, &layout->constraint_space),
                        .weighed_at = -1};
  bl_state_solver_create(&block->solver, arena, jacobian);
  if (block->solver.states.total == 0) return NULL;
  if (choose_basis(block, is_eliminated, is_dependent) && settings->projection == PROJECTION_AUTO &&
      settings->preset != PRESET_PAPER)
    jacobian->scaled.basis = &block->basis;
  else
    jacobian->scaled.gram_preconditioner = (Operator){precondition_gram, block};
  return block;
}
