#include "termination/infeasibility.h"

#include <assert.h>
#include <math.h>

#include "base/parameters.h"
#include "iterate/kkt_error.h"

void bl_infeasibility_create(Infeasibility *test, Arena *arena, TrialPoint *trial) {
  const Layout *layout = trial->iterate->layout;
  const Space *z = &layout->z_space, *c = &layout->constraint_space;
  *test = (Infeasibility){.trial = trial,
                          .mean = bl_vec(arena, c),
                          .levels = bl_vec(arena, c),
                          .certificate = bl_vec(arena, c),
                          .weights = bl_vec(arena, c),
                          .metric = bl_vec(arena, z),
                          .rows = bl_vec(arena, c),
                          .image = bl_vec(arena, c),
                          .move = bl_vec(arena, z),
                          .slopes = bl_vec(arena, z),
                          .terms = bl_vec(arena, z)};
}

static double lower_of(const Layout *layout, int64_t j) {
  return layout->bounded ? layout->lower.at[j] : -INFINITY;
}

static double upper_of(const Layout *layout, int64_t j) {
  return layout->bounded ? layout->upper.at[j] : INFINITY;
}

/* The 2-norm of what these values miss by beyond the tolerance and their noise. The samples' levels
 * count `caution` times. */
static double clear_violation(const Infeasibility *test, Vec c, double caution) {
  const Iterate *iterate = test->trial->iterate;
  const Noise *noise = iterate->noise;
  const Vec excess = iterate->scratch.c[0];
  bl_layout_excess(iterate->layout, c, excess);
  for (int64_t i = 0; i < excess.space->size; i++) {
    const double level =
        fmax(noise->crowding * noise->constraints.at[i], caution * test->levels.at[i] / 2);
    excess.at[i] =
        fmax(0, fabs(excess.at[i]) - bl_tolerance_of(iterate, i) - CLEAR_VIOLATION * level);
  }
  return bl_norm(excess);
}

/* Leaves c at a point nearby, less what the Jacobian explains, in `rows`. An error that is a fixed
 * function of x scatters only between different points. */
static bool sample(Infeasibility *test, double reach, uint64_t seed) {
  const Iterate *iterate = test->trial->iterate;
  const Layout *layout = iterate->layout;
  const Vec z = iterate->point.z, nearby = test->terms;
  bl_fill_random(nearby, seed);
  for (int64_t j = 0; j < z.space->size; j++) {
    const double room = fmin(z.at[j] - lower_of(layout, j), upper_of(layout, j) - z.at[j]);
    const double length = fmin(reach * fabs(z.at[j]), room / 2);
    const bool moves = j < layout->x_space.size && !layout->fixed[j];
    nearby.at[j] = z.at[j] + (moves ? length * nearby.at[j] : 0);
  }
  if (!bl_revisit(test->trial, nearby)) return false;
  bl_combine(test->move, 1, nearby, -1, z);
  bl_jacobian_multiply(&iterate->model->jacobian, test->move, test->image);
  bl_combine(test->rows, 1, test->trial->point.c, -1, test->image);
  return true;
}

/* k samples put a level below the share s of the truth with a chance of about s^(k - 1). So two
 * settle an exact problem, and noise takes more the nearer it comes to the violation. */
static bool is_confirmed(Infeasibility *test) {
  const Iterate *iterate = test->trial->iterate;
  const double rows = (double)test->mean.space->total;
  double reach = SAMPLE_REACH, count = 0;
  bl_fill(test->mean, 0);
  bl_fill(test->levels, 0);
  for (uint64_t k = 0; k < FRESH_SAMPLES && !bl_ended(bl_control(iterate)); k++) {
    if (!sample(test, reach, 60 + k)) {
      reach = 0; /* the point is at the edge of the functions' domain */
      continue;
    }
    count++;
    for (int64_t i = 0; i < test->mean.space->size; i++) {
      const double change = test->rows.at[i] - test->mean.at[i];
      test->mean.at[i] += change / count;
      if (count > 1) /* Welford's update, of two standard deviations */
        test->levels.at[i] =
            hypot(test->levels.at[i] * sqrt((count - 2) / (count - 1)), 2 * change / sqrt(count));
    }
    if (count > 1 &&
        clear_violation(test, test->mean, pow(rows / LOW_LEVEL_CHANCE, 1 / (count - 1))) > 0)
      return true;
  }
  return false;
}

/* For the weights and the metric that the layout has now. */
static bool factor(const Infeasibility *test) {
  const LocalModel *local = test->trial->local;
  Layout *layout = local->iterate->layout;
  layout->constraints_scaled = layout->columns_scaled = true;
  bl_jacobian_rescale(&local->iterate->model->jacobian, 0);
  bl_projector_set_tolerance(local->projector, PROJECTION_ATTAINABLE);
  bl_projector_update(local->projector);
  return !bl_ended(bl_control(local->iterate));
}

/* Takes `move` into the target, and holds each variable that then meets a bound. A Basis has no way
 * to hold a state. */
static void advance(Infeasibility *test, Vec target) {
  const Layout *layout = test->trial->iterate->layout;
  const bool may_hold = !bl_is_oblique(test->trial->local->projector);
  for (int64_t j = 0; j < target.space->size; j++) {
    if (layout->metric.at[j] == 0) continue;
    const double wanted = target.at[j] - layout->metric.at[j] * test->move.at[j];
    target.at[j] = fmin(fmax(wanted, lower_of(layout, j)), upper_of(layout, j));
    layout->metric.at[j] =
        may_hold && target.at[j] != wanted ? 0 : bl_size_of(&layout->scales, j, target.at[j]);
  }
}

/* Newton's step on the constraints, with no radius and no damping, which is what hides a far root
 * from restoration. Each round solves for what the bounds and round-off have left of the residual,
 * in rows of length 1, until the free variables cannot remove it. */
static bool find_newton_point(Infeasibility *test, Vec target) {
  const Iterate *iterate = test->trial->iterate;
  Layout *layout = iterate->layout;
  Jacobian *jacobian = &iterate->model->jacobian;
  const Vec z = iterate->point.z, left = test->rows;
  bl_copy(target, z);
  for (int64_t j = 0; j < z.space->size; j++)
    layout->metric.at[j] = layout->fixed[j] ? 0 : bl_size_of(&layout->scales, j, z.at[j]);
  for (int round = 0; round < ACTIVE_SET_ROUNDS; round++) {
    bl_jacobian_row_sizes(jacobian, layout->metric, test->image);
    bl_layout_weigh_constraints(layout, test->image);
    bl_combine(test->move, 1, target, -1, z);
    bl_jacobian_multiply(jacobian, test->move, test->image);
    bl_multiply(test->image, test->image, layout->constraint_weights);
    bl_layout_residual(layout, z, test->mean, left);
    bl_add(left, 1, test->image);
    if (bl_largest(left) <= ULPS) break;
    if (!factor(test)) return false;
    bl_min_norm(test->trial->local->projector, left, test->move);
    if (!isfinite(bl_norm(test->move))) return false;
    bl_apply(jacobian->scaled.multiply, test->move, test->image);
    bl_scale(test->image, -1);
    const bool is_stuck = bl_norm_of_sum(left, test->image) > NEWTON_REMAINDER * bl_norm(left);
    advance(test, target);
    if (is_stuck) break;
  }
  if (layout->bounded) bl_keep_inside(layout, target);
  return true;
}

static bool is_linear_row(const Layout *layout, int64_t i) {
  return layout->problem->is_linear && layout->problem->is_linear[i];
}

/* Whether only linear constraints are violated. One that is met within the tolerance still takes
 * part if it is so steep that it pulls against them. */
static bool is_linear_conflict(Infeasibility *test) {
  const Iterate *iterate = test->trial->iterate;
  const Layout *layout = iterate->layout;
  const Vec violated = test->rows, curved = test->image;
  bl_layout_excess(layout, iterate->point.c, violated);
  bool other = false;
  for (int64_t i = 0; i < violated.space->size; i++) {
    const double pull = violated.at[i] * test->weights.at[i] * test->weights.at[i];
    const bool misses = fabs(violated.at[i]) > bl_tolerance_of(iterate, i);
    other |= misses && !is_linear_row(layout, i);
    violated.at[i] = misses ? pull : 0;
    curved.at[i] = is_linear_row(layout, i) ? 0 : pull;
  }
  if (bl_global_any(violated.space->comm, other)) return false;
  bl_jacobian_column_sizes(&iterate->model->jacobian, violated, test->terms);
  bl_jacobian_column_sizes(&iterate->model->jacobian, curved, test->slopes);
  for (int64_t j = 0; j < layout->x_space.size; j++)
    other |= !layout->fixed[j] && test->terms.at[j] > 0 &&
             test->slopes.at[j] > INFEASIBLE_CANCELLATION * test->terms.at[j];
  return !bl_global_any(violated.space->comm, other);
}

/* y'r where the iterate is, less its round-off. */
static double certified_violation(Infeasibility *test) {
  const Iterate *iterate = test->trial->iterate;
  bl_jacobian_row_sizes(&iterate->model->jacobian, iterate->point.z, test->rows);
  double sum = 0;
  for (int64_t i = 0; i < test->rows.space->size; i++) {
    const double y = test->certificate.at[i];
    sum += y * iterate->point.residual.at[i] / test->weights.at[i] -
           fabs(y) * (ULPS * test->rows.at[i] + iterate->noise->constraints.at[i]);
  }
  return bl_global_sum(test->rows.space->comm, sum);
}

/* The most that y'r can fall within the bounds. A column that takes more than its share of `budget`
 * enters the metric, so that the next projection cancels it. */
static double fall_within_bounds(Infeasibility *test, double budget) {
  const Iterate *iterate = test->trial->iterate;
  const Layout *layout = iterate->layout;
  Jacobian *jacobian = &iterate->model->jacobian;
  const Vec errors = test->move;
  bl_jacobian_transpose(jacobian, test->certificate, test->slopes);
  bl_jacobian_column_sizes(jacobian, test->certificate, test->terms);
  bl_jacobian_transpose_errors(jacobian, test->certificate, errors);
  double fall = 0;
  for (int64_t j = 0; j < errors.space->size; j++) {
    const double slope = test->slopes.at[j], terms = test->terms.at[j];
    const bool cancels = layout->fixed[j] || fabs(slope) <= ULPS * terms + 2 * errors.at[j];
    const double own =
        cancels ? 0
                : fabs(slope) * bl_room_downhill(slope, iterate->point.z.at[j], lower_of(layout, j),
                                                 upper_of(layout, j));
    const bool enters = layout->metric.at[j] > 0 || own * (double)layout->movable > budget;
    layout->metric.at[j] = enters && terms > 0 ? 1 / terms : 0;
    fall += own;
  }
  return bl_global_sum(errors.space->comm, fall);
}

/* With each row weighed by its multiplier and each column by its terms, a projection is accurate
 * entry by entry. A multiplier that it leaves half its digits or fewer was never one. */
static bool project_certificate(Infeasibility *test) {
  const Iterate *iterate = test->trial->iterate;
  const Vec y = test->certificate, weights = iterate->layout->constraint_weights;
  for (int64_t i = 0; i < y.space->size; i++) {
    weights.at[i] = fabs(y.at[i]);
    test->rows.at[i] = (y.at[i] > 0) - (y.at[i] < 0);
  }
  if (!factor(test)) return false;
  bl_min_norm(test->trial->local->projector, test->rows, test->move);
  bl_apply(iterate->model->jacobian.scaled.multiply, test->move, test->image);
  for (int64_t i = 0; i < y.space->size; i++) {
    const double share = test->rows.at[i] - test->image.at[i];
    y.at[i] = fabs(share) > sqrt(DBL_EPSILON) ? share * weights.at[i] : 0;
  }
  return true;
}

/* Farkas: no point within the bounds brings y'r to 0. The check trusts nothing of the search. */
static bool find_certificate(Infeasibility *test) {
  const Iterate *iterate = test->trial->iterate;
  for (int64_t i = 0; i < test->certificate.space->size; i++)
    test->certificate.at[i] =
        is_linear_row(iterate->layout, i) ? test->weights.at[i] * iterate->point.residual.at[i] : 0;
  bl_fill(iterate->layout->metric, 0);
  for (int round = 0;; round++) {
    const double violation = certified_violation(test);
    if (!(violation > 0)) return false;
    if (fall_within_bounds(test, violation / 2) < violation) return true;
    if (round == ACTIVE_SET_ROUNDS || !project_certificate(test)) return false;
  }
}

Objection bl_test_infeasibility(Infeasibility *test) {
  const Iterate *iterate = test->trial->iterate;
  Layout *layout = iterate->layout;
  assert(iterate->aim == AIM_VIOLATION && iterate->known == HAS_DERIVATIVES);
  assert(layout->constraint_space.total > 0 && iterate->point.residual_norm > 0);
  if (!is_confirmed(test))
    return (Objection){"no step makes progress, but fresh samples of the constraints scatter by "
                       "about as much as they are violated",
                       false};
  const Layout given = *layout;
  bl_copy(test->weights, layout->constraint_weights);
  bl_copy(test->metric, layout->metric);
  const bool is_linear = is_linear_conflict(test);
  const bool is_certified = is_linear && find_certificate(test);
  const bool has_point = !is_certified && find_newton_point(test, test->slopes);
  bl_copy(layout->constraint_weights, test->weights);
  bl_copy(layout->metric, test->metric);
  layout->constraints_scaled = given.constraints_scaled;
  layout->columns_scaled = given.columns_scaled;
  layout->changes++;
  bl_jacobian_rescale(&iterate->model->jacobian, 0);
  bl_projector_expire(test->trial->local->projector);
  if (has_point && bl_revisit(test->trial, test->slopes) &&
      clear_violation(test, test->trial->point.c, 1) <
          NEWTON_REMAINDER * clear_violation(test, test->mean, 1))
    return (Objection){"the steps come to rest, but Newton's whole step lowers the violation",
                       true};
  if (is_linear && !is_certified)
    return (Objection){"no step makes progress, but nothing proves that the violated linear "
                       "constraints conflict; they may be ill-conditioned",
                       false};
  return (Objection){0};
}
