#include "driver/recovered.h"

#include <math.h>
#include <string.h>
#include <unistd.h>

#include "base/parameters.h"
#include "driver/presolved.h"
#include "driver/sequel.h"
#include "evaluation/recovered/derivative.h"
#include "evaluation/states/block.h"
#include "linear/assembled.h"

typedef struct {
  const Problem *given;
  const Settings *settings;
  Observer observer;
  Arena arena;
  Control control;
  Evaluator evaluator; /* for all that no solve counts */
  Recoverable jacobian, hessian;
  bool may_recover_jacobian, may_recover_hessian;
  bool is_regularized; /* the present solve */
  double megabytes;
  Report earlier; /* the work of the solves before this one, and the events to announce */
  Report last;    /* that was shown, with its point; its iterations are -1 at first */
  struct {
    double *x, *y, mu;
    bool has_moved, is_warm;
  } start;                               /* of the next solve */
  double *near, *weights, *c, *gradient; /* where patterns are sought */
} Forms;

/* The options that name a method for products, and the user's aids to one, ask for that method. But
 * a state solver's cost grows with the mesh once the states are constrained. */
static bool is_open_to_entries(const Problem *problem, const Settings *settings) {
  return !problem->comm.reduce && !problem->create_kkt &&
         (!problem->states.solve || bl_constrains_states(problem)) && !problem->projection_apply &&
         settings->preset != PRESET_PAPER && settings->step != STEP_RULE_CG &&
         settings->projection != PROJECTION_KRYLOV;
}

static bool may_recover_hessian(const Problem *problem, const Settings *settings) {
  return problem->hessian_multiply && !problem->hessian_preconditioner && !problem->inner_solve &&
         (settings->hessian == HESSIAN_AUTO || settings->hessian == HESSIAN_EXACT) &&
         settings->preconditioner == PRECONDITIONER_AUTO && bl_is_enabled(EVENT_HESSIAN_RECOVERED);
}

/* The user has asked for no factors, so they must not exhaust the machine either. */
static double megabytes_for_factors(const Settings *settings) {
  const double installed = 1e-6 * (double)sysconf(_SC_PHYS_PAGES) * (double)sysconf(_SC_PAGESIZE);
  return installed > 0 ? fmin(settings->max_memory, MEMORY_SHARE * installed)
                       : settings->max_memory;
}

double bl_megabytes_for_entries(const Problem *problem, const Settings *settings) {
  return is_open_to_entries(problem, settings) ? megabytes_for_factors(settings) : 0;
}

static bool create(Forms *forms) {
  const int64_t n = forms->given->n, m = forms->given->m;
  Arena *arena = &forms->arena;
  forms->control =
      (Control){.comm = &forms->given->comm, .deadline = bl_clock() + forms->settings->max_time};
  forms->evaluator = (Evaluator){.problem = forms->given, .control = &forms->control};
  forms->megabytes = megabytes_for_factors(forms->settings);
  forms->last = bl_room_for_point(arena, n, m);
  forms->last.iterations = -1;
  double **over_x[] = {&forms->start.x, &forms->near, &forms->gradient};
  double **over_c[] = {&forms->start.y, &forms->weights, &forms->c};
  for (int k = 0; k < 3; k++) {
    *over_x[k] = BL_TAKE(arena, double, n);
    *over_c[k] = BL_TAKE(arena, double, m);
  }
  return !arena->failed &&
         bl_recoverable_create(&forms->jacobian, &forms->evaluator, false, forms->megabytes) &&
         bl_recoverable_create(&forms->hessian, &forms->evaluator, true, forms->megabytes);
}

static void release(Forms *forms) {
  bl_recoverable_release(&forms->jacobian);
  bl_recoverable_release(&forms->hessian);
  bl_arena_release(&forms->arena);
}

/* The Hessian's entries are of use only beside the Jacobian's. */
static bool is_hessian_watched(const Forms *forms) {
  return forms->may_recover_hessian &&
         (forms->jacobian.has_entries || forms->given->m == 0 || !forms->given->jacobian_multiply);
}

static Problem present_form(Forms *forms) {
  Problem problem = *forms->given;
  if (forms->may_recover_jacobian) problem.recoverable_jacobian = &forms->jacobian;
  if (is_hessian_watched(forms)) problem.recoverable_hessian = &forms->hessian;
  if (forms->jacobian.has_entries) {
    problem.jacobian = forms->jacobian.compression.pattern;
    problem.jacobian_values = bl_recover_jacobian;
    problem.jacobian_setup = NULL;
    problem.jacobian_multiply = problem.jacobian_transpose = NULL;
    problem.states.solve = NULL;
  }
  if (forms->hessian.has_entries && is_hessian_watched(forms)) {
    problem.hessian = forms->hessian.compression.pattern;
    problem.hessian_values = bl_recover_hessian;
    problem.hessian_setup = NULL;
    problem.hessian_multiply = NULL;
    problem.hessian_diagonal = NULL;
  }
  if (forms->start.has_moved) {
    problem.x_start = forms->start.x;
    problem.y_start = forms->start.is_warm ? forms->start.y : NULL;
    problem.z_start = NULL;
  }
  return problem;
}

/* A solve counts its calls for entries and their time, but not the products behind them. */
static void add_other_work(const Forms *forms, Report *report) {
  const EvaluationCounts *own = &forms->evaluator.counts;
  bl_add_earlier_work(report, &forms->earlier);
  bl_add_earlier_work(report, &(Report){.evaluations = {.jacobian_products = own->jacobian_products,
                                                        .hessian_products = own->hessian_products},
                                        .jacobian_products = own->jacobian_products,
                                        .hessian_products = own->hessian_products});
}

/* A solve that is ended returns its best point, which may lie some steps back. */
static void remember(Forms *forms, const Report *report) {
  bl_copy_point(&forms->last, report, forms->given);
  forms->last.iterations = report->iterations;
  forms->last.phase = report->phase;
  forms->last.barrier = report->barrier;
}

static bool observe(const Report *inner, void *context) {
  Forms *forms = context;
  Report report = *inner;
  add_other_work(forms, &report);
  report.events = bl_events_union(report.events, forms->earlier.events);
  forms->earlier.events = report.events;
  forms->is_regularized |= bl_has_event(inner->events, EVENT_REGULARIZED);
  if (inner->iterations == 0 && forms->earlier.iterations == forms->last.iterations) return false;
  forms->earlier.events = (Events){0};
  remember(forms, &report);
  return forms->observer.wants_stop && forms->observer.wants_stop(&report, forms->observer.context);
}

/* An entry can vanish at a start or a solution, but hardly at a random point nearby. The values
 * come first, since an adjoint needs the state that they leave behind. */
static bool visit(Forms *forms, const double *x, double reach) {
  const Problem *given = forms->given;
  Evaluator *evaluator = &forms->evaluator;
  const Space x_space = bl_space(&given->comm, given->n),
              c_space = bl_space(&given->comm, given->m);
  double *near = forms->near, f;
  bl_fill_random((Vec){near, &x_space}, 62);
  for (int64_t j = 0; j < given->n; j++) {
    const double up = given->x_upper[j] - x[j], down = x[j] - given->x_lower[j];
    const double size = fmin(fabs(x[j]) > reach * reach ? fabs(x[j]) : 1, fmax(up, down));
    near[j] = x[j] + (up >= down ? reach : -reach) * (2 + near[j]) * size;
  }
  bl_fill_random((Vec){forms->weights, &c_space}, 63);
  for (int64_t i = 0; i < given->m; i++) forms->weights[i] += 2;
  return bl_evaluate_values(evaluator, given->m ? OUTPUTS_ALL : OUTPUTS_F, near, &f, forms->c) &&
         (!given->gradient || bl_evaluate_gradient(evaluator, near, forms->gradient)) &&
         (!forms->may_recover_jacobian || bl_announce_jacobian(evaluator, near));
}

/* By the analysis of the projections' KKT matrix. Infinite if they would not fit. */
static double work_of_factors(Forms *forms) {
  __attribute__((cleanup(bl_arena_release))) Arena arena = {0};
  const Problem *given = forms->given;
  const Triplets *pattern = &forms->jacobian.compression.pattern;
  const Space rows = bl_space(&given->comm, given->m), columns = bl_space(&given->comm, given->n);
  Sparse entries = {.rows = (int32_t)given->m, .columns = (int32_t)given->n};
  bl_sparse_from_triplets(&arena, &entries, pattern->count, pattern->rows, pattern->columns, NULL);
  Control control = forms->control;
  const Matrix matrix = {.rows = &rows, .columns = &columns, .entries = &entries};
  KktSolver *kkt = bl_assembled_create(&arena, &matrix, &control,
                                       (Assembly){.max_memory = forms->megabytes, .threads = 1});
  const double work = bl_kkt_analyse(kkt) ? kkt->facts.work : INFINITY;
  bl_kkt_release(kkt);
  return work;
}

/* For a matrix that has ended the solve. */
static void choose_form(Forms *forms, Recoverable *matrix) {
  const bool had_entries = matrix->has_entries;
  if (matrix->has_pattern && !matrix->is_hessian) matrix->factor_work = work_of_factors(forms);
  matrix->has_entries =
      matrix->has_pattern && bl_price_of_entries(matrix) <= ENTRIES_ROOM * matrix->rate;
  if (!matrix->has_pattern) matrix->least_search = SEARCH_ROOM * matrix->spent;
  bl_add_event(&forms->earlier.events, !matrix->has_entries ? EVENT_PRODUCTS_KEPT
                                       : had_entries        ? EVENT_PATTERN_EXTENDED
                                       : matrix->is_hessian ? EVENT_HESSIAN_RECOVERED
                                                            : EVENT_JACOBIAN_RECOVERED);
}

static bool lacks_pattern(const Recoverable *matrix) {
  return matrix->has_ended_solve && !matrix->has_entries && !matrix->has_pattern;
}

static void change_forms(Forms *forms, const double *x) {
  Recoverable *jacobian = &forms->jacobian, *hessian = &forms->hessian;
  const Site site = {&forms->evaluator, forms->near, forms->weights, 1};
  const bool is_there = (lacks_pattern(jacobian) || lacks_pattern(hessian)) &&
                        (visit(forms, x, PATTERN_REACH) || visit(forms, x, 0));
  if (is_there && lacks_pattern(jacobian)) bl_seek_pattern(jacobian, site);
  if (jacobian->has_ended_solve) choose_form(forms, jacobian);
  if (is_there && is_hessian_watched(forms) && !hessian->has_pattern &&
      bl_announce_hessian(site.evaluator, site.x, site.weight, site.y)) {
    /* One change of form is better than two. */
    hessian->has_ended_solve = hessian->has_ended_solve ||
                               bl_entries_would_pay(hessian, site, SEARCH_ROOM * jacobian->spent,
                                                    jacobian->spent / jacobian->rate);
    if (hessian->has_ended_solve) bl_seek_pattern(hessian, site);
  }
  if (hessian->has_ended_solve) choose_form(forms, hessian);
}

static bool has_entries(const Forms *forms) {
  return forms->jacobian.has_entries || forms->hessian.has_entries;
}

/* The factors' size is known only roughly beforehand. */
static bool give_up_entries(Forms *forms, const Report *report) {
  if (report->status != BALLAST_MEMORY_LIMIT || !has_entries(forms)) return false;
  forms->jacobian.has_entries = forms->hessian.has_entries = false;
  forms->may_recover_jacobian = forms->may_recover_hessian = false;
  bl_add_event(&forms->earlier.events, EVENT_PRODUCTS_KEPT);
  return true;
}

static bool has_grown(const Recoverable *matrix) {
  return matrix->has_ended_solve && matrix->has_entries;
}

/* A solve goes on as it was after a new entry, or near a solution. Otherwise direct steps do better
 * with a cold barrier. Where a few steps have left the point infeasible, they take the last start
 * again, since that point's scales are an accident. Those of a degenerate point would hide that it
 * is one. */
static void choose_start(Forms *forms) {
  const Report *report = &forms->last;
  const int64_t steps = report->iterations - forms->earlier.iterations;
  const bool goes_on = has_grown(&forms->jacobian) || has_grown(&forms->hessian);
  const bool is_near = fmax(report->violation, report->stationarity) < NEAR_SOLUTION;
  const bool is_astray = !goes_on && report->barrier > 0 && report->violation > FAR_FROM_FEASIBLE &&
                         (double)steps <= EARLY_STEPS;
  if (steps <= 0 || is_astray || forms->is_regularized) return;
  forms->start.has_moved = true;
  forms->start.is_warm = report->phase != PHASE_RESTORATION && (goes_on || is_near);
  forms->start.mu = forms->start.is_warm ? report->barrier : 0;
  memcpy(forms->start.x, report->x, (size_t)forms->given->n * sizeof *report->x);
  memcpy(forms->start.y, report->y, (size_t)forms->given->m * sizeof *report->y);
}

/* An iteration that was cut short does not count. */
static void prepare_sequel(Forms *forms, Report *report) {
  const double began = bl_clock();
  Report *earlier = &forms->earlier;
  const Events events = earlier->events;
  choose_start(forms);
  forms->is_regularized = false;
  *earlier = *report;
  earlier->events = events;
  earlier->iterations = forms->last.iterations > 0 ? forms->last.iterations : 0;
  forms->evaluator.counts = (EvaluationCounts){0};
  change_forms(forms, report->x);
  const EvaluationCounts *own = &forms->evaluator.counts;
  bl_add_earlier_work(earlier, &(Report){.evaluations = *own,
                                         .jacobian_products = own->jacobian_products,
                                         .hessian_products = own->hessian_products,
                                         .seconds = bl_clock() - began});
  forms->evaluator.counts = (EvaluationCounts){0};
  forms->jacobian.has_ended_solve = forms->hessian.has_ended_solve = false;
  forms->jacobian.due = forms->hessian.due = 0;
}

static void solve(Forms *forms, Report *report) {
  Control *control = &forms->control;
  for (Settings settings = *forms->settings;;) {
    const Problem problem = present_form(forms);
    bl_presolve_and_solve(&problem, &settings, (Observer){observe, forms}, report);
    add_other_work(forms, report);
    report->events = bl_events_union(report->events, forms->earlier.events);
    if (!forms->jacobian.has_ended_solve && !forms->hessian.has_ended_solve &&
        !give_up_entries(forms, report))
      break;
    if ((double)bl_points_evaluated(&report->evaluations) + 1 > forms->settings->max_evaluations)
      bl_end(control, BALLAST_ITERATION_LIMIT, "max_evaluations=%.0f was reached",
             forms->settings->max_evaluations + forms->settings->spent_evaluations);
    prepare_sequel(forms, report);
    if (bl_ended(control)) {
      *report = forms->earlier;
      break;
    }
    settings = *forms->settings;
    settings.check_derivatives = false;
    if (forms->start.has_moved) settings.mu_init = forms->start.mu;
    if (has_entries(forms)) settings.max_memory = forms->megabytes;
    bl_deduct_earlier_work(&settings, &forms->earlier);
  }
  /* The last solve may have ended before its start. */
  if (isnan(report->stationarity) && forms->last.iterations >= 0)
    bl_copy_point(report, &forms->last, forms->given);
  if (!bl_ended(control)) return;
  report->status = control->status;
  memcpy(report->message, control->message, sizeof report->message);
}

void bl_solve_in_cheaper_form(const Problem *problem, const Settings *settings, Observer observer,
                              Report *report) {
  const bool is_open = is_open_to_entries(problem, settings);
  __attribute__((cleanup(release)))
  Forms forms = {problem, settings, observer,
                 .may_recover_jacobian = is_open && problem->m > 0 && problem->jacobian_multiply &&
                                         bl_is_enabled(EVENT_JACOBIAN_RECOVERED),
                 .may_recover_hessian = is_open && may_recover_hessian(problem, settings)};
  if ((forms.may_recover_jacobian || forms.may_recover_hessian) && create(&forms))
    solve(&forms, report);
  else
    bl_presolve_and_solve(problem, settings, observer, report);
}
