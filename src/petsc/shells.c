#include "petsc/shells.h"

static const char KEY[] = "ballast watched shell";
static const MatOperation OPERATIONS[PRODUCT_KINDS] = {MATOP_MULT, MATOP_MULT_TRANSPOSE};

static PetscErrorCode apply(Mat matrix, int kind, Vec in, Vec out) {
  PetscContainer container;
  WatchedShell *shell;
  PetscFunctionBegin;
  PetscCall(PetscObjectQuery((PetscObject)matrix, KEY, (PetscObject *)&container));
  PetscCheck(container, PETSC_COMM_SELF, PETSC_ERR_SUP,
             "A shell that is duplicated during TaoSolve() must set the copy's products itself");
  PetscCall(PetscContainerGetPointer(container, (void **)&shell));
  PetscCall(bl_guard_agree(shell->guard, shell->products[kind](matrix, in, out)));
  PetscFunctionReturn(0);
}

static PetscErrorCode multiply(Mat matrix, Vec in, Vec out) { return apply(matrix, 0, in, out); }
static PetscErrorCode transpose(Mat matrix, Vec in, Vec out) { return apply(matrix, 1, in, out); }

static PetscErrorCode watch(Mat matrix, const Guard *guard, Shells *shells) {
  PetscBool is_shell;
  PetscContainer container;
  PetscFunctionBegin;
  if (!matrix) PetscFunctionReturn(0);
  PetscCall(PetscObjectTypeCompare((PetscObject)matrix, MATSHELL, &is_shell));
  PetscCall(PetscObjectQuery((PetscObject)matrix, KEY, (PetscObject *)&container));
  if (!is_shell || container) PetscFunctionReturn(0);
  WatchedShell *shell = &shells->shells[shells->count++];
  *shell = (WatchedShell){.guard = guard, .matrix = matrix};
  PetscCall(PetscObjectReference((PetscObject)matrix));
  PetscCall(PetscContainerCreate(guard->comm, &container));
  PetscCall(PetscContainerSetPointer(container, shell));
  PetscCall(PetscObjectCompose((PetscObject)matrix, KEY, (PetscObject)container));
  PetscCall(PetscContainerDestroy(&container));
  for (int k = 0; k < PRODUCT_KINDS; k++) {
    PetscCall(MatShellGetOperation(matrix, OPERATIONS[k], (void *)&shell->products[k]));
    if (shell->products[k])
      PetscCall(
          MatShellSetOperation(matrix, OPERATIONS[k], BL_OPERATION(k ? transpose : multiply)));
  }
  PetscFunctionReturn(0);
}

PetscErrorCode bl_shells_watch(Tao tao, const Guard *guard, Shells *shells) {
  const Mat matrices[MOST_SHELLS] = {tao->jacobian_state,
                                     tao->jacobian_state_inv,
                                     tao->jacobian_design,
                                     tao->jacobian_equality,
                                     tao->jacobian_inequality,
                                     tao->ls_jac,
                                     tao->hessian};
  /* Without debugging, only the first is worth a reduction for each product: it goes to a KSP. */
  const int count = PetscDefined(USE_DEBUG) ? MOST_SHELLS : 1;
  PetscMPIInt ranks;
  PetscFunctionBegin;
  PetscCallMPI(MPI_Comm_size(guard->comm, &ranks));
  for (int k = 0; k < count && ranks > 1; k++) PetscCall(watch(matrices[k], guard, shells));
  PetscFunctionReturn(0);
}

PetscErrorCode bl_shells_release(Shells *shells) {
  PetscFunctionBegin;
  while (shells->count > 0) {
    WatchedShell *shell = &shells->shells[--shells->count];
    for (int k = 0; k < PRODUCT_KINDS; k++)
      if (shell->products[k])
        PetscCall(
            MatShellSetOperation(shell->matrix, OPERATIONS[k], BL_OPERATION(shell->products[k])));
    PetscCall(PetscObjectCompose((PetscObject)shell->matrix, KEY, NULL));
    PetscCall(MatDestroy(&shell->matrix));
  }
  PetscFunctionReturn(0);
}
