#include "driver/record.h"

#include <math.h>
#include <stdlib.h>

#include "problems/problem.h"

static void write_name(Record *record, const char *name) {
  fprintf(record->stream, "%s\"%s\": ", ftell(record->stream) > 0 ? ", " : "", name);
}

static void write_number(Record *record, double value) {
  if (isnan(value))
    fputs("NaN", record->stream);
  else if (isinf(value))
    fputs(value > 0 ? "Infinity" : "-Infinity", record->stream);
  else
    fprintf(record->stream, "%.12g", value);
}

void record_open(Record *record) {
  record->stream = open_memstream(&record->text, &record->size);
  if (!record->stream) quit("out of memory");
}

void record_text(Record *record, const char *name, const char *text) {
  write_name(record, name);
  fputc('"', record->stream);
  for (const unsigned char *at = (const unsigned char *)text; *at; at++)
    if (*at < ' ' || *at == '"' || *at == '\\')
      fprintf(record->stream, "\\u%04x", *at);
    else
      fputc(*at, record->stream);
  fputc('"', record->stream);
}

void record_number(Record *record, const char *name, double value) {
  write_name(record, name);
  write_number(record, value);
}

void record_vector(Record *record, const char *name, int64_t count, const double *values) {
  write_name(record, name);
  fputc('[', record->stream);
  for (int64_t k = 0; k < count; k++) {
    if (k) fputs(", ", record->stream);
    write_number(record, values[k]);
  }
  fputc(']', record->stream);
}

void record_close(Record *record) {
  if (fclose(record->stream) != 0) quit("out of memory");
  if (printf("{%s}\n", record->text) < 0 || fflush(stdout) != 0) quit("cannot print the record");
  free(record->text);
}
