/* What the factorizations share: SuiteSparse's workspace, its failures and its threads. */
#ifndef BALLAST_LINEAR_SUITESPARSE_H
#define BALLAST_LINEAR_SUITESPARSE_H

#include <cholmod.h>

#include "base/control.h"

typedef SuiteSparse_long Index;

typedef struct {
  cholmod_common common;
  Control *control;
  double max_memory;
  int threads;
} Suite;

void bl_suite_start(Suite *suite, Control *control, double max_memory, int threads);
void bl_suite_finish(Suite *suite);

/* Ends the solve and returns false if SuiteSparse failed, or gave no `result`. */
bool bl_suite_succeeded(Suite *suite, bool result);
/* Ends the solve and returns false if a factorization of this size would pass max_memory. */
bool bl_suite_affords(Suite *suite, double bytes);

/* Ends the solve and returns false if this work cannot be done before max_time. It is for work that
 * nothing can interrupt. */
bool bl_suite_has_time(Suite *suite, double work);

/* Call after an analysis. Drops to one thread unless the dense blocks are large enough for more. */
void bl_suite_suit_threads(Suite *suite, double flops_per_entry);
/* Between these two, the BLAS uses `threads` threads. */
void bl_suite_enter(Suite *suite);
void bl_suite_leave(Suite *suite);

/* cholmod_l_analyze, made safe for the host and for concurrent solves. No other call may order with
 * METIS, as SPQR's default and best orderings do. NULL if memory is short. */
cholmod_factor *bl_suite_analyze(Suite *suite, cholmod_sparse *a, bool is_in_order);
/* Of one factorization, as in kkt.h, for the analysis whose counts are in `common`. */
double bl_work_of_factoring(const cholmod_factor *analysis, const cholmod_common *common);

#endif
