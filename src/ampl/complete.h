#ifndef BALLAST_AMPL_COMPLETE_H
#define BALLAST_AMPL_COMPLETE_H

#include "ampl/model.h"

/* Marks the bounds as not read yet. Call it before ASL reads the body. */
void bl_expect_bounds(const Model *model);
/* Whether the body held all that the header promised. */
bool bl_is_complete(const Model *model);

#endif
