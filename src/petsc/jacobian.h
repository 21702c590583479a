/* TAO's two kinds of constraint as one: on each rank, its equalities and then its inequalities. */
#ifndef BALLAST_PETSC_JACOBIAN_H
#define BALLAST_PETSC_JACOBIAN_H

#include "petsc/split.h"

enum { EQUALITIES, INEQUALITIES, KINDS };

typedef struct {
  PetscErrorCode (*evaluate)(Tao, Vec, Vec);
  PetscErrorCode (*differentiate)(Tao, Vec, Mat, Mat);
  Vec values; /* NULL when the problem has none of this kind */
  Mat matrix, approximation;
  Vec duals;
  double dual_sign; /* TAO's dual over Ballast's multiplier */
  PetscInt offset, count;
  Vec view;
} Block;

typedef struct {
  Tao tao;
  Guard *guard;
  Block blocks[KINDS];
  Split split;   /* empty unless the equalities come from the PDE-constrained interface */
  PetscInt n, m; /* on this rank */
  Vec point;     /* its own copy, as a shell matrix may hold on to it */
  Vec view;      /* of the variables */
  int64_t evaluations;
} Jacobian;

PetscErrorCode bl_tao_jacobian_create(Tao tao, Guard *guard, Jacobian *jacobian);
PetscErrorCode bl_tao_jacobian_destroy(Jacobian *jacobian);
static inline bool bl_tao_jacobian_exists(const Jacobian *jacobian) {
  return jacobian->blocks[EQUALITIES].values || jacobian->blocks[INEQUALITIES].values;
}
static inline bool bl_tao_jacobian_is_split(const Jacobian *jacobian) {
  return jacobian->split.whole;
}
/* These two fail on every rank or on none. */
PetscErrorCode bl_tao_constraints_evaluate(Jacobian *jacobian, Vec point, double *c);
PetscErrorCode bl_tao_jacobian_evaluate(Jacobian *jacobian, const double *x);
PetscErrorCode bl_tao_jacobian_multiply(Jacobian *jacobian, const double *v, double *out);
PetscErrorCode bl_tao_jacobian_transpose(Jacobian *jacobian, const double *w, double *out);
/* Sets what TaoGetDualVariables returns to factor * y, in TAO's signs. */
PetscErrorCode bl_tao_jacobian_set_duals(const Jacobian *jacobian, const double *y, double factor);

#endif
