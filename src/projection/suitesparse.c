#include "projection/suitesparse.h"

#include <pthread.h>

#include "base/blas_threads.h"

/* NULL where the process has no OpenMP run time. */
extern int omp_get_max_active_levels(void) __attribute__((weak));
extern void omp_set_max_active_levels(int) __attribute__((weak));

/* METIS's random numbers are global. */
static pthread_mutex_t ordering_lock = PTHREAD_MUTEX_INITIALIZER;

void bl_suite_start(Suite *suite, Control *control, double max_memory, int threads) {
  cholmod_l_start(&suite->common);
  suite->common.print = 0;
  suite->common.quick_return_if_not_posdef = 1;
  suite->common.SPQR_nthreads = 1;
  suite->control = control;
  suite->max_memory = max_memory;
  suite->threads = threads;
}

void bl_suite_finish(Suite *suite) { cholmod_l_finish(&suite->common); }

bool bl_suite_succeeded(Suite *suite, bool result) {
  int status = suite->common.status;
  if (result && status >= CHOLMOD_OK) return true;
  /* A failed allocation can surface as "invalid", from the call that receives its NULL. */
  bl_end(suite->control, BALLAST_MEMORY_LIMIT,
         "out of memory in the sparse factorization (SuiteSparse status %d); projection=krylov "
         "needs no factors",
         status);
  return false;
}

bool bl_suite_affords(Suite *suite, double bytes) {
  if (bytes <= 1e6 * suite->max_memory) return true;
  bl_end(suite->control, BALLAST_MEMORY_LIMIT,
         "the factorization would need about %.3g MB, and max_memory is %g; raise it, or use "
         "projection=krylov, which needs no factors",
         bytes / 1e6, suite->max_memory);
  return false;
}

void bl_suite_enter(Suite *suite) {
  if (omp_get_max_active_levels && omp_set_max_active_levels) {
    suite->host_openmp_levels = omp_get_max_active_levels();
    omp_set_max_active_levels(0);
  }
  bl_blas_enter(suite->threads);
}

void bl_suite_leave(Suite *suite) {
  if (omp_get_max_active_levels && omp_set_max_active_levels)
    omp_set_max_active_levels(suite->host_openmp_levels);
  bl_blas_leave();
}

cholmod_factor *bl_suite_analyze(Suite *suite, cholmod_sparse *a) {
  pthread_mutex_lock(&ordering_lock);
  cholmod_factor *factor = cholmod_l_analyze(a, &suite->common);
  pthread_mutex_unlock(&ordering_lock);
  if (!bl_suite_succeeded(suite, factor)) cholmod_l_free_factor(&factor, &suite->common);
  return factor;
}
