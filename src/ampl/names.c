#include "ampl/names.h"

#include "api/options.h"
#include "api/text_file.h"

#include <stdio.h>
#include <string.h>
#include <unistd.h>

enum { LONGEST_FILE = 1 << 30 };

static bool split_lines(char *text, const char **lines, int64_t count) {
  for (int64_t k = 0; k < count; k++) {
    if (!*text) return false;
    char *line = text, *end = text + strcspn(text, "\r\n");
    text = end + bl_line_break(end);
    *end = '\0';
    bl_make_printable(line);
    lines[k] = line;
  }
  return true;
}

const char **bl_read_names(Arena *arena, const char *stub, const char *extension, int64_t count) {
  char path[PATH_SIZE + 8], message[MESSAGE_SIZE], *text = NULL;
  bl_format(path, sizeof path, "%s.%s", stub, extension);
  if (access(path, F_OK) != 0) return NULL;
  const char **names = BL_TAKE(arena, const char *, count);
  if (!bl_read_text_file(arena, path, LONGEST_FILE, &text, message)) {
    if (names && split_lines(text, names, count)) return names;
    bl_fail(message, BALLAST_ERROR_FILE, "%.300s has too few names for this model", path);
  }
  fprintf(stderr, "ballast: %s; using numbers instead\n", message);
  return NULL;
}
