#include "ampl/tape_functions.h"

#include "ampl/tape/record.h"

#include <stdlib.h>
#include <string.h>

static bool prepare_derivatives(Model *model, bool wants_entries) {
  Lagrangian *tapes = &model->tapes;
  tapes->objective.wants_curvature = tapes->constraints.wants_curvature = model->has_hessian;
  const bool lean = tapes->objective.lean || tapes->constraints.lean;
  const PatternOutcome pattern =
      model->has_hessian
          ? bl_find_hessian_pattern(tapes, wants_entries ? INT32_MAX : WIDEST_ASSEMBLED_TERM)
          : PATTERN_FOUND;
  /* ASL assembles many terms that overlap in less memory, where it can be trusted. */
  if (pattern == TOO_MANY_PRODUCTS && !model->nests_definitions) return false;
  model->multiplies_hessian = pattern != PATTERN_FOUND;
  if (lean || model->multiplies_hessian) {
    tapes->objective_sweeps = bl_sweeps_for(&tapes->objective, &tapes->arena);
    tapes->constraint_sweeps = bl_sweeps_for(&tapes->constraints, &tapes->arena);
  }
  return !tapes->arena.failed;
}

void bl_record_tapes(Model *model, bool wants_entries) {
  Lagrangian *tapes = &model->tapes;
  model->has_tapes = bl_record_objective(&tapes->objective, model->asl, model->objective) &&
                     bl_record_constraints(&tapes->constraints, model->asl) &&
                     prepare_derivatives(model, wants_entries);
  if (model->has_tapes) return;
  bl_tape_release(&tapes->objective);
  bl_tape_release(&tapes->constraints);
  bl_arena_release(&tapes->arena);
}

/* The solver itself refuses what is not finite. */
static int outcome(const Model *model) { return *model->interrupted ? BALLAST_STOP : 0; }

static int objective(const double *x, double *out, void *data) {
  Model *model = data;
  bl_tape_evaluate(&model->tapes.objective, x, out);
  *out *= model->sense;
  return outcome(model);
}

static Span entries_of(const Tape *tape, int output) {
  return bl_span(tape, tape->outputs.at[output].node, 0);
}

static int gradient(const double *x, double *out, void *data) {
  Model *model = data;
  Tape *tape = &model->tapes.objective;
  const Span span = entries_of(tape, 0);
  bl_tape_differentiate(tape, x);
  if (tape->lean) bl_sweep_gradients(tape, &model->tapes.objective_sweeps);
  memset(out, 0, (size_t)model->n * sizeof *out);
  for (int32_t k = span.first; k < span.end; k++)
    out[tape->entries.at[k].index] = model->sense * tape->gradients[k];
  return outcome(model);
}

static int constraints(const double *x, double *out, void *data) {
  Model *model = data;
  bl_tape_evaluate(&model->tapes.constraints, x, out);
  return outcome(model);
}

static int jacobian(const double *x, double *out, void *data) {
  Model *model = data;
  Tape *tape = &model->tapes.constraints;
  bl_tape_differentiate(tape, x);
  if (tape->lean) bl_sweep_gradients(tape, &model->tapes.constraint_sweeps);
  for (int i = 0; i < model->m; i++) {
    const Span span = entries_of(tape, i);
    for (int32_t k = span.first; k < span.end; k++) *out++ = tape->gradients[k];
  }
  return outcome(model);
}

static int hessian(const double *x, double weight, const double *y, double *out, void *data) {
  Model *model = data;
  bl_assemble_hessian(&model->tapes, x, model->sense * weight, y, out);
  return outcome(model);
}

static int forget_weights(const double *x, double weight, const double *y, void *data) {
  (void)x, (void)weight, (void)y;
  ((Model *)data)->has_products = false;
  return 0;
}

/* The tapes may have been to other points since the last product, but keep their weights. */
static int hessian_product(const double *x, double weight, const double *y, const double *v,
                           double *out, void *data) {
  Model *model = data;
  Lagrangian *tapes = &model->tapes;
  bl_tape_differentiate(&tapes->objective, x);
  bl_tape_differentiate(&tapes->constraints, x);
  if (!model->has_products) {
    bl_tape_weigh(&tapes->objective, &(double){model->sense * weight});
    bl_tape_weigh(&tapes->constraints, y);
    model->has_products = true;
  }
  memset(out, 0, (size_t)model->n * sizeof *out);
  bl_add_hessian_product(&tapes->objective, &tapes->objective_sweeps, v, out);
  bl_add_hessian_product(&tapes->constraints, &tapes->constraint_sweeps, v, out);
  return outcome(model);
}

static ballast_error pose_constraints(Model *model, ballast_solver *solver) {
  const Tape *tape = &model->tapes.constraints;
  int64_t *starts = bl_allocate((int64_t)model->m + 1 + tape->entries.count, sizeof *starts);
  if (!starts) return bl_out_of_memory(solver, "the model");
  int64_t *columns = starts + model->m + 1, count = starts[0] = 0;
  for (int i = 0; i < model->m; i++) {
    const Span span = entries_of(tape, i);
    for (int32_t k = span.first; k < span.end; k++) columns[count++] = tape->entries.at[k].index;
    starts[i + 1] = count;
  }
  ballast_error error = ballast_set_constraints(solver, constraints);
  if (!error) error = ballast_set_jacobian_csr(solver, starts, columns, jacobian);
  free(starts);
  return error;
}

ballast_error bl_pose_tapes(Model *model, ballast_solver *solver, bool has_objective) {
  const Lagrangian *tapes = &model->tapes;
  ballast_error error =
      has_objective ? ballast_set_objective(solver, objective, gradient) : BALLAST_OK;
  if (!error && model->m) error = pose_constraints(model, solver);
  if (error || !model->has_hessian) return error;
  if (model->multiplies_hessian)
    return ballast_set_hessian_product(solver, forget_weights, hessian_product);
  return ballast_set_hessian_triplets(solver, tapes->count, tapes->rows, tapes->columns, hessian);
}
