/* The noise floor: whether a run has reached it, what averaging may still spend there, and the
 * ending. */
#ifndef BALLAST_SQP_PHASES_FLOOR_H
#define BALLAST_SQP_PHASES_FLOOR_H

#include "sqp/phases/phase.h"

/* Fewer samples than this cannot tell a drift from chance. */
enum { FEWEST_TO_JUDGE = 10 };

typedef struct {
  int64_t steps, spent; /* over all visits; the second in evaluations */
  bool useless;         /* the values do not respond to its steps, or do not scatter */
} AveragingBudget;

int64_t bl_averaging_steps_left(const AveragingBudget *budget, const Iterate *iterate);
/* What a full step would gain in the Lagrangian, by the model. It replans the step. */
double bl_estimate_gap(const Search *search);
/* For the optimality phase of a noisy run: go on, begin to average, or end. */
Decision bl_look_for_floor(const AveragingBudget *budget, const Search *search);
/* Meets any row that is not yet within its own noise, and ends; or goes on if that fails. An
 * accuracy of 0 stands for that of the last sample. */
Decision bl_decide_floor(const AveragingBudget *budget, const Search *search, double accuracy);

#endif
