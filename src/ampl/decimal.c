#include "ampl/decimal.h"

#include <float.h>
#include <math.h>
#include <stdint.h>
#include <stdio.h>
#include <string.h>

/* A 64-bit mantissa holds powers of ten up to this one exactly. */
enum { DIGITS = 17, EXACT_POWERS = 27 };

static long double power_of_ten(int exponent) {
  long double power = 1, square = 10;
  for (; exponent; exponent /= 2) {
    if (exponent % 2) power *= square;
    square *= square;
  }
  return power;
}

/* At most two roundings, of 0.006 of the last digit each; reading back allows 0.05. */
static long double shifted(double size, int places) {
  if (places < 0) return size / power_of_ten(-places);
  if (places <= EXACT_POWERS) return size * power_of_ten(places);
  return size * power_of_ten(EXACT_POWERS) * power_of_ten(places - EXACT_POWERS);
}

static char *put_digits(char *end, const char *digits, int count) {
  memcpy(end, digits, (size_t)count);
  return end + count;
}

static char *lay_out(char *end, const char *digits, int exponent) {
  const int plain = exponent >= -4 && exponent < DIGITS, whole = plain ? exponent + 1 : 1;
  int count = DIGITS;
  while (count > whole && digits[count - 1] == '0') count--;
  if (whole <= 0) return put_digits(put_digits(end, "0.000", 2 - whole), digits, count);
  end = put_digits(end, digits, whole);
  if (count > whole) end = put_digits(put_digits(end, ".", 1), digits + whole, count - whole);
  if (plain) return end;
  const int size = exponent < 0 ? -exponent : exponent;
  const char tail[] = {'e', exponent < 0 ? '-' : '+', (char)('0' + size / 10),
                       (char)('0' + size % 10)};
  return put_digits(end, tail, sizeof tail);
}

int bl_decimal(double value, char text[DECIMAL_SIZE]) {
  static const long double LEAST = 1e16L, MOST = 1e17L - 1;
  const double size = fabs(value);
  if (value == 0 && !signbit(value)) return (int)(put_digits(text, "0", 2) - text) - 1;
  const int exponent = size > 1e-36 && size < 1e40 ? (int)floor(log10(size)) : 0;
  const long double scaled = shifted(size, DIGITS - 1 - exponent);
  if (LDBL_MANT_DIG < 64 || !(scaled >= LEAST && scaled < MOST))
    return snprintf(text, DECIMAL_SIZE, "%.17g", value);
  char digits[DIGITS];
  uint64_t rest = (uint64_t)llrintl(scaled);
  for (int k = DIGITS; k-- > 0; rest /= 10) digits[k] = (char)('0' + rest % 10);
  *text = '-';
  char *end = lay_out(text + (value < 0), digits, exponent);
  *end = 0;
  return (int)(end - text);
}
