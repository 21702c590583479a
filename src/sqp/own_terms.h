/* Judges each residual against the terms that it is the sum of, which needs no units. A test
 * against the largest gradient entry, or against 1, lets a small row or a mild variable be
 * anywhere. */
#ifndef BALLAST_SQP_OWN_TERMS_H
#define BALLAST_SQP_OWN_TERMS_H

#include "sqp/iterate.h"

/* Whether each row is met, beside the size of its own terms. */
bool bl_rows_are_met(const Iterate *iterate);

/* Whether the terms of A'y far outweigh the gradient, as they do near a solution that has no
 * multipliers. There, a smaller violation only makes them larger still. */
bool bl_multipliers_cancel(const Iterate *iterate);

typedef struct {
  bool holds;
  double entry_goal; /* in f's units: residuals and a mu below this would pass */
  double margin;     /* a change in f that matters */
} Stationarity;

/* `bend` is, for each variable, how far its entry of the Lagrangian's gradient changes when x moves
 * by its size. */
Stationarity bl_judge_stationarity(const Iterate *iterate, Vec bend);

/* Raises `bend` so that an entry also passes if its Newton step is short and is lost in f's last
 * bit. A run finds that out by going on; a warm start should not have to. */
void bl_allow_for_rest(const Iterate *iterate, Vec bend);

#endif
