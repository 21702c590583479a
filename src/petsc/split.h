/* Equalities as TAO's PDE-constrained interface gives them, with the Jacobian in two parts: S for
 * the state variables and B for the design variables.
 *
 * Programs written for it rely on the order in which LCL calls them. Their constraints use what the
 * Jacobians' routines left behind, and their shells use the point of the latest call to any
 * routine. So the Jacobians are evaluated before the constraints, and again before a product if the
 * program has been shown another point meanwhile. */
#ifndef BALLAST_PETSC_SPLIT_H
#define BALLAST_PETSC_SPLIT_H

#include "petsc/guard.h"
#include "petsc/versions.h"

typedef struct {
  IS indices;
  VecScatter scatter;
  Vec values;
  Mat matrix;
} Share;

typedef struct {
  Tao tao;
  Guard *guard;
  Mat whole; /* S and B as one shell, which has rows if both do and there is one rank */
  Share state, design;
  Vec sum;            /* shaped like the constraints */
  Vec iterate, shown; /* where products are wanted, and where the routines were called last */
  bool displaced;     /* the program's matrices may not be those at `iterate` */
  bool waits;         /* those at `shown` came with the constraints, and nobody has asked yet */
  PetscInt *row_columns;
  PetscScalar *row_values;
} Split;

/* The matrix refers to `split`, which must stay where it is. */
PetscErrorCode bl_split_create(Tao tao, Guard *guard, Split *split);
PetscErrorCode bl_split_destroy(Split *split);
/* These two fail on every rank or on none. */
PetscErrorCode bl_split_evaluate(Split *split, Vec point, Vec values);
PetscErrorCode bl_split_differentiate(Split *split, Vec point);
/* Call before any other of the program's routines is shown a point. */
PetscErrorCode bl_split_notice(Split *split, Vec point);
/* Call before S, or its inverse, is used directly. */
PetscErrorCode bl_split_restore(Split *split);
/* Fills the share's `values` from a vector of all the variables. */
PetscErrorCode bl_share_take(const Share *share, Vec variables);
/* Adds the share's `values` to a vector of all the variables. */
PetscErrorCode bl_share_add(const Share *share, Vec variables);

#endif
