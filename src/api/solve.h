/* What the calls that run the user's functions have in common. Every process makes these calls. */
#ifndef BALLAST_API_SOLVE_H
#define BALLAST_API_SOLVE_H

#include "api/solver.h"

/* Every process gets an error if any has one, so that none is left waiting for the others. */
ballast_error bl_agree(ballast_solver *solver, ballast_error mine);
/* The solver's problem, with what was left out filled in from a new arena. */
ballast_error bl_complete_problem(ballast_solver *solver, const char *call, Problem *problem,
                                  Arena *arena);

#endif
