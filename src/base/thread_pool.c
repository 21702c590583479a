#include "base/thread_pool.h"

#include <pthread.h>
#include <sched.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <stdlib.h>

#include "base/control.h"
#include "base/parameters.h"

struct ThreadPool {
  int parts, workers;
  PoolTask task;
  void *context;
  atomic_int unclaimed, unfinished, sleepers;
  atomic_bool dismissed;
  pthread_mutex_t lock;
  pthread_cond_t called;
  pthread_t threads[MOST_THREADS];
};

static bool do_a_part(ThreadPool *pool) {
  int left = pool->unclaimed;
  while (left > 0 && !atomic_compare_exchange_weak(&pool->unclaimed, &left, left - 1)) continue;
  if (left <= 0) return false;
  pool->task(pool->context, pool->parts - left);
  pool->unfinished--;
  return true;
}

static bool is_idle(ThreadPool *pool) { return pool->unclaimed == 0 && !pool->dismissed; }

/* Tasks come in bursts, and each is shorter than a wake-up, so a worker lingers before it sleeps.
 */
static void wait_for_work(ThreadPool *pool) {
  for (const double since = bl_clock(); is_idle(pool) && bl_clock() < since + WORKER_LINGER;)
    sched_yield();
  if (!is_idle(pool)) return;
  pthread_mutex_lock(&pool->lock);
  pool->sleepers++;
  while (is_idle(pool)) pthread_cond_wait(&pool->called, &pool->lock);
  pool->sleepers--;
  pthread_mutex_unlock(&pool->lock);
}

static void *work(void *context) {
  ThreadPool *pool = context;
  while (!pool->dismissed)
    if (!do_a_part(pool)) wait_for_work(pool);
  return NULL;
}

static void wake(ThreadPool *pool) {
  if (pool->sleepers == 0) return;
  pthread_mutex_lock(&pool->lock);
  pthread_cond_broadcast(&pool->called);
  pthread_mutex_unlock(&pool->lock);
}

ThreadPool *bl_pool_create(int threads) {
  ThreadPool *pool = threads > 1 ? calloc(1, sizeof *pool) : NULL;
  if (!pool) return NULL;
  pool->parts = threads < MOST_THREADS ? threads : MOST_THREADS;
  pthread_mutex_init(&pool->lock, NULL);
  pthread_cond_init(&pool->called, NULL);
  /* The host's signals are for its own threads. */
  sigset_t all, hosts;
  sigfillset(&all);
  pthread_sigmask(SIG_SETMASK, &all, &hosts);
  while (pool->workers < pool->parts - 1 &&
         pthread_create(&pool->threads[pool->workers], NULL, work, pool) == 0)
    pool->workers++;
  pthread_sigmask(SIG_SETMASK, &hosts, NULL);
  return pool;
}

void bl_pool_release(ThreadPool *pool) {
  if (!pool) return;
  pool->dismissed = true;
  wake(pool);
  for (int k = 0; k < pool->workers; k++) pthread_join(pool->threads[k], NULL);
  pthread_cond_destroy(&pool->called);
  pthread_mutex_destroy(&pool->lock);
  free(pool);
}

int bl_pool_parts(const ThreadPool *pool) { return pool ? pool->parts : 1; }

/* The caller takes whatever the workers have not, so a busy machine costs it little. */
void bl_pool_run(ThreadPool *pool, PoolTask task, void *context) {
  if (!pool) {
    task(context, 0);
    return;
  }
  pool->task = task;
  pool->context = context;
  pool->unfinished = pool->parts;
  pool->unclaimed = pool->parts;
  wake(pool);
  while (do_a_part(pool)) continue;
  while (pool->unfinished > 0) sched_yield();
}
