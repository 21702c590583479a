/* preset=paper: Algorithm 1 as printed, with only what lets a program end. */
#ifndef BALLAST_SQP_PHASES_PAPER_H
#define BALLAST_SQP_PHASES_PAPER_H

#include "sqp/phases/phase.h"

typedef struct {
  const Start *start;
} Paper;

extern const PhaseSteps bl_paper_steps;

#endif
