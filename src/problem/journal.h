/* The evaluations of earlier runs, and the way to put new ones on disk. The file is the API's. */
#ifndef BALLAST_PROBLEM_JOURNAL_H
#define BALLAST_PROBLEM_JOURNAL_H

#include <stdbool.h>
#include <stdint.h>

typedef enum {
  RECORD_VALUES,
  RECORD_GRADIENT,
  RECORD_JACOBIAN,
  RECORD_HESSIAN,
  RECORD_ITERATE,
  RECORD_KINDS
} RecordKind;

/* Among the numbers, NaN stands for an output that was not asked for. */
typedef struct {
  RecordKind kind;
  bool failed;
  const double *x, *numbers; /* f and c; the entries of a derivative; or y and z */
  int64_t count;             /* of those */
  bool is_foreign;           /* another run made it, or the user did */
  bool is_used;
  int64_t next; /* with the same hash, or -1 */
} Record;

typedef struct {
  int64_t n, count;
  Record *records; /* those that this run may use, in the file's order */
  int64_t *first;  /* 2 * count + 1 chains */
  int64_t replayed;
  double *row;    /* scratch for f and c */
  bool is_behind; /* the last values came from here, so the user's simulation is not at their point
                   */
  /* False if the record could not be written, and `failure` then says why. */
  bool (*write)(void *file, const Record *record);
  void *file;
  const char *failure;
  /* While the batch callback runs. */
  void (*finish_point)(void *batch, int64_t index);
  void *batch;
} Journal;

uint64_t bl_hash_numbers(uint64_t hash, const double *numbers, int64_t count);

/* Call once the records are in place. */
void bl_index_journal(Journal *journal);

/* The first unused record at x with numbers `from` to `to` - 1, which then counts as used; or NULL.
 * So a point that was drawn twice gives both draws again. */
const Record *bl_replay(Journal *journal, RecordKind kind, const double *x, int64_t from,
                        int64_t to);

#endif
