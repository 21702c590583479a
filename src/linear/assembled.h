/* The KKT solver for matrices with entries, on one process: L D L' of the whole matrix. It does not
 * pivot, since any order suits a quasi-definite matrix (Vanderbei, 1995), so each pivot is moved
 * a little from 0. */
#ifndef BALLAST_LINEAR_ASSEMBLED_H
#define BALLAST_LINEAR_ASSEMBLED_H

#include "linear/kkt.h"
#include "problem/problem.h"

typedef struct {
  const Sparse *half; /* W is this plus its transpose, over B's first columns; NULL for none */
  Ordering *ordering; /* optional: the analysis uses or replaces it */
  double max_memory;  /* megabytes */
  int threads;
  bool trusts_ordering; /* which is then used whatever pattern it was found for */
} Assembly;

void bl_ordering_release(Ordering *ordering);

/* NULL when the arena fails. */
KktSolver *bl_assembled_create(Arena *arena, const Matrix *b, Control *control, Assembly assembly);

#endif
