/* The dense work of a supernodal factorization on blocks that are too small for the BLAS, whose
 * calls would cost more than their flops. */
#ifndef BALLAST_LINEAR_TILES_H
#define BALLAST_LINEAR_TILES_H

#include "linalg/dense.h"

enum { TILE = 4 }; /* columns that are worked on together */

/* A block whose row i is row places[i] of `at`, and whose column j is column places[j]. The places
 * rise. NULL stands for 0, 1, 2 and so on. */
typedef struct {
  double *at;
  int64_t stride;
  const int32_t *places;
} Target;

static inline int64_t bl_place_in(Target target, int64_t i) {
  return target.places ? target.places[i] : i;
}

/* These two write the first `count` columns from the diagonal down, and may spoil what is above. */

/* target -= L S L', for the diagonal S of `signs`. */
void bl_subtract_square(Block l, const double *signs, int64_t count, Target target);
/* target -= update, which has `count` columns. */
void bl_subtract_block(Block update, Target target);

/* L S L' of at most TILE columns that begin on the diagonal, in place, with the inverse of each
 * diagonal entry. It lowers `smallest` to the
 * size of each pivot, and to 0 for one that is 0 or not finite. */
void bl_factor_tile(Block columns, double *signs, double *smallest);

#endif
