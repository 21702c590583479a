/* Each event happens in some scene, and the history then names it. */
#include "base/events.h"
#include "trial.h"

#include <stdio.h>

typedef struct {
  const char *events; /* that it must bring about */
  /* With no start, each of Hock and Schittkowski's problems in turn. */
  const char *start, *objective, *constraints;
  const char *lower;
  int grid;    /* the side of a control problem with bounds, in place of those */
  int field;   /* or the size of a problem with only bounds */
  bool states; /* on the grid: they have a solver, and bounds too */
  bool linear; /* the first constraint is */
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

/* As a simulation does that prints three decimals. */
static int print_roughly(User *user, Callback callback, const double *x, double *out) {
  (void)x;
  const int64_t count = callback == CALL_OBJECTIVE     ? 1
                        : callback == CALL_CONSTRAINTS ? user->formula->m
                                                       : 0;
  for (int64_t k = 0; k < count; k++) out[k] = round(1e3 * out[k]) / 1e3;
  return 0;
}

/* As one does whose error changes only now and then. */
static int add_a_staircase(User *user, Callback callback, const double *x, double *out) {
  (void)user;
  if (callback == CALL_OBJECTIVE) *out += 1e-3 * sin(1e4 * floor(100 * (x[0] + 0.7 * x[1])));
  return 0;
}

/* As an adaptive integrator does, whose sensitivities hold its steps fixed. */
static int add_a_wave(User *user, Callback callback, const double *x, double *out) {
  (void)user;
  if (callback == CALL_OBJECTIVE) *out += 1e-2 * sin(1e3 * (x[0] + 0.7 * x[1]));
  return 0;
}

static int scale_the_noise(User *user, Callback callback, const double *x, double *out) {
  (void)x;
  if (callback == CALL_OBJECTIVE) user->noise_f = 1e-3 + 0.05 * fabs(*out);
  return 0;
}

static int build_a_wall(User *user, Callback callback, const double *x, double *out) {
  (void)user;
  if (callback == CALL_OBJECTIVE && x[0] + x[1] - 1 > 0) *out = 20;
  return 0;
}

static int hide_an_entry(User *user, Callback callback, const double *x, double *out) {
  (void)x;
  if (callback == CALL_JACOBIAN_SETUP && user->calls[CALL_OBJECTIVE] < 8) out[1] = 0;
  return 0;
}

static const Scene scenes[] = {
    {.events = "inertia_corrected backtracked fallback tolerance_tightened violation_capped "
               "duals_substituted multipliers_unfitted"},
    {.events = "corrector mu_held"},
    {"barrier_widened", "0 0 0 0 0 0", "1e3 * (x1 + 2 * x2 + 3 * x3 + x4 + 2 * x5) + x6^4",
     .constraints = "x1 - x2 = 9; x2 + x3 - x4 = 500; x4 - x5 - x6 = 70; x1 >= 0; x2 >= 0; x3 >= "
                    "0; x4 >= 0; x5 >= 0; x6 >= 0",
     .form.options = "mu_init=1e-9"},
    {"first_point", "0 0 0", "x1 + 2 * x2 + 3 * x3", .constraints = "x1 - x2 = 900; x2 - x3 = 500",
     .lower = "0"},
    {"radius_reset radius_quartered radius_narrowed multipliers_damped normal_step_skipped "
     "mu_monotone mu_floored step_projected",
     .form = {.options = "step=cg"}},
    {"restoration restored diagonal_preconditioner repeat",
     .form = {.options = "preconditioner=diagonal step=cg"}},
    {"hessian_factored", .grid = 12, .form = {.options = "step=cg"}},
    {"jacobian_recovered hessian_recovered pattern_extended", .grid = 12, .form = {MATRIX_FREE},
     .tamper = hide_an_entry},
    {"adjoints_recycled", .grid = 4, .states = true, .form = {.options = "max_iter=4"}},
    {"products_kept krylov_newton", .grid = 12,
     .form = {"max_memory=1e-3 max_iter=2", MATRIX_FREE}},
    {"noise_measured central_differences", .form = {"fit=no", VALUES_ONLY}},
    {"second_look", .form.options = "noise=1e-4 step=cg", .noise = 1e-2},
    {"fitted lengths_adapted strays variables_checked early_noise_test", .form = {VALUES_ONLY}},
    {"directions_sampled dependence_probed", .form = {VALUES_ONLY}, .noise = 1e-2},
    {"noise_forgotten", .form = {VALUES_ONLY}, .noise = 1e-3, .tamper = scale_the_noise},
    {"noise_bisected", .form = {VALUES_ONLY}, .tamper = add_a_staircase},
    {"variable_shortened", "1 1 1", "(x1 - 2)^2 + (x2 - 2)^2 + 1e8 * (x3 - 1.001)^2",
     .form = {VALUES_ONLY}},
    {"swept sparsity_guessed sparsity_refuted", "1 1 1 1 1 1 1 1 1 1 1 0 0",
     "(x1 - 2)^2 + (x2 - 2)^2 + (x3 - 2)^2 + (x4 - 2)^2 + (x5 - 2)^2 + (x6 - 2)^2 + (x7 - 2)^2 + "
     "(x8 - 2)^2 + (x9 - 2)^2 + (x10 - 2)^2 + (x11 - 2)^2 + (x12 - 2)^2 + (x13 - 2)^2",
     "x1 + x12 * x13 <= 3", .form = {VALUES_ONLY}},
    {"variable_lengthened", .form = {VALUES_ONLY}, .noise = 0.3},
    {"slack_kept", "0.1 0.1", "-x1 - x2 + sqrt(1 - x1^2 - x2^2)^3", "x1^2 + x2^2 <= 1",
     .form = {VALUES_ONLY}},
    {"line_widened", .noise = 1e-6, .tamper = add_a_wave},
    {"stale_values", .tamper = print_roughly, .form.options = "noise=1e-3"},
    {"trial_averaging", .noise = 1e-1},
    {"drift_corrected", .noise = 1e-2},
    {"amplified", "1 1", "x2 + x1^2", "x1 + x2 = 0; x1 + 1.001 * x2 = 0", .noise = 1e-6},

    {"equilibrated", "1e6 1e-5 1e-5 1000.1",
     .objective = "(x1 / 1e6 - 2)^2 + (x2 * 1e5 - 3)^2 + (x3 * 1e5 - 3)^2 + 100 * (x4 - 1e3)^2"},
    {"scales_measured", "1 1 1 1 1 1 1 1 1 1 1 1",
     "(x1 * 1e3 - 999)^2 + (x2 * 3e2 - 299)^4 + (x3 * 1e2 - 99)^2 + (x4 * 30 - 29)^4 + (x5 * 10 - "
     "9)^2 + (x6 * 3 - 2)^4 + (x7 - 2)^2 + (x8 * 3e3 - 2999)^4 + (x9 * 1e4 - 9999)^2 + (x10 - 2)^4 "
     "+ (x11 - 2)^2 + (x12 - 2)^4",
     .form = {"hessian=lbfgs hessian_memory=2", .hessian = NO_HESSIAN}},
    {"elements_measured", .form = {.hessian = NO_HESSIAN}},
    {"elements_merged", "0.9 0.3 0.2 0.5 0.7 0.4",
     "x1 * x3 + 2 * x2 * x4 + x3 * x5 + x4 * x6 + x1 * x6 - x2 * x5 - x1^2 - x4^2",
     "x1^2 + x2^2 = 1; x3^2 + x4^2 = 1; x5^2 + x6^2 = 1",
     .form = {"hessian_memory=2", .hessian = NO_HESSIAN}},
    {"wall", "0.45 0.5", "10 + (x1 - 2)^2 + (x2 - 1)^2", "x1 + x2 <= 1", .form = {VALUES_ONLY},
     .tamper = build_a_wall},
    {"idle_rows", "0.3 0.9", "(x1 - 2)^2 + x2^2",
     "100 * (sin(x1 + x2)^2 + cos(x1 + x2)^2 - 1) + (x1 + x2) - x1 - x2 = 0",
     .form = {VALUES_ONLY}},
    {"jump", .form = {VALUES_ONLY}, .tamper = add_a_penalty},

    {"differences", "0.5 0.5", "x1", "x1^2 + x2^2 <= 1; x1 + x2 >= 3", .form = {VALUES_ONLY}},
    {"claim_checked", .noise = 1e-2},
    {"claim_refuted", "1 1", "(x1 / 1e4 - 2)^2 + (x2 - 3)^2",
     .form = {"noise=1e-3", .hessian = NO_HESSIAN}, .noise = 1e-3},
    {"polished", .form = {.options = "polish=yes"}},
    {"earlier_point", .form = {.options = "max_iter=3"}},
    {"start_moved", .tamper = refuse_first_gradient},
    {"penalty_floored noise_raised averaging", .noise = 1e-2},
    {"constraints_corrected", .form = {"fit=no", VALUES_ONLY}, .tamper = print_roughly},
    {"averaging_abandoned", .form = {.options = "noise=auto"}, .noise = 1e-1,
     .tamper = exact_constraints},
    {"noise_lowered", .form = {.options = "noise=auto"}, .noise = 1e-2, .tamper = grow_quieter},
    {"roundoff_raised", .form = {.options = "noise=0", .hessian = NO_HESSIAN}, .noise = 1e-11},
    {"stabilized", "-0.1 -0.4 0.3 0.1 0.2 0.6", "x1^2 + x2^2 + x3^2 + x4^2 + x5^2 + x6^2",
     "x1^3 - x1 = 0; x2^3 - x2 = 0; x3^3 - x3 = 0; x1 + x2 + x3 + x4 = 1; x2 + 2 * x3 + x4^3 = -1; "
     "x4^3 - x4 = 0",
     .form.options = "step=direct"},
    {"precise_factors", "0 0 0", "x3^2 - 1e3 * x1^2", "x1 + x2 = 1; x1 + 1.0000001 * x2 = 1",
     .form.options = "step=direct"},
    {"newton", "3 1", .constraints = "x1^2 + x2^2 = 2; x1 - x2 = 0"},
    {"projection_tightened", "5000 5000 5000 200 350 150 225 425", "x1 + x2 + x3",
     "x4 + x6 <= 400; x5 + x7 - x4 <= 400; x8 - x5 <= 100; x1 * x6 - 833.33252 * x4 - 100 * x1 >= "
     "-83333.333; x2 * x7 - 1250 * x5 - x2 * x4 + 1250 * x4 >= 0; x3 * x8 - x3 * x5 + 2500 * x5 >= "
     "1250000",
     .lower = "100 1000 1000 10 10 10 10 10", .form.options = "step=cg projection=krylov"},
    {"kink", "1 2", .objective = "sqrt((x1 - 0.3)^2) + x2^2"},
    {"variables_scaled", "1e6 1e-5", .objective = "(x1 / 1e6 - 2)^2 + (x2 * 1e5 - 3)^2"},
    {"rescaled", "1 1", "(x1 / 1e7 - 2)^4 + (x2 - 3)^4", .form = {.hessian = NO_HESSIAN}},
    {"constraints_unscaled column_scaling newton_restoration", "0.5 0.5", "x1",
     .constraints = "1e4 * (x1^2 + x2^2) <= 1e4; x1 + x2 >= 3"},
    {"restart", "2 1", "x1", .constraints = "x1^2 + x2^2 = 1; x1^2 + x2^2 = 3"},

    {"gauss_newton", "3 1", .constraints = "x1^2 + x2^2 = 2; x1 - x2 >= 1",
     .form.options = "step=cg"},
    {"accuracy_tightened", .form = {.options = "inexact=yes"}},
    {"projected barrier_opened", .field = 9, .form = {MATRIX_FREE}, .tamper = refuse_bounds},
    {"regularized", "2 2", "x1 + x2^2", .constraints = "(x1 + x2 - 1)^2 = 0"},
    {"curvature_followed", "9 0", "x1^4 - x2^2 + x2^4", "x1 + x2^2 <= 20",
     .form.options = "step=direct"},
    {"negative_curvature", "0 0", .objective = "x1^2 - x2^2 + x2^4"},
    {"presolved", "1 2", "x1^2 + x2^2", "x1 = 3; x1 + x2 >= 1", .linear = true},
};

static void add_named(Events *found, const char *text) {
  for (size_t length = 0; *(text += strspn(text, ", \"\r\n")); text += length) {
    length = strcspn(text, " \"\r\n");
    for (int k = 0; k < EVENT_COUNT; k++)
      if (strlen(bl_event_name(k)) == length && strncmp(text, bl_event_name(k), length) == 0)
        bl_add_event(found, k);
  }
}

static void assert_all_are_among(Events events) {
  Events all = {0};
  char names[EVENT_NAMES_SIZE];
  for (int k = 0; k < EVENT_COUNT; k++) bl_add_event(&all, k);
  assert_string_equal(bl_event_names(bl_events_except(all, events), names), "");
}

/* They are in the last column. */
static Events read_history(const char *path) {
  Events found = {0};
  FILE *file = fopen(path, "r");
  insist(file, "no history");
  for (char line[2048]; fgets(line, sizeof line, file);) add_named(&found, strrchr(line, ','));
  assert_int_equal(fclose(file), 0);
  return found;
}

static int solve_by_jacobi(const double *x, const double *b, int transpose, double tolerance,
                           double *out, void *data) {
  (void)x, (void)transpose, (void)tolerance;
  for (int64_t i = 0; i < ((User *)data)->formula->m; i++) out[i] = b[i] / 4;
  return 0;
}

static void name_states(const Trial *trial) {
  int64_t states[64];
  for (int k = 0; k < COUNT(states); k++) states[k] = k;
  assert_int_equal(
      ballast_set_state_solver(trial->solver, trial->formula->m, states, solve_by_jacobi),
      BALLAST_OK);
}

static Events play(const Scene *scene, Formula *formula) {
  static const char path[] = "events-history.csv";
  Trial *trial = trial_create(formula, scene->form);
  user_set_noise(&trial->user, scene->noise, 1);
  trial->user.tamper = scene->tamper;
  assert_int_equal(ballast_set_option(trial->solver, "history", path), BALLAST_OK);
  assert_int_equal(ballast_set_linear_constraints(trial->solver, scene->linear, (int64_t[]){0}),
                   BALLAST_OK);
  if (scene->states) name_states(trial);
  trial_solve(trial);
  trial_free(trial);
  const Events found = read_history(path);
  assert_int_equal(remove(path), 0);
  return found;
}

static Events missed_in(const Scene *scene) {
  Events missed = {0};
  add_named(&missed, scene->events);
  if (scene->start)
    return bl_events_except(
        missed, play(scene, formula_from(&(Statement){"", scene->start, scene->objective,
                                                      .constraints = scene->constraints,
                                                      .lower = scene->lower})));
  if (scene->field) {
    Formula *formula = formula_create(scene->field, 0);
    for (int j = 0; j < scene->field; j++) {
      formula_add(formula, OBJECTIVE, "(x%d + 1)^2", j + 1);
      formula->x_lower[j] = 0;
    }
    return bl_events_except(missed, play(scene, formula_finish(formula)));
  }
  if (scene->grid) {
    Formula *formula = control_grid(scene->grid);
    for (int64_t j = scene->states ? 0 : formula->m; j < formula->n; j++) formula->x_lower[j] = 0;
    return bl_events_except(missed, play(scene, formula));
  }
  /* Some events come by a chance of the path, which one set of starts may not give. */
  enum { STARTS = 16 };
  for (int start = 0; start < STARTS; start++)
    for (int k = 0; k < HS_COUNT && bl_has_any_event(missed); k++) {
      Formula *formula = formula_from(&hock_schittkowski[k]);
      for (int64_t j = 0; j < formula->n; j++) formula->start[j] *= 1 + 0.01 * start;
      missed = bl_events_except(missed, play(scene, formula));
    }
  return missed;
}

TEST(each_event_happens_and_is_in_the_history) {
  Events seen = {0}, missed = {0};
  char names[EVENT_NAMES_SIZE];
  for (int k = 0; k < COUNT(scenes); k++) {
    add_named(&missed, bl_event_names(missed_in(&scenes[k]), names));
    add_named(&seen, scenes[k].events);
  }
  assert_string_equal(bl_event_names(missed, names), "");
  assert_all_are_among(seen);
}

static void the_page_has_a_row_for_each_event(void **state) {
  Events listed = {0};
  int rows = 0;
  FILE *file = fopen(*state, "r");
  insist(file, "no page");
  for (char line[2048]; fgets(line, sizeof line, file);) {
    if (strncmp(line, "| `", 3) != 0) continue;
    line[3 + strcspn(line + 3, "`")] = '\0';
    add_named(&listed, line + 3);
    rows++;
  }
  assert_int_equal(fclose(file), 0);
  assert_all_are_among(listed);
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
