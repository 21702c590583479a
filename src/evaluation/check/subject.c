/* The function under test, and the derivative that the user claims for it. */
#include <string.h>

#include "evaluation/check/checker.h"

static bool lagrangian_gradient(Checker *checker, const double *x, double *out) {
  const Problem *problem = checker->problem;
  if (checker->weight != 0) return bl_evaluate_gradient(checker->evaluator, x, out);
  if (problem->jacobian_multiply)
    return bl_announce_jacobian(checker->evaluator, x) &&
           bl_evaluate_transpose_product(checker->evaluator, x, checker->y, out);
  if (!bl_evaluate_jacobian(checker->evaluator, x, checker->scratch)) return false;
  memset(out, 0, (size_t)problem->n * sizeof *out);
  for (int64_t k = 0; k < problem->jacobian.count; k++)
    out[problem->jacobian.columns[k]] +=
        checker->scratch[k] * checker->y[problem->jacobian.rows[k]];
  return true;
}

bool bl_checker_evaluate(Checker *checker, const double *x, double *out) {
  if (checker->subject == GRADIENT)
    return bl_evaluate_values(checker->evaluator, OUTPUTS_F, x, out, NULL);
  if (checker->subject == JACOBIAN)
    return bl_evaluate_values(checker->evaluator, OUTPUTS_C, x, NULL, out);
  return lagrangian_gradient(checker, x, out);
}

bool bl_checker_take_up(Checker *checker, Subject subject, Range summed) {
  const Problem *problem = checker->problem;
  Evaluator *evaluator = checker->evaluator;
  const double *x = checker->x;
  checker->subject = subject;
  checker->rows = subject == GRADIENT ? 1 : subject == JACOBIAN ? problem->m : problem->n;
  checker->first_row = subject == GRADIENT   ? 0
                       : subject == JACOBIAN ? checker->constraints.first
                                             : checker->variables.first;
  checker->summed = summed;
  checker->weight = summed.first == summed.end;
  fill_shares(summed, checker->constraints, checker->y);
  double noise = subject == GRADIENT ? checker->noise.f : checker->noise.c;
  if (subject == HESSIAN) noise = checker->weight * checker->noise.g;
  if (problem->jacobian_multiply) noise += checker->noise.jac * (double)(summed.end - summed.first);
  for (int64_t i = 0; i < checker->rows; i++) checker->value_noise[i] = noise;
  for (int64_t k = 0; subject == HESSIAN && k < problem->jacobian.count; k++)
    checker->value_noise[problem->jacobian.columns[k]] +=
        checker->noise.jac * checker->y[problem->jacobian.rows[k]];

  if (!bl_checker_evaluate(checker, x, checker->base)) return false;
  if (subject == GRADIENT) return bl_evaluate_gradient(evaluator, x, checker->entries);
  if (subject == JACOBIAN)
    return problem->jacobian_multiply || bl_evaluate_jacobian(evaluator, x, checker->entries);
  return problem->hessian_multiply ||
         bl_evaluate_hessian(evaluator, x, checker->weight, checker->y, checker->entries);
}

/* The Hessian's noise has no option, and is taken to be that of the derivatives under it. */
static double entry_noise(const Checker *checker, int64_t row) {
  if (checker->subject == HESSIAN) return checker->value_noise[row];
  return checker->subject == GRADIENT ? checker->noise.g : checker->noise.jac;
}

static void add_entry(Checker *checker, int64_t row, int64_t column, double value) {
  checker->claimed[row] += value * checker->v[column];
  checker->slack[row] += entry_noise(checker, row) * fabs(checker->v[column]);
}

bool bl_checker_claim(Checker *checker) {
  const Problem *problem = checker->problem;
  Evaluator *evaluator = checker->evaluator;
  const double *x = checker->x, *v = checker->v;
  bool hessian = checker->subject == HESSIAN;
  if (hessian ? !problem->hessian_multiply
              : checker->subject == JACOBIAN && !problem->jacobian_multiply) {
    const Triplets *pattern = hessian ? &problem->hessian : &problem->jacobian;
    for (int64_t i = 0; i < checker->rows; i++) checker->claimed[i] = checker->slack[i] = 0;
    for (int64_t k = 0; k < pattern->count; k++) {
      int32_t i = pattern->rows[k], j = pattern->columns[k];
      add_entry(checker, i, j, checker->entries[k]);
      if (hessian && i != j) add_entry(checker, j, i, checker->entries[k]);
    }
    return true;
  }
  double length = 0;
  for (int64_t j = 0; j < problem->n; j++) length += fabs(v[j]);
  length = bl_global_sum(&problem->comm, length);
  for (int64_t i = 0; i < checker->rows; i++) checker->slack[i] = entry_noise(checker, i) * length;
  if (hessian)
    return bl_announce_hessian(evaluator, x, checker->weight, checker->y) &&
           bl_evaluate_hessian_product(evaluator, x, checker->weight, checker->y, v,
                                       checker->claimed);
  if (checker->subject == JACOBIAN)
    return bl_announce_jacobian(evaluator, x) &&
           bl_evaluate_jacobian_product(evaluator, x, v, checker->claimed);
  checker->claimed[0] = global_dot(checker, checker->entries, v, problem->n);
  return true;
}
