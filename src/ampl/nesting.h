/* Where one defined variable uses another, ASL's reader for Hessians can give wrong first
 * derivatives. Its other reader does not. */
#ifndef BALLAST_AMPL_NESTING_H
#define BALLAST_AMPL_NESTING_H

#include "ampl/model.h"

/* Needs the reader for first derivatives. In doubt, the answer is true. */
bool bl_nests_definitions(const Model *model);

#endif
