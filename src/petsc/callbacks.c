/* The solver's callbacks, in terms of TAO's. Evaluations go through copies of the user's own
 * vectors, which keeps their DM and ghost entries; products wrap the solver's arrays. */
#include "api/solver.h"
#include "petsc/arrays.h"
#include "petsc/kkt_ksp.h"
#include "petsc/kkt_serial.h"
#include "petsc/run.h"

/* TaoSetConvergedReason in a callback stops the solve. */
static int verdict(Run *run, PetscErrorCode code) {
  int outcome = bl_run_verdict(run, code);
  return run->tao->reason == TAO_CONTINUE_ITERATING ? outcome : BALLAST_STOP;
}

static PetscErrorCode evaluate_objective(Run *run, const double *x, double *f) {
  PetscFunctionBegin;

  PetscCall(bl_copy_to_vec(x, 1, run->point));
  PetscCall(bl_objective_value(&run->objective, run->point, f));
  PetscFunctionReturn(0);
}

static int objective(const double *x, double *out, void *run) {
  return verdict(run, evaluate_objective(run, x, out));
}

static PetscErrorCode evaluate_gradient(Run *run, const double *x, double *g) {
  PetscFunctionBegin;

  PetscCall(bl_copy_to_vec(x, 1, run->point));
  PetscCall(bl_objective_differentiate(&run->objective, run->point));
  if (run->norm.mapped) PetscCall(VecCopy(run->objective.gradient, run->tao->gradient));
  PetscCall(bl_gradient_norm_unmap(&run->norm, run->objective.gradient, g));
  PetscFunctionReturn(0);
}

static int gradient(const double *x, double *out, void *run) {
  return verdict(run, evaluate_gradient(run, x, out));
}

static PetscErrorCode evaluate_constraints(Run *run, const double *x, double *c) {
  PetscFunctionBegin;
  PetscCall(bl_copy_to_vec(x, 1, run->point));
  PetscCall(bl_tao_constraints_evaluate(&run->jacobian, run->point, c));
  PetscFunctionReturn(0);
}

static int constraints(const double *x, double *out, void *run) {
  return verdict(run, evaluate_constraints(run, x, out));
}

static PetscErrorCode evaluate_rows(Run *run, const double *x) {
  bool changed;
  PetscFunctionBegin;
  PetscCall(bl_tao_jacobian_evaluate(&run->jacobian, x));
  PetscCall(bl_rows_read(&run->rows, &run->jacobian, &run->pattern_grew, &changed));
  PetscFunctionReturn(0);
}

static int jacobian_entries(const double *x, double *out, void *data) {
  Run *run = data;
  int outcome = verdict(run, evaluate_rows(run, x));
  if (run->pattern_grew) return BALLAST_STOP;
  memcpy(out, run->rows.values, sizeof *out * (size_t)run->rows.starts[run->jacobian.m]);
  return outcome;
}

static int jacobian_setup(const double *x, void *data) {
  Run *run = data;
  return verdict(run, bl_tao_jacobian_evaluate(&run->jacobian, x));
}

static int jacobian_probe(const double *x, void *run) {
  int outcome = verdict(run, evaluate_rows(run, x));
  return outcome ? outcome : BALLAST_STOP;
}

static int jacobian_multiply(const double *x, const double *v, double *out, void *data) {
  (void)x;
  Run *run = data;
  return verdict(run, bl_tao_jacobian_multiply(&run->jacobian, v, out));
}

static int jacobian_transpose(const double *x, const double *w, double *out, void *data) {
  (void)x;
  Run *run = data;
  return verdict(run, bl_tao_jacobian_transpose(&run->jacobian, w, out));
}

static int hessian_setup(const double *x, double weight, const double *y, void *data) {
  Run *run = data;
  const PetscErrorCode code = bl_tao_hessian_evaluate(&run->hessian, x, weight, y);
  return verdict(run, code ? code : bl_backend_notice_hessian(&run->kkt));
}

/* At the latest point that the program has seen. */
static PetscErrorCode evaluate_hessian_anywhere(Run *run) {
  const PetscScalar *x;
  PetscFunctionBegin;
  PetscCall(VecGetArrayRead(run->point, &x));
  const PetscErrorCode code = bl_tao_hessian_evaluate(&run->hessian, x, 1, NULL);
  PetscCall(VecRestoreArrayRead(run->point, &x));
  PetscFunctionReturn(code);
}

static int hessian_pattern(void *run) { return verdict(run, evaluate_hessian_anywhere(run)); }

static KktSolver *create_kkt(void *data, Arena *arena, const Layout *layout, const Matrix *b,
                             Control *control) {
  Run *run = data;
  run->kkt.evaluate_hessian = hessian_pattern;
  run->kkt.data = run;
  const bool serial = !run->kkt.is_chosen && !layout->problem->comm.reduce && b->entries;
  return (serial ? bl_kkt_serial_create : bl_kkt_ksp_create)(&run->kkt, arena, layout, b, control);
}

static int hessian_multiply(const double *x, double weight, const double *y, const double *v,
                            double *out, void *data) {
  (void)x, (void)weight, (void)y;
  Run *run = data;
  return verdict(run, bl_tao_hessian_multiply(&run->hessian, v, out));
}

static int hessian_diagonal(const double *x, double weight, const double *y, double *out,
                            void *data) {
  (void)x, (void)weight, (void)y;
  Run *run = data;
  PetscErrorCode code = MatGetDiagonal(run->hessian.approximation, run->point);
  return verdict(run, code ? code : bl_copy_from_vec(run->point, run->hessian.weight, out));
}

static int hessian_precondition(const double *x, const double *r, double *out, void *data) {
  Run *run = data;
  return verdict(run, bl_hessian_pc_apply(&run->hessian_pc, run->solver, x, r, out));
}

static int projection_setup(const double *x, const double *weights, const double *shifts,
                            void *data) {
  (void)x;
  Run *run = data;
  return verdict(run, bl_projection_pc_update(&run->preconditioner, weights, shifts));
}

static int projection_cost(double *entries, double *work, void *data) {
  Run *run = data;
  Mumps mumps = {0};
  const PetscErrorCode code =
      bl_normal_matrix_analyse(&run->preconditioner.normal, run->tao->ksp, &mumps);
  *entries = mumps.entries;
  *work = bl_work_of_fronts(mumps.entries, mumps.flops);
  return verdict(run, code);
}

static int projection_apply(const double *x, const double *r, double *out, void *data) {
  (void)x;
  Run *run = data;
  return verdict(run, bl_projection_pc_apply(&run->preconditioner, r, out));
}

static int solve_states(const double *x, const double *b, int transpose, double tolerance,
                        double *out, void *data) {
  (void)x;
  Run *run = data;
  return verdict(run,
                 bl_projection_pc_solve_states(&run->preconditioner, b, transpose, tolerance, out));
}

static int norm_multiply(const double *x, const double *v, double *out, void *data) {
  (void)x;
  Run *run = data;
  return verdict(run, bl_gradient_norm_apply(&run->norm, false, v, out));
}

static int norm_solve(const double *x, const double *v, double *out, void *data) {
  (void)x;
  Run *run = data;
  return verdict(run, bl_gradient_norm_apply(&run->norm, true, v, out));
}

static PetscErrorCode connect_norm(Run *run, ballast_solver *solver) {
  const ballast_product solve = run->norm.can_solve ? norm_solve : NULL;
  if (!run->norm.norm) return 0;
  return bl_run_check(run, solver,
                      run->norm.mapped ? ballast_set_inner_product(solver, norm_multiply, solve)
                                       : ballast_set_inner_product(solver, solve, norm_multiply));
}

bool bl_run_may_be_mapped(const Run *run) {
  return !run->norm.examined && run->objective.has_gradient &&
         run->objective.kind != OBJECTIVE_RESIDUAL && !run->hessian.matrix &&
         !bl_tao_jacobian_exists(&run->jacobian);
}

static PetscErrorCode connect_functions(Run *run, ballast_solver *solver) {
  ballast_error error = BALLAST_OK;
  if (run->objective.kind != OBJECTIVE_NONE)
    error = ballast_set_objective(solver, objective, run->objective.has_gradient ? gradient : NULL);
  if (!error && bl_tao_jacobian_exists(&run->jacobian))
    error = ballast_set_constraints(solver, constraints);
  return bl_run_check(run, solver, error);
}

static PetscErrorCode connect_entries(Run *run, ballast_solver *solver) {
  PetscInt m = run->jacobian.m, count = run->rows.starts[m];
  int64_t *starts, *columns;
  PetscFunctionBegin;
  PetscCall(PetscMalloc2(m + 1, &starts, count + 1, &columns));
  for (PetscInt i = 0; i <= m; i++) starts[i] = run->rows.starts[i];
  for (PetscInt k = 0; k < count; k++) columns[k] = run->rows.columns[k];
  ballast_error error = ballast_set_jacobian_csr(solver, starts, columns, jacobian_entries);
  PetscCall(PetscFree2(starts, columns));
  PetscCall(bl_run_check(run, solver, error));
  PetscFunctionReturn(0);
}

/* Unlike the public call, this lets a rank have other numbers of states and of equations. */
static ballast_error connect_states(const Run *run, ballast_solver *solver) {
  const ProgramStates *states = &run->preconditioner.states;
  int32_t *variables = bl_allocate(states->count, sizeof *variables);
  if (!variables) return bl_out_of_memory(solver, "TaoSolve");
  for (PetscInt k = 0; k < states->count; k++) variables[k] = states->variables[k];
  free(solver->problem.states.variables);
  solver->problem.states =
      (States){solve_states, run->jacobian.blocks[EQUALITIES].count, states->count, variables};
  return BALLAST_OK;
}

static PetscErrorCode connect_products(Run *run, ballast_solver *solver,
                                       ballast_jacobian_setup setup) {
  ballast_error error =
      ballast_set_jacobian_products(solver, setup, jacobian_multiply, jacobian_transpose);
  if (!error && run->preconditioner.system == SYSTEM_STATE)
    error = connect_states(run, solver);
  else if (!error && run->preconditioner.system != SYSTEM_NONE)
    error = ballast_set_projection_preconditioner(solver, projection_setup, projection_apply);
  return bl_run_check(run, solver, error);
}

PetscErrorCode bl_run_connect(Run *run, ballast_solver *solver) {
  PetscBool has_diagonal;
  PetscFunctionBegin;
  PetscCall(connect_functions(run, solver));
  PetscCall(connect_norm(run, solver));

  if (run->by_entries)
    PetscCall(connect_entries(run, solver));
  else if (bl_tao_jacobian_exists(&run->jacobian))
    PetscCall(connect_products(run, solver, jacobian_setup));
  if (run->kkt.ksp) solver->problem.create_kkt = create_kkt;
  /* The program may have set up a KSP of its own, which an analysis would reset. */
  if (run->kkt.ksp && run->preconditioner.system == SYSTEM_ASSEMBLED &&
      !run->preconditioner.is_chosen)
    solver->problem.projection_cost = projection_cost;
  if (!run->hessian.matrix) PetscFunctionReturn(0);
  PetscCall(bl_run_check(run, solver,
                         ballast_set_hessian_product(solver, hessian_setup, hessian_multiply)));
  PetscCall(MatHasOperation(run->hessian.approximation, MATOP_GET_DIAGONAL, &has_diagonal));
  if (has_diagonal) solver->problem.hessian_diagonal = hessian_diagonal;
  if (run->hessian_pc.pc)
    PetscCall(bl_run_check(run, solver,
                           ballast_set_hessian_preconditioner(solver, hessian_precondition)));
  PetscFunctionReturn(0);
}

PetscErrorCode bl_run_connect_probe(Run *run, ballast_solver *solver) {
  PetscFunctionBegin;
  PetscCall(connect_functions(run, solver));
  PetscCall(connect_products(run, solver, jacobian_probe));
  PetscFunctionReturn(0);
}
