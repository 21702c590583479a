#include "petsc/least_squares.h"

#include "petsc/arrays.h"
#include "petsc/residual_weights.h"

static PetscErrorCode weigh(const LeastSquares *squares, Vec in, Vec out) {
  return squares->weights ? MatMult(squares->weights, in, out) : VecCopy(in, out);
}

static PetscErrorCode evaluate_residual(LeastSquares *squares, Vec point) {
  Tao tao = squares->tao;
  PetscFunctionBegin;
  squares->residual_waits = squares->differentiated = false;
  squares->displaced = true;
  squares->residuals++;
  PetscCall(VecCopy(point, squares->shown));
  PetscCall(bl_guard_agree(squares->guard, TaoComputeResidual(tao, squares->shown, tao->ls_res)));
  PetscCall(weigh(squares, tao->ls_res, squares->weighted));
  squares->residual_waits = true;
  PetscFunctionReturn(0);
}

/* A program's Jacobian may use what its residual left behind, so that comes first. */
static PetscErrorCode differentiate(LeastSquares *squares, Vec point) {
  Tao tao = squares->tao;
  PetscBool same = PETSC_FALSE;
  PetscFunctionBegin;
  if (squares->residual_waits) PetscCall(VecEqual(point, squares->shown, &same));
  if (!same) PetscCall(evaluate_residual(squares, point));
  /* A second request at one point may be a second sample of the noise. */
  squares->residual_waits = false;
  PetscErrorCode code = TaoComputeResidualJacobian(tao, squares->shown, tao->ls_jac,
                                                   tao->ls_jac_pre ? tao->ls_jac_pre : tao->ls_jac);
  PetscCall(bl_guard_agree(squares->guard, code));
  squares->differentiated = true;
  PetscFunctionReturn(0);
}

PetscErrorCode bl_squares_objective(LeastSquares *squares, Vec point, double *f) {
  PetscFunctionBegin;
  PetscCall(evaluate_residual(squares, point));
  PetscCall(VecDot(squares->tao->ls_res, squares->weighted, f));
  *f /= 2;
  PetscFunctionReturn(0);
}

PetscErrorCode bl_squares_gradient(LeastSquares *squares, Vec point, Vec gradient) {
  PetscFunctionBegin;
  PetscCall(differentiate(squares, point));
  PetscCall(bl_guard_agree(squares->guard,
                           MatMultTranspose(squares->tao->ls_jac, squares->weighted, gradient)));
  PetscFunctionReturn(0);
}

static PetscErrorCode return_to_model(LeastSquares *squares) {
  PetscBool same = PETSC_FALSE;
  PetscFunctionBegin;
  if (squares->differentiated) PetscCall(VecEqual(squares->model_point, squares->shown, &same));
  if (!same) PetscCall(differentiate(squares, squares->model_point));
  squares->displaced = false;
  PetscFunctionReturn(0);
}

PetscErrorCode bl_squares_model(LeastSquares *squares, Vec point) {
  bool has_rows;
  PetscFunctionBegin;
  PetscCall(VecCopy(point, squares->model_point));
  PetscCall(return_to_model(squares));
  PetscCall(bl_has_rows(squares->tao->ls_jac, &has_rows));
  PetscCall(MatDestroy(&squares->kept));
  if (has_rows) PetscCall(MatDuplicate(squares->tao->ls_jac, MAT_COPY_VALUES, &squares->kept));
  PetscCall(PetscObjectStateIncrease((PetscObject)squares->gauss_newton));
  PetscFunctionReturn(0);
}

static PetscErrorCode multiply(Mat shell, Vec v, Vec product) {
  LeastSquares *squares;
  PetscFunctionBegin;
  PetscCall(MatShellGetContext(shell, &squares));
  PetscCheck(squares, PETSC_COMM_SELF, PETSC_ERR_ORDER, "This matrix works only during TaoSolve()");
  if (!squares->kept && squares->displaced) PetscCall(return_to_model(squares));
  Mat jacobian = squares->kept ? squares->kept : squares->tao->ls_jac;
  PetscCall(bl_guard_agree(squares->guard, MatMult(jacobian, v, squares->image)));
  PetscCall(weigh(squares, squares->image, squares->weighted_image));
  PetscCall(
      bl_guard_agree(squares->guard, MatMultTranspose(jacobian, squares->weighted_image, product)));
  PetscFunctionReturn(0);
}

/* It serves to scale the variables, so the weights off W's diagonal may be left out. */
static PetscErrorCode get_diagonal(Mat shell, Vec diagonal) {
  LeastSquares *squares;
  const PetscScalar *weights;
  PetscInt first, end;
  PetscFunctionBegin;
  PetscCall(MatShellGetContext(shell, &squares));
  PetscCheck(squares, PETSC_COMM_SELF, PETSC_ERR_ORDER, "This matrix works only during TaoSolve()");
  PetscCall(squares->weights ? MatGetDiagonal(squares->weights, squares->image)
                             : VecSet(squares->image, 1));
  PetscCall(VecSet(diagonal, 0));
  PetscCall(MatGetOwnershipRange(squares->kept, &first, &end));
  PetscCall(VecGetArrayRead(squares->image, &weights));
  for (PetscInt i = first; i < end; i++) {
    const PetscInt *columns;
    const PetscScalar *values;
    PetscInt count;
    PetscCall(MatGetRow(squares->kept, i, &count, &columns, &values));
    for (PetscInt k = 0; k < count; k++)
      PetscCall(VecSetValue(diagonal, columns[k], weights[i - first] * values[k] * values[k],
                            ADD_VALUES));
    PetscCall(MatRestoreRow(squares->kept, i, &count, &columns, &values));
  }
  PetscCall(VecRestoreArrayRead(squares->image, &weights));
  PetscCall(VecAssemblyBegin(diagonal));
  PetscCall(VecAssemblyEnd(diagonal));
  PetscFunctionReturn(0);
}

PetscErrorCode bl_squares_assemble(const LeastSquares *squares, Mat *assembled) {
  Mat jacobian;
  PetscFunctionBegin;
  PetscCall(MatConvert(squares->kept, MATAIJ, MAT_INITIAL_MATRIX, &jacobian));
  if (squares->weights)
    PetscCall(MatPtAP(squares->weights, jacobian, MAT_INITIAL_MATRIX, PETSC_DEFAULT, assembled));
  else
    PetscCall(
        MatTransposeMatMult(jacobian, jacobian, MAT_INITIAL_MATRIX, PETSC_DEFAULT, assembled));
  PetscCall(MatSetOption(*assembled, MAT_SYMMETRIC, PETSC_TRUE));
  PetscCall(MatDestroy(&jacobian));
  PetscFunctionReturn(0);
}

static PetscErrorCode create_model(LeastSquares *squares) {
  Tao tao = squares->tao;
  MPI_Comm comm = squares->guard->comm;
  bool misfit, has_rows;
  PetscInt n;
  PetscFunctionBegin;
  PetscCheck(tao->ls_jac, comm, PETSC_ERR_ARG_WRONGSTATE,
             "Ballast needs a matrix in TaoSetJacobianResidualRoutine()");
  PetscCall(VecGetLocalSize(tao->solution, &n));
  PetscCall(bl_matrix_misfits(tao->ls_jac, tao->ls_res, n, &misfit));
  PetscCheck(!misfit, comm, PETSC_ERR_ARG_SIZ,
             "The matrix of TaoSetJacobianResidualRoutine() must have the local sizes of the "
             "residual (rows) and of the solution (columns)");
  PetscCall(VecDuplicate(tao->solution, &squares->model_point));
  PetscCall(VecDuplicate(tao->ls_res, &squares->image));
  PetscCall(VecDuplicate(tao->ls_res, &squares->weighted_image));
  Mat *shell = &squares->gauss_newton;
  PetscCall(MatCreateShell(comm, n, n, PETSC_DETERMINE, PETSC_DETERMINE, squares, shell));
  PetscCall(MatShellSetOperation(*shell, MATOP_MULT, BL_OPERATION(multiply)));
  PetscCall(bl_has_rows(tao->ls_jac, &has_rows));
  if (has_rows)
    PetscCall(MatShellSetOperation(*shell, MATOP_GET_DIAGONAL, BL_OPERATION(get_diagonal)));
  PetscFunctionReturn(0);
}

PetscErrorCode bl_squares_create(Tao tao, Guard *guard, LeastSquares *squares) {
  PetscFunctionBegin;
  *squares = (LeastSquares){.tao = tao, .guard = guard};
  PetscCall(VecDuplicate(tao->solution, &squares->shown));
  PetscCall(VecDuplicate(tao->ls_res, &squares->weighted));
  PetscCall(bl_residual_weights_create(tao, &squares->weights));
  if (tao->ops->computeresidualjacobian) PetscCall(create_model(squares));
  PetscFunctionReturn(0);
}

PetscErrorCode bl_squares_destroy(LeastSquares *squares) {
  Vec *vectors[] = {&squares->shown, &squares->weighted, &squares->model_point, &squares->image,
                    &squares->weighted_image};
  PetscFunctionBegin;
  for (size_t k = 0; k < PETSC_STATIC_ARRAY_LENGTH(vectors); k++) PetscCall(VecDestroy(vectors[k]));
  /* A PC may keep the shell. */
  if (squares->gauss_newton) PetscCall(MatShellSetContext(squares->gauss_newton, NULL));
  PetscCall(MatDestroy(&squares->gauss_newton));
  PetscCall(MatDestroy(&squares->kept));
  PetscCall(MatDestroy(&squares->weights));
  PetscFunctionReturn(0);
}
