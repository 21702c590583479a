#include "evaluation/states/solver.h"

#include <float.h>
#include <math.h>

void bl_state_solver_create(StateSolver *solver, Arena *arena, Jacobian *jacobian) {
  const Layout *layout = jacobian->layout;
  const States *states = &layout->problem->states;
  const int64_t size = states->count > states->equations ? states->count : states->equations;
  *solver = (StateSolver){.jacobian = jacobian,
                          .states = bl_space(layout->x_space.comm, states->count),
                          .equations = bl_space(layout->x_space.comm, states->equations),
                          .residual = BL_TAKE(arena, double, size),
                          .columns = bl_vec(arena, &layout->z_space),
                          .rows = bl_vec(arena, &layout->constraint_space)};
  for (int k = 0; k < STATE_RESTART; k++) {
    solver->solutions[k] = BL_TAKE(arena, double, size);
    solver->images[k] = BL_TAKE(arena, double, size);
  }
}

static Vec part(const StateSolver *solver, bool of_states, double *entries) {
  return (Vec){entries, of_states ? &solver->states : &solver->equations};
}

/* The place of an entry of a part in the whole vector. */
static int64_t place(const StateSolver *solver, Vec part, int64_t k) {
  return part.space == &solver->states ? solver->jacobian->layout->problem->states.variables[k] : k;
}

static void gather(const StateSolver *solver, Vec whole, Vec part) {
  for (int64_t k = 0; k < part.space->size; k++) part.at[k] = whole.at[place(solver, part, k)];
}

static void scatter_add(const StateSolver *solver, double factor, Vec part, Vec whole) {
  for (int64_t k = 0; k < part.space->size; k++)
    whole.at[place(solver, part, k)] += factor * part.at[k];
}

static void multiply(const StateSolver *solver, bool transpose, Vec in, Vec out) {
  const Vec from = transpose ? solver->rows : solver->columns,
            to = transpose ? solver->columns : solver->rows;
  bl_fill(from, 0);
  scatter_add(solver, 1, in, from);
  (transpose ? bl_jacobian_transpose : bl_jacobian_multiply)(solver->jacobian, from, to);
  gather(solver, to, out);
}

/* An iterative solver returns 0 for a right side below its absolute tolerance, so it is given one
 * of length 1. That is left in `b`. */
static bool call(const StateSolver *solver, bool transpose, double tolerance, double length, Vec b,
                 Vec out) {
  Evaluator *evaluator = solver->jacobian->evaluator;
  bl_scale(b, 1 / length);
  bl_fill(out, 0);
  if (bl_call_state_solver(evaluator, solver->jacobian->x.at, b.at, transpose, tolerance, out.at))
    return true;
  bl_end(evaluator->control, BALLAST_EVALUATION_FAILED, "%s", evaluator->failure);
  return false;
}

void bl_solve_states_roughly(StateSolver *solver, bool transpose, double tolerance, Vec in,
                             Vec out) {
  const Vec b = part(solver, transpose, solver->residual),
            solution = part(solver, !transpose, solver->solutions[0]);
  gather(solver, in, b);
  bl_fill(out, 0);
  const double length = bl_norm(b);
  if (isnormal(length) && call(solver, transpose, tolerance, length, b, solution))
    scatter_add(solver, length, solution, out);
}

/* Makes the image of solution k orthonormal to the earlier ones. False if it adds nothing. */
static bool orthonormalize(const StateSolver *solver, bool transpose, int k) {
  const Vec solution = part(solver, !transpose, solver->solutions[k]),
            image = part(solver, transpose, solver->images[k]);
  const double before = bl_norm(image);
  for (int i = 0; i < k; i++) {
    const Vec earlier = part(solver, transpose, solver->images[i]);
    const double share = bl_dot(image, earlier);
    bl_add(image, -share, earlier);
    bl_add(solution, -share, part(solver, !transpose, solver->solutions[i]));
  }
  const double length = k ? bl_norm(image) : before;
  if (!isnormal(length) || length < STATE_TIGHTEST * before) return false;
  bl_scale(image, 1 / length);
  bl_scale(solution, 1 / length);
  return true;
}

double bl_solve_states(StateSolver *solver, bool transpose, double tolerance, Vec in, Vec out) {
  Control *control = solver->jacobian->evaluator->control;
  const Vec residual = part(solver, transpose, solver->residual);
  gather(solver, in, residual);
  bl_fill(out, 0);
  const double first = bl_norm(residual);
  if (!isnormal(first)) return 0;
  double left = first;
  int calls = 0;
  while (left > tolerance * first && calls < MOST_STATE_SOLVES && !bl_poll(control)) {
    const int k = calls++ % STATE_RESTART;
    const Vec solution = part(solver, !transpose, solver->solutions[k]),
              image = part(solver, transpose, solver->images[k]);
    bl_copy(image, residual);
    if (!call(solver, transpose, fmin(STATE_LOOSEST, tolerance * first / left), left, image,
              solution))
      break;
    multiply(solver, transpose, solution, image);
    if (!orthonormalize(solver, transpose, k)) break;
    const double share = bl_dot(residual, image);
    scatter_add(solver, share, solution, out);
    bl_add(residual, -share, image);
    left = bl_norm(residual);
  }
  if (!(left <= fmax(tolerance, USEFUL_SOLVE) * first))
    bl_end(control, BALLAST_EVALUATION_FAILED,
           "after %d call%s, the state solver leaves %.0f%% of the residual of %s; that block of "
           "the Jacobian may be singular, or the states or their order are not the solver's",
           calls, calls == 1 ? "" : "s", 100 * left / first, transpose ? "S' w = b" : "S v = b");
  return left / first;
}
