/* Keeps an output from replacing an input. */
#ifndef BALLAST_API_FILES_H
#define BALLAST_API_FILES_H

#include "api/options.h"

/* Under whatever names. False unless both are plain files. */
bool bl_is_same_file(const char *one, const char *other);

/* Of options files. */
void bl_note_reading(Options *options, const char *path);
bool bl_was_read(const Options *options, const char *path);

#endif
