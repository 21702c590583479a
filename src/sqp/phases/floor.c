#include "sqp/phases/floor.h"

#include <inttypes.h>
#include <math.h>

int64_t bl_averaging_steps_left(const AveragingBudget *budget, const Iterate *iterate) {
  if (budget->stale) return 0;
  int64_t by_budget = iterate->settings->average - budget->spent;
  int64_t by_limit = iterate->settings->max_iter - iterate->number;
  return by_budget < by_limit ? by_budget : by_limit;
}

double bl_accuracy_of_one_sample(const Iterate *iterate) {
  const Measures *measures = &iterate->measures;
  return fmax(measures->violation + measures->primal_noise,
              bl_largest(measures->dual) + measures->dual_noise + iterate->barrier->mu);
}

/* Large multipliers amplify the Jacobian's noise, and can hide any distance from a solution in it.
 * So the floor is claimed only for an accuracy that is near the levels themselves. */
Decision bl_decide_floor(const AveragingBudget *budget, const Iterate *iterate, double accuracy) {
  static const double MOST_AMPLIFICATION = 100;
  const Settings *settings = iterate->settings;
  const NoiseLevels noise = bl_levels(iterate->noise);
  const double level = fmax(fmax(noise.f, noise.c), fmax(noise.g, noise.jac));
  const double tolerated =
      fmax(settings->feas_tol, settings->opt_tol * iterate->measures.gradient_size);
  Decision decision =
      accuracy <= MOST_AMPLIFICATION * level + tolerated
          ? bl_decide_to_end(BALLAST_NOISE_FLOOR,
                             "no more progress can be measured; the residuals are within about "
                             "%.2g after %" PRId64 " averaging steps",
                             accuracy, budget->spent)
          : bl_decide_to_end(BALLAST_STALLED,
                             "no more progress can be measured, but large multipliers amplify the "
                             "noise, and the residuals are only known to within about %.2g; a "
                             "larger `average` narrows that",
                             accuracy);
  decision.accuracy = accuracy;
  return decision;
}
