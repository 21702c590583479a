#ifndef BALLAST_TEST_PETSC_CHECKS_H
#define BALLAST_TEST_PETSC_CHECKS_H

#include <math.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>

#include <cmocka.h>

/* For calls to PETSc and to Ballast alike. */
#define OK(call) assert_int_equal(call, 0)

#define assert_near(value, expected, tolerance)                                                    \
  do {                                                                                             \
    if (!(fabs((value) - (expected)) <= (tolerance)))                                              \
      fail_msg("%s is %.12g, not %.12g", #value, (double)(value), (double)(expected));             \
  } while (0)

#define assert_mentions(text, part)                                                                \
  do {                                                                                             \
    if (!strstr(text, part)) fail_msg("\"%s\" is not in: %s", part, text);                         \
  } while (0)

#endif
