/* The evaluations that a journal can replay. Each new one is on disk before it is returned. */
#include "problem/calls.h"

#include <float.h>
#include <math.h>
#include <string.h>

#include "base/arena.h"
#include "base/parameters.h"

static void note_best(Evaluator *evaluator, Outputs outputs, const double *x, double f,
                      const double *c) {
  const Problem *problem = evaluator->problem;
  BestPoint *best = &evaluator->best;
  if (!best->x || !(outputs & OUTPUTS_F) || !(f < best->objective) ||
      (!(outputs & OUTPUTS_C) && problem->constraints))
    return;
  double violation = 0;
  for (int64_t i = 0; i < problem->m; i++)
    violation = fmax(violation, fmax(problem->c_lower[i] - c[i], c[i] - problem->c_upper[i]));
  violation = bl_global_max(&problem->comm, violation);
  if (violation > best->most_violation) return;
  memcpy(best->x, x, (size_t)problem->n * sizeof *x);
  best->objective = f;
  best->violation = violation;
}

static uint64_t place_of(const Evaluator *evaluator, const double *x) {
  return bl_hash_numbers(1, x, evaluator->problem->n) | 1;
}

bool bl_is_beyond_inequality(const Problem *problem, const double *c) {
  for (int64_t i = 0; i < problem->m; i++)
    if (problem->c_lower[i] < problem->c_upper[i] &&
        (c[i] < problem->c_lower[i] || c[i] > problem->c_upper[i]))
      return true;
  return false;
}

static bool is_behind_wall(Evaluator *evaluator, Outputs outputs, const double *c) {
  if (!evaluator->has_wall || outputs != OUTPUTS_ALL ||
      !bl_is_beyond_inequality(evaluator->problem, c))
    return false;
  bl_format(evaluator->failure, sizeof evaluator->failure,
            "the objective jumps to a penalty value beyond the inequalities");
  return true;
}

bool bl_is_cliff(const Evaluator *evaluator, double f, double jump) {
  return jump > CLIFF_SHARE * (fabs(f) + CLIFF_SHARE * fabs(evaluator->seen.first));
}

/* Whether the last gradient says that f has no cause to differ from the highest point's. */
static bool is_level_with_highest(const Evaluator *evaluator, const double *x, double f) {
  if (!evaluator->seen.has_gradient) return false;
  double change = 0;
  for (int64_t j = 0; j < evaluator->problem->n; j++)
    change += evaluator->seen.gradient[j] * (x[j] - evaluator->seen.x[j]);
  return fabs(change) <= LONG_ROUNDOFF * DBL_EPSILON * fabs(f);
}

/* A row that leaves its band is a real one after all. */
static void level_idle_rows(Evaluator *evaluator, Outputs outputs, double *c) {
  for (int64_t i = 0; evaluator->has_idle_rows && outputs & OUTPUTS_C && i < evaluator->problem->m;
       i++) {
    const double bound = bl_nearer_bound(evaluator->problem, i, c[i]);
    if (fabs(c[i] - bound) <= evaluator->idle_bands[i])
      c[i] = bound;
    else
      evaluator->idle_bands[i] = 0;
  }
}

/* Where a simulation cannot run, many return one large number. Only such a plateau gives exactly
 * the highest f again, far above the lowest. */
static bool is_penalty(Evaluator *evaluator, Outputs outputs, const double *x, const double *f) {
  if (!(outputs & OUTPUTS_F) || evaluator->problem->comm.reduce) return false;
  const bool is_first = evaluator->seen.place == 0;
  if (is_first) evaluator->seen.first = *f;
  if (is_first || *f < evaluator->seen.lowest) evaluator->seen.lowest = *f;
  if (!is_first && *f < evaluator->seen.highest) return false;
  const uint64_t place = place_of(evaluator, x);
  if (is_first || *f > evaluator->seen.highest) {
    evaluator->seen.highest = *f;
    evaluator->seen.place = place;
    if (evaluator->seen.x) memcpy(evaluator->seen.x, x, (size_t)evaluator->problem->n * sizeof *x);
  }
  if (place == evaluator->seen.place ||
      !(*f > 0 && *f > PENALTY_VALUE_HEIGHT * fabs(evaluator->seen.lowest)) ||
      *f == evaluator->seen.first || is_level_with_highest(evaluator, x, *f))
    return false;
  bl_format(evaluator->failure, sizeof evaluator->failure,
            "the objective is %g at several points, which looks like a penalty value", *f);
  bl_note_event(evaluator->control, EVENT_JUMP);
  return true;
}

static void write_record(Evaluator *evaluator, Record record) {
  Journal *journal = evaluator->problem->journal;
  if (!journal->write(journal->file, &record))
    bl_end(evaluator->control, BALLAST_STOPPED, "%s", journal->failure);
}

/* `row` is overwritten where nothing was asked for. */
static void write_values(Evaluator *evaluator, Outputs outputs, const double *x, double *row,
                         bool evaluated) {
  const int64_t width = 1 + evaluator->problem->m;
  for (int64_t k = 0; k < width; k++)
    if (!evaluated || !(outputs & (k ? OUTPUTS_C : OUTPUTS_F))) row[k] = NAN;
  write_record(
      evaluator,
      (Record){
          .kind = RECORD_VALUES, .failed = !evaluated, .x = x, .numbers = row, .count = width});
}

static void count_values(Evaluator *evaluator, Outputs outputs, int64_t count) {
  evaluator->counts.objective += evaluator->problem->objective && outputs & OUTPUTS_F ? count : 0;
  evaluator->counts.constraints += evaluator->problem->m > 0 && outputs & OUTPUTS_C ? count : 0;
}

static const Record *replay_values(const Evaluator *evaluator, Outputs outputs, const double *x) {
  const Problem *problem = evaluator->problem;
  return problem->journal ? bl_replay(problem->journal, RECORD_VALUES, x, !(outputs & OUTPUTS_F),
                                      outputs & OUTPUTS_C ? 1 + problem->m : 1)
                          : NULL;
}

static bool is_usable(Evaluator *evaluator, const Record *record) {
  if (record->failed)
    bl_format(evaluator->failure, sizeof evaluator->failure,
              "the journal says that the point failed");
  return !record->failed;
}

static bool call_values(Evaluator *evaluator, Outputs outputs, const double *x, double *f,
                        double *c) {
  return (!(outputs & OUTPUTS_F) || bl_evaluate_objective(evaluator, x, f)) &&
         (!(outputs & OUTPUTS_C) || bl_evaluate_constraints(evaluator, x, c));
}

static bool simulate(Evaluator *evaluator, Outputs outputs, const double *x, double *f, double *c) {
  evaluator->problem->journal->simulated_at = outputs == OUTPUTS_ALL ? place_of(evaluator, x) : 0;
  return call_values(evaluator, outputs, x, f, c);
}

/* Call for what the journal lacks. */
static bool may_call(Evaluator *evaluator) {
  if (evaluator->problem->journal->is_rehearsal)
    bl_end(evaluator->control, BALLAST_STOPPED, "the records end here");
  return !bl_ended(evaluator->control);
}

static bool journal_values(Evaluator *evaluator, Outputs outputs, const double *x, double *f,
                           double *c) {
  Journal *journal = evaluator->problem->journal;
  const size_t size = (size_t)evaluator->problem->m * sizeof *c;
  if (bl_ended(evaluator->control) || !bl_admit(evaluator, x)) return false;
  const Record *record = replay_values(evaluator, outputs, x);
  journal->is_behind = record != NULL;
  if (record) {
    count_values(evaluator, outputs, 1);
    if (outputs & OUTPUTS_F) *f = record->numbers[0];
    if (outputs & OUTPUTS_C) memcpy(c, record->numbers + 1, size);
    return is_usable(evaluator, record);
  }
  const bool evaluated = may_call(evaluator) && simulate(evaluator, outputs, x, f, c);
  if (bl_ended(evaluator->control)) return false;
  if (evaluated && outputs & OUTPUTS_F) journal->row[0] = *f;
  if (evaluated && outputs & OUTPUTS_C) memcpy(journal->row + 1, c, size);
  write_values(evaluator, outputs, x, journal->row, evaluated);
  return evaluated && !bl_ended(evaluator->control);
}

bool bl_evaluate_values(Evaluator *evaluator, Outputs outputs, const double *x, double *f,
                        double *c) {
  const bool evaluated =
      (evaluator->problem->journal ? journal_values : call_values)(evaluator, outputs, x, f, c) &&
      !is_behind_wall(evaluator, outputs, c) && !is_penalty(evaluator, outputs, x, f);
  if (evaluated) level_idle_rows(evaluator, outputs, c);
  if (evaluated) note_best(evaluator, outputs, x, outputs & OUTPUTS_F ? *f : 0, c);
  return evaluated;
}

/* The points of a batch that the journal lacks. */
typedef struct {
  Evaluator *evaluator;
  Outputs outputs;
  int64_t count;
  double *points, *values;
  int64_t *places; /* in the whole batch */
  bool *is_written;
} Batch;

static bool is_whole(const Evaluator *evaluator, Outputs outputs, double *row) {
  if (!evaluator->problem->objective || !(outputs & OUTPUTS_F)) row[0] = 0;
  for (int64_t k = 0; k < (outputs & OUTPUTS_C ? 1 + evaluator->problem->m : 1); k++)
    if (!isfinite(row[k])) return false;
  return true;
}

static void keep_point(Batch *batch, int64_t index, bool has_run) {
  const Problem *problem = batch->evaluator->problem;
  if (index < 0 || index >= batch->count || batch->is_written[index] ||
      bl_ended(batch->evaluator->control))
    return;
  double *row = problem->journal->row;
  memcpy(row, batch->values + index * (1 + problem->m), (size_t)(1 + problem->m) * sizeof *row);
  const bool evaluated = is_whole(batch->evaluator, batch->outputs, row);
  if (!evaluated && !has_run) return;
  batch->is_written[index] = true;
  write_values(batch->evaluator, batch->outputs, batch->points + index * problem->n, row,
               evaluated);
}

static void finish_point(void *batch, int64_t index) { keep_point(batch, index, true); }

static bool journal_batch(Evaluator *evaluator, Outputs outputs, int64_t count,
                          const double *points, double *values) {
  const Problem *problem = evaluator->problem;
  const int64_t n = problem->n, width = 1 + problem->m;
  Journal *journal = problem->journal;
  Arena arena = {0};
  Batch batch = {evaluator,
                 outputs,
                 0,
                 BL_TAKE(&arena, double, count *n),
                 BL_TAKE(&arena, double, count *width),
                 BL_TAKE(&arena, int64_t, count),
                 BL_TAKE(&arena, bool, count)};
  bool called = bl_memory_held(evaluator->control, &arena);
  for (int64_t k = 0; called && k < count; k++) {
    const Record *record = replay_values(evaluator, outputs, points + k * n);
    if (record) memcpy(values + k * width, record->numbers, (size_t)width * sizeof *values);
    if (record) continue;
    memcpy(batch.points + batch.count * n, points + k * n, (size_t)n * sizeof *points);
    batch.places[batch.count++] = k;
  }
  journal->finish_point = finish_point;
  journal->batch = &batch;
  if (called && batch.count > 0) {
    journal->simulated_at = 0;
    called =
        may_call(evaluator) && bl_call_batch(evaluator, batch.count, batch.points, batch.values);
  }
  journal->batch = NULL;
  /* A batch that runs out of time may leave points out, and those have not failed. */
  const bool is_in_time = bl_clock() < evaluator->control->deadline;
  for (int64_t k = 0; called && k < batch.count; k++) {
    keep_point(&batch, k, is_in_time);
    memcpy(values + batch.places[k] * width, batch.values + k * width,
           (size_t)width * sizeof *values);
  }
  bl_arena_release(&arena);
  return called && !bl_ended(evaluator->control);
}

static void evaluate_batch(Evaluator *evaluator, Outputs outputs, int64_t count,
                           const double *points, double *values, bool *evaluated) {
  const Problem *problem = evaluator->problem;
  for (int64_t k = 0; k < count; k++)
    if (!bl_admit(evaluator, points + k * problem->n)) return;
  if (bl_ended(evaluator->control)) return;
  count_values(evaluator, OUTPUTS_ALL, count);
  if (!(problem->journal ? journal_batch(evaluator, outputs, count, points, values)
                         : bl_call_batch(evaluator, count, points, values)))
    return;
  bool has_all = true;
  for (int64_t k = 0; k < count; k++, values += 1 + problem->m) {
    evaluated[k] = is_whole(evaluator, outputs, values) &&
                   !is_behind_wall(evaluator, outputs, values + 1) &&
                   !is_penalty(evaluator, outputs, points + k * problem->n, values);
    if (evaluated[k]) level_idle_rows(evaluator, outputs, values + 1);
    if (evaluated[k])
      note_best(evaluator, outputs, points + k * problem->n, values[0], values + 1);
    else
      bl_format(evaluator->failure, sizeof evaluator->failure,
                "the batch callback gave NaN or infinity");
    has_all &= evaluated[k];
  }
  if (!has_all) bl_poll(evaluator->control);
}

void bl_evaluate_points(Evaluator *evaluator, Outputs outputs, int64_t count, const double *points,
                        double *values, bool *evaluated) {
  const Problem *problem = evaluator->problem;
  memset(evaluated, 0, (size_t)count * sizeof *evaluated);
  /* Some of a set of points are of no use without the rest. */
  if (count > 1 && !bl_affords(evaluator, count)) return;
  if (problem->batch && count > 1) {
    evaluate_batch(evaluator, outputs, count, points, values, evaluated);
    return;
  }
  for (int64_t k = 0; k < count; k++, points += problem->n, values += 1 + problem->m)
    evaluated[k] = bl_evaluate_values(evaluator, outputs, points, values, values + 1);
}

typedef struct {
  RecordKind kind;
  int64_t count, *counter;
  double weight;
  const double *y;
} Derivative;

static bool call_derivative(Evaluator *evaluator, Derivative wanted, const double *x, double *out) {
  if (wanted.kind == RECORD_HESSIAN)
    return bl_call_hessian(evaluator, x, wanted.weight, wanted.y, out);
  return (wanted.kind == RECORD_GRADIENT ? bl_call_gradient : bl_call_jacobian)(evaluator, x, out);
}

static bool evaluate_derivative(Evaluator *evaluator, Derivative wanted, const double *x,
                                double *out) {
  Journal *journal = evaluator->problem->journal;
  if (!journal || (wanted.kind == RECORD_GRADIENT && !evaluator->problem->gradient))
    return call_derivative(evaluator, wanted, x, out);
  if (bl_ended(evaluator->control) || (wanted.kind != RECORD_HESSIAN && !bl_admit(evaluator, x)))
    return false;
  const Record *record = bl_replay(journal, wanted.kind, x, 0, wanted.count);
  if (record) {
    ++*wanted.counter;
    if (!record->failed) memcpy(out, record->numbers, (size_t)wanted.count * sizeof *out);
    return is_usable(evaluator, record);
  }
  if (!may_call(evaluator)) {
    memcpy(journal->lacking_at, x, (size_t)journal->n * sizeof *x);
    journal->lacks_derivative = true;
    return false;
  }
  /* An adjoint needs the state that the values left behind. */
  if (journal->is_behind && journal->simulated_at != place_of(evaluator, x)) {
    const EvaluationCounts counts = evaluator->counts;
    simulate(evaluator, OUTPUTS_ALL, x, journal->row, journal->row + 1);
    evaluator->counts = counts;
  }
  journal->is_behind = false;
  const bool evaluated = call_derivative(evaluator, wanted, x, out);
  if (bl_ended(evaluator->control)) return false;
  write_record(evaluator, (Record){.kind = wanted.kind,
                                   .failed = !evaluated,
                                   .x = x,
                                   .numbers = out,
                                   .count = evaluated ? wanted.count : 0});
  return evaluated && !bl_ended(evaluator->control);
}

bool bl_evaluate_afresh(Evaluator *evaluator, RecordKind kind, const double *x, double *out) {
  return kind == RECORD_VALUES ? simulate(evaluator, OUTPUTS_ALL, x, out, out + 1)
                               : call_derivative(evaluator, (Derivative){.kind = kind}, x, out);
}

bool bl_evaluate_gradient(Evaluator *evaluator, const double *x, double *g) {
  const Problem *problem = evaluator->problem;
  if (!evaluate_derivative(
          evaluator,
          (Derivative){RECORD_GRADIENT, problem->n, &evaluator->counts.gradient, 0, NULL}, x, g))
    return false;
  evaluator->seen.has_gradient = problem->gradient && evaluator->seen.gradient;
  if (evaluator->seen.has_gradient)
    memcpy(evaluator->seen.gradient, g, (size_t)problem->n * sizeof *g);
  return true;
}

bool bl_evaluate_jacobian(Evaluator *evaluator, const double *x, double *values) {
  const Triplets *pattern = &evaluator->problem->jacobian;
  if (!evaluate_derivative(
          evaluator,
          (Derivative){RECORD_JACOBIAN, pattern->count, &evaluator->counts.jacobian, 0, NULL}, x,
          values))
    return false;
  for (int64_t k = 0; evaluator->has_idle_rows && k < pattern->count; k++)
    if (evaluator->idle_bands[pattern->rows[k]] > 0) values[k] = 0;
  return true;
}

bool bl_evaluate_hessian(Evaluator *evaluator, const double *x, double weight, const double *y,
                         double *values) {
  return evaluate_derivative(evaluator,
                             (Derivative){RECORD_HESSIAN, evaluator->problem->hessian.count,
                                          &evaluator->counts.hessian, weight, y},
                             x, values);
}
