/* Hock and Schittkowski's problems by their numbers, and BYRDSPHR and ROBOT of CUTEst. */
#include <stddef.h>
#include <string.h>

#include "problems/small.h"

static Complex sq(Complex a) { return a * a; }

static Complex hs7(const Complex *x, Complex *c) {
  c[0] = sq(1 + sq(x[0])) + sq(x[1]) - 4;
  return clog(1 + sq(x[0])) - x[1];
}

static Complex byrdsphr(const Complex *x, Complex *c) {
  c[0] = sq(x[0]) + sq(x[1]) + sq(x[2]) - 9;
  c[1] = sq(x[0] - 1) + sq(x[1]) + sq(x[2]) - 9;
  return -x[0] - x[1] - x[2];
}

/* An arm of seven links, the last of half length, reaches (4, 4) with the least turning. */
static Complex robot(const Complex *x, Complex *c) {
  Complex turning = 0;
  c[0] = c[1] = -4;
  for (int j = 0; j < 7; j++) {
    const double length = j < 6 ? 1 : 0.5;
    c[0] += length * ccos(x[j]);
    c[1] += length * csin(x[j]);
    turning += sq(x[j]);
  }
  return turning;
}

static Complex hs10(const Complex *x, Complex *c) {
  c[0] = 1 - 3 * sq(x[0]) + 2 * x[0] * x[1] - sq(x[1]);
  return x[0] - x[1];
}

static Complex hs11(const Complex *x, Complex *c) {
  c[0] = x[1] - sq(x[0]);
  return sq(x[0] - 5) + sq(x[1]) - 25;
}

static Complex hs12(const Complex *x, Complex *c) {
  c[0] = 25 - 4 * sq(x[0]) - sq(x[1]);
  return sq(x[0]) / 2 + sq(x[1]) - x[0] * x[1] - 7 * x[0] - 7 * x[1];
}

static Complex hs14(const Complex *x, Complex *c) {
  c[0] = x[0] - 2 * x[1] + 1;
  c[1] = 1 - sq(x[0]) / 4 - sq(x[1]);
  return sq(x[0] - 2) + sq(x[1] - 1);
}

static Complex hs22(const Complex *x, Complex *c) {
  c[0] = 2 - x[0] - x[1];
  c[1] = x[1] - sq(x[0]);
  return sq(x[0] - 2) + sq(x[1] - 1);
}

static Complex hs35(const Complex *x, Complex *c) {
  c[0] = 3 - x[0] - x[1] - 2 * x[2];
  return 9 - 8 * x[0] - 6 * x[1] - 4 * x[2] + 2 * sq(x[0]) + 2 * sq(x[1]) + sq(x[2]) +
         2 * x[0] * (x[1] + x[2]);
}

static Complex hs43(const Complex *x, Complex *c) {
  const Complex squares = sq(x[0]) + sq(x[1]) + sq(x[2]) + sq(x[3]);
  c[0] = 8 - squares - x[0] + x[1] - x[2] + x[3];
  c[1] = 10 - squares - sq(x[1]) - sq(x[3]) + x[0] + x[3];
  c[2] = 5 - 2 * sq(x[0]) - sq(x[1]) - sq(x[2]) - 2 * x[0] + x[1] + x[3];
  return squares + sq(x[2]) - 5 * x[0] - 5 * x[1] - 21 * x[2] + 7 * x[3];
}

static Complex hs65(const Complex *x, Complex *c) {
  c[0] = 48 - sq(x[0]) - sq(x[1]) - sq(x[2]);
  return sq(x[0] - x[1]) + sq(x[0] + x[1] - 10) / 9 + sq(x[2] - 5);
}

static Complex hs71(const Complex *x, Complex *c) {
  c[0] = sq(x[0]) + sq(x[1]) + sq(x[2]) + sq(x[3]) - 40;
  c[1] = x[0] * x[1] * x[2] * x[3] - 25;
  return x[0] * x[3] * (x[0] + x[1] + x[2]) + x[2];
}

static Complex hs100(const Complex *x, Complex *c) {
  c[0] = 127 - 2 * sq(x[0]) - 3 * sq(sq(x[1])) - x[2] - 4 * sq(x[3]) - 5 * x[4];
  c[1] = 282 - 7 * x[0] - 3 * x[1] - 10 * sq(x[2]) - x[3] + x[4];
  c[2] = 196 - 23 * x[0] - sq(x[1]) - 6 * sq(x[5]) + 8 * x[6];
  c[3] = -4 * sq(x[0]) - sq(x[1]) + 3 * x[0] * x[1] - 2 * sq(x[2]) - 5 * x[5] + 11 * x[6];
  return sq(x[0] - 10) + 5 * sq(x[1] - 12) + sq(sq(x[2])) + 3 * sq(x[3] - 11) +
         10 * sq(x[4] * sq(x[4])) + 7 * sq(x[5]) + sq(sq(x[6])) - 4 * x[5] * x[6] - 10 * x[5] -
         8 * x[6];
}

#define LIST(...) ((const double[]){__VA_ARGS__})
#define SEVEN(value) LIST(value, value, value, value, value, value, value)

static const SmallDefinition DEFINITIONS[] = {
    {"HS7", hs7, 2, 1, 0, {2, 2}, -1.732050808, NULL, NULL},
    {"BYRDSPHR", byrdsphr, 3, 2, 0, {5, 1e-4, -1e-4}, -4.683300133, NULL, NULL},
    {"ROBOT", robot, 7, 2, 0, {0}, 5.46284122, SEVEN(-2.356194), SEVEN(2.356194)},
    {"HS10", hs10, 2, 0, 1, {-10, 10}, -1, NULL, NULL},
    {"HS11", hs11, 2, 0, 1, {4.9, 0.1}, -8.498464223, NULL, NULL},
    {"HS12", hs12, 2, 0, 1, {0, 0}, -30, NULL, NULL},
    {"HS14", hs14, 2, 1, 1, {2, 2}, 1.393464981, NULL, NULL},
    {"HS22", hs22, 2, 0, 2, {2, 2}, 1, NULL, NULL},
    {"HS35", hs35, 3, 0, 1, {0.5, 0.5, 0.5}, 1.0 / 9, LIST(0, 0, 0), NULL},
    {"HS43", hs43, 4, 0, 3, {0}, -44, NULL, NULL},
    {"HS65", hs65, 3, 0, 1, {-5, 5, 0}, 0.9535288567, LIST(-4.5, -4.5, -5), LIST(4.5, 4.5, 5)},
    {"HS71", hs71, 4, 1, 1, {1, 5, 5, 1}, 17.0140173, LIST(1, 1, 1, 1), LIST(5, 5, 5, 5)},
    {"HS100", hs100, 7, 0, 4, {1, 2, 0, 4, 0, 1, 1}, 680.6300573, NULL, NULL},
};

const SmallDefinition *small_definition(const char *name) {
  for (size_t k = 0; k < sizeof DEFINITIONS / sizeof *DEFINITIONS; k++)
    if (strcmp(name, DEFINITIONS[k].name) == 0) return &DEFINITIONS[k];
  return NULL;
}
