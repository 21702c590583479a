#include "ampl/fixing.h"

#include <math.h>

#include "ampl/asl_macros.h"

Fixing bl_fixing_of(const Model *model, int row) {
  ASL *asl = model->asl;
  const Fixing none = {.variable = -1};
  const double side = model->constraint_bounds.lower[row];
  if (row < nlc || side != model->constraint_bounds.upper[row]) return none;
  Fixing fixing = none;
  for (const cgrad *term = Cgrad[row]; term; term = term->next) {
    if (term->coef == 0) continue;
    if (fixing.variable >= 0) return none;
    fixing = (Fixing){term->varno, term->coef, side / term->coef};
  }
  return fixing;
}

void bl_drop_bounds(Model *model, int variable) {
  ASL *asl = model->asl;
  LUv[variable] = -INFINITY;
  Uvx[variable] = INFINITY;
}
