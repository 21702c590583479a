#include "problem/journal.h"

#include <math.h>
#include <string.h>

uint64_t bl_hash_numbers(uint64_t hash, const double *numbers, int64_t count) {
  for (int64_t k = 0; k < count; k++) {
    uint64_t bits = 0;
    /* Text keeps neither the sign of 0 in every program, nor the bits of a NaN. */
    if (numbers[k] != 0 && !isnan(numbers[k])) memcpy(&bits, &numbers[k], sizeof bits);
    hash = (hash ^ bits ^ (uint64_t)(isnan(numbers[k]) != 0)) * 0x9e3779b97f4a7c15U + 1;
    hash ^= hash >> 29;
  }
  return hash;
}

static int64_t *chain_of(const Journal *journal, const double *x) {
  return &journal->first[bl_hash_numbers(1, x, journal->n) % (uint64_t)(2 * journal->count + 1)];
}

void bl_index_journal(Journal *journal) {
  for (int64_t k = 0; k <= 2 * journal->count; k++) journal->first[k] = -1;
  for (int64_t k = journal->count - 1; k >= 0; k--) {
    int64_t *chain = chain_of(journal, journal->records[k].x);
    journal->records[k].next = *chain;
    *chain = k;
  }
}

static bool serves(const Journal *journal, const Record *record, const double *x, int64_t from,
                   int64_t to) {
  for (int64_t j = 0; j < journal->n; j++)
    if (record->x[j] != x[j]) return false;
  for (int64_t k = from; !record->failed && k < to; k++)
    if (k >= record->count || isnan(record->numbers[k])) return false;
  return true;
}

const Record *bl_replay(Journal *journal, RecordKind kind, const double *x, int64_t from,
                        int64_t to) {
  for (int64_t k = *chain_of(journal, x); k >= 0; k = journal->records[k].next) {
    Record *record = &journal->records[k];
    if (record->is_used || record->kind != kind || !serves(journal, record, x, from, to)) continue;
    record->is_used = true;
    journal->replayed += kind == RECORD_VALUES;
    return record;
  }
  return NULL;
}
