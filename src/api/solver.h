/* What the public handle holds. Adapters call the public functions first, and may then set what
 * those cannot: the communicator, names, the Hessian's diagonal and how the objective is shown. */
#ifndef BALLAST_API_SOLVER_H
#define BALLAST_API_SOLVER_H

#include "api/options.h"
#include "driver/report.h"

struct ballast_solver {
  Problem problem;
  Options options;
  Report report;
  Ordering ordering;
  double needed_accuracy;                        /* while busy */
  double deadline;                               /* likewise, of the last batch */
  Journal *journal;                              /* likewise, if there is one */
  int64_t replayed, torn_records, stale_records; /* of the last solve's journal */
  int64_t shown_iterations; /* the last solve's last count in a monitor, or -1 */
  double *earlier;          /* a row of x, f and c for each earlier simulation */
  int64_t earlier_count;
  bool has_simulated_start; /* so f and c cost nothing there, if they are asked for first */
  bool follows_another;     /* solver of the same run, which has checked the journal */
  void *names;              /* the block of those that the user gave */
  int64_t *violated, violated_count; /* the constraints of an infeasible ending, worst first */

  double *sizes; /* of the variables at the last solution, and then their kept scales */
  struct Sensitivity *sensitivity; /* from the first call for one, until a setter or a solve */
  double sensitivity_error;
  bool has_changed; /* the functions or the bounds, since the last solve */

  /* The objective is shown as sign * f + offset, for a model that maximizes or has a constant. */
  double objective_sign, objective_offset;

  ballast_monitor monitor;
  void *monitor_data;
  ballast_logger logger;
  void *logger_data;

  FloatModes host_modes; /* put aside while busy */
  bool has_problem;
  bool busy; /* in a solve, so any call comes from a callback */
  char message[MESSAGE_SIZE];
};

/* Each public call that changes the solver starts with one of these. `call` is its name. The second
 * forgets the sensitivities' factors, which rest on the problem's arrays. */
ballast_error bl_check_idle(ballast_solver *solver, const char *call);
ballast_error bl_check_problem(ballast_solver *solver, const char *call);
void bl_forget_sensitivity(ballast_solver *solver);

ballast_error bl_null_argument(ballast_solver *solver, const char *call, const char *argument);
ballast_error bl_out_of_memory(ballast_solver *solver, const char *call);

/* Call after a solve. The list stays empty if memory is short. */
void bl_list_violations(ballast_solver *solver);

/* Zeroed memory for free(), which is not NULL for a count of 0. */
void *bl_allocate(int64_t count, size_t size);
void bl_free_triplets(Triplets *triplets);

#endif
