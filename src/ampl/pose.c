/* Hands the model to the solver. */
#include "ampl/asl_functions.h"
#include "ampl/scaling_factors.h"
#include "ampl/tape_functions.h"
#include "ampl/warning.h"

#include "ampl/asl_macros.h"

static bool objective_is_constant(const Model *model) {
  ASL *asl = model->asl;
  if (model->objective < 0 || !Ograd[model->objective]) return true;
  for (const ograd *entry = Ograd[model->objective]; entry; entry = entry->next)
    if (entry->coef != 0) return false;
  return nlo == 0;
}

/* The library takes multipliers for the sign of a warm start, so missing ones are given as 0. */
static ballast_error pose_start(Model *model, ballast_solver *solver) {
  ASL *asl = model->asl;
  const int asked = solver->options.ipopt.start;
  const bool warm = asked == START_WARM || (asked == START_AS_GIVEN && (pi0 || model->start_z));
  double *y = warm ? BL_TAKE(&model->arena, double, model->m) : NULL;
  for (int i = 0; y && pi0 && i < model->m; i++) y[i] = -model->sense * pi0[i];
  const ballast_error error = ballast_set_start(solver, X0 ? X0 : solver->problem.x_start, y);
  return error || !warm ? error : ballast_set_bound_multipliers(solver, model->start_z);
}

/* The file puts the nonlinear constraints first. */
static ballast_error pose_linearity(Model *model, ballast_solver *solver) {
  ASL *asl = model->asl;
  const int64_t count = nlc < model->m ? model->m - nlc : 0;
  int64_t *linear = BL_TAKE(&model->arena, int64_t, count);
  for (int64_t k = 0; linear && k < count; k++) linear[k] = nlc + k;
  return linear ? ballast_set_linear_constraints(solver, count, linear) : BALLAST_OK;
}

static ballast_error pose_functions(Model *model, ballast_solver *solver) {
  ASL *asl = model->asl;
  const bool has_objective = !objective_is_constant(model);
  if (has_objective)
    solver->objective_sign = model->sense;
  else if (model->objective >= 0)
    solver->objective_offset = objconst(model->objective);
  return (model->has_tapes ? bl_pose_tapes : bl_pose_asl_functions)(model, solver, has_objective);
}

/* Formulas have no noise to detect. */
static void declare_exact(Options *options) {
  NoiseLevels *noise = &options->settings.noise;
  double *levels[] = {&noise->f, &noise->c, &noise->g, &noise->jac};
  bool is_unstated = true;
  for (int k = 0; k < 4; k++) is_unstated &= *levels[k] == NOISE_DETECT;
  if (is_unstated) *noise = (NoiseLevels){0};
  options->is_taken_as_exact = is_unstated;
}

static void distrust_asl(const Model *model, Settings *settings) {
  if (settings->hessian == HESSIAN_AUTO || settings->hessian == HESSIAN_EXACT)
    bl_warn("the AMPL library's second derivatives are not safe where defined variables use each "
            "other, so the Hessian is approximated");
  if (settings->hessian == HESSIAN_EXACT) settings->hessian = HESSIAN_FD;
  if (!model->sums_definitions) return;
  bl_warn("the AMPL library's gradients are not safe where a defined variable is a linear term of "
          "another, so they are checked");
  settings->check_derivatives = true;
}

ballast_error bl_pose_model(Model *model, ballast_solver *solver) {
  ASL *asl = model->asl;
  ballast_error error = ballast_set_problem(solver, model->n, model->m, model);
  solver->problem.variable_names = model->variable_names;
  solver->problem.constraint_names = model->constraint_names;
  if (!error) error = ballast_set_variable_bounds(solver, LUv, Uvx);
  if (!error && model->m) error = ballast_set_constraint_bounds(solver, LUrhs, Urhsx);
  if (model->nests_definitions && !model->has_tapes) distrust_asl(model, &solver->options.settings);
  if (!model->imports_functions) declare_exact(&solver->options);
  if (!error) error = pose_start(model, solver);
  if (!error) error = pose_functions(model, solver);
  if (!error) error = pose_linearity(model, solver);
  if (!error) error = bl_pose_scaling_factors(model, solver);
  return !error && model->arena.failed ? bl_out_of_memory(solver, "the model") : error;
}
