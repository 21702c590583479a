#include "petsc/jacobian.h"

#include "petsc/arrays.h"

static PetscErrorCode add_block(Jacobian *jacobian, Block *block, const char *kind) {
  MPI_Comm comm = jacobian->guard->comm;
  bool misfit;
  PetscFunctionBegin;
  block->offset = jacobian->m;
  if (!block->values) PetscFunctionReturn(0);
  PetscCheck(block->matrix, comm, PETSC_ERR_ARG_WRONGSTATE,
             "Ballast needs the constraints' Jacobian: call TaoSetJacobian%sRoutine()", kind);
  if (!block->approximation) block->approximation = block->matrix;
  PetscCall(VecGetLocalSize(block->values, &block->count));
  PetscCall(bl_matrix_misfits(block->matrix, block->values, jacobian->n, &misfit));
  PetscCheck(!misfit, comm, PETSC_ERR_ARG_SIZ,
             "The matrix of TaoSetJacobian%sRoutine() must have the local sizes of the "
             "constraints (rows) and of the solution (columns)",
             kind);
  PetscCall(bl_view_create(block->values, &block->view));
  jacobian->m += block->count;
  PetscFunctionReturn(0);
}

PetscErrorCode bl_tao_jacobian_create(Tao tao, Guard *guard, Jacobian *jacobian) {
  PetscFunctionBegin;
  *jacobian = (Jacobian){.tao = tao, .guard = guard};
  jacobian->blocks[EQUALITIES] = (Block){.evaluate = TaoComputeEqualityConstraints,
                                         .differentiate = TaoComputeJacobianEquality,
                                         .values = tao->constraints_equality,
                                         .matrix = tao->jacobian_equality,
                                         .approximation = tao->jacobian_equality_pre,
                                         .duals = tao->DE,
                                         .dual_sign = 1};
  jacobian->blocks[INEQUALITIES] = (Block){.evaluate = TaoComputeInequalityConstraints,
                                           .differentiate = TaoComputeJacobianInequality,
                                           .values = tao->constraints_inequality,
                                           .matrix = tao->jacobian_inequality,
                                           .approximation = tao->jacobian_inequality_pre,
                                           .duals = tao->DI,
                                           .dual_sign = -1};
  if (tao->ops->computeconstraints) {
    PetscCall(bl_split_create(tao, guard, &jacobian->split));
    jacobian->blocks[EQUALITIES] = (Block){.values = tao->constraints,
                                           .matrix = jacobian->split.whole,
                                           .duals = tao->DE,
                                           .dual_sign = 1};
  }
  PetscCall(VecGetLocalSize(tao->solution, &jacobian->n));
  PetscCall(VecDuplicate(tao->solution, &jacobian->point));
  PetscCall(bl_view_create(tao->solution, &jacobian->view));
  PetscCall(add_block(jacobian, &jacobian->blocks[EQUALITIES], "Equality"));
  PetscCall(add_block(jacobian, &jacobian->blocks[INEQUALITIES], "Inequality"));
  PetscFunctionReturn(0);
}

PetscErrorCode bl_tao_jacobian_destroy(Jacobian *jacobian) {
  PetscFunctionBegin;
  for (int k = 0; k < KINDS; k++) PetscCall(VecDestroy(&jacobian->blocks[k].view));
  PetscCall(bl_split_destroy(&jacobian->split));
  PetscCall(VecDestroy(&jacobian->point));
  PetscCall(VecDestroy(&jacobian->view));
  PetscFunctionReturn(0);
}

PetscErrorCode bl_tao_constraints_evaluate(Jacobian *jacobian, Vec point, double *c) {
  PetscFunctionBegin;
  for (int k = 0; k < KINDS; k++) {
    const Block *block = &jacobian->blocks[k];
    if (!block->values) continue;
    if (block->matrix == jacobian->split.whole)
      PetscCall(bl_split_evaluate(&jacobian->split, point, block->values));
    else
      PetscCall(
          bl_guard_agree(jacobian->guard, block->evaluate(jacobian->tao, point, block->values)));
    PetscCall(bl_copy_from_vec(block->values, 1, c + block->offset));
  }
  PetscFunctionReturn(0);
}

PetscErrorCode bl_tao_jacobian_evaluate(Jacobian *jacobian, const double *x) {
  PetscFunctionBegin;
  PetscCall(bl_copy_to_vec(x, 1, jacobian->point));
  jacobian->evaluations++;
  for (int k = 0; k < KINDS; k++) {
    const Block *block = &jacobian->blocks[k];
    if (!block->values) continue;
    if (block->matrix == jacobian->split.whole) {
      PetscCall(bl_split_differentiate(&jacobian->split, jacobian->point));
      continue;
    }
    PetscErrorCode code =
        block->differentiate(jacobian->tao, jacobian->point, block->matrix, block->approximation);
    PetscCall(bl_guard_agree(jacobian->guard, code));
  }
  PetscFunctionReturn(0);
}

/* After the last block the solver itself agrees on failures, which saves a reduction here. */
static PetscErrorCode after_block(const Jacobian *jacobian, int kind, PetscErrorCode code) {
  bool more = kind == EQUALITIES && jacobian->blocks[INEQUALITIES].values;
  return more ? bl_guard_agree(jacobian->guard, code) : code;
}

PetscErrorCode bl_tao_jacobian_multiply(Jacobian *jacobian, const double *v, double *out) {
  PetscFunctionBegin;
  for (int k = 0; k < KINDS; k++) {
    const Block *block = &jacobian->blocks[k];
    if (!block->values) continue;
    PetscErrorCode code =
        bl_view_apply(MatMult, block->matrix, jacobian->view, v, block->view, out + block->offset);
    PetscCall(after_block(jacobian, k, code));
  }
  PetscFunctionReturn(0);
}

static PetscErrorCode add_transpose(Mat matrix, Vec w, Vec sum) {
  return MatMultTransposeAdd(matrix, w, sum, sum);
}

PetscErrorCode bl_tao_jacobian_transpose(Jacobian *jacobian, const double *w, double *out) {
  PetscErrorCode (*operation)(Mat, Vec, Vec) = MatMultTranspose;
  PetscFunctionBegin;
  for (int k = 0; k < KINDS; k++) {
    const Block *block = &jacobian->blocks[k];
    if (!block->values) continue;
    PetscErrorCode code = bl_view_apply(operation, block->matrix, block->view, w + block->offset,
                                        jacobian->view, out);
    PetscCall(after_block(jacobian, k, code));
    operation = add_transpose;
  }
  PetscFunctionReturn(0);
}

PetscErrorCode bl_tao_jacobian_set_duals(const Jacobian *jacobian, const double *y, double factor) {
  PetscFunctionBegin;
  for (int k = 0; k < KINDS; k++) {
    const Block *block = &jacobian->blocks[k];
    if (block->values)
      PetscCall(bl_copy_to_vec(y + block->offset, factor * block->dual_sign, block->duals));
  }
  PetscFunctionReturn(0);
}
