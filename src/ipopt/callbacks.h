/* The program's functions as Ballast's callbacks, for sign * f. `data` is the IpoptProblem. */
#ifndef BALLAST_IPOPT_CALLBACKS_H
#define BALLAST_IPOPT_CALLBACKS_H

int bl_ipopt_objective(const double *x, double *out, void *data);
int bl_ipopt_gradient(const double *x, double *out, void *data);
int bl_ipopt_constraints(const double *x, double *out, void *data);
int bl_ipopt_jacobian(const double *x, double *out, void *data);
int bl_ipopt_hessian(const double *x, double weight, const double *y, double *out, void *data);

#endif
