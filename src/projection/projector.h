/* Projections and least-squares solves with the scaled Jacobian B, by any of the methods. */
#ifndef BALLAST_PROJECTION_PROJECTOR_H
#define BALLAST_PROJECTION_PROJECTOR_H

#include "base/control.h"
#include "linalg/operator.h"
#include "model/settings.h"

typedef struct Projector Projector;

typedef struct {
  const char *method;
  int64_t rank; /* -1 when the method cannot tell */
  int64_t factorizations, solves, iterations;
  double factor_seconds, solve_seconds;
  double entries, flops; /* of the factor */
} ProjectorFacts;

/* Uses `projection`, `max_memory` and `threads`. NULL when the arena fails. Any later failure ends
 * the solve through `control`, and the calls below then do nothing. */
Projector *bl_projector_create(Arena *arena, const Matrix *b, const Settings *settings,
                               Control *control);
/* Frees what is not in the arena. Takes NULL. */
void bl_projector_release(Projector *projector);

/* Takes in new values of B. Factors nothing if they have not changed. */
void bl_projector_update(Projector *projector);
/* The relative error that iterative methods may leave. */
void bl_projector_set_tolerance(Projector *projector, double tolerance);

/* Projects r on the null space: r += B'y with the y that makes it shortest. Adds that y to
 * `multipliers`, which may be NO_VEC. */
void bl_project(Projector *projector, Vec r, Vec multipliers);
/* The shortest v that minimizes |B v - b|. */
void bl_min_norm(Projector *projector, Vec b, Vec v);

const ProjectorFacts *bl_projector_facts(const Projector *projector);

#endif
