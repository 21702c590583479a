/* The first samples of a search: along each variable, at a length that shows something and does not
 * fail. */
#ifndef BALLAST_SEARCH_DESIGN_H
#define BALLAST_SEARCH_DESIGN_H

#include "search/models.h"

/* Takes one or two samples for each variable, and corrects the lengths. `x` is scratch for the
 * store's largest request. False if some variable gave none. */
bool bl_sample_design(Models *models, int sides, double *x);

/* Corrects the fitted gradients by one short difference in each variable. False if one fails. */
bool bl_measure_slopes(Models *models, double tolerance, double *x);
/* After that, with the same points: a bound on the error of the Lagrangian's slopes. */
double bl_error_of_slopes(const Models *models, const double *x);

#endif
