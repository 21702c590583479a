/* The Hessian of a weighted sum of the outputs of two tapes. Each node adds its weight times its
 * second derivatives times the outer products of its forms' gradients. */
#ifndef BALLAST_AMPL_TAPE_LAGRANGIAN_H
#define BALLAST_AMPL_TAPE_LAGRANGIAN_H

#include "ampl/tape/tape.h"
#include "base/arena.h"

typedef struct {
  Tape objective, constraints;
  Arena arena;
  int64_t count, *rows, *columns; /* the lower triangle, row by row */
  int32_t *places;                /* in that, of each product in turn */
} Lagrangian;

/* False if memory is short, or the outer products are too large to be worth assembling. */
bool bl_find_hessian_pattern(Lagrangian *lagrangian, int widest);
void bl_assemble_hessian(Lagrangian *lagrangian, const double *x, double weight, const double *y,
                         double *out);

#endif
