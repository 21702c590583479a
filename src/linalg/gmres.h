/* Flexible GMRES (Saad, 1993). Its preconditioner may be rough, and need not be linear. */
#ifndef BALLAST_LINALG_GMRES_H
#define BALLAST_LINALG_GMRES_H

#include "linalg/vector.h"

typedef struct {
  int64_t stride;
  double *basis, *solved; /* a vector for each pass */
  int passes;             /* of the last solve */
} Gmres;

typedef struct {
  /* Writes roughly inv(A) in, and A times that. `needed` is the relative residual at which that
   * would end the solve. False gives up. */
  bool (*apply)(void *context, Vec in, double needed, Vec solved, Vec image);
  void *context;
} Preconditioned;

/* For vectors of up to this many entries on this process. */
void bl_gmres_create(Gmres *gmres, Arena *arena, int64_t size);
/* Where the caller puts the right side, which the solve then overwrites. */
Vec bl_gmres_right_side(const Gmres *gmres, const Space *space);
/* Solves A x = b to this relative residual, in at most `passes`. Returns the one that is left. */
double bl_gmres(Gmres *gmres, Preconditioned system, Vec b, Vec x, double tolerance, int passes);

#endif
