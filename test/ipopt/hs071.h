/* Hock and Schittkowski's problem 71, in terms that every release of Ipopt's C interface has.
 *
 *     minimize a d (a + b + c) + c   subject to   a b c d >= 25,   |x|^2 = 40,   1 <= x <= 5
 */
#ifndef TEST_IPOPT_HS071_H
#define TEST_IPOPT_HS071_H

#include <IpStdCInterface.h>

typedef struct {
  int first;   /* index */
  double sign; /* of the objective */
  /* The functions work from these copies, which they renew only when told that they are new. */
  double x[4], lambda[2];
  int calls, new_points, hessians;
} Hs071;

/* The published solution. */
extern const double hs071_x[4], hs071_f;

IpoptProblem hs071_create(int first);

#endif
