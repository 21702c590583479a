/* The host's thread settings outlive a solve. The libraries are found as the process has them. */
#include "trial.h"

#include <dlfcn.h>

typedef struct {
  int (*get)(void);
  void (*set)(int);
} Knob;

static Knob find_knob(const char *getter, const char *setter) {
  Knob knob;
  void *process = dlopen(NULL, RTLD_NOW);
  void *addresses[] = {dlsym(process, getter), dlsym(process, setter)};
  memcpy(&knob.get, &addresses[0], sizeof knob.get);
  memcpy(&knob.set, &addresses[1], sizeof knob.set);
  dlclose(process);
  return knob;
}

static void assert_kept(Knob knob, int value) {
  const char *const options[] = {"threads=1", "threads=2", "threads=3 projection=spqr",
                                 "threads=1 max_memory=0.001"};
  if (!knob.get || !knob.set) {
    skip();
    return;
  }
  int original = knob.get();
  knob.set(value);
  value = knob.get();
  for (int k = 0; k < COUNT(options); k++) {
    Trial *trial = trial_run(control_grid(20), (Form){.options = options[k]});
    assert_true(ended_as(trial, k < 3 ? BALLAST_OPTIMAL : BALLAST_MEMORY_LIMIT));
    assert_int_equal(knob.get(), value);
    trial_free(trial);
  }
  knob.set(original);
}

TEST(openblas_threads) {
  assert_kept(find_knob("openblas_get_num_threads", "openblas_set_num_threads"), 2);
}
TEST(openmp_threads) { assert_kept(find_knob("omp_get_max_threads", "omp_set_num_threads"), 5); }
TEST(openmp_dynamic_teams) { assert_kept(find_knob("omp_get_dynamic", "omp_set_dynamic"), 0); }
TEST(openmp_active_levels) {
  assert_kept(find_knob("omp_get_max_active_levels", "omp_set_max_active_levels"), 3);
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(openblas_threads),
      cmocka_unit_test(openmp_threads),
      cmocka_unit_test(openmp_dynamic_teams),
      cmocka_unit_test(openmp_active_levels),
  };
  return RUN_TESTS(tests);
}
