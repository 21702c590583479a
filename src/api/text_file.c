#include "api/text_file.h"

#include <errno.h>
#include <stdio.h>
#include <string.h>

static char *put_utf8(char *out, uint32_t code) {
  static const unsigned char leads[] = {0x00, 0xC0, 0xE0, 0xF0};
  int trailing = (code >= 0x80) + (code >= 0x800) + (code >= 0x10000);
  *out++ = (char)(leads[trailing] | code >> 6 * trailing);
  while (trailing--) *out++ = (char)(0x80 | (code >> 6 * trailing & 0x3F));
  return out;
}

/* `high` is the place of each unit's high byte. Gives the end of the output, or NULL if the input
 * is not UTF-16. */
static char *from_utf16(const unsigned char *bytes, size_t size, int high, char *out) {
  uint32_t pending = 0; /* the first half of a surrogate pair */
  for (size_t k = 0; k + 1 < size; k += 2) {
    uint32_t unit = (uint32_t)bytes[k + high] << 8 | bytes[k + 1 - high];
    if ((unit >> 10 == 0xDC00 >> 10) != (pending != 0)) return NULL;
    if (unit >> 10 == 0xD800 >> 10) {
      pending = unit;
      continue;
    }
    out = put_utf8(out, pending ? 0x10000 + ((pending & 0x3FF) << 10 | (unit & 0x3FF)) : unit);
    pending = 0;
  }
  return size % 2 || pending ? NULL : out;
}

/* 0 where no character starts, or one is written at greater length than it needs. */
static int utf8_length(const unsigned char *text) {
  static const uint32_t smallest[] = {0, 0x80, 0x800, 0x10000};
  if (*text < 0x80) return 1;
  if (*text < 0xC0 || *text >= 0xF8) return 0;
  int trailing = 1 + (*text >= 0xE0) + (*text >= 0xF0);
  uint32_t code = *text & 0x3FU >> trailing;
  for (int k = 1; k <= trailing; k++) {
    if (text[k] >> 6 != 2) return 0;
    code = code << 6 | (text[k] & 0x3FU);
  }
  bool is_surrogate = code >> 11 == 0xD800 >> 11;
  return code < smallest[trailing] || code > 0x10FFFF || is_surrogate ? 0 : 1 + trailing;
}

bool bl_keep_utf8(char *text) {
  bool valid = true;
  while (*text) {
    int length = utf8_length((const unsigned char *)text);
    text += length;
    if (length) continue;
    *text++ = '?';
    valid = false;
  }
  return valid;
}

static ballast_error lack_memory(const char *name, char message[MESSAGE_SIZE]) {
  return bl_fail(message, BALLAST_ERROR_MEMORY, "out of memory while reading %.300s", name);
}

ballast_error bl_decode_text(Arena *arena, const unsigned char *bytes, size_t size,
                             const char *name, char **text, char message[MESSAGE_SIZE]) {
  bool little = size >= 2 && ((bytes[0] == 0xFF && bytes[1] == 0xFE) || !bytes[1]);
  bool big = size >= 2 && ((bytes[0] == 0xFE && bytes[1] == 0xFF) || !bytes[0]);
  char *start = BL_TAKE(arena, char, (int64_t)(size + size / 2 + 1));
  if (!start) return lack_memory(name, message);
  char *end = start + size;
  if (little || big)
    end = from_utf16(bytes, size, little, start);
  else if (size)
    memcpy(start, bytes, size);
  if (start + strlen(start) != end)
    return bl_fail(message, BALLAST_ERROR_FILE, "%.300s is not text in UTF-8 or UTF-16", name);
  *text = strncmp(start, "\xEF\xBB\xBF", 3) == 0 ? start + 3 : start;
  return BALLAST_OK;
}

/* A pipe has no size to ask for, so the buffer grows until a read falls short. */
static ballast_error read_stream(Arena *arena, FILE *file, const char *path, size_t limit,
                                 char **text, char message[MESSAGE_SIZE]) {
  unsigned char *bytes = NULL;
  size_t size = 0;
  for (size_t room = 4096; size < limit; room *= 4) {
    unsigned char *larger = BL_TAKE(arena, unsigned char, (int64_t)room);
    if (!larger) return lack_memory(path, message);
    if (bytes) memcpy(larger, bytes, size);
    bytes = larger;
    size += fread(bytes + size, 1, room - size, file);
    if (ferror(file)) return bl_fail_on_file(message, "read", path, errno);
    if (size < room) return bl_decode_text(arena, bytes, size, path, text, message);
  }
  return bl_fail(message, BALLAST_ERROR_FILE, "%.300s is too long, at %zu bytes or more", path,
                 size);
}

ballast_error bl_read_text_file(Arena *arena, const char *path, size_t limit, char **text,
                                char message[MESSAGE_SIZE]) {
  FILE *file = fopen(path, "rb");
  if (!file) return bl_fail_on_file(message, "read", path, errno);
  ballast_error error = read_stream(arena, file, path, limit, text, message);
  fclose(file);
  return error;
}
