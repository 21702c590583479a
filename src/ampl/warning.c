#include "ampl/warning.h"

#include "api/message.h"

#include <stdio.h>

void bl_warn(const char *format, ...) {
  char line[2 * MESSAGE_SIZE];
  va_list arguments;
  va_start(arguments, format);
  bl_vformat(line, sizeof line, format, arguments);
  va_end(arguments);
  bl_make_printable(line);
  fprintf(stderr, "ballast: %s\n", line);
}
