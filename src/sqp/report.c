/* Fills the report, and keeps the best point for an ending that is not a solution. */
#include <math.h>

#include "sqp/run.h"

static Vec over_x(const Run *run, double *at) { return (Vec){at, &run->layout->x_space}; }

void bl_clear_report(Report *report) {
  *report = (Report){.x = report->x,
                     .y = report->y,
                     .z = report->z,
                     .objective = NAN,
                     .violation = NAN,
                     .stationarity = NAN,
                     .accuracy = NAN,
                     .rank = -1,
                     .ratio = NAN,
                     .projection = "none"};
}

static void write_counts(Run *run) {
  Report *report = run->report;
  report->seconds = bl_clock() - run->started;
  report->evaluations = run->model.evaluator.counts;
  if (!run->projector) return;
  const ProjectorFacts *facts = bl_projector_facts(run->projector);
  report->noise = bl_model_noise(&run->model);
  report->rank = facts->rank;
  report->projection = facts->method;
  report->factorizations = facts->factorizations;
  report->projections = facts->solves;
  report->projection_iterations = facts->iterations;
  report->factor_seconds = facts->factor_seconds;
  report->projection_seconds = facts->solve_seconds;
  report->jacobian_products = run->model.jacobian.products;
  report->hessian_products = run->hessian.products;
}

static void write_point(Run *run) {
  Report *report = run->report;
  const Problem *problem = run->problem;
  const Measures *measures = &run->measures;
  bl_copy(over_x(run, report->x), bl_current_x(run));
  bl_copy((Vec){report->y, run->y.space}, run->user_y);
  for (int64_t j = 0; j < problem->n; j++) {
    double wanted = -measures->lagrangian.at[j];
    /* One noisy gradient says less of a bound's multiplier than the barrier does. */
    if (measures->dual_noise > 0 && bl_is_noisy(run) && bl_under_barrier(run) &&
        !run->layout->fixed[j])
      wanted = run->barrier.upper_duals.at[j] - run->barrier.lower_duals.at[j];
    report->z[j] = isfinite(wanted > 0 ? problem->x_upper[j] : problem->x_lower[j]) ? wanted : 0;
  }
  report->objective = run->current.f;
  report->violation = measures->violation;
  report->stationarity = measures->stationarity / measures->gradient_size;
  report->accuracy = fmax(measures->violation + measures->primal_noise,
                          measures->stationarity + measures->dual_noise);
  report->phase = run->phase;
  report->radius = run->radius;
  report->penalty = run->penalty;
  report->barrier = bl_under_barrier(run) ? run->barrier.mu : 0;
}

/* Whether the incumbent is better in one of f and the violation, and no worse in the other, beyond
 * what noise explains. */
static bool incumbent_beats(const Run *run, double objective, double violation) {
  const Incumbent *incumbent = &run->incumbent;
  const double met = run->settings->feas_tol, noise = 2 * run->model.noise.c;
  double gain_f = objective - incumbent->objective;
  double gain_c = fmax(violation, met) - fmax(incumbent->violation, met);
  if (!incumbent->exists || gain_c < -noise) return false;
  return gain_c > noise ? gain_f >= 0 : gain_f > 2 * incumbent->objective_noise;
}

/* Call before the report takes in the iterate. The incumbent is nearly always the point in the
 * report, so it is copied only when a worse one is about to replace it there. */
static void update_incumbent(Run *run) {
  Incumbent *incumbent = &run->incumbent;
  const Measures *measures = &run->measures;
  if (incumbent_beats(run, run->current.f, measures->violation)) {
    if (incumbent->copied) return;
    bl_copy(incumbent->x, over_x(run, run->report->x));
    bl_copy(incumbent->y, (Vec){run->report->y, run->y.space});
    bl_copy(incumbent->z, over_x(run, run->report->z));
    incumbent->copied = true;
    return;
  }
  incumbent->exists = true;
  incumbent->copied = false;
  incumbent->objective = run->current.f;
  incumbent->violation = measures->violation;
  incumbent->stationarity = measures->stationarity / measures->gradient_size;
  /* A violation within the tolerance or the noise buys a lower f, at the multipliers' rate. */
  const NoiseLevels *noise = &run->model.noise;
  incumbent->objective_noise = noise->f + run->roundoff_f;
  if (measures->violation <= run->settings->feas_tol)
    incumbent->objective_noise += 2 * fabs(bl_dot(run->y, run->current.residual));
  if (noise->c > 0)
    incumbent->objective_noise +=
        2 * noise->c * bl_norm(run->user_y) * sqrt((double)run->y.space->total);
}

static void return_incumbent(Run *run) {
  const Incumbent *incumbent = &run->incumbent;
  Report *report = run->report;
  report->objective = incumbent->objective;
  report->violation = incumbent->violation;
  report->stationarity = incumbent->stationarity;
  report->accuracy = NAN;
  bl_copy(over_x(run, report->x), incumbent->x);
  bl_copy((Vec){report->y, run->y.space}, incumbent->y);
  bl_copy(over_x(run, report->z), incumbent->z);
}

void bl_record_point(Run *run) {
  if (bl_ended(&run->control)) return;
  update_incumbent(run);
  write_point(run);
}

void bl_publish(Run *run) {
  if (bl_ended(&run->control)) return;
  bl_record_point(run);
  write_counts(run);
  bool stop =
      run->observer.wants_stop && run->observer.wants_stop(run->report, run->observer.context);
  if (bl_team_any(&run->problem->team, stop))
    bl_end(&run->control, BALLAST_STOPPED, "the monitor asked to stop");
}

void bl_publish_result(Run *run) {
  Report *report = run->report;
  const ballast_status status = run->control.status;
  /* A run that was cut short before its first report still has the start to return. */
  if (run->evaluated && !run->incumbent.exists) {
    bl_measure(run);
    write_point(run);
    if (!run->model.jacobian.has_entries) report->stationarity = report->accuracy = NAN;
  }
  const bool limit = status == BALLAST_ITERATION_LIMIT || status == BALLAST_TIME_LIMIT;
  const bool failure = status == BALLAST_STALLED || status == BALLAST_EVALUATION_FAILED;
  const bool astray = run->excursion.steps_left > 0 && status != BALLAST_OPTIMAL;
  if (run->settled_accuracy > 0) report->accuracy = run->settled_accuracy;
  if ((limit || failure || astray) && !run->as_printed && run->incumbent.copied)
    return_incumbent(run);
  write_counts(run);
  report->status = status;
  bl_format(report->message, sizeof report->message, "%s", run->control.message);
}
