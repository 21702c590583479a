/* Error messages. Each is one line, whatever text of the user's it quotes. */
#ifndef BALLAST_API_MESSAGE_H
#define BALLAST_API_MESSAGE_H

#include "ballast/ballast.h"
#include "base/text.h"

/* Writes the message and returns `error`. */
ballast_error bl_fail(char message[MESSAGE_SIZE], ballast_error error, const char *format, ...)
    __attribute__((format(printf, 3, 4)));
/* Writes "cannot VERB PATH: cause", for an errno value, and returns BALLAST_ERROR_FILE. */
ballast_error bl_fail_on_file(char message[MESSAGE_SIZE], const char *verb, const char *path,
                              int cause);
/* Replaces control characters by question marks. */
void bl_make_printable(char *text);

#endif
