#include "petsc/objective.h"

PetscErrorCode bl_objective_create(Jacobian *jacobian, Objective *objective) {
  Tao tao = jacobian->tao;
  PetscBool alone, gradient, paired;
  PetscFunctionBegin;
  PetscCall(TaoIsObjectiveDefined(tao, &alone));
  PetscCall(TaoIsGradientDefined(tao, &gradient));
  PetscCall(TaoIsObjectiveAndGradientDefined(tao, &paired));
  *objective = (Objective){.jacobian = jacobian, .has_gradient = gradient || paired};
  if (alone || paired) {
    objective->kind = alone ? OBJECTIVE_ALONE : OBJECTIVE_PAIRED;
  } else if (tao->ops->computeresidual) {
    objective->kind = OBJECTIVE_RESIDUAL;
    PetscCall(bl_squares_create(tao, jacobian->guard, &objective->squares));
    objective->has_gradient = objective->squares.gauss_newton;
  }
  PetscCall(VecDuplicate(tao->solution, &objective->point));
  PetscCall(VecDuplicate(tao->solution, &objective->gradient));
  PetscFunctionReturn(0);
}

PetscErrorCode bl_objective_destroy(Objective *objective) {
  PetscFunctionBegin;
  PetscCall(bl_squares_destroy(&objective->squares));
  PetscCall(VecDestroy(&objective->point));
  PetscCall(VecDestroy(&objective->gradient));
  PetscFunctionReturn(0);
}

PetscErrorCode bl_objective_value(Objective *objective, Vec point, double *f) {
  Tao tao = objective->jacobian->tao;
  PetscFunctionBegin;
  objective->gradient_waits = false;
  PetscCall(bl_split_notice(&objective->jacobian->split, point));
  if (objective->kind == OBJECTIVE_RESIDUAL)
    PetscFunctionReturn(bl_squares_objective(&objective->squares, point, f));
  if (objective->kind == OBJECTIVE_ALONE) PetscFunctionReturn(TaoComputeObjective(tao, point, f));
  PetscCall(VecCopy(point, objective->point));
  PetscErrorCode code = TaoComputeObjectiveAndGradient(tao, point, f, objective->gradient);
  PetscCall(bl_guard_agree(objective->jacobian->guard, code));
  objective->gradient_waits = true;
  PetscFunctionReturn(0);
}

PetscErrorCode bl_objective_differentiate(Objective *objective, Vec point) {
  Tao tao = objective->jacobian->tao;
  PetscBool known = PETSC_FALSE;
  PetscFunctionBegin;
  if (objective->gradient_waits) PetscCall(VecEqual(point, objective->point, &known));
  /* A second request at one point may be a second sample of the noise. */
  objective->gradient_waits = false;
  PetscCall(bl_split_notice(&objective->jacobian->split, point));
  if (objective->kind == OBJECTIVE_RESIDUAL)
    PetscCall(bl_squares_gradient(&objective->squares, point, objective->gradient));
  else if (!known)
    PetscCall(TaoComputeGradient(tao, point, objective->gradient));
  PetscFunctionReturn(0);
}
