/* Seeded draws that are the same on every platform (the splitmix64 generator). */
#ifndef BALLAST_BENCH_RANDOM_H
#define BALLAST_BENCH_RANDOM_H

#include <stdint.h>

/* Keeps the streams of consecutive seeds far apart. */
static inline uint64_t random_state(uint64_t seed) { return seed * 0x2545f4914f6cdd1dU; }

/* Uniform on [-1, 1). */
static inline double random_uniform(uint64_t *state) {
  uint64_t z = *state += 0x9e3779b97f4a7c15U;
  z = (z ^ (z >> 30)) * 0xbf58476d1ce4e5b9U;
  z = (z ^ (z >> 27)) * 0x94d049bb133111ebU;
  return (double)((z ^ (z >> 31)) >> 11) / 0x1p52 - 1;
}

#endif
