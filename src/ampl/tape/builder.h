/* Writes a tape, from the leaves of each expression up. */
#ifndef BALLAST_AMPL_TAPE_BUILDER_H
#define BALLAST_AMPL_TAPE_BUILDER_H

#include "ampl/tape/tape.h"

#include <stddef.h>

/* An expression that has been written. Its terms are on the builder's stack, up to those of the
 * next operand; a constant has none. */
typedef struct {
  int32_t slot, first_term;
} Operand;

typedef struct {
  Tape *tape;
  BL_LIST(Term) stack; /* an index from n on is a node's */
  int32_t *entry_of;   /* for each variable, its latest entry in any form */
  bool failed;         /* then all calls do nothing */
  bool too_dense;      /* why it failed, if a lean tape would do */
} Builder;

/* An expression that several others use. */
typedef struct {
  int32_t slot, node;
} Shared;

/* A list with more room, or else the same one, and the builder has failed. */
void *bl_grown(Builder *builder, void *at, int32_t *room, size_t size);

#define BL_PUSH(builder, list, ...)                                                                \
  do {                                                                                             \
    if ((list).count == (list).room)                                                               \
      (list).at = bl_grown(builder, (list).at, &(list).room, sizeof *(list).at);                   \
    if (!(builder)->failed) (list).at[(list).count++] = __VA_ARGS__;                               \
  } while (0)

void bl_builder_start(Builder *builder, Tape *tape, int32_t n, bool lean);
/* False, with the tape released, if it has failed: for want of memory, or since the gradients would
 * be far larger than the expressions. */
bool bl_builder_finish(Builder *builder);

Operand bl_build_constant(Builder *builder, double value);
Operand bl_build_variable(Builder *builder, int32_t index);
/* These take the newest operands off the stack. */
Operand bl_build_unary(Builder *builder, Operation operation, Operand a);
Operand bl_build_binary(Builder *builder, Operation operation, Operand a, Operand b);
Shared bl_build_shared(Builder *builder, Operand a);
Operand bl_build_reference(Builder *builder, Shared shared);
/* Adds a term to the newest operand: a node that has derivatives, and adds nothing to the value. */
void bl_build_part(Builder *builder, Instruction node, Shared a, Shared b);
#define NO_OPERAND ((Shared){0, -1})

/* An output is its expression plus linear terms, which name all of its variables, once each. Begin
 * after the expression, give each term, and end. */
void bl_begin_output(Builder *builder);
void bl_add_linear_term(Builder *builder, int32_t index, double factor);
void bl_end_output(Builder *builder, Operand expression);

#endif
