#include "globalization/accuracy.h"

#include <math.h>

#include "base/parameters.h"
#include "iterate/kkt_error.h"

/* Of the iterate, but no less than the tolerances ask for. */
static double relative_error(Accuracy *accuracy) {
  const Iterate *iterate = accuracy->trial->iterate;
  const Errors *errors = &iterate->kkt.scaled;
  const Vec changes = iterate->scratch.z[0];
  bl_multiply(changes, iterate->model->gradient, iterate->layout->scales.variables);
  accuracy->gradient_size = fmax(accuracy->gradient_size, bl_largest(changes));
  const double primal =
      iterate->y.space->total > 0 ? fmax(errors->violation, iterate->settings->feas_tol) : 0;
  if (iterate->aim == AIM_VIOLATION || accuracy->gradient_size == 0) return primal;
  const double dual = fmax(errors->stationarity, bl_dual_goal(iterate)) / accuracy->gradient_size;
  return bl_is_optimal(iterate) && primal > 0 ? fmin(primal, dual) : fmax(primal, dual);
}

bool bl_review_accuracy(Accuracy *accuracy) {
  Iterate *iterate = accuracy->trial->iterate;
  Evaluator *evaluator = &iterate->model->evaluator;
  const double used = evaluator->accuracy;
  if (used <= FINEST_ACCURACY) return false;
  const Trend *trend = bl_trend(accuracy->progress);
  const double error = relative_error(accuracy);
  if (trend->idle < accuracy->idle) accuracy->idle = 0;
  const bool blamed =
      trend->rejections.count >= 2 || trend->idle >= accuracy->idle + INEXACT_IDLE_STEPS;
  if (blamed) accuracy->idle = trend->idle;
  bl_ask_for_accuracy(evaluator, fmax(FINEST_ACCURACY, fmin(ACCURACY_SHARE * error,
                                                            blamed ? ACCURACY_FALL * used : used)));
  /* An error that the evaluation's own could account for has not been measured. */
  if (!blamed && used <= 0.5 * error) return false;
  bl_note(iterate, EVENT_ACCURACY_TIGHTENED);
  return bl_resample(accuracy->trial, true);
}
