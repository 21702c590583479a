/* Which stencils are swept, and which are swept again. */
#include "evaluation/differences/differences.h"

#include "base/parameters.h"
#include "evaluation/differences/errors.h"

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

/* The same for a derivative from one point, beyond what the last move explains. */
static bool slope_departs(const Differences *differences, int64_t j) {
  const double step = fabs(differences->sweep.stencils[j].offset[0]),
               size = size_of(differences, j);
  FOR_ENTRIES(entry, differences, j) {
    const int32_t k = output_of(differences, entry);
    const Memory *memory = &differences->memory[entry];
    const double seen = differences->sweep.shapes[entry].derivative;
    const double explained = 4 * differences->levels[k] / step +
                             step * bl_curvature_uncertainty(differences, j, entry) +
                             4 * differences->last_move * differences->spans[k] / size;
    if (fabs(seen - differences->sweep.stencils[j].offset[0] * memory->curvature -
             memory->derivative) > 2 * explained)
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
 * is the function that has changed, or the value at x, which central derivatives do not use. */
static bool retry_wild_points(Differences *differences, int count) {
  const double moved =
      count == 1 ? differences->last_move : differences->travel - differences->curvature_travel;
  if (differences->calls == 0 || moved > WILD_POINT_REACH) return true;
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
    if (stencil->count == 3) column->third_travel = differences->travel;
    if (stencil->count == 3) column->third_gain = gains.third;
    FOR_ENTRIES(entry, differences, j) {
      const Shape shape = differences->sweep.shapes[entry];
      const double level = differences->levels[output_of(differences, entry)];
      Memory *memory = &differences->memory[entry];
      memory->curvature = shape.curvature;
      memory->level = level;
      if (stencil->count < 3) continue;
      /* The step that suits a third derivative is too short to show it clearly again. */
      const double blur = 0.5 * gains.third * level;
      memory->third = fabs(shape.third);
      memory->sure_third =
          column->third_difference == 0
              ? fmax(0, memory->third - blur)
              : fmax(memory->third - blur, fmin(memory->sure_third, memory->third + 0.25 * blur));
    }
  }
  differences->curvature_travel = differences->travel;
}

static bool third_is_stale(Differences *differences, int64_t j) {
  const Column *column = &differences->columns[j];
  return column->third_gain == 0 || column->curved_anew ||
         differences->travel - column->third_travel > THIRD_TRAVEL;
}

/* A third difference falls with the cube of the step. One that does not is noise that nobody has
 * stated, and taken for a third derivative it would drive the step towards 0. */
static bool third_is_real(Differences *differences, int64_t j) {
  Column *column = &differences->columns[j];
  const double step = fabs(differences->sweep.stencils[j].offset[0]);
  double third = 0;
  FOR_ENTRIES(entry, differences, j) {
    const double scale = scale_of(differences, output_of(differences, entry));
    third += differences->memory[entry].third * step * step * step / scale;
  }
  const bool real = column->third_difference == 0 || third < 0.25 * column->third_difference;
  column->third_difference = third;
  return real;
}

static void take_third_for_noise(Differences *differences, int64_t j) {
  Column *column = &differences->columns[j];
  FOR_ENTRIES(entry, differences, j) {
    double *unstated = &differences->unstated[output_of(differences, entry)];
    differences->memory[entry].sure_third = 0;
    *unstated = fmax(*unstated, 4 * differences->memory[entry].third / column->third_gain);
  }
  column->third_difference = 0;
  bl_find_value_errors(differences);
  bl_measure_spans(differences);
}

/* Whether a move by its cautious size changes any output by a share that stands out from the noise.
 */
static bool has_say(const Differences *differences, int64_t j) {
  FOR_ENTRIES(entry, differences, j) {
    const int32_t k = output_of(differences, entry);
    const double change =
        fabs(differences->sweep.shapes[entry].derivative) * size_of(differences, j);
    if (change > SAY_SHARE * differences->spans[k] && change > SAY_NOISE * differences->levels[k])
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
  if (used->count == 3 && !third_is_real(differences, j)) {
    take_third_for_noise(differences, j);
    all->steps[j] = bl_best_step(differences, j, true);
    return true;
  }
  const double best = bl_best_step(differences, j, true), before = all->steps[j];
  const Stencil next = bl_place_stencil(differences->x[j], problem->x_lower[j], problem->x_upper[j],
                                        best, used->count, EITHER_SIDE);
  const double ratio = fabs(next.offset[0] / used->offset[0]);
  const bool too_long = next.count > 0 && ratio < 0.5;
  const bool too_short = ratio > 5 && best > 5 * before;
  if (!too_long) differences->columns[j].third_difference = 0;
  if (too_long || too_short) all->steps[j] = best;
  return too_long || too_short;
}

static bool sweep_finely(Differences *differences, bool with_third) {
  const int64_t n = problem_of(differences)->n;
  for (int64_t j = 0; j < n; j++) {
    differences->sweep.steps[j] = bl_best_step(differences, j, true);
    differences->columns[j].third_difference = 0;
  }

  const int64_t colours = differences->sweep.colouring.colours;
  const int count = with_third && 2 * mark(differences, third_is_stale) > colours ? 3 : 2;
  /* Unstated noise may have been local. */
  for (int64_t k = 0; count == 3 && k <= problem_of(differences)->m; k++)
    differences->unstated[k] /= 2;
  mark(differences, always);
  if (!sweep(differences, count) || !retry_wild_points(differences, count)) return false;
  for (int round = 0;; round++) {
    remember(differences);
    bl_measure_spans(differences);
    if (round == MOST_STEP_ROUNDS || !mark(differences, step_misfits)) return true;
    if (!sweep(differences, count)) return false;
  }
}

/* The remembered curvature takes most of the error out of a forward difference. */
static bool sweep_roughly(Differences *differences) {
  const int64_t n = problem_of(differences)->n;
  for (int64_t j = 0; j < n; j++) differences->sweep.steps[j] = bl_best_step(differences, j, false);
  mark(differences, always);
  if (!sweep(differences, 1) || !retry_wild_points(differences, 1)) return false;
  for (int64_t j = 0; j < n; j++) {
    FOR_ENTRIES(entry, differences, j) {
      if (bl_sure_curvature(differences, j, entry) > 0)
        differences->sweep.shapes[entry].derivative -=
            differences->sweep.stencils[j].offset[0] * differences->memory[entry].curvature;
    }
  }
  bl_measure_spans(differences);
  return true;
}

static void write_slopes(Differences *differences) {
  for (int64_t j = 0; j < problem_of(differences)->n; j++) {
    const Stencil *stencil = &differences->sweep.stencils[j];
    const double gain = bl_stencil_gains(stencil).derivative;
    const double a = fabs(stencil->offset[0]), b = fabs(stencil->offset[1]);
    FOR_ENTRIES(entry, differences, j) {
      const int64_t triplet = differences->sweep.colouring.triplets[entry];
      const double third = bl_likely_third_derivative(differences, j, entry);
      const double unseen =
          stencil->count == 1
              ? TRUNCATION_MARGIN * a * bl_curvature_uncertainty(differences, j, entry)
              : TRUNCATION_MARGIN * a * b * third;
      differences->derivatives[triplet] = differences->memory[entry].derivative =
          differences->sweep.shapes[entry].derivative;
      differences->errors[triplet] =
          gain * differences->levels[output_of(differences, entry)] + unseen;
    }
    differences->columns[j].fine_step = bl_best_step(differences, j, true);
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
                   Derivatives *derivatives) {
  const Problem *problem = problem_of(differences);
  const Outputs outputs = differences->sweep.outputs;
  differences->base[0] = f;
  for (int64_t i = 0; i < problem->m; i++)
    differences->base[1 + i] = outputs & OUTPUTS_C ? c[i] : 0;
  follow(differences, x);
  if (differences->calls == 0) bl_guess_spans(differences);
  bl_find_value_errors(differences);
  /* Under new levels, what looked like a derivative or a curvature may be noise. */
  if (differences->calls > 0) bl_measure_spans(differences);
  if (!(fine || differences->calls == 0 ? sweep_finely(differences, fine)
                                        : sweep_roughly(differences)))
    return false;
  differences->calls++;
  write_slopes(differences);
  const int64_t in_f = outputs & OUTPUTS_F ? problem->n : 0;
  *derivatives = (Derivatives){
      outputs & OUTPUTS_F ? differences->derivatives : NULL, differences->errors,
      outputs & OUTPUTS_C ? differences->derivatives + in_f : NULL, differences->errors + in_f};
  return true;
}

double bl_fine_step(const Differences *differences, int64_t j) {
  return differences->columns[j].fine_step;
}

double bl_smooth_reach(const Differences *differences, int64_t j) {
  const Colouring *colouring = &differences->sweep.colouring;
  const int64_t first = colouring->column_starts[j];
  if (first == colouring->column_starts[j + 1] || output_of(differences, first) != 0)
    return INFINITY;
  const double change =
      fmax(SMOOTH_SHARE * fabs(differences->base[0]), SMOOTH_NOISE * differences->levels[0]);
  const double curvature = bl_sure_curvature(differences, j, first);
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
  differences->derivatives = BL_TAKE(arena, double, count);
  differences->errors = BL_TAKE(arena, double, count);
  double **by_output[] = {&differences->base, &differences->levels, &differences->spans,
                          &differences->terms, &differences->unstated};
  for (size_t k = 0; k < sizeof by_output / sizeof *by_output; k++)
    *by_output[k] = BL_TAKE(arena, double, 1 + problem->m);
  return arena->failed ? NULL : differences;
}
