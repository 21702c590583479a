#include "iterate/merit.h"

#include <math.h>

#include "base/parameters.h"

void bl_complete_point(const Iterate *iterate, Point *point) {
  const Layout *layout = iterate->layout;
  bl_layout_residual(layout, point->z, point->c, point->residual);
  point->residual_norm = bl_norm(point->residual);
  point->barrier = bl_under_barrier(iterate) ? bl_barrier_value(iterate->barrier, point->z) : 0;
}

double bl_barrier_objective(const Iterate *iterate, const Point *point) {
  return (iterate->aim == AIM_VIOLATION ? 0 : point->f) + iterate->barrier->mu * point->barrier;
}

double bl_merit_drop(const Iterate *iterate, double penalty, const Point *from, const Point *to) {
  double drop = penalty * (from->residual_norm - to->residual_norm);
  if (iterate->aim == AIM_OBJECTIVE) drop += from->f - to->f;
  return drop + iterate->barrier->mu * (from->barrier - to->barrier);
}

double bl_noise_allowance(double eps_f, double eps_c, double penalty) {
  return 2 / (1 - PI_0) * (eps_f + penalty * eps_c);
}

double bl_penalty_needed(double objective_change, double vpred) {
  if (!(vpred > 0 && objective_change > 0)) return 0;
  return fmin(objective_change / ((1 - PI_1) * vpred), LARGEST_PENALTY);
}

double bl_residual_noise(const Iterate *iterate) {
  if (iterate->kkt.primal_noise == 0) return iterate->roundoff.c;
  Vec levels = iterate->scratch.c[1];
  bl_multiply(levels, iterate->layout->constraint_weights, iterate->noise->constraints);
  return iterate->roundoff.c + bl_norm(levels);
}

double bl_allowance(const Iterate *iterate, double penalty) {
  const Noise *noise = iterate->noise;
  const double asked = iterate->model->evaluator.accuracy;
  const double in_f = noise->f + asked * fabs(iterate->point.f);
  const double eps_f = iterate->roundoff.f + (iterate->aim == AIM_VIOLATION ? 0 : in_f);
  const double eps_c = bl_residual_noise(iterate) + asked * sqrt((double)iterate->y.space->total);
  return bl_noise_allowance(eps_f + noise->learned_roundoff, eps_c, penalty);
}
