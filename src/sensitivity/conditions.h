/* The optimality conditions of the problem as it was given, at a point near its solution: their
 * residuals, the errors of those, and products with their derivative. Vectors are in the user's
 * units, and over z = (x, s) as in problem/layout.h. */
#ifndef BALLAST_SENSITIVITY_CONDITIONS_H
#define BALLAST_SENSITIVITY_CONDITIONS_H

#include "evaluation/hessian.h"
#include "evaluation/noise/noise.h"
#include "sensitivity/differenced.h"

/* What a solve has left. */
typedef struct {
  const double *x, *y, *z, *sizes;
  bool is_noisy;
  double products;  /* with either matrix, that it took */
  double megabytes; /* for entries that are recovered from products; 0 if there are to be none */
} Solution;

/* The bound that holds an entry of z. The first and third are the signs of its multiplier. */
typedef enum { AT_LOWER = -1, FREE = 0, AT_UPPER = 1, FIXED = 2 } Hold;

/* A right side of the linearized conditions, or a residual. */
typedef struct {
  Vec top, bottom;
} Sides;

/* Of z and of y. */
typedef struct {
  Vec z, y;
} Change;

typedef struct {
  Problem problem;
  Settings settings;
  Solution solution;
  Arena arena;
  Control control;
  Model model;
  Noise noise;
  bool has_hessian; /* which the first of these then multiplies by, and otherwise the second */
  Hessian hessian;
  Differenced differenced;

  int moves;
  Point point;
  Vec y;
  Hold *holds;
  Vec gradient; /* g + A'y */
  Vec sizes;
  Vec bends;        /* the change of each entry of the gradient over moves of those sizes */
  double curvature; /* the typical change of f, to second order, over one such move */
  Vec z_work, c_work;
} Conditions;

/* A program that asks for an approximation may have given a Hessian that is not to be trusted. */
static inline bool bl_uses_given_hessian(const Problem *problem, const Settings *settings) {
  return (problem->hessian_values || problem->hessian_multiply) &&
         (settings->hessian == HESSIAN_AUTO || settings->hessian == HESSIAN_EXACT);
}

/* Fill the first four members first. Each function that returns false has ended `control`. */
bool bl_conditions_create(Conditions *conditions);
void bl_conditions_release(Conditions *conditions);
Sides bl_sides(Conditions *conditions);
Change bl_change(Conditions *conditions);

/* Infinite where there is none. */
double bl_bound_of(const Conditions *conditions, int64_t j, Hold side);
static inline bool bl_is_active_row(const Conditions *conditions, int64_t i) {
  const int32_t j = conditions->model.layout.slack[i];
  return j < 0 || conditions->holds[j] != FREE;
}
/* The dimension of the null space, if the constraints are independent. */
double bl_freedom_of(const Conditions *conditions);

/* Goes to the solution's x and y. */
bool bl_visit_solution(Conditions *conditions);
/* Goes on by this change, as far as the bounds let it. */
bool bl_move_by(Conditions *conditions, Change change);
/* Call after a change of the holds. With `releases`, a constraint that is not held loses its y. */
void bl_follow_holds(Conditions *conditions, bool releases);

/* out = W v, over x. A failure ends `control`. */
void bl_multiply_by_hessian(Conditions *conditions, Vec v, Vec out);
/* The right side of Newton's step, and its moves on to the bounds that hold. */
void bl_newton_sides(Conditions *conditions, Sides sides, Change change);
/* left = sides - K change. Where a bound holds, the top is then the change of its multiplier. A
 * free slack first takes the change of its constraint. */
void bl_find_residual(Conditions *conditions, Sides sides, Change change, Sides left);

/* Bounds on the errors of the conditions, by noise and round-off. */
void bl_errors_of_conditions(Conditions *conditions, Sides errors);
/* And on those of K change. */
void bl_errors_of_product(Conditions *conditions, Change change, Sides errors);

#endif
