/* The progress monitor: whether the recent iterations achieved anything that can be told from
 * noise. It starts afresh whenever the merit function changes. */
#ifndef BALLAST_GLOBALIZATION_PROGRESS_H
#define BALLAST_GLOBALIZATION_PROGRESS_H

#include "globalization/trust_region.h"
#include "step/local_model.h"
#include "step/step.h"

/* Rejections in a constraint. If the model's error does not shrink with the step, it is noise. */
typedef struct {
  int count;
  double radius, length; /* at the first */
  double last_error;
  bool noise_like;
} Rejections;

/* Under one merit function. */
typedef struct {
  int idle;           /* iterations since any measurable progress */
  int quiet;          /* new iterates in a row that were within the noise, and no progress */
  int stagnant;       /* iterations since the violation last fell by a tenth */
  int swings;         /* times that it has doubled since it was last small */
  int held;           /* steps that the radius has cut short */
  int contradictions; /* steps whose error no curvature could explain */
  Rejections rejections;
  double objective, residual_norm; /* where the merit function last fell measurably */
  double stagnant_norm, least_error, widest_radius;
} Trend;

typedef struct {
  const Iterate *iterate;
  const TrustRegion *region;
  const Step *step; /* the last one tried */
  Trend trend;
  int64_t version, mu_changes;              /* of the trend's merit function */
  double first_objective, marked_objective; /* the second is f after its last real change */
  int held_since_mark;
} Progress;

typedef enum { PROGRESSING, SLOW, STALLED } Pace;

/* Call at the start, and whenever recovery has changed the way in which the run goes on. */
void bl_restart_monitor(Progress *progress);
/* Call once for each iteration. */
void bl_track_progress(Progress *progress);
/* Call before the iterate moves. `error` is the model's, beyond the allowance for noise. */
void bl_note_error(Progress *progress, double error);
/* `error` is the model's, or infinite where the point was refused. */
void bl_note_rejection(Progress *progress, double error);
void bl_note_acceptance(Progress *progress);

const Trend *bl_trend(Progress *progress);
Pace bl_pace(Progress *progress);
/* A run is slow if one of these three holds. The radius keeps the steps far below the scales. */
bool bl_is_crawling(Progress *progress);
/* The violation has stopped falling. */
bool bl_violation_stagnates(Progress *progress);
/* Either has gone on for so long that the run is not likely to get out. */
bool bl_is_trapped(Progress *progress);

#endif
