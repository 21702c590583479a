/* In a host whose locale has a decimal comma, numbers still have points. */
#include "fixture.h"

#include <locale.h>

static void assert_no_decimal_comma(const char *text) {
  for (; *text; text++) assert_false(text[0] == ',' && text[1] != ' ');
}

static void points_under_de_de(void **state) {
  Fixture *fixture = *state;
  ballast_solver *solver = fixture->solver;
  assert_non_null(setlocale(LC_ALL, "de_DE"));
  assert_string_equal(localeconv()->decimal_point, ",");

  assert_ok(ballast_set_options(solver, "opt_tol=1.5e-3 print_level=2"));
  assert_near(solver->options.settings.opt_tol, 1.5e-3, 0);
  assert_ok(ballast_set_number(solver, "radius", 0.25));
  assert_refused(ballast_set_options(solver, "radius=0,5"), OPTION, "use a decimal point");
  assert_refused(ballast_set_constraint_bounds(solver, (double[]){1.5}, (double[]){0.5}), ARGUMENT,
                 "lower 1.5, upper 0.5");
  assert_ok(ballast_set_option(solver, "history", fixture->path));
  assert_ok(ballast_set_start(solver, (double[]){0.5, 0}, NULL));
  assert_ok(ballast_solve(solver));

  char history[TEXT_SIZE];
  read_file(fixture->path, history);
  assert_contains(history, ",start,22.25,0.75,");
  assert_contains(fixture->log, "opt_tol=0.0015 radius=0.25");
  assert_no_decimal_comma(fixture->log);
  assert_no_decimal_comma(ballast_message(solver));
  assert_string_equal(localeconv()->decimal_point, ",");
}

int main(void) {
  const struct CMUnitTest tests[] = {CIRCLE_TEST(points_under_de_de)};
  return cmocka_run_group_tests(tests, NULL, NULL);
}
