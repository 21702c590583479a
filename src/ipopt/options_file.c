/* Ipopt's format: names and values between blanks, with double quotes and # comments. The solver's
 * own reader would not do, since it knows nothing of the options that this library carries out. */
#include "options_file.h"

#include "options.h"
#include "output.h"

#include <errno.h>
#include <string.h>

enum { WORD_SIZE = 4096 };

typedef struct {
  FILE *file;
  long line;
  const char *fault;
} Reader;

static bool is_blank(int c) { return c > 0 && strchr(" \t\r\n\f\v", c); }

static int first_of_word(Reader *reader) {
  for (bool in_comment = false;;) {
    const int c = getc(reader->file);
    if (c == '\n') reader->line++;
    in_comment = c == '#' || (in_comment && c != '\n');
    if (c == EOF || !(in_comment || is_blank(c))) return c;
  }
}

/* False at the end of the file, and after a fault. */
static bool read_word(Reader *reader, char word[WORD_SIZE]) {
  int c = first_of_word(reader), length = 0;
  if (c == EOF) return false;
  const bool quoted = c == '"';
  if (quoted) c = getc(reader->file);
  for (; c != EOF && (quoted ? c != '"' && c != '\n' : !is_blank(c)); c = getc(reader->file)) {
    if (c == 0 || length == WORD_SIZE - 1) {
      reader->fault = c ? "a word is too long" : "this is not plain text";
      return false;
    }
    word[length++] = (char)c;
  }
  word[length] = '\0';
  if (quoted && c != '"') reader->fault = "the closing quote is missing";
  if (!quoted) ungetc(c, reader->file);
  return !reader->fault;
}

static void apply_all(IpoptProblem problem, Reader *reader) {
  static const char mark[] = "\xEF\xBB\xBF"; /* some editors start a file with it */
  char name[WORD_SIZE], value[WORD_SIZE];
  while (!reader->fault && read_word(reader, name)) {
    const char *plain = name + (strncmp(name, mark, strlen(mark)) == 0 ? strlen(mark) : 0);
    if (!read_word(reader, value)) {
      if (!reader->fault) reader->fault = "the last option has no value";
    } else if (!bl_ipopt_set_option(problem, plain, value)) {
      reader->fault = "this option was refused";
    }
  }
  if (ferror(reader->file)) reader->fault = strerror(errno);
}

bool bl_ipopt_read_options_file(IpoptProblem problem) {
  char path[WORD_SIZE]; /* a copy, since the file may set option_file_name */
  const char *named = problem->choices.options_file;
  snprintf(path, sizeof path, "%s", named ? named : "ipopt.opt");
  Reader reader = {.file = fopen(path, "r"), .line = 1};
  if (!reader.file)
    return errno == ENOENT ||
           bl_ipopt_fail(&problem->output, "cannot read %s: %s", path, strerror(errno));
  apply_all(problem, &reader);
  fclose(reader.file);
  return !reader.fault ||
         bl_ipopt_fail(&problem->output, "%s, line %ld: %s", path, reader.line, reader.fault);
}
