#include "ampl/tape/tape.h"

#include "ampl/tape/calls.h"

#include <stdlib.h>
#include <string.h>

static void move_to(Tape *tape, const double *x) {
  const size_t size = (size_t)tape->n * sizeof *x;
  double *slots = tape->slots.at;
  if (tape->known != KNOWS_NOTHING && memcmp(slots, x, size) == 0) return;
  memcpy(slots, x, size);
  for (int32_t k = 0; k < tape->instructions.count; k++) {
    const Instruction step = tape->instructions.at[k];
    if (step.operation == OP_CALL) {
      bl_call_for_value(tape, tape->calls.at[step.a]);
      continue;
    }
    const double a = slots[step.a], b = slots[step.b];
    slots[step.out] = step.operation == OP_MULTIPLY ? a * b
                      : step.operation == OP_ADD    ? a + b
                                                    : bl_operate(step.operation, a, b);
  }
  tape->known = KNOWS_VALUES;
}

void bl_tape_evaluate(Tape *tape, const double *x, double *out) {
  if (tape->calls.count > 0) tape->known = KNOWS_NOTHING; /* they may be noisy */
  move_to(tape, x);
  const Output *outputs = tape->outputs.at;
  for (int32_t i = 0; i < tape->outputs.count; i++) {
    const int32_t end =
        i + 1 < tape->outputs.count ? outputs[i + 1].first_term : tape->linear_terms.count;
    double sum = tape->slots.at[tape->nodes.at[outputs[i].node].a];
    for (int32_t k = outputs[i].first_term; k < end; k++)
      sum += tape->linear_terms.at[k].factor * x[tape->linear_terms.at[k].index];
    out[i] = sum;
  }
}

static void find_gradient(Tape *tape, const Form *form) {
  double *gradients = tape->gradients;
  for (int32_t k = form[0].first_entry; k < form[1].first_entry; k++)
    gradients[k] = tape->entries.at[k].factor;
  for (int32_t l = form[0].first_link; l < form[1].first_link; l++) {
    const Link link = tape->links.at[l];
    const int32_t *place = tape->places.at + link.first_place;
    for (int side = 0; side < 2; side++) {
      const Span span = bl_span(tape, link.node, side);
      const double factor = link.factor * tape->partials[link.node].by[side];
      if (factor == 0 && bl_ignores(tape, link.node, side))
        place += span.end - span.first;
      else
        for (int32_t k = span.first; k < span.end; k++)
          gradients[*place++] += factor * gradients[k];
    }
  }
}

void bl_tape_differentiate(Tape *tape, const double *x) {
  move_to(tape, x);
  if (tape->known == KNOWS_DERIVATIVES) return;
  for (int32_t k = 0; k < tape->calls.count; k++) bl_call_for_derivatives(tape, tape->calls.at[k]);
  const double *slots = tape->slots.at;
  const Form *form = tape->forms.at;
  for (int32_t k = 0; k < tape->nodes.count; k++) {
    const Instruction node = tape->nodes.at[k];
    for (int side = 0; side < 2 && !tape->lean; side++) find_gradient(tape, form++);
    tape->partials[k] = bl_partials(node.operation, slots[node.a], slots[node.b], slots[node.out]);
  }
  tape->known = KNOWS_DERIVATIVES;
}

void bl_tape_weigh(Tape *tape, const double *output_weights) {
  double *weights = tape->weights;
  memset(weights, 0, (size_t)tape->nodes.count * sizeof *weights);
  for (int32_t i = 0; i < tape->outputs.count; i++)
    weights[tape->outputs.at[i].node] = output_weights[i];
  for (int32_t k = tape->nodes.count - 1; k >= 0; k--)
    for (int side = 0; side < 2 && weights[k] != 0; side++) {
      const Form *form = tape->forms.at + 2 * (int64_t)k + side;
      if (bl_ignores(tape, k, side)) continue;
      const double weight = weights[k] * tape->partials[k].by[side];
      for (int32_t l = form[0].first_link; l < form[1].first_link; l++)
        weights[tape->links.at[l].node] += weight * tape->links.at[l].factor;
    }
}

void bl_tape_release(Tape *tape) {
  void *arrays[] = {tape->slots.at,        tape->instructions.at, tape->nodes.at,  tape->forms.at,
                    tape->entries.at,      tape->links.at,        tape->places.at, tape->outputs.at,
                    tape->linear_terms.at, tape->gradients,       tape->partials,  tape->weights,
                    tape->calls.at,        tape->arguments.at};
  for (size_t k = 0; k < sizeof arrays / sizeof *arrays; k++) free(arrays[k]);
  *tape = (Tape){0};
}
