/* The problem as the user gave it. On several processes, sizes and arrays are those of this
 * process's slice, and derivatives come as products. */
#ifndef BALLAST_PROBLEM_PROBLEM_H
#define BALLAST_PROBLEM_PROBLEM_H

#include "ballast/ballast.h"
#include "base/arena.h"
#include "base/communicator.h"
#include "base/control.h"
#include "base/float_modes.h"
#include "problem/journal.h"
#include "problem/levels.h"

/* Checked indices in the user's order, repeats included. `rows` is NULL when none were given. */
typedef struct {
  int64_t count;
  int32_t *rows, *columns;
} Triplets;

/* How a problem with fewer constraints calls the user's functions, which still know them all. */
typedef struct {
  int64_t m;                    /* the user's */
  int32_t *constraints;         /* the user's index of each one that is kept */
  int64_t *entries;             /* and of each entry of the Jacobian */
  double *c, *y, *entry_values; /* of the user's lengths; y is 0 for those that are gone */
} Reduced;

/* The order of elimination for one pattern of the KKT matrix, which a solver keeps between solves.
 */
typedef struct {
  uint64_t pattern; /* a hash; any order of the right size is correct, if slow */
  int64_t size, *position;
  struct Analysis *analysis; /* of that pattern, while no solve is using it; optional */
} Ordering;

/* The square block of the Jacobian that the user can solve with. Over all processes there are as
 * many equations as variables. */
typedef struct {
  ballast_state_solver solve; /* NULL if there is none, or if factors have taken its place */
  int64_t equations;          /* the first constraints */
  int64_t count;
  int32_t *variables;
} States;

struct KktSolver;
struct Layout;
struct Matrix;
struct Recoverable;

typedef struct {
  int64_t n, m; /* n + m fits in int32_t */
  void *data;
  Communicator comm;
  Adviser adviser;
  double *needed_accuracy; /* where the callbacks can read it; optional */
  double *deadline;        /* likewise, for the batch callback */
  FloatModes *host_modes;  /* which callbacks run under; NULL where none were put aside */

  /* None is NULL, bounds do not cross, and a missing bound is an infinity. */
  double *x_lower, *x_upper, *c_lower, *c_upper, *x_start;
  double *y_start;        /* NULL for a cold start */
  double *z_start;        /* optional beside it */
  bool *is_linear;        /* of each constraint; NULL if none is known to be */
  bool restores_first;    /* the start is known to be near a local minimum of the violation */
  bool is_promising;      /* or near a solution */
  const Reduced *reduced; /* NULL for the problem as it was given */
  /* Optional, and a solve may write it: the scale of each constraint whose multiplier has blown up,
   * and 0 for the rest. Those that it finds there have been regularized. */
  double *degenerate;
  double *sizes; /* optional: a solve writes the size of each variable at its end */
  /* Optional: a success writes each variable's scale and then each origin, and a warm start that
   * finds them there takes them up. */
  double *kept_scales;
  Journal *journal;   /* optional */
  Ordering *ordering; /* optional; a solve may write it, and the owner frees its array */
                      /* The user's scales. NULL, or 0, leaves one to the solver. */
  double f_scale, *x_scales, *c_scales;

  Levels noise[2]; /* by ballast_noise_kind; NULL arrays leave them to the options */

  ballast_function objective, gradient, constraints;
  ballast_batch batch;

  /* A problem with constraints has either the pattern or the products. */
  Triplets jacobian;
  ballast_function jacobian_values; /* NULL asks for finite differences */
  ballast_jacobian_setup jacobian_setup;
  ballast_product jacobian_multiply, jacobian_transpose;

  Triplets hessian;
  ballast_hessian_values hessian_values;
  ballast_hessian_setup hessian_setup;
  ballast_hessian_product hessian_multiply;
  ballast_hessian_values hessian_diagonal; /* optional beside products */
  /* Optional. Beside products, each hears what they cost. Beside entries, it is their callback's
   * data. */
  struct Recoverable *recoverable_jacobian, *recoverable_hessian;
  States states;
  /* Optional: a KKT solver for matrices that only the interface can see. It takes the Hessian as
   * `hessian_setup` left it. The solve releases it. */
  struct KktSolver *(*create_kkt)(void *data, Arena *arena, const struct Layout *layout,
                                  const struct Matrix *b, Control *control);

  ballast_product inner_multiply, inner_solve;

  ballast_projection_setup projection_setup;
  ballast_product projection_apply, hessian_preconditioner;
  /* Optional: predicts the entries and the work of that preconditioner's factors, as in kkt.h. */
  int (*projection_cost)(double *entries, double *work, void *data);

  /* For messages. Either may be NULL. */
  const char *const *variable_names, *const *constraint_names;
} Problem;

#endif
