#include "sensitivity/workspace.h"

#include <math.h>

#include "base/parameters.h"

Workspace bl_workspace(Conditions *conditions) {
  return (Workspace){bl_sides(conditions), bl_sides(conditions), bl_change(conditions)};
}

Ending bl_solve_once(System *system, Workspace work, double tolerance) {
  const bool moves = bl_largest(work.change.z) > 0;
  if (moves) bl_find_residual(system->conditions, work.sides, work.change, work.left);
  return bl_correct(system, moves ? work.left : work.sides, work.change, tolerance);
}

/* With a variance of 1. Mere signs would cancel exactly between two entries that are alike. */
static void give_random_factors(Vec out, Vec sizes, uint64_t seed) {
  bl_fill_random(out, seed);
  for (int64_t k = 0; k < out.space->size; k++) out.at[k] = sqrt(3) * sizes.at[k] * out.at[k];
}

Ending bl_solve_for_errors(System *system, Sides errors, Workspace work, int draw) {
  give_random_factors(work.sides.top, errors.top, 90 + 2 * (uint64_t)draw);
  give_random_factors(work.sides.bottom, errors.bottom, 91 + 2 * (uint64_t)draw);
  bl_fill(work.change.z, 0);
  bl_fill(work.change.y, 0);
  return bl_correct(system, work.sides, work.change, 1 / PROBE_SOLVE_GAIN);
}

double bl_effect_of_errors(System *system, Change change, Workspace draw) {
  const double whole = bl_longer(bl_lengths_of(system, change));
  double effect = 0;
  bl_errors_of_product(system->conditions, change, draw.left);
  if (bl_largest(draw.left.top) == 0 && bl_largest(draw.left.bottom) == 0) return 0;
  for (int k = 0; k < MOST_ERROR_DRAWS && (k == 0 || CLEAR_MARGIN * effect > SETTLED_CHANGE); k++) {
    if (bl_solve_for_errors(system, draw.left, draw, k) == SINGULAR) return INFINITY;
    effect = hypot(sqrt(k) * effect, bl_share_of_last(system, whole)) / sqrt(k + 1);
  }
  return effect;
}
