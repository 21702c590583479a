/* ASL reads a .nl file only as a modelling system writes it. One that an editor has saved reaches
 * it through a copy. */
#ifndef BALLAST_AMPL_PLAIN_TEXT_H
#define BALLAST_AMPL_PLAIN_TEXT_H

#include "api/options.h"

typedef struct {
  char path[PATH_SIZE + 32]; /* ends in .nl; empty where the file itself will do */
  bool lacks_last_newline;
} PlainCopy;

/* Refuses a file that is not a .nl file at all, of which ASL would blame the sizes. The caller
 * removes the copy. */
ballast_error bl_make_plain(const char *path, PlainCopy *copy, char message[MESSAGE_SIZE]);

#endif
