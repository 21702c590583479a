/* Optimal control as finite-element codes pose it, with only f and its gradient:
 *
 *     minimize ((y - d)'M (y - d) + alpha u'M u) / 2   over u,   where K y = M u
 *
 * K is the stiffness matrix of the Laplacian on the unit square, and M the lumped mass matrix. On a
 * uniform grid, K is the five-point stencil (4, -1) and M is h^2. */
#include "measure.h"

#include <ballast/petsc.h>

static const char help[] = "Reduced optimal control, in the scaling of finite elements.\n"
                           "  -nodes N        interior nodes a side\n"
                           "  -grading P      node i lies at (i h)^P\n"
                           "  -gradient_norm  give TAO the inverse mass matrix\n\n";

static const PetscReal ALPHA = 1e-4;

typedef struct {
  PetscInt nodes;
  PetscReal grading;
  Mat stiffness;
  KSP solver;
  Vec mass, target, error, work;
} Control;

static PetscReal place(const Control *control, PetscInt i) {
  return PetscPowReal((PetscReal)(i + 1) / (PetscReal)(control->nodes + 1), control->grading);
}

static PetscErrorCode add_node(Control *control, PetscInt row) {
  const PetscInt n = control->nodes, index[] = {row % n, row / n}, stride[] = {1, n};
  PetscReal x[2], width[2];
  PetscFunctionBeginUser;
  for (int axis = 0; axis < 2; axis++) {
    x[axis] = place(control, index[axis]);
    width[axis] = (place(control, index[axis] + 1) - place(control, index[axis] - 1)) / 2;
  }
  for (int side = 0; side < 4; side++) {
    const PetscInt axis = side / 2, direction = side % 2 ? 1 : -1, next = index[axis] + direction;
    const PetscReal coupling = width[1 - axis] / PetscAbsReal(place(control, next) - x[axis]);
    PetscCall(MatSetValue(control->stiffness, row, row, coupling, ADD_VALUES));
    if (next >= 0 && next < n)
      PetscCall(MatSetValue(control->stiffness, row, row + direction * stride[axis], -coupling,
                            ADD_VALUES));
  }
  PetscCall(VecSetValue(control->mass, row, width[0] * width[1], INSERT_VALUES));
  const PetscReal target =
      PetscSinReal(PETSC_PI * x[0]) * PetscSinReal(2 * PETSC_PI * x[1]) * PetscExpReal(x[0]);
  PetscCall(VecSetValue(control->target, row, target, INSERT_VALUES));
  PetscFunctionReturn(0);
}

static PetscErrorCode create(Control *control) {
  PetscInt first, end;
  PC pc;
  PetscFunctionBeginUser;
  *control = (Control){.nodes = 32, .grading = 1};
  PetscCall(PetscOptionsGetInt(NULL, NULL, "-nodes", &control->nodes, NULL));
  PetscCall(PetscOptionsGetReal(NULL, NULL, "-grading", &control->grading, NULL));
  PetscCheck(control->nodes >= 4 && control->grading > 0, PETSC_COMM_WORLD,
             PETSC_ERR_ARG_OUTOFRANGE,
             "The grid needs at least 4 nodes a side, and a positive grading");
  const PetscInt size = control->nodes * control->nodes;
  PetscCall(MatCreateAIJ(PETSC_COMM_WORLD, PETSC_DECIDE, PETSC_DECIDE, size, size, 5, NULL, 4, NULL,
                         &control->stiffness));
  PetscCall(MatCreateVecs(control->stiffness, &control->mass, &control->target));
  PetscCall(MatCreateVecs(control->stiffness, &control->error, &control->work));
  PetscCall(MatGetOwnershipRange(control->stiffness, &first, &end));
  for (PetscInt row = first; row < end; row++) PetscCall(add_node(control, row));
  PetscCall(MatAssemblyBegin(control->stiffness, MAT_FINAL_ASSEMBLY));
  PetscCall(MatAssemblyEnd(control->stiffness, MAT_FINAL_ASSEMBLY));
  PetscCall(VecAssemblyBegin(control->mass));
  PetscCall(VecAssemblyEnd(control->mass));
  PetscCall(VecAssemblyBegin(control->target));
  PetscCall(VecAssemblyEnd(control->target));
  PetscCall(KSPCreate(PETSC_COMM_WORLD, &control->solver));
  PetscCall(KSPSetOperators(control->solver, control->stiffness, control->stiffness));
  PetscCall(KSPSetType(control->solver, KSPPREONLY));
  PetscCall(KSPGetPC(control->solver, &pc));
  PetscCall(PCSetType(pc, PCREDUNDANT));
  PetscCall(KSPSetUp(control->solver));
  PetscFunctionReturn(0);
}

/* With no target, the gradient is the Hessian's product with u. */
static PetscErrorCode evaluate(Control *control, Vec target, Vec u, PetscReal *f, Vec g) {
  PetscScalar cost, misfit;
  PetscFunctionBeginUser;
  PetscCall(VecPointwiseMult(control->work, control->mass, u));
  PetscCall(VecDot(control->work, u, &cost));
  PetscCall(KSPSolve(control->solver, control->work, control->error));
  if (target) PetscCall(VecAXPY(control->error, -1, target));
  PetscCall(VecPointwiseMult(control->work, control->mass, control->error));
  PetscCall(VecDot(control->work, control->error, &misfit));
  PetscCall(KSPSolve(control->solver, control->work, g));
  PetscCall(VecAXPY(g, ALPHA, u));
  PetscCall(VecPointwiseMult(g, control->mass, g));
  *f = (misfit + ALPHA * cost) / 2;
  PetscFunctionReturn(0);
}

static PetscErrorCode objective(Tao tao, Vec u, PetscReal *f, Vec g, void *control) {
  (void)tao;
  return evaluate(control, ((Control *)control)->target, u, f, g);
}

/* f is quadratic, so CG in the mass matrix's inner product finds its minimum on any mesh. */
static PetscErrorCode find_optimum(Control *control, PetscReal *optimum) {
  enum { U, GRADIENT, MAPPED, DIRECTION, PRODUCT, VECTORS, MOST_STEPS = 200 };
  PetscReal square, previous = 1, first = 0, half_curvature;
  Vec *v;
  PetscFunctionBeginUser;
  PetscCall(VecDuplicateVecs(control->mass, VECTORS, &v));
  PetscCall(VecSet(v[U], 0));
  PetscCall(VecSet(v[DIRECTION], 0));
  for (int k = 0;; k++) {
    PetscCheck(k < MOST_STEPS, PETSC_COMM_WORLD, PETSC_ERR_NOT_CONVERGED, "CG found no optimum");
    PetscCall(evaluate(control, control->target, v[U], optimum, v[GRADIENT]));
    PetscCall(VecPointwiseDivide(v[MAPPED], v[GRADIENT], control->mass));
    PetscCall(VecDot(v[MAPPED], v[GRADIENT], &square));
    if (k == 0) first = square;
    if (square <= 1e-16 * first) break;
    PetscCall(VecAXPBY(v[DIRECTION], -1, square / previous, v[MAPPED]));
    PetscCall(evaluate(control, NULL, v[DIRECTION], &half_curvature, v[PRODUCT]));
    PetscCall(VecAXPY(v[U], square / (2 * half_curvature), v[DIRECTION]));
    previous = square;
  }
  PetscCall(VecDestroyVecs(VECTORS, &v));
  PetscFunctionReturn(0);
}

static PetscErrorCode set_gradient_norm(Tao tao, Control *control) {
  PetscInt n;
  Mat inverse;
  PetscFunctionBeginUser;
  PetscCall(VecGetLocalSize(control->mass, &n));
  PetscCall(MatCreateAIJ(PETSC_COMM_WORLD, n, n, PETSC_DETERMINE, PETSC_DETERMINE, 1, NULL, 0, NULL,
                         &inverse));
  PetscCall(VecCopy(control->mass, control->work));
  PetscCall(VecReciprocal(control->work));
  PetscCall(MatDiagonalSet(inverse, control->work, INSERT_VALUES));
  PetscCall(TaoSetGradientNorm(tao, inverse));
  PetscCall(MatDestroy(&inverse));
  PetscFunctionReturn(0);
}

static PetscErrorCode check(Control *control, Vec u) {
  PetscReal f, optimum;
  Vec g;
  PetscFunctionBeginUser;
  PetscCall(VecDuplicate(u, &g));
  PetscCall(objective(NULL, u, &f, g, control));
  PetscCall(find_optimum(control, &optimum));
  PetscCall(print_figure("objective", f));
  PetscCall(print_figure("optimum", optimum));
  PetscCall(print_figure("relative_excess", f / optimum - 1));
  PetscCall(VecDestroy(&g));
  PetscFunctionReturn(0);
}

int main(int argc, char **argv) {
  Control control;
  PetscBool gradient_norm = PETSC_FALSE;
  Tao tao;
  Vec u;
  PetscCall(PetscInitialize(&argc, &argv, NULL, help));
  PetscCall(TaoBallastRegister());
  PetscCall(create(&control));
  PetscCall(VecDuplicate(control.mass, &u));
  PetscCall(VecSet(u, 0));

  PetscCall(TaoCreate(PETSC_COMM_WORLD, &tao));
  PetscCall(TaoSetType(tao, TAOBALLAST));
  PetscCall(TaoSetSolution(tao, u));
  PetscCall(TaoSetObjectiveAndGradient(tao, NULL, objective, &control));
  PetscCall(PetscOptionsGetBool(NULL, NULL, "-gradient_norm", &gradient_norm, NULL));
  if (gradient_norm) PetscCall(set_gradient_norm(tao, &control));
  PetscCall(TaoSetFromOptions(tao));
  PetscCall(solve_and_measure(tao));
  PetscCall(check(&control, u));

  Vec *vectors[] = {&u, &control.mass, &control.target, &control.error, &control.work};
  for (size_t k = 0; k < PETSC_STATIC_ARRAY_LENGTH(vectors); k++) PetscCall(VecDestroy(vectors[k]));
  PetscCall(TaoDestroy(&tao));
  PetscCall(KSPDestroy(&control.solver));
  PetscCall(MatDestroy(&control.stiffness));
  return PetscFinalize();
}
