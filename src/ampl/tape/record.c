#include "ampl/tape/record.h"

#include "ampl/tape/builder.h"

#include <stddef.h>
#include <stdlib.h>

#define NO_STDIO1
#include ASL_FG_HEADER

/* ASL marks an operation by the function that evaluates it. */
enum { TABLE_SIZE = 128 };
typedef struct {
  efunc *function;
  Operation operation;
} Meaning;

typedef struct {
  Builder builder;
  const ASL_fg *asl;
  Meaning table[TABLE_SIZE]; /* hashed by the function */
  Shared *defined;           /* the defined variables; a slot of -1 until one is written */
  int depth;
} Recorder;

static Meaning *meaning_of(Recorder *recorder, efunc *function) {
  size_t place = (uintptr_t)function / 16 % TABLE_SIZE;
  while (recorder->table[place].function && recorder->table[place].function != function)
    place = (place + 1) % TABLE_SIZE;
  return &recorder->table[place];
}

static void learn(Recorder *recorder, int code, Operation operation) {
  *meaning_of(recorder, r_ops[code]) = (Meaning){r_ops[code], operation};
}

static void learn_operations(Recorder *recorder) {
  static const Operation FIRST[] = {OP_ADD,   OP_SUBTRACT, OP_MULTIPLY, OP_DIVIDE,
                                    OP_POWER, OP_ABS,      OP_NEGATE};
  for (size_t k = 0; k < sizeof FIRST / sizeof *FIRST; k++)
    learn(recorder, (int)FIRST[k], FIRST[k]);
  for (int code = OP_TANH; code <= OP_SUM; code++) learn(recorder, code, (Operation)code);
  /* The codes of x^c, x^2 and c^x vary with ASL's release, but not their distance from this. */
  int number = OP_SUM;
  while (r_ops[number] != f_OPNUM) number++;
  learn(recorder, number - 4, OP_POWER);
  learn(recorder, number - 3, OP_SQUARE);
  learn(recorder, number - 2, OP_POWER);
}

static Operand give_up(Recorder *recorder) {
  recorder->builder.failed = true;
  return (Operand){0, recorder->builder.stack.count};
}

/* NOLINTBEGIN(misc-no-recursion): expressions are trees, and `record` limits the depth. */
static Operand record(Recorder *recorder, const expr *e);

static Operand record_definition(Recorder *recorder, int k) {
  const ASL_fg *asl = recorder->asl;
  Builder *builder = &recorder->builder;
  const cexp1 definition =
      k < ncom0 ? (cexp1){cexps[k].e, cexps[k].nlin, cexps[k].L} : cexps1[k - ncom0];
  Operand sum = record(recorder, definition.e);
  for (int t = 0; t < definition.nlin; t++) {
    const Operand factor = bl_build_constant(builder, definition.L[t].fac);
    const char *variable = (const char *)definition.L[t].v.rp - offsetof(expr_v, v);
    const Operand term =
        bl_build_binary(builder, OP_MULTIPLY, factor, record(recorder, (const expr *)variable));
    sum = bl_build_binary(builder, OP_ADD, sum, term);
  }
  return sum;
}

static Operand record_variable(Recorder *recorder, int index) {
  Builder *builder = &recorder->builder;
  if (index < builder->tape->n) return bl_build_variable(builder, index);
  const int k = index - builder->tape->n;
  if (recorder->defined[k].slot < 0)
    recorder->defined[k] = bl_build_shared(builder, record_definition(recorder, k));
  return bl_build_reference(builder, recorder->defined[k]);
}

static Operand record_operation(Recorder *recorder, const expr *e, Operation operation) {
  Builder *builder = &recorder->builder;
  Operand a = record(recorder, operation == OP_SUM ? *e->L.ep : e->L.e);
  if (bl_is_binary(operation))
    return bl_build_binary(builder, operation, a, record(recorder, e->R.e));
  if (operation != OP_SUM) return bl_build_unary(builder, operation, a);
  for (expr **next = e->L.ep + 1; next < e->R.ep; next++)
    a = bl_build_binary(builder, OP_ADD, a, record(recorder, *next));
  return a;
}

static Operand record(Recorder *recorder, const expr *e) {
  enum { DEEPEST = 2000 };
  const ASL_fg *asl = recorder->asl;
  if (!e || recorder->builder.failed || recorder->depth == DEEPEST) return give_up(recorder);
  if (e->op == f_OPNUM) return bl_build_constant(&recorder->builder, ((const expr_n *)e)->v);
  const size_t index = ((uintptr_t)e - (uintptr_t)var_e) / sizeof *var_e;
  const bool is_variable = index < (size_t)n_var + (size_t)ncom0 + (size_t)ncom1;
  const Meaning *meaning = meaning_of(recorder, e->op);
  recorder->depth++;
  const Operand result = is_variable         ? record_variable(recorder, (int)index)
                         : meaning->function ? record_operation(recorder, e, meaning->operation)
                                             : give_up(recorder);
  recorder->depth--;
  return result;
}
/* NOLINTEND(misc-no-recursion) */

static void start(Recorder *recorder, Tape *tape, const ASL_fg *asl) {
  const int defined = ncom0 + ncom1;
  *recorder = (Recorder){.asl = asl, .defined = malloc(((size_t)defined + 1) * sizeof(Shared))};
  bl_builder_start(&recorder->builder, tape, n_var);
  recorder->builder.failed |= !recorder->defined;
  for (int k = 0; recorder->defined && k < defined; k++) recorder->defined[k].slot = -1;
  learn_operations(recorder);
}

static bool finish(Recorder *recorder) {
  free(recorder->defined);
  return bl_builder_finish(&recorder->builder);
}

bool bl_record_objective(Tape *tape, struct ASL *any, int objective) {
  const ASL_fg *asl = (const ASL_fg *)any;
  Recorder recorder;
  start(&recorder, tape, asl);
  if (objective < 0) return finish(&recorder);
  const Operand expression = record(&recorder, obj_de[objective].e);
  bl_begin_output(&recorder.builder);
  for (const ograd *term = Ograd[objective]; term; term = term->next)
    bl_add_linear_term(&recorder.builder, term->varno, term->coef);
  bl_end_output(&recorder.builder, expression);
  return finish(&recorder);
}

bool bl_record_constraints(Tape *tape, struct ASL *any) {
  const ASL_fg *asl = (const ASL_fg *)any;
  Recorder recorder;
  start(&recorder, tape, asl);
  for (int i = 0; i < n_con; i++) {
    const Operand expression = record(&recorder, con_de[i].e);
    bl_begin_output(&recorder.builder);
    for (const cgrad *term = Cgrad[i]; term; term = term->next)
      bl_add_linear_term(&recorder.builder, term->varno, term->coef);
    bl_end_output(&recorder.builder, expression);
  }
  return finish(&recorder);
}
