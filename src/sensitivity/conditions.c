#include "sensitivity/conditions.h"

#include <float.h>
#include <math.h>

#include "base/parameters.h"
#include "linear/kkt_sizes.h"

static Vec over_x(const Conditions *conditions, Vec z) {
  return bl_x_of(&conditions->model.layout, z);
}

Sides bl_sides(Conditions *conditions) {
  const Layout *layout = &conditions->model.layout;
  return (Sides){bl_vec(&conditions->arena, &layout->z_space),
                 bl_vec(&conditions->arena, &layout->constraint_space)};
}

Change bl_change(Conditions *conditions) {
  const Sides room = bl_sides(conditions);
  return (Change){room.top, room.bottom};
}

double bl_bound_of(const Conditions *conditions, int64_t j, Hold side) {
  const Layout *layout = &conditions->model.layout;
  if (!layout->bounded) return side == AT_LOWER ? -INFINITY : INFINITY;
  return (side == AT_LOWER ? layout->lower : layout->upper).at[j];
}

double bl_freedom_of(const Conditions *conditions) {
  double count = (double)-conditions->problem.m;
  for (int64_t j = 0; j < conditions->sizes.space->size; j++) count += conditions->holds[j] == FREE;
  return bl_global_sum(&conditions->problem.comm, count);
}

static bool fail(Conditions *conditions) {
  bl_end(&conditions->control, BALLAST_EVALUATION_FAILED, "near the solution, %s",
         conditions->model.evaluator.failure);
  return false;
}

void bl_follow_holds(Conditions *conditions, bool releases) {
  const Layout *layout = &conditions->model.layout;
  const Point *point = &conditions->point;
  for (int64_t i = 0; i < conditions->problem.m; i++) {
    const int32_t j = layout->slack[i];
    if (j < 0) continue;
    const Hold hold = conditions->holds[j];
    point->z.at[j] = hold == FREE ? point->c.at[i] : bl_bound_of(conditions, j, hold);
    if (hold == FREE && releases) conditions->y.at[i] = 0;
  }
  conditions->differenced.has_base = false;
  bl_jacobian_transpose(&conditions->model.jacobian, conditions->y, conditions->gradient);
  bl_add(conditions->gradient, 1, conditions->model.gradient);
}

static bool differentiate(Conditions *conditions) {
  if (!bl_model_differentiate(&conditions->model, &conditions->point)) return false;
  bl_noise_follow(&conditions->noise, &conditions->point);
  bl_follow_holds(conditions, false);
  if (!conditions->has_hessian) return true;
  bl_hessian_update(&conditions->hessian, over_x(conditions, conditions->point.z), 1, conditions->y,
                    true, 1);
  return !conditions->hessian.failed;
}

/* Differences need to know the noise, if only the round-off, before they can choose a step. */
static bool evaluate(Conditions *conditions) {
  Noise *noise = &conditions->noise;
  if (!bl_model_evaluate(&conditions->model, &conditions->point)) return false;
  const bool measures =
      noise->estimates == 0 &&
      (conditions->model.differences || (conditions->solution.is_noisy && noise->measurable));
  if (measures && !conditions->model.differences && !differentiate(conditions)) return false;
  if (measures) bl_noise_measure(noise, &conditions->point, NO_VEC);
  return (!measures || bl_model_evaluate(&conditions->model, &conditions->point)) &&
         differentiate(conditions);
}

bool bl_visit_solution(Conditions *conditions) {
  const Vec x = over_x(conditions, conditions->point.z), y = conditions->y;
  for (int64_t j = 0; j < x.space->size; j++) x.at[j] = conditions->solution.x[j];
  for (int64_t i = 0; i < y.space->size; i++) y.at[i] = conditions->solution.y[i];
  return evaluate(conditions) || fail(conditions);
}

/* A derivative may not exist on a bound, so a second try stops short. The next differences take
 * another step, and so show the error of the last. */
bool bl_move_by(Conditions *conditions, Change change) {
  const Problem *problem = &conditions->problem;
  const Vec x = over_x(conditions, conditions->point.z), last = over_x(conditions, change.z);
  for (int64_t j = 0; j < problem->n; j++) {
    const Hold hold = conditions->holds[j];
    const double next = hold == AT_LOWER || hold == AT_UPPER ? bl_bound_of(conditions, j, hold)
                                                             : x.at[j] + change.z.at[j];
    last.at[j] = x.at[j];
    x.at[j] = fmin(fmax(next, problem->x_lower[j]), problem->x_upper[j]);
  }
  bl_add(conditions->y, 1, change.y);
  conditions->differenced.share *= conditions->moves++ % 2 ? sqrt(2) : sqrt(0.5);
  if (evaluate(conditions)) return true;
  bl_add(last, -1, x);
  bl_add(x, WIDEST_MARGIN, last);
  return evaluate(conditions) || fail(conditions);
}

void bl_multiply_by_hessian(Conditions *conditions, Vec v, Vec out) {
  v = over_x(conditions, v);
  out = over_x(conditions, out);
  if (conditions->has_hessian) bl_hessian_multiply(&conditions->hessian, v, out);
  if (conditions->has_hessian ? !conditions->hessian.failed
                              : bl_differenced_product(&conditions->differenced, v, out))
    return;
  fail(conditions);
  bl_fill(out, 0);
}

/* Moves of about the sizes, for the variables that are this share of theirs from any bound. */
static Vec random_moves(Conditions *conditions, double room) {
  const Problem *problem = &conditions->problem;
  const Vec moves = over_x(conditions, conditions->z_work);
  bl_fill_random(moves, 80);
  for (int64_t j = 0; j < problem->n; j++) {
    const double x = conditions->point.z.at[j], size = conditions->sizes.at[j];
    const bool is_far = fmin(x - problem->x_lower[j], problem->x_upper[j] - x) >= room * size;
    moves.at[j] = conditions->holds[j] == FREE && is_far
                      ? size * (moves.at[j] + copysign(1, moves.at[j])) / 2
                      : 0;
  }
  return moves;
}

/* A slack's is its constraint's change over the variables' sizes. */
static void size_slacks(Conditions *conditions) {
  const Layout *layout = &conditions->model.layout;
  bl_jacobian_row_sizes(&conditions->model.jacobian, conditions->sizes, conditions->c_work);
  for (int64_t i = 0; i < conditions->problem.m; i++)
    if (layout->slack[i] >= 0)
      conditions->sizes.at[layout->slack[i]] =
          isnormal(conditions->c_work.at[i]) ? conditions->c_work.at[i] : 1;
}

static double size_by_solve(const Conditions *conditions, int64_t j) {
  const Problem *problem = &conditions->problem;
  const double range =
      conditions->holds[j] == FIXED ? INFINITY : problem->x_upper[j] - problem->x_lower[j];
  return fmin(conditions->solution.sizes[j], range);
}

static void set_size(Conditions *conditions, int64_t j, double size) {
  conditions->model.layout.scales.variables.at[j] = conditions->sizes.at[j] = size;
}

/* Returns the change of f that each bend makes. */
static Vec measure_bends(Conditions *conditions) {
  const Vec terms = over_x(conditions, conditions->z_work);
  /* A bound with no multiplier is left about the root of the tolerance away. */
  if (!conditions->has_hessian)
    bl_choose_difference_step(&conditions->differenced,
                              random_moves(conditions, sqrt(conditions->settings.opt_tol)));
  bl_multiply_by_hessian(conditions, random_moves(conditions, 0), conditions->bends);
  for (int64_t j = 0; j < terms.space->size; j++) {
    conditions->bends.at[j] = fabs(conditions->bends.at[j]);
    terms.at[j] = conditions->bends.at[j] * conditions->sizes.at[j];
  }
  return terms;
}

/* A value is no size if the curvature over it is negligible. */
static bool restore_sizes(Conditions *conditions, Vec terms) {
  const double least = bl_largest(terms) / (SCALE_TOLERANCE * SCALE_TOLERANCE);
  bool restored = false;
  for (int64_t j = 0; j < terms.space->size; j++) {
    if (terms.at[j] > least || conditions->sizes.at[j] == size_by_solve(conditions, j)) continue;
    set_size(conditions, j, size_by_solve(conditions, j));
    restored = true;
  }
  return bl_global_any(terms.space->comm, restored);
}

static void measure_curvature(Conditions *conditions) {
  const Vec terms = measure_bends(conditions);
  if (!conditions->has_hessian && restore_sizes(conditions, terms) && bl_visit_solution(conditions))
    measure_bends(conditions);
  /* Many variables may have no curvature but for the tiny multipliers of inactive constraints. */
  const double middle = bl_typical_size(terms);
  for (int64_t j = 0; j < terms.space->size; j++)
    if (terms.at[j] < middle) terms.at[j] = 0;
  const double typical = bl_typical_size(terms);
  bl_multiply(terms, conditions->model.gradient, conditions->sizes);
  for (int64_t j = 0; j < terms.space->size; j++)
    if (conditions->holds[j] == FIXED) terms.at[j] = 0;
  const double curvature = fmax(typical, USUAL_CURVATURE * bl_largest(terms));
  conditions->curvature = isnormal(curvature) ? curvature : 1;
}

/* One step of the differences has to suit all the variables, but a solve from values may have found
 * no scales. A small variable then starts from its value, unless that is 0 within the tolerance. */
static void adopt_sizes(Conditions *conditions) {
  Layout *layout = &conditions->model.layout;
  const Problem *problem = &conditions->problem;
  for (int64_t j = 0; j < problem->n; j++) {
    conditions->holds[j] = layout->fixed[j] ? FIXED : FREE;
    const double size = size_by_solve(conditions, j), value = fabs(conditions->solution.x[j]);
    const bool is_small = conditions->model.differences && !conditions->has_hessian &&
                          SCALE_CHANGE * value < size &&
                          value > LOCATION_ROOM * conditions->settings.opt_tol * size;
    set_size(conditions, j, is_small ? value : size);
    layout->scales.origins.at[j] = conditions->solution.x[j];
  }
  bl_layout_adopt_scales(layout);
  bl_layout_relax(layout, 0);
}

static bool allocate(Conditions *conditions) {
  Arena *arena = &conditions->arena;
  Model *model = &conditions->model;
  const Layout *layout = &model->layout;
  bl_model_create(model, arena, &conditions->problem, &conditions->control,
                  conditions->settings.feas_tol);
  if (!bl_memory_held(&conditions->control, arena)) return false;
  bl_noise_create(&conditions->noise, arena, model, conditions->settings.noise);
  conditions->point = bl_point(arena, layout);
  conditions->holds = BL_TAKE(arena, Hold, layout->z_space.size);
  Vec *over_z[] = {&conditions->gradient, &conditions->sizes, &conditions->bends,
                   &conditions->z_work};
  for (size_t k = 0; k < sizeof over_z / sizeof(Vec *); k++)
    *over_z[k] = bl_vec(arena, &layout->z_space);
  conditions->y = bl_vec(arena, &layout->constraint_space);
  conditions->c_work = bl_vec(arena, &layout->constraint_space);
  if (conditions->has_hessian)
    bl_hessian_create(&conditions->hessian, arena, model, &conditions->settings);
  else
    bl_differenced_create(&conditions->differenced, arena, model,
                          over_x(conditions, conditions->point.z), conditions->y,
                          over_x(conditions, conditions->sizes));
  return bl_memory_held(&conditions->control, arena);
}

bool bl_conditions_create(Conditions *conditions) {
  const Problem *problem = &conditions->problem;
  conditions->control = (Control){.comm = &problem->comm, .deadline = INFINITY};
  conditions->has_hessian = bl_uses_given_hessian(problem, &conditions->settings);
  if (!allocate(conditions)) return false;
  adopt_sizes(conditions);
  conditions->model.fine = true;
  conditions->model.value_noise.multipliers = conditions->y.at;
  if (!bl_visit_solution(conditions)) return false;
  bl_inner_product_probe(&conditions->model.inner, conditions->z_work);
  measure_curvature(conditions);
  size_slacks(conditions);
  return !bl_ended(&conditions->control);
}

void bl_conditions_release(Conditions *conditions) {
  bl_hessian_release(&conditions->hessian);
  bl_arena_release(&conditions->arena);
}

void bl_newton_sides(Conditions *conditions, Sides sides, Change change) {
  const Layout *layout = &conditions->model.layout;
  const double *z = conditions->point.z.at;
  bl_combine(sides.top, -1, conditions->gradient, 0, conditions->gradient);
  for (int64_t i = 0; i < conditions->problem.m; i++)
    sides.bottom.at[i] =
        (layout->slack[i] < 0 ? conditions->problem.c_lower[i] : z[layout->slack[i]]) -
        conditions->point.c.at[i];
  for (int64_t j = 0; j < layout->z_space.size; j++) {
    const Hold hold = conditions->holds[j];
    change.z.at[j] = hold == FREE || hold == FIXED ? 0 : bl_bound_of(conditions, j, hold) - z[j];
  }
  bl_fill(change.y, 0);
}

void bl_find_residual(Conditions *conditions, Sides sides, Change change, Sides left) {
  Jacobian *jacobian = &conditions->model.jacobian;
  bl_jacobian_multiply(jacobian, change.z, left.bottom);
  bl_combine(left.bottom, 1, sides.bottom, -1, left.bottom);
  for (int64_t i = 0; i < conditions->problem.m; i++) {
    if (bl_is_active_row(conditions, i)) continue;
    change.z.at[conditions->model.layout.slack[i]] -= left.bottom.at[i];
    left.bottom.at[i] = 0;
  }
  bl_multiply_by_hessian(conditions, change.z, conditions->z_work);
  bl_jacobian_transpose(jacobian, change.y, left.top);
  bl_add(over_x(conditions, left.top), 1, over_x(conditions, conditions->z_work));
  bl_combine(left.top, 1, sides.top, -1, left.top);
}

/* The terms of a function are about as large as its derivatives times x. */
void bl_errors_of_conditions(Conditions *conditions, Sides errors) {
  const double roundoff = TERM_ROUNDOFF * DBL_EPSILON, *x = conditions->point.z.at;
  Model *model = &conditions->model;
  const Vec work = conditions->z_work, sizes = conditions->sizes;
  const int64_t n = conditions->problem.n;
  for (int64_t j = 0; j < work.space->size; j++)
    work.at[j] = j < n ? fmax(sizes.at[j], fabs(x[j])) : 0;
  bl_jacobian_row_sizes(&model->jacobian, work, errors.bottom);
  for (int64_t i = 0; i < conditions->problem.m; i++)
    errors.bottom.at[i] = roundoff * (errors.bottom.at[i] + fabs(conditions->point.c.at[i])) +
                          conditions->noise.constraints.at[i];
  bl_jacobian_column_sizes(&model->jacobian, conditions->y, errors.top);
  for (int64_t j = 0; j < work.space->size; j++)
    errors.top.at[j] = j < n ? model->gradient_errors.at[j] +
                                   roundoff * (errors.top.at[j] + fabs(model->gradient.at[j]) +
                                               conditions->bends.at[j] * work.at[j] / sizes.at[j])
                             : 0;
  if (!bl_is_inexact(&conditions->noise)) return;
  bl_jacobian_transpose_errors(&model->jacobian, conditions->y, work);
  bl_add(errors.top, 1, work);
}

void bl_errors_of_product(Conditions *conditions, Change change, Sides errors) {
  const Jacobian *jacobian = &conditions->model.jacobian;
  if (conditions->has_hessian) {
    double longest = 0;
    for (int64_t j = 0; j < conditions->problem.n; j++)
      longest = fmax(longest, fabs(change.z.at[j]) / conditions->sizes.at[j]);
    longest = bl_global_max(&conditions->problem.comm, longest);
    bl_combine(errors.top, TERM_ROUNDOFF * DBL_EPSILON * longest, conditions->bends, 0,
               conditions->bends);
  } else {
    bl_errors_of_conditions(conditions, errors);
    bl_scale(errors.top, 1 / bl_difference_step(&conditions->differenced, change.z));
  }
  bl_fill(errors.bottom, 0);
  if (!bl_is_inexact(&conditions->noise)) return;
  bl_jacobian_row_errors(jacobian, change.z, errors.bottom);
  bl_jacobian_transpose_errors(jacobian, change.y, conditions->z_work);
  bl_add(errors.top, 1, conditions->z_work);
}
