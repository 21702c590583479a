/* The special actions of a solve, each with the name that the log and the history give it.
 * docs/events.md says what each means. A SAFEGUARD is optional, and an ablation can switch it off.
 */
#ifndef BALLAST_BASE_EVENTS_H
#define BALLAST_BASE_EVENTS_H

#include <stdbool.h>
#include <stdint.h>

#define BL_EVENTS(EVENT, SAFEGUARD)                                                                \
  SAFEGUARD(START_MOVED, "start_moved")                                                            \
  SAFEGUARD(IDLE_ROWS, "idle_rows")                                                                \
  SAFEGUARD(PRESOLVED, "presolved")                                                                \
  SAFEGUARD(VARIABLES_SCALED, "variables_scaled")                                                  \
  SAFEGUARD(SCALES_MEASURED, "scales_measured")                                                    \
  SAFEGUARD(EQUILIBRATED, "equilibrated")                                                          \
  SAFEGUARD(RESCALED, "rescaled")                                                                  \
  SAFEGUARD(RESTART, "restart")                                                                    \
  SAFEGUARD(REGULARIZED, "regularized")                                                            \
  SAFEGUARD(CURVATURE_FOLLOWED, "curvature_followed")                                              \
  EVENT(RESTORATION, "restoration")                                                                \
  EVENT(RESTORED, "restored")                                                                      \
  EVENT(CONSTRAINTS_UNSCALED, "constraints_unscaled")                                              \
  SAFEGUARD(COLUMN_SCALING, "column_scaling")                                                      \
  SAFEGUARD(NEWTON_RESTORATION, "newton_restoration")                                              \
  EVENT(MU_MONOTONE, "mu_monotone")                                                                \
  SAFEGUARD(RADIUS_RESET, "radius_reset")                                                          \
  SAFEGUARD(RADIUS_QUARTERED, "radius_quartered")                                                  \
  SAFEGUARD(RADIUS_NARROWED, "radius_narrowed")                                                    \
  SAFEGUARD(VIOLATION_CAPPED, "violation_capped")                                                  \
  SAFEGUARD(MULTIPLIERS_DAMPED, "multipliers_damped")                                              \
  SAFEGUARD(DUALS_SUBSTITUTED, "duals_substituted")                                                \
  SAFEGUARD(NORMAL_STEP_SKIPPED, "normal_step_skipped")                                            \
  SAFEGUARD(STEP_PROJECTED, "step_projected")                                                      \
  SAFEGUARD(STABILIZED, "stabilized")                                                              \
  SAFEGUARD(GAUSS_NEWTON, "gauss_newton")                                                          \
  SAFEGUARD(MULTIPLIERS_UNFITTED, "multipliers_unfitted")                                          \
  SAFEGUARD(MU_FLOORED, "mu_floored")                                                              \
  SAFEGUARD(MU_HELD, "mu_held")                                                                    \
  SAFEGUARD(BARRIER_WIDENED, "barrier_widened")                                                    \
  SAFEGUARD(FIRST_POINT, "first_point")                                                            \
  SAFEGUARD(CORRECTOR, "corrector")                                                                \
  SAFEGUARD(INERTIA_CORRECTED, "inertia_corrected")                                                \
  SAFEGUARD(PRECISE_FACTORS, "precise_factors")                                                    \
  EVENT(BACKTRACKED, "backtracked")                                                                \
  EVENT(FALLBACK, "fallback")                                                                      \
  SAFEGUARD(PROJECTED, "projected")                                                                \
  SAFEGUARD(NEWTON, "newton")                                                                      \
  EVENT(BARRIER_OPENED, "barrier_opened")                                                          \
  SAFEGUARD(PROJECTION_TIGHTENED, "projection_tightened")                                          \
  SAFEGUARD(PENALTY_FLOORED, "penalty_floored")                                                    \
  SAFEGUARD(JACOBIAN_RECOVERED, "jacobian_recovered")                                              \
  SAFEGUARD(HESSIAN_RECOVERED, "hessian_recovered")                                                \
  SAFEGUARD(ADJOINTS_RECYCLED, "adjoints_recycled")                                                \
  EVENT(PATTERN_EXTENDED, "pattern_extended")                                                      \
  EVENT(PRODUCTS_KEPT, "products_kept")                                                            \
  SAFEGUARD(KRYLOV_NEWTON, "krylov_newton")                                                        \
  EVENT(DIAGONAL_PRECONDITIONER, "diagonal_preconditioner")                                        \
  EVENT(HESSIAN_FACTORED, "hessian_factored")                                                      \
  SAFEGUARD(ELEMENTS_MEASURED, "elements_measured")                                                \
  SAFEGUARD(ELEMENTS_MERGED, "elements_merged")                                                    \
  EVENT(NOISE_MEASURED, "noise_measured")                                                          \
  SAFEGUARD(LINE_WIDENED, "line_widened")                                                          \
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
  SAFEGUARD(TRIAL_AVERAGING, "trial_averaging")                                                    \
  SAFEGUARD(DRIFT_CORRECTED, "drift_corrected")                                                    \
  SAFEGUARD(STALE_VALUES, "stale_values")                                                          \
  SAFEGUARD(AMPLIFIED, "amplified")                                                                \
  EVENT(CONSTRAINTS_CORRECTED, "constraints_corrected")                                            \
  EVENT(TOLERANCE_TIGHTENED, "tolerance_tightened")                                                \
  SAFEGUARD(NEGATIVE_CURVATURE, "negative_curvature")                                              \
  EVENT(POLISHED, "polished")                                                                      \
  SAFEGUARD(FITTED, "fitted")                                                                      \
  SAFEGUARD(VARIABLE_SHORTENED, "variable_shortened")                                              \
  SAFEGUARD(VARIABLE_LENGTHENED, "variable_lengthened")                                            \
  SAFEGUARD(SPARSITY_GUESSED, "sparsity_guessed")                                                  \
  EVENT(SPARSITY_REFUTED, "sparsity_refuted")                                                      \
  EVENT(SWEPT, "swept")                                                                            \
  SAFEGUARD(LENGTHS_ADAPTED, "lengths_adapted")                                                    \
  SAFEGUARD(STRAYS, "strays")                                                                      \
  SAFEGUARD(SLACK_KEPT, "slack_kept")                                                              \
  SAFEGUARD(EARLY_NOISE_TEST, "early_noise_test")                                                  \
  SAFEGUARD(NOISE_FORGOTTEN, "noise_forgotten")                                                    \
  SAFEGUARD(NOISE_BISECTED, "noise_bisected")                                                      \
  SAFEGUARD(DEPENDENCE_PROBED, "dependence_probed")                                                \
  SAFEGUARD(VARIABLES_CHECKED, "variables_checked")                                                \
  SAFEGUARD(DIRECTIONS_SAMPLED, "directions_sampled")                                              \
  SAFEGUARD(CLAIM_CHECKED, "claim_checked")                                                        \
  EVENT(CLAIM_REFUTED, "claim_refuted")                                                            \
  EVENT(DIFFERENCES, "differences")                                                                \
  SAFEGUARD(WALL, "wall")                                                                          \
  SAFEGUARD(JUMP, "jump")                                                                          \
  EVENT(EARLIER_POINT, "earlier_point")

#define BL_EVENT_CONSTANT(constant, name) EVENT_##constant,
typedef enum { BL_EVENTS(BL_EVENT_CONSTANT, BL_EVENT_CONSTANT) EVENT_COUNT } Event;

/* A bit for each Event. */
enum { EVENT_WORDS = (EVENT_COUNT + 63) / 64 };
typedef struct {
  uint64_t words[EVENT_WORDS];
} Events;

static inline void bl_add_event(Events *events, Event event) {
  events->words[event / 64] |= (uint64_t)1 << event % 64;
}
static inline bool bl_has_event(Events events, Event event) {
  return events.words[event / 64] >> event % 64 & 1;
}
bool bl_has_any_event(Events events);
Events bl_events_union(Events events, Events others);
Events bl_events_except(Events events, Events others);

const char *bl_event_name(Event event);
bool bl_is_safeguard(Event event);

enum { EVENT_NAMES_SIZE = 32 * EVENT_COUNT };
/* The names, with spaces between them. Returns `out`. */
const char *bl_event_names(Events events, char out[EVENT_NAMES_SIZE]);

/* Nothing in the library writes this. The programs that bench/ablate builds do, as they load. */
extern Events bl_disabled_safeguards;

#endif
