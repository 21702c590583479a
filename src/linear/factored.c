/* Projections from factors. Chooses a method, watches its accuracy, and moves to a safer one on any
 * doubt. */
#include "linear/factored.h"

#include <math.h>

#include "base/parameters.h"
#include "linear/augmented.h"
#include "linear/border.h"
#include "linear/iterative.h"
#include "linear/orthogonal.h"

/* The first four are in order of cost and of safety. */
typedef enum { BY_AUGMENTED, BY_CHOLESKY, BY_R, BY_Q, BY_SHIFTED_CHOLESKY, BY_NOTHING } Method;

typedef struct {
  Projector base;
  Arena *arena;
  int choice;
  Method method;
  Method cheapest;           /* that is worth a try now */
  int wait, patience;        /* updates until the cheaper methods get another try */
  double drift, sensitivity; /* of S since it was factored, and of the contraction to that */
  bool analysed, border_is_shifted;
  Iterative iterative;
  Suite suite;
  Splitting splitting;
  Cholesky cholesky;
  Border border;
  KktSolver *augmented; /* NULL unless it pays */
  Orthogonal orthogonal;
} Factored;

static void release(Projector *projector) {
  Factored *factored = (Factored *)projector;
  bl_orthogonal_release(&factored->orthogonal);
  bl_kkt_release(factored->augmented);
  bl_cholesky_release(&factored->cholesky);
  bl_splitting_release(&factored->splitting, &factored->suite);
  bl_suite_finish(&factored->suite);
}

/* SPQR with Q is the safest method, so it comes first where it costs under a millisecond or so. It
 * reflects each column of S through a front whose size the Cholesky factor shows. */
static bool is_q_cheap_for(Index columns, double flops_per_row) {
  return (double)columns * (Q_COLUMN_FLOPS + flops_per_row) <= CHEAP_Q_FLOPS;
}

static bool is_q_cheap(const Factored *factored) {
  const Splitting *splitting = &factored->splitting;
  return is_q_cheap_for(splitting->columns, factored->cholesky.ldl.flops / (double)splitting->rows);
}

/* Then only Cholesky's method applies. */
static bool has_border(const Factored *factored) { return factored->splitting.left_out_count > 0; }

static bool analyse(Factored *factored) {
  const bool automatic = factored->choice == PROJECTION_AUTO;
  const bool may_leave_out =
      automatic && !factored->analysed && !is_q_cheap_for(factored->base.b->rows->total, 0);
  if (!bl_splitting_create(&factored->splitting, factored->arena, &factored->suite,
                           factored->base.b, may_leave_out) ||
      !bl_cholesky_create(&factored->cholesky, factored->arena, &factored->suite,
                          &factored->splitting))
    return false;
  bl_border_create(&factored->border, factored->arena, &factored->splitting,
                   bl_cholesky_inverse(&factored->cholesky));
  bl_orthogonal_create(&factored->orthogonal, factored->arena, &factored->suite,
                       &factored->splitting);
  if (automatic && !is_q_cheap(factored) && !has_border(factored))
    factored->augmented = bl_augmented_create(factored->arena, &factored->cholesky);
  factored->analysed = bl_memory_held(factored->base.control, factored->arena);
  return factored->analysed;
}

static double refill(Factored *factored) {
  const double change = bl_splitting_refill(&factored->splitting);
  return fmax(change, bl_border_refill(&factored->border));
}

static Method first_method(const Factored *factored) {
  const Splitting *splitting = &factored->splitting;
  if (factored->choice == PROJECTION_CHOLMOD || has_border(factored)) return BY_CHOLESKY;
  if (is_q_cheap(factored) || splitting->rows > splitting->columns) return BY_Q;
  if (factored->augmented && !factored->base.b->row_noise) return BY_AUGMENTED;
  return factored->choice == PROJECTION_SPQR ? BY_R : BY_CHOLESKY;
}

/* R is no larger than the Cholesky factor, and has at most a row for each column of S. SPQR holds
 * it twice while returning it; Q and the fronts are taken as twice as much again. It takes at least
 * twice the work. */
static bool factor_orthogonal(Factored *factored, bool keep_q) {
  const Splitting *splitting = &factored->splitting;
  double entries =
      fmin(factored->cholesky.ldl.entries, (double)splitting->rows * (double)splitting->columns);
  return bl_suite_affords(&factored->suite, (keep_q ? 72 : 32) * entries) &&
         bl_suite_has_time(&factored->suite, 2 * factored->cholesky.ldl.work) &&
         bl_orthogonal_factor(&factored->orthogonal, keep_q);
}

/* A shift makes dependent rows factorable, and the result then serves as a preconditioner. */
static bool factor_shifted(Factored *factored) {
  double shift = 1e-12 * factored->splitting.typical_square;
  for (int attempt = 0; attempt < 8 && !bl_ended(factored->base.control); attempt++) {
    if (bl_cholesky_factor(&factored->cholesky, shift)) return true;
    shift = fmax(100 * shift, 2 * pow(factored->splitting.tolerance, 2));
  }
  return false;
}

/* A shift makes up for rank that only the border gives. It is as far from round-off as from the
 * rows' length. Whichever choice served last is tried first. */
static bool factor_with_border(Factored *factored) {
  for (int attempt = 0; attempt < 2 && !bl_ended(factored->base.control); attempt++) {
    if (bl_cholesky_factor(&factored->cholesky, factored->border_is_shifted ? BORDER_SHIFT : 0)) {
      bl_border_update(&factored->border);
      if (bl_refinement_probe(&factored->iterative) &&
          factored->iterative.contraction < BORDER_CONTRACTION)
        return true;
    }
    factored->border_is_shifted ^= true;
  }
  return false;
}

static bool try_method(Factored *factored, Method method) {
  Iterative *iterative = &factored->iterative;
  KktFacts *facts = &factored->base.facts;
  const int64_t rows = factored->base.b->rows->total;
  factored->method = method;
  factored->drift = 0;
  facts->factorizations++;
  facts->method = method == BY_R || method == BY_Q ? "spqr" : "cholmod";
  facts->rank = method == BY_SHIFTED_CHOLESKY ? -1 : rows;
  if (method == BY_AUGMENTED) {
    facts->work = factored->augmented->facts.work;
    facts->entries = factored->augmented->facts.entries;
    iterative->inverse = bl_augmented_inverse(factored->augmented);
    return bl_augmented_factor(factored->augmented) && bl_refinement_probe(iterative);
  }
  facts->work = factored->cholesky.ldl.work;
  facts->entries =
      factored->cholesky.ldl.entries + (double)(factored->splitting.left_out_count * rows);
  iterative->inverse = method == BY_R ? bl_orthogonal_inverse(&factored->orthogonal)
                                      : bl_border_inverse(&factored->border);
  if (has_border(factored)) return factor_with_border(factored);
  if (method == BY_CHOLESKY)
    return bl_cholesky_factor(&factored->cholesky, 0) && bl_refinement_probe(iterative);
  if (method == BY_SHIFTED_CHOLESKY) {
    if (!factor_shifted(factored)) iterative->inverse = (Operator){0};
    bl_krylov_update(iterative);
    return true;
  }
  if (!factor_orthogonal(factored, method == BY_Q)) return false;
  facts->rank = bl_orthogonal_rank(&factored->orthogonal);
  return method == BY_Q || (facts->rank == rows && bl_refinement_probe(iterative));
}

/* For the rest of the solve. */
static Method cut_dense_columns(Factored *factored) {
  bl_cholesky_release(&factored->cholesky);
  bl_splitting_release(&factored->splitting, &factored->suite);
  if (!analyse(factored)) return BY_NOTHING;
  refill(factored);
  return factored->cheapest = first_method(factored);
}

static Method safer(Factored *factored, Method method) {
  if (has_border(factored)) return cut_dense_columns(factored);
  if (factored->choice == PROJECTION_CHOLMOD) return BY_SHIFTED_CHOLESKY;
  return method < BY_Q ? method + 1 : BY_Q;
}

/* Each failure doubles the wait before the cheaper methods are tried again. */
static void factor_from(Factored *factored, Method method) {
  while (method != BY_NOTHING && !try_method(factored, method) && !bl_ended(factored->base.control))
    method = safer(factored, method);
  if (method != factored->cheapest) {
    factored->cheapest = method;
    factored->patience = factored->patience < 64 ? 2 * factored->patience + 1 : 64;
    factored->wait = factored->patience;
  }
}

/* Near a solution B hardly changes, and refinement makes up for factors that are a little old. That
 * pays while its extra passes, over the ten or so solves of an iteration, cost less than factoring.
 * A solve is slow for its flops, because it reads each entry just once. */
static bool old_factors_serve(Factored *factored) {
  const Cholesky *cholesky = &factored->cholesky;
  const double solves_per_factorization = cholesky->ldl.flops / (60 * cholesky->ldl.entries);
  if (factored->method == BY_AUGMENTED || factored->method > BY_R || solves_per_factorization < 2 ||
      factored->base.b->row_noise)
    return false;
  const double affordable = fmin(0.04, pow(1e-5, 1 / (1.5 + solves_per_factorization / 10)));
  if (factored->drift > 0.1 || factored->drift * factored->sensitivity > affordable) return false;
  bool refines = bl_refinement_probe(&factored->iterative);
  factored->sensitivity = fmin(factored->iterative.contraction, 1) / factored->drift;
  return refines && factored->iterative.contraction <= affordable;
}

static void update(Factored *factored) {
  factored->iterative.tolerance = factored->base.tolerance;
  double change = factored->analysed ? refill(factored) : 0;
  factored->drift += change;
  if (change == 0 || old_factors_serve(factored)) return;
  if (factored->splitting.columns == 0) {
    factored->base.facts.rank = 0;
    return;
  }
  if (factored->wait > 0)
    factored->wait--;
  else
    factored->cheapest = first_method(factored);
  factor_from(factored, factored->cheapest);
}

/* A failure has ended the solve. */
static bool predict(Projector *projector) {
  Factored *factored = (Factored *)projector;
  if (!analyse(factored)) return true;
  const Ldl *ldl = &factored->cholesky.ldl;
  projector->facts.work = factored->augmented ? factored->augmented->facts.work : ldl->work;
  projector->facts.entries =
      factored->augmented ? factored->augmented->facts.entries : ldl->entries;
  return true;
}

static Inertia factor(Projector *projector, const KktBlocks *identity) {
  (void)identity;
  update((Factored *)projector);
  return INERTIA_RIGHT;
}

static void solve(Projector *projector, Vec b, Vec v, Vec multipliers) {
  Factored *factored = (Factored *)projector;
  Iterative *iterative = &factored->iterative;
  if (factored->method == BY_NOTHING) return;
  iterative->tolerance = projector->tolerance;
  while (factored->method <= BY_R && !bl_ended(factored->base.control) &&
         !bl_refine(iterative, b, v, multipliers)) {
    const double started = bl_clock();
    factor_from(factored,
                factored->drift > 0 ? factored->method : safer(factored, factored->method));
    projector->facts.factor_seconds += bl_clock() - started;
    if (b.at) bl_fill(v, 0);
  }
  if (bl_ended(factored->base.control)) return;
  if (factored->method == BY_Q && b.at)
    bl_orthogonal_min_norm(&factored->orthogonal, b, v);
  else if (factored->method == BY_Q)
    bl_orthogonal_project(&factored->orthogonal, v, multipliers);
  else if (factored->method > BY_Q)
    bl_krylov_solve(iterative, b, v, multipliers);
  projector->facts.iterations = iterative->iterations;
}

Projector *bl_factored_create(Arena *arena, const Matrix *b, const Settings *settings,
                              Control *control) {
  static const KktMethods METHODS = {
      .analyse = predict, .factor = factor, .solve = solve, .release = release};
  Factored *factored = BL_TAKE(arena, Factored, 1);
  if (!factored) return NULL;
  factored->base = bl_kkt_base(&METHODS, b, control, "none");
  factored->arena = arena;
  factored->choice = settings->projection;
  factored->method = BY_NOTHING;
  bl_iterative_create(&factored->iterative, arena, b, control);
  bl_suite_start(&factored->suite, control, settings->max_memory, (int)settings->threads);
  return &factored->base;
}
