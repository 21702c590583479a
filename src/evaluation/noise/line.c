#include "evaluation/noise/line.h"

#include <string.h>

#include "base/parameters.h"

/* Even spacing could keep step with a rounding, and hide it. */
static const double PLACES[LINE_POINTS] = {0,     0.087, 0.201, 0.331, 0.433,
                                           0.571, 0.673, 0.809, 0.907, 1};

static int64_t larger(int64_t a, int64_t b) { return a > b ? a : b; }

void bl_line_create(Line *line, Arena *arena, const Survey *survey) {
  const Problem *problem = survey->evaluator->problem;
  const int64_t outputs = 1 + problem->m;
  *line = (Line){.survey = survey,
                 .move = bl_vec(arena, survey->x.space),
                 .probe = bl_vec(arena, survey->x.space),
                 .gradient_count = problem->gradient ? problem->n : 0,
                 .jacobian_count = problem->jacobian_multiply ? problem->m
                                   : problem->jacobian_values ? problem->jacobian.count
                                                              : 0,
                 .values = BL_TAKE(arena, Samples, outputs),
                 .derivatives = BL_TAKE(arena, Samples, outputs),
                 .points = BL_TAKE(arena, double, LINE_POINTS * problem->n),
                 .outputs = BL_TAKE(arena, double, LINE_POINTS *outputs)};
  line->gradient = BL_TAKE(arena, Samples, line->gradient_count);
  line->jacobian = BL_TAKE(arena, Samples, line->jacobian_count);
  line->entries = BL_TAKE(arena, double, larger(line->gradient_count, line->jacobian_count));
}

/* A random direction, turned and shortened entry by entry to stay well inside the bounds. */
void bl_aim_line(Line *line, double stretch) {
  const Survey *survey = line->survey;
  const Problem *problem = survey->evaluator->problem;
  bl_fill_random(line->move, 100 + survey->seed);
  double length = 0;
  for (int64_t j = 0; j < problem->n; j++) {
    const double random = line->move.at[j], x = survey->x.at[j];
    const double size = bl_size_of(survey->scales, j, x);
    const double way =
        survey->heading.at ? survey->heading.at[j] : copysign(0.5 + 0.5 * fabs(random), random);
    const double wanted = fmin(stretch * survey->reach.at[j], LONGEST_LINE * size) * fabs(way);
    const double up = LONGEST_LINE * (problem->x_upper[j] - x);
    const double down = LONGEST_LINE * (x - problem->x_lower[j]);
    const bool upwards = (way > 0 ? up : down) >= wanted ? way > 0 : up > down;
    line->move.at[j] = upwards ? fmin(wanted, up) : -fmin(wanted, down);
    line->probe.at[j] = copysign(survey->scales->variables.at[j], random);
    length = fmax(length, fabs(line->move.at[j]) / size);
  }
  line->length = bl_global_max(&problem->comm, length);
}

static void keep(Samples *series, const double *entries, int64_t count, int point) {
  for (int64_t k = 0; k < count; k++) series[k][point] = entries[k];
}

static bool sample_jacobian(Line *line, const double *x, int point) {
  Evaluator *evaluator = line->survey->evaluator;
  const Problem *problem = evaluator->problem;
  const Triplets *pattern = &problem->jacobian;
  double *entries = line->entries;
  if (problem->jacobian_multiply) {
    if (!bl_announce_jacobian(evaluator, x) ||
        !bl_evaluate_jacobian_product(evaluator, x, line->move.at, entries))
      return false;
    keep(line->derivatives + 1, entries, problem->m, point);
    if (!bl_evaluate_jacobian_product(evaluator, x, line->probe.at, entries)) return false;
  } else if (problem->jacobian_values) {
    if (!bl_evaluate_jacobian(evaluator, x, entries)) return false;
    for (int64_t i = 0; i < problem->m; i++) line->derivatives[1 + i][point] = 0;
    for (int64_t k = 0; k < pattern->count; k++)
      line->derivatives[1 + pattern->rows[k]][point] +=
          entries[k] * line->move.at[pattern->columns[k]];
  }
  keep(line->jacobian, entries, line->jacobian_count, point);
  return true;
}

static bool sample_derivatives(Line *line, const double *x, int point) {
  Evaluator *evaluator = line->survey->evaluator;
  if (evaluator->problem->gradient) {
    if (!bl_evaluate_gradient(evaluator, x, line->entries)) return false;
    keep(line->gradient, line->entries, line->gradient_count, point);
    line->derivatives[0][point] = bl_dot((Vec){line->entries, line->move.space}, line->move);
  }
  return sample_jacobian(line, x, point);
}

/* Derivatives are asked for right after the values at the same point, so that one simulation serves
 * both. Without them, all points go as one batch. */
static void sample(Line *line, bool present[LINE_POINTS]) {
  const Survey *survey = line->survey;
  const Problem *problem = survey->evaluator->problem;
  const int64_t n = problem->n, outputs = 1 + problem->m;
  const bool derivatives =
      problem->gradient || problem->jacobian_values || problem->jacobian_multiply;
  const int first = survey->values && !derivatives;
  const int batch = derivatives ? 1 : LINE_POINTS - first;
  present[0] = first;
  if (first) memcpy(line->outputs, survey->values, (size_t)outputs * sizeof(double));
  for (int k = first; k < LINE_POINTS; k += batch) {
    bl_evaluate_points(survey->evaluator, OUTPUTS_ALL, batch, line->points + k * n,
                       line->outputs + k * outputs, present + k);
    if (derivatives && present[k]) present[k] = sample_derivatives(line, line->points + k * n, k);
  }
  for (int k = 0; k < LINE_POINTS; k++) keep(line->values, line->outputs + k * outputs, outputs, k);
}

static bool sample_between(Line *line, double from, double to) {
  const Survey *survey = line->survey;
  const int64_t n = survey->x.space->size;
  for (int k = 0; k < LINE_POINTS; k++)
    bl_combine((Vec){line->points + k * n, survey->x.space}, 1, survey->x,
               from + PLACES[k] * (to - from), line->move);
  bool present[LINE_POINTS];
  sample(line, present);
  int count = 0;
  for (int k = 0; k < LINE_POINTS; k++) count += present[k];
  if (count < FEWEST_LINE_POINTS || bl_ended(survey->evaluator->control)) return false;
  bl_fitter_create(&line->fitter, PLACES, present);
  return true;
}

bool bl_sample_line(Line *line, double stretch) {
  bl_aim_line(line, stretch);
  return sample_between(line, 0, 1);
}

bool bl_sample_end_of_line(Line *line, double share) { return sample_between(line, 1 - share, 1); }
