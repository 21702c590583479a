/* The TAO type and the library's public functions. */
#include "ballast/petsc.h"
#include "petsc/arrays.h"
#include "petsc/context.h"
#include "petsc/sensitivity.h"

static PetscErrorCode destroy(Tao tao) {
  Context *context = tao->data;
  PetscFunctionBegin;
  PetscCall(bl_tao_forget_sensitivity(context));
  ballast_free(context->solver);
  PetscCall(bl_sizes_destroy(&context->sizes));
  PetscCall(PCDestroy(&context->hessian_pc));
  PetscCall(KSPDestroy(&context->kkt_ksp));
  PetscCall(PetscFree(tao->data));
  PetscCall(VecDestroy(&tao->DE));
  PetscCall(VecDestroy(&tao->DI));
  tao->ops->computedual = NULL;
  PetscFunctionReturn(0);
}

static PetscErrorCode view_changed_options(Tao tao, PetscViewer viewer) {
  Options options = ((const Context *)tao->data)->options, defaults;
  char value[PATH_SIZE], initial[PATH_SIZE];
  PetscFunctionBegin;
  bl_options_from_tao(tao, &options);
  bl_default_options(&defaults);
  for (int k = 0; k < LIBRARY_OPTION_COUNT; k++) {
    const Option *option = &bl_option_table[k];
    bl_describe_value(&options, option, value, sizeof value);
    bl_describe_value(&defaults, option, initial, sizeof initial);
    if (strcmp(value, initial) != 0)
      PetscCall(PetscViewerASCIIPrintf(viewer, "option %s: %s\n", option->name, value));
  }
  PetscFunctionReturn(0);
}

static double figure(Tao tao, const char *name) {
  const Context *context = tao->data;

  return ballast_get_number(context->solver, name);
}

static PetscErrorCode view_result(Tao tao, PetscViewer viewer) {
  const Context *context = tao->data;
  const ballast_solver *solver = context->solver;
  const char *figures[] = {"violation",      "stationarity",
                           "accuracy",       "noise_f",
                           "noise_c",        "noise_g",
                           "noise_jac",      "cg_iterations",
                           "factorizations", "hessian_factorizations",
                           "projections",    "projection_iterations",
                           "state_solves"};
  PetscFunctionBegin;
  PetscCall(PetscViewerASCIIPrintf(viewer, "status: %s\n", ballast_message(solver)));
  PetscCall(PetscViewerASCIIPrintf(viewer, "projection: %s\n", solver->report.projection));
  for (size_t k = 0; k < PETSC_STATIC_ARRAY_LENGTH(figures); k++)
    PetscCall(PetscViewerASCIIPrintf(viewer, "%s: %g\n", figures[k], figure(tao, figures[k])));
  PetscFunctionReturn(0);
}

static PetscErrorCode view_hessian_pc(PC pc, PetscViewer viewer) {
  PCType type;
  PetscFunctionBegin;
  PetscCall(PCGetType(pc, &type));
  if (type) PetscCall(PCView(pc, viewer));
  PetscFunctionReturn(0);
}

static PetscErrorCode view_kkt_ksp(KSP ksp, PetscViewer viewer) {
  PetscBool used;
  PetscFunctionBegin;
  PetscCall(KSPGetOperatorsSet(ksp, &used, NULL));
  if (used) PetscCall(KSPView(ksp, viewer));
  PetscFunctionReturn(0);
}

static PetscErrorCode view(Tao tao, PetscViewer viewer) {
  const ballast_solver *solver = ((const Context *)tao->data)->solver;
  PetscBool ascii;
  PetscFunctionBegin;
  PetscCall(PetscObjectTypeCompare((PetscObject)viewer, PETSCVIEWERASCII, &ascii));
  if (!ascii) PetscFunctionReturn(0);
  PetscCall(PetscViewerASCIIPrintf(viewer, "Ballast %s\n", ballast_version()));
  PetscCall(view_changed_options(tao, viewer));
  if (ballast_get_status(solver) != BALLAST_UNSOLVED) PetscCall(view_result(tao, viewer));
  PetscCall(view_hessian_pc(((const Context *)tao->data)->hessian_pc, viewer));
  if (figure(tao, "hessian_factorizations") > 0)
    PetscCall(view_kkt_ksp(((const Context *)tao->data)->kkt_ksp, viewer));
  PetscFunctionReturn(0);
}

/* For TaoComputeDualVariables. Their sum is the gradient of TAO's Lagrangian. */
static PetscErrorCode bound_duals(Tao tao, Vec lower, Vec upper) {
  const double *z = ballast_get_z(((const Context *)tao->data)->solver);
  PetscFunctionBegin;
  PetscCheck(z, PetscObjectComm((PetscObject)tao), PETSC_ERR_ORDER, "Call TaoSolve() first");
  PetscCall(bl_copy_to_vec(z, -1, upper));
  PetscCall(VecSet(lower, 0));
  PetscCall(VecPointwiseMax(lower, lower, upper));
  PetscCall(VecAXPY(upper, -1, lower));
  PetscFunctionReturn(0);
}

static PetscErrorCode adopt(Tao tao, PetscObject child) {
  PetscOptions options;
  PetscFunctionBegin;
  PetscCall(PetscObjectIncrementTabLevel(child, (PetscObject)tao, 1));
  PetscCall(PetscObjectGetOptions((PetscObject)tao, &options));
  PetscCall(PetscObjectSetOptions(child, options));
  PetscFunctionReturn(0);
}

static PetscErrorCode create(Tao tao) {
  Context *context;
  PetscFunctionBegin;
  PetscCall(PetscNew(&context));
  tao->data = context;
  tao->ops->setup = bl_tao_setup;
  tao->ops->solve = bl_tao_solve;
  tao->ops->setfromoptions = bl_tao_set_from_options;
  tao->ops->view = view;
  tao->ops->computedual = bound_duals;
  tao->ops->destroy = destroy;
  PetscCall(bl_tao_set_defaults(tao));
  PetscCall(KSPCreate(PetscObjectComm((PetscObject)tao), &tao->ksp));
  PetscCall(adopt(tao, (PetscObject)tao->ksp));
  PetscCall(PCCreate(PetscObjectComm((PetscObject)tao), &context->hessian_pc));
  PetscCall(adopt(tao, (PetscObject)context->hessian_pc));
  PetscCall(KSPCreate(PetscObjectComm((PetscObject)tao), &context->kkt_ksp));
  PetscCall(adopt(tao, (PetscObject)context->kkt_ksp));
  PetscCall(bl_tao_set_prefixes(tao));
  PetscFunctionReturn(0);
}

PetscErrorCode TaoBallastRegister(void) { return TaoRegister(TAOBALLAST, create); }

/* -dll_append calls this, by a name that PETSc derives from the library's. */
BALLAST_API PetscErrorCode PetscDLLibraryRegister_ballast_petsc(void);
PetscErrorCode PetscDLLibraryRegister_ballast_petsc(void) { return TaoBallastRegister(); }

static PetscErrorCode check_type(Tao tao) {
  PetscBool ours;
  PetscFunctionBegin;
  PetscCheck(tao, PETSC_COMM_SELF, PETSC_ERR_ARG_NULL, "The Tao is NULL");
  PetscCall(PetscObjectTypeCompare((PetscObject)tao, TAOBALLAST, &ours));
  PetscCheck(ours, PETSC_COMM_SELF, PETSC_ERR_ARG_WRONG, "The Tao's type is not ballast");
  PetscFunctionReturn(0);
}

PetscErrorCode TaoBallastGetStatus(Tao tao, ballast_status *status, const char **message) {
  PetscFunctionBegin;
  PetscCall(check_type(tao));
  const ballast_solver *solver = ((const Context *)tao->data)->solver;
  if (status) *status = ballast_get_status(solver);
  if (message) *message = solver ? ballast_message(solver) : "";
  PetscFunctionReturn(0);
}

PetscErrorCode TaoBallastGetNumber(Tao tao, const char *name, PetscReal *value) {
  PetscFunctionBegin;
  PetscCall(check_type(tao));
  PetscCheck(value, PETSC_COMM_SELF, PETSC_ERR_ARG_NULL, "The place for the value is NULL");
  *value = figure(tao, name);
  PetscFunctionReturn(0);
}

PetscErrorCode TaoBallastGetHessianPC(Tao tao, PC *pc) {
  PetscFunctionBegin;
  PetscCall(check_type(tao));
  PetscCheck(pc, PETSC_COMM_SELF, PETSC_ERR_ARG_NULL, "The place for the PC is NULL");
  PetscCall(bl_tao_set_prefixes(tao));
  *pc = ((const Context *)tao->data)->hessian_pc;
  PetscFunctionReturn(0);
}

PetscErrorCode TaoBallastGetKKTKSP(Tao tao, KSP *ksp) {
  PetscFunctionBegin;
  PetscCall(check_type(tao));
  PetscCheck(ksp, PETSC_COMM_SELF, PETSC_ERR_ARG_NULL, "The place for the KSP is NULL");
  PetscCall(bl_tao_set_prefixes(tao));
  *ksp = ((const Context *)tao->data)->kkt_ksp;
  PetscFunctionReturn(0);
}

static Sizes *sizes_of(Tao tao) { return &((Context *)tao->data)->sizes; }

PetscErrorCode TaoBallastSetScales(Tao tao, PetscReal objective, Vec variables, Vec equalities,
                                   Vec inequalities) {
  PetscFunctionBegin;
  PetscCall(check_type(tao));
  PetscCall(bl_sizes_set_scales(sizes_of(tao), objective, variables, equalities, inequalities));
  PetscFunctionReturn(0);
}

static PetscErrorCode check_noise_call(Tao tao, ballast_noise_kind kind) {
  PetscFunctionBegin;
  PetscCall(check_type(tao));
  PetscCheck(kind == BALLAST_VALUES || kind == BALLAST_DERIVATIVES, PETSC_COMM_SELF,
             PETSC_ERR_ARG_OUTOFRANGE,
             "The kind of noise must be BALLAST_VALUES or BALLAST_DERIVATIVES");
  PetscFunctionReturn(0);
}

PetscErrorCode TaoBallastSetNoise(Tao tao, ballast_noise_kind kind, PetscReal objective,
                                  Vec equalities, Vec inequalities) {
  PetscFunctionBegin;
  PetscCall(check_noise_call(tao, kind));
  PetscCall(
      bl_per_output_set(&sizes_of(tao)->absolute_noise[kind], objective, equalities, inequalities));
  PetscFunctionReturn(0);
}

PetscErrorCode TaoBallastSetRelativeNoise(Tao tao, ballast_noise_kind kind, PetscReal objective,
                                          Vec equalities, Vec inequalities) {
  PetscFunctionBegin;
  PetscCall(check_noise_call(tao, kind));
  PetscCall(
      bl_per_output_set(&sizes_of(tao)->relative_noise[kind], objective, equalities, inequalities));
  PetscFunctionReturn(0);
}

static PetscErrorCode fill(Vec output, const double *numbers, PetscInt count, const char *what,
                           const char *whose) {
  PetscInt size;
  PetscFunctionBegin;
  if (!output) PetscFunctionReturn(0);
  PetscCall(VecGetLocalSize(output, &size));
  PetscCheck(size == count, PETSC_COMM_SELF, PETSC_ERR_ARG_SIZ,
             "A vector for %s must have the local size of its %s", what, whose);
  PetscCall(bl_copy_to_vec(numbers, 1, output));
  PetscFunctionReturn(0);
}

static PetscErrorCode fill_by_kind(const Context *context, const double *numbers, const char *what,
                                   Vec equalities, Vec inequalities) {
  const PetscInt *rows = context->rows;
  PetscFunctionBegin;
  PetscCall(fill(equalities, numbers, rows[EQUALITIES], what, "constraints"));
  PetscCall(
      fill(inequalities, numbers + rows[EQUALITIES], rows[INEQUALITIES], what, "constraints"));
  PetscFunctionReturn(0);
}

PetscErrorCode TaoBallastGetNoise(Tao tao, ballast_noise_kind kind, PetscReal *objective,
                                  Vec equalities, Vec inequalities) {
  PetscFunctionBegin;
  PetscCall(check_noise_call(tao, kind));
  const Context *context = tao->data;
  const double *levels = ballast_get_noise(context->solver, kind);
  PetscCheck(levels, PETSC_COMM_SELF, PETSC_ERR_ORDER, "Call TaoSolve() first");
  if (objective) *objective = levels[0];
  PetscCall(fill_by_kind(context, levels + 1, "noise levels", equalities, inequalities));
  PetscFunctionReturn(0);
}

PetscErrorCode TaoBallastGetErrorBars(Tao tao, Vec leeways, Vec equality_margins,
                                      Vec inequality_margins) {
  PetscFunctionBegin;
  PetscCall(check_type(tao));
  const Context *context = tao->data;
  const ballast_solver *solver = context->solver;
  PetscCheck(ballast_get_leeways(solver), PETSC_COMM_SELF, PETSC_ERR_ORDER,
             "Call TaoSolve() first");
  PetscCall(fill(leeways, ballast_get_leeways(solver), (PetscInt)solver->problem.n, "leeways",
                 "variables"));
  PetscCall(fill_by_kind(context, ballast_get_margins(solver), "margins", equality_margins,
                         inequality_margins));
  PetscFunctionReturn(0);
}

PetscErrorCode TaoBallastSensitivity(Tao tao, Vec gradient, Vec equalities, Vec inequalities,
                                     Vec bounds, Vec dx, Vec dy_equalities, Vec dy_inequalities,
                                     Vec dz, PetscReal *df) {
  PetscFunctionBegin;
  PetscCall(check_type(tao));
  PetscCall(bl_tao_sensitivity(tao, (KktVectors){gradient, {equalities, inequalities}, bounds},
                               (KktVectors){dx, {dy_equalities, dy_inequalities}, dz}, df));
  PetscFunctionReturn(0);
}

PetscErrorCode TaoBallastInverseReducedHessian(Tao tao, PetscInt count, const PetscInt variables[],
                                               PetscReal out[]) {
  PetscFunctionBegin;
  PetscCall(check_type(tao));
  PetscCall(bl_tao_inverse_reduced_hessian(tao, count, variables, out));
  PetscFunctionReturn(0);
}
