#include "ampl/tape/builder.h"

#include <stdlib.h>

void *bl_grown(Builder *builder, void *at, int32_t *room, size_t size) {
  enum { FIRST_ROOM = 256 };
  const int64_t wanted = *room ? 2 * (int64_t)*room : FIRST_ROOM;
  void *larger = wanted <= INT32_MAX / 2 ? realloc(at, (size_t)wanted * size) : NULL;
  builder->failed |= !larger;
  if (!larger) return at;
  *room = (int32_t)wanted;
  return larger;
}

static int32_t add_slot(Builder *builder, double value) {
  BL_PUSH(builder, builder->tape->slots, value);
  return builder->tape->slots.count - 1;
}

/* The form that is under way is the last in the list. */
static void begin_form(Builder *builder) {
  Tape *tape = builder->tape;
  BL_PUSH(builder, tape->forms, (Form){tape->entries.count, tape->links.count});
}

void bl_builder_start(Builder *builder, Tape *tape, int32_t n, bool lean) {
  *tape = (Tape){.n = n, .lean = lean};
  *builder = (Builder){.tape = tape, .entry_of = malloc(((size_t)n + 1) * sizeof(int32_t))};
  builder->failed = !builder->entry_of;
  for (int32_t j = 0; builder->entry_of && j < n; j++) {
    builder->entry_of[j] = -1;
    add_slot(builder, 0);
  }
  begin_form(builder);
}

bool bl_builder_finish(Builder *builder) {
  Tape *tape = builder->tape;
  free(builder->stack.at);
  free(builder->entry_of);
  tape->gradients = malloc(((size_t)tape->entries.count + 1) * sizeof *tape->gradients);
  tape->partials = malloc(((size_t)tape->nodes.count + 1) * sizeof *tape->partials);
  tape->weights = malloc(((size_t)tape->nodes.count + 1) * sizeof *tape->weights);
  if (!builder->failed && tape->gradients && tape->partials && tape->weights) return true;
  bl_tape_release(tape);
  return false;
}

/* The variable's entry in the form that is under way. */
static int32_t find_entry(Builder *builder, int32_t index) {
  Tape *tape = builder->tape;
  if (builder->entry_of[index] < tape->forms.at[tape->forms.count - 1].first_entry) {
    BL_PUSH(builder, tape->entries, (Term){0, index});
    builder->entry_of[index] = tape->entries.count - 1;
  }
  return builder->entry_of[index];
}

static void add_to_form(Builder *builder, Term term) {
  Tape *tape = builder->tape;
  if (term.index < tape->n) {
    const int32_t entry = find_entry(builder, term.index);
    if (!builder->failed) tape->entries.at[entry].factor += term.factor;
    return;
  }
  const int32_t node = term.index - tape->n, end = bl_span(tape, node, 1).end;
  BL_PUSH(builder, tape->links, (Link){term.factor, node, tape->places.count});
  if (tape->lean) return;
  for (int32_t k = bl_span(tape, node, 0).first; k < end; k++) {
    const int32_t entry = find_entry(builder, tape->entries.at[k].index);
    BL_PUSH(builder, tape->places, entry);
  }
  builder->too_dense = tape->places.count > bl_tape_allowance(tape);
  builder->failed |= builder->too_dense;
}

/* Makes a node of the terms from `first` and from `second` on, and takes them off the stack. */
static int32_t add_node(Builder *builder, Instruction node, int32_t first, int32_t second) {
  const int32_t bounds[] = {first, second, builder->stack.count};
  for (int side = 0; side < 2; side++) {
    for (int32_t k = bounds[side]; k < bounds[side + 1] && !builder->failed; k++)
      add_to_form(builder, builder->stack.at[k]);
    begin_form(builder);
  }
  builder->stack.count = first;
  BL_PUSH(builder, builder->tape->nodes, node);
  return builder->tape->nodes.count - 1;
}

static Operand push_term(Builder *builder, int32_t slot, int32_t index) {
  const Operand operand = {slot, builder->stack.count};
  BL_PUSH(builder, builder->stack, (Term){1, index});
  return operand;
}

Operand bl_build_constant(Builder *builder, double value) {
  return (Operand){add_slot(builder, value), builder->stack.count};
}

Operand bl_build_variable(Builder *builder, int32_t index) {
  return push_term(builder, index, index);
}

static void scale_terms(Builder *builder, int32_t first, double factor) {
  for (int32_t k = first; k < builder->stack.count; k++) builder->stack.at[k].factor *= factor;
}

/* False if the operation is not linear in these operands. */
static bool fold(Builder *builder, Operation operation, Operand a, Operand b) {
  const double *slots = builder->tape->slots.at;
  const bool a_is_constant = a.first_term == b.first_term;
  const bool b_is_constant = b.first_term == builder->stack.count;
  if (operation == OP_SUBTRACT)
    scale_terms(builder, b.first_term, -1);
  else if (operation == OP_NEGATE)
    scale_terms(builder, a.first_term, -1);
  else if (operation == OP_MULTIPLY && (a_is_constant || b_is_constant))
    scale_terms(builder, a.first_term, slots[a_is_constant ? a.slot : b.slot]);
  else if (operation == OP_DIVIDE && b_is_constant)
    scale_terms(builder, a.first_term, 1 / slots[b.slot]);
  else
    return operation == OP_ADD;
  return true;
}

Operand bl_build_binary(Builder *builder, Operation operation, Operand a, Operand b) {
  Tape *tape = builder->tape;
  if (builder->failed) return a;
  if (a.first_term == builder->stack.count)
    return bl_build_constant(builder,
                             bl_operate(operation, tape->slots.at[a.slot], tape->slots.at[b.slot]));
  if (operation == OP_POWER && b.first_term == builder->stack.count) operation = OP_FIXED_POWER;
  const Instruction step = {operation, a.slot, b.slot, add_slot(builder, 0)};
  BL_PUSH(builder, tape->instructions, step);
  if (bl_is_flat(operation)) builder->stack.count = b.first_term = a.first_term;
  if (fold(builder, operation, a, b)) return (Operand){step.out, a.first_term};
  return push_term(builder, step.out,
                   tape->n + add_node(builder, step, a.first_term, b.first_term));
}

Operand bl_build_unary(Builder *builder, Operation operation, Operand a) {
  return bl_build_binary(builder, operation, a, (Operand){a.slot, builder->stack.count});
}

static int32_t add_copy(Builder *builder, Operand a) {
  return add_node(builder, (Instruction){OP_COPY, a.slot, a.slot, a.slot}, a.first_term,
                  builder->stack.count);
}

Shared bl_build_shared(Builder *builder, Operand a) {
  if (builder->failed) return NO_OPERAND;
  return (Shared){a.slot, a.first_term == builder->stack.count ? -1 : add_copy(builder, a)};
}

Operand bl_build_reference(Builder *builder, Shared shared) {
  return shared.node < 0 ? (Operand){shared.slot, builder->stack.count}
                         : push_term(builder, shared.slot, builder->tape->n + shared.node);
}

void bl_build_part(Builder *builder, Instruction node, Shared a, Shared b) {
  if (builder->failed) return;
  const int32_t first = bl_build_reference(builder, a).first_term;
  const int32_t second = bl_build_reference(builder, b).first_term;
  push_term(builder, node.out, builder->tape->n + add_node(builder, node, first, second));
}

void bl_begin_output(Builder *builder) {
  Tape *tape = builder->tape;
  BL_PUSH(builder, tape->outputs, (Output){tape->nodes.count, tape->linear_terms.count});
}

void bl_add_linear_term(Builder *builder, int32_t index, double factor) {
  Tape *tape = builder->tape;
  const int32_t entries = tape->entries.count;
  if (builder->failed) return;
  add_to_form(builder, (Term){factor, index});
  builder->failed |= tape->entries.count == entries;
  if (factor != 0) BL_PUSH(builder, tape->linear_terms, (Term){factor, index});
}

void bl_end_output(Builder *builder, Operand expression) {
  const int32_t entries = builder->tape->entries.count;
  add_copy(builder, expression);
  builder->failed |= builder->tape->entries.count != entries;
}
