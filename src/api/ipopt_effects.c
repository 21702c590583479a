#include "api/ipopt_effects.h"

#include "iterate/kkt_error.h"
#include "termination/verdict.h"

#include <math.h>

void bl_drop_replaced_derivatives(const Options *options, Problem *problem) {
  if (options->ipopt.gradient_by_differences) problem->gradient = NULL;
  if (!options->ipopt.jacobian_by_differences) return;
  problem->jacobian_values = NULL;
  problem->jacobian_setup = NULL;
  problem->jacobian_multiply = problem->jacobian_transpose = NULL;
}

static double room_of_variable(const Problem *problem, const Report *report, int64_t j) {
  return bl_room_downhill(-report->z[j], report->x[j], problem->x_lower[j], problem->x_upper[j]);
}

/* A bound takes up the residual that points to it, however far away it is. There the residual has
 * met dual_inf_tol, and as a multiplier it would break compl_inf_tol. */
static void release_far_bounds(const Problem *problem, Report *report, double compl_inf_tol) {
  for (int64_t j = 0; j < problem->n; j++) {
    const double room = room_of_variable(problem, report, j);
    if (room >= 1 && fabs(report->z[j]) * room > compl_inf_tol) report->z[j] = 0;
  }
}

Largest bl_measure_as_ipopt(const Problem *problem, const Report *report) {
  double x = 0, gradient = 1, product = 0;
  for (int64_t j = 0; j < problem->n; j++) {
    const double room = room_of_variable(problem, report, j);
    x = fmax(x, fabs(report->x[j]));
    if (problem->x_lower[j] < problem->x_upper[j])
      gradient = fmax(gradient, fabs(report->gradient[j]));
    if (room < 1) product = fmax(product, fabs(report->z[j]) * room);
  }
  for (int64_t i = 0; i < problem->m; i++) {
    const double lower = problem->c_lower[i], upper = problem->c_upper[i];
    const double room = bl_room_downhill(-report->y[i], report->c[i], lower, upper);
    if (lower < upper && room < 1) product = fmax(product, fabs(report->y[i]) * room);
  }
  double all[] = {x, gradient, product};
  bl_global_reduce(&problem->comm, REDUCE_MAX, all, 3);
  return (Largest){all[0], all[1], all[2]};
}

static void hold(Report *report, const char *option, double limit, double value) {
  if (!(limit > 0 && value > limit)) return;
  report->status = BALLAST_STALLED;
  bl_format(report->message, sizeof report->message,
            "the steps ended at a point that has %.3g where %s allows %g", value, option, limit);
}

void bl_hold_to_ipopt_limits(const Options *options, const Problem *problem, Report *report) {
  const IpoptChoices *ipopt = &options->ipopt;
  if (!bl_is_success(report->status)) return;
  if (report->status == BALLAST_OPTIMAL && options->settings.compl_inf_tol > 0)
    release_far_bounds(problem, report, options->settings.compl_inf_tol);
  const Largest largest = bl_measure_as_ipopt(problem, report);
  if (report->status == BALLAST_NOISE_FLOOR) {
    /* A violation that is only round-off is small in the constraint's scale. */
    const double error = fmax(report->stationarity, report->noise.c > 0 ? report->violation : 0);
    hold(report, "acceptable_tol", ipopt->acceptable.tol, error);
    hold(report, "acceptable_compl_inf_tol", ipopt->acceptable.compl_inf_tol,
         largest.complementarity);
    hold(report, "acceptable_dual_inf_tol", ipopt->acceptable.dual_inf_tol,
         report->stationarity * largest.gradient);
    hold(report, "acceptable_constr_viol_tol", ipopt->acceptable.constr_viol_tol,
         report->violation);
  }
  hold(report, "diverging_iterates_tol", ipopt->diverging_iterates_tol, largest.x);
}
