/* The parts that a phase steers, and the moves that several phases make with them. */
#ifndef BALLAST_SQP_SEARCH_H
#define BALLAST_SQP_SEARCH_H

#include "sqp/mover.h"
#include "sqp/progress.h"

typedef struct {
  Iterate *iterate;
  LocalModel *local;
  Planner *planner;
  Mover *mover;
  Region *region;
  Progress *progress;
} Search;

/* Chooses the radius if there is none, with room for `reach` times the size of x. */
void bl_open_region(Region *region, const Iterate *iterate, double reach);
/* Prepares the normal step for a search with an objective. */
void bl_aim_at_constraints(Planner *planner);
/* Plans within the region, and again if the first radius proves too wide. */
void bl_plan(Planner *planner, Region *region, Plan plan);
/* The relaxed ratio test of the planned step, and the move if it passes. False if the solve ended
 * on the way; otherwise the iteration is counted, and the region has yet to hear the verdict. */
bool bl_test_step(const Search *search, Attempt attempt, Verdict *verdict);
/* Evaluates the shortest move that the Jacobian says would remove these residuals, as an Attempt.
 */
double bl_try_normal_move(const Search *search, Vec residuals);
/* That test, with corrections and the usual rule for the radius. */
void bl_take_step(const Search *search);

#endif
