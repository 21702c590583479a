/* The ballast command, with its solve followed by sensitivities: by the sides of the constraints,
 * all moved at once. It prints their processor times, and their error against central differences
 * of two more solves. The linker puts this in the place of ballast_solve. */
#include "api/solver.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

/* NOLINTBEGIN(bugprone-reserved-identifier): the linker chooses these names. */
ballast_error __real_ballast_solve(ballast_solver *solver);
ballast_error __wrap_ballast_solve(ballast_solver *solver);

static ballast_error solve(ballast_solver *solver) { return __real_ballast_solve(solver); }
/* NOLINTEND(bugprone-reserved-identifier) */

static double seconds_since(clock_t start) { return (double)(clock() - start) / CLOCKS_PER_SEC; }

static void move_sides(ballast_solver *solver, const double *moves, double step) {
  for (int64_t i = 0; i < solver->problem.m; i++) {
    solver->problem.c_lower[i] += step * moves[i];
    solver->problem.c_upper[i] += step * moves[i];
  }
}

/* It overwrites dx. */
static void compare_with_solves(ballast_solver *solver, const double *moves, double *dx) {
  const int64_t n = solver->problem.n;
  const char *text = getenv("SENSITIVITY_STEP");
  double largest = 0, error = 0;
  if (!text || ballast_set_options(solver, "opt_tol=1e-11 feas_tol=1e-11")) return;
  if (ballast_set_start(solver, ballast_get_x(solver), ballast_get_y(solver))) return;
  const double step = strtod(text, NULL);
  for (int64_t j = 0; j < n; j++) largest = fmax(largest, fabs(dx[j]));
  for (int side = -1; side <= 1; side += 2) {
    move_sides(solver, moves, side * step);
    if (solve(solver)) return;
    move_sides(solver, moves, -side * step);
    for (int64_t j = 0; j < n; j++) dx[j] -= side * ballast_get_x(solver)[j] / (2 * step);
  }
  for (int64_t j = 0; j < n; j++) error = fmax(error, fabs(dx[j]));
  printf("  differences of solves are %.1e away; the largest derivative is %.6e\n", error, largest);
}

static void measure(ballast_solver *solver, double solve_seconds, double *moves, double *dx) {
  for (int64_t i = 0; i < solver->problem.m; i++) moves[i] = cos((double)i);
  for (int call = 0; call < 2; call++) {
    const clock_t start = clock();
    const ballast_error error =
        ballast_sensitivity(solver, NULL, moves, NULL, dx, NULL, NULL, NULL);
    const double seconds = seconds_since(start);
    printf("  %s sensitivity: %.4f s, %.3f of the solve, ", call ? "next" : "first", seconds,
           seconds / solve_seconds);
    if (error) {
      puts(ballast_message(solver));
      return;
    }
    printf("estimated error %.1e\n", ballast_get_number(solver, "sensitivity_error"));
  }
  compare_with_solves(solver, moves, dx);
}

ballast_error __wrap_ballast_solve(ballast_solver *solver) { /* NOLINT: as above */
  const clock_t start = clock();
  const ballast_error error = solve(solver);
  const double seconds = seconds_since(start);
  double *moves = bl_allocate(solver->problem.m, sizeof *moves);
  double *dx = bl_allocate(solver->problem.n, sizeof *dx);
  printf("solve: %.3f s, %.0f iterations\n", seconds, ballast_get_number(solver, "iterations"));
  if (!error && moves && dx) measure(solver, seconds, moves, dx);
  free(moves);
  free(dx);
  return error;
}
