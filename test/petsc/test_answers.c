/* However the program is written, and on any number of ranks, TAO gives the serial answer. */
#include "program.h"
#include "suites.h"

static const Chain GENERAL = {.inequalities = true, .bounds = true};

static void agree(Style style) {
  Program program;
  program_create(&program, style);
  solve_and_compare(&program);
  program_destroy(&program);
}

static void agree_assembled_and_shell(Style style) {
  agree(style);
  style.shell = true;
  agree(style);
}

static void equalities(void **state) {
  (void)state;
  agree_assembled_and_shell((Style){0});
}

static void no_hessian(void **state) {
  (void)state;
  agree((Style){.no_hessian = true});
}

static void no_constraints(void **state) {
  (void)state;
  agree((Style){.chain = {.unconstrained = true, .bounds = true}});
}

static void bounds_and_inequalities(void **state) {
  (void)state;
  Answer serial = chain_solve(GENERAL);
  int at_lower = 0, at_upper = 0;
  for (int j = 0; j < VARIABLES; j++) {
    at_lower += serial.z[j] < -1e-3;
    at_upper += serial.z[j] > 1e-3;
  }
  assert_true(at_lower > 0 && at_upper > 0 && serial.y[LINKS] < -1e-3);
  agree_assembled_and_shell((Style){.chain = GENERAL});
}

static void redundant_constraints(void **state) {
  (void)state;
  agree_assembled_and_shell((Style){.chain.redundant = true});
  agree((Style){.chain.redundant = true, .options = "-tao_ballast_projection krylov"});
}

static void a_rank_that_owns_nothing(void **state) {
  (void)state;
  agree((Style){.idle_rank = true, .chain = GENERAL});
  agree((Style){.idle_rank = true, .shell = true});
  agree((Style){.idle_rank = true, .name_states = true});
}

static void a_pattern_that_grows(void **state) {
  (void)state;
  Program program;
  PetscInt iterations;
  program_create(&program, (Style){.skip_zeros = true, .chain.inequalities = true});
  solve_and_compare(&program);
  OK(TaoGetIterationNumber(program.tao, &iterations));
  assert_int_equal(program.calls[AT_MONITOR], iterations + 1);
  program_destroy(&program);
}

static void one_routine_for_objective_and_gradient(void **state) {
  (void)state;
  Program apart, together;
  program_create(&apart, (Style){0});
  solve_and_compare(&apart);
  program_create(&together, (Style){.combined = true});
  solve_and_compare(&together);
  assert_int_equal(together.calls[AT_OBJECTIVE], apart.calls[AT_OBJECTIVE]);
  program_destroy(&apart);
  program_destroy(&together);
}

static double iterations_per_projection(Style style) {
  Program program;
  program_create(&program, style);
  solve_and_compare(&program);
  double ratio = figure(&program, "projection_iterations") / figure(&program, "projections");
  program_destroy(&program);
  return ratio;
}

static void the_default_factorization_is_exact(void **state) {
  (void)state;
  Style style = {.chain = GENERAL, .options = "-tao_ballast_projection krylov"};
  assert_true(iterations_per_projection(style) <= 2);
}

static void a_shell_is_preconditioned_by_its_second_matrix(void **state) {
  (void)state;
  assert_true(iterations_per_projection((Style){.shell = true, .second_matrix = true}) <= 2);
  agree((Style){.shell = true, .second_matrix = true, .name_states = true});
}

static void the_ksp_takes_options(void **state) {
  (void)state;
  double plain = iterations_per_projection((Style){.shell = true});
  double nested = iterations_per_projection(
      (Style){.shell = true, .options = "-tao_ballast_ksp_type cg -tao_ballast_ksp_rtol 1e-13"});
  assert_true(nested <= 2 && plain > 3);
}

static void named_states(void **state) {
  (void)state;
  agree_assembled_and_shell((Style){.name_states = true});
  agree((Style){.name_states = true, .chain = GENERAL, .options = "-tao_ballast_pc_type jacobi"});
}

static void solving_twice(void **state) {
  (void)state;
  const Style styles[] = {
      {.chain.bounds = true},
      {.shell = true},
      {.name_states = true, .options = "-tao_ballast_pc_gamg_coarse_eq_limit 2"}};
  for (size_t k = 0; k < PETSC_STATIC_ARRAY_LENGTH(styles); k++) {
    Program program;
    program_create(&program, styles[k]);
    solve_and_compare(&program);
    double first = figure(&program, "iterations");
    OK(VecSet(program.x, 0));
    solve_and_compare(&program);
    assert_near(figure(&program, "iterations"), first, 0);
    OK(TaoSetRecycleHistory(program.tao, PETSC_TRUE));
    solve_and_compare(&program);
    assert_true(figure(&program, "iterations") < first);
    program_destroy(&program);
  }
}

static void more_constraints_for_a_second_solve(void **state) {
  (void)state;
  Program program;
  program_create(&program, (Style){0});
  solve_and_compare(&program);
  program.style.chain = (Chain){.redundant = true, .inequalities = true};
  program_set_constraints(&program);
  solve_and_compare(&program);
  program_destroy(&program);
}

static void bounds_on_inequalities(void **state) {
  (void)state;
  Program program;
  Vec lower, upper, duals;
  double x[VARIABLES], c[MOST_ROWS], y[INEQUALITIES];
  program_create(&program, (Style){.chain.inequalities = true});
  OK(VecDuplicate(program.inequalities.values, &lower));
  OK(VecDuplicate(lower, &upper));
  OK(VecSet(lower, 1));
  OK(VecSet(upper, 10.1));
  OK(TaoSetInequalityBounds(program.tao, lower, upper));
  solve_to(&program, BALLAST_OPTIMAL, TAO_CONVERGED_GATOL);
  gather(program.x, x);
  chain_constraints(&program.style.chain, x, c);
  assert_near(c[LINKS], 1, 1e-5);
  assert_near(c[LINKS + 1], 10.1, 1e-5);
  OK(TaoGetDualVariables(program.tao, NULL, &duals));
  gather(duals, y);
  assert_true(y[0] > 1e-3 && y[1] < -1e-3);
  OK(VecDestroy(&lower));
  OK(VecDestroy(&upper));
  program_destroy(&program);
}

int test_answers(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(equalities),
      cmocka_unit_test(no_hessian),
      cmocka_unit_test(no_constraints),
      cmocka_unit_test(bounds_and_inequalities),
      cmocka_unit_test(redundant_constraints),
      cmocka_unit_test(a_rank_that_owns_nothing),
      cmocka_unit_test(a_pattern_that_grows),
      cmocka_unit_test(one_routine_for_objective_and_gradient),
      cmocka_unit_test(the_default_factorization_is_exact),
      cmocka_unit_test(a_shell_is_preconditioned_by_its_second_matrix),
      cmocka_unit_test(the_ksp_takes_options),
      cmocka_unit_test(named_states),
      cmocka_unit_test(solving_twice),
      cmocka_unit_test(more_constraints_for_a_second_solve),
      cmocka_unit_test(bounds_on_inequalities),
  };
  return cmocka_run_group_tests(tests, NULL, NULL);
}
