/* Every difference between the releases and builds of PETSc, from 3.18 on, that concerns this
 * library. */
#ifndef BALLAST_PETSC_VERSIONS_H
#define BALLAST_PETSC_VERSIONS_H

/* A TAO type has no other way to its operations and to most of the problem. */
#include <petsc/private/taoimpl.h>
#include <stdbool.h>

#if PETSC_VERSION_LT(3, 21, 0)
#define TaoMonitorSet TaoSetMonitor
#endif

/* BL_TAO_DEFAULT replaces a parameter's value unless the program has chosen it. */
#if PETSC_VERSION_GE(3, 22, 0)
#define BL_TAO_DEFAULT(tao, name, value) PetscObjectParameterSetDefault(tao, name, value)
#define BL_UNLIMITED PETSC_UNLIMITED
#define bl_pc_failure_on_this_rank PCGetFailedReason
#else
#define BL_TAO_DEFAULT(tao, name, value)                                                           \
  ((tao)->name = (tao)->name##_changed ? (tao)->name : (value))
#define BL_UNLIMITED (-1)
#define bl_pc_failure_on_this_rank PCGetFailedReasonRank
#endif

#if PETSC_VERSION_GE(3, 23, 0)
typedef PetscOptionItems OptionItems;
#else
typedef PetscOptionItems *OptionItems;
#endif

/* The type that MatShellSetOperation takes its function as. */
#if PETSC_VERSION_GE(3, 24, 0)
#define BL_OPERATION(function) ((PetscErrorCodeFn *)(void (*)(void))(function))
#else
#define BL_OPERATION(function) ((void (*)(void))(function))
#endif

/* With debugging, PETSc keeps a stack of calls, and aborts where it finds that out of step, as it
 * is after an error that was handled. Between these two calls it does not look. */
#if defined(PETSC_USE_DEBUG) && !defined(PETSC_HAVE_THREADSAFETY)
typedef PetscStack CallStack;
static inline void bl_call_stack_save(CallStack *saved) {
  *saved = petscstack;
  petscstack.check = PETSC_FALSE;
}
static inline void bl_call_stack_restore(const CallStack *saved) { petscstack = *saved; }
#else
typedef char CallStack;
static inline void bl_call_stack_save(CallStack *saved) { *saved = 0; }
static inline void bl_call_stack_restore(const CallStack *saved) { (void)saved; }
#endif

/* An error leaves behind the locks that PETSc put on a routine's input. Older releases have locks
 * only with debugging, and macros in their place without. */
static inline PetscErrorCode bl_unlock(Vec vector) {
  PetscErrorCode code = 0;
#if defined(PETSC_USE_DEBUG) || !defined(VecLockGet)
  PetscInt locks = 0;
  if (vector) code = VecLockGet(vector, &locks);
  for (; !code && locks > 0; locks--) code = VecLockReadPop(vector);
#else
  (void)vector;
#endif
  return code;
}

#if PETSC_VERSION_GE(3, 25, 0)
static inline PetscErrorCode bl_tao_is_hessian_defined(Tao tao, PetscBool *defined) {
  TaoTerm term;
  PetscFunctionBegin;
  PetscCall(TaoGetTerm(tao, NULL, &term, NULL, NULL));
  PetscCall(TaoTermIsHessianDefined(term, defined));
  PetscFunctionReturn(0);
}

/* TaoSetUp creates the Hessian's matrices for a type that cannot do without them. This one can, so
 * it asks only once it knows that they can be had, by a second TaoSetUp that leaves the type out.
 */
static inline PetscErrorCode bl_tao_provide_hessian_matrices(Tao tao) {
  PetscErrorCode (*setup)(Tao) = tao->ops->setup;
  PetscBool defined, can_create;
  TaoTerm term;
  PetscFunctionBegin;
  PetscCall(bl_tao_is_hessian_defined(tao, &defined));
  PetscCall(TaoGetTerm(tao, NULL, &term, NULL, NULL));
  PetscCall(TaoTermIsCreateHessianMatricesDefined(term, &can_create));
  if (tao->hessian || !defined || !can_create) PetscFunctionReturn(0);
  tao->uses_hessian_matrices = PETSC_TRUE;
  tao->setupcalled = PETSC_FALSE;
  tao->ops->setup = NULL;
  PetscErrorCode code = TaoSetUp(tao);
  tao->ops->setup = setup;
  PetscFunctionReturn(code);
}
#else
static inline PetscErrorCode bl_tao_is_hessian_defined(Tao tao, PetscBool *defined) {
  *defined = tao->ops->computehessian ? PETSC_TRUE : PETSC_FALSE;
  return 0;
}

static inline PetscErrorCode bl_tao_provide_hessian_matrices(Tao tao) {
  (void)tao;
  return 0;
}
#endif

#endif
