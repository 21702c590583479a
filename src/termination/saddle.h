/* A point where the first-order step is zero may still be a saddle, of f or of the violation. */
#ifndef BALLAST_TERMINATION_SADDLE_H
#define BALLAST_TERMINATION_SADDLE_H

#include "globalization/trial_point.h"
#include "globalization/trust_region.h"

typedef struct {
  Composite *composite;
  TrialPoint *trial;
  TrustRegion *region;
  int escapes;
} Saddles;

bool bl_may_leave_saddle(const Saddles *saddles);
/* Each is true if it moved to a better point, which counts as an iteration. The second needs the
 * iterate's factors. */
bool bl_leave_objective_saddle(Saddles *saddles, Projector *projector);
bool bl_leave_violation_saddle(Saddles *saddles);

#endif
