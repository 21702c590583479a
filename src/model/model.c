#include "model/model.h"

#include <math.h>

static bool differences_gradient(const Problem *problem) {
  return problem->objective && !problem->gradient;
}

static bool differences_jacobian(const Problem *problem) {
  return problem->m > 0 && !problem->jacobian_values && !problem->jacobian_multiply;
}

void bl_model_create(Model *model, Arena *arena, const Problem *problem, Control *control,
                     double feas_tol) {
  Layout *layout = &model->layout;
  model->evaluator = (Evaluator){.problem = problem, .control = control};
  bl_layout_create(layout, arena, problem, feas_tol);
  if (differences_gradient(problem) || differences_jacobian(problem))
    model->differences = bl_differences_create(arena, &model->evaluator);
  const int64_t jacobian = problem->jacobian.count, hessian = problem->hessian.count;
  model->staged_entries = BL_TAKE(arena, double, jacobian > hessian ? jacobian : hessian);
  bl_jacobian_create(&model->jacobian, arena, layout, &model->evaluator, model->differences,
                     model->staged_entries);
  model->gradient = bl_vec(arena, &layout->z_space);
  model->staged_gradient = bl_vec(arena, &layout->z_space);
  model->x_work = bl_vec(arena, &layout->z_space);
  model->c_work = bl_vec(arena, &layout->row_space);
}

Point bl_point(Arena *arena, const Layout *layout) {
  return (Point){.z = bl_vec(arena, &layout->z_space),
                 .c = bl_vec(arena, &layout->row_space),
                 .residual = bl_vec(arena, &layout->row_space)};
}

NoiseLevels bl_model_noise(const Model *model) {
  NoiseLevels noise = *model->noise;
  const Problem *problem = model->evaluator.problem;
  if (!problem->objective) noise.f = noise.g = 0;
  if (model->layout.row_space.total == 0) noise.c = noise.jac = 0;
  if (differences_gradient(problem)) noise.g = model->difference_error;
  if (differences_jacobian(problem)) noise.jac = model->jacobian.difference_error;
  return noise;
}

bool bl_model_evaluate(Model *model, Point *point) {
  return bl_evaluate_objective(&model->evaluator, point->z.at, &point->f) &&
         (model->layout.row_space.total == 0 ||
          bl_evaluate_constraints(&model->evaluator, point->z.at, point->c.at));
}

static bool stage_gradient(Model *model, Vec x, double f) {
  if (!differences_gradient(model->evaluator.problem))
    return bl_evaluate_gradient(&model->evaluator, x.at, model->staged_gradient.at);
  return bl_difference_gradient(model->differences, x.at, f, model->noise->f,
                                model->staged_gradient.at, &model->difference_error);
}

static bool stage(Model *model, const Point *point) {
  Vec x = bl_x_of(&model->layout, point->z);
  if (!stage_gradient(model, x, point->f)) return false;
  if (bl_jacobian_stage(&model->jacobian, x, point->c, model->noise->c)) return true;
  bl_jacobian_discard(&model->jacobian);
  return false;
}

bool bl_model_differentiate(Model *model, const Point *point) {
  if (!stage(model, point)) return false;
  bl_jacobian_adopt(&model->jacobian, bl_x_of(&model->layout, point->z), 1);
  bl_swap(&model->gradient, &model->staged_gradient);
  return true;
}

bool bl_model_differentiate_averaged(Model *model, const Point *point, double share, Vec y) {
  if (!model->jacobian.has_entries) return bl_model_differentiate(model, point);
  if (!stage(model, point)) return false;
  const Layout *layout = &model->layout;
  Vec x = bl_x_of(layout, point->z), pull = bl_x_of(layout, model->x_work);
  bl_swap(&model->gradient, &model->staged_gradient);
  bl_jacobian_staged_transpose(&model->jacobian, x, y, pull);
  bl_add(bl_x_of(layout, model->gradient), 1, pull);
  /* An average lags behind the true Jacobian, so it is kept only as far as noise explains the gap.
   */
  bl_jacobian_transpose(&model->jacobian, y, model->staged_gradient);
  bl_add(pull, -1, bl_x_of(layout, model->staged_gradient));
  double noise = bl_model_noise(model).jac * bl_jacobian_noise_gain(&model->jacobian, y);
  double explained = noise * noise * (double)layout->x_space.total / bl_dot(pull, pull);
  bl_jacobian_adopt(&model->jacobian, x, explained < 1 - share ? 1 - explained : share);
  bl_jacobian_transpose(&model->jacobian, y, model->x_work);
  bl_add(bl_x_of(layout, model->gradient), -1, pull);
  return true;
}

bool bl_model_gradient_elsewhere(Model *model, Vec x, double weight, Vec y, Vec out) {
  Evaluator *evaluator = &model->evaluator;
  const Problem *problem = evaluator->problem;
  double f = 0;
  if (weight != 0 && differences_gradient(problem) && !bl_evaluate_objective(evaluator, x.at, &f))
    return false;
  if (weight != 0 && !stage_gradient(model, x, f)) return false;
  if (differences_jacobian(problem) && !bl_evaluate_constraints(evaluator, x.at, model->c_work.at))
    return false;
  bool evaluated = bl_jacobian_stage(&model->jacobian, x, model->c_work, model->noise->c) &&
                   bl_jacobian_staged_transpose(&model->jacobian, x, y, out);
  bl_jacobian_discard(&model->jacobian);
  if (weight != 0) bl_add(out, weight, bl_x_of(&model->layout, model->staged_gradient));
  return evaluated;
}
