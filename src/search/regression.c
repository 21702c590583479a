#include "search/regression.h"

#include <math.h>

#include "base/parameters.h"
#include "linalg/dense.h"

/* For each direction: its profile's parts, its powers, its image and its change. */
double *bl_take_regression_work(Arena *arena, int n) {
  const int64_t rows = bl_cloud_capacity(n) + n + 1;
  return BL_TAKE(arena, double, (n + 2) * (TOP_DEGREE * (rows + n) + n + 2 * QR_BLOCK));
}

void bl_regression_create(Regression *fit, Arena *arena, const Cloud *cloud, int output,
                          double *work) {
  const int64_t n = cloud->n, samples = cloud->capacity;
  *fit = (Regression){.cloud = cloud,
                      .output = output,
                      .known_gradient = BL_TAKE(arena, double, n),
                      .known_errors = BL_TAKE(arena, double, n),
                      .gradient = BL_TAKE(arena, double, cloud->whole),
                      .diagonal = BL_TAKE(arena, double, cloud->whole),
                      .hessian = BL_TAKE(arena, double, n *n),
                      .factor = BL_TAKE(arena, double, samples *samples),
                      .trend = BL_TAKE(arena, double, samples *(n + 2)),
                      .triangle = BL_TAKE(arena, double, (samples + n + 1) * (n + 2)),
                      .bowls = BL_TAKE(arena, double, samples),
                      .weights = BL_TAKE(arena, double, samples)};
  fit->work = work;
  bl_curvature_create(&fit->remembered, arena, cloud->n);
}

/* The products of a sample's offset with those of the others, in the metric. */
static const double *products_with(const Regression *fit, int a) {
  return bl_row(fit->remembered.is_used ? fit->remembered.products : fit->cloud->products[0],
                fit->cloud->count, a);
}

/* An offset's square in the metric, by which the mean curvature counts: that is one more
 * coefficient, which all samples show, where they cannot show each of the others. */
static double bowl_of(const Regression *fit, double square) {
  return fit->remembered.is_used ? square : 0;
}

/* The covariance of each degree's terms at two offsets, over the square of the curvature. */
typedef struct {
  double second, third, fourth;
} Terms;

/* For offsets s and t: their product, and the sums of (s_j t_j)^p for p = 2, 3 and 4. */
typedef struct {
  double product, second, third, fourth;
} Sums;

static inline Terms terms_of(const Prior *prior, double fall, Sums sums) {
  const double joint = prior->coupling * sums.product * sums.product, single = 1 - prior->coupling;
  return (Terms){joint + single * sums.second, fall * (joint * sums.product + single * sums.third),
                 fall * fall * (joint * sums.product * sums.product + single * sums.fourth)};
}

static double fall_of(const Prior *prior) { return 1 / (prior->reach * prior->reach); }

static double remainder_of(const Prior *prior, Sums sums) {
  return terms_of(prior, fall_of(prior), sums).fourth * sums.product * fall_of(prior);
}

static void fill_covariance(Regression *fit) {
  const Cloud *cloud = fit->cloud;
  const Prior prior = fit->prior;
  const int count = cloud->count;
  const double noise = hypot(prior.noise, fit->roundoff) / prior.curvature, fall = fall_of(&prior);
  double *bowls = fit->bowls;
  for (int a = 0; a < count; a++) bowls[a] = bowl_of(fit, products_with(fit, a)[a]);
  for (int a = 0; a < count; a++) {
    double *column = bl_row(fit->factor, count, a);
    const double *first = products_with(fit, a), *second = bl_row(cloud->products[1], count, a);
    const double *third = bl_row(cloud->products[2], count, a),
                 *fourth = bl_row(cloud->products[3], count, a);
    const double bowl = bowls[a];
#pragma omp simd
    for (int b = a; b < count; b++) {
      const Terms terms = terms_of(&prior, fall, (Sums){first[b], second[b], third[b], fourth[b]});
      column[b] = terms.second + terms.third + terms.fourth + bowl * bowls[b];
    }
    const Sums own = {first[a], second[a], third[a], fourth[a]};
    const double stray = cloud->strays[a][fit->output] / prior.curvature;
    /* What the series leaves out is no error of its own for each of a sweep's samples, which lie
     * close together. The many terms that no cloud determines stand for it there. */
    const double left_out =
        fit->remembered.is_used
            ? 0
            : remainder_of(&prior, own) + ROUGH_SHARE * terms_of(&prior, fall, own).third;
    column[a] += COVARIANCE_JITTER * column[a] + noise * noise + stray * stray + left_out;
  }
}

static int rows_of(const Regression *fit) { return fit->cloud->count + fit->cloud->n + 1; }

static double triangle_at(const Regression *fit, int row, int column) {
  return bl_row(fit->triangle, rows_of(fit), column)[row];
}

/* The unknowns are the corrections to the nearest value and to the known gradient, over the
 * curvature. */
static void fill_trend(Regression *fit) {
  const Cloud *cloud = fit->cloud;
  const int n = cloud->n, count = cloud->count;
  for (int a = 0; a < count; a++) {
    const double *offset = bl_row(cloud->offsets, n, a);
    const double change = bl_cloud_value(cloud, a, fit->output) -
                          bl_cloud_value(cloud, 0, fit->output) -
                          (fit->remembered.is_used ? fit->remembered.changes[a] : 0);
    fit->trend[a] = 1;
    for (int j = 0; j < n; j++) bl_row(fit->trend, count, 1 + j)[a] = offset[j];
    bl_row(fit->trend, count, 1 + n)[a] =
        (change - bl_inner(n, fit->known_gradient, offset)) / fit->prior.curvature;
  }
}

double bl_weigh_samples(Regression *fit) {
  const int n = fit->cloud->n, count = fit->cloud->count, rows = rows_of(fit);
  fill_covariance(fit);
  if (!bl_cholesky(count, fit->factor)) return INFINITY;
  fill_trend(fit);
  bl_forward_solve(count, fit->factor, n + 2, fit->trend, count);
  for (int j = 0; j < n + 2; j++) {
    double *column = bl_row(fit->triangle, rows, j);
    bl_duplicate(count, column, bl_row(fit->trend, count, j));
    bl_clear(n + 1, column + count);
    if (j > 0 && j <= n) column[count + j] = fit->prior.curvature / fit->known_errors[j - 1];
  }
  bl_triangularize(rows, n + 2, fit->triangle, fit->work);
  fit->misfit = triangle_at(fit, n + 1, n + 1) * triangle_at(fit, n + 1, n + 1);
  double cost = fit->misfit / 2 + (count - n - 1) * log(fit->prior.curvature);
  for (int a = 0; a < count; a++) cost += log(bl_row(fit->factor, count, a)[a]);
  for (int j = 0; j <= n; j++) cost += log(fabs(triangle_at(fit, j, j)));
  return isfinite(cost) ? cost : INFINITY;
}

/* Overwrites v, over the value and the gradient, with a vector whose squared length is the variance
 * along v. */
static void whiten(const Regression *fit, double *v) {
  for (int j = 0; j <= fit->cloud->n; j++)
    v[j] = (v[j] - bl_inner(j, bl_row(fit->triangle, rows_of(fit), j), v)) / triangle_at(fit, j, j);
}

static void find_errors(Regression *fit) {
  const int n = fit->cloud->n;
  double squares = 0;
  for (int j = 0; j <= n; j++) {
    bl_clear(n + 1, fit->work);
    fit->work[j] = 1;
    whiten(fit, fit->work);
    if (j == 0)
      fit->value_error = fit->prior.curvature * bl_length(n + 1, fit->work);
    else
      squares += bl_inner(n + 1, fit->work, fit->work);
  }
  fit->gradient_error = fit->prior.curvature * sqrt(squares);
}

/* Leaves the unknowns in `work`. */
static void solve(Regression *fit) {
  const int n = fit->cloud->n, count = fit->cloud->count;
  double *unknowns = fit->work;
  bl_duplicate(n + 1, unknowns, bl_row(fit->triangle, rows_of(fit), n + 1));
  bl_duplicate(count, fit->weights, bl_row(fit->trend, count, n + 1));
  for (int j = n; j >= 0; j--) {
    unknowns[j] /= triangle_at(fit, j, j);
    bl_accumulate(j, unknowns, -unknowns[j], bl_row(fit->triangle, rows_of(fit), j));
    bl_accumulate(count, fit->weights, -unknowns[j], bl_row(fit->trend, count, j));
  }
  bl_backward_solve(count, fit->factor, fit->weights);
}

bool bl_find_strays(Regression *fit, double nearest) {
  bool has_new = false;
  const Cloud *cloud = fit->cloud;
  const int n = cloud->n, count = cloud->count;
  const double size = fit->prior.curvature;
  solve(fit);
  bl_invert_factor(count, fit->factor);
  for (int a = 0; a < count; a++) {
    double *stray = &cloud->strays[a][fit->output];
    const double *column = bl_row(fit->factor, count, a) + a;
    if (nearest >= 0 && (cloud->distances[a] <= nearest || a <= n)) {
      *stray = 0;
      continue;
    }
    /* The variance and the miss of this sample, as the others predict it. */
    for (int j = 0; j <= n; j++)
      fit->work[j] = bl_inner(count - a, bl_row(fit->trend, count, j) + a, column);
    whiten(fit, fit->work);
    const double variance =
        size * size / (bl_inner(count - a, column, column) - bl_inner(n + 1, fit->work, fit->work));
    const double miss = fit->weights[a] * variance / size / STRAY;
    const bool was_stray = *stray > 0;
    *stray = variance > 0 && isfinite(miss)
                 ? sqrt(fmax(0, miss * miss - fmax(0, variance - *stray * *stray)))
                 : 0;
    has_new |= *stray > 0 && !was_stray;
  }
  return has_new;
}

/* Each sample adds its offset's square, times its weight. In a metric the sum is taken over the
 * images, and then carried back. */
static void find_hessian(Regression *fit) {
  const Cloud *cloud = fit->cloud;
  const Curvature *remembered = &fit->remembered;
  const int n = cloud->n, count = cloud->count;
  const double size = 2 * fit->prior.curvature, coupling = fit->prior.coupling;
  const Block hessian = {fit->hessian, n, n, n}, root = {remembered->root, n, n, n},
              images = {remembered->is_used ? remembered->images : cloud->offsets, n, count, n};
  double bowl = 0;
  for (int a = 0; a < count; a++) {
    for (int j = 0; j < n; j++)
      bl_row(fit->work, n, a)[j] = fit->weights[a] * bl_row(images.at, n, a)[j];
    bowl += fit->weights[a] * fit->bowls[a];
  }
  bl_multiply_by_transpose(size * coupling, (Block){fit->work, n, count, n}, images, 0, hessian);
  if (remembered->is_used) {
    const Block half = {fit->work, n, n, n};
    for (int j = 0; j < n; j++) bl_row(fit->hessian, n, j)[j] += size * bowl_of(fit, bowl);
    bl_multiply_by_transpose(1, root, hessian, 0, half);
    bl_duplicate(n * n, fit->hessian, remembered->hessian);
    bl_multiply_by_transpose(1, half, root, 1, hessian);
  }
  for (int a = 0; a < count; a++)
    for (int j = 0; j < n; j++)
      bl_row(fit->hessian, n, j)[j] +=
          size * (1 - coupling) * fit->weights[a] * bl_row(cloud->powers[1], n, a)[j];
}

void bl_finish_fit(Regression *fit) {
  const Cloud *cloud = fit->cloud;
  const double size = fit->prior.curvature, *unknowns = fit->work;
  solve(fit);
  fit->value = bl_cloud_value(cloud, 0, fit->output) + size * unknowns[0];
  bl_clear(cloud->whole, fit->gradient);
  for (int j = 0; j < cloud->n; j++)
    fit->gradient[cloud->variables[j]] = fit->known_gradient[j] + size * unknowns[1 + j];
  find_hessian(fit);
  for (int j = 0; j < cloud->n; j++)
    fit->diagonal[cloud->variables[j]] = bl_row(fit->hessian, cloud->n, j)[j];
  find_errors(fit);
}

double bl_quadratic_change(const Regression *fit, const double *offset) {
  const int n = fit->cloud->n;
  double change = bl_inner(fit->cloud->whole, fit->gradient, offset), *own = fit->work;
  bl_own_part(fit->cloud, offset, own);
  for (int j = 0; j < n; j++) change += own[j] * bl_inner(n, bl_row(fit->hessian, n, j), own) / 2;
  return change;
}

void bl_gradient_at(const Regression *fit, const double *offset, double *gradient) {
  const Cloud *cloud = fit->cloud;
  double *own = fit->work;
  bl_own_part(cloud, offset, own);
  bl_duplicate(cloud->whole, gradient, fit->gradient);
  for (int j = 0; j < cloud->n; j++)
    gradient[cloud->variables[j]] += bl_inner(cloud->n, bl_row(fit->hessian, cloud->n, j), own);
}

void bl_add_hessian(const Regression *fit, double weight, double *matrix) {
  const Cloud *cloud = fit->cloud;
  for (int i = 0; i < cloud->n; i++) {
    double *column = bl_row(matrix, cloud->whole, cloud->variables[i]);
    for (int j = 0; j < cloud->n; j++)
      column[cloud->variables[j]] += weight * bl_row(fit->hessian, cloud->n, i)[j];
  }
}

/* Scratch for profiles, with a row for each direction. For each degree, `parts` has its covariance
 * with the samples, and then what the trend's error adds. */
typedef struct {
  int count, rows;
  double *parts[TOP_DEGREE], *powers[TOP_DEGREE], *images, *changes;
} Batch;

static Batch begin_batch(const Regression *fit, Directions directions) {
  const int n = fit->cloud->n, count = directions.count;
  Batch batch = {count, .rows = rows_of(fit)};
  double *rest = bl_row(fit->work, batch.rows, TOP_DEGREE * count);
  for (int p = 0; p < TOP_DEGREE; p++) {
    batch.parts[p] = bl_row(fit->work, batch.rows, p * count);
    batch.powers[p] = bl_row(rest, n, p * count);
  }
  batch.images = fit->remembered.is_used ? bl_row(rest, n, TOP_DEGREE * count) : batch.powers[0];
  batch.changes = bl_row(rest, n, (TOP_DEGREE + 1) * count);
  for (int d = 0; d < count; d++)
    bl_own_part(fit->cloud, directions.rows + (ptrdiff_t)d * fit->cloud->whole,
                bl_row(batch.powers[0], n, d));
  bl_raise(count * n, batch.powers);
  bl_clear(count, batch.changes);
  if (fit->remembered.is_used)
    bl_apply_curvature(&fit->remembered, (Block){batch.powers[0], n, count, n}, batch.images,
                       batch.changes);
  return batch;
}

static Sums sums_of(const Batch *batch, int n, int d) {
  double sums[TOP_DEGREE];
  for (int p = 0; p < TOP_DEGREE; p++) {
    const double *row = bl_row(p == 0 ? batch->images : batch->powers[p], n, d);
    sums[p] = bl_inner(n, row, row);
  }
  return (Sums){sums[0], sums[1], sums[2], sums[3]};
}

static void find_covariances(const Regression *fit, const Batch *batch) {
  const Cloud *cloud = fit->cloud;
  const int n = cloud->n, count = cloud->count;
  const Prior prior = fit->prior;
  const double fall = fall_of(&prior);
  for (int p = 0; p < TOP_DEGREE; p++) {
    double *samples = p == 0 && fit->remembered.is_used ? fit->remembered.images : cloud->powers[p];
    bl_inner_products(1, (Block){samples, n, count, n},
                      (Block){p == 0 ? batch->images : batch->powers[p], n, batch->count, n},
                      (Block){batch->parts[p], count, batch->count, batch->rows});
  }
  for (int d = 0; d < batch->count; d++) {
    double *parts[TOP_DEGREE];
    for (int p = 0; p < TOP_DEGREE; p++) parts[p] = bl_row(batch->parts[p], batch->rows, d);
    const double bowl = bowl_of(fit, sums_of(batch, n, d).product);
    for (int a = 0; a < count; a++) {
      const Terms terms =
          terms_of(&prior, fall, (Sums){parts[0][a], parts[1][a], parts[2][a], parts[3][a]});
      parts[1][a] = terms.second + bowl * fit->bowls[a];
      parts[2][a] = terms.third;
      parts[3][a] = terms.fourth;
    }
    bl_clear(count + 1, parts[0]);
    bl_duplicate(n, parts[0] + count + 1, bl_row(batch->powers[0], n, d));
  }
}

static void whiten_batch(const Regression *fit, const Batch *batch) {
  const int n = fit->cloud->n, count = fit->cloud->count, rows = batch->rows;
  const int curved = (TOP_DEGREE - 1) * batch->count;
  bl_forward_solve(count, fit->factor, curved, batch->parts[1], rows);
  bl_inner_products(-1, (Block){fit->trend, count, n + 1, count},
                    (Block){batch->parts[1], count, curved, rows},
                    (Block){batch->parts[1] + count, n + 1, curved, rows});
  bl_solve_with_transpose((Block){fit->triangle, n + 1, n + 1, rows},
                          (Block){batch->parts[0] + count, n + 1, curved + batch->count, rows});
}

static void add_errors(const Regression *fit, const Batch *batch, int d, double size,
                       Profile *sum) {
  const int n = fit->cloud->n, count = fit->cloud->count;
  const Sums sums = sums_of(batch, n, d);
  const Terms own = terms_of(&fit->prior, fall_of(&fit->prior), sums);
  const double bowl = bowl_of(fit, sums.product),
               before[TOP_DEGREE] = {0, own.second + bowl * bowl, own.third, own.fourth};
  for (int p = 0; p < TOP_DEGREE; p++)
    for (int q = 0; q <= p; q++) {
      const double *one = bl_row(batch->parts[p], batch->rows, d),
                   *other = bl_row(batch->parts[q], batch->rows, d);
      sum->covariance[q][p] = sum->covariance[p][q] +=
          size * size *
          ((p == q ? before[p] : 0) - bl_inner(count, one, other) +
           bl_inner(n + 1, one + count, other + count));
    }
  sum->rough += size * size * ROUGH_SHARE * own.third;
  sum->remainder += size * size * remainder_of(&fit->prior, sums);
}

void bl_add_profiles(const Regression *fit, double weight, double error_weight,
                     Directions directions, Profile *sums) {
  const int whole = fit->cloud->whole;
  const Batch batch = begin_batch(fit, directions);
  find_covariances(fit, &batch);
  for (int d = 0; d < batch.count; d++) {
    double *mean = sums[d].mean;
    mean[0] += weight * bl_inner(whole, fit->gradient, directions.rows + (ptrdiff_t)d * whole);
    mean[1] += weight * batch.changes[d];
    for (int p = 1; p < TOP_DEGREE; p++)
      mean[p] += weight * fit->prior.curvature *
                 bl_inner(fit->cloud->count, bl_row(batch.parts[p], batch.rows, d), fit->weights);
  }
  whiten_batch(fit, &batch);
  for (int d = 0; d < batch.count; d++)
    add_errors(fit, &batch, d, error_weight * fit->prior.curvature, &sums[d]);
}

Profile bl_rough_profile(const Regression *fit, const double *direction) {
  const int n = fit->cloud->whole;
  const double length = bl_length(n, direction), slope = bl_inner(n, fit->gradient, direction);
  Profile profile = {.mean = {slope, bl_quadratic_change(fit, direction) - slope}};
  profile.covariance[0][0] = pow(fit->gradient_error * length, 2);
  profile.covariance[1][1] = pow(fit->prior.curvature * length * length, 2);
  return profile;
}

double bl_profile_mean(const Profile *profile, double t) {
  double sum = 0;
  for (int p = TOP_DEGREE - 1; p >= 0; p--) sum = (sum + profile->mean[p]) * t;
  return sum;
}

double bl_profile_error(const Profile *profile, double t) {
  const double powers[TOP_DEGREE] = {t, t * t, t * t * t, t * t * t * t};
  double variance = 0;
  for (int p = 0; p < TOP_DEGREE; p++)
    variance += powers[p] * bl_inner(TOP_DEGREE, profile->covariance[p], powers);
  return sqrt(fmax(variance, 0) +
              powers[2] * powers[2] * (profile->rough + profile->remainder * powers[3]));
}
