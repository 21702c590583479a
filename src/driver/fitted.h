/* Runs a search on fitted models within a solve: in place of differences, or to check a claim. */
#ifndef BALLAST_DRIVER_FITTED_H
#define BALLAST_DRIVER_FITTED_H

#include "driver/parts.h"
#include "driver/report.h"
#include "search/search.h"

/* Shows the report to the outside, after each iteration. */
typedef struct {
  void (*show)(void *context);
  void *context;
  Report *report;
} Stage;

/* Whether the problem is small and plain enough for dense models. */
bool bl_checks_by_models(const Parts *parts);
bool bl_starts_with_models(const Parts *parts);

/* From the report's x. Ends the solve, or else leaves its best point there. */
void bl_solve_by_models(Parts *parts, Stage stage);

/* Seeks evidence for an ending of the main iteration, at the point in the report. Ends the solve,
 * with that ending or a better founded one. */
void bl_check_by_models(Parts *parts, Stage stage, const Decision *ending, double first_objective);

#endif
