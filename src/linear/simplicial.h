/* CHOLMOD's L D L' by columns, with its subtrees on several threads. */
#ifndef BALLAST_LINEAR_SIMPLICIAL_H
#define BALLAST_LINEAR_SIMPLICIAL_H

#include "linear/subtrees.h"

/* A zeroed one has no workspace yet, and may be released. */
typedef struct {
  cholmod_common *commons; /* one for each part */
  int count;
} RowFactorizer;

/* Factors again a matrix that is in its order, and whose factor has been computed before. The
 * result is that of cholmod_l_factorize, to the last bit. False if memory is short. */
bool bl_refactor_by_subtrees(RowFactorizer *factorizer, cholmod_sparse *matrix,
                             cholmod_factor *factor, const Subtrees *split);
void bl_release_row_factorizer(RowFactorizer *factorizer);

/* In place, and in the factor's order. */
void bl_solve_simplicial(const cholmod_factor *factor, const Subtrees *split, double *x);

#endif
