#include "linalg/gmres.h"

#include <math.h>

#include "base/parameters.h"

void bl_gmres_create(Gmres *gmres, Arena *arena, int64_t size) {
  *gmres = (Gmres){.stride = size,
                   .basis = BL_TAKE(arena, double, (GMRES_PASSES + 1) * size),
                   .solved = BL_TAKE(arena, double, size *GMRES_PASSES)};
}

static Vec basis_vector(const Gmres *gmres, const Space *space, int k) {
  return (Vec){gmres->basis + k * gmres->stride, space};
}

static Vec solved_vector(const Gmres *gmres, const Space *space, int k) {
  return (Vec){gmres->solved + k * gmres->stride, space};
}

Vec bl_gmres_right_side(const Gmres *gmres, const Space *space) {
  return basis_vector(gmres, space, 0);
}

/* The least-squares problem, kept triangular by Givens rotations. */
typedef struct {
  double columns[GMRES_PASSES][GMRES_PASSES + 1];
  double cosines[GMRES_PASSES], sines[GMRES_PASSES], target[GMRES_PASSES + 1];
} Hessenberg;

/* False if column k adds nothing to the others. */
static bool rotate(Hessenberg *h, int k) {
  double *column = h->columns[k];
  for (int i = 0; i < k; i++) {
    const double upper = h->cosines[i] * column[i] + h->sines[i] * column[i + 1];
    column[i + 1] = h->cosines[i] * column[i + 1] - h->sines[i] * column[i];
    column[i] = upper;
  }
  const double length = hypot(column[k], column[k + 1]);
  if (!isnormal(length)) return false;
  h->cosines[k] = column[k] / length;
  h->sines[k] = column[k + 1] / length;
  column[k] = length;
  h->target[k + 1] = -h->sines[k] * h->target[k];
  h->target[k] *= h->cosines[k];
  return true;
}

/* Modified Gram-Schmidt, which GMRES needs only once (Paige, Rozložník and Strakoš, 2006). */
static void extend_basis(const Gmres *gmres, const Space *space, int k, double *column) {
  const Vec next = basis_vector(gmres, space, k + 1);
  for (int i = 0; i <= k; i++) {
    const Vec earlier = basis_vector(gmres, space, i);
    column[i] = bl_dot(next, earlier);
    bl_add(next, -column[i], earlier);
  }
  column[k + 1] = bl_norm(next);
  if (column[k + 1] > 0) bl_scale(next, 1 / column[k + 1]);
}

double bl_gmres(Gmres *gmres, Preconditioned system, Vec b, Vec x, double tolerance, int passes) {
  const double length = bl_norm(b);
  Hessenberg h = {.target = {length}};
  bl_copy(basis_vector(gmres, b.space, 0), b);
  if (length > 0) bl_scale(basis_vector(gmres, b.space, 0), 1 / length);
  int count = 0;
  for (gmres->passes = 0; count < passes && fabs(h.target[count]) > tolerance * length; count++) {
    gmres->passes++;
    if (!system.apply(system.context, basis_vector(gmres, b.space, count),
                      tolerance * length / fabs(h.target[count]),
                      solved_vector(gmres, x.space, count),
                      basis_vector(gmres, b.space, count + 1)))
      break;
    extend_basis(gmres, b.space, count, h.columns[count]);
    if (!rotate(&h, count)) break;
  }
  bl_fill(x, 0);
  for (int k = count - 1; k >= 0; k--) {
    const double share = h.target[k] / h.columns[k][k];
    for (int i = 0; i < k; i++) h.target[i] -= share * h.columns[k][i];
    bl_add(x, share, solved_vector(gmres, x.space, k));
  }
  return length == 0 ? 0 : fabs(h.target[count]) / length;
}
