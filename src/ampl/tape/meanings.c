#include <stddef.h>
#include <stdint.h>

#include "ampl/tape/meanings.h"

/* More of the format's codes. Those after its last are ASL's own, and vary with the release. */
enum {
  IF = 35,
  COUNT = 59,
  PIECEWISE_LINEAR = 64,
  ALL_OF = 70,
  ANY_OF = 71,
  IMPLIES = 72,
  LAST_CODE = 75
};

static Meaning *place_of(Meanings *meanings, efunc *function) {
  size_t place = (uintptr_t)function / 16 % MEANING_PLACES;
  while (meanings->table[place].function && meanings->table[place].function != function)
    place = (place + 1) % MEANING_PLACES;
  return &meanings->table[place];
}

static void learn(Meanings *meanings, int code, Shape shape, Operation operation) {
  *place_of(meanings, r_ops[code]) = (Meaning){r_ops[code], shape, operation};
}

static void learn_range(Meanings *meanings, int first, int last, Shape shape) {
  for (int code = first; code <= last; code++) learn(meanings, code, shape, (Operation)code);
}

void bl_learn_meanings(Meanings *meanings) {
  *meanings = (Meanings){0};
  learn_range(meanings, OP_ADD, OP_EXCESS, BINARY);
  learn_range(meanings, OP_MIN, OP_MAX, EXTREME);
  learn_range(meanings, OP_FLOOR, OP_NEGATE, UNARY);
  learn_range(meanings, OP_OR, OP_EQUAL, BINARY);
  learn_range(meanings, OP_AT_LEAST, OP_UNEQUAL, BINARY);
  learn_range(meanings, OP_TANH, OP_ACOS, UNARY);
  learn(meanings, OP_ATAN2, BINARY, OP_ATAN2);
  learn(meanings, OP_NOT, UNARY, OP_NOT);
  learn_range(meanings, OP_WHOLE_QUOTIENT, OP_TRUNCATE, BINARY);
  learn(meanings, OP_SUM, LIST, OP_ADD);
  learn(meanings, COUNT, LIST, OP_ADD);
  learn(meanings, ALL_OF, LIST, OP_AND);
  learn(meanings, ANY_OF, LIST, OP_OR);
  learn(meanings, IF, BRANCH, OP_ADD);
  learn(meanings, IMPLIES, BRANCH, OP_ADD);
  learn(meanings, PIECEWISE_LINEAR, PIECEWISE, OP_ADD);
}

/* The reader turns x^c, x^2 and c^x into operations of its own, whose codes no header need give.
 * So each is known by its value, at a negative base that tells it from a signed power. */
static Meaning try_as_power(efunc *function) {
  expr_n base = {f_OPNUM_ASL, -3}, exponent = {f_OPNUM_ASL, 4};
  expr trial = {.op = function, .L.en = &base, .R.en = &exponent, .dR = exponent.v};
  const double value = function(&trial);
  if (value == 81) return (Meaning){function, BINARY, OP_POWER};
  return (Meaning){function, value == 9 ? UNARY : UNKNOWN, OP_SQUARE};
}

static bool is_own(efunc *function) {
  for (int code = LAST_CODE + 1; r_ops[code] != f_OPNUM; code++)
    if (r_ops[code] == function) return true;
  return false;
}

/* A call has its function where an operation has a derivative, which is not set yet. */
static bool is_call(const ASL_fg *asl, const expr *e) {
  for (int k = 0; k < nfunc; k++)
    if (((const expr_f *)e)->fi == funcs[k]) return true;
  return false;
}

Meaning bl_meaning_of(Meanings *meanings, const ASL_fg *asl, const expr *e) {
  Meaning *known = place_of(meanings, e->op);
  if (!known->function && is_own(e->op))
    *known = is_call(asl, e) ? (Meaning){e->op, CALL, OP_ADD} : try_as_power(e->op);
  return *known;
}

const expr *bl_operand_of(const expr *e, Shape shape, int k) {
  const expr_if *branch = (const expr_if *)e;
  const expr_f *call = (const expr_f *)e;
  switch (shape) {
  case LIST:
    return e->L.ep + k < e->R.ep ? e->L.ep[k] : NULL;
  case EXTREME:
    return ((const expr_va *)e)->L.d[k].e;
  case BRANCH:
    return k == 0 ? branch->e : k == 1 ? branch->T : k == 2 ? branch->F : NULL;
  case CALL: /* of its arguments, the numbers that vary */
    return call->ap + k < call->ape ? call->ap[k].e : NULL;
  case PIECEWISE:
    return k == 0 ? e->R.e : NULL;
  default:
    return k == 0 ? e->L.e : k == 1 && shape == BINARY ? e->R.e : NULL;
  }
}

cexp1 bl_definition_of(const ASL_fg *asl, int k) {
  return k < ncom0 ? (cexp1){cexps[k].e, cexps[k].nlin, cexps[k].L} : cexps1[k - ncom0];
}

const expr *bl_part_of(cexp1 definition, int k) {
  if (k == 0) return definition.e;
  if (k > definition.nlin) return NULL;
  return (const expr *)((const char *)definition.L[k - 1].v.rp - offsetof(expr_v, v));
}
