/* Products with the Hessian of weight * f + y'c, from whichever source there is. */
#ifndef BALLAST_EVALUATION_HESSIAN_H
#define BALLAST_EVALUATION_HESSIAN_H

#include "evaluation/model.h"
#include "evaluation/quasi_newton/matrix.h"
#include "evaluation/quasi_newton/partitioned.h"

typedef enum { FROM_ENTRIES, FROM_PRODUCTS, FROM_DIFFERENCES, FROM_MEMORY } HessianSource;

/* What shows that the entries need not be evaluated again. */
typedef struct {
  uint64_t digest; /* of the last ones */
  double largest;
  bool repeated; /* they were those of the evaluation before, at another point */
} Constancy;

typedef struct {
  HessianSource source; /* in use now */
  bool failed;          /* the last update or a product since; products are then 0 */
  int64_t products, updates;

  Model *model;
  HessianSource usual;
  Vec x, y;
  double weight;
  Sparse half; /* the Hessian is this plus its transpose */
  int32_t *places;
  bool is_diagonal;
  Constancy constancy;
  bool keeps_pairs;
  /* A quasi-Newton matrix is the sum of these two. */
  QuasiNewton memory;
  Partition partition;
  int cancellations; /* recent steps in which the elements made up for the wide functions */
  int64_t widenings; /* of the partition, which the memory has followed */
  Vec base_gradient, shifted;
  Vec row_squares; /* from products: the running estimate of each row's squared length */
  uint64_t probes; /* so far, for that */
} Hessian;

void bl_hessian_create(Hessian *hessian, Arena *arena, Model *model, const Settings *settings);
void bl_hessian_release(Hessian *hessian);

static inline bool bl_is_partitioned(const Hessian *hessian) {
  return hessian->partition.functions > 0;
}
/* Whether a quasi-Newton matrix knows the constraints' curvature apart from the objective's. */
static inline bool bl_knows_constraints(const Hessian *hessian) {
  return bl_is_partitioned(hessian) && !hessian->partition.has_wide_rows;
}
/* A step that has led to x. */
typedef struct {
  Vec x, step;
  Vec change;   /* of the Lagrangian's gradient; it is overwritten */
  double noise; /* of that, as in matrix.h */
  Vec y;        /* the multipliers at x, in the user's units */
} Secant;

void bl_hessian_learn(Hessian *hessian, Secant secant);
/* Call after a change of the scales. */
void bl_hessian_rescale(Hessian *hessian);
/* Drops what a quasi-Newton matrix has learned, but for pairs of at least this length. */
void bl_hessian_forget(Hessian *hessian, double length);

/* Moves to the iterate x. With `true_curvature`, differences stand in for a quasi-Newton matrix.
 * Entries move by `share` of the way to the new ones. */
void bl_hessian_update(Hessian *hessian, Vec x, double weight, Vec y, bool true_curvature,
                       double share);
/* Over x. */
void bl_hessian_multiply(Hessian *hessian, Vec v, Vec out);
/* From products it is an estimate, unless the user gives it. False where there is none. */
bool bl_hessian_diagonal(Hessian *hessian, Vec out);
/* Whether the diagonal outweighs the rest of each row, which rules out negative curvature. False
 * without entries. `margins` is scratch over x. */
bool bl_hessian_is_dominant(const Hessian *hessian, Vec margins);

#endif
