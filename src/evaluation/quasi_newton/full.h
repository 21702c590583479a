/* A quasi-Newton matrix with all its entries, for a few variables on one process. */
#ifndef BALLAST_EVALUATION_QUASI_NEWTON_FULL_H
#define BALLAST_EVALUATION_QUASI_NEWTON_FULL_H

#include "evaluation/quasi_newton/pairs.h"

typedef struct {
  double *entries; /* NULL if this form is not in use */
  Vec work;
} FullForm;

void bl_full_create(FullForm *form, Arena *arena, const Pairs *pairs);
/* Call after any change of the pairs, the base or the scales. */
void bl_full_build(FullForm *form, const Pairs *pairs);
void bl_full_multiply(const FullForm *form, Vec v, Vec out);

#endif
