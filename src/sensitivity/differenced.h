/* Products with the Lagrangian's Hessian, by differences of its gradient that are exact to second
 * order. A step needs far less accuracy, and has its own in evaluation/hessian.h. */
#ifndef BALLAST_SENSITIVITY_DIFFERENCED_H
#define BALLAST_SENSITIVITY_DIFFERENCED_H

#include "evaluation/model.h"

/* The vectors are over x, but for y. */
typedef struct {
  Model *model;
  Vec x, y, sizes; /* the caller's, which clears `has_base` when it changes the first two */
  bool has_base;
  double share;        /* of its size, by which the variable that moves most does so */
  double disagreement; /* of two products with steps near that, relatively */
  Vec base, shifted, image, product, longer;
} Differenced;

void bl_differenced_create(Differenced *own, Arena *arena, Model *model, Vec x, Vec y, Vec sizes);
/* Finds the share at which products with v agree best. */
void bl_choose_difference_step(Differenced *own, Vec v);
/* The multiple of v that a product differences over. */
double bl_difference_step(const Differenced *own, Vec v);
/* False if a gradient fails. It keeps within the bounds, but moves a fixed variable if v does. */
bool bl_differenced_product(Differenced *own, Vec v, Vec out);

#endif
