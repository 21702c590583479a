#include "linear/supernodal.h"

#include <math.h>
#include <string.h>

#include "linear/tiles.h"

enum {
  STRIP = 128, /* columns of one update, which bounds what is computed above the diagonal */
  DEEP = 96,   /* columns of L, from which the BLAS is the faster */
  WIDE = 24,   /* and of the update */
  NOBODY = -1
};

bool bl_supernodal_create(Supernodal *blocks, const cholmod_factor *analysis, Control *control) {
  const Index size = (Index)analysis->n, count = (Index)analysis->nsuper;
  *blocks = (Supernodal){analysis, .control = control};
  Arena *arena = &blocks->arena;
  blocks->values = BL_TAKE(arena, double, (int64_t)analysis->xsize);
  blocks->supernode_of = BL_TAKE(arena, Index, size);
  Index widest = 0, tallest = 0;
  for (Index s = 0; s < count && !arena->failed; s++) {
    const Supernode node = bl_supernode(blocks, s);
    for (Index j = 0; j < node.width; j++) blocks->supernode_of[node.first + j] = s;
    if (node.width > widest) widest = node.width;
    if (node.height > tallest) tallest = node.height;
  }
  blocks->signs = BL_TAKE(arena, double, size);
  blocks->place_of = BL_TAKE(arena, int32_t, size);
  blocks->places = BL_TAKE(arena, int32_t, tallest);
  blocks->first_waiting = BL_TAKE(arena, Index, count);
  blocks->next_waiting = BL_TAKE(arena, Index, count);
  blocks->next_row = BL_TAKE(arena, Index, count);
  blocks->signed_rows = BL_TAKE(arena, double, widest *STRIP);
  blocks->update = BL_TAKE(arena, double, tallest *STRIP);
  if (!arena->failed) return true;
  bl_supernodal_release(blocks);
  return false;
}

void bl_supernodal_release(Supernodal *blocks) {
  bl_arena_release(&blocks->arena);
  blocks->values = NULL;
}

/* Adds `factor` times column k of A, from row `least` on, to a column of the supernode at hand. */
static void add_column(const Supernodal *blocks, const cholmod_sparse *a, Index k, double factor,
                       Index least, double *column) {
  const Index *starts = a->p, *rows = a->i;
  const double *values = a->x;
  for (Index p = starts[k]; p < starts[k + 1]; p++)
    if (rows[p] >= least) column[blocks->place_of[rows[p]]] += factor * values[p];
}

static void load(const Supernodal *blocks, Supernode node, const cholmod_sparse *a,
                 const cholmod_sparse *transpose, double shift) {
  memset(node.values, 0, (size_t)(node.width * node.height) * sizeof *node.values);
  for (Index i = 0; i < node.height; i++) blocks->place_of[node.rows[i]] = (int32_t)i;
  for (Index j = 0; j < node.width; j++) {
    const Index own = node.first + j;
    double *column = node.values + j * node.height;
    column[j] = shift;
    if (!transpose) {
      add_column(blocks, a, own, 1, own, column);
      continue;
    }
    const Index *starts = transpose->p, *columns = transpose->i;
    for (Index p = starts[own]; p < starts[own + 1]; p++)
      add_column(blocks, a, columns[p], ((const double *)transpose->x)[p], own, column);
  }
}

/* As bl_subtract_square, by the BLAS where the blocks are large enough. */
static void subtract_square(const Supernodal *blocks, Block l, const double *signs, Index count,
                            Target target) {
  if (l.columns < DEEP || count < WIDE) {
    bl_subtract_square(l, signs, count, target);
    return;
  }
  for (Index from = 0; from < count; from += STRIP) {
    const Index width = count - from < STRIP ? count - from : STRIP;
    const Block rest = {l.at + from, l.rows - from, l.columns, l.stride},
                signed_rows = {blocks->signed_rows, width, l.columns, width};
    for (Index k = 0; k < l.columns; k++)
#pragma omp simd
      for (Index i = 0; i < width; i++)
        signed_rows.at[k * width + i] = signs[k] * rest.at[k * l.stride + i];
    const Index first = target.places ? target.places[from] : from;
    if (!target.places || target.places[l.rows - 1] - first == rest.rows - 1) {
      bl_multiply_by_transpose(
          -1, rest, signed_rows, 1,
          (Block){target.at + first * (target.stride + 1), rest.rows, width, target.stride});
      continue;
    }
    const Block update = {blocks->update, rest.rows, width, rest.rows};
    bl_multiply_by_transpose(1, rest, signed_rows, 0, update);
    bl_subtract_block(update, (Target){target.at, target.stride, target.places + from});
  }
}

/* Subtracts from `node` what rows `from` to `to` of an earlier supernode give its columns. */
static void subtract_update(const Supernodal *blocks, Supernode node, Supernode earlier, Index from,
                            Index to) {
  for (Index i = from; i < earlier.height; i++)
    blocks->places[i - from] = blocks->place_of[earlier.rows[i]];
  subtract_square(
      blocks, (Block){earlier.values + from, earlier.height - from, earlier.width, earlier.height},
      blocks->signs + earlier.first, to - from, (Target){node.values, node.height, blocks->places});
}

static void wait_for_next(Supernodal *blocks, Index s, Index row) {
  const Supernode node = bl_supernode(blocks, s);
  if (row == node.height) return;
  const Index next = blocks->supernode_of[node.rows[row]];
  blocks->next_row[s] = row;
  blocks->next_waiting[s] = blocks->first_waiting[next];
  blocks->first_waiting[next] = s;
}

/* The clock is read only before work that takes far longer than that. */
static bool is_late(const Supernodal *blocks, Index width, Index height) {
  return width * height >= (Index)STRIP * STRIP && bl_poll(blocks->control);
}

static bool take_updates(Supernodal *blocks, Index s) {
  const Supernode node = bl_supernode(blocks, s);
  for (Index d = blocks->first_waiting[s], next; d != NOBODY; d = next) {
    const Supernode earlier = bl_supernode(blocks, d);
    if (is_late(blocks, earlier.width, earlier.height)) return false;
    Index to = blocks->next_row[d];
    while (to < earlier.height && earlier.rows[to] < node.first + node.width) to++;
    subtract_update(blocks, node, earlier, blocks->next_row[d], to);
    next = blocks->next_waiting[d];
    wait_for_next(blocks, d, to);
  }
  return true;
}

/* Columns that begin on the diagonal, by halves. */
static LdlOutcome factor_columns(Supernodal *blocks, Block columns, double *signs) {
  if (columns.columns <= TILE) {
    bl_factor_tile(columns, signs, &blocks->smallest_pivot);
    return blocks->smallest_pivot > 0 ? LDL_DONE : LDL_REFUSED;
  }
  const Index half = (columns.columns / 2 + TILE - 1) / TILE * TILE, stride = columns.stride;
  const Block rest = {columns.at + half * (stride + 1), columns.rows - half, columns.columns - half,
                      stride};
  const LdlOutcome outcome =
      factor_columns(blocks, (Block){columns.at, columns.rows, half, stride}, signs);
  if (outcome != LDL_DONE) return outcome;
  if (is_late(blocks, half, columns.rows)) return LDL_FAILED;
  subtract_square(blocks, (Block){columns.at + half, rest.rows, half, stride}, signs, rest.columns,
                  (Target){rest.at, stride, NULL});
  return factor_columns(blocks, rest, signs + half);
}

LdlOutcome bl_supernodal_factor(Supernodal *blocks, const cholmod_sparse *a,
                                const cholmod_sparse *transpose, double shift,
                                Index most_negative) {
  const Index count = (Index)blocks->analysis->nsuper;
  blocks->smallest_pivot = INFINITY;
  for (Index s = 0; s < count; s++) blocks->first_waiting[s] = NOBODY;
  for (Index s = 0; s < count; s++) {
    const Supernode node = bl_supernode(blocks, s);
    load(blocks, node, a, transpose, shift);
    const LdlOutcome outcome =
        take_updates(blocks, s)
            ? factor_columns(blocks, (Block){node.values, node.height, node.width, node.height},
                             blocks->signs + node.first)
            : LDL_FAILED;
    if (outcome != LDL_DONE) return outcome;
    for (Index j = 0; j < node.width; j++) most_negative -= blocks->signs[node.first + j] < 0;
    if (most_negative < 0) return LDL_REFUSED;
    wait_for_next(blocks, s, node.width);
  }
  return LDL_DONE;
}
