#include "petsc/elimination.h"

#include "petsc/arrays.h"

#include <float.h>
#include <math.h>

/* The relative error left in the states and in the adjoint. Where round-off keeps the adjoint's
 * residual above that, the second figure will do. */
static const double ACCURACY = 1e-10, LEAST_ACCURACY = 1e-7;
static const double NO_BOUND = 1e19;
enum { MOST_STEPS = 50, MOST_HALVINGS = 10 };

static Jacobian *jacobian_of(const Elimination *elimination) {
  return elimination->objective->jacobian;
}

PetscErrorCode bl_elimination_create(Objective *objective, ProjectionPc *pde,
                                     Elimination *elimination) {
  Tao tao = objective->jacobian->tao;
  const Share *states = &objective->jacobian->split.state;
  Vec *over_variables[] = {&elimination->is_state, &elimination->latest.x,
                           &elimination->differentiated.x, &elimination->trial,
                           &elimination->gradient};
  Vec *over_rows[] = {&elimination->adjoint, &elimination->residual, &elimination->step,
                      &elimination->next_adjoint};
  PetscFunctionBegin;
  *elimination = (Elimination){.objective = objective, .pde = pde};
  for (size_t k = 0; k < PETSC_STATIC_ARRAY_LENGTH(over_variables); k++)
    PetscCall(VecDuplicate(tao->solution, over_variables[k]));
  for (size_t k = 0; k < PETSC_STATIC_ARRAY_LENGTH(over_rows); k++)
    PetscCall(VecDuplicate(tao->constraints, over_rows[k]));
  PetscCall(VecCopy(tao->solution, elimination->differentiated.x));
  PetscCall(VecSet(elimination->adjoint, 0));
  PetscCall(VecSet(elimination->is_state, 0));
  PetscCall(VecSet(states->values, 1));
  PetscCall(bl_share_add(states, elimination->is_state));
  PetscFunctionReturn(0);
}

PetscErrorCode bl_elimination_destroy(Elimination *elimination) {
  Vec *vectors[] = {&elimination->is_state, &elimination->latest.x, &elimination->differentiated.x,
                    &elimination->trial,    &elimination->gradient, &elimination->adjoint,
                    &elimination->residual, &elimination->step,     &elimination->next_adjoint};
  PetscFunctionBegin;
  for (size_t k = 0; k < PETSC_STATIC_ARRAY_LENGTH(vectors); k++) PetscCall(VecDestroy(vectors[k]));
  PetscFunctionReturn(0);
}

PetscErrorCode bl_elimination_has_bounded_states(const Elimination *elimination, bool *bounded) {
  const Jacobian *jacobian = jacobian_of(elimination);
  const Share *states = &jacobian->split.state;
  PetscReal lowest_upper = INFINITY, highest_lower = -INFINITY;
  PetscFunctionBegin;
  if (jacobian->tao->XL) {
    PetscCall(bl_share_take(states, jacobian->tao->XL));
    PetscCall(VecMax(states->values, NULL, &highest_lower));
  }
  if (jacobian->tao->XU) {
    PetscCall(bl_share_take(states, jacobian->tao->XU));
    PetscCall(VecMin(states->values, NULL, &lowest_upper));
  }
  *bounded = !(highest_lower <= -NO_BOUND && lowest_upper >= NO_BOUND);
  PetscFunctionReturn(0);
}

/* Overwrites the states in an array of all the variables. */
static PetscErrorCode copy_states(const Elimination *elimination, Vec from, double *to) {
  const PetscScalar *is_state, *values;
  PetscFunctionBegin;
  PetscCall(VecGetArrayRead(elimination->is_state, &is_state));
  PetscCall(VecGetArrayRead(from, &values));
  for (PetscInt j = 0; j < jacobian_of(elimination)->n; j++)
    if (is_state[j] != 0) to[j] = values[j];
  PetscCall(VecRestoreArrayRead(from, &values));
  PetscCall(VecRestoreArrayRead(elimination->is_state, &is_state));
  PetscFunctionReturn(0);
}

PetscErrorCode bl_elimination_fix_states(const Elimination *elimination, double *lower,
                                         double *upper) {
  PetscFunctionBegin;
  PetscCall(copy_states(elimination, jacobian_of(elimination)->tao->solution, lower));
  PetscCall(copy_states(elimination, jacobian_of(elimination)->tao->solution, upper));
  PetscFunctionReturn(0);
}

/* Makes `trial` the design of x with the simulation's states, and tells if that is the simulation.
 */
static PetscErrorCode combine(Elimination *elimination, const double *x,
                              const Simulation *simulation, PetscBool *same) {
  PetscScalar *entries;
  PetscFunctionBegin;
  PetscCall(bl_copy_to_vec(x, 1, elimination->trial));
  PetscCall(VecGetArray(elimination->trial, &entries));
  PetscCall(copy_states(elimination, simulation->x, entries));
  PetscCall(VecRestoreArray(elimination->trial, &entries));
  *same = PETSC_FALSE;
  if (simulation->exists) PetscCall(VecEqual(elimination->trial, simulation->x, same));
  PetscFunctionReturn(0);
}

/* Evaluates the equations at `trial`. */
static PetscErrorCode try_states(Elimination *elimination, PetscReal *norm) {
  Jacobian *jacobian = jacobian_of(elimination);
  PetscFunctionBegin;
  PetscCall(bl_split_evaluate(&jacobian->split, elimination->trial, jacobian->tao->constraints));
  PetscCall(VecNorm(jacobian->tao->constraints, NORM_2, norm));
  PetscFunctionReturn(0);
}

static PetscErrorCode accept_states(Elimination *elimination) {
  PetscFunctionBegin;
  PetscCall(VecCopy(elimination->trial, elimination->latest.x));
  PetscCall(VecCopy(jacobian_of(elimination)->tao->constraints, elimination->residual));
  PetscCall(VecNorm(elimination->residual, NORM_INFINITY, &elimination->latest.violation));
  PetscFunctionReturn(0);
}

static PetscErrorCode linearize(Elimination *elimination) {
  Jacobian *jacobian = jacobian_of(elimination);
  const PetscScalar *x;
  PetscFunctionBegin;
  PetscCall(VecGetArrayRead(elimination->latest.x, &x));
  PetscErrorCode code = bl_tao_jacobian_evaluate(jacobian, x);
  PetscCall(VecRestoreArrayRead(elimination->latest.x, &x));
  PetscFunctionReturn(code);
}

/* One damped step. `error` estimates what it leaves in the states, relative to their size, and is 0
 * if no step lowers the residual. */
static PetscErrorCode newton_step(Elimination *elimination, PetscReal *norm, double *error) {
  const Jacobian *jacobian = jacobian_of(elimination);
  const Share *states = &jacobian->split.state;
  /* Within the tolerance, a step that fails has met round-off. */
  const int halvings = elimination->latest.violation <= jacobian->tao->catol ? 0 : MOST_HALVINGS;
  PetscReal length, size, next_norm;
  PetscFunctionBegin;
  *error = 0;
  PetscCall(linearize(elimination));
  PetscCall(bl_projection_pc_solve_pde(elimination->pde, false, elimination->residual,
                                       elimination->step));
  PetscCall(VecNorm(elimination->step, NORM_2, &length));
  for (int k = 0; k <= halvings && isfinite(length); k++) {
    const double share = ldexp(1, -k);
    PetscCall(VecCopy(elimination->latest.x, elimination->trial));
    PetscCall(VecAXPBY(states->values, -share, 0, elimination->step));
    PetscCall(bl_share_add(states, elimination->trial));
    PetscCall(try_states(elimination, &next_norm));
    if (!(next_norm <= (1 - 0.1 * share) * *norm)) continue;
    PetscCall(accept_states(elimination));
    PetscCall(bl_share_take(states, elimination->trial));
    PetscCall(VecNorm(states->values, NORM_2, &size));
    *error = fmax(DBL_MIN, length * next_norm / (*norm * size));
    *norm = next_norm;
    break;
  }
  PetscFunctionReturn(0);
}

/* Starts from the states of the last design that the solver took an interest in. */
static PetscErrorCode simulate(Elimination *elimination, const double *x) {
  const Jacobian *jacobian = jacobian_of(elimination);
  Simulation *latest = &elimination->latest;
  PetscReal norm;
  PetscBool same = PETSC_FALSE;
  double error = INFINITY;
  PetscFunctionBegin;
  if (latest->exists) PetscCall(combine(elimination, x, latest, &same));
  if (same) PetscFunctionReturn(0);
  latest->exists = false;
  PetscCall(combine(elimination, x, &elimination->differentiated, &same));
  PetscCall(try_states(elimination, &norm));
  PetscCall(accept_states(elimination));
  for (int k = 0; k < MOST_STEPS && isfinite(norm) && norm > 0 && error > 0; k++) {
    PetscCall(newton_step(elimination, &norm, &error));
    if (error <= ACCURACY && latest->violation <= jacobian->tao->catol) break;
  }
  PetscCheck(isfinite(norm) && latest->violation <= jacobian->tao->catol, jacobian->guard->comm,
             PETSC_ERR_NOT_CONVERGED, "Newton's method found no states for this design");
  PetscCall(bl_guard_agree(
      jacobian->guard, bl_objective_value(elimination->objective, latest->x, &latest->objective)));
  latest->exists = true;
  PetscFunctionReturn(0);
}

PetscErrorCode bl_elimination_value(Elimination *elimination, const double *x, double *f) {
  PetscScalar correction;
  PetscFunctionBegin;
  PetscCall(simulate(elimination, x));
  /* This cancels the first-order effect of the residual that is left. */
  PetscCall(VecDot(elimination->adjoint, elimination->residual, &correction));
  *f = elimination->latest.objective + correction;
  PetscFunctionReturn(0);
}

/* Makes `gradient` g + A'y for the next adjoint, and takes its part in the states. */
static PetscErrorCode adjoint_residual(Elimination *elimination, PetscReal *norm) {
  const Split *split = &jacobian_of(elimination)->split;
  PetscFunctionBegin;
  PetscCall(MatMultTranspose(split->whole, elimination->next_adjoint, elimination->gradient));
  PetscCall(VecAXPY(elimination->gradient, 1, elimination->objective->gradient));
  PetscCall(bl_share_take(&split->state, elimination->gradient));
  PetscCall(VecNorm(split->state.values, NORM_2, norm));
  PetscFunctionReturn(0);
}

/* The solves may be rough, so they refine the last adjoint until its equation holds. */
static PetscErrorCode solve_adjoint(Elimination *elimination) {
  const Jacobian *jacobian = jacobian_of(elimination);
  const Share *states = &jacobian->split.state;
  PetscReal size, norm, previous = INFINITY;
  PetscFunctionBegin;
  PetscCall(bl_share_take(states, elimination->objective->gradient));
  PetscCall(VecNorm(states->values, NORM_2, &size));
  PetscCall(VecCopy(elimination->adjoint, elimination->next_adjoint));
  PetscCall(adjoint_residual(elimination, &norm));
  if (!(norm < size)) {
    PetscCall(VecSet(elimination->next_adjoint, 0));
    PetscCall(adjoint_residual(elimination, &norm));
  }
  for (int k = 0; k < MOST_STEPS && norm > (k ? ACCURACY * size : 0) && norm < 0.9 * previous;
       k++) {
    previous = norm;
    PetscCall(
        bl_projection_pc_solve_pde(elimination->pde, true, states->values, elimination->step));
    PetscCall(VecAXPY(elimination->next_adjoint, -1, elimination->step));
    PetscCall(adjoint_residual(elimination, &norm));
  }
  PetscCheck(norm <= LEAST_ACCURACY * size, jacobian->guard->comm, PETSC_ERR_NOT_CONVERGED,
             "The adjoint equation could not be solved");
  PetscFunctionReturn(0);
}

static PetscErrorCode differentiate(Elimination *elimination, const double *x) {
  Simulation *latest = &elimination->latest, *kept = &elimination->differentiated;
  PetscFunctionBegin;
  PetscCall(simulate(elimination, x));
  PetscCall(bl_guard_agree(jacobian_of(elimination)->guard,
                           bl_objective_differentiate(elimination->objective, latest->x)));
  PetscCall(linearize(elimination));
  PetscCall(solve_adjoint(elimination));
  PetscCall(VecCopy(elimination->next_adjoint, elimination->adjoint));
  PetscCall(VecCopy(latest->x, kept->x));
  *kept = (Simulation){true, kept->x, latest->objective, latest->violation};
  PetscFunctionReturn(0);
}

PetscErrorCode bl_elimination_gradient(Elimination *elimination, const double *x, double *g) {
  PetscFunctionBegin;
  PetscCall(differentiate(elimination, x));
  PetscCall(bl_copy_from_vec(elimination->gradient, 1, g));
  PetscCall(VecSet(elimination->trial, 0));
  PetscCall(copy_states(elimination, elimination->trial, g));
  PetscFunctionReturn(0);
}

PetscErrorCode bl_elimination_visit(Elimination *elimination, const double *x) {
  PetscBool same;
  PetscFunctionBegin;
  PetscCall(combine(elimination, x, &elimination->differentiated, &same));
  if (!same) PetscCall(differentiate(elimination, x));
  PetscFunctionReturn(0);
}
