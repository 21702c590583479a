#include "base/text.h"

#include <locale.h>
#include <stdio.h>
#include <stdlib.h>

/* uselocale affects this thread alone, so the host's other threads keep their locale. */
static locale_t enter_c_locale(void) {
  locale_t plain = newlocale(LC_ALL_MASK, "C", (locale_t)0);
  return plain ? uselocale(plain) : (locale_t)0;
}

static void leave_c_locale(locale_t host) {
  if (host) freelocale(uselocale(host));
}

void bl_vformat(char *out, size_t size, const char *format, va_list arguments) {
  locale_t host = enter_c_locale();
  (void)vsnprintf(out, size, format, arguments);
  leave_c_locale(host);
}

void bl_format(char *out, size_t size, const char *format, ...) {
  va_list arguments;
  va_start(arguments, format);
  bl_vformat(out, size, format, arguments);
  va_end(arguments);
}

double bl_parse_double(const char *text, char **end) {
  locale_t host = enter_c_locale();
  double value = strtod(text, end);
  leave_c_locale(host);
  return value;
}
