#include "linear/iterative.h"

#include <float.h>
#include <math.h>

#include "base/parameters.h"

void bl_iterative_create(Iterative *iterative, Arena *arena, const Matrix *b, Control *control) {
  *iterative = (Iterative){.b = b, .control = control, .tolerance = 1e-10};
  Vec *over_rows[] = {&iterative->residual,    &iterative->solved,     &iterative->row_direction,
                      &iterative->row_product, &iterative->row_solved, &iterative->row_sum,
                      &iterative->reachable};
  for (size_t k = 0; k < sizeof over_rows / sizeof(Vec *); k++)
    *over_rows[k] = bl_vec(arena, b->rows);
  iterative->direction = bl_busy_vec(arena, b->columns);
  iterative->slope = bl_vec(arena, b->columns);
  iterative->start = bl_vec(arena, b->columns);
}

/* residual = B v - b */
static void find_residual(Iterative *iterative, Vec b, Vec v) {
  bl_apply(iterative->b->multiply, v, iterative->residual);
  if (b.at) bl_add(iterative->residual, -1, b);
}

static void precondition(Operator inverse, Vec in, Vec out) {
  if (inverse.apply)
    bl_apply(inverse, in, out);
  else
    bl_copy(out, in);
}

/* One pass of the seminormal equations. Returns the products of the new v and the correction. */
static Products correct(Iterative *iterative, Vec b, Vec v, Vec multipliers) {
  find_residual(iterative, b, v);
  bl_apply(iterative->inverse, iterative->residual, iterative->solved);
  bl_apply(iterative->b->transpose, iterative->solved, iterative->direction);
  bl_add(v, -1, iterative->direction);
  if (multipliers.at) bl_add(multipliers, -1, iterative->solved);
  iterative->iterations++;
  return bl_products(v, iterative->direction);
}

/* What one pass leaves of a random b, relatively. */
static double probe_residual(Iterative *iterative) {
  bl_fill_random(iterative->residual, 1);
  bl_apply(iterative->inverse, iterative->residual, iterative->solved);
  bl_apply(iterative->b->transpose, iterative->solved, iterative->direction);
  bl_apply(iterative->b->multiply, iterative->direction, iterative->solved);
  bl_add(iterative->solved, -1, iterative->residual);
  iterative->iterations++;
  return bl_norm(iterative->solved) / bl_norm(iterative->residual);
}

/* A random b brings out the smallest singular values, where the factors are least accurate. If the
 * rows are dependent it has no solution, and the residual shows that. One that is lost below the
 * tolerance spares the second pass. */
bool bl_refinement_probe(Iterative *iterative) {
  iterative->contraction = probe_residual(iterative);
  if (3 * iterative->contraction < iterative->tolerance) return true;
  Vec b = iterative->row_sum, v = iterative->start;
  bl_copy(b, iterative->residual);
  bl_copy(v, iterative->direction);
  Products second = correct(iterative, b, v, NO_VEC);
  iterative->contraction = sqrt(second.yy / second.xx);
  find_residual(iterative, b, v);
  return iterative->contraction < 0.05 && bl_largest(iterative->residual) < 1e-3;
}

bool bl_refine(Iterative *iterative, Vec b, Vec v, Vec multipliers) {
  /* The probe saw one direction only. */
  const double contraction = fmin(1, 3 * iterative->contraction);
  double first = 0, previous = INFINITY;
  for (int pass = 0; pass < MOST_REFINEMENTS; pass++) {
    Products sizes = correct(iterative, b, v, multipliers);
    double correction = sqrt(sizes.yy), length = sqrt(sizes.xx);
    if (pass == 0) first = correction;
    double error = fmax(contraction, 4 * DBL_EPSILON) * correction;
    if (error <= iterative->tolerance * length || error <= DBL_EPSILON * DBL_EPSILON * first)
      return true;
    /* Corrections that stop shrinking are round-off if they are small, and trouble if not. */
    if (!(correction < 0.5 * previous)) return correction <= 1e-5 * fmax(length, first);
    previous = correction;
  }
  return previous <= 1e-5 * first;
}

void bl_estimate_gram_diagonal(const Matrix *b, Vec weights, Vec probe, Vec image, Vec out) {
  bl_fill(out, 0);
  for (int k = 0; k < ROW_PROBES; k++) {
    bl_fill_random(probe, 70 + (uint64_t)k);
    for (int64_t j = 0; j < probe.space->size; j++)
      probe.at[j] = copysign(weights.at ? sqrt(weights.at[j]) : 1, probe.at[j]);
    bl_apply(b->multiply, probe, image);
    bl_multiply(image, image, image);
    bl_add(out, 1.0 / ROW_PROBES, image);
  }
}

void bl_krylov_update(Iterative *iterative) {
  bl_fill_random(iterative->row_direction, 1);
  bl_apply(iterative->b->transpose, iterative->row_direction, iterative->direction);
  iterative->norm = bl_norm(iterative->direction) / bl_norm(iterative->row_direction);
}

static void count_step(Iterative *iterative, int64_t earlier) {
  iterative->iterations++;
  if (earlier == MANY_INNER_STEPS && iterative->advice)
    bl_advise(iterative->control, iterative->advice);
}

static int64_t iteration_limit(const Iterative *iterative) {
  return 100 + 4 * iterative->b->rows->total;
}

/* How near an iteration is to its end. */
typedef struct {
  double first_residual, first_length;
  double residual, length, move, shrink;
} Gauge;

static Gauge start_gauge(Iterative *iterative, Vec b, Vec v) {
  find_residual(iterative, b, v);
  double residual = bl_norm(iterative->residual), length = bl_norm(v);
  return (Gauge){residual, length, residual, length, INFINITY, 1};
}

static void read_gauge(const Iterative *iterative, Gauge *gauge, Vec v, double move) {
  double residual = bl_norm(iterative->residual);
  gauge->shrink = fmin(1, residual / gauge->residual);
  gauge->residual = residual;
  gauge->length = bl_norm(v);
  gauge->move = move;
}

/* A small residual alone can hide a large smooth error, so the moves must have died down too. */
static bool has_converged(const Iterative *iterative, const Gauge *gauge) {
  double length = fmax(gauge->length, 1e-6 * gauge->first_length);
  if (gauge->residual <= 16 * DBL_EPSILON * iterative->norm * length) return true;
  double scale = fmax(gauge->first_residual, 1e-4 * iterative->norm * gauge->first_length);
  if (gauge->first_length > 0) scale *= length / gauge->first_length;
  return gauge->residual <= iterative->tolerance * scale &&
         gauge->move * gauge->shrink <= iterative->tolerance * length;
}

/* CG on B B', in the flexible form that lets K be an inner iteration. False if it diverges. */
static bool conjugate_gradients(Iterative *iterative, Vec b, Vec v) {
  Vec u = iterative->direction, d = iterative->row_direction, z = iterative->solved;
  Gauge gauge = start_gauge(iterative, b, v);
  double least = gauge.residual, curvature = 0;
  for (int64_t k = 0; !has_converged(iterative, &gauge) && !bl_poll(iterative->control); k++) {
    if (k == iteration_limit(iterative) || !(gauge.residual < 1e7 * least)) return false;
    precondition(iterative->inverse, iterative->residual, z);
    bl_apply(iterative->b->transpose, z, iterative->slope);
    double beta = k ? -bl_dot(iterative->slope, u) / curvature : 0;
    bl_combine(u, 1, iterative->slope, beta, k ? u : iterative->slope);
    bl_combine(d, 1, z, beta, k ? d : z);
    curvature = bl_dot(u, u);
    double alpha = bl_dot(iterative->residual, d) / curvature;
    if (!isfinite(alpha)) return false;
    bl_add(v, -alpha, u);
    bl_add(iterative->row_sum, -alpha, d);
    find_residual(iterative, b, v);
    read_gauge(iterative, &gauge, v, fabs(alpha) * sqrt(curvature));
    least = fmin(least, gauge.residual);
    count_step(iterative, k);
  }
  return true;
}

/* CG on the least-squares problem in the norm of `weight`. It needs no solution to exist. */
static void least_squares(Iterative *iterative, Operator weight, Vec b, Vec v) {
  Vec u = iterative->direction, d = iterative->row_direction, z = iterative->solved;
  Gauge gauge = start_gauge(iterative, b, v);
  precondition(weight, iterative->residual, z);
  double previous = 0, first = 0;
  for (int64_t k = 0; k < iteration_limit(iterative) && !has_converged(iterative, &gauge); k++) {
    bl_apply(iterative->b->transpose, z, iterative->slope);
    double slope = bl_dot(iterative->slope, iterative->slope);
    if (k == 0) first = slope;
    double flat = weight.apply ? 1e-3 * iterative->tolerance * sqrt(first)
                               : 1e-12 * iterative->norm * gauge.residual;
    if (!(sqrt(slope) > flat) || bl_poll(iterative->control)) return;
    bl_combine(u, 1, iterative->slope, k ? slope / previous : 0, k ? u : iterative->slope);
    bl_combine(d, 1, z, k ? slope / previous : 0, k ? d : z);
    bl_apply(iterative->b->multiply, u, iterative->row_product);
    precondition(weight, iterative->row_product, iterative->row_solved);
    double alpha =
        bl_dot(iterative->slope, u) / bl_dot(iterative->row_product, iterative->row_solved);
    if (!(alpha > 0 && isfinite(alpha))) return;
    bl_add(v, -alpha, u);
    bl_add(iterative->row_sum, -alpha, d);
    bl_add(iterative->residual, -alpha, iterative->row_product);
    bl_add(z, -alpha, iterative->row_solved);
    read_gauge(iterative, &gauge, v, alpha * bl_norm(u));
    previous = slope;
    count_step(iterative, k);
  }
}

/* Where a residual remains, it is the unweighted one that must be least. And K has blown that
 * residual up, whose round-off is now in v, so v is found again from the part of b that it meets.
 */
static void finish_inconsistent(Iterative *iterative, Vec b, Vec v) {
  least_squares(iterative, (Operator){0}, b, v);
  bl_apply(iterative->b->multiply, v, iterative->reachable);
  bl_fill(v, 0);
  least_squares(iterative, iterative->inverse, iterative->reachable, v);
}

void bl_krylov_solve(Iterative *iterative, Vec b, Vec v, Vec multipliers) {
  bl_copy(iterative->start, v);
  bl_fill(iterative->row_sum, 0);
  bool try_cg = iterative->inverse.apply && !iterative->inconsistent;
  if (try_cg && !conjugate_gradients(iterative, b, v)) {
    iterative->inconsistent = true;
    bl_copy(v, iterative->start);
    bl_fill(iterative->row_sum, 0);
  }
  if (!try_cg || iterative->inconsistent) {
    least_squares(iterative, iterative->inverse, b, v);
    if (iterative->inverse.apply && b.at && bl_norm(iterative->residual) > 1e-3 * bl_norm(b))
      finish_inconsistent(iterative, b, v);
  }
  if (multipliers.at) bl_add(multipliers, 1, iterative->row_sum);
}
