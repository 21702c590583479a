/* A sequential t test of each output's fresh mean against its old one. docs/journal.md states it.
 */
#include "problem/comparison.h"

#include <float.h>
#include <math.h>

#include "base/parameters.h"

/* f, one constraint, or all entries of a derivative, whose root mean square is then compared. */
typedef struct {
  RecordKind kind;
  int64_t index;
  double level, guess;
} Output;

typedef struct {
  double size, difference; /* of the old mean, and of the fresh one from it */
  double squares, freedom; /* of the draws about their own means */
  double weight;           /* the difference's deviation, over that of a draw */
} Sample;

static double mean_of(const Draws *draws, int64_t entry, double *squares) {
  const double first = draws->records[0]->numbers[entry];
  double shift = 0;
  for (int k = 1; k < draws->count; k++)
    shift += (draws->records[k]->numbers[entry] - first) / draws->count;
  for (int k = 0; k < draws->count; k++)
    *squares += pow(draws->records[k]->numbers[entry] - first - shift, 2);
  return first + shift;
}

static Sample sample_at(const Site *site, Output output) {
  const Draws *old = &site->old[output.kind], *fresh = &site->fresh[output.kind];
  Sample sample = {0};
  if (old->count == 0 || fresh->count == 0) return sample;
  const int64_t entries = output.kind == RECORD_VALUES ? 1 : old->records[0]->count;
  for (int64_t k = output.index; k < output.index + entries; k++) {
    const double before = mean_of(old, k, &sample.squares);
    sample.size = hypot(sample.size, before);
    sample.difference = hypot(sample.difference, mean_of(fresh, k, &sample.squares) - before);
  }
  sample.size /= sqrt((double)entries);
  sample.difference /= sqrt((double)entries);
  sample.squares /= (double)entries;
  sample.freedom = old->count + fresh->count - 2;
  sample.weight = sqrt(1.0 / old->count + 1.0 / fresh->count);
  return sample;
}

/* Student's t exceeds this in size with less than that chance, since its tails are within
 * (1 + t² / ν)^(-ν / 2). */
static double t_bound(double chance, double freedom) {
  return sqrt(freedom * (pow(chance, -2 / freedom) - 1));
}

/* What the draws at all sites say of the noise at one. It may be absolute or relative, so another
 * site's deviation gives two. */
typedef struct {
  double low, high, freedom;
} Deviation;

static Deviation deviation_at(const Comparison *comparison, Sample here, Output output) {
  Deviation found = {0};
  for (int k = 0; k < comparison->site_count; k++) {
    const Sample there = sample_at(&comparison->sites[k], output);
    if (!(there.squares > 0)) continue;
    const double deviation = sqrt(there.squares / there.freedom),
                 ratio = there.size > 0 ? here.size / there.size : 1;
    found.low = fmax(found.low, deviation * fmin(ratio, 1));
    found.high = fmax(found.high, deviation * fmax(ratio, 1));
    found.freedom = fmax(found.freedom, there.freedom);
  }
  return found;
}

/* The range of some numbers, and their last decimal place: outright, and relative to the first. */
typedef struct {
  double lowest, highest, place, relative_place;
} Column;

static double first_place(double number) { return pow(10, floor(log10(fabs(number)))); }

static void add_to_column(Column *column, double number) {
  column->lowest = fmin(column->lowest, number);
  column->highest = fmax(column->highest, number);
  if (number == 0 || column->place == 0) return;
  const double leading = number / first_place(number);
  double share = 0;
  for (int k = 0; k < MOST_ROUNDED_DIGITS && share == 0; k++)
    if (fabs(remainder(leading * pow(10, k), 1)) <= 8 * DBL_EPSILON * fabs(leading) * pow(10, k))
      share = pow(10, -k);
  column->place = fmin(column->place, share * first_place(number));
  column->relative_place = fmin(column->relative_place, share);
}

static Column column_of(const Comparison *comparison, const Record *like, bool of_x,
                        int64_t index) {
  Column column = {INFINITY, -INFINITY, INFINITY, 1};
  for (int64_t k = 0; k < comparison->count; k++) {
    const Record *record = &comparison->records[k];
    if (record->kind != RECORD_VALUES || record->is_brought != like->is_brought) continue;
    const double number = of_x ? record->x[index] : record->numbers[index];
    if (!isnan(number)) add_to_column(&column, number);
  }
  return column;
}

static double last_place(Column column, double number) {
  return isinf(column.place) ? 0 : fmax(column.place, column.relative_place * first_place(number));
}

/* The share of its range by which a user's rounding of x moves an output of average slope. Numbers
 * of fewer than three digits were chosen, and not rounded. */
static double rounding_of_point(const Comparison *comparison, const Record *record) {
  double share = 0;
  for (int64_t j = 0; j < comparison->n; j++) {
    const Column column = column_of(comparison, record, true, j);
    if (column.relative_place < 2e-2 && column.highest > column.lowest)
      share += last_place(column, record->x[j]) / (column.highest - column.lowest);
  }
  return share;
}

/* Another machine's round-off, as far as the default tolerances overlook it. */
static double roundoff_of(double size, double range) {
  return LONG_ROUNDOFF * DBL_EPSILON * size + FLT_EPSILON * fmin(range, fmax(size, 1));
}

typedef struct {
  double range;      /* of the output, over the records */
  double resolution; /* the difference that needs no noise to explain it */
} Extent;

static Extent extent_at(const Comparison *comparison, const Site *site, Output output,
                        double size) {
  if (output.kind != RECORD_VALUES) {
    double largest = 0;
    for (int k = 0; k < comparison->site_count; k++)
      largest = fmax(largest, sample_at(&comparison->sites[k], output).size);
    return (Extent){largest, roundoff_of(size, largest)};
  }
  const Record *old = site->old[RECORD_VALUES].records[0];
  Column column = column_of(comparison, old, false, output.index);
  const double range = column.highest - column.lowest;
  /* A simulation that prints few digits does so still, while a user's table was rounded later. */
  if (!old->is_brought)
    add_to_column(&column, site->fresh[RECORD_VALUES].records[0]->numbers[output.index]);
  const double rounding = 1.5 * last_place(column, size) +
                          (old->is_brought ? range * rounding_of_point(comparison, old) : 0);
  return (Extent){range,
                  roundoff_of(size, range) + fmin(rounding, SLIGHT_CHANGE * fmax(size, range))};
}

static Likeness compare_output(const Comparison *comparison, const Site *site, Output output) {
  const Sample sample = sample_at(site, output);
  if (sample.difference == 0) return SAME;
  const Extent extent = extent_at(comparison, site, output, sample.size);
  const double excess = (sample.difference - extent.resolution) / sample.weight;
  if (sample.difference <= SLIGHT_CHANGE * fmax(sample.size, extent.range))
    output.level = fmax(output.level, output.guess);
  if (excess <= 0) return SAME;
  const int draws = site->fresh[output.kind].count;
  const Likeness off = sample.difference <= SLIGHT_CHANGE * sample.size ? SLIGHTLY_OFF : FAR_OFF;
  const Deviation noise = deviation_at(comparison, sample, output);
  /* A level says nothing of a large difference in a function that repeats itself. */
  const bool has_level = output.level > 0 && (noise.freedom > 0 || off == SLIGHTLY_OFF);
  if (excess <= CHANGE_DEVIATIONS * fmax(noise.low, has_level ? output.level / CONFIDENCE : 0))
    return SAME;
  if (noise.freedom == 0) return draws >= FEWEST_COMPARED_DRAWS ? CHANGED : off;
  if (off == SLIGHTLY_OFF &&
      excess <= t_bound(RISK_OF_DRAW, noise.freedom + has_level) * noise.high)
    return SAME;
  const double tests = (double)(comparison->site_count * (comparison->m + 3));
  if (draws == MOST_COMPARED_DRAWS)
    return excess > t_bound(RISK_AT_LAST / tests, noise.freedom) * noise.low ? CHANGED : SAME;
  return draws >= FEWEST_COMPARED_DRAWS &&
                 excess > t_bound(RISK_EARLY / tests, noise.freedom) * noise.low
             ? CHANGED
             : off;
}

Likeness bl_compare(const Comparison *comparison, const Site *site) {
  Likeness worst = SAME;
  for (int64_t k = 0; k < comparison->m + 3 && worst != CHANGED; k++) {
    const bool is_value = k <= comparison->m;
    const Output output = {is_value ? RECORD_VALUES : (RecordKind)(k - comparison->m),
                           is_value ? k : 0, comparison->levels[k], comparison->guesses[k]};
    const Likeness likeness = compare_output(comparison, site, output);
    if (likeness > worst) worst = likeness;
  }
  return worst;
}
