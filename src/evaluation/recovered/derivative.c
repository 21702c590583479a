#include "evaluation/recovered/derivative.h"

#include <float.h>
#include <math.h>

#include "base/parameters.h"
#include "linalg/vector.h"

static bool multiply(void *context, bool transpose, const double *in, double *out) {
  const Recoverable *matrix = context;
  const Site *at = &matrix->site;
  if (bl_poll(at->evaluator->control)) return false;
  if (matrix->is_hessian)
    return bl_evaluate_hessian_product(at->evaluator, at->x, at->weight, at->y, in, out);
  return (transpose ? bl_evaluate_transpose_product : bl_evaluate_jacobian_product)(at->evaluator,
                                                                                    at->x, in, out);
}

bool bl_recoverable_create(Recoverable *matrix, Evaluator *own, bool is_hessian, double megabytes) {
  const int64_t n = own->problem->n, rows = is_hessian ? n : own->problem->m;
  const int64_t longer = rows > n ? rows : n;
  *matrix = (Recoverable){.is_hessian = is_hessian,
                          .own = own,
                          .most_entries = 1e6 * megabytes / ENTRY_BYTES,
                          .precision = CHECK_ROOM * DBL_EPSILON};
  Arena *arena = &matrix->arena;
  matrix->box = (BlackBox){rows,
                           n,
                           is_hessian,
                           multiply,
                           matrix,
                           BL_TAKE(arena, double, longer),
                           BL_TAKE(arena, double, longer)};
  matrix->probe = BL_TAKE(arena, double, n);
  matrix->misses = BL_TAKE(arena, double, rows);
  matrix->terms = BL_TAKE(arena, double, rows);
  matrix->row_errors = BL_TAKE(arena, double, rows);
  matrix->is_suspect = BL_TAKE(arena, bool, rows);
  return !arena->failed;
}

void bl_recoverable_release(Recoverable *matrix) {
  bl_arena_release(&matrix->arena);
  bl_arena_release(&matrix->patterns[0]);
  bl_arena_release(&matrix->patterns[1]);
}

/* One more product is the check. The factors fill a block for each row at least. Nothing shows what
 * a product costs the user, so only the Krylov method's vectors count for it. */
static double price(const Recoverable *matrix, double colours, double entries) {
  const Problem *problem = matrix->own->problem;
  const double rows = (double)matrix->box.rows;
  const double factors =
      fmax(matrix->factor_work, DENSE_FLOP * entries * fmin(entries / rows, rows));
  return colours + 1 +
         (WORK_OF_CALL + WORK_OF_ASSEMBLY * entries + factors) /
             (WORK_OF_CG * (double)(problem->n + problem->m));
}

double bl_price_of_entries(const Recoverable *matrix) {
  return price(matrix, (double)bl_count_colours(&matrix->compression),
               (double)matrix->compression.pattern.count);
}

/* The change itself costs the derivatives at a point or two. */
static double price_by_rows(const Recoverable *matrix, double row_entries, double matrices) {
  const double rows = (double)matrix->box.rows;
  if (row_entries * rows > matrix->most_entries) return INFINITY;
  return fmax(matrix->least_search, bl_search_price(&matrix->box, row_entries)) +
         (matrices + 1) * price(matrix, fmin(row_entries, rows), row_entries * rows);
}

/* The golden ratio spreads the samples evenly, and in step with no grid. */
static double sample_row(Recoverable *matrix) {
  static const double GOLDEN = 0.6180339887498949;
  const BlackBox *box = &matrix->box;
  const double place = fmod((double)++matrix->samples * GOLDEN, 1);
  if (!bl_probe_row(box, (int64_t)(place * (double)box->rows))) return (double)box->columns;
  double entries = 0;
  for (int64_t j = 0; j < box->columns; j++) entries += box->out[j] != 0;
  return entries;
}

bool bl_entries_would_pay(Recoverable *matrix, Site site, double products, double matrices) {
  matrix->site = site;
  matrix->spent = products;
  matrix->rate = products / fmax(matrices, 1);
  if (matrix->has_pattern) return products >= (matrices + 1) * bl_price_of_entries(matrix);
  double entries = 0, needed = price_by_rows(matrix, 0, matrices);
  if (products < needed) return false;
  for (int k = 0; k < SAMPLED_ROWS && needed <= products; k++) {
    entries += sample_row(matrix) / SAMPLED_ROWS;
    needed = price_by_rows(matrix, entries, matrices);
  }
  /* The sample may have met one of a few dense rows, so another follows in time. */
  if (needed > products && matrix->due == 0)
    bl_note_event(site.evaluator->control, EVENT_PRODUCTS_KEPT);
  matrix->due = 2 * products;
  return needed <= products;
}

void bl_review_products(Recoverable *matrix, Site site) {
  if (!matrix) return;
  const EvaluationCounts *counts = &site.evaluator->counts;
  /* Beside constraints, the Hessian's entries save whole steps as well. */
  const double worth = site.evaluator->problem->m > 0 ? COMPOSITE_STEPS : 1;
  const double products = matrix->is_hessian ? worth * (double)counts->hessian_products
                                             : (double)counts->jacobian_products;
  const double matrices = (double)(matrix->is_hessian ? counts->hessian : counts->jacobian);
  /* The search takes a point, and so does the next solve's start. */
  if (products < matrix->due || !bl_has_spare_points(site.evaluator, 2) ||
      !bl_entries_would_pay(matrix, site, products, matrices) || bl_ended(site.evaluator->control))
    return;
  matrix->has_ended_solve = true;
  bl_end(site.evaluator->control, BALLAST_STOPPED, "entries would cost less than products");
}

/* Adds to the pattern what those rows have beyond it. */
static PatternOutcome extend_pattern(Recoverable *matrix, const bool *rows) {
  __attribute__((cleanup(bl_arena_release))) Arena arena = {0};
  const Allowance allowance = {SEARCH_ROOM * matrix->spent, matrix->most_entries};
  const Triplets known = matrix->compression.pattern;
  Triplets found;
  PatternOutcome outcome = bl_find_pattern(&arena, &matrix->box, rows, allowance, &known, &found);
  if (outcome == PATTERN_FOUND && matrix->has_pattern && found.count == known.count) return outcome;
  Compression compression;
  if (outcome == PATTERN_FOUND && !bl_plan_compression(&compression, &arena, &matrix->box, found))
    outcome = PATTERN_TOO_DEAR;
  if (outcome == PATTERN_TOO_DEAR) {
    matrix->has_pattern = false;
    matrix->least_search = allowance.products;
  }
  if (outcome != PATTERN_FOUND) return outcome;
  matrix->compression = compression;
  matrix->has_pattern = true;
  const Arena oldest = matrix->patterns[1];
  matrix->patterns[1] = matrix->patterns[0];
  matrix->patterns[0] = arena;
  arena = oldest;
  return outcome;
}

bool bl_seek_pattern(Recoverable *matrix, Site site) {
  matrix->site = site;
  return extend_pattern(matrix, NULL) == PATTERN_FOUND;
}

/* Compares a random product with that of the entries. False if it fails. */
static bool find_misses(Recoverable *matrix, const double *values) {
  const BlackBox *box = &matrix->box;
  const Triplets *pattern = &matrix->compression.pattern;
  const Space columns = {box->columns, box->columns, &(Communicator){0}, NULL};
  double *probe = matrix->probe;
  bl_fill_random((Vec){probe, &columns}, 61);
  for (int64_t j = 0; j < box->columns; j++)
    probe[j] = (probe[j] + copysign(1, probe[j])) * fmax(1, fabs(matrix->site.x[j]));
  if (!multiply(matrix, false, probe, matrix->misses)) return false;
  for (int64_t i = 0; i < box->rows; i++) matrix->terms[i] = 0;
  for (int64_t k = 0; k < pattern->count; k++) {
    const int32_t ends[] = {pattern->rows[k], pattern->columns[k]};
    for (int turn = 0; turn <= (box->is_symmetric && ends[0] != ends[1]); turn++) {
      const double term = values[k] * probe[ends[!turn]];
      matrix->misses[ends[turn]] -= term;
      matrix->terms[ends[turn]] += fabs(term);
    }
  }
  return true;
}

static bool mark_suspects(Recoverable *matrix) {
  bool any = false;
  for (int64_t i = 0; i < matrix->box.rows; i++)
    any |= matrix->is_suspect[i] =
        fabs(matrix->misses[i]) > matrix->precision * matrix->terms[i] + matrix->row_errors[i];
  return any;
}

/* Misses with no entry behind them are the products' own errors: of all rows, as in single
 * precision, or of one whose terms cancel. */
static void learn_errors(Recoverable *matrix) {
  double logarithms = 0, count = 0;
  for (int64_t i = 0; i < matrix->box.rows; i++) {
    if (!(matrix->terms[i] > 0)) continue;
    logarithms += log(fmax(fabs(matrix->misses[i]) / matrix->terms[i], DBL_EPSILON));
    count++;
  }
  if (count > 0) matrix->precision = fmax(matrix->precision, CHECK_ROOM * exp(logarithms / count));
  mark_suspects(matrix);
  for (int64_t i = 0; i < matrix->box.rows; i++)
    if (matrix->is_suspect[i]) matrix->row_errors[i] = CHECK_ROOM * fabs(matrix->misses[i]);
}

static bool recover_and_check(Recoverable *matrix, double *values) {
  const Site *at = &matrix->site;
  const int64_t count = matrix->compression.pattern.count;
  if (!(matrix->is_hessian ? bl_announce_hessian(at->evaluator, at->x, at->weight, at->y)
                           : bl_announce_jacobian(at->evaluator, at->x)) ||
      !bl_recover_entries(&matrix->compression, &matrix->box, values) ||
      !find_misses(matrix, values))
    return false;
  if (!mark_suspects(matrix)) return true;
  if (extend_pattern(matrix, matrix->is_suspect) == PATTERN_FAILED) return false;
  matrix->has_ended_solve = !matrix->has_pattern || matrix->compression.pattern.count > count;
  if (!matrix->has_ended_solve) learn_errors(matrix);
  return !matrix->has_ended_solve;
}

/* A callback runs in the host's floating-point modes. */
static int recover(Recoverable *matrix, Site site, double *values) {
  FloatModes *host = matrix->own->problem->host_modes;
  matrix->site = site;
  if (host) bl_float_enter(host);
  const bool recovered = recover_and_check(matrix, values);
  if (host) bl_float_leave(host);
  if (matrix->has_ended_solve || bl_ended(matrix->own->control)) return BALLAST_STOP;
  return recovered ? 0 : BALLAST_REFUSE;
}

int bl_recover_jacobian(const double *x, double *out, void *data) {
  Recoverable *matrix = data;
  return recover(matrix, (Site){.evaluator = matrix->own, .x = x}, out);
}

int bl_recover_hessian(const double *x, double weight, const double *y, double *out, void *data) {
  Recoverable *matrix = data;
  return recover(matrix, (Site){matrix->own, x, y, weight}, out);
}
