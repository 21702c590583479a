/* Solvers of the KKT system
 *
 *     [ H + shift S   B'    ] [ p ]   [ top    ]
 *     [ B             -dual ] [ y ] = [ bottom ]      with H = scale W scale + diagonal.
 *
 * Each back end is a table of functions. Its matrix has the right inertia if it has a negative
 * eigenvalue for each row of B and no other, which is when H + shift S is definite on B's null
 * space. A projection is the case H = I, and the back ends of projector.h know only that one. */
#ifndef BALLAST_LINEAR_KKT_H
#define BALLAST_LINEAR_KKT_H

#include "base/control.h"
#include "linalg/gmres.h"
#include "linalg/operator.h"

/* The arrays are over B's columns. B and W are read as they stand. */
typedef struct {
  const double *scale;         /* NULL leaves W out */
  const double *diagonal;      /* NULL for 0 */
  const double *shift_weights; /* the diagonal of S; NULL for 1 */
  double shift, dual;
  /* For a back end that does not pivot, and so moves each pivot from 0: */
  double least_curvature; /* what the size of a constraint's pivot assumes in any variable */
  bool is_unrefined;      /* no refinement will make up for round-off */
  const double *duals;    /* over the rows, added to `dual`; NULL for 0 */
  double guard;           /* of its size, by which a pivot is moved; 0 for the usual share */
} KktBlocks;

static const KktBlocks KKT_IDENTITY = {.shift = 1};

typedef enum { INERTIA_RIGHT, INERTIA_UNKNOWN, INERTIA_WRONG, NOT_FACTORED } Inertia;

/* The same on every process. Work is in passes over an entry of a sparse matrix. */
typedef struct {
  const char *method;
  int64_t rank; /* -1 when the method cannot tell */
  int64_t factorizations, solves, iterations;
  double factor_seconds, solve_seconds;
  double terms;         /* of the matrix; known before the analysis, or 0 */
  double entries, work; /* of the factors, and of one factorization; 0 until they are known */
} KktFacts;

typedef struct {
  double tolerance;     /* on the relative residual */
  int passes;           /* the most solves with the factors */
  double residual_cost; /* of a unit in the constraints, which weighs their residual at least */
} KktGoal;

typedef struct KktSolver KktSolver;

/* A back end's own state follows a KktSolver, in a struct that begins with one. Every process makes
 * each call, and gets the same answer. */
typedef struct {
  /* Optional. Fills the facts. False if the factors would not fit; the solve goes on without. */
  bool (*analyse)(KktSolver *kkt);
  Inertia (*factor)(KktSolver *kkt, const KktBlocks *blocks);
  void (*release)(KktSolver *kkt); /* optional */
  /* Optional: hears that refinement has failed. True if the next factors will be more accurate. */
  bool (*doubt)(KktSolver *kkt);

  /* A back end either refines its own solves, to `tolerance`. This moves v along the rows of B
   * until B v = b, as in iterative.h. With a b, v is 0 on entry. */
  void (*solve)(KktSolver *kkt, Vec b, Vec v, Vec multipliers);
  /* For one whose projections are not orthogonal, as bl_meet_rows. */
  void (*meet)(KktSolver *kkt, Vec b, Vec v, double tolerance);

  /* Or it leaves that to GMRES, with these two on stacked vectors. The first solves in place, as
   * well as the factors can. The second is the product with the true matrix. */
  void (*invert)(KktSolver *kkt, Vec x);
  void (*multiply)(KktSolver *kkt, Vec x, Vec out);

  /* Or it has no factors, and takes the place of bl_kkt_solve. */
  double (*iterate)(KktSolver *kkt, Vec top, Vec bottom, Vec p, Vec y, KktGoal goal);
} KktMethods;

/* p and y in one vector. The back end may set the arrays, by its first factorization. */
typedef struct {
  Space space;
  const int64_t *position; /* of each column of B and then each row; NULL for that order */
  const double *sizes;     /* of each pivot, which weigh the residual; NULL for 1 */
  Vec weights, solution;
  Gmres gmres;
} Stack;

struct KktSolver {
  const KktMethods *methods;
  const Matrix *b;
  Control *control;
  KktFacts facts;
  enum { NOT_ANALYSED, ANALYSED, UNFIT } stage;
  Inertia inertia; /* of the last factorization */
  Arena arena;     /* for what only an analysed solver needs */
  Stack stack;
  /* For projector.h. */
  double tolerance;
  bool is_stale;      /* B has changed since the last update */
  KktSolver *designs; /* with a Basis: the orthogonal projector of the other columns alone */
};

static inline bool bl_is_iterative(const KktSolver *kkt) { return kkt && kkt->methods->iterate; }

/* The part that every back end begins with. */
KktSolver bl_kkt_base(const KktMethods *methods, const Matrix *b, Control *control,
                      const char *name);
/* Frees what is not in the caller's arena. Takes NULL. */
void bl_kkt_release(KktSolver *kkt);

/* One factorization, with its assembly. */
double bl_work_of_factors(const KktSolver *kkt);

/* Does the work once. False if there are to be no factors, as for NULL. */
bool bl_kkt_analyse(KktSolver *kkt);
/* False if there are no factors, or their inertia is known to be wrong. */
bool bl_kkt_factor(KktSolver *kkt, KktBlocks blocks);

/* These two are for a back end with stacked vectors. Any of the vectors but p may be NO_VEC, and a
 * result may overwrite a right side. The first returns the relative residual. */
double bl_kkt_solve(KktSolver *kkt, Vec top, Vec bottom, Vec p, Vec y, KktGoal goal);
/* One solve with the factors, for a preconditioner. Here p may be NO_VEC too. */
void bl_kkt_solve_roughly(KktSolver *kkt, Vec top, Vec bottom, Vec p, Vec y);

#endif
