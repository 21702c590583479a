/* The ballast command: an AMPL solver. */
#include "ampl/arguments.h"
#include "ampl/crossed_bounds.h"
#include "ampl/heap.h"
#include "ampl/solution.h"
#include "ampl/warning.h"
#include "api/option_ipopt.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static volatile sig_atomic_t interrupted;

static void note_interrupt(int signal_number) {
  (void)signal_number;
  interrupted = 1;
}

static int stop_if_interrupted(const ballast_solver *solver, void *data) {
  (void)solver, (void)data;
  return interrupted;
}

/* A first Ctrl-C ends the solve with its best point written, and a second ends the process. A
 * closed pipe or a limit on file size must not cost the result either. */
static void catch_signals(void) {
  struct sigaction stop = {.sa_handler = note_interrupt, .sa_flags = SA_RESETHAND | SA_RESTART};
  struct sigaction ignore = {.sa_handler = SIG_IGN};
  sigaction(SIGINT, &stop, NULL);
  sigaction(SIGTERM, &stop, NULL);
  sigaction(SIGPIPE, &ignore, NULL);
  sigaction(SIGXFSZ, &ignore, NULL);
}

static int complain(const char *message) {
  bl_warn("%s", message);
  return EXIT_FAILURE;
}

/* Clients take a nonzero exit for a crash, so any result that was delivered exits with 0. */
static int deliver(const Model *model, const Result *result, int64_t wanted) {
  char message[MESSAGE_SIZE];
  bool lost = wanted & WANT_FILE && bl_write_solution(model, result, message);
  if (lost || wanted & WANT_VARIABLES) bl_print_variables(model, result);
  if (lost || wanted & WANT_DUALS) bl_print_duals(model, result);
  if (!lost) return EXIT_SUCCESS;
  bl_fail(message, BALLAST_ERROR_FILE, "%s; the solution is on standard output instead", message);
  return complain(message);
}

/* The solver has just refused the bounds, and its message names them. */
static int deliver_crossed_bounds(Model *model, const ballast_solver *solver) {
  Result result = bl_result_of_crossed_bounds(model, ballast_message(solver));
  if (!result.x) return complain(result.reason);
  if (solver->options.print_level >= PRINT_SUMMARY)
    printf("Result: %s: %s\n", ballast_status_name(result.status), result.reason);
  return deliver(model, &result, solver->options.wantsol);
}

/* Whatever print_level is, and then not again in the log. */
static void warn_of_idle_options(Options *options) {
  char line[MESSAGE_SIZE];
  for (int cursor = 0; bl_next_ipopt_note(options, &cursor, line);) bl_warn("%s", line);
  memset(options->ipopt.had_no_effect, 0, sizeof options->ipopt.had_no_effect);
}

static int solve(ballast_solver *solver, const char *path) {
  /* It lasts until the process ends: freeing a large model takes time, and gains nothing. */
  static Model model = {.interrupted = &interrupted};
  if (bl_read_model(&model, path, &solver->options, solver->message))
    return complain(ballast_message(solver));
  ballast_error error = bl_pose_model(&model, solver);
  if (!error) error = ballast_set_monitor(solver, stop_if_interrupted, NULL);
  bool crossed = error == BALLAST_ERROR_ARGUMENT && bl_has_crossed_bounds(&model);
  if (error && !crossed) return complain(ballast_message(solver));

  warn_of_idle_options(&solver->options);
  catch_signals();
  if (crossed) return deliver_crossed_bounds(&model, solver);
  if (ballast_solve(solver)) complain(ballast_message(solver));
  /* A history that could not be written leaves a result all the same. */
  if (ballast_get_status(solver) == BALLAST_UNSOLVED) return EXIT_FAILURE;
  Result result = bl_result_of_solve(solver);
  return deliver(&model, &result, solver->options.wantsol);
}

static int run(ballast_solver *solver, char **arguments) {
  Request request;
  if (bl_read_arguments(arguments, &request, &solver->options, solver->message))
    return complain(ballast_message(solver));
  if (request.action == SHOW_HELP) bl_print_help();
  if (request.action == SHOW_OPTIONS) bl_print_options();
  if (request.action == SHOW_VERSION)
    printf("Ballast %s, ASL(%ld)\n", ballast_version(), bl_asl_date());
  return request.action == SOLVE ? solve(solver, request.model) : EXIT_SUCCESS;
}

int main(int argc, char **argv) {
  bl_prefer_huge_pages();
  ballast_solver *solver = ballast_create();
  if (!solver) return complain("out of memory");
  int exit_code = run(solver, argv + (argc > 0));
  ballast_free(solver);
  return exit_code;
}
