#ifndef BALLAST_AMPL_NAMES_H
#define BALLAST_AMPL_NAMES_H

#include "base/arena.h"

/* The first `count` lines of STUB.EXTENSION, or NULL. Names only serve messages, so a file that
 * cannot be used gets a warning and no more. */
const char **bl_read_names(Arena *arena, const char *stub, const char *extension, int64_t count);

#endif
