#include "ampl/tape/operations.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>

static double power(double a, double b) {
  if (b == 1) return a;
  if (b == 2) return a * a;
  if (b == 3) return a * a * a;
  return b == 4 ? (a * a) * (a * a) : pow(a, b);
}

/* By way of text, which alone rounds a binary number to decimal places exactly. */
static double to_places(double a, double places, bool significant) {
  enum { MOST_PLACES = 340 };
  char text[2 * MOST_PLACES];
  if (isnan(places)) return places;
  if (places > MOST_PLACES || (significant && places < 0)) return a;
  if (places < 0) {
    const double unit = pow(10, fmin(-places, 308));
    return nearbyint(a / unit) * unit;
  }
  snprintf(text, sizeof text, significant ? "%.*e" : "%.*f", (int)places, a);
  return strtod(text, NULL);
}

static double truncated(double a, double places) {
  const double nearest = to_places(a, places, false);
  if (!(fabs(nearest) > fabs(a))) return nearest;
  return to_places(nearest - copysign(pow(10, -places), a), places, false);
}

static bool holds(Operation operation, double a, double b) {
  switch (operation) {
  case OP_BELOW:
    return a < b;
  case OP_AT_MOST:
    return a <= b;
  case OP_EQUAL:
    return a == b;
  case OP_AT_LEAST:
    return a >= b;
  case OP_ABOVE:
    return a > b;
  case OP_UNEQUAL:
    return a != b;
  case OP_NOT:
    return a == 0;
  default: /* `and` or `or`, which a has left open */
    return b != 0;
  }
}

/* An operand with no value spoils the result only if it is looked at. */
static double decide(Operation operation, double a, double b) {
  if (operation == OP_WHEN || operation == OP_UNLESS)
    return isnan(b) ? b : (b != 0) == (operation == OP_WHEN) ? a : 0;
  if (isnan(a)) return a;
  if (operation == OP_OR && a != 0) return 1;
  if (operation == OP_AND && a == 0) return 0;
  if (isnan(b)) return b;
  if (operation == OP_MIN) return fmin(a, b);
  if (operation == OP_MAX) return fmax(a, b);
  return operation == OP_EXCESS ? fmax(a - b, 0) : holds(operation, a, b);
}

double bl_operate(Operation operation, double a, double b) {
  static double (*const FUNCTIONS[OP_SUM])(double) = {
      [OP_ABS] = fabs,  [OP_TANH] = tanh,   [OP_TAN] = tan,     [OP_SQRT] = sqrt,
      [OP_SINH] = sinh, [OP_SIN] = sin,     [OP_LOG10] = log10, [OP_LOG] = log,
      [OP_EXP] = exp,   [OP_COSH] = cosh,   [OP_COS] = cos,     [OP_ATANH] = atanh,
      [OP_ATAN] = atan, [OP_ASINH] = asinh, [OP_ASIN] = asin,   [OP_ACOSH] = acosh,
      [OP_ACOS] = acos, [OP_FLOOR] = floor, [OP_CEILING] = ceil};
  switch (operation) {
  case OP_ADD:
  case OP_SUM:
    return a + b;
  case OP_SUBTRACT:
    return a - b;
  case OP_MULTIPLY:
    return a * b;
  case OP_DIVIDE:
    return a / b;
  case OP_POWER:
  case OP_FIXED_POWER:
    return power(a, b);
  case OP_NEGATE:
    return -a;
  case OP_ATAN2:
    return atan2(a, b);
  case OP_SQUARE:
    return a * a;
  case OP_COPY:
    return a;
  case OP_REMAINDER:
    return fmod(a, b);
  case OP_PRECISION:
    return to_places(a, trunc(b) - 1, true);
  case OP_ROUND:
    return to_places(a, trunc(b), false);
  case OP_TRUNCATE:
    return truncated(a, trunc(b));
  case OP_WHOLE_QUOTIENT:
    return trunc(a / b);
  default:
    return operation < OP_SUM && FUNCTIONS[operation] ? FUNCTIONS[operation](a)
                                                      : decide(operation, a, b);
  }
}

static Partials unary(double first, double second) { return (Partials){{first, 0}, second, 0, 0}; }

static Partials of_fixed_power(double a, double b) {
  return unary(b == 0 ? 0 : b * power(a, b - 1),
               b == 0 || b == 1 ? 0 : b * (b - 1) * power(a, b - 2));
}

static Partials of_power(double a, double b, double value) {
  const double logarithm = a == 0 ? 0 : log(a); /* beside it, the powers of 0 decide */
  Partials partials = of_fixed_power(a, b);
  partials.by[1] = value * logarithm;
  partials.ab = power(a, b - 1) * (1 + b * logarithm);
  partials.bb = value * logarithm * logarithm;
  return partials;
}

static Partials of_atan2(double a, double b) {
  const double length = hypot(a, b), p = b / length / length, q = -a / length / length;
  return (Partials){{p, q}, 2 * p * q, q * q - p * p, -2 * p * q};
}

/* The inverse functions whose slope is 1 / sqrt(square), where square = sign * a^2 + a constant. */
static Partials of_inverse(double a, double square, double sign) {
  const double slope = 1 / sqrt(square);
  return unary(slope, -sign * a * slope / square);
}

static Partials of_inverse_function(Operation operation, double a) {
  const double below_one = (1 - a) * (1 + a), above_one = 1 + a * a;
  if (operation == OP_ATAN) return unary(1 / above_one, -2 * a / above_one / above_one);
  if (operation == OP_ATANH) return unary(1 / below_one, 2 * a / below_one / below_one);
  if (operation == OP_ASINH) return of_inverse(a, above_one, 1);
  if (operation == OP_ACOSH) return of_inverse(a, -below_one, 1);
  const Partials sine = of_inverse(a, below_one, -1);
  return operation == OP_ASIN ? sine : unary(-sine.by[0], -sine.aa);
}

static Partials of_tanh(double a, double value) {
  const double root = 1 / cosh(a);
  return unary(root * root, -2 * value * root * root);
}

static Partials straight(double by_a, double by_b) { return (Partials){{by_a, by_b}, 0, 0, 0}; }

/* A tie goes to the first operand. */
static Partials of_selection(Operation operation, double a, double b, double value) {
  if (operation == OP_EXCESS) return a > b ? straight(1, -1) : straight(0, 0);
  if (operation == OP_MIN || operation == OP_MAX) return straight(value == a, value != a);
  return straight((b != 0) == (operation == OP_WHEN), 0);
}

Partials bl_partials(Operation operation, double a, double b, double value) {
  switch (operation) {
  case OP_MULTIPLY:
    return (Partials){{b, a}, 0, 1, 0};
  case OP_DIVIDE:
    return (Partials){{1 / b, -value / b}, 0, -1 / b / b, 2 * value / b / b};
  case OP_POWER:
    return of_power(a, b, value);
  case OP_FIXED_POWER:
    return of_fixed_power(a, b);
  case OP_SQUARE:
    return unary(2 * a, 2);
  case OP_COPY:
    return unary(1, 0);
  case OP_SLOPE:
    return unary(a, b);
  case OP_TWIST:
    return (Partials){{0, 0}, 0, a, 0};
  case OP_ABS:
    return unary(a < 0 ? -1 : 1, 0);
  case OP_SQRT:
    return unary(0.5 / value, -0.25 / value / a);
  case OP_EXP:
    return unary(value, value);
  case OP_LOG:
    return unary(1 / a, -1 / a / a);
  case OP_LOG10:
    return unary(1 / a / log(10), -1 / a / a / log(10));
  case OP_SIN:
    return unary(cos(a), -value);
  case OP_COS:
    return unary(-sin(a), -value);
  case OP_TAN:
    return unary(1 + value * value, 2 * value * (1 + value * value));
  case OP_SINH:
    return unary(cosh(a), value);
  case OP_COSH:
    return unary(sinh(a), value);
  case OP_TANH:
    return of_tanh(a, value);
  case OP_ATAN2:
    return of_atan2(a, b);
  case OP_REMAINDER:
    return straight(1, -round((a - value) / b));
  default:
    if (bl_selects(operation)) return of_selection(operation, a, b, value);
    return bl_is_flat(operation) ? straight(0, 0) : of_inverse_function(operation, a);
  }
}
