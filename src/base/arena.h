/* Memory that is taken piece by piece and released at once, with one failure check for all. */
#ifndef BALLAST_BASE_ARENA_H
#define BALLAST_BASE_ARENA_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* A zeroed Arena is an empty one. */
typedef struct {
  struct ArenaBlock *newest;
  char *shared; /* the unused end of the block that busy requests share */
  size_t shared_size;
  bool failed;
} Arena;

/* Zeroed memory, or NULL with `failed` set. Once one request has failed, all later ones do. */
void *bl_arena_take(Arena *arena, int64_t count, size_t size);
#define BL_TAKE(arena, type, count) ((type *)bl_arena_take(arena, count, sizeof(type)))
/* The same for memory that every solve writes. Large requests then share huge pages, which saves
 * most of their page faults, and would waste memory on an array that stays untouched. */
void *bl_arena_take_busy(Arena *arena, int64_t count, size_t size);
#define BL_TAKE_BUSY(arena, type, count) ((type *)bl_arena_take_busy(arena, count, sizeof(type)))
/* For a large block that is about to be written all over. */
void bl_advise_huge_pages(void *bytes, size_t size);
void bl_arena_release(Arena *arena);

#endif
