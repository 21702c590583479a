#include "fixture.h"

Trial trial_of(int first, double sign) {
  Trial trial = {
      .model = {.first = first, .sign = sign}, .problem = hs071_create(first), .x = {1, 5, 5, 1}};
  assert_true(AddIpoptIntOption(trial.problem, "print_level", 0));
  return trial;
}

enum ApplicationReturnStatus solve(Trial *trial) {
  return IpoptSolve(trial->problem, trial->x, trial->g, &trial->f, trial->lambda, trial->z_L,
                    trial->z_U, trial);
}

void set(const Trial *trial, const char *name, const char *value) {
  assert_true(AddIpoptStrOption(trial->problem, name, value));
}

double lagrangian_slope(const double *x, double sign, const double *lambda, int j) {
  const double sum = x[0] + x[1] + x[2], ends = x[0] * x[3];
  const double of_f[] = {ends + x[3] * sum, ends, ends + 1, x[0] * sum};
  return sign * of_f[j] + lambda[0] * ends * x[1] * x[2] / x[j] + 2 * lambda[1] * x[j];
}

void assert_solved(const Trial *trial) {
  const double sign = trial->model.sign;
  assert_near(trial->f, sign * hs071_f, 1e-6);
  assert_near(trial->g[0], 25, 1e-6);
  assert_near(trial->g[1], 40, 1e-6);
  for (int j = 0; j < 4; j++) {
    assert_near(trial->x[j], hs071_x[j], 1e-5);
    assert_near(lagrangian_slope(trial->x, sign, trial->lambda, j), trial->z_L[j] - trial->z_U[j],
                1e-6);
    assert_near(trial->z_U[j], 0, 1e-6);
  }
  assert_true(sign * trial->z_L[0] > 1);
}
