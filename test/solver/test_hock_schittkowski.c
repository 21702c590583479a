/* Every way to give a problem, on every problem. */
#include "trial.h"

typedef struct {
  const char *name;
  Form form;
} Variant;

static Variant variants[] = {
    {"default", {0}},
    {"spqr", {.options = "projection=spqr"}},
    {"cholmod", {.options = "projection=cholmod"}},
    {"krylov", {.options = "projection=krylov"}},
    {"csr", {.jacobian = CSR}},
    {"jacobian_products", {.jacobian = PRODUCTS}},
    {"jacobian_differences", {.jacobian = PATTERN_ONLY}},
    {"gradient_differences", {.no_gradient = true}},
    {"values_only", {VALUES_ONLY}},
    {"values_only_fd", {"hessian=fd", VALUES_ONLY}},
    {"hessian_product", {.hessian = HESSIAN_PRODUCT}},
    {"matrix_free", {MATRIX_FREE}},
    {"no_hessian", {.hessian = NO_HESSIAN}},
    {"lbfgs", {.options = "hessian=lbfgs"}},
    {"lbfgs_short_memory", {.options = "hessian=lbfgs hessian_memory=3"}},
    {"lbfgs_products", {"hessian=lbfgs", .jacobian = PRODUCTS}},
    {"sr1", {.options = "hessian=sr1"}},
    {"fd", {.options = "hessian=fd"}},
    {"fd_products", {"hessian=fd", .jacobian = PRODUCTS}},
    {"projection_preconditioner", {MATRIX_FREE, .projection_preconditioner = true}},
    {"hessian_preconditioner", {.hessian_preconditioner = true}},
    {"both_preconditioners",
     {MATRIX_FREE, .projection_preconditioner = true, .hessian_preconditioner = true}},
    {"diagonal_preconditioner", {.options = "preconditioner=diagonal"}},
    {"diagonal_preconditioner_spqr", {.options = "preconditioner=diagonal projection=spqr"}},
    {"no_preconditioner", {.options = "preconditioner=none"}},
    {"no_scaling", {.options = "scaling=none"}},
    {"paper", {.options = "preset=paper"}},
    {"checked", {.options = "check_derivatives=yes"}},
    {"checked_products", {"check_derivatives=yes", MATRIX_FREE}},
    {"estimated_noise", {.options = "noise=auto"}},
    {"tiny_radius", {.options = "radius=1e-7"}},
};

static void reaches_every_optimum(void **state) {
  const Variant *variant = *state;
  int failures = 0;
  for (int k = 0; k < HS_COUNT; k++) {
    if (reaches_optimum(&hock_schittkowski[k], variant->form)) continue;
    print_error("  in %s\n", hock_schittkowski[k].name);
    failures++;
  }
  assert_int_equal(failures, 0);
}

int main(void) {
  struct CMUnitTest tests[COUNT(variants)];
  for (int k = 0; k < COUNT(variants); k++)
    tests[k] =
        (struct CMUnitTest){variants[k].name, reaches_every_optimum, NULL, NULL, &variants[k]};
  return RUN_TESTS(tests);
}
