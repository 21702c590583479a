/* Random changes of units and origin leave the answer and the status alone. */
#include "recast.h"

enum { DRAWS = 3 };

static const Spread spreads[] = {
    {"variables", .variables = 3}, {"rows", .rows = 6}, {"objective", .objective = 8},
    {"origin", .origin = 4},       {"all", 3, 4, 6, 2},
};

/* Each has one local minimum within reach of its start, so any path must end at the same value. */
static const int solvable[] = {4,  6,  7,  10, 12, 14, 21, 27, 28,
                               35, 37, 39, 42, 43, 52, 65, 76, 100};
/* This one has bounds, an equality and an inequality. So has HS71, but also several minima. */
static const Statement HS32 = {"HS32",
                               "0.1 0.7 0.2",
                               "(x1 + 3*x2 + x3)^2 + 4*(x1 - x2)^2",
                               "6*x2 + 4*x3 - x1^3 >= 3; x1 + x2 + x3 = 1",
                               "0",
                               .optimum = 1};

static const Statement infeasible[] = {
    {"disc and line", "0.5 0.5", "x1 + 2*x2", "x1^2 + x2^2 <= 1; x1 + x2 >= 3", .optimum = NAN},
    {"parallel lines", "1 2", "x1 - x2", "x1 + x2 = 1; x1 + x2 = 2", .optimum = NAN},
    {"beyond the box", "0.5 0.5", "x1^2 + x2^2", "x1 + x2 = 3", "0", "1", NAN},
};

static const Statement unbounded[] = {
    {"ray", "1 2", "-x1 - x2", "x1 - x2 = 1", .optimum = NAN},
    {"wedge", "1 1", "-x1 - 2*x2", "x2 - x1 <= 1", "0", .optimum = NAN},
};

/* The point of a ball that is nearest to (2, ..., 2) is (1, ..., 1), which the links allow. */
static const Statement MANY = {"a ball in many variables", .optimum = MOST_RECAST};

static Formula *formula_of(const Statement *statement) {
  enum { LINKS = 10 };
  if (statement != &MANY) return formula_from(statement);
  Formula *formula = formula_create(MOST_RECAST, 1 + LINKS);
  for (int j = 1; j <= MOST_RECAST; j++) {
    formula->start[j - 1] = 0.5 + 0.1 * (j % 3);
    formula_add(formula, OBJECTIVE, "(x%d - 2)^2", j);
    formula_add(formula, 0, "x%d^2 - 1", j);
  }
  formula->c_lower[0] = -INFINITY;
  for (int i = 1; i <= LINKS; i++) formula_add(formula, i, "x%d - x%d", i, i + 1);
  return formula_finish(formula);
}

/* A constraint in small units is met to a share of its terms, and those grow with the distance of
 * the origin. */
static double accuracy_in(Spread spread) {
  return 1e-5 * (spread.rows > 0 ? pow(10, spread.origin) : 1);
}

static bool ends_right(const Statement *statement, Units units, double accuracy, Form form,
                       ballast_status right) {
  Recast *recast = recast_create(formula_of(statement), units, form);
  const ballast_status status = recast_solve(recast);
  const double f = formula_objective(recast->user.formula, recast->x);
  const double violation = recast_violation(recast);
  /* The tolerances are in the user's units, where round-off can exceed them. */
  const bool is_exact = right == BALLAST_OPTIMAL && status == BALLAST_NOISE_FLOOR &&
                        fabs(f - statement->optimum) <= 1e-12;
  const bool passed = (status == right || is_exact) &&
                      (right != BALLAST_OPTIMAL ||
                       (violation <= accuracy &&
                        fabs(f - statement->optimum) <= accuracy * (1 + fabs(statement->optimum))));
  if (!passed)
    print_error("%s has f = %.9g and violation %.2g: %s\n", statement->name, f, violation,
                ballast_message(recast->solver));
  recast_free(recast);
  return passed;
}

static int count_failures(const Statement *statement, Form form, ballast_status right,
                          uint64_t seed) {
  int failures = 0;
  for (int k = 0; k < COUNT(spreads); k++)
    for (int draw = 0; draw < DRAWS; draw++) {
      if (ends_right(statement, random_units(spreads[k], &seed), accuracy_in(spreads[k]), form,
                     right))
        continue;
      print_error("  in draw %d of %s\n", draw, spreads[k].name);
      failures++;
    }
  return failures;
}

/* BALLAST_SEED draws other units. */
static void assert_units_do_not_matter(Form form) {
  uint64_t seed = 1000 * chosen_seed(1);
  int failures = 0;
  for (int k = 0; k < COUNT(solvable); k++)
    failures += count_failures(hs_statement(solvable[k]), form, BALLAST_OPTIMAL, seed++);
  for (int k = 0; k < COUNT(infeasible); k++)
    failures += count_failures(&infeasible[k], form, BALLAST_INFEASIBLE, seed++);
  for (int k = 0; k < COUNT(unbounded); k++)
    failures += count_failures(&unbounded[k], form, BALLAST_UNBOUNDED, seed++);
  failures += count_failures(&HS32, form, BALLAST_OPTIMAL, seed++);
  failures += count_failures(&MANY, form, BALLAST_OPTIMAL, seed);
  assert_int_equal(failures, 0);
}

TEST(with_exact_hessians) { assert_units_do_not_matter((Form){0}); }

TEST(with_lbfgs) {
  assert_units_do_not_matter((Form){.hessian = NO_HESSIAN, .options = "hessian=lbfgs"});
}

TEST(with_a_partitioned_matrix) { assert_units_do_not_matter((Form){.hessian = NO_HESSIAN}); }

TEST(from_products) { assert_units_do_not_matter((Form){MATRIX_FREE}); }

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(with_exact_hessians),
      cmocka_unit_test(with_lbfgs),
      cmocka_unit_test(with_a_partitioned_matrix),
      cmocka_unit_test(from_products),
  };
  return RUN_TESTS(tests);
}
