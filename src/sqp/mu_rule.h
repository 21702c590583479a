/* When the barrier parameter falls, and when it rises again. */
#ifndef BALLAST_SQP_MU_RULE_H
#define BALLAST_SQP_MU_RULE_H

#include "sqp/progress.h"

/* Never without bounds. */
bool bl_mu_may_fall(const Iterate *iterate);
/* `cut` is that of the last step. Resets the progress if it changes mu. */
void bl_review_mu(Iterate *iterate, Progress *progress, const Region *region, const Cut *cut);

#endif
