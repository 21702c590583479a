/* Records the call of an imported function, and the terms of its derivatives. */
#ifndef BALLAST_AMPL_TAPE_CALL_TERMS_H
#define BALLAST_AMPL_TAPE_CALL_TERMS_H

#include "ampl/tape/builder.h"

/* `arguments` are those that vary, in the site's order. */
Operand bl_build_call(Builder *builder, const struct expr_f *site, const Shared *arguments);

#endif
