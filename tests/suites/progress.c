/* What monitors, convergence tests and tolerances see of a solve. */
#include "../support/suite.h"
#include "vectors/workspaceimpl.h"

typedef struct {
  PetscInt  calls;
  PetscReal last, peak, mismatch, rise, tolerance;
} Watch;

/* Compares the reported norm with that of the residual which KSPBuildResidual() forms from the iterate. */
static PetscErrorCode Monitor(KSP ksp, PetscInt it, PetscReal rnorm, void *context)
{
  Watch    *watch = (Watch *)context;
  PetscReal norm;
  PCSide    side;
  PC        pc;
  Vec       r, z;

  PetscFunctionBeginUser;
  Expect(it == watch->calls++);
  PetscCall(KSPBuildResidual(ksp, NULL, NULL, &r));
  PetscCall(KSPGetPC(ksp, &pc));
  PetscCall(VecDuplicate(r, &z));
  PetscCall(PCApply(pc, r, z));
  PetscCall(KSPGetPCSide(ksp, &side));
  PetscCall(VecNorm(side == PC_LEFT ? z : r, NORM_2, &norm));
  PetscCall(VecDestroy(&r));
  PetscCall(VecDestroy(&z));
  if (it && rnorm > watch->tolerance) watch->rise = PetscMax(watch->rise, rnorm / watch->last);
  watch->peak     = PetscMax(watch->peak, rnorm);
  watch->mismatch = PetscMax(watch->mismatch, PetscAbsReal(norm - rnorm) / watch->peak);
  watch->last     = rnorm;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode MonitorsSeeEveryIterate(KSPType type)
{
  const char *const settings[] = {"-pc_type bjacobi", "-pc_type jacobi @ell 3", "-pc_type jacobi -ksp_pc_side right", "-pc_type jacobi @smoothing"};
  System            s;

  PetscFunctionBeginUser;
  for (int k = 0; k < 4; k++) {
    Watch watch = {0};

    PetscCall(SystemCreateFlow(16, type, settings[k], &s));
    PetscCall(KSPSetInitialGuessNonzero(s.ksp, PETSC_TRUE));
    PetscCall(SetScattered(s.x, k));
    PetscCall(KSPMonitorSet(s.ksp, Monitor, &watch, NULL));
    PetscCall(SystemExpectSolved(&s, RTOL));
    Expect(watch.calls == s.its + 1);
    ExpectAtMost(watch.mismatch, 10 * RTOL);
    if (k == 3) ExpectAtMost(watch.rise, 1);
    PetscCall(SystemDestroy(&s));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode WatchingChangesNoBit(KSPType type)
{
  System    s[2];
  Watch     watch = {0};
  PetscBool same;

  PetscFunctionBeginUser;
  for (int k = 0; k < 2; k++) {
    PetscCall(SystemCreateFlow(48, type, "-pc_type jacobi @ell 4", &s[k]));
    if (k) PetscCall(KSPMonitorSet(s[k].ksp, Monitor, &watch, NULL));
    PetscCall(SystemExpectSolved(&s[k], RTOL));
  }
  PetscCall(VecEqual(s[0].x, s[1].x, &same));
  if (RunsRepeat(type)) Expect(same && s[0].its == s[1].its);
  for (int k = 0; k < 2; k++) PetscCall(SystemDestroy(&s[k]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode OneIterationIsOneProduct(KSPType type)
{
  System s;

  PetscFunctionBeginUser;
  PetscCall(SystemCreateFlow(16, type, "-ksp_rtol 1e-3 -pc_type jacobi @n 1", &s));
  PetscCall(SystemExpectSolved(&s, (PetscReal)1e-3));
  Expect(s.products > s.its);
  /* The check, and perhaps a discarded product and a replacement. mstab takes two more for what it keeps. */
  ExpectAtMost(s.products, s.its + (strcmp(type, KSPMSTAB) ? 3 : 5));
  PetscCall(KSPMStabResetRecycling(s.ksp));
  PetscCall(SystemConfigure(&s, "@verify 0 -ksp_max_it 9"));
  PetscCall(SystemSolve(&s));
  Expect(s.its == 9 && s.products == 9);
  PetscCall(SystemDestroy(&s));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode AbsoluteTest(PETSC_UNUSED KSP ksp, PetscInt it, PetscReal rnorm, KSPConvergedReason *reason, void *context)
{
  Watch *watch = (Watch *)context;

  PetscFunctionBeginUser;
  Expect(it >= watch->calls); /* at most once in an iteration */
  watch->calls = it + 1;
  *reason      = rnorm < watch->last ? KSP_CONVERGED_ATOL : KSP_CONVERGED_ITERATING;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode OwnConvergenceTestDecidesOnTheTrueResidual(KSPType type)
{
  System s;

  PetscFunctionBeginUser;
  for (int k = 0; k < 2; k++) {
    Watch watch = {.last = k ? RTOL : 1000 * RTOL};

    PetscCall(SystemCreateConvection(type, k ? "-ksp_rtol 0.1" : "", &s));
    PetscCall(VecNormalize(s.b, NULL));
    PetscCall(KSPSetConvergenceTest(s.ksp, AbsoluteTest, &watch, NULL));
    PetscCall(SystemExpectSolved(&s, watch.last));
    Expect(s.reason == KSP_CONVERGED_ATOL && watch.calls == s.its + 1);
    PetscCall(SystemDestroy(&s));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A e_1 is nearly orthogonal to the one shadow vector, so the first step overshoots by 1e5 or more. */
static PetscErrorCode PeakPassesTheDefaultDivtolOnly(KSPType type)
{
  int8_t          parts[2 * IDRPACK_REALS];
  PetscScalar     p[2];
  const PetscReal divtols[] = {(PetscReal)1e4, (PetscReal)1.0001e4};
  System          s;
  PetscReal       divtol;

  PetscFunctionBeginUser;
  IdrpackShadowEntries(0, 0, 0, 2, parts);
  for (int i = 0; i < 2 * IDRPACK_REALS; i++) ((PetscReal *)p)[i] = parts[i];
  for (int k = 0; k < 2; k++) {
    const PetscScalar peaked[] = {PetscConj(p[1]), p[0], -PetscConj(p[0]) * (1 - (PetscReal)1e-5), p[1]};
    Watch             watch    = {0};

    PetscCall(SystemCreateDense(2, peaked, type, "@s 1 @n 1 @opening 0", &s));
    if (k) PetscCall(SystemConfigure(&s, "-ksp_divtol %g", (double)divtols[k]));
    PetscCall(SetUnitVector(s.b, 0));
    PetscCall(KSPMonitorSet(s.ksp, Monitor, &watch, NULL));
    PetscCall(SystemSolve(&s));
    PetscCall(KSPGetTolerances(s.ksp, NULL, NULL, &divtol, NULL));
    Expect(divtol == divtols[k] && watch.peak > divtol);
    Expect(k ? s.reason == KSP_DIVERGED_DTOL && watch.last == watch.peak : s.reason > 0);
    ExpectAtMost(s.residual, k ? 1 : 1.01 * RTOL);
    PetscCall(SystemDestroy(&s));
  }
  PetscCall(SystemCreateConvection(type, "-ksp_initial_guess_nonzero", &s));
  PetscCall(VecSet(s.x, (PetscReal)1e8));
  PetscCall(SystemSolve(&s));
  Expect(s.reason > 0);
  PetscCall(SystemConfigure(&s, "-ksp_divtol 1e5"));
  PetscCall(VecSet(s.x, (PetscReal)1e8));
  PetscCall(SystemSolve(&s));
  Expect(s.reason == KSP_DIVERGED_DTOL && s.its == 0);
  PetscCall(SystemDestroy(&s));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode WithoutANormItSmooths(KSPType type)
{
  System s;

  PetscFunctionBeginUser;
  for (int its = 1; its <= 12; its++) {
    PetscCall(SystemCreateFlow(12, type, "-ksp_norm_type none -pc_type jacobi @n 1", &s));
    PetscCall(SystemConfigure(&s, "-ksp_max_it %d -ksp_pc_side %s", its, its % 2 ? "left" : "right"));
    PetscCall(SetScattered(s.b, its));
    PetscCall(SystemSolve(&s));
    Expect(s.reason == KSP_CONVERGED_ITS && s.its == its && s.products == its);
    Expect(s.residual < 1);
    PetscCall(SystemDestroy(&s));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SmoothingNeverRisesAndKeepsTheBestIterate(KSPType type)
{
  System s;

  PetscFunctionBeginUser;
  for (int limit = 50; limit <= 5000; limit *= 100) {
    Watch watch = {.tolerance = (PetscReal)1.01 * RTOL}; /* after a check has failed, the history goes back to just above that */

    PetscCall(SystemCreateConvection(type, "@smoothing", &s));
    PetscCall(SystemConfigure(&s, "-ksp_max_it %d", limit));
    PetscCall(VecNormalize(s.b, NULL));
    PetscCall(KSPMonitorSet(s.ksp, Monitor, &watch, NULL));
    PetscCall(SystemSolve(&s));
    Expect(limit == 50 ? s.reason == KSP_DIVERGED_ITS : s.reason > 0);
    ExpectAtMost(watch.rise, 1);
    ExpectAtMost(s.residual, 1.01 * watch.last + EXACT);
    PetscCall(SystemDestroy(&s));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* On the right any B gives the right x in the end, so only the count shows which one was applied. */
static PetscErrorCode TransposedSolveAppliesTheTransposedPreconditioner(KSPType type)
{
  System s;

  PetscFunctionBeginUser;
  PetscCall(SystemCreateConvection(type, "-pc_type redundant", &s));
  s.transposed = PETSC_TRUE;
  PetscCall(SystemExpectSolved(&s, RTOL));
  ExpectAtMost(s.its, 2);
  PetscCall(SystemDestroy(&s));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Steps of degree 1 gain nothing on a cyclic shift. A run ends after twice what exact arithmetic needs, and there are six runs. */
static PetscErrorCode StagnationEndsTheSolve(KSPType type)
{
  const PetscInt n = 80;
  PetscInt       first, end;
  System         s;
  Mat            A;

  PetscFunctionBeginUser;
  PetscCall(CreateSparse(PETSC_COMM_WORLD, PETSC_DECIDE, n, 1, &A));
  PetscCall(MatGetOwnershipRange(A, &first, &end));
  for (PetscInt row = first; row < end; row++) PetscCall(MatSetValue(A, row, (row + 1) % n, 1, INSERT_VALUES));
  PetscCall(Assemble(A));
  PetscCall(SystemCreate(A, type, "-ksp_max_it 20000 @s 1 @ell 1 @kappa 0.01", &s));
  PetscCall(SetUnitVector(s.b, 0));
  PetscCall(SystemSolve(&s));
  Expect(s.residual <= 1);
  ExpectAtMost(s.its, 7 * (4 * n + 40));
  PetscCall(SystemDestroy(&s));
  PetscFunctionReturn(PETSC_SUCCESS);
}

SUITE(FOR_ALL(TransposedSolveAppliesTheTransposedPreconditioner), FOR_ALL(StagnationEndsTheSolve), FOR_ALL(MonitorsSeeEveryIterate),
      FOR_ALL(WatchingChangesNoBit), FOR_ALL(OneIterationIsOneProduct), FOR_ALL(OwnConvergenceTestDecidesOnTheTrueResidual),
      FOR_ALL(PeakPassesTheDefaultDivtolOnly), FOR_ALL(WithoutANormItSmooths), FOR_ALL(SmoothingNeverRisesAndKeepsTheBestIterate))
