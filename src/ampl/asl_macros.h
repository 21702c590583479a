/* ASL's header turns many short names into macros, so it comes last, and into few files. */
#ifndef BALLAST_AMPL_ASL_MACROS_H
#define BALLAST_AMPL_ASL_MACROS_H

#define NO_STDIO1
#include ASL_HEADER

#endif
