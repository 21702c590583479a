#include "ampl/ipopt_log.h"

#include "api/ipopt_effects.h"
#include "api/results.h"
#include "api/text_file.h"
#include "ballast-ipopt/coin-or/IpoptConfig.h"

#include <inttypes.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

enum { LINE_SIZE = 2 * MESSAGE_SIZE + EVENT_NAMES_SIZE, ROWS_PER_HEADING = 10 };

__attribute__((format(printf, 3, 4))) static void say(const IpoptLog *log, int level,
                                                      const char *format, ...) {
  char line[LINE_SIZE];
  va_list arguments;
  va_start(arguments, format);
  bl_vformat(line, sizeof line, format, arguments);
  va_end(arguments);
  bl_keep_utf8(line); /* Pyomo raises on a name that was cut within a letter */
  bl_ipopt_say(log->output, level, line);
}

/* Pyomo takes the first two words for the program and its version. */
void bl_print_ipopt_version(void) {
  printf("Ipopt " IPOPT_VERSION " interface; the solver is Ballast %s, ASL(%ld)\n",
         ballast_version(), bl_asl_date());
}

static void take_line(const char *line, void *data) {
  const IpoptLog *log = data;
  if (log->held)
    fprintf(log->held, "%s\n", line);
  else
    say(log, LEVEL_SUMMARY, "%s", line);
}

ballast_error bl_begin_ipopt_log(IpoptLog *log, IpoptOutput *output, ballast_solver *solver) {
  *log = (IpoptLog){.output = output};
  const char *path = output->next_path;
  const ballast_error error =
      path && *path ? bl_ipopt_open_file(output, path, solver->message) : BALLAST_OK;
  if (error) return error;
  /* Pyomo's has_linear_solver looks for "running with linear solver". */
  say(log, 0, "This is not Ipopt but Ballast %s, running with linear solvers of its own.",
      ballast_version());
  solver->options.print_level = PRINT_SUMMARY;
  return ballast_set_logger(solver, take_line, log);
}

/* A trust-region step is taken whole or not at all. The size of a shift of the Hessian is not
 * reported, so lg(rg) stays empty, and the event at the row's end tells of it. */
void bl_log_ipopt_row(IpoptLog *log, const ballast_solver *solver) {
  const Report *report = &solver->report;
  if (report->iterations < log->rows) return;
  if (log->rows == 0) {
    log->held = open_memstream(&log->held_text, &log->held_size);
    say(log, LEVEL_ITERATIONS, "%s", "");
  }
  if (log->rows % ROWS_PER_HEADING == 0)
    say(log, LEVEL_ITERATIONS,
        "iter     objective    inf_pr   inf_du lg(mu)  ||d||  lg(rg) alpha_du alpha_pr  ls");
  log->rows = report->iterations + 1;
  char barrier[NUMBER_TEXT_SIZE] = "-", events[EVENT_NAMES_SIZE];
  if (report->barrier > 0) bl_format(barrier, sizeof barrier, "%.1f", log10(report->barrier));
  /* A system has no other phase, and IDAES counts each r as trouble. */
  const bool restoring = report->phase == PHASE_RESTORATION && solver->problem.objective;
  const bool tried = report->outcome != STEP_START;
  const double share = tried && report->outcome != STEP_REJECTED && report->outcome != STEP_REFUSED;
  say(log, LEVEL_ITERATIONS,
      "%4" PRId64 "%c %14.7e %8.2e %8.2e %5s %8.2e    -  %8.2e %8.2e %3d%s%s", report->iterations,
      restoring ? 'r' : ' ', bl_shown_objective(solver), report->violation, report->stationarity,
      barrier, tried ? report->step : 0, share, share, tried,
      bl_has_any_event(report->events) ? " " : "", bl_event_names(report->events, events));
}

static void say_errors(const IpoptLog *log, const ballast_solver *solver) {
  const Report *report = &solver->report;
  const Largest largest = bl_measure_as_ipopt(&solver->problem, report);
  const double objective = bl_shown_objective(solver);
  const double dual = report->stationarity * largest.gradient;
  const double others = fmax(report->violation, largest.complementarity);
  const struct {
    const char *label;
    double scaled, unscaled;
  } rows[] = {{"Objective...............", objective, objective},
              {"Dual infeasibility......", report->stationarity, dual},
              {"Constraint violation....", report->violation, report->violation},
              {"Complementarity.........", largest.complementarity, largest.complementarity},
              {"Overall NLP error.......", fmax(report->stationarity, others), fmax(dual, others)}};
  say(log, LEVEL_SUMMARY, "\n%43s %26s", "(scaled)", "(unscaled)");
  for (size_t k = 0; k < sizeof rows / sizeof *rows; k++)
    say(log, LEVEL_SUMMARY, "%s: %24.16e  %24.16e", rows[k].label, rows[k].scaled,
        rows[k].unscaled);
}

/* The lines of Ipopt 3.13, which IDAES reads. */
static void say_times(const IpoptLog *log, const Report *report) {
  const double evaluating = report->evaluations.seconds;
  say(log, LEVEL_SUMMARY, "\nTotal CPU secs in IPOPT (w/o function evaluations)   = %10.3f",
      fmax(report->seconds - evaluating, 0));
  say(log, LEVEL_SUMMARY, "Total CPU secs in NLP function evaluations           = %10.3f\n",
      evaluating);
}

static void say_held_lines(IpoptLog *log) {
  if (log->held && fclose(log->held) == 0)
    for (char *rest, *line = strtok_r(log->held_text, "\n", &rest); line;
         line = strtok_r(NULL, "\n", &rest))
      say(log, LEVEL_SUMMARY, "%s", line);
  free(log->held_text);
  log->held = NULL;
  log->held_text = NULL;
}

void bl_end_ipopt_log(IpoptLog *log, const ballast_solver *solver, const Result *result) {
  if (result) {
    bl_log_ipopt_row(log, solver); /* the monitor may not have seen the last point */
    say(log, LEVEL_SUMMARY, "\nNumber of Iterations....: %" PRId64, result->iterations);
    if (ballast_get_status(solver) != BALLAST_UNSOLVED) say_errors(log, solver);
    say_times(log, &solver->report);
  }
  say_held_lines(log);
  if (result) say(log, LEVEL_SUMMARY, "\nEXIT: %s", bl_ipopt_ending(result->status));
}

const char *bl_ipopt_ending(ballast_status status) {
  static const char *const sentences[] = {
      [BALLAST_UNSOLVED] = "Not solved.",
      [BALLAST_OPTIMAL] = "Optimal Solution Found.",
      [BALLAST_NOISE_FLOOR] = "Solved To Acceptable Level.",
      [BALLAST_INFEASIBLE] =
          "Converged to a point of local infeasibility. Problem may be infeasible.",
      [BALLAST_UNBOUNDED] = "Iterates diverging; problem might be unbounded.",
      [BALLAST_ITERATION_LIMIT] = "Maximum Number of Iterations Exceeded.",
      [BALLAST_TIME_LIMIT] = "Maximum CPU Time Exceeded.",
      [BALLAST_MEMORY_LIMIT] = "Not enough memory.",
      [BALLAST_STOPPED] = "Stopping optimization at current point as requested by user.",
      [BALLAST_EVALUATION_FAILED] = "Invalid number in NLP function or derivative detected.",
      [BALLAST_STALLED] = "Search Direction is becoming Too Small.",
      [BALLAST_WRONG_DERIVATIVES] = "Wrong derivatives.",
  };
  return sentences[status];
}
