/* A step from the iterate, and the table of a rule that computes one. */
#ifndef BALLAST_STEP_STEP_H
#define BALLAST_STEP_STEP_H

#include "iterate/iterate.h"

typedef struct {
  double radius, penalty;
} Limits;

/* What the bounds did to a step that was computed under the barrier. */
typedef struct {
  Vec rest;      /* the part that was cut off; NO_VEC for a step of any other kind */
  double fitted; /* the share of the whole step that lay within the bounds */
  bool held;     /* the radius held the whole step back */
} Cut;

/* In the scaled variables. */
typedef struct {
  Vec p, image;
  double objective_change, vpred; /* of the model */
  double length;
  double normal_length; /* of its normal part, if there is a Basis */
  double share;         /* of the Newton step that the bounds or the averaging left */
  bool on_boundary;
  Cut cut;
  double needed_penalty; /* for it to descend */
  Box box;               /* the fraction to the boundary, which a corrected step keeps to as well */
  Operator inverse;      /* a move whose image is the given one, for corrections */
  bool is_shifted;       /* a direct step, whose Hessian had the wrong inertia */
  bool is_direct;
  bool is_fallback; /* a composite step, in place of a direct one that failed */
  double leeway;    /* by which it may raise the merit function, while a watchdog stands by */
  /* A direct step brings the change in y that goes with p; it is NO_VEC otherwise. */
  Vec multiplier_step;
  double dual_share; /* of the Newton step that the bounds' duals then take */
} Step;

static inline double bl_predicted_reduction(const Step *step, double penalty) {
  return penalty * step->vpred - step->objective_change;
}

typedef struct {
  /* Once for each iterate: the Hessian, and whatever else does not depend on the limits. NULL
   * leaves that to the caller. */
  void (*prepare)(void *own, double radius);
  /* Fills `step`, and returns whether the radius held it back. */
  bool (*compute)(void *own, Limits limits);
  /* Optional. Shortens a step that has failed the test, or returns false to give it up. */
  bool (*backtrack)(void *own);
  void *own;
  const Step *step;
} StepRule;

#endif
