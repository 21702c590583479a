#include "problem/presolve.h"

#include <math.h>
#include <string.h>

enum { NO_ENTRY = -1, SEVERAL = -2 };

/* The other callbacks speak of every constraint, and differences cannot tell the multiplier of a
 * fixed variable. */
static bool has_plain_form(const Problem *problem) {
  return problem->is_linear && problem->jacobian_values && !bl_differenced_outputs(problem) &&
         !problem->projection_apply && !problem->states.solve && problem->states.count == 0 &&
         !problem->noise[0].absolute && !problem->noise[1].absolute;
}

/* The only variable of each linear constraint. False if none has just one. */
static bool find_singletons(const Problem *problem, int32_t *variables) {
  const Triplets *pattern = &problem->jacobian;
  for (int64_t i = 0; i < problem->m; i++)
    variables[i] = problem->is_linear[i] ? NO_ENTRY : SEVERAL;
  for (int64_t k = 0; k < pattern->count; k++) {
    int32_t *variable = &variables[pattern->rows[k]];
    *variable =
        *variable == NO_ENTRY || *variable == pattern->columns[k] ? pattern->columns[k] : SEVERAL;
  }
  for (int64_t i = 0; i < problem->m; i++)
    if (variables[i] >= 0) return true;
  return false;
}

/* Constraint i is a x + b. One that contradicts the bounds stays, for restoration to name. */
static bool absorb(Presolve *presolve, int32_t i, int32_t j, double a, double b) {
  Problem *problem = &presolve->problem;
  const double ends[] = {(problem->c_lower[i] - b) / a, (problem->c_upper[i] - b) / a};
  const double lower = ends[a < 0], upper = ends[a > 0];
  double *x_lower = &problem->x_lower[j], *x_upper = &problem->x_upper[j];
  if (!isnormal(a) || lower > *x_upper || upper < *x_lower || lower == INFINITY ||
      upper == -INFINITY)
    return false;
  if (lower > *x_lower) presolve->sources[2 * j] = i;
  if (upper < *x_upper) presolve->sources[2 * j + 1] = i;
  *x_lower = fmax(*x_lower, lower);
  *x_upper = fmin(*x_upper, upper);
  return true;
}

static double *copy_of(Arena *arena, const double *values, int64_t count) {
  double *copy = values ? BL_TAKE(arena, double, count) : NULL;
  if (copy) memcpy(copy, values, (size_t)count * sizeof *copy);
  return copy;
}

static double *gather(const Presolve *presolve, Arena *arena, const double *values) {
  double *kept = values ? BL_TAKE(arena, double, presolve->problem.m) : NULL;
  for (int64_t i = 0; kept && i < presolve->problem.m; i++)
    kept[i] = values[presolve->reduced.constraints[i]];
  return kept;
}

/* `places` is scratch over the constraints. */
static void drop_constraints(Presolve *presolve, Arena *arena, const Problem *given,
                             int32_t *places) {
  Problem *problem = &presolve->problem;
  Reduced *reduced = &presolve->reduced;
  const Triplets *all = &given->jacobian;
  Triplets kept = {0, BL_TAKE(arena, int32_t, all->count), BL_TAKE(arena, int32_t, all->count)};
  reduced->constraints = BL_TAKE(arena, int32_t, given->m);
  problem->is_linear = BL_TAKE(arena, bool, given->m);
  reduced->entries = BL_TAKE(arena, int64_t, all->count);
  if (arena->failed) return;
  problem->m = 0;
  for (int32_t i = 0; i < given->m; i++) {
    places[i] = presolve->coefficients[i] == 0 ? (int32_t)problem->m++ : -1;
    if (places[i] < 0) continue;
    reduced->constraints[places[i]] = i;
    problem->is_linear[places[i]] = given->is_linear[i];
  }
  for (int64_t k = 0; k < all->count; k++) {
    if (places[all->rows[k]] < 0) continue;
    kept.rows[kept.count] = places[all->rows[k]];
    kept.columns[kept.count] = all->columns[k];
    reduced->entries[kept.count++] = k;
  }
  problem->jacobian = kept;
  problem->c_lower = gather(presolve, arena, given->c_lower);
  problem->c_upper = gather(presolve, arena, given->c_upper);
  problem->c_scales = gather(presolve, arena, given->c_scales);
  problem->y_start = gather(presolve, arena, given->y_start);
  problem->reduced = reduced;
  problem->batch = NULL; /* it speaks of every constraint, and with derivatives has little to do */
}

bool bl_presolve(Presolve *presolve, Arena *arena, Evaluator *evaluator, const double *x) {
  const Problem *given = evaluator->problem;
  const int64_t n = given->n, m = given->m;
  int32_t *variables = has_plain_form(given) ? BL_TAKE(arena, int32_t, m) : NULL;
  if (!variables || !find_singletons(given, variables)) return false;
  *presolve = (Presolve){.problem = *given,
                         .reduced = {.m = m,
                                     .c = BL_TAKE(arena, double, m),
                                     .y = BL_TAKE(arena, double, m),
                                     .entry_values = BL_TAKE(arena, double, given->jacobian.count)},
                         .sources = BL_TAKE(arena, int32_t, 2 * n),
                         .coefficients = BL_TAKE(arena, double, m)};
  Problem *problem = &presolve->problem;
  const Reduced *reduced = &presolve->reduced;
  problem->x_lower = copy_of(arena, given->x_lower, n);
  problem->x_upper = copy_of(arena, given->x_upper, n);
  problem->z_start = copy_of(arena, given->z_start, n);
  if (arena->failed || !bl_evaluate_constraints(evaluator, x, reduced->c) ||
      !bl_evaluate_jacobian(evaluator, x, reduced->entry_values))
    return false;
  double *a = presolve->coefficients;
  for (int64_t k = 0; k < given->jacobian.count; k++)
    a[given->jacobian.rows[k]] += reduced->entry_values[k];
  for (int64_t k = 0; k < 2 * n; k++) presolve->sources[k] = -1;
  for (int32_t i = 0; i < m; i++) {
    const int32_t j = variables[i];
    if (j < 0 || !absorb(presolve, i, j, a[i], reduced->c[i] - a[i] * x[j])) a[i] = 0;
    presolve->removed += a[i] != 0;
    if (a[i] != 0 && given->y_start && problem->z_start)
      problem->z_start[j] += a[i] * given->y_start[i];
  }
  if (presolve->removed > 0) drop_constraints(presolve, arena, given, variables);
  return presolve->removed > 0 && !arena->failed;
}

void bl_presolve_spread(const Presolve *presolve, const double *kept, double *all) {
  memset(all, 0, (size_t)presolve->reduced.m * sizeof *all);
  for (int64_t i = 0; i < presolve->problem.m; i++) all[presolve->reduced.constraints[i]] = kept[i];
}

void bl_restore_multipliers(const Presolve *presolve, double *y, double *z) {
  for (int64_t j = 0; j < presolve->problem.n; j++) {
    const int32_t i = presolve->sources[2 * j + (z[j] > 0)];
    if (i < 0) continue;
    y[i] = z[j] / presolve->coefficients[i];
    z[j] = 0;
  }
}
