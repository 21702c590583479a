#include "search/supplied.h"

#include <math.h>

#include "linalg/dense.h"

static bool supply_jacobian(const Models *models, const double *x, double *work, double *rows) {
  const Store *store = &models->store;
  Evaluator *evaluator = store->evaluator;
  const Problem *problem = evaluator->problem;
  const Triplets *pattern = &problem->jacobian;
  const int n = models->n;
  if (problem->m == 0) return true;
  if (!(problem->jacobian_values ? bl_evaluate_jacobian(evaluator, x, work)
                                 : bl_announce_jacobian(evaluator, x)))
    return false;
  for (int j = 0; j < n; j++) {
    if (problem->jacobian_values) {
      for (int64_t k = 0; k < pattern->count; k++)
        if (pattern->columns[k] == store->variables[j])
          bl_row(rows, n, pattern->rows[k])[j] += work[k];
      continue;
    }
    bl_clear((int)problem->n, work);
    work[store->variables[j]] = 1;
    if (!bl_evaluate_jacobian_product(evaluator, x, work, work + problem->n)) return false;
    for (int i = 0; i < problem->m; i++) bl_row(rows, n, i)[j] = work[problem->n + i];
  }
  return true;
}

static bool supply(const Models *models, double *work, double *rows) {
  const double *x = bl_whole_point(&models->store, models->centre);
  bl_clear(models->outputs * models->n, rows);
  if (!bl_evaluate_gradient(models->store.evaluator, x, work)) return false;
  bl_free_part(&models->store, work, rows);
  return supply_jacobian(models, x, work, rows + models->n);
}

bool bl_supply_derivatives(Models *models, double *work, bool twice) {
  const int n = models->n;
  double *fresh = models->spare_derivatives;
  if (!supply(models, work, fresh)) return false;
  for (int k = 0; k < models->outputs * n; k++) {
    const double change = fresh[k] - models->supplied[k];
    models->supplied[k] = twice ? fresh[k] - change / 2 : fresh[k];
    if (twice) models->supplied_errors[k] = fmax(models->supplied_errors[k], fabs(change));
  }
  return true;
}
