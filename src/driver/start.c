#include "driver/start.h"

#include <float.h>
#include <math.h>

#include "base/parameters.h"
#include "evaluation/check/derivative_check.h"
#include "evaluation/noise/idle.h"
#include "globalization/barrier_update.h"
#include "iterate/kkt_error.h"
#include "iterate/merit.h"
#include "termination/stop.h"

/* A slack starts at its constraint's value, or as far inside the bound as that is outside: one that
 * hugged the bound would cut the first steps short. */
static void place_slacks(Iterate *iterate, double push) {
  const bool mirrored = iterate->aim == AIM_OBJECTIVE;
  const Layout *layout = iterate->layout;
  Point *point = &iterate->point;
  Vec excess = iterate->scratch.c[0];
  bl_layout_excess(layout, point->c, excess);
  for (int64_t i = 0; i < layout->constraint_space.size; i++) {
    const int32_t j = layout->slack[i];
    if (j < 0) continue;
    const double lower = layout->lower.at[j], upper = layout->upper.at[j];
    const double margin = mirrored ? fmin(fabs(excess.at[i]), SLACK_MARGIN * (upper - lower)) : 0;
    point->z.at[j] = fmin(fmax(point->c.at[i], lower + margin), upper - margin);
  }
  bl_push_inside(layout, point->z, layout->x_space.size, layout->z_space.size, push);
  if (!iterate->projects_steps) bl_keep_inside(layout, point->z);
}

/* The user's multipliers say which bounds hold. Those of the variables follow from y if they were
 * not given. */
static void adopt_duals(Iterate *iterate) {
  const Layout *layout = iterate->layout;
  const Problem *problem = layout->problem;
  Vec duals = iterate->scratch.z[0];
  bl_jacobian_transpose(&iterate->model->jacobian, (Vec){problem->y_start, iterate->y.space},
                        duals);
  bl_combine(duals, -1, duals, -1, iterate->model->gradient);
  for (int64_t j = 0; problem->z_start && j < problem->n; j++) duals.at[j] = problem->z_start[j];
  bl_barrier_adopt_duals(iterate->barrier, iterate->point.z, duals);
}

void bl_begin_barrier_problem(Iterate *iterate, Metric *metric, Opening opening) {
  const Layout *layout = iterate->layout;

  bl_set_aim(iterate, AIM_OBJECTIVE);
  bl_layout_reset_metric(iterate->layout);
  bl_layout_scale_constraints(iterate->layout, true);
  const bool has_barrier = layout->bounded && !iterate->projects_steps;
  if (has_barrier) {
    bl_layout_relax(iterate->layout, 1);
    place_slacks(iterate, opening.push);
    bl_shape_metric(metric, iterate);
    bl_choose_first_mu(iterate, opening.mu);
    bl_barrier_open(iterate->barrier, iterate->point.z, iterate->expects_direct_steps);
  }
  if (has_barrier && opening.warm) adopt_duals(iterate);
  if (opening.warm) {
    bl_set_multipliers(iterate, (Vec){layout->problem->y_start, iterate->y.space});
    iterate->stepped_at = iterate->moves + iterate->aims;
  }
  bl_complete_point(iterate, &iterate->point);
}

void bl_begin_restoration_problem(Iterate *iterate) {
  const Layout *layout = iterate->layout;
  bl_barrier_close(iterate->barrier);
  if (layout->bounded) {
    Vec excess = iterate->scratch.c[1];
    bl_layout_excess(layout, iterate->point.c, excess);
    bl_multiply(excess, excess, layout->constraint_weights);
    bl_layout_relax(iterate->layout, 0); /* the verdict is on the bounds as they were given */
    place_slacks(iterate, fmin(COLD_PUSH, RESTORATION_PUSH * bl_norm(excess) /
                                              sqrt((double)excess.space->total + 1)));
  }
  if (layout->bounded && !iterate->projects_steps) {
    bl_complete_point(iterate, &iterate->point);
    bl_choose_restoration_mu(iterate);
    bl_barrier_open(iterate->barrier, iterate->point.z, true);
  }
  bl_complete_point(iterate, &iterate->point);
}

static bool finds_idle_rows(Iterate *iterate) {
  return bl_find_idle_rows(iterate->model, iterate->point.z.at, iterate->point.c.at);
}

/* Differences need to know the noise, if only the round-off, before they can choose a step. */
static bool evaluate_values(Iterate *iterate) {
  iterate->moves++;
  iterate->known = bl_model_evaluate(iterate->model, &iterate->point) ? HAS_VALUES : HAS_NOTHING;
  if (iterate->known == HAS_NOTHING) return false;
  if (!iterate->layout->problem->jacobian_values && finds_idle_rows(iterate))
    return evaluate_values(iterate);
  if (iterate->model->differences && iterate->noise->estimates == 0)
    bl_noise_measure(iterate->noise, &iterate->point, NO_VEC);
  return true;
}

static bool evaluate(Iterate *iterate) {
  if (evaluate_values(iterate) && bl_model_differentiate(iterate->model, &iterate->point))
    iterate->known = HAS_DERIVATIVES;
  return iterate->known == HAS_DERIVATIVES && (!finds_idle_rows(iterate) || evaluate(iterate));
}

static void measure_expected_noise(Iterate *iterate) {
  if (iterate->noise->expected && iterate->noise->estimates == 0)
    bl_noise_measure(iterate->noise, &iterate->point, NO_VEC);
  bl_noise_follow(iterate->noise, &iterate->point);
}

static void check_derivatives(Iterate *iterate) {
  const Noise *noise = iterate->noise;
  if (evaluate_values(iterate)) measure_expected_noise(iterate);
  const NoiseLevels levels = bl_levels(noise);
  bl_check_derivatives(&iterate->model->evaluator, iterate->point.z.at, &levels);
}

/* Each distance is tried along a random direction, against it, and upwards, since most domains
 * are those of positive numbers. */
enum { START_WAYS = 3, START_MOVES = START_WAYS * START_TRIES };

static double nudged(const Problem *problem, int64_t j, double x, double scale, double random,
                     int k) {
  const double way = k % START_WAYS == 0 ? random : k % START_WAYS == 1 ? -random : fabs(random);
  const double room = way > 0 ? problem->x_upper[j] - x : x - problem->x_lower[j];
  const int round = k / START_WAYS;
  return x + way * fmin(START_NUDGE * pow(START_NUDGE_GROWTH, round) * scale, 0.5 * room);
}

/* Where a value or a derivative does not exist, as for a logarithm or a norm at 0, any point nearby
 * will do. */
static bool move_nearby(Iterate *iterate) {
  const Layout *layout = iterate->layout;
  Vec x = bl_x(iterate), nudge = bl_x_of(layout, iterate->scratch.z[0]);
  Vec first = bl_x_of(layout, iterate->scratch.z[1]);
  if (bl_ended(bl_control(iterate)) || !bl_acts(iterate, EVENT_START_MOVED)) return false;
  bl_copy(first, x);
  for (int k = 0; k < START_MOVES && !bl_ended(bl_control(iterate)); k++) {
    bl_fill_random(nudge, 40 + (uint64_t)k / START_WAYS);
    for (int64_t j = 0; j < x.space->size; j++)
      x.at[j] =
          nudged(layout->problem, j, first.at[j], layout->scales.variables.at[j], nudge.at[j], k);
    if (evaluate(iterate)) return true;
  }
  bl_copy(x, first);
  return false;
}

/* Moves x inside its bounds; with `gently`, only the entries that are on one, or whose move would
 * be small beside themselves. True if any has moved. */
static bool push_start(Iterate *iterate, double push, bool gently) {
  const Layout *layout = iterate->layout;
  if (!layout->bounded) return false;
  Vec x = bl_x(iterate), before = bl_x_of(layout, iterate->scratch.z[0]);
  bl_copy(before, x);
  bl_push_inside(layout, iterate->point.z, 0, x.space->size, push);
  for (int64_t j = 0; gently && j < x.space->size; j++) {
    const double was = before.at[j];
    const bool inside = was > layout->lower.at[j] && was < layout->upper.at[j];
    if (was != 0 && fabs(x.at[j] - was) > fabs(was))
      x.at[j] = inside ? was : was + copysign(push * was, x.at[j] - was);
  }
  bl_keep_inside(layout, iterate->point.z);
  bl_add(before, -1, x);
  return bl_largest(before) > 0;
}

/* How far a warm start is from a solution, as it was given: 0 at one, and infinite if it cannot be
 * evaluated. */
static double judge_warm_start(LocalModel *local, Scaling *scaling) {
  Iterate *iterate = local->iterate;
  const Errors *errors = &iterate->kkt.scaled;
  iterate->model->fine = true;
  Evaluator *evaluator = &iterate->model->evaluator;
  if (evaluator->accuracy > 0)
    bl_ask_for_accuracy(evaluator,
                        fmax(FINEST_ACCURACY, ACCURACY_SHARE * iterate->settings->opt_tol));
  if (!evaluate(iterate)) return INFINITY;
  bl_find_scales(scaling, iterate);
  measure_expected_noise(iterate);
  bl_set_multipliers(iterate, (Vec){iterate->layout->problem->y_start, iterate->y.space});
  bl_measure_kkt_error(iterate);
  /* At a solution f can be flat and 0, which says nothing of its scale. */
  Scales *scales = &iterate->layout->scales;
  if (iterate->layout->problem->f_scale == 0) scales->objective = 1;
  if (bl_is_solution_as_given(local)) return 0;
  return fmax(DBL_MIN, fmax(errors->violation, errors->stationarity / errors->gradient_size));
}

/* Less of the push, where the functions fail after it: they may change over far less than the
 * scale. */
static bool evaluate_pushed(Iterate *iterate, Vec given, double push, bool gently) {
  for (int k = 0; k <= START_TRIES; k++) {
    bl_copy(bl_x(iterate), given);
    const bool pushed = push_start(iterate, push, gently);
    if (evaluate(iterate)) return true;
    /* While a smaller push is left to try, a failed value may be the push's doing. */
    if ((iterate->known == HAS_VALUES || !pushed || k == START_TRIES) && move_nearby(iterate))
      return true;
    if (!pushed || bl_ended(bl_control(iterate))) break;
    push *= PUSH_FALL;
  }
  return false;
}

/* The scales need derivatives, and the distance from the bounds needs the scales: a variable that
 * is near a bound may only be small. One that is nearly far enough is not worth another evaluation.
 */
static bool settle_start(Iterate *iterate, Scaling *scaling, double push) {
  const Vec given = bl_x_of(iterate->layout, iterate->scratch.z[2]);
  bl_copy(given, bl_x(iterate));
  if (push_start(iterate, push, true)) iterate->known = HAS_NOTHING;
  if (iterate->settings->check_derivatives && iterate->number == 0) check_derivatives(iterate);
  if (bl_ended(bl_control(iterate))) return false;
  const bool usable =
      iterate->known == HAS_DERIVATIVES || evaluate_pushed(iterate, given, push, true);
  if (usable) bl_find_scales(scaling, iterate);
  bl_copy(given, bl_x(iterate));
  if (bl_ended(bl_control(iterate)) ||
      !push_start(iterate, usable ? PUSH_ENOUGH * push : push, false))
    return usable;
  if (!evaluate_pushed(iterate, given, push, false)) return false;
  bl_find_scales(scaling, iterate);
  return true;
}

/* The constraints alone decide the answer if there is no objective, or no freedom. More of them
 * than variables are likely a fit, whose weights are the user's choice. */
static bool is_system(const Iterate *iterate) {
  const Layout *layout = iterate->layout;
  const int64_t freedom = layout->movable - layout->constraint_space.total;
  return layout->constraint_space.total > 0 &&
         (layout->problem->objective ? freedom == 0 : freedom >= 0) &&
         iterate->settings->preset != PRESET_PAPER && iterate->settings->step != STEP_RULE_CG &&
         !layout->problem->restores_first && bl_is_enabled(EVENT_NEWTON);
}

/* A push would spoil a start that is right, or nearly. It is kept for a restart. */
static bool take_as_given(Start *start, Iterate *iterate, Scaling *scaling) {
  if (iterate->settings->check_derivatives) return false;
  if (iterate->known != HAS_DERIVATIVES && !evaluate(iterate)) return false;
  bl_find_scales(scaling, iterate);
  return start->is_as_given = true;
}

void bl_settle_at(Start *start, Iterate *iterate, Scaling *scaling, const SavedPoint *saved) {
  Evaluator *evaluator = &iterate->model->evaluator;
  bl_copy(iterate->point.z, saved->z);
  iterate->known = HAS_NOTHING;
  if (!settle_start(iterate, scaling, start->opening.push))
    bl_end(evaluator->control, BALLAST_EVALUATION_FAILED, "inside the bounds, %s",
           evaluator->failure);
}

StartOutcome bl_start(Start *start, LocalModel *local, Scaling *scaling, Vec x) {
  Iterate *iterate = local->iterate;
  const Problem *problem = iterate->layout->problem;
  Evaluator *evaluator = &iterate->model->evaluator;
  bl_copy(bl_x(iterate), x);
  bl_inner_product_probe(&iterate->model->inner, iterate->scratch.z[0]);
  bl_guess_scales(scaling, iterate->layout, x);

  const bool warm =
      bl_global_any(&problem->comm, problem->y_start) && !iterate->settings->check_derivatives;
  const double error = warm ? judge_warm_start(local, scaling) : INFINITY;
  if (bl_ended(evaluator->control)) return START_FAILED;
  if (error == 0) return START_SOLVED;
  const double warmth =
      problem->is_promising ? WARM_SHARE * WARM_SHARE : fmax(WARMEST, WARM_SHARE * error);
  start->opening = (Opening){fmin(COLD_PUSH, warmth), fmin(COLD_MU, warmth), isfinite(error)};
  iterate->projects_steps = is_system(iterate);
  if (!(iterate->projects_steps && take_as_given(start, iterate, scaling)) &&
      !settle_start(iterate, scaling, start->opening.push)) {
    bl_end(evaluator->control, BALLAST_EVALUATION_FAILED, "at the start, %s", evaluator->failure);
    return START_FAILED;
  }
  measure_expected_noise(iterate);
  bl_save_point(&start->point, iterate);
  return START_READY;
}
