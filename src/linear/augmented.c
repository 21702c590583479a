#include "linear/augmented.h"

#include "base/parameters.h"
#include "linear/assembled.h"

/* A column of one entry, such as a slack's, is eliminated for nothing. */
static int64_t count_shared_columns(const Splitting *splitting) {
  const Index *starts = splitting->s->p, *first = splitting->first_piece;
  int64_t count = 0;
  for (int32_t j = 0; j < splitting->b->entries->columns; j++)
    count += starts[first[j + 1]] - starts[first[j]] > 1;
  return count;
}

/* That of one factorization, and of the solves of one iteration. */
static double work_of_iteration(double work, double entries) {
  return work + 2 * SOLVES_PER_ITERATION * entries;
}

KktSolver *bl_augmented_create(Arena *arena, const Cholesky *rival) {
  const Matrix *b = rival->splitting->b;
  const Suite *suite = rival->ldl.suite;
  if (b->rows->size < 2 * count_shared_columns(rival->splitting)) return NULL;
  KktSolver *kkt = bl_assembled_create(arena, b, suite->control,
                                       (Assembly){.max_memory = suite->max_memory, .threads = 1});
  if (bl_kkt_analyse(kkt) && 2 * work_of_iteration(kkt->facts.work, kkt->facts.entries) <
                                 work_of_iteration(rival->ldl.work, rival->ldl.entries))
    return kkt;
  bl_kkt_release(kkt);
  return NULL;
}

bool bl_augmented_factor(KktSolver *augmented) {
  return bl_kkt_factor(augmented, (KktBlocks){.shift = 1, .is_unrefined = true});
}

static void apply_inverse(void *augmented, Vec in, Vec out) {
  bl_kkt_solve_roughly(augmented, NO_VEC, in, NO_VEC, out);
  bl_scale(out, -1);
}

Operator bl_augmented_inverse(KktSolver *augmented) { return (Operator){apply_inverse, augmented}; }
