#include "callbacks.h"

#include "handle.h"

#include <string.h>

/* Callbacks get the copy in `last`, since their pointers are not const. True if it changed. */
static bool remember(double *last, bool *has_last, const double *values, int count) {
  const size_t size = (size_t)count * sizeof *last;
  const bool is_new = !*has_last || (count > 0 && memcmp(last, values, size) != 0);
  if (is_new && count > 0) memcpy(last, values, size);
  *has_last = true;
  return is_new;
}

static bool move_to(IpoptProblem problem, const double *x) {
  return remember(problem->last, &problem->has_last_x, x, problem->n);
}

/* What a program keeps for a point cannot be trusted after a failure there. */
static int verdict(IpoptProblem problem, bool succeeded) {
  if (succeeded) return 0;
  problem->has_last_x = false;
  return BALLAST_REFUSE;
}

/* Programs for Ipopt count on it to end the solve when a derivative's callback returns false. */
static int derivative_verdict(IpoptProblem problem, const char *callback, bool succeeded) {
  if (!verdict(problem, succeeded)) return 0;
  problem->failed_derivative = callback;
  return BALLAST_STOP;
}

int bl_ipopt_objective(const double *x, double *out, void *data) {
  IpoptProblem problem = data;
  const bool new_x = move_to(problem, x);
  const bool done = problem->eval_f(problem->n, problem->last, new_x, out, problem->user_data);
  if (done) *out *= problem->sign;
  return verdict(problem, done);
}

int bl_ipopt_gradient(const double *x, double *out, void *data) {
  IpoptProblem problem = data;
  const bool new_x = move_to(problem, x);
  const bool done = problem->eval_grad_f(problem->n, problem->last, new_x, out, problem->user_data);
  for (int j = 0; done && j < problem->n; j++) out[j] *= problem->sign;
  return derivative_verdict(problem, "eval_grad_f", done);
}

int bl_ipopt_constraints(const double *x, double *out, void *data) {
  IpoptProblem problem = data;
  const bool new_x = move_to(problem, x);
  return verdict(problem, problem->eval_g(problem->n, problem->last, new_x, problem->m, out,
                                          problem->user_data));
}

int bl_ipopt_jacobian(const double *x, double *out, void *data) {
  IpoptProblem problem = data;
  if (problem->jacobian.count == 0) return 0;
  const bool new_x = move_to(problem, x);
  return derivative_verdict(problem, "eval_jac_g",
                            problem->eval_jac_g(problem->n, problem->last, new_x, problem->m,
                                                problem->jacobian.count, NULL, NULL, out,
                                                problem->user_data));
}

int bl_ipopt_hessian(const double *x, double weight, const double *y, double *out, void *data) {
  IpoptProblem problem = data;
  if (problem->hessian.count == 0) return 0;
  double *lambda = problem->last + problem->n;
  const bool new_x = move_to(problem, x);
  const bool new_lambda = remember(lambda, &problem->has_last_lambda, y, problem->m);
  return derivative_verdict(
      problem, "eval_h",
      problem->eval_h(problem->n, problem->last, new_x, problem->sign * weight, problem->m, lambda,
                      new_lambda, problem->hessian.count, NULL, NULL, out, problem->user_data));
}
