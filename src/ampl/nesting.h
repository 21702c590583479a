/* Where one defined variable uses another, ASL's reader for Hessians can give wrong first
 * derivatives. So can its other reader, if the use is among the linear terms. */
#ifndef BALLAST_AMPL_NESTING_H
#define BALLAST_AMPL_NESTING_H

#include "ampl/model.h"

/* These need the reader for first derivatives. In doubt, the first is true. */
bool bl_nests_definitions(const Model *model);
bool bl_sums_definitions(const Model *model);

#endif
