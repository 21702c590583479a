#include "step/violation_model.h"

#include "step/normal.h"

static void find_barrier_gradient(const Iterate *iterate, Vec out) {
  bl_fill(out, 0);
  if (!bl_under_barrier(iterate)) return;
  bl_barrier_add_duals(iterate->barrier, out);
  bl_layout_scale(iterate->layout, out, out);
  bl_barrier_add_centering(iterate->barrier, iterate->point.z, iterate->barrier->mu, out);
}

void bl_restoration_gradient(const Iterate *iterate, Vec out) {
  find_barrier_gradient(iterate, out);
  bl_scale(out, iterate->point.residual_norm);
}

static void apply_curvature(void *context, Vec v, Vec out) {
  LocalModel *local = context;
  const Iterate *iterate = local->iterate;
  if (local->second_order)
    bl_apply(bl_lagrangian_hessian(local), v, out);
  else
    bl_fill(out, 0);
  if (!bl_under_barrier(iterate)) return;
  bl_multiply(local->unscaled, iterate->barrier->curvature, v);
  bl_add(out, iterate->point.residual_norm, local->unscaled);
}

Operator bl_restoration_curvature(LocalModel *local) { return (Operator){apply_curvature, local}; }

void bl_predict_restoration(LocalModel *local, Step *step) {
  const Iterate *iterate = local->iterate;
  Vec product = iterate->scratch.z[2];
  bl_apply(iterate->model->jacobian.scaled.multiply, step->p, step->image);
  if (local->second_order) bl_apply(bl_lagrangian_hessian(local), step->p, product);
  step->length = bl_norm(step->p);
  step->vpred = bl_norm_reduction(iterate->point.residual, step->image,
                                  local->second_order ? bl_dot(step->p, product) : 0);
  step->objective_change = step->needed_penalty = 0;
  if (!bl_under_barrier(iterate)) return;
  find_barrier_gradient(iterate, product);
  step->objective_change = bl_dot(product, step->p) +
                           bl_barrier_model_error(iterate->barrier, iterate->point.z, step->p);
  bl_multiply(product, iterate->barrier->curvature, step->p);
  step->objective_change += 0.5 * bl_dot(product, step->p);
}
