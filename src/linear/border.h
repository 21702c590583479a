/* inv(B B') from the inverse for B without its few dense columns, by one Sherman-Morrison update
 * for each. That is far cheaper than cutting them, but needs the rest of B to have a sound rank. */
#ifndef BALLAST_LINEAR_BORDER_H
#define BALLAST_LINEAR_BORDER_H

#include "base/parameters.h"
#include "linear/splitting.h"

typedef struct {
  const Splitting *splitting;
  Operator inner;
  Vec columns[WIDEST_BORDER]; /* of B */
  Vec updates[WIDEST_BORDER]; /* the inverse is `inner` less the outer square of each */
  int ready;
} Border;

/* For the columns that `splitting` has left out, if any. Check the arena afterwards. */
void bl_border_create(Border *border, Arena *arena, const Splitting *splitting, Operator inner);
/* Call after the splitting's refill. Returns the largest change of an entry, in S's scale. */
double bl_border_refill(Border *border);
/* Call whenever `inner` is new. */
void bl_border_update(Border *border);
Operator bl_border_inverse(Border *border);

#endif
