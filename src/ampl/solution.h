/* The result in AMPL's terms, where a dual is the objective's derivative by a bound. */
#ifndef BALLAST_AMPL_SOLUTION_H
#define BALLAST_AMPL_SOLUTION_H

#include "ampl/suffixes.h"

/* One with a value for every variable, or for every constraint. */
typedef struct {
  char name[32];
  SuffixKind kind;
  const double *values;
} Suffix;

typedef struct {
  ballast_status status;
  const char *reason; /* may be empty */
  int64_t iterations;
  double objective, violation; /* the first with the model's own sign */
  const double *x, *y, *z;     /* with the library's signs */
  const Suffix *suffixes;
  int suffix_count;
  bool is_incomplete; /* a solution without the sensitivities that were asked for */
} Result;

Result bl_result_of_solve(const ballast_solver *solver);

static inline bool bl_has_solution(const ballast_solver *solver) {
  return solver->report.status == BALLAST_OPTIMAL || solver->report.status == BALLAST_NOISE_FLOOR;
}

typedef struct {
  const char *path;
  bool values_last;         /* leaves out the result code and the suffixes */
  const char *ipopt_ending; /* Ipopt's sentence, for a file in its layout; otherwise NULL */
} SolutionFile;

/* Writes the whole file, or leaves the one that was there. */
ballast_error bl_write_solution(const Model *model, const Result *result, SolutionFile target,
                                int noise_floor_code, char message[MESSAGE_SIZE]);
void bl_print_variables(const Model *model, const Result *result);
void bl_print_duals(const Model *model, const Result *result);

#endif
