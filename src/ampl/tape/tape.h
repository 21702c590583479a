/* Functions of a .nl file in flat arrays, which evaluate several times as fast as ASL's trees.
 *
 * Values come from the instructions, in the file's own order of operations. For derivatives, all
 * that is linear is folded away. What remains is the nodes: each is a nonlinear operation on two
 * forms, and a form is a sum of multiples of variables and of earlier nodes. Each form has a sparse
 * gradient, whose pattern is fixed. A function is a node that copies its first form.
 *
 * Where those gradients would be far larger than the expressions, a tape is `lean`: a form lists
 * only the variables that it names itself, and derivatives come from sweeps (sweeps.h). */
#ifndef BALLAST_AMPL_TAPE_TAPE_H
#define BALLAST_AMPL_TAPE_TAPE_H

#include "ampl/tape/operations.h"

#include <stdint.h>

/* On slots, of which the variables are the first. */
typedef struct {
  Operation operation;
  int32_t a, b, out;
} Instruction;

/* Each ends where the next begins. */
typedef struct {
  int32_t first_entry, first_link;
} Form;

/* A node's part in a form. */
typedef struct {
  double factor;
  int32_t node;
  int32_t first_place; /* `places` say where this form has each entry of that node's forms */
} Link;

typedef struct {
  int32_t node;
  int32_t first_term; /* its linear terms end where the next output's begin */
} Output;

typedef struct {
  double factor;
  int32_t index;
} Term;

/* Of an imported function. Its slots hold the value, a slope for each numeric argument, and then a
 * triangle of second derivatives. */
typedef struct {
  const struct expr_f *site;
  int32_t first_argument, first_slot;
} Call;

#define BL_LIST(type)                                                                              \
  struct {                                                                                         \
    type *at;                                                                                      \
    int32_t count, room;                                                                           \
  }

typedef struct {
  int32_t n;
  bool lean;
  BL_LIST(double) slots;
  BL_LIST(Instruction) instructions;
  BL_LIST(Instruction) nodes;
  BL_LIST(Form) forms;   /* 2 k and 2 k + 1 are node k's, and one more ends the list */
  BL_LIST(Term) entries; /* a variable, and its own factor in the form */
  BL_LIST(Link) links;
  BL_LIST(int32_t) places;
  BL_LIST(Output) outputs;
  BL_LIST(Term) linear_terms;
  BL_LIST(Call) calls;
  BL_LIST(int32_t) arguments; /* the slots of those that vary */
  bool wants_curvature;       /* of the calls */

  double *gradients; /* for each entry */
  Partials *partials;
  double *weights; /* for each node */

  enum { KNOWS_NOTHING, KNOWS_VALUES, KNOWS_DERIVATIVES } known; /* at the x in its slots */
} Tape;

/* The entries of one form. */
typedef struct {
  int32_t first, end;
} Span;

static inline Span bl_span(const Tape *tape, int32_t node, int side) {
  const Form *form = tape->forms.at + 2 * (int64_t)node + side;
  return (Span){form[0].first_entry, form[1].first_entry};
}

/* Whether the node ignores that operand here, as it does a branch that is not taken. */
static inline bool bl_ignores(const Tape *tape, int32_t node, int side) {
  return tape->partials[node].by[side] == 0 && bl_selects(tape->nodes.at[node].operation);
}

/* Derivatives may take this many numbers. Beyond that, the expressions are far from sparse. */
static inline int64_t bl_tape_allowance(const Tape *tape) {
  return 1000000 + 20 * (int64_t)tape->instructions.count;
}

/* Writes a value for each output. */
void bl_tape_evaluate(Tape *tape, const double *x, double *out);
/* Fills `partials`, and `gradients` unless the tape is lean. */
void bl_tape_differentiate(Tape *tape, const double *x);
/* After that, fills `weights` with the derivative by each node of the outputs' weighted sum. */
void bl_tape_weigh(Tape *tape, const double *output_weights);
void bl_tape_release(Tape *tape);

#endif
