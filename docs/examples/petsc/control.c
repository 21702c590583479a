/* Semilinear elliptic optimal control on a DMDA:
 *
 *     minimize    sum over the nodes of (y - target)^2 / 2 + alpha u^2 / 2
 *     subject to  -Laplacian(y) + y^3 = u,  y = 0 on the boundary,  |u| <= bound
 *
 * Neither the sum nor the equation carries a power of the mesh width. Each entry of the gradient
 * and of the constraints is then the value of a function at a node, and a tolerance means the same
 * on every mesh. The unknowns alternate: y, then u, at each node.
 */
#include "grid.h"
#include "measure.h"

#include <ballast/petsc.h>

static const char help[] = "Semilinear elliptic optimal control.\n"
                           "  -dim 2|3, -cells N  the mesh\n"
                           "  -alpha A            the cost of the control\n"
                           "  -bound B            a bound on the size of the control\n"
                           "  -multigrid          let multigrid drive the projections\n"
                           "  -time_limit S       stop after this many seconds\n";

enum { STATE, CONTROL, FIELDS };

typedef struct {
  PetscReal alpha, bound;
  DM grid;
  Mat laplacian;
  Vec target, y, work;   /* on the grid */
  PetscInt first, count; /* this rank's nodes */
} Control;

static PetscReal target(const PetscReal p[3], PetscInt unused) {
  (void)unused;
  return 32 * p[0] * (1 - p[0]) * PetscExpReal(p[0]) * PetscSinReal(2 * PETSC_PI * p[1]) * p[2] *
         (1 - p[2]);
}

static PetscErrorCode objective(Tao tao, Vec X, PetscReal *f, Vec G, void *context) {
  const Control *control = context;
  const PetscScalar *x, *wanted;
  PetscScalar *g;
  PetscFunctionBeginUser;
  PetscCall(VecGetArrayRead(X, &x));
  PetscCall(VecGetArrayRead(control->target, &wanted));
  PetscCall(VecGetArrayWrite(G, &g));
  *f = 0;
  for (PetscInt i = 0; i < control->count; i++) {
    PetscScalar miss = x[FIELDS * i + STATE] - wanted[i], u = x[FIELDS * i + CONTROL];
    *f += (miss * miss + control->alpha * u * u) / 2;
    g[FIELDS * i + STATE] = miss;
    g[FIELDS * i + CONTROL] = control->alpha * u;
  }
  PetscCall(VecRestoreArrayWrite(G, &g));
  PetscCall(VecRestoreArrayRead(control->target, &wanted));
  PetscCall(VecRestoreArrayRead(X, &x));
  PetscCallMPI(
      MPI_Allreduce(MPI_IN_PLACE, f, 1, MPIU_REAL, MPI_SUM, PetscObjectComm((PetscObject)tao)));
  PetscFunctionReturn(0);
}

static PetscErrorCode equation(Tao tao, Vec X, Vec C, void *context) {
  (void)tao;
  const Control *control = context;
  const PetscScalar *x;
  PetscScalar *y, *c;
  PetscFunctionBeginUser;
  PetscCall(VecGetArrayRead(X, &x));
  PetscCall(VecGetArrayWrite(control->y, &y));
  for (PetscInt i = 0; i < control->count; i++) y[i] = x[FIELDS * i + STATE];
  PetscCall(VecRestoreArrayWrite(control->y, &y));
  PetscCall(MatMult(control->laplacian, control->y, C));
  PetscCall(VecGetArray(C, &c));
  for (PetscInt i = 0; i < control->count; i++)
    c[i] += PetscPowRealInt(x[FIELDS * i + STATE], 3) - x[FIELDS * i + CONTROL];
  PetscCall(VecRestoreArray(C, &c));
  PetscCall(VecRestoreArrayRead(X, &x));
  PetscFunctionReturn(0);
}

static PetscErrorCode jacobian(Tao tao, Vec X, Mat J, Mat same, void *context) {
  (void)tao, (void)same;
  const Control *control = context;
  const PetscScalar *x;
  PetscFunctionBeginUser;
  PetscCall(VecGetArrayRead(X, &x));
  for (PetscInt i = 0; i < control->count; i++) {
    PetscInt row = control->first + i, count, columns[8] = {FIELDS * row + CONTROL};
    PetscScalar values[8] = {-1}, y = x[FIELDS * i + STATE];
    const PetscInt *nodes;
    const PetscScalar *stencil;
    PetscCall(MatGetRow(control->laplacian, row, &count, &nodes, &stencil));
    for (PetscInt k = 0; k < count; k++) {
      columns[k + 1] = FIELDS * nodes[k] + STATE;
      values[k + 1] = stencil[k] + (nodes[k] == row ? 3 * y * y : 0);
    }
    PetscCall(MatSetValues(J, 1, &row, count + 1, columns, values, INSERT_VALUES));
    PetscCall(MatRestoreRow(control->laplacian, row, &count, &nodes, &stencil));
  }
  PetscCall(VecRestoreArrayRead(X, &x));
  PetscCall(MatAssemblyBegin(J, MAT_FINAL_ASSEMBLY));
  PetscCall(MatAssemblyEnd(J, MAT_FINAL_ASSEMBLY));
  PetscFunctionReturn(0);
}

/* The Hessian of the Lagrangian, as PDIPM defines it. */
static PetscErrorCode hessian(Tao tao, Vec X, Mat H, Mat same, void *context) {
  (void)same;
  const Control *control = context;
  const PetscScalar *x, *adjoint;
  Vec duals;
  PetscFunctionBeginUser;
  PetscCall(TaoGetDualVariables(tao, &duals, NULL));
  PetscCall(VecGetArrayRead(X, &x));
  PetscCall(VecGetArrayRead(duals, &adjoint));
  for (PetscInt i = 0; i < control->count; i++) {
    PetscInt y = FIELDS * (control->first + i) + STATE, u = y + CONTROL;
    PetscCall(MatSetValue(H, y, y, 1 + 6 * x[FIELDS * i + STATE] * adjoint[i], INSERT_VALUES));
    PetscCall(MatSetValue(H, u, u, control->alpha, INSERT_VALUES));
  }
  PetscCall(VecRestoreArrayRead(duals, &adjoint));
  PetscCall(VecRestoreArrayRead(X, &x));
  PetscCall(MatAssemblyBegin(H, MAT_FINAL_ASSEMBLY));
  PetscCall(MatAssemblyEnd(H, MAT_FINAL_ASSEMBLY));
  PetscFunctionReturn(0);
}

/* PDIPM needs bounds to be set, even if they are infinite. */
static PetscErrorCode set_bounds(Tao tao, const Control *control, Vec x) {
  Vec lower, upper;
  PetscFunctionBeginUser;
  PetscCall(VecDuplicate(x, &lower));
  PetscCall(VecDuplicate(x, &upper));
  PetscCall(VecStrideSet(lower, STATE, PETSC_NINFINITY));
  PetscCall(VecStrideSet(upper, STATE, PETSC_INFINITY));
  PetscCall(VecStrideSet(lower, CONTROL, -control->bound));
  PetscCall(VecStrideSet(upper, CONTROL, control->bound));
  PetscCall(TaoSetVariableBounds(tao, lower, upper));
  PetscCall(VecDestroy(&lower));
  PetscCall(VecDestroy(&upper));
  PetscFunctionReturn(0);
}

static PetscErrorCode set_problem(Tao tao, Control *control) {
  PetscInt m = control->count, n = FIELDS * m;
  Vec x, c;
  Mat J, H;
  PetscFunctionBeginUser;
  PetscCall(
      MatCreateAIJ(PETSC_COMM_WORLD, m, n, PETSC_DETERMINE, PETSC_DETERMINE, 8, NULL, 3, NULL, &J));
  PetscCall(
      MatCreateAIJ(PETSC_COMM_WORLD, n, n, PETSC_DETERMINE, PETSC_DETERMINE, 1, NULL, 0, NULL, &H));
  PetscCall(MatCreateVecs(J, &x, &c));
  PetscCall(VecSetBlockSize(x, FIELDS));
  PetscCall(VecSet(x, 0));
  PetscCall(TaoSetSolution(tao, x));
  PetscCall(TaoSetObjectiveAndGradient(tao, NULL, objective, control));
  PetscCall(TaoSetEqualityConstraintsRoutine(tao, c, equation, control));
  PetscCall(TaoSetJacobianEqualityRoutine(tao, J, J, jacobian, control));
  PetscCall(TaoSetHessian(tao, H, H, hessian, control));
  PetscCall(set_bounds(tao, control, x));
  PetscCall(MatDestroy(&J));
  PetscCall(MatDestroy(&H));
  PetscCall(VecDestroy(&x));
  PetscCall(VecDestroy(&c));
  PetscFunctionReturn(0);
}

/* Geometric multigrid, with as many levels as halving the mesh allows. */
static PetscErrorCode set_multigrid(KSP ksp, DM grid) {
  DMDALocalInfo info;
  PetscInt levels = 1;
  PC pc;
  PetscFunctionBeginUser;
  PetscCall(DMDAGetLocalInfo(grid, &info));
  for (PetscInt cells = info.mx - 1; cells % 2 == 0 && cells >= 8; cells /= 2) levels++;
  PetscCall(KSPSetDM(ksp, grid));
#if PETSC_VERSION_GE(3, 25, 0)
  PetscCall(KSPSetDMActive(ksp, KSP_DMACTIVE_ALL, PETSC_FALSE));
#else
  PetscCall(KSPSetDMActive(ksp, PETSC_FALSE));
#endif
  PetscCall(KSPGetPC(ksp, &pc));
  PetscCall(PCSetType(pc, PCMG));
  PetscCall(PCMGSetLevels(pc, levels, NULL));
  PetscCall(PCMGSetGalerkin(pc, PC_MG_GALERKIN_BOTH));
  PetscFunctionReturn(0);
}

/* Once the states are named, the Tao's KSP solves the linearized PDE. */
static PetscErrorCode name_states(Tao tao, const Control *control) {
  IS states;
  KSP ksp;
  PetscFunctionBeginUser;
  PetscCall(ISCreateStride(PETSC_COMM_WORLD, control->count, FIELDS * control->first + STATE,
                           FIELDS, &states));
  PetscCall(TaoSetStateDesignIS(tao, states, NULL));
  PetscCall(ISDestroy(&states));
  PetscCall(TaoGetKSP(tao, &ksp));
  PetscCall(set_multigrid(ksp, control->grid));
  PetscFunctionReturn(0);
}

/* Overwrites the right-hand side with the solution of the PDE linearized at control->y. */
static PetscErrorCode solve_linearized(const Control *control, Vec vector) {
  Mat matrix;
  KSP ksp;
  PetscFunctionBeginUser;
  PetscCall(MatDuplicate(control->laplacian, MAT_COPY_VALUES, &matrix));
  PetscCall(VecPointwiseMult(control->work, control->y, control->y));
  PetscCall(VecScale(control->work, 3));
  PetscCall(MatDiagonalSet(matrix, control->work, ADD_VALUES));
  PetscCall(KSPCreate(PETSC_COMM_WORLD, &ksp));
  PetscCall(KSPSetType(ksp, KSPCG));
  PetscCall(KSPSetOperators(ksp, matrix, matrix));
  PetscCall(KSPSetTolerances(ksp, 1e-12, PETSC_DEFAULT, PETSC_DEFAULT, PETSC_DEFAULT));
  PetscCall(KSPSetErrorIfNotConverged(ksp, PETSC_TRUE));
  PetscCall(set_multigrid(ksp, control->grid));
  PetscCall(KSPSolve(ksp, vector, vector));
  PetscCall(KSPDestroy(&ksp));
  PetscCall(MatDestroy(&matrix));
  PetscFunctionReturn(0);
}

/* Trusts nothing of the solver's but x. With p from the adjoint equation, the best control is
 * p / alpha cut off at the bounds; `stationarity` is alpha times the largest distance from that. */
static PetscErrorCode check(Tao tao, Control *control) {
  PetscReal f, violation, distance;
  PetscInt nodes;
  Vec x, g, v;
  PetscFunctionBeginUser;
  PetscCall(TaoGetSolution(tao, &x));
  PetscCall(VecDuplicate(x, &g));
  PetscCall(VecDuplicate(control->y, &v));
  PetscCall(objective(tao, x, &f, g, control));
  PetscCall(equation(tao, x, v, control));
  PetscCall(VecNorm(v, NORM_INFINITY, &violation));
  PetscCall(VecWAXPY(v, -1, control->y, control->target));
  PetscCall(solve_linearized(control, v));
  PetscCall(VecScale(v, 1 / control->alpha));
  PetscCall(VecSet(control->work, control->bound));
  PetscCall(VecPointwiseMin(v, v, control->work));
  PetscCall(VecSet(control->work, -control->bound));
  PetscCall(VecPointwiseMax(v, v, control->work));
  PetscCall(VecStrideGather(x, CONTROL, control->work, INSERT_VALUES));
  PetscCall(VecAXPY(v, -1, control->work));
  PetscCall(VecNorm(v, NORM_INFINITY, &distance));
  PetscCall(VecGetSize(v, &nodes));
  PetscCall(print_figure("unknowns", FIELDS * nodes));
  PetscCall(print_figure("objective", f / nodes));
  PetscCall(print_figure("violation", violation));
  PetscCall(print_figure("stationarity", control->alpha * distance));
  PetscCall(VecDestroy(&g));
  PetscCall(VecDestroy(&v));
  PetscFunctionReturn(0);
}

static PetscErrorCode create(Control *control) {
  PetscInt dimension = 2, cells = 32;
  PetscFunctionBeginUser;
  *control = (Control){.alpha = 1e-3, .bound = PETSC_INFINITY};
  PetscCall(PetscOptionsGetInt(NULL, NULL, "-dim", &dimension, NULL));
  PetscCall(PetscOptionsGetInt(NULL, NULL, "-cells", &cells, NULL));
  PetscCall(PetscOptionsGetReal(NULL, NULL, "-alpha", &control->alpha, NULL));
  PetscCall(PetscOptionsGetReal(NULL, NULL, "-bound", &control->bound, NULL));
  PetscCall(grid_create(dimension, cells, &control->grid));
  PetscCall(grid_laplacian(control->grid, &control->laplacian));
  PetscCall(DMCreateGlobalVector(control->grid, &control->target));
  PetscCall(grid_sample(control->grid, target, 0, control->target));
  PetscCall(VecDuplicate(control->target, &control->y));
  PetscCall(VecDuplicate(control->target, &control->work));
  PetscCall(VecGetOwnershipRange(control->y, &control->first, NULL));
  PetscCall(VecGetLocalSize(control->y, &control->count));
  PetscFunctionReturn(0);
}

int main(int argc, char **argv) {
  Control control;
  PetscBool multigrid = PETSC_FALSE;
  Tao tao;
  PetscCall(PetscInitialize(&argc, &argv, NULL, help));
  PetscCall(TaoBallastRegister());
  PetscCall(create(&control));

  PetscCall(TaoCreate(PETSC_COMM_WORLD, &tao));
  PetscCall(TaoSetType(tao, TAOBALLAST));
  PetscCall(set_problem(tao, &control));
  PetscCall(PetscOptionsGetBool(NULL, NULL, "-multigrid", &multigrid, NULL));
  if (multigrid) PetscCall(name_states(tao, &control));
  PetscCall(TaoSetFromOptions(tao));
  PetscCall(solve_and_measure(tao));
  PetscCall(check(tao, &control));

  PetscCall(TaoDestroy(&tao));
  PetscCall(VecDestroy(&control.target));
  PetscCall(VecDestroy(&control.y));
  PetscCall(VecDestroy(&control.work));
  PetscCall(MatDestroy(&control.laplacian));
  PetscCall(DMDestroy(&control.grid));
  return PetscFinalize();
}
