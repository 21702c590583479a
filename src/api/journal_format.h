/* The journal's text, version 1: CSV with a row for each record. docs/journal.md describes it. */
#ifndef BALLAST_API_JOURNAL_FORMAT_H
#define BALLAST_API_JOURNAL_FORMAT_H

#include "api/solver.h"
#include "base/arena.h"

/* What tells one journal, and one run in it, from another. */
typedef struct {
  const Problem *problem;
  uint64_t of_problem, of_run;
} Identity;

/* The most that a row with this many numbers beside x, f and c takes. */
int64_t bl_row_size(const Problem *problem, int64_t numbers);

/* With its newline. NULL if the arena fails. */
char *bl_journal_header(Arena *arena, const Problem *problem);

/* Returns the row's length. */
size_t bl_format_record(char *out, const Identity *identity, const Record *record);

typedef struct {
  Record *records;
  int64_t count;
  bool has_header;
  size_t torn;        /* bytes at the end that are part of a record */
  bool lacks_newline; /* after a whole one */
} Contents;

/* `text` is overwritten. An error names the line and the cause. */
ballast_error bl_parse_journal(Arena *arena, char *text, const Identity *identity,
                               Contents *contents, char cause[MESSAGE_SIZE]);

#endif
