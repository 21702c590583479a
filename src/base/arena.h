/* Memory that is taken piece by piece and released at once, with one failure check for all. */
#ifndef BALLAST_BASE_ARENA_H
#define BALLAST_BASE_ARENA_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* A zeroed Arena is an empty one. */
typedef struct {
  struct ArenaBlock *newest;
  bool failed;
} Arena;

/* Zeroed memory, or NULL with `failed` set. Once one request has failed, all later ones do. */
void *bl_arena_take(Arena *arena, int64_t count, size_t size);
#define BL_TAKE(arena, type, count) ((type *)bl_arena_take(arena, count, sizeof(type)))
void bl_arena_release(Arena *arena);

#endif
