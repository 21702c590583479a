/* The Jacobian at the iterate, from entries or products: as A, the derivative of c(x) - s by z in
 * the user's units, and as B = diag(row_scale) A diag(metric). */
#ifndef BALLAST_MODEL_JACOBIAN_H
#define BALLAST_MODEL_JACOBIAN_H

#include "linalg/operator.h"
#include "model/differences.h"
#include "model/layout.h"

typedef struct {
  Matrix scaled;           /* B */
  double difference_error; /* of each entry, when differences supply them */
  double shrinkage;        /* the variance of the entries' noise, over that of one sample */
  int64_t products;

  const Layout *layout;
  Evaluator *evaluator;
  Differences *differences;
  bool has_entries, adopted;
  Vec x; /* of the iterate */
  Sparse a, b;
  double *staged, *scaled_values, *row_noise;
  int32_t *places;
  Vec columns_work, rows_work;
} Jacobian;

void bl_jacobian_create(Jacobian *jacobian, Arena *arena, const Layout *layout,
                        Evaluator *evaluator, Differences *differences, double *staged);

/* Evaluates at another x, where the constraints are c with this noise. One of the next two calls
 * must follow, even after a failure, before any use of A or B. */
bool bl_jacobian_stage(Jacobian *jacobian, Vec x, Vec c, double noise);
/* Makes that x the iterate. Entries move by `share` of the way to the new ones. */
void bl_jacobian_adopt(Jacobian *jacobian, Vec x, double share);
void bl_jacobian_discard(Jacobian *jacobian);
/* out = (the staged Jacobian)' y, over x. */
bool bl_jacobian_staged_transpose(Jacobian *jacobian, Vec x, Vec y, Vec out);

/* Brings B up to date with A and the scales. `rank_noise` is the error of an entry that the rank
 * should allow for. */
void bl_jacobian_rescale(Jacobian *jacobian, double rank_noise);

/* out = A'y, over z. */
void bl_jacobian_transpose(Jacobian *jacobian, Vec y, Vec out);
/* The 2-norm of the terms in each entry of A v, or of A'y. From products it is an estimate. */
void bl_jacobian_row_sizes(Jacobian *jacobian, Vec v, Vec out);
void bl_jacobian_column_sizes(Jacobian *jacobian, Vec y, Vec out);
/* How many times an entry's noise the noise in an entry of A'y can be. */
double bl_jacobian_noise_gain(Jacobian *jacobian, Vec y);

#endif
