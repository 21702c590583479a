/* The user's own scales, and scaling=none. */
#include "recast.h"

static const Spread WILD = {"wild", 6, 6, 6, 0};

static double iterations_of(const Recast *recast) {
  return ballast_get_number(recast->solver, "iterations");
}

static void give_exact_scales(Recast *recast) {
  const Units *units = &recast->units;
  assert_int_equal(
      ballast_set_scales(recast->solver, units->f_factor, units->x_factors, units->c_factors),
      BALLAST_OK);
}

static void assert_same_run(Recast *a, Recast *b) {
  assert_int_equal(recast_solve(a), recast_solve(b));
  assert_near(iterations_of(a), iterations_of(b), 0);
  assert_near(largest_gap(a->x, b->x, MOST_RECAST), 0, 0);
}

static void assert_refused(ballast_solver *solver, ballast_error error, const char *cause) {
  assert_int_equal(error, BALLAST_ERROR_ARGUMENT);
  assert_contains(ballast_message(solver), cause);
}

TEST(scales_need_a_problem) {
  assert_int_not_equal(ballast_set_scales(NULL, 1, NULL, NULL), BALLAST_OK);
  ballast_solver *solver = ballast_create();
  assert_int_not_equal(ballast_set_scales(solver, 1, NULL, NULL), BALLAST_OK);
  assert_contains(ballast_message(solver), "ballast_set_problem");
  ballast_free(solver);
}

TEST(a_bad_scale_is_named_and_leaves_the_old_ones) {
  uint64_t seed = 1;
  const Units units = random_units(WILD, &seed);
  Recast *tried = recast_create(hs(71), units, (Form){0});
  Recast *left = recast_create(hs(71), units, (Form){0});
  give_exact_scales(tried);
  give_exact_scales(left);
  ballast_solver *solver = tried->solver;
  const double bad[] = {-1, NAN, INFINITY, 1e-101, 1e101}, good[] = {1, 1, 1, 1};
  for (int k = 0; k < COUNT(bad); k++) {
    const double variables[] = {1, 0, bad[k], 1}, rows[] = {0, bad[k]};
    assert_refused(solver, ballast_set_scales(solver, bad[k], good, good), "of the objective");
    assert_refused(solver, ballast_set_scales(solver, 1, variables, good), "of variable 2");
    assert_refused(solver, ballast_set_scales(solver, 1, good, rows), "of constraint 1");
  }
  assert_same_run(tried, left);
  recast_free(tried);
  recast_free(left);
}

TEST(zeros_and_null_leave_the_choice_to_the_solver) {
  const double zeros[MOST_RECAST] = {0}, *const nothing[] = {zeros, NULL};
  uint64_t seed = 2;
  for (int k = 0; k < COUNT(nothing); k++) {
    const Units units = random_units((Spread){"mild", 2, 2, 2, 0}, &seed);
    Recast *cleared = recast_create(hs(71), units, (Form){0});
    Recast *plain = recast_create(hs(71), units, (Form){0});
    give_exact_scales(cleared);
    assert_int_equal(ballast_set_scales(cleared->solver, 0, nothing[k], nothing[k]), BALLAST_OK);
    assert_same_run(cleared, plain);
    recast_free(cleared);
    recast_free(plain);
  }
}

/* Powers of 4 change no digit, even under a root. */
static Units without_round_off(Units units) {
  units.f_factor = pow(4, round(log2(units.f_factor) / 2));
  for (int k = 0; k < MOST_RECAST; k++) {
    units.x_factors[k] = pow(4, round(log2(units.x_factors[k]) / 2));
    units.c_factors[k] = pow(4, round(log2(units.c_factors[k]) / 2));
  }
  return units;
}

/* The tolerances also hold in the user's units, so the last iterations may differ. */
static bool takes_the_same_steps(const Statement *statement, Units units, Form form) {
  enum { COMPARED = 4 };
  uint64_t seed = 0;
  Recast *runs[] = {recast_create(formula_from(statement), random_units((Spread){0}, &seed), form),
                    recast_create(formula_from(statement), units, form)};
  for (int k = 0; k < 2; k++) {
    give_exact_scales(runs[k]);
    assert_int_equal(ballast_set_number(runs[k]->solver, "max_iter", COMPARED), BALLAST_OK);
    /* A tenth of it relaxes the inequalities, in the user's units. */
    assert_int_equal(ballast_set_number(runs[k]->solver, "feas_tol", 1e-13), BALLAST_OK);
    recast_solve(runs[k]);
  }
  const double gap = largest_gap(runs[0]->x, runs[1]->x, MOST_RECAST);
  if (!(gap <= 1e-6)) print_error("the iterates of %s differ by %.2g\n", statement->name, gap);
  for (int k = 0; k < 2; k++) recast_free(runs[k]);
  return gap <= 1e-6;
}

TEST(exact_scales_give_the_same_steps_in_any_units) {
  const Form forms[] = {{0}, {.hessian = NO_HESSIAN, .options = "hessian=lbfgs"}, {MATRIX_FREE}};
  int failures = 0;
  for (int form = 0; form < COUNT(forms); form++) {
    uint64_t seed = 3;
    for (int k = 0; k < HS_COUNT; k++)
      failures += !takes_the_same_steps(&hock_schittkowski[k],
                                        without_round_off(random_units(WILD, &seed)), forms[form]);
  }
  assert_int_equal(failures, 0);
}

TEST(exact_scales_give_the_answer_in_any_units) {
  uint64_t seed = 4;
  int failures = 0;
  for (int k = 0; k < HS_COUNT; k++) {
    const Statement *statement = &hock_schittkowski[k];
    Recast *recast = recast_create(formula_from(statement), random_units(WILD, &seed), (Form){0});
    give_exact_scales(recast);
    const ballast_status status = recast_solve(recast);
    const double error = formula_objective(recast->user.formula, recast->x) - statement->optimum;
    if (status != BALLAST_OPTIMAL || !(fabs(error) <= 1e-5 * (1 + fabs(statement->optimum))) ||
        recast_violation(recast) > 1e-5) {
      print_error("%s is off by %.2g: %s\n", statement->name, error,
                  ballast_message(recast->solver));
      failures++;
    }
    recast_free(recast);
  }
  assert_int_equal(failures, 0);
}

static const Statement far_minimum = {"far minimum", "0", "(x1 - 1e6)^2", .optimum = 0};

static double first_step(const char *options, double scale) {
  Trial *trial = trial_create(formula_from(&far_minimum), (Form){.options = options});
  assert_int_equal(ballast_set_scales(trial->solver, 0, &scale, NULL), BALLAST_OK);
  trial_set(trial, "radius", 1);
  trial_set(trial, "max_iter", 1);
  trial_solve(trial);
  const double step = trial->x[0];
  trial_free(trial);
  return step;
}

TEST(the_trust_region_is_in_the_users_scales) {
  assert_near(first_step(NULL, 1e-3), 1e-3, 1e-12);
  assert_near(first_step(NULL, 1e3), 1e3, 1e-6);
  assert_near(first_step("scaling=none", 1e3), 1, 1e-9);
}

TEST(scaling_none_ignores_all_scales) {
  const Form form = {.options = "scaling=none"};
  const double variables[MOST_RECAST] = {1e-4, 1e5, 3}, rows[MOST_RECAST] = {1e6, 1e-6};
  for (int k = 0; k < HS_COUNT; k++) {
    const Statement *statement = &hock_schittkowski[k];
    Trial *plain = trial_run(formula_from(statement), form);
    Trial *given = trial_create(formula_from(statement), form);
    assert_int_equal(ballast_set_scales(given->solver, 1e-7, variables, rows), BALLAST_OK);
    trial_solve(given);
    assert_true(is_solved(given, statement->optimum));
    assert_near(figure(given, "iterations"), figure(plain, "iterations"), 0);
    assert_near(largest_gap(given->x, plain->x, plain->formula->n), 0, 0);
    trial_free(plain);
    trial_free(given);
  }
}

/* Such as an earlier answer leaves. A constraint that joins them sees any move, but f does not. */
TEST(a_start_near_zero_is_no_scale) {
  const char *const pair = "(x1 - 1)^2 + (x2 - 2)^2", *const raised =
                                                          "(x1 - 1)^2 + (x2 - 2)^2 + 1000";
  const Statement statements[] = {
      {"round-off", "1e-16 1e-16", pair, "x1 - x2 = 0", .optimum = 0.5},
      {"a large f", "1e-14 1e-14", raised, "x1 - x2 = 0", .optimum = 1000.5},
      {"small throughout", "1e-12 -3e-20", pair, "x1 - x2 = 0", .optimum = 0.5},
      {"one that f lacks", "1e-16 1e-16 1e-16", pair, "x1 - x3 = 0; x2 - x3 = 0", .optimum = 0.5},
      {"beside others", "0 2e-22 0.5 -6e-19 0",
       "(x1 - 14)^2 + (x2 + 4)^2 + (x3 - 1)^2 + (x4 - 1)^2 + (x5 - 3)^2",
       "x1 + 2*x2 in -1 1; 3*x2 in -1 1; 2*x3 in -1 1; 3*x4 + x5 = 0",
       .optimum = (37.0 * 37 + 11 * 11) / 9 + 0.25 + 3.6},
  };
  for (int k = 0; k < COUNT(statements); k++) {
    assert_true(reaches_optimum(&statements[k], (Form){0}));
    assert_true(reaches_optimum(&statements[k], (Form){VALUES_ONLY}));
  }
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(scales_need_a_problem),
      cmocka_unit_test(a_bad_scale_is_named_and_leaves_the_old_ones),
      cmocka_unit_test(zeros_and_null_leave_the_choice_to_the_solver),
      cmocka_unit_test(exact_scales_give_the_same_steps_in_any_units),
      cmocka_unit_test(exact_scales_give_the_answer_in_any_units),
      cmocka_unit_test(the_trust_region_is_in_the_users_scales),
      cmocka_unit_test(a_start_near_zero_is_no_scale),
      cmocka_unit_test(scaling_none_ignores_all_scales),
  };
  return RUN_TESTS(tests);
}
