#include "step/tangential.h"

#include <math.h>

#include "base/parameters.h"
#include "linear/reduced.h"

void bl_tangential_create(TangentialStep *step, Arena *arena, const Space *space,
                          Control *control) {
  *step = (TangentialStep){.control = control};
  Vec *busy[] = {&step->w,           &step->hw,       &step->direction,
                 &step->h_direction, &step->residual, &step->point};
  for (size_t k = 0; k < sizeof busy / sizeof(Vec *); k++) *busy[k] = bl_busy_vec(arena, space);
  step->inside = bl_vec(arena, space);
  step->h_inside = bl_vec(arena, space);
  step->preconditioned = bl_vec(arena, space);
  /* Round-off makes CG lose its n-step ending on ill-conditioned problems. Orthogonalizing each
   * residual against the earlier ones restores that, and costs as many passes as are kept. */
  const double size = fmax(1, (double)space->total);
  step->memory_size = (int)fmin(size, WORK_OF_MEMORY / size);
  step->memory = BL_TAKE(arena, Vec, step->memory_size);
  double *entries = BL_TAKE(arena, double, step->memory_size * space->size);
  for (int k = 0; entries && k < step->memory_size; k++)
    step->memory[k] = (Vec){entries + k * space->size, space};
}

void bl_tangential_allow_oblique(TangentialStep *step, Arena *arena) {
  const Space *space = step->w.space;
  step->memory_size = 0;
  step->conjugate_count =
      (int)fmax(FEWEST_CONJUGATES, fmin(MOST_CONJUGATES, CONJUGATE_ENTRIES / (double)space->total));
  step->conjugates = BL_TAKE(arena, Vec, 2 * step->conjugate_count);
  double *entries = BL_TAKE(arena, double, 2 * space->size * step->conjugate_count);
  for (int k = 0; entries && k < 2 * step->conjugate_count; k++)
    step->conjugates[k] = (Vec){entries + k * space->size, space};
}

static void reorthogonalize(TangentialStep *step) {
  const int64_t known = step->iterations < step->memory_size ? step->iterations : step->memory_size;
  for (int64_t k = 0; k < known; k++)
    bl_add(step->residual, -bl_dot(step->memory[k], step->residual), step->memory[k]);
  if (known == step->memory_size) return;
  double length = bl_norm(step->residual);
  bl_combine(step->memory[known], length > 0 ? 1 / length : 0, step->residual, 0, step->residual);
}

/* Returns the vector to descend along, and writes its product with the residual. A preconditioner
 * that is not positive definite is dropped, with the directions that it gave. */
static Vec precondition(TangentialStep *step, const TangentialProblem *problem, double *descent) {
  if (!problem->preconditioner.apply || step->drops_preconditioner) return step->residual;
  bl_apply(problem->preconditioner, step->residual, step->preconditioned);
  if (problem->projector) bl_project(problem->projector, step->preconditioned, NO_VEC);
  const double product = bl_dot(step->residual, step->preconditioned);
  if (!(product > 0 && isfinite(product))) {
    step->drops_preconditioner = true;
    step->descent = INFINITY;
    return step->residual;
  }
  *descent = product;
  return step->preconditioned;
}

/* Returns the descent. */
static double find_direction(TangentialStep *step, const TangentialProblem *problem,
                             double squares) {
  double descent = squares;
  const Vec downhill = precondition(step, problem, &descent);
  bl_combine(step->direction, -1, downhill, descent / step->descent, step->direction);
  return step->descent = descent;
}

/* With exact solves this would leave the descent as it is. Where it does not, it cancels the
 * direction down to the solves' errors, so CG starts afresh. Returns the descent. */
static double conjugate(TangentialStep *step) {
  const Vec direction = step->direction, plain = step->h_direction;
  const double before = -bl_dot(step->residual, direction);
  bl_copy(plain, direction);
  for (int64_t k = 0; k < step->remembered; k++)
    bl_add(direction, -bl_dot(direction, step->conjugates[2 * k + 1]), step->conjugates[2 * k]);
  const double after = -bl_dot(step->residual, direction);
  if (!(before > 0 && fabs(after - before) > DESCENT_DRIFT * before)) return after;
  step->remembered = 0;
  bl_copy(direction, plain);
  return before;
}

/* Inexact solves spoil CG's short recurrence, so the direction is made conjugate to those before
 * it, as in Notay's flexible CG (2000). `preconditioned` holds the residual's design part. Returns
 * the descent. */
static double find_oblique_direction(TangentialStep *step, const TangentialProblem *problem) {
  const Vec direction = step->direction;
  if (problem->preconditioner.apply)
    bl_apply(problem->preconditioner, step->preconditioned, direction);
  const bool is_descent =
      problem->preconditioner.apply && bl_dot(direction, step->preconditioned) > 0;
  bl_design_part(problem->projector->b->basis, is_descent ? direction : step->preconditioned,
                 direction);
  /* A stiff direction can dominate the residual and be worth nothing. So CG ends by what it could
   * still gain. */
  const double attainable =
      fmax(step->longest, step->earlier_longest) * bl_dot(direction, step->preconditioned);
  if (attainable < problem->relative * problem->relative * step->gain &&
      (problem->energy == 0 ||
       (attainable < problem->energy && bl_norm(step->preconditioned) < problem->residual)))
    return 0;
  bl_enter_null_space(problem->projector, direction);
  bl_scale(direction, -1);
  return conjugate(step);
}

static void tighten_solves(const TangentialStep *step, Projector *projector) {
  bl_projector_set_tolerance(projector, fmin(projector->tolerance, bl_state_tolerance(step)));
}

/* The first directions hold the large eigenvalues, so a full memory gives up its last. The errors
 * of the solves grow with the root of the condition number, and their tolerance follows that. */
static void remember_direction(TangentialStep *step, Projector *projector, double length,
                               double curvature) {
  step->remembered += step->remembered < step->conjugate_count;
  const int64_t k = step->remembered - 1;
  bl_combine(step->conjugates[2 * k], 1 / sqrt(curvature), step->direction, 0, step->direction);
  bl_combine(step->conjugates[2 * k + 1], 1 / sqrt(curvature), step->h_direction, 0,
             step->h_direction);
  step->shortest = step->iterations ? fmin(step->shortest, length) : length;
  step->longest = step->iterations ? fmax(step->longest, length) : length;
  tighten_solves(step, projector);
}

double bl_state_tolerance(const TangentialStep *step) {
  const double shown = step->longest > 0 ? step->longest / step->shortest : 1;
  const double wanted = STATE_TOLERANCE / sqrt(fmax(shown, step->stiffness));
  return fmax(STATE_TIGHTEST, fmin(STATE_LOOSEST, wanted));
}

static void note_box_exit(TangentialStep *step, const TangentialProblem *problem, double length) {
  if (!problem->box.lower.at || step->left_box) return;
  double inside = bl_box_exit(problem->box, step->point, step->direction, length);
  step->left_box = inside < length;
  if (!step->left_box) return;
  bl_combine(step->inside, 1, step->w, inside, step->direction);
  bl_combine(step->h_inside, 1, step->hw, inside, step->h_direction);
}

/* One move along the direction. False when it is the last. */
static bool advance(TangentialStep *step, const TangentialProblem *problem, double descent) {
  bl_apply(problem->hessian, step->direction, step->h_direction);
  Products products = bl_products(step->point, step->direction);
  double curvature = bl_dot(step->direction, step->h_direction);
  if (!isfinite(curvature) || !(products.yy > 0)) return false;
  step->curvature = curvature / products.yy;
  step->stiffest = fmax(step->stiffest, fabs(step->curvature));
  double length = bl_sphere_exit(products, problem->radius);
  bool interior = curvature > 0 && descent / curvature < length;
  if (interior)
    length = descent / curvature;
  else
    step->ending = curvature > 0 ? CG_BOUNDARY : CG_NEGATIVE_CURVATURE;
  note_box_exit(step, problem, length);
  step->gain += length * descent;
  if (interior && bl_is_oblique(problem->projector))
    remember_direction(step, problem->projector, length, curvature);
  bl_cg_update(length, step->direction, step->h_direction, step->w, step->hw, step->residual);
  bl_add(step->point, length, step->direction);
  step->iterations++;
  return interior;
}

static void begin(TangentialStep *step, const TangentialProblem *problem) {
  bl_fill(step->w, 0);
  bl_fill(step->hw, 0);
  bl_fill(step->direction, 0);
  if (problem->v.at)
    bl_copy(step->point, problem->v);
  else
    bl_fill(step->point, 0);
  bl_copy(step->residual, problem->gradient);
  step->left_box = step->drops_preconditioner = false;
  step->iterations = step->remembered = 0;
  step->curvature = step->stiffest = 0;
  /* Below this, the projected residual is the round-off of the projection. */
  step->least_length = 1e-14 * bl_norm(problem->gradient);
  step->first_length = 0;
  step->descent = INFINITY;
  step->gain = 0;
  step->earlier_longest = step->longest;
  step->stiffness = 0;
}

static double target_of(const TangentialStep *step, const TangentialProblem *problem) {
  const bool is_spare = step->iterations < problem->spare_steps;
  const double relative = is_spare ? CG_EXHAUSTIVE : problem->relative;
  const double absolute = is_spare ? problem->spare_absolute : problem->absolute;
  return fmax(step->least_length, fmax(absolute, relative * step->first_length));
}

void bl_tangential_resume(TangentialStep *step, const TangentialProblem *problem) {
  step->ending = CG_CONVERGED;
  while (!bl_poll(step->control)) {
    if (step->iterations >= problem->most_iterations) {
      step->ending = CG_LIMIT;
      return;
    }
    /* Replacing the residual by its projection keeps it small, and so keeps the next projection
     * accurate (Gould, Hribar and Nocedal's residual update). */
    if (problem->projector) bl_project(problem->projector, step->residual, problem->multipliers);
    if (problem->recycled) {
      bl_recycle(problem->recycled);
      step->stiffness = problem->recycled->stiffness;
      tighten_solves(step, problem->projector);
    }
    if (step->memory_size && !problem->preconditioner.apply) reorthogonalize(step);
    const bool oblique = bl_is_oblique(problem->projector);
    const double length =
        oblique ? bl_design_part(problem->projector->b->basis, step->residual, step->preconditioned)
                : bl_norm(step->residual);
    if (step->iterations == 0 && !oblique) step->first_length = length;
    if (!(length > target_of(step, problem))) return;
    if (step->iterations == MANY_INNER_STEPS && problem->advice)
      bl_advise(step->control, problem->advice);

    const double descent = oblique ? find_oblique_direction(step, problem)
                                   : find_direction(step, problem, length * length);
    if (!(descent > 0)) return;
    const double before = step->gain;
    if (!advance(step, problem, descent)) return;
    if ((double)step->iterations * (step->gain - before) < problem->truncation * step->gain) {
      step->ending = CG_TRUNCATED;
      return;
    }
  }
}

void bl_tangential_step(TangentialStep *step, const TangentialProblem *problem) {
  begin(step, problem);
  bl_tangential_resume(step, problem);
}

bool bl_find_negative_curvature(TangentialStep *step, Operator hessian, Projector *projector,
                                int64_t most_steps, Vec scratch) {
  bl_fill_random(scratch, 2);
  TangentialProblem problem = {.hessian = hessian,
                               .projector = projector,
                               .gradient = scratch,
                               .radius = 1e100,
                               .relative = 1e-3,
                               .spare_steps = bl_spare_steps(step),
                               .absolute = 1e-8,
                               .spare_absolute = 1e-8,
                               .most_iterations = most_steps};
  bl_tangential_step(step, &problem);
  if (step->ending != CG_NEGATIVE_CURVATURE || !(step->curvature < -1e-10 * step->stiffest))
    return false;
  bl_scale(step->direction, 1 / bl_norm(step->direction));
  return true;
}
