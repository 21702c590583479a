/* Names and words as people type them. */
#include "api/options.h"

#include <string.h>

/* Not tolower, which follows the host's locale. */
static int fold(char letter) {
  if (letter == '-') return '_';
  return letter >= 'A' && letter <= 'Z' ? letter - 'A' + 'a' : letter;
}

bool bl_same_word(const char *typed, const char *word) {
  while (*word && fold(*typed) == fold(*word)) typed++, word++;
  return !*typed && !*word;
}

int bl_word_distance(const char *typed, const char *name, int limit) {
  int length = (int)strnlen(name, LONGEST_NAME), row[LONGEST_NAME + 1];
  int excess = (int)strlen(typed) - length;
  if (2 * excess >= limit || -excess >= limit) return limit;
  for (int j = 0; j <= length; j++) row[j] = j;
  for (; *typed; typed++) {
    int diagonal = row[0];
    int lowest = row[0] += 2;
    for (int j = 1; j <= length; j++) {
      int best = diagonal + (fold(*typed) == name[j - 1] ? 0 : 2);
      diagonal = row[j];
      if (row[j] + 2 < best) best = row[j] + 2;
      row[j] = row[j - 1] + 1 < best ? row[j - 1] + 1 : best;
      if (row[j] < lowest) lowest = row[j];
    }
    if (lowest >= limit) return limit;
  }
  return row[length];
}
