/* The state of one solve, and the parts of the loop that work on it. solve.c has the loop. */
#ifndef BALLAST_SQP_RUN_H
#define BALLAST_SQP_RUN_H

#include "model/hessian.h"
#include "noise/mean.h"
#include "sqp/barrier.h"
#include "sqp/rules.h"
#include "sqp/solve.h"
#include "step/lanczos.h"
#include "step/normal.h"

/* How near the iterate is to a solution, in the user's units. */
typedef struct {
  double violation;
  double stationarity, gradient_size; /* opt_tol applies to their quotient */
  double row_gap; /* the part of `stationarity` that is y times a constraint's distance */
  double primal_noise, dual_noise; /* bounds on the noise in an entry of the two vectors below */
  Vec primal, dual;                /* residuals of the barrier problem */
  double centrality;               /* the largest gap between mu and a dual times its distance */
  Vec lagrangian;                  /* g + A'y */
} Measures;

/* In the scaled variables. */
typedef struct {
  Vec p, image;
  double objective_change, vpred; /* of the model; pred = penalty vpred - objective_change */
  double length;
  double share; /* of the Newton step that the bounds or the averaging left */
  bool on_boundary;
} Step;

/* What the recent iterations achieved. */
typedef struct {
  int idle;     /* iterations since any measurable progress */
  int quiet;    /* new iterates in a row that were within the noise, and no progress */
  int creeping; /* iterations since the violation last fell by a tenth */
  int held;     /* steps that the radius has cut short */
  double objective, residual_norm; /* where the merit function last fell measurably */
  double creep_norm, least_error, widest_radius;
} Progress;

/* Rejections in a row. If the model's error does not shrink with the step, it is noise. */
typedef struct {
  int count;
  double radius, length, error; /* at the first */
  bool noise_like;
  double last_error;
} Rejections;

typedef struct {
  int64_t spent, samples;
  bool trusted;                            /* the floor was evident before averaging began */
  bool stale;                              /* the constraints no longer respond to its steps */
  double objective, residual_norm, radius; /* at its start */
  Vec z, y;                                /* at its start */
  RunningMean primal, dual;
} Averaging;

typedef struct {
  bool plain_newton;
  int tried, steps_left;
  Vec start, home;              /* over x: where it sets out from, and where the run was before */
  double residual_norm, radius; /* at home */
} Excursion;

/* An earlier iterate, kept in case the run ends at a worse one. */
typedef struct {
  bool exists, copied; /* until it is copied, it is the point in the report */
  double objective, violation, stationarity, objective_noise;
  Vec x, y, z;
} Incumbent;

typedef struct {
  const Problem *problem;
  const Settings *settings;
  Report *report;
  Observer observer;
  double started;
  Arena arena;
  Control control;

  Model model;
  Layout *layout;
  Hessian hessian;
  Projector *projector;
  Barrier barrier;
  NormalStep normal;
  TangentialStep tangential;
  Lanczos lanczos;

  Phase phase;
  bool as_printed; /* preset=paper */
  Point current, trial, corrected;
  Vec y, user_y; /* for the scaled rows, and for the user's */
  Vec reduced;   /* metric * (g + A'y + the duals' term) */
  Vec slope;     /* the same with the barrier's gradient for the duals */
  Measures measures;
  bool evaluated;  /* `current` has values and derivatives */
  bool linearized; /* and the projector, multipliers and measures are those of `current` */
  bool modelled;   /* and so are the Hessian and the Newton step */

  double radius, penalty;
  double fallback_radius; /* positive until a full step has failed or met the first radius */
  double roundoff_f,
      roundoff_c; /* bounds on the round-off in f, and on its 2-norm in the residual */
  double projection_tolerance, projection_ceiling; /* the second is 0 until a step has leaked */
  double learned_roundoff;                         /* in the merit function, from rejected steps */
  double first_objective, largest_residual;
  Step step, rival;
  Box box, normal_box;
  Vec hessian_diagonal; /* shapes the metric when `preconditioned` */
  bool preconditioned;
  bool equilibrated; /* the feasibility phase scales by the Jacobian's columns */
  bool second_order; /* and its model has the constraints' curvature */
  Vec column_sizes;
  double feasibility_goal;
  double settled_accuracy; /* positive once the run has ended where noise hides all progress */
  int caution;             /* steps to go until the last rejection is forgotten */
  int escapes, estimates, mu_rises;

  Progress progress;
  Rejections rejections;
  Averaging averaging;
  Excursion excursion;
  Incumbent incumbent;
  Vec z_work[4], row_work[2];
} Run;

static inline Vec bl_current_x(const Run *run) { return bl_x_of(run->layout, run->current.z); }
static inline bool bl_under_barrier(const Run *run) {
  return run->layout->bounded && run->phase != PHASE_FEASIBILITY;
}
/* The merit function without its penalty term. */
static inline double bl_barrier_objective(const Run *run, const Point *point) {
  if (run->phase == PHASE_FEASIBILITY) return 0;
  return point->f + run->barrier.mu * point->barrier;
}

/* start.c: the first point, and what each phase begins with. */
bool bl_start(Run *run);
void bl_enter_optimality(Run *run, double mu, double push);
void bl_choose_radius(Run *run);

/* metric.c: the scales of the rows and the variables. */
void bl_scale_rows(Run *run);
void bl_choose_metric(Run *run);
void bl_review_preconditioner(Run *run);

/* linearize.c: the projector, the multipliers and the Hessian at the iterate. */
void bl_linearize(Run *run);
void bl_build_model(Run *run);
/* metric W metric, plus the barrier's curvature. */
Operator bl_scaled_hessian(Run *run);
void bl_update_hessian(Run *run, bool true_curvature);

/* measures.c */
void bl_measure(Run *run);
bool bl_is_optimal(const Run *run);
/* These excuse what round-off explains. */
bool bl_is_feasible_to_roundoff(Run *run);
bool bl_is_optimal_to_roundoff(Run *run);
/* The violation's slope, where 1 is the most at which a point may be called infeasible. */
double bl_violation_slope(Run *run);

/* plan.c: the step, and the penalty that goes with it. */
void bl_plan_step(Run *run);
/* Fills `box` for the feasibility phase. */
void bl_feasibility_limits(Run *run);
/* Fills the step's figures from p. H p may be NO_VEC if it is not known yet. */
void bl_predict(Run *run, Step *step, Vec hp);

/* trial.c: tries the step, and moves or not. */
double bl_allowance(const Run *run);
/* Fills the slacks, the residual and the barrier of a point that has its f and c. */
void bl_complete_point(Run *run, Point *point);
/* Evaluates the planned step into `trial`, with corrections. -infinity if it was refused. */
double bl_actual_reduction(Run *run);
/* Makes `trial` the iterate, unless its derivatives fail. */
bool bl_accept_trial(Run *run);
/* The same for a point that the run has seen before: over z, or over x in the feasibility phase. */
bool bl_jump_to(Run *run, Vec point);
void bl_take_step(Run *run);

/* saddle.c: true if it moved to a better point along negative curvature. */
bool bl_leave_saddle(Run *run);

/* excursion.c: plain Newton steps on the constraints, on trial. */
bool bl_begin_excursion(Run *run);
void bl_take_excursion_step(Run *run);
void bl_review_excursion(Run *run);

/* progress.c */
void bl_reset_progress(Run *run);
void bl_track_progress(Run *run);
bool bl_is_stuck(const Run *run);

/* optimality.c, feasibility.c and averaging.c: each phase's review of the iterate, which may end
 * the solve or change the phase. */
void bl_review_optimality(Run *run);
void bl_end_stalled(Run *run);
void bl_enter_feasibility(Run *run);
void bl_review_feasibility(Run *run);
void bl_reach_floor(Run *run, bool evident);
void bl_review_averaging(Run *run);
void bl_take_averaging_step(Run *run);

/* levels.c: the noise levels. */
bool bl_is_noisy(const Run *run);
void bl_set_noise(Run *run);
/* Measures the levels that are `auto` again. True if they changed enough to matter. */
bool bl_estimate_noise_again(Run *run, bool may_fall);
/* A residual's size as noise is sized: by its typical entry, or by a third of its largest. */
double bl_typical_size(Vec residual, int64_t freedom);
/* The residuals over their noise, which is about 1 at the floor. */
double bl_error_over_noise(const Run *run, double cross_share);

/* report.c */
void bl_record_point(Run *run);
/* The same, and shows it to the observer. */
void bl_publish(Run *run);
void bl_publish_result(Run *run);

#endif
