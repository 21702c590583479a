/* The ballast command: an AMPL solver. */
#include "ampl/arguments.h"
#include "ampl/crossed_bounds.h"
#include "ampl/ipopt_log.h"
#include "ampl/k_aug.h"
#include "ampl/outputs.h"
#include "ampl/sipopt.h"
#include "ampl/solution.h"
#include "ampl/warning.h"
#include "api/option_ipopt.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static volatile sig_atomic_t interrupted;

static void note_interrupt(int signal_number) {
  (void)signal_number;
  interrupted = 1;
}

static int watch_iteration(const ballast_solver *solver, void *ipopt_log) {
  if (ipopt_log) bl_log_ipopt_row(ipopt_log, solver);
  return interrupted;
}

/* A first Ctrl-C ends the solve with its best point written, and a second ends the process. A
 * closed pipe or a limit on file size must not cost the result either. */
static void catch_signals(void) {
  struct sigaction stop = {.sa_handler = note_interrupt, .sa_flags = SA_RESETHAND | SA_RESTART};
  struct sigaction ignore = {.sa_handler = SIG_IGN};
  sigaction(SIGINT, &stop, NULL);
  sigaction(SIGTERM, &stop, NULL);
  stop.sa_flags = SA_RESTART; /* the system repeats these two unasked */
  sigaction(SIGXCPU, &stop, NULL);
  struct sigaction inherited; /* nohup has it ignored */
  if (sigaction(SIGHUP, NULL, &inherited) == 0 && inherited.sa_handler != SIG_IGN)
    sigaction(SIGHUP, &stop, NULL);
  sigaction(SIGPIPE, &ignore, NULL);
  sigaction(SIGXFSZ, &ignore, NULL);
}

static int complain(const char *message) {
  bl_warn("%s", message);
  return EXIT_FAILURE;
}

static int finish_printing(void) {
  if (fflush(stdout) == 0 && !ferror(stdout)) return EXIT_SUCCESS;
  bl_warn("cannot write to standard output: %s", strerror(errno));
  return EXIT_FAILURE;
}

/* Clients take a nonzero exit for a crash, so any result that was delivered exits with 0. A log
 * that is lost does not count against that. */
static int deliver(const Model *model, const Result *result, SolutionFile target,
                   const Options *options) {
  char message[MESSAGE_SIZE];
  const int64_t wanted = options->wantsol;
  const bool lost =
      wanted & WANT_FILE &&
      bl_write_solution(model, result, target, (int)options->noise_floor_code, message);
  if (!lost && !(wanted & (WANT_VARIABLES | WANT_DUALS))) return EXIT_SUCCESS;
  clearerr(stdout);
  if (lost || wanted & WANT_VARIABLES) bl_print_variables(model, result);
  if (lost || wanted & WANT_DUALS) bl_print_duals(model, result);
  const int printing = finish_printing();
  if (!lost) return printing;
  bl_warn("%s%s", message,
          printing == EXIT_SUCCESS ? "; the solution is on standard output instead" : "");
  return EXIT_FAILURE;
}

/* Whatever print_level is, and then not again in the log. */
static void warn_of_idle_options(Options *options) {
  char line[MESSAGE_SIZE];
  for (int cursor = 0; bl_next_ipopt_note(options, &cursor, line);) bl_warn("%s", line);
  memset(options->ipopt.had_no_effect, 0, sizeof options->ipopt.had_no_effect);
  options->ipopt.repeated = NULL;
}

/* Ipopt's derivative_test reports what it finds, and the solve goes on. */
static ballast_error solve_past_test(ballast_solver *solver) {
  const ballast_error error = ballast_solve(solver);
  if (error || ballast_get_status(solver) != BALLAST_WRONG_DERIVATIVES ||
      !solver->options.ipopt.only_reports_derivatives)
    return error;
  bl_warn("derivative_test: %s; solving all the same", solver->report.message);
  solver->options.settings.check_derivatives = false;
  return ballast_solve(solver);
}

/* The solver has just refused the bounds, and its message names them. */
static Result report_crossed_bounds(Model *model, const ballast_solver *solver) {
  const Result result = bl_result_of_crossed_bounds(model, ballast_message(solver));
  char line[2 * MESSAGE_SIZE];
  bl_format(line, sizeof line, "Result: %s: %s", ballast_status_name(result.status), result.reason);
  if (solver->logger)
    solver->logger(line, solver->logger_data);
  else if (solver->options.print_level >= PRINT_SUMMARY)
    puts(line);
  return result;
}

/* The result has no x if there is none, and standard error then has the cause. */
static Result find_result(Model *model, ballast_solver *solver, bool crossed) {
  const Result none = {0};
  if (crossed) {
    const Result result = report_crossed_bounds(model, solver);
    if (!result.x) complain(result.reason);
    return result;
  }
  if (solve_past_test(solver)) complain(ballast_message(solver));
  /* A history that could not be written leaves a result all the same. */
  return ballast_get_status(solver) == BALLAST_UNSOLVED ? none : bl_result_of_solve(solver);
}

/* What a role does after the solve. */
typedef struct {
  Sipopt sipopt;
  Numbered parameters; /* of k_aug and dot_sens */
} Plan;

static ballast_error plan_sensitivities(Plan *plan, Model *model, const Request *request,
                                        char message[MESSAGE_SIZE]) {
  if (request->role == AS_K_AUG || request->role == AS_DOT_SENS)
    return bl_plan_k_aug(&plan->parameters, model, &request->ipopt, message);
  return bl_plan_sipopt(&plan->sipopt, model, &request->ipopt, message);
}

/* ipopt_sens is a solver too, and delivers a solution that has no sensitivities. For the other two
 * that is an error. */
static ballast_error add_sensitivities(const Plan *plan, Model *model, ballast_solver *solver,
                                       Request *request, Result *result) {
  if (request->role == AS_K_AUG)
    return bl_run_k_aug(plan->parameters, model, &request->ipopt, solver);
  if (request->role == AS_DOT_SENS) return bl_run_dot_sens(plan->parameters, model, solver, result);
  if (request->role != AS_IPOPT_SENS || !bl_has_solution(solver) ||
      !bl_run_sipopt(&plan->sipopt, model, solver, &request->ipopt.output, result))
    return BALLAST_OK;
  result->reason = ballast_message(solver);
  result->is_incomplete = true;
  complain(result->reason);
  return BALLAST_OK;
}

static int solve(ballast_solver *solver, Request *request) {
  /* They last until the process ends: freeing a large model takes time, and gains nothing. */
  static Model model = {.interrupted = &interrupted};
  static IpoptLog ipopt_log;
  const bool as_ipopt = request->role != AS_BALLAST;
  IpoptOutput *output = &request->ipopt.output;
  model.relaxes_integers = as_ipopt;
  if (bl_read_model(&model, request->model, &solver->options, solver->message))
    return complain(ballast_message(solver));
  char beside_model[sizeof model.stub + 4];
  bl_format(beside_model, sizeof beside_model, "%s.sol", model.stub);
  SolutionFile solution = {.path = request->solution ? request->solution : beside_model,
                           .values_last = request->values_last};
  Plan plan;
  if (plan_sensitivities(&plan, &model, request, solver->message) ||
      bl_check_outputs(model.stub, solution.path, output->next_path, &solver->options,
                       solver->message) ||
      (as_ipopt && bl_begin_ipopt_log(&ipopt_log, output, solver)))
    return complain(ballast_message(solver));
  ballast_error error = bl_pose_model(&model, solver);
  if (!error) error = ballast_set_monitor(solver, watch_iteration, as_ipopt ? &ipopt_log : NULL);
  bool crossed = error == BALLAST_ERROR_ARGUMENT && bl_has_crossed_bounds(&model);
  if (error && !crossed) return complain(ballast_message(solver));

  if (!as_ipopt) warn_of_idle_options(&solver->options);
  catch_signals();
  Result result = find_result(&model, solver, crossed);
  if (as_ipopt) {
    bl_end_ipopt_log(&ipopt_log, solver, result.x ? &result : NULL);
    solution.ipopt_ending = bl_ipopt_ending(result.status);
  }
  if (!result.x) return EXIT_FAILURE;
  if (add_sensitivities(&plan, &model, solver, request, &result))
    return complain(ballast_message(solver));
  return deliver(&model, &result, solution, &solver->options);
}

static int run(ballast_solver *solver, Request *request) {
  if (request->action == SHOW_HELP) bl_print_help();
  if (request->action == SHOW_OPTIONS) bl_print_options();
  if (request->action == SHOW_VERSION && request->role != AS_BALLAST) bl_print_ipopt_version();
  if (request->action == SHOW_VERSION && request->role == AS_BALLAST)
    printf("Ballast %s, ASL(%ld)\n", ballast_version(), bl_asl_date());
  return request->action == SOLVE ? solve(solver, request) : finish_printing();
}

int main(int argc, char **argv) {
  (void)argc;
  ballast_solver *solver = ballast_create();
  if (!solver) return complain("out of memory");
  Request request;
  const int exit_code = bl_read_arguments(argv, &request, &solver->options, solver->message)
                            ? complain(ballast_message(solver))
                            : run(solver, &request);
  bl_free_ipopt_options(&request.ipopt);
  ballast_free(solver);
  return exit_code;
}
