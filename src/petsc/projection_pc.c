#include "petsc/projection_pc.h"

#include "petsc/arrays.h"

/* One multigrid cycle for each of the two PDE solves would lose mesh independence. */
static const PetscReal STATE_TOLERANCE = 1e-4;
enum { STATE_ITERATIONS = 50 };

static PetscErrorCode set_default_pc(PC pc, System system, bool has_rows) {
  PetscFunctionBegin;
  if (!has_rows) {
    PetscCall(PCSetType(pc, PCNONE));
  } else if (system == SYSTEM_STATE) {
    PetscCall(PCSetType(pc, PCGAMG));
  } else if (PetscDefined(HAVE_MUMPS)) {
    PetscCall(PCSetType(pc, PCCHOLESKY));
    PetscCall(PCFactorSetMatSolverType(pc, MATSOLVERMUMPS));
  } else {
    /* Each rank factors the whole matrix, which incomplete factors would precondition poorly. */
    PetscCall(PCSetType(pc, PCREDUNDANT));
    PetscCall(PCFactorSetShiftType(pc, MAT_SHIFT_NONZERO));
  }
  PetscFunctionReturn(0);
}

/* The program's own choices stand over our defaults, and options stand over both. */
static PetscErrorCode set_defaults(KSP ksp, KspHistory *history, System system, bool has_rows) {
  KSPType type;
  PCType pc_type;
  PC pc;
  PetscFunctionBegin;
  PetscCall(KSPGetType(ksp, &type));
  PetscCall(KSPGetPC(ksp, &pc));
  PetscCall(PCGetType(pc, &pc_type));
  if (!type) history->own_type = true;
  if (!pc_type) history->own_pc = true;
  if (history->own_type) PetscCall(KSPSetType(ksp, system == SYSTEM_STATE ? KSPGMRES : KSPPREONLY));
  if (history->own_type && system == SYSTEM_STATE)
    PetscCall(
        KSPSetTolerances(ksp, STATE_TOLERANCE, PETSC_DEFAULT, PETSC_DEFAULT, STATE_ITERATIONS));
  if (history->own_pc) PetscCall(set_default_pc(pc, system, has_rows));
  history->system = system;
  history->options_read = false;
  PetscFunctionReturn(0);
}

static PetscErrorCode does_nothing(KSP ksp, bool *idle) {
  PetscBool once, identity;
  PC pc;
  PetscFunctionBegin;
  PetscCall(KSPGetPC(ksp, &pc));
  PetscCall(PetscObjectTypeCompare((PetscObject)ksp, KSPPREONLY, &once));
  PetscCall(PetscObjectTypeCompare((PetscObject)pc, PCNONE, &identity));
  *idle = once && identity;
  PetscFunctionReturn(0);
}

PetscErrorCode bl_projection_pc_create(Jacobian *jacobian, KspHistory *history,
                                       ProjectionPc *preconditioner) {
  Tao tao = jacobian->tao;
  const Block *equalities = &jacobian->blocks[EQUALITIES];
  bool states = tao->state_is && equalities->values, has_rows = false, idle = false;
  PetscFunctionBegin;
  *preconditioner = (ProjectionPc){.tao = tao};
  if (bl_tao_jacobian_is_split(jacobian) && tao->jacobian_state_inv) {
    preconditioner->system = SYSTEM_STATE;
    PetscFunctionReturn(bl_state_create(jacobian, &preconditioner->state));
  }
  if (bl_tao_jacobian_is_split(jacobian))
    PetscCall(bl_has_rows(tao->jacobian_state_pre ? tao->jacobian_state_pre : tao->jacobian_state,
                          &has_rows));
  else if (states)
    PetscCall(bl_has_rows(equalities->approximation, &has_rows));
  else
    PetscCall(bl_rows_available(jacobian, true, &has_rows));
  System system = states ? SYSTEM_STATE : has_rows ? SYSTEM_ASSEMBLED : SYSTEM_SHELL;
  PetscInt rows = states ? equalities->count : jacobian->m;
  bool outdated =
      history->system != SYSTEM_NONE && (system != history->system || rows != history->rows);
  PetscCall(bl_any_rank(jacobian->guard->comm, &outdated));
  if (outdated) PetscCall(KSPReset(tao->ksp));
  history->rows = rows;
  if (system != history->system) PetscCall(set_defaults(tao->ksp, history, system, has_rows));
  if (!history->options_read) PetscCall(KSPSetFromOptions(tao->ksp));
  history->options_read = true;
  PetscCall(does_nothing(tao->ksp, &idle));
  if (idle) PetscFunctionReturn(0);
  preconditioner->system = system;
  if (states)
    PetscCall(bl_state_create(jacobian, &preconditioner->state));
  else
    PetscCall(bl_normal_matrix_create(jacobian, has_rows, &preconditioner->normal));
  PetscFunctionReturn(0);
}

PetscErrorCode bl_projection_pc_destroy(ProjectionPc *preconditioner) {
  PetscFunctionBegin;
  PetscCall(bl_state_destroy(&preconditioner->state));
  PetscCall(bl_normal_matrix_destroy(&preconditioner->normal));
  PetscFunctionReturn(0);
}

PetscErrorCode bl_projection_pc_update(ProjectionPc *preconditioner, const double *weights,
                                       const double *shifts) {
  KSP ksp = preconditioner->tao->ksp;
  if (preconditioner->system == SYSTEM_STATE)
    return bl_state_update(&preconditioner->state, ksp, weights, shifts);
  return bl_normal_matrix_update(&preconditioner->normal, ksp, weights, shifts);
}

static PetscErrorCode count_iterations(Tao tao, PetscInt before) {
  PetscInt after;
  PetscFunctionBegin;
  PetscCall(KSPGetTotalIterations(tao->ksp, &after));
  tao->ksp_its += after - before;
  tao->ksp_tot_its += after - before;
  PetscFunctionReturn(0);
}

PetscErrorCode bl_projection_pc_apply(ProjectionPc *preconditioner, const double *r, double *out) {
  Tao tao = preconditioner->tao;
  PetscInt before;
  PetscFunctionBegin;
  PetscCall(KSPGetTotalIterations(tao->ksp, &before));
  if (preconditioner->system == SYSTEM_STATE)
    PetscCall(bl_state_solve(&preconditioner->state, tao->ksp, r, out));
  else
    PetscCall(bl_normal_matrix_solve(&preconditioner->normal, tao->ksp, r, out));
  PetscCall(count_iterations(tao, before));
  PetscFunctionReturn(0);
}

PetscErrorCode bl_projection_pc_solve_pde(ProjectionPc *preconditioner, bool adjoint, Vec in,
                                          Vec out) {
  Tao tao = preconditioner->tao;
  PetscInt before;
  PetscFunctionBegin;
  PetscCall(KSPGetTotalIterations(tao->ksp, &before));
  PetscCall(bl_state_solve_pde(&preconditioner->state, tao->ksp, adjoint, in, out));
  PetscCall(count_iterations(tao, before));
  PetscFunctionReturn(0);
}
