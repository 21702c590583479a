/* Finds the scales from what the problem shows, and revises them when the start proves misleading.
 * The user's own units are kept unless the evidence against them is clear, and scales that the user
 * gave are never changed. */
#ifndef BALLAST_DRIVER_SCALING_H
#define BALLAST_DRIVER_SCALING_H

#include "iterate/iterate.h"

typedef struct {
  bool enabled;
  Vec first;    /* over x: the start */
  Vec gradient; /* over z: the recent size of each entry of f's gradient */

  int64_t last_review; /* the iteration at which they were reviewed last */
  bool is_measured;    /* by curvature, which the variables' sizes do not overrule */
  bool has_kept;       /* they are the last solve's, until a restart */
} Scaling;

void bl_scaling_create(Scaling *scaling, Arena *arena, const Layout *layout, bool enabled);

/* From the start and the bounds alone. */
void bl_guess_scales(Scaling *scaling, Layout *layout, Vec x);
/* For the warm start of the next solve. */
void bl_keep_scales(const Layout *layout);
/* From the first values and derivatives too. */
void bl_find_scales(Scaling *scaling, const Iterate *iterate);
/* Both again, at the start. A system keeps the variables' scales of the first. */
void bl_restart_scales(Scaling *scaling, const Iterate *iterate);
/* The constraints' scales alone, at the iterate. */
void bl_scale_constraints(const Scaling *scaling, const Iterate *iterate);

/* Whether the variables' scales are the solver's to choose. */
bool bl_has_own_scales(const Scaling *scaling, const Iterate *iterate);
/* Replaces each scale that is far from its measured length, up to a common factor. NaN stands for
 * no length. A revision must follow if this returns true. */
bool bl_mend_scales(Scaling *scaling, const Iterate *iterate, Vec lengths);
/* Gives each variable whose scale is ours this one, unless that is NaN. */
void bl_take_scales(const Scaling *scaling, const Iterate *iterate, Vec scales);

/* Call at each new iterate. */
void bl_note_gradient(Scaling *scaling, const Iterate *iterate);
/* Whether the last review is long enough ago. `urgent` does not wait for the interval to double. */
bool bl_review_is_due(const Scaling *scaling, const Iterate *iterate, bool urgent);
/* Each includes those before it. */
typedef enum {
  REVISED_NOTHING,
  REVISED_OBJECTIVE,
  REVISED_CONSTRAINTS,
  REVISED_VARIABLES
} Revision;
/* Changes the scales that the iterate shows to be far off; those of the variables only if asked,
 * and not mended already. */
Revision bl_revise_scales(Scaling *scaling, const Iterate *iterate, bool variables,
                          bool are_mended);

#endif
