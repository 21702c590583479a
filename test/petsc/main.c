#include "suites.h"

#include <ballast/petsc.h>

/* The arguments name the suites to run. */
int main(int argc, char **argv) {
  const struct {
    const char *name;
    int (*run)(void);
  } suites[] = {{"answers", test_answers},
                {"direct", test_direct},
                {"faults", test_faults},
                {"hessian_pc", test_hessian_pc},
                {"interface", test_interface},
                {"norm", test_norm},
                {"pde", test_pde},
                {"results", test_results},
                {"sensitivity", test_sensitivity},
                {"squares", test_squares}};
  int ran = 0, failures = 0;
  PetscCall(PetscInitializeNoArguments());
  PetscCall(TaoBallastRegister());
  for (int k = 1; k < argc; k++)
    for (size_t s = 0; s < PETSC_STATIC_ARRAY_LENGTH(suites); s++)
      if (strcmp(argv[k], suites[s].name) == 0) {
        failures += suites[s].run();
        ran++;
      }
  PetscCall(PetscFinalize());
  return failures > 0 || ran == 0 || ran != argc - 1;
}
