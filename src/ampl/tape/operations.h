/* The smooth operations of a .nl file, with their first and second derivatives. */
#ifndef BALLAST_AMPL_TAPE_OPERATIONS_H
#define BALLAST_AMPL_TAPE_OPERATIONS_H

#include <stdbool.h>

/* The values are the format's, as far as it has them. */
typedef enum {
  OP_ADD = 0,
  OP_SUBTRACT = 1,
  OP_MULTIPLY = 2,
  OP_DIVIDE = 3,
  OP_POWER = 5,
  OP_ABS = 15,
  OP_NEGATE = 16,
  OP_TANH = 37,
  OP_TAN,
  OP_SQRT,
  OP_SINH,
  OP_SIN,
  OP_LOG10,
  OP_LOG,
  OP_EXP,
  OP_COSH,
  OP_COS,
  OP_ATANH,
  OP_ATAN2,
  OP_ATAN,
  OP_ASINH,
  OP_ASIN,
  OP_ACOSH,
  OP_ACOS,
  OP_SUM,
  OP_SQUARE,
  OP_FIXED_POWER,
  OP_COPY
} Operation;

typedef struct {
  double by[2];
  double aa, ab, bb;
} Partials;

/* Which second derivatives can be other than 0. */
typedef struct {
  bool aa, ab, bb;
} Curved;

static inline bool bl_is_binary(Operation operation) {
  return operation <= OP_POWER || operation == OP_ATAN2 || operation == OP_FIXED_POWER;
}

static inline Curved bl_curved(Operation operation) {
  const bool both = operation == OP_POWER || operation == OP_ATAN2;
  const bool product = operation == OP_MULTIPLY, quotient = operation == OP_DIVIDE;
  const bool straight = operation == OP_COPY || operation == OP_ABS;
  return (Curved){!product && !quotient && !straight, both || product || quotient,
                  both || quotient};
}

/* Outside its domain, a value or a derivative is not finite. A unary operation ignores b. */
double bl_operate(Operation operation, double a, double b);
Partials bl_partials(Operation operation, double a, double b, double value);

#endif
