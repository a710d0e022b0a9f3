/*
  idrpack: the IDR family of Krylov solvers for PETSc.

  All five types count one iteration for each `MatMult()` with its `PCApply()`. By default they precondition on the left, make the test that `KSPGMRES` makes,
  and then recompute the true residual and test that too. If the side or the norm has been set, that norm alone decides.

  The types come first, then each parameter with its functions for all types that have it, and then the other functions.
  Setters are logically collective, take effect at the next `KSPSolve()`, and do nothing on a `KSP` of another type. Getters are not collective, and need the right type.
*/
#ifndef IDRPACK_H
#define IDRPACK_H

#include <petscksp.h>

#define IDRPACK_VERSION_MAJOR    0
#define IDRPACK_VERSION_MINOR    5
#define IDRPACK_VERSION_SUBMINOR 0

/*@C
  IdrpackInitializePackage - Registers the `KSP` types of idrpack

  Not Collective

  Level: beginner

  Note:
  Call it after `PetscInitialize()`, as often as you like. A program that loads the library with `-dll_append` need not call it.

.seealso: `KSPSetType()`, `KSPIDRSTAB`, `KSPMSTAB`, `KSPIDRS`, `KSPABCGSL`, `KSPMLBCGST`
@*/
PETSC_EXTERN PetscErrorCode IdrpackInitializePackage(void);

/*@C
  PetscDLLibraryRegister_idrpack - The entry point that PETSc calls for `-dll_append`

  Not Collective

  Level: developer

  Note:
  It refuses a PETSc whose release, scalars, indices or MPI differ from those that the library was built for.

.seealso: `IdrpackInitializePackage()`
@*/
PETSC_EXTERN PetscErrorCode PetscDLLibraryRegister_idrpack(void);

/*MC
  KSPIDRSTAB - IDR(s)stab(ell), the first choice of this package for nonsymmetric systems

  Level: beginner

  Note:
  It combines the dimension reduction of IDR(s) with the stabilizing polynomials of BiCGstab(ell). By default it is a hybrid that begins as
  GMRES, and stays flexible if the preconditioner varies; see `IdrpackParameterOpening`.

  Reference:
  G. L. G. Sleijpen and M. B. van Gijzen, SIAM J. Sci. Comput. 32 (2010) 2687-2709

.seealso: `IdrpackInitializePackage()`, `KSPSetType()`, `IdrpackParameterS`, `IdrpackParameterEll`
M*/
#define KSPIDRSTAB "idrstab"

/*MC
  KSPMSTAB - M(s)stab(ell), the first choice of this package for programs with many solves

  Level: beginner

  Note:
  It is `KSPIDRSTAB` that starts from the recycled space of the paper while the operator is unchanged. On request it also keeps the preconditioner
  of an earlier matrix, predicts the solution, and deflates; see `IdrpackParameterReuse`, `IdrpackParameterHistory` and `IdrpackParameterDeflate`.

  Reference:
  M. P. Neuenhofen and C. Greif, SIAM J. Sci. Comput. 40 (2018), doi:10.1137/16M1092465

.seealso: `IdrpackInitializePackage()`, `KSPSetType()`, `IdrpackParameterS`, `IdrpackParameterEll`
M*/
#define KSPMSTAB "mstab"

/*MC
  KSPIDRS - IDR(s) in its bi-orthogonal form

  Level: beginner

  Note:
  It is flexible: on the right, the preconditioner may change from one application to the next.

  Reference:
  M. B. van Gijzen and P. Sonneveld, ACM Trans. Math. Software 38 (2011) 5:1-5:19

.seealso: `IdrpackInitializePackage()`, `KSPSetType()`, `IdrpackParameterS`, `IdrpackParameterKappa`
M*/
#define KSPIDRS "idrs"

/*MC
  KSPABCGSL - stabilized BiCGstab(ell) with an adaptive degree

  Level: beginner

  Note:
  With ell = 1 it is the stabilized Bi-CGSTAB.

  Reference:
  G. L. G. Sleijpen and H. A. van der Vorst, Appl. Numer. Math. 19 (1995) 235-254

.seealso: `IdrpackInitializePackage()`, `KSPSetType()`, `IdrpackParameterEll`, `IdrpackParameterEllMax`
M*/
#define KSPABCGSL "abcgsl"

/*MC
  KSPMLBCGST - ML(n)BiCGStabt

  Level: beginner

  Note:
  It needs the transposes of the `Mat` and of the `PC`, n - 1 times for each new operator.

  Reference:
  M.-C. Yeung, ML(n)BiCGStabt: a ML(n)BiCGStab variant with A-transpose (2014)

.seealso: `IdrpackInitializePackage()`, `KSPSetType()`, `IdrpackParameterN`, `IdrpackParameterKappa`
M*/
#define KSPMLBCGST "mlbcgst"

/*MC
  IdrpackParameterS - The number of shadow vectors

  From 1 to 32. The default of `KSPIDRS` is 4. `KSPIDRSTAB` and `KSPMSTAB` choose it in each solve until it is set, and their getters then give 4 and 6.
  More take fewer products, and more storage and vector work for each. It is lowered to the size of the system.

  Level: intermediate
M*/
/*@ KSPIDRStabSetS, KSPIDRStabGetS - Sets or gets `IdrpackParameterS`, which is the option -ksp_idrstab_s @*/
PETSC_EXTERN PetscErrorCode KSPIDRStabSetS(KSP ksp, PetscInt s);
PETSC_EXTERN PetscErrorCode KSPIDRStabGetS(KSP ksp, PetscInt *s);
/*@ KSPMStabSetS, KSPMStabGetS - Sets or gets `IdrpackParameterS`, which is the option -ksp_mstab_s @*/
PETSC_EXTERN PetscErrorCode KSPMStabSetS(KSP ksp, PetscInt s);
PETSC_EXTERN PetscErrorCode KSPMStabGetS(KSP ksp, PetscInt *s);
/*@ KSPIDRSSetS, KSPIDRSGetS - Sets or gets `IdrpackParameterS`, which is the option -ksp_idrs_s @*/
PETSC_EXTERN PetscErrorCode KSPIDRSSetS(KSP ksp, PetscInt s);
PETSC_EXTERN PetscErrorCode KSPIDRSGetS(KSP ksp, PetscInt *s);

/*MC
  IdrpackParameterSMax - The highest number of shadow vectors that the solver may choose

  From 1 to 32; the default is 16.
  A lower limit saves storage, and costs products in hard solves. It has no effect once s has been set.

  Level: intermediate
M*/
/*@ KSPIDRStabSetSMax, KSPIDRStabGetSMax - Sets or gets `IdrpackParameterSMax`, which is the option -ksp_idrstab_s_max @*/
PETSC_EXTERN PetscErrorCode KSPIDRStabSetSMax(KSP ksp, PetscInt sMax);
PETSC_EXTERN PetscErrorCode KSPIDRStabGetSMax(KSP ksp, PetscInt *sMax);
/*@ KSPMStabSetSMax, KSPMStabGetSMax - Sets or gets `IdrpackParameterSMax`, which is the option -ksp_mstab_s_max @*/
PETSC_EXTERN PetscErrorCode KSPMStabSetSMax(KSP ksp, PetscInt sMax);
PETSC_EXTERN PetscErrorCode KSPMStabGetSMax(KSP ksp, PetscInt *sMax);

/*MC
  IdrpackParameterN - The number of shadow vectors of ML(n)BiCGStabt

  From 1 to 128; the default is 8.
  It trades as `IdrpackParameterS` does. With n = 1 and kappa 0 the method is Bi-CGSTAB.

  Level: intermediate
M*/
/*@ KSPMLBCGSTSetN, KSPMLBCGSTGetN - Sets or gets `IdrpackParameterN`, which is the option -ksp_mlbcgst_n @*/
PETSC_EXTERN PetscErrorCode KSPMLBCGSTSetN(KSP ksp, PetscInt n);
PETSC_EXTERN PetscErrorCode KSPMLBCGSTGetN(KSP ksp, PetscInt *n);

/* The value of ell that lets each cycle choose its own degree. */
#define IDRPACK_ELL_ADAPTIVE 0

/*MC
  IdrpackParameterEll - The degree of the stabilizing polynomial

  From 1 to 8; or `IDRPACK_ELL_ADAPTIVE`, the default, to choose it in each cycle.
  A higher degree converges where convection dominates, and takes more storage and vector work.
  A cycle ends below a fixed degree only when its powers of the operator are no longer numerically independent.

  Level: intermediate
M*/
/*@ KSPIDRStabSetEll, KSPIDRStabGetEll - Sets or gets `IdrpackParameterEll`, which is the option -ksp_idrstab_ell @*/
PETSC_EXTERN PetscErrorCode KSPIDRStabSetEll(KSP ksp, PetscInt ell);
PETSC_EXTERN PetscErrorCode KSPIDRStabGetEll(KSP ksp, PetscInt *ell);
/*@ KSPMStabSetEll, KSPMStabGetEll - Sets or gets `IdrpackParameterEll`, which is the option -ksp_mstab_ell @*/
PETSC_EXTERN PetscErrorCode KSPMStabSetEll(KSP ksp, PetscInt ell);
PETSC_EXTERN PetscErrorCode KSPMStabGetEll(KSP ksp, PetscInt *ell);
/*@ KSPABCGSLSetEll, KSPABCGSLGetEll - Sets or gets `IdrpackParameterEll`, which is the option -ksp_abcgsl_ell @*/
PETSC_EXTERN PetscErrorCode KSPABCGSLSetEll(KSP ksp, PetscInt ell);
PETSC_EXTERN PetscErrorCode KSPABCGSLGetEll(KSP ksp, PetscInt *ell);

/*MC
  IdrpackParameterEllMax - The highest degree that the solver may choose

  From 1 to 8; the default is 4, and 8 for `KSPABCGSL`.
  It bounds the storage, and has no effect when the degree is fixed.

  Level: intermediate
M*/
/*@ KSPIDRStabSetEllMax, KSPIDRStabGetEllMax - Sets or gets `IdrpackParameterEllMax`, which is the option -ksp_idrstab_ell_max @*/
PETSC_EXTERN PetscErrorCode KSPIDRStabSetEllMax(KSP ksp, PetscInt ellMax);
PETSC_EXTERN PetscErrorCode KSPIDRStabGetEllMax(KSP ksp, PetscInt *ellMax);
/*@ KSPMStabSetEllMax, KSPMStabGetEllMax - Sets or gets `IdrpackParameterEllMax`, which is the option -ksp_mstab_ell_max @*/
PETSC_EXTERN PetscErrorCode KSPMStabSetEllMax(KSP ksp, PetscInt ellMax);
PETSC_EXTERN PetscErrorCode KSPMStabGetEllMax(KSP ksp, PetscInt *ellMax);
/*@ KSPABCGSLSetEllMax, KSPABCGSLGetEllMax - Sets or gets `IdrpackParameterEllMax`, which is the option -ksp_abcgsl_ell_max @*/
PETSC_EXTERN PetscErrorCode KSPABCGSLSetEllMax(KSP ksp, PetscInt ellMax);
PETSC_EXTERN PetscErrorCode KSPABCGSLGetEllMax(KSP ksp, PetscInt *ellMax);

/*E
  IdrpackCriterion - The rule that decides whether a cycle goes on to a higher degree

  Values:
+ `IDRPACK_CRITERION_RHO`     - (24) of Sleijpen and van der Vorst: the new residual is nearly orthogonal to the shadow space
. `IDRPACK_CRITERION_POWER`   - (25): the highest power of the operator on the residual is nearly orthogonal to it
- `IDRPACK_CRITERION_LEADING` - (26): the leading coefficient of the polynomial is small, given the accuracy that is left

  Level: advanced

.seealso: `IdrpackParameterCriterion`
E*/
typedef enum { IDRPACK_CRITERION_RHO, IDRPACK_CRITERION_POWER, IDRPACK_CRITERION_LEADING } IdrpackCriterion;

/*MC
  IdrpackParameterCriterion - The rule by which the solver chooses the degree

  An `IdrpackCriterion`; the default is `IDRPACK_CRITERION_LEADING`.

  Level: advanced
M*/
/*@ KSPIDRStabSetCriterion, KSPIDRStabGetCriterion - Sets or gets `IdrpackParameterCriterion`, which is the option -ksp_idrstab_criterion @*/
PETSC_EXTERN PetscErrorCode KSPIDRStabSetCriterion(KSP ksp, IdrpackCriterion criterion);
PETSC_EXTERN PetscErrorCode KSPIDRStabGetCriterion(KSP ksp, IdrpackCriterion *criterion);
/*@ KSPMStabSetCriterion, KSPMStabGetCriterion - Sets or gets `IdrpackParameterCriterion`, which is the option -ksp_mstab_criterion @*/
PETSC_EXTERN PetscErrorCode KSPMStabSetCriterion(KSP ksp, IdrpackCriterion criterion);
PETSC_EXTERN PetscErrorCode KSPMStabGetCriterion(KSP ksp, IdrpackCriterion *criterion);
/*@ KSPABCGSLSetCriterion, KSPABCGSLGetCriterion - Sets or gets `IdrpackParameterCriterion`, which is the option -ksp_abcgsl_criterion @*/
PETSC_EXTERN PetscErrorCode KSPABCGSLSetCriterion(KSP ksp, IdrpackCriterion criterion);
PETSC_EXTERN PetscErrorCode KSPABCGSLGetCriterion(KSP ksp, IdrpackCriterion *criterion);

/*MC
  IdrpackParameterKappa - The lower limit on the cosine in the stabilizing step

  From 0 to 1; the default is 0.7, and 0.8 for `KSPABCGSL`.
  With 0 the step minimizes the residual. A higher limit gives up some of that gain to keep the recurrence accurate.

  Level: advanced
M*/
/*@ KSPIDRStabSetKappa, KSPIDRStabGetKappa - Sets or gets `IdrpackParameterKappa`, which is the option -ksp_idrstab_kappa @*/
PETSC_EXTERN PetscErrorCode KSPIDRStabSetKappa(KSP ksp, PetscReal kappa);
PETSC_EXTERN PetscErrorCode KSPIDRStabGetKappa(KSP ksp, PetscReal *kappa);
/*@ KSPMStabSetKappa, KSPMStabGetKappa - Sets or gets `IdrpackParameterKappa`, which is the option -ksp_mstab_kappa @*/
PETSC_EXTERN PetscErrorCode KSPMStabSetKappa(KSP ksp, PetscReal kappa);
PETSC_EXTERN PetscErrorCode KSPMStabGetKappa(KSP ksp, PetscReal *kappa);
/*@ KSPIDRSSetKappa, KSPIDRSGetKappa - Sets or gets `IdrpackParameterKappa`, which is the option -ksp_idrs_kappa @*/
PETSC_EXTERN PetscErrorCode KSPIDRSSetKappa(KSP ksp, PetscReal kappa);
PETSC_EXTERN PetscErrorCode KSPIDRSGetKappa(KSP ksp, PetscReal *kappa);
/*@ KSPABCGSLSetKappa, KSPABCGSLGetKappa - Sets or gets `IdrpackParameterKappa`, which is the option -ksp_abcgsl_kappa @*/
PETSC_EXTERN PetscErrorCode KSPABCGSLSetKappa(KSP ksp, PetscReal kappa);
PETSC_EXTERN PetscErrorCode KSPABCGSLGetKappa(KSP ksp, PetscReal *kappa);
/*@ KSPMLBCGSTSetKappa, KSPMLBCGSTGetKappa - Sets or gets `IdrpackParameterKappa`, which is the option -ksp_mlbcgst_kappa @*/
PETSC_EXTERN PetscErrorCode KSPMLBCGSTSetKappa(KSP ksp, PetscReal kappa);
PETSC_EXTERN PetscErrorCode KSPMLBCGSTGetKappa(KSP ksp, PetscReal *kappa);

/*MC
  IdrpackParameterOpening - The number of GMRES steps that a solve begins with

  From 0 to 1000. With 0 the method runs as published, which is the default of `KSPIDRS`, `KSPABCGSL` and `KSPMLBCGST`.
  `KSPIDRSTAB` and `KSPMSTAB` take from 6 to 60 steps until it is set, and their getters then give 30.
  The steps end a short solve with the fewest products, and the recurrence goes on from them without losing one. Each takes a vector, and on the right up to two.

  Level: intermediate
M*/
/*@ KSPIDRStabSetOpening, KSPIDRStabGetOpening - Sets or gets `IdrpackParameterOpening`, which is the option -ksp_idrstab_opening @*/
PETSC_EXTERN PetscErrorCode KSPIDRStabSetOpening(KSP ksp, PetscInt opening);
PETSC_EXTERN PetscErrorCode KSPIDRStabGetOpening(KSP ksp, PetscInt *opening);
/*@ KSPMStabSetOpening, KSPMStabGetOpening - Sets or gets `IdrpackParameterOpening`, which is the option -ksp_mstab_opening @*/
PETSC_EXTERN PetscErrorCode KSPMStabSetOpening(KSP ksp, PetscInt opening);
PETSC_EXTERN PetscErrorCode KSPMStabGetOpening(KSP ksp, PetscInt *opening);
/*@ KSPIDRSSetOpening, KSPIDRSGetOpening - Sets or gets `IdrpackParameterOpening`, which is the option -ksp_idrs_opening @*/
PETSC_EXTERN PetscErrorCode KSPIDRSSetOpening(KSP ksp, PetscInt opening);
PETSC_EXTERN PetscErrorCode KSPIDRSGetOpening(KSP ksp, PetscInt *opening);
/*@ KSPABCGSLSetOpening, KSPABCGSLGetOpening - Sets or gets `IdrpackParameterOpening`, which is the option -ksp_abcgsl_opening @*/
PETSC_EXTERN PetscErrorCode KSPABCGSLSetOpening(KSP ksp, PetscInt opening);
PETSC_EXTERN PetscErrorCode KSPABCGSLGetOpening(KSP ksp, PetscInt *opening);
/*@ KSPMLBCGSTSetOpening, KSPMLBCGSTGetOpening - Sets or gets `IdrpackParameterOpening`, which is the option -ksp_mlbcgst_opening @*/
PETSC_EXTERN PetscErrorCode KSPMLBCGSTSetOpening(KSP ksp, PetscInt opening);
PETSC_EXTERN PetscErrorCode KSPMLBCGSTGetOpening(KSP ksp, PetscInt *opening);

/*MC
  IdrpackParameterSeed - The seed of the random shadow vectors

  Not negative; the default is 0.

  Level: advanced
M*/
/*@ KSPIDRStabSetSeed, KSPIDRStabGetSeed - Sets or gets `IdrpackParameterSeed`, which is the option -ksp_idrstab_seed @*/
PETSC_EXTERN PetscErrorCode KSPIDRStabSetSeed(KSP ksp, PetscInt seed);
PETSC_EXTERN PetscErrorCode KSPIDRStabGetSeed(KSP ksp, PetscInt *seed);
/*@ KSPMStabSetSeed, KSPMStabGetSeed - Sets or gets `IdrpackParameterSeed`, which is the option -ksp_mstab_seed @*/
PETSC_EXTERN PetscErrorCode KSPMStabSetSeed(KSP ksp, PetscInt seed);
PETSC_EXTERN PetscErrorCode KSPMStabGetSeed(KSP ksp, PetscInt *seed);
/*@ KSPIDRSSetSeed, KSPIDRSGetSeed - Sets or gets `IdrpackParameterSeed`, which is the option -ksp_idrs_seed @*/
PETSC_EXTERN PetscErrorCode KSPIDRSSetSeed(KSP ksp, PetscInt seed);
PETSC_EXTERN PetscErrorCode KSPIDRSGetSeed(KSP ksp, PetscInt *seed);
/*@ KSPABCGSLSetSeed, KSPABCGSLGetSeed - Sets or gets `IdrpackParameterSeed`, which is the option -ksp_abcgsl_seed @*/
PETSC_EXTERN PetscErrorCode KSPABCGSLSetSeed(KSP ksp, PetscInt seed);
PETSC_EXTERN PetscErrorCode KSPABCGSLGetSeed(KSP ksp, PetscInt *seed);
/*@ KSPMLBCGSTSetSeed, KSPMLBCGSTGetSeed - Sets or gets `IdrpackParameterSeed`, which is the option -ksp_mlbcgst_seed @*/
PETSC_EXTERN PetscErrorCode KSPMLBCGSTSetSeed(KSP ksp, PetscInt seed);
PETSC_EXTERN PetscErrorCode KSPMLBCGSTGetSeed(KSP ksp, PetscInt *seed);

/*MC
  IdrpackParameterVerify - Whether the residual is recomputed before convergence is reported

  The default is true.
  False saves a product in each solve, and gives up the test of the true residual. It suits inner solvers, whose errors an outer iteration corrects.
  `KSP_NORM_NONE` turns it off.

  Level: advanced
M*/
/*@ KSPIDRStabSetVerify, KSPIDRStabGetVerify - Sets or gets `IdrpackParameterVerify`, which is the option -ksp_idrstab_verify @*/
PETSC_EXTERN PetscErrorCode KSPIDRStabSetVerify(KSP ksp, PetscBool verify);
PETSC_EXTERN PetscErrorCode KSPIDRStabGetVerify(KSP ksp, PetscBool *verify);
/*@ KSPMStabSetVerify, KSPMStabGetVerify - Sets or gets `IdrpackParameterVerify`, which is the option -ksp_mstab_verify @*/
PETSC_EXTERN PetscErrorCode KSPMStabSetVerify(KSP ksp, PetscBool verify);
PETSC_EXTERN PetscErrorCode KSPMStabGetVerify(KSP ksp, PetscBool *verify);
/*@ KSPIDRSSetVerify, KSPIDRSGetVerify - Sets or gets `IdrpackParameterVerify`, which is the option -ksp_idrs_verify @*/
PETSC_EXTERN PetscErrorCode KSPIDRSSetVerify(KSP ksp, PetscBool verify);
PETSC_EXTERN PetscErrorCode KSPIDRSGetVerify(KSP ksp, PetscBool *verify);
/*@ KSPABCGSLSetVerify, KSPABCGSLGetVerify - Sets or gets `IdrpackParameterVerify`, which is the option -ksp_abcgsl_verify @*/
PETSC_EXTERN PetscErrorCode KSPABCGSLSetVerify(KSP ksp, PetscBool verify);
PETSC_EXTERN PetscErrorCode KSPABCGSLGetVerify(KSP ksp, PetscBool *verify);
/*@ KSPMLBCGSTSetVerify, KSPMLBCGSTGetVerify - Sets or gets `IdrpackParameterVerify`, which is the option -ksp_mlbcgst_verify @*/
PETSC_EXTERN PetscErrorCode KSPMLBCGSTSetVerify(KSP ksp, PetscBool verify);
PETSC_EXTERN PetscErrorCode KSPMLBCGSTGetVerify(KSP ksp, PetscBool *verify);

/*MC
  IdrpackParameterStrict - Whether a tolerance that is out of reach is a failure

  The default is false.
  Otherwise a solve whose x cannot be improved, because of rounding, noise or an inconsistent b, ends with `KSP_CONVERGED_HAPPY_BREAKDOWN`.

  Level: advanced
M*/
/*@ KSPIDRStabSetStrict, KSPIDRStabGetStrict - Sets or gets `IdrpackParameterStrict`, which is the option -ksp_idrstab_strict @*/
PETSC_EXTERN PetscErrorCode KSPIDRStabSetStrict(KSP ksp, PetscBool strict);
PETSC_EXTERN PetscErrorCode KSPIDRStabGetStrict(KSP ksp, PetscBool *strict);
/*@ KSPMStabSetStrict, KSPMStabGetStrict - Sets or gets `IdrpackParameterStrict`, which is the option -ksp_mstab_strict @*/
PETSC_EXTERN PetscErrorCode KSPMStabSetStrict(KSP ksp, PetscBool strict);
PETSC_EXTERN PetscErrorCode KSPMStabGetStrict(KSP ksp, PetscBool *strict);
/*@ KSPIDRSSetStrict, KSPIDRSGetStrict - Sets or gets `IdrpackParameterStrict`, which is the option -ksp_idrs_strict @*/
PETSC_EXTERN PetscErrorCode KSPIDRSSetStrict(KSP ksp, PetscBool strict);
PETSC_EXTERN PetscErrorCode KSPIDRSGetStrict(KSP ksp, PetscBool *strict);
/*@ KSPABCGSLSetStrict, KSPABCGSLGetStrict - Sets or gets `IdrpackParameterStrict`, which is the option -ksp_abcgsl_strict @*/
PETSC_EXTERN PetscErrorCode KSPABCGSLSetStrict(KSP ksp, PetscBool strict);
PETSC_EXTERN PetscErrorCode KSPABCGSLGetStrict(KSP ksp, PetscBool *strict);
/*@ KSPMLBCGSTSetStrict, KSPMLBCGSTGetStrict - Sets or gets `IdrpackParameterStrict`, which is the option -ksp_mlbcgst_strict @*/
PETSC_EXTERN PetscErrorCode KSPMLBCGSTSetStrict(KSP ksp, PetscBool strict);
PETSC_EXTERN PetscErrorCode KSPMLBCGSTGetStrict(KSP ksp, PetscBool *strict);

/*MC
  IdrpackParameterSmoothing - Whether the whole solve has minimal residual smoothing

  The default is false.
  It gives a residual history that never rises, for one more vector and more vector work. The last 100 iterations before max_it are smoothed in any case.

  Level: intermediate
M*/
/*@ KSPIDRStabSetSmoothing, KSPIDRStabGetSmoothing - Sets or gets `IdrpackParameterSmoothing`, which is the option -ksp_idrstab_smoothing @*/
PETSC_EXTERN PetscErrorCode KSPIDRStabSetSmoothing(KSP ksp, PetscBool smoothing);
PETSC_EXTERN PetscErrorCode KSPIDRStabGetSmoothing(KSP ksp, PetscBool *smoothing);
/*@ KSPMStabSetSmoothing, KSPMStabGetSmoothing - Sets or gets `IdrpackParameterSmoothing`, which is the option -ksp_mstab_smoothing @*/
PETSC_EXTERN PetscErrorCode KSPMStabSetSmoothing(KSP ksp, PetscBool smoothing);
PETSC_EXTERN PetscErrorCode KSPMStabGetSmoothing(KSP ksp, PetscBool *smoothing);
/*@ KSPIDRSSetSmoothing, KSPIDRSGetSmoothing - Sets or gets `IdrpackParameterSmoothing`, which is the option -ksp_idrs_smoothing @*/
PETSC_EXTERN PetscErrorCode KSPIDRSSetSmoothing(KSP ksp, PetscBool smoothing);
PETSC_EXTERN PetscErrorCode KSPIDRSGetSmoothing(KSP ksp, PetscBool *smoothing);
/*@ KSPABCGSLSetSmoothing, KSPABCGSLGetSmoothing - Sets or gets `IdrpackParameterSmoothing`, which is the option -ksp_abcgsl_smoothing @*/
PETSC_EXTERN PetscErrorCode KSPABCGSLSetSmoothing(KSP ksp, PetscBool smoothing);
PETSC_EXTERN PetscErrorCode KSPABCGSLGetSmoothing(KSP ksp, PetscBool *smoothing);
/*@ KSPMLBCGSTSetSmoothing, KSPMLBCGSTGetSmoothing - Sets or gets `IdrpackParameterSmoothing`, which is the option -ksp_mlbcgst_smoothing @*/
PETSC_EXTERN PetscErrorCode KSPMLBCGSTSetSmoothing(KSP ksp, PetscBool smoothing);
PETSC_EXTERN PetscErrorCode KSPMLBCGSTGetSmoothing(KSP ksp, PetscBool *smoothing);

/*MC
  IdrpackParameterMaxVectors - The most vectors that the solver may hold at any time

  The default is 0, for no limit.
  The solver chooses s, the degree, the GMRES steps and the width of a batch so as to fit, which can cost products.
  A limit that is too low for any solve, or for another parameter that has been set, is an error that names the least one.

  Level: intermediate
M*/
/*@ KSPIDRStabSetMaxVectors, KSPIDRStabGetMaxVectors - Sets or gets `IdrpackParameterMaxVectors`, which is the option -ksp_idrstab_max_vectors @*/
PETSC_EXTERN PetscErrorCode KSPIDRStabSetMaxVectors(KSP ksp, PetscInt maxVectors);
PETSC_EXTERN PetscErrorCode KSPIDRStabGetMaxVectors(KSP ksp, PetscInt *maxVectors);
/*@ KSPMStabSetMaxVectors, KSPMStabGetMaxVectors - Sets or gets `IdrpackParameterMaxVectors`, which is the option -ksp_mstab_max_vectors @*/
PETSC_EXTERN PetscErrorCode KSPMStabSetMaxVectors(KSP ksp, PetscInt maxVectors);
PETSC_EXTERN PetscErrorCode KSPMStabGetMaxVectors(KSP ksp, PetscInt *maxVectors);

/*MC
  IdrpackParameterOverlap - Whether global reductions run during the products

  The default is false.
  It costs a few products and some vector work, and pays on so many ranks that a reduction takes about as long as a product.
  It needs the transposes of the `Mat` and the `PC`; `KSPIDRS` on the right needs only the first. Without them the solve goes on without overlap, and `KSPView()` says so.

  Level: intermediate
M*/
/*@ KSPIDRStabSetOverlap, KSPIDRStabGetOverlap - Sets or gets `IdrpackParameterOverlap`, which is the option -ksp_idrstab_overlap @*/
PETSC_EXTERN PetscErrorCode KSPIDRStabSetOverlap(KSP ksp, PetscBool overlap);
PETSC_EXTERN PetscErrorCode KSPIDRStabGetOverlap(KSP ksp, PetscBool *overlap);
/*@ KSPMStabSetOverlap, KSPMStabGetOverlap - Sets or gets `IdrpackParameterOverlap`, which is the option -ksp_mstab_overlap @*/
PETSC_EXTERN PetscErrorCode KSPMStabSetOverlap(KSP ksp, PetscBool overlap);
PETSC_EXTERN PetscErrorCode KSPMStabGetOverlap(KSP ksp, PetscBool *overlap);
/*@ KSPIDRSSetOverlap, KSPIDRSGetOverlap - Sets or gets `IdrpackParameterOverlap`, which is the option -ksp_idrs_overlap @*/
PETSC_EXTERN PetscErrorCode KSPIDRSSetOverlap(KSP ksp, PetscBool overlap);
PETSC_EXTERN PetscErrorCode KSPIDRSGetOverlap(KSP ksp, PetscBool *overlap);
/*@ KSPABCGSLSetOverlap, KSPABCGSLGetOverlap - Sets or gets `IdrpackParameterOverlap`, which is the option -ksp_abcgsl_overlap @*/
PETSC_EXTERN PetscErrorCode KSPABCGSLSetOverlap(KSP ksp, PetscBool overlap);
PETSC_EXTERN PetscErrorCode KSPABCGSLGetOverlap(KSP ksp, PetscBool *overlap);

/*MC
  IdrpackParameterBlock - Whether `KSPMatSolve()` solves its columns together

  The default is false, which solves them one by one.
  The columns then share one Krylov space, in batches of at most 16 unless `KSPSetMatSolveBatchSize()` says otherwise.
  Each is still verified against its own tolerance. It saves time where single solves are long, and loses where they are short or convection is strong.

  Level: intermediate
M*/
/*@ KSPIDRStabSetBlock, KSPIDRStabGetBlock - Sets or gets `IdrpackParameterBlock`, which is the option -ksp_idrstab_block @*/
PETSC_EXTERN PetscErrorCode KSPIDRStabSetBlock(KSP ksp, PetscBool block);
PETSC_EXTERN PetscErrorCode KSPIDRStabGetBlock(KSP ksp, PetscBool *block);
/*@ KSPMStabSetBlock, KSPMStabGetBlock - Sets or gets `IdrpackParameterBlock`, which is the option -ksp_mstab_block @*/
PETSC_EXTERN PetscErrorCode KSPMStabSetBlock(KSP ksp, PetscBool block);
PETSC_EXTERN PetscErrorCode KSPMStabGetBlock(KSP ksp, PetscBool *block);

/*MC
  IdrpackParameterFused - Whether several vector operations run in one pass over memory

  The default is true.
  It concerns `VECSTANDARD` and `VECCUDA`. With false, and for all other types, each operation is a `Vec` call.

  Level: developer
M*/
/*@ KSPIDRStabSetFused, KSPIDRStabGetFused - Sets or gets `IdrpackParameterFused`, which is the option -ksp_idrstab_fused @*/
PETSC_EXTERN PetscErrorCode KSPIDRStabSetFused(KSP ksp, PetscBool fused);
PETSC_EXTERN PetscErrorCode KSPIDRStabGetFused(KSP ksp, PetscBool *fused);
/*@ KSPMStabSetFused, KSPMStabGetFused - Sets or gets `IdrpackParameterFused`, which is the option -ksp_mstab_fused @*/
PETSC_EXTERN PetscErrorCode KSPMStabSetFused(KSP ksp, PetscBool fused);
PETSC_EXTERN PetscErrorCode KSPMStabGetFused(KSP ksp, PetscBool *fused);
/*@ KSPIDRSSetFused, KSPIDRSGetFused - Sets or gets `IdrpackParameterFused`, which is the option -ksp_idrs_fused @*/
PETSC_EXTERN PetscErrorCode KSPIDRSSetFused(KSP ksp, PetscBool fused);
PETSC_EXTERN PetscErrorCode KSPIDRSGetFused(KSP ksp, PetscBool *fused);
/*@ KSPABCGSLSetFused, KSPABCGSLGetFused - Sets or gets `IdrpackParameterFused`, which is the option -ksp_abcgsl_fused @*/
PETSC_EXTERN PetscErrorCode KSPABCGSLSetFused(KSP ksp, PetscBool fused);
PETSC_EXTERN PetscErrorCode KSPABCGSLGetFused(KSP ksp, PetscBool *fused);
/*@ KSPMLBCGSTSetFused, KSPMLBCGSTGetFused - Sets or gets `IdrpackParameterFused`, which is the option -ksp_mlbcgst_fused @*/
PETSC_EXTERN PetscErrorCode KSPMLBCGSTSetFused(KSP ksp, PetscBool fused);
PETSC_EXTERN PetscErrorCode KSPMLBCGSTGetFused(KSP ksp, PetscBool *fused);

/*MC
  IdrpackParameterTau - The relative residual at which a solve keeps its recycled space

  Above 0 and below 1; or `PETSC_DECIDE`, the default.
  The space comes from the last cycle whose residual norm is at least tau times the initial one.
  A lower value saves later solves more iterations, and leaves them fewer correct digits.

  Level: advanced
M*/
/*@ KSPMStabSetTau, KSPMStabGetTau - Sets or gets `IdrpackParameterTau`, which is the option -ksp_mstab_tau @*/
PETSC_EXTERN PetscErrorCode KSPMStabSetTau(KSP ksp, PetscReal tau);
PETSC_EXTERN PetscErrorCode KSPMStabGetTau(KSP ksp, PetscReal *tau);

/*MC
  IdrpackParameterP - A fixed level for the recycled space

  At least 1; or 0, the default, to select by tau.
  The space comes from the last cycle at which the degrees sum to at most p. A higher level trades as a lower tau does.

  Level: advanced
M*/
/*@ KSPMStabSetP, KSPMStabGetP - Sets or gets `IdrpackParameterP`, which is the option -ksp_mstab_p @*/
PETSC_EXTERN PetscErrorCode KSPMStabSetP(KSP ksp, PetscInt p);
PETSC_EXTERN PetscErrorCode KSPMStabGetP(KSP ksp, PetscInt *p);

/*MC
  IdrpackParameterDeflate - The number of slowly converging directions that are kept for later solves

  From 0 to 64; the default is 0, for no deflation.
  More take fewer iterations, also when the matrix changes, and more storage and vector work. Where the matrices share no slow directions, they only cost time.
  On the left each costs an application of the preconditioner in each solve. They replace the recycled space, unless tau or p is set.

  Level: intermediate
M*/
/*@ KSPMStabSetDeflate, KSPMStabGetDeflate - Sets or gets `IdrpackParameterDeflate`, which is the option -ksp_mstab_deflate @*/
PETSC_EXTERN PetscErrorCode KSPMStabSetDeflate(KSP ksp, PetscInt k);
PETSC_EXTERN PetscErrorCode KSPMStabGetDeflate(KSP ksp, PetscInt *k);

/*MC
  IdrpackParameterHistory - The number of earlier solutions from which each solve is predicted

  From 0 to 64; the default is 0, for no prediction.
  It takes a vector for each, and a few products in each solve. The tolerance then applies to the change since the last solution; see `IdrpackParameterRelaxed`.
  Like any guess, a prediction makes a result depend on earlier solves, which spoils finite differences of solutions.

  Level: intermediate
M*/
/*@ KSPMStabSetHistory, KSPMStabGetHistory - Sets or gets `IdrpackParameterHistory`, which is the option -ksp_mstab_history @*/
PETSC_EXTERN PetscErrorCode KSPMStabSetHistory(KSP ksp, PetscInt m);
PETSC_EXTERN PetscErrorCode KSPMStabGetHistory(KSP ksp, PetscInt *m);

/*MC
  IdrpackParameterRelaxed - Whether a predicted solve stops at the plain tolerance

  The default is false.
  It saves iterations in a sweep over a parameter. Time steps must not have it, since their errors add up. It turns on a history of 20, unless another has been set.

  Level: intermediate
M*/
/*@ KSPMStabSetRelaxed, KSPMStabGetRelaxed - Sets or gets `IdrpackParameterRelaxed`, which is the option -ksp_mstab_relaxed @*/
PETSC_EXTERN PetscErrorCode KSPMStabSetRelaxed(KSP ksp, PetscBool relaxed);
PETSC_EXTERN PetscErrorCode KSPMStabGetRelaxed(KSP ksp, PetscBool *relaxed);

/*MC
  IdrpackParameterPersist - Whether the earlier solutions and the deflation space outlive the `KSP`

  The default is false.
  It is for programs that create a `KSP` for each solve. One that is destroyed or reset leaves them to the next with the same prefix, ranks and layout,
  and `PetscFinalize()` frees them. It turns on a history of 20, unless another has been set.

  Level: intermediate
M*/
/*@ KSPMStabSetPersist, KSPMStabGetPersist - Sets or gets `IdrpackParameterPersist`, which is the option -ksp_mstab_persist @*/
PETSC_EXTERN PetscErrorCode KSPMStabSetPersist(KSP ksp, PetscBool persist);
PETSC_EXTERN PetscErrorCode KSPMStabGetPersist(KSP ksp, PetscBool *persist);

/*MC
  IdrpackParameterReuse - Whether the preconditioner of an earlier matrix is kept

  The default is false, which rebuilds it for every new matrix, as other types do.
  It is kept until the iterations that it has added cost as much as a set-up. The products are always those of the new matrix.
  As with `KSPSetReusePreconditioner()`, a program that uses the `PC` or its factors itself may get old ones.

  Level: intermediate
M*/
/*@ KSPMStabSetReuse, KSPMStabGetReuse - Sets or gets `IdrpackParameterReuse`, which is the option -ksp_mstab_reuse @*/
PETSC_EXTERN PetscErrorCode KSPMStabSetReuse(KSP ksp, PetscBool reuse);
PETSC_EXTERN PetscErrorCode KSPMStabGetReuse(KSP ksp, PetscBool *reuse);

/*MC
  IdrpackParameterSetupCost - The time of one set-up of the preconditioner, in applications of it

  Not negative; or `PETSC_DECIDE` for the default, which is 20.
  A higher cost makes set-ups rarer and solves longer. `-log_view` gives the two times, as PCSetUp and PCApply. It turns on reuse, unless that has been turned off.

  Level: advanced
M*/
/*@ KSPMStabSetSetupCost, KSPMStabGetSetupCost - Sets or gets `IdrpackParameterSetupCost`, which is the option -ksp_mstab_setup_cost @*/
PETSC_EXTERN PetscErrorCode KSPMStabSetSetupCost(KSP ksp, PetscReal cost);
PETSC_EXTERN PetscErrorCode KSPMStabGetSetupCost(KSP ksp, PetscReal *cost);

/*MC
  IdrpackParameterTimed - Whether the cost of a set-up is measured with a clock

  The default is false.
  Runs then no longer repeat bit for bit. It turns on reuse, unless that has been turned off.

  Level: advanced
M*/
/*@ KSPMStabSetTimed, KSPMStabGetTimed - Sets or gets `IdrpackParameterTimed`, which is the option -ksp_mstab_timed @*/
PETSC_EXTERN PetscErrorCode KSPMStabSetTimed(KSP ksp, PetscBool timed);
PETSC_EXTERN PetscErrorCode KSPMStabGetTimed(KSP ksp, PetscBool *timed);

/*MC
  IdrpackTotals - What all solves of a `KSP` have taken so far

  Output Parameters:
+ solves       - their number, or `NULL`
. applications - the calls of `PCApply()` and its transpose, or `NULL`
- products     - the calls of `MatMult()` and its transpose, or `NULL`

  Level: intermediate
M*/
/*@ KSPIDRStabGetTotals - Gets the `IdrpackTotals` @*/
PETSC_EXTERN PetscErrorCode KSPIDRStabGetTotals(KSP ksp, PetscInt *solves, PetscLogDouble *applications, PetscLogDouble *products);
/*@ KSPMStabGetTotals - Gets the `IdrpackTotals` @*/
PETSC_EXTERN PetscErrorCode KSPMStabGetTotals(KSP ksp, PetscInt *solves, PetscLogDouble *applications, PetscLogDouble *products);
/*@ KSPIDRSGetTotals - Gets the `IdrpackTotals` @*/
PETSC_EXTERN PetscErrorCode KSPIDRSGetTotals(KSP ksp, PetscInt *solves, PetscLogDouble *applications, PetscLogDouble *products);
/*@ KSPABCGSLGetTotals - Gets the `IdrpackTotals` @*/
PETSC_EXTERN PetscErrorCode KSPABCGSLGetTotals(KSP ksp, PetscInt *solves, PetscLogDouble *applications, PetscLogDouble *products);
/*@ KSPMLBCGSTGetTotals - Gets the `IdrpackTotals` @*/
PETSC_EXTERN PetscErrorCode KSPMLBCGSTGetTotals(KSP ksp, PetscInt *solves, PetscLogDouble *applications, PetscLogDouble *products);

/*@
  KSPMStabResetRecycling - Drops all that earlier solves have left, so that the next solve starts like a first one

  Logically Collective

  Input Parameter:
. ksp - the `KSPMSTAB` solver

  Level: intermediate

  Note: The solver notices changes of the operator by itself. Call this at a checkpoint from which a run is to repeat bit for bit.
@*/
PETSC_EXTERN PetscErrorCode KSPMStabResetRecycling(KSP ksp);

/*@
  KSPMStabGetRecycled - Tells whether the last solve started from a recycled space

  Not Collective

  Input Parameter:
. ksp - the `KSPMSTAB` solver

  Output Parameters:
+ recycled - whether it did, or `NULL`
- level    - the level of that space, 0 if there was none, or `NULL`

  Level: intermediate
@*/
PETSC_EXTERN PetscErrorCode KSPMStabGetRecycled(KSP ksp, PetscBool *recycled, PetscInt *level);

/*@
  KSPMStabGetDeflated - Tells how many vectors the last solve deflated with

  Not Collective

  Parameters:
+ ksp - the `KSPMSTAB` solver
- k   - the number, or 0 if it did not deflate

  Level: intermediate

.seealso: `KSPMStabSetDeflate()`, `KSPMStabGetRecycled()`
@*/
PETSC_EXTERN PetscErrorCode KSPMStabGetDeflated(KSP ksp, PetscInt *k);

/*@
  KSPMStabGetSetUps - Tells how many set-ups of the preconditioner the solves have had, and how many they have saved

  Not Collective

  Parameters:
+ ksp   - the `KSPMSTAB` solver
. made  - set-ups that were made; may be `NULL`
- saved - new matrices that were solved with an old preconditioner; may be `NULL`

  Level: intermediate
@*/
PETSC_EXTERN PetscErrorCode KSPMStabGetSetUps(KSP ksp, PetscInt *made, PetscInt *saved);

/*MC
  KSPGUESSHISTORY - An initial guess from the earlier solutions, for every `KSP` type

  Options Database Keys:
+ -ksp_guess_type history - use it
- -ksp_guess_history_size - the number of solutions that are kept

  Level: intermediate

  Note: It is the prediction of `KSPMSTAB`. Unlike `KSPGUESSFISCHER` and `KSPGUESSPOD` it keeps its solutions when the matrix changes,
  and starts from the guess of the program. It takes a few products for each solve.

.seealso: `KSPGuessSetType()`, `KSPGuessHistorySetSize()`, `KSPMStabSetHistory()`
M*/
#define KSPGUESSHISTORY "history"

/*@
  KSPGuessHistorySetSize, KSPGuessHistoryGetSize - Sets or gets the number of earlier solutions from which each guess is made

  Parameters:
+ guess - the `KSPGUESSHISTORY` object
- m     - from 0 to 64; the default is 20

  Options Database Key: -ksp_guess_history_size

  Level: intermediate

  Note: Each takes a vector. A new size forgets the solutions.
@*/
PETSC_EXTERN PetscErrorCode KSPGuessHistorySetSize(KSPGuess guess, PetscInt m);
PETSC_EXTERN PetscErrorCode KSPGuessHistoryGetSize(KSPGuess guess, PetscInt *m);

#endif
