#include "evaluation/noise/persistence.h"

#include <math.h>
#include <string.h>

#include "base/arena.h"
#include "base/parameters.h"
#include "evaluation/noise/fit.h"

enum { TERMS = LINE_DEGREES };

/* A polynomial in the place less a half. */
typedef struct {
  double terms[TERMS];
} Trend;

typedef struct {
  const Transect *line;
  int64_t outputs;
  int count, rows[LINE_POINTS]; /* the samples that are present */
  double *x, *near, *middle, *far;
  double *pending; /* the scatter of the outputs that are still undecided */
} Test;

static double place_of(const Test *test, int k) { return test->line->places[test->rows[k]]; }

static const double *row_of(const Test *test, int k) {
  return test->line->values + test->rows[k] * test->outputs;
}

static double trend_at(const Trend *trend, double place) {
  double sum = 0;
  for (int p = TERMS - 1; p >= 0; p--) sum = sum * (place - 0.5) + trend->terms[p];
  return sum;
}

/* Takes from `trend` its part along a polynomial of length 1, and returns that. */
static double remove_part(const Test *test, Trend *trend, const Trend *unit) {
  double part = 0;
  for (int k = 0; k < test->count; k++)
    part += trend_at(trend, place_of(test, k)) * trend_at(unit, place_of(test, k));
  for (int p = 0; p < TERMS; p++) trend->terms[p] -= part * unit->terms[p];
  return part;
}

/* Of the output's change from its first sample. Degrees beyond 2 are added only while they explain
 * nearly all that is left, since they would follow a jump. */
static Trend find_trend(const Test *test, int64_t output) {
  Trend basis[TERMS] = {0}, trend = {0}, best = {0};
  double misses[LINE_POINTS], least = INFINITY;
  for (int k = 0; k < test->count; k++)
    misses[k] = row_of(test, k)[output] - row_of(test, 0)[output];
  for (int degree = 0; degree < TERMS && degree < test->count - 2; degree++) {
    Trend *next = &basis[degree];
    next->terms[degree] = 1;
    for (int lower = 0; lower < degree; lower++) remove_part(test, next, &basis[lower]);
    double at[LINE_POINTS], length = 0, part = 0, left = 0;
    for (int k = 0; k < test->count; k++)
      length = hypot(length, at[k] = trend_at(next, place_of(test, k)));
    for (int k = 0; k < test->count; k++) part += misses[k] * at[k] / length;
    for (int k = 0; k < test->count; k++) left = hypot(left, misses[k] -= part * at[k] / length);
    for (int p = 0; p < TERMS; p++) trend.terms[p] += part * (next->terms[p] /= length);
    if (degree == 0 || degree % 2) continue;
    if (!(left < EXPLAINED_SHARE * least)) break;
    least = left;
    best = trend;
  }
  return best;
}

static double departure(const Trend *trend, double from, double to, double change) {
  return fabs(change - (trend_at(trend, to) - trend_at(trend, from)));
}

static int roughest_interval(const Test *test, const Trend *trend, int64_t output) {
  int roughest = 0;
  double most = 0;
  for (int k = 0; k + 1 < test->count; k++) {
    const double change = departure(trend, place_of(test, k), place_of(test, k + 1),
                                    row_of(test, k + 1)[output] - row_of(test, k)[output]);
    if (change > most) roughest = k;
    most = fmax(most, change);
  }
  return roughest;
}

/* Follows one output, which is -1 on the processes that do not hold it. Any other that shows its
 * scatter on the way has passed too. */
static void bisect(Test *test, int64_t output) {
  const Transect *line = test->line;
  const Problem *problem = line->evaluator->problem;
  const Trend trend = output >= 0 ? find_trend(test, output) : (Trend){0};
  const int first =
      (int)bl_global_max(&problem->comm, output >= 0 ? roughest_interval(test, &trend, output) : 0);
  const size_t size = (size_t)test->outputs * sizeof(double);
  double from = place_of(test, first), to = place_of(test, first + 1);
  memcpy(test->near, row_of(test, first), size);
  memcpy(test->far, row_of(test, first + 1), size);
  for (int halving = 0, uncounted = 0; halving < MOST_HALVINGS;) {
    /* Runs come to rest beside kinks, which look like jumps until the halves have reached them. */
    if (from == 0 && uncounted < UNCOUNTED_HALVINGS)
      uncounted++;
    else
      halving++;
    const double place = (from + to) / 2;
    for (int64_t j = 0; j < problem->n; j++)
      test->x[j] = line->from[j] + place * (line->to[j] - line->from[j]);
    /* A function that fails between two good points is anything but smooth. */
    if (!bl_evaluate_values(line->evaluator, OUTPUTS_ALL, test->x, test->middle,
                            test->middle + 1)) {
      if (output >= 0) test->pending[output] = 0;
      return;
    }
    const double share = PERSISTENT_SHARE * fmax(1, ldexp(1, KINK_HALVINGS - halving));
    bool is_open = false;
    for (int64_t k = 0; k < test->outputs; k++) {
      const double miss = fabs(test->middle[k] - (test->near[k] + test->far[k]) / 2);
      if (halving >= FEWEST_HALVINGS && miss > share * test->pending[k]) test->pending[k] = 0;
      is_open |= test->pending[k] > 0;
    }
    if (!bl_global_any(&problem->comm, is_open)) return;
    const bool is_near = bl_global_any(
        &problem->comm,
        output >= 0 && departure(&trend, from, place, test->middle[output] - test->near[output]) >
                           departure(&trend, place, to, test->far[output] - test->middle[output]));
    memcpy(is_near ? test->far : test->near, test->middle, size);
    *(is_near ? &to : &from) = place;
  }
}

/* One jump of the size of f itself, with nothing like it on either side, is the edge of a branch or
 * of a penalty value. No error of a computation is that large and that rare. */
static bool is_cliff(const Test *test) {
  double largest = 0, second = 0, lowest = INFINITY;
  for (int k = 0; k < test->count; k++) {
    const double change = k > 0 ? fabs(row_of(test, k)[0] - row_of(test, k - 1)[0]) : 0;
    second = fmax(second, fmin(largest, change));
    largest = fmax(largest, change);
    lowest = fmin(lowest, row_of(test, k)[0]);
  }
  return second < LONE_JUMP * largest && bl_is_cliff(test->line->evaluator, lowest, largest);
}

/* The first undecided output of the last process that has one, and -1 on the others. */
static bool choose_output(const Test *test, int64_t *output) {
  const Communicator *comm = &test->line->evaluator->problem->comm;
  int64_t k = 0;
  while (k < test->outputs && !(test->pending[k] > 0)) k++;
  const double owner = bl_global_max(comm, k < test->outputs ? comm->rank : -1);
  *output = bl_global_any(comm, k == 0) ? 0 : owner == comm->rank ? k : -1;
  return owner >= 0;
}

void bl_test_persistence(const Transect *transect, double *scatter) {
  const Problem *problem = transect->evaluator->problem;
  const int64_t outputs = 1 + problem->m;
  __attribute__((cleanup(bl_arena_release))) Arena arena = {0};
  Test test = {.line = transect,
               .outputs = outputs,
               .x = BL_TAKE(&arena, double, problem->n),
               .near = BL_TAKE(&arena, double, outputs),
               .middle = BL_TAKE(&arena, double, outputs),
               .far = BL_TAKE(&arena, double, outputs),
               .pending = BL_TAKE(&arena, double, outputs)};
  for (int k = 0; k < transect->count; k++)
    if (transect->present[k]) test.rows[test.count++] = k;
  if (!bl_memory_held(transect->evaluator->control, &arena) || test.count < 2) return;
  if (is_cliff(&test)) scatter[0] = 0;
  for (int64_t k = 0; k < outputs; k++)
    test.pending[k] = transect->defies_slopes && transect->defies_slopes[k] ? 0 : scatter[k];
  bool has_failed = false;
  int64_t output;
  for (int k = 0; k < MOST_BISECTED && choose_output(&test, &output); k++) {
    bisect(&test, output);
    const bool fails = output >= 0 && test.pending[output] > 0;
    if (fails) scatter[output] = test.pending[output] = 0;
    has_failed = bl_global_any(&problem->comm, fails);
  }
  /* The rest have shown no scatter between any close points, and go the way of the last. */
  for (int64_t k = 0; has_failed && k < outputs; k++)
    if (test.pending[k] > 0) scatter[k] = 0;
}
