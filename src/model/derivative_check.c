/* Each derivative is compared with differences along directions that move one block of variables.
 * The worst block is halved down to one variable, and only a single entry is ever reported. */
#include "model/derivative_check.h"

#include <float.h>
#include <math.h>
#include <string.h>

enum { BLOCKS = 128 };
/* Relative mismatches that count: a block's is tight, as one entry is a small part of its sum. */
static const double ENTRY_TOLERANCE = 1e-4, BLOCK_TOLERANCE = 1e-8, NEGLIGIBLE = 1e-7;
static const double RUNG = 3; /* the ratio of one step to the next */

typedef enum { GRADIENT, JACOBIAN, HESSIAN } Subject;
/* Of indices over the whole team. */
typedef struct {
  int64_t first, end;
} Range;

/* What the ladder of steps has shown of one row's derivative. */
typedef struct {
  double slope, blur, excess; /* on the last rung: its noise, and its gap beyond noise */
  double least_curvature;     /* that the last rung has proved */
  double best, doubt, best_step;
  bool agreed, curved;
} Evidence;

/* The worst row of a test. A score above 1 is a mismatch. */
typedef struct {
  double score, claimed, measured;
  int64_t row;
  double step;
} Finding;

typedef struct {
  Evaluator *evaluator;
  const Problem *problem;
  const double *x;
  NoiseLevels noise;
  Range variables, constraints; /* this process's */
  int64_t n, m;                 /* the team's */

  Subject subject;
  Range summed;
  int64_t rows, first_row;
  double weight, *y;           /* the Hessian's */
  double *base, *value_noise;  /* the function whose derivative is tested, at x */
  double *entries;             /* that derivative, if it has entries */
  double *v, *claimed, *slack; /* a direction, the derivative along it, and its noise */
  double stretch, room_behind; /* the largest x over v, and how far -v stays in bounds */
  double *point, *nearby, *ends[2], *scratch;
  Evidence *evidence;
} Checker;

static bool holds(Range range, int64_t index) { return range.first <= index && index < range.end; }
static bool single(Range range) { return range.end - range.first == 1; }

/* Between 0.5 and 1, without a pattern that errors could cancel against. 1 in a range of one. */
static double share(Range range, int64_t index) {
  if (!holds(range, index)) return 0;
  return single(range) ? 1 : 0.75 + 0.25 * sin((double)(index % 65521 * (index % 65521) + 1));
}

static void fill_shares(Range range, Range own, double *out) {
  for (int64_t k = own.first; k < own.end; k++) out[k - own.first] = share(range, k);
}

static double team_dot(const Checker *checker, const double *a, const double *b, int64_t count) {
  double sum = 0;
  for (int64_t k = 0; k < count; k++) sum += a[k] * b[k];
  return bl_team_sum(&checker->problem->team, sum);
}

/* ---- The function and its claimed derivative ---- */

static bool lagrangian_gradient(Checker *checker, const double *x, double *out) {
  const Problem *problem = checker->problem;
  if (checker->weight != 0) return bl_evaluate_gradient(checker->evaluator, x, out);
  if (problem->jacobian_multiply)
    return bl_announce_jacobian(checker->evaluator, x) &&
           bl_evaluate_transpose_product(checker->evaluator, x, checker->y, out);
  if (!bl_evaluate_jacobian(checker->evaluator, x, checker->scratch)) return false;
  memset(out, 0, (size_t)problem->n * sizeof *out);
  for (int64_t k = 0; k < problem->jacobian.count; k++)
    out[problem->jacobian.columns[k]] +=
        checker->scratch[k] * checker->y[problem->jacobian.rows[k]];
  return true;
}

static bool evaluate(Checker *checker, const double *x, double *out) {
  if (checker->subject == GRADIENT) return bl_evaluate_objective(checker->evaluator, x, out);
  if (checker->subject == JACOBIAN) return bl_evaluate_constraints(checker->evaluator, x, out);
  return lagrangian_gradient(checker, x, out);
}

/* The Hessian is the objective's, with weight 1, or that of the constraints in `summed`. */
static bool take_up(Checker *checker, Subject subject, Range summed) {
  const Problem *problem = checker->problem;
  Evaluator *evaluator = checker->evaluator;
  const double *x = checker->x;
  checker->subject = subject;
  checker->rows = subject == GRADIENT ? 1 : subject == JACOBIAN ? problem->m : problem->n;
  checker->first_row = subject == GRADIENT   ? 0
                       : subject == JACOBIAN ? checker->constraints.first
                                             : checker->variables.first;
  checker->summed = summed;
  checker->weight = summed.first == summed.end;
  fill_shares(summed, checker->constraints, checker->y);
  double noise = subject == GRADIENT ? checker->noise.f : checker->noise.c;
  if (subject == HESSIAN) noise = checker->weight * checker->noise.g;
  if (problem->jacobian_multiply) noise += checker->noise.jac * (double)(summed.end - summed.first);
  for (int64_t i = 0; i < checker->rows; i++) checker->value_noise[i] = noise;
  for (int64_t k = 0; subject == HESSIAN && k < problem->jacobian.count; k++)
    checker->value_noise[problem->jacobian.columns[k]] +=
        checker->noise.jac * checker->y[problem->jacobian.rows[k]];

  if (!evaluate(checker, x, checker->base)) return false;
  if (subject == GRADIENT) return bl_evaluate_gradient(evaluator, x, checker->entries);
  if (subject == JACOBIAN)
    return problem->jacobian_multiply || bl_evaluate_jacobian(evaluator, x, checker->entries);
  return problem->hessian_multiply ||
         bl_evaluate_hessian(evaluator, x, checker->weight, checker->y, checker->entries);
}

/* The Hessian's noise has no option, and is taken to be that of the derivatives under it. */
static double entry_noise(const Checker *checker, int64_t row) {
  if (checker->subject == HESSIAN) return checker->value_noise[row];
  return checker->subject == GRADIENT ? checker->noise.g : checker->noise.jac;
}

static void add_entry(Checker *checker, int64_t row, int64_t column, double value) {
  checker->claimed[row] += value * checker->v[column];
  checker->slack[row] += entry_noise(checker, row) * fabs(checker->v[column]);
}

static bool claim(Checker *checker) {
  const Problem *problem = checker->problem;
  Evaluator *evaluator = checker->evaluator;
  const double *x = checker->x, *v = checker->v;
  bool hessian = checker->subject == HESSIAN;
  if (hessian ? !problem->hessian_multiply
              : checker->subject == JACOBIAN && !problem->jacobian_multiply) {
    const Triplets *pattern = hessian ? &problem->hessian : &problem->jacobian;
    for (int64_t i = 0; i < checker->rows; i++) checker->claimed[i] = checker->slack[i] = 0;
    for (int64_t k = 0; k < pattern->count; k++) {
      int32_t i = pattern->rows[k], j = pattern->columns[k];
      add_entry(checker, i, j, checker->entries[k]);
      if (hessian && i != j) add_entry(checker, j, i, checker->entries[k]);
    }
    return true;
  }
  double length = 0;
  for (int64_t j = 0; j < problem->n; j++) length += fabs(v[j]);
  length = bl_team_sum(&problem->team, length);
  for (int64_t i = 0; i < checker->rows; i++) checker->slack[i] = entry_noise(checker, i) * length;
  if (hessian)
    return bl_announce_hessian(evaluator, x, checker->weight, checker->y) &&
           bl_evaluate_hessian_product(evaluator, x, checker->weight, checker->y, v,
                                       checker->claimed);
  if (checker->subject == JACOBIAN)
    return bl_announce_jacobian(evaluator, x) &&
           bl_evaluate_jacobian_product(evaluator, x, v, checker->claimed);
  checker->claimed[0] = team_dot(checker, checker->entries, v, problem->n);
  return true;
}

/* ---- One direction ---- */

/* Points v to where x + 2 v is within the bounds. Returns its largest entry, with its sign if the
 * block is one variable, and 0 if the block is fixed. */
static double aim(Checker *checker, Range block) {
  const Problem *problem = checker->problem;
  double most[4] = {0, 0, 1, -INFINITY}; /* v, -v, the stretch, and minus the room behind */
  for (int64_t j = 0; j < problem->n; j++) {
    double x = checker->x[j], above = problem->x_upper[j] - x, below = x - problem->x_lower[j];
    double part = share(block, checker->variables.first + j);
    double length = part == 0 ? 0 : part * fmin(fmax(1, fabs(x)), 0.45 * fmax(above, below));
    checker->v[j] = above >= below ? length : -length;
    if (length == 0) continue;
    most[above < below] = fmax(most[above < below], length);
    most[2] = fmax(most[2], fabs(x) / length);
    most[3] = fmax(most[3], -0.9 * fmin(above, below) / length);
  }
  bl_team_reduce(&problem->team, REDUCE_MAX, most, 4);
  checker->stretch = most[2];
  checker->room_behind = -most[3];
  return most[0] >= most[1] ? most[0] : -most[1];
}

static const double *move(const Checker *checker, double step, double *out) {
  const Problem *problem = checker->problem;
  for (int64_t j = 0; j < problem->n; j++)
    out[j] =
        fmin(fmax(checker->x[j] + step * checker->v[j], problem->x_lower[j]), problem->x_upper[j]);
  return out;
}

static bool evaluate_along(Checker *checker, double step, double *out) {
  return evaluate(checker, move(checker, step, checker->point), out);
}

/* A rung is judged by its gaps to both neighbours. Once the gaps grow, or the curvature fades from
 * view, longer steps could agree with each other only by missing the function's detail. */
static void weigh(Evidence *evidence, int rung, double step, double slope, double blur) {
  double excess = fmax(0, fabs(slope - evidence->slope) - blur - evidence->blur);
  double doubt = 1.5 * evidence->blur + 3 * fmax(excess, evidence->excess);
  if (rung >= 2 && !evidence->curved) {
    if (doubt < evidence->doubt) {
      evidence->best = evidence->slope;
      evidence->doubt = doubt;
      evidence->best_step = step / RUNG;
    }
    evidence->curved = excess > evidence->excess;
  }
  evidence->slope = slope;
  evidence->blur = blur;
  evidence->excess = excess;
}

/* Takes second-order differences at one step, on both sides if it can. */
static bool climb(Checker *checker, int rung, double step, double tolerance) {
  const double *ahead = checker->ends[0], *other = checker->ends[1];
  if (!evaluate_along(checker, step, checker->ends[0])) return false;
  bool central = step <= checker->room_behind && evaluate_along(checker, -step, checker->ends[1]);
  if (!central && !evaluate_along(checker, 2 * step, checker->ends[1])) return false;
  for (int64_t i = 0; i < checker->rows; i++) {
    double base = checker->base[i], claimed = checker->claimed[i];
    double rise = central ? ahead[i] - other[i] : 4 * (ahead[i] - base) - (other[i] - base);
    double slope = rise / (2 * step), size = 1 + fabs(base) + checker->stretch * fabs(claimed);
    double noise = checker->value_noise[i] + 4 * DBL_EPSILON * size;
    double bow = fabs(central ? ahead[i] + other[i] - 2 * base : other[i] - 2 * ahead[i] + base);
    Evidence *evidence = &checker->evidence[i];
    evidence->curved |=
        rung >= 2 && (bow + 4 * noise) / (step * step) < evidence->least_curvature / 2;
    evidence->least_curvature = (bow - 4 * noise) / (step * step);
    weigh(evidence, rung, step, slope, (central ? 1 : 4) * noise / step);
    evidence->agreed |= fabs(slope - claimed) <= tolerance * fabs(claimed) + NEGLIGIBLE;
  }
  return true;
}

static bool all_agreed(const Checker *checker) {
  bool open = false;
  for (int64_t i = 0; i < checker->rows; i++) open |= !checker->evidence[i].agreed;
  return !bl_team_any(&checker->problem->team, open);
}

/* Short enough that the claimed change is lost in the noise. */
static double lowest_step(const Checker *checker) {
  double step = 1e-3;
  for (int64_t i = 0; i < checker->rows; i++)
    step = fmin(step, 0.03 * checker->value_noise[i] / fmax(1, fabs(checker->claimed[i])));
  return fmax(1e-11, -bl_team_max(&checker->problem->team, -step));
}

static Finding worst_row(const Checker *checker, double tolerance, double length) {
  const Team *team = &checker->problem->team;
  Finding mine = {0};
  for (int64_t i = 0; i < checker->rows; i++) {
    const Evidence *evidence = &checker->evidence[i];
    double claimed = checker->claimed[i];
    double allowed = evidence->doubt + checker->slack[i] + tolerance * fabs(claimed) + NEGLIGIBLE;
    double score = evidence->agreed ? 0 : fabs(evidence->best - claimed) / allowed;
    if (score > mine.score)
      mine = (Finding){score, claimed, evidence->best, checker->first_row + i, evidence->best_step};
  }
  double score = bl_team_max(team, mine.score);
  double row = bl_team_max(team, mine.score == score ? (double)mine.row : -1);
  bool owner = mine.score == score && (double)mine.row == row;
  double values[] = {mine.claimed, mine.measured, mine.step};
  for (int k = 0; k < 3 && !owner; k++) values[k] = -INFINITY;
  bl_team_reduce(team, REDUCE_MAX, values, 3);
  /* Adding 0 turns -0 into 0. */
  return (Finding){score, values[0] / length + 0, values[1] / length + 0, (int64_t)row, values[2]};
}

/* Detail too fine to show through the noise in the values still shows in the claimed derivative.
 * If that bends over the step as much as it differs, the differences prove nothing. */
static bool bend_explains(Checker *checker, Finding finding, double length) {
  const double *x = checker->x;
  int64_t i = finding.row - checker->first_row;
  double ahead[2] = {-INFINITY, -INFINITY};
  bool evaluated = true;
  for (int k = 0; k < 2 && evaluated; k++) {
    checker->x = move(checker, (k + 1) * finding.step, checker->nearby);
    evaluated = take_up(checker, checker->subject, checker->summed) && claim(checker);
    if (0 <= i && i < checker->rows) ahead[k] = checker->claimed[i] / length;
    checker->x = x;
  }
  bl_team_reduce(&checker->problem->team, REDUCE_MAX, ahead, 2);
  double bend = fabs(finding.claimed - 2 * ahead[0] + ahead[1]);
  return !take_up(checker, checker->subject, checker->summed) ||
         (evaluated && 2 * bend > fabs(finding.claimed - finding.measured));
}

static Finding test_block(Checker *checker, Range block) {
  double tolerance = single(block) ? ENTRY_TOLERANCE : BLOCK_TOLERANCE;
  double length = aim(checker, block);
  if (length == 0 || bl_poll(checker->evaluator->control) || !claim(checker)) return (Finding){0};
  for (int64_t i = 0; i < checker->rows; i++) checker->evidence[i] = (Evidence){.doubt = INFINITY};
  /* The usual step settles nearly every test of exact functions. */
  if (climb(checker, 0, cbrt(DBL_EPSILON), tolerance) && all_agreed(checker)) return (Finding){0};
  double step = lowest_step(checker);
  for (int rung = 0; step <= 1 && climb(checker, rung, step, tolerance); rung++) {
    if (all_agreed(checker)) break;
    step *= RUNG;
  }
  Finding worst = worst_row(checker, tolerance, length);
  return worst.score > 1 && single(block) && bend_explains(checker, worst, length) ? (Finding){0}
                                                                                   : worst;
}

/* ---- Narrowing down ---- */

/* Splits `range` into parts, keeps the one with the worst finding, and halves that down to one
 * index. `fixed` is the range of the other index, which `test` holds still. */
static Finding narrow(Checker *checker, Finding (*test)(Checker *, Range, Range), Range *range,
                      int64_t parts, Range fixed) {
  Finding worst;
  do {
    Range whole = *range;
    int64_t length = whole.end - whole.first, count = length < parts ? length : parts;
    worst = (Finding){0};
    for (int64_t k = 0; k < count; k++) {
      Range part = {whole.first + length * k / count, whole.first + length * (k + 1) / count};
      Finding finding = test(checker, part, fixed);
      if (finding.score <= worst.score) continue;
      worst = finding;
      *range = part;
    }
    parts = 2;
  } while (worst.score > 1 && !single(*range));
  return worst;
}

static Finding test_variables(Checker *checker, Range variables, Range unused) {
  (void)unused;
  return test_block(checker, variables);
}

static Finding test_hessian_of(Checker *checker, Range constraints, Range variable) {
  return take_up(checker, HESSIAN, constraints) ? test_block(checker, variable) : (Finding){0};
}

/* Compares w'(A v) with (A' w)'v. Short of one entry, any mismatch is followed up. */
static Finding test_transpose(Checker *checker, Range variables, Range constraints) {
  const Problem *problem = checker->problem;
  double *v = checker->v, *w = checker->y, **products = checker->ends;
  fill_shares(variables, checker->variables, v);
  fill_shares(constraints, checker->constraints, w);
  if (!bl_evaluate_jacobian_product(checker->evaluator, checker->x, v, products[0]) ||
      !bl_evaluate_transpose_product(checker->evaluator, checker->x, w, products[1]))
    return (Finding){0};
  double forward = team_dot(checker, w, products[0], problem->m);
  double backward = team_dot(checker, v, products[1], problem->n);
  double column = sqrt(team_dot(checker, products[0], products[0], problem->m));
  double allowed = NEGLIGIBLE;
  if (single(variables) && single(constraints))
    allowed += ENTRY_TOLERANCE * fabs(forward) + NEGLIGIBLE * column + 2 * checker->noise.jac;
  return (Finding){fabs(forward - backward) / allowed, backward, forward, constraints.first, 0};
}

static Finding test_transpose_rows(Checker *checker, Range constraints, Range variables) {
  return test_transpose(checker, variables, constraints);
}

/* ---- The checks ---- */

/* A team's names are local, so it uses numbers over the whole team. */
static const char *name(const Checker *checker, bool constraint, int64_t index, char *out) {
  const Problem nameless = {0};
  const Problem *problem = checker->problem->team.reduce ? &nameless : checker->problem;
  return (constraint ? bl_constraint_name : bl_variable_name)(problem, index, out);
}

static bool in_pattern(const Triplets *pattern, int64_t row, int64_t column, bool mirrored) {
  for (int64_t k = 0; k < pattern->count; k++)
    if ((pattern->rows[k] == row && pattern->columns[k] == column) ||
        (mirrored && pattern->rows[k] == column && pattern->columns[k] == row))
      return true;
  return false;
}

static void report(Checker *checker, const char *what, int64_t variable, Finding finding) {
  const Problem *problem = checker->problem;
  char row[NAME_SIZE] = "", column[NAME_SIZE];
  bool hessian = checker->subject == HESSIAN, jacobian = checker->subject == JACOBIAN;
  if (hessian || jacobian) name(checker, jacobian, finding.row, row);
  bool missing =
      ((jacobian && !problem->jacobian_multiply) || (hessian && !problem->hessian_multiply)) &&
      !in_pattern(hessian ? &problem->hessian : &problem->jacobian, finding.row, variable, hessian);
  bl_end(checker->evaluator->control, BALLAST_WRONG_DERIVATIVES,
         "%s for %s%s%s is %.6g%s, but differences give %.6g", what, row, *row ? " and " : "",
         name(checker, false, variable, column), finding.claimed,
         missing ? " (it is missing from the pattern)" : "", finding.measured);
}

static void check(Checker *checker, Subject subject, Range summed, const char *what) {
  Range variable = {0, checker->n};
  if (!take_up(checker, subject, summed)) return;
  Finding finding = narrow(checker, test_variables, &variable, BLOCKS, summed);
  if (finding.score <= 1) return;
  char label[2 * NAME_SIZE], constraint[NAME_SIZE];
  if (summed.end > summed.first) {
    finding = narrow(checker, test_hessian_of, &summed, 2, variable);
    if (finding.score <= 1) return;
    bl_format(label, sizeof label, "with weight 0 and y = 1 for %s alone, %s",
              name(checker, true, summed.first, constraint), what);
    what = label;
  }
  report(checker, what, variable.first, finding);
}

static void check_transpose(Checker *checker) {
  Range variable = {0, checker->n}, constraint = {0, checker->m};
  if (!bl_announce_jacobian(checker->evaluator, checker->x) ||
      narrow(checker, test_transpose, &variable, BLOCKS, constraint).score <= 1)
    return;
  Finding finding = narrow(checker, test_transpose_rows, &constraint, BLOCKS, variable);
  char row[NAME_SIZE], column[NAME_SIZE];
  if (finding.score > 1)
    bl_end(checker->evaluator->control, BALLAST_WRONG_DERIVATIVES,
           "the Jacobian's entry for %s and %s is %.6g in the transposed product, but %.6g in the "
           "product",
           name(checker, true, constraint.first, row), name(checker, false, variable.first, column),
           finding.claimed, finding.measured);
}

/* Slices lie in the order of the ranks. */
static Range own_slice(const Team *team, int64_t length, int64_t *total) {
  int last = (int)bl_team_max(team, team->rank);
  Range own = {0};
  *total = 0;
  for (int rank = 0; rank <= last; rank++) {
    if (rank == team->rank) own = (Range){*total, *total + length};
    *total += (int64_t)bl_team_sum(team, rank == team->rank ? (double)length : 0);
  }
  return own;
}

static void allocate(Checker *checker, Arena *arena) {
  const Problem *problem = checker->problem;
  int64_t longest = 1 + (problem->n > problem->m ? problem->n : problem->m);
  double **vectors[] = {&checker->y,      &checker->base,    &checker->value_noise,
                        &checker->v,      &checker->claimed, &checker->slack,
                        &checker->point,  &checker->nearby,  &checker->ends[0],
                        &checker->ends[1]};
  for (size_t k = 0; k < sizeof vectors / sizeof *vectors; k++)
    *vectors[k] = BL_TAKE(arena, double, longest);
  checker->entries =
      BL_TAKE(arena, double, problem->n + problem->jacobian.count + problem->hessian.count);
  checker->scratch = BL_TAKE(arena, double, problem->jacobian.count);
  checker->evidence = BL_TAKE(arena, Evidence, longest);
}

void bl_check_derivatives(Evaluator *evaluator, const double *x, const NoiseLevels *noise) {
  const Problem *problem = evaluator->problem;
  Checker checker = {.evaluator = evaluator, .problem = problem, .x = x};
  checker.noise =
      (NoiseLevels){fmax(0, noise->f), fmax(0, noise->c), fmax(0, noise->g), fmax(0, noise->jac)};
  checker.variables = own_slice(&problem->team, problem->n, &checker.n);
  checker.constraints = own_slice(&problem->team, problem->m, &checker.m);
  Arena arena = {0};
  allocate(&checker, &arena);
  if (bl_memory_held(evaluator->control, &arena)) {
    Range none = {0}, all = {0, checker.m};
    bool jacobian = checker.m > 0 && (problem->jacobian_values || problem->jacobian_multiply);
    bool hessian = problem->hessian_values || problem->hessian_multiply;
    if (problem->gradient) check(&checker, GRADIENT, none, "the gradient's entry");
    if (jacobian) check(&checker, JACOBIAN, none, "the Jacobian's entry");
    if (jacobian && problem->jacobian_multiply) check_transpose(&checker);
    if (hessian && (problem->gradient || !problem->objective))
      check(&checker, HESSIAN, none, "with weight 1 and y = 0, the Hessian's entry");
    if (hessian && jacobian) check(&checker, HESSIAN, all, "the Hessian's entry");
  }
  bl_arena_release(&arena);
}
