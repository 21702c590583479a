/* Imported functions on a tape. What a function cannot give becomes NaN. */
#ifndef BALLAST_AMPL_TAPE_CALLS_H
#define BALLAST_AMPL_TAPE_CALLS_H

#include "ampl/tape/builder.h"

/* `arguments` are those that vary, in the site's order. */
Operand bl_build_call(Builder *builder, const struct expr_f *site, const Shared *arguments);
void bl_call_for_value(Tape *tape, Call call);
void bl_call_for_derivatives(Tape *tape, Call call);

#endif
