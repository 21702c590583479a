#include "api/files.h"

#include <sys/stat.h>

/* 0 for all but a plain file. */
static uint64_t identity_of(const char *path) {
  struct stat file;
  return stat(path, &file) == 0 && S_ISREG(file.st_mode)
             ? ((uint64_t)file.st_dev * 0x9e3779b97f4a7c15U + file.st_ino) * 2 + 1
             : 0;
}

bool bl_is_same_file(const char *one, const char *other) {
  return identity_of(one) != 0 && identity_of(one) == identity_of(other);
}

void bl_note_reading(Options *options, const char *path) {
  if (!bl_was_read(options, path))
    options->files[options->file_count++ % REMEMBERED_FILES] = identity_of(path);
}

bool bl_was_read(const Options *options, const char *path) {
  const uint64_t identity = identity_of(path);
  for (int k = 0; identity && k < REMEMBERED_FILES; k++)
    if (options->files[k] == identity) return true;
  return false;
}
