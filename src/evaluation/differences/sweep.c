#include "evaluation/differences/sweep.h"

#include <math.h>
#include <string.h>

#include "base/parameters.h"

static Triplets joint_pattern(Arena *arena, const Problem *problem, Outputs outputs) {
  const int64_t in_f = outputs & OUTPUTS_F ? problem->n : 0;
  const int64_t count = in_f + (outputs & OUTPUTS_C ? problem->jacobian.count : 0);
  Triplets joint = {count, BL_TAKE(arena, int32_t, count), BL_TAKE(arena, int32_t, count)};
  for (int64_t k = 0; k < count && !arena->failed; k++) {
    joint.rows[k] = k < in_f ? 0 : 1 + problem->jacobian.rows[k - in_f];
    joint.columns[k] = k < in_f ? (int32_t)k : problem->jacobian.columns[k - in_f];
  }
  return joint;
}

bool bl_sweep_create(Sweep *sweep, Arena *arena, Evaluator *evaluator) {
  const Problem *problem = evaluator->problem;
  const int64_t n = problem->n, width = 1 + problem->m;
  *sweep = (Sweep){.evaluator = evaluator, .outputs = bl_differenced_outputs(problem)};
  const Triplets pattern = joint_pattern(arena, problem, sweep->outputs);
  if (arena->failed || !bl_colour_columns(arena, &pattern, width, n, problem->x_lower,
                                          problem->x_upper, &sweep->colouring))
    return false;
  const int64_t colours = sweep->colouring.colours;
  const int64_t affordable = 1 + MOST_BATCH_NUMBERS / (MOST_STENCIL_POINTS * (n + width));
  sweep->triplet_count = pattern.count;
  sweep->capacity = MOST_STENCIL_POINTS * (colours < affordable ? colours : affordable);
  sweep->steps = BL_TAKE(arena, double, n);
  sweep->due = BL_TAKE(arena, bool, colours);
  sweep->stencils = BL_TAKE(arena, Stencil, n);
  sweep->shapes = BL_TAKE(arena, Shape, pattern.count);
  sweep->points = BL_TAKE(arena, double, sweep->capacity *n);
  sweep->values = BL_TAKE(arena, double, sweep->capacity *width);
  sweep->evaluated = BL_TAKE(arena, bool, sweep->capacity);
  return !arena->failed;
}

/* One call. */
typedef struct {
  const double *x, *base;
  int count;
} Task;

/* Writes a colour's points from this slot on. False if a variable that had room has none now. */
static bool place(Sweep *sweep, Task task, int64_t colour, int64_t slot, double shrink, Side side) {
  const Problem *problem = sweep->evaluator->problem;
  const Colouring *colouring = &sweep->colouring;
  double *points = sweep->points + slot * problem->n;
  for (int k = 0; k < task.count; k++)
    memcpy(points + k * problem->n, task.x, (size_t)problem->n * sizeof *points);
  bool roomy = true;
  for (int64_t at = colouring->colour_starts[colour]; at < colouring->colour_starts[colour + 1];
       at++) {
    const int64_t j = colouring->columns[at];
    const Stencil stencil = bl_place_stencil(task.x[j], problem->x_lower[j], problem->x_upper[j],
                                             shrink * sweep->steps[j], task.count, side);
    roomy &= stencil.count > 0 || sweep->stencils[j].count == 0;
    sweep->stencils[j] = stencil;
    for (int k = 0; k < stencil.count; k++) points[k * problem->n + j] = stencil.at[k];
  }
  return roomy;
}

/* False if a point failed, or a derivative overflows. */
static bool read_colour(Sweep *sweep, Task task, int64_t colour, int64_t slot) {
  const Colouring *colouring = &sweep->colouring;
  const int64_t width = 1 + sweep->evaluator->problem->m;
  for (int k = 0; k < task.count; k++)
    if (!sweep->evaluated[slot + k]) return false;
  for (int64_t at = colouring->colour_starts[colour]; at < colouring->colour_starts[colour + 1];
       at++) {
    const int64_t j = colouring->columns[at];
    for (int64_t entry = colouring->column_starts[j]; entry < colouring->column_starts[j + 1];
         entry++) {
      const int32_t output = colouring->rows[entry];
      double changes[MOST_STENCIL_POINTS] = {0};
      for (int k = 0; k < task.count; k++)
        changes[k] = sweep->values[(slot + k) * width + output] - task.base[output];
      sweep->shapes[entry] = bl_read_stencil(&sweep->stencils[j], changes);
      if (!isfinite(sweep->shapes[entry].derivative)) return false;
    }
  }
  return true;
}

static void evaluate(Sweep *sweep, int64_t count) {
  bl_evaluate_points(sweep->evaluator, sweep->outputs, count, sweep->points, sweep->values,
                     sweep->evaluated);
}

/* Sweeps as many of the colours that are due as one batch holds. Returns the first that it left. */
static int64_t sweep_batch(Sweep *sweep, Task task, int64_t first) {
  int64_t end = first, slots = 0;
  for (; end < sweep->colouring.colours && slots + task.count <= sweep->capacity; end++) {
    if (!sweep->due[end]) continue;
    place(sweep, task, end, slots, 1, EITHER_SIDE);
    slots += task.count;
  }
  if (slots > 0) evaluate(sweep, slots);
  for (int64_t colour = first, slot = 0; colour < end; colour++) {
    if (!sweep->due[colour]) continue;
    sweep->due[colour] = !read_colour(sweep, task, colour, slot);
    slot += task.count;
  }
  return end;
}

/* The first retry is for a run that failed by chance. The rest are for a region that fails. */
static bool retry(Sweep *sweep, Task task, int64_t colour) {
  static const Side SIDES[] = {EITHER_SIDE, BELOW, ABOVE};
  double shrink = 0.9;
  for (int attempt = task.count == 1; attempt < 3 * STENCIL_SHORTENINGS; attempt++) {
    if (attempt > 0 && attempt % 3 == 0) shrink *= 0.1;
    if (bl_ended(sweep->evaluator->control) ||
        !place(sweep, task, colour, 0, shrink, SIDES[attempt % 3]))
      return false;
    evaluate(sweep, task.count);
    if (read_colour(sweep, task, colour, 0)) return true;
  }
  return false;
}

bool bl_sweep(Sweep *sweep, const double *x, const double *base, int count) {
  const Task task = {x, base, count};
  const int64_t colours = sweep->colouring.colours;
  for (int64_t next = 0; next < colours && !bl_ended(sweep->evaluator->control);)
    next = sweep_batch(sweep, task, next);
  bool done = true;
  for (int64_t colour = 0; colour < colours; colour++) {
    done = done && (!sweep->due[colour] || retry(sweep, task, colour));
    sweep->due[colour] = false;
  }
  return done;
}
