/* The error of a slope is the noise of the values times the stencil's gain, plus the first term
 * that the stencil cannot see. Each variable's step balances the two, over all its outputs. The
 * curvature and the bend that this needs are remembered from the last stencils that showed them. */
#include "model/differences.h"

#include <float.h>
#include <string.h>

#include "model/sweep.h"

/* What is remembered of one entry. */
typedef struct {
  double slope, curvature, bend; /* of the last, its size */
  double sure_bend;              /* seen clearly once, and not ruled out since */
  double level;                  /* of the output, when the curvature was measured */
} Memory;

typedef struct {
  double fine_step;
  double curvature_gain, bend_gain; /* of the stencils that measured them; 0 before that */
  double bend_travel;               /* when the bend was measured */
  double third_difference;          /* then, relative to the outputs; 0 outside a measurement */
  bool curved_anew;                 /* the curvature has changed since */
  bool near_zero; /* its value is small, and it has shown that it is not a small variable */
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
  double *unstated; /* noise that only the stencils have shown */
  const double *x;
  double *last_x;
  double travel, curvature_travel; /* the length of x's path, in sizes: now, and at that time */
  double last_move;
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

static double unit_of(const Differences *differences, int64_t output) {
  return output == 0 ? differences->scales->objective : differences->scales->rows.at[output - 1];
}

static double size_of(const Differences *differences, int64_t j) {
  const Scales *scales = differences->scales;
  const double x = differences->x[j];
  return differences->columns[j].near_zero ? bl_size_of(scales, j, x)
                                           : bl_cautious_size(scales, j, x);
}

static bool is_noisy(const Differences *differences, int64_t entry) {
  return bl_level(&differences->noise->levels, output_of(differences, entry), 1) > 0;
}

/* How much of a remembered figure could be noise. That may have proved larger since. */
static double blur_of(const Differences *differences, int64_t entry, double gain) {
  return gain *
         fmax(differences->memory[entry].level, differences->levels[output_of(differences, entry)]);
}

static double sure_curvature(const Differences *differences, int64_t j, int64_t entry) {
  return fmax(0, fabs(differences->memory[entry].curvature) -
                     blur_of(differences, entry, differences->columns[j].curvature_gain));
}

static void find_levels(Differences *differences) {
  const ValueNoise *noise = differences->noise;
  for (int64_t k = 0; k <= problem_of(differences)->m; k++) {
    const double value = differences->base[k];
    const double terms = fabs(value) + differences->terms[k], span = differences->spans[k];
    const double unit = unit_of(differences, k);
    const double coarse = noise->precision[k] > DBL_EPSILON ? 3 * noise->precision[k] : 0;
    differences->levels[k] = bl_level(&noise->levels, k, value) + differences->unstated[k] +
                             DBL_EPSILON * (terms + fmin(span, unit)) + coarse * (terms + span);
  }
}

/* Before anything is measured, a function is taken to change by its own size, or by its unit. */
static void guess_spans(Differences *differences) {
  for (int64_t k = 0; k <= problem_of(differences)->m; k++)
    differences->spans[k] =
        differences->base[k] != 0 ? fabs(differences->base[k]) : unit_of(differences, k);
}

static void measure_spans(Differences *differences) {
  const Problem *problem = problem_of(differences);
  memset(differences->spans, 0, (size_t)(1 + problem->m) * sizeof(double));
  memset(differences->terms, 0, (size_t)(1 + problem->m) * sizeof(double));
  for (int64_t j = 0; j < problem->n; j++) {
    const double size = size_of(differences, j);
    const double gain = bl_stencil_gains(&differences->sweep.stencils[j]).slope;
    FOR_ENTRIES(entry, differences, j) {
      const int32_t k = output_of(differences, entry);
      const double slope = fabs(differences->sweep.shapes[entry].slope);
      const double blur = gain * differences->levels[k];
      const double change = fmax(0, slope - blur) + sure_curvature(differences, j, entry) * size;
      differences->spans[k] = fmax(differences->spans[k], change * size);
      differences->terms[k] += slope * fabs(differences->x[j]);
    }
  }
  find_levels(differences);
}

/* Narrow bounds say nothing of how fast a function bends. Its slope does. */
static double bend_length(const Differences *differences, int64_t j, int64_t entry) {
  const Problem *problem = problem_of(differences);
  const double size = size_of(differences, j), slope = fabs(differences->memory[entry].slope);
  if (4 * size < problem->x_upper[j] - problem->x_lower[j] || slope == 0) return size;
  return fmax(size, differences->spans[output_of(differences, entry)] /
                        (slope + sure_curvature(differences, j, entry) * size));
}

/* That of a function whose curvature changes by its own size as the variable does. */
static double usual_bend(const Differences *differences, int64_t j, int64_t entry) {
  const double span = differences->spans[output_of(differences, entry)],
               size = bend_length(differences, j, entry);
  return (sure_curvature(differences, j, entry) / 3 + span / (6 * size * size)) / size;
}

/* The usual bend, as far as the measurement allows it. In a noisy output, one that is far above the
 * usual is more likely a jump between the points. */
static double likely_bend(const Differences *differences, int64_t j, int64_t entry) {
  static const double FAR_ABOVE = 30;
  const double usual = usual_bend(differences, j, entry), gain = differences->columns[j].bend_gain;
  if (gain == 0) return usual;
  const double measured = differences->memory[entry].bend,
               blur = 0.5 * blur_of(differences, entry, gain);
  const double bend = fmax(fmax(measured - blur, differences->memory[entry].sure_bend),
                           fmin(usual, measured + blur));
  return is_noisy(differences, entry) ? fmin(bend, FAR_ABOVE * usual) : bend;
}

/* How far the remembered curvature may be from today's. */
static double curvature_doubt(const Differences *differences, int64_t j, int64_t entry) {
  static const double LEAST_SHARE = 0.1;
  const double moved = fmin(1, differences->travel - differences->curvature_travel);
  const double usual = sure_curvature(differences, j, entry) +
                       size_of(differences, j) * usual_bend(differences, j, entry);
  return fmin(blur_of(differences, entry, differences->columns[j].curvature_gain), usual) +
         (LEAST_SHARE + moved) * usual;
}

/* Minimizes the error of the Lagrangian's slope. A row with no multiplier to speak of still needs
 * slopes that stand out from its noise, and that its curvature has not bent too far. */
static double best_step(const Differences *differences, int64_t j, bool fine) {
  static const double LONGEST = 0.4;    /* of the size */
  static const double ROW_ERROR = 0.01; /* of its span */
  const double size = size_of(differences, j), *y = differences->noise->multipliers;
  const double *spans = differences->spans, *levels = differences->levels;
  const bool by_multipliers = y && differences->sweep.outputs & OUTPUTS_F;
  double noise = 0, unseen = 0, least = 0;
  FOR_ENTRIES(entry, differences, j) {
    const int32_t k = output_of(differences, entry);
    if (!(spans[k] + levels[k] > 0)) continue;
    const double weight = by_multipliers                     ? (k == 0 ? 1 : fabs(y[k - 1]))
                          : differences->scales->provisional ? 1 / (spans[k] + levels[k])
                                                             : 1 / unit_of(differences, k);
    noise += weight * levels[k];
    unseen += weight * (fine ? likely_bend : curvature_doubt)(differences, j, entry);
    if (k > 0)
      least = fmax(least, (fine ? 1 : 2) * levels[k] / (ROW_ERROR * (spans[k] + levels[k])) * size);
  }
  const double balanced = fine ? cbrt(noise / (2 * unseen)) : sqrt(2 * noise / unseen);
  const double step = noise > 0 ? fmax(balanced, fmin(least, (fine ? 3 : 10) * balanced))
                                : cbrt(DBL_EPSILON) * size;
  return fmax(fmin(step, LONGEST * size), 256 * DBL_EPSILON * fabs(differences->x[j]));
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
    const double blur = blur_of(differences, entry, gain + differences->columns[j].curvature_gain);
    if (fabs(differences->sweep.shapes[entry].curvature - memory->curvature) >
        2 * blur + share * fabs(memory->curvature))
      return true;
  }
  return false;
}

/* The same for a slope from one point, beyond what the last move explains. */
static bool slope_departs(const Differences *differences, int64_t j) {
  const double step = fabs(differences->sweep.stencils[j].offset[0]),
               size = size_of(differences, j);
  FOR_ENTRIES(entry, differences, j) {
    const int32_t k = output_of(differences, entry);
    const Memory *memory = &differences->memory[entry];
    const double seen = differences->sweep.shapes[entry].slope;
    const double explained = 4 * differences->levels[k] / step +
                             step * curvature_doubt(differences, j, entry) +
                             4 * differences->last_move * differences->spans[k] / size;
    if (fabs(seen - differences->sweep.stencils[j].offset[0] * memory->curvature - memory->slope) >
        2 * explained)
      return true;
  }
  return false;
}

static bool looks_wild(Differences *differences, int64_t j) {
  bool noisy = false;
  FOR_ENTRIES(entry, differences, j)
  noisy |= is_noisy(differences, entry);
  if (!noisy || !(differences->sweep.stencils[j].count == 1
                      ? slope_departs(differences, j)
                      : curvature_departs(
                            differences, j,
                            fmin(0.5, 3 * (differences->travel - differences->curvature_travel)))))
    return false;
  differences->sweep.steps[j] *= 0.9; /* the same points could give the same values */
  return true;
}

/* A wild value shows as a sudden curvature, and costs one retry. Where many variables show one, it
 * is the function that has changed, or the value at x, which central slopes do not use. */
static bool retry_wild_points(Differences *differences, int count) {
  static const double NEARBY = 0.3;
  const double moved =
      count == 1 ? differences->last_move : differences->travel - differences->curvature_travel;
  if (differences->calls == 0 || moved > NEARBY) return true;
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
    column->curvature_gain = gains.curvature;
    if (stencil->count == 3) column->bend_travel = differences->travel;
    if (stencil->count == 3) column->bend_gain = gains.bend;
    FOR_ENTRIES(entry, differences, j) {
      const Shape shape = differences->sweep.shapes[entry];
      const double level = differences->levels[output_of(differences, entry)];
      Memory *memory = &differences->memory[entry];
      memory->curvature = shape.curvature;
      memory->level = level;
      if (stencil->count < 3) continue;
      /* The step that suits a bend is too short to show it clearly again. */
      const double blur = 0.5 * gains.bend * level;
      memory->bend = fabs(shape.bend);
      memory->sure_bend =
          column->third_difference == 0
              ? fmax(0, memory->bend - blur)
              : fmax(memory->bend - blur, fmin(memory->sure_bend, memory->bend + 0.25 * blur));
    }
  }
  differences->curvature_travel = differences->travel;
}

static bool bend_is_stale(Differences *differences, int64_t j) {
  static const double FAR = 0.2;
  const Column *column = &differences->columns[j];
  return column->bend_gain == 0 || column->curved_anew ||
         differences->travel - column->bend_travel > FAR;
}

/* A third difference falls with the cube of the step. One that does not is noise that nobody has
 * stated, and taken for a bend it would drive the step towards 0. */
static bool bend_is_real(Differences *differences, int64_t j) {
  Column *column = &differences->columns[j];
  const double step = fabs(differences->sweep.stencils[j].offset[0]);
  double third = 0;
  FOR_ENTRIES(entry, differences, j) {
    const double unit = unit_of(differences, output_of(differences, entry));
    third += differences->memory[entry].bend * step * step * step / unit;
  }
  const bool real = column->third_difference == 0 || third < 0.25 * column->third_difference;
  column->third_difference = third;
  return real;
}

static void take_bend_for_noise(Differences *differences, int64_t j) {
  Column *column = &differences->columns[j];
  FOR_ENTRIES(entry, differences, j) {
    double *unstated = &differences->unstated[output_of(differences, entry)];
    differences->memory[entry].sure_bend = 0;
    *unstated = fmax(*unstated, 4 * differences->memory[entry].bend / column->bend_gain);
  }
  column->third_difference = 0;
  find_levels(differences);
  measure_spans(differences);
}

/* Whether a move by its cautious size changes any output by a share that stands out from the noise.
 */
static bool has_say(const Differences *differences, int64_t j) {
  static const double SHARE = 0.01, CLEAR = 30;
  FOR_ENTRIES(entry, differences, j) {
    const int32_t k = output_of(differences, entry);
    const double change = fabs(differences->sweep.shapes[entry].slope) * size_of(differences, j);
    if (change > SHARE * differences->spans[k] && change > CLEAR * differences->levels[k])
      return true;
  }
  return false;
}

/* Whether the step that was taken is far from the best, given what it showed. */
static bool step_misfits(Differences *differences, int64_t j) {
  const Problem *problem = problem_of(differences);
  Sweep *all = &differences->sweep;
  const Stencil *used = &all->stencils[j];
  if (used->count < 2) return false;
  if (size_of(differences, j) < bl_size_of(differences->scales, j, differences->x[j]) &&
      !has_say(differences, j)) {
    differences->columns[j].near_zero = true;
    FOR_ENTRIES(entry, differences, j) differences->memory[entry] = (Memory){0};
  }
  if (used->count == 3 && !bend_is_real(differences, j)) {
    take_bend_for_noise(differences, j);
    all->steps[j] = best_step(differences, j, true);
    return true;
  }
  const double best = best_step(differences, j, true), before = all->steps[j];
  const Stencil next = bl_place_stencil(differences->x[j], problem->x_lower[j], problem->x_upper[j],
                                        best, used->count, EITHER_SIDE);
  const double ratio = fabs(next.offset[0] / used->offset[0]);
  const bool too_long = next.count > 0 && ratio < 0.5;
  const bool too_short = ratio > 5 && best > 5 * before;
  if (!too_long) differences->columns[j].third_difference = 0;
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

  const int64_t colours = differences->sweep.colouring.colours;
  const int count = with_bend && 2 * mark(differences, bend_is_stale) > colours ? 3 : 2;
  /* Unstated noise may have been local. */
  for (int64_t k = 0; count == 3 && k <= problem_of(differences)->m; k++)
    differences->unstated[k] /= 2;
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
  if (!sweep(differences, 1) || !retry_wild_points(differences, 1)) return false;
  for (int64_t j = 0; j < n; j++) {
    FOR_ENTRIES(entry, differences, j) {
      if (sure_curvature(differences, j, entry) > 0)
        differences->sweep.shapes[entry].slope -=
            differences->sweep.stencils[j].offset[0] * differences->memory[entry].curvature;
    }
  }
  measure_spans(differences);
  return true;
}

static void write_slopes(Differences *differences) {
  static const double MARGIN = 2; /* for a change since the measurement */
  for (int64_t j = 0; j < problem_of(differences)->n; j++) {
    const Stencil *stencil = &differences->sweep.stencils[j];
    const double gain = bl_stencil_gains(stencil).slope;
    const double a = fabs(stencil->offset[0]), b = fabs(stencil->offset[1]);
    FOR_ENTRIES(entry, differences, j) {
      const int64_t triplet = differences->sweep.colouring.triplets[entry];
      const double bend = likely_bend(differences, j, entry);
      const double unseen = stencil->count == 1
                                ? MARGIN * a * curvature_doubt(differences, j, entry)
                                : MARGIN * a * b * bend;
      differences->slopes[triplet] = differences->memory[entry].slope =
          differences->sweep.shapes[entry].slope;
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
  differences->last_move = fmin(move, 1);
  differences->travel += differences->last_move;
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
  /* Under new levels, what looked like a slope or a curvature may be noise. */
  if (differences->calls > 0) measure_spans(differences);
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

double bl_smooth_reach(const Differences *differences, int64_t j) {
  static const double MUCH = 0.03, CLEAR_OF_NOISE = 1e3;
  const Colouring *colouring = &differences->sweep.colouring;
  const int64_t first = colouring->column_starts[j];
  if (first == colouring->column_starts[j + 1] || output_of(differences, first) != 0)
    return INFINITY;
  const double change =
      fmax(MUCH * fabs(differences->base[0]), CLEAR_OF_NOISE * differences->levels[0]);
  const double curvature = sure_curvature(differences, j, first);
  return curvature > 0 ? fmax(sqrt(change / curvature), differences->columns[j].fine_step)
                       : INFINITY;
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
                          &differences->terms, &differences->unstated};
  for (size_t k = 0; k < sizeof by_output / sizeof *by_output; k++)
    *by_output[k] = BL_TAKE(arena, double, 1 + problem->m);
  return arena->failed ? NULL : differences;
}
