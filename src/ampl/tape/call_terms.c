#include "ampl/tape/call_terms.h"

#include "ampl/tape/calls.h"

#define NO_STDIO1
#include ASL_FG_HEADER

/* Among all the numeric arguments, of the k-th that varies. */
static int32_t position(const expr_f *site, int k) {
  return (int32_t)(site->ap[k].u.v - site->al->ra);
}

static int32_t curvature_slot(Call call, int one, int other) {
  const int32_t i = position(call.site, one), j = position(call.site, other);
  return call.first_slot + 1 + call.site->al->nr +
         (i < j ? i + bl_triangle_size(j) : j + bl_triangle_size(i));
}

Operand bl_build_call(Builder *builder, const expr_f *site, const Shared *arguments) {
  enum { MOST_ARGUMENTS = 2000 };
  Tape *tape = builder->tape;
  const Call call = {site, tape->arguments.count, tape->slots.count};
  const int width = site->al->nr, varying = (int)(site->ape - site->ap);
  const Operand result = {call.first_slot, builder->stack.count};
  builder->failed |= site->sap < site->sape || width > MOST_ARGUMENTS; /* strings that vary */
  for (int k = 0; !builder->failed && k <= width + bl_triangle_size(width); k++)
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
