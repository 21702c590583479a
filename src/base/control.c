#include "base/control.h"

#include <math.h>
#include <time.h>

double bl_clock(void) {
  struct timespec now;
  clock_gettime(CLOCK_MONOTONIC, &now);
  return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

void bl_end(Control *control, ballast_status status, const char *format, ...) {
  if (bl_ended(control)) return;
  control->status = status;
  va_list arguments;
  va_start(arguments, format);
  bl_vformat(control->message, sizeof control->message, format, arguments);
  va_end(arguments);
}

bool bl_poll(Control *control) {
  if (!bl_ended(control) && isfinite(control->deadline) &&
      bl_global_any(control->comm, bl_clock() >= control->deadline))
    bl_end(control, BALLAST_TIME_LIMIT, "max_time was reached");
  return bl_ended(control);
}

bool bl_memory_held(Control *control, const Arena *arena) {
  bool failed = bl_global_any(control->comm, arena->failed);
  if (failed) bl_end(control, BALLAST_MEMORY_LIMIT, "out of memory");
  return !failed;
}

void bl_advise(Control *control, const char *advice) {
  if (control->advice) return;
  control->advice = advice;
  if (control->adviser.say) control->adviser.say(control->adviser.context, advice);
}
