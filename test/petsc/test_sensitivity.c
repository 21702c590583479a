/* Sensitivities through TAO, against central differences of the serial library's solves. */
#include "program.h"
#include "suites.h"

enum { MOVED = 2 }; /* the equation whose side moves */

static Answer slopes_by_differences(Chain chain) {
  static const double STEP = 1e-4;
  Answer slopes = {0};
  for (int side = -1; side <= 1; side += 2) {
    const Answer there = chain_solve_moved(chain, MOVED, side * STEP);
    for (int j = 0; j < VARIABLES; j++) slopes.x[j] += side * there.x[j] / (2 * STEP);
    for (int j = 0; j < VARIABLES; j++) slopes.z[j] += side * there.z[j] / (2 * STEP);
    for (int i = 0; i < chain_rows(&chain); i++) slopes.y[i] += side * there.y[i] / (2 * STEP);
    slopes.objective += side * there.objective / (2 * STEP);
  }
  return slopes;
}

static void assert_entries(Vec vector, const double *expected, int count) {
  double found[VARIABLES];
  gather(vector, found);
  for (int k = 0; k < count; k++) assert_near(found[k], expected[k], 1e-5);
}

static void compare_with_differences(Program *program) {
  const Answer expected = slopes_by_differences(program->style.chain);
  Vec sides, dx, dy, dz, of_inequalities = NULL;
  PetscReal df;
  OK(VecDuplicate(program->equalities.values, &sides));
  OK(VecDuplicate(sides, &dy));
  OK(VecDuplicate(program->x, &dx));
  OK(VecDuplicate(program->x, &dz));
  if (program->style.chain.inequalities)
    OK(VecDuplicate(program->inequalities.values, &of_inequalities));
  scatter((double[LINKS]){[MOVED] = 1}, sides);
  for (int call = 0; call < 2; call++)
    OK(TaoBallastSensitivity(program->tao, NULL, sides, NULL, NULL, dx, dy, of_inequalities, dz,
                             &df));
  assert_entries(dx, expected.x, VARIABLES);
  assert_entries(dz, expected.z, VARIABLES);
  assert_entries(dy, expected.y, LINKS);
  if (of_inequalities) assert_entries(of_inequalities, expected.y + LINKS, INEQUALITIES);
  assert_near(df, expected.objective, 1e-5);
  Vec *all[] = {&sides, &dx, &dy, &dz, &of_inequalities};
  for (size_t k = 0; k < PETSC_STATIC_ARRAY_LENGTH(all); k++) OK(VecDestroy(all[k]));
}

static void each_style_agrees_with_differences_of_solves(void **state) {
  (void)state;
  const Style styles[] = {{.chain.bounds = true},
                          {.chain.inequalities = true, .skip_zeros = true},
                          {.chain.inequalities = true, .options = "-tao_ballast_step cg"},
                          {.chain.bounds = true, .no_hessian = true},
                          {.chain.bounds = true, .shell = true, .idle_rank = true},
                          {.chain.inequalities = true, .name_states = true}};
  for (size_t k = 0; k < PETSC_STATIC_ARRAY_LENGTH(styles); k++) {
    Program program;
    TaoConvergedReason reason;
    program_create(&program, styles[k]);
    solve_and_compare(&program);
    compare_with_differences(&program);
    OK(TaoGetConvergedReason(program.tao, &reason));
    assert_int_equal(reason, TAO_CONVERGED_GATOL);
    assert_false(program.left_bounds);
    if (k == 0) solve_and_compare(&program);
    program_destroy(&program);
  }
}

/* With no constraints, the Hessian is 1 for a state and 0.1 for a control. */
static void every_rank_gets_the_inverse(void **state) {
  (void)state;
  Program program;
  PetscReal inverse[4];
  program_create(&program, (Style){.chain.unconstrained = true});
  OK(TaoSolve(program.tao));
  OK(TaoBallastInverseReducedHessian(program.tao, 2, (PetscInt[]){VARIABLES - 1, 0}, inverse));
  for (int k = 0; k < 4; k++) assert_near(inverse[k], k == 0 ? 10 : k == 3, 1e-9);
  program_destroy(&program);
}

static PetscErrorCode ask_for_nothing(Tao tao) {
  return TaoBallastSensitivity(tao, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL);
}

static void a_refusal_names_its_cause(void **state) {
  (void)state;
  Program program;
  program_create(&program, (Style){.chain.redundant = true});
  fail_with(ask_for_nothing, program.tao, PETSC_ERR_ORDER, "TaoSolve() first");
  OK(TaoSolve(program.tao));
  for (int call = 0; call < 2; call++)
    fail_with(ask_for_nothing, program.tao, PETSC_ERR_NOT_CONVERGED, "dependent");
  program_destroy(&program);
}

int test_sensitivity(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(each_style_agrees_with_differences_of_solves),
      cmocka_unit_test(every_rank_gets_the_inverse),
      cmocka_unit_test(a_refusal_names_its_cause),
  };
  return cmocka_run_group_tests(tests, NULL, NULL);
}
