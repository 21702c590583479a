#include "petsc/sizes.h"

#include "petsc/arrays.h"

static PetscErrorCode hold(Vec vector, Vec *place) {
  PetscFunctionBegin;
  PetscCall(PetscObjectReference((PetscObject)vector));
  PetscCall(VecDestroy(place));
  *place = vector;
  PetscFunctionReturn(0);
}

PetscErrorCode bl_per_output_set(PerOutput *numbers, PetscReal objective, Vec equalities,
                                 Vec inequalities) {
  PetscFunctionBegin;
  numbers->given = true;
  numbers->objective = objective;
  PetscCall(hold(equalities, &numbers->constraints[EQUALITIES]));
  PetscCall(hold(inequalities, &numbers->constraints[INEQUALITIES]));
  PetscFunctionReturn(0);
}

PetscErrorCode bl_sizes_set_scales(Sizes *sizes, PetscReal objective, Vec variables, Vec equalities,
                                   Vec inequalities) {
  PetscFunctionBegin;
  PetscCall(hold(variables, &sizes->variable_scales));
  PetscCall(bl_per_output_set(&sizes->scales, objective, equalities, inequalities));
  PetscFunctionReturn(0);
}

PetscErrorCode bl_sizes_destroy(Sizes *sizes) {
  PetscFunctionBegin;
  PetscCall(bl_sizes_set_scales(sizes, 0, NULL, NULL, NULL));
  for (int kind = 0; kind < NOISE_KINDS; kind++) {
    PetscCall(bl_per_output_set(&sizes->absolute_noise[kind], 0, NULL, NULL));
    PetscCall(bl_per_output_set(&sizes->relative_noise[kind], 0, NULL, NULL));
  }
  PetscFunctionReturn(0);
}

static bool has_noise(const Sizes *sizes, int kind) {
  return sizes->absolute_noise[kind].given || sizes->relative_noise[kind].given;
}

static PetscErrorCode copy_checked(Vec given, Vec model, const char *what, const char *whose,
                                   double *to) {
  bool differ;
  PetscFunctionBegin;
  if (!given) PetscFunctionReturn(0);
  PetscCall(bl_layouts_differ(model, given, &differ));
  PetscCheck(model && !differ, PetscObjectComm((PetscObject)given), PETSC_ERR_ARG_SIZ,
             "The %s of the %s must have their local sizes", what, whose);
  PetscCall(bl_copy_from_vec(given, 1, to));
  PetscFunctionReturn(0);
}

/* The objective's number, and then those of this rank's constraints. */
static PetscErrorCode flatten(const PerOutput *numbers, const Jacobian *jacobian, const char *what,
                              double *to) {
  const char *names[KINDS] = {"equalities", "inequalities"};
  PetscFunctionBegin;
  to[0] = numbers->objective;
  PetscCall(PetscArrayzero(to + 1, jacobian->m));
  for (int k = 0; k < KINDS; k++) {
    const Block *block = &jacobian->blocks[k];
    PetscCall(copy_checked(numbers->constraints[k], block->values, what, names[k],
                           to + 1 + block->offset));
  }
  PetscFunctionReturn(0);
}

PetscErrorCode bl_sizes_connect(const Sizes *sizes, Run *run, ballast_solver *solver, double *first,
                                double *second) {
  const Jacobian *jacobian = &run->jacobian;
  PetscFunctionBegin;
  if (sizes->scales.given) {
    PetscCall(
        copy_checked(sizes->variable_scales, run->tao->solution, "scales", "variables", first));
    PetscCall(flatten(&sizes->scales, jacobian, "scales", second));
    ballast_error error =
        ballast_set_scales(solver, second[0], sizes->variable_scales ? first : NULL, second + 1);
    PetscCall(bl_run_check(run, solver, error));
  }
  for (int kind = 0; kind < NOISE_KINDS; kind++) {
    if (!has_noise(sizes, kind)) continue;
    const PerOutput *relative = &sizes->relative_noise[kind];
    PetscCall(flatten(&sizes->absolute_noise[kind], jacobian, "noise levels", first));
    PetscCall(flatten(relative, jacobian, "relative noise levels", second));
    ballast_error error =
        ballast_set_noise(solver, (ballast_noise_kind)kind, first, relative->given ? second : NULL);
    PetscCall(bl_run_check(run, solver, error));
  }
  PetscFunctionReturn(0);
}
