/* A file that takes its name only once it is whole, so that a failure leaves the old one. */
#ifndef BALLAST_AMPL_REPLACEMENT_H
#define BALLAST_AMPL_REPLACEMENT_H

#include "api/options.h"

#include <stdio.h>

typedef struct {
  FILE *file;
  char target[PATH_SIZE + 8];
  char draft[PATH_SIZE + 32]; /* empty where the target itself is being written */
} Replacement;

/* These give 0, or the cause of the failure. */
int bl_begin_replacement(Replacement *replacement, const char *path);
int bl_finish_replacement(Replacement *replacement);

#endif
