/*
  idrpack: the IDR family of Krylov solvers for PETSc.

  All five types count one iteration for each product with the preconditioned operator, and recompute the residual before they
  report convergence. By default they precondition on the left, make the test that `KSPGMRES` makes, and then test the true residual too.
  If the side or the norm has been set, that norm alone decides.

  Setters are logically collective, take effect at the next `KSPSolve()`, and do nothing on a `KSP` of another type.
  Getters are not collective, and need the right type.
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

/*E
  IdrpackCriterion - The rule that decides whether a cycle goes on to a higher degree

  Values:
+ `IDRPACK_CRITERION_RHO`     - (24) of Sleijpen and van der Vorst: the new residual is nearly orthogonal to the shadow space
. `IDRPACK_CRITERION_POWER`   - (25): the highest power of the operator on the residual is
- `IDRPACK_CRITERION_LEADING` - (26): the leading coefficient of the polynomial is small, given the accuracy that is left

  Level: advanced

.seealso: `KSPIDRStabSetCriterion()`, `KSPMStabSetCriterion()`, `KSPABCGSLSetCriterion()`
E*/
typedef enum { IDRPACK_CRITERION_RHO, IDRPACK_CRITERION_POWER, IDRPACK_CRITERION_LEADING } IdrpackCriterion;

/* The value of ell that lets each cycle choose its own degree. */
#define IDRPACK_ELL_ADAPTIVE 0

/*MC
  KSPIDRSTAB - IDR(s)stab(ell), the first choice of this package for nonsymmetric systems

  Level: beginner

  Note:
  It combines the dimension reduction of IDR(s) with the stabilizing polynomials of BiCGstab(ell). By default it is a hybrid that begins as
  GMRES, and stays flexible if the preconditioner varies; see `KSPIDRStabSetOpening()`.

  Reference:
  G. L. G. Sleijpen and M. B. van Gijzen, SIAM J. Sci. Comput. 32 (2010) 2687-2709

.seealso: `IdrpackInitializePackage()`, `KSPSetType()`, `KSPIDRStabSetS()`, `KSPIDRStabSetEll()`
M*/
#define KSPIDRSTAB "idrstab"

/*@
  KSPIDRStabSetS, KSPIDRStabGetS - Sets or gets the dimension of the shadow space

  Parameters:
+ ksp - the `KSPIDRSTAB` solver
- s   - from 1 to 32. Until it is set, each solve chooses its own, and the getter gives 4

  Options Database Key: -ksp_idrstab_s

  Level: intermediate

  Note: A larger s takes fewer products, and more storage and vector work for each. It is lowered to the size of the system.
@*/
PETSC_EXTERN PetscErrorCode KSPIDRStabSetS(KSP ksp, PetscInt s);
PETSC_EXTERN PetscErrorCode KSPIDRStabGetS(KSP ksp, PetscInt *s);

/*@
  KSPIDRStabSetSMax, KSPIDRStabGetSMax - Sets or gets the highest s that the solver may choose

  Parameters:
+ ksp  - the `KSPIDRSTAB` solver
- sMax - from 1 to 32; the default is 16

  Options Database Key: -ksp_idrstab_s_max

  Level: intermediate

  Note: It has no effect once s has been set. `KSPView()` shows the values that the last solve took.

.seealso: `KSPIDRStabSetS()`
@*/
PETSC_EXTERN PetscErrorCode KSPIDRStabSetSMax(KSP ksp, PetscInt sMax);
PETSC_EXTERN PetscErrorCode KSPIDRStabGetSMax(KSP ksp, PetscInt *sMax);

/*@
  KSPIDRStabSetMaxVectors, KSPIDRStabGetMaxVectors - Sets or gets the most vectors that the solver may hold at any time

  Parameters:
+ ksp        - the `KSPIDRSTAB` solver
- maxVectors - the default is 0, for no limit

  Options Database Key: -ksp_idrstab_max_vectors

  Level: intermediate

  Note: The solver chooses s, the degree, the GMRES steps and the width of a batch so as to fit. A limit that is too low for any solve, or for
  another option that has been set, is an error that names the least one.
@*/
PETSC_EXTERN PetscErrorCode KSPIDRStabSetMaxVectors(KSP ksp, PetscInt maxVectors);
PETSC_EXTERN PetscErrorCode KSPIDRStabGetMaxVectors(KSP ksp, PetscInt *maxVectors);

/*@
  KSPIDRStabSetEll, KSPIDRStabGetEll - Sets or gets the degree of the stabilizing polynomial

  Parameters:
+ ksp - the `KSPIDRSTAB` solver
- ell - from 1 to 8, or `IDRPACK_ELL_ADAPTIVE` to choose it in each cycle; the default is adaptive

  Options Database Key: -ksp_idrstab_ell

  Level: intermediate

  Note: A cycle ends below a fixed degree only when its powers of the operator are no longer numerically independent.
@*/
PETSC_EXTERN PetscErrorCode KSPIDRStabSetEll(KSP ksp, PetscInt ell);
PETSC_EXTERN PetscErrorCode KSPIDRStabGetEll(KSP ksp, PetscInt *ell);

/*@
  KSPIDRStabSetEllMax, KSPIDRStabGetEllMax - Sets or gets the highest degree that the adaptive choice may take

  Parameters:
+ ksp    - the `KSPIDRSTAB` solver
- ellMax - from 1 to 8; the default is 4

  Options Database Key: -ksp_idrstab_ell_max

  Level: intermediate

  Note: It bounds the storage, and has no effect when the degree is fixed.
@*/
PETSC_EXTERN PetscErrorCode KSPIDRStabSetEllMax(KSP ksp, PetscInt ellMax);
PETSC_EXTERN PetscErrorCode KSPIDRStabGetEllMax(KSP ksp, PetscInt *ellMax);

/*@
  KSPIDRStabSetCriterion, KSPIDRStabGetCriterion - Sets or gets the rule for the adaptive degree

  Parameters:
+ ksp       - the `KSPIDRSTAB` solver
- criterion - see `IdrpackCriterion`; the default is leading

  Options Database Key: -ksp_idrstab_criterion

  Level: advanced
@*/
PETSC_EXTERN PetscErrorCode KSPIDRStabSetCriterion(KSP ksp, IdrpackCriterion criterion);
PETSC_EXTERN PetscErrorCode KSPIDRStabGetCriterion(KSP ksp, IdrpackCriterion *criterion);

/*@
  KSPIDRStabSetOverlap, KSPIDRStabGetOverlap - Sets or gets whether global reductions run during the products

  Parameters:
+ ksp     - the `KSPIDRSTAB` solver
- overlap - the default is false

  Options Database Key: -ksp_idrstab_overlap

  Level: intermediate

  Note: It pays on so many ranks that a reduction takes about as long as a product. It needs the transpose of the matrix and of the preconditioner.
  Without them the solve goes on without overlap, and `KSPView()` says so.
@*/
PETSC_EXTERN PetscErrorCode KSPIDRStabSetOverlap(KSP ksp, PetscBool overlap);
PETSC_EXTERN PetscErrorCode KSPIDRStabGetOverlap(KSP ksp, PetscBool *overlap);

/*@
  KSPIDRStabSetKappa, KSPIDRStabGetKappa - Sets or gets the lower limit on the cosine in the stabilizing step

  Parameters:
+ ksp   - the `KSPIDRSTAB` solver
- kappa - from 0 to 1; the default is 0.7

  Options Database Key: -ksp_idrstab_kappa

  Level: advanced

  Note: 0 minimizes the residual. A higher limit gives up some of that reduction to keep the recurrence accurate.
@*/
PETSC_EXTERN PetscErrorCode KSPIDRStabSetKappa(KSP ksp, PetscReal kappa);
PETSC_EXTERN PetscErrorCode KSPIDRStabGetKappa(KSP ksp, PetscReal *kappa);

/*@
  KSPIDRStabSetSeed, KSPIDRStabGetSeed - Sets or gets the seed of the shadow space

  Parameters:
+ ksp  - the `KSPIDRSTAB` solver
- seed - not negative; the default is 0

  Options Database Key: -ksp_idrstab_seed

  Level: advanced
@*/
PETSC_EXTERN PetscErrorCode KSPIDRStabSetSeed(KSP ksp, PetscInt seed);
PETSC_EXTERN PetscErrorCode KSPIDRStabGetSeed(KSP ksp, PetscInt *seed);

/*@
  KSPIDRStabSetVerify, KSPIDRStabGetVerify - Sets or gets whether convergence is confirmed by the true residual

  Parameters:
+ ksp    - the `KSPIDRSTAB` solver
- verify - `PETSC_FALSE` saves one product in each solve; the default is true

  Options Database Key: -ksp_idrstab_verify

  Level: advanced

  Note: Turn it off only for inner solvers, whose errors an outer iteration corrects.
@*/
PETSC_EXTERN PetscErrorCode KSPIDRStabSetVerify(KSP ksp, PetscBool verify);
PETSC_EXTERN PetscErrorCode KSPIDRStabGetVerify(KSP ksp, PetscBool *verify);

/*@
  KSPIDRStabSetStrict, KSPIDRStabGetStrict - Sets or gets whether a tolerance that rounding puts out of reach is a failure

  Parameters:
+ ksp    - the `KSPIDRSTAB` solver
- strict - the default is false: a solve whose residual has come down to its rounding errors ends with `KSP_CONVERGED_HAPPY_BREAKDOWN`

  Options Database Key: -ksp_idrstab_strict

  Level: advanced
@*/
PETSC_EXTERN PetscErrorCode KSPIDRStabSetStrict(KSP ksp, PetscBool strict);
PETSC_EXTERN PetscErrorCode KSPIDRStabGetStrict(KSP ksp, PetscBool *strict);

/*@
  KSPIDRStabSetSmoothing, KSPIDRStabGetSmoothing - Sets or gets whether minimal residual smoothing is applied

  Parameters:
+ ksp       - the `KSPIDRSTAB` solver
- smoothing - `PETSC_TRUE` gives a residual history that never rises; the default is false

  Options Database Key: -ksp_idrstab_smoothing

  Level: intermediate

  Note: Smoothing takes one more vector and no more reductions. It is always on with `KSP_NORM_NONE`.
@*/
PETSC_EXTERN PetscErrorCode KSPIDRStabSetSmoothing(KSP ksp, PetscBool smoothing);
PETSC_EXTERN PetscErrorCode KSPIDRStabGetSmoothing(KSP ksp, PetscBool *smoothing);

/*@
  KSPIDRStabSetFused, KSPIDRStabGetFused - Sets or gets whether the fused back end may be used

  Parameters:
+ ksp   - the `KSPIDRSTAB` solver
- fused - `PETSC_FALSE` forces plain `Vec` calls; the default is true

  Options Database Key: -ksp_idrstab_fused

  Level: developer

  Note: `VECSTANDARD` and `VECCUDA` have back ends that fuse vector operations. Other types always take plain calls.
@*/
PETSC_EXTERN PetscErrorCode KSPIDRStabSetFused(KSP ksp, PetscBool fused);
PETSC_EXTERN PetscErrorCode KSPIDRStabGetFused(KSP ksp, PetscBool *fused);

/*@
  KSPIDRStabSetOpening, KSPIDRStabGetOpening - Sets or gets the number of GMRES steps that a solve begins with

  Parameters:
+ ksp     - the `KSPIDRSTAB` solver
- opening - from 0 to 1000; the default is 30

  Options Database Key: -ksp_idrstab_opening

  Level: intermediate

  Note: 0 is the method as published. Until it is set, the solver takes from 6 to 60 steps, whichever is likely to cost least.
  A length that has been set is taken in full, and the getter gives 30 until then. Each step takes a vector, and the first 15 on the right take two.
@*/
PETSC_EXTERN PetscErrorCode KSPIDRStabSetOpening(KSP ksp, PetscInt opening);
PETSC_EXTERN PetscErrorCode KSPIDRStabGetOpening(KSP ksp, PetscInt *opening);

/*@
  KSPIDRStabGetTotals - Tells what all solves so far have taken

  Not Collective

  Parameters:
+ ksp          - the `KSPIDRSTAB` solver
. solves       - their number; may be `NULL`
. applications - of the preconditioner; may be `NULL`
- products     - with the matrix; may be `NULL`

  Level: intermediate
@*/
PETSC_EXTERN PetscErrorCode KSPIDRStabGetTotals(KSP ksp, PetscInt *solves, PetscLogDouble *applications, PetscLogDouble *products);

/*@
  KSPIDRStabSetBlock, KSPIDRStabGetBlock - Sets or gets whether `KSPMatSolve()` solves its columns together

  Parameters:
+ ksp   - the `KSPIDRSTAB` solver
- block - the default is false, which solves them one by one

  Options Database Key: -ksp_idrstab_block

  Level: intermediate

  Note: The columns then share one Krylov space, in batches of at most 16 unless `KSPSetMatSolveBatchSize()` says otherwise.
  Each is still verified against its own tolerance. It saves time where single solves are long, and loses where they are short.
@*/
PETSC_EXTERN PetscErrorCode KSPIDRStabSetBlock(KSP ksp, PetscBool block);
PETSC_EXTERN PetscErrorCode KSPIDRStabGetBlock(KSP ksp, PetscBool *block);

/*MC
  KSPMSTAB - M(s)stab(ell), the first choice of this package for programs with many solves

  Level: beginner

  Note:
  It is `KSPIDRSTAB` that starts from the recycled space of the paper while the operator is unchanged. On request it also keeps the preconditioner
  of an earlier matrix, predicts the solution, and deflates; see `KSPMStabSetReuse()`, `KSPMStabSetHistory()` and `KSPMStabSetDeflate()`.

  Reference:
  M. P. Neuenhofen and C. Greif, SIAM J. Sci. Comput. 40 (2018), doi:10.1137/16M1092465

.seealso: `IdrpackInitializePackage()`, `KSPSetType()`, `KSPMStabSetS()`, `KSPMStabSetEll()`
M*/
#define KSPMSTAB "mstab"

/*@
  KSPMStabSetS, KSPMStabGetS - Sets or gets the dimension of the shadow space

  Parameters:
+ ksp - the `KSPMSTAB` solver
- s   - from 1 to 32. Until it is set, each solve chooses its own, and the getter gives 6

  Options Database Key: -ksp_mstab_s

  Level: intermediate

  Note: A larger s takes fewer products, and more storage and vector work for each. It is lowered to the size of the system.
@*/
PETSC_EXTERN PetscErrorCode KSPMStabSetS(KSP ksp, PetscInt s);
PETSC_EXTERN PetscErrorCode KSPMStabGetS(KSP ksp, PetscInt *s);

/*@
  KSPMStabSetSMax, KSPMStabGetSMax - Sets or gets the highest s that the solver may choose

  Parameters:
+ ksp  - the `KSPMSTAB` solver
- sMax - from 1 to 32; the default is 16

  Options Database Key: -ksp_mstab_s_max

  Level: intermediate

  Note: It has no effect once s has been set. `KSPView()` shows the values that the last solve took.

.seealso: `KSPMStabSetS()`
@*/
PETSC_EXTERN PetscErrorCode KSPMStabSetSMax(KSP ksp, PetscInt sMax);
PETSC_EXTERN PetscErrorCode KSPMStabGetSMax(KSP ksp, PetscInt *sMax);

/*@
  KSPMStabSetMaxVectors, KSPMStabGetMaxVectors - Sets or gets the most vectors that the solver may hold at any time

  Parameters:
+ ksp        - the `KSPMSTAB` solver
- maxVectors - the default is 0, for no limit

  Options Database Key: -ksp_mstab_max_vectors

  Level: intermediate

  Note: The solver chooses s, the degree, the GMRES steps and the width of a batch so as to fit. A limit that is too low for any solve, or for
  another option that has been set, is an error that names the least one.
@*/
PETSC_EXTERN PetscErrorCode KSPMStabSetMaxVectors(KSP ksp, PetscInt maxVectors);
PETSC_EXTERN PetscErrorCode KSPMStabGetMaxVectors(KSP ksp, PetscInt *maxVectors);

/*@
  KSPMStabSetEll, KSPMStabGetEll - Sets or gets the degree of the stabilizing polynomial

  Parameters:
+ ksp - the `KSPMSTAB` solver
- ell - from 1 to 8, or `IDRPACK_ELL_ADAPTIVE` to choose it in each cycle; the default is adaptive

  Options Database Key: -ksp_mstab_ell

  Level: intermediate

  Note: A cycle ends below a fixed degree only when its powers of the operator are no longer numerically independent.
@*/
PETSC_EXTERN PetscErrorCode KSPMStabSetEll(KSP ksp, PetscInt ell);
PETSC_EXTERN PetscErrorCode KSPMStabGetEll(KSP ksp, PetscInt *ell);

/*@
  KSPMStabSetEllMax, KSPMStabGetEllMax - Sets or gets the highest degree that the adaptive choice may take

  Parameters:
+ ksp    - the `KSPMSTAB` solver
- ellMax - from 1 to 8; the default is 4

  Options Database Key: -ksp_mstab_ell_max

  Level: intermediate

  Note: It bounds the storage, and has no effect when the degree is fixed.
@*/
PETSC_EXTERN PetscErrorCode KSPMStabSetEllMax(KSP ksp, PetscInt ellMax);
PETSC_EXTERN PetscErrorCode KSPMStabGetEllMax(KSP ksp, PetscInt *ellMax);

/*@
  KSPMStabSetCriterion, KSPMStabGetCriterion - Sets or gets the rule for the adaptive degree

  Parameters:
+ ksp       - the `KSPMSTAB` solver
- criterion - see `IdrpackCriterion`; the default is leading

  Options Database Key: -ksp_mstab_criterion

  Level: advanced
@*/
PETSC_EXTERN PetscErrorCode KSPMStabSetCriterion(KSP ksp, IdrpackCriterion criterion);
PETSC_EXTERN PetscErrorCode KSPMStabGetCriterion(KSP ksp, IdrpackCriterion *criterion);

/*@
  KSPMStabSetTau, KSPMStabGetTau - Sets or gets the relative residual at which a solve keeps its recycled space

  Parameters:
+ ksp - the `KSPMSTAB` solver
- tau - above 0 and below 1, or `PETSC_DECIDE`, which is the default

  Options Database Key: -ksp_mstab_tau

  Level: advanced

  Note: The recycled space comes from the last cycle whose residual norm is at least tau times the initial one. With `PETSC_DECIDE`,
  the solver weighs the iterations that a later one saves against the accuracy that it loses.
@*/
PETSC_EXTERN PetscErrorCode KSPMStabSetTau(KSP ksp, PetscReal tau);
PETSC_EXTERN PetscErrorCode KSPMStabGetTau(KSP ksp, PetscReal *tau);

/*@
  KSPMStabSetP, KSPMStabGetP - Sets or gets a fixed level for the recycled space

  Parameters:
+ ksp - the `KSPMSTAB` solver
- p   - at least 1, or 0 to select by tau; the default is 0

  Options Database Key: -ksp_mstab_p

  Level: advanced

  Note: The recycled space comes from the last cycle at which the degrees sum to at most p.
@*/
PETSC_EXTERN PetscErrorCode KSPMStabSetP(KSP ksp, PetscInt p);
PETSC_EXTERN PetscErrorCode KSPMStabGetP(KSP ksp, PetscInt *p);

/*@
  KSPMStabSetDeflate, KSPMStabGetDeflate - Sets or gets the size of the deflation space, which carries over to a changed matrix

  Parameters:
+ ksp - the `KSPMSTAB` solver
- k   - from 0 to 64; the default is 0, for no deflation

  Options Database Key: -ksp_mstab_deflate

  Level: intermediate

  Note: The space holds the directions in which earlier solves were slowest. It takes the place of the recycled space, unless tau or p is set.
  On the left it costs k applications of the preconditioner in each solve, so set the right side if those are expensive.

.seealso: `KSPMStabGetDeflated()`, `KSPMStabResetRecycling()`
@*/
PETSC_EXTERN PetscErrorCode KSPMStabSetDeflate(KSP ksp, PetscInt k);
PETSC_EXTERN PetscErrorCode KSPMStabGetDeflate(KSP ksp, PetscInt *k);

/*@
  KSPMStabSetHistory, KSPMStabGetHistory - Sets or gets the number of earlier solutions from which each solve is predicted

  Parameters:
+ ksp - the `KSPMSTAB` solver
- m   - from 0 to 64; the default is 0, for no prediction

  Options Database Key: -ksp_mstab_history

  Level: intermediate

  Note: It takes one vector for each, and as many again if transposed systems are solved too. The tolerance then applies to the change since
  the last solution; see `KSPMStabSetRelaxed()`. Like any guess, a prediction makes a result depend on earlier solves.
@*/
PETSC_EXTERN PetscErrorCode KSPMStabSetHistory(KSP ksp, PetscInt m);
PETSC_EXTERN PetscErrorCode KSPMStabGetHistory(KSP ksp, PetscInt *m);

/*@
  KSPMStabSetReuse, KSPMStabGetReuse - Sets or gets whether the solver decides when the preconditioner is rebuilt

  Parameters:
+ ksp   - the `KSPMSTAB` solver
- reuse - the default is false, which rebuilds it for every new matrix, as other types do

  Options Database Key: -ksp_mstab_reuse

  Level: intermediate

  Note: An old preconditioner is kept until the iterations that it has added cost as much as a set-up. The residual is always that of the new matrix.
  It is kept as by `KSPSetReusePreconditioner()`, so a program that uses the `PC` or its factors itself may get old ones.
@*/
PETSC_EXTERN PetscErrorCode KSPMStabSetReuse(KSP ksp, PetscBool reuse);
PETSC_EXTERN PetscErrorCode KSPMStabGetReuse(KSP ksp, PetscBool *reuse);

/*@
  KSPMStabSetSetupCost, KSPMStabGetSetupCost - Sets or gets the time of one set-up of the preconditioner, in applications of it

  Parameters:
+ ksp  - the `KSPMSTAB` solver
- cost - not negative, or `PETSC_DECIDE` for the default, which is 20

  Options Database Key: -ksp_mstab_setup_cost

  Level: advanced

  Note: Setting it turns on reuse, unless that has been turned off. A higher cost makes rebuilds rarer.
  `-log_view` gives the two times, as PCSetUp and PCApply.
@*/
PETSC_EXTERN PetscErrorCode KSPMStabSetSetupCost(KSP ksp, PetscReal cost);
PETSC_EXTERN PetscErrorCode KSPMStabGetSetupCost(KSP ksp, PetscReal *cost);

/*@
  KSPMStabSetTimed, KSPMStabGetTimed - Sets or gets whether the cost of a set-up is measured with a clock

  Parameters:
+ ksp   - the `KSPMSTAB` solver
- timed - the default is false

  Options Database Key: -ksp_mstab_timed

  Level: advanced

  Note: It turns on reuse, unless that has been turned off. Runs then no longer repeat bit for bit.
@*/
PETSC_EXTERN PetscErrorCode KSPMStabSetTimed(KSP ksp, PetscBool timed);
PETSC_EXTERN PetscErrorCode KSPMStabGetTimed(KSP ksp, PetscBool *timed);

/*@
  KSPMStabSetPersist, KSPMStabGetPersist - Sets or gets whether what the solver has learnt outlives the `KSP`

  Parameters:
+ ksp     - the `KSPMSTAB` solver
- persist - the default is false

  Options Database Key: -ksp_mstab_persist

  Level: intermediate

  Note: It is for programs that create a `KSP` for each solve. One that is destroyed or reset leaves its earlier solutions and its deflation space to the next
  with the same prefix, ranks and layout. `PetscFinalize()` frees them. It sets a history of 20, unless another has been set.
@*/
PETSC_EXTERN PetscErrorCode KSPMStabSetPersist(KSP ksp, PetscBool persist);
PETSC_EXTERN PetscErrorCode KSPMStabGetPersist(KSP ksp, PetscBool *persist);

/*@
  KSPMStabSetRelaxed, KSPMStabGetRelaxed - Sets or gets whether a solve may stop as soon as it meets the tolerance

  Parameters:
+ ksp     - the `KSPMSTAB` solver
- relaxed - the default is false

  Options Database Key: -ksp_mstab_relaxed

  Level: intermediate

  Note: Otherwise a predicted solve applies the tolerance to the change from the last solution. Time steps need that, since their errors add up.
  A sweep over frequencies or parameters does not. It sets a history of 20, unless another has been set.
@*/
PETSC_EXTERN PetscErrorCode KSPMStabSetRelaxed(KSP ksp, PetscBool relaxed);
PETSC_EXTERN PetscErrorCode KSPMStabGetRelaxed(KSP ksp, PetscBool *relaxed);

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
  KSPMStabSetOverlap, KSPMStabGetOverlap - Sets or gets whether global reductions run during the products

  Parameters:
+ ksp     - the `KSPMSTAB` solver
- overlap - the default is false

  Options Database Key: -ksp_mstab_overlap

  Level: intermediate

  Note: It pays on so many ranks that a reduction takes about as long as a product. It needs the transpose of the matrix and of the preconditioner.
  Without them the solve goes on without overlap, and `KSPView()` says so.
@*/
PETSC_EXTERN PetscErrorCode KSPMStabSetOverlap(KSP ksp, PetscBool overlap);
PETSC_EXTERN PetscErrorCode KSPMStabGetOverlap(KSP ksp, PetscBool *overlap);

/*@
  KSPMStabSetKappa, KSPMStabGetKappa - Sets or gets the lower limit on the cosine in the stabilizing step

  Parameters:
+ ksp   - the `KSPMSTAB` solver
- kappa - from 0 to 1; the default is 0.7

  Options Database Key: -ksp_mstab_kappa

  Level: advanced

  Note: 0 minimizes the residual. A higher limit gives up some of that reduction to keep the recurrence accurate.
@*/
PETSC_EXTERN PetscErrorCode KSPMStabSetKappa(KSP ksp, PetscReal kappa);
PETSC_EXTERN PetscErrorCode KSPMStabGetKappa(KSP ksp, PetscReal *kappa);

/*@
  KSPMStabSetSeed, KSPMStabGetSeed - Sets or gets the seed of the shadow space

  Parameters:
+ ksp  - the `KSPMSTAB` solver
- seed - not negative; the default is 0

  Options Database Key: -ksp_mstab_seed

  Level: advanced
@*/
PETSC_EXTERN PetscErrorCode KSPMStabSetSeed(KSP ksp, PetscInt seed);
PETSC_EXTERN PetscErrorCode KSPMStabGetSeed(KSP ksp, PetscInt *seed);

/*@
  KSPMStabSetVerify, KSPMStabGetVerify - Sets or gets whether convergence is confirmed by the true residual

  Parameters:
+ ksp    - the `KSPMSTAB` solver
- verify - `PETSC_FALSE` saves one product in each solve; the default is true

  Options Database Key: -ksp_mstab_verify

  Level: advanced

  Note: Turn it off only for inner solvers, whose errors an outer iteration corrects.
@*/
PETSC_EXTERN PetscErrorCode KSPMStabSetVerify(KSP ksp, PetscBool verify);
PETSC_EXTERN PetscErrorCode KSPMStabGetVerify(KSP ksp, PetscBool *verify);

/*@
  KSPMStabSetStrict, KSPMStabGetStrict - Sets or gets whether a tolerance that rounding puts out of reach is a failure

  Parameters:
+ ksp    - the `KSPMSTAB` solver
- strict - the default is false: a solve whose residual has come down to its rounding errors ends with `KSP_CONVERGED_HAPPY_BREAKDOWN`

  Options Database Key: -ksp_mstab_strict

  Level: advanced
@*/
PETSC_EXTERN PetscErrorCode KSPMStabSetStrict(KSP ksp, PetscBool strict);
PETSC_EXTERN PetscErrorCode KSPMStabGetStrict(KSP ksp, PetscBool *strict);

/*@
  KSPMStabSetSmoothing, KSPMStabGetSmoothing - Sets or gets whether minimal residual smoothing is applied

  Parameters:
+ ksp       - the `KSPMSTAB` solver
- smoothing - `PETSC_TRUE` gives a residual history that never rises; the default is false

  Options Database Key: -ksp_mstab_smoothing

  Level: intermediate

  Note: Smoothing takes one more vector and no more reductions. It is always on with `KSP_NORM_NONE`.
@*/
PETSC_EXTERN PetscErrorCode KSPMStabSetSmoothing(KSP ksp, PetscBool smoothing);
PETSC_EXTERN PetscErrorCode KSPMStabGetSmoothing(KSP ksp, PetscBool *smoothing);

/*@
  KSPMStabSetFused, KSPMStabGetFused - Sets or gets whether the fused back end may be used

  Parameters:
+ ksp   - the `KSPMSTAB` solver
- fused - `PETSC_FALSE` forces plain `Vec` calls; the default is true

  Options Database Key: -ksp_mstab_fused

  Level: developer

  Note: `VECSTANDARD` and `VECCUDA` have back ends that fuse vector operations. Other types always take plain calls.
@*/
PETSC_EXTERN PetscErrorCode KSPMStabSetFused(KSP ksp, PetscBool fused);
PETSC_EXTERN PetscErrorCode KSPMStabGetFused(KSP ksp, PetscBool *fused);

/*@
  KSPMStabSetOpening, KSPMStabGetOpening - Sets or gets the number of GMRES steps that a solve begins with

  Parameters:
+ ksp     - the `KSPMSTAB` solver
- opening - from 0 to 1000; the default is 30

  Options Database Key: -ksp_mstab_opening

  Level: intermediate

  Note: 0 is the method as published. Until it is set, the solver takes from 6 to 60 steps, whichever is likely to cost least.
  A length that has been set is taken in full, and the getter gives 30 until then. Each step takes a vector, and the first 15 on the right take two.
@*/
PETSC_EXTERN PetscErrorCode KSPMStabSetOpening(KSP ksp, PetscInt opening);
PETSC_EXTERN PetscErrorCode KSPMStabGetOpening(KSP ksp, PetscInt *opening);

/*@
  KSPMStabGetTotals - Tells what all solves so far have taken

  Not Collective

  Parameters:
+ ksp          - the `KSPMSTAB` solver
. solves       - their number; may be `NULL`
. applications - of the preconditioner; may be `NULL`
- products     - with the matrix; may be `NULL`

  Level: intermediate
@*/
PETSC_EXTERN PetscErrorCode KSPMStabGetTotals(KSP ksp, PetscInt *solves, PetscLogDouble *applications, PetscLogDouble *products);

/*@
  KSPMStabSetBlock, KSPMStabGetBlock - Sets or gets whether `KSPMatSolve()` solves its columns together

  Parameters:
+ ksp   - the `KSPMSTAB` solver
- block - the default is false, which solves them one by one

  Options Database Key: -ksp_mstab_block

  Level: intermediate

  Note: The columns then share one Krylov space, in batches of at most 16 unless `KSPSetMatSolveBatchSize()` says otherwise.
  Each is still verified against its own tolerance. It saves time where single solves are long, and loses where they are short.
@*/
PETSC_EXTERN PetscErrorCode KSPMStabSetBlock(KSP ksp, PetscBool block);
PETSC_EXTERN PetscErrorCode KSPMStabGetBlock(KSP ksp, PetscBool *block);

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

/*MC
  KSPIDRS - IDR(s) in its bi-orthogonal form

  Level: beginner

  Note:
  It is flexible: on the right, the preconditioner may change from one application to the next.

  Reference:
  M. B. van Gijzen and P. Sonneveld, ACM Trans. Math. Software 38 (2011) 5:1-5:19

.seealso: `IdrpackInitializePackage()`, `KSPSetType()`, `KSPIDRSSetS()`, `KSPIDRSSetKappa()`
M*/
#define KSPIDRS "idrs"

/*@
  KSPIDRSSetS, KSPIDRSGetS - Sets or gets the dimension of the shadow space

  Parameters:
+ ksp - the `KSPIDRS` solver
- s   - from 1 to 32; the default is 4

  Options Database Key: -ksp_idrs_s

  Level: intermediate

  Note: A larger s takes fewer products, and more storage and vector work for each. It is lowered to the size of the system.
@*/
PETSC_EXTERN PetscErrorCode KSPIDRSSetS(KSP ksp, PetscInt s);
PETSC_EXTERN PetscErrorCode KSPIDRSGetS(KSP ksp, PetscInt *s);

/*@
  KSPIDRSSetOverlap, KSPIDRSGetOverlap - Sets or gets whether global reductions run during the products

  Parameters:
+ ksp     - the `KSPIDRS` solver
- overlap - the default is false

  Options Database Key: -ksp_idrs_overlap

  Level: intermediate

  Note: It pays on so many ranks that a reduction takes about as long as a product. It needs the transpose of the matrix, and on the left that of the preconditioner.
  Without them the solve goes on without overlap, and `KSPView()` says so.
@*/
PETSC_EXTERN PetscErrorCode KSPIDRSSetOverlap(KSP ksp, PetscBool overlap);
PETSC_EXTERN PetscErrorCode KSPIDRSGetOverlap(KSP ksp, PetscBool *overlap);

/*@
  KSPIDRSSetKappa, KSPIDRSGetKappa - Sets or gets the lower limit on the cosine in the stabilizing step

  Parameters:
+ ksp   - the `KSPIDRS` solver
- kappa - from 0 to 1; the default is 0.7

  Options Database Key: -ksp_idrs_kappa

  Level: advanced

  Note: 0 minimizes the residual. A higher limit gives up some of that reduction to keep the recurrence accurate.
@*/
PETSC_EXTERN PetscErrorCode KSPIDRSSetKappa(KSP ksp, PetscReal kappa);
PETSC_EXTERN PetscErrorCode KSPIDRSGetKappa(KSP ksp, PetscReal *kappa);

/*@
  KSPIDRSSetSeed, KSPIDRSGetSeed - Sets or gets the seed of the shadow space

  Parameters:
+ ksp  - the `KSPIDRS` solver
- seed - not negative; the default is 0

  Options Database Key: -ksp_idrs_seed

  Level: advanced
@*/
PETSC_EXTERN PetscErrorCode KSPIDRSSetSeed(KSP ksp, PetscInt seed);
PETSC_EXTERN PetscErrorCode KSPIDRSGetSeed(KSP ksp, PetscInt *seed);

/*@
  KSPIDRSSetVerify, KSPIDRSGetVerify - Sets or gets whether convergence is confirmed by the true residual

  Parameters:
+ ksp    - the `KSPIDRS` solver
- verify - `PETSC_FALSE` saves one product in each solve; the default is true

  Options Database Key: -ksp_idrs_verify

  Level: advanced

  Note: Turn it off only for inner solvers, whose errors an outer iteration corrects.
@*/
PETSC_EXTERN PetscErrorCode KSPIDRSSetVerify(KSP ksp, PetscBool verify);
PETSC_EXTERN PetscErrorCode KSPIDRSGetVerify(KSP ksp, PetscBool *verify);

/*@
  KSPIDRSSetStrict, KSPIDRSGetStrict - Sets or gets whether a tolerance that rounding puts out of reach is a failure

  Parameters:
+ ksp    - the `KSPIDRS` solver
- strict - the default is false: a solve whose residual has come down to its rounding errors ends with `KSP_CONVERGED_HAPPY_BREAKDOWN`

  Options Database Key: -ksp_idrs_strict

  Level: advanced
@*/
PETSC_EXTERN PetscErrorCode KSPIDRSSetStrict(KSP ksp, PetscBool strict);
PETSC_EXTERN PetscErrorCode KSPIDRSGetStrict(KSP ksp, PetscBool *strict);

/*@
  KSPIDRSSetSmoothing, KSPIDRSGetSmoothing - Sets or gets whether minimal residual smoothing is applied

  Parameters:
+ ksp       - the `KSPIDRS` solver
- smoothing - `PETSC_TRUE` gives a residual history that never rises; the default is false

  Options Database Key: -ksp_idrs_smoothing

  Level: intermediate

  Note: Smoothing takes one more vector and no more reductions. It is always on with `KSP_NORM_NONE`.
@*/
PETSC_EXTERN PetscErrorCode KSPIDRSSetSmoothing(KSP ksp, PetscBool smoothing);
PETSC_EXTERN PetscErrorCode KSPIDRSGetSmoothing(KSP ksp, PetscBool *smoothing);

/*@
  KSPIDRSSetFused, KSPIDRSGetFused - Sets or gets whether the fused back end may be used

  Parameters:
+ ksp   - the `KSPIDRS` solver
- fused - `PETSC_FALSE` forces plain `Vec` calls; the default is true

  Options Database Key: -ksp_idrs_fused

  Level: developer

  Note: `VECSTANDARD` and `VECCUDA` have back ends that fuse vector operations. Other types always take plain calls.
@*/
PETSC_EXTERN PetscErrorCode KSPIDRSSetFused(KSP ksp, PetscBool fused);
PETSC_EXTERN PetscErrorCode KSPIDRSGetFused(KSP ksp, PetscBool *fused);

/*@
  KSPIDRSSetOpening, KSPIDRSGetOpening - Sets or gets the number of GMRES steps that a solve begins with

  Parameters:
+ ksp     - the `KSPIDRS` solver
- opening - from 0 to 1000; the default is 0, the method as published

  Options Database Key: -ksp_idrs_opening

  Level: intermediate

  Note: The recurrence takes over from these steps without losing a product. Each step takes two vectors on the right.
@*/
PETSC_EXTERN PetscErrorCode KSPIDRSSetOpening(KSP ksp, PetscInt opening);
PETSC_EXTERN PetscErrorCode KSPIDRSGetOpening(KSP ksp, PetscInt *opening);

/*@
  KSPIDRSGetTotals - Tells what all solves so far have taken

  Not Collective

  Parameters:
+ ksp          - the `KSPIDRS` solver
. solves       - their number; may be `NULL`
. applications - of the preconditioner; may be `NULL`
- products     - with the matrix; may be `NULL`

  Level: intermediate
@*/
PETSC_EXTERN PetscErrorCode KSPIDRSGetTotals(KSP ksp, PetscInt *solves, PetscLogDouble *applications, PetscLogDouble *products);

/*MC
  KSPABCGSL - stabilized BiCGstab(ell) with an adaptive degree

  Level: beginner

  Note:
  With ell = 1 it is the stabilized Bi-CGSTAB.

  Reference:
  G. L. G. Sleijpen and H. A. van der Vorst, Appl. Numer. Math. 19 (1995) 235-254

.seealso: `IdrpackInitializePackage()`, `KSPSetType()`, `KSPABCGSLSetEll()`, `KSPABCGSLSetEllMax()`
M*/
#define KSPABCGSL "abcgsl"

/*@
  KSPABCGSLSetEll, KSPABCGSLGetEll - Sets or gets the degree of the stabilizing polynomial

  Parameters:
+ ksp - the `KSPABCGSL` solver
- ell - from 1 to 8, or `IDRPACK_ELL_ADAPTIVE` to choose it in each cycle; the default is adaptive

  Options Database Key: -ksp_abcgsl_ell

  Level: intermediate

  Note: A cycle ends below a fixed degree only when its powers of the operator are no longer numerically independent.
@*/
PETSC_EXTERN PetscErrorCode KSPABCGSLSetEll(KSP ksp, PetscInt ell);
PETSC_EXTERN PetscErrorCode KSPABCGSLGetEll(KSP ksp, PetscInt *ell);

/*@
  KSPABCGSLSetEllMax, KSPABCGSLGetEllMax - Sets or gets the highest degree that the adaptive choice may take

  Parameters:
+ ksp    - the `KSPABCGSL` solver
- ellMax - from 1 to 8; the default is 8

  Options Database Key: -ksp_abcgsl_ell_max

  Level: intermediate

  Note: It bounds the storage, and has no effect when the degree is fixed.
@*/
PETSC_EXTERN PetscErrorCode KSPABCGSLSetEllMax(KSP ksp, PetscInt ellMax);
PETSC_EXTERN PetscErrorCode KSPABCGSLGetEllMax(KSP ksp, PetscInt *ellMax);

/*@
  KSPABCGSLSetCriterion, KSPABCGSLGetCriterion - Sets or gets the rule for the adaptive degree

  Parameters:
+ ksp       - the `KSPABCGSL` solver
- criterion - see `IdrpackCriterion`; the default is leading

  Options Database Key: -ksp_abcgsl_criterion

  Level: advanced
@*/
PETSC_EXTERN PetscErrorCode KSPABCGSLSetCriterion(KSP ksp, IdrpackCriterion criterion);
PETSC_EXTERN PetscErrorCode KSPABCGSLGetCriterion(KSP ksp, IdrpackCriterion *criterion);

/*@
  KSPABCGSLSetOverlap, KSPABCGSLGetOverlap - Sets or gets whether global reductions run during the products

  Parameters:
+ ksp     - the `KSPABCGSL` solver
- overlap - the default is false

  Options Database Key: -ksp_abcgsl_overlap

  Level: intermediate

  Note: It pays on so many ranks that a reduction takes about as long as a product. It needs the transpose of the matrix and of the preconditioner.
  Without them the solve goes on without overlap, and `KSPView()` says so.
@*/
PETSC_EXTERN PetscErrorCode KSPABCGSLSetOverlap(KSP ksp, PetscBool overlap);
PETSC_EXTERN PetscErrorCode KSPABCGSLGetOverlap(KSP ksp, PetscBool *overlap);

/*@
  KSPABCGSLSetKappa, KSPABCGSLGetKappa - Sets or gets the lower limit on the cosine in the stabilizing step

  Parameters:
+ ksp   - the `KSPABCGSL` solver
- kappa - from 0 to 1; the default is 0.8

  Options Database Key: -ksp_abcgsl_kappa

  Level: advanced

  Note: 0 minimizes the residual. A higher limit gives up some of that reduction to keep the recurrence accurate.
@*/
PETSC_EXTERN PetscErrorCode KSPABCGSLSetKappa(KSP ksp, PetscReal kappa);
PETSC_EXTERN PetscErrorCode KSPABCGSLGetKappa(KSP ksp, PetscReal *kappa);

/*@
  KSPABCGSLSetSeed, KSPABCGSLGetSeed - Sets or gets the seed of the shadow space

  Parameters:
+ ksp  - the `KSPABCGSL` solver
- seed - not negative; the default is 0

  Options Database Key: -ksp_abcgsl_seed

  Level: advanced
@*/
PETSC_EXTERN PetscErrorCode KSPABCGSLSetSeed(KSP ksp, PetscInt seed);
PETSC_EXTERN PetscErrorCode KSPABCGSLGetSeed(KSP ksp, PetscInt *seed);

/*@
  KSPABCGSLSetVerify, KSPABCGSLGetVerify - Sets or gets whether convergence is confirmed by the true residual

  Parameters:
+ ksp    - the `KSPABCGSL` solver
- verify - `PETSC_FALSE` saves one product in each solve; the default is true

  Options Database Key: -ksp_abcgsl_verify

  Level: advanced

  Note: Turn it off only for inner solvers, whose errors an outer iteration corrects.
@*/
PETSC_EXTERN PetscErrorCode KSPABCGSLSetVerify(KSP ksp, PetscBool verify);
PETSC_EXTERN PetscErrorCode KSPABCGSLGetVerify(KSP ksp, PetscBool *verify);

/*@
  KSPABCGSLSetStrict, KSPABCGSLGetStrict - Sets or gets whether a tolerance that rounding puts out of reach is a failure

  Parameters:
+ ksp    - the `KSPABCGSL` solver
- strict - the default is false: a solve whose residual has come down to its rounding errors ends with `KSP_CONVERGED_HAPPY_BREAKDOWN`

  Options Database Key: -ksp_abcgsl_strict

  Level: advanced
@*/
PETSC_EXTERN PetscErrorCode KSPABCGSLSetStrict(KSP ksp, PetscBool strict);
PETSC_EXTERN PetscErrorCode KSPABCGSLGetStrict(KSP ksp, PetscBool *strict);

/*@
  KSPABCGSLSetSmoothing, KSPABCGSLGetSmoothing - Sets or gets whether minimal residual smoothing is applied

  Parameters:
+ ksp       - the `KSPABCGSL` solver
- smoothing - `PETSC_TRUE` gives a residual history that never rises; the default is false

  Options Database Key: -ksp_abcgsl_smoothing

  Level: intermediate

  Note: Smoothing takes one more vector and no more reductions. It is always on with `KSP_NORM_NONE`.
@*/
PETSC_EXTERN PetscErrorCode KSPABCGSLSetSmoothing(KSP ksp, PetscBool smoothing);
PETSC_EXTERN PetscErrorCode KSPABCGSLGetSmoothing(KSP ksp, PetscBool *smoothing);

/*@
  KSPABCGSLSetFused, KSPABCGSLGetFused - Sets or gets whether the fused back end may be used

  Parameters:
+ ksp   - the `KSPABCGSL` solver
- fused - `PETSC_FALSE` forces plain `Vec` calls; the default is true

  Options Database Key: -ksp_abcgsl_fused

  Level: developer

  Note: `VECSTANDARD` and `VECCUDA` have back ends that fuse vector operations. Other types always take plain calls.
@*/
PETSC_EXTERN PetscErrorCode KSPABCGSLSetFused(KSP ksp, PetscBool fused);
PETSC_EXTERN PetscErrorCode KSPABCGSLGetFused(KSP ksp, PetscBool *fused);

/*@
  KSPABCGSLSetOpening, KSPABCGSLGetOpening - Sets or gets the number of GMRES steps that a solve begins with

  Parameters:
+ ksp     - the `KSPABCGSL` solver
- opening - from 0 to 1000; the default is 0, the method as published

  Options Database Key: -ksp_abcgsl_opening

  Level: intermediate

  Note: The recurrence takes over from these steps without losing a product. Each step takes a vector.
@*/
PETSC_EXTERN PetscErrorCode KSPABCGSLSetOpening(KSP ksp, PetscInt opening);
PETSC_EXTERN PetscErrorCode KSPABCGSLGetOpening(KSP ksp, PetscInt *opening);

/*@
  KSPABCGSLGetTotals - Tells what all solves so far have taken

  Not Collective

  Parameters:
+ ksp          - the `KSPABCGSL` solver
. solves       - their number; may be `NULL`
. applications - of the preconditioner; may be `NULL`
- products     - with the matrix; may be `NULL`

  Level: intermediate
@*/
PETSC_EXTERN PetscErrorCode KSPABCGSLGetTotals(KSP ksp, PetscInt *solves, PetscLogDouble *applications, PetscLogDouble *products);

/*MC
  KSPMLBCGST - ML(n)BiCGStabt

  Level: beginner

  Note:
  It needs the transposes of the `Mat` and of the `PC`, n - 1 times for each new operator.

  Reference:
  M.-C. Yeung, ML(n)BiCGStabt: a ML(n)BiCGStab variant with A-transpose (2014)

.seealso: `IdrpackInitializePackage()`, `KSPSetType()`, `KSPMLBCGSTSetN()`, `KSPMLBCGSTSetKappa()`
M*/
#define KSPMLBCGST "mlbcgst"

/*@
  KSPMLBCGSTSetN, KSPMLBCGSTGetN - Sets or gets the number of shadow vectors

  Parameters:
+ ksp - the `KSPMLBCGST` solver
- n   - from 1 to 128; the default is 8

  Options Database Key: -ksp_mlbcgst_n

  Level: intermediate

  Note: With n = 1 and kappa 0 the method is Bi-CGSTAB. n is lowered to the size of the system.
@*/
PETSC_EXTERN PetscErrorCode KSPMLBCGSTSetN(KSP ksp, PetscInt n);
PETSC_EXTERN PetscErrorCode KSPMLBCGSTGetN(KSP ksp, PetscInt *n);

/*@
  KSPMLBCGSTSetKappa, KSPMLBCGSTGetKappa - Sets or gets the lower limit on the cosine in the stabilizing step

  Parameters:
+ ksp   - the `KSPMLBCGST` solver
- kappa - from 0 to 1; the default is 0.7

  Options Database Key: -ksp_mlbcgst_kappa

  Level: advanced

  Note: 0 minimizes the residual. A higher limit gives up some of that reduction to keep the recurrence accurate.
@*/
PETSC_EXTERN PetscErrorCode KSPMLBCGSTSetKappa(KSP ksp, PetscReal kappa);
PETSC_EXTERN PetscErrorCode KSPMLBCGSTGetKappa(KSP ksp, PetscReal *kappa);

/*@
  KSPMLBCGSTSetSeed, KSPMLBCGSTGetSeed - Sets or gets the seed of the shadow space

  Parameters:
+ ksp  - the `KSPMLBCGST` solver
- seed - not negative; the default is 0

  Options Database Key: -ksp_mlbcgst_seed

  Level: advanced
@*/
PETSC_EXTERN PetscErrorCode KSPMLBCGSTSetSeed(KSP ksp, PetscInt seed);
PETSC_EXTERN PetscErrorCode KSPMLBCGSTGetSeed(KSP ksp, PetscInt *seed);

/*@
  KSPMLBCGSTSetVerify, KSPMLBCGSTGetVerify - Sets or gets whether convergence is confirmed by the true residual

  Parameters:
+ ksp    - the `KSPMLBCGST` solver
- verify - `PETSC_FALSE` saves one product in each solve; the default is true

  Options Database Key: -ksp_mlbcgst_verify

  Level: advanced

  Note: Turn it off only for inner solvers, whose errors an outer iteration corrects.
@*/
PETSC_EXTERN PetscErrorCode KSPMLBCGSTSetVerify(KSP ksp, PetscBool verify);
PETSC_EXTERN PetscErrorCode KSPMLBCGSTGetVerify(KSP ksp, PetscBool *verify);

/*@
  KSPMLBCGSTSetStrict, KSPMLBCGSTGetStrict - Sets or gets whether a tolerance that rounding puts out of reach is a failure

  Parameters:
+ ksp    - the `KSPMLBCGST` solver
- strict - the default is false: a solve whose residual has come down to its rounding errors ends with `KSP_CONVERGED_HAPPY_BREAKDOWN`

  Options Database Key: -ksp_mlbcgst_strict

  Level: advanced
@*/
PETSC_EXTERN PetscErrorCode KSPMLBCGSTSetStrict(KSP ksp, PetscBool strict);
PETSC_EXTERN PetscErrorCode KSPMLBCGSTGetStrict(KSP ksp, PetscBool *strict);

/*@
  KSPMLBCGSTSetSmoothing, KSPMLBCGSTGetSmoothing - Sets or gets whether minimal residual smoothing is applied

  Parameters:
+ ksp       - the `KSPMLBCGST` solver
- smoothing - `PETSC_TRUE` gives a residual history that never rises; the default is false

  Options Database Key: -ksp_mlbcgst_smoothing

  Level: intermediate

  Note: Smoothing takes one more vector and no more reductions. It is always on with `KSP_NORM_NONE`.
@*/
PETSC_EXTERN PetscErrorCode KSPMLBCGSTSetSmoothing(KSP ksp, PetscBool smoothing);
PETSC_EXTERN PetscErrorCode KSPMLBCGSTGetSmoothing(KSP ksp, PetscBool *smoothing);

/*@
  KSPMLBCGSTSetFused, KSPMLBCGSTGetFused - Sets or gets whether the fused back end may be used

  Parameters:
+ ksp   - the `KSPMLBCGST` solver
- fused - `PETSC_FALSE` forces plain `Vec` calls; the default is true

  Options Database Key: -ksp_mlbcgst_fused

  Level: developer

  Note: `VECSTANDARD` and `VECCUDA` have back ends that fuse vector operations. Other types always take plain calls.
@*/
PETSC_EXTERN PetscErrorCode KSPMLBCGSTSetFused(KSP ksp, PetscBool fused);
PETSC_EXTERN PetscErrorCode KSPMLBCGSTGetFused(KSP ksp, PetscBool *fused);

/*@
  KSPMLBCGSTSetOpening, KSPMLBCGSTGetOpening - Sets or gets the number of GMRES steps that a solve begins with

  Parameters:
+ ksp     - the `KSPMLBCGST` solver
- opening - from 0 to 1000; the default is 0, the method as published

  Options Database Key: -ksp_mlbcgst_opening

  Level: intermediate

  Note: The recurrence takes over from these steps without losing a product. Each step takes a vector.
@*/
PETSC_EXTERN PetscErrorCode KSPMLBCGSTSetOpening(KSP ksp, PetscInt opening);
PETSC_EXTERN PetscErrorCode KSPMLBCGSTGetOpening(KSP ksp, PetscInt *opening);

/*@
  KSPMLBCGSTGetTotals - Tells what all solves so far have taken

  Not Collective

  Parameters:
+ ksp          - the `KSPMLBCGST` solver
. solves       - their number; may be `NULL`
. applications - of the preconditioner; may be `NULL`
- products     - with the matrix; may be `NULL`

  Level: intermediate
@*/
PETSC_EXTERN PetscErrorCode KSPMLBCGSTGetTotals(KSP ksp, PetscInt *solves, PetscLogDouble *applications, PetscLogDouble *products);

/*MC
  KSPGUESSHISTORY - An initial guess from the earlier solutions, for every `KSP` type

  Options Database Keys:
+ -ksp_guess_type history - use it
- -ksp_guess_history_size - the number of solutions that are kept

  Level: intermediate

  Note: It is the prediction of `KSPMSTAB`. Unlike `KSPGUESSFISCHER` and `KSPGUESSPOD` it keeps its solutions when the matrix changes. Like them it replaces
  the guess of the program. It takes two to five products for each solve.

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

  Note: It takes m + 13 vectors. A new size forgets the solutions.
@*/
PETSC_EXTERN PetscErrorCode KSPGuessHistorySetSize(KSPGuess guess, PetscInt m);
PETSC_EXTERN PetscErrorCode KSPGuessHistoryGetSize(KSPGuess guess, PetscInt *m);

#endif
