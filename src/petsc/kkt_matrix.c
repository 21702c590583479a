#include "petsc/kkt_matrix.h"

#include <math.h>

#include "base/parameters.h"
#include "petsc/arrays.h"

static MPI_Comm comm_of(const KktMatrix *kkt) { return kkt->hessian->jacobian->guard->comm; }

/* Other types may give a row's columns in any order. */
static PetscErrorCode is_readable(Mat matrix, bool *readable) {
  PetscBool known, has_rows;
  PetscFunctionBegin;
  PetscCall(PetscObjectBaseTypeCompareAny((PetscObject)matrix, &known, MATSEQAIJ, MATMPIAIJ,
                                          MATSEQBAIJ, MATMPIBAIJ, MATSEQSBAIJ, MATMPISBAIJ,
                                          MATSEQDENSE, MATMPIDENSE, ""));
  PetscCall(MatHasOperation(matrix, MATOP_GET_ROW, &has_rows));
  *readable = known && has_rows;
  PetscFunctionReturn(0);
}

PetscErrorCode bl_kkt_matrix_is_possible(const ProgramHessian *hessian, bool *possible) {
  PetscFunctionBegin;
  PetscCall(bl_rows_available(hessian->jacobian, false, possible));
  if (*possible && hessian->squares && hessian->matrix)
    PetscCall(bl_has_rows(hessian->squares->tao->ls_jac, possible));
  else if (*possible && hessian->matrix)
    PetscCall(is_readable(hessian->matrix, possible));
  PetscFunctionReturn(0);
}

static PetscErrorCode destroy_pattern(KktMatrix *kkt) {
  PetscFunctionBegin;
  PetscCall(MatDestroy(&kkt->matrix));
  PetscCall(VecDestroy(&kkt->in));
  PetscCall(VecDestroy(&kkt->out));
  PetscCall(PetscSFDestroy(&kkt->columns));
  PetscCall(PetscFree5(kkt->rows, kkt->fetched, kkt->values, kkt->sizes, kkt->guards));
  PetscFunctionReturn(0);
}

PetscErrorCode bl_kkt_matrix_destroy(KktMatrix *kkt) {
  PetscFunctionBegin;
  PetscCall(destroy_pattern(kkt));
  PetscCall(bl_rows_destroy(&kkt->curvature));
  PetscCall(bl_rows_destroy(&kkt->gradients));
  PetscFunctionReturn(0);
}

/* Adds this rank's stored entries. */
static PetscErrorCode count_entries(Mat matrix, double *count) {
  PetscBool assembled = PETSC_FALSE;
  MatInfo info;
  PetscFunctionBegin;
  if (matrix) PetscCall(MatAssembled(matrix, &assembled));
  if (!assembled) PetscFunctionReturn(0);
  PetscCall(MatGetInfo(matrix, MAT_LOCAL, &info));
  *count += info.nz_used;
  PetscFunctionReturn(0);
}

/* Each row of a residual's Jacobian fills a block of J'WJ. */
static PetscErrorCode count_squares(Mat jacobian, Census *census) {
  PetscInt first = 0, end = 0, length;
  PetscFunctionBegin;
  if (jacobian) PetscCall(MatGetOwnershipRange(jacobian, &first, &end));
  for (PetscInt i = first; i < end; i++) {
    PetscCall(MatGetRow(jacobian, i, &length, NULL, NULL));
    census->terms += (double)length;
    census->flops += 2 * (double)length * (double)length;
    census->clique = fmax(census->clique, (double)length);
    PetscCall(MatRestoreRow(jacobian, i, &length, NULL, NULL));
  }
  PetscFunctionReturn(0);
}

static PetscErrorCode count_own(const KktMatrix *kkt, Census *census, double *curvature) {
  const ProgramHessian *hessian = kkt->hessian;
  const Matrix *b = kkt->b;
  PetscFunctionBegin;
  census->terms = (double)(b->columns->size + b->rows->size);
  if (b->entries) census->terms += (double)bl_sparse_count(b->entries);
  for (int k = 0; k < KINDS && !b->entries; k++)
    if (hessian->jacobian->blocks[k].values)
      PetscCall(count_entries(hessian->jacobian->blocks[k].matrix, &census->terms));
  PetscCall(hessian->squares ? count_squares(hessian->squares->kept, census)
                             : count_entries(hessian->matrix, curvature));
  PetscFunctionReturn(0);
}

PetscErrorCode bl_kkt_matrix_count(const KktMatrix *kkt, Census *census) {
  const Communicator *comm = kkt->b->columns->comm;
  const double n = (double)kkt->layout->x_space.total;
  double curvature = 0;
  Census own = {0};
  PetscFunctionBegin;
  PetscCall(bl_guard_agree(kkt->hessian->jacobian->guard, count_own(kkt, &own, &curvature)));
  double sums[] = {own.terms, own.flops, curvature};
  bl_global_reduce(comm, REDUCE_SUM, sums, 3);
  *census = (Census){sums[0] + sums[2] / 2, sums[1],
                     bl_global_max(comm, sums[2] >= n * n ? n : own.clique)};
  PetscFunctionReturn(0);
}

/* Takes the terms one by one. Each array may be NULL. */
typedef struct {
  PetscInt count, *rows, *columns;
  double *values;
} Listing;

static void list(Listing *listing, int64_t row, int64_t column, double value) {
  if (listing->rows) listing->rows[listing->count] = (PetscInt)row;
  if (listing->columns) listing->columns[listing->count] = (PetscInt)column;
  if (listing->values) listing->values[listing->count] = value;
  listing->count++;
}

/* Half of W, by the program's own columns. */
static void list_curvature(const KktMatrix *kkt, PetscInt first, Listing *listing) {
  const Rows *rows = &kkt->curvature;
  for (PetscInt i = 0; rows->starts && i < kkt->hessian->jacobian->n; i++)
    for (PetscInt k = rows->starts[i]; k < rows->starts[i + 1]; k++)
      if (rows->columns[k] >= first + i)
        list(listing, i, rows->columns[k],
             (rows->columns[k] == first + i ? 0.5 : 1) * kkt->hessian->weight * rows->values[k]);
}

/* B before its columns are scaled, unless it has entries of its own: on one rank the program's
 * matrices may be those of a point that was turned down. Column j of this rank is listed as -1 - j,
 * where it is not one of the program's. */
static void list_gradients(const KktMatrix *kkt, Listing *listing) {
  const Layout *layout = kkt->layout;
  const Sparse *entries = kkt->b->entries;
  const Rows *rows = &kkt->gradients;
  for (int64_t i = 0; i < kkt->b->rows->size; i++) {
    const int64_t row = layout->z_space.size + i;
    if (entries) {
      for (int64_t k = entries->starts[i]; k < entries->starts[i + 1]; k++)
        list(listing, row, -1 - entries->indices[k], listing->values ? entries->values[k] : 0);
      continue;
    }
    const double weight = layout->constraint_weights.at[i];
    for (PetscInt k = rows->starts[i]; k < rows->starts[i + 1]; k++)
      list(listing, row, rows->columns[k], weight * rows->values[k]);
    if (layout->slack[i] >= 0) list(listing, row, -1 - layout->slack[i], -weight);
  }
}

static PetscErrorCode list_terms(KktMatrix *kkt, Listing listing) {
  PetscInt first;
  PetscFunctionBegin;
  PetscCall(VecGetOwnershipRange(kkt->hessian->jacobian->point, &first, NULL));
  list_curvature(kkt, first, &listing);
  kkt->curvature_terms = listing.count;
  list_gradients(kkt, &listing);
  kkt->terms = listing.count;
  PetscFunctionReturn(0);
}

/* In the matrix's numbering, and in the order of `values`. */
static PetscErrorCode find_places(KktMatrix *kkt, PetscLayout whole, PetscInt *rows,
                                  PetscInt *columns) {
  const PetscInt *firsts, size = kkt->size, terms = kkt->terms;
  PetscLayout variables;
  PetscInt first;
  PetscFunctionBegin;
  PetscCall(VecGetLayout(kkt->hessian->jacobian->point, &variables));
  PetscCall(PetscLayoutGetRanges(whole, &firsts));
  PetscCall(PetscLayoutGetRange(whole, &first, NULL));
  PetscCall(list_terms(kkt, (Listing){.rows = kkt->rows, .columns = columns + size}));
  for (PetscInt k = 0; k < size; k++) rows[k] = columns[k] = first + k;
  for (PetscInt k = size; k < size + terms; k++) {
    PetscMPIInt owner = kkt->b->columns->comm->rank;
    PetscInt place = -1 - columns[k];
    if (place < 0) PetscCall(PetscLayoutFindOwnerIndex(variables, columns[k], &owner, &place));
    columns[k + terms] = rows[k] = first + kkt->rows[k - size];
    rows[k + terms] = columns[k] = firsts[owner] + place;
  }
  PetscFunctionReturn(0);
}

/* The values are 1 for the analysis, which should not depend on them. */
static PetscErrorCode set_pattern(KktMatrix *kkt, PetscInt *rows, PetscInt *columns) {
  const PetscCount count = kkt->size + 2 * (PetscCount)kkt->terms;
  PetscLayout whole;
  PetscFunctionBegin;
  PetscCall(VecGetLayout(kkt->in, &whole));
  PetscCall(find_places(kkt, whole, rows, columns));
  PetscCall(PetscSFCreate(comm_of(kkt), &kkt->columns));
  PetscCall(PetscSFSetGraphLayout(kkt->columns, whole, kkt->terms, NULL, PETSC_COPY_VALUES,
                                  columns + kkt->size));
  PetscCall(MatCreate(comm_of(kkt), &kkt->matrix));
  PetscCall(MatSetSizes(kkt->matrix, kkt->size, kkt->size, PETSC_DETERMINE, PETSC_DETERMINE));
  PetscCall(MatSetType(kkt->matrix, MATAIJ));
  PetscCall(MatSetPreallocationCOO(kkt->matrix, count, rows, columns));
  for (PetscCount k = 0; k < count; k++) kkt->values[k] = 1;
  PetscCall(MatSetValuesCOO(kkt->matrix, kkt->values, INSERT_VALUES));
  PetscCall(MatSetOption(kkt->matrix, MAT_SYMMETRIC, PETSC_TRUE));
  PetscCall(MatSetOption(kkt->matrix, MAT_SYMMETRY_ETERNAL, PETSC_TRUE));
  PetscFunctionReturn(0);
}

static PetscErrorCode allocate(KktMatrix *kkt, PetscInt **rows, PetscInt **columns) {
  PetscFunctionBegin;
  PetscCall(list_terms(kkt, (Listing){0}));
  /* One more, so that no array of an idle rank is NULL. */
  const size_t size = (size_t)kkt->size + 1, terms = (size_t)kkt->terms + 1;
  PetscCall(PetscMalloc5(terms, &kkt->rows, terms, &kkt->fetched, size + 2 * terms, &kkt->values,
                         size, &kkt->sizes, size, &kkt->guards));
  PetscCall(PetscMalloc2(size + 2 * terms, rows, size + 2 * terms, columns));
  PetscFunctionReturn(0);
}

static PetscErrorCode create_pattern(KktMatrix *kkt) {
  PetscInt *rows = NULL, *columns = NULL;
  Vec model;
  PetscFunctionBegin;
  PetscCall(destroy_pattern(kkt));
  kkt->size = (PetscInt)(kkt->b->columns->size + kkt->b->rows->size);
  PetscCall(bl_vector_create(comm_of(kkt), kkt->size, &model));
  PetscCall(bl_view_create(model, &kkt->in));
  PetscCall(bl_view_create(model, &kkt->out));
  PetscCall(VecDestroy(&model));
  PetscErrorCode code =
      bl_guard_agree(kkt->hessian->jacobian->guard, allocate(kkt, &rows, &columns));
  if (!code) code = set_pattern(kkt, rows, columns);
  PetscCall(PetscFree2(rows, columns));
  PetscFunctionReturn(code);
}

PetscErrorCode bl_kkt_matrix_read_curvature(KktMatrix *kkt, bool *grew) {
  const ProgramHessian *hessian = kkt->hessian;
  Mat product = NULL;
  PetscFunctionBegin;
  *grew = false;
  if (!hessian->is_valid || kkt->curvature_seen == hessian->evaluations) PetscFunctionReturn(0);
  if (hessian->squares) PetscCall(bl_squares_assemble(hessian->squares, &product));
  PetscErrorCode code =
      bl_rows_read_symmetric(&kkt->curvature, product ? product : hessian->matrix, grew);
  PetscCall(MatDestroy(&product));
  PetscCall(bl_guard_agree(hessian->jacobian->guard, code));
  kkt->curvature_seen = hessian->evaluations;
  PetscFunctionReturn(0);
}

PetscErrorCode bl_kkt_matrix_read(KktMatrix *kkt, bool *is_new) {
  const Jacobian *jacobian = kkt->hessian->jacobian;
  bool grew = false, changed;
  PetscFunctionBegin;
  PetscCall(bl_kkt_matrix_read_curvature(kkt, &grew));
  *is_new = grew || !kkt->matrix;
  if (!kkt->b->entries && kkt->gradients_seen != jacobian->evaluations) {
    PetscCall(
        bl_guard_agree(jacobian->guard, bl_rows_read(&kkt->gradients, jacobian, &grew, &changed)));
    kkt->gradients_seen = jacobian->evaluations;
    *is_new |= grew;
  }
  PetscCall(bl_any_rank(comm_of(kkt), is_new));
  if (*is_new) PetscCall(create_pattern(kkt));
  PetscFunctionReturn(0);
}

bool bl_kkt_matrix_create_half(const KktMatrix *kkt, Arena *arena, Sparse *half) {
  const int32_t n = (int32_t)kkt->hessian->jacobian->n;
  Listing listing = {0};
  Arena scratch = {0};
  list_curvature(kkt, 0, &listing);
  const PetscInt count = listing.count;
  *half = (Sparse){n, n, BL_TAKE(arena, int64_t, n + 1), BL_TAKE(arena, int32_t, count),
                   BL_TAKE(arena, double, count)};
  listing = (Listing){.rows = BL_TAKE(&scratch, PetscInt, count),
                      .columns = BL_TAKE(&scratch, PetscInt, count)};
  const bool done = !arena->failed && !scratch.failed;
  if (done) list_curvature(kkt, 0, &listing);
  for (PetscInt k = 0; done && k < count; k++) {
    half->starts[listing.rows[k] + 1]++;
    half->indices[k] = (int32_t)listing.columns[k];
  }
  for (int32_t i = 0; done && i < n; i++) half->starts[i + 1] += half->starts[i];
  bl_arena_release(&scratch);
  return done;
}

static bool are_finite(const double *values, int64_t count) {
  for (int64_t k = 0; k < count; k++)
    if (!isfinite(values[k])) return false;
  return true;
}

bool bl_kkt_matrix_fill_half(const KktMatrix *kkt, Sparse *half) {
  list_curvature(kkt, 0, &(Listing){.values = half->values});
  return are_finite(half->values, bl_sparse_count(half));
}

/* Gives each term the number of its column. */
static PetscErrorCode fetch(KktMatrix *kkt, const double *numbers) {
  PetscFunctionBegin;
  PetscCall(PetscSFBcastBegin(kkt->columns, MPI_DOUBLE, numbers, kkt->fetched, MPI_REPLACE));
  PetscCall(PetscSFBcastEnd(kkt->columns, MPI_DOUBLE, numbers, kkt->fetched, MPI_REPLACE));
  PetscFunctionReturn(0);
}

static PetscErrorCode fill_terms(KktMatrix *kkt, const double *scale) {
  double *terms = kkt->values + kkt->size;
  PetscFunctionBegin;
  PetscCall(list_terms(kkt, (Listing){.values = terms}));
  if (scale) PetscCall(fetch(kkt, scale));
  for (PetscInt k = 0; k < kkt->curvature_terms; k++)
    terms[k] = scale ? scale[kkt->rows[k]] * terms[k] * kkt->fetched[k] : 0;
  if (!kkt->b->entries) {
    PetscCall(fetch(kkt, kkt->layout->metric.at));
    for (PetscInt k = kkt->curvature_terms; k < kkt->terms; k++) terms[k] *= kkt->fetched[k];
  }
  PetscCall(PetscArraycpy(terms + kkt->terms, terms, kkt->terms));
  PetscFunctionReturn(0);
}

/* A variable's pivot is taken to be as large as the largest term in its row of H. */
static PetscErrorCode fill_diagonal(KktMatrix *kkt, const KktBlocks *blocks) {
  const double *terms = kkt->values + kkt->size;
  const int64_t columns = kkt->b->columns->size;
  PetscFunctionBegin;
  for (int64_t j = 0; j < columns; j++) kkt->sizes[j] = kkt->values[j] = bl_kkt_diagonal(blocks, j);
  for (int64_t k = columns; k < kkt->size; k++) {
    kkt->sizes[k] = 0;
    kkt->values[k] = -bl_kkt_dual(blocks, k - columns);
  }
  for (PetscInt k = 0; k < kkt->terms; k++) {
    kkt->fetched[k] = k < kkt->curvature_terms ? fabs(terms[k]) : 0;
    kkt->sizes[kkt->rows[k]] = fmax(kkt->sizes[kkt->rows[k]], kkt->fetched[k]);
  }
  PetscCall(PetscSFReduceBegin(kkt->columns, MPI_DOUBLE, kkt->fetched, kkt->sizes, MPI_MAX));
  PetscCall(PetscSFReduceEnd(kkt->columns, MPI_DOUBLE, kkt->fetched, kkt->sizes, MPI_MAX));
  PetscFunctionReturn(0);
}

/* Guards leave the matrix regular with dependent constraints, and give it factors in any order. A
 * constraint with no gradient gets a pivot of its own. */
static PetscErrorCode size_pivots(KktMatrix *kkt, const KktBlocks *blocks, double typical,
                                  bool guarded) {
  const double *terms = kkt->values + kkt->size, least = fmax(typical, blocks->least_curvature);
  const double share = guarded ? bl_kkt_guard(blocks) : 0;
  const bool constrained = kkt->b->rows->total > 0;
  double *sizes = kkt->sizes;
  PetscFunctionBegin;
  PetscCall(fetch(kkt, sizes));
  for (PetscInt k = kkt->curvature_terms; k < kkt->terms; k++)
    sizes[kkt->rows[k]] += terms[k] * terms[k] / fmax(kkt->fetched[k], least);
  for (PetscInt k = 0; k < kkt->size; k++) {
    const bool is_variable = k < kkt->b->columns->size;
    if (is_variable && (constrained || sizes[k] == 0)) sizes[k] = fmax(sizes[k], typical);
    kkt->guards[k] = (is_variable ? share : -share) * sizes[k];
    kkt->values[k] += sizes[k] > 0 ? kkt->guards[k] : -1;
    if (sizes[k] == 0) sizes[k] = 1;
  }
  PetscFunctionReturn(0);
}

PetscErrorCode bl_kkt_matrix_fill(KktMatrix *kkt, const KktBlocks *blocks, bool guarded,
                                  Filling *filling) {
  PetscFunctionBegin;
  PetscCall(fill_terms(kkt, blocks->scale));
  PetscCall(fill_diagonal(kkt, blocks));
  const double typical = bl_typical_size((Slice){kkt->sizes, kkt->b->columns});
  if (typical > 0) PetscCall(size_pivots(kkt, blocks, typical, guarded));
  bool spoiled = !are_finite(kkt->values, kkt->size + kkt->terms);
  PetscCall(bl_any_rank(comm_of(kkt), &spoiled));
  *filling = spoiled ? FILLED_NOT_FINITE : typical > 0 ? FILLED : FILLED_FLAT;
  if (*filling == FILLED) PetscCall(MatSetValuesCOO(kkt->matrix, kkt->values, INSERT_VALUES));
  PetscFunctionReturn(0);
}

PetscErrorCode bl_kkt_matrix_multiply(KktMatrix *kkt, const double *x, double *out) {
  PetscFunctionBegin;
  PetscCall(bl_view_apply(MatMult, kkt->matrix, kkt->in, x, kkt->out, out));
  for (PetscInt k = 0; k < kkt->size; k++) out[k] -= kkt->guards[k] * x[k];
  PetscFunctionReturn(0);
}
