/* The primal-dual barrier on the bounds of z. Unless the layout is `bounded`, mu stays 0 and only
 * the first call may be made. */
#ifndef BALLAST_ITERATE_BARRIER_H
#define BALLAST_ITERATE_BARRIER_H

#include "problem/layout.h"

typedef struct {
  Layout *layout;
  bool is_open; /* mu and the duals have been set, and the point is inside the bounds */
  double mu;    /* only barrier_update.c writes this, and the next two */
  int64_t mu_changes;
  double scale;  /* the scale of f, in which mu falls superlinearly */
  double weight; /* what it costs f, over mu; 0 until a direct step under noise has found that */
  Vec lower_duals, upper_duals; /* positive where there is a bound, and 0 elsewhere */
  Vec curvature;                /* the barrier's diagonal Hessian in the scaled variables */
  /* What a corrected direct step adds to mu for each bound, in its aim for dual times distance. */
  Vec lower_corrections, upper_corrections;
  bool is_corrected;
  int64_t dual_resets; /* changes of the duals without a step */
} Barrier;

void bl_barrier_create(Barrier *barrier, Arena *arena, Layout *layout);

double bl_count_bounds(const Layout *layout);
/* Moves entries `from` to `to` - 1 inside their bounds, by this share of a bound's size. */
void bl_push_inside(const Layout *layout, Vec z, int64_t from, int64_t to, double share);
/* Undoes round-off that put an entry on a bound. */
void bl_keep_inside(const Layout *layout, Vec z);
/* The limits on a scaled step that goes at most this share of the way to each bound. */
void bl_step_limits(const Layout *layout, Vec z, double share, Box box);

/* Puts the duals on the central path, or makes them `level`: of one size. Central ones are huge at
 * each bound that the point is near, and Newton's steps on them then stay short. */
void bl_barrier_open(Barrier *barrier, Vec z, bool level);
/* For a point that may lie on its bounds. */
void bl_barrier_close(Barrier *barrier);
/* What mu multiplies in the merit function. */
double bl_barrier_value(const Barrier *barrier, Vec z);
/* gradient += the duals' term of the Lagrangian's gradient */
void bl_barrier_add_duals(const Barrier *barrier, Vec gradient);
/* gradient += metric * (the barrier's gradient for this mu - that term) */
void bl_barrier_add_centering(const Barrier *barrier, Vec z, double mu, Vec gradient);
void bl_barrier_find_curvature(Barrier *barrier, Vec z);
/* What the quadratic model leaves out of the barrier term's change over the scaled step p. */
double bl_barrier_model_error(const Barrier *barrier, Vec z, Vec p);
/* After a move from z to `next`. The duals follow the whole Newton step, of which the move was this
 * share, or lacked the scaled `rest` (which may be NO_VEC). So a variable that was stopped at a
 * bound gets the dual that holds it there. */
void bl_barrier_update_duals(Barrier *barrier, Vec z, Vec next, Vec rest, double share,
                             double dual_share);
/* The largest share, up to 1, of the duals' Newton step that goes at most `fraction` of the way to
 * 0, where p is the scaled primal one. */
double bl_barrier_dual_share(const Barrier *barrier, Vec z, Vec p, double fraction);
/* Of the scaled Newton step for mu = 0, the `affine` one, taken as far as the bounds allow. */
typedef struct {
  double share;           /* the less of the primal and the dual one */
  double complementarity; /* the mean that it leaves */
} Prediction;
Prediction bl_barrier_predict(const Barrier *barrier, Vec z, Vec affine);
/* Mehrotra's corrector: each bound's aim takes in the product of that step's primal
 * and dual parts. Adds to the equations' right side what that changes. */
void bl_barrier_correct(Barrier *barrier, Vec z, Vec affine, Vec side);
/* Makes the duals central, and raises them towards these, which are positive at an upper bound. */
void bl_barrier_adopt_duals(Barrier *barrier, Vec z, Vec duals);

/* The mean product of a dual and its distance from its bound. */
double bl_mean_complementarity(const Barrier *barrier, Vec z);
/* Multiplies each entry by its distance from the nearest bound, if less than 1. Returns the largest
 * gap between mu and a dual times its distance. */
double bl_barrier_weigh(const Barrier *barrier, Vec z, Vec residual);

/* Sets each slack to its constraint's value where that keeps at least `keep` times its distance
 * from the bounds. At 1 or more, this can only lower the merit function. A slack does not
 * follow what its constraint's noise `levels` explain, since its dual would follow too. */
void bl_reset_slacks(const Layout *layout, Vec z, Vec c, Vec levels, double keep);

#endif
