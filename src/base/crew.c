#include "base/crew.h"

#include <pthread.h>
#include <sched.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <stdlib.h>

#include "base/control.h"

struct Crew {
  int parts, workers;
  CrewTask task;
  void *context;
  atomic_int unclaimed, unfinished, sleepers;
  atomic_bool dismissed;
  pthread_mutex_t lock;
  pthread_cond_t called;
  pthread_t threads[LARGEST_CREW];
};

static bool do_a_part(Crew *crew) {
  int left = crew->unclaimed;
  while (left > 0 && !atomic_compare_exchange_weak(&crew->unclaimed, &left, left - 1)) continue;
  if (left <= 0) return false;
  crew->task(crew->context, crew->parts - left);
  crew->unfinished--;
  return true;
}

static bool is_idle(Crew *crew) { return crew->unclaimed == 0 && !crew->dismissed; }

/* Tasks come in bursts, and each is shorter than a wake-up, so a worker lingers before it sleeps.
 */
static void wait_for_work(Crew *crew) {
  static const double LINGER = 1e-3;
  for (const double since = bl_clock(); is_idle(crew) && bl_clock() < since + LINGER;)
    sched_yield();
  if (!is_idle(crew)) return;
  pthread_mutex_lock(&crew->lock);
  crew->sleepers++;
  while (is_idle(crew)) pthread_cond_wait(&crew->called, &crew->lock);
  crew->sleepers--;
  pthread_mutex_unlock(&crew->lock);
}

static void *work(void *context) {
  Crew *crew = context;
  while (!crew->dismissed)
    if (!do_a_part(crew)) wait_for_work(crew);
  return NULL;
}

static void wake(Crew *crew) {
  if (crew->sleepers == 0) return;
  pthread_mutex_lock(&crew->lock);
  pthread_cond_broadcast(&crew->called);
  pthread_mutex_unlock(&crew->lock);
}

Crew *bl_crew_create(int threads) {
  Crew *crew = threads > 1 ? calloc(1, sizeof *crew) : NULL;
  if (!crew) return NULL;
  crew->parts = threads < LARGEST_CREW ? threads : LARGEST_CREW;
  pthread_mutex_init(&crew->lock, NULL);
  pthread_cond_init(&crew->called, NULL);
  /* The host's signals are for its own threads. */
  sigset_t all, hosts;
  sigfillset(&all);
  pthread_sigmask(SIG_SETMASK, &all, &hosts);
  while (crew->workers < crew->parts - 1 &&
         pthread_create(&crew->threads[crew->workers], NULL, work, crew) == 0)
    crew->workers++;
  pthread_sigmask(SIG_SETMASK, &hosts, NULL);
  return crew;
}

void bl_crew_release(Crew *crew) {
  if (!crew) return;
  crew->dismissed = true;
  wake(crew);
  for (int k = 0; k < crew->workers; k++) pthread_join(crew->threads[k], NULL);
  pthread_cond_destroy(&crew->called);
  pthread_mutex_destroy(&crew->lock);
  free(crew);
}

int bl_crew_parts(const Crew *crew) { return crew ? crew->parts : 1; }

/* The caller takes whatever the workers have not, so a busy machine costs it little. */
void bl_crew_run(Crew *crew, CrewTask task, void *context) {
  if (!crew) {
    task(context, 0);
    return;
  }
  crew->task = task;
  crew->context = context;
  crew->unfinished = crew->parts;
  crew->unclaimed = crew->parts;
  wake(crew);
  while (do_a_part(crew)) continue;
  while (crew->unfinished > 0) sched_yield();
}
