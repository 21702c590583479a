#include "ampl/tape/calls.h"

#include <math.h>
#include <stdlib.h>

#define NO_STDIO1
#include ASL_FG_HEADER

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
    fill(curvatures, bl_triangle_size(request.nr), NAN);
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
  const int32_t width = call.site->al->nr, count = width + bl_triangle_size(width);
  double *slopes = tape->slots.at + call.first_slot + 1;
  if (call.site->ap == call.site->ape) return;
  fill(slopes, count, 0);
  if (isnan(invoke(tape, call, slopes, tape->wants_curvature ? slopes + width : NULL)))
    fill(slopes, count, NAN);
}
