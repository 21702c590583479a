/* The choice of step, by the work that each is predicted or counted to take. Where a direct step
 * fails, composite steps follow until one is accepted. */
#ifndef BALLAST_STEP_CHOICE_H
#define BALLAST_STEP_CHOICE_H

#include "step/composite.h"
#include "step/direct.h"

typedef struct {
  Composite *composite;
  Direct direct;
  bool allowed;      /* by the options and the problem's form */
  bool is_direct;    /* the model at the iterate is the direct step's */
  bool is_idle;      /* the run has stopped making progress, so direct steps count as poor */
  int quiet;         /* direct steps in a row that were lost in the noise */
  int64_t failed_at; /* the iterate's moves when a direct step last failed */
} StepChoice;

void bl_step_choice_create(StepChoice *choice, Arena *arena, Composite *composite);
/* As bl_linearize, but it keeps multipliers that came with a step, and then factors nothing. */
void bl_linearize_for_choice(StepChoice *choice);
/* Call at each iterate, with the count of iterations since the last progress. */
void bl_review_choice(StepChoice *choice, int idle);
/* For averaging: computes this share of a direct step, with a Hessian that moves by its own. False
 * if the composite step is the one to take. */
bool bl_take_direct_share(StepChoice *choice, double share, double hessian_share);
/* For a linearized iterate: a move whose image is the given one. */
Operator bl_inverse_for_corrections(StepChoice *choice);
/* What a whole step would gain in the Lagrangian, by the model. It recomputes the step. */
double bl_promised_gain(StepChoice *choice, Limits limits);
/* Whether the direct step's factors show that the reduced Hessian is positive definite, without the
 * help of a barrier that is strong enough to hide a fall of f. */
bool bl_proves_convex(StepChoice *choice);
/* For the report of a solution. Direct steps have not needed the rank, and on a large problem it
 * can double the memory. */
void bl_find_last_rank(StepChoice *choice);
/* For a last look at the null space. Direct steps have not needed the usual projector, whose
 * factors can double the memory of a large problem. */
Projector *bl_last_projector(StepChoice *choice);

/* For a prepared step: the mu that its predictor asks for, or NaN. */
double bl_predict_mu(StepChoice *choice);
StepRule bl_chosen_rule(StepChoice *choice);

/* Whether the problem has only bounds, and no cheap direct step. */
bool bl_suits_projected_steps(const StepChoice *choice);
/* Whether they have now cost what a whole solve by direct steps would. */
bool bl_projected_steps_are_dear(const StepChoice *choice);

#endif
