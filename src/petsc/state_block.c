#include "petsc/state_block.h"

#include "petsc/arrays.h"

#include <float.h>
#include <math.h>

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

static PetscErrorCode adopt_inverse(StateBlock *state) {
  const Jacobian *jacobian = state->jacobian;
  const Block *block = &jacobian->blocks[EQUALITIES];
  bool misfit;
  PetscFunctionBegin;
  state->inverse = jacobian->tao->jacobian_state_inv;
  if (!state->inverse) PetscFunctionReturn(0);
  PetscCall(bl_matrix_misfits(state->inverse, block->values, block->count, &misfit));
  PetscCheck(!misfit, jacobian->guard->comm, PETSC_ERR_ARG_SIZ,
             "The inverse in TaoSetJacobianStateRoutine() must have the local sizes of the "
             "Jacobian there");
  PetscFunctionReturn(0);
}

PetscErrorCode bl_state_create(Jacobian *jacobian, StateBlock *state) {
  Vec model = jacobian->blocks[EQUALITIES].values;
  PetscFunctionBegin;
  *state = (StateBlock){.jacobian = jacobian};
  PetscCall(bl_tao_jacobian_is_split(jacobian) ? adopt_inverse(state) : check_states(jacobian));
  PetscCall(VecDuplicate(model, &state->weights));
  PetscCall(VecDuplicate(model, &state->in));
  PetscCall(VecDuplicate(model, &state->middle));
  PetscCall(VecDuplicate(model, &state->out));
  PetscCall(PetscMalloc1(jacobian->blocks[INEQUALITIES].count, &state->diagonal));
  if (!jacobian->tao->XL && !jacobian->tao->XU) PetscFunctionReturn(0);
  PetscCall(VecDuplicate(jacobian->point, &state->probe));
  PetscCall(PetscRandomCreate(jacobian->guard->comm, &state->random));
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
  PetscCall(VecDestroy(&state->probe));
  PetscCall(PetscRandomDestroy(&state->random));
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
static PetscErrorCode test_symmetry(StateBlock *state, Mat matrix) {
  PetscReal size, difference;
  PetscFunctionBegin;
  PetscCall(VecSetRandom(state->in, NULL));
  PetscCall(bl_guard_agree(state->jacobian->guard, MatMult(matrix, state->in, state->middle)));
  PetscCall(
      bl_guard_agree(state->jacobian->guard, MatMultTranspose(matrix, state->in, state->out)));
  PetscCall(VecAXPY(state->out, -1, state->middle));
  PetscCall(VecNorm(state->middle, NORM_2, &size));
  PetscCall(VecNorm(state->out, NORM_2, &difference));
  state->symmetric = difference <= 100 * PETSC_MACHINE_EPSILON * size;
  PetscFunctionReturn(0);
}

static PetscErrorCode cut_out_operators(StateBlock *state, KSP ksp) {
  const Block *block = &state->jacobian->blocks[EQUALITIES];
  MPI_Comm comm = state->jacobian->guard->comm;
  bool two = block->matrix != block->approximation;
  PetscObjectState pattern, other_pattern;
  PetscFunctionBegin;
  PetscCall(MatGetNonzeroState(block->approximation, &pattern));
  PetscCall(MatGetNonzeroState(block->matrix, &other_pattern));
  pattern += other_pattern;
  bool afresh = pattern != state->pattern_seen;
  PetscCall(bl_any_rank(comm, &afresh));
  state->pattern_seen = pattern;
  PetscCall(extract(state, block->matrix, afresh, &state->matrix));
  if (two) PetscCall(extract(state, block->approximation, afresh, &state->approximation));
  PetscCall(KSPSetOperators(ksp, state->matrix, two ? state->approximation : state->matrix));
  PetscCall(test_symmetry(state, state->matrix));
  PetscFunctionReturn(0);
}

static PetscErrorCode take_operators(StateBlock *state, KSP ksp) {
  Tao tao = state->jacobian->tao;
  Mat matrix = tao->jacobian_state, second = tao->jacobian_state_pre;
  PetscBool transposes;
  PetscFunctionBegin;
  PetscCall(bl_split_restore(&state->jacobian->split));
  PetscCall(test_symmetry(state, matrix));
  if (!state->inverse) {
    /* Nothing else tells the KSP that a shell has changed. */
    PetscCall(PetscObjectStateIncrease((PetscObject)(second ? second : matrix)));
    PetscCall(KSPSetOperators(ksp, matrix, second ? second : matrix));
    PetscFunctionReturn(0);
  }
  PetscCall(MatHasOperation(state->inverse, MATOP_MULT_TRANSPOSE, &transposes));
  PetscCheck(transposes || state->symmetric, state->jacobian->guard->comm, PETSC_ERR_SUP,
             "The state Jacobian is not symmetric, so its inverse needs MATOP_MULT_TRANSPOSE");
  PetscFunctionReturn(0);
}

/* New weights alone leave the PDE's preconditioner as it is. */
static PetscErrorCode update_operators(StateBlock *state, KSP ksp) {
  PetscFunctionBegin;
  if (state->evaluation_seen == state->jacobian->evaluations) PetscFunctionReturn(0);
  state->evaluation_seen = state->jacobian->evaluations;
  PetscCall(
      (bl_tao_jacobian_is_split(state->jacobian) ? take_operators : cut_out_operators)(state, ksp));
  PetscFunctionReturn(0);
}

/* The PDE-constrained interface lets a rank name variables that another owns. */
static PetscErrorCode fetch_weights(StateBlock *state, const double *weights) {
  const Jacobian *jacobian = state->jacobian;
  PetscFunctionBegin;
  PetscCall(VecPlaceArray(jacobian->view, weights));
  PetscCall(bl_share_take(&jacobian->split.state, jacobian->view));
  PetscCall(VecResetArray(jacobian->view));
  PetscCall(VecCopy(jacobian->split.state.values, state->weights));
  PetscFunctionReturn(0);
}

static PetscErrorCode update_weights(StateBlock *state, const double *weights) {
  const Jacobian *jacobian = state->jacobian;
  const bool split = bl_tao_jacobian_is_split(jacobian);
  const PetscInt *indices;
  PetscInt first;
  PetscScalar *entries;
  PetscFunctionBegin;
  if (split) PetscCall(fetch_weights(state, weights));
  PetscCall(VecGetOwnershipRange(jacobian->point, &first, NULL));
  PetscCall(ISGetIndices(jacobian->tao->state_is, &indices));
  PetscCall(VecGetArray(state->weights, &entries));
  for (PetscInt i = 0; i < jacobian->blocks[EQUALITIES].count; i++) {
    /* Treating a fixed state as free is an error of rank one. */
    double weight = split ? entries[i] : weights[indices[i] - first];
    entries[i] = weight > 0 ? weight : 1;
  }
  PetscCall(VecRestoreArray(state->weights, &entries));
  PetscCall(ISRestoreIndices(jacobian->tao->state_is, &indices));
  PetscFunctionReturn(0);
}

/* A state near its bound has a tiny weight, whose reciprocal would blow up the errors of the
 * solves. What then counts in its row is how far the design can move it, which random steps
 * measure. */
static PetscErrorCode raise_small_weights(StateBlock *state, KSP ksp, const double *weights) {
  static const double SHARE = 1e-2;
  enum { PROBES = 2 };
  const Jacobian *jacobian = state->jacobian;
  PetscScalar *entries;
  PetscFunctionBegin;
  for (int k = 0; k < PROBES; k++) {
    PetscCall(VecSetRandom(state->probe, state->random));
    PetscCall(VecGetArray(state->probe, &entries));
    for (PetscInt j = 0; j < jacobian->n; j++)
      entries[j] = (2 * entries[j] - 1) * sqrt(3 * SHARE * weights[j]);
    PetscCall(VecRestoreArray(state->probe, &entries));
    PetscCall(bl_guard_agree(
        jacobian->guard, MatMult(jacobian->blocks[EQUALITIES].matrix, state->probe, state->out)));
    PetscCall(bl_state_solve_pde(state, ksp, false, state->out, state->middle));
    PetscCall(VecPointwiseMult(state->middle, state->middle, state->middle));
    PetscCall(VecPointwiseMax(state->weights, state->weights, state->middle));
  }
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
  if (state->probe) PetscCall(raise_small_weights(state, ksp, weights));
  if (!block->values) PetscFunctionReturn(0);
  PetscCall(bl_has_rows(block->approximation, &has_rows));
  for (PetscInt i = 0; i < block->count; i++)
    state->diagonal[i] = shifts[block->offset + i] + (has_rows ? 0 : 1);
  if (has_rows) PetscCall(add_row_squares(state, weights));
  PetscFunctionReturn(0);
}

/* An iterative solve returns 0 for a right-hand side below its absolute tolerance, and the last
 * residuals of an iteration around it are tiny. So the right-hand side is scaled to length 1. */
PetscErrorCode bl_state_solve_pde(StateBlock *state, KSP ksp, bool adjoint, Vec in, Vec out) {
  const Guard *guard = state->jacobian->guard;
  PetscReal length;
  PetscFunctionBegin;
  PetscCall(update_operators(state, ksp));
  PetscCall(bl_split_restore(&state->jacobian->split));
  PetscCall(VecNorm(in, NORM_2, &length));
  PetscCheck(isfinite(length), guard->comm, PETSC_ERR_FP, "A PDE solve was given NaN or infinity");
  /* The program's inverse may start an iteration from what it finds here. */
  PetscCall(VecSet(out, 0));
  if (length < DBL_MIN) PetscFunctionReturn(0);
  PetscCall(VecAXPBY(state->in, 1 / length, 0, in));
  const bool transposed = adjoint && !state->symmetric;
  PetscErrorCode code =
      state->inverse ? (transposed ? MatMultTranspose : MatMult)(state->inverse, state->in, out)
                     : (transposed ? KSPSolveTranspose : KSPSolve)(ksp, state->in, out);
  PetscCall(bl_guard_agree(guard, code));
  PetscCall(VecScale(out, length));
  PetscFunctionReturn(0);
}

PetscErrorCode bl_state_solve(StateBlock *state, KSP ksp, const double *r, double *out) {
  const Block *block = &state->jacobian->blocks[INEQUALITIES];
  PetscFunctionBegin;
  PetscCall(bl_copy_to_vec(r, 1, state->out));
  PetscCall(bl_state_solve_pde(state, ksp, false, state->out, state->middle));
  PetscCall(VecPointwiseDivide(state->middle, state->middle, state->weights));
  PetscCall(bl_state_solve_pde(state, ksp, true, state->middle, state->out));
  PetscCall(bl_copy_from_vec(state->out, 1, out));
  for (PetscInt i = 0; i < block->count; i++)
    out[block->offset + i] =
        r[block->offset + i] / (state->diagonal[i] > 0 ? state->diagonal[i] : 1);
  PetscFunctionReturn(0);
}
