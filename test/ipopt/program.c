/* A program for Ipopt, which knows nothing of Ballast. With an argument, it maximizes -f. */
#include "hs071.h"

#include <stdio.h>

int main(int count, char **arguments) {
  (void)arguments;
  Hs071 model = {.first = 1, .sign = count > 1 ? -1 : 1};
  Number x[] = {1, 5, 5, 1}, g[2], f, lambda[2], z_L[4], z_U[4];
  IpoptProblem problem = hs071_create(model.first);
  if (!problem || !AddIpoptNumOption(problem, "tol", 1e-9) ||
      !AddIpoptStrOption(problem, "mu_strategy", "adaptive") ||
      !AddIpoptNumOption(problem, "obj_scaling_factor", model.sign))
    return 2;
  enum ApplicationReturnStatus status = IpoptSolve(problem, x, g, &f, lambda, z_L, z_U, &model);
  FreeIpoptProblem(problem);
  printf("f %.4f, x %.4f %.4f %.4f %.4f, g %.4f %.4f, lambda %.4f %.4f, z_L %.4f\n", f, x[0], x[1],
         x[2], x[3], g[0], g[1], lambda[0], lambda[1], z_L[0]);
  return status != Solve_Succeeded;
}
