#include "driver/report.h"

#include <math.h>

void bl_clear_report(Report *report) {
  *report = (Report){.x = report->x,
                     .y = report->y,
                     .z = report->z,
                     .excess = report->excess,
                     .levels = report->levels, .leeways = report->leeways, .margins = report->margins, .gap = NAN,
                     .objective = NAN,
                     .violation = NAN,
                     .stationarity = NAN,
                     .accuracy = NAN,
                     .rank = -1,
                     .ratio = NAN,
                     .projection = "none"};
}
