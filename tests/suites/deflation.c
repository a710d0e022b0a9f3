/* KSPMSTAB on sequences whose matrix changes. Deflation may change the cost of a solve, and never its result. */
#include "../support/suite.h"

#define POINTS 32
#define SHARE  (SINGLE ? 1.5 : 0.85) /* of a fresh solve's iterations, once the space has settled */

/* A wind that turns, with complex absorption where the scalars allow it */
static PetscErrorCode CreateMatrix(int step, Mat *A)
{
  const Equation equation = {.dim = 2, .n = POINTS, .wind = {(PetscReal)(4 * cos(0.05 * step)), (PetscReal)(4 * sin(0.05 * step))}};

  PetscFunctionBeginUser;
  PetscCall(CreateStencil(PETSC_COMM_WORLD, &equation, A));
#if defined(PETSC_USE_COMPLEX)
  PetscCall(MatShift(*A, PetscCMPLX(0, 0.002)));
#endif
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Create(const char options[], System *s)
{
  Mat A;

  PetscFunctionBeginUser;
  PetscCall(CreateMatrix(0, &A));
  PetscCall(SystemCreate(A, KSPMSTAB, "-pc_type jacobi @deflate 20", s));
  PetscCall(SystemConfigure(s, "%s", options));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* New values in the same Mat */
static PetscErrorCode Turn(System *s, int step)
{
  Mat A;

  PetscFunctionBeginUser;
  PetscCall(CreateMatrix(step, &A));
  PetscCall(MatCopy(A, s->A, SAME_NONZERO_PATTERN));
  PetscCall(MatDestroy(&A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ExpectSolve(System *s, int seed, PetscBool deflates)
{
  PetscInt k;

  PetscFunctionBeginUser;
  PetscCall(SetScattered(s->b, seed));
  PetscCall(SystemExpectSolved(s, RTOL));
  PetscCall(KSPMStabGetDeflated(s->ksp, &k));
  Expect((k > 0) == deflates || (SINGLE && deflates)); /* with few digits it may stand down */
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Five systems, of which the last must be cheaper than the first. */
static PetscErrorCode Settle(System *s, PetscInt *fresh)
{
  PetscFunctionBeginUser;
  for (int step = 0; step < 5; step++) {
    PetscCall(Turn(s, step));
    PetscCall(ExpectSolve(s, step, step ? PETSC_TRUE : PETSC_FALSE));
    if (!step) *fresh = s->its;
  }
  ExpectAtMost(s->its, SHARE * (double)*fresh);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode NewValuesCostLess(PETSC_UNUSED KSPType type)
{
  const char *const settings[] = {"",           "-pc_type none", "-ksp_pc_side left", "-ksp_initial_guess_nonzero", "-ksp_guess_type fischer",
                                  "@opening 0", "@smoothing",    "@deflate 64",       "-ksp_reuse_preconditioner",  "-pc_type bjacobi"};
  System            s;
  PetscInt          fresh;

  PetscFunctionBeginUser;
  for (size_t k = 0; k < PETSC_STATIC_ARRAY_LENGTH(settings); k++) {
    PetscCall(Create(settings[k], &s));
    PetscCall(Settle(&s, &fresh));
    if (!SINGLE) ExpectView(s.ksp, "deflation: the last solve used");
    PetscCall(SystemDestroy(&s));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ShortSolvesGainToo(PETSC_UNUSED KSPType type)
{
  System    s;
  PetscInt  fresh;
  PetscBool recurrence;

  PetscFunctionBeginUser;
  PetscCall(Create("-pc_type redundant -redundant_pc_type ilu -redundant_pc_factor_levels 2", &s));
  PetscCall(Settle(&s, &fresh));
  PetscCall(ViewContains(s.ksp, "degrees used", &recurrence));
  Expect(fresh <= 30 && !recurrence);
  PetscCall(SystemDestroy(&s));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The shell changes without a word to PETSc, and the preconditioner lags behind it. */
static PetscErrorCode MatrixFreeOperatorIsDeflated(PETSC_UNUSED KSPType type)
{
  System   s;
  Mat      shell, first;
  PetscInt fresh;

  PetscFunctionBeginUser;
  PetscCall(Create("", &s));
  PetscCall(CreateMatrix(0, &first));
  PetscCall(CreateShellAround(s.A, &shell));
  PetscCall(KSPSetOperators(s.ksp, shell, first));
  for (int step = 0; step < 8; step++) {
    PetscCall(Turn(&s, step));
    PetscCall(SetScattered(s.b, step));
    PetscCall(SystemExpectSolved(&s, RTOL));
    if (!step) fresh = s.its;
  }
  ExpectAtMost(s.its, SHARE * (double)fresh);
  PetscCall(MatDestroy(&shell));
  PetscCall(MatDestroy(&first));
  PetscCall(SystemDestroy(&s));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SpaceSurvivesOnlyWhatItShould(PETSC_UNUSED KSPType type)
{
  System   s;
  Mat      A;
  PetscInt fresh;

  PetscFunctionBeginUser;
  for (int change = 0; change < 5; change++) {
    PetscCall(Create("", &s));
    PetscCall(Settle(&s, &fresh));
    if (change == 0) PetscCall(CreateMatrix(5, &A));
    if (change == 1) PetscCall(CreateTridiagonal(PETSC_COMM_WORLD, PETSC_DECIDE, 200, -1.5, 2, -0.5, &A));
    if (change == 1) PetscCall(KSPReset(s.ksp));
    if (change <= 1) PetscCall(SystemReplaceMatrix(&s, A));
    if (change == 2) s.transposed = PETSC_TRUE;
    if (change == 3) PetscCall(KSPMStabResetRecycling(s.ksp));
    if (change == 4) PetscCall(KSPMStabSetDeflate(s.ksp, 0));
    PetscCall(ExpectSolve(&s, 5, change ? PETSC_FALSE : PETSC_TRUE));
    if (!change) ExpectAtMost(s.its, SHARE * (double)fresh);
    PetscCall(SystemDestroy(&s));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode EqualAndZeroSidesAreSolved(PETSC_UNUSED KSPType type)
{
  System   s;
  PetscInt fresh;

  PetscFunctionBeginUser;
  PetscCall(Create("@relaxed", &s)); /* or the same b again would ask for more digits */
  PetscCall(Settle(&s, &fresh));
  for (int k = 0; k < 8; k++) {
    if (k > 3) PetscCall(Turn(&s, k));
    PetscCall(k % 3 == 2 ? VecSet(s.b, 0) : SetScattered(s.b, 4));
    PetscCall(SystemExpectSolved(&s, k % 3 == 2 ? 0 : RTOL));
    ExpectAtMost(s.its, k % 3 == 2 ? 0 : fresh);
  }
  PetscCall(SystemDestroy(&s));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A failure comes first, or in the middle: by the count, by NaN in b, and by NaN in A. */
static PetscErrorCode FailuresLeaveNoTrace(PETSC_UNUSED KSPType type)
{
  System   s;
  PetscInt fresh;

  PetscFunctionBeginUser;
  for (int kind = 0; kind < 3; kind++) {
    PetscCall(Create("-pc_type none", &s));
    for (int round = 0; round < 2; round++) {
      PetscCall(SystemConfigure(&s, "-ksp_max_it %d", kind ? 10000 : 12));
      PetscCall(kind == 1 ? VecSet(s.b, (PetscReal)NAN) : SetScattered(s.b, 9));
      PetscCall(MatShift(s.A, kind == 2 ? (PetscReal)NAN : (PetscReal)1e-3));
      PetscCall(SystemSolve(&s));
      Expect(s.reason < 0 && (kind || s.residual <= 1));
      PetscCall(SystemConfigure(&s, "-ksp_max_it 10000"));
      if (!round) PetscCall(Settle(&s, &fresh));
    }
    PetscCall(Turn(&s, 6));
    PetscCall(SetScattered(s.b, 6));
    PetscCall(SystemExpectSolved(&s, RTOL));
    ExpectAtMost(s.its, 1.3 * (double)fresh);
    PetscCall(SystemDestroy(&s));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The null space is the slowest direction of all, and must not get into x, whether it is attached or not. */
static PetscErrorCode SingularSystemsStaySolved(KSPType type)
{
  System      s;
  Vec         weights;
  PetscScalar sum;
  PetscReal   norm;

  PetscFunctionBeginUser;
  for (int attach = 0; attach < 2; attach++) {
    PetscCall(SystemCreateNeumann(24, 3, (PetscBool)attach, type, "-pc_type jacobi", &s));
    PetscCall(VecDuplicate(s.x, &weights));
    for (int step = 0; step < 10; step++) {
      PetscCall(SetScattered(weights, 20 + step));
      PetscCall(VecShift(weights, 100));
      PetscCall(VecScale(weights, (PetscReal)0.01));
      PetscCall(MatDiagonalScale(s.A, weights, NULL));
      PetscCall(SetScattered(s.x, step));
      PetscCall(MatMult(s.A, s.x, s.b));
      PetscCall(SystemExpectSolved(&s, RTOL));
      PetscCall(VecSum(s.x, &sum));
      PetscCall(VecNorm(s.x, NORM_INFINITY, &norm));
      ExpectAtMost(norm, 100);
      if (attach) ExpectAtMost(PetscAbsScalar(sum), 24 * 24 * EXACT);
    }
    PetscCall(VecDestroy(&weights));
    PetscCall(SystemDestroy(&s));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CompareWithReported(KSP ksp, PetscInt its, PetscReal reported, void *context)
{
  const System *s = (System *)context;
  Vec           x;
  PetscReal     relative, bnorm;

  PetscFunctionBeginUser;
  PetscCall(KSPBuildSolution(ksp, NULL, &x));
  PetscCall(RelativeResidual(s->A, s->b, x, &relative));
  PetscCall(VecNorm(s->b, NORM_2, &bnorm));
  PetscCheck(PetscAbsReal(relative * bnorm - reported) <= 0.01 * reported + RTOL * bnorm, PETSC_COMM_SELF, PETSC_ERR_PLIB,
             "Iteration %" PetscInt_FMT " reports %g, and its solution has %g", its, (double)reported, (double)(relative * bnorm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode WatchersSeeTheTruthAndChangeNothing(PETSC_UNUSED KSPType type)
{
  System    s[2];
  PetscInt  fresh;
  PetscBool same;

  PetscFunctionBeginUser;
  for (int watched = 0; watched < 2; watched++) {
    PetscCall(Create("-ksp_pc_side right", &s[watched]));
    if (watched) PetscCall(KSPMonitorSet(s[watched].ksp, CompareWithReported, &s[watched], NULL));
    PetscCall(Settle(&s[watched], &fresh));
  }
  PetscCall(VecEqual(s[0].x, s[1].x, &same));
  Expect(same);
  for (int watched = 0; watched < 2; watched++) PetscCall(SystemDestroy(&s[watched]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

SUITE(FOR_MSTAB(NewValuesCostLess), FOR_MSTAB(ShortSolvesGainToo), FOR_MSTAB(MatrixFreeOperatorIsDeflated), FOR_MSTAB(SpaceSurvivesOnlyWhatItShould),
      FOR_MSTAB(EqualAndZeroSidesAreSolved), FOR_MSTAB(FailuresLeaveNoTrace), FOR_MSTAB(SingularSystemsStaySolved),
      FOR_MSTAB(WatchersSeeTheTruthAndChangeNothing))
