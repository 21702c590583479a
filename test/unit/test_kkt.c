/* KKT systems with a Hessian: solutions that were planted, and inertia against LAPACK's. */
#include "dense.h"

#include "base/parameters.h"
#include "linear/inertia.h"
#include "linear/updated.h"

typedef struct {
  Fixture *fixture;
  int n, size;
  double *dense; /* the whole matrix, with no shift */
  Sparse half;
  Vec ones;
  KktSolver *kkt;
} System;

/* A full W is factored by supernodes, which are several strips wide, and a banded one by columns.
 */
typedef struct {
  int n, m, band;
  double density;
} Shape;
static const Shape SHAPES[] = {{1, 0, 0, 1},       {9, 4, 1, 0.3},    {120, 50, 2, 0.02},
                               {300, 0, 300, 0.0}, {290, 90, 290, 1}, {400, 120, 70, 0.03}};

static void set_pair(System *system, int i, int j, double value) {
  system->dense[i * system->size + j] = system->dense[j * system->size + i] = value;
}

static void create(System *system, Shape shape, double diagonal) {
  Fixture *fixture = fixture_create(shape.m, shape.n, shape.density, (uint64_t)shape.n);
  const int n = shape.n, size = n + shape.m;
  fixture_finish(fixture, PROJECTION_KRYLOV);
  Arena *arena = &fixture->arena;
  *system = (System){fixture,
                     n,
                     size,
                     BL_TAKE(arena, double, (int64_t)size *size),
                     .half = {.rows = n, .columns = n},
                     bl_vec(arena, &fixture->columns)};
  int32_t *rows = BL_TAKE(arena, int32_t, (int64_t)n * n),
          *columns = BL_TAKE(arena, int32_t, (int64_t)n * n);
  int64_t count = 0;
  for (int i = 0; i < n; i++)
    for (int j = i > shape.band ? i - shape.band : 0; j <= i; j++) {
      rows[count] = i;
      columns[count++] = j;
    }
  bl_sparse_from_triplets(arena, &system->half, count, rows, columns, NULL);
  for (int64_t k = 0; k < count; k++) {
    const bool is_diagonal = rows[k] == columns[k];
    const double value =
        next_random(&fixture->random) / sqrt(1 + shape.band) + (is_diagonal ? diagonal : 0);
    system->half.values[k] = is_diagonal ? value / 2 : value;
    set_pair(system, rows[k], columns[k], value);
  }
  for (int i = 0; i < shape.m; i++)
    for (int j = 0; j < n; j++) set_pair(system, n + i, j, *entry(fixture, i, j));
  bl_fill(system->ones, 1);
  system->kkt = bl_assembled_create(arena, &fixture->matrix, &fixture->control,
                                    (Assembly){&system->half, NULL, INFINITY, 1, false});
}

static void destroy(System *system) {
  bl_kkt_release(system->kkt);
  fixture_free(system->fixture);
}

static bool has_right_inertia(const System *system, double shift) {
  const int size = system->size;
  double *copy = NEW(double, (int64_t)size *(size + 1)), *values = copy + (ptrdiff_t)size * size;
  memcpy(copy, system->dense, (size_t)size * (size_t)size * sizeof *copy);
  for (int j = 0; j < system->n; j++) copy[j * size + j] += shift;
  dense_eigen(size, copy, values);
  const bool is_right = values[size - system->n] > 0;
  free(copy);
  return is_right;
}

static void assert_solves(System *system, KktBlocks blocks) {
  Fixture *fixture = system->fixture;
  const int n = system->n, size = system->size;
  const Space whole = bl_space(&fixture->comm, size);
  const Vec planted = random_vec(fixture, &whole), side = bl_vec(&fixture->arena, &whole);
  for (int i = 0; i < size; i++) {
    side.at[i] = (i < n ? blocks.shift : -blocks.dual) * planted.at[i];
    for (int j = 0; j < size; j++) side.at[i] += system->dense[i * size + j] * planted.at[j];
  }
  const Vec top = {side.at, &fixture->columns}, bottom = {side.at + n, &fixture->rows};
  assert_at_most(bl_kkt_solve(system->kkt, top, bottom, top, bottom, (KktGoal){1e-13, 8, 0}),
                 1e-13);
  assert_at_most(distance(side, planted), 1e-8);
}

TEST(the_inertia_is_that_of_the_eigenvalues) {
  static const double DIAGONALS[] = {-3, 0.2, 4};
  int right = 0;
  for (int k = 0; k < COUNT(SHAPES) * COUNT(DIAGONALS); k++) {
    System system;
    create(&system, SHAPES[k / COUNT(DIAGONALS)], DIAGONALS[k % COUNT(DIAGONALS)]);
    const KktBlocks blocks = {.scale = system.ones.at};
    const bool factored = bl_kkt_factor(system.kkt, blocks);
    assert_int_equal(factored, has_right_inertia(&system, 0));
    if (factored) assert_solves(&system, blocks);
    right += factored;
    destroy(&system);
  }
  assert_in_range(right, COUNT(SHAPES), 2 * COUNT(SHAPES));
}

TEST(a_shift_mends_it_and_is_not_far_too_large) {
  for (int k = 0; k < COUNT(SHAPES); k++) {
    System system;
    create(&system, SHAPES[k], -3);
    KktBlocks blocks = {.scale = system.ones.at, .dual = 1e-6};
    Shift shift = {0};
    for (int again = 0; again < 4; again++)
      assert_true(bl_find_shift(system.kkt, blocks, 1, &shift));
    assert_true(has_right_inertia(&system, shift.value));
    assert_false(has_right_inertia(&system, shift.value / 10));
    blocks.shift = shift.value;
    assert_solves(&system, blocks);
    destroy(&system);
  }
}

static Updates updates_in(void *context) { return *(Updates *)context; }

/* The terms subtract more and more, until they spoil the inertia. */
TEST(terms_of_low_rank_count_in_the_solves_and_in_the_inertia) {
  enum { TERMS = 4, SIZES = 6 };
  int right = 0;
  for (int k = 0; k < SIZES; k++) {
    System system;
    create(&system, SHAPES[2], 2);
    Fixture *fixture = system.fixture;
    Vec vectors[TERMS];
    double signs[TERMS] = {1, -1, 1, -1};
    for (int t = 0; t < TERMS; t++) {
      vectors[t] = random_vec(fixture, &fixture->columns);
      bl_scale(vectors[t], 0.05 * pow(2, k));
      for (int i = 0; i < system.n; i++)
        for (int j = 0; j < system.n; j++)
          system.dense[i * system.size + j] += signs[t] * vectors[t].at[i] * vectors[t].at[j];
    }
    for (int j = 0; j < system.n; j++) system.dense[j * system.size + j] += 2;
    Updates updates = {system.ones.at, 2, &(LowRank){TERMS, TERMS, vectors, signs}, 0};
    system.kkt = bl_updated_create(&fixture->arena, &fixture->matrix, &fixture->control,
                                   (Assembly){&system.half, NULL, INFINITY, 1, false},
                                   (UpdateSource){updates_in, &updates, TERMS});
    const KktBlocks blocks = {.scale = system.ones.at};
    for (; updates.pattern < 2; updates.pattern++)
      assert_int_equal(bl_kkt_factor(system.kkt, blocks), has_right_inertia(&system, 0));
    if (system.kkt->inertia == INERTIA_RIGHT) assert_solves(&system, blocks);
    right += system.kkt->inertia == INERTIA_RIGHT;
    destroy(&system);
  }
  assert_in_range(right, 1, SIZES - 1);
}

/* B is regular, so any W has the right inertia. Its least singular value is 5e-8. */
TEST(precise_factors_see_the_inertia_beside_a_nearly_singular_jacobian) {
  System system;
  create(&system, (Shape){2, 2, 0, 1}, -1e3);
  Fixture *fixture = system.fixture;
  for (int k = 0; k < 4; k++) fixture->sparse.values[k] = k < 3 ? 1 : 1 + 1e-7;
  assert_true(bl_kkt_factor(system.kkt, (KktBlocks){.scale = system.ones.at}));
  assert_true(bl_has_event(fixture->control.events, EVENT_PRECISE_FACTORS));
  const Vec bottom = bl_vec(&fixture->arena, &fixture->rows);
  const Vec p = bl_vec(&fixture->arena, &fixture->columns);
  bottom.at[1] = fixture->sparse.values[3] - 1;
  bl_kkt_solve(system.kkt, NO_VEC, bottom, p, NO_VEC, (KktGoal){1e-8, 8, 0});
  assert_near(p.at[0], -1, 1e-6);
  assert_near(p.at[1], 1, 1e-6);
  destroy(&system);
}

TEST(precise_factors_solve_what_the_usual_ones_do) {
  for (int k = 1; k < 3; k++) {
    System system;
    create(&system, SHAPES[k], 4);
    const KktBlocks blocks = {.scale = system.ones.at};
    assert_true(bl_kkt_analyse(system.kkt) && system.kkt->methods->doubt(system.kkt));
    assert_true(bl_kkt_factor(system.kkt, blocks));
    assert_solves(&system, blocks);
    assert_int_equal(system.kkt->stack.gmres.passes, 1);
    destroy(&system);
  }
}

TEST(factors_that_pass_max_memory_are_done_without) {
  System system;
  create(&system, SHAPES[4], 4);
  Fixture *fixture = system.fixture;
  KktSolver *kkt = bl_assembled_create(&fixture->arena, &fixture->matrix, &fixture->control,
                                       (Assembly){&system.half, NULL, 0.01, 1, false});
  assert_false(bl_kkt_factor(kkt, KKT_IDENTITY));
  assert_false(bl_ended(&fixture->control));
  destroy(&system);
}

TEST(a_factorization_gives_up_at_the_deadline) {
  System system;
  create(&system, SHAPES[4], 4);
  assert_true(bl_kkt_analyse(system.kkt));
  system.fixture->control.deadline = 0;
  assert_int_equal(system.kkt->methods->factor(system.kkt, &KKT_IDENTITY), NOT_FACTORED);
  assert_int_equal(system.fixture->control.status, BALLAST_TIME_LIMIT);
  destroy(&system);
}

/* Its error differs at each call. */
static bool solve_diagonal_roughly(void *random, Vec in, double needed, Vec solved, Vec image) {
  (void)needed;
  for (int j = 0; j < in.space->size; j++) {
    solved.at[j] = in.at[j] / (1 + j) * (1 + 0.2 * next_random(random));
    image.at[j] = (1 + j) * solved.at[j];
  }
  return true;
}

TEST(gmres_takes_a_preconditioner_that_varies) {
  Fixture *fixture = fixture_create(0, 200, 0, 1);
  Gmres gmres;
  bl_gmres_create(&gmres, &fixture->arena, 200);
  const Vec b = bl_vec(&fixture->arena, &fixture->columns), x = bl_vec(&fixture->arena, b.space);
  bl_fill(b, 1);
  const Preconditioned system = {solve_diagonal_roughly, &fixture->random};
  assert_at_most(bl_gmres(&gmres, system, b, x, 1e-10, GMRES_PASSES), 1e-10);
  for (int j = 0; j < 200; j++) assert_at_most(fabs(x.at[j] * (1 + j) - 1), 2e-9);
  fixture_free(fixture);
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(the_inertia_is_that_of_the_eigenvalues),
      cmocka_unit_test(a_shift_mends_it_and_is_not_far_too_large),
      cmocka_unit_test(terms_of_low_rank_count_in_the_solves_and_in_the_inertia),
      cmocka_unit_test(precise_factors_see_the_inertia_beside_a_nearly_singular_jacobian),
      cmocka_unit_test(precise_factors_solve_what_the_usual_ones_do),
      cmocka_unit_test(factors_that_pass_max_memory_are_done_without),
      cmocka_unit_test(a_factorization_gives_up_at_the_deadline),
      cmocka_unit_test(gmres_takes_a_preconditioner_that_varies),
  };
  return RUN_TESTS(tests);
}
