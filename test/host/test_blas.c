/* Solves end, and thread counts stay the host's, whatever its settings. To try another build of
 * the BLAS, put its folder in LD_LIBRARY_PATH. */
#include "laplacian.h"
#include "support.h"

#include <pthread.h>

/* NULL where the process lacks the library. */
extern int openblas_get_num_threads(void) __attribute__((weak));
extern void openblas_set_num_threads(int) __attribute__((weak));
extern int omp_get_max_active_levels(void) __attribute__((weak));
extern void omp_set_max_active_levels(int) __attribute__((weak));
extern int omp_get_max_threads(void) __attribute__((weak));
extern void omp_set_num_threads(int) __attribute__((weak));
extern int omp_get_dynamic(void) __attribute__((weak));
extern void omp_set_dynamic(int) __attribute__((weak));

/* Large enough for OpenBLAS to use its threads. */
enum { THREADED_SIDE = 10 };

typedef struct {
  int blas, openmp, levels, dynamic;
} Counts;

static Counts get_counts(void) {
  Counts counts = {.blas = openblas_get_num_threads ? openblas_get_num_threads() : 0};
  if (!omp_get_max_threads) return counts;
  return (Counts){counts.blas, omp_get_max_threads(), omp_get_max_active_levels(),
                  omp_get_dynamic()};
}

static void set_counts(Counts counts) {
  if (openblas_set_num_threads) openblas_set_num_threads(counts.blas);
  if (!omp_set_num_threads) return;
  omp_set_num_threads(counts.openmp);
  omp_set_max_active_levels(counts.levels);
  omp_set_dynamic(counts.dynamic);
}

static Counts host;
static int changes;

static void compare_counts(void) {
  Counts now = get_counts();
  changes += memcmp(&now, &host, sizeof now) != 0;
}

static void assert_solved(const Laplacian *problem) {
  assert_int_equal(problem->status, BALLAST_OPTIMAL);
  assert_at_most(problem->error, 1e-5);
}

static void assert_kept(Counts counts, const char *options) {
  set_counts(counts);
  host = get_counts();
  changes = 0;
  Laplacian problem = {.side = THREADED_SIDE, .options = options, .visit = compare_counts};
  solve_laplacian(&problem);
  compare_counts();
  assert_int_equal(changes, 0);
  assert_solved(&problem);
}

TEST(more_threads_than_the_host) { assert_kept((Counts){1, 1, 1, 0}, "threads=2"); }
TEST(fewer_threads_than_the_host) { assert_kept((Counts){2, 5, 3, 0}, "threads=1"); }
TEST(threads_in_spqr) { assert_kept((Counts){1, 5, 1, 0}, "threads=2 projection=spqr"); }
TEST(host_that_forbids_teams) { assert_kept((Counts){2, 2, 0, 0}, "threads=2"); }
TEST(host_that_lets_teams_shrink) { assert_kept((Counts){2, 2, 1, 1}, "threads=2"); }

static void *solve_on_thread(void *problem) {
  solve_laplacian(problem);
  return NULL;
}

TEST(concurrent_solves_with_different_counts) {
  set_counts((Counts){2, 2, 1, 0});
  host = get_counts();
  changes = 0;
  Laplacian problems[4];
  pthread_t threads[COUNT(problems)];
  for (int k = 0; k < COUNT(problems); k++) {
    problems[k] = (Laplacian){.side = THREADED_SIDE, .options = k % 2 ? "threads=2" : "threads=1"};
    assert_int_equal(pthread_create(&threads[k], NULL, solve_on_thread, &problems[k]), 0);
  }
  for (int k = 0; k < COUNT(problems); k++) pthread_join(threads[k], NULL);
  for (int k = 0; k < COUNT(problems); k++) assert_solved(&problems[k]);
  compare_counts();
  assert_int_equal(changes, 0);
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(more_threads_than_the_host),
      cmocka_unit_test(fewer_threads_than_the_host),
      cmocka_unit_test(threads_in_spqr),
      cmocka_unit_test(host_that_forbids_teams),
      cmocka_unit_test(host_that_lets_teams_shrink),
      cmocka_unit_test(concurrent_solves_with_different_counts),
  };
  return RUN_TESTS(tests);
}
