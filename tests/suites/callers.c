/* What a caller may do around a solve and during one: other Vec types, callbacks, traps, and changes on one rank. */
#include "../support/opaque.h"
#include <petsc/private/kspimpl.h>

static PetscErrorCode VecsNeedNoArray(KSPType type)
{
  System s;

  PetscFunctionBeginUser;
  PetscCall(SystemCreateFlow(20, type, "", &s));
  for (int k = 0; k < 4; k++) {
    PetscCall(SetScattered(s.b, k));
    if (k == 3) PetscCall(SystemConfigure(&s, "-ksp_rtol 1e-20 -ksp_atol 0"));
    PetscCall(SystemSolveWithoutArrays(&s));
    Expect(s.reason == (k < 3 ? KSP_CONVERGED_RTOL : KSP_CONVERGED_HAPPY_BREAKDOWN));
    ExpectAtMost(s.residual, 1.01 * RTOL);
  }
  PetscCall(SystemDestroy(&s));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode RaiseLimit(KSP ksp, PetscInt it, PETSC_UNUSED PetscReal rnorm, PETSC_UNUSED void *context)
{
  return it == 1 ? KSPSetTolerances(ksp, PETSC_DEFAULT, PETSC_DEFAULT, PETSC_DEFAULT, 10000) : PETSC_SUCCESS;
}

static PetscErrorCode MonitorMayRaiseTheLimit(KSPType type)
{
  System s;

  PetscFunctionBeginUser;
  for (int limit = 2; limit <= 5; limit += 3) {
    PetscCall(SystemCreateFlow(20, type, "@opening 30", &s));
    PetscCall(SystemConfigure(&s, "-ksp_max_it %d", limit));
    PetscCall(KSPMonitorSet(s.ksp, RaiseLimit, NULL, NULL));
    PetscCall(SystemExpectSolved(&s, RTOL));
    PetscCall(SystemDestroy(&s));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode OneRankMayChangeTheMatrix(KSPType type)
{
  System      s;
  Mat         P, local;
  PetscMPIInt rank;

  PetscFunctionBeginUser;
  PetscCallMPI(MPI_Comm_rank(PETSC_COMM_WORLD, &rank));
  PetscCall(SystemCreateFlow(24, type, "-pc_type jacobi", &s));
  PetscCall(MatDuplicate(s.A, MAT_COPY_VALUES, &P));
  PetscCall(KSPSetOperators(s.ksp, s.A, P));
  PetscCall(MatGetDiagonalBlock(s.A, &local));
  for (int k = 0; k < 4; k++) {
    PetscCall(SetScattered(s.b, k));
    PetscCall(SystemExpectSolved(&s, RTOL));
    if (!rank) PetscCall(MatShift(local, (PetscReal)0.01));
    if (!rank) PetscCall(PetscObjectStateIncrease((PetscObject)s.A));
  }
  PetscCall(MatDestroy(&P));
  PetscCall(SystemDestroy(&s));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ZeroSidesTrapNothing(KSPType type)
{
  System s;
  Vec    b[4];
  Mat    B, X;

  PetscFunctionBeginUser;
  PetscCall(SystemCreateFlow(20, type, "-pc_type jacobi", &s));
  for (int k = 0; k < 4; k++) {
    PetscCall(VecDuplicate(s.b, &b[k]));
    PetscCall(k % 3 ? SetScattered(b[k], k) : VecSet(b[k], 0));
  }
  PetscCall(CreateColumns(4, b, 0, &B));
  PetscCall(MatDuplicate(B, MAT_DO_NOT_COPY_VALUES, &X));
  PetscCall(PetscFPTrapPush(PETSC_FP_TRAP_ON));
  for (int k = 0; k < 4; k++) {
    PetscCall(VecCopy(b[k], s.b));
    PetscCall(SystemExpectSolved(&s, RTOL));
  }
  PetscCall(KSPMatSolve(s.ksp, B, X));
  PetscCall(PetscFPTrapPop());
  Expect(s.ksp->reason > 0);
  for (int k = 0; k < 4; k++) PetscCall(VecDestroy(&b[k]));
  PetscCall(MatDestroy(&B));
  PetscCall(MatDestroy(&X));
  PetscCall(SystemDestroy(&s));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode NullSpacesMayBeOnEitherMat(KSPType type)
{
  MatNullSpace constants;
  System       s;
  Mat          P;

  PetscFunctionBeginUser;
  PetscCall(SystemCreateNeumann(16, 0, PETSC_TRUE, type, "-pc_type jacobi", &s));
  PetscCall(MatDuplicate(s.A, MAT_COPY_VALUES, &P));
  PetscCall(MatGetNullSpace(s.A, &constants));
  PetscCall(MatSetNullSpace(P, constants));
  PetscCall(MatSetTransposeNullSpace(PETSC_VERSION_LT(3, 23, 0) ? P : s.A, constants)); /* the one that KSPSolve() looks at */
  PetscCall(KSPSetOperators(s.ksp, s.A, P));
  PetscCall(VecShift(s.b, (PetscReal)0.1));
  PetscCall(SystemSolve(&s));
  Expect(s.reason == KSP_CONVERGED_RTOL);
  PetscCall(MatNullSpaceRemove(constants, s.b));
  PetscCall(RelativeResidual(s.A, s.b, s.x, &s.residual));
  ExpectAtMost(s.residual, 1.1 * RTOL);
  PetscCall(MatDestroy(&P));
  PetscCall(SystemDestroy(&s));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Each iteration gets another relaxation factor. */
static PetscErrorCode ChangeOmega(KSP ksp, PetscInt total, PetscInt sinceRestart, PetscReal rnorm, void *calls)
{
  PetscFunctionBeginUser;
  Expect(total == (*(PetscInt *)calls)++ && sinceRestart <= total && rnorm > 0);
  PetscCall(PCSORSetOmega(ksp->pc, 1 + (PetscReal)(total % 3) / 8));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ModifyPCIsCalledAsByFGMRES(KSPType type)
{
  System   s;
  PetscInt calls = 0;

  PetscFunctionBeginUser;
  PetscCall(SystemCreateFlow(24, type, "-pc_type sor", &s));
#if PETSC_VERSION_LT(3, 25, 0)
  PetscCall(KSPFGMRESSetModifyPC(s.ksp, ChangeOmega, &calls, NULL));
#else
  PetscCall(KSPFlexibleSetModifyPC(s.ksp, ChangeOmega, &calls, NULL));
#endif
  PetscCall(SystemExpectSolved(&s, RTOL));
  Expect(calls == s.its);
  PetscCall(SystemDestroy(&s));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ErrorHistoryIsKept(KSPType type)
{
  System           s;
  const PetscReal *history;
  PetscReal        size;
  PetscInt         length;

  PetscFunctionBeginUser;
  PetscCall(SystemCreateFlow(12, type, "-pc_type jacobi", &s));
  PetscCall(KSPSetErrorHistory(s.ksp, NULL, 1000, PETSC_TRUE));
  PetscCall(SystemExpectSolved(&s, RTOL));
  PetscCall(KSPGetErrorHistory(s.ksp, &history, &length));
  PetscCall(VecNorm(s.x, NORM_2, &size));
  Expect(length == s.its + 1);
  ExpectAtMost(PetscAbsReal(history[s.its] - size), EXACT * size); /* without an exact solution PETSc records the norm of x */
  PetscCall(SystemDestroy(&s));
  PetscFunctionReturn(PETSC_SUCCESS);
}

#if defined(PETSC_HAVE_MUMPS_MIXED_PRECISION)
static PetscErrorCode FactorsInLowerPrecisionGiveAllDigits(KSPType type)
{
  System s;

  PetscFunctionBeginUser;
  PetscCall(
      SystemCreateFlow(60, type, "-pc_type bjacobi -pc_bjacobi_blocks 12 -sub_pc_type lu -sub_pc_factor_mat_solver_type mumps -sub_pc_precision single", &s));
  PetscCall(SystemExpectSolved(&s, RTOL));
  PetscCall(SystemDestroy(&s));
  PetscFunctionReturn(PETSC_SUCCESS);
}
  #define MIXED_PRECISION , FOR_HYBRIDS(FactorsInLowerPrecisionGiveAllDigits)
#else
  #define MIXED_PRECISION
#endif

SUITE(FOR_ALL(VecsNeedNoArray), FOR_ALL(MonitorMayRaiseTheLimit), FOR_ALL(OneRankMayChangeTheMatrix), FOR_ALL(ZeroSidesTrapNothing),
      FOR_ALL(NullSpacesMayBeOnEitherMat), FOR_ALL(ModifyPCIsCalledAsByFGMRES), FOR_ALL(ErrorHistoryIsKept) MIXED_PRECISION)
