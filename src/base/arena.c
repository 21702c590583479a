#define _DEFAULT_SOURCE /* NOLINT: the C library's own switch, for anonymous mappings */
#include "base/arena.h"

#include <stdlib.h>
#include <sys/mman.h>
#include <unistd.h>

struct ArenaBlock {
  struct ArenaBlock *older;
  size_t size; /* of a mapped block; 0 for one from calloc */
  max_align_t bytes[];
};

/* Many vectors serve paths that a solve never takes. Fresh pages cost no memory until they are
 * written, but calloc may hand out used ones and clear them, so large blocks are mapped. */
enum { MAPPED_FROM = 1 << 15, HUGE_PAGES_FROM = 1 << 22 };

void bl_advise_huge_pages(void *bytes, size_t size) {
#ifdef MADV_HUGEPAGE
  const size_t page = (size_t)sysconf(_SC_PAGESIZE), lead = -(uintptr_t)bytes % page;
  if (size >= HUGE_PAGES_FROM)
    madvise((char *)bytes + lead, (size - lead) / page * page, MADV_HUGEPAGE);
#else
  (void)bytes, (void)size;
#endif
}

static struct ArenaBlock *allocate(size_t size) {
  if (size < MAPPED_FROM) return calloc(1, size);
  void *pages = mmap(NULL, size, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  if (pages == MAP_FAILED) return NULL;
  /* The header first, so that it takes a small page. */
  ((struct ArenaBlock *)pages)->size = size;
  bl_advise_huge_pages(pages, size);
  return pages;
}

void *bl_arena_take(Arena *arena, int64_t count, size_t size) {
  struct ArenaBlock *block = NULL;
  if (!arena->failed && count >= 0 && (uint64_t)count <= (PTRDIFF_MAX - sizeof *block) / size)
    block = allocate(sizeof *block + (size_t)count * size);
  if (!block) {
    arena->failed = true;
    return NULL;
  }
  block->older = arena->newest;
  arena->newest = block;
  return block->bytes;
}

void *bl_arena_take_busy(Arena *arena, int64_t count, size_t size) {
  enum { LINE = 64, PIECES = 16 };
  if (arena->failed || count < MAPPED_FROM / (int64_t)size ||
      count >= HUGE_PAGES_FROM / (int64_t)size)
    return bl_arena_take(arena, count, size);
  const size_t bytes = ((size_t)count * size / LINE + 1) * LINE;
  if (bytes > arena->shared_size) {
    arena->shared = bl_arena_take(arena, PIECES, HUGE_PAGES_FROM);
    if (!arena->shared) return NULL;
    arena->shared_size = (size_t)PIECES * HUGE_PAGES_FROM;
  }
  arena->shared += bytes;
  arena->shared_size -= bytes;
  return arena->shared - bytes;
}

void bl_arena_release(Arena *arena) {
  while (arena->newest) {
    struct ArenaBlock *block = arena->newest;
    arena->newest = block->older;
    if (block->size)
      munmap(block, block->size);
    else
      free(block);
  }
  *arena = (Arena){0};
}
