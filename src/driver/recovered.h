/* Solves a problem that is given by products, and goes on with its entries where those cost less.
 */
#ifndef BALLAST_DRIVER_RECOVERED_H
#define BALLAST_DRIVER_RECOVERED_H

#include "driver/solve.h"

/* As bl_presolve_and_solve, for any problem. */
void bl_solve_in_cheaper_form(const Problem *problem, const Settings *settings, Observer observer,
                              Report *report);

/* What the factors of recovered entries may take: 0 if the problem is to keep to products. */
double bl_megabytes_for_entries(const Problem *problem, const Settings *settings);

#endif
