/* The error of a derivative is the noise of the values times the stencil's gain, plus the first
 * term that the stencil cannot see. Each variable's step balances the two, over all its outputs.
 * The curvature and the third derivative that this needs are remembered from the last stencils that
 * showed them. */
#include "evaluation/differences/errors.h"

#include <float.h>
#include <string.h>

#include "base/parameters.h"

double bl_sure_curvature(const Differences *differences, int64_t j, int64_t entry) {
  return fmax(0, fabs(differences->memory[entry].curvature) -
                     blur_of(differences, entry, differences->columns[j].curvature_gain));
}

void bl_find_value_errors(Differences *differences) {
  const ValueNoise *noise = differences->noise;
  for (int64_t k = 0; k <= problem_of(differences)->m; k++) {
    const double value = differences->base[k];
    const double terms = fabs(value) + differences->terms[k], span = differences->spans[k];
    const double scale = scale_of(differences, k);
    const double coarse = noise->precision[k] > DBL_EPSILON ? 3 * noise->precision[k] : 0;
    differences->levels[k] = bl_level(&noise->levels, k, value) + differences->unstated[k] +
                             DBL_EPSILON * (terms + fmin(span, scale)) + coarse * (terms + span);
  }
}

/* Before anything is measured, a function is taken to change by its own size, or by its unit. */
void bl_guess_spans(Differences *differences) {
  for (int64_t k = 0; k <= problem_of(differences)->m; k++)
    differences->spans[k] =
        differences->base[k] != 0 ? fabs(differences->base[k]) : scale_of(differences, k);
}

void bl_measure_spans(Differences *differences) {
  const Problem *problem = problem_of(differences);
  memset(differences->spans, 0, (size_t)(1 + problem->m) * sizeof(double));
  memset(differences->terms, 0, (size_t)(1 + problem->m) * sizeof(double));
  for (int64_t j = 0; j < problem->n; j++) {
    const double size = size_of(differences, j);
    const double gain = bl_stencil_gains(&differences->sweep.stencils[j]).derivative;
    FOR_ENTRIES(entry, differences, j) {
      const int32_t k = output_of(differences, entry);
      const double derivative = fabs(differences->sweep.shapes[entry].derivative);
      const double blur = gain * differences->levels[k];
      const double change =
          fmax(0, derivative - blur) + bl_sure_curvature(differences, j, entry) * size;
      differences->spans[k] = fmax(differences->spans[k], change * size);
      differences->terms[k] += derivative * fabs(differences->x[j]);
    }
  }
  bl_find_value_errors(differences);
}

/* Narrow bounds say nothing of how fast a function bends. Its derivative does. */
static double third_length(const Differences *differences, int64_t j, int64_t entry) {
  const Problem *problem = problem_of(differences);
  const double size = size_of(differences, j),
               derivative = fabs(differences->memory[entry].derivative);
  if (4 * size < problem->x_upper[j] - problem->x_lower[j] || derivative == 0) return size;
  return fmax(size, differences->spans[output_of(differences, entry)] /
                        (derivative + bl_sure_curvature(differences, j, entry) * size));
}

/* That of a function whose curvature changes by its own size as the variable does. */
static double usual_third(const Differences *differences, int64_t j, int64_t entry) {
  const double span = differences->spans[output_of(differences, entry)],
               size = third_length(differences, j, entry);
  return (bl_sure_curvature(differences, j, entry) / 3 + span / (6 * size * size)) / size;
}

/* The usual third derivative, as far as the measurement allows it. In a noisy output, one that is
 * far above the usual is more likely a jump between the points. */
double bl_likely_third_derivative(const Differences *differences, int64_t j, int64_t entry) {
  const double usual = usual_third(differences, j, entry),
               gain = differences->columns[j].third_gain;
  if (gain == 0) return usual;
  const double measured = differences->memory[entry].third,
               blur = 0.5 * blur_of(differences, entry, gain);
  const double third = fmax(fmax(measured - blur, differences->memory[entry].sure_third),
                            fmin(usual, measured + blur));
  return is_noisy(differences, entry) ? fmin(third, JUMP_THIRD * usual) : third;
}

/* How far the remembered curvature may be from today's. */
double bl_curvature_uncertainty(const Differences *differences, int64_t j, int64_t entry) {
  const double moved = fmin(1, differences->travel - differences->curvature_travel);
  const double usual = bl_sure_curvature(differences, j, entry) +
                       size_of(differences, j) * usual_third(differences, j, entry);
  return fmin(blur_of(differences, entry, differences->columns[j].curvature_gain), usual) +
         (CURVATURE_DOUBT + moved) * usual;
}

/* Minimizes the error of the Lagrangian's derivative. A row with no multiplier to speak of still
 * needs derivatives that stand out from its noise, and that its curvature has not bent too far. */
double bl_best_step(const Differences *differences, int64_t j, bool fine) {
  const double size = size_of(differences, j), *y = differences->noise->multipliers;
  const double *spans = differences->spans, *levels = differences->levels;
  const bool by_multipliers = y && differences->sweep.outputs & OUTPUTS_F;
  double noise = 0, unseen = 0, least = 0;
  FOR_ENTRIES(entry, differences, j) {
    const int32_t k = output_of(differences, entry);
    if (!(spans[k] + levels[k] > 0)) continue;
    const double weight = by_multipliers                     ? (k == 0 ? 1 : fabs(y[k - 1]))
                          : differences->scales->provisional ? 1 / (spans[k] + levels[k])
                                                             : 1 / scale_of(differences, k);
    noise += weight * levels[k];
    unseen += weight *
              (fine ? bl_likely_third_derivative : bl_curvature_uncertainty)(differences, j, entry);
    if (k > 0)
      least = fmax(least,
                   (fine ? 1 : 2) * levels[k] / (ROW_SLOPE_ERROR * (spans[k] + levels[k])) * size);
  }
  const double balanced = fine ? cbrt(noise / (2 * unseen)) : sqrt(2 * noise / unseen);
  const double step = noise > 0 ? fmax(balanced, fmin(least, (fine ? 3 : 10) * balanced))
                                : cbrt(DBL_EPSILON) * size;
  return fmax(fmin(step, LONGEST_STENCIL * size), 256 * DBL_EPSILON * fabs(differences->x[j]));
}
