/* The AMPL imported function noise(x, tag), which gives uniform noise to any solver of .nl files.
 *
 * Each function of a noisy model calls it once per variable. The tag names the function, and is
 * positive in the one call that carries the noise of its value. So each value, first derivative and
 * diagonal second derivative is off by a fresh draw of at most NOISE_LEVEL. With NOISE_FROZEN=1 the
 * draws are a hash of x, as in a deterministic simulation. */
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "driver/random.h"

#define NO_STDIO1
#include FUNCADD_HEADER
#undef getenv
#undef fopen
#undef fprintf
#undef fclose
#undef strtod

static double level;
static bool frozen;
static uint64_t first_state, state;
static long values_drawn;

static double draw(void) { return level * random_uniform(&state); }

static real noise(arglist *call) {
  if (frozen) {
    uint64_t bits[2];
    memcpy(bits, call->ra, sizeof bits);
    state = first_state ^ bits[0] ^ (bits[1] * 0xd1342543de82ef95U);
  }
  const double value = draw();
  if (call->derivs) {
    call->derivs[0] = draw();
    call->derivs[1] = 0;
  }
  if (call->hes) {
    call->hes[0] = draw();
    call->hes[1] = call->hes[2] = 0;
  }
  if (call->ra[1] < 0) return 0;
  values_drawn++;
  return value;
}

static double setting(const char *name) {
  const char *text = getenv(name);
  return text ? strtod(text, NULL) : 0;
}

/* Counts the solver's evaluations without its help. */
__attribute__((destructor)) static void report_count(void) {
  const char *path = getenv("NOISE_COUNT");
  FILE *file = path ? fopen(path, "w") : NULL;
  if (!file) return;
  fprintf(file, "%ld\n", values_drawn);
  fclose(file);
}

void funcadd(AmplExports *ae) {
  level = setting("NOISE_LEVEL");
  frozen = setting("NOISE_FROZEN") != 0;
  state = first_state = random_state((uint64_t)setting("NOISE_SEED"));
  addfunc("noise", noise, 0, 2, NULL);
}
