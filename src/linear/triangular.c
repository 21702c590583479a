#ifndef __clang__
#pragma GCC optimize("fp-contract=fast") /* which is clang's default */
#endif
#include "linear/triangular.h"

#include "base/vectorized.h"

/* Columns go through four at a time, so that x is read and written a quarter as often. */
enum { PANEL = 4 };

enum { LINE = 8, LEAD = 512 }; /* entries in a line of the cache, and read while one arrives */

/* The processor does not foresee four short columns that are read side by side. This is how far on
 * the same rows of a later panel are, in time to be fetched. */
static Index lead(Supernode node) {
  const Index panel = PANEL * node.height;
  return panel * (1 + LEAD / panel);
}

/* The address may be outside the factor, where no pointer may go. */
static void fetch_panel(const double *entry, Index height, Index offset) {
  for (int k = 0; k < PANEL; k++) {
    const uintptr_t address = (uintptr_t)entry + (uintptr_t)(k * height + offset) * sizeof *entry;
    __builtin_prefetch((const void *)address); /* NOLINT(performance-no-int-to-ptr) */
  }
}

static void forward(Supernode node, double *restrict x) {
  const Index ahead = lead(node);
  for (Index j = 0; j < node.width; j += PANEL) {
    const bool whole = j + PANEL <= node.width;
    const Index end = whole ? j + PANEL : node.height;
    for (Index k = j; k < j + PANEL && k < node.width; k++) {
      const double *column = node.values + k * node.height, known = x[k] *= column[k];
#pragma omp simd
      for (Index i = k + 1; i < end; i++) x[i] -= column[i] * known;
    }
    if (!whole) return;
    const double *a = node.values + j * node.height, *b = a + node.height, *c = b + node.height;
    const double *d = c + node.height, xa = x[j], xb = x[j + 1], xc = x[j + 2], xd = x[j + 3];
    Index i = end;
    for (; i + LINE <= node.height; i += LINE) {
      fetch_panel(a + i, node.height, ahead);
#pragma omp simd
      for (Index k = i; k < i + LINE; k++)
        x[k] -= (a[k] * xa + b[k] * xb) + (c[k] * xc + d[k] * xd);
    }
    fetch_panel(a + i, node.height, ahead);
    for (; i < node.height; i++) x[i] -= (a[i] * xa + b[i] * xb) + (c[i] * xc + d[i] * xd);
  }
}

static void subtract_panel(Supernode node, Index j, double *restrict x) {
  const double *a = node.values + j * node.height;
  const Index ahead = -lead(node);
  Quad sums[PANEL] = {{0}};
  Index i = j + PANEL;
  for (; i + 4 <= node.height; i += 4) {
    if (i & 4) fetch_panel(a + i, node.height, ahead);
    for (int k = 0; k < PANEL; k++)
      sums[k] += *(const Quad *)(a + k * node.height + i) * *(const Quad *)(x + i);
  }
  fetch_panel(a + i, node.height, ahead);
  double totals[PANEL];
  for (int k = 0; k < PANEL; k++) totals[k] = (sums[k][0] + sums[k][2]) + (sums[k][1] + sums[k][3]);
  for (; i < node.height; i++)
    for (int k = 0; k < PANEL; k++) totals[k] += a[k * node.height + i] * x[i];
  for (int k = 0; k < PANEL; k++) x[j + k] -= totals[k];
}

static void backward(Supernode node, double *restrict x) {
  for (Index j = (node.width - 1) / PANEL * PANEL; j >= 0; j -= PANEL) {
    const bool whole = j + PANEL <= node.width;
    const Index end = whole ? j + PANEL : node.height;
    if (whole) subtract_panel(node, j, x);
    for (Index k = (whole ? j + PANEL : node.width) - 1; k >= j; k--) {
      const double *column = node.values + k * node.height;
      double sum = x[k];
      for (Index i = k + 1; i < end; i++) sum -= column[i] * x[i];
      x[k] = sum * column[k];
    }
  }
}

/* For a supernode of a few columns, gathering its rows would be most of the work. */
static void forward_in_place(Supernode node, const double *signs, double *restrict x) {
  for (Index j = 0; j < node.width; j++) {
    const double *column = node.values + j * node.height, known = x[node.first + j] * column[j];
    for (Index i = j + 1; i < node.height; i++) x[node.rows[i]] -= column[i] * known;
    x[node.first + j] = known * signs[node.first + j];
  }
}

static void backward_in_place(Supernode node, double *restrict x) {
  for (Index j = node.width - 1; j >= 0; j--) {
    const double *column = node.values + j * node.height;
    double sum = x[node.first + j];
    for (Index i = node.height - 1; i > j; i--) sum -= column[i] * x[node.rows[i]];
    x[node.first + j] = sum * column[j];
  }
}

typedef struct {
  const Supernodal *blocks;
  const Subtrees *split;
  double *x;
} Solve;

static Index count_of(const Solve *solve) { return (Index)solve->blocks->analysis->nsuper; }

static double *space_of(const Solve *solve, int part, int which) {
  return solve->split->spaces + (size_t)(2 * part + which) * solve->blocks->analysis->n;
}

/* What a sweep meets first of its next block, at the near or the far end. */
static void fetch_block(Supernode node, bool far_end) {
  const Index entries = node.width * node.height, count = entries < LEAD ? entries : LEAD;
  const double *values = node.values + (far_end ? entries - count : 0);
  for (Index k = 0; k < node.height && k < LEAD; k += LINE) __builtin_prefetch(node.rows + k);
  for (Index k = 0; k < count; k += LINE) __builtin_prefetch(values + k);
}

/* A part keeps what it has for the trunk's rows in `owed`. */
static void go_forward(const Solve *solve, int owner, double *gathered, double *owed) {
  for (Index s = 0; s < count_of(solve); s++) {
    if (bl_owner_of(solve->split, s) != owner) continue;
    const Supernode node = bl_supernode(solve->blocks, s);
    if (node.width < PANEL && !owed) {
      forward_in_place(node, solve->blocks->signs, solve->x);
      continue;
    }
    if (s + 1 < count_of(solve)) fetch_block(bl_supernode(solve->blocks, s + 1), false);
    Index own = node.height;
    while (owed && node.rows[own - 1] >= solve->split->limits[s]) own--;
    for (Index i = 0; i < own; i++) gathered[i] = solve->x[node.rows[i]];
    for (Index i = own; i < node.height; i++) gathered[i] = owed[node.rows[i]];
    forward(node, gathered);
    for (Index j = 0; j < node.width; j++) gathered[j] *= solve->blocks->signs[node.first + j];
    for (Index i = 0; i < own; i++) solve->x[node.rows[i]] = gathered[i];
    for (Index i = own; i < node.height; i++) owed[node.rows[i]] = gathered[i];
  }
}

static void go_backward(const Solve *solve, int owner, double *gathered) {
  for (Index s = count_of(solve); s-- > 0;) {
    if (bl_owner_of(solve->split, s) != owner) continue;
    const Supernode node = bl_supernode(solve->blocks, s);
    if (node.width < PANEL) {
      backward_in_place(node, solve->x);
      continue;
    }
    if (s > 0) fetch_block(bl_supernode(solve->blocks, s - 1), true);
    for (Index i = 0; i < node.height; i++) gathered[i] = solve->x[node.rows[i]];
    backward(node, gathered);
    for (Index j = 0; j < node.width; j++) solve->x[node.first + j] = gathered[j];
  }
}

BL_VECTORIZED(static void sweep_forward, go_forward,
              (const Solve *solve, int owner, double *gathered, double *owed),
              (solve, owner, gathered, owed))
BL_VECTORIZED(static void sweep_backward, go_backward,
              (const Solve *solve, int owner, double *gathered), (solve, owner, gathered))

static void part_forward(void *solve, int part) {
  sweep_forward(solve, part, space_of(solve, part, 0), space_of(solve, part, 1));
}

static void part_backward(void *solve, int part) {
  sweep_backward(solve, part, space_of(solve, part, 0));
}

static void settle_with_trunk(const Solve *solve) {
  const Index *first = solve->blocks->analysis->super;
  for (int part = 0; part < bl_pool_parts(solve->split->pool); part++) {
    double *owed = space_of(solve, part, 1);
    for (Index s = 0; s < count_of(solve); s++)
      for (Index j = first[s]; bl_owner_of(solve->split, s) == TRUNK && j < first[s + 1]; j++) {
        solve->x[j] += owed[j];
        owed[j] = 0;
      }
  }
}

/* NOLINTNEXTLINE(readability-non-const-parameter): written through the Solve */
void bl_solve_by_supernodes(const Supernodal *blocks, const Subtrees *split, double *x,
                            double *scratch) {
  Solve solve = {blocks, split, x};
  if (split->pool) {
    bl_pool_run(split->pool, part_forward, &solve);
    settle_with_trunk(&solve);
  }
  sweep_forward(&solve, TRUNK, scratch, NULL);
  sweep_backward(&solve, TRUNK, scratch);
  if (split->pool) bl_pool_run(split->pool, part_backward, &solve);
}
