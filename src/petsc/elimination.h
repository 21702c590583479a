/* The objective as a function of the design alone: Newton's method finds the states for each
 * design, and the adjoint equation gives the gradient. That takes a few PDE solves for each
 * iteration, where projected CG over states and design together takes several for each of its own
 * steps.
 *
 * The solver still sees all the variables, with the states fixed, and no constraints. */
#ifndef BALLAST_PETSC_ELIMINATION_H
#define BALLAST_PETSC_ELIMINATION_H

#include "petsc/objective.h"
#include "petsc/projection_pc.h"

/* A design with its states. */
typedef struct {
  bool exists;
  Vec x;
  double objective, violation;
} Simulation;

typedef struct {
  Objective *objective;
  ProjectionPc *pde;
  Vec is_state; /* 1 or 0 for each variable */
  Simulation latest, differentiated;
  Vec adjoint;                      /* the multipliers at `differentiated` */
  Vec trial, gradient;              /* shaped like the variables */
  Vec residual, step, next_adjoint; /* shaped like the constraints */
} Elimination;

/* Needs the PDE-constrained interface, with no other constraints. */
PetscErrorCode bl_elimination_create(Objective *objective, ProjectionPc *pde,
                                     Elimination *elimination);
PetscErrorCode bl_elimination_destroy(Elimination *elimination);
PetscErrorCode bl_elimination_has_bounded_states(const Elimination *elimination, bool *bounded);
/* Sets the states' bounds to their values in the Tao's solution. */
PetscErrorCode bl_elimination_fix_states(const Elimination *elimination, double *lower,
                                         double *upper);
/* These refuse a design for which the equations cannot be solved to the Tao's catol. */
PetscErrorCode bl_elimination_value(Elimination *elimination, const double *x, double *f);
PetscErrorCode bl_elimination_gradient(Elimination *elimination, const double *x, double *g);
/* Makes `differentiated` the simulation of this design. */
PetscErrorCode bl_elimination_visit(Elimination *elimination, const double *x);

#endif
