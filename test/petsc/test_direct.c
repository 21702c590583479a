/* Direct steps, by the KSP of the KKT system. */
#include "program.h"
#include "suites.h"
#include "wells.h"

/* Without MUMPS they have to be asked for. */
#if defined(PETSC_HAVE_MUMPS)
#define DIRECT ""
#else
#define DIRECT "-tao_ballast_step direct "
#endif
#define KKT " -tao_ballast_kkt_"
#define NAMED KKT "ksp_type preonly"

static void needs_mumps(void) {
  if (!PetscDefined(HAVE_MUMPS)) skip();
}

static bool has_matrix(KSP ksp) {
  PetscBool has;
  OK(KSPGetOperatorsSet(ksp, &has, NULL));
  return has;
}

/* Only a shift takes a second factorization at an iterate, and only the composite step takes CG. */
static void check_direct(const Wells *wells) {
  KSP projections;
  assert_true(wells_figure(wells, "hessian_factorizations") >
              wells_figure(wells, "iterations") + 2);
  assert_near(wells_figure(wells, "cg_iterations"), 0, 0);
  OK(TaoGetKSP(wells->tao, &projections));
  assert_false(has_matrix(projections));
}

/* Returns the iterations. */
static double solve_directly(WellStyle style) {
  Wells wells;
  if (!style.options) style.options = DIRECT;
  wells_create(&wells, style);
  wells_solve(&wells);
  check_direct(&wells);
  const double iterations = wells_figure(&wells, "iterations");
  wells_destroy(&wells);
  return iterations;
}

static void each_form_of_matrix_takes_the_same_path(void **state) {
  (void)state;
  const WellStyle styles[] = {{MATSBAIJ, .block = 1},         {MATSBAIJ, .block = 2},
                              {MATBAIJ, MATBAIJ, .block = 2}, {MATDENSE, .jacobian_type = MATDENSE},
                              {.skip_zeros = true},           {.apart = true}};
  const double iterations = solve_directly((WellStyle){0});
  /* One rank takes the KSP only if that is named. */
  if (PetscDefined(HAVE_MUMPS))
    assert_near(solve_directly((WellStyle){.skip_zeros = true, .options = NAMED}), iterations, 1);
  for (size_t k = 0; k < PETSC_STATIC_ARRAY_LENGTH(styles); k++)
    assert_near(solve_directly(styles[k]), iterations, 1);
}

static void bounds_alone(void **state) {
  (void)state;
  solve_directly((WellStyle){.bounds_alone = true, .apart = true});
  solve_directly((WellStyle){.bounds_alone = true, .options = NAMED});
}

static void a_repeated_constraint(void **state) {
  (void)state;
  solve_directly((WellStyle){.redundant = true});
  solve_directly((WellStyle){.redundant = true, .options = NAMED});
}

static void no_objective(void **state) {
  (void)state;
  Wells wells;
  wells_create(&wells, (WellStyle){.no_objective = true});
  wells_solve(&wells);
  wells_destroy(&wells);
}

/* A rank with no multipliers must start warm too. */
static void a_warm_start(void **state) {
  (void)state;
  Wells wells;
  wells_create(&wells, (WellStyle){.apart = true, .options = DIRECT});
  wells_solve(&wells);
  OK(TaoSetRecycleHistory(wells.tao, PETSC_TRUE));
  wells_solve(&wells);
  assert_true(wells_figure(&wells, "hessian_factorizations") > 0);
  wells_destroy(&wells);
}

/* One equation is repeated with 1 added, so at best each of the two is off by a half. */
static void restoration_finds_the_least_violation(void **state) {
  (void)state;
  Program program;
  double x[VARIABLES], c[MOST_ROWS];
  program_create(&program, (Style){.chain = {.redundant = true, .infeasible = true, .bounds = true},
                                   .idle_rank = true,
                                   .options = NAMED});
  solve_to(&program, BALLAST_INFEASIBLE, TAO_DIVERGED_USER);
  gather(program.x, x);
  chain_constraints(&program.style.chain, x, c);
  assert_near(c[LINKS], 0.5, 1e-4);
  assert_true(figure(&program, "hessian_factorizations") > 0);
  program_destroy(&program);
}

static void curvature_stands_in_for_the_inertia(void **state) {
  (void)state;
  const char *options[] = {
      KKT "pc_type redundant", KKT "ksp_type gmres" KKT "ksp_gmres_restart 50" KKT "pc_type none",
      KKT "ksp_type fgmres" KKT "pc_type fieldsplit" KKT "pc_fieldsplit_type schur" KKT
          "fieldsplit_primal_pc_type redundant" KKT "fieldsplit_dual_pc_type none"};
  for (size_t k = 0; k < PETSC_STATIC_ARRAY_LENGTH(options); k++)
    solve_directly((WellStyle){.options = options[k]});
}

static void mumps_with_no_inertia(void **state) {
  (void)state;
  needs_mumps();
  solve_directly((WellStyle){.options = KKT "pc_type lu" KKT "pc_factor_mat_solver_type mumps"});
}

static PetscErrorCode count_analyses(Tao tao, void *context) {
  PetscObjectId *seen = context, id; /* the last factors', and their count */
  KSP ksp;
  PC pc;
  Mat factors;
  OK(TaoBallastGetKKTKSP(tao, &ksp));
  OK(KSPGetPC(ksp, &pc));
  OK(PCFactorGetMatrix(pc, &factors));
  OK(PetscObjectGetId((PetscObject)factors, &id));
  seen[1] += id != seen[0];
  seen[0] = id;
  return 0;
}

static void only_a_new_pattern_is_analysed(void **state) {
  (void)state;
  needs_mumps();
  for (int grows = 0; grows < 2; grows++) {
    PetscObjectId seen[2] = {0, 0};
    Wells wells;
    wells_create(&wells, (WellStyle){.skip_zeros = grows, .options = NAMED});
    OK(TaoMonitorSet(wells.tao, count_analyses, seen, NULL));
    wells_solve(&wells);
    assert_int_equal(seen[1], 1 + grows);
    wells_destroy(&wells);
  }
}

static void the_prefix_and_a_second_solve(void **state) {
  (void)state;
  Wells wells;
  PetscInt iterations;
  KSPType type;
  KSP ksp;
  wells_create(&wells, (WellStyle){.options = "-my_tao_ballast_kkt_ksp_type richardson"});
  OK(TaoSetOptionsPrefix(wells.tao, "my_"));
  OK(TaoSetFromOptions(wells.tao));
  for (int k = 0; k < 2; k++) {
    wells_solve(&wells);
    check_direct(&wells);
  }
  OK(TaoBallastGetKKTKSP(wells.tao, &ksp));
  OK(KSPGetType(ksp, &type));
  assert_string_equal(type, KSPRICHARDSON);
  OK(TaoGetLinearSolveIterations(wells.tao, &iterations));
  assert_true((double)iterations >= wells_figure(&wells, "iterations"));
  wells_destroy(&wells);
}

static void take_composite_steps(Wells *wells) {
  OK(TaoSetMaximumIterations(wells->tao, 2));
  OK(TaoSolve(wells->tao));
  assert_true(wells_figure(wells, "cg_iterations") > 0);
  assert_near(wells_figure(wells, "hessian_factorizations"), 0, 0);
}

static void a_program_keeps_the_solvers_that_it_chose(void **state) {
  (void)state;
  const char *options[] = {"-tao_ballast_hessian_pc_type jacobi", "-tao_ballast_projection krylov",
                           "-tao_ballast_pc_type jacobi"};
  int ranks;
  OK(MPI_Comm_size(PETSC_COMM_WORLD, &ranks));
  /* One rank projects without the KSP. */
  for (int k = 0; k < (ranks > 1 ? 3 : 2); k++) {
    Wells wells;
    wells_create(&wells, (WellStyle){.options = options[k]});
    take_composite_steps(&wells);
    wells_destroy(&wells);
  }
  solve_directly((WellStyle){.options = "-tao_ballast_pc_type jacobi -tao_ballast_hessian_pc_type "
                                        "jacobi -tao_ballast_step direct"});
}

static void shells_and_named_states_keep_the_composite_step(void **state) {
  (void)state;
  const Style styles[] = {{.shell = true, .second_matrix = true}, {.name_states = true}};
  for (size_t k = 0; k < PETSC_STATIC_ARRAY_LENGTH(styles); k++) {
    Program program;
    Style style = styles[k];
    style.chain.bounds = true;
    style.options = KKT "pc_type redundant";
    program_create(&program, style);
    solve_and_compare(&program);
    assert_near(figure(&program, "hessian_factorizations"), 0, 0);
    OK(PetscOptionsInsertString(NULL, "-tao_ballast_step direct"));
    OK(TaoSetFromOptions(program.tao));
    fail_with(TaoSolve, program.tao, PETSC_ERR_ARG_WRONG, "step=direct needs");
    program_destroy(&program);
  }
}

/* The calls that succeed on the last rank, and then what it does. */
typedef struct {
  int set_ups, applications;
  PetscErrorCode code; /* 0 for a failure that is no error */
} Brittle;

static bool breaks(int *calls_left) {
  int rank, ranks;
  OK(MPI_Comm_rank(PETSC_COMM_WORLD, &rank));
  OK(MPI_Comm_size(PETSC_COMM_WORLD, &ranks));
  return rank == ranks - 1 && --*calls_left < 0;
}

static PetscErrorCode set_up_brittle(PC pc) {
  Brittle *brittle;
  OK(PCShellGetContext(pc, &brittle));
  if (!breaks(&brittle->set_ups)) return 0;
  PetscCheck(!brittle->code, PETSC_COMM_SELF, brittle->code, "the PC is in pieces");
  return PCSetFailedReason(pc, PC_FACTOR_OUTMEMORY);
}

static PetscErrorCode apply_brittle(PC pc, Vec in, Vec out) {
  Brittle *brittle;
  OK(PCShellGetContext(pc, &brittle));
  OK(VecCopy(in, out));
  PetscCheck(!breaks(&brittle->applications), PETSC_COMM_SELF, brittle->code,
             "the PC is in pieces");
  return 0;
}

static void create_with(Wells *wells, Brittle *brittle, bool bounds_alone) {
  KSP ksp;
  PC pc;
  wells_create(wells, (WellStyle){.bounds_alone = bounds_alone});
  OK(TaoBallastGetKKTKSP(wells->tao, &ksp));
  OK(KSPGetPC(ksp, &pc));
  OK(PCSetType(pc, PCSHELL));
  OK(PCShellSetContext(pc, brittle));
  OK(PCShellSetSetUp(pc, set_up_brittle));
  OK(PCShellSetApply(pc, apply_brittle));
}

static void an_error_of_the_ksp_reaches_every_rank(void **state) {
  (void)state;
  Brittle faults[] = {{1, 1000, PETSC_ERR_USER}, {1000, 3, PETSC_ERR_USER}};
  for (size_t k = 0; k < PETSC_STATIC_ARRAY_LENGTH(faults); k++) {
    Wells wells;
    create_with(&wells, &faults[k], false);
    fail_with(TaoSolve, wells.tao, PETSC_ERR_USER, "the PC is in pieces");
    wells_destroy(&wells);
  }
}

static void composite_steps_follow_a_ksp_that_fails(void **state) {
  (void)state;
  Brittle faults[] = {{1, 1000, 0},
                      {1, 1000, PETSC_ERR_MAT_LU_ZRPVT},
                      {1000, 3, PETSC_ERR_NOT_CONVERGED},
                      {100000, 100000, 0}};
  for (size_t k = 0; k < PETSC_STATIC_ARRAY_LENGTH(faults); k++) {
    Wells wells;
    create_with(&wells, &faults[k], k == 1 || k == 2); /* which is quicker */
    wells_solve(&wells);
    assert_true(wells_figure(&wells, "cg_iterations") > 0);
    wells_destroy(&wells);
  }
}

int test_direct(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(each_form_of_matrix_takes_the_same_path),
      cmocka_unit_test(bounds_alone),
      cmocka_unit_test(a_repeated_constraint),
      cmocka_unit_test(no_objective),
      cmocka_unit_test(a_warm_start),
      cmocka_unit_test(restoration_finds_the_least_violation),
      cmocka_unit_test(curvature_stands_in_for_the_inertia),
      cmocka_unit_test(mumps_with_no_inertia),
      cmocka_unit_test(only_a_new_pattern_is_analysed),
      cmocka_unit_test(the_prefix_and_a_second_solve),
      cmocka_unit_test(a_program_keeps_the_solvers_that_it_chose),
      cmocka_unit_test(shells_and_named_states_keep_the_composite_step),
      cmocka_unit_test(an_error_of_the_ksp_reaches_every_rank),
      cmocka_unit_test(composite_steps_follow_a_ksp_that_fails),
  };
  return cmocka_run_group_tests(tests, NULL, NULL);
}
