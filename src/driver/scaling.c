#include "driver/scaling.h"

#include <float.h>
#include <math.h>

#include "base/parameters.h"

void bl_scaling_create(Scaling *scaling, Arena *arena, const Layout *layout, bool enabled) {
  *scaling = (Scaling){.enabled = enabled,
                       .first = bl_busy_vec(arena, &layout->x_space),
                       .gradient = bl_busy_vec(arena, &layout->z_space)};
}

static double given(const double *scales, int64_t k) { return scales ? scales[k] : 0; }

static bool is_ours(const Layout *layout, int64_t j) {
  return !layout->fixed[j] && given(layout->problem->x_scales, j) == 0;
}

static double range_of(const Problem *problem, int64_t j) {
  return problem->x_upper[j] - problem->x_lower[j];
}

/* A variable that cannot move as far as 0 is from it has its origin elsewhere. */
static void set_scale(Layout *layout, int64_t j, double scale, double x) {
  const double range = range_of(layout->problem, j);
  layout->scales.variables.at[j] = fmin(scale, range);
  if (fabs(x) > 2 * range) layout->scales.origins.at[j] = x;
}

/* A variable that was fixed then has none. */
static void take_kept_scales(Scaling *scaling, Layout *layout) {
  const Problem *problem = layout->problem;
  const double *kept = problem->kept_scales;
  bool is_whole = kept && problem->y_start && !scaling->has_kept;
  for (int64_t j = 0; is_whole && j < problem->n; j++)
    is_whole = !is_ours(layout, j) || kept[j] > 0;
  scaling->has_kept = !bl_global_any(&problem->comm, !is_whole);
  for (int64_t j = 0; kept && scaling->has_kept && j < problem->n; j++) {
    if (!is_ours(layout, j)) continue;
    layout->scales.variables.at[j] = fmin(kept[j], range_of(problem, j));
    layout->scales.origins.at[j] = kept[problem->n + j];
  }
}

void bl_keep_scales(const Layout *layout) {
  const Problem *problem = layout->problem;
  for (int64_t j = 0; problem->kept_scales && j < problem->n; j++) {
    problem->kept_scales[j] = is_ours(layout, j) ? layout->scales.variables.at[j] : 0;
    problem->kept_scales[problem->n + j] = layout->scales.origins.at[j];
  }
}

void bl_guess_scales(Scaling *scaling, Layout *layout, Vec x) {
  const Problem *problem = layout->problem;
  bl_copy(scaling->first, x);

  if (!scaling->enabled) return;
  if (bl_largest(layout->scales.origins) > 0)
    bl_fill(layout->scales.origins, 0); /* else untouched */
  layout->scales.provisional = true;
  /* A start that is small throughout suggests small variables, unless it is only round-off. */
  double zeros = 0;
  for (int64_t j = 0; j < problem->n; j++) zeros += x.at[j] == 0;
  const double largest = bl_largest(x);
  const bool small = 2 * bl_global_sum(&problem->comm, zeros) <= (double)x.space->total &&
                     largest > 1e3 * DBL_EPSILON && SCALE_TOLERANCE * largest < 1;
  const double common = small ? largest : 1;
  for (int64_t j = 0; j < problem->n; j++) {
    if (is_ours(layout, j)) set_scale(layout, j, common, x.at[j]);
    if (given(problem->x_scales, j) == 0) continue;
    layout->scales.variables.at[j] = problem->x_scales[j];
    layout->scales.origins.at[j] = x.at[j];
  }
  take_kept_scales(scaling, layout);
  bl_layout_adopt_scales(layout);
}

static double distance_to_bounds(const Iterate *iterate, int64_t i) {
  const Problem *problem = iterate->layout->problem;
  const double c = iterate->point.c.at[i];
  return fmin(fabs(c - problem->c_lower[i]), fabs(c - problem->c_upper[i]));
}

/* A constraint such as x = 0 is all distance from its bound. What a run has left of its terms is
 * round-off, or the barrier's gap, and no size. */
static bool holds_to_zero(const Iterate *iterate, int64_t i, double terms) {
  const double distance = distance_to_bounds(iterate, i);
  return iterate->number > 0 && terms < SIZE_ACCURACY * distance &&
         distance < SIZE_ACCURACY * terms;
}

/* The share of each function that a move of 1 in each variable changes, summed in squares over the
 * functions, when these have the size that `scales` gives them. If the scales are the variables'
 * own sizes, a constraint that holds them to 0 does not count. */
static void find_influence(const Scaling *scaling, const Iterate *iterate, Vec factors,
                           bool own_sizes, Vec out) {
  Jacobian *jacobian = &iterate->model->jacobian;
  Vec weights = iterate->scratch.c[0];
  bl_multiply(out, scaling->gradient, factors);
  const double objective = bl_norm(out);
  bl_jacobian_row_sizes(jacobian, factors, weights);
  for (int64_t i = 0; i < weights.space->size; i++)
    weights.at[i] =
        weights.at[i] > DBL_MIN && !(own_sizes && holds_to_zero(iterate, i, weights.at[i]))
            ? 1 / weights.at[i]
            : 0;
  bl_jacobian_column_sizes(jacobian, weights, out);
  for (int64_t j = 0; objective > 0 && j < iterate->layout->x_space.size; j++) {
    const double share = scaling->gradient.at[j] / objective;
    out.at[j] = sqrt(out.at[j] * out.at[j] + share * share);
  }
}

/* The sum, over the variables, of the logarithmic distance of gradients times scales from their
 * mean.
 */
static double unevenness(const Iterate *iterate, Vec derivatives, Vec factors) {
  Vec logs = bl_x_of(iterate->layout, iterate->scratch.z[0]);
  double sums[2] = {0, 0}, distance = 0;
  for (int64_t j = 0; j < logs.space->size; j++) {
    logs.at[j] = log(derivatives.at[j] * factors.at[j]);
    if (!isfinite(logs.at[j])) continue;
    sums[0] += logs.at[j];
    sums[1] += 1;
  }
  bl_global_reduce(logs.space->comm, REDUCE_SUM, sums, 2);
  for (int64_t j = 0; j < logs.space->size; j++)
    if (isfinite(logs.at[j])) distance += fabs(logs.at[j] - sums[0] / sums[1]);
  return bl_global_sum(logs.space->comm, distance);
}

static double imbalance(const Scaling *scaling, const Iterate *iterate, Vec factors) {
  find_influence(scaling, iterate, factors, false, iterate->scratch.z[0]);
  return unevenness(iterate, iterate->scratch.z[0], factors);
}

/* The scales in use, with 0 for all that is not a movable variable. */
static Vec present_scales(const Iterate *iterate, Vec out) {
  const Layout *layout = iterate->layout;
  for (int64_t j = 0; j < out.space->size; j++)
    out.at[j] = j < layout->x_space.size && !layout->fixed[j] ? layout->scales.variables.at[j] : 0;
  return out;
}

/* A size so near 0 that f, which depends on it, keeps under half the digits of its effect. */
static bool is_as_zero(double size, double slope, double f) {
  return size < sqrt(DBL_EPSILON) && slope > 0 && slope * size < sqrt(DBL_EPSILON) * fabs(f);
}

/* Units on trial, over z. */
static Vec proposal(const Iterate *iterate) { return iterate->scratch.z[2]; }

/* Each variable's own size. One that is 0, or so small that it has no say in any function, tells
 * nothing: it keeps its scale, or gets the one that gives it as much say as the others. False if
 * the proposal is much like the scales in use. */
static bool propose_scales(const Scaling *scaling, const Iterate *iterate) {
  const Layout *layout = iterate->layout;
  const Scales *scales = &layout->scales;
  double *proposed = present_scales(iterate, proposal(iterate)).at;
  bool differs = false;
  for (int64_t j = 0; j < layout->x_space.size; j++) {
    if (!is_ours(layout, j)) continue;
    const double origin = scales->origins.at[j], range = range_of(layout->problem, j);
    double size = fmax(fabs(iterate->point.z.at[j] - origin), fabs(scaling->first.at[j] - origin));
    if (iterate->number == 0 && is_as_zero(size, scaling->gradient.at[j], iterate->point.f))
      size = 0;
    proposed[j] = origin == 0       ? fmin(size, range)
                  : isfinite(range) ? range
                                    : fmax(size, proposed[j]);
    differs |= proposed[j] > SCALE_CHANGE * scales->variables.at[j] ||
               (proposed[j] > 0 && SCALE_CHANGE * proposed[j] < scales->variables.at[j]);
  }
  if (!bl_global_any(layout->x_space.comm, differs)) return false;
  Vec influence = iterate->scratch.z[0];
  find_influence(scaling, iterate, proposal(iterate), true, influence);
  /* Nor is a variable small if it takes a longer move to be heard above the noise. */
  bl_multiply(iterate->scratch.z[1], scaling->gradient, proposal(iterate));
  const double noise = bl_level(&iterate->model->value_noise.levels, 0, iterate->point.f);
  const double audible = fmax(
      1 / SCALE_TOLERANCE, noise > 0 ? AUDIBLE_NOISE * noise / bl_norm(iterate->scratch.z[1]) : 0);
  double silent = 0;
  for (int64_t j = 0; j < layout->x_space.size; j++)
    silent += is_ours(layout, j) && proposed[j] * influence.at[j] < audible;
  const double say =
      fmax(fmax(1, audible), bl_global_sum(layout->x_space.comm, silent) / FIELD_SIZE);
  for (int64_t j = 0; j < layout->x_space.size; j++)
    if (is_ours(layout, j) && proposed[j] * influence.at[j] < audible)
      proposed[j] = fmax(proposed[j], fmin(scales->variables.at[j], say / influence.at[j]));
  return true;
}

/* Turns the factors into scales by which each variable has as much say as any other, whatever its
 * units (Sinkhorn and Knopp). */
static void equilibrate(const Scaling *scaling, const Iterate *iterate, Vec factors) {
  const Vec influence = iterate->scratch.z[0];
  for (int round = 0; round < EQUILIBRATIONS; round++) {
    find_influence(scaling, iterate, factors, false, influence);
    for (int64_t j = 0; j < iterate->layout->x_space.size; j++)
      if (factors.at[j] > 0 && influence.at[j] > 0) factors.at[j] = 1 / influence.at[j];
  }
}

/* Of the positive entries, by bisection, since they may lie on several processes. `below` may be
 * NO_VEC for 1. */
static double median_ratio(Vec above, Vec below) {
  double low = log(DBL_MIN), high = log(DBL_MAX);
  for (int k = 0; k < MEDIAN_BISECTIONS; k++) {
    const double middle = (low + high) / 2, ratio = exp(middle);
    double votes = 0;
    for (int64_t j = 0; j < above.space->size; j++)
      if (above.at[j] > 0) votes += above.at[j] > ratio * (below.at ? below.at[j] : 1) ? 1 : -1;
    *(bl_global_sum(above.space->comm, votes) > 0 ? &low : &high) = middle;
  }
  return exp(low);
}

/* Variables with constraints of their own have more say than the rest at any scale, so the rounds
 * would shrink them without end. They keep their sizes. */
static void drop_unsettled(const Scaling *scaling, const Iterate *iterate, Vec sizes, Vec fair) {
  const Vec say = iterate->scratch.z[0];
  find_influence(scaling, iterate, fair, false, say);
  bl_multiply(say, say, fair);
  const double usual = median_ratio(bl_x_of(iterate->layout, say), NO_VEC);
  for (int64_t j = 0; j < iterate->layout->x_space.size; j++)
    if (say.at[j] > SCALE_CHANGE * usual) fair.at[j] = sizes.at[j];
}

static bool is_outlier(double size, double fair) {
  return size > SIZE_BAND * fair || SIZE_BAND * size < fair;
}

/* A size that is far from what its influence suggests is an accident: the variable started near 0,
 * or its origin is elsewhere. Many such are a field, whose influence misleads, as its smooth moves
 * cancel in a difference operator. */
static void mend_outliers(const Scaling *scaling, const Iterate *iterate) {
  Layout *layout = iterate->layout;
  const Vec sizes = proposal(iterate), fair = iterate->scratch.z[1];
  bl_copy(fair, sizes);
  equilibrate(scaling, iterate, fair);
  bl_scale(fair, median_ratio(bl_x_of(layout, sizes), fair));
  drop_unsettled(scaling, iterate, sizes, fair);
  double count = 0;
  for (int64_t j = 0; j < layout->x_space.size; j++)
    count += is_ours(layout, j) && is_outlier(sizes.at[j], fair.at[j]);
  count = bl_global_sum(layout->x_space.comm, count);
  if (count == 0 || count > MOST_ACCIDENTS) return;
  bl_note(iterate, EVENT_EQUILIBRATED);
  for (int64_t j = 0; j < layout->x_space.size; j++) {
    if (!is_ours(layout, j) || !is_outlier(sizes.at[j], fair.at[j])) continue;
    if (sizes.at[j] > fair.at[j]) layout->scales.origins.at[j] = iterate->point.z.at[j];
    sizes.at[j] = fair.at[j];
  }
}

/* An inner product says how the variables compare. States are a field, whose entries are alike
 * however near 0 some lie. */
bool bl_has_own_scales(const Scaling *scaling, const Iterate *iterate) {
  const Problem *problem = iterate->layout->problem;
  const bool has_left_solver = problem->states.count > 0 && !problem->states.solve;
  return scaling->enabled && !bl_has_inner_product(problem) && !iterate->model->states &&
         !has_left_solver;
}

/* A variable's size can be an accident of the start, and so can its influence. Where the two agree,
 * the sizes even out the influences, and that is no accident. */
static bool scale_variables(Scaling *scaling, const Iterate *iterate) {
  Layout *layout = iterate->layout;
  if (!bl_has_own_scales(scaling, iterate) || !propose_scales(scaling, iterate)) return false;
  Vec present = present_scales(iterate, iterate->scratch.z[1]);
  const double before = imbalance(scaling, iterate, present);
  const double after = imbalance(scaling, iterate, proposal(iterate));
  if (!(after < before - BALANCE_GAIN && after < BALANCE_SHARE * before)) return false;
  /* Sizes from a few random products are too rough to iterate on, and two variables have no
   * majority. */
  if (iterate->model->jacobian.has_entries && layout->x_space.total > 2 &&
      bl_is_enabled(EVENT_EQUILIBRATED))
    mend_outliers(scaling, iterate);

  for (int64_t j = 0; j < layout->x_space.size; j++)
    if (is_ours(layout, j)) set_scale(layout, j, proposal(iterate).at[j], iterate->point.z.at[j]);

  return true;
}

/* A steep constraint would own the merit function, and a flat one would have no say in it. A
 * constraint is small only if its distance from its bounds is small too, since any constraint can
 * be flat at one point. */
static void propose_constraint_scales(const Iterate *iterate, Vec out) {
  const Problem *problem = iterate->layout->problem;
  bl_jacobian_row_sizes(&iterate->model->jacobian, present_scales(iterate, iterate->scratch.z[0]),
                        out);
  for (int64_t i = 0; i < problem->m; i++) {
    const double derivative = out.at[i], size = fmax(derivative, distance_to_bounds(iterate, i));
    out.at[i] = given(problem->c_scales, i) > 0 ? problem->c_scales[i]
                : derivative > SCALE_TOLERANCE  ? fmin(derivative / SCALE_TOLERANCE, 1e100)
                : size < SMALL_CONSTRAINT && size > 1e-100 ? size / SMALL_CONSTRAINT
                                                           : 1;
  }
}

void bl_scale_constraints(const Scaling *scaling, const Iterate *iterate) {
  if (!scaling->enabled) return;
  propose_constraint_scales(iterate, iterate->layout->scales.constraints);
  bl_layout_adopt_scales(iterate->layout);
}

/* A constraint that flattens may be on its way to a degenerate solution, so its scale falls only as
 * far as 1, unless its variables have new scales. */
static bool revise_constraints(const Iterate *iterate, bool new_scales) {
  Vec factors = iterate->layout->scales.constraints, fresh = iterate->scratch.c[0];
  propose_constraint_scales(iterate, fresh);
  bool changed = new_scales;
  for (int64_t i = 0; !new_scales && i < factors.space->size; i++) {
    fresh.at[i] = fmax(fresh.at[i], fmin(factors.at[i], 1));
    changed |= fresh.at[i] > SCALE_TOLERANCE * factors.at[i] ||
               SCALE_TOLERANCE * fresh.at[i] < factors.at[i];
  }
  changed = bl_global_any(factors.space->comm, changed);
  if (changed) bl_copy(factors, fresh);
  return changed;
}

/* A large objective needs no scale, as every test is relative to its gradient. f itself counts,
 * since a start can be flat. */
static double objective_scale(const Scaling *scaling, const Iterate *iterate) {
  const Problem *problem = iterate->layout->problem;
  if (problem->f_scale > 0) return problem->f_scale;
  Vec changes = iterate->scratch.z[0];
  bl_multiply(changes, scaling->gradient, present_scales(iterate, changes));
  const double size = fmax(bl_largest(changes), fabs(iterate->point.f));
  return size > 1e-100 ? fmin(1, size) : 1;
}

/* The gradient fades as the run nears a solution, so its entries are remembered for a while. */
void bl_note_gradient(Scaling *scaling, const Iterate *iterate) {
  for (int64_t j = 0; j < iterate->layout->x_space.size; j++) {
    const double derivative = fabs(iterate->model->gradient.at[j]),
                 old = GRADIENT_MEMORY * scaling->gradient.at[j];
    scaling->gradient.at[j] = derivative > old ? derivative : old;
  }
}

/* The guess from a start that is small throughout does not hold if f cannot tell that from 0. */
static void review_guess(const Scaling *scaling, const Iterate *iterate) {
  Layout *layout = iterate->layout;
  if (!is_as_zero(bl_largest(present_scales(iterate, iterate->scratch.z[0])),
                  bl_largest(scaling->gradient), iterate->point.f))
    return;
  for (int64_t j = 0; j < layout->x_space.size; j++)
    if (is_ours(layout, j)) set_scale(layout, j, 1, iterate->point.z.at[j]);
}

void bl_find_scales(Scaling *scaling, const Iterate *iterate) {
  if (!scaling->enabled) return;
  iterate->layout->scales.provisional = false;
  bl_fill(scaling->gradient, 0);
  bl_note_gradient(scaling, iterate);
  if (!scaling->has_kept) review_guess(scaling, iterate);
  if (!scaling->has_kept && bl_is_enabled(EVENT_VARIABLES_SCALED) &&
      scale_variables(scaling, iterate))
    bl_note(iterate, EVENT_VARIABLES_SCALED);
  iterate->layout->scales.objective = objective_scale(scaling, iterate);
  bl_scale_constraints(scaling, iterate);
  bl_copy(iterate->layout->scales.first_constraints, iterate->layout->scales.constraints);
}

void bl_restart_scales(Scaling *scaling, const Iterate *iterate) {
  scaling->is_measured = false;
  bl_guess_scales(scaling, iterate->layout, bl_x(iterate));
  iterate->layout->scales.provisional = false;
  if (iterate->layout->problem->objective)
    bl_find_scales(scaling, iterate);
  else
    bl_scale_constraints(scaling, iterate);
}

bool bl_mend_scales(Scaling *scaling, const Iterate *iterate, Vec lengths) {
  Layout *layout = iterate->layout;
  const Vec scales = layout->scales.variables;
  const double usual = median_ratio(lengths, scales);
  bool mended = false;
  for (int64_t j = 0; j < lengths.space->size; j++) {
    const double fair = lengths.at[j] / usual, x = iterate->point.z.at[j];
    if (!is_ours(layout, j) || !isnormal(fair) ||
        !is_outlier(scales.at[j], fmin(fair, range_of(layout->problem, j))))
      continue;
    if (fair < scales.at[j]) layout->scales.origins.at[j] = x;
    set_scale(layout, j, fair, x);
    mended = true;
  }
  mended = bl_global_any(lengths.space->comm, mended);
  scaling->is_measured |= mended;
  return mended;
}

void bl_take_scales(const Scaling *scaling, const Iterate *iterate, Vec scales) {
  Layout *layout = iterate->layout;
  if (!bl_has_own_scales(scaling, iterate)) return;
  for (int64_t j = 0; j < layout->x_space.size; j++)
    if (is_ours(layout, j) && isnormal(scales.at[j]))
      set_scale(layout, j, scales.at[j], iterate->point.z.at[j]);
  bl_layout_adopt_scales(layout);
}

bool bl_review_is_due(const Scaling *scaling, const Iterate *iterate, bool urgent) {
  const int64_t since = iterate->number - scaling->last_review;
  return scaling->enabled && since >= FIRST_RESCALING && (urgent || since >= scaling->last_review);
}

Revision bl_revise_scales(Scaling *scaling, const Iterate *iterate, bool variables,
                          bool are_mended) {
  Scales *scales = &iterate->layout->scales;
  scaling->last_review = iterate->number;
  const bool new_scales =
      are_mended || (variables && !scaling->is_measured && scale_variables(scaling, iterate));
  Revision revision = REVISED_NOTHING;
  const double objective = scales->objective < 1 ? objective_scale(scaling, iterate) : 0;
  if (objective > SCALE_TOLERANCE * scales->objective) {
    scales->objective = objective;
    revision = REVISED_OBJECTIVE;
  }
  if (revise_constraints(iterate, new_scales))
    revision = new_scales ? REVISED_VARIABLES : REVISED_CONSTRAINTS;
  if (revision) bl_layout_adopt_scales(iterate->layout);
  return revision;
}
