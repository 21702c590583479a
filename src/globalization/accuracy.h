/* With inexact=yes: the relative error that the evaluations may have, which follows the KKT error
 * down (Carter, 1991; Heinkenschloss and Vicente, 2002). */
#ifndef BALLAST_GLOBALIZATION_ACCURACY_H
#define BALLAST_GLOBALIZATION_ACCURACY_H

#include "globalization/progress.h"
#include "globalization/trial_point.h"

typedef struct {
  TrialPoint *trial;
  Progress *progress;
  double gradient_size; /* the largest so far, in the scales */
  int idle;             /* the run's, at the last tightening */
} Accuracy;

/* Call at each iterate, before it is judged. True if it was too rough for that, and has been
 * evaluated again. */
bool bl_review_accuracy(Accuracy *accuracy);

#endif
