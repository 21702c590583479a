/* How near the iterate is to a solution. Every claim of a status rests on these, and they use the
 * user's unscaled values and the multipliers that will be returned. */
#ifndef BALLAST_ITERATE_KKT_ERROR_H
#define BALLAST_ITERATE_KKT_ERROR_H

#include "evaluation/hessian.h"
#include "iterate/iterate.h"

/* The distance to the bound that a value moves towards when it goes down this gradient. */
static inline double bl_room_downhill(double derivative, double value, double lower, double upper) {
  return derivative > 0 ? value - lower : upper - value;
}

/* Fills the iterate's measures, from `user_y`. */
void bl_measure_kkt_error(Iterate *iterate);

/* Whether feas_tol and opt_tol are met, as the user sees them. */
bool bl_meets_tolerances(const Iterate *iterate);
/* And Ipopt's absolute limits too, where they apply. */
bool bl_is_optimal(const Iterate *iterate);
/* Whether an inequality's violation, times its multiplier, passes compl_inf_tol. */
bool bl_violation_breaks_complementarity(const Iterate *iterate);
/* The error in stationarity that the iteration aims for, as a change of f over a scale. */
double bl_dual_goal(const Iterate *iterate);
/* The barrier parameter of the last barrier problem. */
double bl_least_mu(const Iterate *iterate);
/* Whether mu is still above that. Never without bounds. */
bool bl_mu_may_fall(const Iterate *iterate);
/* feas_tol for one constraint, in its scale where that is the stricter. */
double bl_tolerance_of(const Iterate *iterate, int64_t i);
/* Feasible at a point where round-off could not hide a violation. */
bool bl_is_surely_feasible(const Iterate *iterate);
/* These excuse what round-off explains. */
bool bl_is_feasible_to_roundoff(const Iterate *iterate);
bool bl_is_optimal_to_roundoff(const Iterate *iterate, Hessian *hessian);
/* Also excuses this multiple of each constraint's noise, times their crowding. */
bool bl_is_feasible_to_noise(const Iterate *iterate, double multiple);
/* At a huge x, the residual can only be judged beside its terms. */
bool bl_is_feasible_for_its_size(const Iterate *iterate);
bool bl_objective_diverges(const Iterate *iterate, double first_objective);
/* The largest that an entry of the gradient may be, in the scales. Unlike `gradient_size`, it owes
 * nothing to the size of f, which may be an offset. */
double bl_steepest_slope(const Iterate *iterate);
/* Whether some variable has outgrown its first value as only those of an unbounded problem do. */
bool bl_has_diverged(const Iterate *iterate, Vec first);
/* The violation's gradient, where 1 is the most at which a point may be called infeasible. */
double bl_violation_gradient(const Iterate *iterate, bool excuse_roundoff);

/* How far noise can move each entry of the residual, over a step like the last. A
 * violation that is negligible counts as noise. */
void bl_row_errors(const Iterate *iterate, Vec out);
/* A residual's size as noise is sized: by its typical entry, or by a third of its largest. */
double bl_typical_size(Vec residual, int64_t freedom);
/* The residuals over their noise, which is about 1 at the floor. */
double bl_error_over_noise(const Iterate *iterate, double cross_share);

/* A bound on the true violation, and on each entry of the true KKT residual, in the user's units.
 */
double bl_accuracy_of_one_sample(const Iterate *iterate);

#endif
