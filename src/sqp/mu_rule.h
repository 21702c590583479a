/* When the barrier parameter falls, and when it rises again. */
#ifndef BALLAST_SQP_MU_RULE_H
#define BALLAST_SQP_MU_RULE_H

#include "sqp/progress.h"

/* Reviews mu at the iterate, and resets the progress if it changes. True while mu has further to
 * fall, and so never without bounds. */
bool bl_review_mu(Iterate *iterate, Progress *progress, const Region *region);

#endif
