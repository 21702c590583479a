#include "linear/supernodal.h"

#include <math.h>
#include <string.h>

#include "linear/tiles.h"

enum {
  STRIP = 128, /* columns of one update, which bounds what is computed above the diagonal */
  DEEP = 96,   /* columns of L, from which the BLAS is the faster */
  WIDE = 24,   /* and of the update */
  TURN = 48,   /* columns of a supernode in the trunk, which the parts take in turns */
  NOBODY = -1
};

bool bl_supernodal_create(Supernodal *blocks, const cholmod_factor *analysis, const Subtrees *split,
                          Control *control) {
  const Index size = (Index)analysis->n, count = (Index)analysis->nsuper;
  *blocks = (Supernodal){analysis, .control = control, .split = split};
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
  blocks->workspaces = BL_TAKE(arena, Workspace, bl_pool_parts(split->pool));
  for (int part = 0; part < bl_pool_parts(split->pool) && !arena->failed; part++)
    blocks->workspaces[part] =
        (Workspace){BL_TAKE(arena, int32_t, size), BL_TAKE(arena, int32_t, tallest),
                    .first_waiting = BL_TAKE(arena, Index, count)};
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
static void add_column(const Workspace *space, const cholmod_sparse *a, Index k, double factor,
                       Index least, double *column) {
  const Index *starts = a->p, *rows = a->i;
  const double *values = a->x;
  for (Index p = starts[k]; p < starts[k + 1]; p++)
    if (rows[p] >= least) column[space->place_of[rows[p]]] += factor * values[p];
}

static void load(const Workspace *space, Supernode node, const cholmod_sparse *a,
                 const cholmod_sparse *transpose, double shift) {
  memset(node.values, 0, (size_t)(node.width * node.height) * sizeof *node.values);
  for (Index i = 0; i < node.height; i++) space->place_of[node.rows[i]] = (int32_t)i;
  for (Index j = 0; j < node.width; j++) {
    const Index own = node.first + j;
    double *column = node.values + j * node.height;
    column[j] = shift;
    if (!transpose) {
      add_column(space, a, own, 1, own, column);
      continue;
    }
    const Index *starts = transpose->p, *columns = transpose->i;
    for (Index p = starts[own]; p < starts[own + 1]; p++)
      add_column(space, a, columns[p], ((const double *)transpose->x)[p], own, column);
  }
}

/* As bl_subtract_square, by the BLAS where the blocks are large enough. Not every BLAS may be
 * called from two threads. */
static void subtract_square(const Supernodal *blocks, Block l, const double *signs, Index count,
                            Target target) {
  if (l.columns < DEEP || count < WIDE || blocks->split->pool) {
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

/* One of several threads that work on the same supernode. */
typedef struct {
  int part, parts;
} Turn;

static void subtract_in_turn(const Supernodal *blocks, Block l, const double *signs, Index count,
                             Target target, Turn turn) {
  if (turn.parts == 1) {
    subtract_square(blocks, l, signs, count, target);
    return;
  }
  for (Index from = 0, to = 0; from < count; from = to) {
    const Index group = bl_place_in(target, from) / TURN;
    while (to < count && bl_place_in(target, to) < (group + 1) * TURN) to++;
    if (group % turn.parts != turn.part) continue;
    bl_subtract_square((Block){l.at + from, l.rows - from, l.columns, l.stride}, signs, to - from,
                       target.places
                           ? (Target){target.at, target.stride, target.places + from}
                           : (Target){target.at + from * (target.stride + 1), target.stride, NULL});
  }
}

/* The clock is read only before work that takes far longer than that. */
static bool is_late(const Supernodal *blocks, Index width, Index height) {
  return width * height >= (Index)STRIP * STRIP && bl_clock() > blocks->control->deadline;
}

/* One supernode's factorization, by the owner of its subtree or by all parts. */
typedef struct {
  const Supernodal *blocks;
  Workspace *space;
  Index s;
  ThreadPool *pool; /* NULL for the first */
} Job;

/* Where the rows of an earlier supernode end that are columns of this one. */
static Index end_of_update(const Supernodal *blocks, Supernode node, Index d) {
  const Supernode earlier = bl_supernode(blocks, d);
  Index to = blocks->next_row[d];
  while (to < earlier.height && earlier.rows[to] < node.first + node.width) to++;
  return to;
}

static void wait_for_next(const Job *job, Index s, Index row) {
  const Supernodal *blocks = job->blocks;
  const Supernode node = bl_supernode(blocks, s);
  if (row == node.height) return;
  const Index next = blocks->supernode_of[node.rows[row]];
  blocks->next_row[s] = row;
  blocks->next_waiting[s] = job->space->first_waiting[next];
  job->space->first_waiting[next] = s;
}

/* A supernode in the trunk waits on those of all parts. Its job has the first workspace. */
static void take_updates(void *context, int part) {
  const Job *job = context;
  const Supernodal *blocks = job->blocks;
  const Supernode node = bl_supernode(blocks, job->s);
  const Turn turn = {part, bl_pool_parts(job->pool)};
  int32_t *places = job->space[part].places;
  for (int list = 0; list < turn.parts; list++)
    for (Index d = job->space[list].first_waiting[job->s]; d != NOBODY;
         d = blocks->next_waiting[d]) {
      const Supernode earlier = bl_supernode(blocks, d);
      const Index from = blocks->next_row[d];
      if (is_late(blocks, earlier.width, earlier.height)) {
        job->space[part].outcome = LDL_FAILED;
        return;
      }
      for (Index i = from; i < earlier.height; i++)
        places[i - from] = job->space->place_of[earlier.rows[i]];
      subtract_in_turn(
          blocks,
          (Block){earlier.values + from, earlier.height - from, earlier.width, earlier.height},
          blocks->signs + earlier.first, end_of_update(blocks, node, d) - from,
          (Target){node.values, node.height, places}, turn);
    }
}

static void pass_updates_on(const Job *job) {
  const Supernodal *blocks = job->blocks;
  const Supernode node = bl_supernode(blocks, job->s);
  for (int list = 0; list < bl_pool_parts(job->pool); list++)
    for (Index d = job->space[list].first_waiting[job->s], next; d != NOBODY; d = next) {
      next = blocks->next_waiting[d];
      wait_for_next(job, d, end_of_update(blocks, node, d));
    }
  wait_for_next(job, job->s, node.width);
}

/* What the first half of some columns gives the second. */
typedef struct {
  const Job *job;
  Block done, rest;
  const double *signs;
  int parts;
} Halves;

static void update_second_half(void *context, int part) {
  const Halves *halves = context;
  subtract_in_turn(halves->job->blocks, halves->done, halves->signs, halves->rest.columns,
                   (Target){halves->rest.at, halves->rest.stride, NULL},
                   (Turn){part, halves->parts});
}

/* Columns that begin on the diagonal, by halves. */
static LdlOutcome factor_columns(const Job *job, Block columns, double *signs) {
  if (columns.columns <= TILE) {
    bl_factor_tile(columns, signs, &job->space->smallest_pivot);
    return job->space->smallest_pivot > 0 ? LDL_DONE : LDL_REFUSED;
  }
  const Index half = (columns.columns / 2 + TILE - 1) / TILE * TILE, stride = columns.stride;
  const Block rest = {columns.at + half * (stride + 1), columns.rows - half, columns.columns - half,
                      stride};
  const LdlOutcome outcome =
      factor_columns(job, (Block){columns.at, columns.rows, half, stride}, signs);
  if (outcome != LDL_DONE) return outcome;
  if (is_late(job->blocks, half, columns.rows)) return LDL_FAILED;
  ThreadPool *pool = rest.columns > TURN ? job->pool : NULL;
  bl_pool_run(
      pool, update_second_half,
      &(Halves){
          job, {columns.at + half, rest.rows, half, stride}, rest, signs, bl_pool_parts(pool)});
  return factor_columns(job, rest, signs + half);
}

typedef struct {
  const Supernodal *blocks;
  const cholmod_sparse *a, *transpose;
  double shift;
  Index most_negative;
} Factorization;

static LdlOutcome factor_supernode(const Factorization *all, Job *job) {
  const Supernode node = bl_supernode(all->blocks, job->s);
  double *signs = all->blocks->signs + node.first;
  load(job->space, node, all->a, all->transpose, all->shift);
  bl_pool_run(job->pool, take_updates, job);
  for (int part = 0; part < bl_pool_parts(job->pool); part++)
    if (job->space[part].outcome != LDL_DONE) return LDL_FAILED;
  const LdlOutcome outcome =
      factor_columns(job, (Block){node.values, node.height, node.width, node.height}, signs);
  if (outcome != LDL_DONE) return outcome;
  for (Index j = 0; j < node.width; j++) job->space->negative_pivots += signs[j] < 0;
  pass_updates_on(job);
  return job->space->negative_pivots > all->most_negative ? LDL_REFUSED : LDL_DONE;
}

static void factor_owned(void *context, int owner) {
  const Factorization *all = context;
  const Supernodal *blocks = all->blocks;
  Job job = {blocks, &blocks->workspaces[owner == TRUNK ? 0 : owner], 0,
             owner == TRUNK ? blocks->split->pool : NULL};
  for (; job.s < (Index)blocks->analysis->nsuper && job.space->outcome == LDL_DONE; job.s++)
    if (bl_owner_of(blocks->split, job.s) == owner)
      job.space->outcome = factor_supernode(all, &job);
}

LdlOutcome bl_supernodal_factor(Supernodal *blocks, const cholmod_sparse *a,
                                const cholmod_sparse *transpose, double shift,
                                Index most_negative) {
  Factorization all = {blocks, a, transpose, shift, most_negative};
  ThreadPool *pool = blocks->split->pool;
  Workspace *first = blocks->workspaces, *end = first + bl_pool_parts(pool);
  for (Workspace *space = first; space < end; space++) {
    *space = (Workspace){space->place_of, space->places, space->first_waiting, INFINITY,
                         .outcome = LDL_DONE};
    for (size_t s = 0; s < blocks->analysis->nsuper; s++) space->first_waiting[s] = NOBODY;
  }
  if (pool) bl_pool_run(pool, factor_owned, &all);
  for (const Workspace *space = first + 1; space < end; space++) {
    first->smallest_pivot = fmin(first->smallest_pivot, space->smallest_pivot);
    first->negative_pivots += space->negative_pivots;
    if (space->outcome > first->outcome) first->outcome = space->outcome;
  }
  factor_owned(&all, TRUNK);
  blocks->smallest_pivot = first->smallest_pivot;
  if (first->outcome == LDL_FAILED) bl_poll(blocks->control);
  return first->outcome == LDL_DONE && first->negative_pivots > most_negative ? LDL_REFUSED
                                                                              : first->outcome;
}
