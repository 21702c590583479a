#include "evaluation/noise/noise.h"

#include <math.h>

#include "base/parameters.h"

static int64_t measured_entries(const Problem *problem) {
  return problem->jacobian_multiply ? problem->m
         : problem->jacobian_values ? problem->jacobian.count
                                    : 0;
}

/* A level for derivatives that differences stand in for means nothing. */
static bool exists(const Noise *noise, int kind, int64_t output) {
  const Problem *problem = noise->model->layout.problem;
  const Outputs part = output == 0 ? OUTPUTS_F : OUTPUTS_C;
  return (output > 0 || problem->objective) &&
         (kind == BALLAST_VALUES || !(bl_differenced_outputs(problem) & part));
}

double bl_noise_asked(const Noise *noise, int kind, int64_t output) {
  const NoiseLevels *options = &noise->options;
  const double by_option[2][2] = {{options->f, options->c}, {options->g, options->jac}};
  const double *given = noise->model->layout.problem->noise[kind].absolute;
  return !exists(noise, kind, output) ? 0 : given ? given[output] : by_option[kind][output > 0];
}

void bl_noise_create(Noise *noise, Arena *arena, Model *model, NoiseLevels options) {
  const Layout *layout = &model->layout;
  const Problem *problem = layout->problem;
  const int64_t outputs = 1 + problem->m;
  *noise = (Noise){.model = model,
                   .options = options,
                   .derivatives.absolute = BL_TAKE(arena, double, outputs),
                   .gradient = BL_TAKE(arena, double, problem->n),
                   .jacobian = BL_TAKE(arena, double, measured_entries(problem)),
                   .sizes = {BL_TAKE(arena, double, outputs), BL_TAKE(arena, double, outputs),
                             BL_TAKE(arena, double, outputs), bl_vec(arena, &layout->x_space),
                             false, BL_TAKE(arena, double, outputs),
                             BL_TAKE(arena, double, measured_entries(problem))},
                   .measured_at = bl_vec(arena, &layout->x_space),
                   .constraints = bl_vec(arena, &layout->constraint_space),
                   .crowding = 1};

  Levels *levels[2] = {&model->value_noise.levels, &noise->derivatives};
  double flags[3] = {0, 0, 0};
  for (int kind = 0; kind < 2 && !arena->failed; kind++) {
    const Levels *given = &problem->noise[kind];
    levels[kind]->relative = given->relative;
    for (int64_t k = 0; k < outputs; k++) {
      if (!exists(noise, kind, k)) continue;
      const double asked = bl_noise_asked(noise, kind, k);
      if (asked > 0) levels[kind]->absolute[k] = asked;
      flags[0] += bl_level(levels[kind], k, 1) > 0;
      flags[1] += asked < 0;
      flags[2] += asked == NOISE_AUTO;
    }
  }
  bl_global_reduce(&problem->comm, REDUCE_SUM, flags, 3);
  noise->present = flags[0] > 0;
  noise->measurable = flags[1] > 0;
  noise->expected = flags[2] > 0;
}

/* The largest of k normal draws grows as the root of log 2k. */
static double crowding_of(Vec levels) {
  double noisy = 0;
  for (int64_t i = 0; i < levels.space->size; i++) noisy += levels.at[i] > 0;
  return sqrt(log(2 * fmax(FEW_NOISY_ROWS, bl_global_sum(levels.space->comm, noisy))) /
              log(2 * FEW_NOISY_ROWS));
}

static void follow_output(Noise *noise, int64_t output, double terms, double slopes) {
  const TermSizes *sizes = &noise->sizes;
  if (sizes->terms[output] > 0 && bl_noise_asked(noise, BALLAST_VALUES, output) < 0)
    noise->model->value_noise.levels.absolute[output] =
        sizes->levels[output] * terms / sizes->terms[output];
  sizes->growth[output] = sizes->slopes[output] > 0 ? slopes / sizes->slopes[output] : 1;
}

/* Returns the measured errors of the Jacobian's entries, as they are at this point. */
static const double *follow_terms(Noise *noise, const Point *point) {
  Model *model = noise->model;
  const Problem *problem = model->layout.problem;
  const TermSizes *sizes = &noise->sizes;
  const Sparse *a = &model->jacobian.a;
  const double *x = point->z.at, *scales = sizes->scales.at;
  double of_f[2] = {0, 0};
  for (int64_t j = 0; j < problem->n; j++) {
    of_f[0] += pow(model->gradient.at[j] * x[j], 2);
    of_f[1] += pow(model->gradient.at[j] * scales[j], 2);
  }
  bl_global_reduce(&problem->comm, REDUCE_SUM, of_f, 2);
  follow_output(noise, 0, sqrt(of_f[0] + point->f * point->f), sqrt(of_f[1]));
  for (int32_t i = 0; i < a->rows; i++) {
    double terms = point->c.at[i] * point->c.at[i], slopes = 0;
    for (int64_t k = a->starts[i]; k < a->starts[i + 1] && a->indices[k] < problem->n; k++) {
      terms += pow(a->values[k] * x[a->indices[k]], 2);
      slopes += pow(a->values[k] * scales[a->indices[k]], 2);
    }
    follow_output(noise, 1 + i, sqrt(terms), sqrt(slopes));
  }
  if (!problem->jacobian_values || problem->jacobian_multiply) return noise->jacobian;
  for (int64_t k = 0; k < problem->jacobian.count; k++)
    sizes->errors[k] = noise->jacobian[k] * sizes->growth[1 + problem->jacobian.rows[k]];
  return sizes->errors;
}

void bl_noise_follow(Noise *noise, const Point *point) {
  Model *model = noise->model;
  const Problem *problem = model->layout.problem;
  const Levels *values = &model->value_noise.levels;
  if (!bl_is_inexact(noise)) return;
  const bool follows = noise->sizes.matter && model->jacobian.adopted;
  const double *jacobian = follows ? follow_terms(noise, point) : noise->jacobian;
  const double growth = follows ? noise->sizes.growth[0] : 1;
  noise->f = bl_level(values, 0, point->f);
  for (int64_t i = 0; i < problem->m; i++)
    noise->constraints.at[i] = bl_level(values, 1 + i, point->c.at[i]);
  noise->crowding = crowding_of(noise->constraints);
  for (int64_t j = 0; problem->gradient && j < problem->n; j++)
    model->gradient_errors.at[j] =
        bl_level(&noise->derivatives, 0, model->gradient.at[j]) + growth * noise->gradient[j];
  if (problem->jacobian_values || problem->jacobian_multiply)
    bl_jacobian_set_errors(&model->jacobian, &noise->derivatives, jacobian);
  model->largest_errors =
      (NoiseLevels){noise->f, bl_largest(noise->constraints), bl_largest(model->gradient_errors),
                    bl_jacobian_largest_error(&model->jacobian, NULL)};
}

void bl_noise_report(const Noise *noise, double *values, double *derivatives) {
  if (!bl_is_inexact(noise)) return;
  values[0] = noise->f;
  derivatives[0] = bl_levels(noise).g;
  bl_copy((Vec){values + 1, noise->constraints.space}, noise->constraints);
  bl_jacobian_largest_error(&noise->model->jacobian, derivatives + 1);
}
