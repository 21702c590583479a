#include "search/model_step.h"

#include <float.h>
#include <math.h>

#include "base/parameters.h"
#include "linalg/dense.h"

void bl_model_step_create(ModelStep *step, Arena *arena, Models *models) {
  const int n = models->n, outputs = models->outputs;
  *step = (ModelStep){.models = models,
                      .offset = BL_TAKE(arena, double, n),
                      .trial = BL_TAKE(arena, double, n),
                      .moved = BL_TAKE(arena, double, n),
                      .edges = BL_TAKE(arena, double, (int64_t)n *n),
                      .weights = BL_TAKE(arena, double, outputs),
                      .lower = BL_TAKE(arena, double, outputs),
                      .upper = BL_TAKE(arena, double, outputs),
                      .changes = BL_TAKE(arena, double, outputs)};
  bl_active_set_create(&step->set, arena, n, outputs - 1);
}

/* Beside a large value, a small change keeps its digits only as a change. */
static double excess_of(const ModelStep *step, int k, double value, double change) {
  return change - fmin(fmax(change, step->lower[k] - value), step->upper[k] - value);
}

double bl_violation_at(const ModelStep *step, const double *values) {
  double norm = 0;
  for (int k = 1; k < step->models->outputs; k++)
    norm = hypot(norm, step->weights[k] * excess_of(step, k, values[k], 0));
  return norm;
}

/* Fills `changes`, and returns the violation. */
static double predict(ModelStep *step, const double *offset) {
  double norm = 0;
  for (int k = 0; k < step->models->outputs; k++) {
    const Regression *fit = &step->models->fits[k];
    step->changes[k] = bl_quadratic_change(fit, offset);
    if (k > 0)
      norm = hypot(norm, step->weights[k] * excess_of(step, k, fit->value, step->changes[k]));
  }
  return norm;
}

static double kept_slack(const ModelStep *step, const Regression *fit, double slack) {
  return fmax(step->slack_share * slack, fmin(slack, LONG_ROUNDOFF * fit->roundoff));
}

static void weigh_constraints(ModelStep *step) {
  const Models *models = step->models;
  const Problem *problem = models->store.evaluator->problem;
  for (int k = 1; k < models->outputs; k++) {
    const Regression *fit = &models->fits[k];
    const double size =
        bl_length(models->n, fit->gradient) +
        fmin(step->radius, 1) * bl_peak(fit->cloud->n * fit->cloud->n, fit->hessian);
    const double lower = problem->c_lower[k - 1], upper = problem->c_upper[k - 1];
    const double margin =
        fmin(step->noise_margin * (bl_has_noise(models, k) ? bl_sure_error(models, k) : 0),
             (upper - lower) / 2);
    step->weights[k] = size > 1e-130 ? 1 / size : 0;
    step->lower[k] = lower + margin;
    step->upper[k] = upper - margin;
    if (step->slack_share == 0 || fit->value < step->lower[k] || fit->value > step->upper[k])
      continue;
    if (isfinite(lower)) step->lower[k] += kept_slack(step, fit, fit->value - step->lower[k]);
    if (isfinite(upper)) step->upper[k] -= kept_slack(step, fit, step->upper[k] - fit->value);
  }
}

static void pose_hessian(ModelStep *step) {
  const Models *models = step->models;
  bl_clear(models->n * models->n, step->set.hessian);
  for (int k = 0; k < models->outputs; k++)
    if (models->multipliers[k] != 0)
      bl_add_hessian(&models->fits[k], models->multipliers[k], step->set.hessian);
}

static void limit_entries(ModelStep *step, const double *offset, double radius) {
  for (int j = 0; j < step->set.n; j++) {
    step->set.lower[j] = fmin(0, -fmin(radius, bl_room_of(step->models, j, -1)) - offset[j]);
    step->set.upper[j] = fmax(0, fmin(radius, bl_room_of(step->models, j, 1)) - offset[j]);
  }
}

/* Gauss and Newton's model of the squared violation. Returns how much of the violation the values'
 * errors explain. */
static double pose_normal_problem(ModelStep *step, const double *offset, double damping) {
  const Models *models = step->models;
  const int n = models->n;
  ActiveSet *set = &step->set;
  double explained = 0, *row = step->moved;
  bl_clear(n * n, set->hessian);
  bl_clear(n, set->gradient);
  for (int j = 0; j < n; j++) bl_row(set->hessian, n, j)[j] = damping;
  for (int k = 1; k < models->outputs; k++) {
    const double excess = excess_of(step, k, models->fits[k].value, step->changes[k]),
                 weight = step->weights[k];
    if (excess == 0 && step->lower[k] != step->upper[k]) continue;
    bl_gradient_at(&models->fits[k], offset, row);
    bl_accumulate(n, set->gradient, weight * weight * excess, row);
    for (int j = 0; j < n; j++)
      if (row[j] != 0) bl_accumulate(n, bl_row(set->hessian, n, j), weight * weight * row[j], row);
    explained =
        hypot(explained, weight * fmax(models->fits[k].value_error, bl_sure_error(models, k)));
  }
  return explained;
}

/* Damping keeps noise from setting dependent constraints apart. It falls while a violation is left
 * that noise does not explain. */
static double take_normal_step(ModelStep *step, double *offset, double radius) {
  const int n = step->models->n;
  double violation = predict(step, offset), damping = MOST_DOUBT * MOST_DOUBT;
  for (int round = 0; round < NORMAL_ROUNDS && violation > 0; round++) {
    if (round > 0) damping = fmax(damping * 1e-2, 1e-13);
    if (violation <= pose_normal_problem(step, offset, damping) && round > 0) break;
    limit_entries(step, offset, radius);
    bl_minimize_quadratic(&step->set, n);
    double after = INFINITY;
    for (int k = 0; k < NORMAL_HALVINGS && !(after < violation); k++) {
      bl_duplicate(n, step->moved, offset);
      bl_accumulate(n, step->moved, ldexp(1, -k), step->set.p);
      after = predict(step, step->moved);
    }
    if (!(after < violation)) break;
    bl_duplicate(n, offset, step->moved);
    const bool is_slow = after > 0.99 * violation && round > 2;
    violation = after;
    if (is_slow) break;
  }
  return predict(step, offset);
}

/* No constraint may get worse than the normal step has left it. */
static void take_tangential_step(ModelStep *step, double *offset) {
  Models *models = step->models;
  const int n = models->n;
  ActiveSet *set = &step->set;
  double *sizes = step->changes;
  predict(step, offset);
  limit_entries(step, offset, step->radius);
  bl_gradient_at(&models->fits[0], offset, set->gradient);
  pose_hessian(step);
  for (int k = 1; k < models->outputs; k++) {
    const Regression *fit = &models->fits[k];
    const int limit = n + k - 1;
    double *row = bl_row(set->rows, n, k - 1);
    bl_gradient_at(fit, offset, row);
    const double size = bl_length(n, row) + DBL_MIN, change = step->changes[k];
    const bool is_equality = step->lower[k] == step->upper[k];
    for (int j = 0; j < n; j++) row[j] /= size;
    set->lower[limit] = is_equality ? 0 : fmin(0, (step->lower[k] - fit->value - change) / size);
    set->upper[limit] = is_equality ? 0 : fmax(0, (step->upper[k] - fit->value - change) / size);
    set->doubts[limit] =
        fmin(MOST_DOUBT, DEPENDENCE * fit->gradient_error / size + 1e3 * DBL_EPSILON);
    sizes[k] = size;
  }
  bl_minimize_quadratic(set, n + models->outputs - 1);
  bl_accumulate(n, offset, 1, set->p);
  for (int k = 1; k < models->outputs; k++)
    models->multipliers[k] = set->multipliers[n + k - 1] / sizes[k];
}

static double multiplier_norm(const ModelStep *step) {
  double norm = 0;
  for (int k = 1; k < step->models->outputs; k++)
    if (step->weights[k] > 0) norm = hypot(norm, step->models->multipliers[k] / step->weights[k]);
  return norm;
}

/* The models' own merit function judges each repeat, and shortens it where that fails. */
static bool improve(ModelStep *step, double *violation) {
  const int n = step->models->n;
  bl_duplicate(n, step->trial, step->offset);
  take_tangential_step(step, step->trial);
  const double penalty = fmax(PENALTY_MARGIN * multiplier_norm(step),
                              FIRST_PENALTY_SHARE * bl_length(n, step->models->fits[0].gradient));
  const double before = step->objective_change + penalty * *violation;
  const double moved = bl_peak(n, step->set.p);
  step->penalty = fmax(step->penalty, penalty);
  for (int k = 0; k < REPEAT_CUTS; k++) {
    const double after = take_normal_step(step, step->trial, step->radius);
    if (step->changes[0] + penalty * after < before) {
      bl_duplicate(n, step->offset, step->trial);
      step->objective_change = step->changes[0];
      *violation = after;
      return moved > 1e-2 * bl_peak(n, step->offset);
    }
    for (int j = 0; j < n; j++)
      step->trial[j] = step->offset[j] + (step->trial[j] - step->offset[j]) / 3;
  }
  return false;
}

/* A sweep's directions follow the problem's own face. */
static void release_box(ModelStep *step) {
  int *sides = step->set.sides;
  for (int j = 0; j < step->set.n; j++)
    if (sides[j] && bl_room_of(step->models, j, sides[j]) > step->radius) sides[j] = 0;
  bl_release_cleared(&step->set);
}

void bl_compute_model_step(ModelStep *step, double radius) {
  const int n = step->models->n;
  step->radius = radius;
  step->penalty *= PENALTY_FALL;
  weigh_constraints(step);
  bl_clear(n, step->offset);
  step->violation = predict(step, step->offset);
  double violation = take_normal_step(step, step->offset, ZETA * radius);
  step->objective_change = step->changes[0];
  for (int k = 0; k < MODEL_REPEATS; k++)
    if (!improve(step, &violation)) break;
  /* For the face and the multipliers at the step's end. */
  bl_duplicate(n, step->trial, step->offset);
  take_tangential_step(step, step->trial);
  if (step->models->sweeps) release_box(step);
  step->vpred = step->violation - violation;
  step->length = bl_peak(n, step->offset);
  const bool is_clear = step->vpred > pose_normal_problem(step, step->offset, 0);
  pose_hessian(step);
  if (is_clear)
    step->penalty =
        fmax(step->penalty, PENALTY_MARGIN * step->objective_change / ((1 - PI_1) * step->vpred));
}

double bl_merit_weight(const ModelStep *step, int output) {
  const double y = step->models->multipliers[output];
  return output > 0 ? fmax(fabs(y), step->penalty * step->weights[output] / 2) : y;
}
