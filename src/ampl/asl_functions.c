#include "ampl/asl_functions.h"

#include <math.h>
#include <setjmp.h>
#include <string.h>

#include "ampl/asl_macros.h"

/* Notes the point that ASL is about to see. ASL's prototypes lack const, but it only reads x. */
static real *visit(Model *model, const double *x) {
  size_t size = (size_t)model->n * sizeof *x;
  if (memcmp(model->last_x, x, size) != 0) {
    memcpy(model->last_x, x, size);
    model->has_f = model->has_c = model->has_products = false;
  }
  return model->last_x;
}

static int outcome(Model *model, fint failed) {
  ASL *asl = model->asl;
  if (failed) {
    /* Otherwise ASL would trust the half-evaluated point if it came again. */
    x0kind = ASL_first_x;
    model->has_f = model->has_c = model->has_products = false;
  }
  if (*model->interrupted) return BALLAST_STOP;
  return failed ? BALLAST_REFUSE : 0;
}

static int objective(const double *x, double *out, void *data) {
  Model *model = data;
  ASL *asl = model->asl;
  fint failed = 0;
  *out = model->sense * objval(model->objective, visit(model, x), &failed);
  model->has_f = true;
  return outcome(model, failed);
}

static int gradient(const double *x, double *out, void *data) {
  Model *model = data;
  ASL *asl = model->asl;
  fint failed = 0;
  objgrd(model->objective, visit(model, x), out, &failed);
  model->has_f = true; /* ASL evaluates a function before its derivative, if need be */
  for (int j = 0; model->sense < 0 && !failed && j < model->n; j++) out[j] = -out[j];
  return outcome(model, failed);
}

static int constraints(const double *x, double *out, void *data) {
  Model *model = data;
  ASL *asl = model->asl;
  fint failed = 0;
  conval(visit(model, x), out, &failed);
  model->has_c = true;
  int code = outcome(model, failed);
  if (code != BALLAST_REFUSE || cv_index || co_index < 0 || co_index >= model->m) return code;
  /* A NaN refuses the point too, and gets the constraint named in messages. */
  out[co_index] = NAN;
  return 0;
}

static int jacobian(const double *x, double *out, void *data) {
  Model *model = data;
  ASL *asl = model->asl;
  fint failed = 0;
  jacval(visit(model, x), out, &failed);
  model->has_c = true;
  return outcome(model, failed);
}

typedef enum { ASSEMBLE, PREPARE_PRODUCTS, MULTIPLY } HessianTask;

/* These calls take no error flag, and would exit where a second derivative does not exist. */
static bool try_task(const Model *model, HessianTask task, real *y, real *v, real *out) {
  ASL *asl = model->asl;
  Jmp_buf escape;
  err_jmp = &escape;
  if (setjmp(escape.jb)) {
    err_jmp = NULL;
    return false;
  }
  if (task == ASSEMBLE) sphes(out, -1, model->objective_weights, y);
  if (task == PREPARE_PRODUCTS) hvinit(-1, model->objective_weights, y);
  if (task == MULTIPLY) hvcomp(out, v, -1, model->objective_weights, y);
  err_jmp = NULL;
  return true;
}

static int at_point(Model *model, HessianTask task, const double *x, double weight, const double *y,
                    const double *v, double *out) {
  double f, *weights = model->objective_weights;
  int code = 0;
  visit(model, x);
  if (weights && !model->has_f) code = objective(x, &f, model);
  if (!code && model->m && !model->has_c) code = constraints(x, model->scratch_c, model);
  if (code || (model->m && !model->has_c)) return code ? code : BALLAST_REFUSE;
  if (weights) weights[model->objective] = model->sense * weight;
  real *multipliers = model->m ? (real *)y : NULL;
  bool done = true;
  if (task == MULTIPLY && !model->has_products)
    done = model->has_products = try_task(model, PREPARE_PRODUCTS, multipliers, NULL, NULL);
  return outcome(model, !done || !try_task(model, task, multipliers, (real *)v, out));
}

static int hessian(const double *x, double weight, const double *y, double *out, void *data) {
  return at_point(data, ASSEMBLE, x, weight, y, NULL, out);
}

static int forget_products(const double *x, double weight, const double *y, void *data) {
  (void)x, (void)weight, (void)y;
  ((Model *)data)->has_products = false;
  return 0;
}

static int hessian_product(const double *x, double weight, const double *y, const double *v,
                           double *out, void *data) {
  return at_point(data, MULTIPLY, x, weight, y, v, out);
}

/* `indices` has room for the rows and then the columns, here and below. */
static ballast_error pose_constraints(Model *model, ballast_solver *solver, int64_t *indices) {
  ASL *asl = model->asl;
  int64_t *rows = indices, *columns = indices + nZc;
  for (int i = 0; i < model->m; i++)
    for (const cgrad *entry = Cgrad[i]; entry; entry = entry->next) {
      rows[entry->goff] = i;
      columns[entry->goff] = entry->varno;
    }
  ballast_error error = ballast_set_constraints(solver, constraints);
  if (!error) error = ballast_set_jacobian_triplets(solver, (int64_t)nZc, rows, columns, jacobian);
  return error;
}

static ballast_error pose_hessian(Model *model, ballast_solver *solver, int64_t count,
                                  int64_t *indices) {
  ASL *asl = model->asl;
  int64_t *rows = indices, *columns = indices + count;
  for (int j = 0; count && j < model->n; j++)
    for (int64_t k = sputinfo->hcolstarts[j]; k < sputinfo->hcolstarts[j + 1]; k++) {
      rows[k] = sputinfo->hrownos[k];
      columns[k] = j;
    }
  return ballast_set_hessian_triplets(solver, count, rows, columns, hessian);
}

static ballast_error pose_derivatives(Model *model, ballast_solver *solver) {
  ASL *asl = model->asl;
  enum { UPPER_TRIANGLE = 1 };
  bool assemble =
      model->has_hessian && (solver->options.settings.preconditioner == PRECONDITIONER_DIAGONAL ||
                             !bl_has_term_wider_than(model, WIDEST_ASSEMBLED_TERM));
  int64_t count = 0;
  if (assemble)
    count = sphsetup(-1, model->objective_weights != NULL, model->m > 0, UPPER_TRIANGLE);
  int64_t *indices =
      bl_allocate(2 * (count > (int64_t)nZc ? count : (int64_t)nZc), sizeof *indices);
  if (!indices) return bl_out_of_memory(solver, "the model");
  ballast_error error = model->m ? pose_constraints(model, solver, indices) : BALLAST_OK;
  if (!error && model->has_hessian)
    error = assemble ? pose_hessian(model, solver, count, indices)
                     : ballast_set_hessian_product(solver, forget_products, hessian_product);
  free(indices);
  return error;
}

ballast_error bl_pose_asl_functions(Model *model, ballast_solver *solver, bool has_objective) {
  ASL *asl = model->asl;
  if (has_objective) model->objective_weights = BL_TAKE(&model->arena, double, n_obj);
  model->last_x = BL_TAKE(&model->arena, double, model->n);
  model->scratch_c = BL_TAKE(&model->arena, double, model->m);
  const ballast_error error =
      has_objective ? ballast_set_objective(solver, objective, gradient) : BALLAST_OK;
  return error ? error : pose_derivatives(model, solver);
}
