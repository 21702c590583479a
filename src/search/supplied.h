/* Gives the models the derivatives that the user supplies, at the centre. */
#ifndef BALLAST_SEARCH_SUPPLIED_H
#define BALLAST_SEARCH_SUPPLIED_H

#include "search/models.h"

/* `work` has the problem's n + m entries, and one for each of the Jacobian's. With `twice`, a
 * second evaluation raises the errors to what the two differ by. False if one fails. */
bool bl_supply_derivatives(Models *models, double *work, bool twice);

#endif
