/* TaoSetGradientNorm, and programs whose gradient is already mapped by the inverse mass matrix. */
#include "checks.h"
#include "suites.h"

#include <ballast/petsc.h>
#include <stdbool.h>

enum { CELLS = 60 };

/* f is the integral of 1 + cosh(u - t), on cells of widths that differ by a factor of 10,000. */
typedef struct {
  Vec mass, place, u;
  bool mapped;
  Tao tao;
} Integral;

static PetscErrorCode evaluate(Tao tao, Vec u, PetscReal *f, Vec g, void *context) {
  (void)tao;
  const Integral *integral = context;
  PetscScalar *entries;
  PetscInt count;
  OK(VecGetLocalSize(g, &count));
  for (int derivative = 0; derivative < 2; derivative++) {
    OK(VecWAXPY(g, -1, integral->place, u));
    OK(VecGetArray(g, &entries));
    for (PetscInt k = 0; k < count; k++)
      entries[k] = derivative ? sinh(entries[k]) : 1 + cosh(entries[k]);
    OK(VecRestoreArray(g, &entries));
    if (!derivative) OK(VecDot(g, integral->mass, f));
  }
  return integral->mapped ? 0 : VecPointwiseMult(g, g, integral->mass);
}

static void create(Integral *integral, bool mapped, int grading) {
  PetscInt first, end;
  *integral = (Integral){.mapped = mapped};
  OK(VecCreateMPI(PETSC_COMM_WORLD, PETSC_DECIDE, CELLS, &integral->u));
  OK(VecDuplicate(integral->u, &integral->mass));
  OK(VecDuplicate(integral->u, &integral->place));
  OK(VecGetOwnershipRange(integral->u, &first, &end));
  PetscScalar *mass, *place;
  OK(VecGetArray(integral->mass, &mass));
  OK(VecGetArray(integral->place, &place));
  for (PetscInt k = first; k < end; k++) {
    place[k - first] = pow((double)k / CELLS, grading);
    mass[k - first] = pow((double)(k + 1) / CELLS, grading) - place[k - first];
  }
  OK(VecRestoreArray(integral->mass, &mass));
  OK(VecRestoreArray(integral->place, &place));
  OK(VecSet(integral->u, 2));
  OK(PetscOptionsClear(NULL));
  OK(TaoCreate(PETSC_COMM_WORLD, &integral->tao));
  OK(TaoSetType(integral->tao, TAOBALLAST));
  OK(TaoSetSolution(integral->tao, integral->u));
  OK(TaoSetObjectiveAndGradient(integral->tao, NULL, evaluate, integral));
}

/* A program that maps its gradient gives the mass matrix, and any other its inverse. */
static void set_norm(Integral *integral) {
  Mat norm;
  Vec diagonal;
  PetscInt count;
  OK(VecGetLocalSize(integral->u, &count));
  OK(MatCreateAIJ(PETSC_COMM_WORLD, count, count, CELLS, CELLS, 1, NULL, 0, NULL, &norm));
  OK(VecDuplicate(integral->mass, &diagonal));
  OK(VecCopy(integral->mass, diagonal));
  if (!integral->mapped) OK(VecReciprocal(diagonal));
  OK(MatDiagonalSet(norm, diagonal, INSERT_VALUES));
  OK(TaoSetGradientNorm(integral->tao, norm));
  OK(MatDestroy(&norm));
  OK(VecDestroy(&diagonal));
}

/* TaoGetGradient gives what the program's routine does, mapped or not. */
static void check_gradient(Integral *integral) {
  Vec held, expected;
  PetscReal f, size, error;
  OK(TaoGetGradient(integral->tao, &held, NULL, NULL));
  OK(VecDuplicate(held, &expected));
  OK(evaluate(integral->tao, integral->u, &f, expected, integral));
  OK(VecNorm(expected, NORM_2, &size));
  OK(VecAXPY(expected, -1, held));
  OK(VecNorm(expected, NORM_2, &error));
  assert_near(error, 0, 1e-12 * size);
  OK(VecDestroy(&expected));
}

/* Returns the iterations. */
static PetscInt solve_and_destroy(Integral *integral) {
  TaoConvergedReason reason;
  PetscInt iterations;
  PetscReal error;
  OK(TaoSolve(integral->tao));
  OK(TaoGetSolutionStatus(integral->tao, &iterations, NULL, NULL, NULL, NULL, &reason));
  assert_true(reason > 0);
  check_gradient(integral);
  OK(VecAXPY(integral->u, -1, integral->place));
  OK(VecNorm(integral->u, NORM_INFINITY, &error));
  assert_near(error, 0, 1e-4);
  OK(TaoDestroy(&integral->tao));
  OK(VecDestroy(&integral->u));
  OK(VecDestroy(&integral->mass));
  OK(VecDestroy(&integral->place));
  return iterations;
}

static void either_kind_of_gradient_takes_the_same_few_steps(void **state) {
  (void)state;
  PetscInt iterations[2];
  for (int mapped = 0; mapped < 2; mapped++) {
    Integral integral;
    create(&integral, mapped, 3);
    set_norm(&integral);
    iterations[mapped] = solve_and_destroy(&integral);
  }
  assert_in_range(iterations[0], 1, CELLS / 3);
  assert_near((double)iterations[1], (double)iterations[0], 1);
}

static void a_mapped_gradient_on_a_uniform_mesh_needs_no_matrix(void **state) {
  (void)state;
  Integral integral;
  create(&integral, true, 1);
  assert_in_range(solve_and_destroy(&integral), 1, CELLS);
}

int test_norm(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(either_kind_of_gradient_takes_the_same_few_steps),
      cmocka_unit_test(a_mapped_gradient_on_a_uniform_mesh_needs_no_matrix),
  };
  return cmocka_run_group_tests(tests, NULL, NULL);
}
