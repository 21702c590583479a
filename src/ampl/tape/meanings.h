/* ASL marks an operation by the function that evaluates it. This tells what each one means. */
#ifndef BALLAST_AMPL_TAPE_MEANINGS_H
#define BALLAST_AMPL_TAPE_MEANINGS_H

#include "ampl/tape/operations.h"

#define NO_STDIO1
#include ASL_FG_HEADER

/* How ASL keeps the operands. */
typedef enum { UNKNOWN, UNARY, BINARY, LIST, EXTREME, BRANCH, PIECEWISE, CALL } Shape;

typedef struct {
  efunc *function;
  Shape shape;
  Operation operation; /* of a list, what joins its members */
} Meaning;

enum { MEANING_PLACES = 256 };
typedef struct {
  Meaning table[MEANING_PLACES]; /* hashed by the function */
} Meanings;

void bl_learn_meanings(Meanings *meanings);
/* Not for a number or a variable. */
Meaning bl_meaning_of(Meanings *meanings, const ASL_fg *asl, const expr *e);
/* NULL after the last. */
const expr *bl_operand_of(const expr *e, Shape shape, int k);

cexp1 bl_definition_of(const ASL_fg *asl, int k);
/* Its expression, then the variable of each linear term, and then NULL. */
const expr *bl_part_of(cexp1 definition, int k);

#endif
