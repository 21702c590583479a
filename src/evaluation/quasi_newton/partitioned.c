#include "evaluation/quasi_newton/partitioned.h"

#include <float.h>
#include <math.h>
#include <string.h>

#include "base/parameters.h"
#include "evaluation/quasi_newton/slopes.h"
#include "linalg/dense.h"

static double multiplier_of(int32_t i, double weight, Vec y) {
  return i < y.space->size ? y.at[i] : weight;
}

static void list_entries(const Partition *partition, int32_t *variables, int32_t *columns) {
  for (int32_t i = 0; i < partition->functions; i++) {
    const int size = bl_element_size(partition, i);
    if (size > 0) bl_list_element(partition, i, variables);
    int64_t entry = partition->starts[i];
    for (int a = 0; a < size; a++)
      for (int b = 0; b <= a; b++, entry++) {
        const bool is_lower = variables[a] > variables[b];
        partition->rows[entry] = variables[is_lower ? a : b];
        columns[entry] = variables[is_lower ? b : a];
      }
  }
}

/* An element that grows keeps its entries, since its new variables come last. */
static bool lay_out(Partition *partition, bool keeps_entries) {
  Partition grown = *partition;
  Arena *arena = &grown.arena, scratch = {0};
  *arena = (Arena){0};
  grown.starts = BL_TAKE(arena, int64_t, (int64_t)grown.functions + 1);
  int64_t count = 0;
  for (int32_t i = 0; grown.starts && i < grown.functions; i++)
    grown.starts[i + 1] = count += bl_triangle(bl_element_size(&grown, i));
  grown.entries = BL_TAKE(arena, double, count);
  grown.rows = BL_TAKE(arena, int32_t, count);
  int32_t *columns = BL_TAKE(&scratch, int32_t, count + grown.widest);
  arena->failed |= scratch.failed;
  if (!arena->failed) list_entries(&grown, columns + count, columns);
  grown.places = bl_sparse_from_triplets(arena, &grown.half, count, grown.rows, columns, NULL);
  bl_arena_release(&scratch);
  if (!bl_memory_held(partition->model->evaluator.control, arena)) {
    bl_arena_release(arena);
    return false;
  }
  for (int32_t i = 0; keeps_entries && i < grown.functions; i++)
    if (!bl_is_wide(&grown, i))
      memcpy(grown.entries + grown.starts[i], partition->entries + partition->starts[i],
             (size_t)(partition->starts[i + 1] - partition->starts[i]) * sizeof(double));
  bl_arena_release(&partition->arena);
  grown.patterns++;
  grown.colours = 0; /* there are at least this many */
  for (int32_t i = 0; i < grown.functions; i++)
    if (bl_element_size(&grown, i) > grown.colours) grown.colours = bl_element_size(&grown, i);
  *partition = grown;
  return true;
}

static int64_t count_slopes(const Partition *partition) {
  return bl_sparse_count(&partition->model->jacobian.a) + partition->model->layout.x_space.size;
}

void bl_partition_create(Partition *partition, Arena *arena, Model *model, int widest) {
  const Space *x = &model->layout.x_space;
  *partition = (Partition){.model = model,
                           .widest = widest,
                           .functions = model->jacobian.a.rows + 1,
                           .is_blank = true,
                           .half = {.rows = (int32_t)x->size, .columns = (int32_t)x->size}};
  if (arena->failed) return;
  partition->changes = BL_TAKE(arena, double, count_slopes(partition));
  partition->ranks = BL_TAKE(arena, int32_t, count_slopes(partition));
  partition->sizes = BL_TAKE(arena, int32_t, partition->functions);
  partition->in_wide = BL_TAKE(arena, bool, x->size);
  partition->moved = bl_vec(arena, x);
  partition->work = bl_vec(arena, x);
  partition->local = BL_TAKE(arena, double, 3 * (int64_t)widest);
  if (!arena->failed) arena->failed = !lay_out(partition, false);
}

void bl_partition_release(Partition *partition) { bl_arena_release(&partition->arena); }

void bl_partition_forget(Partition *partition) {
  if (partition->is_blank) return;
  memset(partition->ranks, 0, (size_t)count_slopes(partition) * sizeof *partition->ranks);
  memset(partition->sizes, 0, (size_t)partition->functions * sizeof *partition->sizes);
  memset(partition->in_wide, 0, (size_t)partition->half.rows * sizeof *partition->in_wide);
  partition->has_wide_rows = false;
  partition->is_blank = partition->is_due = true;
  lay_out(partition, false);
}

void bl_partition_merge(Partition *partition) {
  partition->widest = 0;
  bl_partition_forget(partition);
}

static bool has_sparse_row(const Partition *partition) {
  const Sparse *a = &partition->model->jacobian.a;
  for (int32_t i = 0; i < a->rows; i++) {
    int64_t nonzeros = 0;
    for (int64_t k = a->starts[i]; k < a->starts[i + 1]; k++)
      nonzeros += a->values[k] != 0 && a->indices[k] < partition->half.rows;
    if (nonzeros <= partition->widest) return true;
  }
  return false;
}

void bl_partition_remember(Partition *partition) {
  if (partition->is_blank && partition->widenings == 0 && !has_sparse_row(partition))
    partition->functions = 0;
  for (int32_t i = 0; i < partition->functions; i++) {
    const FunctionSlopes slopes = bl_slopes_of(partition, i);
    memcpy(slopes.changes, slopes.values, (size_t)slopes.count * sizeof(double));
  }
}

void bl_find_changes(const Partition *partition, double sign) {
  for (int32_t i = 0; i < partition->functions; i++) {
    const FunctionSlopes slopes = bl_slopes_of(partition, i);
    for (int64_t k = 0; k < slopes.count; k++)
      slopes.changes[k] = sign * (slopes.values[k] - slopes.changes[k]);
  }
}

/* Among many slopes some errors pass their bounds, so a change has to be well beyond its own. */
bool bl_partition_grow(Partition *partition) {
  const bool *fixed = partition->model->layout.fixed;
  bool has_grown = false;
  for (int32_t i = 0; i < partition->functions; i++) {
    const FunctionSlopes slopes = bl_slopes_of(partition, i);
    const int32_t before = partition->sizes[i];
    for (int64_t k = 0; k < slopes.count; k++)
      if (!slopes.ranks[k] && fabs(slopes.changes[k]) > 2 * bl_error_of_change(&slopes, k) &&
          !fixed[bl_variable_of(&slopes, k)])
        slopes.ranks[k] = ++partition->sizes[i];
    if (partition->sizes[i] == before) continue;
    has_grown |= before <= partition->widest;
    if (!bl_is_wide(partition, i)) continue;
    partition->widenings++;
    partition->has_wide_rows |= i + 1 < partition->functions;
    for (int64_t k = 0; k < slopes.count; k++)
      if (slopes.ranks[k]) partition->in_wide[bl_variable_of(&slopes, k)] = true;
  }
  partition->widenings += partition->is_blank;
  partition->is_blank = false;
  return !has_grown || lay_out(partition, true);
}

/* Squared lengths in the scales. */
typedef struct {
  double change, miss;
} Foresight;

/* The rank-one update makes a quadratic's element exact in as many steps as it has variables. Where
 * its denominator is small, or could be noise, Powell's symmetric update stands in. */
static Foresight update_element(const Partition *partition, int32_t i, Vec x, Vec step) {
  const Scales *scales = &partition->model->layout.scales;
  const FunctionSlopes slopes = bl_slopes_of(partition, i);
  const int size = partition->sizes[i];
  double *s = partition->local, *miss = s + size, *units = miss + size;
  double *entries = partition->entries + partition->starts[i];
  double errors = 0, changes = 0, blur = 0;
  bool has_moved = false;
  for (int64_t k = 0; k < slopes.count; k++) {
    const int a = slopes.ranks[k] - 1;
    if (a < 0) continue;
    const int32_t j = bl_variable_of(&slopes, k);
    units[a] = bl_size_of(scales, j, x.at[j]);
    s[a] = step.at[j];
    miss[a] = slopes.changes[k];
    has_moved |= fabs(s[a]) > LONG_ROUNDOFF * DBL_EPSILON * fabs(x.at[j]);
    const double error = bl_error_of_change(&slopes, k);
    errors += error * units[a] * error * units[a];
    changes += miss[a] * units[a] * miss[a] * units[a];
    blur += error * fabs(s[a]);
  }
  for (int a = 0, entry = 0; a < size; a++)
    for (int b = 0; b <= a; b++, entry++) {
      miss[a] -= entries[entry] * s[b];
      if (b < a) miss[b] -= entries[entry] * s[a];
    }
  double steps = 0, misses = 0;
  for (int a = 0; a < size; a++) {
    steps += s[a] / units[a] * s[a] / units[a];
    misses += miss[a] * units[a] * miss[a] * units[a];
  }
  if (!has_moved || !(misses > CLEAR_MISS * CLEAR_MISS * errors) || !isnormal(steps) ||
      !isfinite(misses))
    return (Foresight){changes, 0};
  const double along = bl_inner(size, miss, s), cosine = fabs(along) / sqrt(steps) / sqrt(misses);
  double share = fabs(along) > blur ? fmin(1, pow(cosine / RANK_ONE_COSINE, 2)) : 0;
  const double outer = share > 0 ? share / along : 0;
  for (int a = 0; a < size; a++) s[a] /= units[a] * units[a] * steps;
  for (int a = 0, entry = 0; a < size; a++)
    for (int b = 0; b <= a; b++, entry++)
      entries[entry] += outer * miss[a] * miss[b] +
                        (1 - share) * (miss[a] * s[b] + s[a] * miss[b] - along * s[a] * s[b]);
  return (Foresight){changes, misses};
}

static void update_elements(Partition *partition, Vec x, Vec step, double weight, Vec y) {
  Foresight all = {0, 0};
  for (int32_t i = 0; i < partition->functions; i++) {
    if (bl_element_size(partition, i) == 0) continue;
    const Foresight own = update_element(partition, i, x, step);
    const double multiplier = multiplier_of(i, weight, y);
    all.change += multiplier * multiplier * own.change;
    all.miss += multiplier * multiplier * own.miss;
  }
  partition->misses += all.miss > ELEMENT_MISS * ELEMENT_MISS * all.change;
  partition->is_due |= partition->misses > MISSES_PER_COLOUR * (double)partition->colours;
}

void bl_partition_learn(Partition *partition, Vec x, Vec step, double weight, Vec y) {
  bl_find_changes(partition, 1);
  if (bl_partition_grow(partition)) update_elements(partition, x, step, weight, y);
}

WideChange bl_partition_wide_change(const Partition *partition, Vec step, Vec y, Vec out) {
  const Scales *scales = &partition->model->layout.scales;
  double squares = 0, along = 0;
  WideChange wide = {0};
  bl_fill(out, 0);
  for (int32_t i = 0; i < partition->functions; i++) {
    const FunctionSlopes slopes = bl_slopes_of(partition, i);
    const double multiplier = multiplier_of(i, 1, y);
    for (int64_t k = 0; partition->sizes[i] > 0 && k < slopes.count; k++) {
      if (!slopes.ranks[k]) continue;
      const int32_t j = bl_variable_of(&slopes, k);
      const double change = multiplier * slopes.changes[k], error = multiplier * slopes.errors[k];
      if (!bl_is_wide(partition, i)) {
        wide.other_curvature += change * step.at[j];
        continue;
      }
      out.at[j] += change;
      squares += pow(error * scales->variables.at[j], 2);
      along += pow(error * step.at[j], 2);
    }
  }
  wide.errors = sqrt(squares);
  wide.most_curvature = bl_dot(step, out) + 2 * sqrt(along);
  return wide;
}

void bl_partition_assemble(Partition *partition, double weight, Vec y) {
  Sparse *half = &partition->half;
  memset(half->values, 0, (size_t)bl_sparse_count(half) * sizeof *half->values);
  int64_t place = 0;
  for (int32_t i = 0; i < partition->functions; i++) {
    const double multiplier = multiplier_of(i, weight, y);
    for (int64_t k = partition->starts[i]; k < partition->starts[i + 1]; k++) {
      place = bl_sparse_place(partition->rows, partition->places, k, place);
      const int64_t at = half->starts[partition->rows[k]] + place;
      half->values[at] +=
          (half->indices[at] == partition->rows[k] ? 0.5 : 1) * multiplier * partition->entries[k];
    }
  }
}
