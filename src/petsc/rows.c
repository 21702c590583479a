#include "petsc/rows.h"

#include "petsc/arrays.h"

static Mat source(const Block *block, bool approximate) {
  return approximate ? block->approximation : block->matrix;
}

PetscErrorCode bl_rows_available(const Jacobian *jacobian, bool approximate, bool *available) {
  PetscFunctionBegin;
  *available = true;
  for (int k = 0; k < KINDS && *available; k++)
    if (jacobian->blocks[k].values)
      PetscCall(bl_has_rows(source(&jacobian->blocks[k], approximate), available));
  PetscFunctionReturn(0);
}

/* One row of one of the user's matrices, on loan from it. */
typedef struct {
  Mat matrix;
  PetscInt index, count;
  const PetscInt *columns;
  const PetscScalar *values;
} Row;

static PetscErrorCode borrow(const Rows *rows, const Jacobian *jacobian, PetscInt i, Row *row) {
  const Block *block = &jacobian->blocks[EQUALITIES];
  if (i >= block->count) block = &jacobian->blocks[INEQUALITIES];
  PetscFunctionBegin;
  row->matrix = source(block, rows->approximate);
  PetscCall(MatGetOwnershipRange(row->matrix, &row->index, NULL));
  row->index += i - block->offset;
  PetscCall(MatGetRow(row->matrix, row->index, &row->count, &row->columns, &row->values));
  PetscFunctionReturn(0);
}

static PetscErrorCode give_back(Row *row) {
  return MatRestoreRow(row->matrix, row->index, &row->count, &row->columns, &row->values);
}

/* Relies on MatGetRow's ascending columns. */
static PetscErrorCode fill(Rows *rows, const Jacobian *jacobian, bool *fits, bool *changed) {
  PetscFunctionBegin;
  *fits = true;
  for (PetscInt i = 0; i < jacobian->m && *fits; i++) {
    Row row;
    PetscInt taken = 0;
    PetscCall(borrow(rows, jacobian, i, &row));
    for (PetscInt k = rows->starts[i]; k < rows->starts[i + 1]; k++) {
      bool present = taken < row.count && row.columns[taken] == rows->columns[k];
      PetscScalar value = present ? row.values[taken++] : 0;
      if (value != rows->values[k]) *changed = true;
      rows->values[k] = value;
    }
    *fits = taken == row.count;
    PetscCall(give_back(&row));
  }
  PetscFunctionReturn(0);
}

static PetscInt old_length(const Rows *rows, PetscInt i) {
  return rows->starts ? rows->starts[i + 1] - rows->starts[i] : 0;
}

static PetscErrorCode grow(Rows *rows, const Jacobian *jacobian) {
  PetscInt variables, *starts, *all_columns;
  size_t room = 0;
  Row row;
  PetscFunctionBegin;
  PetscCall(VecGetSize(jacobian->point, &variables));
  for (PetscInt i = 0; i < jacobian->m; i++) {
    PetscCall(borrow(rows, jacobian, i, &row));
    room += (size_t)PetscMax(row.count, 1) + (size_t)old_length(rows, i);
    PetscCall(give_back(&row));
  }
  PetscCall(PetscCalloc1(jacobian->m + 1, &starts));
  PetscCall(PetscMalloc1(room + 1, &all_columns));
  for (PetscInt i = 0; i < jacobian->m; i++) {
    PetscInt *columns = all_columns + starts[i], count = 0;
    PetscCall(borrow(rows, jacobian, i, &row));
    for (PetscInt k = 0; k < old_length(rows, i); k++)
      columns[count++] = rows->columns[rows->starts[i] + k];
    for (PetscInt k = 0; k < row.count; k++) columns[count++] = row.columns[k];
    /* A stored zero in an empty row gives A A' its diagonal entry there. */
    if (count == 0) columns[count++] = row.index % variables;
    PetscCall(give_back(&row));
    PetscCall(PetscSortRemoveDupsInt(&count, columns));
    starts[i + 1] = starts[i] + count;
  }
  PetscCall(bl_rows_destroy(rows));
  rows->starts = starts;
  rows->columns = all_columns;
  PetscCall(PetscCalloc1(starts[jacobian->m] + 1, &rows->values));
  PetscFunctionReturn(0);
}

PetscErrorCode bl_rows_read(Rows *rows, const Jacobian *jacobian, bool *grew, bool *changed) {
  bool fits = false;
  PetscFunctionBegin;
  *changed = false;
  if (rows->starts) PetscCall(fill(rows, jacobian, &fits, changed));
  *grew = !fits;
  if (fits) PetscFunctionReturn(0);
  *changed = true;
  PetscCall(grow(rows, jacobian));
  PetscCall(fill(rows, jacobian, &fits, changed));
  PetscCheck(fits, PETSC_COMM_SELF, PETSC_ERR_SUP,
             "MatGetRow() on the Jacobian must give its columns in ascending order");
  PetscFunctionReturn(0);
}

PetscErrorCode bl_rows_destroy(Rows *rows) {
  PetscFunctionBegin;
  PetscCall(PetscFree(rows->starts));
  PetscCall(PetscFree(rows->columns));
  PetscCall(PetscFree(rows->values));
  PetscFunctionReturn(0);
}
