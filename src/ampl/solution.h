/* The result in AMPL's terms, where a dual is the objective's derivative by a bound. */
#ifndef BALLAST_AMPL_SOLUTION_H
#define BALLAST_AMPL_SOLUTION_H

#include "ampl/model.h"

/* Writes STUB.sol, or leaves none. */
ballast_error bl_write_solution(const Model *model, const ballast_solver *solver,
                                char message[MESSAGE_SIZE]);
void bl_print_variables(const Model *model, const ballast_solver *solver);
void bl_print_duals(const Model *model, const ballast_solver *solver);

#endif
