/* Whether a point that meets the tolerances has earned the claim. One whose residuals are not small
 * beside their own terms is in doubt, and is tested by going on. */
#ifndef BALLAST_SQP_STOP_H
#define BALLAST_SQP_STOP_H

#include "sqp/search.h"

typedef struct {
  /* The last point in doubt, for as long as going on has not disproved it. */
  bool kept;
  Vec z, y;
  double f, margin;
  int64_t since; /* the iteration at which f last moved by the margin */
  /* With none in doubt, z and y are the point of least residual since progress ceased. */
  double least_residual; /* INFINITY if there is none */
  bool was_feasible;     /* some iterate has met the constraints, without the excuse of a huge x */
} Stop;

typedef enum {
  CLAIM_NOTHING, /* the tolerances are not met */
  CLAIM_IN_DOUBT,
  CLAIM_OPTIMAL,
  CLAIM_ROUNDOFF /* the same, but for what round-off explains */
} Claim;

void bl_stop_create(Stop *stop, Arena *arena, const Layout *layout);
/* Call once for each iteration. A doubt tightens the iterate's goals. */
Claim bl_review_claim(Stop *stop, const Search *search);
/* Whether a warm start needs no step. */
bool bl_is_solution_as_given(LocalModel *local);
/* Whether going on from the kept point has long achieved nothing. */
bool bl_doubt_is_spent(const Stop *stop, const Iterate *iterate);
/* Goes back to the kept point. False if there is none, or it fails the tolerances now. */
bool bl_return_to_kept_point(Stop *stop, Mover *mover);
/* For CLAIM_ROUNDOFF, where each residual is a draw of round-off. False if the last was the best.
 */
bool bl_return_to_least_residual(Stop *stop, Mover *mover);

#endif
