#include "noise/table.h"

#include <float.h>
#include <math.h>
#include <stdbool.h>
#include <string.h>

enum { ORDERS = 7 };

double bl_table_noise(const double samples[TABLE_POINTS]) {
  double column[TABLE_POINTS], deviation[ORDERS], variance_factor = 1, largest = 0;
  int sign_changes[ORDERS] = {0};
  memcpy(column, samples, sizeof column);
  for (int k = 0; k < TABLE_POINTS; k++) largest = fmax(largest, fabs(samples[k]));
  for (int order = 0; order < ORDERS; order++) {
    const int count = TABLE_POINTS - 1 - order;
    double squares = 0;
    for (int k = 0; k < count; k++) {
      column[k] = column[k + 1] - column[k];
      squares += column[k] * column[k];
      sign_changes[order] += k > 0 && column[k] * column[k - 1] < 0;
    }
    /* A difference of order k has (2k choose k) times the variance of one sample. */
    variance_factor *= (4.0 * order + 2) / (order + 1);
    deviation[order] = sqrt(squares / count / variance_factor);
  }
  for (int order = 0; order + 2 < ORDERS; order++) {
    const double *three = deviation + order;
    bool level =
        fmax(three[0], fmax(three[1], three[2])) <= 3 * fmin(three[0], fmin(three[1], three[2]));
    if (level && sign_changes[order + 1] >= 2)
      return three[1] > 1e3 * DBL_EPSILON * largest ? 0.5 * (three[0] + three[1]) : 0;
  }
  return 0;
}
