#include "hs071.h"

#include <string.h>

const double hs071_x[4] = {1, 4.7429994, 3.8211503, 1.3794082}, hs071_f = 17.0140173;

static const double *point(Hs071 *model, const Number *x, Bool new_x) {
  model->calls++;
  model->new_points += new_x != 0;
  if (new_x) memcpy(model->x, x, sizeof model->x);
  return model->x;
}

static double product_without(const double *x, int i, int j) {
  double product = 1;
  for (int k = 0; k < 4; k++) product *= k == i || k == j ? 1 : x[k];
  return product;
}

static Bool objective(Index n, Number *at, Bool new_x, Number *f, UserDataPtr data) {
  Hs071 *model = data;
  const double *x = point(model, at, new_x);
  *f = model->sign * (x[0] * x[3] * (x[0] + x[1] + x[2]) + x[2]);
  return n == 4;
}

static Bool gradient(Index n, Number *at, Bool new_x, Number *out, UserDataPtr data) {
  Hs071 *model = data;
  const double *x = point(model, at, new_x), sum = x[0] + x[1] + x[2], ends = x[0] * x[3];
  const double entries[] = {ends + x[3] * sum, ends, ends + 1, x[0] * sum};
  for (int j = 0; j < 4; j++) out[j] = model->sign * entries[j];
  return n == 4;
}

static Bool constraints(Index n, Number *at, Bool new_x, Index m, Number *g, UserDataPtr data) {
  const double *x = point(data, at, new_x);
  g[0] = product_without(x, -1, -1);
  g[1] = x[0] * x[0] + x[1] * x[1] + x[2] * x[2] + x[3] * x[3];
  return n == 4 && m == 2;
}

static Bool jacobian(Index n, Number *at, Bool new_x, Index m, Index count, Index *rows,
                     Index *columns, Number *values, UserDataPtr data) {
  Hs071 *model = data;
  const double *x = values ? point(model, at, new_x) : NULL;
  for (int k = 0; k < 8; k++) {
    if (values) {
      values[k] = k < 4 ? product_without(x, k, -1) : 2 * x[k - 4];
    } else {
      rows[k] = model->first + k / 4;
      columns[k] = model->first + k % 4;
    }
  }
  return n == 4 && m == 2 && count == 8;
}

static Bool hessian(Index n, Number *at, Bool new_x, Number weight, Index m, Number *lambda,
                    Bool new_lambda, Index count, Index *rows, Index *columns, Number *values,
                    UserDataPtr data) {
  Hs071 *model = data;
  model->hessians++;
  const double *x = values ? point(model, at, new_x) : model->x, *y = model->lambda;
  if (values && new_lambda) memcpy(model->lambda, lambda, sizeof model->lambda);
  const double of_f[] = {2 * x[3], x[3], 0, x[3], 0, 0, 2 * x[0] + x[1] + x[2], x[0], x[0], 0};
  for (int i = 0, k = 0; i < 4; i++)
    for (int j = 0; j <= i; j++, k++) {
      if (values) {
        values[k] =
            weight * model->sign * of_f[k] + (i == j ? 2 * y[1] : y[0] * product_without(x, i, j));
      } else {
        rows[k] = model->first + i;
        columns[k] = model->first + j;
      }
    }
  return n == 4 && m == 2 && count == 10;
}

IpoptProblem hs071_create(int first) {
  Number x_L[] = {1, 1, 1, 1}, x_U[] = {5, 5, 5, 5}, g_L[] = {25, 40}, g_U[] = {2e19, 40};
  return CreateIpoptProblem(4, x_L, x_U, 2, g_L, g_U, 8, 10, first, objective, constraints,
                            gradient, jacobian, hessian);
}
