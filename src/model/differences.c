/* The error of a slope is the noise of the values times the stencil's gain, plus the first term
 * that the stencil cannot see. Each variable's step balances the two, over all its outputs. The
 * curvature and the bend that this needs are remembered from the last stencils that showed them. */
#include "model/differences.h"

#include <float.h>
#include <string.h>

#include "model/sweep.h"

/* What is remembered of one entry. A blur is how much of a figure could be noise. */
typedef struct {
  double curvature, curvature_blur;
  double bend, bend_blur; /* its size; the blur is 0 until it has been measured */
} Memory;

typedef struct {
  double fine_step;
  double bend_travel;      /* when the bend was measured */
  double third_difference; /* then, relative to the outputs; 0 outside a measurement */
  bool curved_anew;        /* the curvature has changed since */
} Column;

struct Differences {
  Sweep sweep;
  const Scales *scales;
  const ValueNoise *noise;
  Memory *memory;
  Column *columns;
  double *slopes, *errors; /* for each triplet */
  /* For each output: its value, its error, its change over a move of x by its size, and the size of
   * its terms, whose round-off outlives their cancellation. */
  double *base, *levels, *spans, *terms;
  const double *x;
  double *last_x;
  double travel, curvature_travel; /* the length of x's path, in sizes: now, and at that time */
  int64_t calls;
};

#define FOR_ENTRIES(entry, differences, j)                                                         \
  for (int64_t entry = (differences)->sweep.colouring.column_starts[j];                            \
       (entry) < (differences)->sweep.colouring.column_starts[(j) + 1]; (entry)++)

static const Problem *problem_of(const Differences *differences) {
  return differences->sweep.evaluator->problem;
}

static int32_t output_of(const Differences *differences, int64_t entry) {
  return differences->sweep.colouring.rows[entry];
}

static double size_of(const Differences *differences, int64_t j) {
  return bl_cautious_size(differences->scales, j, differences->x[j]);
}

static void find_levels(Differences *differences) {
  const ValueNoise *noise = differences->noise;
  for (int64_t k = 0; k <= problem_of(differences)->m; k++) {
    const double value = differences->base[k];
    const double terms = fabs(value) + differences->terms[k] + differences->spans[k];
    differences->levels[k] =
        bl_level(&noise->levels, k, value) + fmax(DBL_EPSILON, 3 * noise->precision[k]) * terms;
  }
}

/* Before anything is measured, a function is taken to change by its own size, or by its unit. */
static void guess_spans(Differences *differences) {
  const Scales *scales = differences->scales;
  for (int64_t k = 0; k <= problem_of(differences)->m; k++)
    differences->spans[k] = differences->base[k] != 0 ? fabs(differences->base[k])
                            : k == 0                  ? scales->objective
                                                      : scales->rows.at[k - 1];
}

static void measure_spans(Differences *differences) {
  const Problem *problem = problem_of(differences);
  memset(differences->spans, 0, (size_t)(1 + problem->m) * sizeof(double));
  memset(differences->terms, 0, (size_t)(1 + problem->m) * sizeof(double));
  for (int64_t j = 0; j < problem->n; j++) {
    const double size = size_of(differences, j);
    FOR_ENTRIES(entry, differences, j) {
      const int32_t k = output_of(differences, entry);
      const double slope = fabs(differences->sweep.shapes[entry].slope);
      const Memory *memory = &differences->memory[entry];
      const double curvature = fmax(0, fabs(memory->curvature) - memory->curvature_blur);
      differences->spans[k] = fmax(differences->spans[k], (slope + curvature * size) * size);
      differences->terms[k] += slope * fabs(differences->x[j]);
    }
  }
  find_levels(differences);
}

/* That of a function whose curvature changes by its own size as the variable does. */
static double usual_bend(const Differences *differences, int64_t entry, double size) {
  const Memory *memory = &differences->memory[entry];
  const double span = differences->spans[output_of(differences, entry)];
  const double curvature = fmax(0, fabs(memory->curvature) - memory->curvature_blur);
  return (curvature / 3 + span / (6 * size * size)) / size;
}

/* The usual bend, as far as the measurement allows it. */
static double likely_bend(const Differences *differences, int64_t entry, double size) {
  const Memory *memory = &differences->memory[entry];
  const double usual = usual_bend(differences, entry, size), blur = 0.5 * memory->bend_blur;
  return blur == 0 ? usual : fmax(memory->bend - blur, fmin(usual, memory->bend + blur));
}

/* How far the remembered curvature may be from today's. */
static double curvature_doubt(const Differences *differences, int64_t entry, double size) {
  const Memory *memory = &differences->memory[entry];
  const double moved = fmin(1, differences->travel - differences->curvature_travel);
  return fmin(memory->curvature_blur,
              fabs(memory->curvature) + size * usual_bend(differences, entry, size)) +
         (0.1 + moved) * (fabs(memory->curvature) + size * usual_bend(differences, entry, size));
}

/* Minimizes the sum of the outputs' errors, each over its span. */
static double best_step(const Differences *differences, int64_t j, bool fine) {
  static const double LONGEST = 0.4; /* of the size */
  const double size = size_of(differences, j);
  double noise = 0, unseen = 0;
  FOR_ENTRIES(entry, differences, j) {
    const int32_t k = output_of(differences, entry);
    const double span = differences->spans[k] + differences->levels[k];
    if (!(span > 0)) continue;
    noise += differences->levels[k] / span;
    unseen += (fine ? likely_bend : curvature_doubt)(differences, entry, size) / span;
  }
  const double balanced = fine ? cbrt(noise / (2 * unseen)) : sqrt(2 * noise / unseen);
  return fmax(fmin(noise > 0 ? balanced : cbrt(DBL_EPSILON) * size, LONGEST * size),
              256 * DBL_EPSILON * fabs(differences->x[j]));
}

typedef bool (*Test)(Differences *differences, int64_t j);

/* Marks the colours with a variable that passes, and returns their number. */
static int64_t mark(Differences *differences, Test test) {
  const Colouring *colouring = &differences->sweep.colouring;
  int64_t marked = 0;
  for (int64_t colour = 0; colour < colouring->colours; colour++) {
    bool due = false;
    for (int64_t at = colouring->colour_starts[colour]; at < colouring->colour_starts[colour + 1];
         at++)
      due |= test(differences, colouring->columns[at]);
    differences->sweep.due[colour] = due;
    marked += due;
  }
  return marked;
}

static bool always(Differences *differences, int64_t j) {
  (void)differences, (void)j;
  return true;
}

static bool sweep(Differences *differences, int count) {
  return bl_sweep(&differences->sweep, differences->x, differences->base, count);
}

/* Whether some output's curvature is farther from the remembered one than noise and this share of
 * it explain. */
static bool curvature_departs(const Differences *differences, int64_t j, double share) {
  const double gain = bl_stencil_gains(&differences->sweep.stencils[j]).curvature;
  FOR_ENTRIES(entry, differences, j) {
    const Memory *memory = &differences->memory[entry];
    const double blur = gain * differences->levels[output_of(differences, entry)];
    if (fabs(differences->sweep.shapes[entry].curvature - memory->curvature) >
        2 * (blur + memory->curvature_blur) + share * fabs(memory->curvature))
      return true;
  }
  return false;
}

static bool looks_wild(Differences *differences, int64_t j) {
  bool noisy = false;
  FOR_ENTRIES(entry, differences, j)
  noisy |= bl_level(&differences->noise->levels, output_of(differences, entry), 1) > 0;
  if (!noisy || !curvature_departs(differences, j, 0.5)) return false;
  differences->sweep.steps[j] *= 0.9; /* the same points could give the same values */
  return true;
}

/* A wild value shows as a sudden curvature, and costs one retry. Where many variables show one, it
 * is the function that has changed, or the value at x, which central slopes do not use. */
static bool retry_wild_points(Differences *differences, int count) {
  static const double NEARBY = 0.3;
  if (differences->calls == 0 || differences->travel - differences->curvature_travel > NEARBY)
    return true;
  const int64_t wild = mark(differences, looks_wild);
  return wild > 1 + differences->sweep.colouring.colours / 3 || sweep(differences, count);
}

static void remember(Differences *differences) {
  for (int64_t j = 0; j < problem_of(differences)->n; j++) {
    const Stencil *stencil = &differences->sweep.stencils[j];
    if (stencil->count < 2) continue;
    Column *column = &differences->columns[j];
    const Shape gains = bl_stencil_gains(stencil);
    column->curved_anew =
        stencil->count == 2 && (column->curved_anew || curvature_departs(differences, j, 1));
    if (stencil->count == 3) column->bend_travel = differences->travel;
    FOR_ENTRIES(entry, differences, j) {
      const Shape shape = differences->sweep.shapes[entry];
      const double level = differences->levels[output_of(differences, entry)];
      Memory *memory = &differences->memory[entry];
      memory->curvature = shape.curvature;
      memory->curvature_blur = gains.curvature * level;
      if (stencil->count < 3) continue;
      memory->bend = fabs(shape.bend);
      memory->bend_blur = gains.bend * level + DBL_MIN;
    }
  }
  differences->curvature_travel = differences->travel;
}

static bool bend_is_stale(Differences *differences, int64_t j) {
  static const double FAR = 0.2;
  const Column *column = &differences->columns[j];
  const int64_t first = differences->sweep.colouring.column_starts[j];
  return differences->memory[first].bend_blur == 0 || column->curved_anew ||
         differences->travel - column->bend_travel > FAR;
}

/* A third difference falls with the cube of the step. One that does not is noise that nobody has
 * stated, and taken for a bend it would drive the step towards 0. */
static bool bend_is_real(Differences *differences, int64_t j) {
  Column *column = &differences->columns[j];
  const double step = fabs(differences->sweep.stencils[j].offset[0]);
  double third = 0;
  FOR_ENTRIES(entry, differences, j) {
    const int32_t k = output_of(differences, entry);
    third += differences->memory[entry].bend * step * step * step /
             (differences->spans[k] + differences->levels[k] + DBL_MIN);
  }
  const bool real = column->third_difference == 0 || third < 0.7 * column->third_difference;
  column->third_difference = third;
  return real;
}

/* Whether the step that was taken is far from the best, given what it showed. */
static bool step_misfits(Differences *differences, int64_t j) {
  const Problem *problem = problem_of(differences);
  Sweep *all = &differences->sweep;
  const Stencil *used = &all->stencils[j];
  if (used->count < 2) return false;
  const double best = best_step(differences, j, true), before = all->steps[j];
  const Stencil next = bl_place_stencil(differences->x[j], problem->x_lower[j], problem->x_upper[j],
                                        best, used->count, EITHER_SIDE);
  const double ratio = fabs(next.offset[0] / used->offset[0]);
  const bool too_long = next.count > 0 && ratio<0.4, too_short = ratio> 5 && best > 5 * before;
  if (too_long && used->count == 3 && !bend_is_real(differences, j)) return false;
  if (too_long || too_short) all->steps[j] = best;
  return too_long || too_short;
}

static bool sweep_finely(Differences *differences, bool with_bend) {
  enum { MOST_ROUNDS = 10 };
  const int64_t n = problem_of(differences)->n;
  for (int64_t j = 0; j < n; j++) {
    differences->sweep.steps[j] = best_step(differences, j, true);
    differences->columns[j].third_difference = 0;
  }
  /* The colours whose bend is stale take a third point, and then the others go. */
  const int64_t colours = differences->sweep.colouring.colours;
  const int count = with_bend && 2 * mark(differences, bend_is_stale) > colours ? 3 : 2;
  mark(differences, always);
  if (!sweep(differences, count) || !retry_wild_points(differences, count)) return false;
  for (int round = 0;; round++) {
    remember(differences);
    measure_spans(differences);
    if (round == MOST_ROUNDS || !mark(differences, step_misfits)) return true;
    if (!sweep(differences, count)) return false;
  }
}

/* The remembered curvature takes most of the error out of a forward difference. */
static bool sweep_roughly(Differences *differences) {
  const int64_t n = problem_of(differences)->n;
  for (int64_t j = 0; j < n; j++) differences->sweep.steps[j] = best_step(differences, j, false);
  mark(differences, always);
  if (!sweep(differences, 1)) return false;
  for (int64_t j = 0; j < n; j++) {
    FOR_ENTRIES(entry, differences, j) {
      const Memory *memory = &differences->memory[entry];
      if (fabs(memory->curvature) > memory->curvature_blur)
        differences->sweep.shapes[entry].slope -=
            differences->sweep.stencils[j].offset[0] * memory->curvature;
    }
  }
  measure_spans(differences);
  return true;
}

static void write_slopes(Differences *differences) {
  static const double BEND_MARGIN = 2; /* for its change since it was measured */
  for (int64_t j = 0; j < problem_of(differences)->n; j++) {
    const Stencil *stencil = &differences->sweep.stencils[j];
    const double gain = bl_stencil_gains(stencil).slope, size = size_of(differences, j);
    const double a = fabs(stencil->offset[0]), b = fabs(stencil->offset[1]);
    FOR_ENTRIES(entry, differences, j) {
      const int64_t triplet = differences->sweep.colouring.triplets[entry];
      const double bend =
          fmax(likely_bend(differences, entry, size), differences->memory[entry].bend);
      const double unseen = stencil->count == 1 ? a * curvature_doubt(differences, entry, size)
                                                : BEND_MARGIN * a * b * bend;
      differences->slopes[triplet] = differences->sweep.shapes[entry].slope;
      differences->errors[triplet] =
          gain * differences->levels[output_of(differences, entry)] + unseen;
    }
    differences->columns[j].fine_step = best_step(differences, j, true);
  }
}

static void follow(Differences *differences, const double *x) {
  double move = 0;
  differences->x = x;
  for (int64_t j = 0; j < problem_of(differences)->n; j++) {
    move = fmax(move, fabs(x[j] - differences->last_x[j]) / size_of(differences, j));
    differences->last_x[j] = x[j];
  }
  differences->travel += fmin(move, 1);
}

bool bl_difference(Differences *differences, const double *x, double f, const double *c, bool fine,
                   Slopes *slopes) {
  const Problem *problem = problem_of(differences);
  const Outputs outputs = differences->sweep.outputs;
  differences->base[0] = f;
  for (int64_t i = 0; i < problem->m; i++)
    differences->base[1 + i] = outputs & OUTPUTS_C ? c[i] : 0;
  follow(differences, x);
  if (differences->calls == 0) guess_spans(differences);
  find_levels(differences);
  if (!(fine || differences->calls == 0 ? sweep_finely(differences, fine)
                                        : sweep_roughly(differences)))
    return false;
  differences->calls++;
  write_slopes(differences);
  const int64_t in_f = outputs & OUTPUTS_F ? problem->n : 0;
  *slopes =
      (Slopes){outputs & OUTPUTS_F ? differences->slopes : NULL, differences->errors,
               outputs & OUTPUTS_C ? differences->slopes + in_f : NULL, differences->errors + in_f};
  return true;
}

double bl_fine_step(const Differences *differences, int64_t j) {
  return differences->columns[j].fine_step;
}

int64_t bl_fine_cost(const Differences *differences) {
  return 2 * differences->sweep.colouring.colours;
}

Differences *bl_differences_create(Arena *arena, Evaluator *evaluator, const Scales *scales,
                                   const ValueNoise *noise) {
  const Problem *problem = evaluator->problem;
  Differences *differences = BL_TAKE(arena, Differences, 1);
  if (!differences || !bl_sweep_create(&differences->sweep, arena, evaluator)) return NULL;
  const int64_t count = differences->sweep.triplet_count;
  differences->scales = scales;
  differences->noise = noise;
  differences->memory = BL_TAKE(arena, Memory, count);
  differences->columns = BL_TAKE(arena, Column, problem->n);
  differences->last_x = BL_TAKE(arena, double, problem->n);
  differences->slopes = BL_TAKE(arena, double, count);
  differences->errors = BL_TAKE(arena, double, count);
  double **by_output[] = {&differences->base, &differences->levels, &differences->spans,
                          &differences->terms};
  for (size_t k = 0; k < sizeof by_output / sizeof *by_output; k++)
    *by_output[k] = BL_TAKE(arena, double, 1 + problem->m);
  return arena->failed ? NULL : differences;
}
