#include "search/active_set.h"

#include <math.h>
#include <stddef.h>

#include "base/parameters.h"
#include "linalg/dense.h"

void bl_active_set_create(ActiveSet *set, Arena *arena, int n, int rows) {
  const int64_t limits = n + rows, square = (int64_t)n * n;
  *set = (ActiveSet){.n = n,
                     .rows = BL_TAKE(arena, double, (int64_t)rows *n),
                     .order = BL_TAKE(arena, int, n),
                     .sides = BL_TAKE(arena, int, limits),
                     .is_dependent = BL_TAKE(arena, bool, limits),
                     .work = BL_TAKE(arena, double, 4 * (int64_t)n)};
  double **by_limit[] = {&set->lower,    &set->upper, &set->doubts, &set->multipliers,
                         &set->gradient, &set->p,     &set->slope};
  double **squares[] = {&set->hessian, &set->basis, &set->triangle, &set->directions, &set->images};
  for (size_t k = 0; k < sizeof by_limit / sizeof *by_limit; k++)
    *by_limit[k] = BL_TAKE(arena, double, limits);
  for (size_t k = 0; k < sizeof squares / sizeof *squares; k++)
    *squares[k] = BL_TAKE(arena, double, square);
}

static double *column(const ActiveSet *set, double *matrix, int k) {
  return matrix + (ptrdiff_t)k * set->n;
}

double bl_limit_product(const ActiveSet *set, int limit, const double *v) {
  return limit < set->n ? v[limit] : bl_inner(set->n, column(set, set->rows, limit - set->n), v);
}

/* Takes the first `count` of the basis out of v, twice for round-off, and adds them up in `parts`.
 */
static void project(const ActiveSet *set, int count, double *v, double *parts) {
  for (int pass = 0; pass < 2; pass++)
    for (int k = 0; k < count; k++) {
      const double part = bl_inner(set->n, column(set, set->basis, k), v);
      bl_accumulate(set->n, v, -part, column(set, set->basis, k));
      if (parts) parts[k] += part;
    }
}

static void normalize(int n, double *v) {
  const double length = bl_length(n, v);
  for (int j = 0; j < n; j++) v[j] /= length;
}

void bl_project_on_face(const ActiveSet *set, double *v) {
  project(set, set->held, v, NULL);
  normalize(set->n, v);
}

/* A normal that is a sum of those that hold has their errors too. */
static double doubt_of(const ActiveSet *set, int limit, const double *parts) {
  double doubt = set->doubts[limit], *left = set->work + set->n;
  bl_duplicate(set->held, left, parts);
  for (int k = set->held - 1; k >= 0; k--) {
    const double factor = left[k] / column(set, set->triangle, k)[k];
    bl_accumulate(k, left, -factor, column(set, set->triangle, k));
    doubt = hypot(doubt, factor * set->doubts[set->order[k]]);
  }
  return limit < set->n ? 0 : fmin(doubt, 3 * MOST_DOUBT);
}

static bool hold(ActiveSet *set, int limit, int side) {
  const int n = set->n;
  if (set->held == n) return false;
  double *normal = column(set, set->basis, set->held),
         *parts = column(set, set->triangle, set->held);
  bl_clear(n, normal);
  bl_clear(n, parts);
  if (limit < n)
    normal[limit] = 1;
  else
    bl_duplicate(n, normal, column(set, set->rows, limit - n));
  project(set, set->held, normal, parts);
  parts[set->held] = bl_length(n, normal);
  if (!(parts[set->held] > doubt_of(set, limit, parts) + ULPS)) return false;
  normalize(n, normal);
  set->sides[limit] = side;
  set->order[set->held++] = limit;
  return true;
}

void bl_release_cleared(ActiveSet *set) {
  const int held = set->held;
  int place = 0;
  while (place < held && set->sides[set->order[place]] != 0) place++;
  set->held = place;
  for (int limit = 0; limit < set->limits && place < held; limit++)
    set->is_dependent[limit] = false;
  for (int k = place + 1; k < held; k++) {
    const int limit = set->order[k], side = set->sides[limit];
    set->sides[limit] = 0;
    if (side != 0) hold(set, limit, side);
  }
}

/* The limit that a move along d meets first, within this length, or -1. */
static int find_block(const ActiveSet *set, const double *d, double *length) {
  const double size = bl_length(set->n, d);
  int block = -1;
  for (int limit = 0; limit < set->limits; limit++) {
    const double rate =
        set->sides[limit] || set->is_dependent[limit] ? 0 : bl_limit_product(set, limit, d);
    if (!(fabs(rate) > (set->doubts[limit] + 2 * ULPS) * size)) continue;
    const double room = fmax(
        0, ((rate > 0 ? set->upper : set->lower)[limit] - bl_limit_product(set, limit, set->p)) /
               rate);
    if (!(room < *length)) continue;
    *length = room;
    block = limit;
  }
  return block;
}

/* False if a limit was met, which now holds. */
static bool minimize_on_face(ActiveSet *set) {
  const int n = set->n;
  const double least = ULPS * bl_length(n, set->slope);
  for (int k = 0; k < n - set->held; k++) {
    double *d = column(set, set->directions, k), *image = column(set, set->images, k);
    for (int j = 0; j < n; j++) d[j] = -set->slope[j];
    project(set, set->held, d, NULL);
    if (!(bl_length(n, d) > least)) break;
    for (int before = 0; before < k; before++) {
      const double *old = column(set, set->directions, before),
                   *old_image = column(set, set->images, before);
      bl_accumulate(n, d, -bl_inner(n, old_image, d) / bl_inner(n, old_image, old), old);
    }
    project(set, set->held, d, NULL);
    normalize(n, d);
    bl_symmetric_product(n, set->hessian, d, image);
    const double curvature = bl_inner(n, d, image), descent = -bl_inner(n, d, set->slope);
    double length = curvature > 0 ? descent / curvature : INFINITY;
    const int block = descent > 0 ? find_block(set, d, &length) : -1;
    if (!(descent > 0 && isfinite(length))) break;
    bl_accumulate(n, set->p, length, d);
    bl_accumulate(n, set->slope, length, image);
    if (block < 0) continue;
    set->is_dependent[block] = !hold(set, block, bl_limit_product(set, block, d) > 0 ? 1 : -1);
    return false;
  }
  return true;
}

/* Returns the place of the limit that pulls the wrong way most, or -1. */
static int find_multipliers(ActiveSet *set) {
  double *parts = set->work, worst = ULPS * bl_length(set->n, set->slope);
  int place = -1;
  bl_clear(set->limits, set->multipliers);
  for (int k = 0; k < set->held; k++)
    parts[k] = -bl_inner(set->n, column(set, set->basis, k), set->slope);
  for (int k = set->held - 1; k >= 0; k--) {
    const int limit = set->order[k];
    const double multiplier = parts[k] / column(set, set->triangle, k)[k];
    bl_accumulate(k, parts, -multiplier, column(set, set->triangle, k));
    const double wrong =
        set->lower[limit] == set->upper[limit] ? 0 : -set->sides[limit] * multiplier;
    set->multipliers[limit] = wrong > 0 ? 0 : multiplier;
    if (!(wrong > worst)) continue;
    worst = wrong;
    place = k;
  }
  return place;
}

void bl_minimize_quadratic(ActiveSet *set, int limits) {
  set->limits = limits;
  set->held = 0;
  bl_clear(set->n, set->p);
  bl_duplicate(set->n, set->slope, set->gradient);
  for (int limit = 0; limit < limits; limit++) set->sides[limit] = set->is_dependent[limit] = 0;
  for (int limit = 0; limit < limits; limit++)
    if (set->lower[limit] == set->upper[limit]) hold(set, limit, 1);
  /* A degenerate corner can make the faces cycle. */
  for (int changes = 0; changes < 3 * set->n + limits; changes++) {
    if (!minimize_on_face(set)) continue;
    const int place = find_multipliers(set);
    if (place < 0) return;
    set->sides[set->order[place]] = 0;
    bl_release_cleared(set);
  }
  find_multipliers(set);
}

/* From the variables that the basis covers least. */
static void complete_basis(ActiveSet *set) {
  const int n = set->n;
  for (int k = set->held; k < n; k++) {
    double *covered = set->work, *next = column(set, set->basis, k);
    int least = 0;
    bl_clear(n, covered);
    for (int before = 0; before < k; before++)
      for (int j = 0; j < n; j++)
        covered[j] += column(set, set->basis, before)[j] * column(set, set->basis, before)[j];
    for (int j = 0; j < n; j++) least = covered[j] < covered[least] - BASIS_TIE ? j : least;
    bl_clear(n, next);
    next[least] = 1;
    project(set, k, next, NULL);
    normalize(n, next);
  }
}

void bl_span_cone(ActiveSet *set, bool by_curvature, double *directions) {
  const int n = set->n, held = set->held, loose = n - held;
  bl_clear(n * n, directions);
  for (int k = 0; k < held; k++) {
    double *parts = set->work, *edge = column(set, directions, k);
    bl_clear(n, parts);
    parts[k] = -set->sides[set->order[k]];
    for (int later = k; later < held; later++) {
      const double *above = column(set, set->triangle, later);
      parts[later] = (parts[later] - bl_inner(later, above, parts)) / above[later];
      bl_accumulate(n, edge, parts[later], column(set, set->basis, later));
    }
    normalize(n, edge);
  }
  if (loose == 0) return;
  complete_basis(set);
  double *face = column(set, set->basis, held), *reduced = set->images;
  if (!by_curvature) {
    bl_duplicate(loose * n, column(set, directions, held), face);
    return;
  }
  for (int a = 0; a < loose; a++) {
    bl_symmetric_product(n, set->hessian, column(set, face, a), set->work);
    for (int b = 0; b < loose; b++)
      reduced[a * loose + b] = bl_inner(n, column(set, face, b), set->work);
  }
  bl_eigenvectors(loose, reduced, set->work);
  for (int a = 0; a < loose; a++)
    for (int b = 0; b < loose; b++)
      bl_accumulate(n, column(set, directions, held + a), reduced[a * loose + b],
                    column(set, face, b));
}
