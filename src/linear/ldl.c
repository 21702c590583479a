#include "linear/ldl.h"

#include <math.h>

#include "linear/triangular.h"

void bl_ldl_adopt(Ldl *ldl, Arena *arena, Suite *suite, LdlAnalysis *analysis) {
  *ldl = (Ldl){suite, analysis->factor, analysis->entries, analysis->flops, .work = analysis->work};
  analysis->factor = NULL;
  suite->common.grow2 = 0; /* the factor is never updated, so its columns need no spare room */
  bl_suite_suit_threads(suite, ldl->flops / ldl->entries);
  if (!ldl->factor->is_super) return;
  cholmod_l_free_work(&suite->common);
  ldl->scratch = BL_TAKE(arena, double, (int64_t)ldl->factor->n);
  ldl->split = bl_find_subtrees(arena, ldl->factor, suite->control->pool);
}

bool bl_ldl_analyse(Ldl *ldl, Arena *arena, Suite *suite, cholmod_sparse *a, bool is_in_order) {
  const cholmod_common *common = &suite->common;
  cholmod_factor *factor = bl_suite_analyze(suite, a, is_in_order);
  if (!factor) return false;
  bl_ldl_adopt(
      ldl, arena, suite,
      &(LdlAnalysis){factor, common->lnz, common->fl, bl_work_of_factoring(factor, common)});
  return !arena->failed;
}

LdlAnalysis bl_ldl_hand_over(Ldl *ldl) {
  const LdlAnalysis analysis = {ldl->factor, ldl->entries, ldl->flops, ldl->work};
  ldl->factor = NULL;
  return analysis;
}

void bl_ldl_analysis_release(LdlAnalysis *analysis) {
  if (!analysis->factor) return;
  cholmod_common common;
  cholmod_l_start(&common);
  cholmod_l_free_factor(&analysis->factor, &common);
  cholmod_l_finish(&common);
}

void bl_ldl_release(Ldl *ldl) {
  if (ldl->factor) cholmod_l_free_factor(&ldl->factor, &ldl->suite->common);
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

static double pivot_of_column(const cholmod_factor *factor, size_t j) {
  return ((const double *)factor->x)[((const Index *)factor->p)[j]];
}

static LdlOutcome factor_by_columns(Ldl *ldl, cholmod_sparse *a, cholmod_sparse *transpose,
                                    double shift, Index most_negative) {
  cholmod_factor *factor = ldl->factor;
  cholmod_common *common = &ldl->suite->common;
  double beta[2] = {shift, 0};
  if (!cholmod_l_rowfac(a, transpose, beta, 0, factor->n, factor, common) ||
      common->status < CHOLMOD_OK)
    return LDL_FAILED;
  if (factor->minor < factor->n) return LDL_REFUSED;
  for (size_t j = 0; j < factor->n; j++) most_negative -= !(pivot_of_column(factor, j) > 0);
  return most_negative >= 0 ? LDL_DONE : LDL_REFUSED;
}

LdlOutcome bl_ldl_factor(Ldl *ldl, cholmod_sparse *a, cholmod_sparse *transpose, double shift,
                         Index most_negative) {
  if (!ldl->factor->is_super) return factor_by_columns(ldl, a, transpose, shift, most_negative);
  if (!ldl->blocks.values && !bl_supernodal_create(&ldl->blocks, ldl->factor, ldl->suite->control))
    return LDL_FAILED;
  bl_suite_enter(ldl->suite);
  const LdlOutcome outcome = bl_supernodal_factor(&ldl->blocks, a, transpose, shift, most_negative);
  bl_suite_leave(ldl->suite);
  return outcome;
}

/* The nearest row was solved last, so it goes last: the rest of the sum need not wait for it. */
static void solve_by_columns(const cholmod_factor *factor, double *restrict x) {
  const Index *starts = factor->p, *counts = factor->nz, *rows = factor->i;
  const double *values = factor->x;
  for (Index j = 0; j < (Index)factor->n; j++) {
    const double known = x[j];
    for (Index k = starts[j] + 1; k < starts[j] + counts[j]; k++) x[rows[k]] -= values[k] * known;
    x[j] = known / values[starts[j]];
  }
  for (Index j = (Index)factor->n - 1; j >= 0; j--) {
    double sum = x[j];
    for (Index k = starts[j] + counts[j] - 1; k > starts[j]; k--) sum -= values[k] * x[rows[k]];
    x[j] = sum;
  }
}

void bl_ldl_solve(const Ldl *ldl, double *x) {
  if (ldl->factor->is_super)
    bl_solve_by_supernodes(&ldl->blocks, &ldl->split, x, ldl->scratch);
  else
    solve_by_columns(ldl->factor, x);
}

double bl_ldl_smallest_pivot(const Ldl *ldl) {
  if (ldl->factor->is_super) return ldl->blocks.smallest_pivot;
  double smallest = INFINITY;
  for (size_t j = 0; j < ldl->factor->n; j++)
    smallest = fmin(smallest, fabs(pivot_of_column(ldl->factor, j)));
  return smallest;
}
