/* Sparse L D L' with no pivoting, on CHOLMOD's analysis: by columns, or by supernodes where the
 * blocks are large enough for the BLAS. */
#ifndef BALLAST_LINEAR_LDL_H
#define BALLAST_LINEAR_LDL_H

#include "linear/columns.h"
#include "linear/subtrees.h"

typedef struct {
  Suite *suite;
  cholmod_factor *factor;
  double entries, flops, work; /* as the analysis predicts them; the work is as in kkt.h */
  Columns columns;
  Supernodal blocks;
  Subtrees split;
  double *scratch;
} Ldl;

/* What outlasts a solve. A factor by columns keeps its room for the entries too. */
typedef struct {
  cholmod_factor *factor;
  double entries, flops, work;
  Columns columns;
} LdlAnalysis;

/* For a symmetric A, or for A A' if it has no stype. False if memory is short. */
bool bl_ldl_analyse(Ldl *ldl, Arena *arena, Suite *suite, cholmod_sparse *a, bool is_in_order);
/* Each of these moves the factor to a new owner. Check the arena after the second. */
LdlAnalysis bl_ldl_hand_over(Ldl *ldl);
void bl_ldl_adopt(Ldl *ldl, Arena *arena, Suite *suite, LdlAnalysis *analysis);
/* These take a zeroed one. */
void bl_ldl_analysis_release(LdlAnalysis *analysis);
void bl_ldl_release(Ldl *ldl);
/* The row that each step eliminates. The caller puts the matrix in that order, which spares each
 * factorization a permuted copy, and then makes the next call. */
static inline const Index *bl_ldl_order(const Ldl *ldl) { return ldl->factor->Perm; }
void bl_ldl_forget_order(Ldl *ldl);
double bl_ldl_bytes(const Ldl *ldl);

/* Factors A + shift I from the lower triangle for supernodes, and otherwise the upper one; or,
 * given the transpose, A A' + shift I. It refuses a pivot of 0, and more negative ones than this.
 */
LdlOutcome bl_ldl_factor(Ldl *ldl, cholmod_sparse *a, cholmod_sparse *transpose, double shift,
                         Index most_negative);
/* In place, and in the factor's order. */
void bl_ldl_solve(const Ldl *ldl, double *x);
/* In absolute value. */
double bl_ldl_smallest_pivot(const Ldl *ldl);

#endif
