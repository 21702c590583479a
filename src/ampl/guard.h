/* ASL answers a damaged file in three ways: it returns an error, exits, or crashes. Under this
 * guard, each gives one line that names the file. */
#ifndef BALLAST_AMPL_GUARD_H
#define BALLAST_AMPL_GUARD_H

#include "api/message.h"

#include <stdio.h>

#define DAMAGED "it is truncated or damaged"

/* Gives the stream that ASL is to complain to, which stays valid until bl_guard_end. `copy`
 * is empty, or a temporary file that ASL reads in place of `path`; it is removed however that ends.
 */
FILE *bl_guard_begin(const char *path, const char *copy);
/* The error for a file that ASL refused, with its complaints after the verdict. */
ballast_error bl_guard_explain(const char *verdict, char message[MESSAGE_SIZE]);
void bl_guard_end(void);

#endif
