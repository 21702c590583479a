/* The operations of a .nl file, with their first and second derivatives. */
#ifndef BALLAST_AMPL_TAPE_OPERATIONS_H
#define BALLAST_AMPL_TAPE_OPERATIONS_H

#include <stdbool.h>

/* The values are the format's, as far as it has them. */
typedef enum {
  OP_ADD = 0,
  OP_SUBTRACT = 1,
  OP_MULTIPLY = 2,
  OP_DIVIDE = 3,
  OP_REMAINDER = 4,
  OP_POWER = 5,
  OP_EXCESS = 6, /* of a over b, or 0 */
  OP_MIN = 11,
  OP_MAX,
  OP_FLOOR,
  OP_CEILING,
  OP_ABS,
  OP_NEGATE,
  OP_OR = 20,
  OP_AND,
  OP_BELOW,
  OP_AT_MOST,
  OP_EQUAL,
  OP_AT_LEAST = 28,
  OP_ABOVE,
  OP_UNEQUAL,
  OP_NOT = 34,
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
  OP_WHOLE_QUOTIENT,
  OP_PRECISION,
  OP_ROUND,
  OP_TRUNCATE,
  OP_SQUARE = 100,
  OP_FIXED_POWER,
  OP_WHEN,   /* a if b holds, and otherwise 0, even where a has no value */
  OP_UNLESS, /* the reverse; a branch is the sum of the two */
  OP_CALL,   /* of an imported function; a is the call's number */
  OP_SLOPE,  /* a call's part along one argument; a and b are its two derivatives */
  OP_TWIST,  /* its part across two; a is the mixed derivative */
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

/* Constant but for its jumps. */
static inline bool bl_is_flat(Operation operation) {
  return operation == OP_FLOOR || operation == OP_CEILING ||
         (operation >= OP_WHOLE_QUOTIENT && operation <= OP_TRUNCATE) ||
         (operation >= OP_OR && operation <= OP_NOT);
}

/* Where such an operation's partial is 0, that operand need have no derivative. */
static inline bool bl_selects(Operation operation) {
  return operation == OP_WHEN || operation == OP_UNLESS ||
         (operation >= OP_EXCESS && operation <= OP_MAX);
}

static inline Curved bl_curved(Operation operation) {
  const bool both = operation == OP_POWER || operation == OP_ATAN2;
  const bool product = operation == OP_MULTIPLY || operation == OP_TWIST,
             quotient = operation == OP_DIVIDE;
  const bool straight = operation == OP_COPY || operation == OP_ABS || operation == OP_REMAINDER ||
                        bl_selects(operation) || bl_is_flat(operation);
  return (Curved){!product && !quotient && !straight, both || product || quotient,
                  both || quotient};
}

/* Outside its domain, a value or a derivative is not finite. A unary operation ignores b. */
double bl_operate(Operation operation, double a, double b);
Partials bl_partials(Operation operation, double a, double b, double value);

#endif
