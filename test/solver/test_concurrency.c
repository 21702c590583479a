/* Solves that run at once give, bit for bit, what each gives alone. */
#include "trial.h"

#include <pthread.h>

enum { THREADS = 8 };

typedef struct {
  Trial *trial;
  pthread_barrier_t *start;
  ballast_error error;
} Job;

static void *solve_in_thread(void *argument) {
  Job *job = argument;
  pthread_barrier_wait(job->start);
  job->error = ballast_solve(job->trial->solver);
  return NULL;
}

static void assert_same_result(const Trial *alone, const ballast_solver *solver) {
  size_t n = (size_t)alone->formula->n * sizeof(double);
  size_t m = (size_t)alone->formula->m * sizeof(double);
  assert_string_equal(ballast_message(alone->solver), ballast_message(solver));
  assert_memory_equal(alone->x, ballast_get_x(solver), n);
  assert_memory_equal(alone->y, ballast_get_y(solver), m);
  assert_memory_equal(alone->z, ballast_get_z(solver), n);
}

/* The threads go first, so that they also meet whatever is set up on first use. */
static void assert_as_alone(Trial *(*make)(int index), double optimum) {
  pthread_barrier_t start;
  pthread_t threads[THREADS];
  Job jobs[THREADS];
  pthread_barrier_init(&start, NULL, THREADS);
  for (int k = 0; k < THREADS; k++) jobs[k] = (Job){make(k), &start, BALLAST_OK};
  for (int k = 0; k < THREADS; k++)
    insist(pthread_create(&threads[k], NULL, solve_in_thread, &jobs[k]) == 0, "no thread");
  for (int k = 0; k < THREADS; k++) pthread_join(threads[k], NULL);
  pthread_barrier_destroy(&start);
  for (int k = 0; k < THREADS; k++) {
    Trial *alone = make(k);
    assert_in_range(trial_solve(alone), BALLAST_OPTIMAL, BALLAST_NOISE_FLOOR);
    if (!isnan(optimum)) assert_true(is_solved(alone, optimum));
    assert_int_equal(jobs[k].error, BALLAST_OK);
    assert_same_result(alone, jobs[k].trial->solver);
    trial_free(alone);
    trial_free(jobs[k].trial);
  }
}

static Trial *valley(int index) {
  (void)index;
  Statement statement = {"", "3 7", "(1 - x1)^2 + 100*(x2 - x1^2)^2",
                         .constraints = "x1 + x2 = 10"};
  return trial_create(formula_from(&statement), (Form){0});
}

static Trial *grid(int index) {
  return trial_create(control_grid(40), (Form){.options = index % 2 ? "projection=spqr" : NULL});
}

static Trial *noisy(int index) {
  const Form forms[] = {{.options = "noise=auto check_derivatives=yes"},
                        {"noise=1e-6", VALUES_ONLY},
                        {"noise=1e-6", MATRIX_FREE},
                        {.options = "noise=1e-6 hessian=sr1"}};
  Trial *trial = trial_create(hs(index % 2 ? 71 : 78), forms[index / 2]);
  user_set_noise(&trial->user, 1e-6, (uint64_t)index);
  return trial;
}

TEST(concurrent_solves) { assert_as_alone(valley, 2.894608); }
TEST(concurrent_sparse_factorizations) { assert_as_alone(grid, NAN); }
TEST(concurrent_noisy_solves) { assert_as_alone(noisy, NAN); }

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(concurrent_solves),
      cmocka_unit_test(concurrent_sparse_factorizations),
      cmocka_unit_test(concurrent_noisy_solves),
  };
  return RUN_TESTS(tests);
}
