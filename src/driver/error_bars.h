/* The error bars of the main iteration's answer, and the check that no evaluated point is better.
 */
#ifndef BALLAST_DRIVER_ERROR_BARS_H
#define BALLAST_DRIVER_ERROR_BARS_H

#include "driver/parts.h"
#include "driver/report.h"

/* Fills them with NaN, which stands where nothing is known. */
void bl_clear_error_bars(Report *report, const Problem *problem);

/* For a claim at the iterate. */
void bl_report_claim(Report *report, const Iterate *iterate, const Decision *claim);

/* Whether an evaluated point that meets the constraints has a lower f than the report's, beyond
 * this much. Under noise it has to show that again. It then replaces the report's point. */
bool bl_return_better_point(Parts *parts, Report *report, double beyond);

#endif
