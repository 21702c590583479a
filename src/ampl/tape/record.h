/* Turns the expressions that ASL has read into tapes. */
#ifndef BALLAST_AMPL_TAPE_RECORD_H
#define BALLAST_AMPL_TAPE_RECORD_H

#include "ampl/tape/tape.h"

struct ASL;

/* These need the reader for first derivatives. They give false, and no tape, for a model with an
 * operation that a tape lacks, such as `numberof`. */
bool bl_record_objective(Tape *tape, struct ASL *asl, int objective);
bool bl_record_constraints(Tape *tape, struct ASL *asl);

#endif
