#include "sensitivity/sensitivity.h"

#include <math.h>
#include <stdlib.h>

#include "base/parameters.h"

bool bl_sensitivity_prepare(Sensitivity *sensitivity) {
  Conditions *conditions = &sensitivity->conditions;
  if (!bl_conditions_create(conditions)) return false;
  bl_system_create(&sensitivity->system, conditions);
  bl_settling_create(&sensitivity->settling, &sensitivity->system);
  return bl_memory_held(&conditions->control, &conditions->arena) &&
         bl_settle(&sensitivity->settling);
}

void bl_sensitivity_free(Sensitivity *sensitivity) {
  if (!sensitivity) return;
  bl_system_release(&sensitivity->system);
  bl_conditions_release(&sensitivity->conditions);
  free(sensitivity);
}

/* Differences of values never move a fixed variable, and so know nothing of it. */
static bool is_unknown(const Conditions *conditions, int64_t j) {
  return conditions->holds[j] == FIXED && conditions->model.differences;
}

static bool pose(Conditions *conditions, Perturbation given, Workspace work) {
  const Problem *problem = &conditions->problem;
  int64_t unknown = -1;
  bl_fill(work.sides.top, 0);
  bl_fill(work.change.z, 0);
  bl_fill(work.change.y, 0);
  for (int64_t j = 0; j < problem->n; j++) {
    if (given.gradient) work.sides.top.at[j] = given.gradient[j];
    if (given.bounds && conditions->holds[j] != FREE) work.change.z.at[j] = given.bounds[j];
    if (work.change.z.at[j] != 0 && is_unknown(conditions, j)) unknown = j;
  }
  for (int64_t i = 0; i < problem->m; i++)
    work.sides.bottom.at[i] =
        given.constraints && bl_is_active_row(conditions, i) ? given.constraints[i] : 0;
  char name[NAME_SIZE];
  if (unknown >= 0)
    bl_end(&conditions->control, BALLAST_STALLED,
           "%s is fixed, and can move only where the gradient and the Jacobian are given",
           bl_variable_name(problem, unknown, name));
  return unknown < 0;
}

/* The residuals are those of the user's own derivatives, at the last point. Returns the relative
 * error that the corrections show. The first is mostly the change since the factors' point. */
static double solve_and_refine(System *system, Workspace work, double remainder) {
  double largest = 0, last = INFINITY;
  if (bl_solve_once(system, work, NEWTON_TOLERANCE) == SINGULAR) return INFINITY;
  for (;;) {
    bl_find_residual(system->conditions, work.sides, work.change, work.left);
    if (bl_correct(system, work.left, work.change, SETTLED_CHANGE) != SOLVED) return INFINITY;
    const double share = bl_share_of_last(system, bl_longer(bl_lengths_of(system, work.change)));
    if (!(share < SINGULAR_CHANGE)) return INFINITY;
    largest = fmax(largest, remainder * share);
    if (share <= SETTLED_CHANGE || share >= last / 2) return fmax(largest, share);
    last = share;
  }
}

static void write_response(Conditions *conditions, Workspace work, Response *response) {
  const Problem *problem = &conditions->problem;
  const Layout *layout = &conditions->model.layout;
  for (int64_t j = 0; response->dx && j < problem->n; j++) response->dx[j] = work.change.z.at[j];
  for (int64_t i = 0; response->dy && i < problem->m; i++) response->dy[i] = work.change.y.at[i];
  for (int64_t j = 0; response->dz && j < problem->n; j++)
    response->dz[j] = conditions->holds[j] == FREE ? 0
                      : is_unknown(conditions, j)  ? NAN
                                                   : work.left.top.at[j];
  response->df =
      bl_dot(bl_x_of(layout, conditions->model.gradient), bl_x_of(layout, work.change.z));
}

bool bl_respond(Sensitivity *sensitivity, Perturbation perturbation, Response *response) {
  Conditions *conditions = &sensitivity->conditions;
  System *system = &sensitivity->system;
  const Settling *settling = &sensitivity->settling;
  const Workspace work = settling->step;
  if (!pose(conditions, perturbation, work)) return false;
  double error = fmax(settling->remainder * settling->change,
                      solve_and_refine(system, work, settling->remainder));
  if (error < SINGULAR_CHANGE)
    error = fmax(error, bl_effect_of_errors(system, work.change, settling->probe));
  if (!(error < SINGULAR_CHANGE))
    bl_end(&conditions->control, BALLAST_STALLED,
           "the KKT matrix is too nearly singular for the %s of its entries",
           bl_is_noisy(&conditions->noise) ? "noise" : "errors");
  if (bl_global_any(&conditions->problem.comm, response->dz))
    bl_find_residual(conditions, work.sides, work.change, work.left);
  if (bl_ended(&conditions->control)) return false;
  write_response(conditions, work, response);
  response->error = ERROR_ROOM * error;
  return true;
}
