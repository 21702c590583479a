#include "sensitivity/active_set.h"

#include <float.h>
#include <math.h>

#include "base/parameters.h"

static double distance_from(const Conditions *conditions, int64_t j, Hold side, double value) {
  return side == AT_LOWER ? value - bl_bound_of(conditions, j, side)
                          : bl_bound_of(conditions, j, side) - value;
}

/* The bound that an entry's multiplier points to. */
typedef struct {
  Hold side;
  double multiplier, distance;
} Pull;

static Pull pull_of(const Conditions *conditions, int64_t j, double multiplier, double value) {
  const Hold side = multiplier > 0 ? AT_UPPER : AT_LOWER;
  return (Pull){side, fabs(multiplier), fmax(0, distance_from(conditions, j, side, value))};
}

typedef void (*Visit)(Conditions *conditions, int64_t j, Pull pull, Vec numbers);

static void visit_bounds(Conditions *conditions, Visit visit, Vec numbers) {
  const Solution *solution = &conditions->solution;
  const int32_t *slack = conditions->model.layout.slack;
  for (int64_t j = 0; j < conditions->problem.n; j++)
    if (conditions->holds[j] != FIXED)
      visit(conditions, j, pull_of(conditions, j, solution->z[j], solution->x[j]), numbers);
  for (int64_t i = 0; i < conditions->problem.m; i++)
    if (slack[i] >= 0)
      visit(conditions, slack[i],
            pull_of(conditions, slack[i], solution->y[i], conditions->point.c.at[i]), numbers);
}

static Hold guess_for(const Conditions *conditions, int64_t j, Pull pull) {
  const double size = conditions->sizes.at[j];
  return pull.multiplier * size * size > conditions->curvature * pull.distance ? pull.side : FREE;
}

static void guess(Conditions *conditions, int64_t j, Pull pull, Vec unused) {
  (void)unused;
  conditions->holds[j] = guess_for(conditions, j, pull);
}

void bl_guess_active_set(Conditions *conditions) {
  visit_bounds(conditions, guess, NO_VEC);
  bl_follow_holds(conditions, true);
}

static void open_barrier(Conditions *conditions, int64_t j, Pull pull, Vec barrier) {
  const double curvature = pull.multiplier > 0 ? pull.multiplier / pull.distance : 0;
  conditions->holds[j] = isfinite(curvature) ? FREE : pull.side;
  barrier.at[j] = isfinite(curvature) ? curvature : 0;
}

/* Leaves in `moves` whether that differs from the guess. */
static void indicate(Conditions *conditions, int64_t j, Pull pull, Vec moves) {
  if (pull.multiplier > 0 && (double)pull.side * moves.at[j] > pull.distance / 2)
    conditions->holds[j] = pull.side;
  moves.at[j] = conditions->holds[j] != guess_for(conditions, j, pull);
}

/* Tapia's indicator. Newton's step for a barrier parameter of 0 goes all the way to a bound that
 * holds, half of it to one that is weakly active, and none of it to the rest. */
bool bl_indicate_active_set(System *system, Workspace work, Vec barrier) {
  Conditions *conditions = system->conditions;
  bl_fill(barrier, 0);
  visit_bounds(conditions, open_barrier, barrier);
  bl_follow_holds(conditions, false);
  if (bl_prepare_system(system, barrier, work.sides, work.change) != SOLVED) return false;
  bl_newton_sides(conditions, work.sides, work.change);
  if (bl_solve_once(system, work, NEWTON_TOLERANCE) != SOLVED) return false;
  visit_bounds(conditions, indicate, work.change.z);
  bl_follow_holds(conditions, true);
  return bl_largest(work.change.z) > 0;
}

/* What speaks for an entry's hold after a step: its multiplier, or its distance from the nearer
 * bound. And how far that step has changed it. */
typedef struct {
  Hold side;
  double value, change;
} Margin;

static Margin margin_of(const Conditions *conditions, Workspace step, int64_t j) {
  const Hold hold = conditions->holds[j];
  if (hold == FIXED) return (Margin){FIXED, INFINITY, 0};
  if (hold != FREE)
    return (Margin){FREE, (double)hold * step.left.top.at[j],
                    fabs(step.left.top.at[j] - step.sides.top.at[j])};
  const double next = conditions->point.z.at[j] + step.change.z.at[j];
  const double below = distance_from(conditions, j, AT_LOWER, next),
               above = distance_from(conditions, j, AT_UPPER, next);
  return (Margin){below < above ? AT_LOWER : AT_UPPER, fmin(below, above),
                  fabs(step.change.z.at[j])};
}

/* The root mean square of what the errors of the conditions do to each margin (Kenney and Laub,
 * 1994). One draw can be small by chance, so more follow while any margin is not far above it. */
static void find_uncertainties(System *system, Workspace step, Workspace draw, Vec uncertainties) {
  Conditions *conditions = system->conditions;
  bl_fill(uncertainties, 0);
  for (int k = 0; k < MOST_ERROR_DRAWS; k++) {
    bl_errors_of_conditions(conditions, draw.left);
    bl_solve_for_errors(system, draw.left, draw, k);
    bl_find_residual(conditions, draw.sides, draw.change, draw.left);
    bool is_near = false;
    for (int64_t j = 0; j < uncertainties.space->size; j++) {
      const double last_bits = TERM_ROUNDOFF * DBL_EPSILON *
                               fmax(conditions->sizes.at[j], fabs(conditions->point.z.at[j]));
      const double effect = conditions->holds[j] == FREE ? fabs(draw.change.z.at[j]) + last_bits
                                                         : draw.left.top.at[j];
      uncertainties.at[j] = hypot(sqrt(k) * uncertainties.at[j], effect) / sqrt(k + 1);
      is_near |= fabs(margin_of(conditions, step, j).value) <= CLEAR_MARGIN * uncertainties.at[j];
    }
    if (!bl_global_any(uncertainties.space->comm, is_near)) return;
  }
}

static Activity activity_of(Margin margin, double uncertainty) {
  if (fabs(margin.value) <= ERROR_ROOM * uncertainty) return WEAK;
  if (!(margin.value > 0)) return CHANGED;
  return margin.value <= ERROR_ROOM * margin.change ? UNDECIDED : SETTLED;
}

/* The changes are those of the primal-dual active set method (Hintermüller, Ito and Kunisch, 2002).
 * While there are some, another entry may only seem weak. */
Activity bl_review_active_set(System *system, Workspace step, Workspace draw, Vec doubts) {
  Conditions *conditions = system->conditions;
  if (!conditions->model.layout.bounded) return SETTLED;
  bl_find_residual(conditions, step.sides, step.change, step.left);
  find_uncertainties(system, step, draw, doubts);
  double found[WEAK + 1] = {0};
  for (int64_t j = 0; j < doubts.space->size; j++) {
    const Margin margin = margin_of(conditions, step, j);
    const Activity activity = activity_of(margin, doubts.at[j]);
    if (activity == CHANGED) conditions->holds[j] = margin.side;
    doubts.at[j] = activity;
    found[activity] = 1;
  }
  bl_global_reduce(doubts.space->comm, REDUCE_MAX, found, WEAK + 1);
  if (found[CHANGED] == 0)
    return found[WEAK] > 0 ? WEAK : found[UNDECIDED] > 0 ? UNDECIDED : SETTLED;
  bl_follow_holds(conditions, true);
  return CHANGED;
}
