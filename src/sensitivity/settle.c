#include "sensitivity/settle.h"

#include <math.h>

#include "base/parameters.h"

void bl_settling_create(Settling *settling, System *system) {
  Conditions *conditions = system->conditions;
  *settling = (Settling){system, bl_workspace(conditions), bl_workspace(conditions),
                         .doubts = bl_vec(&conditions->arena, conditions->sizes.space)};
}

/* -1 if another process has it. */
static int64_t place_of_largest(Vec v) {
  const double largest = bl_largest(v);
  for (int64_t k = 0; k < v.space->size; k++)
    if (!(fabs(v.at[k]) < largest)) return k;
  return -1;
}

static const char *name_of(const Conditions *conditions, Vec marks, char name[NAME_SIZE]) {
  const Layout *layout = &conditions->model.layout;
  const Problem *problem = &conditions->problem;
  const int64_t k = place_of_largest(marks);
  if (k < 0) return "an entry of another process";
  if (marks.space == &layout->constraint_space) return bl_constraint_name(problem, k, name);
  for (int64_t i = 0; i < problem->m; i++)
    if (layout->slack[i] == k) return bl_constraint_name(problem, i, name);
  return bl_variable_name(problem, k, name);
}

static const char *precision_of(const Conditions *conditions) {
  return bl_is_noisy(&conditions->noise) ? ", within the noise" : "";
}

/* The direction that the matrix loses is one of x alone, or of y alone. */
static bool blame_matrix(Settling *settling, Ending ending) {
  const System *system = settling->system;
  const Conditions *conditions = system->conditions;
  const Lengths lengths = bl_lengths_of_last(system);
  const bool is_dependent = lengths.y > lengths.x;
  char room[NAME_SIZE];
  const char *name = name_of(
      conditions,
      is_dependent ? system->scaled.y : bl_x_of(&conditions->model.layout, system->scaled.z), room);
  if (ending == UNFINISHED)
    bl_format(settling->fault, MESSAGE_SIZE,
              "CG does not converge: the reduced Hessian is singular, or needs a preconditioner");
  else if (is_dependent)
    bl_format(settling->fault, MESSAGE_SIZE,
              "the active constraints and bounds are dependent%s, with %s among them",
              precision_of(conditions), name);
  else
    bl_format(settling->fault, MESSAGE_SIZE,
              "the reduced Hessian is singular%s, along a direction that moves %s",
              precision_of(conditions), name);
  return false;
}

static bool blame_bound(Settling *settling, Activity activity) {
  const Conditions *conditions = settling->system->conditions;
  char room[NAME_SIZE];
  const char *name = name_of(conditions, settling->doubts, room);
  settling->is_weak = activity == WEAK;
  if (settling->is_weak)
    bl_format(settling->fault, MESSAGE_SIZE,
              "a bound of %s is weakly active: its distance and its multiplier are both 0%s", name,
              precision_of(conditions));
  else
    bl_format(settling->fault, MESSAGE_SIZE,
              "a bound of %s is weakly active, or too nearly so for this opt_tol: Newton's method "
              "does not settle whether it holds",
              name);
  return false;
}

/* A solution that is a whole size from the solve's is not the one that the solve has found. */
static bool goes_astray(const Conditions *conditions, Change step) {
  bool is_long = false;
  for (int64_t j = 0; j < conditions->problem.n; j++)
    is_long |= !(fabs(step.z.at[j]) <= conditions->solution.sizes[j]);
  return bl_global_any(&conditions->problem.comm, is_long);
}

static Ending take_newton_step(Settling *settling) {
  System *system = settling->system;
  Conditions *conditions = system->conditions;
  const Workspace step = settling->step;
  bl_newton_sides(conditions, step.sides, step.change);
  const Ending ending = bl_solve_once(system, step, SETTLED_CHANGE);
  if (ending != SOLVED) return ending;
  if (goes_astray(conditions, step.change)) {
    bl_correct(system, settling->probe.sides, step.change, NEWTON_TOLERANCE); /* for the cause */
    return SINGULAR;
  }
  settling->step_length = bl_longer(bl_lengths_of(system, step.change));
  if (!bl_move_by(conditions, step.change)) return UNFINISHED;
  bl_follow_move(system);
  return SOLVED;
}

static double ratio(double part, double whole) { return part == 0 ? 0 : part / whole; }

/* How far the matrix here is from the one before, beside its distance from a singular one. */
static double measure_change(Settling *settling) {
  System *system = settling->system;
  const Workspace probe = settling->probe;
  const Lengths whole = bl_lengths_of(system, probe.change);
  bl_find_residual(system->conditions, probe.sides, probe.change, probe.left);
  if (bl_correct(system, probe.left, probe.change, SETTLED_CHANGE) != SOLVED) return INFINITY;
  const Lengths part = bl_lengths_of_last(system);
  return fmax(ratio(part.x, whole.x), ratio(part.y, whole.y));
}

/* The errors of noise and of differences do not fall with Newton's steps. */
static Activity review(Settling *settling) {
  System *system = settling->system;
  Conditions *conditions = system->conditions;
  const Workspace step = settling->step;
  bl_newton_sides(conditions, step.sides, step.change);
  bl_solve_once(system, step, SETTLED_CHANGE);
  const double next = bl_longer(bl_lengths_of(system, step.change));
  settling->remainder = conditions->has_hessian && !bl_is_inexact(&conditions->noise)
                            ? fmin(1, next / settling->step_length)
                            : 1;
  return bl_review_active_set(system, step, settling->probe, settling->doubts);
}

/* At a regular solution the change falls quadratically, down to the noise. At a singular one it
 * stays large, however near the point comes. */
static bool iterate(Settling *settling) {
  System *system = settling->system;
  Activity activity = UNDECIDED;
  double last = INFINITY;
  for (int round = 0, large = 0; round < MOST_SETTLING_ROUNDS; round++) {
    Ending ending =
        bl_prepare_system(system, NO_VEC, settling->probe.sides, settling->probe.change);
    if (ending == SOLVED) ending = take_newton_step(settling);
    if (ending != SOLVED) return blame_matrix(settling, ending);
    double change = measure_change(settling);
    if (change < SINGULAR_CHANGE)
      change = fmax(change, bl_effect_of_errors(system, settling->probe.change, settling->step));
    const bool is_regular = change < SINGULAR_CHANGE;
    large = is_regular ? 0 : large + 1;
    if (large == MOST_SINGULAR_ROUNDS) return blame_matrix(settling, SINGULAR);
    if (is_regular) activity = review(settling);
    if (is_regular && activity == WEAK) return blame_bound(settling, WEAK);
    const bool rests = last < SINGULAR_CHANGE && change > RESTING_CHANGE * last;
    settling->change = rests ? fmax(change, last) : change;
    const bool is_near = fmax(settling->remainder, change) * change <= SETTLED_CHANGE;
    if (is_regular && activity == SETTLED && (is_near || rests)) return true;
    last = activity == CHANGED ? INFINITY : change;
  }
  return activity == SETTLED ? blame_matrix(settling, SINGULAR) : blame_bound(settling, activity);
}

/* A wrong guess can make a regular problem look singular. */
bool bl_settle(Settling *settling) {
  Conditions *conditions = settling->system->conditions;
  Control *control = &conditions->control;
  bl_guess_active_set(conditions);
  if (!iterate(settling) &&
      !(conditions->model.layout.bounded && !settling->is_weak && !bl_ended(control) &&
        bl_visit_solution(conditions) &&
        bl_indicate_active_set(settling->system, settling->step, settling->doubts) &&
        iterate(settling)))
    bl_end(control, BALLAST_STALLED, "%s", settling->fault);
  return !bl_ended(control);
}
