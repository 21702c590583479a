/* Compares the claimed derivative along one direction with differences, on a ladder of steps. */
#include <float.h>

#include "base/parameters.h"
#include "evaluation/check/checker.h"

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
  bl_global_reduce(&problem->comm, REDUCE_MAX, most, 4);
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
  return bl_checker_evaluate(checker, move(checker, step, checker->point), out);
}

/* A rung is judged by its gaps to both neighbours. Once the gaps grow, or the curvature fades from
 * view, longer steps could agree with each other only by missing the function's detail. */
static void weigh(Evidence *evidence, int rung, double step, double derivative, double blur) {
  double excess = fmax(0, fabs(derivative - evidence->derivative) - blur - evidence->blur);
  double uncertainty = 1.5 * evidence->blur + 3 * fmax(excess, evidence->excess);
  if (rung >= 2 && !evidence->curved) {
    if (uncertainty < evidence->uncertainty) {
      evidence->best = evidence->derivative;
      evidence->uncertainty = uncertainty;
      evidence->best_step = step / CHECK_RUNG;
    }
    evidence->curved = excess > evidence->excess;
  }
  evidence->derivative = derivative;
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
    double derivative = rise / (2 * step), size = 1 + fabs(base) + checker->stretch * fabs(claimed);
    double noise = checker->value_noise[i] + 4 * DBL_EPSILON * size;
    double bow = fabs(central ? ahead[i] + other[i] - 2 * base : other[i] - 2 * ahead[i] + base);
    Evidence *evidence = &checker->evidence[i];
    evidence->curved |=
        rung >= 2 && (bow + 4 * noise) / (step * step) < evidence->least_curvature / 2;
    evidence->least_curvature = (bow - 4 * noise) / (step * step);
    weigh(evidence, rung, step, derivative, (central ? 1 : 4) * noise / step);
    evidence->agreed |=
        fabs(derivative - claimed) <= tolerance * fabs(claimed) + NEGLIGIBLE_MISMATCH;
  }
  return true;
}

static bool all_agreed(const Checker *checker) {
  bool open = false;
  for (int64_t i = 0; i < checker->rows; i++) open |= !checker->evidence[i].agreed;
  return !bl_global_any(&checker->problem->comm, open);
}

/* Short enough that the claimed change is lost in the noise. */
static double lowest_step(const Checker *checker) {
  double step = 1e-3;
  for (int64_t i = 0; i < checker->rows; i++)
    step = fmin(step, 0.03 * checker->value_noise[i] / fmax(1, fabs(checker->claimed[i])));
  return fmax(1e-11, -bl_global_max(&checker->problem->comm, -step));
}

static Finding worst_row(const Checker *checker, double tolerance, double length) {
  const Communicator *comm = &checker->problem->comm;
  Finding mine = {0};
  for (int64_t i = 0; i < checker->rows; i++) {
    const Evidence *evidence = &checker->evidence[i];
    double claimed = checker->claimed[i];
    double allowed =
        evidence->uncertainty + checker->slack[i] + tolerance * fabs(claimed) + NEGLIGIBLE_MISMATCH;
    double score = evidence->agreed ? 0 : fabs(evidence->best - claimed) / allowed;
    if (score > mine.score)
      mine = (Finding){score, claimed, evidence->best, checker->first_row + i, evidence->best_step};
  }
  double score = bl_global_max(comm, mine.score);
  double row = bl_global_max(comm, mine.score == score ? (double)mine.row : -1);
  bool owner = mine.score == score && (double)mine.row == row;
  double values[] = {mine.claimed, mine.measured, mine.step};
  for (int k = 0; k < 3 && !owner; k++) values[k] = -INFINITY;
  bl_global_reduce(comm, REDUCE_MAX, values, 3);
  /* Adding 0 turns -0 into 0. */
  return (Finding){score, values[0] / length + 0, values[1] / length + 0, (int64_t)row, values[2]};
}

/* Detail too fine to show through the noise in the values still shows in the claimed derivative.
 * If that bends over the step as much as it differs, the differences prove nothing. */
static bool third_explains(Checker *checker, Finding finding, double length) {
  const double *x = checker->x;
  int64_t i = finding.row - checker->first_row;
  double ahead[2] = {-INFINITY, -INFINITY};
  bool evaluated = true;
  for (int k = 0; k < 2 && evaluated; k++) {
    checker->x = move(checker, (k + 1) * finding.step, checker->nearby);
    evaluated =
        bl_checker_take_up(checker, checker->subject, checker->summed) && bl_checker_claim(checker);
    if (0 <= i && i < checker->rows) ahead[k] = checker->claimed[i] / length;
    checker->x = x;
  }
  bl_global_reduce(&checker->problem->comm, REDUCE_MAX, ahead, 2);
  double third = fabs(finding.claimed - 2 * ahead[0] + ahead[1]);
  return !bl_checker_take_up(checker, checker->subject, checker->summed) ||
         (evaluated && 2 * third > fabs(finding.claimed - finding.measured));
}

Finding bl_checker_test_block(Checker *checker, Range block) {
  double tolerance = single(block) ? ENTRY_TOLERANCE : BLOCK_TOLERANCE;
  double length = aim(checker, block);
  if (length == 0 || bl_poll(checker->evaluator->control) || !bl_checker_claim(checker))
    return (Finding){0};
  for (int64_t i = 0; i < checker->rows; i++)
    checker->evidence[i] = (Evidence){.uncertainty = INFINITY};
  /* The usual step settles nearly every test of exact functions. */
  if (climb(checker, 0, cbrt(DBL_EPSILON), tolerance) && all_agreed(checker)) return (Finding){0};
  double step = lowest_step(checker);
  for (int rung = 0; step <= 1 && climb(checker, rung, step, tolerance); rung++) {
    if (all_agreed(checker)) break;
    step *= CHECK_RUNG;
  }
  Finding worst = worst_row(checker, tolerance, length);
  return worst.score > 1 && single(block) && third_explains(checker, worst, length) ? (Finding){0}
                                                                                    : worst;
}
