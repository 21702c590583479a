#include "ampl/crossed_bounds.h"

#include <math.h>

/* As in ballast.h, a bound of this size is infinite. */
static const double INFINITE_BOUND = 1e19;

static bool has_nan(Bounds bounds, int count) {
  for (int k = 0; k < count; k++)
    if (isnan(bounds.lower[k]) || isnan(bounds.upper[k])) return true;
  return false;
}

static bool admits_nothing(Bounds bounds, int count) {
  for (int k = 0; k < count; k++)
    if (bounds.lower[k] > bounds.upper[k] || bounds.lower[k] >= INFINITE_BOUND ||
        bounds.upper[k] <= -INFINITE_BOUND)
      return true;
  return false;
}

bool bl_has_crossed_bounds(const Model *model) {
  const Bounds variables = model->variable_bounds, constraints = model->constraint_bounds;
  if (has_nan(variables, model->n) || has_nan(constraints, model->m)) return false;
  return admits_nothing(variables, model->n) || admits_nothing(constraints, model->m);
}

Result bl_result_of_crossed_bounds(Model *model, const char *reason) {
  const double *zeros = BL_TAKE(&model->arena, double, model->n > model->m ? model->n : model->m);
  return (Result){.status = BALLAST_INFEASIBLE,
                  .reason = reason,
                  .objective = NAN,
                  .violation = NAN,
                  .x = model->start && zeros ? model->start : zeros,
                  .y = zeros,
                  .z = zeros};
}
