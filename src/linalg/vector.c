#include "linalg/vector.h"

#include <math.h>
#include <string.h>

#include "base/parameters.h"

Space bl_space(const Communicator *comm, int64_t size) {
  return (Space){size, (int64_t)bl_global_sum(comm, (double)size), comm, NULL};
}

void bl_share_space(Space *space, ThreadPool *pool) {
  space->pool = space->size >= (int64_t)SHORTEST_PART * bl_pool_parts(pool) ? pool : NULL;
}

/* The operands of one pass over the entries. A kernel does those in [from, to), and may sum. */
typedef struct {
  double a, b;
  double *out;
  const double *x, *y;
} Operands;
typedef Products (*Kernel)(Operands operands, int64_t from, int64_t to);

typedef struct {
  const Space *space;
  Kernel kernel;
  Operands operands;
  Products *sums;
} SharedPass;

static void pass_over_part(void *context, int part) {
  const SharedPass *shared = context;
  const int64_t size = shared->space->size;
  const int parts = bl_pool_parts(shared->space->pool);
  shared->sums[part] = shared->kernel(shared->operands, bl_part_start(size, part, parts),
                                      bl_part_start(size, part + 1, parts));
}

static Products share_pass(const Space *space, Kernel kernel, Operands operands) {
  Products sums[MOST_THREADS], all = {0};
  bl_pool_run(space->pool, pass_over_part, &(SharedPass){space, kernel, operands, sums});
  for (int part = 0; part < bl_pool_parts(space->pool); part++)
    all = (Products){all.xx + sums[part].xx, all.xy + sums[part].xy, all.yy + sums[part].yy};
  return all;
}

static inline Products pass(const Space *space, Kernel kernel, Operands operands) {
  return space->pool ? share_pass(space, kernel, operands) : kernel(operands, 0, space->size);
}

Vec bl_vec(Arena *arena, const Space *space) {
  return (Vec){BL_TAKE(arena, double, space->size), space};
}

Vec bl_busy_vec(Arena *arena, const Space *space) {
  return (Vec){BL_TAKE_BUSY(arena, double, space->size), space};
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
  uint64_t state = scramble(seed + ((uint64_t)x.space->comm->rank << 32));
  for (int64_t i = 0; i < x.space->size; i++) {
    state += 0x9e3779b97f4a7c15U;
    x.at[i] = (double)(int64_t)(scramble(state) >> 11) * 0x1p-52 - 1;
  }
}

static Products copy(Operands o, int64_t from, int64_t to) {
  memcpy(o.out + from, o.x + from, (size_t)(to - from) * sizeof *o.x);
  return (Products){0};
}

void bl_copy(Vec out, Vec x) {
  if (out.at != x.at) pass(out.space, copy, (Operands){.out = out.at, .x = x.at});
}

static Products scale(Operands o, int64_t from, int64_t to) {
#pragma omp simd
  for (int64_t i = from; i < to; i++) o.out[i] *= o.a;
  return (Products){0};
}

void bl_scale(Vec x, double a) { pass(x.space, scale, (Operands){.a = a, .out = x.at}); }

static Products add(Operands o, int64_t from, int64_t to) {
#pragma omp simd
  for (int64_t i = from; i < to; i++) o.out[i] += o.a * o.x[i];
  return (Products){0};
}

void bl_add(Vec y, double a, Vec x) {
  pass(y.space, add, (Operands){.a = a, .out = y.at, .x = x.at});
}

static Products combine(Operands o, int64_t from, int64_t to) {
#pragma omp simd
  for (int64_t i = from; i < to; i++) o.out[i] = o.a * o.x[i] + o.b * o.y[i];
  return (Products){0};
}

void bl_combine(Vec out, double a, Vec x, double b, Vec y) {
  pass(out.space, combine, (Operands){a, b, out.at, x.at, y.at});
}

static Products multiply(Operands o, int64_t from, int64_t to) {
#pragma omp simd
  for (int64_t i = from; i < to; i++) o.out[i] = o.x[i] * o.y[i];
  return (Products){0};
}

void bl_multiply(Vec out, Vec x, Vec y) {
  pass(out.space, multiply, (Operands){.out = out.at, .x = x.at, .y = y.at});
}

/* Independent partial sums let the compiler vectorize, and keep the adder busy, without changing
 * the order of operations from one build to the next. */
enum { LANES = 8 };

static double total(const double lanes[LANES]) {
  return ((lanes[0] + lanes[1]) + (lanes[2] + lanes[3])) +
         ((lanes[4] + lanes[5]) + (lanes[6] + lanes[7]));
}

static Products dot(Operands o, int64_t from, int64_t to) {
  const double *x = o.x + from, *y = o.y + from;
  const int64_t size = to - from, whole = size - size % LANES;
  double sums[LANES] = {0};
  for (int64_t i = 0; i < whole; i += LANES) {
#pragma omp simd
    for (int k = 0; k < LANES; k++) sums[k] += x[i + k] * y[i + k];
  }
  for (int64_t i = whole; i < size; i++) sums[0] += x[i] * y[i];
  return (Products){.xy = total(sums)};
}

double bl_dot(Vec x, Vec y) {
  if (x.space->total == 0) return 0;

  return bl_global_sum(x.space->comm, pass(x.space, dot, (Operands){.x = x.at, .y = y.at}).xy);
}

double bl_norm(Vec x) { return sqrt(bl_dot(x, x)); }

double bl_largest(Vec x) {
  const int64_t size = x.space->size;
  double largest = 0;
  if (x.space->total == 0) return 0;
#pragma omp simd reduction(max : largest)
  for (int64_t i = 0; i < size; i++) largest = fabs(x.at[i]) > largest ? fabs(x.at[i]) : largest;
  return bl_global_max(x.space->comm, largest);
}

double bl_norm_of_sum(Vec x, Vec y) {
  const int64_t size = x.space->size;
  double sum = 0;
#pragma omp simd reduction(+ : sum)
  for (int64_t i = 0; i < size; i++) sum += (x.at[i] + y.at[i]) * (x.at[i] + y.at[i]);
  return sqrt(bl_global_sum(x.space->comm, sum));
}

static Products multiply_all_ways(Operands o, int64_t from, int64_t to) {
  double xx = 0, xy = 0, yy = 0;
#pragma omp simd reduction(+ : xx, xy, yy)
  for (int64_t i = from; i < to; i++) {
    xx += o.x[i] * o.x[i];
    xy += o.x[i] * o.y[i];
    yy += o.y[i] * o.y[i];
  }
  return (Products){xx, xy, yy};
}

Products bl_products(Vec x, Vec y) {
  const Products own = pass(x.space, multiply_all_ways, (Operands){.x = x.at, .y = y.at});
  double sums[] = {own.xx, own.xy, own.yy};
  bl_global_reduce(x.space->comm, REDUCE_SUM, sums, 3);
  return (Products){sums[0], sums[1], sums[2]};
}

double bl_sphere_exit(Products products, double radius) {
  double room = fmax(0, radius * radius - products.xx);
  if (!(products.yy > 0)) return 0;
  double root = hypot(products.xy, sqrt(products.yy) * sqrt(room));
  return products.xy > 0 ? room / (products.xy + root) : (root - products.xy) / products.yy;
}

void bl_cg_update(double a, Vec p, Vec hp, Vec x, Vec hx, Vec r) {
  if (x.space->pool) {
    bl_add(x, a, p);
    bl_add(hx, a, hp);
    bl_add(r, a, hp);
    return;
  }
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
    /* Both sides are tested, since a branch on the sign would often be mispredicted. */
    const double from = x.at ? x.at[i] : 0, move = most * p.at[i];
    const double below = box.lower.at[i] - from, above = box.upper.at[i] - from;
    if (!(move < below) && !(move > above)) continue;
    if (p.at[i] != 0) most = fmin(most, fmax(0, (p.at[i] < 0 ? below : above) / p.at[i]));
  }
  return -bl_global_max(p.space->comm, -most);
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
