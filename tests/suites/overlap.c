/* Reductions that run during the products. MPI's profiling interface tells which of them did. */
#include "../support/suite.h"

#define POINTS                    40
#define FOR_OVERLAPPING(function) FOR_HYBRIDS(function), FOR_ONE(function, KSPIDRS), FOR_ONE(function, KSPABCGSL)

static int Ranks(void)
{
  PetscMPIInt ranks = 1;

  (void)MPI_Comm_size(PETSC_COMM_WORLD, &ranks);
  return ranks;
}

/* Solves, and expects the reductions of so great a share of the iterations to have run during a product. One rank needs no reductions. */
static PetscErrorCode ExpectOverlapped(System *s, PetscReal share)
{
  PetscFunctionBeginUser;
  overlappedCount = 0;
  PetscCall(SystemExpectSolved(s, RTOL));
  Expect(!pendingCount);
  ExpectView(s->ksp, "reductions ran during a product");
  if (Ranks() > 1) ExpectAtMost(share * (PetscReal)(s->its - 10), (PetscReal)overlappedCount);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode BothSidesAndTransposesOverlap(KSPType type)
{
  static const char *const pcs[] = {"none", "jacobi", "bjacobi", "asm"}, *const sides[] = {"", "-ksp_pc_side right", "-ksp_pc_side left"};
  System s;

  PetscFunctionBeginUser;
  for (int k = 0; k < 24; k++) {
    PetscCall(SystemCreateFlow(POINTS, type, "@overlap", &s));
    PetscCall(SystemConfigure(&s, "-pc_type %s %s -ksp_rtol %g", pcs[k % 4], sides[k / 4 % 3], (double)RTOL / (k / 4 % 3 == 2 ? 10 : 1)));
    PetscCall(SetScattered(s.b, k));
    if (PetscDefined(USE_COMPLEX)) PetscCall(MatScale(s.A, PetscSqrtScalar(-1.0) + 2));
    s.transposed = k >= 12 ? PETSC_TRUE : PETSC_FALSE;
    PetscCall(ExpectOverlapped(&s, 0.4));
    PetscCall(SystemDestroy(&s));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode NullSpaceStaysOutOfX(KSPType type)
{
  System      s;
  PetscScalar sum;
  PetscReal   norm;

  PetscFunctionBeginUser;
  for (int left = 0; left < 2; left++) {
    PetscCall(SystemCreateNeumann(POINTS, 5, PETSC_TRUE, type, "@overlap -pc_type jacobi", &s));
    if (left) PetscCall(SystemConfigure(&s, "-ksp_pc_side left -ksp_rtol %g", (double)RTOL / 10));
    PetscCall(ExpectOverlapped(&s, 0.4));
    PetscCall(VecSum(s.x, &sum));
    PetscCall(VecNorm(s.x, NORM_1, &norm));
    ExpectAtMost(PetscAbsScalar(sum), EXACT * norm);
    PetscCall(SystemDestroy(&s));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Nothing tells the solver of the new values. */
static PetscErrorCode ChangedMatrixIsNoticed(KSPType type)
{
  System s;

  PetscFunctionBeginUser;
  PetscCall(SystemCreateFlow(POINTS, type, "@overlap -pc_type jacobi -ksp_reuse_preconditioner", &s));
  for (int k = 0; k < 3; k++) {
    PetscCall(SetScattered(s.b, k));
    PetscCall(ExpectOverlapped(&s, 0.4));
    PetscCall(SetScattered(s.x, 9));
    PetscCall(VecAbs(s.x));
    PetscCall(VecShift(s.x, 10));
    PetscCall(MatDiagonalScale(s.A, s.x, NULL));
  }
  PetscCall(SystemDestroy(&s));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ExpectSolvedWithout(System *s, const char cause[])
{
  PetscFunctionBeginUser;
  overlappedCount = 0;
  PetscCall(SystemExpectSolved(s, RTOL));
  Expect(!overlappedCount);
  ExpectView(s->ksp, cause);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode MissingOrWrongTransposeIsNamed(KSPType type)
{
  System s;
  Mat    shell;
  void (*multiply)(void);

  PetscFunctionBeginUser;
  for (int wrong = 0; wrong < 2; wrong++) {
    PetscCall(SystemCreateFlow(POINTS, type, "@overlap", &s));
    PetscCall(CreateShellAround(s.A, &shell));
    PetscCall(MatShellGetOperation(shell, MATOP_MULT, &multiply));
    if (wrong) PetscCall(MatShellSetOperation(shell, MATOP_MULT_TRANSPOSE, multiply));
    PetscCall(KSPSetOperators(s.ksp, shell, s.A));
    PetscCall(ExpectSolvedWithout(&s, wrong ? "a transpose is not the adjoint" : "the matrix has no transpose"));
    PetscCall(MatDestroy(&shell));
    PetscCall(SystemDestroy(&s));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static int transposes, period;

/* It is right in its first call, and then in every call of the period. */
static PetscErrorCode TransposeSometimes(Mat shell, Vec x, Vec y)
{
  Mat A;

  PetscFunctionBeginUser;
  PetscCall(MatShellGetContext(shell, &A));
  PetscCall((transposes++ % period ? MatMult : MatMultTranspose)(A, x, y));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TransposeThatIsRightOnlyAtTimesIsNotUsed(KSPType type)
{
  System s;
  Mat    shell;

  PetscFunctionBeginUser;
  for (period = 2; period <= 2000; period *= 1000) {
    transposes = 0;
    PetscCall(SystemCreateFlow(POINTS, type, "@overlap", &s));
    PetscCall(CreateShellAround(s.A, &shell));
    PetscCall(MatShellSetOperation(shell, MATOP_MULT_TRANSPOSE, (void (*)(void))TransposeSometimes));
    PetscCall(KSPSetOperators(s.ksp, shell, s.A));
    PetscCall(ExpectSolvedWithout(&s, "a transpose is not the adjoint"));
    PetscCall(MatDestroy(&shell));
    PetscCall(SystemDestroy(&s));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode FirstSolveOverlapsWithPreconditionersOfParts(KSPType type)
{
  const char *const pcs[] = {"composite -pc_composite_pcs jacobi,none",
                             "gamg -mg_levels_pc_type jacobi -mg_levels_ksp_type richardson -mg_levels_ksp_richardson_scale 0.3"};
  System            s;

  PetscFunctionBeginUser;
  for (int k = 0; k < 2; k++) {
    PetscCall(SystemCreateFlow(POINTS, type, "@overlap @opening 0", &s));
    PetscCall(SystemConfigure(&s, "-pc_type %s", pcs[k]));
    PetscCall(ExpectOverlapped(&s, 0.3));
    PetscCall(SystemDestroy(&s));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Copy(PETSC_UNUSED PC pc, Vec x, Vec y)
{
  return VecCopy(x, y);
}

/* idrs needs only the transpose of the matrix. */
static PetscErrorCode PreconditionerWithoutTransposeIsNamed(KSPType type)
{
  System s;
  PC     pc;

  PetscFunctionBeginUser;
  PetscCall(SystemCreateFlow(POINTS, type, "@overlap -pc_type shell", &s));
  PetscCall(KSPGetPC(s.ksp, &pc));
  PetscCall(PCShellSetApply(pc, Copy));
  PetscCall(strcmp(type, KSPIDRS) ? ExpectSolvedWithout(&s, "the preconditioner has no transpose") : ExpectOverlapped(&s, 0.4));
  PetscCall(SystemDestroy(&s));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode FailInTurn(PC pc, Vec x, Vec y)
{
  PetscInt *left;

  PetscFunctionBeginUser;
  PetscCall(PCShellGetContext(pc, &left));
  PetscCheck(--*left, PETSC_COMM_WORLD, PETSC_ERR_USER, "the user's own error");
  PetscCall(VecCopy(x, y));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode EarlyEndLeavesNoRequest(KSPType type)
{
  System s;

  PetscFunctionBeginUser;
  PetscCall(SystemCreateFlow(POINTS, type, "@overlap", &s));
  for (int most = 20; most < 32; most++) {
    PetscCall(SystemConfigure(&s, "-ksp_max_it %d", most));
    PetscCall(SetScattered(s.b, most));
    PetscCall(SystemSolve(&s));
    Expect(s.reason == KSP_DIVERGED_ITS && s.its == most && !pendingCount);
  }
  PetscCall(SystemDestroy(&s));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ErrorInAProductLeavesNoRequest(KSPType type)
{
  System s;
  PC     pc;

  PetscFunctionBeginUser;
  for (PetscInt first = 30; first < 36; first++) {
    PetscInt left = first;

    PetscCall(SystemCreateFlow(POINTS, type, "@overlap -pc_type shell", &s));
    PetscCall(KSPGetPC(s.ksp, &pc));
    PetscCall(PCShellSetContext(pc, &left));
    PetscCall(PCShellSetApply(pc, FailInTurn));
    PetscCall(PCShellSetApplyTranspose(pc, FailInTurn));
    ExpectError(KSPSolve(s.ksp, s.b, s.x), "the user's own error", "");
    Expect(!pendingCount);
    PetscCall(SystemDestroy(&s));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* In a long solve with s = 4, one reduction in five waits if the degree is 1, and fewer if it is higher. A debugging PETSc adds its own, to check arguments. */
static PetscErrorCode FewCollectiveCallsWait(KSPType type)
{
  System s;

  PetscFunctionBeginUser;
  for (int overlap = 0; overlap < 2 && Ranks() > 1; overlap++) {
    PetscCall(SystemCreateFlow(2 * POINTS, type, "-pc_type jacobi", &s));
    PetscCall(SystemConfigure(&s, "@overlap %d", overlap));
    PetscCall(KSPSetUp(s.ksp));
    reductionCount = broadcastCount = overlappedCount = 0;
    PetscCall(SystemExpectSolved(&s, RTOL));
    if (!PetscDefined(USE_DEBUG))
      ExpectAtMost((PetscReal)(reductionCount + broadcastCount - overlappedCount), (overlap ? 0.25 : 1.05) * (PetscReal)s.products + 25);
    PetscCall(SystemDestroy(&s));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

SUITE(FOR_HYBRIDS(TransposeThatIsRightOnlyAtTimesIsNotUsed), FOR_HYBRIDS(FirstSolveOverlapsWithPreconditionersOfParts),
      FOR_OVERLAPPING(BothSidesAndTransposesOverlap), FOR_OVERLAPPING(NullSpaceStaysOutOfX), FOR_OVERLAPPING(ChangedMatrixIsNoticed),
      FOR_OVERLAPPING(MissingOrWrongTransposeIsNamed), FOR_OVERLAPPING(PreconditionerWithoutTransposeIsNamed), FOR_OVERLAPPING(EarlyEndLeavesNoRequest),
      FOR_OVERLAPPING(ErrorInAProductLeavesNoRequest), FOR_HYBRIDS(FewCollectiveCallsWait), FOR_ONE(FewCollectiveCallsWait, KSPIDRS))
