/* In callbacks and after a solve, the process is as the host left it. */
#define _GNU_SOURCE /* NOLINT: the C library's own switch, for RTLD_NEXT */
#include "../solver/trial.h"
#include "laplacian.h"
#include "support.h"

#include <dlfcn.h>
#include <fenv.h>
#include <locale.h>
#include <signal.h>

static int visits, changes, seedings, seedings_under_other_handlers;

static void on_signal(int number, siginfo_t *info, void *context) {
  (void)number, (void)info, (void)context;
}

static const int caught[] = {SIGTERM, SIGABRT, SIGINT, SIGFPE};

static bool has_host_handlers(void) {
  for (int k = 0; k < COUNT(caught); k++) {
    struct sigaction action;
    sigaction(caught[k], NULL, &action);
    if (action.sa_sigaction != on_signal || !sigismember(&action.sa_mask, SIGUSR1) ||
        (action.sa_flags & (SA_SIGINFO | SA_RESTART | SA_RESETHAND)) != (SA_SIGINFO | SA_RESTART))
      return false;
  }
  sigset_t blocked;
  pthread_sigmask(SIG_BLOCK, NULL, &blocked);
  return sigismember(&blocked, SIGUSR2) && !sigismember(&blocked, SIGTERM);
}

static void install_host_handlers(void) {
  struct sigaction action = {.sa_sigaction = on_signal, .sa_flags = SA_SIGINFO | SA_RESTART};
  sigemptyset(&action.sa_mask);
  sigaddset(&action.sa_mask, SIGUSR1);
  for (int k = 0; k < COUNT(caught); k++) sigaction(caught[k], &action, NULL);
  sigset_t blocked;
  sigemptyset(&blocked);
  sigaddset(&blocked, SIGUSR2);
  pthread_sigmask(SIG_BLOCK, &blocked, NULL);
}

/* METIS calls this in place of the C library's, which shows that it ran, and under whose handlers.
 */
void srand(unsigned seed) {
  void (*original)(unsigned);
  void *address = dlsym(RTLD_NEXT, "srand");
  memcpy(&original, &address, sizeof original);
  seedings++;
  seedings_under_other_handlers += !has_host_handlers();
  original(seed);
}

/* NOLINTBEGIN(cert-msc30-c, cert-msc32-c, cert-msc50-cpp, cert-msc51-cpp): rand is the subject */
enum { DRAWS = 10000 };
static int sequence[DRAWS];

static void start_simulation(void) {
  srand(7);
  for (int k = 0; k < DRAWS; k++) sequence[k] = rand();
  srand(7);
  visits = changes = seedings = seedings_under_other_handlers = 0;
}

static void simulate(void) {
  insist(visits < DRAWS, "too many callbacks");
  changes += rand() != sequence[visits++] || !has_host_handlers();
}
/* NOLINTEND(cert-msc30-c, cert-msc32-c, cert-msc50-cpp, cert-msc51-cpp) */

static void assert_simulation_undisturbed(Laplacian *problem) {
  install_host_handlers();
  start_simulation();
  problem->visit = simulate;
  solve_laplacian(problem);
  assert_true(visits > 0);
  simulate();
  assert_int_equal(changes, 0);
  assert_int_equal(seedings_under_other_handlers, 0);
}

TEST(random_numbers_and_signals_outlive_metis) {
  Laplacian problem = {.side = DISSECTED_SIDE, .options = "projection=cholmod"};
  assert_simulation_undisturbed(&problem);
  assert_true(seedings > 0);
  assert_int_equal(problem.status, BALLAST_OPTIMAL);
  assert_at_most(problem.error, 1e-5);
}

/* The ordering comes before the limit is found, and the factorization would take long. */
TEST(also_for_spqr_and_in_a_solve_that_fails) {
  Laplacian problem = {.side = DISSECTED_SIDE, .options = "projection=spqr max_memory=1"};
  assert_simulation_undisturbed(&problem);
  assert_true(seedings > 0);
  assert_int_equal(problem.status, BALLAST_MEMORY_LIMIT);
}

TEST(also_with_a_generator_of_the_hosts_own_size) {
  static int32_t generator[64];
  char *usual = initstate(1, (char *)generator, sizeof generator);
  Laplacian problem = {.side = DISSECTED_SIDE, .options = "max_memory=1"};
  assert_simulation_undisturbed(&problem);
  assert_true(seedings > 0);
  assert_ptr_equal(setstate(usual), generator);
}

TEST(also_while_noise_is_estimated) {
  Laplacian problem = {.side = 5, .options = "noise=auto check_derivatives=yes"};
  assert_simulation_undisturbed(&problem);
  assert_at_most(problem.error, 1e-5);
}

static locale_t host_locale;

static void check_modes(void) {
  visits++;
  changes += fegetround() != FE_UPWARD || uselocale((locale_t)0) != host_locale;
}

TEST(rounding_and_the_threads_locale) {
  host_locale = newlocale(LC_ALL_MASK, "C.UTF-8", (locale_t)0);
  assert_non_null(host_locale);
  locale_t usual = uselocale(host_locale);
  fesetround(FE_UPWARD);
  visits = changes = 0;
  Laplacian problem = {.side = 5, .options = "opt_tol=1.5e-8", .visit = check_modes};
  solve_laplacian(&problem);
  check_modes();
  fesetround(FE_TONEAREST);
  freelocale(uselocale(usual));
  assert_true(visits > 1);
  assert_int_equal(changes, 0);
  assert_at_most(problem.error, 1e-5);
}

#ifdef __GLIBC__
static int host_traps;

static int check_traps(User *user, Callback callback, const double *x, double *out) {
  (void)user, (void)callback, (void)x, (void)out;
  changes += fegetexcept() != host_traps;
  return 0;
}

TEST(solves_in_a_host_that_traps) {
  const int traps = FE_INVALID | FE_DIVBYZERO | FE_OVERFLOW, problems[] = {6, 7, 65, 71};
  for (int k = 0; k < COUNT(problems); k++) {
    Trial *trial = trial_create(hs(problems[k]), (Form){0});
    trial->user.tamper = check_traps;
    feclearexcept(FE_ALL_EXCEPT);
    feenableexcept(traps);
    host_traps = fegetexcept();
    changes = 0;
    ballast_error error = ballast_solve(trial->solver);
    changes += fegetexcept() != host_traps;
    fedisableexcept(traps);
    assert_int_equal(error, BALLAST_OK);
    assert_int_equal(changes, 0);
    assert_true(ended_as(trial, BALLAST_OPTIMAL));
    trial_free(trial);
  }
}

TEST(bad_numbers_in_options_spring_no_trap) {
  const int traps = FE_INVALID | FE_DIVBYZERO | FE_OVERFLOW;
  ballast_solver *solver = ballast_create();
  feclearexcept(FE_ALL_EXCEPT);
  feenableexcept(traps);
  const int enabled = fegetexcept(); /* some processors have no traps */
  ballast_error word = ballast_set_options(solver, "feas_tol=small");
  ballast_error huge = ballast_set_options(solver, "feas_tol=1e999");
  const int kept = fegetexcept();
  fedisableexcept(traps);
  ballast_free(solver);
  assert_int_equal(word, BALLAST_ERROR_OPTION);
  assert_int_equal(huge, BALLAST_ERROR_OPTION);
  assert_int_equal(kept, enabled);
}
#endif

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(random_numbers_and_signals_outlive_metis),
      cmocka_unit_test(also_for_spqr_and_in_a_solve_that_fails),
      cmocka_unit_test(also_with_a_generator_of_the_hosts_own_size),
      cmocka_unit_test(also_while_noise_is_estimated),
      cmocka_unit_test(rounding_and_the_threads_locale),
#ifdef __GLIBC__
      cmocka_unit_test(solves_in_a_host_that_traps),
      cmocka_unit_test(bad_numbers_in_options_spring_no_trap),
#endif
  };
  return RUN_TESTS(tests);
}
