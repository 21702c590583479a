#include "petsc/sensitivity.h"

#include "api/adapters.h"
#include "petsc/arrays.h"
#include "petsc/prepare.h"

PetscErrorCode bl_tao_forget_sensitivity(Context *context) {
  PetscFunctionBegin;
  if (!context->after) PetscFunctionReturn(0);
  bl_forget_sensitivity(context->solver);
  context->solver->problem.comm = (Communicator){0};
  PetscCall(bl_run_release(context->after));
  PetscCall(PetscFree(context->after));
  PetscFunctionReturn(0);
}

static PetscErrorCode read_pattern(Run *run) {
  bool grew, changed;
  PetscFunctionBegin;
  PetscCall(bl_tao_jacobian_evaluate(&run->jacobian, ballast_get_x(run->solver)));
  PetscCall(bl_rows_read(&run->rows, &run->jacobian, &grew, &changed));
  PetscFunctionReturn(0);
}

/* Gauss-Newton's matrix is no more the Hessian than a quasi-Newton one is. */
static PetscErrorCode connect(Run *run, ballast_solver *solver) {
  Settings *settings = &solver->options.settings;
  PetscFunctionBegin;
  PetscCall(bl_run_connect(run, solver));
  if (run->hessian.squares) settings->hessian = HESSIAN_FD;
  if (settings->hessian != HESSIAN_AUTO && settings->hessian != HESSIAN_EXACT)
    solver->problem.hessian_preconditioner = NULL;
  solver->has_changed = run->pattern_grew = false;
  PetscFunctionReturn(0);
}

static PetscErrorCode open_run(Tao tao, Context *context) {
  ballast_solver *solver = context->solver;
  PetscFunctionBegin;
  PetscCall(PetscNew(&context->after));
  Run *run = context->after;
  *run = (Run){.tao = tao, .solver = solver, .guard.comm = PetscObjectComm((PetscObject)tao)};
  PetscCall(bl_run_prepare(run, context));
  run->norm.mapped = context->was_mapped;
  bool has_changed = run->jacobian.n != solver->problem.n || run->jacobian.m != solver->problem.m;
  PetscCall(bl_any_rank(run->guard.comm, &has_changed));
  PetscCheck(!has_changed, run->guard.comm, PETSC_ERR_ORDER,
             "The problem has changed its size since TaoSolve()");
  solver->problem.data = run;
  PetscCall(bl_guard_communicator(&run->guard, &solver->problem.comm));
  if (run->by_entries) PetscCall(read_pattern(run));
  PetscCall(connect(run, solver));
  PetscFunctionReturn(0);
}

typedef ballast_error (*Question)(ballast_solver *solver, void *data);

static PetscErrorCode put(Run *run, ballast_solver *solver, Question question, void *data) {
  PetscFunctionBegin;
  for (;;) {
    PetscCall(bl_guard_begin(&run->guard));
    const ballast_error error = question(solver, data);
    PetscCall(bl_guard_end(&run->guard));
    PetscCall(bl_tao_jacobian_set_duals(&run->jacobian, ballast_get_y(solver), 1));
    if (!error || !run->pattern_grew) PetscFunctionReturn(bl_run_check(run, solver, error));
    PetscCall(connect(run, solver));
  }
}

/* The callbacks take any other reason for a wish to stop. */
static PetscErrorCode ask(Tao tao, Question question, void *data) {
  Context *context = tao->data;
  const TaoConvergedReason reason = tao->reason;
  PetscFunctionBegin;
  tao->reason = TAO_CONTINUE_ITERATING;
  PetscErrorCode code = context->after
                            ? bl_shells_watch(tao, &context->after->guard, &context->after->shells)
                            : open_run(tao, context);
  if (!code) code = put(context->after, context->solver, question, data);
  tao->reason = reason;
  PetscCall(code ? bl_tao_forget_sensitivity(context) : bl_shells_release(&context->after->shells));
  PetscCall(code);
  PetscFunctionReturn(0);
}

static PetscErrorCode check_solved(Tao tao) {
  const Context *context = tao->data;
  MPI_Comm comm = PetscObjectComm((PetscObject)tao);
  PetscFunctionBegin;
  PetscCheck(ballast_get_status(context->solver) != BALLAST_UNSOLVED && !context->solver->busy,
             comm, PETSC_ERR_ORDER, "Call TaoSolve() first");
  PetscCheck(!context->was_rescaled, comm, PETSC_ERR_SUP,
             "Sensitivities need the plain gradient, or TaoSetGradientNorm() for a mapped one");
  PetscFunctionReturn(0);
}

enum { PARTS = 2 + KINDS };

/* The vectors in the order of their array, with this rank's lengths. */
typedef struct {
  Vec vectors[PARTS];
  PetscInt lengths[PARTS];
} Parts;

static Parts parts_of(const Context *context, KktVectors given) {
  const PetscInt n = (PetscInt)context->solver->problem.n;
  return (Parts){{given.variables, given.bounds, given.constraints[EQUALITIES],
                  given.constraints[INEQUALITIES]},
                 {n, n, context->rows[EQUALITIES], context->rows[INEQUALITIES]}};
}

static PetscErrorCode check_sizes(Tao tao, Parts parts) {
  bool misfit = false;
  PetscFunctionBegin;
  for (int k = 0; k < PARTS; k++) {
    PetscInt size = parts.lengths[k];
    if (parts.vectors[k]) PetscCall(VecGetLocalSize(parts.vectors[k], &size));
    misfit |= size != parts.lengths[k];
  }
  PetscCall(bl_any_rank(PetscObjectComm((PetscObject)tao), &misfit));
  PetscCheck(
      !misfit, PetscObjectComm((PetscObject)tao), PETSC_ERR_ARG_SIZ,
      "Each vector of a sensitivity must have the local size of its variables or constraints");
  PetscFunctionReturn(0);
}

static PetscErrorCode copy_parts(Parts parts, double *array, bool to_vectors) {
  PetscFunctionBegin;
  for (int k = 0; k < PARTS; array += parts.lengths[k++])
    PetscCall(to_vectors ? bl_copy_to_vec(array, 1, parts.vectors[k])
                         : bl_copy_from_vec(parts.vectors[k], 1, array));
  PetscFunctionReturn(0);
}

typedef struct {
  double *in, *out, df;
} Arrays;

static ballast_error find_sensitivity(ballast_solver *solver, void *data) {
  Arrays *arrays = data;
  const int64_t n = solver->problem.n;
  return ballast_sensitivity(solver, arrays->in, arrays->in + 2 * n, arrays->in + n, arrays->out,
                             arrays->out + 2 * n, arrays->out + n, &arrays->df);
}

PetscErrorCode bl_tao_sensitivity(Tao tao, KktVectors sides, KktVectors solution, PetscReal *df) {
  const Context *context = tao->data;
  Arrays arrays = {0};
  PetscFunctionBegin;
  PetscCall(check_solved(tao));
  PetscCall(check_sizes(tao, parts_of(context, sides)));
  PetscCall(check_sizes(tao, parts_of(context, solution)));
  const size_t size = (size_t)(2 * context->solver->problem.n + context->solver->problem.m + 1);
  PetscCall(PetscCalloc2(size, &arrays.in, size, &arrays.out));
  PetscErrorCode code = copy_parts(parts_of(context, sides), arrays.in, false);
  if (!code) code = ask(tao, find_sensitivity, &arrays);
  if (!code) code = copy_parts(parts_of(context, solution), arrays.out, true);
  if (!code && df) *df = arrays.df;
  PetscCall(PetscFree2(arrays.in, arrays.out));
  PetscFunctionReturn(code);
}

typedef struct {
  int64_t count, *variables;
  double *out;
} Chosen;

static ballast_error invert(ballast_solver *solver, void *data) {
  const Chosen *chosen = data;
  return bl_inverse_reduced_hessian_of_slices(solver, chosen->count, chosen->variables,
                                              chosen->out);
}

PetscErrorCode bl_tao_inverse_reduced_hessian(Tao tao, PetscInt count, const PetscInt *variables,
                                              PetscReal *out) {
  MPI_Comm comm = PetscObjectComm((PetscObject)tao);
  Chosen chosen = {.count = count};
  PetscInt first, end, total;
  PetscFunctionBegin;
  PetscCall(check_solved(tao));
  PetscCheck(count == 0 || (count > 0 && variables && out), comm, PETSC_ERR_ARG_WRONG,
             "The count is negative, or an array is NULL");
  PetscCall(VecGetOwnershipRange(tao->solution, &first, &end));
  PetscCall(VecGetSize(tao->solution, &total));
  for (PetscInt k = 0; k < count; k++)
    PetscCheck(variables[k] >= 0 && variables[k] < total, comm, PETSC_ERR_ARG_OUTOFRANGE,
               "There is no variable %" PetscInt_FMT, variables[k]);
  PetscCall(PetscMalloc1(count + 1, &chosen.variables));
  for (PetscInt k = 0; k < count; k++)
    chosen.variables[k] = variables[k] >= first && variables[k] < end ? variables[k] - first : -1;
  chosen.out = out;
  const PetscErrorCode code = ask(tao, invert, &chosen);
  PetscCall(PetscFree(chosen.variables));
  PetscFunctionReturn(code);
}
