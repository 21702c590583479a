#include "driver/regularized.h"

#include <math.h>
#include <string.h>

#include "base/parameters.h"
#include "driver/sequel.h"
#include "termination/multipliers.h"
#include "termination/verdict.h"

typedef struct {
  const Problem *given;
  const Settings *settings;
  Problem moved;
  bool has_interior;          /* the degenerate inequalities may have one, and so move inwards */
  bool is_inward, was_inside; /* the present problem, and some iterate of such a one */
  Observer observer;
  bool announced;
  Report last; /* the answer of the last problem on the way */
} Path;

/* A limit, a stop or a failure ends the path. */
static bool may_go_on(const Report *report) {
  return bl_is_verdict(report->status) || report->status == BALLAST_STALLED;
}

/* By this share of each scale. At 0 an inequality is as it was given, and an equality keeps the
 * room that any inequality has. True if some inequality has moved inwards. */
static bool move_bounds(Path *path, double share) {
  const Problem *given = path->given;
  bool inwards = false;
  for (int64_t i = 0; i < given->m; i++) {
    const double scale = given->degenerate[i];
    const double width = given->c_upper[i] - given->c_lower[i];
    double room = share * scale;
    if (width == 0)
      room = fmax(room, RELAXATION_SHARE * path->settings->feas_tol * fmin(1, scale));
    else if (path->has_interior)
      room = -fmin(room, share * width / 2);
    inwards |= room < 0;
    /* A solve that starts here would take a vanishing gradient for the constraint's scale. */
    path->moved.c_scales[i] = scale > 0 ? scale : given->c_scales ? given->c_scales[i] : 0;
    path->moved.c_lower[i] = given->c_lower[i] - room;
    path->moved.c_upper[i] = given->c_upper[i] + room;
  }
  return bl_global_any(&given->comm, inwards);
}

/* The report speaks of the bounds as they were given. */
static void measure_violation(const Path *path, Report *report) {
  const Problem *given = path->given;
  double violation = 0;
  for (int64_t i = 0; i < given->m; i++) {
    const double c = report->c[i], inside = fmin(c - given->c_lower[i], given->c_upper[i] - c);
    const double moved = fabs(fmin(path->moved.c_upper[i] - given->c_upper[i],
                                   given->c_lower[i] - path->moved.c_lower[i]));
    violation = fmax(violation, isnan(c) ? report->violation + moved : -inside);
    if (!isnan(report->margins[i])) report->margins[i] = inside;
  }
  report->violation = bl_global_max(&given->comm, violation);
}

static bool observe(const Report *report, void *context) {
  Path *path = context;
  Report shown = *report;
  if (!path->announced) bl_add_event(&shown.events, EVENT_REGULARIZED);
  path->announced = true;
  path->was_inside |= path->is_inward && report->violation <= path->settings->feas_tol;
  return path->observer.wants_stop && path->observer.wants_stop(&shown, path->observer.context);
}

/* A point on the way is needed no more exactly than its bounds have moved, and not at any price.
 * Nor is the last, if the path can try it again from another point inside. */
static void solve_at(Path *path, double share, bool warm, Report *report) {
  const Problem *given = path->given;
  Settings settings = *path->settings;
  settings.feas_tol *= 1 - RELAXATION_SHARE;
  settings.opt_tol = fmax(settings.opt_tol, REGULARIZATION_FALL * share);
  settings.polish = settings.polish && share == 0;
  settings.mu_init = 0;
  /* The curvature is large and indefinite, which elements can follow, but BFGS cannot. */
  if (settings.hessian == HESSIAN_AUTO && !given->hessian_values && !given->hessian_multiply &&
      !(given->gradient && given->jacobian_values))
    settings.hessian = HESSIAN_FD;
  const int64_t enough = report->iterations + REGULARIZED_STEPS;
  const bool is_short = (share > 0 || path->was_inside) && enough < settings.max_iter;
  if (is_short) settings.max_iter = enough;
  path->moved.kept_scales = NULL;
  path->moved.y_start = warm ? report->y : NULL;
  bl_solve_again(path->moved, settings, (Observer){observe, path}, report);
  if (is_short && report->status == BALLAST_ITERATION_LIMIT) report->status = BALLAST_STALLED;
}

/* False if it is to be followed anew: more constraints have proved degenerate, or no interior was
 * found. Once a point has been inside, a failure only shows that the problem needs more steps, or
 * that the bounds have moved too far at once. */
static bool follow(Path *path, Report *report) {
  const double count = bl_count_degenerate(path->given);
  double share = FIRST_REGULARIZATION, reached = 0;
  int retreats = 0;
  bool from_start = false;
  for (bool warm = false;; warm = bl_is_success(report->status)) {
    const bool inwards = path->is_inward = move_bounds(path, share);
    solve_at(path, share, warm, report);
    if (!may_go_on(report)) return true;
    if (bl_count_degenerate(path->given) > count) return false;
    if (inwards && !bl_is_success(report->status) && reached == 0 && !from_start) {
      /* Where a gradient vanishes, nothing points to the interior. */
      memmove(report->x, path->given->x_start, (size_t)path->given->n * sizeof *report->x);
      from_start = true;
      continue;
    }
    if ((inwards || path->was_inside) && !bl_is_success(report->status)) {
      path->has_interior = path->was_inside;
      if (!path->has_interior || ++retreats > MOST_RETREATS) return false;
      if (reached == 0) continue;
      bl_copy_point(report, &path->last, path->given);
      share = sqrt(fmax(share, REGULARIZATION_FALL * reached) * reached);
      continue;
    }
    if (share == 0) return true;
    bl_copy_point(&path->last, report, path->given);
    reached = share;
    share *= REGULARIZATION_FALL;
    if (share < path->settings->feas_tol) share = 0;
  }
}

static bool is_better(const Report *one, const Report *other, double feas_tol) {
  return fmax(one->violation, other->violation) <= feas_tol ? one->objective < other->objective
                                                            : !(one->violation >= other->violation);
}

static void regularize(Path *path, Arena *arena, Report *report) {
  const Problem *given = path->given;
  const int64_t n = given->n, m = given->m;
  Report first = bl_room_for_point(arena, n, m);
  path->last = bl_room_for_point(arena, n, m);
  path->moved.c_lower = BL_TAKE(arena, double, m);
  path->moved.c_upper = BL_TAKE(arena, double, m);
  path->moved.c_scales = BL_TAKE(arena, double, m);
  path->moved.restores_first = path->moved.is_promising = false;
  if (bl_global_any(&given->comm, arena->failed)) return;
  bl_copy_point(&first, report, given);
  memcpy(first.message, report->message, sizeof first.message);
  bool arrived = false;
  for (int k = 0; k < MOST_PATHS && !arrived; k++) {
    /* A search for an interior that is not there can end anywhere. */
    if (report->status == BALLAST_INFEASIBLE) bl_copy_point(report, &first, given);
    arrived = follow(path, report);
  }
  measure_violation(path, report);
  if (arrived && bl_is_success(report->status)) return;
  /* Any other verdict was on bounds that are not the user's. */
  if (may_go_on(report)) {
    report->status = BALLAST_STALLED;
    memcpy(report->message, first.message, sizeof first.message);
  }
  for (int64_t i = 0; i < m; i++) report->excess[i] = 0;
  if (is_better(&first, report, path->settings->feas_tol)) bl_copy_point(report, &first, given);
}

void bl_solve_and_regularize(const Problem *problem, const Settings *settings, Observer observer,
                             Report *report) {
  __attribute__((cleanup(bl_arena_release))) Arena arena = {0};
  Problem marked = *problem;
  marked.degenerate = BL_TAKE(&arena, double, problem->m);
  bl_solve(&marked, settings, observer, report);
  if (report->status != BALLAST_STALLED || bl_count_degenerate(&marked) == 0 ||
      !bl_is_enabled(EVENT_REGULARIZED))
    return;
  Path path = {&marked, settings, marked, .has_interior = true, .observer = observer};
  regularize(&path, &arena, report);
}
