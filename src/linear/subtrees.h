/* Shares a supernodal factorization and its solves among threads. Subtrees of its elimination tree
 * have no column in common, and meet only in the trunk above them. */
#ifndef BALLAST_LINEAR_SUBTREES_H
#define BALLAST_LINEAR_SUBTREES_H

#include "linear/suitesparse.h"

enum { TRUNK = -1 };

/* A zeroed one leaves all the work to the calling thread. */
typedef struct {
  ThreadPool *pool;
  int *owners;    /* of each supernode: a part, or TRUNK */
  Index *limits;  /* of each supernode in a subtree: its rows from here on are the trunk's */
  double *spaces; /* two vectors for each part */
} Subtrees;

static inline int bl_owner_of(const Subtrees *split, Index s) {
  return split->pool ? split->owners[s] : TRUNK;
}

/* Check the arena before using them. */
Subtrees bl_find_subtrees(Arena *arena, const cholmod_factor *factor, ThreadPool *pool);

#endif
