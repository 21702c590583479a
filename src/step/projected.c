#include "step/projected.h"

#include <float.h>
#include <math.h>

#include "base/parameters.h"
#include "iterate/kkt_error.h"

/* One step in the making. */
typedef struct {
  Composite *composite;
  Vec p, slope; /* the step so far, and the model's gradient there */
  Vec is_free;  /* 1 or 0 */
  Operator preconditioner;
  bool is_frugal; /* with the Hessian's products */
} Face;

static void multiply_on_face(void *context, Vec v, Vec out) {
  const Face *face = context;
  bl_apply(bl_scaled_hessian(face->composite->local), v, out);
  bl_multiply(out, out, face->is_free);
}

static void precondition_on_face(void *context, Vec r, Vec out) {
  const Face *face = context;
  bl_apply(face->preconditioner, r, out);
  bl_multiply(out, out, face->is_free);
}

/* A variable on its bound lies this far inside. */
static double last_bit(const Iterate *iterate, int64_t j) {
  return DBL_EPSILON *
         (2 * fabs(iterate->point.z.at[j]) + DBL_EPSILON * iterate->layout->metric.at[j]);
}

static bool is_held(const Iterate *iterate, int64_t j) {
  const Layout *layout = iterate->layout;
  const double x = iterate->point.z.at[j];
  const double room =
      bl_room_downhill(iterate->model->gradient.at[j], x, layout->lower.at[j], layout->upper.at[j]);
  return room <= last_bit(iterate, j);
}

void bl_hold_active_set(const Iterate *iterate) {
  for (int64_t j = 0; j < iterate->layout->z_space.size; j++)
    if (is_held(iterate, j)) iterate->layout->metric.at[j] = 0;
}

/* A preconditioner knows only the iterate's active set, so CG leaves that alone. Returns the number
 * of free variables. */
static double find_face(const Face *face, bool for_cg) {
  const Iterate *iterate = face->composite->iterate;
  const Box box = face->composite->box;
  double count = 0;
  for (int64_t j = 0; j < face->p.space->size; j++) {
    const double room =
        bl_room_downhill(face->slope.at[j], face->p.at[j], box.lower.at[j], box.upper.at[j]);
    count += face->is_free.at[j] = room * iterate->layout->metric.at[j] > last_bit(iterate, j) &&
                                   !(for_cg && is_held(iterate, j));
  }
  return bl_global_sum(face->p.space->comm, count);
}

/* Moves p along the projection of w, and returns whether that met a bound. */
static bool search(const Face *face, Vec w) {
  Composite *composite = face->composite;
  const Vec next = composite->rival.p, move = composite->normal.v, product = composite->hv;
  const bool blocked = bl_box_exit(composite->box, face->p, w, 1) < 1;
  for (int k = 0; k < MOST_BISECTIONS; k++) {
    bl_combine(next, 1, face->p, ldexp(1, -k), w);
    bl_clip(composite->box, next);
    bl_combine(move, 1, next, -1, face->p);
    bl_apply(bl_scaled_hessian(composite->local), move, product);
    const double slope = bl_dot(face->slope, move);
    if (slope + 0.5 * bl_dot(move, product) > SEARCH_DECREASE * fmin(slope, 0)) continue;
    bl_copy(face->p, next);
    bl_add(face->slope, 1, product);
    return blocked;
  }
  return false;
}

/* Returns whether the radius held it back. */
static bool minimize_on_face(Face *face, double radius, bool is_cauchy) {
  Composite *composite = face->composite;
  const Iterate *iterate = composite->iterate;
  TangentialStep *cg = &composite->tangential;

  bl_multiply(composite->normal.candidate, face->slope, face->is_free);
  const TangentialProblem problem = {
      .hessian = {multiply_on_face, face},
      .preconditioner = {face->preconditioner.apply && !is_cauchy ? precondition_on_face : NULL,
                         face},
      .gradient = composite->normal.candidate,
      .v = face->p,
      .radius = radius,
      .relative = FACE_TOLERANCE,
      .absolute = CG_GOAL_SHARE * bl_dual_goal(iterate),
      .most_iterations = is_cauchy ? 1 : 2 * iterate->layout->movable,
      .truncation = face->is_frugal ? TRUNCATION : 0,
      .advice = bl_advice_for_cg(composite)};
  bl_tangential_step(cg, &problem);
  composite->cg_iterations += cg->iterations;
  return cg->ending == CG_BOUNDARY || cg->ending == CG_NEGATIVE_CURVATURE;
}

/* A gradient step frees only the neighbours of the free variables, so several follow, for as long
 * as they free more (Moré and Toraldo, 1991). Each costs products, where an iteration costs far
 * more. */
static void release_bounds(Face *face, double radius) {
  const Iterate *iterate = face->composite->iterate;
  double before = find_face(face, true);
  for (int k = 0, idle = 0; k < MOST_RELEASES && !bl_ended(bl_control(iterate)); k++) {
    const double count = find_face(face, false);
    idle = count > before ? 0 : idle + 1;
    if (idle > (k ? RELEASE_PATIENCE : 0)) return;
    before = fmax(before, count);
    minimize_on_face(face, radius, true);
    search(face, face->composite->tangential.w);
  }
}

/* The step before says how far the model is from f. One lucky step does not make f quadratic. */
static void prepare(void *own, double radius) {
  (void)radius;
  const Composite *composite = own;
  LocalModel *local = composite->local;
  const Iterate *iterate = composite->iterate;
  const double miss = fmax(DBL_EPSILON, fabs(1 - iterate->arrival.ratio));
  local->model_error = iterate->number == 0 || composite->step.share < 1
                           ? 1
                           : sqrt(fmin(1, miss) * local->model_error);
  bl_update_lagrangian(local, 1, false, 1);
}

/* A product that the user computes costs about as much as a gradient. Unless f has proved nearly
 * quadratic, the model's finer points are not worth that. */
static bool is_frugal(const LocalModel *local) {
  const HessianSource source = local->hessian.source;
  return (source == FROM_PRODUCTS || source == FROM_DIFFERENCES) &&
         local->model_error > QUADRATIC_MISS;
}

/* Lin and Moré's step. Returns whether the radius held it back. */
static bool minimize_thoroughly(Face *face, double radius) {
  Composite *composite = face->composite;
  bool held = false;
  for (int k = 0; k <= MOST_FACES; k++) {
    find_face(face, k > 0);
    held = minimize_on_face(face, radius, k == 0);
    const bool blocked = search(face, composite->tangential.w);
    if ((k > 0 && !blocked) || bl_ended(bl_control(composite->iterate)) ||
        bl_norm(face->p) > BOUNDARY_SHARE * radius)
      break;
  }
  bl_review_diagonal(composite->local, &composite->tangential);
  if (!held) release_bounds(face, radius);
  return held;
}

/* A rough model cannot tell which bounds to leave, so only the gradient frees variables. The same
 * return. */
static bool minimize_roughly(Face *face, double radius) {
  Composite *composite = face->composite;
  const TangentialStep *cg = &composite->tangential;
  bool held = false;
  for (int k = 0; k < (face->is_frugal ? 1 : MOST_FACES); k++) {
    find_face(face, true);
    held = minimize_on_face(face, radius, false);
    if (k == 0 && bl_box_exit(composite->box, NO_VEC, cg->w, 1) >= 1) {
      bl_add(face->p, 1, cg->w);
      bl_add(face->slope, 1, cg->hw); /* on this face, which is the whole step's */
      break;
    }
    if (!search(face, cg->w) || bl_norm(face->p) > BOUNDARY_SHARE * radius) break;
  }
  return held;
}

static bool compute(void *own, Limits limits) {
  Composite *composite = own;
  const Iterate *iterate = composite->iterate;
  LocalModel *local = composite->local;
  Step *step = &composite->step;
  Face face = {composite, step->p, composite->gradient, composite->rest,
               .is_frugal = is_frugal(local)};
  face.preconditioner =
      (face.is_frugal ? bl_precondition_by_pairs : bl_precondition)(&local->preconditioner);
  bl_step_limits(iterate->layout, iterate->point.z, 1, composite->box);
  bl_fill(face.p, 0);
  bl_copy(face.slope, iterate->reduced);
  const bool is_rough = face.is_frugal || local->hessian.source == FROM_MEMORY;
  const bool held = (is_rough ? minimize_roughly : minimize_thoroughly)(&face, limits.radius);
  bl_mark_composite(composite, step);
  step->length = bl_norm(step->p);
  step->objective_change = 0.5 * (bl_dot(iterate->reduced, step->p) + bl_dot(face.slope, step->p));
  step->vpred = step->needed_penalty = 0;
  step->share = 1;
  step->on_boundary = held && step->length >= BOUNDARY_SHARE * limits.radius;
  return step->on_boundary;
}

bool bl_backtrack_projected(void *own) {
  Composite *composite = own;
  const Iterate *iterate = composite->iterate;
  Step *step = &composite->step;
  const double slope = bl_dot(iterate->reduced, step->p);
  if (iterate->arrival.outcome == STEP_REFUSED || !(slope < 0) || step->share < LEAST_BACKTRACK)
    return false;
  const double share =
      fmax(LEAST_BACKTRACK, fmin(0.5, slope / (2 * (slope + iterate->arrival.reduction))));
  bl_note(iterate, EVENT_BACKTRACKED);
  bl_scale(step->p, share);
  step->objective_change = share * (slope + share * (step->objective_change - slope));
  step->length *= share;
  step->share *= share;
  step->on_boundary = false;
  return true;
}

StepRule bl_projected_rule(Composite *composite) {
  return (StepRule){prepare, compute, bl_backtrack_projected, composite, &composite->step};
}
