/* journal=FILE: opens, locks and checks the file, and keeps a run in it. */
#ifndef BALLAST_API_JOURNAL_FILE_H
#define BALLAST_API_JOURNAL_FILE_H

#include "api/journal_format.h"

/* A zeroed JournalFile keeps nothing. */
typedef struct {
  bool is_open, replays; /* where it cannot, it keeps the best iterate */
  int descriptor;
  char path[PATH_SIZE + 16], failure[MESSAGE_SIZE];
  Arena arena;
  Identity identity;
  Journal journal;
  char *header, *row;
  int64_t size;         /* of the whole records */
  bool has_evaluations; /* so the file may only grow */
  double *multipliers, objective, violation,
      next_time; /* of the iterate that was kept, and when the next may be */
} JournalFile;

/* Gives the problem its journal, or the iterate to resume from. A file that is refused stays as it
 * is. */
ballast_error bl_journal_open(JournalFile *file, ballast_solver *solver, Problem *problem);

/* Call after each iteration, and at the end. False if the disk has failed. */
bool bl_journal_keep_iterate(JournalFile *file, const Report *report, bool is_last);

/* Reports any write that failed. */
ballast_error bl_journal_close(JournalFile *file, ballast_solver *solver);

#endif
