/* A uniform grid on the unit square or cube, boundary nodes included. */
#ifndef EXAMPLES_PETSC_GRID_H
#define EXAMPLES_PETSC_GRID_H

#include <petscdmda.h>

/* `position` is (x, y, z), where z is 1/2 in two dimensions. */
typedef PetscReal (*Field)(const PetscReal position[3], PetscInt parameter);

PetscErrorCode grid_create(PetscInt dimension, PetscInt cells, DM *grid);
/* Minus the Laplacian with zero boundary values. Boundary nodes keep only their diagonal entry. */
PetscErrorCode grid_laplacian(DM grid, Mat *laplacian);
/* The field at each interior node, and 0 on the boundary. */
PetscErrorCode grid_sample(DM grid, Field field, PetscInt parameter, Vec values);

#endif
