#ifndef __clang__
#pragma GCC optimize("fp-contract=fast") /* which is clang's default */
#endif
#include "linear/tiles.h"

#include <math.h>

#include "base/vectorized.h"

enum {
  DEPTH = 128, /* columns of L in one pass, whose factors stay in the nearest cache */
  BAND = 240,  /* rows of those, which stay in the next */
  QUADS = 3    /* of rows at a time: their sums fill the registers */
};

static inline bool is_run(Target target, int64_t i) {
  return !target.places || target.places[i + 3] == target.places[i] + 3;
}

/* One pass over TILE columns of the target. Those past its end repeat the first, with factors 0. */
typedef struct {
  Block l;
  Target target;
  double *columns[TILE];
  Quad factors[DEPTH];
} Pass;

static inline void subtract_quad(const Pass *pass, int64_t i, const Quad sums[TILE]) {
  if (is_run(pass->target, i)) {
    const int64_t place = bl_place_in(pass->target, i);
    for (int j = 0; j < TILE; j++) *(Quad *)(pass->columns[j] + place) -= sums[j];
    return;
  }
  for (int k = 0; k < 4; k++) {
    const int64_t place = pass->target.places[i + k];
    for (int j = 0; j < TILE; j++) pass->columns[j][place] -= sums[j][k];
  }
}

/* With a constant number of quads, the compiler keeps the sums in registers. */
static inline __attribute__((always_inline)) void subtract_quads(const Pass *pass, int64_t i,
                                                                 int quads) {
  Quad sums[QUADS][TILE] = {{{0}}};
  const double *rows = pass->l.at + i;
  for (int64_t k = 0; k < pass->l.columns; k++, rows += pass->l.stride) {
    const double *factors = (const double *)&pass->factors[k];
    for (int j = 0; j < TILE; j++)
      for (int q = 0; q < quads; q++) sums[q][j] += ((const Quad *)rows)[q] * factors[j];
  }
  for (int q = 0; q < quads; q++) subtract_quad(pass, i + 4 * (int64_t)q, sums[q]);
}

static inline void subtract_row(const Pass *pass, int64_t i) {
  Quad sum = {0};
  for (int64_t k = 0; k < pass->l.columns; k++)
    sum += pass->factors[k] * pass->l.at[k * pass->l.stride + i];
  for (int j = 0; j < TILE; j++) pass->columns[j][bl_place_in(pass->target, i)] -= sum[j];
}

static inline void begin_pass(Pass *pass, const double *signs, int64_t first, int64_t width) {
  for (int j = 0; j < TILE; j++)
    pass->columns[j] = pass->target.at +
                       bl_place_in(pass->target, first + (j < width ? j : 0)) * pass->target.stride;
  for (int64_t k = 0; k < pass->l.columns; k++) {
    const double *row = pass->l.at + k * pass->l.stride + first;
    pass->factors[k] = signs[k] * (width >= TILE ? *(const Quad *)row
                                                 : (Quad){row[0], width > 1 ? row[1] : 0,
                                                          width > 2 ? row[2] : 0, 0});
  }
}

static inline void subtract_rows(const Pass *pass, int64_t i, int64_t end) {
  for (; i + 4 * (int64_t)QUADS <= end; i += 4 * (int64_t)QUADS) subtract_quads(pass, i, QUADS);
  for (; i + 4 <= end; i += 4) subtract_quads(pass, i, 1);
  for (; i < end; i++) subtract_row(pass, i);
}

static void subtract_square(Block l, const double *signs, int64_t count, Target target) {
  Pass pass;
  pass.target = target;
  for (int64_t k = 0; k < l.columns; k += DEPTH) {
    pass.l = (Block){l.at + k * l.stride, l.rows, l.columns - k < DEPTH ? l.columns - k : DEPTH,
                     l.stride};
    for (int64_t top = 0; top < l.rows; top += BAND)
      for (int64_t j = 0; j < count && j < top + BAND; j += TILE) {
        begin_pass(&pass, signs + k, j, count - j);
        subtract_rows(&pass, j > top ? j : top, top + BAND < l.rows ? top + BAND : l.rows);
      }
  }
}

BL_VECTORIZED(void bl_subtract_square, subtract_square,
              (Block l, const double *signs, int64_t count, Target target),
              (l, signs, count, target))

static void subtract_block(Block update, Target target) {
  for (int64_t j = 0; j < update.columns; j++) {
    double *column = target.at + bl_place_in(target, j) * target.stride;
    const double *terms = update.at + j * update.stride;
    int64_t i = j;
    for (; i + 4 <= update.rows; i += 4)
      if (is_run(target, i))
        *(Quad *)(column + bl_place_in(target, i)) -= *(const Quad *)(terms + i);
      else
        for (int64_t k = i; k < i + 4; k++) column[target.places[k]] -= terms[k];
    for (; i < update.rows; i++) column[bl_place_in(target, i)] -= terms[i];
  }
}

BL_VECTORIZED(void bl_subtract_block, subtract_block, (Block update, Target target),
              (update, target))

static void factor_tile(Block columns, double *signs, double *smallest) {
  for (int64_t j = 0; j < columns.columns; j++) {
    double *column = columns.at + j * columns.stride + j;
    const int length = (int)(columns.rows - j);
    for (int64_t k = 0; k < j; k++) {
      const double *earlier = columns.at + k * columns.stride + j;
      bl_accumulate(length, column, -signs[k] * earlier[0], earlier);
    }
    const double size = isfinite(column[0]) ? fabs(column[0]) : 0;
    if (size < *smallest) *smallest = size;
    if (size == 0) return;
    signs[j] = copysign(1, column[0]);
    const double factor = signs[j] / sqrt(size);
#pragma omp simd
    for (int i = 1; i < length; i++) column[i] *= factor;
    column[0] = fabs(factor);
  }
}

BL_VECTORIZED(void bl_factor_tile, factor_tile, (Block columns, double *signs, double *smallest),
              (columns, signs, smallest))
