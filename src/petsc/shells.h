/* For the length of a solve, makes a product with one of the program's shells fail on every rank if
 * it fails on any. That matters where PETSc communicates before the error gets back to us: inside a
 * KSP, and with debugging on, in the checks that follow each product. */
#ifndef BALLAST_PETSC_SHELLS_H
#define BALLAST_PETSC_SHELLS_H

#include "petsc/guard.h"

enum { PRODUCT_KINDS = 2, MOST_SHELLS = 7 };

typedef struct {
  const Guard *guard;
  Mat matrix;
  PetscErrorCode (*products[PRODUCT_KINDS])(Mat, Vec, Vec); /* the program's own */
} WatchedShell;

typedef struct {
  int count;
  WatchedShell shells[MOST_SHELLS];
} Shells;

/* The matrices refer to `shells`, which must stay where it is until it is released. */
PetscErrorCode bl_shells_watch(Tao tao, const Guard *guard, Shells *shells);
PetscErrorCode bl_shells_release(Shells *shells);

#endif
