#include "ampl/tape/calls.h"

#include <math.h>
#include <stdlib.h>

#define NO_STDIO1
#include ASL_FG_HEADER

static int32_t triangle(int32_t width) { return width * (width + 1) / 2; }

/* Among all the numeric arguments, of the k-th that varies. */
static int32_t position(const expr_f *site, int k) {
  return (int32_t)(site->ap[k].u.v - site->al->ra);
}

static int32_t curvature_slot(Call call, int one, int other) {
  const int32_t i = position(call.site, one), j = position(call.site, other);
  return call.first_slot + 1 + call.site->al->nr + (i < j ? i + triangle(j) : j + triangle(i));
}

Operand bl_build_call(Builder *builder, const expr_f *site, const Shared *arguments) {
  enum { MOST_ARGUMENTS = 2000 };
  Tape *tape = builder->tape;
  const Call call = {site, tape->arguments.count, tape->slots.count};
  const int width = site->al->nr, varying = (int)(site->ape - site->ap);
  const Operand result = {call.first_slot, builder->stack.count};
  builder->failed |= site->sap < site->sape || width > MOST_ARGUMENTS; /* strings that vary */
  for (int k = 0; !builder->failed && k <= width + triangle(width); k++)
    bl_build_constant(builder, 0);
  BL_PUSH(builder, tape->instructions, (Instruction){OP_CALL, tape->calls.count, 0, result.slot});
  BL_PUSH(builder, tape->calls, call);
  /* With no term at all, the call would pass for a constant that is known already. */
  bl_build_part(builder, (Instruction){OP_FLOOR, 0, 0, 0}, NO_OPERAND, NO_OPERAND);
  for (int k = 0; k < varying && !builder->failed; k++) {
    BL_PUSH(builder, tape->arguments, arguments[k].slot);
    const int32_t slope = call.first_slot + 1 + position(site, k);
    bl_build_part(builder, (Instruction){OP_SLOPE, slope, curvature_slot(call, k, k), 0},
                  arguments[k], NO_OPERAND);
    for (int other = 0; other < k; other++)
      bl_build_part(builder, (Instruction){OP_TWIST, curvature_slot(call, k, other), 0, 0},
                    arguments[k], arguments[other]);
  }
  return result;
}

static void fill(double *first, int32_t count, double value) {
  for (int32_t k = 0; k < count; k++) first[k] = value;
}

static double invoke(const Tape *tape, Call call, double *slopes, double *curvatures) {
  const expr_f *site = call.site;
  for (int k = 0; site->ap + k < site->ape; k++) {
    *site->ap[k].u.v = tape->slots.at[tape->arguments.at[call.first_argument + k]];
    if (isnan(*site->ap[k].u.v)) return NAN;
  }
  TMInfo borrowed = {.u.prev = NULL}; /* what the function takes with Tempmem */
  arglist request = *site->al;
  request.derivs = slopes;
  request.hes = curvatures;
  request.Errmsg = NULL;
  request.TMI = &borrowed;
  double value = site->fi->funcp(&request);
  /* A double quote begins a complaint about the second derivatives alone. */
  if (request.Errmsg && *request.Errmsg == '"' && curvatures)
    fill(curvatures, triangle(request.nr), NAN);
  else if (request.Errmsg)
    value = NAN;
  for (TMInfo *block = borrowed.u.prev, *next; block; block = next) {
    next = block->u.prev;
    free(block);
  }
  return value;
}

void bl_call_for_value(Tape *tape, Call call) {
  tape->slots.at[call.first_slot] = invoke(tape, call, NULL, NULL);
}

void bl_call_for_derivatives(Tape *tape, Call call) {
  const int32_t width = call.site->al->nr, count = width + triangle(width);
  double *slopes = tape->slots.at + call.first_slot + 1;
  if (call.site->ap == call.site->ape) return;
  fill(slopes, count, 0);
  if (isnan(invoke(tape, call, slopes, tape->wants_curvature ? slopes + width : NULL)))
    fill(slopes, count, NAN);
}
