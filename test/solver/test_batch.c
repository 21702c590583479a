/* The batch callback gives the serial path's results, bit for bit. */
#include "trial.h"

static const int PROBLEMS[] = {7, 78, 5, 43, 71};
static const Form FORMS[] = {
    {VALUES_ONLY},
    {VALUES_ONLY, .options = "noise=auto"},
    {.no_gradient = true, .hessian = NO_HESSIAN},
    {.jacobian = PATTERN_ONLY, .hessian = NO_HESSIAN},
};

/* Noise and failures are fixed functions of x, so that the order of the calls does not matter. */
typedef struct {
  double noise, failing_share;
  int64_t stop_at; /* the call for values whose point stops the run; 0 for none */
  const char *options;
} Plan;

typedef struct {
  Plan plan;
  double stop_x[8];
  bool has_stop_x;
  int64_t values, batches, failures, calls_after_stop;
  bool stopped;
} Log;

static bool fails_at(const Log *log, const double *x, int64_t n) {
  uint64_t hash = 0;
  for (int64_t j = 0; j < n; j++) {
    uint64_t bits;
    memcpy(&bits, &x[j], sizeof bits);
    hash = 31 * hash + bits;
  }
  return log->values > 2 && next_random(&hash) < 2 * log->plan.failing_share - 1;
}

static int on_call(User *user, Callback callback, const double *x, double *out) {
  Log *log = user->context;
  const int64_t n = user->formula->n;
  log->calls_after_stop += log->stopped;
  if (callback != CALL_OBJECTIVE && callback != CALL_CONSTRAINTS) return 0;
  if (++log->values == log->plan.stop_at && !log->has_stop_x) {
    memcpy(log->stop_x, x, (size_t)n * sizeof *x);
    log->has_stop_x = true;
  }
  if (log->has_stop_x && largest_gap(x, log->stop_x, n) == 0) {
    log->stopped = true;
    return BALLAST_STOP;
  }
  if (fails_at(log, x, n)) {
    log->failures++;
    *out = NAN;
  }
  return 0;
}

/* Backwards, as any order is allowed. */
static int batch(int64_t count, const double *points, double *values, void *data) {
  User *user = data;
  const int64_t n = user->formula->n, m = user->formula->m;
  ((Log *)user->context)->batches++;
  for (int64_t k = count - 1; k >= 0; k--) {
    double *row = values + k * (1 + m);
    if (user_objective(points + k * n, row, user) ||
        (m && user_constraints(points + k * n, row + 1, user)))
      return BALLAST_STOP;
  }
  return 0;
}

static Trial *prepare(int problem, Form form, Log *log) {
  Trial *trial = trial_create(hs(problem), form);
  user_set_noise(&trial->user, log->plan.noise, 1);
  trial->user.frozen = true;
  trial->user.tamper = on_call;
  trial->user.context = log;
  if (log->plan.options)
    assert_int_equal(ballast_set_options(trial->solver, log->plan.options), BALLAST_OK);
  return trial;
}

static void assert_same_bits(const double *a, const double *b, int64_t count) {
  if (count > 0) assert_memory_equal(a, b, (size_t)count * sizeof *a);
}

static void assert_same_levels(const Trial *a, const Trial *b) {
  for (int kind = BALLAST_VALUES; kind <= BALLAST_DERIVATIVES; kind++)
    assert_same_bits(ballast_get_noise(a->solver, (ballast_noise_kind)kind),
                     ballast_get_noise(b->solver, (ballast_noise_kind)kind), 1 + a->formula->m);
}

static void assert_same_results(const Trial *a, const Trial *b) {
  const char *const names[] = {"objective", "violation", "stationarity", "accuracy", "iterations"};
  assert_int_equal(ballast_get_status(a->solver), ballast_get_status(b->solver));
  assert_same_bits(a->x, b->x, a->formula->n);
  assert_same_bits(a->y, b->y, a->formula->m);
  assert_same_bits(a->z, b->z, a->formula->n);
  assert_same_levels(a, b);
  for (int k = 0; k < COUNT(names); k++)
    assert_same_bits(&(double){figure(a, names[k])}, &(double){figure(b, names[k])}, 1);
}

/* A stop is tied to a point, which a first run chooses, since the order of the calls differs. */
static Log first_log(int problem, Form form, Plan plan) {
  Log log = {.plan = plan};
  if (plan.stop_at == 0) return log;
  Trial *trial = prepare(problem, form, &log);
  trial_solve(trial);
  trial_free(trial);
  log.plan.stop_at = log.values = 0;
  log.stopped = false;
  return log;
}

/* Returns the totals of the runs with a batch callback. */
static Log compare_paths(Plan plan) {
  Log total = {0};
  for (int k = 0; k < COUNT(PROBLEMS); k++)
    for (int form = 0; form < COUNT(FORMS); form++) {
      Log alone = first_log(PROBLEMS[k], FORMS[form], plan), together = alone;
      Trial *serial = prepare(PROBLEMS[k], FORMS[form], &alone);
      Trial *batched = prepare(PROBLEMS[k], FORMS[form], &together);
      assert_int_equal(ballast_set_batch(batched->solver, batch), BALLAST_OK);
      trial_solve(serial);
      trial_solve(batched);
      assert_same_results(serial, batched);
      assert_int_equal(together.calls_after_stop, 0);
      total.batches += together.batches;
      total.failures += together.failures;
      total.stopped |= together.stopped;
      trial_free(serial);
      trial_free(batched);
    }
  return total;
}

TEST(exact_problems_give_the_same_results) { assert_true(compare_paths((Plan){0}).batches > 0); }

TEST(noisy_problems_give_the_same_results) {
  assert_true(compare_paths((Plan){.noise = 1e-4}).batches > 0);
}

TEST(failed_points_give_the_same_results) {
  assert_true(compare_paths((Plan){.failing_share = 0.07}).failures > 0);
  assert_true(compare_paths((Plan){.noise = 1e-4, .failing_share = 0.07}).failures > 0);
}

TEST(a_stop_gives_the_same_results) {
  for (int64_t stop_at = 4; stop_at < 150; stop_at += 13)
    assert_true(compare_paths((Plan){.noise = 1e-4, .stop_at = stop_at}).stopped);
}

TEST(a_budget_gives_the_same_results) {
  const char *const budgets[] = {"max_evaluations=12", "max_evaluations=31", "max_evaluations=70"};
  for (int k = 0; k < COUNT(budgets); k++)
    assert_true(compare_paths((Plan){.noise = 1e-4, .options = budgets[k]}).batches > 0);
}

TEST(an_estimate_of_the_noise_comes_in_batches_until_the_callback_is_removed) {
  Log alone = {.plan.noise = 1e-4}, together = alone;
  Trial *serial = prepare(71, FORMS[0], &alone), *batched = prepare(71, FORMS[0], &together);
  assert_int_equal(ballast_set_batch(serial->solver, batch), BALLAST_OK);
  assert_int_equal(ballast_set_batch(serial->solver, NULL), BALLAST_OK);
  assert_int_equal(ballast_set_batch(batched->solver, batch), BALLAST_OK);
  assert_int_equal(ballast_estimate_noise(serial->solver), BALLAST_OK);
  assert_int_equal(ballast_estimate_noise(batched->solver), BALLAST_OK);
  assert_same_levels(serial, batched);
  assert_true(alone.batches == 0 && together.batches > 0);
  assert_int_equal(alone.values, together.values);
  trial_free(serial);
  trial_free(batched);
}

TEST(a_batch_needs_a_problem) {
  ballast_solver *solver = ballast_create();
  assert_int_equal(ballast_set_batch(solver, batch), BALLAST_ERROR_ORDER);
  assert_contains(ballast_message(solver), "ballast_set_problem");
  ballast_free(solver);
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(exact_problems_give_the_same_results),
      cmocka_unit_test(noisy_problems_give_the_same_results),
      cmocka_unit_test(failed_points_give_the_same_results),
      cmocka_unit_test(a_stop_gives_the_same_results),
      cmocka_unit_test(a_budget_gives_the_same_results),
      cmocka_unit_test(an_estimate_of_the_noise_comes_in_batches_until_the_callback_is_removed),
      cmocka_unit_test(a_batch_needs_a_problem),
  };
  return RUN_TESTS(tests);
}
