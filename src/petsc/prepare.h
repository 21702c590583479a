/* Checks what the program gave, and chooses how the solver will be given it. */
#ifndef BALLAST_PETSC_PREPARE_H
#define BALLAST_PETSC_PREPARE_H

#include "petsc/context.h"
#include "petsc/run.h"

PetscErrorCode bl_run_prepare(Run *run, Context *context);
/* Also after a preparation that failed. */
PetscErrorCode bl_run_release(Run *run);

#endif
