#include "linalg/vector.h"

#include <math.h>
#include <string.h>

Space bl_space(const Team *team, int64_t size) {
  return (Space){size, (int64_t)bl_team_sum(team, (double)size), team};
}

Vec bl_vec(Arena *arena, const Space *space) {
  return (Vec){BL_TAKE(arena, double, space->size), space};
}

void bl_swap(Vec *x, Vec *y) {
  Vec kept = *x;
  *x = *y;
  *y = kept;
}

void bl_fill(Vec x, double value) {
  for (int64_t i = 0; i < x.space->size; i++) x.at[i] = value;
}

/* SplitMix64's output function. */
static uint64_t scramble(uint64_t bits) {
  bits = (bits ^ (bits >> 30)) * 0xbf58476d1ce4e5b9U;
  bits = (bits ^ (bits >> 27)) * 0x94d049bb133111ebU;
  return bits ^ (bits >> 31);
}

void bl_fill_random(Vec x, uint64_t seed) {
  uint64_t state = scramble(seed + ((uint64_t)x.space->team->rank << 32));
  for (int64_t i = 0; i < x.space->size; i++) {
    state += 0x9e3779b97f4a7c15U;
    x.at[i] = (double)(int64_t)(scramble(state) >> 11) * 0x1p-52 - 1;
  }
}

void bl_copy(Vec out, Vec x) {
  if (out.at != x.at) memcpy(out.at, x.at, (size_t)out.space->size * sizeof *x.at);
}

void bl_scale(Vec x, double a) {
  const int64_t size = x.space->size;
#pragma omp simd
  for (int64_t i = 0; i < size; i++) x.at[i] *= a;
}

void bl_add(Vec y, double a, Vec x) {
  const int64_t size = y.space->size;
#pragma omp simd
  for (int64_t i = 0; i < size; i++) y.at[i] += a * x.at[i];
}

void bl_combine(Vec out, double a, Vec x, double b, Vec y) {
  const int64_t size = out.space->size;
#pragma omp simd
  for (int64_t i = 0; i < size; i++) out.at[i] = a * x.at[i] + b * y.at[i];
}

void bl_multiply(Vec out, Vec x, Vec y) {
  const int64_t size = out.space->size;
#pragma omp simd
  for (int64_t i = 0; i < size; i++) out.at[i] = x.at[i] * y.at[i];
}

/* Independent partial sums let the compiler vectorize, and keep the adder busy, without changing
 * the order of operations from one build to the next. */
enum { LANES = 8 };

static double total(const double lanes[LANES]) {
  return ((lanes[0] + lanes[1]) + (lanes[2] + lanes[3])) +
         ((lanes[4] + lanes[5]) + (lanes[6] + lanes[7]));
}

double bl_dot(Vec x, Vec y) {
  const int64_t size = x.space->size;
  double sums[LANES] = {0};
  int64_t i = 0;
  for (; i + LANES <= size; i += LANES)
    for (int k = 0; k < LANES; k++) sums[k] += x.at[i + k] * y.at[i + k];
  for (; i < size; i++) sums[0] += x.at[i] * y.at[i];
  return bl_team_sum(x.space->team, total(sums));
}

double bl_norm(Vec x) { return sqrt(bl_dot(x, x)); }

double bl_largest(Vec x) {
  const int64_t size = x.space->size;
  double largest = 0;
#pragma omp simd reduction(max : largest)
  for (int64_t i = 0; i < size; i++) largest = fabs(x.at[i]) > largest ? fabs(x.at[i]) : largest;
  return bl_team_max(x.space->team, largest);
}

double bl_norm_of_sum(Vec x, Vec y) {
  const int64_t size = x.space->size;
  double sum = 0;
#pragma omp simd reduction(+ : sum)
  for (int64_t i = 0; i < size; i++) sum += (x.at[i] + y.at[i]) * (x.at[i] + y.at[i]);
  return sqrt(bl_team_sum(x.space->team, sum));
}

Products bl_products(Vec x, Vec y) {
  const int64_t size = x.space->size;
  double xx = 0, xy = 0, yy = 0;
#pragma omp simd reduction(+ : xx, xy, yy)
  for (int64_t i = 0; i < size; i++) {
    xx += x.at[i] * x.at[i];
    xy += x.at[i] * y.at[i];
    yy += y.at[i] * y.at[i];
  }
  double sums[] = {xx, xy, yy};
  bl_team_reduce(x.space->team, REDUCE_SUM, sums, 3);
  return (Products){sums[0], sums[1], sums[2]};
}

double bl_sphere_exit(Products products, double radius) {
  double room = fmax(0, radius * radius - products.xx);
  if (!(products.yy > 0)) return 0;
  double root = hypot(products.xy, sqrt(products.yy) * sqrt(room));
  return products.xy > 0 ? room / (products.xy + root) : (root - products.xy) / products.yy;
}

void bl_cg_update(double a, Vec p, Vec hp, Vec x, Vec hx, Vec r) {
  const int64_t size = x.space->size;
#pragma omp simd
  for (int64_t i = 0; i < size; i++) {
    x.at[i] += a * p.at[i];
    hx.at[i] += a * hp.at[i];
    r.at[i] += a * hp.at[i];
  }
}

double bl_box_exit(Box box, Vec x, Vec p, double most) {
  if (!box.lower.at) return most;
  for (int64_t i = 0; i < p.space->size; i++) {
    double room = (p.at[i] < 0 ? box.lower.at[i] : box.upper.at[i]) - (x.at ? x.at[i] : 0);
    if (most * fabs(p.at[i]) > (p.at[i] < 0 ? -room : room) && p.at[i] != 0)
      most = fmax(0, room / p.at[i]);
  }
  return -bl_team_max(p.space->team, -most);
}

void bl_clip(Box box, Vec x) {
  if (!box.lower.at) return;
  for (int64_t i = 0; i < x.space->size; i++) {
    double above = x.at[i] > box.lower.at[i] ? x.at[i] : box.lower.at[i];
    x.at[i] = above < box.upper.at[i] ? above : box.upper.at[i];
  }
}

double bl_orthonormalize(const Vec *basis, int size, Vec x, double least, double *parts) {
  const double before = bl_norm(x);
  memset(parts, 0, (size_t)size * sizeof *parts);
  double length = before;
  for (int pass = 0; pass < 2 && (pass == 0 || length < 0.1 * before); pass++) {
    for (int k = 0; k < size; k++) {
      double part = bl_dot(basis[k], x);
      bl_add(x, -part, basis[k]);
      parts[k] += part;
    }
    length = bl_norm(x);
  }
  bool adds = length > least * before && isfinite(length);
  if (adds)
    bl_scale(x, 1 / length);
  else
    bl_fill(x, 0);
  return adds ? length : 0;
}
