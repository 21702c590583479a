/* A PC on the Hessian, for a string on springs whose load is made to give a known shape. */
#include "program.h"
#include "suites.h"

enum { NODES = 60 };

typedef struct {
  Tao tao;
  Vec x, load, shape, work;
  Mat stiffness, hessian, shell;
  double diagonal[NODES]; /* of the matrix that the PC saw last */
} String;

static const double TENSION = 100;

/* The springs' energy is the sum of x^4 / 4. */
static PetscErrorCode energy(Tao tao, Vec x, PetscReal *f, Vec g, void *context) {
  (void)tao;
  String *string = context;
  PetscScalar elastic, springs, work;
  OK(MatMult(string->stiffness, x, g));
  OK(VecDot(x, g, &elastic));
  OK(VecPointwiseMult(string->work, x, x));
  OK(VecPointwiseMult(string->work, string->work, x));
  OK(VecDot(x, string->work, &springs));
  OK(VecDot(x, string->load, &work));
  OK(VecAXPBYPCZ(g, 1, -1, 1, string->work, string->load));
  *f = elastic / 2 + springs / 4 - work;
  return 0;
}

static PetscErrorCode curvature(Tao tao, Vec x, Mat H, Mat second, void *context) {
  (void)tao, (void)H, (void)second;
  String *string = context;
  OK(MatCopy(string->stiffness, string->hessian, SAME_NONZERO_PATTERN));
  OK(VecPointwiseMult(string->work, x, x));
  OK(VecScale(string->work, 3));
  return MatDiagonalSet(string->hessian, string->work, ADD_VALUES);
}

static PetscErrorCode multiply(Mat shell, Vec in, Vec out) {
  String *string;
  OK(MatShellGetContext(shell, &string));
  return MatMult(string->hessian, in, out);
}

static PetscErrorCode get_diagonal(Mat shell, Vec out) {
  String *string;
  OK(MatShellGetContext(shell, &string));
  return MatGetDiagonal(string->hessian, out);
}

static double wave(int j) { return sin(6.2 * (j + 1) / (NODES + 1)); }

/* With a floor at 0, the string lies on it with a force of 1 where the wave is negative. */
static void set_load(String *string, bool floor) {
  double shape[NODES], load[NODES];
  PetscReal f;
  for (int j = 0; j < NODES; j++) shape[j] = floor ? fmax(wave(j), 0) : wave(j);
  scatter(shape, string->shape);
  OK(VecSet(string->load, 0));
  OK(energy(NULL, string->shape, &f, string->x, string));
  gather(string->x, load);
  for (int j = 0; j < NODES; j++) load[j] -= shape[j] == 0;
  scatter(load, string->load);
  if (!floor) return;
  Vec lower, upper;
  OK(VecDuplicate(string->x, &lower));
  OK(VecDuplicate(string->x, &upper));
  OK(VecSet(lower, 0));
  for (int j = 0; j < NODES; j++) shape[j] = j == NODES - 1 ? 0 : PETSC_INFINITY;
  scatter(shape, upper);
  OK(TaoSetVariableBounds(string->tao, lower, upper));
  OK(VecDestroy(&lower));
  OK(VecDestroy(&upper));
}

static void create(String *string, bool floor, bool shell, const char *options) {
  PetscInt first, end;
  *string = (String){.tao = create_tao(options)};
  OK(MatCreateAIJ(PETSC_COMM_WORLD, PETSC_DECIDE, PETSC_DECIDE, NODES, NODES, 3, NULL, 2, NULL,
                  &string->stiffness));
  OK(MatGetOwnershipRange(string->stiffness, &first, &end));
  for (PetscInt i = first; i < end; i++)
    for (PetscInt j = PetscMax(i - 1, 0); j <= PetscMin(i + 1, NODES - 1); j++)
      OK(MatSetValue(string->stiffness, i, j, i == j ? 2 * TENSION : -TENSION, INSERT_VALUES));
  OK(MatAssemblyBegin(string->stiffness, MAT_FINAL_ASSEMBLY));
  OK(MatAssemblyEnd(string->stiffness, MAT_FINAL_ASSEMBLY));
  OK(MatDuplicate(string->stiffness, MAT_COPY_VALUES, &string->hessian));
  OK(MatCreateShell(PETSC_COMM_WORLD, end - first, end - first, NODES, NODES, string,
                    &string->shell));
  OK(MatShellSetOperation(string->shell, MATOP_MULT, BL_OPERATION(multiply)));
  OK(MatShellSetOperation(string->shell, MATOP_GET_DIAGONAL, BL_OPERATION(get_diagonal)));
  OK(MatCreateVecs(string->stiffness, &string->x, &string->load));
  OK(MatCreateVecs(string->stiffness, &string->shape, &string->work));
  set_load(string, floor);
  Mat matrix = shell ? string->shell : string->hessian;
  OK(TaoSetSolution(string->tao, string->x));
  OK(TaoSetObjectiveAndGradient(string->tao, NULL, energy, string));
  OK(TaoSetHessian(string->tao, matrix, matrix, curvature, string));
  OK(TaoSetFromOptions(string->tao));
}

static void destroy(String *string) {
  Vec *vectors[] = {&string->x, &string->load, &string->shape, &string->work};
  Mat *matrices[] = {&string->stiffness, &string->hessian, &string->shell};
  OK(TaoDestroy(&string->tao));
  for (size_t k = 0; k < PETSC_STATIC_ARRAY_LENGTH(vectors); k++) OK(VecDestroy(vectors[k]));
  for (size_t k = 0; k < PETSC_STATIC_ARRAY_LENGTH(matrices); k++) OK(MatDestroy(matrices[k]));
}

/* Returns the steps of CG for each iteration. */
static double settle(String *string) {
  PetscReal error, steps, iterations;
  ballast_status status;
  OK(VecCopy(string->shape, string->x));
  OK(VecShift(string->x, 0.2));
  OK(TaoSolve(string->tao));
  OK(TaoBallastGetStatus(string->tao, &status, NULL));
  assert_int_equal(status, BALLAST_OPTIMAL);
  OK(VecWAXPY(string->work, -1, string->shape, string->x));
  OK(VecNorm(string->work, NORM_INFINITY, &error));
  assert_near(error, 0, 1e-5);
  OK(TaoBallastGetNumber(string->tao, "cg_iterations", &steps));
  OK(TaoBallastGetNumber(string->tao, "iterations", &iterations));
  return steps / iterations;
}

static double steps_with(const char *options) {
  String string;
  create(&string, false, false, options);
  double steps = settle(&string);
  destroy(&string);
  return steps;
}

static void factors_and_multigrid_shorten_cg(void **state) {
  (void)state;
  const double plain = steps_with("-tao_ballast_hessian_pc_type none");
  assert_true(plain > 30);
  assert_true(steps_with(NULL) < plain / 4);
  assert_true(steps_with("-tao_ballast_hessian_pc_type redundant") <= 2);
  assert_true(
      steps_with(
          "-tao_ballast_hessian_pc_type gamg -tao_ballast_hessian_pc_gamg_coarse_eq_limit 8") <
      plain / 2);
  assert_true(steps_with("-tao_ballast_hessian_pc_type redundant -tao_ballast_hessian fd") <= 2);
}

static void the_prefix_and_a_second_solve(void **state) {
  (void)state;
  String string;
  create(&string, false, false, "-my_tao_ballast_hessian_pc_type redundant");
  OK(TaoSetOptionsPrefix(string.tao, "my_"));
  OK(TaoSetFromOptions(string.tao));
  assert_true(settle(&string) <= 2);
  assert_true(settle(&string) <= 2);
  destroy(&string);
}

static PetscErrorCode read_diagonal(PC pc) {
  String *string;
  Mat matrix;
  OK(PCShellGetContext(pc, &string));
  OK(PCGetOperators(pc, NULL, &matrix));
  OK(MatGetDiagonal(matrix, string->work));
  gather(string->work, string->diagonal);
  return 0;
}

static PetscErrorCode copy(PC pc, Vec in, Vec out) {
  (void)pc;
  return VecCopy(in, out);
}

static void the_programs_own_pc_sees_the_active_bounds(void **state) {
  (void)state;
  for (int shell = 0; shell < 2; shell++) {
    double own[NODES];
    String string;
    PC pc;
    create(&string, true, shell, NULL);
    OK(TaoBallastGetHessianPC(string.tao, &pc));
    OK(PCSetType(pc, PCSHELL));
    OK(PCShellSetContext(pc, &string));
    OK(PCShellSetSetUp(pc, read_diagonal));
    OK(PCShellSetApply(pc, copy));
    settle(&string);
    OK(MatGetDiagonal(string.hessian, string.work));
    gather(string.work, own);
    for (int j = 0; j < NODES; j++) {
      assert_near(own[j], 2 * TENSION + 3 * pow(fmax(wave(j), 0), 2), 0.1);
      if (wave(j) > 0.2) assert_near(string.diagonal[j], own[j], 0.1);
      if (wave(j) < 0) assert_true(string.diagonal[j] > 10 * own[j]);
    }
    destroy(&string);
  }
}

static void with_constraints_and_bounds(void **state) {
  (void)state;
  Program program;
  program_create(&program, (Style){.chain = {.inequalities = true, .bounds = true},
                                   .idle_rank = true,
                                   .options = "-tao_ballast_hessian_pc_type bjacobi"});
  solve_and_compare(&program);
  program_destroy(&program);
}

static PetscErrorCode fail_to_factor(PC pc) {
  return PCSetFailedReason(pc, PC_FACTOR_NUMERIC_ZEROPIVOT);
}

static PetscErrorCode never_applied(PC pc, Vec in, Vec out) {
  (void)pc, (void)in, (void)out;
  return PETSC_ERR_USER;
}

static void cg_goes_without_a_pc_that_has_no_factors(void **state) {
  (void)state;
  String string;
  PC pc;
  create(&string, false, true, NULL);
  OK(TaoBallastGetHessianPC(string.tao, &pc));
  OK(PCSetType(pc, PCSHELL));
  OK(PCShellSetSetUp(pc, fail_to_factor));
  OK(PCShellSetApply(pc, never_applied));
  settle(&string);
  destroy(&string);
}

static void a_pc_needs_a_hessian(void **state) {
  (void)state;
  Program program;
  program_create(&program,
                 (Style){.no_hessian = true, .options = "-tao_ballast_hessian_pc_type jacobi"});
  fail_with(TaoSolve, program.tao, PETSC_ERR_ARG_WRONGSTATE, "call TaoSetHessian()");
  program_destroy(&program);
}

int test_hessian_pc(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(factors_and_multigrid_shorten_cg),
      cmocka_unit_test(the_prefix_and_a_second_solve),
      cmocka_unit_test(the_programs_own_pc_sees_the_active_bounds),
      cmocka_unit_test(with_constraints_and_bounds),
      cmocka_unit_test(cg_goes_without_a_pc_that_has_no_factors),
      cmocka_unit_test(a_pc_needs_a_hessian),
  };
  return cmocka_run_group_tests(tests, NULL, NULL);
}
