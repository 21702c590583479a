/* TAO's tolerances, limits, monitors and viewers, and Ballast's options. */
#include "program.h"
#include "suites.h"

static double iterations_until(const char *options, ballast_status status,
                               TaoConvergedReason reason) {
  Program program;
  program_create(&program, (Style){.options = options});
  solve_to(&program, status, reason);
  double iterations = figure(&program, "iterations");
  program_destroy(&program);
  return iterations;
}

static void tolerances(void **state) {
  (void)state;
  double full = iterations_until(NULL, BALLAST_OPTIMAL, TAO_CONVERGED_GATOL);
  double loose =
      iterations_until("-tao_gatol 1e-2 -tao_catol 1e-2", BALLAST_OPTIMAL, TAO_CONVERGED_GATOL);
  assert_true(loose < full);
  assert_true(iterations_until("-tao_ballast_opt_tol 1e-2 -tao_ballast_feas_tol 1e-2",
                               BALLAST_OPTIMAL, TAO_CONVERGED_GATOL) == loose);
  assert_true(iterations_until("-tao_gttol 0.1 -tao_crtol 0.1", BALLAST_STOPPED,
                               TAO_CONVERGED_GTTOL) < full);
  assert_true(iterations_until("-tao_grtol 0.1 -tao_crtol 0.1", BALLAST_STOPPED,
                               TAO_CONVERGED_GRTOL) < full);
}

static void limits(void **state) {
  (void)state;
  assert_true(iterations_until("-tao_max_it 2", BALLAST_ITERATION_LIMIT, TAO_DIVERGED_MAXITS) == 2);
  assert_true(iterations_until("-tao_max_it 2 -tao_ballast_max_iter 1", BALLAST_ITERATION_LIMIT,
                               TAO_DIVERGED_MAXITS) == 1);
  assert_true(iterations_until("-tao_max_funcs 2", BALLAST_STOPPED, TAO_DIVERGED_MAXFCN) <= 2);
  assert_true(iterations_until("-tao_fmin 100", BALLAST_STOPPED, TAO_CONVERGED_MINF) == 0);
  assert_true(iterations_until("-tao_trust0 1e-6 -tao_steptol 1e-3", BALLAST_STOPPED,
                               TAO_DIVERGED_TR_REDUCTION) == 1);
}

static void the_noise_floor_counts_as_converged(void **state) {
  (void)state;
  iterations_until("-tao_ballast_noise 1e-3 -tao_ballast_average 0 -tao_gatol 0",
                   BALLAST_NOISE_FLOOR, TAO_CONVERGED_STEPTOL);
}

static void contradictory_constraints(void **state) {
  (void)state;
  Program program;
  program_create(&program, (Style){.chain = {.redundant = true, .infeasible = true}});
  solve_to(&program, BALLAST_INFEASIBLE, TAO_DIVERGED_USER);
  assert_near(figure(&program, "violation"), 0.5, 1e-4);
  program_destroy(&program);
}

static PetscErrorCode check_iterate(Tao tao, void *context) {
  const Program *program = context;
  double x[VARIABLES];
  PetscInt iteration;
  PetscReal f, violation;
  OK(TaoGetSolutionStatus(tao, &iteration, &f, NULL, &violation, NULL, NULL));
  gather(program->x, x);
  assert_int_equal(iteration + 1, program->calls[AT_MONITOR]);
  assert_near(f, chain_objective(x), 1e-12);
  assert_near(violation, figure(program, "violation"), 0);
  return 0;
}

static void monitors_and_history(void **state) {
  (void)state;
  Program program;
  PetscReal objectives[100];
  PetscInt count;
  program_create(&program, (Style){0});
  OK(TaoMonitorSet(program.tao, check_iterate, &program, NULL));
  OK(TaoSetConvergenceHistory(program.tao, objectives, NULL, NULL, NULL, 100, PETSC_TRUE));
  solve_and_compare(&program);
  OK(TaoGetConvergenceHistory(program.tao, NULL, NULL, NULL, NULL, &count));
  assert_int_equal(count, (int)figure(&program, "iterations") + 1);
  assert_int_equal(count, program.calls[AT_MONITOR]);
  assert_near(objectives[count - 1], figure(&program, "objective"), 0);
  program_destroy(&program);
}

static PetscErrorCode count_update(Tao tao, PetscInt iteration, void *updates) {
  (void)tao;
  assert_int_equal(iteration, (*(int *)updates)++);
  return 0;
}

static PetscErrorCode converge_at_two(Tao tao, void *unused) {
  (void)unused;
  PetscInt iteration;
  OK(TaoGetIterationNumber(tao, &iteration));
  return iteration == 2 ? TaoSetConvergedReason(tao, TAO_CONVERGED_USER) : 0;
}

static void the_programs_own_test_and_update(void **state) {
  (void)state;
  Program program;
  int updates = 0;
  program_create(&program, (Style){0});
  OK(TaoSetConvergenceTest(program.tao, converge_at_two, NULL));
  OK(TaoSetUpdate(program.tao, count_update, &updates));
  solve_to(&program, BALLAST_STOPPED, TAO_CONVERGED_USER);
  assert_int_equal(updates, 2);
  program_destroy(&program);
}

static void a_prefix_applies_to_the_options_and_the_ksp(void **state) {
  (void)state;
  Program program;
  KSP ksp;
  KSPType type;
  program_create(&program, (Style){.options = "-my_tao_ballast_projection krylov "
                                              "-my_tao_ballast_ksp_type richardson"});
  OK(TaoSetOptionsPrefix(program.tao, "my_"));
  OK(TaoSetFromOptions(program.tao));
  solve_and_compare(&program);
  OK(TaoGetKSP(program.tao, &ksp));
  OK(KSPGetType(ksp, &type));
  assert_string_equal(type, KSPRICHARDSON);
  program_destroy(&program);
}

static void a_bad_option_is_named(void **state) {
  (void)state;
  Program program;
  program_create(&program, (Style){0});
  OK(PetscOptionsSetValue(NULL, "-tao_ballast_noise_f", "-1"));
  fail_with(TaoSetFromOptions, program.tao, PETSC_ERR_ARG_WRONG, "noise_f");
  program_destroy(&program);
}

static void direct_projections_need_one_rank(void **state) {
  (void)state;
  const char *options[] = {"-tao_ballast_projection spqr", "-tao_ballast_projection cholmod"};
  for (int k = 0; k < 2; k++) {
    Program program;
    program_create(&program, (Style){.options = options[k]});
    if (program.ranks == 1) {
      solve_and_compare(&program);
      assert_near(figure(&program, "rank"), LINKS, 0);
    } else {
      fail_with(TaoSolve, program.tao, PETSC_ERR_SUP, "one rank only");
    }
    program_destroy(&program);
  }
}

/* The first radius is measured in the variables' scales, so it bounds the first step. */
static void scales_shape_the_region(void **state) {
  (void)state;
  double scales[VARIABLES], x[VARIABLES], square = 0;
  Program program;
  Vec variables;
  program_create(&program,
                 (Style){.chain.unconstrained = true, .options = "-tao_trust0 0.01 -tao_max_it 1"});
  for (int j = 0; j < VARIABLES; j++) scales[j] = j % 4 ? 0.125 : 4;
  OK(VecDuplicate(program.x, &variables));
  scatter(scales, variables);
  OK(TaoBallastSetScales(program.tao, 1, variables, NULL, NULL));
  OK(VecDestroy(&variables));
  solve_to(&program, BALLAST_ITERATION_LIMIT, TAO_DIVERGED_MAXITS);
  gather(program.x, x);
  for (int j = 0; j < VARIABLES; j++) square += pow(x[j] / scales[j], 2);
  assert_near(sqrt(square), 0.01, 1e-6);
  program_destroy(&program);
}

static void scales_of_constraints_are_checked(void **state) {
  (void)state;
  Program program;
  Vec scales;
  program_create(&program, (Style){.chain.inequalities = true});
  OK(VecDuplicate(program.inequalities.values, &scales));
  OK(VecSet(scales, -1));
  OK(TaoBallastSetScales(program.tao, 0, NULL, scales, NULL));
  fail_with(TaoSolve, program.tao, PETSC_ERR_ARG_SIZ, "scales of the equalities");
  OK(TaoBallastSetScales(program.tao, 0, NULL, NULL, scales));
  fail_with(TaoSolve, program.tao, PETSC_ERR_ARG_WRONG,
            program.ranks == 1 ? "constraint 8" : "scale");
  OK(VecSet(scales, 4));
  solve_and_compare(&program);
  OK(VecDestroy(&scales));
  program_destroy(&program);
}

static void each_output_has_its_own_noise(void **state) {
  (void)state;
  double given[LINKS], found[LINKS], x[VARIABLES], c[MOST_ROWS];
  Program program;
  Vec equalities, inequalities;
  PetscReal objective;
  program_create(&program, (Style){.chain.inequalities = true, .options = "-tao_max_it 1"});
  Tao tao = program.tao;
  OK(VecDuplicate(program.equalities.values, &equalities));
  OK(VecDuplicate(program.inequalities.values, &inequalities));
  for (int i = 0; i < LINKS; i++) given[i] = 1e-6 * (i + 1);
  scatter(given, equalities);
  OK(VecSet(inequalities, 1e-5));
  OK(TaoBallastSetNoise(tao, BALLAST_VALUES, 3e-7, equalities, NULL));
  OK(TaoBallastSetRelativeNoise(tao, BALLAST_VALUES, 0, NULL, inequalities));
  solve_to(&program, BALLAST_ITERATION_LIMIT, TAO_DIVERGED_MAXITS);
  OK(TaoBallastGetNoise(tao, BALLAST_VALUES, &objective, program.equalities.values,
                        program.inequalities.values));
  assert_near(objective, 3e-7, 1e-15);
  gather(program.equalities.values, found);
  for (int i = 0; i < LINKS; i++) assert_near(found[i], given[i], 1e-15);
  gather(program.inequalities.values, found);
  gather(program.x, x);
  chain_constraints(&program.style.chain, x, c);
  assert_near(found[1], 1e-5 * c[LINKS + 1], 1e-5);
  OK(TaoBallastSetNoise(tao, BALLAST_DERIVATIVES, 0, inequalities, NULL));
  fail_with(TaoSolve, tao, PETSC_ERR_ARG_SIZ, "noise levels of the equalities");
  OK(VecDestroy(&equalities));
  OK(VecDestroy(&inequalities));
  program_destroy(&program);
}

/* The pattern grows, so on one rank the solver starts again. */
static void the_budget_of_evaluations(void **state) {
  (void)state;
  Program program;
  program_create(&program, (Style){.skip_zeros = true,
                                   .chain.inequalities = true,
                                   .options = "-tao_ballast_max_evaluations 5"});
  solve_to(&program, BALLAST_ITERATION_LIMIT, TAO_DIVERGED_MAXITS);
  /* On one rank, the probe for the first pattern sees the start point too. */
  assert_in_range(program.calls[AT_OBJECTIVE], 4, 6);
  program_destroy(&program);
}

static PetscErrorCode get_status(Tao tao) { return TaoBallastGetStatus(tao, NULL, NULL); }

static void before_a_solve_and_after_a_change_of_type(void **state) {
  (void)state;
  Program program;
  ballast_status status;
  program_create(&program, (Style){0});
  OK(TaoBallastGetStatus(program.tao, &status, NULL));
  assert_int_equal(status, BALLAST_UNSOLVED);
  assert_true(isnan(figure(&program, "objective")));
  OK(TaoSetType(program.tao, TAOALMM));
  fail_with(get_status, program.tao, PETSC_ERR_ARG_WRONG, "not ballast");
  OK(TaoSetType(program.tao, TAOBALLAST));
  solve_and_compare(&program);
  program_destroy(&program);
}

int test_interface(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(tolerances),
      cmocka_unit_test(limits),
      cmocka_unit_test(the_noise_floor_counts_as_converged),
      cmocka_unit_test(contradictory_constraints),
      cmocka_unit_test(monitors_and_history),
      cmocka_unit_test(the_programs_own_test_and_update),
      cmocka_unit_test(a_prefix_applies_to_the_options_and_the_ksp),
      cmocka_unit_test(a_bad_option_is_named),
      cmocka_unit_test(direct_projections_need_one_rank),
      cmocka_unit_test(scales_shape_the_region),
      cmocka_unit_test(scales_of_constraints_are_checked),
      cmocka_unit_test(each_output_has_its_own_noise),
      cmocka_unit_test(the_budget_of_evaluations),
      cmocka_unit_test(before_a_solve_and_after_a_change_of_type),
  };
  return cmocka_run_group_tests(tests, NULL, NULL);
}
