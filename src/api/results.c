#include "api/results.h"

#include <math.h>

typedef struct {
  const char *name;
  size_t offset; /* in Report */
  enum { REAL, COUNT, OBJECTIVE, EVALUATIONS } kind;
} Figure;

#define AT(member) offsetof(Report, member)

static const Figure figures[] = {
    {"objective", 0, OBJECTIVE},
    {"violation", AT(violation), REAL},
    {"stationarity", AT(stationarity), REAL},
    {"accuracy", AT(accuracy), REAL},
    {"gap", AT(gap), REAL},
    {"rank", AT(rank), COUNT},
    {"iterations", AT(iterations), COUNT},
    {"noise_f", AT(noise.f), REAL},
    {"noise_c", AT(noise.c), REAL},
    {"noise_g", AT(noise.g), REAL},
    {"noise_jac", AT(noise.jac), REAL},
    {"step", AT(step), REAL},
    {"radius", AT(radius), REAL},
    {"ratio", AT(ratio), REAL},
    {"penalty", AT(penalty), REAL},
    {"barrier", AT(barrier), REAL},
    {"evaluations", 0, EVALUATIONS},
    {"objective_evaluations", AT(evaluations.objective), COUNT},
    {"gradient_evaluations", AT(evaluations.gradient), COUNT},
    {"constraint_evaluations", AT(evaluations.constraints), COUNT},
    {"jacobian_evaluations", AT(evaluations.jacobian), COUNT},
    {"hessian_evaluations", AT(evaluations.hessian), COUNT},
    {"jacobian_products", AT(jacobian_products), COUNT},
    {"hessian_products", AT(hessian_products), COUNT},
    {"state_solves", AT(evaluations.state_solves), COUNT},
    {"cg_iterations", AT(cg_iterations), COUNT},
    {"factorizations", AT(factorizations), COUNT},
    {"hessian_factorizations", AT(hessian_factorizations), COUNT},
    {"projections", AT(projections), COUNT},
    {"projection_iterations", AT(projection_iterations), COUNT},
    {"seconds", AT(seconds), REAL},
    {"evaluation_seconds", AT(evaluations.seconds), REAL},
    {"factor_seconds", AT(factor_seconds), REAL},
    {"projection_seconds", AT(projection_seconds), REAL},
};

double bl_shown_objective(const ballast_solver *solver) {
  return solver->objective_sign * solver->report.objective + solver->objective_offset;
}

static double value_of(const ballast_solver *solver, const Figure *figure) {
  const void *member = (const char *)&solver->report + figure->offset;
  if (figure->kind == OBJECTIVE) return bl_shown_objective(solver);
  if (figure->kind == EVALUATIONS) return (double)bl_points_evaluated(&solver->report.evaluations);
  return figure->kind == COUNT ? (double)*(const int64_t *)member : *(const double *)member;
}

double ballast_get_number(const ballast_solver *solver, const char *name) {
  if (!solver || !name) return NAN;
  if (bl_same_word(name, "restoring")) return solver->report.phase == PHASE_RESTORATION;
  if (bl_same_word(name, "needed_accuracy"))
    return solver->busy ? solver->needed_accuracy : bl_first_accuracy(&solver->options.settings);
  if (bl_same_word(name, "replayed"))
    return (double)(solver->journal ? solver->journal->replayed : solver->replayed);
  if (bl_same_word(name, "sensitivity_error")) return solver->sensitivity_error;
  if (bl_same_word(name, "torn_records")) return (double)solver->torn_records;
  if (bl_same_word(name, "stale_records")) return (double)solver->stale_records;
  if (bl_same_word(name, "seconds_left"))
    return solver->busy ? fmax(solver->deadline - bl_clock(), 0)
                        : solver->options.settings.max_time;

  for (size_t k = 0; k < sizeof figures / sizeof *figures; k++)
    if (bl_same_word(name, figures[k].name)) return value_of(solver, &figures[k]);
  return NAN;
}

ballast_status ballast_get_status(const ballast_solver *solver) {
  return solver ? solver->report.status : BALLAST_UNSOLVED;
}

const char *ballast_message(const ballast_solver *solver) {
  return solver ? solver->message : "the solver is NULL; ballast_create may have run out of memory";
}

const double *ballast_get_x(const ballast_solver *solver) {
  return solver ? solver->report.x : NULL;
}

const double *ballast_get_y(const ballast_solver *solver) {
  return solver ? solver->report.y : NULL;
}

const double *ballast_get_z(const ballast_solver *solver) {
  return solver ? solver->report.z : NULL;
}

const double *ballast_get_constraints(const ballast_solver *solver) {
  return solver ? solver->report.c : NULL;
}

const double *ballast_get_gradient(const ballast_solver *solver) {
  return solver ? solver->report.gradient : NULL;
}

const double *ballast_get_leeways(const ballast_solver *solver) {
  return solver ? solver->report.leeways : NULL;
}

const double *ballast_get_margins(const ballast_solver *solver) {
  return solver ? solver->report.margins : NULL;
}

const char *ballast_status_name(ballast_status status) {
  static const char *const names[] = {
      [BALLAST_UNSOLVED] = "unsolved",       [BALLAST_OPTIMAL] = "optimal",
      [BALLAST_NOISE_FLOOR] = "noise floor", [BALLAST_INFEASIBLE] = "infeasible",
      [BALLAST_UNBOUNDED] = "unbounded",     [BALLAST_ITERATION_LIMIT] = "iteration limit",
      [BALLAST_TIME_LIMIT] = "time limit",   [BALLAST_MEMORY_LIMIT] = "memory limit",
      [BALLAST_STOPPED] = "stopped by user", [BALLAST_EVALUATION_FAILED] = "evaluation failed",
      [BALLAST_STALLED] = "stalled",         [BALLAST_WRONG_DERIVATIVES] = "wrong derivatives",
  };
  return (size_t)status < sizeof names / sizeof *names ? names[status] : "unknown status";
}

/* Switches, so that the compiler points out a value with no name. */
const char *bl_phase_name(Phase phase) {
  switch (phase) {
  case PHASE_RESTORATION:
    return "feasibility";
  case PHASE_AVERAGING:
    return "averaging";
  case PHASE_OPTIMALITY:
    break;
  }
  return "optimality";
}

const char *bl_outcome_name(StepOutcome outcome) {
  switch (outcome) {
  case STEP_ACCEPTED:
    return "accepted";
  case STEP_CORRECTED:
    return "corrected";
  case STEP_REJECTED:
    return "rejected";
  case STEP_REFUSED:
    return "refused";
  case STEP_CURVATURE:
    return "curvature";
  case STEP_START:
    break;
  }
  return "start";
}
