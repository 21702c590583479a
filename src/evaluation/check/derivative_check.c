/* Each derivative is compared with differences along directions that move one block of variables.
 * The worst block is halved down to one variable, and only a single entry is ever reported. */
#include "base/parameters.h"
#include "evaluation/check/checker.h"

/* Splits `range` into parts, keeps the one with the worst finding, and halves that down to one
 * index. `fixed` is the range of the other index, which `test` holds still. */
static Finding narrow(Checker *checker, Finding (*test)(Checker *, Range, Range), Range *range,
                      int64_t parts, Range fixed) {
  Finding worst;
  do {
    Range whole = *range;
    int64_t length = whole.end - whole.first, count = length < parts ? length : parts;
    worst = (Finding){0};
    for (int64_t k = 0; k < count; k++) {
      Range part = {whole.first + length * k / count, whole.first + length * (k + 1) / count};
      Finding finding = test(checker, part, fixed);
      if (finding.score <= worst.score) continue;
      worst = finding;
      *range = part;
    }
    parts = 2;
  } while (worst.score > 1 && !single(*range));
  return worst;
}

static Finding test_variables(Checker *checker, Range variables, Range unused) {
  (void)unused;
  return bl_checker_test_block(checker, variables);
}

static Finding test_hessian_of(Checker *checker, Range constraints, Range variable) {
  return bl_checker_take_up(checker, HESSIAN, constraints)
             ? bl_checker_test_block(checker, variable)
             : (Finding){0};
}

/* Compares w'(A v) with (A' w)'v. Short of one entry, any mismatch is followed up. */
static Finding test_transpose(Checker *checker, Range variables, Range constraints) {
  const Problem *problem = checker->problem;
  double *v = checker->v, *w = checker->y, **products = checker->ends;
  fill_shares(variables, checker->variables, v);
  fill_shares(constraints, checker->constraints, w);
  if (!bl_evaluate_jacobian_product(checker->evaluator, checker->x, v, products[0]) ||
      !bl_evaluate_transpose_product(checker->evaluator, checker->x, w, products[1]))
    return (Finding){0};
  double forward = global_dot(checker, w, products[0], problem->m);
  double backward = global_dot(checker, v, products[1], problem->n);
  double column = sqrt(global_dot(checker, products[0], products[0], problem->m));
  double allowed = NEGLIGIBLE_MISMATCH;
  if (single(variables) && single(constraints))
    allowed +=
        ENTRY_TOLERANCE * fabs(forward) + NEGLIGIBLE_MISMATCH * column + 2 * checker->noise.jac;
  return (Finding){fabs(forward - backward) / allowed, backward, forward, constraints.first, 0};
}

static Finding test_transpose_rows(Checker *checker, Range constraints, Range variables) {
  return test_transpose(checker, variables, constraints);
}

/* A communicator's names are local, so it uses numbers over all processes. */
static const char *name(const Checker *checker, bool constraint, int64_t index, char *out) {
  const Problem nameless = {0};
  const Problem *problem = checker->problem->comm.reduce ? &nameless : checker->problem;
  return (constraint ? bl_constraint_name : bl_variable_name)(problem, index, out);
}

static bool in_pattern(const Triplets *pattern, int64_t row, int64_t column, bool mirrored) {
  for (int64_t k = 0; k < pattern->count; k++)
    if ((pattern->rows[k] == row && pattern->columns[k] == column) ||
        (mirrored && pattern->rows[k] == column && pattern->columns[k] == row))
      return true;
  return false;
}

static void report(Checker *checker, const char *what, int64_t variable, Finding finding) {
  const Problem *problem = checker->problem;
  char row[NAME_SIZE] = "", column[NAME_SIZE];
  bool hessian = checker->subject == HESSIAN, jacobian = checker->subject == JACOBIAN;
  if (hessian || jacobian) name(checker, jacobian, finding.row, row);
  bool missing =
      ((jacobian && !problem->jacobian_multiply) || (hessian && !problem->hessian_multiply)) &&
      !in_pattern(hessian ? &problem->hessian : &problem->jacobian, finding.row, variable, hessian);
  bl_end(checker->evaluator->control, BALLAST_WRONG_DERIVATIVES,
         "%s for %s%s%s is %.6g%s, but differences give %.6g", what, row, *row ? " and " : "",
         name(checker, false, variable, column), finding.claimed,
         missing ? " (it is missing from the pattern)" : "", finding.measured);
}

static void check(Checker *checker, Subject subject, Range summed, const char *what) {
  Range variable = {0, checker->n};
  if (!bl_checker_take_up(checker, subject, summed)) return;
  Finding finding = narrow(checker, test_variables, &variable, CHECKED_BLOCKS, summed);
  if (finding.score <= 1) return;
  char label[2 * NAME_SIZE], constraint[NAME_SIZE];
  if (summed.end > summed.first) {
    finding = narrow(checker, test_hessian_of, &summed, 2, variable);
    if (finding.score <= 1) return;
    bl_format(label, sizeof label, "with weight 0 and y = 1 for %s alone, %s",
              name(checker, true, summed.first, constraint), what);
    what = label;
  }
  report(checker, what, variable.first, finding);
}

static void check_transpose(Checker *checker) {
  Range variable = {0, checker->n}, constraint = {0, checker->m};
  if (!bl_announce_jacobian(checker->evaluator, checker->x) ||
      narrow(checker, test_transpose, &variable, CHECKED_BLOCKS, constraint).score <= 1)
    return;
  Finding finding = narrow(checker, test_transpose_rows, &constraint, CHECKED_BLOCKS, variable);
  char row[NAME_SIZE], column[NAME_SIZE];
  if (finding.score > 1)
    bl_end(checker->evaluator->control, BALLAST_WRONG_DERIVATIVES,
           "the Jacobian's entry for %s and %s is %.6g in the transposed product, but %.6g in the "
           "product",
           name(checker, true, constraint.first, row), name(checker, false, variable.first, column),
           finding.claimed, finding.measured);
}

/* Slices lie in the order of the ranks. */
static Range own_slice(const Communicator *comm, int64_t length, int64_t *total) {
  int last = (int)bl_global_max(comm, comm->rank);
  Range own = {0};
  *total = 0;
  for (int rank = 0; rank <= last; rank++) {
    if (rank == comm->rank) own = (Range){*total, *total + length};
    *total += (int64_t)bl_global_sum(comm, rank == comm->rank ? (double)length : 0);
  }
  return own;
}

static void allocate(Checker *checker, Arena *arena) {
  const Problem *problem = checker->problem;
  int64_t longest = 1 + (problem->n > problem->m ? problem->n : problem->m);
  double **vectors[] = {&checker->y,      &checker->base,    &checker->value_noise,
                        &checker->v,      &checker->claimed, &checker->slack,
                        &checker->point,  &checker->nearby,  &checker->ends[0],
                        &checker->ends[1]};
  for (size_t k = 0; k < sizeof vectors / sizeof *vectors; k++)
    *vectors[k] = BL_TAKE(arena, double, longest);
  checker->entries =
      BL_TAKE(arena, double, problem->n + problem->jacobian.count + problem->hessian.count);
  checker->scratch = BL_TAKE(arena, double, problem->jacobian.count);
  checker->evidence = BL_TAKE(arena, Evidence, longest);
}

void bl_check_derivatives(Evaluator *evaluator, const double *x, const NoiseLevels *noise) {
  const Problem *problem = evaluator->problem;
  Checker checker = {.evaluator = evaluator, .problem = problem, .x = x};
  checker.noise =
      (NoiseLevels){fmax(0, noise->f), fmax(0, noise->c), fmax(0, noise->g), fmax(0, noise->jac)};
  checker.variables = own_slice(&problem->comm, problem->n, &checker.n);
  checker.constraints = own_slice(&problem->comm, problem->m, &checker.m);
  Arena arena = {0};
  allocate(&checker, &arena);
  if (bl_memory_held(evaluator->control, &arena)) {
    Range none = {0}, all = {0, checker.m};
    bool jacobian = checker.m > 0 && (problem->jacobian_values || problem->jacobian_multiply);
    bool hessian = problem->hessian_values || problem->hessian_multiply;
    if (problem->gradient) check(&checker, GRADIENT, none, "the gradient's entry");
    if (jacobian) check(&checker, JACOBIAN, none, "the Jacobian's entry");
    if (jacobian && problem->jacobian_multiply) check_transpose(&checker);
    if (hessian && (problem->gradient || !problem->objective))
      check(&checker, HESSIAN, none, "with weight 1 and y = 0, the Hessian's entry");
    if (hessian && jacobian) check(&checker, HESSIAN, all, "the Hessian's entry");
  }
  bl_arena_release(&arena);
}
