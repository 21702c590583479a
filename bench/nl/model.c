#include "nl/model.h"

#include ASL_HEADER

/* The library's macros expect a variable named asl. */
typedef struct {
  ASL *asl;
  double sense; /* -1 when the file maximizes */
  int64_t hessian_count;
  double *entries, *c, *weights; /* workspace, which the library owns */
} Model;

static void mark_failure(fint error, int64_t count, double *values) {
  for (int64_t k = 0; error && k < count; k++) values[k] = NAN;
}

static double objective(const Problem *problem, const double *x) {
  const Model *model = problem->data;
  ASL *asl = model->asl;
  fint error = 0;
  const double value = n_obj ? objval(0, (double *)x, &error) : 0;
  return error ? NAN : model->sense * value;
}

static void gradient(const Problem *problem, const double *x, double *g) {
  const Model *model = problem->data;
  ASL *asl = model->asl;
  fint error = 0;
  memset(g, 0, (size_t)problem->n * sizeof *g);
  if (n_obj) objgrd(0, (double *)x, g, &error);
  for (int64_t j = 0; j < problem->n; j++) g[j] *= model->sense;
  mark_failure(error, problem->n, g);
}

static void constraints(const Problem *problem, const double *x, double *c) {
  ASL *asl = ((const Model *)problem->data)->asl;
  fint error = 0;
  if (n_con) conval((double *)x, c, &error);
  mark_failure(error, problem->m, c);
}

static void jacobian(const Problem *problem, const double *x, Sink *sink) {
  const Model *model = problem->data;
  ASL *asl = model->asl;
  fint error = 0;
  if (n_con && sink_needs_values(sink)) jacval((double *)x, model->entries, &error);
  mark_failure(error, nzc, model->entries);
  for (int i = 0; i < n_con; i++)
    for (const cgrad *entry = Cgrad[i]; entry; entry = entry->next)
      put(sink, i, entry->varno, model->entries[entry->goff]);
}

static void hessian(const Problem *problem, const double *x, double weight, const double *y,
                    Sink *sink) {
  const Model *model = problem->data;
  ASL *asl = model->asl;
  if (sink_needs_values(sink)) {
    /* The library differentiates at the point that it evaluated last. */
    const double f = objective(problem, x);
    constraints(problem, x, model->c);
    const bool failed = isnan(f) || isnan(model->c[0]);
    model->weights[0] = model->sense * weight;
    if (!failed)
      sphes(model->entries, -1, n_obj ? model->weights : NULL, n_con ? (double *)y : NULL);
    mark_failure(failed, model->hessian_count, model->entries);
  }
  for (int j = 0; j < n_var; j++)
    for (fint k = sputinfo->hcolstarts[j]; k < sputinfo->hcolstarts[j + 1]; k++)
      put(sink, sputinfo->hrownos[k], j, model->entries[k]);
}

static double *workspace(ASL *asl, int64_t count) {
  return M1zapalloc((size_t)(count + 1) * sizeof(double));
}

Problem model_read(const char *path) {
  static const Functions functions = {objective, gradient, constraints, jacobian, hessian};
  ASL *asl = ASL_alloc(ASL_read_pfgh);
  FILE *file = jac0dim(path, (ftnlen)strlen(path));
  Model *model = allocate(1, sizeof *model);
  const Problem problem = problem_create(n_var, n_con, &functions, model);
  X0 = problem.start;
  LUv = problem.x_lower;
  Uvx = problem.x_upper;
  LUrhs = problem.c_lower;
  Urhsx = problem.c_upper;
  pfgh_read(file, ASL_findgroups);
  model->asl = asl;
  model->sense = n_obj && objtype[0] ? -1 : 1;
  model->hessian_count = sphsetup(-1, n_obj > 0, n_con > 0, 1);
  model->entries = workspace(asl, model->hessian_count > nzc ? model->hessian_count : nzc);
  model->c = workspace(asl, n_con);
  model->weights = workspace(asl, n_obj);
  return problem;
}

void model_write_solution(const Problem *problem, const char *message, int code, double *x,
                          const double *y) {
  const Model *model = problem->data;
  ASL *asl = model->asl;
  for (int i = 0; i < n_con; i++) model->c[i] = -model->sense * y[i];
  amplflag = 1;
  solve_result_num = code;
  write_sol(message, x, model->c, NULL);
}

int model_read_solution(const Problem *problem, double *x, double *y) {
  const Model *model = problem->data;
  ASL *asl = model->asl;
  double *point = NULL, *duals = NULL;
  if (!read_soln(&point, &duals) || !point) return -1;
  memcpy(x, point, (size_t)n_var * sizeof *x);
  for (int i = 0; i < n_con; i++) y[i] = duals ? -model->sense * duals[i] : 0;
  return solve_result_num;
}
