/* Projections and least-squares solves with the scaled Jacobian B, by any of the methods. */
#ifndef BALLAST_LINEAR_PROJECTOR_H
#define BALLAST_LINEAR_PROJECTOR_H

#include "base/control.h"
#include "linalg/operator.h"
#include "problem/settings.h"

typedef struct {
  const char *method;
  int64_t rank; /* -1 when the method cannot tell */
  int64_t factorizations, solves, iterations;
  double factor_seconds, solve_seconds;
  double entries, flops; /* of the factor */
} ProjectorFacts;

typedef struct Projector Projector;

/* One way to project. Its own state follows a Projector, in a struct that begins with one. */
typedef struct {
  void (*update)(Projector *projector);
  /* Moves v along the rows of B until B v = b, as in iterative.h. With a b, v is 0 on entry. */
  void (*solve)(Projector *projector, Vec b, Vec v, Vec multipliers);
  void (*release)(Projector *projector); /* optional */
  /* For a method whose projections are not orthogonal, as bl_meet_rows. */
  void (*meet)(Projector *projector, Vec b, Vec v, double tolerance);
} ProjectorMethods;

struct Projector {
  const ProjectorMethods *methods;
  const Matrix *b;
  Control *control;
  double tolerance;
  bool is_stale; /* B has changed since the last update */
  ProjectorFacts facts;
  Projector *designs; /* with a Basis: the orthogonal projector of the other columns alone */
};

/* Uses `projection`, `max_memory` and `threads`. NULL when the arena fails. Any later failure ends
 * the solve through `control`, and the calls below then do nothing. */
Projector *bl_projector_create(Arena *arena, const Matrix *b, const Settings *settings,
                               Control *control);
/* Frees what is not in the arena. Takes NULL. */
void bl_projector_release(Projector *projector);

/* Takes in new values of B. Factors nothing if they have not changed. */
void bl_projector_update(Projector *projector);
/* The same, put off until a solve needs it. */
void bl_projector_expire(Projector *projector);
/* The relative error that iterative methods may leave. */
void bl_projector_set_tolerance(Projector *projector, double tolerance);

/* Projects r on the null space: r += B'y with the y that makes it shortest. Adds that y to
 * `multipliers`, which may be NO_VEC. */
void bl_project(Projector *projector, Vec r, Vec multipliers);
/* The shortest v that minimizes |B v - b|. */
void bl_min_norm(Projector *projector, Vec b, Vec v);

const ProjectorFacts *bl_projector_facts(const Projector *projector);

/* With a Basis, lengths count only the columns that do not depend on the rest. So bl_project clears
 * r's dependent entries, and what it leaves is a gradient, but no direction. */
static inline bool bl_is_oblique(const Projector *projector) {
  return projector && projector->designs;
}
/* Moves a direction into the null space, as little as it can. */
void bl_enter_null_space(Projector *projector, Vec v);
/* For an oblique projector: moves v until B v - b is this share of what it was. b may be NO_VEC. */
void bl_meet_rows(Projector *projector, Vec b, Vec v, double tolerance);

#endif
