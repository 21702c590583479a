/* A design problem on top of a simulation that is solved only roughly.
 *
 * Nine heaters with powers p warm a plate that radiates heat and is cold at its edge:
 *
 *     -Laplacian(T) + 20 T^3 = sum of p[k] heater[k]
 *
 * The plate should be near temperature 1 at little power, and two sensors must read set values.
 * SNES finds T from the previous T, and adjoint solves give the derivatives, all to the tolerance
 * -inner_tol. What the solvers leave unconverged is the noise: none is added, and its size is not
 * known, so Ballast runs with noise=auto. With -tao_ballast_inexact the tolerance is
 * instead the one that Ballast asks for, which starts loose. There is no Hessian.
 */
#include "grid.h"
#include "measure.h"

#include <ballast/petsc.h>

static const char help[] = "Heater design around a loosely solved simulation.\n"
                           "  -cells N       the mesh\n"
                           "  -inner_tol T   the tolerance of the simulation and its adjoints\n"
                           "  -time_limit S  stop after this many seconds\n";

enum { HEATERS = 9, SENSORS = 2 };
static const PetscReal RADIATION = 20, POWER_COST = 0.05, EXACT = 1e-11;
static const PetscReal READINGS[SENSORS] = {1.0, 0.6};

typedef struct {
  DM grid;
  Mat laplacian, linearized;
  Vec heaters[HEATERS], sensors[SENSORS], wanted;
  Vec temperature, source, work, adjoint;
  PetscInt nodes;
  SNES snes;
  KSP adjoint_solver;
  VecScatter to_all;
  Vec powers;                     /* all of them, on every rank */
  PetscScalar simulated[HEATERS]; /* the powers that `temperature` belongs to */
  PetscInt simulations, linear_iterations;
  PetscReal tolerance;
  Tao asking; /* the Tao whose needs set that, or NULL */
} Plate;

static PetscReal bump(const PetscReal p[3], PetscReal x, PetscReal y, PetscReal width) {
  return PetscExpReal(-(PetscSqr(p[0] - x) + PetscSqr(p[1] - y)) / PetscSqr(width));
}

static PetscReal heater(const PetscReal p[3], PetscInt k) {
  PetscInt column = k % 3, row = k / 3;
  return 100 * bump(p, 0.2 + 0.3 * column, 0.2 + 0.3 * row, 0.15);
}

static PetscReal sensor(const PetscReal p[3], PetscInt k) {
  return k == 0 ? bump(p, 0.3, 0.4, 0.08) : bump(p, 0.7, 0.75, 0.08);
}

static PetscReal one(const PetscReal p[3], PetscInt k) {
  (void)p, (void)k;
  return 1;
}

static PetscErrorCode heat_balance(SNES snes, Vec T, Vec residual, void *context) {
  (void)snes;
  const Plate *plate = context;
  PetscFunctionBeginUser;
  PetscCall(VecPointwiseMult(residual, T, T));
  PetscCall(VecPointwiseMult(residual, residual, T));
  PetscCall(VecAXPBY(residual, -1, RADIATION, plate->source));
  PetscCall(MatMultAdd(plate->laplacian, T, residual, residual));
  PetscFunctionReturn(0);
}

static PetscErrorCode linearize(SNES snes, Vec T, Mat J, Mat same, void *context) {
  (void)snes, (void)same;
  const Plate *plate = context;
  PetscFunctionBeginUser;
  PetscCall(MatCopy(plate->laplacian, J, SAME_NONZERO_PATTERN));
  PetscCall(VecPointwiseMult(plate->work, T, T));
  PetscCall(VecScale(plate->work, 3 * RADIATION));
  PetscCall(MatDiagonalSet(J, plate->work, ADD_VALUES));
  PetscFunctionReturn(0);
}

/* The residual's root mean square must fall to `tolerance` of a heater's peak. */
static PetscErrorCode set_tolerance(Plate *plate, PetscReal tolerance) {
  PetscFunctionBeginUser;
  PetscCall(SNESSetTolerances(plate->snes, tolerance * 100 * PetscSqrtReal(plate->nodes), 0, 0, 200,
                              PETSC_DEFAULT));
  PetscCall(KSPSetTolerances(plate->adjoint_solver, tolerance, PETSC_DEFAULT, PETSC_DEFAULT,
                             PETSC_DEFAULT));
  plate->tolerance = tolerance;
  plate->simulated[0] = NAN;
  PetscFunctionReturn(0);
}

static PetscErrorCode follow_needs(Plate *plate) {
  PetscReal needed;
  PetscFunctionBeginUser;
  if (!plate->asking) PetscFunctionReturn(0);
  PetscCall(TaoBallastGetNumber(plate->asking, "needed_accuracy", &needed));
  needed = PetscMax(needed, EXACT);
  if (needed != plate->tolerance) PetscCall(set_tolerance(plate, needed));
  PetscFunctionReturn(0);
}

/* The objective, the constraints and their derivatives share one simulation at each design. */
static PetscErrorCode simulate(Plate *plate, Vec design) {
  const PetscScalar *powers;
  PetscBool same;
  PetscInt iterations;
  SNESConvergedReason reason;
  PetscFunctionBeginUser;
  PetscCall(follow_needs(plate));
  PetscCall(VecScatterBegin(plate->to_all, design, plate->powers, INSERT_VALUES, SCATTER_FORWARD));
  PetscCall(VecScatterEnd(plate->to_all, design, plate->powers, INSERT_VALUES, SCATTER_FORWARD));
  PetscCall(VecGetArrayRead(plate->powers, &powers));
  PetscCall(PetscArraycmp(powers, plate->simulated, HEATERS, &same));
  PetscCall(PetscArraycpy(plate->simulated, powers, HEATERS));
  PetscCall(VecRestoreArrayRead(plate->powers, &powers));
  if (same) PetscFunctionReturn(0);

  PetscCall(VecSet(plate->source, 0));
  PetscCall(VecMAXPY(plate->source, HEATERS, plate->simulated, plate->heaters));
  PetscCall(SNESSolve(plate->snes, NULL, plate->temperature));
  PetscCall(SNESGetLinearSolveIterations(plate->snes, &iterations));
  PetscCall(SNESGetConvergedReason(plate->snes, &reason));
  plate->simulations++;
  plate->linear_iterations += iterations;
  if (reason < 0) {
    /* This error code refuses the design, and Ballast tries a shorter step. */
    plate->simulated[0] = NAN;
    PetscCall(VecSet(plate->temperature, 0));
    SETERRQ(PETSC_COMM_WORLD, PETSC_ERR_NOT_CONVERGED, "The simulation diverged");
  }
  PetscCall(linearize(plate->snes, plate->temperature, plate->linearized, NULL, plate));
  PetscFunctionReturn(0);
}

/* The derivatives of weights'T by the powers. */
static PetscErrorCode differentiate(Plate *plate, Vec weights, PetscScalar derivatives[HEATERS]) {
  PetscInt iterations;
  PetscFunctionBeginUser;
  PetscCall(KSPSolve(plate->adjoint_solver, weights, plate->adjoint));
  PetscCall(KSPGetIterationNumber(plate->adjoint_solver, &iterations));
  plate->linear_iterations += iterations;
  PetscCall(VecMDot(plate->adjoint, HEATERS, plate->heaters, derivatives));
  PetscFunctionReturn(0);
}

static PetscErrorCode objective(Tao tao, Vec design, PetscReal *f, void *context) {
  (void)tao;
  Plate *plate = context;
  PetscReal miss, power;
  PetscFunctionBeginUser;
  PetscCall(simulate(plate, design));
  PetscCall(VecWAXPY(plate->work, -1, plate->wanted, plate->temperature));
  PetscCall(VecNorm(plate->work, NORM_2, &miss));
  PetscCall(VecNorm(design, NORM_2, &power));
  *f = 10 * miss * miss / plate->nodes + POWER_COST * power * power;
  PetscFunctionReturn(0);
}

static PetscErrorCode gradient(Tao tao, Vec design, Vec G, void *context) {
  (void)tao;
  Plate *plate = context;
  PetscScalar derivatives[HEATERS], *g;
  PetscInt first, end;
  PetscFunctionBeginUser;
  PetscCall(simulate(plate, design));
  PetscCall(VecWAXPY(plate->work, -1, plate->wanted, plate->temperature));
  PetscCall(differentiate(plate, plate->work, derivatives));
  PetscCall(VecGetOwnershipRange(G, &first, &end));
  PetscCall(VecGetArrayWrite(G, &g));
  for (PetscInt k = first; k < end; k++)
    g[k - first] = 20 * derivatives[k] / plate->nodes + 2 * POWER_COST * plate->simulated[k];
  PetscCall(VecRestoreArrayWrite(G, &g));
  PetscFunctionReturn(0);
}

static PetscErrorCode readings(Tao tao, Vec design, Vec C, void *context) {
  (void)tao;
  Plate *plate = context;
  PetscScalar read[SENSORS], *c;
  PetscInt first, end;
  PetscFunctionBeginUser;
  PetscCall(simulate(plate, design));
  PetscCall(VecMDot(plate->temperature, SENSORS, plate->sensors, read));
  PetscCall(VecGetOwnershipRange(C, &first, &end));
  PetscCall(VecGetArrayWrite(C, &c));
  for (PetscInt i = first; i < end; i++) c[i - first] = read[i] - READINGS[i];
  PetscCall(VecRestoreArrayWrite(C, &c));
  PetscFunctionReturn(0);
}

static PetscErrorCode jacobian(Tao tao, Vec design, Mat J, Mat same, void *context) {
  (void)tao, (void)same;
  Plate *plate = context;
  PetscInt first, end;
  PetscFunctionBeginUser;
  PetscCall(simulate(plate, design));
  PetscCall(MatGetOwnershipRange(J, &first, &end));
  for (PetscInt i = 0; i < SENSORS; i++) {
    PetscScalar derivatives[HEATERS];
    PetscCall(differentiate(plate, plate->sensors[i], derivatives));
    for (PetscInt k = 0; k < HEATERS && i >= first && i < end; k++)
      PetscCall(MatSetValue(J, i, k, derivatives[k], INSERT_VALUES));
  }
  PetscCall(MatAssemblyBegin(J, MAT_FINAL_ASSEMBLY));
  PetscCall(MatAssemblyEnd(J, MAT_FINAL_ASSEMBLY));
  PetscFunctionReturn(0);
}

/* The violation, and the gradient's part that is tangent to the constraints, from a simulation
 * that is fully converged. */
static PetscErrorCode check(Tao tao, Plate *plate, Vec design, Vec c, Mat J) {
  PetscReal f, violation, stationarity;
  Vec g, duals;
  Mat gram;
  KSP ksp;
  PetscFunctionBeginUser;
  plate->asking = NULL;
  PetscCall(set_tolerance(plate, EXACT));
  PetscCall(MatCreateVecs(J, &g, &duals));
  PetscCall(objective(tao, design, &f, plate));
  PetscCall(gradient(tao, design, g, plate));
  PetscCall(readings(tao, design, c, plate));
  PetscCall(jacobian(tao, design, J, J, plate));
  PetscCall(VecNorm(c, NORM_INFINITY, &violation));

  Mat transposed;
  PetscCall(MatTranspose(J, MAT_INITIAL_MATRIX, &transposed));
  PetscCall(MatMatMult(J, transposed, MAT_INITIAL_MATRIX, PETSC_DEFAULT, &gram));
  PetscCall(KSPCreate(PETSC_COMM_WORLD, &ksp));
  PetscCall(KSPSetOperators(ksp, gram, gram));
  PetscCall(KSPSetTolerances(ksp, EXACT, PETSC_DEFAULT, PETSC_DEFAULT, PETSC_DEFAULT));
  PetscCall(MatMult(J, g, c));
  PetscCall(KSPSolve(ksp, c, duals));
  PetscCall(VecScale(duals, -1));
  PetscCall(MatMultAdd(transposed, duals, g, g));
  PetscCall(VecNorm(g, NORM_INFINITY, &stationarity));
  PetscCall(print_figure("objective", f));
  PetscCall(print_figure("violation", violation));
  PetscCall(print_figure("stationarity", stationarity));
  PetscCall(KSPDestroy(&ksp));
  PetscCall(MatDestroy(&gram));
  PetscCall(MatDestroy(&transposed));
  PetscCall(VecDestroy(&g));
  PetscCall(VecDestroy(&duals));
  PetscFunctionReturn(0);
}

/* Jacobi's preconditioner gives the same iterations on any number of ranks. */
static PetscErrorCode use_cg(KSP ksp) {
  PC pc;
  PetscFunctionBeginUser;
  PetscCall(KSPSetType(ksp, KSPCG));
  PetscCall(KSPGetPC(ksp, &pc));
  PetscCall(PCSetType(pc, PCJACOBI));
  PetscFunctionReturn(0);
}

static PetscErrorCode create_solvers(Plate *plate) {
  PetscReal tolerance = 1e-4;
  KSP ksp;
  PetscFunctionBeginUser;
  PetscCall(MatDuplicate(plate->laplacian, MAT_COPY_VALUES, &plate->linearized));
  PetscCall(SNESCreate(PETSC_COMM_WORLD, &plate->snes));
  PetscCall(SNESSetFunction(plate->snes, NULL, heat_balance, plate));
  PetscCall(SNESSetJacobian(plate->snes, plate->linearized, plate->linearized, linearize, plate));
  PetscCall(SNESGetKSP(plate->snes, &ksp));
  PetscCall(use_cg(ksp));
  PetscCall(KSPSetTolerances(ksp, 0.1, PETSC_DEFAULT, PETSC_DEFAULT, PETSC_DEFAULT));
  PetscCall(SNESSetFromOptions(plate->snes));
  PetscCall(KSPCreate(PETSC_COMM_WORLD, &plate->adjoint_solver));
  PetscCall(KSPSetOperators(plate->adjoint_solver, plate->linearized, plate->linearized));
  PetscCall(use_cg(plate->adjoint_solver));
  PetscCall(PetscOptionsGetReal(NULL, NULL, "-inner_tol", &tolerance, NULL));
  PetscCall(set_tolerance(plate, tolerance));
  PetscFunctionReturn(0);
}

static PetscErrorCode create_field(const Plate *plate, Field field, PetscInt k, Vec *values) {
  PetscFunctionBeginUser;
  PetscCall(DMCreateGlobalVector(plate->grid, values));
  if (field) PetscCall(grid_sample(plate->grid, field, k, *values));
  PetscFunctionReturn(0);
}

static PetscErrorCode create(Plate *plate, Vec design) {
  PetscInt cells = 32;
  PetscFunctionBeginUser;
  *plate = (Plate){0};
  PetscCall(PetscOptionsGetInt(NULL, NULL, "-cells", &cells, NULL));
  PetscCall(grid_create(2, cells, &plate->grid));
  PetscCall(grid_laplacian(plate->grid, &plate->laplacian));
  for (PetscInt k = 0; k < HEATERS; k++)
    PetscCall(create_field(plate, heater, k, &plate->heaters[k]));
  for (PetscInt k = 0; k < SENSORS; k++) {
    PetscScalar sum;
    PetscCall(create_field(plate, sensor, k, &plate->sensors[k]));
    PetscCall(VecSum(plate->sensors[k], &sum));
    PetscCall(VecScale(plate->sensors[k], 1 / sum));
  }
  PetscCall(create_field(plate, one, 0, &plate->wanted));
  PetscCall(create_field(plate, NULL, 0, &plate->temperature));
  PetscCall(create_field(plate, NULL, 0, &plate->source));
  PetscCall(create_field(plate, NULL, 0, &plate->work));
  PetscCall(create_field(plate, NULL, 0, &plate->adjoint));
  PetscCall(VecGetSize(plate->work, &plate->nodes));
  PetscCall(VecScatterCreateToAll(design, &plate->to_all, &plate->powers));
  PetscCall(create_solvers(plate));
  PetscFunctionReturn(0);
}

static PetscErrorCode destroy(Plate *plate) {
  Vec *vectors[] = {&plate->wanted, &plate->temperature, &plate->source,
                    &plate->work,   &plate->adjoint,     &plate->powers};
  PetscFunctionBeginUser;
  for (size_t k = 0; k < PETSC_STATIC_ARRAY_LENGTH(vectors); k++) PetscCall(VecDestroy(vectors[k]));
  for (PetscInt k = 0; k < HEATERS; k++) PetscCall(VecDestroy(&plate->heaters[k]));
  for (PetscInt k = 0; k < SENSORS; k++) PetscCall(VecDestroy(&plate->sensors[k]));
  PetscCall(VecScatterDestroy(&plate->to_all));
  PetscCall(KSPDestroy(&plate->adjoint_solver));
  PetscCall(SNESDestroy(&plate->snes));
  PetscCall(MatDestroy(&plate->linearized));
  PetscCall(MatDestroy(&plate->laplacian));
  PetscCall(DMDestroy(&plate->grid));
  PetscFunctionReturn(0);
}

int main(int argc, char **argv) {
  Plate plate;
  Tao tao;
  Vec design, c;
  Mat J;
  PetscBool noise_given, inexact;
  PetscCall(PetscInitialize(&argc, &argv, NULL, help));
  PetscCall(PetscOptionsHasName(NULL, NULL, "-tao_ballast_noise", &noise_given));
  PetscCall(PetscOptionsHasName(NULL, NULL, "-tao_ballast_inexact", &inexact));
  if (!noise_given && !inexact) PetscCall(PetscOptionsSetValue(NULL, "-tao_ballast_noise", "auto"));
  PetscCall(TaoBallastRegister());
  PetscCall(MatCreateAIJ(PETSC_COMM_WORLD, PETSC_DECIDE, PETSC_DECIDE, SENSORS, HEATERS, HEATERS,
                         NULL, HEATERS, NULL, &J));
  PetscCall(MatCreateVecs(J, &design, &c));
  PetscCall(VecSet(design, 0.1));
  PetscCall(create(&plate, design));

  PetscCall(TaoCreate(PETSC_COMM_WORLD, &tao));
  PetscCall(TaoSetType(tao, TAOBALLAST));
  PetscCall(TaoSetSolution(tao, design));
  PetscCall(TaoSetObjective(tao, objective, &plate));
  PetscCall(TaoSetGradient(tao, NULL, gradient, &plate));
  PetscCall(TaoSetEqualityConstraintsRoutine(tao, c, readings, &plate));
  PetscCall(TaoSetJacobianEqualityRoutine(tao, J, J, jacobian, &plate));
  PetscCall(TaoSetFromOptions(tao));
  if (inexact) plate.asking = tao;
  PetscCall(solve_and_measure(tao));
  PetscCall(print_figure("simulations", plate.simulations));
  PetscCall(print_figure("simulation_cost", plate.linear_iterations));
  PetscCall(check(tao, &plate, design, c, J));

  PetscCall(TaoDestroy(&tao));
  PetscCall(destroy(&plate));
  PetscCall(MatDestroy(&J));
  PetscCall(VecDestroy(&design));
  PetscCall(VecDestroy(&c));
  return PetscFinalize();
}
