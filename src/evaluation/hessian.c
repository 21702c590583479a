#include "evaluation/hessian.h"

#include <float.h>
#include <math.h>
#include <string.h>

#include "base/parameters.h"
#include "evaluation/quasi_newton/measured.h"
#include "evaluation/recovered/derivative.h"

static HessianSource choose_source(const Problem *problem, int choice) {
  if (choice == HESSIAN_FD) return FROM_DIFFERENCES;
  if (choice == HESSIAN_LBFGS || choice == HESSIAN_SR1 || choice == HESSIAN_PARTITIONED)
    return FROM_MEMORY;
  return problem->hessian_values     ? FROM_ENTRIES
         : problem->hessian_multiply ? FROM_PRODUCTS
                                     : FROM_MEMORY;
}

/* Where each gradient costs n evaluations and n is small, no pair is worth forgetting. */
static int pairs_to_keep(const Layout *layout, const Settings *settings) {
  const int64_t n = layout->x_space.total;
  const bool keeps_all =
      settings->hessian == HESSIAN_AUTO && !layout->problem->gradient && 2 * n <= FULL_MEMORY;
  return keeps_all ? FULL_MEMORY : (int)settings->hessian_memory;
}

/* A state solver's matrix stands for the reduced Hessian, which has no such parts. */
static bool has_parts(const Model *model, const Settings *settings) {
  const Problem *problem = model->layout.problem;
  return (settings->hessian == HESSIAN_AUTO || settings->hessian == HESSIAN_PARTITIONED) &&
         problem->m > 0 && !problem->jacobian_multiply && !problem->comm.reduce &&
         !model->jacobian.scaled.basis && !model->differences;
}

/* An element takes as many steps to learn as it has variables, and the memory holds as many
 * directions as twice its pairs. Where a function curves in most of the variables an element saves
 * nothing, unless a few steps learn it, and BFGS bears noise better. */
static int widest_element(const Layout *layout, const Settings *settings) {
  const double sparse = fmax(SMALL_ELEMENT, (double)layout->x_space.total / 2);
  return (int)fmin(2 * (double)settings->hessian_memory, sparse);
}

void bl_hessian_create(Hessian *hessian, Arena *arena, Model *model, const Settings *settings) {
  const Layout *layout = &model->layout;
  const Problem *problem = layout->problem;
  *hessian = (Hessian){.model = model,
                       .usual = choose_source(problem, settings->hessian),
                       .x = bl_busy_vec(arena, &layout->x_space),
                       .y = bl_busy_vec(arena, &layout->constraint_space),
                       .base_gradient = bl_vec(arena, &layout->x_space),
                       .shifted = bl_vec(arena, &layout->x_space),
                       .row_squares = bl_vec(arena, &layout->x_space)};
  hessian->source = hessian->usual;
  /* Beside products, the pairs precondition projected steps. */
  hessian->keeps_pairs =
      hessian->usual == FROM_MEMORY ||
      (hessian->usual != FROM_ENTRIES && layout->bounded && layout->constraint_space.total == 0);
  if (hessian->keeps_pairs)
    bl_quasi_newton_create(&hessian->memory, arena, &layout->x_space, &layout->scales,
                           model->jacobian.scaled.basis ? model->jacobian.scaled.basis->is_dependent
                                                        : NULL,
                           pairs_to_keep(layout, settings), settings->hessian == HESSIAN_SR1);
  if (hessian->usual == FROM_MEMORY && has_parts(model, settings))
    bl_partition_create(&hessian->partition, arena, model, widest_element(layout, settings));
  hessian->half = (Sparse){.rows = (int32_t)problem->n, .columns = (int32_t)problem->n};
  if (hessian->usual != FROM_ENTRIES) {
    hessian->half.starts = BL_TAKE(arena, int64_t, problem->n + 1);
    return;
  }
  const Triplets *pattern = &problem->hessian;
  hessian->is_diagonal =
      memcmp(pattern->rows, pattern->columns, (size_t)pattern->count * sizeof *pattern->rows) == 0;
  hessian->places = bl_sparse_from_triplets(arena, &hessian->half, pattern->count, pattern->rows,
                                            pattern->columns, NULL);
}

void bl_hessian_release(Hessian *hessian) { bl_partition_release(&hessian->partition); }

void bl_hessian_rescale(Hessian *hessian) {
  if (hessian->keeps_pairs) bl_quasi_newton_rescale(&hessian->memory);
}

void bl_hessian_forget(Hessian *hessian, double length) {
  if (!hessian->keeps_pairs) return;
  if (bl_is_partitioned(hessian)) bl_partition_forget(&hessian->partition);
  hessian->memory.covered = NULL;
  hessian->cancellations = 0;
  bl_quasi_newton_forget(&hessian->memory, length);
}

/* Until a move has shown which functions curve, the first matrix stands for them all. Without
 * pairs it follows the scales. */
static void cover_wide_functions(Hessian *hessian) {
  const Partition *partition = &hessian->partition;
  QuasiNewton *memory = &hessian->memory;
  if (memory->pairs.count > 0 && partition->widenings == hessian->widenings) return;
  hessian->widenings = partition->widenings;
  memory->covered = partition->is_blank ? NULL : partition->in_wide;
  bl_quasi_newton_rescale(memory);
}

/* BFGS cannot hold negative curvature. Where the wide functions keep showing some that the elements
 * make up for, as on a sphere, only their sum suits it. */
static bool needs_merging(Hessian *hessian, WideChange wide) {
  const bool cancels = wide.most_curvature < 0 && 2 * wide.other_curvature > -wide.most_curvature;
  hessian->cancellations += cancels ? 1 : -(hessian->cancellations > 0);
  return hessian->cancellations >= MOST_CANCELLATIONS &&
         bl_safeguard(hessian->model->evaluator.control, EVENT_ELEMENTS_MERGED);
}

void bl_hessian_learn(Hessian *hessian, Secant secant) {
  Partition *partition = &hessian->partition;
  if (bl_is_partitioned(hessian)) {
    bl_partition_learn(partition, secant.x, secant.step, 1, secant.y);
    const WideChange wide =
        bl_partition_wide_change(partition, secant.step, secant.y, secant.change);
    secant.noise = wide.errors / 2;
    if (needs_merging(hessian, wide)) {
      bl_partition_merge(partition);
      bl_hessian_forget(hessian, INFINITY);
      return;
    }
  }
  cover_wide_functions(hessian);
  bl_quasi_newton_update(&hessian->memory, secant.step, secant.change, secant.noise);
}

static void update_approximation(Hessian *hessian) {
  if (bl_is_partitioned(hessian)) {
    bl_partition_measure(&hessian->partition, hessian->x, hessian->y);
    bl_partition_assemble(&hessian->partition, hessian->weight, hessian->y);
  }
  cover_wide_functions(hessian);
}

static uint64_t digest_of(const double *values, int64_t count) {
  uint64_t digest = 1;
  for (int64_t k = 0; k < count; k++) {
    uint64_t bits;
    const double value = values[k] + 0.0; /* a zero takes its sign from the multipliers */
    memcpy(&bits, &value, sizeof bits);
    digest = (digest ^ bits ^ (bits >> 32)) * 0x9e3779b97f4a7c15U + (digest >> 29);
  }
  return digest;
}

/* weight * g + A'y at the iterate, over x. */
static void find_gradient(const Hessian *hessian, Vec out) {
  Model *model = hessian->model;
  bl_jacobian_transpose(&model->jacobian, hessian->y, model->x_work);
  bl_combine(out, 1, bl_x_of(&model->layout, model->x_work), hessian->weight,
             bl_x_of(&model->layout, model->gradient));
}

/* A quadratic program has one Hessian. Entries that have come twice over serve for as long as they
 * foretell the gradient, to the round-off of its terms. */
static bool entries_hold(Hessian *hessian, Vec x, double weight) {
  Model *model = hessian->model;
  if (!hessian->constancy.repeated || hessian->failed || weight != hessian->weight ||
      model->layout.problem->hessian_preconditioner)
    return false;
  Vec move = hessian->shifted, predicted_well = bl_x_of(&model->layout, model->x_work);
  bl_combine(move, 1, x, -1, hessian->x);
  bl_sparse_multiply_mirrored(&hessian->half, move.at, predicted_well.at);
  const double terms = bl_largest(model->gradient) + bl_largest(predicted_well);
  bl_add(hessian->base_gradient, 1, predicted_well);
  Vec miss = hessian->shifted;
  find_gradient(hessian, miss);
  bl_add(miss, -1, hessian->base_gradient);
  return bl_largest(miss) <=
         CONSTANT_HESSIAN_MISS * (terms + hessian->constancy.largest * bl_largest(x));
}

static bool update_entries(Hessian *hessian, double share, bool moved) {
  const Triplets *pattern = &hessian->model->layout.problem->hessian;
  double *staged = hessian->model->staged_entries;
  if (!bl_evaluate_hessian(&hessian->model->evaluator, hessian->x.at, hessian->weight,
                           hessian->y.at, staged))
    return false;
  const uint64_t digest = digest_of(staged, pattern->count);
  const Space entries = {pattern->count, pattern->count, hessian->x.space->comm, NULL};
  const bool repeated = moved && share == 1 && digest == hessian->constancy.digest;
  hessian->constancy =
      (Constancy){digest, repeated ? bl_largest((Vec){staged, &entries}) : 0, repeated};
  for (int64_t k = 0; k < pattern->count; k++)
    if (pattern->rows[k] == pattern->columns[k]) staged[k] *= 0.5;
  bl_sparse_gather(&hessian->half, pattern->count, pattern->rows, hessian->places, staged, share);
  return true;
}

/* The iterate's own derivatives serve, unless they are rough differences or an average. */
static bool find_base_gradient(Hessian *hessian) {
  Model *model = hessian->model;
  if ((model->differences && !model->was_fine) || model->jacobian.shrinkage < 1)
    return bl_model_gradient_elsewhere(model, hessian->x, hessian->weight, hessian->y,
                                       hessian->base_gradient);
  find_gradient(hessian, hessian->base_gradient);
  return true;
}

void bl_hessian_update(Hessian *hessian, Vec x, double weight, Vec y, bool true_curvature,
                       double share) {
  Model *model = hessian->model;
  const bool held = entries_hold(hessian, x, weight);
  const bool moved = memcmp(x.at, hessian->x.at, (size_t)x.space->size * sizeof *x.at) != 0;
  bl_copy(hessian->x, x);
  if (bl_inner_product_is_whole(&model->inner, false)) hessian->memory.pairs.inner = &model->inner;
  bl_copy(hessian->y, y);
  hessian->weight = weight;
  hessian->source =
      true_curvature && hessian->usual == FROM_MEMORY ? FROM_DIFFERENCES : hessian->usual;
  bool evaluated = true;
  if (hessian->source == FROM_ENTRIES && !held) evaluated = update_entries(hessian, share, moved);
  if (hessian->constancy.repeated) find_gradient(hessian, hessian->base_gradient);
  if (hessian->source == FROM_PRODUCTS)
    evaluated = bl_announce_hessian(&model->evaluator, hessian->x.at, weight, hessian->y.at);
  if (hessian->source == FROM_DIFFERENCES) evaluated = find_base_gradient(hessian);
  if (hessian->keeps_pairs && !true_curvature) update_approximation(hessian);
  hessian->failed = !evaluated;
  hessian->updates++;
}

/* The signed multiple of v to difference over: it balances noise against truncation, and stays well
 * inside the bounds. */
static double difference_step(const Hessian *hessian, Vec v) {
  const Scales *scales = &hessian->model->layout.scales;
  const Problem *problem = hessian->model->layout.problem;
  NoiseLevels noise = hessian->model->largest_errors;
  double level = hessian->weight * noise.g + noise.jac * bl_largest(hessian->y) +
                 hessian->model->evaluator.accuracy;
  double crowding[2] = {0, 0}; /* forwards and backwards */
  for (int64_t j = 0; j < problem->n; j++) {
    if (v.at[j] == 0) continue;
    const double x = hessian->x.at[j], size = bl_size_of(scales, j, x);
    const double wanted = fmax(sqrt(DBL_EPSILON * size * fmax(size, fabs(x))),
                               scales->variables.at[j] * fmin(sqrt(level), 0.5));
    const double least = fabs(v.at[j]) / wanted;
    double up = 2 * fabs(v.at[j]) / (problem->x_upper[j] - hessian->x.at[j]);
    double down = 2 * fabs(v.at[j]) / (hessian->x.at[j] - problem->x_lower[j]);
    crowding[0] = fmax(crowding[0], fmax(least, v.at[j] > 0 ? up : down));
    crowding[1] = fmax(crowding[1], fmax(least, v.at[j] > 0 ? down : up));
  }
  bl_global_reduce(&problem->comm, REDUCE_MAX, crowding, 2);
  return crowding[0] <= crowding[1] ? 1 / crowding[0] : -1 / crowding[1];
}

static bool multiply_by_differences(Hessian *hessian, Vec v, Vec out) {
  const double step = difference_step(hessian, v);
  if (!isnormal(step)) {
    bl_fill(out, 0);
    return true;
  }
  bl_combine(hessian->shifted, 1, hessian->x, step, v);
  if (!bl_model_gradient_elsewhere(hessian->model, hessian->shifted, hessian->weight, hessian->y,
                                   out))
    return false;
  bl_add(out, -1, hessian->base_gradient);
  bl_scale(out, 1 / step);
  return true;
}

static void multiply_approximation(Hessian *hessian, Vec v, Vec out) {
  if (hessian->weight == 0)
    bl_fill(out, 0);
  else
    bl_quasi_newton_multiply(&hessian->memory, v, out);
  if (!bl_is_partitioned(hessian)) return;
  bl_sparse_multiply_mirrored(&hessian->partition.half, v.at, hessian->shifted.at);
  bl_add(out, 1, hessian->shifted);
}

static bool multiply(Hessian *hessian, Vec v, Vec out) {
  if (hessian->source == FROM_DIFFERENCES) return multiply_by_differences(hessian, v, out);
  if (hessian->source == FROM_PRODUCTS)
    return bl_evaluate_hessian_product(&hessian->model->evaluator, hessian->x.at, hessian->weight,
                                       hessian->y.at, v.at, out.at);
  if (hessian->source == FROM_ENTRIES)
    bl_sparse_multiply_mirrored(&hessian->half, v.at, out.at);
  else
    multiply_approximation(hessian, v, out);
  return true;
}

void bl_hessian_multiply(Hessian *hessian, Vec v, Vec out) {
  hessian->products++;
  if (hessian->source == FROM_PRODUCTS && !hessian->failed)
    bl_review_products(
        hessian->model->layout.problem->recoverable_hessian,
        (Site){&hessian->model->evaluator, hessian->x.at, hessian->y.at, hessian->weight});
  hessian->failed = hessian->failed || !multiply(hessian, v, out);
  if (hessian->failed) bl_fill(out, 0);
}

/* One product with random signs, or one for the states and one for the design, whose units may be
 * far apart. */
static void probe_rows(Hessian *hessian, Vec out) {
  const Layout *layout = &hessian->model->layout;
  const Basis *basis = hessian->model->jacobian.scaled.basis;
  const Vec signs = hessian->shifted, image = hessian->base_gradient;
  for (int part = 0; part < (basis ? 2 : 1); part++) {
    bl_fill_random(signs, 1000 + hessian->probes);
    for (int64_t j = 0; j < out.space->size; j++)
      signs.at[j] = layout->fixed[j] || (basis && basis->is_dependent[j] != part)
                        ? 0
                        : copysign(bl_length_of(&layout->scales, j), signs.at[j]);
    bl_hessian_multiply(hessian, signs, image);
    for (int64_t j = 0; j < out.space->size; j++)
      if (signs.at[j] != 0) out.at[j] = fabs(image.at[j] / signs.at[j]);
  }
  hessian->probes++;
}

/* The length of each row stands for its diagonal entry, as in Bradley and Murray's equilibration
 * (2011). Unlike a probed diagonal, it is never near 0 by chance. Probes that agree show a diagonal
 * matrix. */
static void estimate_diagonal(Hessian *hessian, Vec out) {
  double *squares = hessian->row_squares.at;
  const int remembered = hessian->probes > 0 && !hessian->is_diagonal ? DIAGONAL_PROBES : 0;
  hessian->is_diagonal = remembered == 0;
  bl_fill(out, 0);
  for (int k = 0; k < (hessian->is_diagonal ? 3 : DIAGONAL_PROBES); k++) {
    probe_rows(hessian, out);
    bool differs = false;
    for (int64_t j = 0; j < out.space->size; j++) {
      const double square = out.at[j] * out.at[j];
      differs |= k > 0 && fabs(square - squares[j]) > DIAGONAL_AGREEMENT * square;
      squares[j] += (square - squares[j]) / (remembered + k + 1);
    }
    if (bl_global_any(out.space->comm, differs)) hessian->is_diagonal = false;
  }
  for (int64_t j = 0; j < out.space->size; j++) out.at[j] = sqrt(squares[j]);
}

bool bl_hessian_diagonal(Hessian *hessian, Vec out) {
  if (hessian->failed || hessian->source == FROM_DIFFERENCES) return false;
  if (hessian->source == FROM_PRODUCTS && hessian->model->layout.problem->hessian_diagonal)
    return bl_evaluate_hessian_diagonal(&hessian->model->evaluator, hessian->x.at, hessian->weight,
                                        hessian->y.at, out.at);
  if (hessian->source == FROM_PRODUCTS) {
    estimate_diagonal(hessian, bl_x_of(&hessian->model->layout, out));
    return !hessian->failed;
  }
  bl_fill(out, 0);
  if (hessian->source == FROM_MEMORY)
    bl_quasi_newton_diagonal(&hessian->memory, bl_x_of(&hessian->model->layout, out));
  const Sparse *half = bl_is_partitioned(hessian) ? &hessian->partition.half : &hessian->half;
  for (int32_t i = 0; i < half->rows; i++)
    for (int64_t k = half->starts[i]; k < half->starts[i + 1]; k++)
      if (half->indices[k] == i) out.at[i] += 2 * half->values[k];
  return true;
}

bool bl_hessian_is_dominant(const Hessian *hessian, Vec margins) {
  if (hessian->failed || hessian->source != FROM_ENTRIES) return false;
  const Sparse *half = &hessian->half;
  bl_fill(margins, 0);
  for (int32_t i = 0; i < half->rows; i++)
    for (int64_t k = half->starts[i]; k < half->starts[i + 1]; k++) {
      const double gain = half->indices[k] == i ? half->values[k] : -fabs(half->values[k]);
      margins.at[i] += gain;
      margins.at[half->indices[k]] += gain;
    }
  bool lacking = false;
  for (int32_t i = 0; i < half->rows; i++) lacking |= !(margins.at[i] >= 0);
  return !bl_global_any(margins.space->comm, lacking);
}
