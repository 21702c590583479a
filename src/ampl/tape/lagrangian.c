#include "ampl/tape/lagrangian.h"

#include <string.h>

#include "linalg/sparse.h"

/* One outer product. Of a form with itself, only a triangle is taken. */
typedef struct {
  Span left, right;
  double factor;
} Block;

static int list_blocks(const Tape *tape, int32_t node, Partials partials, Block blocks[3]) {
  const Curved curved = bl_curved(tape->nodes.at[node].operation);
  const Span a = bl_span(tape, node, 0), b = bl_span(tape, node, 1);
  int count = 0;
  if (curved.aa && a.first < a.end) blocks[count++] = (Block){a, a, partials.aa};
  if (curved.ab && a.first < a.end) blocks[count++] = (Block){a, b, partials.ab};
  if (curved.bb && b.first < b.end) blocks[count++] = (Block){b, b, partials.bb};
  return count;
}

static bool is_square(Block block) { return block.left.first == block.right.first; }

static int64_t size_of(Block block) {
  const int64_t width = block.right.end - block.right.first;
  return is_square(block) ? width * (width + 1) / 2 : width * (block.left.end - block.left.first);
}

typedef struct {
  int32_t *rows, *columns; /* NULL to count only */
  int64_t count, largest_block;
} Listing;

static void list_block(const Tape *tape, Block block, Listing *listing) {
  const Term *entries = tape->entries.at;
  int64_t at = listing->count;
  listing->count += size_of(block);
  if (size_of(block) > listing->largest_block) listing->largest_block = size_of(block);
  for (int32_t i = block.left.first; listing->rows && i < block.left.end; i++)
    for (int32_t j = is_square(block) ? i : block.right.first; j < block.right.end; j++, at++) {
      const int32_t one = entries[i].index, other = entries[j].index;
      listing->rows[at] = one > other ? one : other;
      listing->columns[at] = one > other ? other : one;
    }
}

static void list_products(const Lagrangian *lagrangian, Listing *listing) {
  const Tape *tapes[] = {&lagrangian->objective, &lagrangian->constraints};
  Block blocks[3];
  for (int t = 0; t < 2; t++)
    for (int32_t node = 0; node < tapes[t]->nodes.count; node++)
      for (int k = 0, count = list_blocks(tapes[t], node, (Partials){0}, blocks); k < count; k++)
        list_block(tapes[t], blocks[k], listing);
}

PatternOutcome bl_find_hessian_pattern(Lagrangian *lagrangian, int widest) {
  Arena *arena = &lagrangian->arena;
  if (lagrangian->objective.lean || lagrangian->constraints.lean) return TERM_TOO_WIDE;
  Listing sizes = {0};
  list_products(lagrangian, &sizes);
  if (sizes.largest_block > (int64_t)widest * (widest + 1) / 2) return TERM_TOO_WIDE;
  if (sizes.count > INT32_MAX || sizes.count > bl_tape_allowance(&lagrangian->objective) +
                                                   bl_tape_allowance(&lagrangian->constraints))
    return TOO_MANY_PRODUCTS;
  Arena scratch = {0};
  Listing all = {BL_TAKE(&scratch, int32_t, sizes.count), BL_TAKE(&scratch, int32_t, sizes.count),
                 0, 0};
  lagrangian->places = BL_TAKE(arena, int32_t, sizes.count);
  if (!scratch.failed) list_products(lagrangian, &all);
  Sparse merged = {.rows = lagrangian->objective.n, .columns = lagrangian->objective.n};
  const int32_t *within =
      bl_sparse_from_triplets(&scratch, &merged, all.count, all.rows, all.columns, NULL);
  arena->failed |= scratch.failed;
  lagrangian->count = arena->failed ? 0 : bl_sparse_count(&merged);
  lagrangian->rows = BL_TAKE(arena, int64_t, lagrangian->count);
  lagrangian->columns = BL_TAKE(arena, int64_t, lagrangian->count);
  for (int64_t k = 0, place = 0; !arena->failed && k < all.count; k++) {
    place = bl_sparse_place(all.rows, within, k, place);
    const int32_t entry = lagrangian->places[k] = (int32_t)(merged.starts[all.rows[k]] + place);
    lagrangian->rows[entry] = all.rows[k];
    lagrangian->columns[entry] = all.columns[k];
  }
  bl_arena_release(&scratch);
  return PATTERN_FOUND;
}

static void add_block(const Tape *tape, Block block, const int32_t *place, double *out) {
  const double *gradients = tape->gradients;
  const Term *entries = tape->entries.at;
  for (int32_t i = block.left.first; i < block.left.end; i++) {
    const double left = block.factor * gradients[i];
    if (is_square(block))
      for (int32_t j = i; j < block.right.end; j++) out[*place++] += left * gradients[j];
    else /* the product and its transpose meet on the diagonal */
      for (int32_t j = block.right.first; j < block.right.end; j++)
        out[*place++] += (entries[i].index == entries[j].index ? 2 : 1) * left * gradients[j];
  }
}

/* Returns the places of the next tape. A node with no weight need have no second derivative. */
static const int32_t *add_tape(Tape *tape, const double *x, const double *weights,
                               const int32_t *places, double *out) {
  Block blocks[3];
  bl_tape_differentiate(tape, x);
  bl_tape_weigh(tape, weights);
  for (int32_t node = 0; node < tape->nodes.count; node++)
    for (int k = 0, count = list_blocks(tape, node, tape->partials[node], blocks); k < count; k++) {
      blocks[k].factor *= tape->weights[node];
      if (tape->weights[node] != 0) add_block(tape, blocks[k], places, out);
      places += size_of(blocks[k]);
    }
  return places;
}

void bl_assemble_hessian(Lagrangian *lagrangian, const double *x, double weight, const double *y,
                         double *out) {
  memset(out, 0, (size_t)lagrangian->count * sizeof *out);
  const int32_t *places = add_tape(&lagrangian->objective, x, &weight, lagrangian->places, out);
  add_tape(&lagrangian->constraints, x, y, places, out);
}
