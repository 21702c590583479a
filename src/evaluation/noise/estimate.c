#include "evaluation/noise/estimate.h"

#include <float.h>

#include "base/parameters.h"
#include "evaluation/noise/line.h"
#include "evaluation/noise/persistence.h"
#include "evaluation/noise/pooling.h"

/* What one line says of the outputs, beside the scatter. */
typedef struct {
  double *terms;    /* the size of each */
  double *untested; /* the scatter that has yet to prove itself */
  bool *defies_slopes;
  bool any_rough, any_frozen;
} Reading;

/* Whether the supplied derivatives deny that an output changes. Without any, it might. */
static bool is_constant(const Line *line, int64_t output) {
  const Problem *problem = line->survey->evaluator->problem;
  if (output == 0 && !problem->objective) return true;
  if (output == 0 ? !problem->gradient : !line->jacobian_count) return false;
  const Fit derivatives = bl_fit(&line->fitter, line->derivatives[output]);
  return derivatives.largest <= DBL_EPSILON * bl_fit(&line->fitter, line->values[output]).largest;
}

/* Between two evaluations at the line's start. */
static double change_at_repeat(const Line *line, int64_t output) {
  const double *before = line->survey->values;
  return before && line->fitter.present[0] ? fabs(line->values[output][0] - before[output]) : 0;
}

/* The error of a loosely solved adjoint is smooth, and shows in no scatter. But the derivatives
 * then fail to add up to the change in the values. This fits the values less the integral of the
 * derivatives.
 */
static double find_bias(const Line *line, int64_t output, double deviation) {
  /* Standard errors of a derivative, of which each is about `deviation`. As that is an estimate
   * with about seven degrees of freedom, the largest of many quotients grows with their seventh
   * root. */
  const double chance = 3 * pow((double)(1 + line->survey->evaluator->problem->m), 1.0 / 7);
  const Fitter *fitter = &line->fitter;
  const double *derivatives = line->derivatives[output];
  const Fit trend = bl_fit(fitter, derivatives);
  double rest[LINE_POINTS] = {0}, integral = 0;
  for (int k = 0, before = -1; k < LINE_POINTS; k++) {
    if (!fitter->present[k] || k == trend.wild) continue;
    if (before >= 0)
      integral +=
          (fitter->places[k] - fitter->places[before]) * (derivatives[k] + derivatives[before]) / 2;
    rest[k] = line->values[output][k] - integral;
    before = k;
  }
  if (trend.wild >= 0) return 0;
  /* The trapezoid rule errs by the derivatives' change over a twelfth of the squared spacing. */
  const double quadrature = trend.range / (12 * LINE_POINTS);
  /* What the derivatives' own noise adds to their integral. Fresh draws may look smooth by chance,
   * and add up by chance too. */
  const double wander =
      fmax(trend.deviation, trend.unexplained) * (change_at_repeat(line, output) > 0 ? chance : 1);
  return fmax(0, fabs(bl_fit(fitter, rest).derivative) - chance * deviation - wander - quadrature);
}

/* By chance a few draws can look smooth. But a point that gives another value again is noisy. And
 * where noise is looked for, whatever is left unexplained gets its test. */
static Fit fit_values(const Line *line, int64_t output) {
  Fit fit = bl_fit(&line->fitter, line->values[output]);
  const double change = change_at_repeat(line, output);
  if (fit.deviation == 0 && change > 0) fit.deviation = fmax(fit.unexplained, change / sqrt(2));
  if (fit.deviation == 0 && line->survey->expects_noise) fit.deviation = fit.unexplained;
  return fit;
}

static void read_values(const Line *line, Reading *reading, Scatter *scatter) {
  const Survey *survey = line->survey;
  const Problem *problem = survey->evaluator->problem;
  double flags[2] = {0, 0}, squares = 0, remoteness = 1;
  for (int64_t j = 0; j < problem->n; j++) {
    const double move = line->move.at[j] / survey->scales->variables.at[j], x = survey->x.at[j];
    squares += move * move;
    remoteness = fmax(remoteness, fabs(x) / bl_size_of(survey->scales, j, x));
  }
  const double distance = sqrt(bl_global_sum(&problem->comm, squares));
  remoteness = bl_global_max(&problem->comm, remoteness);
  for (int64_t k = 0; k <= problem->m; k++) {
    const Fit fit = fit_values(line, k);
    /* The terms are about as large as the output's change over the distance of x from 0. */
    const double terms = fit.largest + (fit.range > 0 ? remoteness * fit.range / line->length : 0);

    /* A constraint whose terms cancel, or have all but vanished, still has the last bits of its
     * scale. */
    const double last_bits = k > 0 ? 100 * DBL_EPSILON * survey->scales->constraints.at[k - 1] : 0;
    const bool noisy = fit.deviation > fmax(ROUNDOFF_SCATTER * terms, last_bits);
    const bool supplied = k == 0 ? problem->gradient != NULL : line->jacobian_count > 0;
    reading->terms[k] = terms;
    scatter->ceilings[k] = fit.unexplained > ROUNDOFF_SCATTER * terms ? fit.unexplained : 0;
    /* Scatter that the derivatives account for may be no more than the function's shape. */
    const bool shaped = noisy && supplied &&
                        bl_fit(&line->fitter, line->derivatives[k]).unexplained > fit.deviation;
    reading->defies_slopes[k] = noisy && supplied && !shaped;
    scatter->values[k] = noisy ? fit.deviation : 0;
    scatter->relative[k] = terms > 0 ? fit.deviation / terms : 0;
    scatter->bias[k] = noisy && supplied ? find_bias(line, k, fit.deviation) / distance : 0;
    flags[0] += shaped || (noisy && fit.deviation > SHARP_BEND * fit.range);
    flags[1] += fit.range == 0 && !is_constant(line, k);
  }
  bl_global_reduce(&problem->comm, REDUCE_SUM, flags, 2);
  reading->any_rough = flags[0] > 0;
  reading->any_frozen = flags[1] > 0;
}

/* An entry near 0 carries the round-off of terms that cancelled. One in eighty that are noisy looks
 * smooth by chance, so where its output has fresh draws, whatever is unexplained counts. */
static double scatter_of(const Line *line, int64_t output, const double *samples, double terms) {
  const Fit fit = bl_fit(&line->fitter, samples);
  const double deviation =
      fit.deviation == 0 && change_at_repeat(line, output) > 0 ? fit.unexplained : fit.deviation;
  return deviation > ROUNDOFF_SCATTER * (fit.largest + terms) ? deviation : 0;
}

static void read_derivatives(const Line *line, const Reading *reading, Scatter *scatter) {
  const Survey *survey = line->survey;
  const Problem *problem = survey->evaluator->problem;
  const double *factors = survey->scales->variables.at;
  for (int64_t j = 0; j < line->gradient_count; j++)
    scatter->gradient[j] = scatter_of(line, 0, line->gradient[j], reading->terms[0] / factors[j]);
  for (int64_t k = 0; k < line->jacobian_count; k++) {
    const bool is_row = problem->jacobian_multiply;
    const int64_t output = 1 + (is_row ? k : problem->jacobian.rows[k]);
    const double scale = is_row ? 1 : factors[problem->jacobian.columns[k]];
    scatter->jacobian[k] =
        scatter_of(line, output, line->jacobian[k], reading->terms[output] / scale);
  }
}

static bool shows_only_in_derivatives(const Line *line, const Scatter *scatter) {
  const Problem *problem = line->survey->evaluator->problem;
  double found[2] = {0, 0};
  for (int64_t k = 0; k <= problem->m; k++) found[0] += scatter->values[k];
  for (int64_t j = 0; j < line->gradient_count; j++) found[1] += scatter->gradient[j];
  for (int64_t k = 0; k < line->jacobian_count; k++) found[1] += scatter->jacobian[k];
  bl_global_reduce(&problem->comm, REDUCE_SUM, found, 2);
  return found[0] == 0 && found[1] > 0;
}

/* A derivative bends more sharply than its function. On a far shorter line its shape is gone, while
 * noise is still there, or freezes it. That line keeps away from x, since runs come to rest at
 * kinks. */
static void overrule_entries(const Line *line, int64_t count, Samples *samples,
                             double *deviations) {
  for (int64_t k = 0; k < count; k++) {
    const Fit fit = bl_fit(&line->fitter, samples[k]);
    if (fit.range > 0 && fit.deviation < SHORT_LINE_SHARE * deviations[k]) deviations[k] = 0;
  }
}

/* Noise that is known needs no second proof, and nor does scatter that a repeat has shown too. */
static bool needs_test(const Line *line, const Scatter *scatter, int64_t output) {
  const double *known = line->survey->known;
  return scatter->values[output] >
         fmax(known ? known[output] : 0, REPEAT_ROOM * change_at_repeat(line, output));
}

/* What is not noise in the values is not noise in their derivatives either. True if that leaves an
 * output whose shape has hidden its noise. */
static bool drop_what_vanishes(const Line *line, const Reading *reading, Scatter *scatter) {
  double *untested = reading->untested;
  const Survey *survey = line->survey;
  const Problem *problem = survey->evaluator->problem;
  for (int64_t k = 0; k <= problem->m; k++)
    untested[k] = needs_test(line, scatter, k) ? scatter->values[k] : 0;
  bl_test_persistence(&(Transect){survey->evaluator, line->points,
                                  line->points + (LINE_POINTS - 1) * problem->n, LINE_POINTS,
                                  line->fitter.places, line->outputs, line->fitter.present,
                                  reading->defies_slopes},
                      untested);
  for (int64_t j = 0; j < line->gradient_count; j++)
    if (untested[0] == 0 && needs_test(line, scatter, 0)) scatter->gradient[j] = 0;
  for (int64_t k = 0; k < line->jacobian_count; k++) {
    const int64_t output = 1 + (problem->jacobian_multiply ? k : problem->jacobian.rows[k]);
    if (untested[output] == 0 && needs_test(line, scatter, output)) scatter->jacobian[k] = 0;
  }
  bool is_hidden = false;
  for (int64_t k = 0; k <= problem->m; k++) {
    if (untested[k] > 0 || !needs_test(line, scatter, k)) continue;
    scatter->values[k] = scatter->ceilings[k] = scatter->relative[k] = scatter->bias[k] = 0;
    is_hidden |= change_at_repeat(line, k) > 0;
  }
  return bl_global_any(&problem->comm, is_hidden);
}

/* Over the whole line, since a variable near 0 is far larger there than at x. */
static void size_terms(const Line *line, Scatter *scatter) {
  const Survey *survey = line->survey;
  const Problem *problem = survey->evaluator->problem;
  const Triplets *pattern = &problem->jacobian;
  const bool has_rows = problem->jacobian_values && !problem->jacobian_multiply;
  const double *factors = survey->scales->variables.at, share = 1.0 / line->fitter.all.count;
  double *terms = scatter->terms, *slopes = scatter->slopes, of_f[2] = {0, 0};
  for (int point = 0; point < LINE_POINTS; point++) {
    const double *x = line->points + point * problem->n;
    if (!line->fitter.present[point]) continue;
    for (int64_t j = 0; j < line->gradient_count; j++) {
      of_f[0] += share * pow(line->gradient[j][point] * x[j], 2);
      of_f[1] += share * pow(line->gradient[j][point] * factors[j], 2);
    }
    for (int64_t k = 0; has_rows && k < pattern->count; k++) {
      const double entry = line->jacobian[k][point];
      terms[1 + pattern->rows[k]] += share * pow(entry * x[pattern->columns[k]], 2);
      slopes[1 + pattern->rows[k]] += share * pow(entry * factors[pattern->columns[k]], 2);
    }
    for (int64_t k = !problem->gradient; k <= (has_rows ? problem->m : 0); k++)
      terms[k] += share * pow(line->values[k][point], 2);
  }
  bl_global_reduce(&problem->comm, REDUCE_SUM, of_f, 2);
  terms[0] += of_f[0];
  slopes[0] = of_f[1];
  for (int64_t k = 0; k <= problem->m; k++) {
    terms[k] = sqrt(terms[k]);
    slopes[k] = sqrt(slopes[k]);
  }
}

bool bl_estimate_noise(const Survey *survey, Arena *arena, Scatter *scatter) {
  Control *control = survey->evaluator->control;
  const int64_t outputs = 1 + survey->evaluator->problem->m;
  Line line;
  bl_line_create(&line, arena, survey);
  Reading reading = {BL_TAKE(arena, double, outputs), BL_TAKE(arena, double, outputs),
                     BL_TAKE(arena, bool, outputs), false, false};
  *scatter = (Scatter){BL_TAKE(arena, double, outputs),
                       BL_TAKE(arena, double, outputs),
                       BL_TAKE(arena, double, outputs),
                       BL_TAKE(arena, double, line.gradient_count),
                       BL_TAKE(arena, double, line.jacobian_count),
                       BL_TAKE(arena, double, outputs),
                       BL_TAKE(arena, double, outputs),
                       BL_TAKE(arena, double, outputs),
                       false,
                       false};
  if (!bl_memory_held(control, arena)) return false;
  /* A line that leaves the region where the functions work is too long. */
  double stretch = 1;
  if (!bl_sample_line(&line, stretch) && !bl_sample_line(&line, stretch = 1 / LINE_STRETCH))
    return false;
  read_values(&line, &reading, scatter);
  for (int64_t k = 0; k < outputs; k++) scatter->varies |= change_at_repeat(&line, k) > 0;
  scatter->varies = bl_global_any(control->comm, scatter->varies);
  /* Rounded values may not change at all. */
  if (reading.any_frozen && stretch == 1) {
    if (!bl_sample_line(&line, LINE_STRETCH)) return !bl_ended(control);
    read_values(&line, &reading, scatter);
  }
  for (int shortenings = 0;; shortenings++) {
    read_derivatives(&line, &reading, scatter);
    size_terms(&line, scatter);
    if (!drop_what_vanishes(&line, &reading, scatter) || shortenings == 2 ||
        !bl_sample_line(&line, stretch *= LINE_SHRINK))
      break;
    read_values(&line, &reading, scatter);
  }
  const Problem *problem = survey->evaluator->problem;
  const bool supplied = problem->gradient || problem->jacobian_values || problem->jacobian_multiply;
  if (survey->sceptical && supplied && reading.any_rough) {
    if (bl_sample_end_of_line(&line, LINE_SHRINK)) read_derivatives(&line, &reading, scatter);
  } else if (survey->sceptical && shows_only_in_derivatives(&line, scatter) &&
             bl_sample_end_of_line(&line, LINE_SHRINK)) {
    overrule_entries(&line, line.gradient_count, line.gradient, scatter->gradient);
    overrule_entries(&line, line.jacobian_count, line.jacobian, scatter->jacobian);
  }
  scatter->follows_terms = bl_pool_rows(survey->scales, scatter);
  return !bl_ended(control);
}
