#include "termination/walk.h"

#include <float.h>
#include <math.h>

#include "base/parameters.h"

enum { ANSWERED = -1, SILENT = 0, WAITING = 1 };

void bl_walk_create(Walk *walk, Arena *arena, TrialPoint *trial, StepChoice *choice) {
  bl_probe_create(&walk->probe, arena, trial, choice);
  Vec *all[] = {&walk->waiting, &walk->gains,    &walk->direction, &walk->response,
                &walk->valley,  &walk->residual, &walk->search};
  for (size_t k = 0; k < sizeof all / sizeof(Vec *); k++)
    *all[k] = bl_vec(arena, &trial->iterate->layout->z_space);
}

static const Iterate *iterate_of(const Walk *walk) { return walk->probe.trial->iterate; }

static Projector *projector_of(const Walk *walk) { return walk->probe.projector; }

static bool has_ended(const Walk *walk) { return bl_ended(bl_control(iterate_of(walk))); }

double bl_length_for(const Walk *walk, int64_t j, double change) {
  return walk->waiting.at[j] == ANSWERED
             ? walk->probe.lengths.at[j] * sqrt(2 * change / walk->answer)
             : NAN;
}

/* A bound in the way of a slope acts as a curvature of slope / room (Coleman and Li). */
static double length_by_bound(const Walk *walk, int64_t j, double slope) {
  return slope == 0
             ? INFINITY
             : sqrt(walk->answer * bl_room_along_slope(&walk->probe, j, slope) / fabs(slope));
}

/* No move need be longer than one that its slope alone answers, or than its bounds allow. */
static double longest_move(const Walk *walk, int64_t j) {
  const Probe *probe = &walk->probe;
  const Iterate *iterate = iterate_of(walk);
  const double slope = walk->slope_share * bl_sure_slope(probe, j);
  const double room = fmax(bl_room_along_slope(probe, j, 1), bl_room_along_slope(probe, j, -1));
  return fmin(fmin(fmin(room, length_by_bound(walk, j, slope)), walk->answer / fabs(slope)),
              bl_farthest_move(probe, j, iterate->point.z.at[j]));
}

/* Slacks and states only follow. The rest begin where a usual curvature would answer. */
static void guess_lengths(Walk *walk) {
  Probe *probe = &walk->probe;
  const Iterate *iterate = iterate_of(walk);
  const Layout *layout = iterate->layout;
  const Basis *basis = iterate->model->jacobian.scaled.basis;
  const double share = sqrt(walk->answer / iterate->kkt.scaled.gradient_size);
  for (int64_t j = 0; j < layout->z_space.size; j++) {
    const double usual = fmax(share * bl_length_of(&layout->scales, j),
                              ULPS_OF_MOVE * DBL_EPSILON * fabs(iterate->point.z.at[j]));
    const bool is_held = bl_is_held(probe, j);
    probe->lengths.at[j] = layout->fixed[j] ? 0
                           : is_held
                               ? fmin(usual, bl_room_along_slope(probe, j, bl_sure_slope(probe, j)))
                               : fmin(usual, longest_move(walk, j));
    walk->waiting.at[j] =
        probe->lengths.at[j] > 0 && !is_held && !(basis && basis->is_dependent[j]);
  }
}

/* At random, but away from a bound that is in the way. Equal sizes could cancel in a constraint. */
static void draw_move(Walk *walk, uint64_t seed) {
  const Probe *probe = &walk->probe;
  double *signs = walk->direction.at;
  bl_fill_random(walk->direction, seed);
  for (int64_t j = 0; j < walk->direction.space->size; j++) {
    const double below = bl_room_along_slope(probe, j, 1),
                 above = bl_room_along_slope(probe, j, -1);
    const double side = fmin(below, above) < probe->lengths.at[j] ? above - below : signs[j];
    signs[j] = walk->waiting.at[j] == WAITING ? copysign(0.5 + 0.5 * fabs(signs[j]), side) : 0;
  }
  bl_enter_null_space(projector_of(walk), walk->direction);
}

/* One that the constraints keep from moving may only be tied to a shorter one, and so waits. Once
 * may be chance, so `gains` counts the rounds in a row. False if no other is left. */
static bool count_pinned(Walk *walk) {
  bool waits = false;
  for (int64_t j = 0; j < walk->waiting.space->size; j++) {
    walk->gains.at[j] = fabs(walk->direction.at[j]) < PINNED_SHARE ? walk->gains.at[j] + 1 : 0;
    waits |= walk->waiting.at[j] == WAITING && walk->gains.at[j] < 2;
  }
  return bl_global_any(walk->waiting.space->comm, waits);
}

/* Another variable's far too long move can make a gradient change too. By Cauchy and Schwarz, a
 * variable's own part is at least the square of its answer over the loudest one. */
static void hear_answers(Walk *walk) {
  const double needed = walk->answer, *move = walk->direction.at;
  double *lengths = walk->probe.lengths.at;
  bl_multiply(walk->response, walk->response, walk->direction);
  const double loudest = bl_largest(walk->response) / (LENGTH_GROWTH * LENGTH_GROWTH);
  for (int64_t j = 0; j < walk->waiting.space->size; j++) {
    if (walk->waiting.at[j] != WAITING || walk->gains.at[j] > 0) continue;
    const double answer = fabs(walk->response.at[j]), longest = longest_move(walk, j);
    /* Among many variables, some error will pass its bound by chance. */
    const bool is_heard =
        answer >= fmax(needed, 2 * fabs(move[j]) * lengths[j] * walk->probe.errors.at[j]);
    if (is_heard && answer * answer >= needed * loudest) {
      lengths[j] *= fabs(move[j]) * sqrt(needed / answer);
      walk->waiting.at[j] = ANSWERED;
    } else if (!is_heard) {
      if (lengths[j] >= longest) walk->waiting.at[j] = SILENT;
      lengths[j] = fmin(LENGTH_GROWTH * lengths[j], longest);
    }
  }
}

/* Where the functions fail, the last move that worked is as far as they go. */
static void retreat(Walk *walk, bool has_worked) {
  for (int64_t j = 0; j < walk->waiting.space->size; j++) {
    if (walk->waiting.at[j] != WAITING || walk->gains.at[j] > 0) continue;
    walk->probe.lengths.at[j] /= LENGTH_GROWTH;
    if (has_worked) walk->waiting.at[j] = SILENT;
  }
}

static void find_lengths(Walk *walk, double level, double slope_share, const RunningMean *mean) {
  bool has_worked = false;
  walk->slope_share = slope_share;
  walk->answer = 2 * CLAIM_ROOM * level;
  bl_probe_open(&walk->probe, level, mean);
  guess_lengths(walk);
  bl_fill(walk->gains, 0);
  for (int round = 0; !has_ended(walk); round++) {
    bl_adopt_lengths(&walk->probe);
    draw_move(walk, 50 + (uint64_t)round);
    if (round == MOST_WALK_ROUNDS || !count_pinned(walk)) break;
    const bool works = bl_measure_response(&walk->probe, walk->direction, walk->response);
    if (works)
      hear_answers(walk);
    else
      retreat(walk, has_worked);
    has_worked |= works;
  }
  for (int64_t j = 0; j < walk->waiting.space->size; j++)
    if (walk->waiting.at[j] == WAITING) walk->waiting.at[j] = SILENT;
}

/* The part of L's gradient that no bound or constraint takes up. */
static void find_residual(Walk *walk) {
  const Probe *probe = &walk->probe;
  for (int64_t j = 0; j < walk->residual.space->size; j++) {
    const double slope = probe->slopes.at[j];
    walk->residual.at[j] =
        bl_is_held(probe, j) ? 0
                             : slope * fmin(probe->lengths.at[j], length_by_bound(walk, j, slope));
  }
  bl_project(projector_of(walk), walk->residual, NO_VEC);
}

static bool promises_fall(const Walk *walk) {
  return bl_dot(walk->residual, walk->residual) > walk->answer * walk->probe.level;
}

/* The constraints can turn the descent into a bound that no slope leads to. Such a variable gets
 * its room for a length. False if there is none. */
static bool shorten_blocked(Walk *walk) {
  Probe *probe = &walk->probe;
  bool is_blocked = false;
  for (int64_t j = 0; j < walk->residual.space->size; j++) {
    const double rate = walk->residual.at[j] / walk->answer,
                 room = bl_room_along_slope(probe, j, rate);
    if (bl_is_held(probe, j) || fabs(rate) * probe->lengths.at[j] <= 2 * room ||
        probe->lengths.at[j] <= room)
      continue;
    probe->lengths.at[j] = room;
    walk->waiting.at[j] = SILENT;
    is_blocked = true;
  }
  return bl_global_any(walk->residual.space->comm, is_blocked);
}

/* Where more bounds hold than there is freedom, the projection takes up any slope by shifting their
 * multipliers. That shows a minimum only if none of them changes its sign. */
static bool turns_multiplier(const Walk *walk) {
  const Probe *probe = &walk->probe;
  double sums[2] = {0, 0}; /* the squares of the free slopes' changes of L, and the turned ones */
  for (int64_t j = 0; j < walk->residual.space->size; j++) {
    const double length = probe->lengths.at[j],
                 error = CONFIDENCE * probe->sureness * probe->errors.at[j];
    const double slope = copysign(fmax(0, fabs(probe->slopes.at[j]) - error), probe->slopes.at[j]);
    if (!bl_is_held(probe, j))
      sums[0] += pow(slope * fmin(length, length_by_bound(walk, j, slope)), 2);
    else if (length > 0)
      sums[1] += -walk->residual.at[j] / length / probe->slopes.at[j] > 2;
  }
  bl_global_reduce(walk->residual.space->comm, REDUCE_SUM, sums, 2);
  return sums[0] > walk->answer * probe->level && sums[1] > 0;
}

/* What the residual, and a few draws of its error, are worth at the measured curvature. */
static void find_gains(Walk *walk) {
  Probe *probe = &walk->probe;
  const Vec draw = walk->response;
  find_residual(walk);
  for (int k = 0; k < MOST_BLOCKED_ROUNDS && promises_fall(walk) && shorten_blocked(walk); k++) {
    bl_adopt_lengths(probe);
    find_residual(walk);
  }
  bl_multiply(walk->gains, walk->residual, walk->residual);
  for (uint64_t k = 0; k < GAIN_DRAWS && bl_largest(probe->errors) > 0; k++) {
    bl_fill_random(draw, 90 + k);
    for (int64_t j = 0; j < draw.space->size; j++)
      draw.at[j] =
          copysign(probe->sureness * probe->errors.at[j] * probe->lengths.at[j], draw.at[j]);
    bl_project(projector_of(walk), draw, NO_VEC);
    bl_multiply(draw, draw, draw);
    bl_add(walk->gains, 1.0 / GAIN_DRAWS, draw);
  }
  bl_scale(walk->gains, 1 / walk->answer);
}

/* What the noise of the derivatives costs even if no variable is worse off than the rest. The
 * harmonic mean follows the well-determined ones. */
static double unavoidable_gap(const Walk *walk) {
  double sums[2] = {0, 0};
  for (int64_t j = 0; j < walk->gains.space->size; j++) {
    const double error =
        walk->probe.sureness * walk->probe.errors.at[j] * walk->probe.lengths.at[j];
    if (walk->waiting.at[j] != ANSWERED) continue;
    sums[0] += 1;
    sums[1] += walk->answer / (error * error);
  }
  bl_global_reduce(walk->gains.space->comm, REDUCE_SUM, sums, 2);
  return sums[0] > 0 ? sums[0] * sums[0] / sums[1] : 0;
}

/* out = K v, for the Hessian K in the metric, over a move that this curvature would answer. */
static bool multiply(Walk *walk, Vec v, double curvature, Vec out) {
  Probe *probe = &walk->probe;
  const Vec z = iterate_of(walk)->point.z;
  const double wanted = sqrt(walk->answer / fmax(curvature, DBL_MIN)) / bl_largest(v);
  const double ahead = bl_room_along(probe, z, v, 1), behind = bl_room_along(probe, z, v, -1);
  const double length = ahead >= fmin(wanted, behind) ? fmin(wanted, ahead) : -fmin(wanted, behind);
  bl_combine(walk->direction, length, v, 0, v);
  if (!isnormal(length) || !bl_measure_response(probe, walk->direction, out)) return false;
  bl_scale(out, 1 / length);
  return true;
}

/* One step of CG on K x = 0. `before` is the last squared residual, or 0 to start afresh. A search
 * direction that shows no curvature takes the place of x. */
static bool take_valley_step(Walk *walk, Vec x, double *before, double *curvature) {
  const Vec residual = walk->residual, search = walk->search;
  const double squares = bl_dot(residual, residual);
  if (!(squares > 0)) return true;
  bl_combine(search, -1, residual, *before > 0 ? squares / *before : 0, *before > 0 ? search : x);
  *before = squares;
  if (bl_is_oblique(projector_of(walk))) bl_enter_null_space(projector_of(walk), search);
  if (!multiply(walk, search, *curvature, walk->response)) return false;
  const double bend = bl_dot(search, walk->response);
  if (!(bend > 0)) {
    bl_combine(x, 1 / bl_norm(search), search, 0, search);
    bl_fill(residual, 0);
    return true;
  }
  *curvature = bend / bl_dot(search, search);
  const double length = -bl_dot(residual, search) / bend;
  bl_add(x, length, search);
  bl_add(residual, length, walk->response);
  return true;
}

/* CG from a random x removes the stiff directions first, and what is left lies along a valley. Its
 * residual is measured afresh as it falls, over ever longer moves. `valley` gets the flattest x of
 * the longest. False if x vanishes before any was much flatter than a single variable. */
static bool find_valley(Walk *walk) {
  const double FLATTER = LENGTH_GROWTH * LENGTH_GROWTH;
  const Vec x = walk->gains;
  bl_multiply(x, walk->probe.errors, walk->probe.lengths);
  const double fuzz = 4 * bl_largest(x);
  bl_fill_random(x, 99);
  for (int64_t j = 0; j < x.space->size; j++) x.at[j] *= walk->waiting.at[j] != SILENT;
  bl_enter_null_space(projector_of(walk), x);
  double curvature = walk->answer, measured = FLATTER * curvature, least = INFINITY, first = 0,
         before = 0;
  int stages = 0;
  bl_fill(walk->residual, 0);
  for (int k = 0; k < MOST_VALLEY_STEPS && !has_ended(walk); k++) {
    const double size = bl_dot(x, x);
    if (size < VALLEY_SHARE * VALLEY_SHARE) return stages > 1;
    /* Within its own error, the residual points anywhere. */
    if (bl_dot(walk->residual, walk->residual) / size <= first / FLATTER ||
        bl_largest(walk->residual) * sqrt(walk->answer / measured) <= fuzz * bl_largest(x)) {
      bl_copy(walk->valley, x);
      measured /= FLATTER;
      if (!multiply(walk, x, measured, walk->residual)) return stages > 0;
      first = bl_dot(walk->residual, walk->residual) / size;
      least = INFINITY;
      before = 0;
      stages++;
      /* The move was cut short, so no longer one would tell more. */
      if (bl_largest(walk->direction) < sqrt(walk->answer / (FLATTER * measured))) break;
    }
    if (bl_dot(walk->residual, walk->residual) / size < least) {
      least = bl_dot(walk->residual, walk->residual) / size;
      bl_copy(walk->valley, x);
    }
    /* Its own curvature is all that is left, and CG would now remove the valley itself. */
    const double bend = bl_dot(x, walk->residual);
    if (FLATTER * bend < size * walk->answer && stages > 1 &&
        2 * bend > sqrt(size) * bl_norm(walk->residual)) {
      bl_copy(walk->valley, x);
      break;
    }
    if (!take_valley_step(walk, x, &before, &curvature)) break;
  }
  return true;
}

/* The one with the largest gain, which it then no longer has. */
static double walk_along_variable(Walk *walk, double largest) {
  const Communicator *comm = walk->gains.space->comm;
  int64_t chosen = walk->gains.space->size - 1;
  while (chosen >= 0 && walk->gains.at[chosen] != largest) chosen--;
  bl_fill(walk->direction, 0);
  if (bl_global_max(comm, chosen >= 0 ? comm->rank : -1) == comm->rank) {
    walk->direction.at[chosen] = 1;
    walk->gains.at[chosen] = 0;
  }
  bl_enter_null_space(projector_of(walk), walk->direction);
  return bl_largest(walk->direction) < PINNED_SHARE ? 0
                                                    : bl_walk_line(&walk->probe, walk->direction);
}

static double sum_of(Vec v) {
  double sum = 0;
  for (int64_t j = 0; j < v.space->size; j++) sum += v.at[j];
  return bl_global_sum(v.space->comm, sum);
}

/* A slope that has answered before any curvature did may go on for any distance, so what the noise
 * of all the others costs must not excuse it. */
static void weigh_open_slopes(Walk *walk, double factor) {
  for (int64_t j = 0; j < walk->gains.space->size; j++)
    if (walk->waiting.at[j] == SILENT &&
        2 * fabs(bl_sure_slope(&walk->probe, j)) * walk->probe.lengths.at[j] > walk->answer)
      walk->gains.at[j] *= factor;
}

/* Single variables may cost as many samples as the run has. */
static WalkOutcome walk_lines(Walk *walk) {
  Probe *probe = &walk->probe;
  const Evaluator *evaluator = &iterate_of(walk)->model->evaluator;
  const int64_t most = 2 * evaluator->points + LEAST_WALK_POINTS;
  WalkOutcome outcome = {0};
  const double level = probe->level;
  probe->level += unavoidable_gap(walk);
  weigh_open_slopes(walk, probe->level / level);
  if (promises_fall(walk)) {
    bl_enter_null_space(projector_of(walk), walk->residual);
    outcome.gap += bl_walk_line(probe, walk->residual);
  }
  double largest;
  while ((largest = bl_largest(walk->gains)) > CLAIM_ROOM * probe->level && !has_ended(walk) &&
         !(outcome.is_open = evaluator->points >= most))
    outcome.gap += walk_along_variable(walk, largest);
  outcome.gap += sum_of(walk->gains);
  probe->level = level;
  /* Without errors, a valley would show in the residual. */
  if (!probe->has_fallen && !outcome.is_open && bl_largest(probe->errors) > 0 && find_valley(walk))
    outcome.gap += bl_walk_line(probe, walk->valley);
  outcome.refutes = probe->has_fallen;
  return outcome;
}

/* Far from a solution the slopes answer any move. Only one whose round-off would is too long. */
void bl_walk_for_lengths(Walk *walk, double level) {
  find_lengths(walk, level, sqrt(DBL_EPSILON), NULL);
  bl_probe_close(&walk->probe);
}

WalkOutcome bl_walk(Walk *walk, double level, const RunningMean *mean) {
  find_lengths(walk, level, 1, mean);
  find_gains(walk);
  walk->releases = turns_multiplier(walk);
  const WalkOutcome outcome = walk_lines(walk);
  bl_probe_close(&walk->probe);
  return outcome;
}
