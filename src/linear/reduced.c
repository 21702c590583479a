#include "linear/reduced.h"

#include <math.h>
#include <stddef.h>

#include "base/parameters.h"

/* A row that the Basis does not eliminate. */
typedef struct {
  Vec adjoint; /* 1 for this row, less the adjoint solution, which the next iterate starts from */
  Vec weights, normal; /* B' weights = normal, which has only design entries. The normals are
                          orthonormal, or 0 */
} FurtherRow;

typedef struct {
  Projector base, designs;
  double gain; /* the change of the design's entries by an adjoint solve, over the entries that it
                  cleared */
  int count;
  FurtherRow further[MOST_FURTHER_ROWS];
  bool seeded;
  Vec change, rows;
} Elimination;

double bl_design_part(const Basis *basis, Vec v, Vec out) {
  for (int64_t j = 0; j < v.space->size; j++) out.at[j] = basis->is_dependent[j] ? 0 : v.at[j];
  return bl_norm(out);
}

typedef struct {
  double dependent, design;
} Lengths;

static Lengths lengths_of(const Basis *basis, Vec v) {
  double squares[2] = {0, 0};
  for (int64_t j = 0; j < v.space->size; j++) squares[basis->is_dependent[j]] += v.at[j] * v.at[j];
  bl_global_reduce(v.space->comm, REDUCE_SUM, squares, 2);
  return (Lengths){sqrt(squares[1]), sqrt(squares[0])};
}

/* r -= B' rows */
static void take_rows(const Elimination *elimination, Vec r, Vec multipliers) {
  bl_apply(elimination->base.b->transpose, elimination->rows, elimination->change);
  bl_add(r, -1, elimination->change);
  if (multipliers.at) bl_add(multipliers, -1, elimination->rows);
}

/* Returns the error that the solve's residual may have left in r's design entries. */
static double clear_dependents(Elimination *elimination, double tolerance, Vec r, Vec multipliers) {
  const Basis *basis = elimination->base.b->basis;
  const double cleared = lengths_of(basis, r).dependent;
  const double left = basis->solve(basis->context, true, tolerance, r, elimination->rows);
  take_rows(elimination, r, multipliers);
  const double change = lengths_of(basis, elimination->change).design;
  if (cleared > 0) elimination->gain = fmax(0.5 * elimination->gain, change / cleared);
  return left * change;
}

static void clear_normals(const Elimination *elimination, Vec r, Vec multipliers) {
  if (elimination->count == 0) return;
  bl_fill(elimination->rows, 0);
  for (int k = 0; k < elimination->count; k++)
    bl_add(elimination->rows, bl_dot(elimination->further[k].normal, r),
           elimination->further[k].weights);
  take_rows(elimination, r, multipliers);
}

/* The reduced gradient can be far smaller than its terms, so the adjoint is refined until its error
 * is a small share of that. What is left stays in r, for the next projection to clear. */
static void project(Elimination *elimination, Vec r, Vec multipliers) {
  const Projector *projector = &elimination->base;
  const Basis *basis = projector->b->basis;
  clear_normals(elimination, r, multipliers);
  const Lengths lengths = lengths_of(basis, r);
  if (elimination->gain > 0 &&
      fmax(1, elimination->gain) * lengths.dependent <= projector->tolerance * lengths.design)
    return;
  double tolerance = projector->tolerance;
  for (int pass = 0; pass < ROUGH_REFINEMENTS && tolerance < 1; pass++) {
    const double error = clear_dependents(elimination, tolerance, r, multipliers);
    clear_normals(elimination, r, multipliers);
    const double room = GRADIENT_ERROR * lengths_of(basis, r).design;
    tolerance = error <= room ? 1 : fmax(fmin(room / error, STATE_LOOSEST), sqrt(STATE_TIGHTEST));
  }
}

/* rows = b - B v */
static void find_misses(const Elimination *elimination, Vec b, Vec v) {
  bl_apply(elimination->base.b->multiply, v, elimination->rows);
  bl_scale(elimination->rows, -1);
  if (b.at) bl_add(elimination->rows, 1, b);
}

static void meet(Projector *projector, Vec b, Vec v, double tolerance) {
  const Elimination *elimination = (Elimination *)projector;
  const Basis *basis = projector->b->basis;
  find_misses(elimination, b, v);
  for (int k = 0; k < elimination->count; k++)
    bl_add(v, bl_dot(elimination->further[k].weights, elimination->rows),
           elimination->further[k].normal);
  if (elimination->count > 0) find_misses(elimination, b, v);
  basis->solve(basis->context, false, tolerance, elimination->rows, elimination->change);
  bl_add(v, 1, elimination->change);
}

static void solve(Projector *projector, Vec b, Vec v, Vec multipliers) {
  if (b.at)
    meet(projector, b, v, projector->tolerance);
  else
    project((Elimination *)projector, v, multipliers);
}

/* Each process in turn hands out its rows. */
static void seed_adjoints(Elimination *elimination) {
  const Matrix *b = elimination->base.b;
  const Communicator *comm = b->rows->comm;
  int64_t next = 0;
  for (int k = 0; k < elimination->count; k++) {
    while (next < b->rows->size && b->basis->is_eliminated[next]) next++;
    if (bl_global_max(comm, next < b->rows->size ? comm->rank : -1) == comm->rank)
      elimination->further[k].adjoint.at[next++] = 1;
  }
  elimination->seeded = true;
}

static void reduce_row(Elimination *elimination, int k) {
  const Projector *projector = &elimination->base;
  const FurtherRow *row = &elimination->further[k];
  bl_apply(projector->b->transpose, row->adjoint, row->normal);
  clear_dependents(elimination, projector->tolerance, row->normal, row->adjoint);
  const double whole = bl_design_part(projector->b->basis, row->normal, row->normal);
  bl_copy(row->weights, row->adjoint);
  for (int i = 0; i < 2 * k; i++) {
    const FurtherRow *earlier = &elimination->further[i % k];
    const double share = bl_dot(row->normal, earlier->normal);
    bl_add(row->normal, -share, earlier->normal);
    bl_add(row->weights, -share, earlier->weights);
  }
  const double length = bl_norm(row->normal),
               inverse = length > DEPENDENT_NORMAL * whole ? 1 / length : 0;
  bl_scale(row->normal, inverse);
  bl_scale(row->weights, inverse);
}

static Inertia factor(Projector *projector, const KktBlocks *identity) {
  (void)identity;
  Elimination *elimination = (Elimination *)projector;
  projector->facts.method = "states";
  if (!elimination->seeded) seed_adjoints(elimination);
  for (int k = 0; k < elimination->count; k++) reduce_row(elimination, k);
  return INERTIA_RIGHT;
}

static void project_design(Projector *designs, Vec b, Vec v, Vec multipliers) {
  (void)b, (void)multipliers;
  const Elimination *elimination =
      (Elimination *)((char *)designs - offsetof(Elimination, designs));
  bl_design_part(designs->b->basis, v, v);
  for (int k = 0; k < elimination->count; k++)
    bl_add(v, -bl_dot(elimination->further[k].normal, v), elimination->further[k].normal);
}

Projector *bl_reduced_create(Arena *arena, const Matrix *b, Control *control) {
  static const KktMethods METHODS = {.factor = factor, .solve = solve, .meet = meet},
                          OF_DESIGNS = {.solve = project_design};
  double further = 0;
  for (int64_t i = 0; i < b->rows->size; i++) further += !b->basis->is_eliminated[i];
  const int count = (int)bl_global_sum(b->rows->comm, further);
  Elimination *elimination = BL_TAKE(arena, Elimination, 1);
  if (!elimination) return NULL;
  *elimination = (Elimination){.base = bl_kkt_base(&METHODS, b, control, "none"),
                               .designs = bl_kkt_base(&OF_DESIGNS, b, control, "none"),
                               .count = count,
                               .change = bl_vec(arena, b->columns),
                               .rows = bl_vec(arena, b->rows)};
  elimination->base.designs = &elimination->designs;
  for (int k = 0; k < count; k++)
    elimination->further[k] =
        (FurtherRow){bl_vec(arena, b->rows), bl_vec(arena, b->rows), bl_vec(arena, b->columns)};
  return &elimination->base;
}
