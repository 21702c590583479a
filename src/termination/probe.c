#include "termination/probe.h"

#include <assert.h>
#include <math.h>

#include "base/parameters.h"
#include "iterate/kkt_error.h"

void bl_probe_create(Probe *probe, Arena *arena, TrialPoint *trial, StepChoice *choice) {
  const Layout *layout = trial->iterate->layout;
  const Space *z = &layout->z_space;
  *probe = (Probe){trial,
                   choice,
                   .errors = bl_vec(arena, z),
                   .lengths = bl_vec(arena, z),
                   .base = bl_vec(arena, z),
                   .kept_metric = bl_vec(arena, z),
                   .kept_weights = bl_vec(arena, &layout->constraint_space)};
}

/* Its change from the iterate. `departure` is the 2-norm of the residual's, in these weights. */
static double lagrangian_at(const Iterate *iterate, const Point *point, Vec weights,
                            double *departure) {
  const Layout *layout = iterate->layout;
  double sums[2] = {0, 0};
  for (int64_t i = 0; i < layout->constraint_space.size; i++) {
    const int32_t j = layout->slack[i];
    const double change = point->c.at[i] - iterate->point.c.at[i] -
                          (j < 0 ? 0 : point->z.at[j] - iterate->point.z.at[j]);
    sums[0] += iterate->user_y.at[i] * change;
    sums[1] += j < 0 ? weights.at[i] * change * weights.at[i] * change : 0;
  }
  bl_global_reduce(layout->z_space.comm, REDUCE_SUM, sums, 2);
  *departure = sqrt(sums[1]);
  return point->f - iterate->point.f + sums[0];
}

/* The bounds that hold may hide `level` between them. */
static void share_level(Probe *probe) {
  double count = 0;
  probe->held_level = probe->level;
  for (int64_t j = 0; j < probe->base.space->size; j++) count += bl_is_held(probe, j);
  probe->held_level *= CLAIM_ROOM / fmax(CLAIM_ROOM, bl_global_sum(probe->base.space->comm, count));
}

void bl_probe_open(Probe *probe, double level, const RunningMean *mean) {
  const Iterate *iterate = probe->trial->iterate;
  const Layout *layout = iterate->layout;
  assert(level > 0 && iterate->known == HAS_DERIVATIVES && iterate->aim == AIM_OBJECTIVE);
  probe->level = level;
  probe->slopes = mean ? mean->mean : iterate->kkt.lagrangian;
  probe->sureness = mean && iterate->noise->varies ? sqrt(mean->shrinkage) : 1;
  probe->base_value = 0;
  probe->has_fallen = false;
  probe->kept_rank = probe->trial->local->projector->facts.rank;
  probe->were_scaled = layout->constraints_scaled;
  bl_copy(probe->base, iterate->point.z);
  bl_copy(probe->kept_metric, layout->metric);
  bl_copy(probe->kept_weights, layout->constraint_weights);
  bl_fill(probe->errors, 0);
  share_level(probe);
  if (!bl_is_inexact(iterate->noise)) return;
  bl_jacobian_transpose_errors(&iterate->model->jacobian, iterate->user_y, probe->errors);
  for (int64_t j = 0; j < layout->x_space.size; j++)
    probe->errors.at[j] = hypot(probe->errors.at[j], iterate->model->gradient_errors.at[j]);
}

static void follow_metric(const Probe *probe) {
  const Iterate *iterate = probe->trial->iterate;
  iterate->layout->columns_scaled = iterate->layout->constraints_scaled = true;
  bl_jacobian_rescale(&iterate->model->jacobian, bl_rank_noise(iterate));
  bl_projector_expire(probe->trial->local->projector);
}

/* Rows of one length keep iterative projections quick, however uneven the lengths are. */
void bl_adopt_lengths(Probe *probe) {
  const Iterate *iterate = probe->trial->iterate;
  const Vec weights = iterate->layout->constraint_weights;
  bl_copy(iterate->layout->metric, probe->lengths);
  bl_jacobian_row_sizes(&iterate->model->jacobian, probe->lengths, weights);
  for (int64_t i = 0; i < weights.space->size; i++)
    weights.at[i] = isnormal(weights.at[i]) ? 1 / weights.at[i] : 1;
  follow_metric(probe);
  probe->projector = bl_last_projector(probe->choice);
}

void bl_probe_close(Probe *probe) {
  Layout *layout = probe->trial->iterate->layout;
  bl_copy(layout->metric, probe->kept_metric);
  bl_copy(layout->constraint_weights, probe->kept_weights);
  follow_metric(probe);
  layout->constraints_scaled = probe->were_scaled;
  probe->trial->local->projector->facts.rank = probe->kept_rank;
}

double bl_sure_slope(const Probe *probe, int64_t j) {
  const KktError *kkt = &probe->trial->iterate->kkt;
  const double slope = probe->slopes.at[j];
  return copysign(fmax(0, fabs(slope) - probe->sureness * kkt->dual_levels.at[j]), slope);
}

double bl_room_along_slope(const Probe *probe, int64_t j, double slope) {
  const Iterate *iterate = probe->trial->iterate;
  const Layout *layout = iterate->layout;
  return layout->bounded ? fmax(0, bl_room_downhill(slope, iterate->point.z.at[j],
                                                    layout->lower.at[j], layout->upper.at[j]))
                         : INFINITY;
}

bool bl_is_held(const Probe *probe, int64_t j) {
  const double slope = bl_sure_slope(probe, j);
  return slope != 0 && fabs(slope) * bl_room_along_slope(probe, j, slope) <= probe->held_level;
}

double bl_farthest_move(const Probe *probe, int64_t j, double x) {
  return FARTHEST_WALK * fmax(fabs(x), bl_size_of(&probe->trial->iterate->layout->scales, j, x));
}

double bl_room_along(const Probe *probe, Vec from, Vec direction, double side) {
  const Layout *layout = probe->trial->iterate->layout;
  double most = INFINITY;
  for (int64_t j = 0; j < direction.space->size; j++) {
    const double rate = side * direction.at[j] * probe->lengths.at[j];
    if (rate == 0) continue;
    if (j < layout->x_space.size)
      most = fmin(most, bl_farthest_move(probe, j, from.at[j]) / fabs(rate));
    if (!layout->bounded || bl_is_held(probe, j)) continue;
    const double bound = (rate > 0 ? layout->upper : layout->lower).at[j];
    most = fmin(most, SAMPLE_FRACTION * fmax(0, (bound - from.at[j]) / rate));
  }
  return -bl_global_max(direction.space->comm, -most);
}

static void move_from(const Probe *probe, Vec from, double length, Vec direction, Vec out) {
  const Layout *layout = probe->trial->iterate->layout;
  for (int64_t j = 0; j < out.space->size; j++) {
    double move = length * direction.at[j] * probe->lengths.at[j];
    if (layout->bounded)
      move = fmin(fmax(move, SAMPLE_FRACTION * fmin(0, layout->lower.at[j] - from.at[j])),
                  SAMPLE_FRACTION * fmax(0, layout->upper.at[j] - from.at[j]));
    out.at[j] = from.at[j] + move;
  }
}

bool bl_measure_response(Probe *probe, Vec move, Vec change) {
  const Iterate *iterate = probe->trial->iterate;
  const Layout *layout = iterate->layout;
  const Vec there = probe->trial->point.z;
  move_from(probe, iterate->point.z, 1, move, there);
  bl_fill(change, 0);
  if (!bl_model_gradient_elsewhere(iterate->model, bl_x_of(layout, there), 1, iterate->user_y,
                                   bl_x_of(layout, change)))
    return false;
  for (int64_t j = 0; j < move.space->size; j++) {
    const double length = probe->lengths.at[j];
    const double seen = j < layout->x_space.size ? change.at[j] - iterate->kkt.lagrangian.at[j] : 0;
    change.at[j] = length * copysign(fmax(0, fabs(seen) - 2 * probe->errors.at[j]), seen);
    move.at[j] = length > 0 ? (there.at[j] - iterate->point.z.at[j]) / length : 0;
  }
  if (!isfinite(bl_norm(change))) return false;
  bl_project(probe->projector, change, NO_VEC);
  return true;
}

/* Of L, from `base`; infinite where the functions fail. */
typedef struct {
  double length, change;
} Sample;

static Sample sample_at(Probe *probe, Vec direction, double length) {
  TrialPoint *trial = probe->trial;
  const Iterate *iterate = trial->iterate;
  move_from(probe, probe->base, length, direction, trial->point.z);
  if (!bl_model_evaluate(iterate->model, &trial->point)) return (Sample){length, INFINITY};
  double departure;
  const double change =
      lagrangian_at(iterate, &trial->point, probe->kept_weights, &departure) - probe->base_value;
  /* The multipliers have errors too, which make a fall of a move that leaves the constraints. */
  return (Sample){length, change < 0 ? fmin(0, change + iterate->kkt.typical_dual_noise * departure)
                                     : change};
}

/* Returns the last sample that has a value. */
static Sample walk_one_way(Probe *probe, Vec direction, double side, Sample *lowest) {
  const double room = bl_room_along(probe, probe->base, direction, side);
  Sample last = {0};
  double length = fmin(1, room);
  while (length > 0) {
    const Sample sample = sample_at(probe, direction, side * length);
    if (!isfinite(sample.change)) break;
    last = sample;
    if (sample.change < lowest->change) *lowest = sample;
    if (sample.change > fmin(0, lowest->change) + CLAIM_ROOM * probe->level || length == room)
      break;
    length = fmin(WALK_GROWTH * length, room);
  }
  return last;
}

/* The lowest point of the parabola through the base and these two, if it lies among them. */
static Sample vertex_of(Sample a, Sample b) {
  const double back = a.change / a.length, forth = b.change / b.length;
  const double curvature = (forth - back) / (b.length - a.length);
  const double length = (curvature * b.length - forth) / (2 * curvature);
  return curvature > 0 && length > fmin(0, fmin(a.length, b.length)) &&
                 length < fmax(0, fmax(a.length, b.length))
             ? (Sample){length, -curvature * length * length}
             : (Sample){0};
}

/* A side that a bound cuts short says nothing of the parabola, and nor does one that ended within
 * the noise, beside a long fall. */
static Sample find_vertex(Probe *probe, Vec direction, Sample behind, Sample ahead, Sample lowest) {
  const Sample far = -behind.length > ahead.length ? behind : ahead;
  if (lowest.change < -probe->level && lowest.length != far.length) return vertex_of(lowest, far);
  const double shorter = fmin(-behind.length, ahead.length), nearer = far.length / WALK_GROWTH;
  return shorter >= fmin(1, fabs(nearer)) ? vertex_of(behind, ahead)
                                          : vertex_of(sample_at(probe, direction, nearer), far);
}

/* Where each draw is a fresh one, the mean of k needs only 1/sqrt(k) of the room for chance.
 * Returns the mean fall once that is clear, and otherwise 0. The trial point is then the lower one.
 */
static double repeat_fall(Probe *probe, Vec direction, double length) {
  double sum = 0;
  for (int k = 1; k <= CLAIM_ROOM * CLAIM_ROOM; k++) {
    sum -= sample_at(probe, direction, 0).change;
    sum += sample_at(probe, direction, length).change;
    if (!isfinite(sum) || sum > -k * probe->level / 2) break;
    if (sum < -sqrt(k) * CLAIM_ROOM * probe->level) return sum / k;
  }
  return 0;
}

double bl_walk_line(Probe *probe, Vec direction) {
  const double largest = bl_largest(direction);
  if (!isnormal(largest)) return 0;
  bl_scale(direction, 1 / largest);
  const double clear = -CLAIM_ROOM * probe->level;
  Sample lowest = {0};
  const Sample ahead = walk_one_way(probe, direction, 1, &lowest);
  const Sample behind = walk_one_way(probe, direction, -1, &lowest);
  const Sample vertex = find_vertex(probe, direction, behind, ahead, lowest);
  if (vertex.change < fmin(clear, lowest.change + probe->level)) {
    const Sample there = sample_at(probe, direction, vertex.length);
    if (there.change < lowest.change + probe->level) lowest = there;
  }
  /* The lowest of several draws may be luck, so it has to come again. */
  if (lowest.change < clear) lowest = sample_at(probe, direction, lowest.length);
  double fall = lowest.change < clear ? lowest.change : 0;
  if (fall == 0 && lowest.change < -probe->level && probe->trial->iterate->noise->varies)
    fall = repeat_fall(probe, direction, lowest.length);
  if (fall == 0) return fmin(-clear, fmax(0, -fmin(lowest.change, vertex.change)));
  bl_copy(probe->base, probe->trial->point.z);
  probe->base_value += fall;
  probe->has_fallen = true;
  return 0;
}
