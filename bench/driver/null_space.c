#include "driver/null_space.h"

#include <SuiteSparseQR_C.h>
#include <math.h>
#include <stdlib.h>

/* Directions of the Jacobian this much weaker than its longest row count as absent. */
static const double RANK_TOLERANCE = 1e-8;

void project_on_null_space(const Problem *problem, const Pattern *pattern, double *values,
                           double *g) {
  const size_t n = (size_t)problem->n, m = (size_t)problem->m, count = (size_t)pattern->count;
  double *row_squares = new_vector(problem->m);
  for (size_t k = 0; k < count; k++) row_squares[pattern->rows[k]] += values[k] * values[k];
  double longest = 0;
  for (size_t i = 0; i < m; i++) longest = fmax(longest, row_squares[i]);
  const double tolerance = RANK_TOLERANCE * sqrt(longest);
  free(row_squares);

  cholmod_common common;
  cholmod_l_start(&common);
  cholmod_triplet entries = {.nrow = n,
                             .ncol = m,
                             .nzmax = count,
                             .nnz = count,
                             .i = pattern->columns,
                             .j = pattern->rows,
                             .x = values,
                             .itype = CHOLMOD_LONG,
                             .xtype = CHOLMOD_REAL};
  cholmod_dense right = {.nrow = n, .ncol = 1, .nzmax = n, .d = n, .x = g, .xtype = CHOLMOD_REAL};
  cholmod_sparse *transpose = cholmod_l_triplet_to_sparse(&entries, 0, &common);
  cholmod_dense *y =
      SuiteSparseQR_C_backslash(SPQR_ORDERING_DEFAULT, tolerance, transpose, &right, &common);
  if (!y) quit("cannot factor the Jacobian to check the answer");
  cholmod_l_sdmult(transpose, 0, (double[]){-1, 0}, (double[]){1, 0}, y, &right, &common);
  cholmod_l_free_dense(&y, &common);
  cholmod_l_free_sparse(&transpose, &common);
  cholmod_l_finish(&common);
}
