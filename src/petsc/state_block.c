#include "petsc/state_block.h"

#include "petsc/arrays.h"
#include "petsc/rows.h"

static PetscErrorCode check_states(const Jacobian *jacobian) {
  IS states = jacobian->tao->state_is;
  PetscInt count, lowest, highest, first, end;
  PetscFunctionBegin;
  PetscCall(ISGetLocalSize(states, &count));
  PetscCall(ISGetMinMax(states, &lowest, &highest));
  PetscCall(VecGetOwnershipRange(jacobian->point, &first, &end));
  bool misfit = count != jacobian->blocks[EQUALITIES].count ||
                (count > 0 && (lowest < first || highest >= end));
  PetscCall(bl_any_rank(jacobian->guard->comm, &misfit));
  PetscCheck(!misfit, jacobian->guard->comm, PETSC_ERR_ARG_SIZ,
             "The state IS must name, on each rank, as many of that rank's own variables as it has "
             "equality constraints");
  PetscFunctionReturn(0);
}

PetscErrorCode bl_state_create(const Jacobian *jacobian, StateBlock *state) {
  Vec model = jacobian->blocks[EQUALITIES].values;
  PetscFunctionBegin;
  *state = (StateBlock){.jacobian = jacobian};
  PetscCall(check_states(jacobian));
  PetscCall(VecDuplicate(model, &state->weights));
  PetscCall(VecDuplicate(model, &state->in));
  PetscCall(VecDuplicate(model, &state->middle));
  PetscCall(VecDuplicate(model, &state->out));
  PetscCall(PetscMalloc1(jacobian->blocks[INEQUALITIES].count, &state->diagonal));
  PetscFunctionReturn(0);
}

PetscErrorCode bl_state_destroy(StateBlock *state) {
  PetscFunctionBegin;
  PetscCall(MatDestroy(&state->matrix));
  PetscCall(MatDestroy(&state->approximation));
  PetscCall(VecDestroy(&state->weights));
  PetscCall(VecDestroy(&state->in));
  PetscCall(VecDestroy(&state->middle));
  PetscCall(VecDestroy(&state->out));
  PetscCall(PetscFree(state->diagonal));
  PetscFunctionReturn(0);
}

static PetscErrorCode extract(const StateBlock *state, Mat from, bool afresh, Mat *block) {
  const Jacobian *jacobian = state->jacobian;
  PetscInt first, end;
  IS rows;
  PetscFunctionBegin;
  if (afresh) PetscCall(MatDestroy(block));
  PetscCall(MatGetOwnershipRange(from, &first, &end));
  PetscCall(ISCreateStride(jacobian->guard->comm, end - first, first, 1, &rows));
  PetscCall(MatCreateSubMatrix(from, rows, jacobian->tao->state_is,
                               *block ? MAT_REUSE_MATRIX : MAT_INITIAL_MATRIX, block));
  PetscCall(ISDestroy(&rows));
  PetscFunctionReturn(0);
}

/* By one irregular vector, which works for shells and, unlike MatIsSymmetric, scales. */
static PetscErrorCode test_symmetry(StateBlock *state) {
  PetscReal size, difference;
  PetscFunctionBegin;
  PetscCall(VecSetRandom(state->in, NULL));
  PetscCall(
      bl_guard_agree(state->jacobian->guard, MatMult(state->matrix, state->in, state->middle)));
  PetscCall(bl_guard_agree(state->jacobian->guard,
                           MatMultTranspose(state->matrix, state->in, state->out)));
  PetscCall(VecAXPY(state->out, -1, state->middle));
  PetscCall(VecNorm(state->middle, NORM_2, &size));
  PetscCall(VecNorm(state->out, NORM_2, &difference));
  state->symmetric = difference <= 100 * PETSC_MACHINE_EPSILON * size;
  PetscFunctionReturn(0);
}

/* New weights alone leave the PDE's preconditioner as it is. */
static PetscErrorCode update_operators(StateBlock *state, KSP ksp) {
  const Block *block = &state->jacobian->blocks[EQUALITIES];
  MPI_Comm comm = state->jacobian->guard->comm;
  bool two = block->matrix != block->approximation;
  PetscObjectState pattern, other_pattern;
  PetscFunctionBegin;
  if (state->evaluation_seen == state->jacobian->evaluations) PetscFunctionReturn(0);
  PetscCall(MatGetNonzeroState(block->approximation, &pattern));
  PetscCall(MatGetNonzeroState(block->matrix, &other_pattern));
  pattern += other_pattern;
  bool afresh = pattern != state->pattern_seen;
  PetscCall(bl_any_rank(comm, &afresh));
  state->evaluation_seen = state->jacobian->evaluations;
  state->pattern_seen = pattern;
  PetscCall(extract(state, block->matrix, afresh, &state->matrix));
  if (two) PetscCall(extract(state, block->approximation, afresh, &state->approximation));
  PetscCall(KSPSetOperators(ksp, state->matrix, two ? state->approximation : state->matrix));
  PetscCall(test_symmetry(state));
  PetscFunctionReturn(0);
}

static PetscErrorCode update_weights(StateBlock *state, const double *weights) {
  const Jacobian *jacobian = state->jacobian;
  const PetscInt *indices;
  PetscInt first;
  PetscScalar *entries;
  PetscFunctionBegin;
  PetscCall(VecGetOwnershipRange(jacobian->point, &first, NULL));
  PetscCall(ISGetIndices(jacobian->tao->state_is, &indices));
  PetscCall(VecGetArrayWrite(state->weights, &entries));
  for (PetscInt i = 0; i < jacobian->blocks[EQUALITIES].count; i++) {
    /* Treating a fixed state as free is an error of rank one. */
    double weight = weights[indices[i] - first];
    entries[i] = weight > 0 ? weight : 1;
  }
  PetscCall(VecRestoreArrayWrite(state->weights, &entries));
  PetscCall(ISRestoreIndices(jacobian->tao->state_is, &indices));
  PetscFunctionReturn(0);
}

/* Adds to each inequality's entry the weighted sum of squares of its row. */
static PetscErrorCode add_row_squares(StateBlock *state, const double *weights) {
  const Block *block = &state->jacobian->blocks[INEQUALITIES];
  PetscInt first;
  Mat scaled;
  Vec roots;
  PetscFunctionBegin;
  PetscCall(MatDuplicate(block->approximation, MAT_COPY_VALUES, &scaled));
  PetscCall(MatCreateVecs(scaled, &roots, NULL));
  PetscCall(bl_copy_to_vec(weights, 1, roots));
  PetscCall(VecSqrtAbs(roots));
  PetscCall(MatDiagonalScale(scaled, NULL, roots));
  PetscCall(MatGetOwnershipRange(scaled, &first, NULL));
  for (PetscInt i = 0; i < block->count; i++) {
    PetscInt count;
    const PetscScalar *values;
    PetscCall(MatGetRow(scaled, first + i, &count, NULL, &values));
    for (PetscInt k = 0; k < count; k++) state->diagonal[i] += values[k] * values[k];
    PetscCall(MatRestoreRow(scaled, first + i, &count, NULL, &values));
  }
  PetscCall(VecDestroy(&roots));
  PetscCall(MatDestroy(&scaled));
  PetscFunctionReturn(0);
}

PetscErrorCode bl_state_update(StateBlock *state, KSP ksp, const double *weights,
                               const double *shifts) {
  const Block *block = &state->jacobian->blocks[INEQUALITIES];
  bool has_rows;
  PetscFunctionBegin;
  PetscCall(update_operators(state, ksp));
  PetscCall(update_weights(state, weights));
  if (!block->values) PetscFunctionReturn(0);
  PetscCall(bl_has_rows(block->approximation, &has_rows));
  for (PetscInt i = 0; i < block->count; i++)
    state->diagonal[i] = shifts[block->offset + i] + (has_rows ? 0 : 1);
  if (has_rows) PetscCall(add_row_squares(state, weights));
  PetscFunctionReturn(0);
}

PetscErrorCode bl_state_solve(StateBlock *state, KSP ksp, const double *r, double *out) {
  const Block *block = &state->jacobian->blocks[INEQUALITIES];
  PetscFunctionBegin;
  PetscCall(bl_copy_to_vec(r, 1, state->in));
  PetscCall(bl_guard_agree(state->jacobian->guard, KSPSolve(ksp, state->in, state->middle)));
  PetscCall(VecPointwiseDivide(state->middle, state->middle, state->weights));
  PetscCall((state->symmetric ? KSPSolve : KSPSolveTranspose)(ksp, state->middle, state->out));
  PetscCall(bl_copy_from_vec(state->out, 1, out));
  for (PetscInt i = 0; i < block->count; i++)
    out[block->offset + i] =
        r[block->offset + i] / (state->diagonal[i] > 0 ? state->diagonal[i] : 1);
  PetscFunctionReturn(0);
}
