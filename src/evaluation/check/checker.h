/* What the parts of the derivative checker share. */
#ifndef BALLAST_EVALUATION_CHECK_CHECKER_H
#define BALLAST_EVALUATION_CHECK_CHECKER_H

#include <math.h>

#include "evaluation/check/derivative_check.h"

typedef enum { GRADIENT, JACOBIAN, HESSIAN } Subject;
/* Of indices over all processes. */
typedef struct {
  int64_t first, end;
} Range;

/* What the ladder of steps has shown of one row's derivative. */
typedef struct {
  double derivative, blur, excess; /* on the last rung: its noise, and its gap beyond noise */
  double least_curvature;          /* that the last rung has proved */
  double best, uncertainty, best_step;
  bool agreed, curved;
} Evidence;

/* The worst row of a test. A score above 1 is a mismatch. */
typedef struct {
  double score, claimed, measured;
  int64_t row;
  double step;
} Finding;

typedef struct {
  Evaluator *evaluator;
  const Problem *problem;
  const double *x;
  NoiseLevels noise;
  Range variables, constraints; /* this process's */
  int64_t n, m;                 /* the communicator's */

  Subject subject;
  Range summed;
  int64_t rows, first_row;
  double weight, *y;           /* the Hessian's */
  double *base, *value_noise;  /* the function whose derivative is tested, at x */
  double *entries;             /* that derivative, if it has entries */
  double *v, *claimed, *slack; /* a direction, the derivative along it, and its noise */
  double stretch, room_behind; /* the largest x over v, and how far -v stays in bounds */
  double *point, *nearby, *ends[2], *scratch;
  Evidence *evidence;
} Checker;

static inline bool holds(Range range, int64_t index) {
  return range.first <= index && index < range.end;
}
static inline bool single(Range range) { return range.end - range.first == 1; }

/* Between 0.5 and 1, without a pattern that errors could cancel against. 1 in a range of one. */
static inline double share(Range range, int64_t index) {
  if (!holds(range, index)) return 0;
  return single(range) ? 1 : 0.75 + 0.25 * sin((double)(index % 65521 * (index % 65521) + 1));
}

static inline void fill_shares(Range range, Range own, double *out) {
  for (int64_t k = own.first; k < own.end; k++) out[k - own.first] = share(range, k);
}

static inline double global_dot(const Checker *checker, const double *a, const double *b,
                                int64_t count) {
  double sum = 0;
  for (int64_t k = 0; k < count; k++) sum += a[k] * b[k];
  return bl_global_sum(&checker->problem->comm, sum);
}

/* checker_subject.c */
/* The Hessian is the objective's, with weight 1, or that of the constraints in `summed`. */
bool bl_checker_take_up(Checker *checker, Subject subject, Range summed);
bool bl_checker_evaluate(Checker *checker, const double *x, double *out);
/* Fills `claimed` and `slack` for the direction v. */
bool bl_checker_claim(Checker *checker);

/* checker_direction.c */
Finding bl_checker_test_block(Checker *checker, Range block);

#endif
