/* Problems that several tests share. */
#ifndef BALLAST_TEST_PROBLEMS_H
#define BALLAST_TEST_PROBLEMS_H

#include "formula.h"

/* From Hock and Schittkowski, Test Examples for Nonlinear Programming Codes (1981), with their
 * starts and optimal values. The first HS_EQUALITY_COUNT have only equality constraints. */
enum { HS_EQUALITY_COUNT = 13, HS_COUNT = 26 };
extern const Statement hock_schittkowski[HS_COUNT];
const Statement *hs_statement(int number);
Formula *hs(int number);

/* Steers u'' = u^3 - control towards a target on `points` interior points. The states come first,
 * then the controls. The condition number of the Jacobian grows as the square of `points`. */
Formula *control_chain(int points);
/* The same on a square grid. */
Formula *control_grid(int side);

#endif
