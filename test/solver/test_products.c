/* Problems that are given by products alone, and go on with entries where those cost less. */
#include "trial.h"

enum { SIDE = 11, POINTS = SIDE * SIDE };

static Formula *bounded_grid(void) {
  Formula *formula = control_grid(SIDE);
  for (int64_t j = formula->m; j < formula->n; j++) formula->x_lower[j] = 0;
  return formula;
}

static double optimum_from_entries(void) {
  Trial *trial = trial_run(bounded_grid(), (Form){0});
  assert_true(is_solved(trial, NAN));
  const double optimum = figure(trial, "objective");
  trial_free(trial);
  return optimum;
}

static int64_t jacobian_products(const User *user) {
  return user->calls[CALL_MULTIPLY] + user->calls[CALL_TRANSPOSE];
}

static int count_rows(const ballast_solver *solver, void *data) {
  int *rows = data;
  assert_near(ballast_get_number(solver, "iterations"), (*rows)++, 0);
  return 0;
}

TEST(each_operator_gets_factors_and_every_call_is_counted) {
  const Form forms[] = {
      {MATRIX_FREE}, {.jacobian = PRODUCTS}, {.jacobian = PRODUCTS, .hessian = NO_HESSIAN}};
  const double optimum = optimum_from_entries();
  for (int k = 0; k < COUNT(forms); k++) {
    Trial *trial = trial_create(bounded_grid(), forms[k]);
    int rows = 0;
    assert_int_equal(ballast_set_monitor(trial->solver, count_rows, &rows), BALLAST_OK);
    trial_solve(trial);
    const User *user = &trial->user;
    assert_true(is_solved(trial, optimum));
    assert_true(k == 2 || figure(trial, "hessian_factorizations") > 0);
    assert_at_most((double)jacobian_products(user),
                   2 * POINTS + 10 * figure(trial, "jacobian_evaluations"));
    assert_near(figure(trial, "iterations"), rows - 1, 0);
    assert_near(figure(trial, "objective_evaluations"), (double)user->calls[CALL_OBJECTIVE], 0);
    assert_near(figure(trial, "jacobian_evaluations"), (double)user->calls[CALL_JACOBIAN_SETUP], 0);
    assert_at_most((double)jacobian_products(user), figure(trial, "jacobian_products"));
    trial_free(trial);
  }
}

TEST(options_aids_and_a_lack_of_memory_keep_the_products) {
  const Form forms[] = {{"max_iter=2 projection=krylov", MATRIX_FREE},
                        {"max_iter=2 step=cg", MATRIX_FREE},
                        {"max_iter=2 max_memory=1e-3", MATRIX_FREE},
                        {"max_iter=2", MATRIX_FREE, .projection_preconditioner = true}};
  for (int k = 0; k < COUNT(forms); k++) {
    Trial *trial = trial_run(bounded_grid(), forms[k]);
    assert_true(ended_as(trial, BALLAST_ITERATION_LIMIT));
    assert_near(figure(trial, "factorizations") + figure(trial, "hessian_factorizations"), 0, 0);
    trial_free(trial);
  }
}

static int round_products(User *user, Callback callback, const double *x, double *out) {
  (void)x;
  for (int64_t i = 0; callback == CALL_MULTIPLY && i < user->formula->m; i++)
    out[i] *= 1 + 1e-10 * next_random(user->context);
  return 0;
}

TEST(errors_in_the_products_are_not_searched_again_and_again) {
  Trial *trial = trial_create(bounded_grid(), (Form){MATRIX_FREE});
  trial->user.tamper = round_products;
  trial->user.context = &(uint64_t){chosen_seed(1)};
  trial_solve(trial);
  assert_true(is_solved(trial, optimum_from_entries()));
  assert_at_most((double)jacobian_products(&trial->user),
                 3 * POINTS + 10 * figure(trial, "jacobian_evaluations"));
  trial_free(trial);
}

TEST(noise_ends_at_its_floor) {
  Trial *trial = trial_create(control_grid(SIDE), (Form){MATRIX_FREE});
  user_set_noise(&trial->user, 1e-7, chosen_seed(1));
  assert_int_equal(trial_solve(trial), BALLAST_NOISE_FLOOR);
  assert_at_most(truth_of(trial->formula, trial->solver).violation, 1e-6);
  assert_true(figure(trial, "factorizations") + figure(trial, "hessian_factorizations") > 0);
  trial_free(trial);
}

static int stop_at_call(User *user, Callback callback, const double *x, double *out) {
  (void)callback, (void)x, (void)out;
  return user->all_calls == *(int64_t *)user->context ? BALLAST_STOP : 0;
}

/* The calls reach from the Krylov solves, through the search, to the first recoveries. */
TEST(a_stop_at_any_call_is_the_last) {
  for (int64_t call = 20; call < 330; call += 3) {
    Trial *trial = trial_create(bounded_grid(), (Form){MATRIX_FREE});
    trial->user.tamper = stop_at_call;
    trial->user.context = &call;
    assert_int_equal(trial_solve(trial), BALLAST_STOPPED);
    assert_int_equal(trial->user.all_calls, call);
    assert_contains(ballast_message(trial->solver), "asked to stop");
    trial_free(trial);
  }
}

typedef struct {
  int count;
  double *last;
} Points;

static int count_points(User *user, Callback callback, const double *x, double *out) {
  (void)out;
  Points *points = user->context;
  const size_t bytes = (size_t)user->formula->n * sizeof *x;
  if (callback != CALL_OBJECTIVE) return 0;
  points->count += points->count == 0 || largest_gap(points->last, x, user->formula->n) > 0;
  memcpy(points->last, x, bytes);
  return 0;
}

TEST(the_limit_on_evaluations_holds_across_the_change) {
  for (int most = 1; most < 8; most++) {
    Trial *trial = trial_create(bounded_grid(), (Form){MATRIX_FREE});
    Points points = {0, calloc((size_t)trial->formula->n, sizeof(double))};
    trial->user.tamper = count_points;
    trial->user.context = &points;
    trial_set(trial, "max_evaluations", most);
    assert_int_equal(trial_solve(trial), BALLAST_ITERATION_LIMIT);
    free(points.last);
    assert_at_most(points.count, most);
    /* The limit is on distinct points, and one is repeated to look for noise. */
    assert_at_most((double)trial->user.calls[CALL_OBJECTIVE], most + 1);
    trial_free(trial);
  }
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(each_operator_gets_factors_and_every_call_is_counted),
      cmocka_unit_test(options_aids_and_a_lack_of_memory_keep_the_products),
      cmocka_unit_test(errors_in_the_products_are_not_searched_again_and_again),
      cmocka_unit_test(noise_ends_at_its_floor),
      cmocka_unit_test(a_stop_at_any_call_is_the_last),
      cmocka_unit_test(the_limit_on_evaluations_holds_across_the_change),
  };
  return RUN_TESTS(tests);
}
