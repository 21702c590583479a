#include "petsc/states.h"

#include "petsc/arrays.h"
#include "petsc/versions.h"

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

static PetscErrorCode adopt_inverse(ProgramStates *states) {
  const Jacobian *jacobian = states->jacobian;
  const Block *block = &jacobian->blocks[EQUALITIES];
  bool misfit;
  PetscFunctionBegin;
  states->inverse = jacobian->tao->jacobian_state_inv;
  if (!states->inverse) PetscFunctionReturn(0);
  PetscCall(bl_matrix_misfits(states->inverse, block->values, block->count, &misfit));
  PetscCheck(!misfit, jacobian->guard->comm, PETSC_ERR_ARG_SIZ,
             "The inverse in TaoSetJacobianStateRoutine() must have the local sizes of the "
             "Jacobian there");
  PetscFunctionReturn(0);
}

/* The PDE-constrained interface lets a rank name variables that another owns. */
static PetscErrorCode find_own_states(ProgramStates *states) {
  const Jacobian *jacobian = states->jacobian;
  const PetscScalar *is_state;
  PetscFunctionBegin;
  PetscCall(VecSet(states->whole, 0));
  PetscCall(VecSet(jacobian->split.state.values, 1));
  PetscCall(bl_share_add(&jacobian->split.state, states->whole));
  PetscCall(VecGetArrayRead(states->whole, &is_state));
  for (PetscInt j = 0; j < jacobian->n; j++)
    if (is_state[j] != 0) states->variables[states->count++] = (int32_t)j;
  PetscCall(VecRestoreArrayRead(states->whole, &is_state));
  PetscFunctionReturn(0);
}

static PetscErrorCode list_named_states(ProgramStates *states) {
  const Jacobian *jacobian = states->jacobian;
  const PetscInt *indices;
  PetscInt first;
  PetscFunctionBegin;
  states->count = jacobian->blocks[EQUALITIES].count;
  PetscCall(VecGetOwnershipRange(jacobian->point, &first, NULL));
  PetscCall(ISGetIndices(jacobian->tao->state_is, &indices));
  for (PetscInt k = 0; k < states->count; k++) states->variables[k] = (int32_t)(indices[k] - first);
  PetscCall(ISRestoreIndices(jacobian->tao->state_is, &indices));
  PetscFunctionReturn(0);
}

PetscErrorCode bl_states_create(Jacobian *jacobian, ProgramStates *states) {
  Vec model = jacobian->blocks[EQUALITIES].values;
  const bool split = bl_tao_jacobian_is_split(jacobian);
  PetscFunctionBegin;
  *states = (ProgramStates){.jacobian = jacobian};
  PetscCall(split ? adopt_inverse(states) : check_states(jacobian));
  PetscCall(VecDuplicate(model, &states->in));
  PetscCall(VecDuplicate(model, &states->out));
  PetscCall(VecDuplicate(model, &states->spare));
  PetscCall(VecDuplicate(jacobian->point, &states->whole));
  PetscCall(PetscMalloc1(PetscMax(jacobian->n, jacobian->m), &states->variables));
  PetscCall((split ? find_own_states : list_named_states)(states));
  PetscFunctionReturn(0);
}

PetscErrorCode bl_states_destroy(ProgramStates *states) {
  PetscFunctionBegin;
  PetscCall(MatDestroy(&states->matrix));
  PetscCall(MatDestroy(&states->approximation));
  PetscCall(VecDestroy(&states->in));
  PetscCall(VecDestroy(&states->out));
  PetscCall(VecDestroy(&states->spare));
  PetscCall(VecDestroy(&states->whole));
  PetscCall(PetscFree(states->variables));
  PetscFunctionReturn(0);
}

static PetscErrorCode extract(const ProgramStates *states, Mat from, bool afresh, Mat *block) {
  const Jacobian *jacobian = states->jacobian;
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
static PetscErrorCode test_symmetry(ProgramStates *states, Mat matrix) {
  const Guard *guard = states->jacobian->guard;
  Vec difference = states->spare;
  PetscReal size, gap;
  PetscFunctionBegin;
  PetscCall(VecSetRandom(states->in, NULL));
  PetscCall(bl_guard_agree(guard, MatMult(matrix, states->in, states->out)));
  PetscCall(bl_guard_agree(guard, MatMultTranspose(matrix, states->in, difference)));
  PetscCall(VecAXPY(difference, -1, states->out));
  PetscCall(VecNorm(states->out, NORM_2, &size));
  PetscCall(VecNorm(difference, NORM_2, &gap));
  states->symmetric = gap <= 100 * PETSC_MACHINE_EPSILON * size;
  PetscFunctionReturn(0);
}

static PetscErrorCode cut_out_operators(ProgramStates *states, KSP ksp) {
  const Block *block = &states->jacobian->blocks[EQUALITIES];
  MPI_Comm comm = states->jacobian->guard->comm;
  bool two = block->matrix != block->approximation;
  PetscObjectState pattern, other_pattern;
  PetscFunctionBegin;
  PetscCall(MatGetNonzeroState(block->approximation, &pattern));
  PetscCall(MatGetNonzeroState(block->matrix, &other_pattern));
  pattern += other_pattern;
  bool afresh = pattern != states->pattern_seen;
  PetscCall(bl_any_rank(comm, &afresh));
  states->pattern_seen = pattern;
  PetscCall(extract(states, block->matrix, afresh, &states->matrix));
  if (two) PetscCall(extract(states, block->approximation, afresh, &states->approximation));
  PetscCall(KSPSetOperators(ksp, states->matrix, two ? states->approximation : states->matrix));
  PetscCall(test_symmetry(states, states->matrix));
  PetscFunctionReturn(0);
}

static PetscErrorCode take_operators(ProgramStates *states, KSP ksp) {
  Tao tao = states->jacobian->tao;
  Mat matrix = tao->jacobian_state, second = tao->jacobian_state_pre;
  PetscBool transposes;
  PetscFunctionBegin;
  PetscCall(bl_split_restore(&states->jacobian->split));
  PetscCall(test_symmetry(states, matrix));
  if (!states->inverse) {
    /* Nothing else tells the KSP that a shell has changed. */
    PetscCall(PetscObjectStateIncrease((PetscObject)(second ? second : matrix)));
    PetscCall(KSPSetOperators(ksp, matrix, second ? second : matrix));
    PetscFunctionReturn(0);
  }
  PetscCall(MatHasOperation(states->inverse, MATOP_MULT_TRANSPOSE, &transposes));
  PetscCheck(transposes || states->symmetric, states->jacobian->guard->comm, PETSC_ERR_SUP,
             "The state Jacobian is not symmetric, so its inverse needs MATOP_MULT_TRANSPOSE");
  PetscFunctionReturn(0);
}

static PetscErrorCode update_operators(ProgramStates *states, KSP ksp) {
  PetscFunctionBegin;
  if (states->evaluation_seen == states->jacobian->evaluations) PetscFunctionReturn(0);
  states->evaluation_seen = states->jacobian->evaluations;
  PetscCall((bl_tao_jacobian_is_split(states->jacobian) ? take_operators
                                                        : cut_out_operators)(states, ksp));
  PetscFunctionReturn(0);
}

/* From the solver's order of this rank's states to the order of S's columns. */
static PetscErrorCode put_states(ProgramStates *states, const double *values, Vec to) {
  const Share *share = &states->jacobian->split.state;
  PetscScalar *entries;
  PetscFunctionBegin;
  if (!bl_tao_jacobian_is_split(states->jacobian))
    PetscFunctionReturn(bl_copy_to_vec(values, 1, to));
  PetscCall(VecGetArray(states->whole, &entries));
  for (PetscInt k = 0; k < states->count; k++) entries[states->variables[k]] = values[k];
  PetscCall(VecRestoreArray(states->whole, &entries));
  PetscCall(bl_share_take(share, states->whole));
  PetscCall(VecCopy(share->values, to));
  PetscFunctionReturn(0);
}

static PetscErrorCode get_states(ProgramStates *states, Vec from, double *values) {
  const Share *share = &states->jacobian->split.state;
  const PetscScalar *entries;
  PetscFunctionBegin;
  if (!bl_tao_jacobian_is_split(states->jacobian))
    PetscFunctionReturn(bl_copy_from_vec(from, 1, values));
  PetscCall(VecCopy(from, share->values));
  PetscCall(VecSet(states->whole, 0));
  PetscCall(bl_share_add(share, states->whole));
  PetscCall(VecGetArrayRead(states->whole, &entries));
  for (PetscInt k = 0; k < states->count; k++) values[k] = entries[states->variables[k]];
  PetscCall(VecRestoreArrayRead(states->whole, &entries));
  PetscFunctionReturn(0);
}

PetscErrorCode bl_set_relative_tolerance(KSP ksp, double tolerance) {
  PetscReal absolute, divergence;
  PetscInt most;
  PetscFunctionBegin;
  PetscCall(KSPGetTolerances(ksp, NULL, &absolute, &divergence, &most));
  PetscCall(KSPSetTolerances(ksp, tolerance, absolute, divergence, most));
  PetscFunctionReturn(0);
}

PetscErrorCode bl_states_solve(ProgramStates *states, KSP ksp, const double *b, bool transpose,
                               double tolerance, double *out) {
  PetscFunctionBegin;
  PetscCall(update_operators(states, ksp));
  PetscCall(bl_split_restore(&states->jacobian->split));
  if (states->follows_tolerance) PetscCall(bl_set_relative_tolerance(ksp, tolerance));
  PetscCall(transpose ? put_states(states, b, states->in) : bl_copy_to_vec(b, 1, states->in));
  /* The program's inverse may start an iteration from what it finds here. */
  PetscCall(VecSet(states->out, 0));
  const bool transposed = transpose && !states->symmetric;
  PetscErrorCode code =
      states->inverse
          ? (transposed ? MatMultTranspose : MatMult)(states->inverse, states->in, states->out)
          : (transposed ? KSPSolveTranspose : KSPSolve)(ksp, states->in, states->out);
  PetscCall(bl_guard_agree(states->jacobian->guard, code));
  PetscCall(transpose ? bl_copy_from_vec(states->out, 1, out)
                      : get_states(states, states->out, out));
  PetscFunctionReturn(0);
}
