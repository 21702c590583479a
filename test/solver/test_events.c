/* Each event happens in some scene, and the history then names it. */
#include "base/events.h"
#include "trial.h"

#include <stdio.h>

typedef struct {
  const char *events; /* that it must bring about */
  /* With no start, each of Hock and Schittkowski's problems in turn. */
  const char *start, *objective, *constraints;
  int grid;    /* the side of a control problem with bounds, in place of those */
  int field;   /* or the size of a problem with only bounds */
  bool linear; /* the first constraint is */
  bool warm;   /* with multipliers of 0 */
  Form form;
  double noise;
  Tamper tamper;
} Scene;

static int refuse_first_gradient(User *user, Callback callback, const double *x, double *out) {
  (void)out;
  return callback == CALL_GRADIENT && x[0] == user->formula->start[0] ? BALLAST_REFUSE : 0;
}

static int grow_quieter(User *user, Callback callback, const double *x, double *out) {
  (void)callback, (void)x, (void)out;
  if (user->all_calls == 100) user_set_noise(user, 1e-7, 1);
  return 0;
}

static int exact_constraints(User *user, Callback callback, const double *x, double *out) {
  (void)callback, (void)x, (void)out;
  user->noise_c = user->noise_jac = 1e-3 * user->noise_f;
  return 0;
}

static int refuse_bounds(User *user, Callback callback, const double *x, double *out) {
  (void)user, (void)out;
  return callback == CALL_OBJECTIVE && x[0] < 1e-50 ? BALLAST_REFUSE : 0;
}

static int add_a_penalty(User *user, Callback callback, const double *x, double *out) {
  (void)x;
  if (callback == CALL_OBJECTIVE && user->calls[CALL_OBJECTIVE] > 20) *out = 1e10;
  return 0;
}

static int glitch(User *user, Callback callback, const double *x, double *out) {
  (void)x;
  if (callback == CALL_OBJECTIVE && user->calls[CALL_OBJECTIVE] % 23 == 0) *out += 1e6;
  return 0;
}

static const Scene scenes[] = {
    {.events = "inertia_corrected backtracked fallback tolerance_tightened violation_capped "
               "duals_substituted multipliers_unfitted"},
    {"corrector", .warm = true},
    {"radius_reset radius_quartered radius_narrowed multipliers_damped normal_step_skipped "
     "mu_monotone mu_floored step_projected step_halved",
     .form = {.options = "step=cg"}},
    {"restoration restored watchdog diagonal_preconditioner repeat",
     .form = {.options = "preconditioner=diagonal step=cg"}},
    {"hessian_factored", .grid = 12, .form = {.options = "step=cg"}},
    {"noise_measured second_look central_differences", .form = {"fit=no", VALUES_ONLY}},
    {"fitted", .form = {VALUES_ONLY}},
    {"jump", .form = {VALUES_ONLY}, .tamper = add_a_penalty},
    {"outlier", .form = {VALUES_ONLY}, .noise = 1e-3, .tamper = glitch},
    {"differences", "0.5 0.5", "x1", "x1^2 + x2^2 <= 1; x1 + x2 >= 3", .form = {VALUES_ONLY}},
    {"claim_checked", .noise = 1e-2},
    {"claim_refuted", "1 1", "(x1 / 1e4 - 2)^2 + (x2 - 3)^2",
     .form = {"noise=1e-3", .hessian = NO_HESSIAN}, .noise = 1e-3},
    {"polished", .form = {.options = "polish=yes"}},
    {"earlier_point", .form = {.options = "max_iter=2"}},
    {"start_moved", .tamper = refuse_first_gradient},
    {"penalty_floored noise_raised averaging", .noise = 1e-2},
    {"constraints_corrected", .form = {"fit=no", VALUES_ONLY}, .noise = 1e-3},
    {"averaging_abandoned", .form = {.options = "noise=auto"}, .noise = 1e-1,
     .tamper = exact_constraints},
    {"noise_lowered", .form = {.options = "noise=auto"}, .noise = 1e-2, .tamper = grow_quieter},
    {"roundoff_raised", .form = {.options = "noise=0", .hessian = NO_HESSIAN}, .noise = 1e-11},
    {"stabilized projection_tightened", .form = {.options = "noise=0 opt_tol=0"}, .noise = 1e-12},
    {"kink", "1 2", .objective = "sqrt((x1 - 0.3)^2) + x2^2"},
    {"variables_scaled", "1e6 1e-5", .objective = "(x1 / 1e6 - 2)^2 + (x2 * 1e5 - 3)^2"},
    {"rescaled", "1 1", "(x1 / 1e7 - 2)^4 + (x2 - 3)^4", .form = {.hessian = NO_HESSIAN}},
    {"restart constraints_unscaled column_scaling newton_restoration", "0.5 0.5", "x1",
     .constraints = "1e4 * (x1^2 + x2^2) <= 1e4; x1 + x2 >= 3"},
    {"gauss_newton", "3 1", .constraints = "x1^2 + x2^2 = 2; x1 - x2 >= 1"},
    {"accuracy_tightened", .form = {.options = "inexact=yes"}},
    {"projected barrier_opened", .field = 900, .form = {MATRIX_FREE}, .tamper = refuse_bounds},
    {"negative_curvature", "0 0", .objective = "x1^2 - x2^2 + x2^4"},
    {"presolved", "1 2", "x1^2 + x2^2", "x1 = 3; x1 + x2 >= 1", .linear = true},
};

static Events events_named(const char *text) {
  Events found = 0;
  for (size_t length = 0; *(text += strspn(text, ", \"\r\n")); text += length) {
    length = strcspn(text, " \"\r\n");
    for (int k = 0; k < EVENT_COUNT; k++)
      if (strlen(bl_event_name(k)) == length && strncmp(text, bl_event_name(k), length) == 0)
        found |= bl_event_bit(k);
  }
  return found;
}

/* They are in the last column. */
static Events read_history(const char *path) {
  Events found = 0;
  FILE *file = fopen(path, "r");
  insist(file, "no history");
  for (char line[2048]; fgets(line, sizeof line, file);) found |= events_named(strrchr(line, ','));
  assert_int_equal(fclose(file), 0);
  return found;
}

static Events play(const Scene *scene, Formula *formula) {
  static const char path[] = "events-history.csv";
  Trial *trial = trial_create(formula, scene->form);
  user_set_noise(&trial->user, scene->noise, 1);
  trial->user.tamper = scene->tamper;
  assert_int_equal(ballast_set_option(trial->solver, "history", path), BALLAST_OK);
  assert_int_equal(ballast_set_linear_constraints(trial->solver, scene->linear, (int64_t[]){0}),
                   BALLAST_OK);
  static const double zeros[64];
  if (scene->warm)
    assert_int_equal(ballast_set_start(trial->solver, formula->start, zeros), BALLAST_OK);
  trial_solve(trial);
  trial_free(trial);
  const Events found = read_history(path);
  assert_int_equal(remove(path), 0);
  return found;
}

static Events missed_in(const Scene *scene) {
  Events missed = events_named(scene->events);
  if (scene->start)
    return missed & ~play(scene, formula_from(&(Statement){"", scene->start, scene->objective,
                                                           .constraints = scene->constraints}));
  if (scene->field) {
    Formula *formula = formula_create(scene->field, 0);
    for (int j = 0; j < scene->field; j++) {
      formula_add(formula, OBJECTIVE, "(x%d + 1)^2", j + 1);
      formula->x_lower[j] = 0;
    }
    return missed & ~play(scene, formula_finish(formula));
  }
  if (scene->grid) {
    Formula *formula = control_grid(scene->grid);
    for (int64_t j = formula->m; j < formula->n; j++) formula->x_lower[j] = 0;
    return missed & ~play(scene, formula);
  }
  for (int k = 0; k < HS_COUNT && missed; k++)
    missed &= ~play(scene, formula_from(&hock_schittkowski[k]));
  return missed;
}

TEST(each_event_happens_and_is_in_the_history) {
  Events missed = 0, unstaged = bl_event_bit(EVENT_COUNT) - 1;
  for (int k = 0; k < COUNT(scenes); k++) {
    missed |= missed_in(&scenes[k]);
    unstaged &= ~events_named(scenes[k].events);
  }
  char names[EVENT_NAMES_SIZE];
  assert_string_equal(bl_event_names(unstaged, names), "");
  assert_string_equal(bl_event_names(missed, names), "");
}

static void the_page_has_a_row_for_each_event(void **state) {
  Events listed = 0;
  int rows = 0;
  FILE *file = fopen(*state, "r");
  insist(file, "no page");
  for (char line[2048]; fgets(line, sizeof line, file);) {
    if (strncmp(line, "| `", 3) != 0) continue;
    line[3 + strcspn(line + 3, "`")] = '\0';
    listed |= events_named(line + 3);
    rows++;
  }
  assert_int_equal(fclose(file), 0);
  char names[EVENT_NAMES_SIZE];
  assert_string_equal(bl_event_names(~listed, names), "");
  assert_int_equal(rows, EVENT_COUNT);
}

int main(int argc, char **argv) {
  insist(argc == 2, "usage: test_events events.md");
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(each_event_happens_and_is_in_the_history),
      cmocka_unit_test_prestate(the_page_has_a_row_for_each_event, argv[1]),
  };
  return RUN_TESTS(tests);
}
