/* The special actions of a solve, each with the name that the log and the history give it.
 * docs/events.md says what each means. A SAFEGUARD is optional, and an ablation can switch it off.
 */
#ifndef BALLAST_BASE_EVENTS_H
#define BALLAST_BASE_EVENTS_H

#include <stdbool.h>
#include <stdint.h>

#define BL_EVENTS(EVENT, SAFEGUARD)                                                                \
  SAFEGUARD(START_MOVED, "start_moved")                                                            \
  SAFEGUARD(PRESOLVED, "presolved")                                                                \
  SAFEGUARD(VARIABLES_SCALED, "variables_scaled")                                                  \
  SAFEGUARD(RESCALED, "rescaled")                                                                  \
  SAFEGUARD(RESTART, "restart")                                                                    \
  EVENT(RESTORATION, "restoration")                                                                \
  EVENT(RESTORED, "restored")                                                                      \
  EVENT(CONSTRAINTS_UNSCALED, "constraints_unscaled")                                              \
  SAFEGUARD(COLUMN_SCALING, "column_scaling")                                                      \
  SAFEGUARD(NEWTON_RESTORATION, "newton_restoration")                                              \
  EVENT(MU_MONOTONE, "mu_monotone")                                                                \
  SAFEGUARD(RADIUS_RESET, "radius_reset")                                                          \
  SAFEGUARD(RADIUS_QUARTERED, "radius_quartered")                                                  \
  SAFEGUARD(RADIUS_NARROWED, "radius_narrowed")                                                    \
  SAFEGUARD(WATCHDOG, "watchdog")                                                                  \
  SAFEGUARD(VIOLATION_CAPPED, "violation_capped")                                                  \
  SAFEGUARD(MULTIPLIERS_DAMPED, "multipliers_damped")                                              \
  SAFEGUARD(DUALS_SUBSTITUTED, "duals_substituted")                                                \
  SAFEGUARD(NORMAL_STEP_SKIPPED, "normal_step_skipped")                                            \
  SAFEGUARD(STEP_PROJECTED, "step_projected")                                                      \
  SAFEGUARD(STEP_HALVED, "step_halved")                                                            \
  SAFEGUARD(STABILIZED, "stabilized")                                                              \
  SAFEGUARD(GAUSS_NEWTON, "gauss_newton")                                                          \
  SAFEGUARD(MULTIPLIERS_UNFITTED, "multipliers_unfitted")                                          \
  SAFEGUARD(MU_FLOORED, "mu_floored")                                                              \
  SAFEGUARD(CORRECTOR, "corrector")                                                                \
  SAFEGUARD(INERTIA_CORRECTED, "inertia_corrected")                                                \
  EVENT(BACKTRACKED, "backtracked")                                                                \
  EVENT(FALLBACK, "fallback")                                                                      \
  SAFEGUARD(PROJECTED, "projected")                                                                \
  EVENT(BARRIER_OPENED, "barrier_opened")                                                          \
  SAFEGUARD(PROJECTION_TIGHTENED, "projection_tightened")                                          \
  SAFEGUARD(PENALTY_FLOORED, "penalty_floored")                                                    \
  EVENT(DIAGONAL_PRECONDITIONER, "diagonal_preconditioner")                                        \
  EVENT(HESSIAN_FACTORED, "hessian_factored")                                                      \
  EVENT(NOISE_MEASURED, "noise_measured")                                                          \
  EVENT(NOISE_RAISED, "noise_raised")                                                              \
  EVENT(NOISE_LOWERED, "noise_lowered")                                                            \
  EVENT(ACCURACY_TIGHTENED, "accuracy_tightened")                                                  \
  SAFEGUARD(ROUNDOFF_RAISED, "roundoff_raised")                                                    \
  SAFEGUARD(SECOND_LOOK, "second_look")                                                            \
  SAFEGUARD(REPEAT, "repeat")                                                                      \
  EVENT(KINK, "kink")                                                                              \
  EVENT(CENTRAL_DIFFERENCES, "central_differences")                                                \
  EVENT(AVERAGING, "averaging")                                                                    \
  EVENT(AVERAGING_ABANDONED, "averaging_abandoned")                                                \
  EVENT(CONSTRAINTS_CORRECTED, "constraints_corrected")                                            \
  EVENT(TOLERANCE_TIGHTENED, "tolerance_tightened")                                                \
  SAFEGUARD(NEGATIVE_CURVATURE, "negative_curvature")                                              \
  EVENT(POLISHED, "polished")                                                                      \
  SAFEGUARD(FITTED, "fitted")                                                                      \
  SAFEGUARD(CLAIM_CHECKED, "claim_checked")                                                        \
  EVENT(CLAIM_REFUTED, "claim_refuted")                                                            \
  EVENT(DIFFERENCES, "differences")                                                                \
  EVENT(OUTLIER, "outlier")                                                                        \
  EVENT(JUMP, "jump")                                                                              \
  EVENT(EARLIER_POINT, "earlier_point")

#define BL_EVENT_CONSTANT(constant, name) EVENT_##constant,
typedef enum { BL_EVENTS(BL_EVENT_CONSTANT, BL_EVENT_CONSTANT) EVENT_COUNT } Event;

/* A bit for each Event. */
typedef uint64_t Events;
_Static_assert(EVENT_COUNT <= 64, "each event has a bit");
static inline Events bl_event_bit(Event event) { return (Events)1 << event; }

const char *bl_event_name(Event event);
bool bl_is_safeguard(Event event);

enum { EVENT_NAMES_SIZE = 32 * EVENT_COUNT };
/* The names, with spaces between them. Returns `out`. */
const char *bl_event_names(Events events, char out[EVENT_NAMES_SIZE]);

/* Nothing in the library writes this. The programs that bench/ablate builds do, as they load. */
extern Events bl_disabled_safeguards;

#endif
