#include "ampl/tape_functions.h"

#include "ampl/tape/record.h"

#include <stdlib.h>
#include <string.h>

void bl_record_tapes(Model *model) {
  Lagrangian *tapes = &model->tapes;
  model->has_tapes = bl_record_objective(&tapes->objective, model->asl, model->objective) &&
                     bl_record_constraints(&tapes->constraints, model->asl) &&
                     (!model->has_hessian || bl_find_hessian_pattern(tapes, WIDEST_ASSEMBLED_TERM));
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
  if (!error && model->has_hessian)
    error =
        ballast_set_hessian_triplets(solver, tapes->count, tapes->rows, tapes->columns, hessian);
  return error;
}
