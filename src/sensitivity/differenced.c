#include "sensitivity/differenced.h"

#include <float.h>
#include <math.h>

#include "base/parameters.h"

void bl_differenced_create(Differenced *own, Arena *arena, Model *model, Vec x, Vec y, Vec sizes) {
  *own = (Differenced){model, x, y, sizes, .share = LONGEST_DIFFERENCE};
  Vec *all[] = {&own->base, &own->shifted, &own->image, &own->product, &own->longer};
  for (size_t k = 0; k < sizeof all / sizeof(Vec *); k++) *all[k] = bl_vec(arena, x.space);
}

double bl_difference_step(const Differenced *own, Vec v) {
  double longest = 0;
  for (int64_t j = 0; j < own->x.space->size; j++)
    longest = fmax(longest, fabs(v.at[j]) / own->sizes.at[j]);
  return own->share / bl_global_max(v.space->comm, longest);
}

typedef enum { CENTRAL, FORWARD, BACKWARD, STENCILS } Stencil;

static Stencil stencil_for(const Differenced *own, int64_t j, double move) {
  const Problem *problem = own->model->layout.problem;
  const double up = problem->x_upper[j] - own->x.at[j], down = own->x.at[j] - problem->x_lower[j];
  /* A variable whose bounds meet gets no size from them. */
  if (fmin(up, down) >= 2 * fabs(move) || up + down < own->sizes.at[j] / 2) return CENTRAL;
  return (move > 0) == (up >= down) ? FORWARD : BACKWARD;
}

/* False if no variable has that stencil. */
static bool shift(Differenced *own, Stencil stencil, double step, Vec v, double offset) {
  bool any = false;
  for (int64_t j = 0; j < own->x.space->size; j++) {
    const bool moves = v.at[j] != 0 && stencil_for(own, j, step * v.at[j]) == stencil;
    own->shifted.at[j] = own->x.at[j] + (moves ? offset * step * v.at[j] : 0);
    any |= moves;
  }
  return bl_global_any(v.space->comm, any);
}

/* Each gradient is taken less the base, so that an entry which does not change gives exactly 0. */
bool bl_differenced_product(Differenced *own, Vec v, Vec out) {
  static const double OFFSETS[STENCILS][2] = {{1, -1}, {1, 2}, {-1, -2}};
  static const double WEIGHTS[STENCILS][2] = {{0.5, -0.5}, {2, -0.5}, {-2, 0.5}};
  const double step = bl_difference_step(own, v);
  bl_fill(out, 0);
  if (!isnormal(step)) return true;
  if (!own->has_base)
    own->has_base = bl_model_gradient_elsewhere(own->model, own->x, 1, own->y, own->base);
  if (!own->has_base) return false;
  for (Stencil stencil = CENTRAL; stencil < STENCILS; stencil++)
    for (int k = 0; k < 2 && shift(own, stencil, step, v, OFFSETS[stencil][k]); k++) {
      if (!bl_model_gradient_elsewhere(own->model, own->shifted, 1, own->y, own->image))
        return false;
      bl_add(own->image, -1, own->base);
      bl_add(out, WEIGHTS[stencil][k] / step, own->image);
    }
  return true;
}

/* The error of truncation falls with the step, and that of noise rises. Where products at no two
 * steps agree, the curvature is lost in the noise, and the longest step shows least of that. */
void bl_choose_difference_step(Differenced *own, Vec v) {
  const double shortest = LONGEST_DIFFERENCE * sqrt(DBL_EPSILON);
  double best = LEAST_AGREEMENT, best_share = LONGEST_DIFFERENCE;
  bool has_longer = false;
  for (int k = 0; best > NEWTON_TOLERANCE && !bl_ended(own->model->evaluator.control); k++) {
    own->share = LONGEST_DIFFERENCE / pow(DIFFERENCE_FALL, k);
    if (own->share < shortest) break;
    const bool evaluated = bl_differenced_product(own, v, own->product);
    if (!evaluated && best == LEAST_AGREEMENT) best_share = own->share / DIFFERENCE_FALL;
    bl_multiply(own->product, own->product, own->sizes);
    bl_add(own->longer, -1, own->product);
    const double apart = bl_largest(own->longer), size = bl_largest(own->product);
    const bool compares = evaluated && has_longer;
    has_longer = evaluated;
    bl_swap(&own->longer, &own->product);
    if (!compares) continue;
    if (size == 0 || (best < LEAST_AGREEMENT && apart > pow(DIFFERENCE_FALL, 2) * best * size))
      break;
    if (apart >= best * size) continue;
    best = apart / size;
    best_share = own->share * sqrt(DIFFERENCE_FALL);
  }
  own->share = best_share;
  own->disagreement = best < LEAST_AGREEMENT ? best : 0;
}
