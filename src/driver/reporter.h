/* Fills the report, and keeps the best point for an ending that is not a solution. */
#ifndef BALLAST_DRIVER_REPORTER_H
#define BALLAST_DRIVER_REPORTER_H

#include "driver/report.h"
#include "globalization/trust_region.h"
#include "iterate/saved_point.h"
#include "step/composite.h"

enum { FRONT_SIZE = 32 };

typedef struct {
  double objective, violation, objective_noise;
} Standing;

/* An earlier iterate, kept in case the run ends at a worse one. */
typedef struct {
  SavedPoint point;
  Vec bound_multipliers;
  bool copied; /* until it is copied, its vectors are those of the report */
  Standing
      front[FRONT_SIZE]; /* this and former incumbents that nothing has bettered, newest last */
  int count;

} Incumbent;

typedef struct {
  Report *report;
  Incumbent incumbent;
} Reporter;

void bl_reporter_create(Reporter *reporter, Arena *arena, const Layout *layout, Report *report);
/* Puts the iterate in the report. */
void bl_report_point(Reporter *reporter, const Iterate *iterate, const TrustRegion *region,
                     Phase phase);
/* The same for a start that has no derivatives. */
void bl_report_values(Report *report, const Iterate *iterate);
/* Puts the last iteration's outcome there, and the counts so far. */
void bl_report_work(Report *report, const Composite *composite);

/* And those of the main iteration alone, with its noise. */
void bl_report_linear_algebra(Report *report, const Composite *composite);
/* Puts the best point back, if the last was worse. True if it was. */
bool bl_report_best_point(const Reporter *reporter);

#endif
