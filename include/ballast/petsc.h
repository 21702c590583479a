/* Ballast as a solver of PETSc's TAO: -tao_type ballast.
 *
 * The problem is given through TAO's own functions. Two more of them matter here:
 * TaoSetStateDesignIS names the state variables of a PDE constraint, and TaoGetKSP gives the KSP
 * that solves for those states, or else preconditions the projections. A program that is run with
 * -dll_append needs nothing from this header.
 */
#ifndef BALLAST_PETSC_H
#define BALLAST_PETSC_H

#include <ballast/ballast.h>
#include <petsctao.h>

#ifdef __cplusplus
extern "C" {
#endif

#define TAOBALLAST "ballast"

/* Makes the type known to TAO. Call it after PetscInitialize. */
BALLAST_API PetscErrorCode TaoBallastRegister(void);
/* How the last solve ended, more finely than a TaoConvergedReason can say. Either output may be
 * NULL. The message lasts until the next solve. */
BALLAST_API PetscErrorCode TaoBallastGetStatus(Tao tao, ballast_status *status,
                                               const char **message);
/* As ballast_get_number, after a solve or in a monitor. */
BALLAST_API PetscErrorCode TaoBallastGetNumber(Tao tao, const char *name, PetscReal *value);
/* As ballast_set_scales, for the solves to come. Each vector is laid out like what it measures, or
 * is NULL. The Tao keeps references to them. */
BALLAST_API PetscErrorCode TaoBallastSetScales(Tao tao, PetscReal objective, Vec variables,
                                               Vec equalities, Vec inequalities);
/* The two halves of ballast_set_noise, with vectors as above. A NULL one stands for zeros. */
BALLAST_API PetscErrorCode TaoBallastSetNoise(Tao tao, ballast_noise_kind kind, PetscReal objective,
                                              Vec equalities, Vec inequalities);
BALLAST_API PetscErrorCode TaoBallastSetRelativeNoise(Tao tao, ballast_noise_kind kind,
                                                      PetscReal objective, Vec equalities,
                                                      Vec inequalities);
/* As ballast_get_noise. It fills those outputs that are not NULL. */
BALLAST_API PetscErrorCode TaoBallastGetNoise(Tao tao, ballast_noise_kind kind,
                                              PetscReal *objective, Vec equalities,
                                              Vec inequalities);
/* As ballast_get_leeways for the variables, and ballast_get_margins for the constraints. It fills
 * those vectors that are not NULL. */
BALLAST_API PetscErrorCode TaoBallastGetErrorBars(Tao tao, Vec leeways, Vec equality_margins,
                                                  Vec inequality_margins);
/* As ballast_sensitivity, with vectors as above, any of which may be NULL. The multipliers have
 * Ballast's signs, so an inequality's is minus TAO's dual. Where the solution has no derivatives,
 * the error is PETSC_ERR_NOT_CONVERGED, with the cause. */
BALLAST_API PetscErrorCode TaoBallastSensitivity(Tao tao, Vec gradient, Vec equalities,
                                                 Vec inequalities, Vec bounds, Vec dx,
                                                 Vec dy_equalities, Vec dy_inequalities, Vec dz,
                                                 PetscReal *df);
/* As ballast_inverse_reduced_hessian. Every rank gives the same global indices, and gets all the
 * count * count entries. */
BALLAST_API PetscErrorCode TaoBallastInverseReducedHessian(Tao tao, PetscInt count,
                                                           const PetscInt variables[],
                                                           PetscReal out[]);
/* The PC on the Hessian that preconditions projected CG, with the prefix -tao_ballast_hessian_. It
 * is used once it has a type. The Tao owns it, and sets its operators. */
BALLAST_API PetscErrorCode TaoBallastGetHessianPC(Tao tao, PC *pc);
/* The KSP that solves the KKT system of a direct step, with the prefix -tao_ballast_kkt_. The Tao
 * owns it, sets its operators, and resets it for each new pattern. */
BALLAST_API PetscErrorCode TaoBallastGetKKTKSP(Tao tao, KSP *ksp);

#ifdef __cplusplus
}
#endif

#endif
