/* The numbers of a .sol file, against the C library's own conversions. */
#include "ampl/decimal.h"
#include "support.h"

#include <float.h>
#include <stdio.h>

static void assert_reads_back(double value) {
  char text[DECIMAL_SIZE];
  const int length = bl_decimal(value, text);
  assert_int_equal(length, strlen(text));
  const double read = strtod(text, NULL);
  assert_memory_equal(&read, &value, sizeof value);
}

TEST(random_numbers_read_back) {
  uint64_t random = 1;
  for (int k = 0; k < 200000; k++)
    assert_reads_back(next_random(&random) * pow(10, 45 * next_random(&random)));
}

TEST(the_neighbours_of_powers_of_ten_read_back) {
  for (int exponent = -320; exponent <= 308; exponent++) {
    const double power = pow(10, exponent);
    assert_reads_back(power);
    assert_reads_back(nextafter(power, 0));
    assert_reads_back(-nextafter(power, INFINITY));
  }
}

TEST(the_layout_is_that_of_printf) {
  const double values[] = {0,    -0.0, 1,    -2.5,   100,     0.1,     1e-4,      1e-5, 0.00123,
                           1e16, 1e17, 3e22, 1.5e-9, DBL_MAX, DBL_MIN, -INFINITY, NAN};
  for (int k = 0; k < COUNT(values); k++) {
    char ours[DECIMAL_SIZE], theirs[DECIMAL_SIZE];
    bl_decimal(values[k], ours);
    assert_true(snprintf(theirs, sizeof theirs, "%.17g", values[k]) > 0);
    assert_string_equal(ours, theirs);
  }
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(random_numbers_read_back),
      cmocka_unit_test(the_neighbours_of_powers_of_ten_read_back),
      cmocka_unit_test(the_layout_is_that_of_printf),
  };
  return RUN_TESTS(tests);
}
