#include "ampl/tape/sweeps.h"

Sweeps bl_sweeps_for(const Tape *tape, Arena *arena) {
  const int64_t nodes = tape->nodes.count;
  return (Sweeps){.by_variable = BL_TAKE(arena, double, tape->n),
                  .by_node = BL_TAKE(arena, double, nodes),
                  .tangents = BL_TAKE(arena, double, 2 * nodes),
                  .heap = BL_TAKE(arena, int32_t, nodes),
                  .in_heap = BL_TAKE(arena, bool, nodes)};
}

static const Form *form_of(const Tape *tape, int32_t node, int side) {
  return tape->forms.at + 2 * (int64_t)node + side;
}

/* Adds a multiple of the form's factors to the variables and the nodes that it names. */
static void spread(const Tape *tape, const Form *form, double weight, double *by_variable,
                   double *by_node) {
  for (int32_t k = form[0].first_entry; k < form[1].first_entry; k++)
    if (tape->entries.at[k].factor != 0)
      by_variable[tape->entries.at[k].index] += weight * tape->entries.at[k].factor;
  for (int32_t l = form[0].first_link; l < form[1].first_link; l++)
    by_node[tape->links.at[l].node] += weight * tape->links.at[l].factor;
}

static void enqueue(Sweeps *sweeps, int32_t node) {
  if (sweeps->in_heap[node]) return;
  sweeps->in_heap[node] = true;
  int32_t *heap = sweeps->heap, at = sweeps->waiting++;
  for (; at > 0 && heap[(at - 1) / 2] < node; at = (at - 1) / 2) heap[at] = heap[(at - 1) / 2];
  heap[at] = node;
}

static int32_t take_latest(Sweeps *sweeps) {
  int32_t *heap = sweeps->heap, at = 0;
  const int32_t latest = heap[0], count = --sweeps->waiting, moved = heap[count];
  for (int32_t child = 1; child < count; at = child, child = 2 * at + 1) {
    child += child + 1 < count && heap[child + 1] > heap[child];
    if (heap[child] < moved) break;
    heap[at] = heap[child];
  }
  heap[at] = moved;
  sweeps->in_heap[latest] = false;
  return latest;
}

/* Visits only the nodes that the output uses, so that many rows do not each cost the whole tape. */
static void sweep_output(Tape *tape, Sweeps *sweeps, int32_t output) {
  const Span span = bl_span(tape, output, 0);
  for (int32_t k = span.first; k < span.end; k++)
    sweeps->by_variable[tape->entries.at[k].index] = 0;
  sweeps->by_node[output] = 1;
  enqueue(sweeps, output);
  while (sweeps->waiting > 0) {
    const int32_t node = take_latest(sweeps);
    const double weight = sweeps->by_node[node];
    sweeps->by_node[node] = 0;
    for (int side = 0; side < 2; side++) {
      if (bl_ignores(tape, node, side)) continue;
      const Form *form = form_of(tape, node, side);
      spread(tape, form, weight * tape->partials[node].by[side], sweeps->by_variable,
             sweeps->by_node);
      for (int32_t l = form[0].first_link; l < form[1].first_link; l++)
        enqueue(sweeps, tape->links.at[l].node);
    }
  }
  for (int32_t k = span.first; k < span.end; k++)
    tape->gradients[k] = sweeps->by_variable[tape->entries.at[k].index];
}

void bl_sweep_gradients(Tape *tape, Sweeps *sweeps) {
  for (int32_t i = 0; i < tape->outputs.count; i++)
    sweep_output(tape, sweeps, tape->outputs.at[i].node);
}

/* What has no weight, or does not move, need have no derivative. */
static double times(double a, double b) { return a == 0 || b == 0 ? 0 : a * b; }

static double tangent_of(const Tape *tape, const Form *form, const double *tangents,
                         const double *v) {
  double sum = 0;
  for (int32_t k = form[0].first_entry; k < form[1].first_entry; k++)
    sum += tape->entries.at[k].factor * v[tape->entries.at[k].index];
  for (int32_t l = form[0].first_link; l < form[1].first_link; l++) {
    const Link link = tape->links.at[l];
    const double *by = tape->partials[link.node].by, *of = tangents + 2 * (int64_t)link.node;
    sum += link.factor * (times(by[0], of[0]) + times(by[1], of[1]));
  }
  return sum;
}

/* Forwards for each form's change along v, and backwards for that of each node's weight. */
void bl_add_hessian_product(const Tape *tape, Sweeps *sweeps, const double *v, double *out) {
  for (int64_t k = 0; k < 2 * (int64_t)tape->nodes.count; k++)
    sweeps->tangents[k] = tangent_of(tape, tape->forms.at + k, sweeps->tangents, v);
  for (int32_t node = tape->nodes.count - 1; node >= 0; node--) {
    const Partials p = tape->partials[node];
    const double *of = sweeps->tangents + 2 * (int64_t)node, change = sweeps->by_node[node];
    const double bends[] = {times(p.aa, of[0]) + times(p.ab, of[1]),
                            times(p.ab, of[0]) + times(p.bb, of[1])};
    sweeps->by_node[node] = 0;
    for (int side = 0; side < 2; side++) {
      const double weight = times(change, p.by[side]) + times(tape->weights[node], bends[side]);
      if (weight != 0) spread(tape, form_of(tape, node, side), weight, out, sweeps->by_node);
    }
  }
}
