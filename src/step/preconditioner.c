#include "step/preconditioner.h"

#include <math.h>

#include "base/parameters.h"
#include "linear/triangular.h"

void bl_preconditioner_create(Preconditioner *preconditioner, Arena *arena, const Iterate *iterate,
                              Hessian *hessian, const Projector *projector) {
  const Problem *problem = iterate->layout->problem;
  const Settings *settings = iterate->settings;
  const bool possible = settings->preconditioner == PRECONDITIONER_AUTO &&
                        settings->projection != PROJECTION_KRYLOV &&
                        hessian->usual == FROM_ENTRIES && iterate->model->jacobian.has_entries &&
                        !problem->hessian_preconditioner &&
                        !iterate->model->jacobian.scaled.basis && !problem->comm.reduce;
  *preconditioner = (Preconditioner){.iterate = iterate,
                                     .hessian = hessian,
                                     .projector = projector,
                                     .diagonal = bl_vec(arena, &iterate->layout->z_space),
                                     .stage = possible ? FACTORS_UNTRIED : FACTORS_NEVER};
}

void bl_preconditioner_release(Preconditioner *preconditioner) {
  bl_kkt_release(&preconditioner->kkt);
}

void bl_preconditioner_expire(Preconditioner *preconditioner) { preconditioner->current = false; }

static void apply_user_preconditioner(void *context, Vec in, Vec out) {
  const Iterate *iterate = ((const Preconditioner *)context)->iterate;
  const Layout *layout = iterate->layout;
  /* CG works in the scaled variables, and the user's preconditioner in the user's. */
  const double *factors = layout->metric.at;
  Vec gradient = iterate->scratch.z[1];
  for (int64_t j = 0; j < layout->x_space.size; j++)
    gradient.at[j] = factors[j] == 0 ? 0 : in.at[j] / factors[j];
  bl_copy(out, in);
  if (!bl_precondition_hessian(&iterate->model->evaluator, iterate->point.z.at, gradient.at,
                               out.at)) {
    bl_copy(out, in);
    return;
  }
  for (int64_t j = 0; j < layout->x_space.size; j++)
    out.at[j] = factors[j] == 0 ? 0 : out.at[j] / factors[j];
}

static void apply_riesz_map(void *context, Vec in, Vec out) {
  const Iterate *iterate = ((const Preconditioner *)context)->iterate;
  const Layout *layout = iterate->layout;
  const double *metric = layout->metric.at, *factors = layout->scales.variables.at;
  Vec x = bl_x_of(layout, out);
  for (int64_t j = 0; j < x.space->size; j++)
    x.at[j] = layout->metric.at[j] == 0 ? 0 : in.at[j] * factors[j] / metric[j];
  bl_inner_product_apply(&iterate->model->inner, true, x, x);
  for (int64_t j = 0; j < x.space->size; j++)
    x.at[j] *= layout->metric.at[j] == 0 ? 0 : factors[j] / metric[j];
}

/* The barrier's terms are not like the inner product, and nor is a lumped first matrix. */
static bool wants_riesz_map(const Preconditioner *preconditioner) {
  const Iterate *iterate = preconditioner->iterate;
  const InnerProduct *inner = &iterate->model->inner;
  return bl_inner_product_is_whole(inner, true) && !bl_under_barrier(iterate) &&
         iterate->settings->preconditioner == PRECONDITIONER_AUTO &&
         preconditioner->stage != FACTORS_IN_USE &&
         (preconditioner->hessian->usual != FROM_MEMORY || bl_inner_product_is_whole(inner, false));
}

static void solve_with_memory(void *context, Vec in, Vec out) {
  const Preconditioner *preconditioner = context;
  const Layout *layout = preconditioner->iterate->layout;
  for (int64_t j = 0; j < in.space->size; j++)
    out.at[j] = layout->metric.at[j] == 0 ? 0 : in.at[j] / layout->metric.at[j];
  bl_quasi_newton_solve(&preconditioner->hessian->memory, bl_x_of(layout, out));
  for (int64_t j = 0; j < in.space->size; j++)
    out.at[j] = layout->metric.at[j] == 0 ? 0 : out.at[j] / layout->metric.at[j];
}

/* With no barrier, and no constraint on the matrix's variables, that solve is the step itself. */
static bool memory_gives_step(const Preconditioner *preconditioner) {
  const Iterate *iterate = preconditioner->iterate;
  const Hessian *hessian = preconditioner->hessian;
  return hessian->source == FROM_MEMORY && !bl_under_barrier(iterate) &&
         iterate->settings->preconditioner == PRECONDITIONER_AUTO &&
         (iterate->y.space->total == 0 || iterate->model->jacobian.scaled.basis) &&
         bl_quasi_newton_can_solve(&hessian->memory);
}

static void divide_by_diagonal(void *context, Vec in, Vec out) {
  bl_multiply(out, in, ((const Preconditioner *)context)->diagonal);
}

static void invert_diagonal(Preconditioner *preconditioner) {
  const Iterate *iterate = preconditioner->iterate;
  const double *metric = iterate->layout->metric.at, *barrier = iterate->barrier->curvature.at;
  double *diagonal = preconditioner->diagonal.at;
  const double flat =
      bl_under_barrier(iterate) ? iterate->barrier->mu : iterate->kkt.scaled.gradient_size;
  if (!bl_hessian_diagonal(preconditioner->hessian, preconditioner->diagonal))
    bl_fill(preconditioner->diagonal, 0);
  for (int64_t j = 0; j < preconditioner->diagonal.space->size; j++) {
    const double entry = fabs(diagonal[j]) * metric[j] * metric[j] + barrier[j];
    diagonal[j] = 1 / (entry > 0 ? entry : flat);
  }
}

void bl_preconditioner_use_diagonal(Preconditioner *preconditioner) {
  if (!preconditioner->by_diagonal) preconditioner->current = false;
  preconditioner->by_diagonal = true;
}

Operator bl_precondition(Preconditioner *preconditioner) {
  const Iterate *iterate = preconditioner->iterate;
  if (iterate->layout->problem->hessian_preconditioner)
    return (Operator){apply_user_preconditioner, preconditioner};
  if (memory_gives_step(preconditioner)) return (Operator){solve_with_memory, preconditioner};
  if (wants_riesz_map(preconditioner)) return (Operator){apply_riesz_map, preconditioner};
  if (preconditioner->by_diagonal && preconditioner->stage != FACTORS_IN_USE) {
    if (!preconditioner->current) invert_diagonal(preconditioner);
    preconditioner->current = true;
    return (Operator){divide_by_diagonal, preconditioner};
  }
  if (preconditioner->stage != FACTORS_IN_USE || preconditioner->hessian->failed)
    return (Operator){0};
  if (!preconditioner->current)
    preconditioner->factored = bl_kkt_factor(
        &preconditioner->kkt,
        (Curvature){&preconditioner->hessian->half, iterate->layout->metric.at,
                    bl_under_barrier(iterate) ? iterate->barrier->curvature.at : NULL});
  preconditioner->current = true;
  return preconditioner->factored ? bl_kkt_inverse(&preconditioner->kkt) : (Operator){0};
}

/* Work is in passes over an entry of a sparse matrix. Before the analysis, the factors are taken to
 * cost as much as the projector's, and the analysis itself is part of the price. */
int64_t bl_preconditioner_patience(const Preconditioner *preconditioner) {
  if (preconditioner->stage > FACTORS_ANALYSED) return INT64_MAX;
  const Kkt *kkt = &preconditioner->kkt;
  const Matrix *b = &preconditioner->iterate->model->jacobian.scaled;
  const double size = (double)(b->columns->size + b->rows->size);
  const double terms =
      (double)(bl_sparse_count(&preconditioner->hessian->half) + bl_sparse_count(b->entries));
  const double step =
      2 * terms + 2 * bl_projector_facts(preconditioner->projector)->entries + WORK_OF_CG * size;
  double work = WORK_OF_CALL + WORK_OF_ASSEMBLY * (size + terms) + STEPS_WITH_FACTORS * 2 * step;
  if (preconditioner->stage == FACTORS_UNTRIED)
    work += WORK_OF_ANALYSIS * (size + terms) +
            SPARSE_FLOP * bl_projector_facts(preconditioner->projector)->flops;
  else
    work += (kkt->factor->is_super ? DENSE_FLOP : SPARSE_FLOP) * kkt->flops +
            STEPS_WITH_FACTORS * 2 * kkt->entries;
  return (int64_t)fmin(work / step, 1e18);
}

bool bl_preconditioner_analyse(Preconditioner *preconditioner) {
  const Iterate *iterate = preconditioner->iterate;
  if (preconditioner->stage != FACTORS_UNTRIED) return preconditioner->stage != FACTORS_NEVER;
  preconditioner->kkt.ordering = iterate->layout->problem->ordering;
  const bool fits = bl_kkt_analyse(&preconditioner->kkt, &iterate->model->jacobian.scaled,
                                   &preconditioner->hessian->half, bl_control(iterate),
                                   iterate->settings->max_memory, (int)iterate->settings->threads);
  preconditioner->stage = fits ? FACTORS_ANALYSED : FACTORS_NEVER;
  if (!fits) bl_kkt_release(&preconditioner->kkt);
  return fits;
}

bool bl_preconditioner_escalate(Preconditioner *preconditioner) {
  const Iterate *iterate = preconditioner->iterate;
  const int64_t spent = bl_preconditioner_patience(preconditioner);
  const bool untried = preconditioner->stage == FACTORS_UNTRIED;
  if (!bl_preconditioner_analyse(preconditioner) ||
      (untried && bl_preconditioner_patience(preconditioner) > spent))
    return false;
  preconditioner->stage = FACTORS_IN_USE;
  bl_note(iterate, EVENT_HESSIAN_FACTORED);
  preconditioner->current = false;
  return bl_precondition(preconditioner).apply;
}
