/* Test problems written as text, with exact sparse derivatives from hyper-dual numbers.
 *
 * Variables are x1, x2, ...; expressions have + - * / ^, brackets, and sin, cos, exp, log and sqrt.
 * An exponent is a number. Text that does not parse aborts the test program. */
#ifndef BALLAST_TEST_FORMULA_H
#define BALLAST_TEST_FORMULA_H

#include <stdint.h>

enum { OBJECTIVE = -1 }; /* in place of a constraint's index */

typedef struct {
  const char *name;
  const char *start;         /* numbers; their count is n */
  const char *objective;     /* NULL for none */
  const char *constraints;   /* "x1 + x2 = 1; x1^2 <= 4; x2 >= 0; x1 * x2 in 0 9", or NULL */
  const char *lower, *upper; /* numbers, "inf" included; the last one repeats; NULL for none */
  double optimum;
} Statement;

typedef struct {
  int64_t count, *rows, *columns;
} Pattern;

typedef struct {
  int64_t n, m;
  double *start, *x_lower, *x_upper, *c_lower, *c_upper;
  Pattern jacobian; /* sorted by rows, without repeats */
  Pattern hessian;  /* one triangle, with repeats */
  int64_t term_count, term_room, objective_terms;
  struct Term *terms;
} Formula;

Formula *formula_from(const Statement *statement);
/* For generated problems: x starts at 0 and is free, and each constraint is "... = 0". Add the
 * terms, then finish. */
Formula *formula_create(int64_t n, int64_t m);
void formula_add(Formula *formula, int64_t row, const char *format, ...)
    __attribute__((format(printf, 3, 4)));
Formula *formula_finish(Formula *formula);
void formula_free(Formula *formula);

double formula_objective(const Formula *formula, const double *x);
void formula_gradient(const Formula *formula, const double *x, double *g);
void formula_constraints(const Formula *formula, const double *x, double *c);
void formula_jacobian(const Formula *formula, const double *x, double *values);
void formula_hessian(const Formula *formula, const double *x, double weight, const double *y,
                     double *values);

#endif
