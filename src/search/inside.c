#include "search/inside.h"

#include <math.h>

#include "base/parameters.h"
#include "linalg/dense.h"

void bl_note_failure(ModelStep *step) {
  if (step->models->outputs > 1 && bl_search_acts(step->models, EVENT_SLACK_KEPT))
    step->slack_share = FAILED_SLACK;
}

int bl_held_inequality(const ModelStep *step, int place) {
  const int output = place < step->set.held ? 1 + step->set.order[place] - step->set.n : -1;
  return output > 0 && step->lower[output] != step->upper[output] ? output : -1;
}

/* How far beyond its bound the output may be at this offset, within the model's error. */
static double possible_excess(const ModelStep *step, int output, const double *offset) {
  const Regression *fit = &step->models->fits[output];
  Profile profile = {0};
  bl_add_profile(fit, 1, 1, offset, &profile);
  const double value = fit->value + bl_profile_mean(&profile, 1);
  const bool is_upper = step->set.sides[step->set.n + output - 1] > 0;
  return (is_upper ? value - step->upper[output] : step->lower[output] - value) +
         SURPRISE * (bl_profile_error(&profile, 1) + fit->roundoff);
}

/* Along the edges of the cone, each of which leaves one limit and keeps the others. A second pass
 * answers for the curvature along them. */
void bl_move_inside(ModelStep *step, double *offset, const double *reach) {
  if (!bl_stays_inside(step)) return;
  const int n = step->set.n;
  bl_span_cone(&step->set, false, step->edges);
  for (int pass = 0; pass < INSIDE_PASSES; pass++)
    for (int k = 0; k < step->set.held; k++) {
      const int output = bl_held_inequality(step, k);
      if (output < 0) continue;
      const double *gradient = step->models->fits[output].gradient,
                   *edge = bl_row(step->edges, n, k);
      double further = 0;
      for (int j = 0; reach && j < n; j++) further = fmax(further, fabs(gradient[j] * reach[j]));
      const double length =
          (possible_excess(step, output, offset) + 2 * further) / fabs(bl_inner(n, gradient, edge));
      if (length > 0 && length < LARGEST_BOX) bl_accumulate(n, offset, length, edge);
    }
}
