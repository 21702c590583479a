#include "linear/subtrees.h"

#include <math.h>

#include "base/parameters.h"

typedef struct {
  Index count;
  Index *parents;      /* -1 for a root; always later than the child */
  double *own, *below; /* the entries of each supernode, and of its whole subtree */
} Tree;

static void build_tree(Tree *tree, const cholmod_factor *factor, Index *supernode_of) {
  const Index *first = factor->super, *pattern = factor->pi, *rows = factor->s;
  for (Index s = 0; s < tree->count; s++)
    for (Index j = first[s]; j < first[s + 1]; j++) supernode_of[j] = s;
  for (Index s = 0; s < tree->count; s++) {
    const Index width = first[s + 1] - first[s], height = pattern[s + 1] - pattern[s];
    tree->parents[s] = height > width ? supernode_of[rows[pattern[s] + width]] : -1;
    tree->own[s] = (double)width * ((double)height - 0.5 * (double)width);
    tree->below[s] += tree->own[s];
    if (tree->parents[s] >= 0) tree->below[tree->parents[s]] += tree->below[s];
  }
}

/* Deals out the subtrees of at most `largest` entries, each to the part that has least so far.
 * Returns the entries that a solve then takes one after another. */
static double deal(const Tree *tree, const cholmod_factor *factor, double largest,
                   Subtrees *split) {
  const int parts = bl_pool_parts(split->pool);
  double loads[MOST_THREADS] = {0}, trunk = 0, heaviest = 0;
  for (Index s = tree->count - 1; s >= 0; s--) {
    const Index parent = tree->parents[s];
    if (tree->below[s] > largest) {
      split->owners[s] = TRUNK;
      trunk += tree->own[s];
    } else if (parent >= 0 && split->owners[parent] != TRUNK) {
      split->owners[s] = split->owners[parent];
      split->limits[s] = split->limits[parent];
    } else {
      int lightest = 0;
      for (int part = 1; part < parts; part++)
        if (loads[part] < loads[lightest]) lightest = part;
      split->owners[s] = lightest;
      split->limits[s] = ((const Index *)factor->super)[s + 1];
      heaviest = fmax(heaviest, loads[lightest] += tree->below[s]);
    }
  }
  return trunk + heaviest;
}

/* Smaller subtrees balance better, and leave a longer trunk. */
static bool deal_best(const Tree *tree, const cholmod_factor *factor, Subtrees *split) {
  const double all = deal(tree, factor, 0, split);
  double best = 0, least = all, largest = all;
  for (int trial = 0; trial < SUBTREE_TRIALS; trial++) {
    const double cost = deal(tree, factor, largest, split);
    if (cost < least) best = largest;
    least = fmin(least, cost);
    largest *= SUBTREE_SHRINK;
  }
  return deal(tree, factor, best, split) < SUBTREE_GAIN * all;
}

Subtrees bl_find_subtrees(Arena *arena, const cholmod_factor *factor, ThreadPool *pool) {
  if (!pool) return (Subtrees){0};
  const Index size = (Index)factor->n, count = (Index)factor->nsuper;
  Subtrees split = {pool, BL_TAKE(arena, int, count), BL_TAKE(arena, Index, count),
                    BL_TAKE(arena, double, 2 * size * bl_pool_parts(pool))};
  Arena scratch = {0};
  Tree tree = {count, BL_TAKE(&scratch, Index, count), BL_TAKE(&scratch, double, count),
               BL_TAKE(&scratch, double, count)};
  Index *supernode_of = BL_TAKE(&scratch, Index, size);
  arena->failed |= scratch.failed;
  if (!arena->failed) build_tree(&tree, factor, supernode_of);
  const bool pays = !arena->failed && deal_best(&tree, factor, &split);
  bl_arena_release(&scratch);
  return pays ? split : (Subtrees){0};
}
