#include "application.h"

#include "api/option_text.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

static ballast_error read_level(const char *name, const char *value, int *level,
                                char message[MESSAGE_SIZE]) {
  const Option range = {.name = name, .kind = OPTION_INTEGER, .most = IPOPT_TOP_PRINT_LEVEL};
  double number;
  const ballast_error error = bl_read_number(&range, value, &number, message);
  if (!error) *level = (int)number;
  return error;
}

static ballast_error read_answer(const char *name, const char *value, int *answer,
                                 char message[MESSAGE_SIZE]) {
  const Option answers = {.name = name, .kind = OPTION_CHOICE, .choices = bl_answers};
  return bl_read_choice(&answers, value, answer, message);
}

static ballast_error read_path(const char *value, char **path, char message[MESSAGE_SIZE]) {
  char *copy = strdup(value);
  if (!copy) return bl_fail(message, BALLAST_ERROR_MEMORY, "out of memory");
  free(*path);
  *path = copy;
  return BALLAST_OK;
}

ballast_error bl_ipopt_apply_option(Options *options, IpoptOutput *output, char **options_file,
                                    const Option *option, const char *value,
                                    char message[MESSAGE_SIZE]) {
  const char *name = option->name;
  if (strcmp(name, "print_level") == 0 || strcmp(name, "outlev") == 0)
    return read_level(name, value, &output->console_level, message);
  if (strcmp(name, "file_print_level") == 0)
    return read_level(name, value, &output->file_level, message);
  if (strcmp(name, "file_append") == 0) return read_answer(name, value, &output->append, message);
  if (strcmp(name, "output_file") == 0) return read_path(value, &output->next_path, message);
  if (strcmp(name, "option_file_name") == 0) return read_path(value, options_file, message);
  return bl_try_option(options, option, value, message);
}

ballast_error bl_ipopt_read_file(const OptionReader *reader, const char *options_file,
                                 char message[MESSAGE_SIZE]) {
  char path[PATH_SIZE]; /* a copy, since the file may set option_file_name */
  bl_format(path, sizeof path, "%s", options_file ? options_file : "ipopt.opt");
  reader->options->ipopt.repeated = NULL;
  if (access(path, F_OK) != 0 && errno == ENOENT) return BALLAST_OK;
  return bl_read_option_file(reader, path, message);
}
