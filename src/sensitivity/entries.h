/* The entries of the scaled matrices, from products with them. Each function returns NULL if that
 * would cost more than this many products, or more memory than there is. */
#ifndef BALLAST_SENSITIVITY_ENTRIES_H
#define BALLAST_SENSITIVITY_ENTRIES_H

#include "sensitivity/conditions.h"

/* B, as the layout scales it. */
const Matrix *bl_entries_of_jacobian(Conditions *conditions, Arena *arena, double products);
/* Half of metric W metric, as linear/assembled.h takes it. */
const Sparse *bl_entries_of_hessian(Conditions *conditions, Arena *arena, double products);

#endif
