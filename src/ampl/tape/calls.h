/* Imported functions on a tape. What a function cannot give becomes NaN. */
#ifndef BALLAST_AMPL_TAPE_CALLS_H
#define BALLAST_AMPL_TAPE_CALLS_H

#include "ampl/tape/tape.h"

static inline int32_t bl_triangle_size(int32_t width) { return width * (width + 1) / 2; }

void bl_call_for_value(Tape *tape, Call call);
void bl_call_for_derivatives(Tape *tape, Call call);

#endif
