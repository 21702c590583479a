/* Derivatives from passes over a tape's nodes, in time and memory that grow as the tape does,
 * however wide its terms are. Each call needs bl_tape_differentiate first. */
#ifndef BALLAST_AMPL_TAPE_SWEEPS_H
#define BALLAST_AMPL_TAPE_SWEEPS_H

#include "ampl/tape/tape.h"
#include "base/arena.h"

/* Room to work in, for one tape. */
typedef struct {
  double *by_variable;
  double *by_node;  /* 0 between calls */
  double *tangents; /* for each form */
  int32_t *heap;    /* the nodes that an output has reached, latest first */
  bool *in_heap;
  int32_t waiting;
} Sweeps;

Sweeps bl_sweeps_for(const Tape *tape, Arena *arena);
/* Fills the outputs' own entries in `gradients`. */
void bl_sweep_gradients(Tape *tape, Sweeps *sweeps);
/* Adds the product with v of the Hessian of the sum that bl_tape_weigh was given. */
void bl_add_hessian_product(const Tape *tape, Sweeps *sweeps, const double *v, double *out);

#endif
