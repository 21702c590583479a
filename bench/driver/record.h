/* The one JSON object that a run prints. Python's json module reads its NaN and Infinity. */
#ifndef BALLAST_BENCH_RECORD_H
#define BALLAST_BENCH_RECORD_H

#include <stdint.h>
#include <stdio.h>

/* Fields gather in memory, so that a solver's log cannot break into the line. */
typedef struct {
  FILE *stream;
  char *text;
  size_t size;
} Record;

void record_open(Record *record);
void record_text(Record *record, const char *name, const char *text);
void record_number(Record *record, const char *name, double value);
void record_vector(Record *record, const char *name, int64_t count, const double *values);
/* Prints it on one line of standard output, and frees it. */
void record_close(Record *record);

#endif
