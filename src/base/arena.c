#include "base/arena.h"

#include <stdlib.h>

struct ArenaBlock {
  struct ArenaBlock *older;
  max_align_t bytes[];
};

void *bl_arena_take(Arena *arena, int64_t count, size_t size) {
  struct ArenaBlock *block = NULL;
  if (!arena->failed && count >= 0 && (uint64_t)count <= (PTRDIFF_MAX - sizeof *block) / size)
    block = calloc(1, sizeof *block + (size_t)count * size);
  if (!block) {
    arena->failed = true;
    return NULL;
  }
  block->older = arena->newest;
  arena->newest = block;
  return block->bytes;
}

void bl_arena_release(Arena *arena) {
  while (arena->newest) {
    struct ArenaBlock *older = arena->newest->older;
    free(arena->newest);
    arena->newest = older;
  }
  arena->failed = false;
}
