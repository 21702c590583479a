/* Each derivative is the slope at x of the parabola through x, x + a and x + b. Its error is about
 * gain * noise + |a b| * bend, where `bend` is a sixth of the third derivative, and the step
 * balances the two. The bend is measured, now and then, from a second and wider parabola. */
#include "model/differences.h"

#include "model/colouring.h"

#include <float.h>
#include <math.h>
#include <string.h>

enum {
  MEASURE_EVERY = 8, /* calls, when nothing suggests that the bend has changed */
  MEASURE_ROUNDS = 8,
  SHORTENINGS = 8 /* by a factor of ten, after refused points */
};
static const double WIDER = 3;
static const double USABLE_ROOM = 0.9; /* functions are often singular on a bound */
static const double BEND_MARGIN = 2;   /* for its change since it was measured */

typedef enum { BOTH_SIDES, ABOVE, BELOW, SIDE_COUNT } Side;

/* The two other values of a variable, and their offsets from x. Offsets of 0 mean no room. */
typedef struct {
  double at[2], a, b;
  double curvature; /* the largest second derivative that it found */
} Stencil;

typedef struct {
  double step; /* asked for; the stencil may be shorter */
  Stencil used, other;
  double bend;
  double unstated_noise; /* seen in the differences, beyond the given level and round-off */
  /* At the last measurement. */
  double measured_travel, measured_curvature, measured_step, measured_gap;
} Column;

/* The objective, as one dense row, or the constraints. */
typedef struct {
  bool (*evaluate)(Evaluator *evaluator, const double *x, double *out);
  int64_t m, triplet_count, calls;
  Colouring colouring;
  Column *columns;
  double *terms; /* the size of each row's terms, whose round-off outlives their cancellation */
  double *values[2], *other_slopes;
  double *last_x, travel; /* the length of x's path over the calls, relative to its size */
} Function;

struct Differences {
  Evaluator *evaluator;
  Function objective, constraints;
  double *point;
};

/* One call. */
typedef struct {
  Evaluator *evaluator;
  Function *function;
  const double *x, *base;
  double noise;
  double *point, *slopes;
  const int64_t *group, *group_end; /* the columns of the colour in hand */
} Sweep;

static double size_of(double x) { return fmax(1, fabs(x)); }
static double usual_bend(double x) { return 1 / (6 * pow(size_of(x), 3)); }

/* By how much the slope magnifies noise in the three values. */
static double gain(const Stencil *stencil) {
  double a = stencil->a, b = stencil->b;
  double first = b / (b - a) / a, second = a / (a - b) / b;
  return fabs(first) + fabs(second) + fabs(first + second);
}

static double magnitude(const Sweep *sweep, int64_t j) {
  const Colouring *colouring = &sweep->function->colouring;
  double largest = 0;
  for (int64_t k = colouring->column_starts[j]; k < colouring->column_starts[j + 1]; k++) {
    int32_t i = colouring->rows[k];
    largest = fmax(largest, fabs(sweep->base[i]) + sweep->function->terms[i]);
  }
  return 1 + largest;
}

static double noise_in(const Sweep *sweep, int64_t j) {
  return sweep->noise + DBL_EPSILON * magnitude(sweep, j) +
         sweep->function->columns[j].unstated_noise;
}

static double best_step(const Sweep *sweep, int64_t j) {
  double x = sweep->x[j];
  double bend = fmax(sweep->function->columns[j].bend, usual_bend(x));
  double step = fmin(cbrt(noise_in(sweep, j) / (2 * bend)), size_of(x) / 2);
  return fmax(step, 256 * DBL_EPSILON * fmax(fabs(x), 1e-4));
}

static Stencil place(const Sweep *sweep, int64_t j, double step, Side side) {
  const Problem *problem = sweep->evaluator->problem;
  double x = sweep->x[j], lower = problem->x_lower[j], upper = problem->x_upper[j];
  double above = USABLE_ROOM * (upper - x), below = USABLE_ROOM * (x - lower);
  if (side == ABOVE && above > 0) below = 0;
  if (side == BELOW && below > 0) above = 0;
  double central = fmin(step, fmin(above, below)), sided = fmin(step, fmax(above, below) / 2);
  double a = central, b = -central;
  if (4 * central < sided) { /* one side has four times the gain */
    a = above >= below ? sided : -sided;
    b = 2 * a;
  }
  Stencil stencil = {.at = {fmin(fmax(x + a, lower), upper), fmin(fmax(x + b, lower), upper)}};
  stencil.a = stencil.at[0] - x;
  stencil.b = stencil.at[1] - x;
  bool distinct = fmin(fabs(stencil.a), fabs(stencil.b)) > DBL_MIN && stencil.a != stencil.b;
  return distinct ? stencil : (Stencil){.at = {x, x}};
}

/* Whether two stencils differ enough in their truncation errors to tell the bend. */
static bool comparable(const Stencil *one, const Stencil *two) {
  double first = one->a * one->b, second = two->a * two->b;
  return first != 0 && second != 0 && fabs(first - second) >= 0.7 * fmax(fabs(first), fabs(second));
}

static Stencil place_other(const Sweep *sweep, int64_t j, double shrink, Side side) {
  const Stencil *used = &sweep->function->columns[j].used;
  double step = shrink * fabs(used->a);
  Stencil wide = place(sweep, j, step * WIDER, side);
  return comparable(used, &wide) ? wide : place(sweep, j, step / WIDER, side);
}

static Stencil *stencil_of(const Sweep *sweep, int64_t j, bool other) {
  Column *column = &sweep->function->columns[j];
  return other ? &column->other : &column->used;
}

static bool evaluate_stencils(const Sweep *sweep, bool other) {
  const Function *function = sweep->function;
  bool fine = true;
  for (int end = 0; end < 2 && fine; end++) {
    for (const int64_t *j = sweep->group; j < sweep->group_end; j++)
      sweep->point[*j] = stencil_of(sweep, *j, other)->at[end];
    fine = function->evaluate(sweep->evaluator, sweep->point, function->values[end]);
  }
  for (const int64_t *j = sweep->group; j < sweep->group_end; j++) sweep->point[*j] = sweep->x[*j];
  return fine;
}

/* False on overflow. */
static bool fit_parabolas(const Sweep *sweep, int64_t j, bool other) {
  const Function *function = sweep->function;
  const Colouring *colouring = &function->colouring;
  Stencil *stencil = stencil_of(sweep, j, other);
  double a = stencil->a, b = stencil->b;
  for (int64_t k = colouring->column_starts[j]; k < colouring->column_starts[j + 1]; k++) {
    int32_t i = colouring->rows[k];
    double slope = 0;
    if (a != 0) {
      double first = (function->values[0][i] - sweep->base[i]) / a;
      double second = (function->values[1][i] - sweep->base[i]) / b;
      slope = first - a / (b - a) * (second - first);
      stencil->curvature = fmax(stencil->curvature, fabs(2 * (second - first) / (b - a)));
    }
    if (!isfinite(slope)) return false;
    *(other ? &function->other_slopes[i] : &sweep->slopes[colouring->triplets[k]]) = slope;
  }
  return true;
}

/* Differences the group. After a refusal it tries each side alone, and then a shorter step. */
static bool difference_group(const Sweep *sweep, bool other) {
  for (int attempt = 0; attempt < SHORTENINGS * SIDE_COUNT; attempt++) {
    int shortenings = attempt / SIDE_COUNT;
    double shrink = pow(0.1, shortenings);
    Side side = (Side)(attempt % SIDE_COUNT);
    for (const int64_t *j = sweep->group; j < sweep->group_end; j++) {
      Column *column = &sweep->function->columns[*j];
      if (other)
        column->other = place_other(sweep, *j, shrink, side);
      else
        column->used = place(sweep, *j, shrink * column->step, side);
      if (attempt > 0 && column->used.a == 0 && place(sweep, *j, column->step, side).a != 0)
        return false; /* the step has vanished in round-off */
    }
    bool fine = evaluate_stencils(sweep, other);
    for (const int64_t *j = sweep->group; fine && j < sweep->group_end; j++)
      fine = fit_parabolas(sweep, *j, other);
    if (fine || bl_ended(sweep->evaluator->control)) return fine;
  }
  return false;
}

static bool bend_is_stale(const Sweep *sweep, int64_t j) {
  const Column *column = &sweep->function->columns[j];
  const Stencil *used = &column->used;
  if (used->a == 0) return false;
  double blur = 8 * noise_in(sweep, j) / used->a / used->a;
  double before = column->measured_curvature, now = used->curvature;
  return fabs(now - before) > blur + 0.5 * fmin(now, before) ||
         sweep->function->travel - column->measured_travel > 0.1;
}

/* A gap between the slopes that grows as the step shrinks is noise, unless the step is too long
 * for the function or a singularity on a bound may be within its reach. */
static bool gap_is_noise(const Sweep *sweep, int64_t j, double gap, double implied_noise) {
  const Problem *problem = sweep->evaluator->problem;
  const Column *column = &sweep->function->columns[j];
  double x = sweep->x[j], before = column->measured_step;
  if (column->step >= before || gap <= 1.5 * column->measured_gap) return false;
  double room = fmin(problem->x_upper[j] - x, x - problem->x_lower[j]);
  return implied_noise <= 1e-8 * magnitude(sweep, j) ||
         (room > 10 * before && before <= 1e-3 * size_of(x));
}

/* Updates the bend from the two stencils, and tells whether the step that was used suits it. */
static bool measure_bend(const Sweep *sweep, int64_t j) {
  const Colouring *colouring = &sweep->function->colouring;
  Column *column = &sweep->function->columns[j];
  const Stencil *used = &column->used, *other = &column->other;
  column->measured_travel = sweep->function->travel;
  column->measured_curvature = used->curvature;
  if (!comparable(used, other)) return true;

  double gap = 0, gains = gain(used) + gain(other), blur = gains * noise_in(sweep, j);
  for (int64_t k = colouring->column_starts[j]; k < colouring->column_starts[j + 1]; k++)
    gap = fmax(gap, fabs(sweep->slopes[colouring->triplets[k]] -
                         sweep->function->other_slopes[colouring->rows[k]]));
  double lever = fabs(used->a * used->b - other->a * other->b), at_most = (gap + blur) / lever;
  if (gap <= blur && column->step >= column->measured_step) {
    /* Too small to see, and no longer step has shown it: try one up to four times longer. */
    column->bend = fmin(at_most, fmax(at_most / 64, usual_bend(sweep->x[j])));
  } else if (gap > blur && gap_is_noise(sweep, j, gap, gap / gains)) {
    column->unstated_noise = 4 * gap / gains;
    column->bend = 0;
  } else {
    column->bend = at_most;
  }
  column->measured_step = column->step;
  column->measured_gap = gap;
  double next = fabs(place(sweep, j, best_step(sweep, j), BOTH_SIDES).a);
  double last = fabs(place(sweep, j, column->step, BOTH_SIDES).a);
  bool suits = next < 2 * last && last < 1.5 * next;
  if (suits) column->bend = fmax(column->bend, gap / lever);
  return suits;
}

static bool difference_with_best_steps(const Sweep *sweep) {
  for (const int64_t *j = sweep->group; j < sweep->group_end; j++)
    sweep->function->columns[*j].step = best_step(sweep, *j);
  return difference_group(sweep, false);
}

/* Measures the group's bends, and differences it again until the steps suit them. */
static bool settle_group(const Sweep *sweep) {
  for (const int64_t *j = sweep->group; j < sweep->group_end; j++)
    sweep->function->columns[*j].measured_step = 0;
  for (int round = 0; round < MEASURE_ROUNDS; round++) {
    if (!difference_group(sweep, true)) return !bl_ended(sweep->evaluator->control);
    bool settled = true;
    for (const int64_t *j = sweep->group; j < sweep->group_end; j++)
      settled &= measure_bend(sweep, *j);
    if (settled) break;
    if (!difference_with_best_steps(sweep)) return false;
  }
  return true;
}

static void select_group(Sweep *sweep, int64_t colour) {
  const Colouring *colouring = &sweep->function->colouring;
  sweep->group = colouring->columns + colouring->colour_starts[colour];
  sweep->group_end = colouring->columns + colouring->colour_starts[colour + 1];
}

static void size_up_terms(const Sweep *sweep) {
  const Function *function = sweep->function;
  const Colouring *colouring = &function->colouring;
  memset(function->terms, 0, (size_t)function->m * sizeof *function->terms);
  for (int64_t j = 0; j < sweep->evaluator->problem->n; j++)
    for (int64_t k = colouring->column_starts[j]; k < colouring->column_starts[j + 1]; k++)
      function->terms[colouring->rows[k]] +=
          fabs(sweep->slopes[colouring->triplets[k]] * sweep->x[j]);
}

static void follow(Function *function, const double *x, int64_t n) {
  double move = 0;
  for (int64_t j = 0; j < n; j++) {
    move = fmax(move, fabs(x[j] - function->last_x[j]) / size_of(x[j]));
    function->last_x[j] = x[j];
  }
  function->travel += fmin(move, 1);
}

static double largest_error(const Sweep *sweep) {
  double largest = 0;
  for (int64_t j = 0; j < sweep->evaluator->problem->n; j++) {
    const Column *column = &sweep->function->columns[j];
    if (column->used.a == 0) continue;
    double truncation = BEND_MARGIN * column->bend * fabs(column->used.a * column->used.b);
    largest = fmax(largest, gain(&column->used) * noise_in(sweep, j) + truncation);
  }
  return largest;
}

static bool differentiate(Differences *differences, Function *function, const double *x,
                          const double *base, double noise, double *slopes, double *error) {
  Evaluator *evaluator = differences->evaluator;
  Sweep sweep = {evaluator, function, x, base, noise, differences->point, slopes, NULL, NULL};
  memcpy(sweep.point, x, (size_t)evaluator->problem->n * sizeof *x);
  follow(function, x, evaluator->problem->n);
  memset(slopes, 0, (size_t)function->triplet_count * sizeof *slopes);
  for (int64_t colour = 0; colour < function->colouring.colours; colour++) {
    select_group(&sweep, colour);
    if (!difference_with_best_steps(&sweep)) return false;
  }
  size_up_terms(&sweep);
  for (int64_t colour = 0; colour < function->colouring.colours; colour++) {
    select_group(&sweep, colour);
    bool routine = (function->calls + colour) % MEASURE_EVERY == 0, due = function->calls == 0;
    for (const int64_t *j = sweep.group; j < sweep.group_end; j++) {
      bool stale = bend_is_stale(&sweep, *j);
      if (stale) function->columns[*j].unstated_noise /= 2; /* it may have been local */
      due |= stale;
    }
    if ((due || routine) && !settle_group(&sweep)) return false;
  }
  size_up_terms(&sweep);
  function->calls++;
  *error = largest_error(&sweep);
  return true;
}

bool bl_difference_gradient(Differences *differences, const double *x, double f, double noise,
                            double *g, double *error) {
  return differentiate(differences, &differences->objective, x, &f, noise, g, error);
}

bool bl_difference_jacobian(Differences *differences, const double *x, const double *c,
                            double noise, double *values, double *error) {
  return differentiate(differences, &differences->constraints, x, c, noise, values, error);
}

static bool prepare(Function *function, Arena *arena, const Problem *problem,
                    const Triplets *pattern, int64_t m) {
  function->m = m;
  function->triplet_count = pattern->count;
  function->columns = BL_TAKE(arena, Column, problem->n);
  function->last_x = BL_TAKE(arena, double, problem->n);
  function->terms = BL_TAKE(arena, double, m);
  function->values[0] = BL_TAKE(arena, double, m);
  function->values[1] = BL_TAKE(arena, double, m);
  function->other_slopes = BL_TAKE(arena, double, m);
  return bl_colour_columns(arena, pattern, m, problem->n, problem->x_lower, problem->x_upper,
                           &function->colouring);
}

Differences *bl_differences_create(Arena *arena, Evaluator *evaluator) {
  const Problem *problem = evaluator->problem;
  int64_t n = problem->n;
  Differences *differences = BL_TAKE(arena, Differences, 1);
  Triplets dense_row = {n, BL_TAKE(arena, int32_t, n), BL_TAKE(arena, int32_t, n)};
  double *point = BL_TAKE(arena, double, n);
  if (arena->failed) return NULL;
  for (int32_t j = 0; j < n; j++) dense_row.columns[j] = j;
  *differences = (Differences){.evaluator = evaluator,
                               .objective.evaluate = bl_evaluate_objective,
                               .constraints.evaluate = bl_evaluate_constraints,
                               .point = point};
  bool held = prepare(&differences->objective, arena, problem, &dense_row, 1) &&
              prepare(&differences->constraints, arena, problem, &problem->jacobian, problem->m);
  return held ? differences : NULL;
}
