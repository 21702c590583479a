/* Each allocation fails in turn: the library's through the linker's --wrap, and SuiteSparse's
 * through its hooks. */
#include "trial.h"

#include <SuiteSparse_config.h>

static struct {
  bool armed, lasting; /* a lasting shortage fails every later request too */
  int64_t requests, failing, live_blocks;
} heap;

/* NOLINTBEGIN(bugprone-reserved-identifier): the linker chooses these names. */
void *__real_malloc(size_t size), *__wrap_malloc(size_t size);
void *__real_calloc(size_t count, size_t size), *__wrap_calloc(size_t count, size_t size);
void *__real_realloc(void *block, size_t size), *__wrap_realloc(void *block, size_t size);
void __real_free(void *block), __wrap_free(void *block);

static bool refused(void) {
  if (!heap.armed) return false;
  heap.requests++;
  return heap.lasting ? heap.requests >= heap.failing : heap.requests == heap.failing;
}

static void *counted(void *block) {
  heap.live_blocks += block != NULL;
  return block;
}

void *__wrap_malloc(size_t size) { return refused() ? NULL : counted(__real_malloc(size)); }

void *__wrap_calloc(size_t count, size_t size) {
  return refused() ? NULL : counted(__real_calloc(count, size));
}

void *__wrap_realloc(void *block, size_t size) {
  if (!block) return __wrap_malloc(size);
  return refused() ? NULL : __real_realloc(block, size);
}

void __wrap_free(void *block) {
  heap.live_blocks -= block != NULL;
  __real_free(block);
}
/* NOLINTEND(bugprone-reserved-identifier) */

static void hook_suitesparse(void) {
#if SUITESPARSE_MAIN_VERSION >= 7
  SuiteSparse_config_malloc_func_set(__wrap_malloc);
  SuiteSparse_config_calloc_func_set(__wrap_calloc);
  SuiteSparse_config_realloc_func_set(__wrap_realloc);
  SuiteSparse_config_free_func_set(__wrap_free);
#else
  SuiteSparse_config.malloc_func = __wrap_malloc;
  SuiteSparse_config.calloc_func = __wrap_calloc;
  SuiteSparse_config.realloc_func = __wrap_realloc;
  SuiteSparse_config.free_func = __wrap_free;
#endif
}

static int note_iterate(const ballast_solver *solver, void *data) {
  (void)solver;
  *(bool *)data = true;
  return 0;
}

static bool outcome_is_clear(const Trial *trial, ballast_error error, bool began) {
  if (error)
    return error == BALLAST_ERROR_MEMORY && strstr(ballast_message(trial->solver), "memory");
  if (ballast_get_status(trial->solver) == BALLAST_OPTIMAL) return is_solved(trial, NAN);
  Truth truth = truth_of(trial->formula, trial->solver);
  return ended_as(trial, BALLAST_MEMORY_LIMIT) && isfinite(truth.objective + truth.residual) &&
         figures_are_true(trial->formula, trial->solver) &&
         (!began || isfinite(figure(trial, "objective")));
}

/* Returns the number of requests, from creating the solver to the end of the solve. */
static int64_t assert_survives(Trial *trial, Form form, int64_t failing, bool lasting) {
  int64_t live_blocks = heap.live_blocks;
  bool began = false;
  heap.requests = 0;
  heap.failing = failing;
  heap.lasting = lasting;
  heap.armed = true;
  trial->solver = ballast_create();
  ballast_error error =
      trial->solver ? pose(trial->solver, &trial->user, form) : BALLAST_ERROR_MEMORY;
  if (!error) error = ballast_set_monitor(trial->solver, note_iterate, &began);
  if (!error) error = ballast_solve(trial->solver);
  heap.armed = false;
  if (!outcome_is_clear(trial, error, began))
    fail_msg("request %d failed: %s", (int)failing, ballast_message(trial->solver));
  if (failing == INT64_MAX) assert_true(ended_as(trial, BALLAST_OPTIMAL));
  ballast_free(trial->solver);
  assert_int_equal(heap.live_blocks, live_blocks);
  return heap.requests;
}

/* Every one of the first requests, and an even sample of a long run. */
static void assert_survives_each_request(Formula *formula, Form form) {
  hook_suitesparse();
  move_start(formula->start, formula->n, formula->x_lower, formula->x_upper);
  Trial trial = {.user = user_create(formula), .formula = formula};
  int64_t requests = assert_survives(&trial, form, INT64_MAX, false);
  assert_true(requests > 10);
  for (int64_t k = 1; k <= requests; k += k < 500 ? 1 : 1 + requests / 100) {
    assert_survives(&trial, form, k, false);
    assert_survives(&trial, form, k, true);
  }
  user_free(&trial.user);
}

TEST(with_spqr) { assert_survives_each_request(hs(71), (Form){.options = "projection=spqr"}); }
TEST(with_cholmod) {
  assert_survives_each_request(hs(78), (Form){.options = "projection=cholmod"});
}
TEST(without_matrices) {
  assert_survives_each_request(hs(14), (Form){"check_derivatives=yes", MATRIX_FREE,
                                              .projection_preconditioner = true,
                                              .hessian_preconditioner = true});
}
TEST(with_values_only) { assert_survives_each_request(hs(14), (Form){"noise=auto", VALUES_ONLY}); }
TEST(with_a_sparse_grid) { assert_survives_each_request(control_grid(5), (Form){0}); }

TEST(with_recovered_entries) {
  assert_survives_each_request(control_chain(20), (Form){MATRIX_FREE});
}

TEST(with_a_deficient_rank) {
  Statement statement = {"", "0 0 0", "x1^2 + x2^2 + x3^2",
                         .constraints = "x1 + x2^3 + x3 = 1; 2*x1 + 2*x2^3 + 2*x3 = 2"};
  assert_survives_each_request(formula_from(&statement), (Form){0});
}

TEST(with_a_dense_column) {
  enum { ROWS = 300 };
  Formula *formula = formula_create(ROWS + 1, ROWS);
  for (int k = 0; k < ROWS; k++) {
    formula_add(formula, OBJECTIVE, "x%d^2", k + 2);
    formula_add(formula, k, "x1 + x%d - %g", k + 2, 0.01 * sin(k));
  }
  assert_survives_each_request(formula_finish(formula), (Form){0});
}

/* Returns the number of requests. */
static int64_t assert_sensitivity_survives(Trial *trial, int64_t failing, const double *expected,
                                           double *dx) {
  const int64_t live_blocks = heap.live_blocks;
  heap.requests = 0;
  heap.failing = failing;
  heap.lasting = failing % 2;
  heap.armed = true;
  const ballast_error error =
      ballast_sensitivity(trial->solver, NULL, (double[]){1, 1}, NULL, dx, NULL, NULL, NULL);
  heap.armed = false;
  if (error && error != BALLAST_ERROR_MEMORY)
    fail_msg("request %d failed: %s", (int)failing, ballast_message(trial->solver));
  if (!error) assert_at_most(largest_gap(dx, expected, 4), 1e-4);
  assert_int_equal(ballast_set_batch(trial->solver, NULL), BALLAST_OK); /* frees the factors */
  assert_int_equal(heap.live_blocks, live_blocks);
  return heap.requests;
}

TEST(in_a_sensitivity) {
  const Form forms[] = {{0}, {MATRIX_FREE}, {"projection=krylov", MATRIX_FREE}, {VALUES_ONLY}};
  hook_suitesparse();
  for (int k = 0; k < COUNT(forms); k++) {
    double expected[4], dx[4];
    Trial *trial = trial_run(hs(71), forms[k]);
    const int64_t requests = assert_sensitivity_survives(trial, INT64_MAX, expected, expected);
    for (int64_t failing = 1; failing <= requests; failing++)
      assert_sensitivity_survives(trial, failing, expected, dx);
    trial_free(trial);
  }
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(in_a_sensitivity),       cmocka_unit_test(with_spqr),
      cmocka_unit_test(with_cholmod),           cmocka_unit_test(without_matrices),
      cmocka_unit_test(with_values_only),       cmocka_unit_test(with_a_sparse_grid),
      cmocka_unit_test(with_a_deficient_rank),  cmocka_unit_test(with_a_dense_column),
      cmocka_unit_test(with_recovered_entries),
  };
  return RUN_TESTS(tests);
}
