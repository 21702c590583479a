/* What a review of the iterate asks the loop to do. */
#ifndef BALLAST_TERMINATION_DECISION_H
#define BALLAST_TERMINATION_DECISION_H

#include "evaluation/noise/mean.h"
#include "globalization/barrier_update.h"

typedef enum {
  GO_ON, /* with a step */
  MOVED, /* the review took an iteration itself */

  BEGIN,   /* phase `next`, anew */
  RESUME,  /* phase `next`, as it was left */
  PROPOSE, /* a claim, to the verdict */
  END      /* with no claim */
} Verb;

typedef enum {
  CLAIM_OPTIMAL,
  CLAIM_FLOOR, /* noise, round-off or gap_tol hides whatever is left */
  CLAIM_INFEASIBLE,
  CLAIM_UNBOUNDED
} Claim;

typedef struct {
  Verb verb;
  Phase next;
  Opening opening;  /* to begin PHASE_OPTIMALITY */
  bool from_start;  /* to begin PHASE_RESTORATION there, and go on until the constraints are met */
  bool cautious;    /* to begin with short steps */
  bool may_be_done; /* to begin with a review, and not with a step */
  bool evident_floor; /* to begin PHASE_AVERAGING */
  bool returned;      /* for an end at an earlier iterate, which the report should show */
  bool is_doubtful;   /* for a claim that rests on the user's units */
  bool may_be_saddle; /* for one whose Hessian can tell */
  Claim claim;
  ballast_status status;     /* for an end */
  double accuracy;           /* positive for an end where noise hides all progress */
  double gap;                /* for a claim: what it leaves to be gained in f on purpose */
  const RunningMean *slopes; /* for one after averaging: of the Lagrangian, over z */
  char message[MESSAGE_SIZE];
} Decision;

static inline Decision bl_decide(Verb verb) { return (Decision){.verb = verb}; }
static inline Decision bl_decide_to_begin(Phase next) {
  return (Decision){.verb = BEGIN, .next = next};
}
Decision bl_decide_to_end(ballast_status status, const char *format, ...)
    __attribute__((format(printf, 2, 3)));
Decision bl_propose(Claim claim, const char *format, ...) __attribute__((format(printf, 2, 3)));
/* The end of a run that makes no progress, with the likely cause. */
Decision bl_decide_stalled(const Iterate *iterate, const Hessian *hessian);

#endif
