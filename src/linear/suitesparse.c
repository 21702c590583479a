#define _DEFAULT_SOURCE /* NOLINT: the C library's own switch, for initstate */
#include "linear/suitesparse.h"

#include <pthread.h>
#include <stdlib.h>

#include "base/blas_threads.h"
#include "base/parameters.h"

void bl_suite_start(Suite *suite, Control *control, double max_memory, int threads) {
  cholmod_l_start(&suite->common);
  suite->common.print = 0;
  suite->common.SPQR_nthreads = 1;
  suite->common.supernodal_switch = WORK_OF_BLOCKS / (SPARSE_FLOP - DENSE_FLOP);
  /* Small supernodes are cheap here, and each zero that merges two is read in every solve. */
  static const size_t WIDTHS[] = {2, 8, 32};
  static const double ZEROS[] = {0.5, 0.05, 0.02};
  for (int k = 0; k < 3; k++) {
    suite->common.nrelax[k] = WIDTHS[k];
    suite->common.zrelax[k] = ZEROS[k];
  }
  /* Times the root of the size: longer rows go last, as minimum degree is slow to place them. */
  suite->common.method[0].prune_dense = 2;
  /* METIS aborts when memory runs out, so CHOLMOD is to try twice its usual need first. */
  suite->common.metis_memory = 2;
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

static bool ends_in_time(const Suite *suite, double work) {
  return bl_clock() + SECONDS_OF_WORK * work < suite->control->deadline;
}

bool bl_suite_has_time(Suite *suite, double work) {
  if (!ends_in_time(suite, work))
    bl_end(suite->control, BALLAST_TIME_LIMIT, "max_time would pass in the next factorization");
  return !bl_ended(suite->control);
}

double bl_work_of_factoring(const cholmod_factor *analysis, const cholmod_common *common) {
  return analysis->is_super ? DENSE_FLOP * common->fl + WORK_OF_BLOCKS * common->lnz
                            : SPARSE_FLOP * common->fl;
}

void bl_suite_suit_threads(Suite *suite, double flops_per_entry) {
  if (flops_per_entry < THREADED_HEIGHT) suite->threads = 1;
}

void bl_suite_enter(Suite *suite) { bl_blas_enter(suite->threads); }

void bl_suite_leave(Suite *suite) {
  (void)suite;
  bl_blas_leave();
}

static cholmod_factor *analyze_by(Suite *suite, cholmod_sparse *a, int ordering) {
  cholmod_common *common = &suite->common;
  common->nmethods = 1;
  common->method[0].ordering = ordering;
  return cholmod_l_analyze(a, common);
}

/* METIS's own ordering takes over SIGTERM and SIGABRT while it runs. CHOLMOD's nested dissection
 * asks it only for separators, which leaves signals alone. Those still seed and draw from rand(),
 * so the C library gets another state for the while, and solves take turns. */
static cholmod_factor *analyze_by_dissection(Suite *suite, cholmod_sparse *a) {
  static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
  static int32_t our_state[32];
  pthread_mutex_lock(&lock);
  char *host_state = initstate(1, (char *)our_state, sizeof our_state);
  cholmod_factor *factor = analyze_by(suite, a, CHOLMOD_NESDIS);
  setstate(host_state);
  pthread_mutex_unlock(&lock);
  return factor;
}

/* Dissection saves about half the work that the dense blocks take, in each factorization to come.
 * Other problems never touch the random state. */
static bool dissection_pays(const Suite *suite) {
  const cholmod_common *common = &suite->common;
  const double work = WORK_OF_DISSECTION * common->anz;
  return 0.5 * USUAL_FACTORIZATIONS * DENSE_FLOP * common->fl > work && ends_in_time(suite, work);
}

/* Keeps the better of the two analyses, with its counts in `common`. */
static cholmod_factor *try_dissection(Suite *suite, cholmod_sparse *a, cholmod_factor *first) {
  cholmod_common *common = &suite->common;
  const double entries = common->lnz, flops = common->fl;
  cholmod_factor *second = analyze_by_dissection(suite, a);
  if (second && common->status >= CHOLMOD_OK && common->fl < flops) {
    cholmod_l_free_factor(&first, common);
    return second;
  }
  cholmod_l_free_factor(&second, common);
  common->status = CHOLMOD_OK;
  common->lnz = entries;
  common->fl = flops;
  return first;
}

/* The factor of A A' lies inside its envelope, where each row starts at the first that it meets. */
static double flops_in_envelope(const cholmod_sparse *a, Index *first, Index *opened) {
  const Index *starts = a->p, *rows = a->i, m = (Index)a->nrow;
  for (Index i = 0; i < m; i++) first[i] = i;
  for (size_t j = 0; j < a->ncol; j++) {
    Index top = m;
    for (Index k = starts[j]; k < starts[j + 1]; k++) top = rows[k] < top ? rows[k] : top;
    for (Index k = starts[j]; k < starts[j + 1]; k++)
      if (top < first[rows[k]]) first[rows[k]] = top;
  }
  for (Index i = 0; i < m; i++) opened[first[i]]++;
  double flops = 0, height = 0;
  for (Index i = 0; i < m; i++) {
    height += (double)opened[i];
    flops += height * height;
    height--;
  }
  return flops;
}

/* As in a model written step by step in time. Ordering would cost more than it could save. */
static bool is_narrow_as_given(const cholmod_sparse *a) {
  Index *work = a->stype == 0 ? calloc(2 * a->nrow + 1, sizeof *work) : NULL;
  const bool narrow = work && flops_in_envelope(a, work, work + a->nrow) <=
                                  BANDED_FLOPS * (double)((const Index *)a->p)[a->ncol];
  free(work);
  return narrow;
}

cholmod_factor *bl_suite_analyze(Suite *suite, cholmod_sparse *a, bool is_in_order) {
  suite->common.postorder = !is_in_order;
  const bool as_given = is_in_order || is_narrow_as_given(a);
  cholmod_factor *factor = analyze_by(suite, a, as_given ? CHOLMOD_NATURAL : CHOLMOD_AMD);
  if (suite->common.status < CHOLMOD_OK) cholmod_l_free_factor(&factor, &suite->common);
  return factor && !as_given && dissection_pays(suite) ? try_dissection(suite, a, factor) : factor;
}
