#include "output.h"

#include <errno.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>

static bool write_line(FILE *file, const char *line) {
  return fprintf(file, "%s\n", line) >= 0 && fflush(file) == 0;
}

void bl_ipopt_say(IpoptOutput *output, int level, const char *line) {
  if (output->console_level >= level) write_line(stdout, line);
  if (!output->file || output->file_level < level || write_line(output->file, line)) return;
  if (output->console_level >= LEVEL_ERRORS)
    printf("Ballast: cannot write the output file: %s\n", strerror(errno));
  fclose(output->file);
  output->file = NULL;
}

bool bl_ipopt_fail(IpoptOutput *output, const char *format, ...) {
  char line[2048] = "Ballast: ";
  const size_t used = strlen(line);
  va_list arguments;
  va_start(arguments, format);
  bl_vformat(line + used, sizeof line - used, format, arguments);
  va_end(arguments);
  bl_ipopt_say(output, LEVEL_ERRORS, line);
  return false;
}

/* The table's rows start with the iteration's number, and its heading with that column's name. */
static void relay_line(const char *line, void *output) {
  const char *start = line + strspn(line, " ");
  const bool in_table = strspn(start, "0123456789") > 0 || strncmp(start, "iter ", 5) == 0;
  const bool is_finding = strncmp(start, "derivative_test:", 16) == 0;
  bl_ipopt_say(output,
               in_table     ? LEVEL_ITERATIONS
               : is_finding ? LEVEL_ERRORS
                            : LEVEL_SUMMARY,
               line);
}

ballast_error bl_ipopt_open_file(IpoptOutput *output, const char *path,
                                 char message[MESSAGE_SIZE]) {
  FILE *file = fopen(path, output->append ? "a" : "w");
  if (!file) return bl_fail_on_file(message, "write", path, errno);
  bl_ipopt_close_output(output);
  output->file = file;
  return BALLAST_OK;
}

bool bl_ipopt_start_output(IpoptOutput *output, ballast_solver *solver) {
  char message[MESSAGE_SIZE];
  const char *path = output->next_path;
  if (path && *path && bl_ipopt_open_file(output, path, message))
    return bl_ipopt_fail(output, "%s", message);
  if (output->next_path) bl_ipopt_close_output(output); /* an empty name ends the file */
  if (ballast_set_logger(solver, relay_line, output) ||
      ballast_set_option(solver, "print_level", "2"))
    return bl_ipopt_fail(output, "%s", ballast_message(solver));
  return true;
}

void bl_ipopt_close_output(IpoptOutput *output) {
  if (output->file) fclose(output->file);
  free(output->next_path);
  output->file = NULL;
  output->next_path = NULL;
}
