#include "termination/verdict.h"

#include <assert.h>
#include <float.h>
#include <math.h>
#include <string.h>

#include "base/parameters.h"
#include "iterate/kkt_error.h"
#include "iterate/merit.h"
#include "step/dependence.h"
#include "step/projected.h"
#include "termination/amplified.h"
#include "termination/diagnosis.h"
#include "termination/multipliers.h"

bool bl_is_success(ballast_status status) {
  return status == BALLAST_OPTIMAL || status == BALLAST_NOISE_FLOOR;
}

bool bl_is_verdict(ballast_status status) {
  return bl_is_success(status) || status == BALLAST_INFEASIBLE || status == BALLAST_UNBOUNDED;
}

void bl_verdict_create(Verdict *verdict, Arena *arena, Saddles *saddles, StepChoice *choice,
                       const Stop *stop) {
  const Space *x = &saddles->trial->iterate->layout->x_space;
  *verdict = (Verdict){saddles->trial,
                       choice,
                       saddles,
                       stop,
                       .steepest = bl_vec(arena, x),
                       .first_x = bl_vec(arena, x)};
  bl_walk_create(&verdict->walk, arena, saddles->trial, choice);
  bl_infeasibility_create(&verdict->infeasibility, arena, saddles->trial);
}

/* The componentwise test has measured the curvature, unless it is a quasi-Newton matrix's. */
static bool has_true_curvature(const Verdict *verdict) {
  return verdict->trial->local->hessian.usual != FROM_MEMORY;
}

void bl_note_iterate(Verdict *verdict) {
  const Iterate *iterate = verdict->trial->iterate;
  if (verdict->iterates++ == 0) verdict->first_objective = iterate->point.f;
  if (verdict->iterates == 1) bl_copy(verdict->first_x, bl_x(iterate));
  if (has_true_curvature(verdict)) return;
  for (int64_t j = 0; j < verdict->steepest.space->size; j++) {
    const double slope = iterate->model->gradient.at[j];
    verdict->steepest.at[j] =
        fmax(verdict->steepest.at[j], fabs(slope) + fabs(iterate->kkt.lagrangian.at[j] - slope));
  }
}

/* What the distances from the bounds that hold, and the violations, are worth in f. A product
 * above `central` is that of a bound that does not hold. */
static double complementarity_gap(const Iterate *iterate, double central) {
  const Problem *problem = iterate->layout->problem;
  double gap = 0;
  for (int64_t j = 0; j < problem->n; j++) {
    const double slope = iterate->kkt.lagrangian.at[j], x = iterate->point.z.at[j];
    const double room = bl_room_downhill(slope, x, problem->x_lower[j], problem->x_upper[j]);
    if (!iterate->layout->fixed[j] && isfinite(room))
      gap += fmin(fmax(0, fabs(slope) - iterate->kkt.dual_levels.at[j]) * room,
                  central > 0 ? central : fabs(slope) * bl_size_of(&iterate->layout->scales, j, x));
  }
  for (int64_t i = 0; i < problem->m; i++) {
    const double y = iterate->user_y.at[i];
    const double room =
        bl_room_downhill(-y, iterate->point.c.at[i], problem->c_lower[i], problem->c_upper[i]);
    const double draw = iterate->noise->crowding * iterate->noise->constraints.at[i];
    if (isfinite(room))
      gap += room > 0 && iterate->layout->slack[i] >= 0 ? fmin(fabs(y) * room, central)
                                                        : fabs(y) * fmax(0, fabs(room) - draw);
  }
  return fmax(bl_global_sum(&problem->comm, gap), iterate->barrier->weight * iterate->barrier->mu);
}

/* A gap that opt_tol allows, in no units: a share of what the run has gained, or of f if less.
 * Noise that is known takes the place of the second. */
static double tolerated_gap(const Verdict *verdict) {
  const Iterate *iterate = verdict->trial->iterate;
  const double tolerance = iterate->settings->opt_tol;
  const double f = bl_is_noisy(iterate->noise) ? 0 : fabs(iterate->point.f);
  const double gain = fabs(verdict->first_objective - iterate->point.f);
  return TOLERATED_GAP * tolerance * fmin(gain, f + sqrt(tolerance) * gain);
}

/* In y'c. A huge multiplier often belongs to a constraint whose terms have all but vanished. */
static double roundoff_in_constraints(const Iterate *iterate) {
  const Vec terms = iterate->scratch.c[0];
  bl_jacobian_row_sizes(&iterate->model->jacobian, iterate->point.z, terms);
  for (int64_t i = 0; i < terms.space->size; i++)
    terms.at[i] = iterate->user_y.at[i] * (terms.at[i] + fabs(iterate->point.c.at[i]));
  return 2 * DBL_EPSILON * bl_norm(terms);
}

/* A change of f + y'c that the noise, round-off and the tolerances explain. */
static double unnoticed_change(const Verdict *verdict) {
  const Iterate *iterate = verdict->trial->iterate;
  const double f = fabs(iterate->point.f);
  /* A measured level includes the round-off of a long computation. */
  const NoiseLevels noise = bl_levels(iterate->noise);
  const double roundoff =
      (noise.f > 0 ? 1 : LONG_ROUNDOFF) * (iterate->roundoff.f + iterate->noise->learned_roundoff) +
      (noise.c > 0 ? 1 : LONG_ROUNDOFF) * roundoff_in_constraints(iterate);
  const double asked = tolerated_gap(verdict) / CLAIM_ROOM;
  return 2 * (iterate->kkt.lagrangian_noise + iterate->model->evaluator.accuracy * f) + asked +
         roundoff + iterate->settings->gap_tol * f / (2 * CLAIM_ROOM) +
         DBL_EPSILON * iterate->layout->scales.objective;
}

/* Evidence that costs nothing and has no units: each slope has all but vanished beside what it was,
 * or has carried its variable to a bound. */
static bool slopes_have_settled(const Verdict *verdict) {
  const Iterate *iterate = verdict->trial->iterate;
  const Problem *problem = iterate->layout->problem;
  const double share = sqrt(iterate->settings->opt_tol);
  bool lags = false;
  for (int64_t j = 0; j < problem->n; j++) {
    const double slope = iterate->kkt.lagrangian.at[j], x = iterate->point.z.at[j];
    const double room = bl_room_downhill(slope, x, problem->x_lower[j], problem->x_upper[j]),
                 way = fabs(x - verdict->first_x.at[j]);
    lags |= !iterate->layout->fixed[j] &&
            fabs(slope) * (room < way ? room / way : room > 0) > share * verdict->steepest.at[j];
  }
  return !bl_global_any(&problem->comm, lags);
}

/* Errors in the derivatives can hide any slope, and so can units. */
static bool needs_walk(const Verdict *verdict, const Decision *proposal) {
  const Iterate *iterate = verdict->trial->iterate;
  if (!bl_is_enabled(EVENT_CLAIM_CHECKED)) return false;
  return bl_is_noisy(iterate->noise) || proposal->is_doubtful ||
         (!has_true_curvature(verdict) && iterate->number > 0 && !slopes_have_settled(verdict));
}

bool bl_is_beaten(TrialPoint *trial, ModelEvidence point) {
  Model *model = trial->iterate->model;
  const BestPoint best = model->evaluator.best;
  const double noise = bl_levels(trial->iterate->noise).c;
  /* A violation buys a lower f, at no known rate where the multipliers are unbounded. */
  const double to_beat = point.objective - point.gap -
                         2 * point.multiplier_norm *
                             sqrt((double)model->layout.constraint_space.total) * best.violation;
  if (!best.x || !(best.objective < to_beat) ||
      best.violation > point.violation + noise + DBL_EPSILON)
    return false;
  bl_copy(trial->point.z, trial->iterate->point.z);
  memcpy(trial->point.z.at, best.x, (size_t)model->layout.x_space.size * sizeof *best.x);
  trial->point.f = best.objective;
  if (!point.is_noisy) return true;
  const Vec excess = trial->iterate->scratch.c[0];
  if (bl_ended(bl_control(trial->iterate)) || !bl_model_evaluate(model, &trial->point) ||
      !(trial->point.f < to_beat))
    return false;
  bl_layout_excess(&model->layout, trial->point.c, excess);
  return bl_largest(excess) <= best.most_violation;
}

static Finding holds(const Decision *proposal, double gap) {
  static const ballast_status STATUSES[] = {[CLAIM_OPTIMAL] = BALLAST_OPTIMAL,
                                            [CLAIM_FLOOR] = BALLAST_NOISE_FLOOR,
                                            [CLAIM_INFEASIBLE] = BALLAST_INFEASIBLE,
                                            [CLAIM_UNBOUNDED] = BALLAST_UNBOUNDED};
  Finding finding = {HOLDS, STATUSES[proposal->claim], .gap = gap};
  bl_format(finding.message, sizeof finding.message, "%s", proposal->message);
  return finding;
}

static Finding __attribute__((format(printf, 2, 3))) fails(Answer answer, const char *format, ...) {
  Finding finding = {answer, BALLAST_STALLED, .gap = NAN};
  va_list arguments;
  va_start(arguments, format);
  bl_vformat(finding.message, sizeof finding.message, format, arguments);
  va_end(arguments);
  return finding;
}

/* Each refutation gains more than the noise, but steps that cannot keep that would go on for ever.
 */
static Finding refuted(Verdict *verdict, const char *cause) {
  bl_note(verdict->trial->iterate, EVENT_CLAIM_REFUTED);
  return fails(++verdict->refutations > MOST_REFUTATIONS ? OPEN : REFUTED, "%s", cause);
}

static Finding beaten(Verdict *verdict) {
  return refuted(verdict, "the steps lead to a point that is worse than one evaluated before");
}

static ModelEvidence standing_of(const Iterate *iterate, double gap) {
  return (ModelEvidence){iterate->point.f, iterate->kkt.violation, bl_norm(iterate->user_y), gap,
                         .is_noisy = bl_is_noisy(iterate->noise)};
}

/* By which an earlier point has to be better. */
static double margin_beyond(const Verdict *verdict, double objective, double gap) {
  return 2 * gap +
         TOLERATED_GAP * verdict->trial->iterate->settings->opt_tol * fmax(1, fabs(objective));
}

static bool leaves_saddle(const Verdict *verdict) {
  const Iterate *iterate = verdict->trial->iterate;
  if (iterate->projects_steps && iterate->y.space->total == 0) bl_hold_active_set(iterate);
  return iterate->number < iterate->settings->max_iter && bl_may_leave_saddle(verdict->saddles) &&
         !bl_proves_convex(verdict->choice) &&
         bl_leave_objective_saddle(verdict->saddles, bl_last_projector(verdict->choice));
}

/* With no barrier, a variable that is off its bound is not held by it. */
static double level_of_walk(const Verdict *verdict) {
  const Iterate *iterate = verdict->trial->iterate;
  return unnoticed_change(verdict) +
         complementarity_gap(iterate, fmax(iterate->barrier->mu, DBL_MIN));
}

const Walk *bl_measure_lengths(Verdict *verdict) {
  bl_walk_for_lengths(&verdict->walk, level_of_walk(verdict));
  return &verdict->walk;
}

static Finding judge_by_walk(Verdict *verdict, const Decision *proposal, double gap) {
  TrialPoint *trial = verdict->trial;
  Walk *walk = &verdict->walk;
  const Iterate *iterate = trial->iterate;
  if (roundoff_in_constraints(iterate) >
      fmax(iterate->kkt.lagrangian_noise,
           MOST_ROUNDOFF * (iterate->kkt.scaled.gradient_size + fabs(iterate->point.f))))
    return fails(OPEN, "no step makes progress, but the multipliers are so large that round-off in "
                       "the constraints hides any fall of f");
  bl_note(trial->iterate, EVENT_CLAIM_CHECKED);
  const WalkOutcome outcome = bl_walk(walk, level_of_walk(verdict), proposal->slopes);
  Finding finding = holds(proposal, gap + outcome.gap);
  char name[NAME_SIZE];
  if (outcome.refutes) {
    bl_copy(trial->point.z, walk->probe.base);
    finding = refuted(verdict, "the steps make no progress, but f still falls along a line from "
                               "here, which the derivatives do not show");
  } else if (walk->releases) {
    bl_copy(trial->point.z, iterate->point.z);
    finding =
        refuted(verdict, "the steps make no progress, but the multipliers that fit the slopes "
                         "here would let go of a bound");
  } else if (outcome.is_open) {
    bl_name_largest_variable(trial->iterate->layout, walk->gains, name);
    finding = fails(OPEN,
                    "no step makes progress, but f has not been seen to rise along %s, so this "
                    "may be no solution",
                    name);
  }
  finding.has_walked = true;
  return finding;
}

/* opt_tol has units, and may leave the barrier more than a small f can spare. */
static bool narrows_barrier(const Verdict *verdict, const Decision *proposal) {
  Iterate *iterate = verdict->trial->iterate;
  if (isfinite(iterate->goals.product) || proposal->claim != CLAIM_OPTIMAL ||
      proposal->is_doubtful || iterate->number == 0 ||
      iterate->number >= iterate->settings->max_iter || !bl_under_barrier(iterate))
    return false;
  const double allowed = fmax(unnoticed_change(verdict) * CLAIM_ROOM,
                              TOLERATED_GAP * iterate->settings->opt_tol * fabs(iterate->point.f));
  if (complementarity_gap(iterate, 10 * iterate->barrier->mu) <= allowed) return false;
  iterate->goals.product = allowed / bl_count_bounds(iterate->layout);
  bl_tighten_goals(iterate, iterate->goals.product, false);
  return true;
}

/* Direct steps with factors shed such multipliers themselves, unless they have failed to. Those of
 * a large network are well above the usual size, and needed. Scales that noise has misled make any
 * size look usual, so errors near the gradient's own size call for a repeat too. */
static bool multipliers_say_nothing(const Verdict *verdict) {
  LocalModel *local = verdict->trial->local;
  const KktError *kkt = &local->iterate->kkt;
  const bool may_be_idle =
      !verdict->choice->is_direct || bl_is_iterative(local->kkt) ||
      kkt->lagrangian_noise >
          (verdict->choice->direct.noise.sheds ? IDLE_NOISE : AMPLIFICATION) * kkt->usual_noise;
  const bool hides_slopes =
      AMPLIFICATION * kkt->typical_dual_noise > bl_steepest_slope(local->iterate);
  return ((may_be_idle || hides_slopes) && bl_multipliers_fit_repeats(local)) ||
         (may_be_idle && bl_multipliers_fit_noise(local));
}

/* The errors of differences can hold mu up, where round-off in f would let it fall. */
static bool barrier_is_too_wide(const Verdict *verdict) {
  const Iterate *iterate = verdict->trial->iterate;
  const double f = iterate->point.f;
  const double allowed = CLAIM_ROOM * unnoticed_change(verdict);
  return iterate->model->differences && !bl_is_noisy(iterate->noise) && bl_under_barrier(iterate) &&
         bl_count_bounds(iterate->layout) * iterate->barrier->mu >
             margin_beyond(verdict, f, allowed);
}

static Finding judge_minimum(Verdict *verdict, const Decision *proposal) {
  const Iterate *iterate = verdict->trial->iterate;
  if (!bl_is_noisy(iterate->noise) && !bl_multipliers_are_bounded(verdict->trial->local))
    return fails(OPEN, "%s", bl_mark_degenerate(iterate));
  if ((proposal->may_be_saddle && leaves_saddle(verdict)) || narrows_barrier(verdict, proposal))
    return (Finding){.answer = LEFT};
  if (proposal->claim == CLAIM_FLOOR && barrier_is_too_wide(verdict))
    return fails(OPEN, "no step makes progress, but the barrier still costs more than round-off "
                       "explains; the functions may be noisy");
  if (proposal->claim == CLAIM_FLOOR && bl_accuracy_is_amplified(iterate, proposal->accuracy) &&
      bl_acts(verdict->trial->iterate, EVENT_AMPLIFIED))
    return fails(
        OPEN,
        "no more progress can be measured, but large multipliers amplify the noise, and the "
        "residuals are only known to within about %.2g; a larger `average` narrows that",
        proposal->accuracy);
  if (bl_is_noisy(iterate->noise) && multipliers_say_nothing(verdict) &&
      bl_acts(verdict->trial->iterate, EVENT_AMPLIFIED))
    return fails(OPEN, "no more progress can be measured, but the constraints are dependent within "
                       "the noise of their Jacobian, so the multipliers say nothing");
  const double gap = proposal->gap + complementarity_gap(iterate, 10 * iterate->barrier->mu) +
                     2 * iterate->kkt.lagrangian_noise + iterate->roundoff.f;
  const Finding finding =
      needs_walk(verdict, proposal) ? judge_by_walk(verdict, proposal, gap) : holds(proposal, gap);
  if (finding.answer != HOLDS) return finding;
  if (finding.gap > fabs(verdict->first_objective - iterate->point.f) && verdict->iterates > 0 &&
      bl_has_diverged(iterate, verdict->first_x))
    return fails(OPEN, "x has grown so large that the errors there hide whether f still falls; the "
                       "problem may be unbounded");
  const double margin = margin_beyond(verdict, iterate->point.f, finding.gap);
  return bl_is_beaten(verdict->trial, standing_of(iterate, margin)) ? beaten(verdict) : finding;
}

static Finding judge_infeasibility(Verdict *verdict, const Decision *proposal) {
  const Iterate *iterate = verdict->trial->iterate;
  ModelEvidence standing = standing_of(iterate, -INFINITY);
  /* A point that misses by about as much says nothing, however low its f. */
  if (!standing.is_noisy) standing.violation /= 2;
  if (bl_is_beaten(verdict->trial, standing)) return beaten(verdict);
  /* Noise in one constraint can drive restoration off another that the run has met. */
  if (verdict->stop->was_feasible)
    return fails(OPEN, "an earlier point met the constraints, but no step leads back to one");
  const Objection objection = bl_test_infeasibility(&verdict->infeasibility);
  if (!objection.cause && iterate->kkt.primal_noise > 0 &&
      iterate->point.residual_norm <= VIOLATION_NOISE_ROOM * bl_residual_noise(iterate))
    return fails(OPEN, "no step makes progress, but the noise of the other constraints hides "
                       "whether the violation can fall");
  if (!objection.cause) return holds(proposal, NAN);
  if (!objection.is_refuted) return fails(OPEN, "%s", objection.cause);
  return refuted(verdict, objection.cause);
}

Finding bl_judge(Verdict *verdict, const Decision *proposal) {
  const Iterate *iterate = verdict->trial->iterate;
  assert(proposal->verb == PROPOSE && iterate->known == HAS_DERIVATIVES);
  assert(isfinite(iterate->point.f) && isfinite(iterate->point.residual_norm));
  assert(proposal->claim != CLAIM_INFEASIBLE || iterate->aim == AIM_VIOLATION);
  if (proposal->claim == CLAIM_INFEASIBLE) return judge_infeasibility(verdict, proposal);
  if (proposal->claim == CLAIM_UNBOUNDED) return holds(proposal, NAN);
  /* The paper's algorithm has its own test, and a root needs no other. */
  if (iterate->settings->preset == PRESET_PAPER || !iterate->layout->problem->objective)
    return holds(proposal, 0);
  return judge_minimum(verdict, proposal);
}

Finding bl_judge_models(Verdict *verdict, const Decision *proposal, ModelEvidence evidence) {
  assert(proposal->verb == PROPOSE && proposal->claim != CLAIM_INFEASIBLE);
  if (proposal->claim == CLAIM_UNBOUNDED && verdict->iterates > 0 && !verdict->stop->was_feasible)
    return fails(OPEN, "f falls without limit, but no point has met the constraints");
  if (proposal->claim == CLAIM_UNBOUNDED) return holds(proposal, NAN);
  const double gap = evidence.gap;
  if (!isfinite(gap) && evidence.is_noisy)
    return fails(OPEN, "no step makes progress, but the evaluations do not rule out a better "
                       "point nearby");
  if (evidence.needs_derivatives && !evidence.is_noisy &&
      verdict->trial->iterate->layout->problem->objective)
    return fails(OPEN, "the models cannot tell this point from a saddle or a degenerate one");
  evidence.gap = margin_beyond(verdict, evidence.objective, isfinite(gap) ? gap : 0);
  return bl_is_beaten(verdict->trial, evidence) ? beaten(verdict) : holds(proposal, gap);
}
