/* Limited-memory BFGS and SR1 matrices, held as a multiple of I plus rank-one terms. */
#ifndef BALLAST_MODEL_QUASI_NEWTON_H
#define BALLAST_MODEL_QUASI_NEWTON_H

#include "linalg/vector.h"

typedef struct {
  bool sr1;
  int capacity, pairs, terms;
  double base;
  Vec *steps, *changes; /* oldest first */
  Vec *vectors;
  double *weights; /* the matrix is base I + sum of weights[k] vectors[k] vectors[k]' */
  Vec work;
} QuasiNewton;

void bl_quasi_newton_create(QuasiNewton *matrix, Arena *arena, const Space *space, int capacity,
                            bool sr1);
/* Learns that `step` changed the gradient by `change`, whose noise has about this 2-norm. Skips a
 * pair that is mostly noise, and may overwrite `change`. */
void bl_quasi_newton_update(QuasiNewton *matrix, Vec step, Vec change, double noise);
void bl_quasi_newton_multiply(const QuasiNewton *matrix, Vec v, Vec out);

#endif
