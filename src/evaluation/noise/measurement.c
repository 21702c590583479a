/* When and where noise is measured, and what a measurement does to the levels. */
#include "base/parameters.h"
#include "evaluation/noise/estimate.h"
#include "evaluation/noise/noise.h"

static bool is_ours(const Noise *noise, int kind, int64_t output) {
  return bl_noise_asked(noise, kind, output) < 0;
}

static double distance_from_last_measurement(const Noise *noise, Vec x) {
  double distance = 0;
  for (int64_t j = 0; j < x.space->size; j++)
    distance = fmax(distance, fabs(x.at[j] - noise->measured_at.at[j]) /
                                  bl_size_of(&noise->model->layout.scales, j, x.at[j]));
  return bl_global_max(x.space->comm, distance);
}

bool bl_noise_may_be_measured(const Noise *noise, Vec x, bool suspect) {
  return noise->measurable && noise->estimates < MOST_ESTIMATES &&
         (noise->estimates == 0 || (suspect && noise->searches < MOST_NOISE_SEARCHES) ||
          distance_from_last_measurement(noise, x) > REMEASURE_DISTANCE);
}

bool bl_noise_is_outdated(const Noise *noise, const Point *point) {
  return is_ours(noise, BALLAST_VALUES, 0) &&
         fabs(point->f) < OUTDATING_FALL * fabs(noise->measured_f) &&
         fabs(point->f) < OUTDATING_NOISE * noise->f;
}

/* Noise has to be measured over the distances that it will be met at, but a long line can take a
 * sharp bend for noise. So the lines for supplied derivatives start short, and widen for as long as
 * steps fail for no known reason. Differences need to know beforehand; their lines later follow
 * their steps, and a search for rare jumps looks ever farther. */
static void choose_reach(const Noise *noise, Vec x, bool suspect, Vec reach) {
  const Model *model = noise->model;
  const double supplied =
      SHORTEST_LINE * pow(LATE_LINE / SHORTEST_LINE, (double)noise->widenings / MOST_WIDENINGS);
  const double searching =
      suspect ? LATE_LINE * pow(LINE_GROWTH, fmin(2, noise->searches)) : SHORTEST_LINE;
  for (int64_t j = 0; j < x.space->size; j++) {
    const double size = bl_cautious_size(&model->layout.scales, j, x.at[j]);
    const double step =
        noise->present && model->differences ? bl_fine_step(model->differences, j) : 0;
    reach.at[j] = !model->differences ? supplied * size
                                      : fmax(step > 0 ? step : LATE_LINE * size, searching * size);
    if (model->differences) reach.at[j] = fmin(reach.at[j], bl_smooth_reach(model->differences, j));
  }
}

static Vec head_along(const Scales *scales, Vec x, Vec step, Vec out) {
  for (int64_t j = 0; j < x.space->size; j++)
    out.at[j] = step.at[j] / bl_size_of(scales, j, x.at[j]);
  const double largest = bl_largest(out);
  if (!isnormal(largest)) return NO_VEC;
  bl_scale(out, 1 / largest);
  return out;
}

/* What a measurement may do to the levels. */
typedef struct {
  bool may_leap; /* steps have failed, which higher levels would explain */
  double drop;   /* the share that they may fall to: less than 1 if it is from elsewhere */
} Licence;

/* One line's estimate can be off by half, and a line can miss the jumps that another met, or meet
 * two wild points. So an estimate is pooled with the last, unless there is cause to replace it. */
static double pool(double old, double fresh, Licence licence) {
  if (fresh > POOLING_BAND * old) return licence.may_leap || old == 0 ? fresh : POOLING_BAND * old;
  return licence.drop < 1 && old > POOLING_BAND * fresh ? fmax(fresh, licence.drop * old)
                                                        : sqrt(0.5 * (old * old + fresh * fresh));
}

static NoiseChange adopt_values(Noise *noise, const Scatter *scatter, Licence licence) {
  const Problem *problem = noise->model->layout.problem;
  ValueNoise *values = &noise->model->value_noise;
  double changes[3] = {0, 0, 0}; /* rises, falls and noisy outputs */
  for (int64_t k = 0; k <= problem->m; k++) {
    const double fresh = CONFIDENCE * scatter->values[k], old = values->levels.absolute[k];
    /* Differences have to allow for round-off, and for noise that the user denies. */
    const bool ours = is_ours(noise, BALLAST_VALUES, k);
    const bool allowed_for = ours ? fresh > 0 : bl_level(&values->levels, k, 1) > 0;
    values->precision[k] = allowed_for ? 0 : scatter->relative[k];
    if (!ours) continue;

    const double ceiling = CONFIDENCE * CHANCE_RISE * scatter->ceilings[k];
    const double level = fresh > 0     ? pool(old, fresh, licence)
                         : ceiling > 0 ? fmin(old, fmax(ceiling, licence.drop * old))
                                       : old;
    values->levels.absolute[k] = noise->sizes.levels[k] = level;
    changes[0] += level > CHANCE_RISE * old;
    changes[1] += level < CHANCE_FALL * old;
    changes[2] += level > 0;
  }
  bl_global_reduce(&problem->comm, REDUCE_SUM, changes, 3);
  noise->present |= changes[2] > 0;
  /* Among many outputs, a few will differ by chance. */
  const double chance = 0.05 * changes[2];
  return changes[0] > chance ? NOISE_ROSE : changes[1] > chance ? NOISE_FELL : NOISE_UNCHANGED;
}

/* The entries of one kind of derivative. With no `constraints`, they are those of one output. */
typedef struct {
  int64_t count;
  const int32_t *rows, *columns;
  const double *deviations;
  double *levels;
  Licence licence;
} Entries;

/* Each noisy entry's estimate is drawn towards the mean of its output's, in the scales. Returns the
 * sum of the squares of the new levels in the scales, less four times that of the old. */
static double adopt_entries(const Noise *noise, Entries entries, const double *bias, double *sums) {
  const double *factors = noise->model->layout.scales.variables.at;
  double gain = 0;
  for (int pass = 0; pass < 2; pass++)
    for (int64_t k = 0; k < entries.count; k++) {
      const int64_t output = entries.rows ? 1 + entries.rows[k] : 0;
      const double scale = factors[entries.columns ? entries.columns[k] : k];
      const double own = entries.deviations[k] * scale;
      double *sum = &sums[2 * output];
      if (!is_ours(noise, BALLAST_DERIVATIVES, output)) continue;
      if (pass == 0) {
        sum[0] += own * own;
        sum[1] += own > 0;
        continue;
      }
      const double variance =
          own > 0 ? OWN_ERROR_SHARE * own * own + (1 - OWN_ERROR_SHARE) * sum[0] / sum[1] : 0;
      const double old = entries.levels[k] * scale;
      const double level = pool(old, CONFIDENCE * (sqrt(variance) + bias[output]), entries.licence);
      entries.levels[k] = level / scale;
      gain += level * level - 4 * old * old;
    }
  return gain;
}

/* The products were probed in today's scales. Levels from other scales cannot be pooled with
 * theirs. */
static void adopt_probe(Noise *noise) {
  const Layout *layout = &noise->model->layout;
  const Vec probe = noise->model->jacobian.probe;
  bool differs = false;
  for (int64_t j = 0; j < probe.space->size; j++)
    differs |= probe.at[j] != layout->scales.variables.at[j];
  if (!bl_global_any(probe.space->comm, differs)) return;
  bl_copy(probe, bl_x_of(layout, layout->scales.variables));
  bl_fill((Vec){noise->jacobian, &layout->constraint_space}, 0);
}

/* True if they rose. */
static bool adopt_derivatives(Noise *noise, const Scatter *scatter, double *sums, Licence licence) {
  const Problem *problem = noise->model->layout.problem;
  const Triplets *pattern = &problem->jacobian;
  double gains[2] = {0, 0};
  if (problem->gradient)
    gains[0] = adopt_entries(
        noise, (Entries){problem->n, NULL, NULL, scatter->gradient, noise->gradient, licence},
        scatter->bias, sums);
  if (problem->jacobian_values)
    gains[1] = adopt_entries(noise,
                             (Entries){pattern->count, pattern->rows, pattern->columns,
                                       scatter->jacobian, noise->jacobian, licence},
                             scatter->bias, sums);
  if (problem->jacobian_multiply) adopt_probe(noise);
  for (int64_t i = 0; problem->jacobian_multiply && i < problem->m; i++) {
    if (!is_ours(noise, BALLAST_DERIVATIVES, 1 + i)) continue;
    const double old = noise->jacobian[i];
    noise->jacobian[i] =
        pool(old, CONFIDENCE * (scatter->jacobian[i] + scatter->bias[1 + i]), licence);
    gains[1] += noise->jacobian[i] * noise->jacobian[i] - 4 * old * old;
  }
  bl_global_reduce(&problem->comm, REDUCE_SUM, gains, 2);
  const bool rose = gains[0] > 0 || gains[1] > 0;
  noise->present |= rose;
  return rose;
}

/* Two measurements tell whether the levels change with the terms, if those have changed. */
static bool terms_matter(const Noise *noise, const Scatter *scatter) {
  const Problem *problem = noise->model->layout.problem;
  const TermSizes *old = &noise->sizes;
  double sums[2] = {0, 0};
  for (int64_t k = problem->comm.rank > 0; k <= problem->m; k++) {
    const double rise = log(CONFIDENCE * scatter->values[k] / old->levels[k]);
    const double growth = log(scatter->terms[k] / old->terms[k]);
    if (!isfinite(rise) || !isfinite(growth)) continue;
    sums[0] += rise * growth;
    sums[1] += growth * growth;
  }
  bl_global_reduce(&problem->comm, REDUCE_SUM, sums, 2);
  /* The regression's slope, with one more sample for what was believed. */
  return sums[0] + (old->matter || scatter->follows_terms) > (sums[1] + 1) / 2;
}

/* Restates the old levels for the sizes along the new line. */
static void adopt_sizes(Noise *noise, const Scatter *scatter) {
  const Layout *layout = &noise->model->layout;
  const Problem *problem = layout->problem;
  TermSizes *sizes = &noise->sizes;
  const bool was_following = sizes->matter;
  sizes->matter = terms_matter(noise, scatter);
  for (int64_t k = 0; k <= problem->m; k++) {
    const bool follows = sizes->matter && sizes->terms[k] > 0;
    if (is_ours(noise, BALLAST_VALUES, k))
      noise->model->value_noise.levels.absolute[k] =
          sizes->levels[k] * (follows ? scatter->terms[k] / sizes->terms[k] : 1);
    if (!was_following || !sizes->matter) sizes->growth[k] = 1;
    sizes->terms[k] = scatter->terms[k];
    sizes->slopes[k] = scatter->slopes[k];
  }
  for (int64_t j = 0; j < problem->n; j++) noise->gradient[j] *= sizes->growth[0];
  for (int64_t k = 0;
       problem->jacobian_values && !problem->jacobian_multiply && k < problem->jacobian.count; k++)
    noise->jacobian[k] *= sizes->growth[1 + problem->jacobian.rows[k]];
  for (int64_t k = 0; k <= problem->m; k++) sizes->growth[k] = 1;
  bl_copy(sizes->scales, bl_x_of(layout, layout->scales.variables));
}

/* Noise that shrinks with f may fall as far as it likes. */
static double allowed_drop(const Noise *noise, const Point *point) {
  const Vec x = bl_x_of(&noise->model->layout, point->z);
  if (fabs(point->f) < DROP_FALL * fabs(noise->measured_f)) return 0;
  return !noise->is_coarse && distance_from_last_measurement(noise, x) > DROP_DISTANCE ? LEVEL_DROP
                                                                                       : 1;
}

void bl_noise_note_violation(Noise *noise, double violation) {
  noise->worst_violation = fmax(VIOLATION_MEMORY * noise->worst_violation, violation);
  if (noise->iterates++ == 0) noise->first_violation = violation;
}

/* Noise in an equality shows as a violation. Scatter above the constraint's scale, and far above
 * what a long run met at its start or lately, is the shape of a function that turns many times
 * along the line. */
static bool is_belied(const Noise *noise, const Scatter *scatter) {
  const Problem *problem = noise->model->layout.problem;
  const double met = noise->first_violation > 0
                         ? fmin(noise->first_violation, noise->worst_violation)
                         : noise->worst_violation;
  if (noise->iterates < BELYING_STEPS || met == 0 || scatter->varies) return false;
  bool belied = false;
  for (int64_t i = 0; i < problem->m; i++)
    belied |= problem->c_lower[i] == problem->c_upper[i] &&
              scatter->values[1 + i] >
                  fmax(BELIED_LEVEL * met, noise->model->layout.scales.first_constraints.at[i]);
  return bl_global_any(&problem->comm, belied);
}

/* All but the reach. False, with the solve ended, when memory is short. */
static bool prepare_survey(const Noise *noise, const Point *point, Arena *arena, Survey *survey) {
  Model *model = noise->model;
  const Layout *layout = &model->layout;
  double *values = BL_TAKE(arena, double, 1 + layout->problem->m);
  *survey = (Survey){.evaluator = &model->evaluator,
                     .scales = &layout->scales,
                     .x = bl_x_of(layout, point->z),
                     .values = values,
                     .known = model->value_noise.levels.absolute,
                     .reach = bl_vec(arena, &layout->x_space),
                     .seed = (uint64_t)noise->estimates};
  if (!bl_memory_held(model->evaluator.control, arena)) return false;
  values[0] = point->f;
  bl_copy((Vec){values + 1, point->c.space}, point->c);
  return true;
}

/* Values that part from the supplied slopes by more than those slopes. Either the derivatives are
 * worthless, or the line is shorter than the waves of the values' error. */
static bool has_wild_bias(const Noise *noise, const Scatter *scatter) {
  const Layout *layout = &noise->model->layout;
  const double entries = sqrt((double)layout->x_space.total);
  bool is_wild = false;
  for (int64_t k = 0; k <= layout->problem->m; k++)
    is_wild |= scatter->slopes[k] > 0 && entries * scatter->bias[k] > scatter->slopes[k];
  return bl_global_any(&layout->problem->comm, is_wild);
}

/* A bias grows with the line's length, and an error of the values does not. So the widest line
 * tells them apart, and what it shows in the derivatives then needs no second proof. */
static bool estimate_widely_enough(Noise *noise, Survey *survey, bool suspect, Arena *arena,
                                   Scatter *scatter) {
  choose_reach(noise, survey->x, suspect, survey->reach);
  if (!bl_estimate_noise(survey, arena, scatter)) return false;
  if (noise->widenings == MOST_WIDENINGS || !has_wild_bias(noise, scatter) ||
      !bl_safeguard(survey->evaluator->control, EVENT_LINE_WIDENED))
    return true;
  noise->widenings = MOST_WIDENINGS;
  survey->sceptical = false;
  choose_reach(noise, survey->x, suspect, survey->reach);
  return bl_estimate_noise(survey, arena, scatter);
}

NoiseChange bl_noise_measure(Noise *noise, const Point *point, Vec suspect) {
  Model *model = noise->model;
  const Layout *layout = &model->layout;
  __attribute__((cleanup(bl_arena_release))) Arena arena = {0};
  double *sums = BL_TAKE(&arena, double, 2 * (1 + layout->problem->m));
  Vec heading = bl_vec(&arena, &layout->x_space);
  Survey survey;
  NoiseChange change = NOISE_NOT_MEASURED;
  if (prepare_survey(noise, point, &arena, &survey)) {
    survey.sceptical = !noise->present || (suspect.at && !model->differences);
    survey.expects_noise = noise->expected && !noise->present;
    noise->estimates++;
    noise->defiant_steps = 0;
    if (suspect.at && noise->estimates > 1 && noise->widenings < MOST_WIDENINGS) noise->widenings++;
    if (suspect.at && noise->searches == 0)
      survey.heading = head_along(&layout->scales, survey.x, suspect, heading);
    const Licence licence = {suspect.at, allowed_drop(noise, point)};
    bl_copy(noise->measured_at, survey.x);
    noise->measured_f = point->f;
    Scatter scatter;
    if (estimate_widely_enough(noise, &survey, suspect.at, &arena, &scatter) &&
        !is_belied(noise, &scatter)) {
      noise->varies |= scatter.varies;
      noise->is_fixed = !noise->varies;
      const bool was_present = noise->present;
      adopt_sizes(noise, &scatter);
      change = adopt_values(noise, &scatter, licence);
      /* Where a longer line shows no more noise in the values, what it shows in the derivatives is
       * their shape. */
      const bool credible = change == NOISE_ROSE || !was_present || noise->widenings == 0;
      if (credible && adopt_derivatives(noise, &scatter, sums, licence)) change = NOISE_ROSE;
      noise->is_coarse |=
          change == NOISE_ROSE && noise->is_fixed && noise->widenings > 0 && !model->differences;
    }
    bl_jacobian_discard(&model->jacobian);
  }
  noise->changes += change == NOISE_ROSE || change == NOISE_FELL;
  Control *control = model->evaluator.control;
  if (change != NOISE_NOT_MEASURED) bl_note_event(control, EVENT_NOISE_MEASURED);
  if (change == NOISE_ROSE) bl_note_event(control, EVENT_NOISE_RAISED);
  if (change == NOISE_FELL) bl_note_event(control, EVENT_NOISE_LOWERED);
  if (suspect.at) noise->searches = change == NOISE_ROSE ? 0 : noise->searches + 1;
  return change;
}

void bl_noise_adopt_scatter(Noise *noise, const Point *point, Vec deviations) {
  double *levels = noise->model->value_noise.levels.absolute;
  for (int64_t k = 1; k <= deviations.space->size; k++) {
    const double fresh = fmin(CONFIDENCE * deviations.at[k - 1], CHANCE_RISE * levels[k]);
    if (!is_ours(noise, BALLAST_VALUES, k) || levels[k] == 0 ||
        fresh <= (noise->varies ? 0 : levels[k]))
      continue;
    noise->sizes.levels[k] *= fresh / levels[k];
    levels[k] = fresh;
  }
  bl_noise_follow(noise, point);
}

double bl_noise_far_away(Noise *noise, const Point *point, Vec y) {
  const Layout *layout = &noise->model->layout;
  __attribute__((cleanup(bl_arena_release))) Arena arena = {0};
  Survey survey;
  Scatter scatter;
  double level = 0;
  if (prepare_survey(noise, point, &arena, &survey)) {
    for (int64_t j = 0; j < layout->x_space.size; j++)
      survey.reach.at[j] = FAR_LINE * bl_size_of(&layout->scales, j, point->z.at[j]);
    if (bl_estimate_noise(&survey, &arena, &scatter))
      for (int64_t k = 0; k <= layout->problem->m; k++)
        level += CONFIDENCE * scatter.values[k] * (k ? fabs(y.at[k - 1]) : 1);
    bl_jacobian_discard(&noise->model->jacobian);
  }
  return level;
}
