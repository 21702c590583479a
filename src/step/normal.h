/* The normal step: minimize |c + B v| within a radius. */
#ifndef BALLAST_STEP_NORMAL_H
#define BALLAST_STEP_NORMAL_H

#include "step/subspace.h"

typedef struct {
  Vec v, image;     /* the step, and B v */
  bool on_boundary; /* the radius held it back */

  const Matrix *b;
  Projector *projector;
  Vec c;
  double c_norm;
  Operator curvature;
  Vec newton, newton_image, gradient, gradient_image, candidate, candidate_image;
  double newton_length, newton_reduction;
  bool has_gradient, subspace_started;
  Subspace subspace;
} NormalStep;

void bl_normal_create(NormalStep *normal, Arena *arena, const Matrix *b, Projector *projector);
/* Call when c or B changes; NO_VEC stands for c = 0. With `curvature` (see subspace.h), the model
 * is Newton's for |c|^2. */
void bl_normal_prepare(NormalStep *normal, Vec c, Operator curvature);
void bl_normal_step(NormalStep *normal, double radius);
/* Brings the step into the box, and keeps at least the decrease of the Cauchy step there. */
void bl_normal_confine(NormalStep *normal, double radius, Box box);

/* |c| - |c + image|, without cancellation. `extra` is added to the second norm's square. */
double bl_norm_reduction(Vec c, Vec image, double extra);

#endif
