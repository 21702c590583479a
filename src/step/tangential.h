/* The tangential step, by Steihaug's projected CG:
 *
 *     minimize gradient'w + w'H w / 2   subject to   B w = 0,   |v + w| <= radius
 */
#ifndef BALLAST_STEP_TANGENTIAL_H
#define BALLAST_STEP_TANGENTIAL_H

#include "linear/projector.h"
#include "step/recycled.h"

typedef struct {
  Operator hessian;
  Operator preconditioner; /* optional; the radius keeps its 2-norm */
  Projector *projector;    /* NULL for no constraints */
  Vec gradient, v;         /* v may be NO_VEC */
  double radius;
  Box box;                   /* on v + w; CG goes on beyond it, but notes where it left */
  double relative, absolute; /* CG ends when the residual meets either */
  /* But for this many steps it aims for the end, or for this absolute residual. */
  int64_t spare_steps;
  double spare_absolute;
  double energy, residual; /* if positive, an oblique run goes on until what it could gain, and its
                              residual, are below these */
  int64_t most_iterations;
  /* CG also ends once a step gains less than this share of the mean (Nash and Sofer, 1990). */
  double truncation;
  Vec multipliers;    /* optional: receives what the projections add, as in bl_project */
  Recycled *recycled; /* optional: takes those after each projection */
  const char *advice; /* optional, for a run that takes many steps */
} TangentialProblem;

typedef enum { CG_CONVERGED, CG_BOUNDARY, CG_NEGATIVE_CURVATURE, CG_LIMIT, CG_TRUNCATED } CgEnding;

typedef struct {
  Vec w, hw;            /* the step, and H w */
  Vec inside, h_inside; /* where CG first left the box, if `left_box` */
  bool left_box;
  bool drops_preconditioner;
  CgEnding ending;
  Vec direction;              /* the last one */
  double curvature, stiffest; /* d'H d / d'd along it, and the largest along any */
  int64_t iterations;         /* of the last solve */

  Control *control;
  double first_length, least_length; /* of the residual; below the second it is round-off */
  double descent;                    /* its last product with the preconditioner */
  Vec residual, preconditioned, h_direction, point;
  Vec *memory; /* the first residuals, which later ones are kept orthogonal to */
  int memory_size;
  /* With an oblique projector: past directions of curvature 1, each followed by H times it. */
  Vec *conjugates;
  int conjugate_count, remembered;
  double shortest,
      longest; /* of the steps along the directions, whose quotient shows the condition number */
  double stiffness;       /* that a recycled preconditioner hides from those */
  double earlier_longest; /* in the run before */
  double gain;            /* twice the fall of the model */
} TangentialStep;

void bl_tangential_create(TangentialStep *step, Arena *arena, const Space *space, Control *control);
/* The steps that cost next to nothing. With as many residuals kept as there are variables, they
 * solve a problem to the end. */
static inline int64_t bl_spare_steps(const TangentialStep *step) {
  return 2 * (int64_t)step->memory_size;
}
/* Whether the last run went on beyond those residuals, and more were to come. */
static inline bool bl_outran_memory(const TangentialStep *step) {
  return step->iterations >= step->memory_size && step->memory_size < step->w.space->total;
}
/* Before it is used with an oblique projector. */
void bl_tangential_allow_oblique(TangentialStep *step, Arena *arena);
void bl_tangential_step(TangentialStep *step, const TangentialProblem *problem);
/* Goes on from CG_LIMIT, with the same problem but for a higher limit. */
void bl_tangential_resume(TangentialStep *step, const TangentialProblem *problem);

/* Looks for negative curvature of H in the null space, from a random start. If there is some,
 * `direction` holds it at length 1. `scratch` is overwritten. */
bool bl_find_negative_curvature(TangentialStep *step, Operator hessian, Projector *projector,
                                int64_t most_steps, Vec scratch);

/* The relative residual that the last run of CG needed in its solves with the states. */
double bl_state_tolerance(const TangentialStep *step);

#endif
