#include "api/journal_check.h"

#include <math.h>
#include <stdlib.h>

#include "api/journal_earlier.h"
#include "base/parameters.h"
#include "driver/presolved.h"
#include "problem/comparison.h"

/* A simulation may fail now and then, but not this often in a row. */
enum { MOST_FAILURES = 3 };
/* The start's, and those of the file's records and of the user's arrays. */
enum { MOST_FRESH = 1 + 2 * MOST_COMPARED_SITES * COMPARED_KINDS * MOST_COMPARED_DRAWS };

typedef struct {
  JournalFile *file;
  const Problem *problem;
  Control control;
  Evaluator evaluator;
  Comparison comparison;
  double *levels, *guesses;
  Record fresh[MOST_FRESH];
  int fresh_count;
} Check;

static int64_t width_of(const Problem *problem, RecordKind kind) {
  if (kind == RECORD_GRADIENT) return problem->gradient ? problem->n : 0;
  if (kind == RECORD_JACOBIAN) return problem->jacobian_values ? problem->jacobian.count : 0;
  return 1 + problem->m;
}

/* An adjoint is right only after the values at its point, so only such derivatives count. */
static void gather(const Problem *problem, const Record *records, int64_t count, const double *x,
                   Draws draws[COMPARED_KINDS]) {
  for (int kind = 0; kind < COMPARED_KINDS; kind++) draws[kind].count = 0;
  bool has_state = false;
  for (int64_t k = 0; k < count; k++) {
    const Record *record = &records[k];
    const bool is_here = bl_is_at(record, x, problem->n);
    if (record->kind == RECORD_VALUES) has_state = is_here && bl_is_whole(record);
    if (!is_here || !has_state || record->kind > RECORD_JACOBIAN || record->count == 0 ||
        record->count != width_of(problem, record->kind))
      continue;
    Draws *own = &draws[record->kind];
    if (own->count < MOST_COMPARED_DRAWS) own->records[own->count++] = record;
  }
}

/* The next fresh record, which counts once `fresh_count` has grown. */
static const Record *evaluate(Check *check, RecordKind kind, const double *x) {
  const int64_t count = width_of(check->problem, kind);
  double *numbers = BL_TAKE(&check->file->arena, double, count);
  if (!bl_memory_held(&check->control, &check->file->arena)) return NULL;
  const bool failed = !bl_evaluate_afresh(&check->evaluator, kind, x, numbers);
  for (int64_t k = 0; failed && k < count; k++) numbers[k] = NAN;
  check->fresh[check->fresh_count] = (Record){
      .kind = kind, .failed = failed, .x = x, .numbers = numbers, .count = count, .is_fresh = true};
  return bl_ended(&check->control) ? NULL : &check->fresh[check->fresh_count];
}

/* Brings the site's fresh draws of each recorded kind up to that many. */
static void draw(Check *check, Site *site, int draws) {
  gather(check->problem, check->fresh, check->fresh_count, site->x, site->fresh);
  for (RecordKind kind = 0; kind < (RecordKind)COMPARED_KINDS; kind++) {
    if (site->old[kind].count == 0 || site->fresh[kind].count >= draws) continue;
    const Record *record = evaluate(check, kind, site->x);
    for (int k = 1; k < MOST_FAILURES && record && record->failed; k++)
      record = evaluate(check, kind, site->x);
    if (!record) return;
    if (record->failed) {
      /* A lost licence is no reason to give up the records. */
      char cause[MESSAGE_SIZE];
      bl_fail(cause, BALLAST_OK,
              "a point that worked before now fails, as %s; if the functions have changed, do "
              "without the earlier simulations",
              check->evaluator.failure);
      if (check->file->disk.is_open) bl_disk_refuse(&check->file->disk, cause);
      bl_end(&check->control, BALLAST_EVALUATION_FAILED, "%s", cause);
      return;
    }
    check->fresh_count++;
    site->fresh[kind].records[site->fresh[kind].count++] = record;
  }
}

static void draw_again(Check *check, Site *site) {
  if (site->fresh[RECORD_VALUES].count < MOST_COMPARED_DRAWS)
    draw(check, site, site->fresh[RECORD_VALUES].count + 1);
}

static Likeness worst_site(const Comparison *comparison) {
  Likeness worst = SAME;
  for (int k = 0; k < comparison->site_count; k++) {
    const Likeness likeness = bl_compare(comparison, &comparison->sites[k]);
    if (likeness > worst) worst = likeness;
  }
  return worst;
}

/* The first three draws end at the last site, so that an adjoint finds its state there. Later ones
 * go to and fro, which also shows the noise of a simulation that starts from its last state. */
static bool has_changed(Check *check) {
  Comparison *comparison = &check->comparison;
  if (comparison->site_count == 0) return false;
  Site *first = comparison->sites, *last = first + comparison->site_count - 1;
  draw(check, first, 1);
  const bool repeats_first = first != last && bl_compare(comparison, first) == FAR_OFF;
  if (repeats_first) draw_again(check, first);
  draw(check, last, 1);
  if (!repeats_first && worst_site(comparison) != SAME) draw_again(check, last);
  while (!bl_ended(&check->control)) {
    const Likeness worst = worst_site(comparison);
    if (worst == SAME || worst == CHANGED) return worst == CHANGED;
    for (Site *site = first; site <= last; site++) draw_again(check, site);
  }
  return false;
}

static void add_site(Check *check, const Record *record) {
  Comparison *comparison = &check->comparison;
  if (!record || comparison->site_count == MOST_COMPARED_SITES ||
      (comparison->site_count > 0 && bl_is_at(record, comparison->sites[0].x, comparison->n)))
    return;
  Site *site = &comparison->sites[comparison->site_count++];
  *site = (Site){.x = record->x};
  gather(check->problem, comparison->records, comparison->count, site->x, site->old);
}

/* Among the records with all values. A user's may lie where the functions must not run. */
static bool can_repeat(const Problem *problem, const Record *record) {
  for (int64_t j = 0; j < problem->n; j++)
    if (record->x[j] < problem->x_lower[j] || record->x[j] > problem->x_upper[j]) return false;
  return bl_is_whole(record);
}

static const Record *nearest_record(const Check *check, const double *x) {
  const Comparison *comparison = &check->comparison;
  const Record *nearest = NULL;
  double least = INFINITY;
  for (int64_t k = 0; k < comparison->count; k++) {
    const Record *record = &comparison->records[k];
    double squares = 0;
    for (int64_t j = 0; j < comparison->n; j++) squares += pow(record->x[j] - x[j], 2);
    if ((nearest && !(squares < least)) || !can_repeat(check->problem, record)) continue;
    nearest = record;
    least = squares;
  }
  return nearest;
}

static double violation_of(const Problem *problem, const Record *record) {
  double violation = 0;
  for (int64_t i = 0; i < problem->m; i++)
    violation = fmax(violation, fmax(problem->c_lower[i] - record->numbers[1 + i],
                                     record->numbers[1 + i] - problem->c_upper[i]));
  return violation;
}

static int by_size(const void *a, const void *b) {
  return (*(const double *)a > *(const double *)b) - (*(const double *)a < *(const double *)b);
}

/* Where other runs got to: their last gradient, or else the lowest f among the quarter of the
 * points that violate the constraints least. */
static const Record *best_record(Check *check) {
  const Problem *problem = check->problem;
  const Record *records = check->comparison.records, *best = NULL;
  const int64_t count = check->comparison.count;
  for (int64_t k = count - 1; k >= 0; k--)
    if (records[k].kind == RECORD_GRADIENT) return nearest_record(check, records[k].x);
  double *violations = BL_TAKE(&check->file->arena, double, count);
  if (!bl_memory_held(&check->control, &check->file->arena)) return NULL;
  size_t usable = 0;
  for (int64_t k = 0; k < count; k++)
    if (can_repeat(problem, &records[k])) violations[usable++] = violation_of(problem, &records[k]);
  qsort(violations, usable, sizeof *violations, by_size);
  for (int64_t k = 0; k < count; k++)
    if (can_repeat(problem, &records[k]) &&
        violation_of(problem, &records[k]) <= violations[usable / 4] &&
        (!best || records[k].numbers[0] < best->numbers[0]))
      best = &records[k];
  return best;
}

static void raise_level(double *levels, int64_t m, int kind, int64_t output, double level) {
  const int64_t index = kind == BALLAST_VALUES ? output : m + 1 + (output > 0);
  levels[index] = fmax(levels[index], level);
}

static void take_stated_levels(Check *check, const Settings *settings) {
  const NoiseLevels *noise = &settings->noise;
  const double options[2][2] = {{noise->f, noise->c}, {noise->g, noise->jac}};
  for (int kind = 0; kind < 2; kind++) {
    const double *given = check->problem->noise[kind].absolute;
    for (int64_t k = 0; k <= check->problem->m; k++)
      raise_level(check->levels, check->problem->m, kind, k,
                  given ? given[k] : options[kind][k > 0]);
  }
}

/* Replays the run in silence, to learn the noise that it has measured, and the point from which it
 * goes on or which it returns. */
static const Record *rehearse(Check *check, Settings settings, Report *report) {
  Problem problem = *check->problem;
  Journal *journal = problem.journal;
  problem.adviser = (Adviser){0};
  problem.ordering = NULL;
  settings.max_time /= 2;
  journal->is_rehearsal = true;
  bl_presolve_and_solve(&problem, &settings, (Observer){0}, report);
  journal->is_rehearsal = journal->is_behind = false;
  bl_index_journal(journal);
  const bool has_ended = report->status != BALLAST_STOPPED &&
                         report->status != BALLAST_TIME_LIMIT &&
                         report->status != BALLAST_ITERATION_LIMIT;
  for (int kind = 0; kind < 2; kind++)
    for (int64_t k = 0; k <= problem.m; k++)
      raise_level(has_ended ? check->levels : check->guesses, problem.m, kind, k,
                  report->levels[kind * (1 + problem.m) + k]);
  if (report->status == BALLAST_TIME_LIMIT) return NULL;
  return nearest_record(check, journal->lacks_derivative ? journal->lacking_at : report->x);
}

static void compare_with(Check *check, const Record *records, int64_t count) {
  check->comparison = (Comparison){.n = check->problem->n,
                                   .m = check->problem->m,
                                   .records = records,
                                   .count = count,
                                   .levels = check->levels,
                                   .guesses = check->guesses};
}

static bool has_begun(const Journal *journal) {
  return journal->count > 0 && !journal->records[journal->count - 1].is_foreign;
}

static void end_unless(Check *check, bool was_kept) {
  if (!was_kept && bl_memory_held(&check->control, &check->file->arena))
    bl_end(&check->control, BALLAST_STOPPED, "%s", check->file->disk.failure);
}

/* Gives the number of records that it has set aside. */
static int64_t check_file(Check *check, const Settings *settings, Report *report,
                          const double *start) {
  Journal *journal = check->problem->journal;
  const int64_t count = journal->count;
  compare_with(check, journal->records, count);
  if (start) add_site(check, nearest_record(check, start));
  if (has_begun(journal)) add_site(check, rehearse(check, *settings, report));
  if (start) add_site(check, best_record(check));
  if (!has_changed(check)) return 0;
  journal->count = 0;
  end_unless(check,
             bl_journal_add(check->file, NULL, 0) &&
                 journal->write(journal->file, &(Record){.kind = RECORD_CHANGED,
                                                         .x = check->comparison.sites[0].x}));
  return count;
}

/* Likewise. */
static int64_t check_arrays(Check *check, const ballast_solver *solver, const double *start) {
  int64_t count = 0;
  const Record *records = bl_earlier_records(check->file, solver, &count);
  end_unless(check, records);
  if (!records) return 0;
  compare_with(check, records, count);
  add_site(check, nearest_record(check, start));
  add_site(check, best_record(check));
  if (has_changed(check)) return count;
  if (!bl_ended(&check->control))
    end_unless(check, bl_keep_earlier_records(check->file, records, count));
  return 0;
}

Control bl_journal_check(JournalFile *file, ballast_solver *solver, const Settings *settings,
                         bool is_sequel) {
  const Problem *problem = file->format.problem;
  Journal *journal = &file->journal;
  /* What an earlier solve of the same run could use, it has checked. */
  if (!problem || !file->replays || (is_sequel && !has_begun(journal))) return (Control){0};
  Check check = {.file = file,
                 .problem = problem,
                 .control = {.comm = &problem->comm, .deadline = INFINITY},
                 .evaluator = {.problem = problem, .control = &check.control},
                 .levels = BL_TAKE(&file->arena, double, problem->m + 3),
                 .guesses = BL_TAKE(&file->arena, double, problem->m + 3)};
  double *start = BL_TAKE(&file->arena, double, problem->n);
  if (!bl_memory_held(&check.control, &file->arena)) return check.control;
  bl_clamp_start(problem, start);
  take_stated_levels(&check, settings);
  const bool keeps_start =
      solver->has_simulated_start && !has_begun(journal) && evaluate(&check, RECORD_VALUES, start);
  solver->has_simulated_start = false;
  check.fresh_count = keeps_start;
  int64_t stale = check_file(&check, settings, &solver->report, is_sequel ? NULL : start);
  if (!has_begun(journal) && !bl_ended(&check.control))
    stale += check_arrays(&check, solver, start);
  solver->stale_records += stale;
  /* Beside records that stay, a further draw would change the path of the run that replays them. */
  const int kept = stale > 0 ? check.fresh_count : keeps_start;
  for (int k = 0; k < kept && !bl_ended(&check.control); k++)
    end_unless(&check, journal->write(journal->file, &check.fresh[k]));
  if (!bl_ended(&check.control)) end_unless(&check, bl_journal_add(file, check.fresh, kept));
  return check.control;
}
