#include "noise/estimate.h"

#include <math.h>

#include "linalg/vector.h"
#include "noise/table.h"

enum { OF_F, OF_C, OF_G, OF_JAC, KINDS };

/* Of a long vector, this many entries are followed. */
enum { MOST_ENTRIES = 4096 };

/* A bound is about twice a standard deviation: sqrt(3) for uniform noise, and room for error. */
static const double BOUND_PER_DEVIATION = 2;

typedef struct {
  int64_t length, followed;
  double *values; /* at one point */
  double (*samples)[TABLE_POINTS];
} Series;

typedef struct {
  Evaluator *evaluator;
  Space space;
  Vec stride, point, probe;
  Series series[KINDS];
  double slopes[TABLE_POINTS]; /* g'stride */
} Line;

static void create_line(Line *line, Arena *arena, Evaluator *evaluator) {
  const Problem *problem = evaluator->problem;
  *line = (Line){.evaluator = evaluator, .space = bl_space(&problem->team, problem->n)};
  line->stride = bl_vec(arena, &line->space);
  line->point = bl_vec(arena, &line->space);
  line->probe = bl_vec(arena, &line->space);
  int64_t entries = problem->jacobian_values ? problem->jacobian.count : 0;
  const int64_t lengths[KINDS] = {1, problem->m, problem->n,
                                  problem->jacobian_multiply ? problem->m : entries};
  for (int kind = 0; kind < KINDS; kind++) {
    Series *series = &line->series[kind];
    series->length = lengths[kind];
    series->followed = lengths[kind] < MOST_ENTRIES ? lengths[kind] : MOST_ENTRIES;
    series->values = BL_TAKE(arena, double, series->length);
    series->samples = bl_arena_take(arena, series->followed, sizeof *series->samples);
  }
}

/* A random direction, turned and shortened entry by entry to stay inside the bounds. */
static void aim(Line *line, const double *x, double spacing, uint64_t seed) {
  const Problem *problem = line->evaluator->problem;
  bl_fill_random(line->stride, seed);
  for (int64_t j = 0; j < problem->n; j++) {
    double random = line->stride.at[j];
    double length = spacing * fmax(1, fabs(x[j])) * (0.5 + 0.5 * fabs(random));
    double up = (problem->x_upper[j] - x[j]) / (2 * TABLE_POINTS);
    double down = (x[j] - problem->x_lower[j]) / (2 * TABLE_POINTS);
    bool upwards = fmin(up, down) >= length ? random > 0 : up > down;
    line->stride.at[j] = upwards ? fmin(length, up) : -fmin(length, down);
    line->probe.at[j] = copysign(1, random);
  }
}

static bool evaluate(Line *line) {
  Evaluator *evaluator = line->evaluator;
  const double *x = line->point.at;
  Series *series = line->series;
  if (!bl_evaluate_objective(evaluator, x, series[OF_F].values) ||
      !bl_evaluate_constraints(evaluator, x, series[OF_C].values) ||
      !bl_evaluate_gradient(evaluator, x, series[OF_G].values))
    return false;
  if (evaluator->problem->jacobian_multiply)
    return bl_announce_jacobian(evaluator, x) &&
           bl_evaluate_jacobian_product(evaluator, x, line->probe.at, series[OF_JAC].values);
  return !series[OF_JAC].length || bl_evaluate_jacobian(evaluator, x, series[OF_JAC].values);
}

static bool sample(Line *line, const double *x) {
  for (int k = 0; k < TABLE_POINTS; k++) {
    for (int64_t j = 0; j < line->space.size; j++)
      line->point.at[j] = x[j] + k * line->stride.at[j];
    if (bl_poll(line->evaluator->control) || !evaluate(line)) return false;
    for (Series *series = line->series; series < line->series + KINDS; series++)
      for (int64_t i = 0; i < series->followed; i++)
        series->samples[i][k] = series->values[i * series->length / series->followed];
    line->slopes[k] = bl_dot((Vec){line->series[OF_G].values, &line->space}, line->stride);
  }
  return true;
}

/* One entry's estimate can be off by half, so the largest of many is marked down. */
static double bound_of(const Series *series, const Team *team) {
  double sums[2] = {0, 0}, largest = 0;
  for (int64_t i = 0; i < series->followed; i++) {
    double deviation = bl_table_noise(series->samples[i]);
    /* An entry near 0 carries the round-off of terms that cancelled. */
    if (deviation < 1e-13) continue;
    sums[0] += deviation * deviation;
    sums[1] += 1;
    largest = fmax(largest, deviation);
  }
  bl_team_reduce(team, REDUCE_SUM, sums, 2);
  largest = bl_team_max(team, largest);
  return BOUND_PER_DEVIATION * fmax(sqrt(sums[0] / fmax(1, sums[1])), 0.45 * largest);
}

/* The error of a loosely solved adjoint is smooth, and no table shows it. But the slopes then fail
 * to add up to the change in f. */
static double gradient_bias(const Line *line, double noise_f) {
  const double *f = line->series[OF_F].samples[0], *slopes = line->slopes;
  double simpson = 0, trapezoid = 0;
  for (int k = 0; k + 2 < TABLE_POINTS; k += 2) {
    simpson += (slopes[k] + 4 * slopes[k + 1] + slopes[k + 2]) / 3;
    trapezoid += (slopes[k] + 2 * slopes[k + 1] + slopes[k + 2]) / 2;
  }
  double unexplained =
      fabs(f[TABLE_POINTS - 1] - f[0] - simpson) - 4 * noise_f - fabs(simpson - trapezoid);
  double distance = (TABLE_POINTS - 1) * bl_norm(line->stride);
  return unexplained > 0 && distance > 0 ? unexplained / distance : 0;
}

static void read_levels(const Line *line, NoiseLevels *levels) {
  const Team *team = line->space.team;
  levels->f = fmax(levels->f, bound_of(&line->series[OF_F], team));
  levels->c = fmax(levels->c, bound_of(&line->series[OF_C], team));
  levels->g = fmax(levels->g, bound_of(&line->series[OF_G], team));
  levels->jac = fmax(levels->jac, bound_of(&line->series[OF_JAC], team));
}

bool bl_estimate_noise(Evaluator *evaluator, const double *x, uint64_t seed, bool thorough,
                       NoiseLevels *levels) {
  static const double SPACINGS[] = {1e-6, 1e-4, 3e-3};
  Arena arena = {0};
  Line line;
  create_line(&line, &arena, evaluator);
  *levels = (NoiseLevels){0};
  bool measured = false, held = bl_memory_held(evaluator->control, &arena);
  for (uint64_t k = 0; held && k < sizeof SPACINGS / sizeof *SPACINGS; k++) {
    aim(&line, x, SPACINGS[k], 100 + 8 * seed + k);
    if (!sample(&line, x)) continue;
    measured = true;
    read_levels(&line, levels);
    if (thorough && levels->f > 0 && evaluator->problem->gradient)
      levels->g = fmax(levels->g, gradient_bias(&line, levels->f));
    if (!thorough && (levels->f > 0 || levels->c > 0)) break;
  }
  bl_arena_release(&arena);
  return measured && !bl_ended(evaluator->control);
}
