#include "linear/ldl.h"

#include "linear/triangular.h"

void bl_ldl_adopt(Ldl *ldl, Arena *arena, Suite *suite, LdlAnalysis *analysis) {
  *ldl = (Ldl){suite,           analysis->factor, analysis->entries,
               analysis->flops, analysis->work,   .columns = analysis->columns};
  *analysis = (LdlAnalysis){0};
  bl_suite_suit_threads(suite, ldl->flops / ldl->entries);
  cholmod_l_free_work(&suite->common);
  if (!ldl->factor->is_super) return;
  ldl->scratch = BL_TAKE(arena, double, (int64_t)ldl->factor->n);
  ldl->split = bl_find_subtrees(arena, ldl->factor, suite->control->pool);
}

bool bl_ldl_analyse(Ldl *ldl, Arena *arena, Suite *suite, cholmod_sparse *a, bool is_in_order) {
  const cholmod_common *common = &suite->common;
  cholmod_factor *factor = bl_suite_analyze(suite, a, is_in_order);
  if (!factor) return false;
  bl_ldl_adopt(ldl, arena, suite,
               &(LdlAnalysis){factor, common->lnz, common->fl,
                              .work = bl_work_of_factoring(factor, common)});
  return !arena->failed;
}

LdlAnalysis bl_ldl_hand_over(Ldl *ldl) {
  const LdlAnalysis analysis = {ldl->factor, ldl->entries, ldl->flops, ldl->work, ldl->columns};
  ldl->factor = NULL;
  ldl->columns = (Columns){0};
  return analysis;
}

void bl_ldl_analysis_release(LdlAnalysis *analysis) {
  bl_columns_release(&analysis->columns);
  if (!analysis->factor) return;
  cholmod_common common;
  cholmod_l_start(&common);
  cholmod_l_free_factor(&analysis->factor, &common);
  cholmod_l_finish(&common);
}

void bl_ldl_release(Ldl *ldl) {
  if (ldl->factor) cholmod_l_free_factor(&ldl->factor, &ldl->suite->common);
  bl_columns_release(&ldl->columns);
  bl_supernodal_release(&ldl->blocks);
}

void bl_ldl_forget_order(Ldl *ldl) {
  for (size_t k = 0; k < ldl->factor->n; k++) ((Index *)ldl->factor->Perm)[k] = (Index)k;
  ldl->factor->ordering = CHOLMOD_NATURAL;
}

double bl_ldl_bytes(const Ldl *ldl) {
  const cholmod_factor *factor = ldl->factor;
  return factor->is_super ? 8 * (double)(factor->xsize + factor->ssize + factor->maxcsize)
                          : 16 * ldl->entries;
}

static LdlOutcome factor_by_columns(Ldl *ldl, cholmod_sparse *a, cholmod_sparse *transpose,
                                    double shift, Index most_negative) {
  const TriangleRows triangle = transpose ? (TriangleRows){transpose, a} : (TriangleRows){a, NULL};
  if (!ldl->columns.values && !bl_columns_create(&ldl->columns, triangle, ldl->factor))
    return LDL_FAILED;
  return bl_columns_factor(&ldl->columns, triangle, shift, most_negative);
}

LdlOutcome bl_ldl_factor(Ldl *ldl, cholmod_sparse *a, cholmod_sparse *transpose, double shift,
                         Index most_negative) {
  if (!ldl->factor->is_super) return factor_by_columns(ldl, a, transpose, shift, most_negative);
  if (!ldl->blocks.values &&
      !bl_supernodal_create(&ldl->blocks, ldl->factor, &ldl->split, ldl->suite->control))
    return LDL_FAILED;
  bl_suite_enter(ldl->suite);
  const LdlOutcome outcome = bl_supernodal_factor(&ldl->blocks, a, transpose, shift, most_negative);
  bl_suite_leave(ldl->suite);
  return outcome;
}

void bl_ldl_solve(const Ldl *ldl, double *x) {
  if (ldl->factor->is_super)
    bl_solve_by_supernodes(&ldl->blocks, &ldl->split, x, ldl->scratch);
  else
    bl_columns_solve(&ldl->columns, x);
}

double bl_ldl_smallest_pivot(const Ldl *ldl) {
  return ldl->factor->is_super ? ldl->blocks.smallest_pivot : ldl->columns.smallest_pivot;
}
