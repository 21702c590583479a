/* inv(B B') from the inverse for B without its few dense columns, by one Sherman-Morrison update
 * for each. That is far cheaper than cutting them, but needs the rest of B to have a sound rank. */
#ifndef BALLAST_PROJECTION_BORDER_H
#define BALLAST_PROJECTION_BORDER_H

#include "projection/stretch.h"

typedef struct {
  const Stretch *stretch;
  Operator inner;
  Vec columns[WIDEST_BORDER]; /* of B */
  Vec updates[WIDEST_BORDER]; /* the inverse is `inner` less the outer square of each */
  int ready;
} Border;

/* For the columns that `stretch` has left out, if any. Check the arena afterwards. */
void bl_border_create(Border *border, Arena *arena, const Stretch *stretch, Operator inner);
/* Call after the stretch's refill. Returns the largest change of an entry, in S's scale. */
double bl_border_refill(Border *border);
/* Call whenever `inner` is new. */
void bl_border_update(Border *border);
Operator bl_border_inverse(Border *border);

#endif
