/* L S L' by supernodes, where S is diagonal with entries of 1 and -1. It looks left, as Ng and
 * Peyton's Cholesky factorization (1993) does, and has the layout of CHOLMOD's analysis. */
#ifndef BALLAST_LINEAR_SUPERNODAL_H
#define BALLAST_LINEAR_SUPERNODAL_H

#include "linear/subtrees.h"

/* The last is for a lack of memory or of time. */
typedef enum { LDL_DONE, LDL_REFUSED, LDL_FAILED } LdlOutcome;

/* What one part of a factorization has to itself. */
typedef struct {
  int32_t *place_of;    /* each row, in the supernode at hand */
  int32_t *places;      /* the same for the rows of one update */
  Index *first_waiting; /* for each supernode, of those that this part has factored */
  double smallest_pivot;
  Index negative_pivots;
  LdlOutcome outcome;
  char apart[64]; /* from the next part's line of the cache */
} Workspace;

/* A zeroed one may be released. */
typedef struct {
  const cholmod_factor *analysis;
  double *values, *signs;
  double smallest_pivot; /* in absolute value */

  Control *control;
  const Subtrees *split;
  Arena arena;
  Index *supernode_of; /* each column */
  /* Each supernode waits in a list of the next one that it updates, from this row of its own. */
  Index *next_waiting, *next_row;
  Workspace *workspaces;
  double *signed_rows, *update; /* for the BLAS */
} Supernodal;

/* A dense block, by columns, whose first rows are its own columns. */
typedef struct {
  Index first, width, height;
  const Index *rows;
  double *values;
} Supernode;

static inline Supernode bl_supernode(const Supernodal *blocks, Index s) {
  const cholmod_factor *analysis = blocks->analysis;
  const Index *first = analysis->super, *pattern = analysis->pi, *offset = analysis->px;
  return (Supernode){first[s], first[s + 1] - first[s], pattern[s + 1] - pattern[s],
                     (const Index *)analysis->s + pattern[s], blocks->values + offset[s]};
}

/* False, with nothing held, if memory is short. */
bool bl_supernodal_create(Supernodal *blocks, const cholmod_factor *analysis, const Subtrees *split,
                          Control *control);
void bl_supernodal_release(Supernodal *blocks);
/* As bl_ldl_factor, between bl_blas_enter and bl_blas_leave. It gives up at the deadline. */
LdlOutcome bl_supernodal_factor(Supernodal *blocks, const cholmod_sparse *a,
                                const cholmod_sparse *transpose, double shift, Index most_negative);

#endif
