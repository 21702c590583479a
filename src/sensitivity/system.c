#include "sensitivity/system.h"

#include <float.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/parameters.h"
#include "linear/assembled.h"
#include "sensitivity/entries.h"

/* Short of memory, the analysis only has to order again. */
static Ordering copy_of(const Ordering *kept) {
  const size_t bytes = kept ? (size_t)kept->size * sizeof *kept->position : 0;
  int64_t *position = bytes ? malloc(bytes) : NULL;
  if (!position) return (Ordering){0};
  memcpy(position, kept->position, bytes);
  return (Ordering){kept->pattern, kept->size, position, NULL};
}

static KktSolver *create_assembled(System *system, Arena *arena, const Matrix *b,
                                   const Sparse *half, double megabytes) {
  Conditions *conditions = system->conditions;
  return bl_assembled_create(
      arena, b, &conditions->control,
      (Assembly){half, &system->ordering, megabytes, (int)conditions->settings.threads, false});
}

/* A state solver is there to spare the factors, until the states are constrained. */
static KktSolver *create_given(System *system) {
  Conditions *conditions = system->conditions;
  const Problem *problem = &conditions->problem;
  const Matrix *b = &conditions->model.jacobian.scaled;
  if (!conditions->has_hessian || conditions->settings.projection == PROJECTION_KRYLOV ||
      (problem->states.solve && !bl_constrains_states(problem)))
    return NULL;
  if (problem->create_kkt)
    return problem->create_kkt(problem->data, &conditions->arena, &conditions->model.layout, b,
                               &conditions->control);
  return b->entries && problem->hessian_values && !problem->comm.reduce
             ? create_assembled(system, &conditions->arena, b, &conditions->hessian.half,
                                conditions->settings.max_memory)
             : NULL;
}

void bl_system_create(System *system, Conditions *conditions) {
  Problem *problem = &conditions->problem;
  *system = (System){conditions,
                     copy_of(problem->ordering),
                     .products = fmax(conditions->solution.products, SETUP_SOLVES * CG_SLOW),
                     .diagonal = bl_vec(&conditions->arena, conditions->sizes.space),
                     .ones = bl_vec(&conditions->arena, conditions->sizes.space),
                     .scaled_sides = bl_sides(conditions),
                     .scaled = bl_change(conditions)};
  problem->ordering = &system->ordering;
  system->given = create_given(system);
}

static void release_matrix(System *system) {
  if (system->kkt != system->given) bl_kkt_release(system->kkt);
  bl_kkt_release(system->null_space.projector);
  system->kkt = system->null_space.projector = NULL;
  bl_arena_release(&system->arena);
  system->arena = (Arena){0};
}

void bl_system_release(System *system) {
  release_matrix(system);
  bl_kkt_release(system->given);
  bl_ordering_release(&system->ordering);
}

/* H's entries come out near 1. A free slack is so loose that its constraint has no say. */
static void scale_columns(System *system, Vec barrier) {
  Conditions *conditions = system->conditions;
  Layout *layout = &conditions->model.layout;
  for (int64_t j = 0; j < layout->z_space.size; j++) {
    const double length = j < layout->x_space.size ? bl_length_of(&layout->scales, j)
                                                   : LOOSE_SLACK * conditions->sizes.at[j];
    const double added = barrier.at ? barrier.at[j] : 0;
    const double metric = 1 / sqrt(conditions->curvature / (length * length) + added);
    layout->fixed[j] = conditions->holds[j] != FREE;
    layout->metric.at[j] = layout->fixed[j] ? 0 : metric;
    system->diagonal.at[j] = layout->fixed[j] ? 1 : added * metric * metric;
  }
  layout->columns_scaled = true;
}

/* False if a row is empty, which `scaled` then marks. */
static bool scale_rows(System *system) {
  Conditions *conditions = system->conditions;
  Layout *layout = &conditions->model.layout;
  const Vec lengths = conditions->c_work;
  bl_jacobian_row_sizes(&conditions->model.jacobian, layout->metric, lengths);
  bl_layout_weigh_constraints(layout, lengths);
  double largest = 0;
  for (int64_t i = 0; i < lengths.space->size; i++) {
    system->scaled.y.at[i] = lengths.at[i] == 0;
    largest = fmax(largest, fabs(conditions->y.at[i]) * lengths.at[i]);
  }
  system->multiplier_size =
      fmax(1, bl_global_max(lengths.space->comm, largest) / sqrt(conditions->curvature));
  bl_fill(system->scaled.z, 0);
  return bl_largest(system->scaled.y) == 0;
}

static bool choose_solver(System *system) {
  Conditions *conditions = system->conditions;
  const Layout *layout = &conditions->model.layout;
  const double megabytes = conditions->solution.megabytes;
  const Matrix *b = &conditions->model.jacobian.scaled;
  release_matrix(system);
  system->blocks =
      (KktBlocks){layout->metric.at, system->diagonal.at, .least_curvature = USUAL_CURVATURE};
  if (bl_kkt_analyse(system->given)) {
    system->kkt = system->given;
    return true;
  }
  if (!b->entries && megabytes > 0) {
    const Matrix *recovered = bl_entries_of_jacobian(conditions, &system->arena, system->products);
    if (recovered) b = recovered;
  }
  const Sparse *half = NULL;
  if (b->entries && megabytes > 0 && !system->given) {
    const bool has_entries = conditions->has_hessian && conditions->problem.hessian_values;
    half = has_entries ? &conditions->hessian.half
                       : bl_entries_of_hessian(conditions, &system->arena, system->products);
    bl_fill(system->ones, 1);
    if (!has_entries) system->blocks.scale = system->ones.at;
  }
  if (half) system->kkt = create_assembled(system, &system->arena, b, half, megabytes);
  if (bl_kkt_analyse(system->kkt)) return true;
  system->kkt = NULL;
  return !bl_ended(&conditions->control) &&
         bl_null_space_create(&system->null_space, &system->arena, conditions, b, system->diagonal);
}

static Ending solve_scaled(System *system, double tolerance, double most_steps) {
  const Sides sides = system->scaled_sides;
  if (!system->kkt)
    return bl_solve_in_null_space(&system->null_space, sides, system->scaled, tolerance,
                                  most_steps);
  const double left = bl_kkt_solve(system->kkt, sides.top, sides.bottom, system->scaled.z,
                                   system->scaled.y, (KktGoal){tolerance, GMRES_PASSES, 0});
  return left <= sqrt(tolerance) ? SOLVED : SINGULAR;
}

static void add_solution(const System *system, Change change) {
  const Layout *layout = &system->conditions->model.layout;
  for (int64_t j = 0; j < change.z.space->size; j++)
    change.z.at[j] += layout->metric.at[j] * system->scaled.z.at[j];
  for (int64_t i = 0; i < change.y.space->size; i++)
    if (bl_is_active_row(system->conditions, i))
      change.y.at[i] += layout->constraint_weights.at[i] * system->scaled.y.at[i];
}

Ending bl_correct(System *system, Sides left, Change change, double tolerance) {
  const Layout *layout = &system->conditions->model.layout;
  bl_multiply(system->scaled_sides.top, layout->metric, left.top);
  bl_multiply(system->scaled_sides.bottom, layout->constraint_weights, left.bottom);
  const Ending ending = solve_scaled(system, tolerance, INFINITY);
  add_solution(system, change);
  return ending;
}

static void draw_probe(System *system, Sides probe) {
  const Conditions *conditions = system->conditions;
  const Layout *layout = &conditions->model.layout;
  const Sides scaled = system->scaled_sides;
  bl_fill_random(scaled.top, 81);
  bl_fill_random(scaled.bottom, 82);
  for (int64_t j = 0; j < layout->z_space.size; j++) {
    const bool counts = j < layout->x_space.size && !layout->fixed[j];
    scaled.top.at[j] = counts ? scaled.top.at[j] + copysign(1, scaled.top.at[j]) : 0;
    probe.top.at[j] = counts ? scaled.top.at[j] / layout->metric.at[j] : 0;
  }
  for (int64_t i = 0; i < scaled.bottom.space->size; i++) {
    const double draw = scaled.bottom.at[i];
    scaled.bottom.at[i] = bl_is_active_row(conditions, i) ? draw + copysign(1, draw) : 0;
    probe.bottom.at[i] = scaled.bottom.at[i] / layout->constraint_weights.at[i];
  }
}

/* Factors whose pivots are kept from 0 magnify what the matrix loses. With a wrong inertia, the
 * shift that mends it brings out the least curvature. */
static void find_null_direction(System *system) {
  KktSolver *kkt = system->kkt;
  const Change direction = system->scaled;
  while (kkt->inertia == INERTIA_WRONG && system->blocks.shift < LARGEST_SHIFT) {
    system->blocks.shift *= FIRST_SHIFT_RISE;
    bl_kkt_factor(kkt, system->blocks);
  }
  bl_copy(direction.z, system->scaled_sides.top);
  bl_copy(direction.y, system->scaled_sides.bottom);
  for (int k = 0; k < 2 && kkt->inertia <= INERTIA_UNKNOWN; k++)
    bl_kkt_solve_roughly(kkt, direction.z, direction.y, direction.z, direction.y);
}

/* GMRES's own residual can miss that the rows are dependent, beside the round-off of a huge y. */
static bool meets_constraints(const System *system) {
  const Vec missed = system->conditions->c_work;
  bl_apply(system->kkt->b->multiply, system->scaled.z, missed);
  bl_add(missed, -1, system->scaled_sides.bottom);
  return PROBE_SOLVE_GAIN * bl_largest(missed) <= 1;
}

/* A vertex or a root may have no curvature to size the guards by, and round-off can spoil the
 * inertia. Refinement undoes the shift that mends those. */
static bool factors_serve(System *system) {
  KktSolver *kkt = system->kkt;
  system->blocks.shift = bl_freedom_of(system->conditions) > 0 ? 0 : VERTEX_SHIFT;
  if (!bl_kkt_factor(kkt, system->blocks) && kkt->inertia == INERTIA_WRONG &&
      system->blocks.shift == 0) {
    system->blocks.shift = VERTEX_SHIFT;
    bl_kkt_factor(kkt, system->blocks);
  }
  return kkt->inertia <= INERTIA_UNKNOWN &&
         solve_scaled(system, NEWTON_TOLERANCE, INFINITY) == SOLVED && meets_constraints(system);
}

/* No barrier keeps the pivots from 0, so factors that do not pivot are stable only with guards
 * whose product is above round-off (Gill, Saunders and Shinnerl, 1996). Where those hide too much
 * of the matrix, precise factors take over. */
static Ending probe_factors(System *system) {
  KktSolver *kkt = system->kkt;
  system->blocks.guard = sqrt(DBL_EPSILON);
  bool serve = factors_serve(system);
  if (serve && kkt->stack.gmres.passes < GMRES_PASSES) return SOLVED;
  if (kkt->inertia != NOT_FACTORED) {
    if (!kkt->methods->doubt || !kkt->methods->doubt(kkt)) system->blocks.guard = PIVOT_GUARD;
    serve = factors_serve(system);
  }
  if (serve) return SOLVED;
  if (kkt->inertia == NOT_FACTORED)
    bl_end(kkt->control, BALLAST_MEMORY_LIMIT, "the KKT matrix could not be factored");
  find_null_direction(system);
  return SINGULAR;
}

/* Entries may cost what CG has. Where it fails, they give a second opinion at any price. */
static Ending solve_probe(System *system) {
  const Conditions *conditions = system->conditions;
  const double dearest = (double)(conditions->problem.n + conditions->problem.m);
  while (choose_solver(system)) {
    if (system->kkt) return probe_factors(system);
    const bool may_recover = conditions->solution.megabytes > 0 && system->products < dearest;
    const Ending ending =
        solve_scaled(system, NEWTON_TOLERANCE, may_recover ? system->products : INFINITY);
    if (ending == SOLVED || !may_recover) return ending;
    system->products = ending == SINGULAR ? dearest : PRODUCTS_GROWTH * system->products;
  }
  return UNFINISHED;
}

Ending bl_prepare_system(System *system, Vec barrier, Sides probe, Change solution) {
  scale_columns(system, barrier);
  if (!scale_rows(system)) return SINGULAR;
  bl_jacobian_rescale(&system->conditions->model.jacobian, 0);
  draw_probe(system, probe);
  const Ending ending = solve_probe(system);
  bl_fill(solution.z, 0);
  bl_fill(solution.y, 0);
  add_solution(system, solution);
  return ending;
}

void bl_follow_move(System *system) {
  if (system->kkt) return;
  bl_jacobian_rescale(&system->conditions->model.jacobian, 0);
  bl_projector_expire(system->null_space.projector);
}

static Lengths reduce(const System *system, double x, double y) {
  double both[] = {isnan(x) ? INFINITY : x, isnan(y) ? INFINITY : y};
  bl_global_reduce(&system->conditions->problem.comm, REDUCE_MAX, both, 2);
  return (Lengths){both[0], both[1] / system->multiplier_size};
}

/* Unlike fmax, it keeps a NaN. */
static double larger(double most, double value) {
  return fabs(value) > most || isnan(value) ? fabs(value) : most;
}

Lengths bl_lengths_of(const System *system, Change change) {
  const Conditions *conditions = system->conditions;
  const Layout *layout = &conditions->model.layout;
  double x = 0, y = 0;
  for (int64_t j = 0; j < layout->x_space.size; j++)
    x = larger(x, change.z.at[j] / bl_length_of(&layout->scales, j));
  for (int64_t i = 0; i < change.y.space->size; i++)
    y = larger(y, change.y.at[i] / layout->constraint_weights.at[i]);
  return reduce(system, x * sqrt(conditions->curvature), y);
}

Lengths bl_lengths_of_last(const System *system) {
  const Conditions *conditions = system->conditions;
  double x = 0, y = 0;
  for (int64_t j = 0; j < conditions->problem.n; j++) x = larger(x, system->scaled.z.at[j]);
  for (int64_t i = 0; i < conditions->problem.m; i++)
    if (bl_is_active_row(conditions, i)) y = larger(y, system->scaled.y.at[i]);
  return reduce(system, x, y);
}

double bl_share_of_last(const System *system, double whole) {
  const double part = bl_longer(bl_lengths_of_last(system));
  return part == 0 ? 0 : part / whole;
}
