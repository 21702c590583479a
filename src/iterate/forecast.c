#include "iterate/forecast.h"

#include <math.h>

#include "base/parameters.h"
#include "iterate/merit.h"

Forecast bl_forecast(const Iterate *iterate, const Point *to, Vec changes) {
  Jacobian *jacobian = &iterate->model->jacobian;
  const Vec move = iterate->scratch.z[0];
  bl_combine(move, 1, to->z, -1, iterate->point.z);
  for (int64_t j = iterate->layout->x_space.size; j < move.space->size; j++) move.at[j] = 0;
  if (jacobian->has_entries) bl_jacobian_multiply(jacobian, move, changes);
  return (Forecast){bl_dot(iterate->model->gradient, move),
                    jacobian->has_entries ? changes : NO_VEC};
}

static bool constraints_defy(const Iterate *iterate, const Point *to, Vec before, Vec after) {
  const Noise *noise = iterate->noise;
  double squares[2] = {0, 0};
  for (int64_t i = 0; i < after.space->size; i++) {
    const double weight = iterate->layout->constraint_weights.at[i];
    const double change = to->c.at[i] - iterate->point.c.at[i];
    const double miss = weight * (fabs(change - (before.at[i] + after.at[i]) / 2) -
                                  2 * noise->crowding * noise->constraints.at[i]);
    const double bend = weight * (after.at[i] - before.at[i]);
    squares[0] += miss > 0 ? miss * miss : 0;
    squares[1] += bend * bend;
  }
  bl_global_reduce(after.space->comm, REDUCE_SUM, squares, 2);
  return sqrt(squares[0]) >
         DEFIANCE_ROOM * sqrt(squares[1]) + NOTICED_NOISE * to->residual_norm +
             LONG_ROUNDOFF * iterate->roundoff.c + bl_residual_noise(iterate) +
             iterate->model->evaluator.accuracy * sqrt((double)after.space->total);
}

static bool objective_defies(const Iterate *iterate, const Point *to, double before, double after) {
  const double known =
      iterate->noise->f + iterate->model->evaluator.accuracy * fabs(iterate->point.f);
  return fabs(to->f - iterate->point.f - (before + after) / 2) >
         DEFIANCE_ROOM * fabs(after - before) + NOTICED_NOISE * fabs(before) +
             LONG_ROUNDOFF * iterate->roundoff.f + 4 * known;
}

/* Unless a slope turns along the step, each change lies between the two forecasts, so its distance
 * from their mean is at most half their difference. */
bool bl_defies_derivatives(const Iterate *iterate, const Point *to, Forecast before) {
  const Forecast after = bl_forecast(iterate, to, iterate->scratch.c[0]);
  return (iterate->aim == AIM_OBJECTIVE && objective_defies(iterate, to, before.f, after.f)) ||
         (iterate->y.space->total > 0 && iterate->model->jacobian.has_entries &&
          constraints_defy(iterate, to, before.c, after.c));
}
