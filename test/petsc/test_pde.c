/* The chain through TAO's PDE-constrained interface, with the habits of programs written for LCL:
 * the shells work at the point that any routine saw last, and the equations use what the state
 * Jacobian's routine left behind. */
#include "program.h"
#include "suites.h"

typedef enum { NO_INVERSE, ROUGH, UNTRANSPOSED, USELESS } Inverse;

typedef struct {
  Program program;
  Inverse inverse;
  bool reversed; /* each rank names the variables of another */
  IS sets[2];
  Mat matrices[2], inverse_matrix; /* the state's, then the design's */
  double prepared[VARIABLES];
  int solves;
} Pde;

static int variable_of(const Pde *pde, int part, int column) {
  return 2 * (pde->reversed ? LINKS - 1 - column : column) + part;
}

static void jacobian_now(const Pde *pde, double *entries) {
  chain_jacobian(&pde->program.style.chain, pde->program.seen, entries);
}

static PetscErrorCode apply(Mat shell, Vec in, Vec out, Site site) {
  double entries[MOST_ROWS * VARIABLES], v[LINKS], product[LINKS] = {0};
  Pde *pde;
  OK(MatShellGetContext(shell, &pde));
  jacobian_now(pde, entries);
  gather(in, v);
  for (int i = 0; i < LINKS; i++)
    for (int k = 0; k < LINKS; k++)
      product[site == AT_PRODUCT ? i : k] +=
          entries[i * VARIABLES + variable_of(pde, shell == pde->matrices[1], k)] *
          v[site == AT_PRODUCT ? k : i];
  scatter(product, out);
  return finish(&pde->program, site, out);
}

static PetscErrorCode multiply(Mat shell, Vec in, Vec out) {
  return apply(shell, in, out, AT_PRODUCT);
}
static PetscErrorCode transpose(Mat shell, Vec in, Vec out) {
  return apply(shell, in, out, AT_TRANSPOSE);
}

/* A few Gauss-Seidel sweeps from what is in `out`, with an absolute tolerance. */
static PetscErrorCode sweep(Mat shell, Vec in, Vec out, bool transposed) {
  double entries[MOST_ROWS * VARIABLES], b[LINKS], v[LINKS];
  Pde *pde;
  OK(MatShellGetContext(shell, &pde));
  jacobian_now(pde, entries);
  gather(in, b);
  gather(out, v);
  for (int step = 0; step < 6 * LINKS; step++) {
    int link = step % LINKS, own = variable_of(pde, 0, link) / 2;
    double residual = b[transposed ? own : link];
    for (int k = 0; k < LINKS; k++)
      residual -= v[k] * (transposed ? entries[k * VARIABLES + 2 * link]
                                     : entries[link * VARIABLES + variable_of(pde, 0, k)]);
    if (fabs(residual) > 1e-6)
      v[transposed ? link : own] += residual / entries[link * VARIABLES + 2 * link];
  }
  for (int k = 0; pde->inverse == USELESS && k < LINKS; k++) v[k] = -b[k];
  scatter(v, out);
  pde->solves++;
  return finish(&pde->program, AT_INVERSE, out);
}

static PetscErrorCode solve(Mat shell, Vec in, Vec out) { return sweep(shell, in, out, false); }
static PetscErrorCode solve_transpose(Mat shell, Vec in, Vec out) {
  return sweep(shell, in, out, true);
}

static void assemble(const Pde *pde, int part) {
  double entries[MOST_ROWS * VARIABLES];
  Mat matrix = pde->matrices[part];
  PetscInt first, end;
  if (pde->program.style.shell) return;
  jacobian_now(pde, entries);
  OK(MatGetOwnershipRange(matrix, &first, &end));
  for (PetscInt i = first; i < end; i++)
    for (int k = 0; k < LINKS; k++) {
      double entry = entries[i * VARIABLES + variable_of(pde, part, k)];
      if (entry != 0) OK(MatSetValue(matrix, i, k, entry, INSERT_VALUES));
    }
  OK(MatAssemblyBegin(matrix, MAT_FINAL_ASSEMBLY));
  OK(MatAssemblyEnd(matrix, MAT_FINAL_ASSEMBLY));
}

static PetscErrorCode state_jacobian(Tao tao, Vec X, Mat J, Mat second, Mat inverse,
                                     void *context) {
  (void)tao, (void)J, (void)second, (void)inverse;
  Pde *pde = context;
  read_point(&pde->program, X, pde->prepared);
  assemble(pde, 0);
  return finish(&pde->program, AT_EQUALITY_JACOBIAN, NULL);
}

static PetscErrorCode design_jacobian(Tao tao, Vec X, Mat J, void *context) {
  (void)tao, (void)J;
  Pde *pde = context;
  double x[VARIABLES];
  read_point(&pde->program, X, x);
  assemble(pde, 1);
  return 0;
}

static PetscErrorCode equations(Tao tao, Vec X, Vec C, void *context) {
  (void)tao;
  Pde *pde = context;
  double x[VARIABLES], c[MOST_ROWS];
  read_point(&pde->program, X, x);
  assert_memory_equal(x, pde->prepared, sizeof x);
  chain_constraints(&pde->program.style.chain, x, c);
  scatter(c, C);
  return finish(&pde->program, AT_EQUALITIES, C);
}

static Mat create_shell(Pde *pde, PetscInt size, PetscErrorCode (*product)(Mat, Vec, Vec),
                        PetscErrorCode (*transposed)(Mat, Vec, Vec)) {
  Mat shell;
  OK(MatCreateShell(PETSC_COMM_WORLD, size, size, LINKS, LINKS, pde, &shell));
  OK(MatShellSetOperation(shell, MATOP_MULT, BL_OPERATION(product)));
  if (transposed) OK(MatShellSetOperation(shell, MATOP_MULT_TRANSPOSE, BL_OPERATION(transposed)));
  return shell;
}

static void create(Pde *pde, Style style, Inverse inverse, bool reversed) {
  PetscInt first, end;
  *pde = (Pde){.inverse = inverse, .reversed = reversed};
  style.own_equalities = true;
  program_create(&pde->program, style);
  Tao tao = pde->program.tao;
  Vec values = pde->program.equalities.values;
  OK(VecGetOwnershipRange(values, &first, &end));
  const PetscInt size = end - first;
  for (int part = 0; part < 2; part++) {
    OK(ISCreateStride(PETSC_COMM_WORLD, size, size ? variable_of(pde, part, (int)first) : 0,
                      reversed ? -2 : 2, &pde->sets[part]));
    if (style.shell)
      pde->matrices[part] = create_shell(pde, size, multiply, transpose);
    else
      OK(MatCreateAIJ(PETSC_COMM_WORLD, size, size, LINKS, LINKS, PetscMin(size, 3), NULL, 3, NULL,
                      &pde->matrices[part]));
  }
  if (inverse != NO_INVERSE)
    pde->inverse_matrix =
        create_shell(pde, size, solve, inverse == UNTRANSPOSED ? NULL : solve_transpose);
  OK(TaoSetConstraintsRoutine(tao, values, equations, pde));
  OK(TaoSetJacobianStateRoutine(tao, pde->matrices[0], NULL, pde->inverse_matrix, state_jacobian,
                                pde));
  OK(TaoSetJacobianDesignRoutine(tao, pde->matrices[1], design_jacobian, pde));
  OK(TaoSetStateDesignIS(tao, pde->sets[0], pde->sets[1]));
}

static void destroy(Pde *pde) {
  program_destroy(&pde->program);
  for (int part = 0; part < 2; part++) {
    OK(ISDestroy(&pde->sets[part]));
    OK(MatDestroy(&pde->matrices[part]));
  }
  OK(MatDestroy(&pde->inverse_matrix));
}

/* Returns whether the steps came from the state solver to the end. */
static bool agree(Style style, Inverse inverse, bool reversed) {
  double x[VARIABLES], c[MOST_ROWS], violation = 0;
  Pde pde;
  create(&pde, style, inverse, reversed);
  solve_and_compare(&pde.program);
  assert_int_equal(pde.solves > 0, inverse != NO_INVERSE);
  gather(pde.program.x, x);
  chain_constraints(&style.chain, x, c);
  for (int i = 0; i < LINKS; i++) violation = fmax(violation, fabs(c[i]));
  assert_near(figure(&pde.program, "violation"), violation, 1e-15);
  bool eliminated = figure(&pde.program, "state_solves") > 0 &&
                    figure(&pde.program, "projection_iterations") == 0;
  destroy(&pde);
  return eliminated;
}

static const Style PLAIN = {.shell = true, .no_hessian = true};

static void the_states_are_eliminated_by_a_rough_inverse(void **state) {
  (void)state;
  assert_true(agree(PLAIN, ROUGH, false));
  Style style = {
      .shell = true, .no_hessian = true, .chain.bounds = true, .combined = true, .idle_rank = true};
  assert_true(agree(style, ROUGH, true));
}

static void the_ksp_stands_in_for_an_inverse(void **state) {
  (void)state;
  assert_true(agree(PLAIN, NO_INVERSE, false));
}

static void assembled_parts_are_factored_on_one_rank(void **state) {
  (void)state;
  int ranks;
  OK(MPI_Comm_size(PETSC_COMM_WORLD, &ranks));
  assert_int_equal(agree((Style){.no_hessian = true}, NO_INVERSE, ranks == 1), ranks > 1);
}

static void a_hessian_and_inequalities_keep_the_state_solver(void **state) {
  (void)state;
  assert_true(agree((Style){.shell = true}, ROUGH, true));
  assert_true(agree((Style){.shell = true, .chain = {.inequalities = true, .bounds = true}},
                    NO_INVERSE, false));
}

static void it_can_precondition_projections_instead(void **state) {
  (void)state;
  Style asked = PLAIN;
  asked.options = "-tao_ballast_projection krylov";
  assert_false(agree(asked, ROUGH, false));
}

static void a_bound_on_the_states_holds(void **state) {
  (void)state;
  double x[VARIABLES], limits[VARIABLES], highest = -INFINITY;
  Vec lower, upper;
  Pde pde;
  create(&pde, PLAIN, ROUGH, false);
  OK(VecDuplicate(pde.program.x, &lower));
  OK(VecDuplicate(pde.program.x, &upper));
  for (int j = 0; j < VARIABLES; j++) limits[j] = j % 2 ? PETSC_INFINITY : 0.3;
  scatter(limits, upper);
  OK(VecSet(lower, PETSC_NINFINITY));
  OK(TaoSetVariableBounds(pde.program.tao, lower, upper));
  solve_to(&pde.program, BALLAST_OPTIMAL, TAO_CONVERGED_GATOL);
  gather(pde.program.x, x);
  for (int j = 0; j < VARIABLES; j += 2) highest = fmax(highest, x[j]);
  assert_near(highest, 0.3, 1e-5);
  OK(VecDestroy(&lower));
  OK(VecDestroy(&upper));
  destroy(&pde);
}

static void a_useless_inverse_does_no_harm(void **state) {
  (void)state;
  agree(PLAIN, USELESS, false);
}

static void failures_on_one_rank(void **state) {
  (void)state;
  const Site sites[] = {AT_OBJECTIVE,         AT_GRADIENT,  AT_EQUALITIES,
                        AT_EQUALITY_JACOBIAN, AT_TRANSPOSE, AT_INVERSE};
  for (size_t k = 0; k < PETSC_STATIC_ARRAY_LENGTH(sites); k++) {
    Style style = PLAIN;
    Pde pde;
    style.fault =
        (Fault){REFUSE, sites[k], sites[k] == AT_TRANSPOSE || sites[k] == AT_INVERSE ? 20 : 3};
    agree(style, ROUGH, false);
    style.fault.kind = RAISE;
    create(&pde, style, ROUGH, false);
    fail_with(TaoSolve, pde.program.tao, PETSC_ERR_USER, "tangled");
    destroy(&pde);
  }
}

static void an_error_inside_the_ksp_reaches_every_rank(void **state) {
  (void)state;
  Style style = PLAIN;
  Pde pde;
  style.fault = (Fault){RAISE, AT_PRODUCT, 4};
  create(&pde, style, NO_INVERSE, false);
  fail_with(TaoSolve, pde.program.tao, PETSC_ERR_USER, "tangled");
  destroy(&pde);
}

static void a_limit_leaves_a_better_point(void **state) {
  (void)state;
  double x[VARIABLES], start[VARIABLES] = {0};
  Style style = PLAIN;
  PetscReal f;
  Pde pde;
  style.options = "-tao_max_it 3";
  create(&pde, style, ROUGH, false);
  solve_to(&pde.program, BALLAST_ITERATION_LIMIT, TAO_DIVERGED_MAXITS);
  gather(pde.program.x, x);

  OK(TaoGetSolutionStatus(pde.program.tao, NULL, &f, NULL, NULL, NULL, NULL));
  assert_near(f, chain_objective(x), 0);
  assert_true(f < chain_objective(start));
  destroy(&pde);
}

static void mistakes_are_named(void **state) {
  (void)state;
  PetscInt size;
  IS beyond, none;
  Pde pde;
  create(&pde, PLAIN, UNTRANSPOSED, false);
  Tao tao = pde.program.tao;
  fail_with(TaoSolve, tao, PETSC_ERR_SUP, "inverse needs MATOP_MULT_TRANSPOSE");
  OK(ISGetLocalSize(pde.sets[0], &size));
  OK(ISCreateStride(PETSC_COMM_WORLD, size, VARIABLES, 1, &beyond));
  OK(ISCreateStride(PETSC_COMM_WORLD, 0, 0, 1, &none));
  const struct {
    IS design;
    PetscErrorCode code;
    const char *cause;
  } cases[] = {
      {NULL, PETSC_ERR_ARG_WRONGSTATE, "both sets"},
      {pde.sets[0], PETSC_ERR_ARG_WRONG, "each variable once"},
      {beyond, PETSC_ERR_ARG_OUTOFRANGE, "does not have"},
      {none, PETSC_ERR_ARG_SIZ, "TaoSetJacobianDesignRoutine() must have the local sizes"}};
  for (size_t k = 0; k < PETSC_STATIC_ARRAY_LENGTH(cases); k++) {
    OK(TaoSetStateDesignIS(tao, pde.sets[0], cases[k].design));
    fail_with(TaoSolve, tao, cases[k].code, cases[k].cause);
  }
  OK(TaoSetEqualityConstraintsRoutine(tao, pde.program.equalities.values, equations, &pde));
  fail_with(TaoSolve, tao, PETSC_ERR_SUP, "not from both");
  OK(ISDestroy(&beyond));
  OK(ISDestroy(&none));
  destroy(&pde);

  program_create(&pde.program, (Style){.own_equalities = true});
  OK(TaoSetConstraintsRoutine(pde.program.tao, pde.program.equalities.values, equations, &pde));
  fail_with(TaoSolve, pde.program.tao, PETSC_ERR_ARG_WRONGSTATE,
            "needs TaoSetJacobianStateRoutine");
  program_destroy(&pde.program);
}

int test_pde(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(the_states_are_eliminated_by_a_rough_inverse),
      cmocka_unit_test(the_ksp_stands_in_for_an_inverse),
      cmocka_unit_test(assembled_parts_are_factored_on_one_rank),
      cmocka_unit_test(a_hessian_and_inequalities_keep_the_state_solver),
      cmocka_unit_test(it_can_precondition_projections_instead),
      cmocka_unit_test(a_bound_on_the_states_holds),
      cmocka_unit_test(a_useless_inverse_does_no_harm),
      cmocka_unit_test(failures_on_one_rank),
      cmocka_unit_test(an_error_inside_the_ksp_reaches_every_rank),
      cmocka_unit_test(a_limit_leaves_a_better_point),
      cmocka_unit_test(mistakes_are_named),
  };
  return cmocka_run_group_tests(tests, NULL, NULL);
}
