#include "base/blas_threads.h"

#include <pthread.h>

/* NULL where the process has another BLAS. */
extern int openblas_get_num_threads(void) __attribute__((weak));
extern void openblas_set_num_threads(int) __attribute__((weak));

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static int users, host_threads;

void bl_blas_enter(int threads) {
  if (!openblas_get_num_threads || !openblas_set_num_threads) return;
  pthread_mutex_lock(&lock);
  if (users++ == 0) {
    host_threads = openblas_get_num_threads();
    if (host_threads != threads) openblas_set_num_threads(threads);
  }
  pthread_mutex_unlock(&lock);
}

void bl_blas_leave(void) {
  if (!openblas_get_num_threads || !openblas_set_num_threads) return;
  pthread_mutex_lock(&lock);
  if (--users == 0 && openblas_get_num_threads() != host_threads)
    openblas_set_num_threads(host_threads);
  pthread_mutex_unlock(&lock);
}
