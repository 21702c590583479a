#include "ampl/outputs.h"

#include "ampl/arguments.h"
#include "api/files.h"

#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

static bool is_function_library(const char *path) {
  char library[PATH_SIZE];
  for (const char *list = getenv("AMPLFUNC"); list && *list; list += strspn(list, "\r\n")) {
    const size_t length = strcspn(list, "\r\n");
    bl_format(library, sizeof library, "%.*s", (int)length, list);
    if (bl_is_same_file(path, library)) return true;
    list += length;
  }
  return false;
}

/* NULL if the path is no input. */
static const char *input_at(const char *path, const char *stub, const Options *options) {
  static const char *const parts[][2] = {
      {"nl", "model"}, {"col", "variables' names"}, {"row", "constraints' names"}};
  char input[PATH_SIZE + 8];
  for (size_t k = 0; k < sizeof parts / sizeof *parts; k++) {
    bl_format(input, sizeof input, "%s.%s", stub, parts[k][0]);
    if (bl_is_same_file(path, input)) return parts[k][1];
  }
  if (bl_was_read(options, path)) return "options file";
  return is_function_library(path) ? "library of functions" : NULL;
}

/* Gives the last part of the path, or NULL if there is no such folder. */
static const char *find_folder(const char *path, struct stat *folder) {
  const char *slash = strrchr(path, '/'), *name = slash ? slash + 1 : path;
  char start[PATH_SIZE + 8];
  bl_format(start, sizeof start, "%.*s.", (int)(name - path), path);
  return stat(start, folder) == 0 ? name : NULL;
}

/* Neither need exist yet. A device takes any number of outputs. */
static bool is_same_place(const char *one, const char *other) {
  struct stat first, second;
  if (stat(one, &first) == 0) return bl_is_same_file(one, other);
  const char *name = find_folder(one, &first), *other_name = find_folder(other, &second);
  return name && other_name && strcmp(name, other_name) == 0 && first.st_dev == second.st_dev &&
         first.st_ino == second.st_ino;
}

ballast_error bl_check_outputs(const char *stub, const char *solution, const char *log,
                               const Options *options, char message[MESSAGE_SIZE]) {
  const struct {
    const char *label, *path, *content;
  } outputs[] = {{"the solution ", options->wantsol & WANT_FILE ? solution : "", "solution"},
                 {"journal=", options->journal, "journal"},
                 {"history=", options->history, "history"},
                 {"output_file=", log ? log : "", "log"}};
  for (size_t k = 0; k < sizeof outputs / sizeof *outputs; k++) {
    if (!*outputs[k].path) continue;
    const char *lost = input_at(outputs[k].path, stub, options);
    for (size_t j = 0; j < k && !lost; j++)
      if (is_same_place(outputs[k].path, outputs[j].path)) lost = outputs[j].content;
    if (lost)
      return bl_fail(message, BALLAST_ERROR_OPTION, "%s%.300s would replace the %s",
                     outputs[k].label, outputs[k].path, lost);
  }
  return BALLAST_OK;
}
