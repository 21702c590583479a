/* ASL keeps a model as millions of small linked nodes, so page faults and TLB misses are about a
 * fifth of a large run. Only the command does this: a library has no say in its host's heap. */
#define _DEFAULT_SOURCE /* NOLINT: the C library's own switch */
#include "ampl/heap.h"

#include <stdint.h>
#include <stdlib.h>

#if defined(__GLIBC__) && defined(__linux__)
#include <malloc.h>
#include <sys/mman.h>
#include <unistd.h>

void bl_prefer_huge_pages(void) {
  enum { PAGE = 2 << 20, LARGEST_BLOCK = 32 << 20, RESERVE = 512 << 20 };
  mallopt(M_MMAP_THRESHOLD, LARGEST_BLOCK);
  mallopt(M_TRIM_THRESHOLD, 2 * RESERVE);
  /* One request makes the heap grow by the reserve, which is address space and not yet memory. */
  mallopt(M_TOP_PAD, RESERVE);
  char *start = sbrk(0), *volatile block = malloc(PAGE), *end = sbrk(0);
  mallopt(M_TOP_PAD, PAGE);
  free(block);
  start += PAGE - (uintptr_t)start % PAGE;
  if (end > start) madvise(start, (size_t)(end - start), MADV_HUGEPAGE);
}
#else
void bl_prefer_huge_pages(void) {}
#endif
