/* A control problem on a cube, with one control for each state, whose answer is known in closed
 * form. From a side of 22 on, its factorization is ordered with METIS. */
#ifndef BALLAST_TEST_HOST_LAPLACIAN_H
#define BALLAST_TEST_HOST_LAPLACIAN_H

#include "ballast/ballast.h"

enum { DISSECTED_SIDE = 22 };

typedef struct {
  const char *options;
  void (*visit)(void); /* runs in every callback, unless it is NULL */
  int side;
  ballast_status status;
  double error; /* the largest distance of an entry of x from the answer */
} Laplacian;

/* Fills in `status` and `error`. It asserts nothing, so that any thread may call it. */
void solve_laplacian(Laplacian *problem);

#endif
