/* The barrier parameter: its first value, and how it moves. */
#ifndef BALLAST_GLOBALIZATION_BARRIER_UPDATE_H
#define BALLAST_GLOBALIZATION_BARRIER_UPDATE_H

#include "base/parameters.h"
#include "globalization/progress.h"

/* How far inside the bounds to begin, and with what mu, each as a share of its scale. */
typedef struct {
  double push, mu;
  bool warm; /* the duals start from the user's multipliers */
} Opening;

typedef struct {
  Iterate *iterate;
  Progress *progress;
  bool may_be_free; /* the steps are Newton's, and so can follow a mu that falls at each one */
  double errors[MU_MEMORY]; /* the last KKT errors that have left mu free */
  int64_t count;            /* of all those */
  int64_t aims;             /* the iterate's, for which they hold */
  bool is_monotone;
  double least;    /* for the next step */
  int short_steps; /* direct ones in a row, which the bounds cut short */
} BarrierUpdate;

/* This share of the scale of f, or mu_init at the start. The metric must be that of the iterate. */
void bl_choose_first_mu(const Iterate *iterate, double share);
/* For restoration: what the residual allows. */
void bl_choose_restoration_mu(const Iterate *iterate);
/* Call when the scale of f has changed. */
void bl_rescale_mu(const Iterate *iterate);
/* Lowers mu to this, but not below that of the last barrier problem. */
void bl_limit_mu(const Iterate *iterate, double most);
/* Lowers mu to this share of that, for noise that averaging has shrunk as much. */
void bl_narrow_barrier(const Iterate *iterate, double share);
/* Call at each iterate, with the step that led to it. */
void bl_review_mu(BarrierUpdate *rule, const Step *step);
static inline bool bl_is_mu_free(const BarrierUpdate *rule) {
  return rule->may_be_free && !rule->is_monotone;
}
/* Makes this mu, as far as the limits allow. NaN changes nothing. */
void bl_propose_mu(BarrierUpdate *rule, double wanted);

#endif
