/* Ballast: large, sparse, constrained optimization that tolerates noise.
 *
 *     minimize f(x)   subject to   cl <= c(x) <= cu,   l <= x <= u
 *
 * x has n entries and c has m. Without bounds, x is free and c(x) = 0. Indices start at 0. Setters
 * copy their arrays. One solver belongs to one thread at a time; solvers share nothing.
 *
 * Signs: the Lagrangian is f + y'c + z'x, so a multiplier is positive at an upper bound and
 * negative at a lower one.
 */
#ifndef BALLAST_BALLAST_H
#define BALLAST_BALLAST_H

#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

#if defined(__GNUC__)
#define BALLAST_API __attribute__((visibility("default")))
#define BALLAST_CHECKED BALLAST_API __attribute__((warn_unused_result))
#else
#define BALLAST_API
#define BALLAST_CHECKED
#endif

typedef struct ballast_solver ballast_solver;

/* Whether a call was carried out. After an error, ballast_message names the cause. A setter that
 * fails changes nothing. Later releases may add values. */
typedef enum {
  BALLAST_OK = 0,
  BALLAST_ERROR_ARGUMENT = 1,
  BALLAST_ERROR_OPTION = 2,
  BALLAST_ERROR_ORDER = 3,
  BALLAST_ERROR_MEMORY = 4,
  BALLAST_ERROR_FILE = 5,
  BALLAST_ERROR_SENSITIVITY = 6 /* the solution has no derivatives, or they cannot be found */
} ballast_error;

/* How a solve ended, true of the problem as it was given. Later releases may add values. */
typedef enum {
  BALLAST_UNSOLVED = 0,          /* no solve has ended yet */
  BALLAST_OPTIMAL = 1,           /* feas_tol and opt_tol are met */
  BALLAST_NOISE_FLOOR = 2,       /* a solution, to within noise, round-off or gap_tol */
  BALLAST_INFEASIBLE = 3,        /* a local minimum of the violation's 2-norm, above feas_tol */
  BALLAST_UNBOUNDED = 4,         /* f falls without limit on the feasible set */
  BALLAST_ITERATION_LIMIT = 5,   /* max_iter or max_evaluations */
  BALLAST_TIME_LIMIT = 6,        /* max_time */
  BALLAST_MEMORY_LIMIT = 7,      /* max_memory, or an allocation failed */
  BALLAST_STOPPED = 8,           /* a callback or the monitor asked to stop */
  BALLAST_EVALUATION_FAILED = 9, /* no usable values at the start, or no way round a failure */
  BALLAST_STALLED = 10,          /* no progress, at a point that is not known to be a solution */
  BALLAST_WRONG_DERIVATIVES = 11 /* check_derivatives found a wrong entry */
} ballast_status;

/* Callbacks return 0 on success. BALLAST_STOP ends the solve. Any other value refuses the point, as
 * a NaN or an infinity in the output does, and the solver tries a shorter step. */
enum { BALLAST_REFUSE = 1, BALLAST_STOP = -1000 };

/* Writes f(x), the gradient, c(x) or the Jacobian's entries to `out`. */
typedef int (*ballast_function)(const double *x, double *out, void *data);
/* Applies a linear operator, taken at x, to v. */
typedef int (*ballast_product)(const double *x, const double *v, double *out, void *data);
/* Announces that the products to come are at this x. */
typedef int (*ballast_jacobian_setup)(const double *x, void *data);
/* These three concern the Hessian of weight * f + y'c. */
typedef int (*ballast_hessian_values)(const double *x, double weight, const double *y, double *out,
                                      void *data);
typedef int (*ballast_hessian_setup)(const double *x, double weight, const double *y, void *data);
typedef int (*ballast_hessian_product)(const double *x, double weight, const double *y,
                                       const double *v, double *out, void *data);
/* Announces the matrix A diag(weights) A' + diag(shifts), where A is the Jacobian at x. There are n
 * weights and m shifts, none negative. */
typedef int (*ballast_projection_setup)(const double *x, const double *weights,
                                        const double *shifts, void *data);
/* Solves S out = b, or S' out = b with `transpose`, where S is the state equations' Jacobian by the
 * states at x. `out` comes zeroed. A residual of `tolerance` times |b| is enough; a rougher solve
 * is called again. */
typedef int (*ballast_state_solver)(const double *x, const double *b, int transpose,
                                    double tolerance, double *out, void *data);

/* Evaluates `count` points of n entries each, in any order or all at once. For each it writes a row
 * of 1 + m values: f, and then c. A NaN marks a point that failed. Once the figure "seconds_left"
 * is 0, it may leave rows unwritten. */
typedef int (*ballast_batch)(int64_t count, const double *points, double *values, void *data);
/* Runs at the start and after each iteration. It may call the getters. Nonzero stops the solve. */
typedef int (*ballast_monitor)(const ballast_solver *solver, void *data);
/* Receives one line of the log, without its newline. */
typedef void (*ballast_logger)(const char *line, void *data);

/* ---- The solver ---- */

BALLAST_API const char *ballast_version(void);
/* NULL when memory is short. */
BALLAST_API ballast_solver *ballast_create(void);
BALLAST_API void ballast_free(ballast_solver *solver);

/* ---- The problem ---- */

/* Comes first, and once. `data` is passed to every callback of the problem. */
BALLAST_CHECKED ballast_error ballast_set_problem(ballast_solver *solver, int64_t n, int64_t m,
                                                  void *data);
/* Without a gradient, fitted models or finite differences stand in. Without this call, f is 0. */
BALLAST_CHECKED ballast_error ballast_set_objective(ballast_solver *solver, ballast_function value,
                                                    ballast_function gradient);
BALLAST_CHECKED ballast_error ballast_set_constraints(ballast_solver *solver,
                                                      ballast_function values);
/* Either array may be NULL, and any entry may be -INFINITY or INFINITY, for no bound. A size of
 * 1e19 (the option `infinity`) or more counts as infinite. Equal bounds fix a variable, or make an
 * equality. */
BALLAST_CHECKED ballast_error ballast_set_variable_bounds(ballast_solver *solver,
                                                          const double *lower, const double *upper);
BALLAST_CHECKED ballast_error ballast_set_constraint_bounds(ballast_solver *solver,
                                                            const double *lower,
                                                            const double *upper);
/* y is NULL except for a warm start. Without this call, x starts at 0. */
BALLAST_CHECKED ballast_error ballast_set_start(ballast_solver *solver, const double *x,
                                                const double *y);

/* The bounds' multipliers for a warm start, as ballast_get_z gives them. Call it after
 * ballast_set_start, which removes them, as NULL does. Without them they follow from y. */
BALLAST_CHECKED ballast_error ballast_set_bound_multipliers(ballast_solver *solver,
                                                            const double *z);
/* Optional. These constraints are linear, so that each one on a single variable can become a bound.
 * Its multiplier is still returned in y. */
BALLAST_CHECKED ballast_error ballast_set_linear_constraints(ballast_solver *solver, int64_t count,
                                                             const int64_t *constraints);

/* Optional, for messages and the journal. Either array may be NULL. */
BALLAST_CHECKED ballast_error ballast_set_names(ballast_solver *solver,
                                                const char *const *variables,
                                                const char *const *constraints);

/* The size of a change that matters in f, in each variable and in each constraint. These win over
 * the solver's own. Either array may be NULL, and any value 0, to leave the choice to the solver.
 */
BALLAST_CHECKED ballast_error ballast_set_scales(ballast_solver *solver, double objective,
                                                 const double *variables,
                                                 const double *constraints);

/* An inner product u'M v for the variables, such as a mass matrix gives, so that the run does not
 * depend on the mesh. `multiply` applies M, and `solve` its inverse, the Riesz map. Either is
 * enough, and two NULLs remove it. M does not depend on x, and the gradient stays the plain
 * derivative. */
BALLAST_CHECKED ballast_error ballast_set_inner_product(ballast_solver *solver,
                                                        ballast_product multiply,
                                                        ballast_product solve);

/* ---- Derivatives: a call for the Jacobian or for the Hessian replaces the one before ---- */

/* Entries come in any order, and repeated ones add up. With NULL `values`, finite differences fill
 * the pattern. With no Jacobian call at all, they fill a dense one. */
BALLAST_CHECKED ballast_error ballast_set_jacobian_triplets(ballast_solver *solver, int64_t count,
                                                            const int64_t *rows,
                                                            const int64_t *columns,
                                                            ballast_function values);
BALLAST_CHECKED ballast_error ballast_set_jacobian_csr(ballast_solver *solver,
                                                       const int64_t *row_starts,
                                                       const int64_t *columns,
                                                       ballast_function values);
/* A v and A' w, with no entries. `setup` may be NULL. */
BALLAST_CHECKED ballast_error ballast_set_jacobian_products(ballast_solver *solver,
                                                            ballast_jacobian_setup setup,
                                                            ballast_product multiply,
                                                            ballast_product multiply_transpose);
/* One triangle: an entry off the diagonal stands for its mirror image too. Repeated ones add up. */
BALLAST_CHECKED ballast_error ballast_set_hessian_triplets(ballast_solver *solver, int64_t count,
                                                           const int64_t *rows,
                                                           const int64_t *columns,
                                                           ballast_hessian_values values);
/* `setup` may be NULL. */
BALLAST_CHECKED ballast_error ballast_set_hessian_product(ballast_solver *solver,
                                                          ballast_hessian_setup setup,
                                                          ballast_hessian_product multiply);

/* Optional beside products: the Hessian's n diagonal entries, or rough ones. Without them they are
 * estimated where bounds need them. NULL removes it. */
BALLAST_CHECKED ballast_error ballast_set_hessian_diagonal(ballast_solver *solver,
                                                           ballast_hessian_values diagonal);

/* Optional. The first `count` constraints are equalities, such as a discretized PDE, that determine
 * these variables. Steps then come from solves with that block of the Jacobian, in place of
 * projections. NULL `solve` removes it. */
BALLAST_CHECKED ballast_error ballast_set_state_solver(ballast_solver *solver, int64_t count,
                                                       const int64_t *states,
                                                       ballast_state_solver solve);

/* Optional. The points for a fitted model, a finite difference or an estimate of noise then come
 * together, so that they can run in parallel. Single points still go to the other callbacks, and
 * the results are the same. NULL removes it. */
BALLAST_CHECKED ballast_error ballast_set_batch(ballast_solver *solver, ballast_batch batch);

/* Says that this point has run and its row is written, so that the journal keeps it at once and not
 * only after the whole batch. Call it from the thread that the callback was called on. */
BALLAST_API void ballast_finish_point(ballast_solver *solver, int64_t index);

/* Optional. Simulations that you have already, for the fitted models: `count` points of n entries
 * each, and for each a row of 1 + m values, f and then c. A NaN marks a point that failed. A solve
 * runs a few again, and uses none if the functions have changed. A count of 0 removes them. */
BALLAST_CHECKED ballast_error ballast_set_earlier_simulations(ballast_solver *solver, int64_t count,
                                                              const double *points,
                                                              const double *values);

/* ---- Noise ---- */

typedef enum { BALLAST_VALUES = 0, BALLAST_DERIVATIVES = 1 } ballast_noise_kind;
#define BALLAST_NOISE_AUTO (-1.0)

/* A level for each output, in place of the options for that kind. The arrays have 1 + m entries: f,
 * and then each constraint. The error of a value, or of each entry of its derivative, is at most
 * absolute + relative * its size. Either array may be NULL for zeros, and an absolute level of
 * BALLAST_NOISE_AUTO is estimated. */
BALLAST_CHECKED ballast_error ballast_set_noise(ballast_solver *solver, ballast_noise_kind kind,
                                                const double *absolute, const double *relative);

/* Leaves that kind to the options again. */
BALLAST_CHECKED ballast_error ballast_clear_noise(ballast_solver *solver, ballast_noise_kind kind);

/* ---- Preconditioners: symmetric and positive definite; NULL `apply` removes one ---- */

/* For projection=krylov. `apply` solves, exactly or roughly, with the matrix that `setup` (which
 * may be NULL) announced last. */
BALLAST_CHECKED ballast_error ballast_set_projection_preconditioner(ballast_solver *solver,
                                                                    ballast_projection_setup setup,
                                                                    ballast_product apply);
/* For projected CG. `apply` roughly solves with the Lagrangian's Hessian. */
BALLAST_CHECKED ballast_error ballast_set_hessian_preconditioner(ballast_solver *solver,
                                                                 ballast_product apply);

/* ---- Options and output ---- */

BALLAST_CHECKED ballast_error ballast_set_option(ballast_solver *solver, const char *name,
                                                 const char *value);
BALLAST_CHECKED ballast_error ballast_set_number(ballast_solver *solver, const char *name,
                                                 double value);
/* Several at once, written as in an options file: "noise=1e-3 max_iter=200". */
BALLAST_CHECKED ballast_error ballast_set_options(ballast_solver *solver, const char *text);
BALLAST_CHECKED ballast_error ballast_set_monitor(ballast_solver *solver, ballast_monitor monitor,
                                                  void *data);
/* Takes the log that print_level asks for, which otherwise goes to standard output. */
BALLAST_CHECKED ballast_error ballast_set_logger(ballast_solver *solver, ballast_logger logger,
                                                 void *data);

/* ---- Solving ---- */

/* BALLAST_OK means that the solve ran: ballast_get_status says how it ended. */
BALLAST_CHECKED ballast_error ballast_solve(ballast_solver *solver);
/* Measures the noise near the start point. ballast_get_number then gives noise_f, noise_c, noise_g
 * and noise_jac. */
BALLAST_CHECKED ballast_error ballast_estimate_noise(ballast_solver *solver);

/* ---- Results: the best point after a solve, the iterate in a monitor ---- */

BALLAST_API ballast_status ballast_get_status(const ballast_solver *solver);
BALLAST_API const char *ballast_status_name(ballast_status status);
/* The cause of the last error, or how the last solve ended, whichever came later. */
BALLAST_API const char *ballast_message(const ballast_solver *solver);
/* The solver owns these arrays, and the next solve overwrites them. NULL before the first solve. */
BALLAST_API const double *ballast_get_x(const ballast_solver *solver);
BALLAST_API const double *ballast_get_y(const ballast_solver *solver);
BALLAST_API const double *ballast_get_z(const ballast_solver *solver);

/* c, and the gradient of f, as the run had them at x. NaN where it did not keep them, as for a
 * linear constraint that became a bound. */
BALLAST_API const double *ballast_get_constraints(const ballast_solver *solver);
BALLAST_API const double *ballast_get_gradient(const ballast_solver *solver);
/* After BALLAST_INFEASIBLE: how many constraints are violated by more than feas_tol. It writes the
 * worst `capacity` of them, worst first, and how far each is above its upper bound (positive) or
 * below its lower one (negative). Either array may be NULL. 0 after any other ending. */
BALLAST_API int64_t ballast_get_violated(const ballast_solver *solver, int64_t capacity,
                                         int64_t *constraints, double *excesses);
/* The 1 + m absolute levels in use, also after ballast_estimate_noise. For derivatives, each is the
 * largest of its output's entries. */
BALLAST_API const double *ballast_get_noise(const ballast_solver *solver, ballast_noise_kind kind);
/* The error bars of a solution, beside the figure "gap"; NaN where they are not known. The n
 * leeways say how far each variable alone can move before the Lagrangian changes by its noise. The
 * m margins are each constraint's distance inside its nearer bound, to be compared with its noise
 * level. */
BALLAST_API const double *ballast_get_leeways(const ballast_solver *solver);
BALLAST_API const double *ballast_get_margins(const ballast_solver *solver);

/* A figure by name, such as "objective", "violation" or "iterations". NaN for an unknown name. */
BALLAST_API double ballast_get_number(const ballast_solver *solver, const char *name);

/* ---- Sensitivities: after a success, while the callbacks still give the same problem ---- */

/* Solves the linearized optimality conditions, with the Lagrangian's Hessian W and the Jacobian A:
 *
 *     W dx + A'dy + dz = gradient
 *     A dx = constraints   where a constraint is active, and dy = 0 elsewhere
 *       dx = bounds        where a bound is active, and dz = 0 elsewhere
 *
 * For the derivatives by a parameter p, `gradient` is -d/dp of the gradient of f + y'c,
 * `constraints` is d/dp of each constraint's active side less that of c, and `bounds` is d/dp of
 * each variable's active bound. df is f's gradient times dx. The system is symmetric, so the same
 * call gives adjoints. A NULL input stands for zeros, and a NULL output is left out. After an error
 * the outputs are NaN. The figure "sensitivity_error" estimates their relative error. */
BALLAST_CHECKED ballast_error ballast_sensitivity(ballast_solver *solver, const double *gradient,
                                                  const double *constraints, const double *bounds,
                                                  double *dx, double *dy, double *dz, double *df);
/* Writes the count * count entries of the inverse reduced Hessian for these variables. Where f is a
 * negative log-likelihood, that is their covariance. */
BALLAST_CHECKED ballast_error ballast_inverse_reduced_hessian(ballast_solver *solver, int64_t count,
                                                              const int64_t *variables,
                                                              double *out);

#ifdef __cplusplus
}
#endif

#endif
