#define _XOPEN_SOURCE 700 /* NOLINT: the C library's own switch, for realpath */
#include "ampl/replacement.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

static mode_t usual_mode(void) {
  const mode_t mask = umask(0);
  umask(mask);
  return 0666 & ~mask;
}

static int open_draft(Replacement *replacement, mode_t mode) {
  const char *target = replacement->target, *slash = strrchr(target, '/');
  bl_format(replacement->draft, sizeof replacement->draft, "%.*s.ballast-XXXXXX",
            slash ? (int)(slash + 1 - target) : 0, target);
  const int descriptor = mkstemp(replacement->draft);
  if (descriptor < 0) return errno;
  fchmod(descriptor, mode); /* not every file system has modes */
  replacement->file = fdopen(descriptor, "w");
  if (replacement->file) return 0;
  const int cause = errno;
  close(descriptor);
  unlink(replacement->draft);
  return cause;
}

int bl_begin_replacement(Replacement *replacement, const char *path) {
  char *resolved = realpath(path, NULL); /* a link stays a link */
  bl_format(replacement->target, sizeof replacement->target, "%s", resolved ? resolved : path);
  free(resolved);
  struct stat old;
  if (lstat(replacement->target, &old) != 0) return open_draft(replacement, usual_mode());
  if (S_ISREG(old.st_mode)) {
    if (access(path, W_OK) != 0) return errno;
    const int cause = open_draft(replacement, old.st_mode & 0777);
    if (cause != EACCES) return cause;
  }
  /* A device, a pipe, or a file in a folder that takes no new ones. */
  *replacement->draft = '\0';
  replacement->file = fopen(path, "w");
  return replacement->file ? 0 : errno;
}

int bl_finish_replacement(Replacement *replacement) {
  int cause = ferror(replacement->file) ? errno : 0;
  if (fclose(replacement->file) == EOF) cause = errno;
  if (!*replacement->draft) {
    /* A client could take half a file for an answer. */
    if (cause && truncate(replacement->target, 0) != 0) errno = cause;
    return cause;
  }
  if (!cause && rename(replacement->draft, replacement->target) != 0) cause = errno;
  if (cause) unlink(replacement->draft);
  return cause;
}
