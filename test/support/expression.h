/* One product or quotient out of a sum, compiled for evaluation with two derivatives. */
#ifndef BALLAST_TEST_EXPRESSION_H
#define BALLAST_TEST_EXPRESSION_H

#include <stdint.h>

enum { MOST_OPERATIONS = 96, MOST_VARIABLES = 10 };

typedef struct {
  char code;
  double number; /* a constant, an exponent, or a place in `variables` */
} Operation;

typedef struct {
  int length, variable_count;
  int64_t variables[MOST_VARIABLES];
  Operation *operations; /* in postfix order; the caller frees them */
} Expression;

/* A value, its derivatives by two variables, and the mixed second derivative. */
typedef struct {
  double value, first, second, mixed;
} HyperDual;

/* Reads one signed term, and the spaces after it. */
Expression expression_read(const char **text);
/* `first` and `second` are places in `variables`, or -1. */
HyperDual expression_evaluate(const Expression *expression, const double *x, int first, int second);

#endif
