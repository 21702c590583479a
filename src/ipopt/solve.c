/* Runs a solve, and gives its ending Ipopt's code. */
#include "callbacks.h"
#include "iterate.h"
#include "options.h"
#include "output.h"
#include "pose.h"

static Code code_of_ending(IpoptProblem problem) {
  switch (ballast_get_status(problem->solver)) {
  case BALLAST_OPTIMAL:
    return Solve_Succeeded;
  case BALLAST_NOISE_FLOOR:
    return Solved_To_Acceptable_Level;
  case BALLAST_INFEASIBLE:
    return Infeasible_Problem_Detected;
  case BALLAST_STALLED:
    return Search_Direction_Becomes_Too_Small;
  case BALLAST_UNBOUNDED:
    return Diverging_Iterates;
  case BALLAST_STOPPED:
    return problem->failed_derivative ? Invalid_Number_Detected : User_Requested_Stop;
  case BALLAST_ITERATION_LIMIT:
    return Maximum_Iterations_Exceeded;
  case BALLAST_TIME_LIMIT:
    return bl_ipopt_choices(problem)->cpu_time == problem->solver->options.settings.max_time
               ? Maximum_CpuTime_Exceeded
               : Maximum_WallTime_Exceeded;
  case BALLAST_EVALUATION_FAILED:
    return Invalid_Number_Detected;
  case BALLAST_MEMORY_LIMIT:
    return Insufficient_Memory;
  case BALLAST_WRONG_DERIVATIVES:
  case BALLAST_UNSOLVED:
    break;
  }
  return Internal_Error;
}

static Code solve(IpoptProblem problem, double *x, double *g, double *f, double *lambda,
                  double *z_L, double *z_U) {
  IpoptOutput *output = &problem->output;
  if (!bl_ipopt_read_options_file(problem) || !bl_ipopt_start_output(output, problem->solver))
    return Invalid_Option;
  const Code refusal = bl_ipopt_pose(problem, x, lambda, z_L, z_U);
  if (refusal) return refusal;
  bl_ipopt_say(output, LEVEL_SUMMARY, "The solver behind this Ipopt interface is Ballast.");
  if (problem->sign < 0)
    bl_ipopt_say(output, LEVEL_SUMMARY, "It maximizes f by minimizing -f, which this log shows.");
  problem->has_iterate = false;
  problem->failed_derivative = NULL;
  const ballast_error error = ballast_solve(problem->solver);
  const Code failure = bl_ipopt_report(problem, error);
  /* A file that fails during a solve leaves its result good. */
  if (error && !(error == BALLAST_ERROR_FILE && problem->has_iterate)) return failure;
  if (problem->failed_derivative)
    bl_ipopt_fail(output, "the solve stopped because %s returned false",
                  problem->failed_derivative);
  bl_ipopt_write_point(problem, false, x, z_L, z_U, g, lambda);
  if (f) *f = problem->sign * ballast_get_number(problem->solver, "objective");
  const Code code = code_of_ending(problem);
  if (code == Solve_Succeeded || code == Solved_To_Acceptable_Level)
    bl_ipopt_return_to_iterate(problem);
  return code;
}

/* Also runs when a C++ exception leaves a callback. */
static void end_solving(IpoptProblem *problem) {
  (*problem)->solving = (*problem)->in_intermediate = false;
}

enum ApplicationReturnStatus IpoptSolve(IpoptProblem problem, ipnumber *x, ipnumber *g,
                                        ipnumber *obj_val, ipnumber *mult_g, ipnumber *mult_x_L,
                                        ipnumber *mult_x_U, UserDataPtr user_data) {
  if (!problem) return Invalid_Problem_Definition;
  if (!x || problem->solving) {
    bl_ipopt_fail(&problem->output, "IpoptSolve %s",
                  x ? "was called from a callback" : "needs a start, but x is NULL");
    return Invalid_Problem_Definition;
  }
  __attribute__((cleanup(end_solving))) IpoptProblem running = problem;
  running->solving = true;
  running->user_data = user_data;
  return solve(running, x, g, obj_val, mult_g, mult_x_L, mult_x_U);
}
