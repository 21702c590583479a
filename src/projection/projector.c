/* Chooses a method, watches its accuracy, and moves to a safer one on any doubt. */
#include "projection/projector.h"

#include <math.h>

#include "projection/augmented.h"
#include "projection/border.h"
#include "projection/iterative.h"
#include "projection/orthogonal.h"

/* The first four are in order of cost and of safety. */
typedef enum {
  BY_AUGMENTED,
  BY_CHOLESKY,
  BY_R,
  BY_Q,
  BY_SHIFTED_CHOLESKY,
  BY_KRYLOV,
  BY_NOTHING
} Method;

struct Projector {
  const Matrix *b;
  Arena *arena;
  Control *control;
  int choice;
  Method method;
  Method cheapest;           /* that is worth a try now */
  int wait, patience;        /* updates until the cheaper methods get another try */
  double drift, sensitivity; /* of S since it was factored, and of the contraction to that */
  bool started, analysed, border_is_shifted;
  ProjectorFacts facts;
  Iterative iterative;
  Suite suite;
  Stretch stretch;
  Cholesky cholesky;
  Border border;
  Augmented augmented;
  Orthogonal orthogonal;
};

Projector *bl_projector_create(Arena *arena, const Matrix *b, const Settings *settings,
                               Control *control) {
  Projector *projector = BL_TAKE(arena, Projector, 1);
  if (!projector) return NULL;
  projector->b = b;
  projector->arena = arena;
  projector->control = control;
  projector->choice = b->entries ? settings->projection : PROJECTION_KRYLOV;
  projector->method = BY_NOTHING;
  projector->facts = (ProjectorFacts){.method = "none", .rank = b->rows->total ? -1 : 0};
  bl_iterative_create(&projector->iterative, arena, b, control);
  projector->started = projector->choice != PROJECTION_KRYLOV && b->rows->total > 0;
  if (projector->started)
    bl_suite_start(&projector->suite, control, settings->max_memory, (int)settings->threads);
  return projector;
}

void bl_projector_release(Projector *projector) {
  if (!projector || !projector->started) return;
  bl_orthogonal_release(&projector->orthogonal);
  bl_augmented_release(&projector->augmented);
  bl_cholesky_release(&projector->cholesky);
  bl_stretch_release(&projector->stretch, &projector->suite);
  bl_suite_finish(&projector->suite);
}

/* SPQR with Q is the safest method, so it comes first where it costs under a millisecond or so. It
 * reflects each column of S through a front whose size the Cholesky factor shows. */
static bool is_q_cheap_for(Index columns, double flops_per_row) {
  static const double OVERHEAD = 5e3, NEGLIGIBLE = 1.5e6; /* flops for a column, and in all */
  return (double)columns * (OVERHEAD + flops_per_row) <= NEGLIGIBLE;
}

static bool is_q_cheap(const Projector *projector) {
  const Stretch *stretch = &projector->stretch;
  return is_q_cheap_for(stretch->columns, projector->cholesky.flops / (double)stretch->rows);
}

/* Then only Cholesky's method applies. */
static bool has_border(const Projector *projector) { return projector->stretch.left_out_count > 0; }

static bool analyse(Projector *projector) {
  const bool automatic = projector->choice == PROJECTION_AUTO;
  const bool may_leave_out =
      automatic && !projector->analysed && !is_q_cheap_for(projector->b->rows->total, 0);
  if (!bl_stretch_create(&projector->stretch, projector->arena, &projector->suite, projector->b,
                         may_leave_out) ||
      !bl_cholesky_create(&projector->cholesky, projector->arena, &projector->suite,
                          &projector->stretch))
    return false;
  bl_border_create(&projector->border, projector->arena, &projector->stretch,
                   bl_cholesky_inverse(&projector->cholesky));
  bl_orthogonal_create(&projector->orthogonal, projector->arena, &projector->suite,
                       &projector->stretch);
  if (automatic && !is_q_cheap(projector) && !has_border(projector))
    bl_augmented_create(&projector->augmented, projector->arena, &projector->cholesky);
  projector->analysed = bl_memory_held(projector->control, projector->arena);
  return projector->analysed;
}

static double refill(Projector *projector) {
  const double change = bl_stretch_refill(&projector->stretch);
  return fmax(change, bl_border_refill(&projector->border));
}

static Method first_method(const Projector *projector) {
  const Stretch *stretch = &projector->stretch;
  if (projector->choice == PROJECTION_CHOLMOD || has_border(projector)) return BY_CHOLESKY;
  if (is_q_cheap(projector) || stretch->rows > stretch->columns) return BY_Q;
  if (projector->augmented.pays && !projector->b->row_noise) return BY_AUGMENTED;
  return projector->choice == PROJECTION_SPQR ? BY_R : BY_CHOLESKY;
}

/* R is no larger than the Cholesky factor, and has at most a row for each column of S. SPQR holds
 * it twice while returning it; Q and the fronts are taken as twice as much again. */
static bool factor_orthogonal(Projector *projector, bool keep_q) {
  const Stretch *stretch = &projector->stretch;
  double entries =
      fmin(projector->cholesky.entries, (double)stretch->rows * (double)stretch->columns);
  return bl_suite_affords(&projector->suite, (keep_q ? 72 : 32) * entries) &&
         bl_orthogonal_factor(&projector->orthogonal, keep_q);
}

/* A shift makes dependent rows factorable, and the result then serves as a preconditioner. */
static bool factor_shifted(Projector *projector) {
  double shift = 1e-12 * projector->stretch.typical_square;
  for (int attempt = 0; attempt < 8 && !bl_ended(projector->control); attempt++) {
    if (bl_cholesky_factor(&projector->cholesky, shift)) return true;
    shift = fmax(100 * shift, 2 * pow(projector->stretch.tolerance, 2));
  }
  return false;
}

/* A shift makes up for rank that only the border gives. It is as far from round-off as from the
 * rows' length. Whichever choice served last is tried first. */
static bool factor_with_border(Projector *projector) {
  static const double SHIFT = 0x1p-26, MOST_LOST = 1e-4;
  for (int attempt = 0; attempt < 2 && !bl_ended(projector->control); attempt++) {
    if (bl_cholesky_factor(&projector->cholesky, projector->border_is_shifted ? SHIFT : 0)) {
      bl_border_update(&projector->border);
      if (bl_refinement_probe(&projector->iterative) &&
          projector->iterative.contraction < MOST_LOST)
        return true;
    }
    projector->border_is_shifted ^= true;
  }
  return false;
}

static bool try_method(Projector *projector, Method method) {
  Iterative *iterative = &projector->iterative;
  ProjectorFacts *facts = &projector->facts;
  const int64_t rows = projector->b->rows->total;
  projector->method = method;
  projector->drift = 0;
  facts->factorizations++;
  facts->method = method == BY_R || method == BY_Q ? "spqr" : "cholmod";
  facts->rank = method == BY_SHIFTED_CHOLESKY ? -1 : rows;
  if (method == BY_AUGMENTED) {
    facts->flops = projector->augmented.kkt.flops;
    facts->entries = projector->augmented.kkt.entries;
    iterative->inverse = bl_augmented_inverse(&projector->augmented);
    return bl_augmented_factor(&projector->augmented) && bl_refinement_probe(iterative);
  }
  facts->flops = projector->cholesky.flops;
  facts->entries = projector->cholesky.entries + (double)(projector->stretch.left_out_count * rows);
  iterative->inverse = method == BY_R ? bl_orthogonal_inverse(&projector->orthogonal)
                                      : bl_border_inverse(&projector->border);
  if (has_border(projector)) return factor_with_border(projector);
  if (method == BY_CHOLESKY)
    return bl_cholesky_factor(&projector->cholesky, 0) && bl_refinement_probe(iterative);
  if (method == BY_SHIFTED_CHOLESKY) {
    if (!factor_shifted(projector)) iterative->inverse = (Operator){0};
    bl_krylov_update(iterative);
    return true;
  }
  if (!factor_orthogonal(projector, method == BY_Q)) return false;
  facts->rank = bl_orthogonal_rank(&projector->orthogonal);
  return method == BY_Q || (facts->rank == rows && bl_refinement_probe(iterative));
}

/* For the rest of the solve. */
static Method cut_dense_columns(Projector *projector) {
  bl_cholesky_release(&projector->cholesky);
  bl_stretch_release(&projector->stretch, &projector->suite);
  if (!analyse(projector)) return BY_NOTHING;
  refill(projector);
  return projector->cheapest = first_method(projector);
}

static Method safer(Projector *projector, Method method) {
  if (has_border(projector)) return cut_dense_columns(projector);
  if (projector->choice == PROJECTION_CHOLMOD) return BY_SHIFTED_CHOLESKY;
  return method < BY_Q ? method + 1 : BY_Q;
}

/* Each failure doubles the wait before the cheaper methods are tried again. */
static void factor_from(Projector *projector, Method method) {
  double started = bl_clock();
  while (method != BY_NOTHING && !try_method(projector, method) && !bl_ended(projector->control))
    method = safer(projector, method);
  if (method != projector->cheapest) {
    projector->cheapest = method;
    projector->patience = projector->patience < 64 ? 2 * projector->patience + 1 : 64;
    projector->wait = projector->patience;
  }
  projector->facts.factor_seconds += bl_clock() - started;
}

/* Near a solution B hardly changes, and refinement makes up for factors that are a little old. That
 * pays while its extra passes, over the ten or so solves of an iteration, cost less than factoring.
 * A solve is slow for its flops, because it reads each entry just once. */
static bool old_factors_serve(Projector *projector) {
  const Cholesky *cholesky = &projector->cholesky;
  const double solves_per_factorization = cholesky->flops / (60 * cholesky->entries);
  if (projector->method == BY_AUGMENTED || projector->method > BY_R ||
      solves_per_factorization < 2 || projector->b->row_noise)
    return false;
  const double affordable = fmin(0.04, pow(1e-5, 1 / (1.5 + solves_per_factorization / 10)));
  if (projector->drift > 0.1 || projector->drift * projector->sensitivity > affordable)
    return false;
  bool refines = bl_refinement_probe(&projector->iterative);
  projector->sensitivity = fmin(projector->iterative.contraction, 1) / projector->drift;
  return refines && projector->iterative.contraction <= affordable;
}

void bl_projector_update(Projector *projector) {
  if (bl_ended(projector->control) || projector->b->rows->total == 0) return;
  if (projector->choice == PROJECTION_KRYLOV) {
    projector->method = BY_KRYLOV;
    projector->facts.method = "krylov";
    projector->iterative.inverse = projector->b->gram_preconditioner;
    bl_krylov_update(&projector->iterative);
    return;
  }
  double started = bl_clock();
  double change = projector->analysed || analyse(projector) ? refill(projector) : 0;
  projector->drift += change;
  bool current = change == 0 || old_factors_serve(projector);
  projector->facts.factor_seconds += bl_clock() - started;
  if (current) return;
  if (projector->stretch.columns == 0) {
    projector->facts.rank = 0;
    return;
  }
  if (projector->wait > 0)
    projector->wait--;
  else
    projector->cheapest = first_method(projector);
  factor_from(projector, projector->cheapest);
}

void bl_projector_set_tolerance(Projector *projector, double tolerance) {
  projector->iterative.tolerance = tolerance;
}

/* Moves v until B v = b, as in iterative.h. With a right-hand side, v is 0 on entry. */
static void solve(Projector *projector, Vec b, Vec v, Vec multipliers) {
  Iterative *iterative = &projector->iterative;
  ProjectorFacts *facts = &projector->facts;
  if (projector->method == BY_NOTHING) return;
  double started = bl_clock() - facts->factor_seconds;
  while (projector->method <= BY_R && !bl_ended(projector->control) &&
         !bl_refine(iterative, b, v, multipliers)) {
    factor_from(projector,
                projector->drift > 0 ? projector->method : safer(projector, projector->method));
    if (b.at) bl_fill(v, 0);
  }
  if (bl_ended(projector->control)) return;
  if (projector->method == BY_Q && b.at)
    bl_orthogonal_min_norm(&projector->orthogonal, b, v);
  else if (projector->method == BY_Q)
    bl_orthogonal_project(&projector->orthogonal, v, multipliers);
  else if (projector->method > BY_Q)
    bl_krylov_solve(iterative, b, v, multipliers);
  facts->solves++;
  facts->iterations = iterative->iterations;
  facts->solve_seconds += bl_clock() - facts->factor_seconds - started;
}

void bl_project(Projector *projector, Vec r, Vec multipliers) {
  solve(projector, NO_VEC, r, multipliers);
}

void bl_min_norm(Projector *projector, Vec b, Vec v) {
  bl_fill(v, 0);
  solve(projector, b, v, NO_VEC);
}

const ProjectorFacts *bl_projector_facts(const Projector *projector) { return &projector->facts; }
