/* The report in the words and figures that the getters, the log and the history share. */
#ifndef BALLAST_API_RESULTS_H
#define BALLAST_API_RESULTS_H

#include "api/solver.h"

const char *bl_phase_name(Phase phase);
const char *bl_outcome_name(StepOutcome outcome);
double bl_shown_objective(const ballast_solver *solver);

#endif
