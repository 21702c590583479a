#include "ampl/scaling_factors.h"

#include "ampl/warning.h"

#include <math.h>

#include "ampl/asl_macros.h"

/* What ballast_set_scales takes. */
static const double LEAST = 1e-100, MOST = 1e100;

typedef struct {
  int count;
  double first;
  char first_name[NAME_SIZE];
} Unusable;

static const real *factors_of(const Model *model, int kind) {
  ASL *asl = model->asl;
  return suf_get("scaling_factor", kind)->u.r;
}

static bool is_usable(double factor) {
  return factor == 0 || (fabs(factor) >= LEAST && fabs(factor) <= MOST);
}

/* The factor times the value is about 1. The reciprocal may round out of the range. */
static double scale_from(double factor) {
  return factor != 0 && is_usable(factor) ? fmin(fmax(1 / fabs(factor), LEAST), MOST) : 0;
}

static double objective_scale(const Model *model, Unusable *unusable) {
  const real *factors = factors_of(model, ASL_Sufkind_obj);
  const double factor = factors && model->objective >= 0 ? factors[model->objective] : 0;
  if (!is_usable(factor))
    *unusable = (Unusable){1, factor, "the objective"};
  else if (factor < 0)
    bl_warn("the objective's scaling_factor is negative, and only its size is used; to swap "
            "minimizing and maximizing, set obj_scaling_factor=-1");
  return scale_from(factor);
}

/* Of the variables or the constraints. NULL without the suffix. */
static const double *scales_of(Model *model, int kind, Unusable *unusable) {
  const real *factors = factors_of(model, kind);
  const int count = kind == ASL_Sufkind_var ? model->n : model->m;
  const Problem names = bl_names_of(model);
  double *scales = factors ? BL_TAKE(&model->arena, double, count) : NULL;
  for (int k = 0; scales && k < count; k++) {
    scales[k] = scale_from(factors[k]);
    if (is_usable(factors[k]) || unusable->count++ > 0) continue;
    unusable->first = factors[k];
    (kind == ASL_Sufkind_var ? bl_variable_name : bl_constraint_name)(&names, k,
                                                                      unusable->first_name);
  }
  return scales;
}

ballast_error bl_pose_scaling_factors(Model *model, ballast_solver *solver) {
  if (solver->options.settings.scaling == SCALING_NONE) return BALLAST_OK;
  Unusable unusable = {0};
  const double objective = objective_scale(model, &unusable);
  const double *variables = scales_of(model, ASL_Sufkind_var, &unusable);
  const double *constraints = scales_of(model, ASL_Sufkind_con, &unusable);
  if (unusable.count > 0)
    bl_warn("ignoring %d scaling_factor%s whose size is not from 1e-100 to 1e100: that of %s is %g",
            unusable.count, unusable.count == 1 ? "" : "s", unusable.first_name, unusable.first);
  if (objective == 0 && !variables && !constraints) return BALLAST_OK;
  return ballast_set_scales(solver, objective, variables, constraints);
}
