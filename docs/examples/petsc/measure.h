/* What the examples do around TaoSolve, whichever solver runs. */
#ifndef EXAMPLES_PETSC_MEASURE_H
#define EXAMPLES_PETSC_MEASURE_H

#include <petsctao.h>

/* Solves, for at most -time_limit seconds, and prints the cost as "name value" lines. */
PetscErrorCode solve_and_measure(Tao tao);
PetscErrorCode print_figure(const char *name, double value);

#endif
