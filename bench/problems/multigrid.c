/* With A = [K, -I], and weights S on the states and U on the controls, the matrix is
 * K S K + U + shifts. That is close to (K + D) S (K + D) for D = sqrt((U + shifts) / S), so two
 * multigrid solves with K + D invert it roughly. */
#include "problems/multigrid.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "problems/families.h"

/* One V-cycle is accurate in the energy norm only, and its square worsens as the mesh is refined.
 * A few cycles make up for that. */
enum { CYCLES = 4, SWEEPS = 2, MOST_LEVELS = 32 };

/* Arrays hold the boundary too, so they have (side + 2)^2 entries. */
typedef struct {
  int64_t side;
  double *reaction, *right, *solution;
} Level;

struct Multigrid {
  int count;
  Level levels[MOST_LEVELS]; /* the finest first */
  double *state_weights;
};

/* The coarse cell that holds a fine node, and the node's place across it, from 0 to 1. */
typedef struct {
  int64_t cell;
  double place;
} Location;

static int64_t width(const Level *level) { return level->side + 2; }

static double stiffness(const Level *level) {
  return (double)(level->side + 1) * (double)(level->side + 1);
}

static void clear(const Level *level, double *values) {
  memset(values, 0, (size_t)(width(level) * width(level)) * sizeof *values);
}

/* Where unknown k lies in a level's arrays. */
static int64_t padded(const Level *level, int64_t k) {
  return (k / level->side + 1) * width(level) + k % level->side + 1;
}

static double neighbour_sum(const Level *level, int64_t node) {
  const double *at = level->solution + node;
  return at[-1] + at[1] + at[-width(level)] + at[width(level)];
}

/* Red-black Gauss-Seidel. Starting from the other colour gives its transpose. */
static void smooth(const Level *level, int first_colour) {
  const double scale = stiffness(level);
  for (int pass = first_colour; pass < first_colour + 2 * SWEEPS; pass++)
    for (int64_t i = 1; i <= level->side; i++)
      for (int64_t j = 1 + (i + pass) % 2; j <= level->side; j += 2) {
        const int64_t node = i * width(level) + j;
        level->solution[node] = (level->right[node] + scale * neighbour_sum(level, node)) /
                                (4 * scale + level->reaction[node]);
      }
}

static double residual(const Level *level, int64_t node) {
  const double value = level->solution[node];
  return level->right[node] - level->reaction[node] * value -
         stiffness(level) * (4 * value - neighbour_sum(level, node));
}

static double reaction(const Level *level, int64_t node) { return level->reaction[node]; }

/* The meshes need not be nested, so that any side will do. */
static double coarsening(const Level *fine) {
  return (double)(fine[1].side + 1) / (double)(fine->side + 1);
}

static Location locate(int64_t index, double ratio) {
  const double position = ratio * (double)index;
  return (Location){(int64_t)position, position - (double)(int64_t)position};
}

/* The transpose of bilinear interpolation, scaled to average. */
static inline void restrict_to(const Level *fine, double (*field)(const Level *, int64_t),
                               double *out) {
  const Level *coarse = fine + 1;
  const double ratio = coarsening(fine);
  clear(coarse, out);
  for (int64_t i = 1; i <= fine->side; i++) {
    const Location row = locate(i, ratio);
    for (int64_t j = 1; j <= fine->side; j++) {
      const Location column = locate(j, ratio);
      const double value = ratio * ratio * field(fine, i * width(fine) + j);
      double *low = out + row.cell * width(coarse) + column.cell, *high = low + width(coarse);
      low[0] += (1 - row.place) * (1 - column.place) * value;
      low[1] += (1 - row.place) * column.place * value;
      high[0] += row.place * (1 - column.place) * value;
      high[1] += row.place * column.place * value;
    }
  }
}

static void add_coarse_correction(const Level *fine) {
  const Level *coarse = fine + 1;
  const double ratio = coarsening(fine);
  for (int64_t i = 1; i <= fine->side; i++) {
    const Location row = locate(i, ratio);
    for (int64_t j = 1; j <= fine->side; j++) {
      const Location column = locate(j, ratio);
      const double *low = coarse->solution + row.cell * width(coarse) + column.cell;
      const double *high = low + width(coarse);
      fine->solution[i * width(fine) + j] +=
          (1 - row.place) * (low[0] + column.place * (low[1] - low[0])) +
          row.place * (high[0] + column.place * (high[1] - high[0]));
    }
  }
}

static void v_cycle(const Multigrid *multigrid) {
  const Level *levels = multigrid->levels;
  for (int k = 0; k + 1 < multigrid->count; k++) {
    smooth(&levels[k], 0);
    restrict_to(&levels[k], residual, levels[k + 1].right);
    clear(&levels[k + 1], levels[k + 1].solution);
  }
  smooth(&levels[multigrid->count - 1], 0); /* exact: it has one unknown */
  for (int k = multigrid->count - 2; k >= 0; k--) {
    add_coarse_correction(&levels[k]);
    smooth(&levels[k], 1);
  }
}

/* A fixed number of cycles from zero is a symmetric linear map. `out` may be `right`. */
static void solve(const Multigrid *multigrid, const double *right, double *out) {
  const Level *finest = multigrid->levels;
  const int64_t unknowns = finest->side * finest->side;
  for (int64_t k = 0; k < unknowns; k++) finest->right[padded(finest, k)] = right[k];
  clear(finest, finest->solution);
  for (int cycle = 0; cycle < CYCLES; cycle++) v_cycle(multigrid);
  for (int64_t k = 0; k < unknowns; k++) out[k] = finest->solution[padded(finest, k)];
}

Multigrid *multigrid_create(int64_t side) {
  Multigrid *multigrid = allocate(1, sizeof *multigrid);
  multigrid->state_weights = new_vector(side * side);
  for (; side >= 1; side /= 2) {
    const int64_t nodes = (side + 2) * (side + 2);
    multigrid->levels[multigrid->count++] =
        (Level){side, new_vector(nodes), new_vector(nodes), new_vector(nodes)};
  }
  return multigrid;
}

void multigrid_free(Multigrid *multigrid) {
  if (!multigrid) return;
  for (int k = 0; k < multigrid->count; k++) {
    free(multigrid->levels[k].reaction);
    free(multigrid->levels[k].right);
    free(multigrid->levels[k].solution);
  }
  free(multigrid->state_weights);
  free(multigrid);
}

void multigrid_setup(Multigrid *multigrid, const double *x, const double *weights,
                     const double *shifts) {
  const Level *levels = multigrid->levels;
  const int64_t unknowns = levels->side * levels->side;
  for (int64_t k = 0; k < unknowns; k++) {
    multigrid->state_weights[k] = weights[k];
    levels->reaction[padded(levels, k)] =
        elliptic_reaction(x[k]) + sqrt((weights[unknowns + k] + shifts[k]) / weights[k]);
  }
  for (int k = 0; k + 1 < multigrid->count; k++)
    restrict_to(&levels[k], reaction, levels[k + 1].reaction);
}

void multigrid_apply(Multigrid *multigrid, const double *v, double *out) {
  const int64_t unknowns = multigrid->levels->side * multigrid->levels->side;
  solve(multigrid, v, out);
  for (int64_t k = 0; k < unknowns; k++) out[k] /= multigrid->state_weights[k];
  solve(multigrid, out, out);
}
