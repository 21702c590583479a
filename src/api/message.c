#include "api/message.h"

#include <string.h>

void bl_make_printable(char *text) {
  for (; *text; text++)
    if ((unsigned char)*text < ' ' || *text == '\x7f') *text = '?';
}

ballast_error bl_fail(char message[MESSAGE_SIZE], ballast_error error, const char *format, ...) {
  char text[MESSAGE_SIZE]; /* an argument may be the old message */
  va_list arguments;
  va_start(arguments, format);
  bl_vformat(text, sizeof text, format, arguments);
  va_end(arguments);
  bl_make_printable(text);
  memcpy(message, text, strlen(text) + 1);
  return error;
}

ballast_error bl_fail_on_file(char message[MESSAGE_SIZE], const char *verb, const char *path,
                              int cause) {
  char reason[128];
  if (strerror_r(cause, reason, sizeof reason)) bl_format(reason, sizeof reason, "error %d", cause);
  return bl_fail(message, BALLAST_ERROR_FILE, "cannot %s %.300s: %s", verb, path, reason);
}
