/* A small control problem on whole arrays, which the serial library and TAO both solve. */
#ifndef BALLAST_TEST_PETSC_CHAIN_H
#define BALLAST_TEST_PETSC_CHAIN_H

#include <ballast/ballast.h>
#include <stdbool.h>

/* Each link has a state, a control and an equation. The inequalities are >= 0. */
enum { LINKS = 8, VARIABLES = 2 * LINKS, REDUNDANT = 3, INEQUALITIES = 2 };
enum { MOST_ROWS = LINKS + REDUNDANT + INEQUALITIES };

typedef struct {
  bool redundant;    /* adds a repeated equation, a sum of two, and 0 = 0 */
  bool inequalities; /* the first is active, and its gradient is zero at the start */
  bool bounds;       /* some are active on each side, and one control is fixed */
  bool unconstrained;
  bool infeasible; /* the repeated equation gets another right-hand side */
} Chain;

typedef struct {
  double x[VARIABLES], y[MOST_ROWS], z[VARIABLES], objective;
} Answer;

int chain_equalities(const Chain *chain);
int chain_rows(const Chain *chain);
double chain_objective(const double *x);
void chain_gradient(const double *x, double *g);
void chain_constraints(const Chain *chain, const double *x, double *c);
/* Dense, by rows. */
void chain_jacobian(const Chain *chain, const double *x, double *entries);
/* The Hessian of weight * f + y'c is diagonal. */
void chain_hessian(const Chain *chain, const double *x, double weight, const double *y,
                   double *diagonal);
void chain_bounds(const Chain *chain, double *lower, double *upper);
/* With the serial library, from x = 0. */
Answer chain_solve(Chain chain);
/* The same with this side for one equation, and as exactly as differences need. */
Answer chain_solve_moved(Chain chain, int moved, double side);

#endif
