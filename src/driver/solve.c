/* The outer loop: Algorithm 1 of Sun and Nocedal, in the phase that the reviews have chosen. */
#include "driver/solve.h"

#include <inttypes.h>
#include <math.h>

#include "base/parameters.h"
#include "driver/error_bars.h"
#include "driver/fitted.h"
#include "driver/parts.h"
#include "driver/reporter.h"
#include "iterate/kkt_error.h"
#include "termination/diagnosis.h"
#include "termination/multipliers.h"
#include "termination/polish.h"

typedef struct {
  const PhaseSteps *steps;
  void *own;
} ActivePhase;

/* No other file sees this. */
typedef struct {
  Parts parts;
  ActivePhase phase;
  Reporter reporter;
  Observer observer;
  double started;
  double settled_accuracy; /* positive once the run has ended where noise hides all progress */
  Finding ending;          /* of the main iteration, once that has a status */
} Loop;

static ActivePhase phase_named(Loop *loop, Phase name) {
  if (name == PHASE_RESTORATION)
    return (ActivePhase){&bl_restoration_steps, &loop->parts.restoration};
  if (name == PHASE_AVERAGING) return (ActivePhase){&bl_averaging_steps, &loop->parts.averaging};
  return (ActivePhase){&bl_optimality_steps, &loop->parts.optimality};
}

static void record_point(Loop *loop) {
  if (bl_ended(&loop->parts.control)) return;
  bl_report_point(&loop->reporter, &loop->parts.iterate, &loop->parts.region,
                  loop->phase.steps->name);
}

static void show(void *context) {
  Loop *loop = context;
  Control *control = &loop->parts.control;
  Report *report = loop->reporter.report;
  bl_report_work(report, &loop->parts.composite);
  report->seconds = bl_clock() - loop->started;
  const Observer *observer = &loop->observer;
  if (bl_global_any(control->comm,
                    observer->wants_stop && observer->wants_stop(report, observer->context)))
    bl_end(control, BALLAST_STOPPED, "the monitor asked to stop");
}

static void publish(Loop *loop) {
  if (bl_ended(&loop->parts.control)) return;
  record_point(loop);
  bl_report_linear_algebra(loop->reporter.report, &loop->parts.composite);
  show(loop);
}

static bool is_over(const Loop *loop) {
  return bl_ended(&loop->parts.control) || loop->ending.status != BALLAST_UNSOLVED;
}

static void end_with(Loop *loop, const Decision *decision, Finding ending) {
  if (decision->returned) record_point(loop);
  loop->settled_accuracy = decision->accuracy;
  loop->ending = ending;
}

/* Puts a claim to the verdict, and returns what is left to do. */
static Decision propose(Loop *loop, Decision proposal) {
  Parts *parts = &loop->parts;
  const Finding finding = bl_judge(&parts->verdict, &proposal);
  if (finding.answer == LEFT || bl_ended(&parts->control)) return bl_decide(MOVED);
  if (finding.answer == REFUTED)
    return bl_follow_refutation(&parts->recovery, finding.has_walked ? &parts->verdict.walk : NULL);
  if (finding.answer == HOLDS && proposal.claim == CLAIM_OPTIMAL && proposal.may_be_saddle &&
      parts->iterate.settings->polish)
    proposal.returned |= bl_polish(&parts->trial);
  end_with(loop, &proposal, finding);
  return proposal;
}

static void carry_out(Loop *loop, const Decision *decision) {
  if (is_over(loop)) return;
  if (decision->verb == END) {
    Finding ending = {OPEN, decision->status, .gap = NAN};
    bl_format(ending.message, sizeof ending.message, "%s", decision->message);
    end_with(loop, decision, ending);
  }
  if (decision->verb == BEGIN || decision->verb == RESUME)
    loop->phase = phase_named(loop, decision->next);
  if (decision->verb == BEGIN) loop->phase.steps->begin(loop->phase.own, decision);
}

static void check_limits(const Iterate *iterate, Progress *progress) {

  const int64_t most = iterate->settings->max_iter;
  char worst[DIAGNOSIS_SIZE] = "";
  if (iterate->number >= most && !bl_ended(bl_control(iterate)))
    bl_end(bl_control(iterate), BALLAST_ITERATION_LIMIT, "max_iter=%" PRId64 " was reached; %s%s",
           most + iterate->settings->spent_iterations, bl_describe_worst(iterate, worst),
           bl_trend(progress)->idle >= ROUNDOFF_STEPS && !bl_is_noisy(iterate->noise)
               ? "; if the functions are noisy, try noise=auto"
               : "");
  bl_poll(bl_control(iterate));
}

static void take_iteration(ActivePhase phase, LocalModel *local) {
  const Control *control = bl_control(local->iterate);
  phase.steps->linearize(phase.own); /* again, if the review changed anything */
  if (!bl_is_modelled(local) && !bl_ended(control)) {

    phase.steps->build_model(phase.own); /* the Hessian */
    bl_finish_modelling(local);
  }
  /* The normal step, the tangential step and the penalty. */
  if (!bl_ended(control)) phase.steps->compute_step(phase.own);
  /* The relaxed ratio and the radius. */
  if (!bl_ended(control)) phase.steps->try_step(phase.own);
}

static Decision review(Loop *loop) {
  Decision decision = loop->phase.steps->review(loop->phase.own);
  if (decision.verb == PROPOSE && !is_over(loop)) decision = propose(loop, decision);
  carry_out(loop, &decision);
  return decision;
}

static void iterate_until_end(Loop *loop) {
  const Control *control = &loop->parts.control;
  while (!is_over(loop)) {
    loop->phase.steps->linearize(
        loop->phase.own); /* the projector and the least-squares multipliers */
    if (!bl_ended(control) && bl_review_accuracy(&loop->parts.accuracy))
      loop->phase.steps->linearize(loop->phase.own);
    publish(loop);
    if (bl_ended(control)) return;
    bl_note_iterate(&loop->parts.verdict);
    Decision decision = review(loop);
    if (decision.may_be_done) {
      loop->phase.steps->linearize(loop->phase.own);
      record_point(loop);
      if (!bl_ended(control)) decision = review(loop);
    }
    if (decision.verb == MOVED || is_over(loop)) continue;
    check_limits(&loop->parts.iterate, &loop->parts.progress);
    take_iteration(loop->phase, &loop->parts.local);
  }
}

static void end_at_warm_start(Loop *loop) {
  bl_jacobian_rescale(&loop->parts.model.jacobian, 0);
  bl_projector_update(loop->parts.local.projector); /* for the rank */
  publish(loop);
  const Decision proposal = bl_propose(CLAIM_OPTIMAL, "the warm start meets the tolerances");
  if (!is_over(loop)) end_with(loop, &proposal, bl_judge(&loop->parts.verdict, &proposal));
}

static void run(Loop *loop, const Settings *settings) {
  Parts *parts = &loop->parts;
  const bool has_objective = parts->model.layout.problem->objective;
  const Vec x = {loop->reporter.report->x, &parts->model.layout.x_space};
  loop->phase = phase_named(loop, PHASE_OPTIMALITY);
  const StartOutcome outcome = bl_start(&loop->parts.start, &parts->local, &loop->parts.scaling, x);
  if (outcome == START_SOLVED) end_at_warm_start(loop);
  if (outcome != START_READY) return;
  if (settings->preset == PRESET_PAPER)
    loop->phase = (ActivePhase){&bl_paper_steps, &loop->parts.paper};
  else if (!has_objective || parts->iterate.projects_steps ||
           parts->model.layout.problem->restores_first)
    loop->phase = phase_named(loop, PHASE_RESTORATION);
  loop->phase.steps->begin(loop->phase.own, &(Decision){.opening = loop->parts.start.opening});
  bl_region_restart(&parts->region, settings->radius);
  bl_restart_monitor(&parts->progress);
  iterate_until_end(loop);
}

static void report_result(Loop *loop) {
  Iterate *iterate = &loop->parts.iterate;
  Report *report = loop->reporter.report;
  const Control *control = &loop->parts.control;
  const ballast_status status = bl_ended(control) ? control->status : loop->ending.status;
  /* A run that was cut short before its first report still has the start to return. */
  if (iterate->known == HAS_VALUES && !loop->reporter.incumbent.point.exists)
    bl_report_values(report, iterate);
  if (iterate->known == HAS_DERIVATIVES && !loop->reporter.incumbent.point.exists) {
    bl_measure_kkt_error(iterate);
    bl_report_point(&loop->reporter, iterate, &loop->parts.region, loop->phase.steps->name);
    if (!iterate->model->jacobian.has_entries) report->stationarity = report->accuracy = NAN;
  }
  const bool verdict = bl_is_verdict(status);
  if (verdict && !bl_is_success(status))
    bl_layout_excess(iterate->layout, iterate->point.c, (Vec){report->excess, iterate->y.space});
  if (loop->settled_accuracy > 0) report->accuracy = loop->settled_accuracy;
  if (bl_is_success(status)) bl_report_claim(report, &loop->parts.verdict, &loop->ending);
  /* Beside a point at the floor, an earlier iterate that looks better has only been lucky. */
  const bool keeps_last = loop->phase.steps->ends_at_last_point || loop->settled_accuracy > 0;
  if (!verdict && !keeps_last && bl_report_best_point(&loop->reporter))
    bl_note(iterate, EVENT_EARLIER_POINT);
  bl_report_linear_algebra(report, &loop->parts.composite);
}

/* The last rung of the ladder of recovery. */
static bool may_recover_by_models(const Loop *loop) {
  return !bl_ended(&loop->parts.control) && loop->ending.status == BALLAST_STALLED &&
         bl_recovers_by_models(&loop->parts) &&
         bl_count_degenerate(loop->parts.model.layout.problem) == 0;
}

/* What a stop has cut short depends on the order of the calls. */
static bool may_return_better_point(const Loop *loop) {
  const Control *control = &loop->parts.control;
  return bl_ended(control)
             ? control->status != BALLAST_STOPPED && !loop->reporter.incumbent.point.exists
             : loop->ending.status == BALLAST_STALLED;
}

static void run_all(Loop *loop, const Settings *settings) {
  Parts *parts = &loop->parts;
  const Stage stage = {show, loop, loop->reporter.report};
  if (bl_starts_with_models(parts)) {
    const Finding finding = bl_solve_by_models(parts, stage);
    if (finding.answer == HOLDS) loop->ending = finding;
  }
  if (!is_over(loop)) {
    const bool has_searched = parts->iterate.number > 0;
    run(loop, settings);
    const bool may_recover = may_recover_by_models(loop);
    if (has_searched) loop->ending = bl_hold_to_models(parts, loop->ending);
    report_result(loop);
    if (may_recover)
      loop->ending = bl_recover_by_models(parts, stage, loop->ending, loop->settled_accuracy);
  }
  if (may_return_better_point(loop)) bl_return_better_point(parts, stage.report);
  bl_end(&parts->control, loop->ending.status, "%s", loop->ending.message);
  bl_report_work(stage.report, &parts->composite);
}

/* The scale of a fixed variable means nothing. */
static void report_sizes(const Layout *layout, const double *x) {
  for (int64_t j = 0; layout->problem->sizes && j < layout->x_space.size; j++)
    layout->problem->sizes[j] =
        layout->fixed[j] && x[j] != 0 ? fabs(x[j]) : bl_size_of(&layout->scales, j, x[j]);
}

static bool create(Loop *loop, const Problem *problem, const Settings *settings, Report *report) {
  Parts *parts = &loop->parts;
  if (!bl_parts_create(parts, problem, settings)) return false;
  Arena *arena = &parts->arena;
  bl_reporter_create(&loop->reporter, arena, &parts->model.layout, report);
  return bl_memory_held(&parts->control, arena);
}

void bl_clamp_start(const Problem *problem, double *x) {
  for (int64_t j = 0; j < problem->n; j++)
    x[j] = fmin(fmax(problem->x_start[j], problem->x_lower[j]), problem->x_upper[j]);
}

/* Without noise they are never written, and so take no memory. */
static void clear_levels(Report *report, const Problem *problem) {
  for (int64_t k = 0; k < 2 + 2 * problem->m; k++)
    if (report->levels[k] != 0) report->levels[k] = 0;
}

static void report_ending(Report *report, const Control *control) {
  report->status = control->status;
  const bool advised = control->advice && (control->status == BALLAST_ITERATION_LIMIT ||
                                           control->status == BALLAST_TIME_LIMIT);
  bl_format(report->message, sizeof report->message, "%s%s%s", control->message,
            advised ? "; " : "", advised ? control->advice : "");
}

void bl_report_no_solve(const Problem *problem, const Control *control, Report *report) {
  bl_clear_report(report);
  bl_clamp_start(problem, report->x);
  bl_clear_error_bars(report, problem);
  bl_forget_functions(report, problem->n, problem->m);
  for (int64_t j = 0; j < problem->n; j++) report->z[j] = 0;
  clear_levels(report, problem);
  for (int64_t i = 0; i < problem->m; i++)
    report->y[i] = problem->y_start ? problem->y_start[i] : 0;
  report_ending(report, control);
}

/* A cleanup attribute calls this, so that it also runs when a callback throws. */
static void release(Loop *loop) { bl_parts_release(&loop->parts); }

void bl_solve(const Problem *problem, const Settings *settings, Observer observer, Report *report) {
  __attribute__((cleanup(release))) Loop loop = {.observer = observer, .started = bl_clock()};
  bl_report_no_solve(problem, &loop.parts.control, report);
  if (create(&loop, problem, settings, report)) run_all(&loop, settings);
  if (bl_is_success(loop.parts.control.status)) {
    report_sizes(&loop.parts.model.layout, report->x);
    bl_keep_scales(&loop.parts.model.layout);
  }
  report->seconds = bl_clock() - loop.started;
  report_ending(report, &loop.parts.control);
}

void bl_measure_noise(const Problem *problem, const Settings *settings, Report *report) {
  Problem unknown = *problem;
  Settings automatic = *settings;
  unknown.noise[0] = unknown.noise[1] = (Levels){0};
  automatic.noise = (NoiseLevels){NOISE_AUTO, NOISE_AUTO, NOISE_AUTO, NOISE_AUTO};
  automatic.max_time = automatic.max_evaluations = INFINITY;
  __attribute__((cleanup(release))) Loop loop = {0};
  Parts *parts = &loop.parts;
  bl_clear_report(report);
  if (create(&loop, &unknown, &automatic, report)) {
    Point *point = &parts->iterate.point;
    bl_clamp_start(problem, point->z.at);
    bl_guess_scales(&loop.parts.scaling, &parts->model.layout, bl_x(&parts->iterate));
    if (!bl_model_evaluate(&parts->model, point) ||
        bl_noise_measure(&parts->noise, point, NO_VEC) == NOISE_NOT_MEASURED)
      bl_end(&parts->control, BALLAST_EVALUATION_FAILED, "near the start, %s",
             parts->model.evaluator.failure);
    bl_noise_follow(&parts->noise, point);
    if (!bl_ended(&parts->control)) {
      clear_levels(report, problem);
      bl_report_linear_algebra(report, &parts->composite);
    }
  }
  report_ending(report, &parts->control);
}
