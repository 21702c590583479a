/* A host may trap on infinities and NaN, round upwards or flush small numbers to zero. Our own
 * arithmetic assumes none of that. */
#ifndef BALLAST_BASE_FLOAT_MODES_H
#define BALLAST_BASE_FLOAT_MODES_H

#include <fenv.h>

typedef fenv_t FloatModes;

/* Puts the host's modes and exception flags aside, and gives this thread the default ones. */
void bl_float_enter(FloatModes *host);
/* Brings them back, and drops the flags that were raised in between. */
void bl_float_leave(const FloatModes *host);

#endif
