/* Each returns its count of failures. They share a program, since MPI is slow to start. */
#ifndef BALLAST_TEST_PETSC_SUITES_H
#define BALLAST_TEST_PETSC_SUITES_H

int test_answers(void);
int test_direct(void);
int test_faults(void);
int test_hessian_pc(void);
int test_interface(void);
int test_norm(void);
int test_pde(void);
int test_results(void);
int test_sensitivity(void);
int test_squares(void);

#endif
