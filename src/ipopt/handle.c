/* Makes, describes and frees a problem. */
#include "handle.h"

#include "application.h"

#include <math.h>
#include <stdlib.h>

static bool take_arrays(IpoptProblem problem) {
  double **arrays[] = {&problem->given_lower, &problem->given_upper, &problem->lower,
                       &problem->upper,       &problem->factors,     &problem->last,
                       &problem->work,        &problem->discarded,   &problem->previous_x};
  const size_t count = sizeof arrays / sizeof *arrays, size = (size_t)problem->n + problem->m;
  double *block = calloc(count * size, sizeof *block);
  if (!block) return false;
  for (size_t k = 0; k < count; k++) *arrays[k] = block + k * size;
  return true;
}

static void join(IpoptProblem problem, const double *of_x, const double *of_g, double *out) {
  for (int j = 0; j < problem->n; j++) out[j] = of_x ? of_x[j] : 0;
  for (int i = 0; i < problem->m; i++) out[problem->n + i] = of_g ? of_g[i] : 0;
}

IpoptProblem CreateIpoptProblem(ipindex n, ipnumber *x_L, ipnumber *x_U, ipindex m, ipnumber *g_L,
                                ipnumber *g_U, ipindex nele_jac, ipindex nele_hess,
                                ipindex index_style, Eval_F_CB eval_f, Eval_G_CB eval_g,
                                Eval_Grad_F_CB eval_grad_f, Eval_Jac_G_CB eval_jac_g,
                                Eval_H_CB eval_h) {
  if (n < 1 || m < 0 || nele_jac < 0 || nele_hess < 0 || (m == 0 && nele_jac > 0)) return NULL;
  if (!x_L || !x_U || !eval_f || !eval_grad_f || (index_style != 0 && index_style != 1))
    return NULL;
  if (m > 0 && (!g_L || !g_U || !eval_g || !eval_jac_g)) return NULL;
  IpoptProblem problem = malloc(sizeof *problem);
  if (!problem) return NULL;
  *problem = (struct IpoptProblemInfo){
      .solver = ballast_create(),
      .n = n,
      .m = m,
      .first_index = index_style,
      .jacobian = {.count = nele_jac},
      .hessian = {.count = nele_hess},
      .output = {.console_level = LEVEL_ITERATIONS, .file_level = LEVEL_ITERATIONS},
      .eval_f = eval_f,
      .eval_g = eval_g,
      .eval_grad_f = eval_grad_f,
      .eval_jac_g = eval_jac_g,
      .eval_h = eval_h,
      .objective_scaling = 1,
  };
  if (ballast_set_problem(problem->solver, n, m, problem) ||
      ballast_set_options(problem->solver, IPOPT_DEFAULTS) || !take_arrays(problem)) {
    FreeIpoptProblem(problem);
    return NULL;
  }
  problem->solver->options.for_ipopt_interface = true;
  join(problem, x_L, g_L, problem->given_lower);
  join(problem, x_U, g_U, problem->given_upper);
  return problem;
}

void FreeIpoptProblem(IpoptProblem problem) {
  if (!problem || problem->solving) return;
  ballast_free(problem->solver);
  bl_ipopt_close_output(&problem->output);
  free(problem->options_file);
  free(problem->jacobian.rows);
  free(problem->jacobian.values);
  free(problem->hessian.rows);
  free(problem->given_lower);
  free(problem);
}

static bool are_factors(IpoptProblem problem, const char *name, int count, const double *factors) {
  for (int k = 0; factors && k < count; k++)
    if (!(factors[k] > 0 && isfinite(factors[k])))
      return bl_ipopt_fail(&problem->output,
                           "entry %d of %s is %g, but must be positive and finite",
                           k + problem->first_index, name, factors[k]);
  return true;
}

bool SetIpoptProblemScaling(IpoptProblem problem, ipnumber obj_scaling, ipnumber *x_scaling,
                            ipnumber *g_scaling) {
  if (!problem) return false;
  if (problem->solving)
    return bl_ipopt_fail(&problem->output, "the scaling cannot change during a solve");
  if (obj_scaling == 0 || !isfinite(obj_scaling))
    return bl_ipopt_fail(&problem->output, "obj_scaling is %g, but must be finite and not 0",
                         obj_scaling);
  if (!are_factors(problem, "x_scaling", problem->n, x_scaling) ||
      !are_factors(problem, "g_scaling", problem->m, g_scaling))
    return false;
  problem->objective_scaling = obj_scaling;
  join(problem, x_scaling, g_scaling, problem->factors);
  return true;
}

bool SetIntermediateCallback(IpoptProblem problem, Intermediate_CB intermediate_cb) {
  if (problem) problem->intermediate = intermediate_cb;
  return problem;
}

void GetIpoptVersion(int *major, int *minor, int *release) {
  if (major) *major = IPOPT_VERSION_MAJOR;
  if (minor) *minor = IPOPT_VERSION_MINOR;
  if (release) *release = IPOPT_VERSION_RELEASE;
}
