/* Quasi-Newton matrices against the textbook's updates, and elements against true Hessians. */
#include "stage.h"

#include "evaluation/quasi_newton/measured.h"

enum { N = 12 };

typedef struct {
  Communicator comm;
  Arena arena;
  Space space;
  Scales scales;
  QuasiNewton matrix;
  double hessian[N][N];
  uint64_t random;
} Memory;

static Vec draw(Memory *memory) {
  const Vec v = bl_vec(&memory->arena, &memory->space);
  for (int j = 0; j < N; j++) v.at[j] = next_random(&memory->random);
  return v;
}

/* Of a quadratic whose diagonal spans two decades. */
static void learn(Memory *memory, int capacity, bool sr1, double coupling) {
  memory->space = bl_space(&memory->comm, N);
  memory->random = 1;
  bl_scales_create(&memory->scales, &memory->arena, &memory->space, &memory->space);
  bl_quasi_newton_create(&memory->matrix, &memory->arena, &memory->space, &memory->scales, NULL,
                         capacity, sr1);
  bl_quasi_newton_rescale(&memory->matrix);
  for (int i = 0; i < N; i++)
    for (int j = 0; j < N; j++)
      memory->hessian[i][j] = i == j ? pow(100, (double)i / N) : coupling / (1 + abs(i - j));
  for (int k = 0; k < 2 * capacity; k++) {
    const Vec step = draw(memory), change = draw(memory);
    for (int i = 0; i < N; i++) change.at[i] = bl_dot((Vec){memory->hessian[i], step.space}, step);
    bl_quasi_newton_update(&memory->matrix, step, change, 0);
  }
}

static void update_by_the_book(const Pairs *pairs, double b[N][N]) {
  for (int j = 0; j < N; j++) b[j][j] = pairs->base * pairs->first.at[j];
  for (int k = 0; k < pairs->count; k++) {
    const Vec s = pairs->steps[k], y = pairs->changes[k];
    double u[N];
    for (int i = 0; i < N; i++) u[i] = bl_dot((Vec){b[i], s.space}, s) - pairs->sr1 * y.at[i];
    const double along = bl_dot((Vec){u, s.space}, s);
    for (int i = 0; i < N; i++)
      for (int j = 0; j < N; j++)
        b[i][j] += !pairs->sr1 * y.at[i] * y.at[j] / bl_dot(s, y) - u[i] * u[j] / along;
  }
}

/* The curvature is 0.1 and the first matrix 1, but no single step shows either above the noise. */
TEST(pairs_that_are_lost_in_the_noise_add_up_to_one_that_is_not) {
  Memory memory = {0};
  learn(&memory, 4, false, 0);
  bl_quasi_newton_forget(&memory.matrix, INFINITY);
  const Vec step = draw(&memory), change = draw(&memory), product = draw(&memory);
  bl_combine(change, 0.1, step, 0, step);
  for (int k = 0; k < 100; k++) bl_quasi_newton_update(&memory.matrix, step, change, bl_norm(step));
  bl_quasi_newton_multiply(&memory.matrix, step, product);
  assert_near(bl_dot(step, product) / bl_dot(step, step), 0.1, 1e-6);
  bl_arena_release(&memory.arena);
}

TEST(each_form_is_the_textbooks_matrix) {
  for (int k = 0; k < 4; k++) {
    Memory memory = {0};
    learn(&memory, k % 2 ? 4 : 8, k / 2, 0.7);
    assert_int_equal(memory.matrix.is_compact, k % 2);
    double b[N][N] = {{0}}, expected[N];
    update_by_the_book(&memory.matrix.pairs, b);
    const Vec v = draw(&memory), product = draw(&memory);
    for (int i = 0; i < N; i++) expected[i] = bl_dot((Vec){b[i], v.space}, v);
    bl_quasi_newton_multiply(&memory.matrix, v, product);
    assert_at_most(largest_gap(product.at, expected, N), 1e-8);
    const LowRank *terms = bl_quasi_newton_terms(&memory.matrix);
    bl_quasi_newton_diagonal(&memory.matrix, product);
    bl_multiply(product, product, v);
    for (int t = 0; t < terms->count; t++)
      bl_add(product, terms->signs[t] * bl_dot(terms->vectors[t], v), terms->vectors[t]);
    assert_at_most(largest_gap(product.at, expected, N), 1e-8);
    if (bl_quasi_newton_can_solve(&memory.matrix)) {
      bl_quasi_newton_solve(&memory.matrix, product);
      assert_at_most(largest_gap(product.at, v.at, N), 1e-8);
    }
    bl_arena_release(&memory.arena);
  }
}

TEST(a_diagonal_hessian_is_found_by_fewer_pairs_than_variables_and_needs_no_terms) {
  Memory memory = {0};
  learn(&memory, 4, false, 0);
  const Vec diagonal = draw(&memory);
  bl_quasi_newton_diagonal(&memory.matrix, diagonal);
  for (int j = 0; j < N; j++) assert_near(diagonal.at[j], memory.hessian[j][j], 1e-9);
  assert_int_equal(bl_quasi_newton_terms(&memory.matrix)->count, 0);
  bl_arena_release(&memory.arena);
}

static const Statement QUADRATIC = {"", "1 2 3 4", "x1^2 + 3 * x1 * x2 + x4",
                                    .constraints =
                                        "x2 * x3 - x3^2 + 5 * x1 = 1; x1 + x4 = 2; x4^2 + x1 = 3"};
static const double MULTIPLIERS[] = {2, 7, -3};

static Stage *pose_partition(void) {
  Stage *stage = stage_pose(QUADRATIC);
  stage->settings.hessian = HESSIAN_PARTITIONED;
  return stage;
}

static void move_by(Parts *parts, double length, uint64_t seed) {
  const Vec to = parts->trial.corrected.z;
  bl_fill_random(to, seed);
  bl_combine(to, 1, parts->iterate.point.z, length, to);
  assert_true(bl_revisit(&parts->trial, to) && bl_accept(&parts->trial));
}

/* For multipliers that no step has seen. */
static void assert_is_the_hessian(Parts *parts, double tolerance) {
  Iterate *iterate = &parts->iterate;
  const Vec y = iterate->scratch.c[0], v = iterate->scratch.z[0], product = iterate->scratch.z[1];
  memcpy(y.at, MULTIPLIERS, sizeof MULTIPLIERS);
  bl_hessian_update(&parts->local.hessian, bl_x(iterate), 1, y, false, 1);
  for (int j = 0; j < 4; j++) v.at[j] = j + 1;
  bl_hessian_multiply(&parts->local.hessian, v, product);
  assert_entries(product, tolerance, 8, 9, -8, -24);
}

TEST(steps_make_the_elements_of_quadratics_exact) {
  Stage *stage = pose_partition();
  Parts *parts = stage_model(stage);
  const Partition *partition = &parts->local.hessian.partition;
  for (uint64_t k = 0; k < 4; k++) move_by(parts, 1, k);
  assert_memory_equal(partition->sizes, ((int32_t[]){2, 0, 1, 2}), 4 * sizeof(int32_t));
  assert_is_the_hessian(parts, 1e-9);
  assert_false(bl_has_event(parts->control.events, EVENT_ELEMENTS_MEASURED));
  stage_free(stage);
}

TEST(differences_find_them_in_a_gradient_for_each_colour_and_one_more) {
  Stage *stage = pose_partition();
  Parts *parts = stage_model(stage);
  move_by(parts, 1, 0);
  bl_hessian_forget(&parts->local.hessian, INFINITY);
  const int64_t before = stage->fixture->user.calls[CALL_JACOBIAN];
  assert_is_the_hessian(parts, 1e-8);
  assert_int_equal(stage->fixture->user.calls[CALL_JACOBIAN] - before, 3);
  stage_free(stage);
}

TEST(what_noise_explains_is_no_curvature) {
  Stage *stage = pose_partition();
  stage_add_noise(stage, 1e-6, 1e-6, 1);
  Parts *parts = stage_model(stage);
  for (uint64_t k = 0; k < 30; k++) move_by(parts, k < 4 ? 1 : 1e-7, k);
  assert_int_equal(parts->local.hessian.partition.sizes[1], 0);
  assert_is_the_hessian(parts, 1e-2);
  stage_free(stage);
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(pairs_that_are_lost_in_the_noise_add_up_to_one_that_is_not),
      cmocka_unit_test(each_form_is_the_textbooks_matrix),
      cmocka_unit_test(
          a_diagonal_hessian_is_found_by_fewer_pairs_than_variables_and_needs_no_terms),
      cmocka_unit_test(steps_make_the_elements_of_quadratics_exact),
      cmocka_unit_test(differences_find_them_in_a_gradient_for_each_colour_and_one_more),
      cmocka_unit_test(what_noise_explains_is_no_curvature),
  };
  return RUN_TESTS(tests);
}
