/* Byrd and Omojokun's composite step: a normal and a tangential part, fitted into the bounds. */
#ifndef BALLAST_STEP_COMPOSITE_H
#define BALLAST_STEP_COMPOSITE_H

#include "step/lanczos.h"
#include "step/local_model.h"
#include "step/normal.h"
#include "step/recycled.h"
#include "step/step.h"

typedef struct {
  const Iterate *iterate;
  LocalModel *local;
  Step step, rival;
  Box box, normal_box;
  Vec gradient; /* the iterate's `reduced`, with the barrier's gradient for the duals */
  Vec hv;       /* the Hessian times the normal step */
  Vec rest;     /* for the step's Cut */
  NormalStep normal;
  TangentialStep tangential;
  Lanczos lanczos;
  Recycled recycled; /* with a Basis that has bounds */
  int64_t cg_iterations;
  Vec design_normal; /* with a Basis: the normal step's design part */
  double leak_room;  /* by how much the step may miss the linearized constraints */

} Composite;

void bl_composite_create(Composite *composite, Arena *arena, LocalModel *local);

/* Whether the violation is so small that a step is to leave it alone. */
bool bl_skips_normal_step(const Iterate *iterate);
/* Prepares the normal step for a search with an objective. */
void bl_prepare_normal_step(Composite *composite);

StepRule bl_composite_rule(Composite *composite);

/* The composite step for a Hessian that the caller has prepared: with no preconditioner of its own
 * choosing, and with CG cut short for a step of which only a share is taken. */
StepRule bl_plain_rule(Composite *composite);
StepRule bl_truncated_rule(Composite *composite);

/* The shortest move whose image is the given one. */
Operator bl_composite_inverse(const Composite *composite);
/* Gives a step the box and the corrections of this one, and no cut. */
void bl_mark_composite(const Composite *composite, Step *step);
/* Along a given direction, as far as the bounds allow; or, with `clips`, each entry as far. */
void bl_step_along(Composite *composite, Vec direction, double length, bool clips);

void bl_shorten_tangential_part(Composite *composite, double share);

/* The change in y that goes with the step. */
void bl_find_multiplier_step(Composite *composite, Vec change);

/* What would help a run of CG that takes many steps. */
const char *bl_advice_for_cg(const Composite *composite);

#endif
