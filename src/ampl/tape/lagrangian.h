/* The Hessian of a weighted sum of the outputs of two tapes. Each node adds its weight times its
 * second derivatives times the outer products of its forms' gradients. */
#ifndef BALLAST_AMPL_TAPE_LAGRANGIAN_H
#define BALLAST_AMPL_TAPE_LAGRANGIAN_H

#include "ampl/tape/sweeps.h"

typedef struct {
  Tape objective, constraints;
  Sweeps objective_sweeps, constraint_sweeps; /* for lean tapes, and for products */
  Arena arena;
  int64_t count, *rows, *columns; /* the lower triangle, row by row */
  int32_t *places;                /* in that, of each product in turn */
} Lagrangian;

typedef enum { PATTERN_FOUND, TERM_TOO_WIDE, TOO_MANY_PRODUCTS } PatternOutcome;

/* Finds none where it is not worth assembling. A want of memory shows in the arena. */
PatternOutcome bl_find_hessian_pattern(Lagrangian *lagrangian, int widest);
void bl_assemble_hessian(Lagrangian *lagrangian, const double *x, double weight, const double *y,
                         double *out);

#endif
