/* The declarations of release 0.3.0. They never change. */
#ifndef IDRPACK_H
#define IDRPACK_H
#include <petscksp.h>
#define IDRPACK_VERSION_MAJOR    0
#define IDRPACK_VERSION_MINOR    3
#define IDRPACK_VERSION_SUBMINOR 0
PETSC_EXTERN PetscErrorCode IdrpackInitializePackage(void);
PETSC_EXTERN PetscErrorCode PetscDLLibraryRegister_idrpack(void);
typedef enum { IDRPACK_CRITERION_RHO, IDRPACK_CRITERION_POWER, IDRPACK_CRITERION_LEADING } IdrpackCriterion;
#define IDRPACK_ELL_ADAPTIVE 0
#define KSPIDRSTAB           "idrstab"
PETSC_EXTERN PetscErrorCode KSPIDRStabSetS(KSP ksp, PetscInt s);
PETSC_EXTERN PetscErrorCode KSPIDRStabGetS(KSP ksp, PetscInt *s);
PETSC_EXTERN PetscErrorCode KSPIDRStabSetSMax(KSP ksp, PetscInt sMax);
PETSC_EXTERN PetscErrorCode KSPIDRStabGetSMax(KSP ksp, PetscInt *sMax);
PETSC_EXTERN PetscErrorCode KSPIDRStabSetEll(KSP ksp, PetscInt ell);
PETSC_EXTERN PetscErrorCode KSPIDRStabGetEll(KSP ksp, PetscInt *ell);
PETSC_EXTERN PetscErrorCode KSPIDRStabSetEllMax(KSP ksp, PetscInt ellMax);
PETSC_EXTERN PetscErrorCode KSPIDRStabGetEllMax(KSP ksp, PetscInt *ellMax);
PETSC_EXTERN PetscErrorCode KSPIDRStabSetCriterion(KSP ksp, IdrpackCriterion criterion);
PETSC_EXTERN PetscErrorCode KSPIDRStabGetCriterion(KSP ksp, IdrpackCriterion *criterion);
PETSC_EXTERN PetscErrorCode KSPIDRStabSetKappa(KSP ksp, PetscReal kappa);
PETSC_EXTERN PetscErrorCode KSPIDRStabGetKappa(KSP ksp, PetscReal *kappa);
PETSC_EXTERN PetscErrorCode KSPIDRStabSetSeed(KSP ksp, PetscInt seed);
PETSC_EXTERN PetscErrorCode KSPIDRStabGetSeed(KSP ksp, PetscInt *seed);
PETSC_EXTERN PetscErrorCode KSPIDRStabSetVerify(KSP ksp, PetscBool verify);
PETSC_EXTERN PetscErrorCode KSPIDRStabGetVerify(KSP ksp, PetscBool *verify);
PETSC_EXTERN PetscErrorCode KSPIDRStabSetStrict(KSP ksp, PetscBool strict);
PETSC_EXTERN PetscErrorCode KSPIDRStabGetStrict(KSP ksp, PetscBool *strict);
PETSC_EXTERN PetscErrorCode KSPIDRStabSetSmoothing(KSP ksp, PetscBool smoothing);
PETSC_EXTERN PetscErrorCode KSPIDRStabGetSmoothing(KSP ksp, PetscBool *smoothing);
PETSC_EXTERN PetscErrorCode KSPIDRStabSetFused(KSP ksp, PetscBool fused);
PETSC_EXTERN PetscErrorCode KSPIDRStabGetFused(KSP ksp, PetscBool *fused);
PETSC_EXTERN PetscErrorCode KSPIDRStabSetOpening(KSP ksp, PetscInt opening);
PETSC_EXTERN PetscErrorCode KSPIDRStabGetOpening(KSP ksp, PetscInt *opening);
PETSC_EXTERN PetscErrorCode KSPIDRStabSetBlock(KSP ksp, PetscBool block);
PETSC_EXTERN PetscErrorCode KSPIDRStabGetBlock(KSP ksp, PetscBool *block);
#define KSPMSTAB "mstab"
PETSC_EXTERN PetscErrorCode KSPMStabSetS(KSP ksp, PetscInt s);
PETSC_EXTERN PetscErrorCode KSPMStabGetS(KSP ksp, PetscInt *s);
PETSC_EXTERN PetscErrorCode KSPMStabSetSMax(KSP ksp, PetscInt sMax);
PETSC_EXTERN PetscErrorCode KSPMStabGetSMax(KSP ksp, PetscInt *sMax);
PETSC_EXTERN PetscErrorCode KSPMStabSetEll(KSP ksp, PetscInt ell);
PETSC_EXTERN PetscErrorCode KSPMStabGetEll(KSP ksp, PetscInt *ell);
PETSC_EXTERN PetscErrorCode KSPMStabSetEllMax(KSP ksp, PetscInt ellMax);
PETSC_EXTERN PetscErrorCode KSPMStabGetEllMax(KSP ksp, PetscInt *ellMax);
PETSC_EXTERN PetscErrorCode KSPMStabSetCriterion(KSP ksp, IdrpackCriterion criterion);
PETSC_EXTERN PetscErrorCode KSPMStabGetCriterion(KSP ksp, IdrpackCriterion *criterion);
PETSC_EXTERN PetscErrorCode KSPMStabSetTau(KSP ksp, PetscReal tau);
PETSC_EXTERN PetscErrorCode KSPMStabGetTau(KSP ksp, PetscReal *tau);
PETSC_EXTERN PetscErrorCode KSPMStabSetP(KSP ksp, PetscInt p);
PETSC_EXTERN PetscErrorCode KSPMStabGetP(KSP ksp, PetscInt *p);
PETSC_EXTERN PetscErrorCode KSPMStabSetDeflate(KSP ksp, PetscInt k);
PETSC_EXTERN PetscErrorCode KSPMStabGetDeflate(KSP ksp, PetscInt *k);
PETSC_EXTERN PetscErrorCode KSPMStabSetHistory(KSP ksp, PetscInt m);
PETSC_EXTERN PetscErrorCode KSPMStabGetHistory(KSP ksp, PetscInt *m);
PETSC_EXTERN PetscErrorCode KSPMStabSetReuse(KSP ksp, PetscBool reuse);
PETSC_EXTERN PetscErrorCode KSPMStabGetReuse(KSP ksp, PetscBool *reuse);
PETSC_EXTERN PetscErrorCode KSPMStabSetSetupCost(KSP ksp, PetscReal cost);
PETSC_EXTERN PetscErrorCode KSPMStabGetSetupCost(KSP ksp, PetscReal *cost);
PETSC_EXTERN PetscErrorCode KSPMStabSetTimed(KSP ksp, PetscBool timed);
PETSC_EXTERN PetscErrorCode KSPMStabGetTimed(KSP ksp, PetscBool *timed);
PETSC_EXTERN PetscErrorCode KSPMStabSetPersist(KSP ksp, PetscBool persist);
PETSC_EXTERN PetscErrorCode KSPMStabGetPersist(KSP ksp, PetscBool *persist);
PETSC_EXTERN PetscErrorCode KSPMStabGetDeflated(KSP ksp, PetscInt *k);
PETSC_EXTERN PetscErrorCode KSPMStabSetKappa(KSP ksp, PetscReal kappa);
PETSC_EXTERN PetscErrorCode KSPMStabGetKappa(KSP ksp, PetscReal *kappa);
PETSC_EXTERN PetscErrorCode KSPMStabSetSeed(KSP ksp, PetscInt seed);
PETSC_EXTERN PetscErrorCode KSPMStabGetSeed(KSP ksp, PetscInt *seed);
PETSC_EXTERN PetscErrorCode KSPMStabSetVerify(KSP ksp, PetscBool verify);
PETSC_EXTERN PetscErrorCode KSPMStabGetVerify(KSP ksp, PetscBool *verify);
PETSC_EXTERN PetscErrorCode KSPMStabSetStrict(KSP ksp, PetscBool strict);
PETSC_EXTERN PetscErrorCode KSPMStabGetStrict(KSP ksp, PetscBool *strict);
PETSC_EXTERN PetscErrorCode KSPMStabSetSmoothing(KSP ksp, PetscBool smoothing);
PETSC_EXTERN PetscErrorCode KSPMStabGetSmoothing(KSP ksp, PetscBool *smoothing);
PETSC_EXTERN PetscErrorCode KSPMStabSetFused(KSP ksp, PetscBool fused);
PETSC_EXTERN PetscErrorCode KSPMStabGetFused(KSP ksp, PetscBool *fused);
PETSC_EXTERN PetscErrorCode KSPMStabSetOpening(KSP ksp, PetscInt opening);
PETSC_EXTERN PetscErrorCode KSPMStabGetOpening(KSP ksp, PetscInt *opening);
PETSC_EXTERN PetscErrorCode KSPMStabSetBlock(KSP ksp, PetscBool block);
PETSC_EXTERN PetscErrorCode KSPMStabGetBlock(KSP ksp, PetscBool *block);
PETSC_EXTERN PetscErrorCode KSPMStabResetRecycling(KSP ksp);
PETSC_EXTERN PetscErrorCode KSPMStabGetRecycled(KSP ksp, PetscBool *recycled, PetscInt *level);
#define KSPIDRS "idrs"
PETSC_EXTERN PetscErrorCode KSPIDRSSetS(KSP ksp, PetscInt s);
PETSC_EXTERN PetscErrorCode KSPIDRSGetS(KSP ksp, PetscInt *s);
PETSC_EXTERN PetscErrorCode KSPIDRSSetKappa(KSP ksp, PetscReal kappa);
PETSC_EXTERN PetscErrorCode KSPIDRSGetKappa(KSP ksp, PetscReal *kappa);
PETSC_EXTERN PetscErrorCode KSPIDRSSetSeed(KSP ksp, PetscInt seed);
PETSC_EXTERN PetscErrorCode KSPIDRSGetSeed(KSP ksp, PetscInt *seed);
PETSC_EXTERN PetscErrorCode KSPIDRSSetVerify(KSP ksp, PetscBool verify);
PETSC_EXTERN PetscErrorCode KSPIDRSGetVerify(KSP ksp, PetscBool *verify);
PETSC_EXTERN PetscErrorCode KSPIDRSSetStrict(KSP ksp, PetscBool strict);
PETSC_EXTERN PetscErrorCode KSPIDRSGetStrict(KSP ksp, PetscBool *strict);
PETSC_EXTERN PetscErrorCode KSPIDRSSetSmoothing(KSP ksp, PetscBool smoothing);
PETSC_EXTERN PetscErrorCode KSPIDRSGetSmoothing(KSP ksp, PetscBool *smoothing);
PETSC_EXTERN PetscErrorCode KSPIDRSSetFused(KSP ksp, PetscBool fused);
PETSC_EXTERN PetscErrorCode KSPIDRSGetFused(KSP ksp, PetscBool *fused);
PETSC_EXTERN PetscErrorCode KSPIDRSSetOpening(KSP ksp, PetscInt opening);
PETSC_EXTERN PetscErrorCode KSPIDRSGetOpening(KSP ksp, PetscInt *opening);
#define KSPABCGSL "abcgsl"
PETSC_EXTERN PetscErrorCode KSPABCGSLSetEll(KSP ksp, PetscInt ell);
PETSC_EXTERN PetscErrorCode KSPABCGSLGetEll(KSP ksp, PetscInt *ell);
PETSC_EXTERN PetscErrorCode KSPABCGSLSetEllMax(KSP ksp, PetscInt ellMax);
PETSC_EXTERN PetscErrorCode KSPABCGSLGetEllMax(KSP ksp, PetscInt *ellMax);
PETSC_EXTERN PetscErrorCode KSPABCGSLSetCriterion(KSP ksp, IdrpackCriterion criterion);
PETSC_EXTERN PetscErrorCode KSPABCGSLGetCriterion(KSP ksp, IdrpackCriterion *criterion);
PETSC_EXTERN PetscErrorCode KSPABCGSLSetKappa(KSP ksp, PetscReal kappa);
PETSC_EXTERN PetscErrorCode KSPABCGSLGetKappa(KSP ksp, PetscReal *kappa);
PETSC_EXTERN PetscErrorCode KSPABCGSLSetSeed(KSP ksp, PetscInt seed);
PETSC_EXTERN PetscErrorCode KSPABCGSLGetSeed(KSP ksp, PetscInt *seed);
PETSC_EXTERN PetscErrorCode KSPABCGSLSetVerify(KSP ksp, PetscBool verify);
PETSC_EXTERN PetscErrorCode KSPABCGSLGetVerify(KSP ksp, PetscBool *verify);
PETSC_EXTERN PetscErrorCode KSPABCGSLSetStrict(KSP ksp, PetscBool strict);
PETSC_EXTERN PetscErrorCode KSPABCGSLGetStrict(KSP ksp, PetscBool *strict);
PETSC_EXTERN PetscErrorCode KSPABCGSLSetSmoothing(KSP ksp, PetscBool smoothing);
PETSC_EXTERN PetscErrorCode KSPABCGSLGetSmoothing(KSP ksp, PetscBool *smoothing);
PETSC_EXTERN PetscErrorCode KSPABCGSLSetFused(KSP ksp, PetscBool fused);
PETSC_EXTERN PetscErrorCode KSPABCGSLGetFused(KSP ksp, PetscBool *fused);
PETSC_EXTERN PetscErrorCode KSPABCGSLSetOpening(KSP ksp, PetscInt opening);
PETSC_EXTERN PetscErrorCode KSPABCGSLGetOpening(KSP ksp, PetscInt *opening);
#define KSPMLBCGST "mlbcgst"
PETSC_EXTERN PetscErrorCode KSPMLBCGSTSetN(KSP ksp, PetscInt n);
PETSC_EXTERN PetscErrorCode KSPMLBCGSTGetN(KSP ksp, PetscInt *n);
PETSC_EXTERN PetscErrorCode KSPMLBCGSTSetKappa(KSP ksp, PetscReal kappa);
PETSC_EXTERN PetscErrorCode KSPMLBCGSTGetKappa(KSP ksp, PetscReal *kappa);
PETSC_EXTERN PetscErrorCode KSPMLBCGSTSetSeed(KSP ksp, PetscInt seed);
PETSC_EXTERN PetscErrorCode KSPMLBCGSTGetSeed(KSP ksp, PetscInt *seed);
PETSC_EXTERN PetscErrorCode KSPMLBCGSTSetVerify(KSP ksp, PetscBool verify);
PETSC_EXTERN PetscErrorCode KSPMLBCGSTGetVerify(KSP ksp, PetscBool *verify);
PETSC_EXTERN PetscErrorCode KSPMLBCGSTSetStrict(KSP ksp, PetscBool strict);
PETSC_EXTERN PetscErrorCode KSPMLBCGSTGetStrict(KSP ksp, PetscBool *strict);
PETSC_EXTERN PetscErrorCode KSPMLBCGSTSetSmoothing(KSP ksp, PetscBool smoothing);
PETSC_EXTERN PetscErrorCode KSPMLBCGSTGetSmoothing(KSP ksp, PetscBool *smoothing);
PETSC_EXTERN PetscErrorCode KSPMLBCGSTSetFused(KSP ksp, PetscBool fused);
PETSC_EXTERN PetscErrorCode KSPMLBCGSTGetFused(KSP ksp, PetscBool *fused);
PETSC_EXTERN PetscErrorCode KSPMLBCGSTSetOpening(KSP ksp, PetscInt opening);
PETSC_EXTERN PetscErrorCode KSPMLBCGSTGetOpening(KSP ksp, PetscInt *opening);
#define KSPGUESSHISTORY "history"
PETSC_EXTERN PetscErrorCode KSPGuessHistorySetSize(KSPGuess guess, PetscInt m);
PETSC_EXTERN PetscErrorCode KSPGuessHistoryGetSize(KSPGuess guess, PetscInt *m);
#endif
