#include "petsc/residual_weights.h"

#include "petsc/arrays.h"
#include "petsc/guard.h"

static PetscErrorCode from_vector(Tao tao, Mat *weights) {
  MPI_Comm comm = PetscObjectComm((PetscObject)tao);
  const PetscScalar *factors;
  PetscInt first, end;
  bool differ;
  PetscFunctionBegin;
  PetscCall(bl_layouts_differ(tao->ls_res, tao->res_weights_v, &differ));
  PetscCheck(!differ, comm, PETSC_ERR_ARG_SIZ,
             "The vector of TaoSetResidualWeights() must have the residual's local sizes");
  PetscCall(VecGetOwnershipRange(tao->ls_res, &first, &end));
  PetscCall(MatCreateAIJ(comm, end - first, end - first, PETSC_DETERMINE, PETSC_DETERMINE, 1, NULL,
                         0, NULL, weights));
  PetscCall(VecGetArrayRead(tao->res_weights_v, &factors));
  for (PetscInt i = first; i < end; i++)
    PetscCall(MatSetValue(*weights, i, i, factors[i - first] * factors[i - first], ADD_VALUES));
  PetscCall(VecRestoreArrayRead(tao->res_weights_v, &factors));
  PetscFunctionReturn(0);
}

static PetscErrorCode check_entries(Tao tao) {
  MPI_Comm comm = PetscObjectComm((PetscObject)tao);
  bool outside = false;
  PetscInt size;
  PetscFunctionBegin;
  PetscCall(VecGetSize(tao->ls_res, &size));
  for (PetscInt k = 0; k < tao->res_weights_n; k++) {
    PetscInt i = tao->res_weights_rows[k], j = tao->res_weights_cols[k];
    outside |= PetscMin(i, j) < 0 || PetscMax(i, j) >= size;
  }
  PetscCall(bl_any_rank(comm, &outside));
  PetscCheck(!outside, comm, PETSC_ERR_ARG_OUTOFRANGE,
             "An entry of TaoSetResidualWeights() names a residual that does not exist");
  PetscFunctionReturn(0);
}

/* Half of each entry goes to its mirror image, which leaves r'W r as it is. */
static PetscErrorCode from_entries(Tao tao, Mat *weights) {
  const PetscInt *ends[] = {tao->res_weights_rows, tao->res_weights_cols};
  PetscInt first, end, size, *own, *others;
  PetscFunctionBegin;
  PetscCall(check_entries(tao));
  PetscCall(VecGetSize(tao->ls_res, &size));
  PetscCall(VecGetOwnershipRange(tao->ls_res, &first, &end));
  const PetscInt local = end - first;
  PetscCall(PetscCalloc2(local, &own, local, &others));
  for (PetscInt k = 0; k < 2 * tao->res_weights_n; k++) {
    PetscInt i = ends[k % 2][k / 2] - first;
    if (i < 0 || i >= local) continue;
    own[i] = PetscMin(own[i] + 1, local);
    others[i] = PetscMin(others[i] + 1, size - local);
  }
  PetscCall(MatCreateAIJ(PetscObjectComm((PetscObject)tao), local, local, size, size, 0, own, 0,
                         others, weights));
  PetscCall(PetscFree2(own, others));
  for (PetscInt k = 0; k < 2 * tao->res_weights_n; k++) {
    PetscInt i = ends[k % 2][k / 2], j = ends[1 - k % 2][k / 2];
    if (i >= first && i < end)
      PetscCall(MatSetValue(*weights, i, j, tao->res_weights_w[k / 2] / 2, ADD_VALUES));
  }
  PetscFunctionReturn(0);
}

PetscErrorCode bl_residual_weights_create(Tao tao, Mat *weights) {
  bool listed = tao->res_weights_n > 0;
  PetscFunctionBegin;
  PetscCall(bl_any_rank(PetscObjectComm((PetscObject)tao), &listed));
  if (!tao->res_weights_v && !listed) PetscFunctionReturn(0);
  PetscCall((tao->res_weights_v ? from_vector : from_entries)(tao, weights));
  PetscCall(MatAssemblyBegin(*weights, MAT_FINAL_ASSEMBLY));
  PetscCall(MatAssemblyEnd(*weights, MAT_FINAL_ASSEMBLY));
  PetscFunctionReturn(0);
}
