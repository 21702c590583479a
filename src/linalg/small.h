/* Trust-region problems in a few dimensions, solved exactly. Matrices are stored by columns. */
#ifndef BALLAST_LINALG_SMALL_H
#define BALLAST_LINALG_SMALL_H

#include <stdbool.h>

enum { SMALL = 32 };
typedef double SmallMatrix[SMALL][SMALL];

/* Minimizes |R t + b| over |t| <= radius, and overwrites R. False if LAPACK fails. */
bool bl_small_least_squares(int size, SmallMatrix r, const double *b, double radius, double *t);
/* Minimizes g't + t'H t / 2 over |t| <= radius, and overwrites H. */
bool bl_small_quadratic(int size, SmallMatrix h, const double *g, double radius, double *t);

#endif
