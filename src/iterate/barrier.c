#include "iterate/barrier.h"

#include <math.h>

#include "base/parameters.h"

void bl_barrier_create(Barrier *barrier, Arena *arena, Layout *layout) {
  *barrier = (Barrier){.layout = layout, .scale = 1};
  if (!layout->bounded) return;
  barrier->lower_duals = bl_busy_vec(arena, &layout->z_space);
  barrier->upper_duals = bl_busy_vec(arena, &layout->z_space);
  barrier->curvature = bl_busy_vec(arena, &layout->z_space);
  barrier->lower_corrections = bl_vec(arena, &layout->z_space);
  barrier->upper_corrections = bl_vec(arena, &layout->z_space);
}

/* Infinite where there is no bound, and for a fixed variable, which needs no barrier. */
typedef struct {
  double below, above;
} Room;

static Room room_at(const Layout *layout, Vec z, int64_t j) {
  if (layout->fixed[j]) return (Room){INFINITY, INFINITY};
  return (Room){z.at[j] - layout->lower.at[j], layout->upper.at[j] - z.at[j]};
}

static double larger(double a, double b) { return a > b ? a : b; }

static double nearest(Room room) { return room.below < room.above ? room.below : room.above; }

static double damping_derivative(const Layout *layout, int64_t j) {
  return BARRIER_DAMPING * ((layout->lower.at[j] > -INFINITY) - (layout->upper.at[j] < INFINITY)) /
         layout->scales.variables.at[j];
}

double bl_count_bounds(const Layout *layout) {
  double count = 0;
  for (int64_t j = 0; j < layout->z_space.size; j++)
    if (!layout->fixed[j])
      count += (layout->lower.at[j] > -INFINITY) + (layout->upper.at[j] < INFINITY);
  return bl_global_sum(layout->z_space.comm, count);
}

void bl_push_inside(const Layout *layout, Vec z, int64_t from, int64_t to, double share) {
  for (int64_t j = from; j < to; j++) {
    const double lower = layout->lower.at[j], upper = layout->upper.at[j];
    if (layout->fixed[j]) continue;
    if (isfinite(lower))
      z.at[j] =
          fmax(z.at[j], lower + share * fmin(bl_size_of(&layout->scales, j, lower), upper - lower));
    if (isfinite(upper))
      z.at[j] =
          fmin(z.at[j], upper - share * fmin(bl_size_of(&layout->scales, j, upper), upper - lower));
  }
}

void bl_keep_inside(const Layout *layout, Vec z) {
  for (int64_t j = 0; j < z.space->size; j++) {
    const double lower = layout->lower.at[j], upper = layout->upper.at[j];
    Room room = room_at(layout, z, j);
    if (room.below < LEAST_DISTANCE) z.at[j] = nextafter(lower + LEAST_DISTANCE, upper);
    if (room.above < LEAST_DISTANCE) z.at[j] = nextafter(upper - LEAST_DISTANCE, lower);
  }
}

void bl_step_limits(const Layout *layout, Vec z, double share, Box box) {
  for (int64_t j = 0; j < z.space->size; j++) {
    Room room = room_at(layout, z, j);
    double metric = layout->metric.at[j];
    box.lower.at[j] = metric > 0 ? -share * room.below / metric : -INFINITY;
    box.upper.at[j] = metric > 0 ? share * room.above / metric : INFINITY;
  }
}

void bl_barrier_close(Barrier *barrier) { barrier->is_open = false; }

static double first_dual(double mu, double scale, double distance, bool level) {
  const double central = mu / distance;
  return level ? fmin(FIRST_DUAL * mu / scale, FIRST_CENTRALITY * central) : central;
}

void bl_barrier_open(Barrier *barrier, Vec z, bool level) {
  barrier->is_open = true;
  barrier->dual_resets++;
  for (int64_t j = 0; j < z.space->size; j++) {
    const Room room = room_at(barrier->layout, z, j);
    const double scale = barrier->layout->scales.variables.at[j];
    barrier->lower_duals.at[j] = first_dual(barrier->mu, scale, room.below, level);
    barrier->upper_duals.at[j] = first_dual(barrier->mu, scale, room.above, level);
  }
}

/* A sum of logarithms, of which most are saved by multiplying first. */
typedef struct {
  double sum, product;
} LogSum;

static void add_log(LogSum *logs, double factor) {
  static const double RANGE = 1e100;
  logs->product *= factor;
  if (logs->product < RANGE && logs->product > 1 / RANGE) return;
  *logs = (LogSum){logs->sum + log(logs->product), 1};
}

double bl_barrier_value(const Barrier *barrier, Vec z) {
  LogSum logs = {0, 1};
  double damping = 0;
  for (int64_t j = 0; j < z.space->size; j++) {
    Room room = room_at(barrier->layout, z, j);
    if (room.below < INFINITY) add_log(&logs, room.below);
    if (room.above < INFINITY) add_log(&logs, room.above);
    if ((room.below < INFINITY) != (room.above < INFINITY))
      damping += nearest(room) / barrier->layout->scales.variables.at[j];
  }
  return bl_global_sum(z.space->comm, BARRIER_DAMPING * damping - logs.sum - log(logs.product));
}

void bl_barrier_add_duals(const Barrier *barrier, Vec gradient) {
  for (int64_t j = 0; j < gradient.space->size; j++)
    gradient.at[j] += barrier->upper_duals.at[j] - barrier->lower_duals.at[j] +
                      barrier->mu * damping_derivative(barrier->layout, j);
}

void bl_barrier_add_centering(const Barrier *barrier, Vec z, double mu, Vec gradient) {
  for (int64_t j = 0; j < z.space->size; j++) {
    Room room = room_at(barrier->layout, z, j);
    gradient.at[j] +=
        barrier->layout->metric.at[j] * ((mu / room.above - barrier->upper_duals.at[j]) -
                                         (mu / room.below - barrier->lower_duals.at[j]));
  }
}

void bl_barrier_find_curvature(Barrier *barrier, Vec z) {
  for (int64_t j = 0; j < z.space->size; j++) {
    Room room = room_at(barrier->layout, z, j);
    double metric = barrier->layout->metric.at[j];
    barrier->curvature.at[j] =
        metric * metric *
        (barrier->lower_duals.at[j] / room.below + barrier->upper_duals.at[j] / room.above);
  }
}

/* Adds what -log(1 + r) has beyond its tangent, without cancellation. */
static void add_log_excess(double r, double *excess, LogSum *subtracted) {
  static const double SERIES = 1e-2;
  if (fabs(r) < SERIES) {
    *excess += r * r * (0.5 - r * (1.0 / 3 - r * (0.25 - 0.2 * r)));
    return;
  }
  *excess += r;
  add_log(subtracted, 1 + r);
}

double bl_barrier_model_error(const Barrier *barrier, Vec z, Vec p) {
  LogSum logs = {0, 1};
  double excess = 0, modelled = 0;
  for (int64_t j = 0; j < z.space->size; j++) {
    Room room = room_at(barrier->layout, z, j);
    const double move = barrier->layout->metric.at[j] * p.at[j];
    if (room.below < INFINITY) add_log_excess(move / room.below, &excess, &logs);
    if (room.above < INFINITY) add_log_excess(-move / room.above, &excess, &logs);
    modelled += 0.5 * barrier->curvature.at[j] * p.at[j] * p.at[j];
  }
  return bl_global_sum(z.space->comm,
                       barrier->mu * (excess - logs.sum - log(logs.product)) - modelled);
}

static double aim_of(const Barrier *barrier, Vec corrections, int64_t j) {
  return barrier->is_corrected ? barrier->mu + corrections.at[j] : barrier->mu;
}

/* Newton's step on dual * distance = aim, kept positive and within reach of the central path. */
static double next_dual(double dual, double mu, double aim, double before, double after,
                        double rest, double share, double dual_share) {
  if (before == INFINITY) return 0;
  const double newton = (aim - dual * (after - before + rest) / share) / before,
               central = mu / after;
  const double next = dual + dual_share * (newton - dual);
  const double least =
      dual_share < share
          ? central / DUAL_RANGE
          : larger(WIDEST_MARGIN * (dual < central ? dual : central), central / DUAL_RANGE);
  return next > DUAL_RANGE * central ? DUAL_RANGE * central : larger(next, least);
}

void bl_barrier_update_duals(Barrier *barrier, Vec z, Vec next, Vec rest, double share,
                             double dual_share) {
  double *lower = barrier->lower_duals.at, *upper = barrier->upper_duals.at;
  for (int64_t j = 0; j < z.space->size; j++) {
    Room before = room_at(barrier->layout, z, j), after = room_at(barrier->layout, next, j);
    const double more = rest.at ? barrier->layout->metric.at[j] * rest.at[j] : 0;
    lower[j] = next_dual(lower[j], barrier->mu, aim_of(barrier, barrier->lower_corrections, j),
                         before.below, after.below, more, share, dual_share);
    upper[j] = next_dual(upper[j], barrier->mu, aim_of(barrier, barrier->upper_corrections, j),
                         before.above, after.above, -more, share, dual_share);
  }
  barrier->is_corrected = false;
}

double bl_barrier_dual_share(const Barrier *barrier, Vec z, Vec p, double fraction) {
  const double *lower = barrier->lower_duals.at, *upper = barrier->upper_duals.at;
  double fastest = fraction; /* the largest fall of a dual, over itself */
  for (int64_t j = 0; j < z.space->size; j++) {
    const Room room = room_at(barrier->layout, z, j);
    const double move = barrier->layout->metric.at[j] * p.at[j];
    if (room.below < INFINITY)
      fastest = larger(1 + (move - aim_of(barrier, barrier->lower_corrections, j) / lower[j]) /
                               room.below,
                       fastest);
    if (room.above < INFINITY)
      fastest = larger(1 - (move + aim_of(barrier, barrier->upper_corrections, j) / upper[j]) /
                               room.above,
                       fastest);
  }
  return fraction / bl_global_max(z.space->comm, fastest);
}

/* Of the dual, in Newton's step on dual * distance = 0. */
static double affine_change(double dual, double room, double move) {
  return -dual * (1 + move / room);
}

/* Sums over the bounds. The mean product after a step is bilinear in its two shares. */
typedef struct {
  double count, product, by_primal, by_dual, by_both;
  double fastest_primal, fastest_dual; /* falls, each over its own size */
} AffineTerms;

/* Of one side of a variable, for a move of `move` away from it. */
static void add_affine_terms(double dual, double room, double move, AffineTerms *terms) {
  if (room == INFINITY) return;
  const double rate = move / room, product = dual * room;
  terms->count += 1;
  terms->product += product;
  terms->by_primal += product * rate;
  terms->by_dual -= product * (1 + rate);
  terms->by_both -= product * rate * (1 + rate);
  terms->fastest_primal = larger(-rate, terms->fastest_primal);
  terms->fastest_dual = larger(1 + rate, terms->fastest_dual);
}

Prediction bl_barrier_predict(const Barrier *barrier, Vec z, Vec affine) {
  AffineTerms t = {.fastest_primal = 1, .fastest_dual = 1};
  for (int64_t j = 0; j < z.space->size; j++) {
    const Room room = room_at(barrier->layout, z, j);
    const double move = barrier->layout->metric.at[j] * affine.at[j];
    add_affine_terms(barrier->lower_duals.at[j], room.below, move, &t);
    add_affine_terms(barrier->upper_duals.at[j], room.above, -move, &t);
  }
  double sums[] = {t.count, t.product, t.by_primal, t.by_dual, t.by_both},
         rates[] = {t.fastest_primal, t.fastest_dual};
  bl_global_reduce(z.space->comm, REDUCE_SUM, sums, 5);
  bl_global_reduce(z.space->comm, REDUCE_MAX, rates, 2);
  const double primal = 1 / rates[0], dual = 1 / rates[1];
  const double after = sums[1] + primal * sums[2] + dual * sums[3] + primal * dual * sums[4];
  return (Prediction){fmin(primal, dual), larger(after, 0) / fmax(1, sums[0])};
}

static double correction_of(double dual, double room, double move) {
  return room == INFINITY ? 0 : -move * affine_change(dual, room, move);
}

void bl_barrier_correct(Barrier *barrier, Vec z, Vec affine, Vec side) {
  barrier->is_corrected = true;
  for (int64_t j = 0; j < z.space->size; j++) {
    const Room room = room_at(barrier->layout, z, j);
    const double metric = barrier->layout->metric.at[j], move = metric * affine.at[j];
    const double lower = correction_of(barrier->lower_duals.at[j], room.below, move);
    const double upper = correction_of(barrier->upper_duals.at[j], room.above, -move);
    barrier->lower_corrections.at[j] = lower;
    barrier->upper_corrections.at[j] = upper;
    side.at[j] += metric * (lower / room.below - upper / room.above);
  }
}

void bl_barrier_adopt_duals(Barrier *barrier, Vec z, Vec duals) {
  for (int64_t j = 0; j < z.space->size; j++) {
    const Room room = room_at(barrier->layout, z, j);
    double *dual = duals.at[j] > 0 ? &barrier->upper_duals.at[j] : &barrier->lower_duals.at[j];
    const double most = WARM_CENTRALITY * barrier->mu / (duals.at[j] > 0 ? room.above : room.below);
    barrier->lower_duals.at[j] = barrier->mu / room.below;
    barrier->upper_duals.at[j] = barrier->mu / room.above;
    *dual = fmax(*dual, fmin(fabs(duals.at[j]), most));
  }
}

double bl_mean_complementarity(const Barrier *barrier, Vec z) {
  double sum = 0;
  for (int64_t j = 0; j < z.space->size; j++) {
    const Room room = room_at(barrier->layout, z, j);
    if (room.below < INFINITY) sum += room.below * barrier->lower_duals.at[j];
    if (room.above < INFINITY) sum += room.above * barrier->upper_duals.at[j];
  }
  return bl_global_sum(z.space->comm, sum) / fmax(1, bl_count_bounds(barrier->layout));
}

double bl_barrier_weigh(const Barrier *barrier, Vec z, Vec residual) {
  double gap = 0;
  for (int64_t j = 0; j < z.space->size; j++) {
    Room room = room_at(barrier->layout, z, j);
    const double scale = barrier->layout->scales.variables.at[j];
    if (nearest(room) < scale) residual.at[j] *= nearest(room) / scale;
    if (room.below < INFINITY)
      gap = larger(fabs(barrier->lower_duals.at[j] * room.below - barrier->mu), gap);
    if (room.above < INFINITY)
      gap = larger(fabs(barrier->upper_duals.at[j] * room.above - barrier->mu), gap);
  }
  return bl_global_max(z.space->comm, gap);
}

void bl_reset_slacks(const Layout *layout, Vec z, Vec c, Vec levels, double keep) {
  for (int64_t i = 0; i < c.space->size; i++) {
    const int32_t j = layout->slack[i];
    if (j < 0 || fabs(c.at[i] - z.at[j]) <= CLEAR_VIOLATION * levels.at[i]) continue;
    Room there = {c.at[i] - layout->lower.at[j], layout->upper.at[j] - c.at[i]};
    if (nearest(there) >= keep * nearest(room_at(layout, z, j))) z.at[j] = c.at[i];
  }
}
