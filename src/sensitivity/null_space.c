#include "sensitivity/null_space.h"

#include <float.h>
#include <math.h>

#include "base/parameters.h"

/* A variable that a bound holds cannot follow from the others. */
static void offer_state_solver(Conditions *conditions, Arena *arena) {
  Jacobian *jacobian = &conditions->model.jacobian;
  Settings settings = conditions->settings;
  jacobian->scaled.basis = NULL;
  if (!bl_state_block_create(arena, jacobian, &settings) || !jacobian->scaled.basis) return;
  bool is_held = false;
  for (int64_t j = 0; j < jacobian->scaled.columns->size; j++)
    is_held |= jacobian->scaled.basis->is_dependent[j] && conditions->holds[j] != FREE;
  if (!bl_global_any(&conditions->problem.comm, is_held)) return;
  jacobian->scaled.basis = NULL;
  settings.projection = PROJECTION_KRYLOV;
  bl_state_block_create(arena, jacobian, &settings);
}

bool bl_null_space_create(NullSpace *own, Arena *arena, Conditions *conditions, const Matrix *b,
                          Vec diagonal) {
  Control *control = &conditions->control;
  if (b == &conditions->model.jacobian.scaled) offer_state_solver(conditions, arena);
  *own = (NullSpace){conditions, diagonal,
                     bl_projector_create(arena, b, &conditions->settings, control),
                     .gradient = bl_vec(arena, b->columns), .unscaled = bl_vec(arena, b->columns)};
  bl_tangential_create(&own->cg, arena, b->columns, control);
  if (b->basis) bl_tangential_allow_oblique(&own->cg, arena);
  if (!bl_memory_held(control, arena)) return false;
  bl_projector_expire(own->projector);
  return true;
}

static void multiply(void *context, Vec v, Vec out) {
  NullSpace *own = context;
  const Vec metric = own->conditions->model.layout.metric;
  bl_multiply(own->unscaled, metric, v);
  bl_fill(out, 0);
  bl_multiply_by_hessian(own->conditions, own->unscaled, out);
  for (int64_t j = 0; j < v.space->size; j++)
    out.at[j] = metric.at[j] * out.at[j] + own->diagonal.at[j] * v.at[j];
}

static void unscale(const Layout *layout, Vec out, Vec in) {
  for (int64_t j = 0; j < layout->x_space.size; j++)
    out.at[j] = layout->metric.at[j] > 0 ? in.at[j] / layout->metric.at[j] : 0;
}

static void precondition(void *context, Vec in, Vec out) {
  NullSpace *own = context;
  Model *model = &own->conditions->model;
  unscale(&model->layout, own->unscaled, in);
  bl_copy(out, in);
  if (bl_precondition_hessian(&model->evaluator, own->conditions->point.z.at, own->unscaled.at,
                              out.at))
    unscale(&model->layout, out, out);
  else
    bl_copy(out, in);
}

/* What least squares leave of the constraints is a dependence among them. */
static bool meet_constraints(NullSpace *own, Vec bottom, Change change, double tolerance) {
  bl_min_norm(own->projector, bottom, change.z);
  bl_apply(own->projector->b->multiply, change.z, change.y);
  bl_add(change.y, -1, bottom);
  if (bl_norm(change.y) <= sqrt(tolerance) * bl_norm(bottom)) return true;
  bl_fill(change.z, 0);
  return false;
}

Ending bl_solve_in_null_space(NullSpace *own, Sides sides, Change change, double tolerance,
                              double most_steps) {
  const Conditions *conditions = own->conditions;
  const double projections = fmin(tolerance, PROJECTION_TIGHTEST),
               freedom = bl_freedom_of(conditions);
  bl_projector_set_tolerance(own->projector, fmax(projections, PROJECTION_DEFAULT));
  if (!meet_constraints(own, sides.bottom, change, tolerance)) return SINGULAR;
  multiply(own, change.z, own->gradient);
  bl_add(own->gradient, -1, sides.top);
  bl_fill(change.y, 0);
  const double length = bl_norm(own->gradient);
  const TangentialProblem problem = {
      .hessian = {multiply, own},
      .preconditioner = {conditions->problem.hessian_preconditioner ? precondition : NULL, own},
      .projector = own->projector,
      .gradient = own->gradient,
      .radius = length / DBL_EPSILON,
      .relative = fmax(tolerance, conditions->differenced.disagreement),
      /* Below this, the projected residual is the projection's own error. */
      .absolute = freedom > 0 ? own->projector->tolerance * length : INFINITY,
      .most_iterations = (int64_t)fmin(most_steps, 100 + 4 * fmax(freedom, 0)),
      .multipliers = change.y};
  bl_tangential_step(&own->cg, &problem);
  if (own->cg.ending == CG_CONVERGED || own->cg.ending == CG_LIMIT) {
    bl_add(change.z, 1, own->cg.w);
    return own->cg.ending == CG_LIMIT ? UNFINISHED : SOLVED;
  }
  bl_copy(change.z, own->cg.direction);
  bl_fill(change.y, 0);
  return SINGULAR;
}
