/* A model in AMPL's .nl format. The AMPL Solver Library (ASL) has global state and may exit, so it
 * stays out of the library, and a process reads one model. */
#ifndef BALLAST_AMPL_MODEL_H
#define BALLAST_AMPL_MODEL_H

#include "ampl/tape/lagrangian.h"
#include "api/solver.h"

#include <signal.h>

/* Assembling a term's Hessian costs a dense block. */
enum { WIDEST_ASSEMBLED_TERM = 500 };

typedef struct {
  const double *lower, *upper;
} Bounds;

typedef struct {
  struct ASL *asl;
  Arena arena;
  char stub[PATH_SIZE]; /* the path without .nl */
  int n, m;
  int objective; /* the index of the one in use, or -1 */
  double sense;  /* 1 to minimize, -1 to maximize */
  bool has_hessian;
  bool relaxes_integers; /* as Ipopt does; set before reading */
  Bounds variable_bounds, constraint_bounds;
  const double *start; /* or NULL */
  /* From ipopt_zL_in and ipopt_zU_in, with the signs of ballast_get_z. NULL without them. */
  const double *start_z;

  /* From the .col and .row files, or NULL. */
  const char **variable_names, **constraint_names;

  /* What a .sol file repeats from the header: a count and that many values. */
  long header_options[10];
  double header_tolerance;

  bool imports_functions;
  bool has_tapes;          /* otherwise ASL evaluates the functions */
  bool multiplies_hessian; /* the tapes give products, and no entries */
  bool nests_definitions;  /* so ASL's reader for Hessians cannot be trusted */
  bool sums_definitions;   /* nor its other one */
  Lagrangian tapes;

  /* ASL takes a Hessian at the point that it saw last. */
  double *last_x;
  bool has_f, has_c; /* whether they were evaluated there */
  bool has_products; /* whether Hessian products were prepared there */
  double *scratch_c, *objective_weights;

  const volatile sig_atomic_t *interrupted;
} Model;

/* For bl_variable_name and bl_constraint_name. */
static inline Problem bl_names_of(const Model *model) {
  return (Problem){.variable_names = model->variable_names,
                   .constraint_names = model->constraint_names};
}

long bl_asl_date(void);
/* Where ASL gives up on a file by exiting or crashing, the process ends with one line that says
 * so. */
ballast_error bl_read_model(Model *model, const char *path, const Options *options,
                            char message[MESSAGE_SIZE]);
/* Whether some nonlinear term has more variables than this. Needs the reader for Hessians. */
bool bl_has_term_wider_than(const Model *model, int width);
/* Hands the model's functions, bounds, start and scales to the solver. */
ballast_error bl_pose_model(Model *model, ballast_solver *solver);

#endif
