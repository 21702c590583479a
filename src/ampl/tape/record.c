#include "ampl/tape/record.h"

#include "ampl/tape/call_terms.h"

#include <math.h>
#include <stdlib.h>

#include "ampl/tape/meanings.h"

/* An operation or a defined variable that waits for its operands. */
typedef struct {
  const expr *e;
  Meaning meaning;
  int defined; /* its number, or -1 */
  int taken;   /* operands so far */
  Operand so_far;
  Shared condition;
} Pending;

typedef struct {
  Builder builder;
  const ASL_fg *asl;
  Meanings meanings;
  Shared *defined;           /* the defined variables */
  BL_LIST(Pending) pending;  /* in place of recursion, so that depth is no limit */
  BL_LIST(Shared) arguments; /* of the calls that are pending */
} Recorder;

/* The slot of a defined variable that is not written yet. */
enum { UNSEEN = -1, UNDER_WAY = -2 };

static const expr *next_operand(const Recorder *recorder, const Pending *pending) {
  return pending->defined < 0
             ? bl_operand_of(pending->e, pending->meaning.shape, pending->taken)
             : bl_part_of(bl_definition_of(recorder->asl, pending->defined), pending->taken);
}

static Operand with_constant(Builder *builder, Operation operation, Operand a, double b) {
  return bl_build_binary(builder, operation, a, bl_build_constant(builder, b));
}

/* It is 0 at 0. Each piece adds its slope times how far x has come within it. */
static Operand build_piecewise(Builder *builder, const plterm *pieces, Operand argument) {
  const Shared x = bl_build_shared(builder, argument);
  Operand sum = bl_build_constant(builder, 0);
  const real *slope = pieces->bs; /* with the breakpoints between them */
  for (int k = 0; k < pieces->n; k++, slope += 2) {
    const double low = k > 0 ? slope[-1] : -INFINITY;
    const double high = k + 1 < pieces->n ? slope[1] : INFINITY;
    /* The order of the operands gives a breakpoint to the piece on its right alone. */
    const Operand top = bl_build_constant(builder, high);
    Operand part = with_constant(builder, OP_MAX, bl_build_reference(builder, x), low);
    part = bl_build_binary(builder, OP_MIN, top, part);
    part = with_constant(builder, OP_SUBTRACT, part, fmin(fmax(0, low), high));
    sum = bl_build_binary(builder, OP_ADD, sum, with_constant(builder, OP_MULTIPLY, part, *slope));
  }
  return sum;
}

static void take_operand(Recorder *recorder, Pending *pending, Operand operand) {
  Builder *builder = &recorder->builder;
  const Meaning meaning = pending->meaning;
  const int k = pending->taken++;
  if (meaning.shape == CALL) {
    const Shared argument = bl_build_shared(builder, operand);
    BL_PUSH(builder, recorder->arguments, argument);
    return;
  }
  if (meaning.shape == BRANCH && k == 0) {
    pending->condition = bl_build_shared(builder, operand);
    return;
  }
  if (meaning.shape == BRANCH)
    operand = bl_build_binary(builder, k == 1 ? OP_WHEN : OP_UNLESS, operand,
                              bl_build_reference(builder, pending->condition));
  if (meaning.shape == UNARY) operand = bl_build_unary(builder, meaning.operation, operand);
  if (meaning.shape == PIECEWISE) operand = build_piecewise(builder, pending->e->L.p, operand);
  if (pending->defined >= 0 && k > 0)
    operand = with_constant(builder, OP_MULTIPLY, operand,
                            bl_definition_of(recorder->asl, pending->defined).L[k - 1].fac);
  const bool is_first = k == (meaning.shape == BRANCH);
  pending->so_far =
      is_first ? operand : bl_build_binary(builder, meaning.operation, pending->so_far, operand);
}

static Operand conclude(Recorder *recorder, const Pending *pending) {
  Builder *builder = &recorder->builder;
  if (pending->meaning.shape == CALL && !builder->failed) {
    recorder->arguments.count -= pending->taken;
    return bl_build_call(builder, (const expr_f *)pending->e,
                         pending->taken ? recorder->arguments.at + recorder->arguments.count
                                        : NULL);
  }
  builder->failed |= pending->taken == 0;
  if (pending->defined < 0) return pending->so_far;
  recorder->defined[pending->defined] = bl_build_shared(builder, pending->so_far);
  return bl_build_reference(builder, recorder->defined[pending->defined]);
}

/* Writes an expression that needs no operands, or else makes it pending and gives false. */
static bool enter(Recorder *recorder, const expr *e, Operand *result) {
  const ASL_fg *asl = recorder->asl;
  Builder *builder = &recorder->builder;
  const size_t index = ((uintptr_t)e - (uintptr_t)var_e) / sizeof *var_e;
  Pending pending = {e, {NULL, LIST, OP_ADD}, .defined = -1};
  if (e->op == f_OPNUM) {
    *result = bl_build_constant(builder, ((const expr_n *)e)->v);
    return true;
  }
  if (index < (size_t)n_var) {
    *result = bl_build_variable(builder, (int32_t)index);
    return true;
  }
  if (index < (size_t)n_var + (size_t)ncom0 + (size_t)ncom1) {
    pending.defined = (int)index - n_var;
    Shared *defined = &recorder->defined[pending.defined];
    if (defined->slot >= 0) {
      *result = bl_build_reference(builder, *defined);
      return true;
    }
    builder->failed |= defined->slot == UNDER_WAY;
    defined->slot = UNDER_WAY;
  } else {
    pending.meaning = bl_meaning_of(&recorder->meanings, asl, e);
    builder->failed |= pending.meaning.shape == UNKNOWN;
  }
  BL_PUSH(builder, recorder->pending, pending);
  return false;
}

static Operand record(Recorder *recorder, const expr *e) {
  Builder *builder = &recorder->builder;
  Operand result = {0, builder->stack.count};
  bool has_result = !builder->failed && enter(recorder, e, &result);
  while (!builder->failed && recorder->pending.count > 0) {
    Pending *pending = &recorder->pending.at[recorder->pending.count - 1];
    if (has_result) take_operand(recorder, pending, result);
    const expr *next = next_operand(recorder, pending);
    if (!next) {
      result = conclude(recorder, pending);
      recorder->pending.count--;
    }
    has_result = !next || enter(recorder, next, &result);
  }
  return result;
}

static void start(Recorder *recorder, Tape *tape, const ASL_fg *asl, bool lean) {
  const int defined = ncom0 + ncom1;
  *recorder = (Recorder){.asl = asl, .defined = calloc((size_t)defined + 1, sizeof(Shared))};
  bl_builder_start(&recorder->builder, tape, n_var, lean);
  recorder->builder.failed |= !recorder->defined;
  for (int k = 0; recorder->defined && k < defined; k++) recorder->defined[k].slot = UNSEEN;
  bl_learn_meanings(&recorder->meanings);
}

static void record_objective(Recorder *recorder, int objective) {
  const ASL_fg *asl = recorder->asl;
  const Operand expression = record(recorder, obj_de[objective].e);
  bl_begin_output(&recorder->builder);
  for (const ograd *term = Ograd[objective]; term; term = term->next)
    bl_add_linear_term(&recorder->builder, term->varno, term->coef);
  bl_end_output(&recorder->builder, expression);
}

static void record_constraint(Recorder *recorder, int i) {
  const ASL_fg *asl = recorder->asl;
  const Operand expression = record(recorder, con_de[i].e);
  bl_begin_output(&recorder->builder);
  for (const cgrad *term = Cgrad[i]; term; term = term->next)
    bl_add_linear_term(&recorder->builder, term->varno, term->coef);
  bl_end_output(&recorder->builder, expression);
}

/* With the forms' gradients if they are small enough, and otherwise lean. */
static bool record_outputs(Tape *tape, const ASL *asl, void (*record_one)(Recorder *, int),
                           int first, int end) {
  for (bool lean = false;; lean = true) {
    Recorder recorder;
    start(&recorder, tape, (const ASL_fg *)asl, lean);
    for (int k = first; k < end; k++) record_one(&recorder, k);
    free(recorder.defined);
    free(recorder.pending.at);
    free(recorder.arguments.at);
    if (bl_builder_finish(&recorder.builder)) return true;
    if (!recorder.builder.too_dense) return false;
  }
}

bool bl_record_objective(Tape *tape, struct ASL *asl, int objective) {
  return record_outputs(tape, asl, record_objective, objective < 0 ? 0 : objective, objective + 1);
}

bool bl_record_constraints(Tape *tape, struct ASL *asl) {
  return record_outputs(tape, asl, record_constraint, 0, n_con);
}
