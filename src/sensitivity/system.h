/* Solves the linearized conditions, in which the entries of z that a bound holds are given. It
 * scales them, and chooses a KKT solver for the form of the derivatives. */
#ifndef BALLAST_SENSITIVITY_SYSTEM_H
#define BALLAST_SENSITIVITY_SYSTEM_H

#include "sensitivity/null_space.h"

typedef struct {
  Conditions *conditions;
  Ordering ordering; /* a copy of the solve's */
  KktSolver *given;  /* for matrices that come with entries, or NULL */

  Arena arena;    /* of the present matrix */
  KktSolver *kkt; /* NULL where CG solves */
  KktBlocks blocks;
  NullSpace null_space;
  double products; /* that entries may cost, as CG is taken to cost as many */

  double multiplier_size; /* of the scaled y, over that of a scaled move by the sizes */
  Vec diagonal, ones;
  Sides scaled_sides;
  Change scaled; /* the last solution; after a failure, a direction that shows its cause */
} System;

/* Check the arena of the conditions afterwards. */
void bl_system_create(System *system, Conditions *conditions);
void bl_system_release(System *system);

/* Takes up the present point and holds, with the diagonal of `barrier` added to W unless that is
 * NO_VEC. Then it solves for a random right side, which only a regular matrix can. */
Ending bl_prepare_system(System *system, Vec barrier, Sides probe, Change solution);
/* Call after a move. Factors stay as they are, for refinement to make up. */
void bl_follow_move(System *system);

/* Adds to `change` the solution for this residual. */
Ending bl_correct(System *system, Sides left, Change change, double tolerance);

/* The largest scaled entry of x's part, and that of y's beside the multipliers' own size. */
typedef struct {
  double x, y;
} Lengths;
static inline double bl_longer(Lengths lengths) { return fmax(lengths.x, lengths.y); }
Lengths bl_lengths_of(const System *system, Change change);
Lengths bl_lengths_of_last(const System *system);
/* The longer of the last solution's, over this one. */
double bl_share_of_last(const System *system, double whole);

#endif
