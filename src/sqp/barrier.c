#include "sqp/barrier.h"

#include <math.h>

/* The logarithm alone would push a variable with one bound away for ever. This linear term, times
 * mu, holds it back. */
static const double DAMPING = 1e-5;

void bl_barrier_create(Barrier *barrier, Arena *arena, Layout *layout) {
  *barrier = (Barrier){.layout = layout, .unit = 1};
  if (!layout->bounded) return;
  barrier->lower_duals = bl_vec(arena, &layout->z_space);
  barrier->upper_duals = bl_vec(arena, &layout->z_space);
  barrier->curvature = bl_vec(arena, &layout->z_space);
}

/* Infinite where there is no bound, and for a fixed variable, which needs no barrier. */
typedef struct {
  double below, above;
} Room;

static Room room_at(const Layout *layout, Vec z, int64_t j) {
  if (layout->fixed[j]) return (Room){INFINITY, INFINITY};
  return (Room){z.at[j] - layout->lower.at[j], layout->upper.at[j] - z.at[j]};
}

static double nearest(Room room) { return room.below < room.above ? room.below : room.above; }

static double damping_slope(const Layout *layout, int64_t j) {
  return DAMPING * ((layout->lower.at[j] > -INFINITY) - (layout->upper.at[j] < INFINITY)) /
         layout->scales.units.at[j];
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
  static const double CLOSEST = 1e-100;
  for (int64_t j = 0; j < z.space->size; j++) {
    const double lower = layout->lower.at[j], upper = layout->upper.at[j];
    Room room = room_at(layout, z, j);
    if (room.below < CLOSEST) z.at[j] = nextafter(lower + CLOSEST, upper);
    if (room.above < CLOSEST) z.at[j] = nextafter(upper - CLOSEST, lower);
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

void bl_barrier_start(Barrier *barrier, Vec z, double mu) {
  barrier->mu = mu;
  for (int64_t j = 0; j < z.space->size; j++) {
    Room room = room_at(barrier->layout, z, j);
    barrier->lower_duals.at[j] = mu / room.below;
    barrier->upper_duals.at[j] = mu / room.above;
  }
}

double bl_barrier_value(const Barrier *barrier, Vec z) {
  double sum = 0;
  for (int64_t j = 0; j < z.space->size; j++) {
    Room room = room_at(barrier->layout, z, j);
    double distance = nearest(room);
    if (distance == INFINITY) continue;
    bool two_sided = room.below + room.above < INFINITY;
    sum += two_sided ? -log(room.below * room.above)
                     : DAMPING * distance / barrier->layout->scales.units.at[j] - log(distance);
  }
  return bl_team_sum(z.space->team, sum);
}

void bl_barrier_add_duals(const Barrier *barrier, Vec gradient) {
  for (int64_t j = 0; j < gradient.space->size; j++)
    gradient.at[j] += barrier->upper_duals.at[j] - barrier->lower_duals.at[j] +
                      barrier->mu * damping_slope(barrier->layout, j);
}

void bl_barrier_add_centering(const Barrier *barrier, Vec z, Vec slope) {
  for (int64_t j = 0; j < z.space->size; j++) {
    Room room = room_at(barrier->layout, z, j);
    slope.at[j] +=
        barrier->layout->metric.at[j] * ((barrier->mu / room.above - barrier->upper_duals.at[j]) -
                                         (barrier->mu / room.below - barrier->lower_duals.at[j]));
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

/* Newton's step on dual * distance = mu, kept positive and within reach of the central path. */
static double next_dual(double dual, double mu, double before, double after, double share) {
  if (before == INFINITY) return 0;
  double newton = (mu - dual * (after - before) / share) / before, central = mu / after;
  double next = dual + share * (newton - dual);
  return fmin(fmax(fmax(next, 0.01 * fmin(dual, central)), 1e-10 * central), 1e10 * central);
}

void bl_barrier_update_duals(Barrier *barrier, Vec z, Vec next, double share) {
  double *lower = barrier->lower_duals.at, *upper = barrier->upper_duals.at;
  for (int64_t j = 0; j < z.space->size; j++) {
    Room before = room_at(barrier->layout, z, j), after = room_at(barrier->layout, next, j);
    lower[j] = next_dual(lower[j], barrier->mu, before.below, after.below, share);
    upper[j] = next_dual(upper[j], barrier->mu, before.above, after.above, share);
  }
}

double bl_barrier_weigh(const Barrier *barrier, Vec z, Vec residual) {
  double gap = 0;
  for (int64_t j = 0; j < z.space->size; j++) {
    Room room = room_at(barrier->layout, z, j);
    const double unit = barrier->layout->scales.units.at[j];
    if (nearest(room) < unit) residual.at[j] *= nearest(room) / unit;
    if (room.below < INFINITY)
      gap = fmax(gap, fabs(barrier->lower_duals.at[j] * room.below - barrier->mu));
    if (room.above < INFINITY)
      gap = fmax(gap, fabs(barrier->upper_duals.at[j] * room.above - barrier->mu));
  }
  return bl_team_max(z.space->team, gap);
}

double bl_barrier_next_mu(const Barrier *barrier) {
  return barrier->mu * fmin(0.2, sqrt(barrier->mu / barrier->unit));
}

void bl_reset_slacks(const Layout *layout, Vec z, Vec c, double keep) {
  for (int64_t i = 0; i < c.space->size; i++) {
    const int32_t j = layout->slack[i];
    if (j < 0) continue;
    Room there = {c.at[i] - layout->lower.at[j], layout->upper.at[j] - c.at[i]};
    if (nearest(there) >= keep * nearest(room_at(layout, z, j))) z.at[j] = c.at[i];
  }
}
