#include "petsc/split.h"

#include "petsc/arrays.h"

static PetscErrorCode call_routines(Split *split, Vec point) {
  Tao tao = split->tao;
  PetscFunctionBegin;
  split->displaced = true;
  split->waits = false;
  PetscCall(VecCopy(point, split->shown));
  PetscErrorCode code = TaoComputeJacobianState(tao, split->shown, tao->jacobian_state,
                                                tao->jacobian_state_pre, tao->jacobian_state_inv);
  PetscCall(bl_guard_agree(split->guard, code));
  code = TaoComputeJacobianDesign(tao, split->shown, tao->jacobian_design);
  PetscCall(bl_guard_agree(split->guard, code));
  PetscFunctionReturn(0);
}

PetscErrorCode bl_split_evaluate(Split *split, Vec point, Vec values) {
  PetscFunctionBegin;
  PetscCall(call_routines(split, point));
  PetscCall(bl_guard_agree(split->guard, TaoComputeConstraints(split->tao, split->shown, values)));
  split->waits = true;
  PetscFunctionReturn(0);
}

PetscErrorCode bl_split_notice(Split *split, Vec point) {
  PetscBool same;
  PetscFunctionBegin;
  if (!split->whole) PetscFunctionReturn(0);
  PetscCall(VecEqual(point, split->shown, &same));
  if (same) PetscFunctionReturn(0);
  split->displaced = true;
  split->waits = false;
  PetscFunctionReturn(0);
}

PetscErrorCode bl_split_differentiate(Split *split, Vec point) {
  PetscFunctionBegin;
  PetscCall(bl_split_notice(split, point));
  PetscCall(VecCopy(point, split->iterate));
  if (!split->waits) PetscCall(call_routines(split, point));
  /* A second request at one point may be a second sample of the noise. */
  split->waits = split->displaced = false;
  PetscFunctionReturn(0);
}

PetscErrorCode bl_split_restore(Split *split) {
  PetscFunctionBegin;
  if (!split->displaced) PetscFunctionReturn(0);
  PetscCall(call_routines(split, split->iterate));
  split->displaced = false;
  PetscFunctionReturn(0);
}

PetscErrorCode bl_share_take(const Share *share, Vec variables) {
  PetscFunctionBegin;
  PetscCall(
      VecScatterBegin(share->scatter, variables, share->values, INSERT_VALUES, SCATTER_FORWARD));
  PetscCall(
      VecScatterEnd(share->scatter, variables, share->values, INSERT_VALUES, SCATTER_FORWARD));
  PetscFunctionReturn(0);
}

PetscErrorCode bl_share_add(const Share *share, Vec variables) {
  PetscFunctionBegin;
  PetscCall(VecScatterBegin(share->scatter, share->values, variables, ADD_VALUES, SCATTER_REVERSE));
  PetscCall(VecScatterEnd(share->scatter, share->values, variables, ADD_VALUES, SCATTER_REVERSE));
  PetscFunctionReturn(0);
}

static PetscErrorCode multiply(Mat whole, Vec v, Vec product) {
  Split *split;
  PetscFunctionBegin;
  PetscCall(MatShellGetContext(whole, &split));
  PetscCall(bl_split_restore(split));
  const Share *shares[] = {&split->state, &split->design};
  PetscCall(VecSet(product, 0));
  for (int k = 0; k < 2; k++) {
    PetscCall(bl_share_take(shares[k], v));
    PetscCall(
        bl_guard_agree(split->guard, MatMult(shares[k]->matrix, shares[k]->values, split->sum)));
    PetscCall(VecAXPY(product, 1, split->sum));
  }
  PetscFunctionReturn(0);
}

static PetscErrorCode multiply_transpose(Mat whole, Vec w, Vec product) {
  Split *split;
  PetscFunctionBegin;
  PetscCall(MatShellGetContext(whole, &split));
  PetscCall(bl_split_restore(split));
  const Share *shares[] = {&split->state, &split->design};
  PetscCall(VecSet(product, 0));
  for (int k = 0; k < 2; k++) {
    PetscCall(VecCopy(w, split->sum));
    PetscCall(bl_guard_agree(split->guard,
                             MatMultTranspose(shares[k]->matrix, split->sum, shares[k]->values)));
    PetscCall(bl_share_add(shares[k], product));
  }
  PetscFunctionReturn(0);
}

static PetscErrorCode append_row(Split *split, const Share *share, PetscInt row, PetscInt *length) {
  const PetscInt *columns, *variables;
  const PetscScalar *values;
  PetscInt count;
  PetscFunctionBegin;
  PetscCall(ISGetIndices(share->indices, &variables));
  PetscCall(MatGetRow(share->matrix, row, &count, &columns, &values));
  for (PetscInt k = 0; k < count; k++) {
    split->row_columns[*length] = variables[columns[k]];
    split->row_values[(*length)++] = values[k];
  }
  PetscCall(MatRestoreRow(share->matrix, row, &count, &columns, &values));
  PetscCall(ISRestoreIndices(share->indices, &variables));
  PetscFunctionReturn(0);
}

static PetscErrorCode get_row(Mat whole, PetscInt row, PetscInt *length, PetscInt **columns,
                              PetscScalar **values) {
  Split *split;
  PetscFunctionBegin;
  PetscCall(MatShellGetContext(whole, &split));
  *length = 0;
  PetscCall(append_row(split, &split->state, row, length));
  PetscCall(append_row(split, &split->design, row, length));
  PetscCall(PetscSortIntWithScalarArray(*length, split->row_columns, split->row_values));
  *columns = split->row_columns;
  *values = split->row_values;
  PetscFunctionReturn(0);
}

static PetscErrorCode offer_rows(Split *split) {
  bool state_rows, design_rows;
  PetscMPIInt ranks;
  PetscInt variables;
  PetscFunctionBegin;
  PetscCallMPI(MPI_Comm_size(split->guard->comm, &ranks));
  PetscCall(bl_has_rows(split->state.matrix, &state_rows));
  PetscCall(bl_has_rows(split->design.matrix, &design_rows));
  if (ranks > 1 || !state_rows || !design_rows) PetscFunctionReturn(0);
  PetscCall(VecGetSize(split->shown, &variables));
  PetscCall(PetscMalloc2(variables, &split->row_columns, variables, &split->row_values));
  PetscCall(MatShellSetOperation(split->whole, MATOP_GET_ROW, BL_OPERATION(get_row)));
  PetscFunctionReturn(0);
}

static PetscErrorCode check_routines(Tao tao, MPI_Comm comm) {
  PetscFunctionBegin;
  PetscCheck(!tao->constraints_equality, comm, PETSC_ERR_SUP,
             "Ballast takes equalities from TaoSetConstraintsRoutine() or from "
             "TaoSetEqualityConstraintsRoutine(), but not from both");
  PetscCheck(tao->constraints, comm, PETSC_ERR_ARG_WRONGSTATE,
             "Ballast needs a vector in TaoSetConstraintsRoutine()");
  PetscCheck(tao->jacobian_state && tao->ops->computejacobianstate, comm, PETSC_ERR_ARG_WRONGSTATE,
             "With TaoSetConstraintsRoutine(), Ballast needs TaoSetJacobianStateRoutine(); it does "
             "not solve complementarity problems");
  PetscCheck(tao->jacobian_design && tao->ops->computejacobiandesign, comm,
             PETSC_ERR_ARG_WRONGSTATE,
             "With TaoSetConstraintsRoutine(), Ballast needs TaoSetJacobianDesignRoutine()");
  PetscCheck(tao->state_is && tao->design_is, comm, PETSC_ERR_ARG_WRONGSTATE,
             "With TaoSetConstraintsRoutine(), Ballast needs both sets of TaoSetStateDesignIS()");
  PetscFunctionReturn(0);
}

static PetscErrorCode create_share(Split *split, const char *kind, Share *share) {
  MPI_Comm comm = split->guard->comm;
  PetscInt count, lowest, highest, variables;
  bool misfit;
  PetscFunctionBegin;
  PetscCall(ISGetLocalSize(share->indices, &count));
  PetscCall(ISGetMinMax(share->indices, &lowest, &highest));
  PetscCall(VecGetSize(split->shown, &variables));
  bool outside = count > 0 && (lowest < 0 || highest >= variables);
  PetscCall(bl_any_rank(comm, &outside));
  PetscCheck(!outside, comm, PETSC_ERR_ARG_OUTOFRANGE,
             "A set of TaoSetStateDesignIS() names a variable that the solution does not have");
  PetscCall(bl_matrix_misfits(share->matrix, split->sum, count, &misfit));
  PetscCheck(!misfit, comm, PETSC_ERR_ARG_SIZ,
             "The matrix of TaoSetJacobian%sRoutine() must have the local sizes of the constraints "
             "(rows) and of its set in TaoSetStateDesignIS() (columns)",
             kind);
  PetscCall(MatCreateVecs(share->matrix, &share->values, NULL));
  PetscCall(VecScatterCreate(split->shown, share->indices, share->values, NULL, &share->scatter));
  PetscFunctionReturn(0);
}

static PetscErrorCode check_shares(Split *split) {
  MPI_Comm comm = split->guard->comm;
  PetscReal least, most;
  bool misfit;
  PetscFunctionBegin;
  PetscCall(bl_layouts_differ(split->state.values, split->sum, &misfit));
  PetscCheck(!misfit, comm, PETSC_ERR_ARG_SIZ,
             "Each rank must have as many state variables as constraints");
  PetscCall(VecSet(split->shown, 0));
  PetscCall(VecSet(split->state.values, 1));
  PetscCall(VecSet(split->design.values, 1));
  PetscCall(bl_share_add(&split->state, split->shown));
  PetscCall(bl_share_add(&split->design, split->shown));
  PetscCall(VecMin(split->shown, NULL, &least));
  PetscCall(VecMax(split->shown, NULL, &most));
  PetscCheck(least == 1 && most == 1, comm, PETSC_ERR_ARG_WRONG,
             "The two sets of TaoSetStateDesignIS() must name each variable once between them");
  PetscFunctionReturn(0);
}

PetscErrorCode bl_split_create(Tao tao, Guard *guard, Split *split) {
  PetscInt rows, columns;
  PetscFunctionBegin;
  *split = (Split){.tao = tao,
                   .guard = guard,
                   .state = {.indices = tao->state_is, .matrix = tao->jacobian_state},
                   .design = {.indices = tao->design_is, .matrix = tao->jacobian_design}};
  PetscCall(check_routines(tao, guard->comm));
  PetscCall(VecDuplicate(tao->solution, &split->iterate));
  PetscCall(VecDuplicate(tao->solution, &split->shown));
  PetscCall(VecDuplicate(tao->constraints, &split->sum));
  PetscCall(create_share(split, "State", &split->state));
  PetscCall(create_share(split, "Design", &split->design));
  PetscCall(check_shares(split));
  PetscCall(VecGetLocalSize(split->sum, &rows));
  PetscCall(VecGetLocalSize(split->shown, &columns));
  PetscCall(MatCreateShell(guard->comm, rows, columns, PETSC_DETERMINE, PETSC_DETERMINE, split,
                           &split->whole));
  PetscCall(MatShellSetOperation(split->whole, MATOP_MULT, BL_OPERATION(multiply)));
  PetscCall(
      MatShellSetOperation(split->whole, MATOP_MULT_TRANSPOSE, BL_OPERATION(multiply_transpose)));
  PetscCall(offer_rows(split));
  PetscFunctionReturn(0);
}

PetscErrorCode bl_split_destroy(Split *split) {
  Vec *vectors[] = {&split->iterate, &split->shown, &split->sum, &split->state.values,
                    &split->design.values};
  PetscFunctionBegin;
  for (size_t k = 0; k < PETSC_STATIC_ARRAY_LENGTH(vectors); k++) PetscCall(VecDestroy(vectors[k]));
  PetscCall(VecScatterDestroy(&split->state.scatter));
  PetscCall(VecScatterDestroy(&split->design.scatter));
  PetscCall(MatDestroy(&split->whole));
  PetscCall(PetscFree2(split->row_columns, split->row_values));
  PetscFunctionReturn(0);
}
