#include "driver/report.h"

#include <math.h>

void bl_clear_report(Report *report) {
  *report = (Report){.x = report->x,
                     .y = report->y,
                     .z = report->z,
                     .excess = report->excess,
                     .levels = report->levels,
                     .leeways = report->leeways,
                     .margins = report->margins,
                     .c = report->c,
                     .gradient = report->gradient,
                     .gap = NAN,
                     .objective = NAN,
                     .violation = NAN,
                     .stationarity = NAN,
                     .accuracy = NAN,
                     .rank = -1,
                     .ratio = NAN,
                     .projection = "none"};
}

void bl_forget_functions(Report *report, int64_t n, int64_t m) {
  for (int64_t j = 0; j < n; j++) report->gradient[j] = NAN;
  for (int64_t i = 0; i < m; i++) report->c[i] = NAN;
}
