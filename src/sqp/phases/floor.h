/* The noise floor: what averaging may still spend there, and the ending. */
#ifndef BALLAST_SQP_PHASES_FLOOR_H
#define BALLAST_SQP_PHASES_FLOOR_H

#include "sqp/phases/phase.h"

/* Fewer samples than this cannot tell a drift from chance. */
enum { FEWEST_TO_JUDGE = 10 };

typedef struct {
  int64_t spent; /* averaging steps, over all visits */
  bool stale;    /* the constraints no longer respond to them */
} AveragingBudget;

int64_t bl_averaging_steps_left(const AveragingBudget *budget, const Iterate *iterate);
double bl_accuracy_of_one_sample(const Iterate *iterate);
Decision bl_decide_floor(const AveragingBudget *budget, const Iterate *iterate, double accuracy);

#endif
