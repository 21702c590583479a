#include "api/journal_format.h"

#include <inttypes.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

static const char *const KINDS[RECORD_KINDS] = {"values", "gradient", "jacobian", "hessian",
                                                "iterate"};
static const char FAILED[] = "failed ";
static const char *const LAST_COLUMNS[] = {"numbers", "problem", "run", "check_v1"};
enum { NUMBERS, PROBLEM, RUN, CHECK, LAST_COUNT, NUMBER_SIZE = 26, TAG_SIZE = 18 };

int64_t bl_row_size(const Problem *problem, int64_t numbers) {
  return NUMBER_SIZE * (problem->n + problem->m + numbers + 8);
}

static int64_t column_count(const Problem *problem) {
  return 2 + problem->n + problem->m + LAST_COUNT;
}

static const char *column_name(const Problem *problem, int64_t column, char spare[NUMBER_SIZE]) {
  const int64_t j = column - 1, i = j - problem->n - 1;
  if (column == 0 || j == problem->n) return column ? "f" : "kind";
  if (i >= problem->m) return LAST_COLUMNS[i - problem->m];
  const char *const *names = i < 0 ? problem->variable_names : problem->constraint_names;
  bl_format(spare, NUMBER_SIZE, "%c%" PRId64, i < 0 ? 'x' : 'c', i < 0 ? j : i);
  return names ? names[i < 0 ? j : i] : spare;
}

/* A spreadsheet would run these as formulas, unless an apostrophe comes first. */
static bool looks_like_formula(const char *name) { return *name && strchr("=+-@\t\r'", *name); }

char *bl_journal_header(Arena *arena, const Problem *problem) {
  char spare[NUMBER_SIZE];
  int64_t size = 1;
  for (int64_t k = 0; k < column_count(problem); k++)
    size += 4 + 2 * (int64_t)strlen(column_name(problem, k, spare));
  char *header = BL_TAKE(arena, char, size), *out = header;
  for (int64_t k = 0; header && k < column_count(problem); k++) {
    const char *name = column_name(problem, k, spare);
    const bool is_quoted = strpbrk(name, ",\"\r\n");
    if (is_quoted) *out++ = '"';
    if (looks_like_formula(name)) *out++ = '\'';
    for (; *name; *out++ = *name++)
      if (*name == '"') *out++ = '"';
    if (is_quoted) *out++ = '"';
    *out++ = k + 1 < column_count(problem) ? ',' : '\n';
  }
  return header;
}

/* Of the numbers and not of their text, which another program may spell its own way. */
static uint64_t check_of(const Problem *problem, const Record *record, uint64_t run) {
  const uint64_t hash =
      bl_hash_numbers(run + 2 * (uint64_t)record->kind + record->failed, record->x, problem->n);
  return bl_hash_numbers(hash, record->numbers, record->count);
}

static char *put_number(char *out, char before, double number) {
  *out++ = before;
  *out = '\0';
  if (!isnan(number)) bl_format(out, NUMBER_SIZE, "%.17g", number);
  return out + strlen(out);
}

size_t bl_format_record(char *out, const Identity *identity, const Record *record) {
  const Problem *problem = identity->problem;
  const bool has_values = record->kind == RECORD_VALUES;
  bl_format(out, NUMBER_SIZE, "%s%s", record->failed ? FAILED : "", KINDS[record->kind]);
  char *at = out + strlen(out);
  for (int64_t j = 0; j < problem->n; j++) at = put_number(at, ',', record->x[j]);
  for (int64_t k = 0; k <= problem->m; k++)
    at = put_number(at, ',', has_values ? record->numbers[k] : NAN);
  if (has_values || record->count == 0) *at++ = ',';
  for (int64_t k = 0; !has_values && k < record->count; k++)
    at = put_number(at, k ? ' ' : ',', record->numbers[k]);
  /* The letter keeps a spreadsheet from reading a tag as a number. */
  bl_format(at, 4 * (size_t)NUMBER_SIZE, ",h%016" PRIx64 ",h%016" PRIx64 ",h%016" PRIx64 "\n",
            identity->of_problem, identity->of_run, check_of(problem, record, identity->of_run));
  return (size_t)(at - out) + strlen(at);
}

typedef struct {
  Arena *arena;
  const Identity *identity;
  char *at, *cause;
  int64_t line;
  char **cells;  /* of the row, as far as there are columns */
  int64_t count; /* of all its cells */
  bool is_ended; /* by a newline */
} Reader;

static char *read_cell(Reader *reader, char *ending) {
  char *in = reader->at + strspn(reader->at, " "), *cell = in, *out = in;
  for (bool is_quoted = false; *in && (is_quoted || !strchr(",\r\n", *in)); in++) {
    if (*in == '"' && !(is_quoted && in[1] == '"') && (is_quoted || in == cell))
      is_quoted = !is_quoted;
    else if (*in == '"' && is_quoted)
      *out++ = *in++;
    else
      *out++ = *in;
  }
  *ending = *in;
  reader->at = in + (*in != '\0') + (*in == '\r' && in[1] == '\n');
  *out = '\0';
  return cell;
}

/* False if all its cells are empty. */
static bool read_row(Reader *reader) {
  const int64_t columns = column_count(reader->identity->problem);
  bool has_text = false;
  char ending = ',';
  reader->line++;
  for (reader->count = 0; ending == ','; reader->count++) {
    char *cell = read_cell(reader, &ending);
    if (reader->count < columns) reader->cells[reader->count] = cell;
    has_text |= *cell != '\0';
  }
  reader->is_ended = ending != '\0';
  return has_text;
}

static bool is_named(const char *cell, const char *name) {
  if (*cell == '\'' && looks_like_formula(name)) cell++;
  cell += strspn(cell, " ");
  name += strspn(name, " ");
  const size_t length = strlen(name);
  return strncmp(cell, name, length) == 0 && !cell[length + strspn(cell + length, " ")];
}

static ballast_error check_header(const Reader *reader) {
  const Problem *problem = reader->identity->problem;
  const int64_t columns = column_count(problem);
  char spare[NUMBER_SIZE];
  if (!is_named(reader->cells[0], "kind"))
    return bl_fail(reader->cause, BALLAST_ERROR_FILE,
                   "it is no journal: those have commas between their columns, of which the first "
                   "is \"kind\", and not \"%.40s\"",
                   reader->cells[0]);
  for (int64_t k = 0; k < columns && k < reader->count; k++) {
    const char *cell = reader->cells[k], *name = column_name(problem, k, spare);
    if (strncmp(cell, "check_v", strlen("check_v")) == 0 && k == columns - 1 &&
        !is_named(cell, name))
      return bl_fail(reader->cause, BALLAST_ERROR_FILE,
                     "its version is %.20s, which a later release wrote", cell + strlen("check_v"));
    if (!is_named(cell, name))
      return bl_fail(reader->cause, BALLAST_ERROR_FILE,
                     "it is another problem's: column %" PRId64 " is \"%.60s\", and not \"%.60s\"",
                     k + 1, cell, name);
  }
  return reader->count == columns
             ? BALLAST_OK
             : bl_fail(reader->cause, BALLAST_ERROR_FILE,
                       "it has %" PRId64 " columns, and this problem's journal has %" PRId64,
                       reader->count, columns);
}

static ballast_error damaged(const Reader *reader, const char *what, const char *cell) {
  return bl_fail(reader->cause, BALLAST_ERROR_FILE, "line %" PRId64 " is damaged: %s%.40s",
                 reader->line, what, cell);
}

/* An empty cell is NaN. */
static bool read_number(const char *cell, double *number) {
  char *end;
  *number = *cell ? bl_parse_double(cell, &end) : NAN;
  return !*cell || (end != cell && !end[strspn(end, " ")] && !strpbrk(cell, "xX"));
}

static ballast_error read_numbers(const Reader *reader, Record *record) {
  const Problem *problem = reader->identity->problem;
  const int64_t values = problem->n + 1 + problem->m;
  char *list = reader->cells[1 + values + NUMBERS];
  int64_t listed = 0;
  for (const char *at = list; *at; at++) listed += *at != ' ' && (at[1] == ' ' || !at[1]);
  double *numbers = BL_TAKE(reader->arena, double, values + listed);
  if (!numbers) return bl_fail(reader->cause, BALLAST_ERROR_MEMORY, "out of memory");
  for (int64_t k = 0; k < values; k++)
    if (!read_number(reader->cells[1 + k], &numbers[k]) ||
        (k < problem->n && !isfinite(numbers[k])))
      return damaged(reader, "a number is expected in place of ",
                     *reader->cells[1 + k] ? reader->cells[1 + k] : "an empty cell");
  for (int64_t k = 0; k < listed; k++) {
    char *word = list + strspn(list, " ");
    list = word + strcspn(word, " ");
    if (*list) *list++ = '\0';
    if (!read_number(word, &numbers[values + k]))
      return damaged(reader, "a number is expected in place of ", word);
  }
  for (int64_t k = problem->n; k < values; k++)
    numbers[k] = isfinite(numbers[k]) && !record->failed ? numbers[k] : NAN;
  record->x = numbers;
  record->numbers = numbers + (record->kind == RECORD_VALUES ? problem->n : values);
  record->count = record->kind == RECORD_VALUES ? 1 + problem->m : listed;
  return BALLAST_OK;
}

static bool has_tag(const char *cell, uint64_t value) {
  char tag[TAG_SIZE];
  bl_format(tag, sizeof tag, "h%016" PRIx64, value);
  return is_named(cell, tag);
}

/* A row with no tags is the user's own. */
static ballast_error read_record(const Reader *reader, Record *record) {
  const Identity *identity = reader->identity;
  const int64_t columns = column_count(identity->problem);
  if (reader->count != columns)
    return damaged(reader,
                   reader->count < columns ? "it has too few cells" : "it has too many cells", "");
  const char *kind = reader->cells[0];
  char *const *tags = reader->cells + columns - LAST_COUNT;
  *record = (Record){.failed = strncmp(kind, FAILED, strlen(FAILED)) == 0};
  if (record->failed) kind += strlen(FAILED);
  while (*kind && record->kind < RECORD_KINDS && !is_named(kind, KINDS[record->kind]))
    record->kind++;
  if (record->kind == RECORD_KINDS) return damaged(reader, "no kind of record is called ", kind);
  const ballast_error error = read_numbers(reader, record);
  record->is_foreign = !has_tag(tags[RUN], identity->of_run);
  if (error || !(*tags[PROBLEM] || *tags[RUN] || *tags[CHECK])) return error;
  if (!has_tag(tags[CHECK], check_of(identity->problem, record,
                                     strtoull(tags[RUN] + (*tags[RUN] != '\0'), NULL, 16))))
    return damaged(
        reader,
        "its numbers do not match its check; to use them as they are, empty its last three cells",
        "");
  if (has_tag(tags[PROBLEM], identity->of_problem)) return BALLAST_OK;
  return bl_fail(
      reader->cause, BALLAST_ERROR_FILE,
      "it is another problem's: line %" PRId64
      " was made under other bounds; if the functions are the same, empty the last three columns",
      reader->line);
}

/* A record that was cut short begins as ours do, and ends before its check does. */
static bool is_torn(const Reader *reader) {
  const int64_t columns = column_count(reader->identity->problem);
  char *const *tags = reader->cells + columns - LAST_COUNT;
  bool begins_well = false;
  for (int k = 0; k <= RECORD_KINDS; k++)
    begins_well |= *reader->cells[0] == *(k < RECORD_KINDS ? KINDS[k] : FAILED);
  if (reader->is_ended || !begins_well || reader->count > columns) return false;
  return reader->count < columns || (*tags[RUN] && strlen(tags[CHECK]) < TAG_SIZE - 1);
}

ballast_error bl_parse_journal(Arena *arena, char *text, const Identity *identity,
                               Contents *contents, char cause[MESSAGE_SIZE]) {
  const char *end = text + strlen(text);
  int64_t lines = 1;
  for (const char *at = text; *at; at++) lines += *at == '\n' || *at == '\r';
  Reader reader = {.arena = arena,
                   .identity = identity,
                   .at = text,
                   .cause = cause,
                   .cells = BL_TAKE(arena, char *, column_count(identity->problem))};
  *contents = (Contents){.records = BL_TAKE(arena, Record, lines)};
  if (arena->failed) return bl_fail(cause, BALLAST_ERROR_MEMORY, "out of memory");
  while (*reader.at) {
    const char *start = reader.at;
    const bool has_text = read_row(&reader);
    const ballast_error error = !has_text ? BALLAST_OK
                                : contents->has_header
                                    ? read_record(&reader, &contents->records[contents->count])
                                    : check_header(&reader);
    if (error == BALLAST_ERROR_FILE && contents->has_header && is_torn(&reader)) {
      contents->torn = (size_t)(end - start);
      return BALLAST_OK;
    }
    if (error) return error;
    contents->count += has_text && contents->has_header;
    contents->has_header |= has_text;
    contents->lacks_newline = !reader.is_ended;
  }
  return BALLAST_OK;
}
