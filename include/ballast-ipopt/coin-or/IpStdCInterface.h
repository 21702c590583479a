/* Ipopt's C interface, as of 3.14, with Ballast as the solver. docs/ipopt.md has the differences.
 *
 *     minimize f(x)   subject to   g_L <= g(x) <= g_U,   x_L <= x <= x_U
 *
 * At a solution, the gradient of f + lambda'g - z_L'x + z_U'x is 0.
 */
#ifndef BALLAST_IPOPT_STD_C_INTERFACE_H
#define BALLAST_IPOPT_STD_C_INTERFACE_H

#include "IpReturnCodes.h"
#include "IpoptConfig.h"

#include <stdbool.h>

#ifdef __cplusplus
extern "C" {
#endif

typedef double ipnumber;
typedef int ipindex;
typedef void *UserDataPtr;
typedef struct IpoptProblemInfo *IpoptProblem;

/* The names that programs for releases before 3.14 use. */
typedef ipnumber Number;
typedef ipindex Index;
typedef int Int;
typedef bool Bool;
#ifndef TRUE
#define TRUE (1)
#endif
#ifndef FALSE
#define FALSE (0)
#endif

/* False from eval_f or eval_g refuses x, and from a derivative it ends the solve. new_x is false if
 * the last call of any of them had this x. */
typedef bool (*Eval_F_CB)(ipindex n, ipnumber *x, bool new_x, ipnumber *obj_value,
                          UserDataPtr user_data);
typedef bool (*Eval_Grad_F_CB)(ipindex n, ipnumber *x, bool new_x, ipnumber *grad_f,
                               UserDataPtr user_data);
typedef bool (*Eval_G_CB)(ipindex n, ipnumber *x, bool new_x, ipindex m, ipnumber *g,
                          UserDataPtr user_data);
/* These two write the pattern when `values` is NULL, and otherwise the entries alone. */
typedef bool (*Eval_Jac_G_CB)(ipindex n, ipnumber *x, bool new_x, ipindex m, ipindex nele_jac,
                              ipindex *iRow, ipindex *jCol, ipnumber *values,
                              UserDataPtr user_data);
/* One triangle of the Hessian of obj_factor * f + lambda'g. */
typedef bool (*Eval_H_CB)(ipindex n, ipnumber *x, bool new_x, ipnumber obj_factor, ipindex m,
                          ipnumber *lambda, bool new_lambda, ipindex nele_hess, ipindex *iRow,
                          ipindex *jCol, ipnumber *values, UserDataPtr user_data);
/* Runs at the start and after each iteration. False stops the solve. */
typedef bool (*Intermediate_CB)(ipindex alg_mod, ipindex iter_count, ipnumber obj_value,
                                ipnumber inf_pr, ipnumber inf_du, ipnumber mu, ipnumber d_norm,
                                ipnumber regularization_size, ipnumber alpha_du, ipnumber alpha_pr,
                                ipindex ls_trials, UserDataPtr user_data);

/* Copies the bounds. index_style, 0 or 1, is the first index in the patterns. eval_h may be NULL.
 * The result is NULL if a size is out of range, if something is missing, or if memory is short. */
IPOPTLIB_EXPORT IpoptProblem CreateIpoptProblem(ipindex n, ipnumber *x_L, ipnumber *x_U, ipindex m,
                                                ipnumber *g_L, ipnumber *g_U, ipindex nele_jac,
                                                ipindex nele_hess, ipindex index_style,
                                                Eval_F_CB eval_f, Eval_G_CB eval_g,
                                                Eval_Grad_F_CB eval_grad_f,
                                                Eval_Jac_G_CB eval_jac_g, Eval_H_CB eval_h);
IPOPTLIB_EXPORT void FreeIpoptProblem(IpoptProblem problem);

/* These take Ipopt's options and Ballast's. After a false, the log names the cause. */
IPOPTLIB_EXPORT bool AddIpoptStrOption(IpoptProblem problem, const char *keyword, const char *val);
IPOPTLIB_EXPORT bool AddIpoptNumOption(IpoptProblem problem, const char *keyword, ipnumber val);
IPOPTLIB_EXPORT bool AddIpoptIntOption(IpoptProblem problem, const char *keyword, ipindex val);
/* Sends the log to a file too, at a level of its own. */
IPOPTLIB_EXPORT bool OpenIpoptOutputFile(IpoptProblem problem, const char *file_name,
                                         int print_level);
/* The factors for nlp_scaling_method=user-scaling. A negative obj_scaling maximizes f. Either array
 * may be NULL. */
IPOPTLIB_EXPORT bool SetIpoptProblemScaling(IpoptProblem problem, ipnumber obj_scaling,
                                            ipnumber *x_scaling, ipnumber *g_scaling);
/* NULL removes it. */
IPOPTLIB_EXPORT bool SetIntermediateCallback(IpoptProblem problem, Intermediate_CB intermediate_cb);

/* x holds the start and takes the result, as the multipliers do with warm_start_init_point=yes.
 * Any pointer after x may be NULL. */
IPOPTLIB_EXPORT enum ApplicationReturnStatus IpoptSolve(IpoptProblem problem, ipnumber *x,
                                                        ipnumber *g, ipnumber *obj_val,
                                                        ipnumber *mult_g, ipnumber *mult_x_L,
                                                        ipnumber *mult_x_U, UserDataPtr user_data);

/* For the intermediate callback, and false elsewhere. Any array may be NULL. `scaled` applies the
 * factors that the program gave. */
IPOPTLIB_EXPORT bool GetIpoptCurrentIterate(IpoptProblem problem, bool scaled, ipindex n,
                                            ipnumber *x, ipnumber *z_L, ipnumber *z_U, ipindex m,
                                            ipnumber *g, ipnumber *lambda);
IPOPTLIB_EXPORT bool GetIpoptCurrentViolations(IpoptProblem problem, bool scaled, ipindex n,
                                               ipnumber *x_L_violation, ipnumber *x_U_violation,
                                               ipnumber *compl_x_L, ipnumber *compl_x_U,
                                               ipnumber *grad_lag_x, ipindex m,
                                               ipnumber *nlp_constraint_violation,
                                               ipnumber *compl_g);

/* The interface's release, not Ballast's. Any pointer may be NULL. */
IPOPTLIB_EXPORT void GetIpoptVersion(int *major, int *minor, int *release);

#ifdef __cplusplus
}
#endif

#endif
