/* Systems on which Krylov solvers are known to go wrong. */
#include "../support/suite.h"

static const char *const sides[] = {"-ksp_pc_side right", "-ksp_pc_side left"};

static PetscErrorCode SolveSmall(KSPType type, const char options[], PetscInt n, const PetscScalar A[], const PetscScalar b[], const PetscScalar x[])
{
  System    s;
  PetscReal error;

  PetscFunctionBeginUser;
  PetscCall(SystemCreateDense(n, A, type, options, &s));
  PetscCall(SetValues(s.b, b));
  PetscCall(SystemExpectSolved(&s, EXACT));
  PetscCall(SetValues(s.b, x));
  PetscCall(Distance(s.b, s.x, &error));
  ExpectAtMost(error, 10 * EXACT);
  PetscCall(SystemDestroy(&s));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode LuckyBreakdownGivesTheExactSolution(KSPType type)
{
  const PetscScalar T[] = {4, 1, 0, 2, 5, 1, 0, 1, 3}, b[] = {6, 15, 11}, x[] = {1, 2, 3}, six = 6;
  System            s;
  Mat               A;

  PetscFunctionBeginUser;
  for (int multiple = 1; multiple <= 3; multiple++) {
    PetscCall(CreateTridiagonal(PETSC_COMM_WORLD, PETSC_DECIDE, 50, 0, multiple, 0, &A));
    PetscCall(SystemCreate(A, type, "", &s));
    PetscCall(SetScattered(s.b, multiple));
    PetscCall(SystemExpectSolved(&s, EXACT));
    Expect(s.its == 1);
    PetscCall(SystemDestroy(&s));
  }
  PetscCall(SolveSmall(type, "", 1, &six, b, x));
  PetscCall(SolveSmall(type, "@s 8 @n 8", 3, T, b, x));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ExactPreconditionerTakesTwoIterationsAtMost(KSPType type)
{
  System s;

  PetscFunctionBeginUser;
  for (int side = 0; side < 2; side++) {
    PetscCall(SystemCreateConvection(type, sides[side], &s));
    PetscCall(SystemConfigure(&s, "-pc_type redundant"));
    PetscCall(SystemExpectSolved(&s, RTOL));
    ExpectAtMost(s.its, 2);
    PetscCall(SystemDestroy(&s));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode NothingToDoEndsAtIterationZero(KSPType type)
{
  System s;

  PetscFunctionBeginUser;
  PetscCall(SystemCreateConvection(type, "-ksp_initial_guess_nonzero", &s));
  PetscCall(VecSet(s.x, 1));
  PetscCall(SystemExpectSolved(&s, 0));
  Expect(s.its == 0);
  PetscCall(KSPSetInitialGuessNonzero(s.ksp, PETSC_FALSE));
  PetscCall(VecSet(s.b, 0));
  PetscCall(SystemExpectSolved(&s, 0));
  Expect(s.its == 0 && s.products == 0);
  PetscCall(SystemDestroy(&s));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ZeroMinimalResidualStepIsNoBreakdown(KSPType type)
{
  const char *const settings[] = {"", "@s 1 @n 1 @ell 1 @kappa 0", "@kappa 0"};
  const PetscScalar rotation[] = {0, 1, -1, 0}, b[] = {1, 0}, x[] = {0, 1};
  System            s;
  Mat               A;

  PetscFunctionBeginUser;
  for (int k = 0; k < 3; k++) {
    PetscCall(SolveSmall(type, settings[k], 2, rotation, b, x));
    for (PetscInt n = 4; n <= (SINGLE ? 4 : 16); n *= 2) {
      PetscScalar shift[16 * 16] = {0};

      PetscCall(CreateTridiagonal(PETSC_COMM_WORLD, PETSC_DECIDE, n, -1, 0, 1, &A));
      PetscCall(SystemCreate(A, type, settings[k], &s));
      PetscCall(SetUnitVector(s.b, 0));
      PetscCall(SystemExpectSolved(&s, RTOL));
      PetscCall(SystemDestroy(&s));
      for (PetscInt i = 0; i < n; i++) shift[(i + 1) % n * n + i] = 1;
      PetscCall(SystemCreateDense(n, shift, type, settings[k], &s));
      PetscCall(SetUnitVector(s.b, 0));
      PetscCall(SystemExpectSolved(&s, RTOL));
      PetscCall(SystemDestroy(&s));
    }
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode BoundaryRowAsTheOnlySourceConverges(KSPType type)
{
  const PetscInt first = 0;
  System         s;

  PetscFunctionBeginUser;
  PetscCall(SystemCreateConvection(type, "", &s));
  PetscCall(MatZeroRows(s.A, 1, &first, 1, NULL, NULL));
  PetscCall(SetUnitVector(s.b, 0));
  PetscCall(SystemExpectSolved(&s, RTOL));
  PetscCall(SystemDestroy(&s));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode PointSourceConvergesForEverySeed(KSPType type)
{
  System s;

  PetscFunctionBeginUser;
  PetscCall(SystemCreateConvection(type, "", &s));
  for (int seed = 0; seed < 20; seed++) {
    PetscCall(SystemConfigure(&s, "@seed %d", seed));
    PetscCall(SetUnitVector(s.b, seed % 2 ? 0 : 5 * seed));
    PetscCall(SystemExpectSolved(&s, RTOL));
  }
  PetscCall(SystemDestroy(&s));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* PETSc's default absolute tolerance is the user's threshold, so it is switched off. */
static PetscErrorCode ScaleChangesNoIterationCount(KSPType type)
{
  const char *const settings[]  = {"-ksp_atol 0", "-ksp_atol 0 @ell 8", "-ksp_atol 0 -pc_type jacobi -ksp_pc_side left @smoothing"};
  const int         exponents[] = {0, SINGLE ? 20 : 100, SINGLE ? -20 : -100};
  System            s;
  PetscInt          its = 0;

  PetscFunctionBeginUser;
  for (int k = 0; k < 3 * 9; k++) {
    if (SINGLE && k / 9 == 1 && k % 9 == 8) continue; /* With A and b both small, a long cycle carries A r below 1e-19, whose square underflows. */
    PetscCall(SystemCreateConvection(type, settings[k / 9], &s));
    PetscCall(MatScale(s.A, (PetscReal)ldexp(1, exponents[k % 3])));
    PetscCall(VecScale(s.b, (PetscReal)ldexp(1, exponents[k / 3 % 3])));
    PetscCall(SystemExpectSolved(&s, RTOL));
    if (k % 9 == 0) its = s.its;
    Expect(s.its == its);
    PetscCall(SystemDestroy(&s));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode FarGuessStillMeetsTheTolerance(KSPType type)
{
  const PetscReal rtol = SINGLE ? RTOL : (PetscReal)1e-10;
  System          s;
  PetscReal       distance;

  PetscFunctionBeginUser;
  PetscCall(SystemCreateConvection(type, "-ksp_initial_guess_nonzero -ksp_divtol 1e30 -pc_type jacobi", &s));
  PetscCall(SystemConfigure(&s, "-ksp_rtol %g", (double)rtol));
  PetscCall(VecSet(s.x, (PetscReal)1e8));
  PetscCall(SystemExpectSolved(&s, rtol));
  PetscCall(KSPBuildSolution(s.ksp, s.b, NULL));
  PetscCall(Distance(s.b, s.x, &distance));
  Expect(distance == 0);
  PetscCall(SystemDestroy(&s));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode NullSpaceStaysOutOfTheSolution(KSPType type)
{
  MatNullSpace constants;
  System       s;
  Mat          A;
  PetscScalar  sum;
  PetscReal    size;

  PetscFunctionBeginUser;
  for (int k = 0; k < 4; k++) {
    PetscCall(CreateTridiagonal(PETSC_COMM_WORLD, PETSC_DECIDE, 30, -1, 2, -1, &A));
    PetscCall(MatSetValue(A, 0, 0, 1, INSERT_VALUES));
    PetscCall(MatSetValue(A, 29, 29, 1, INSERT_VALUES));
    PetscCall(Assemble(A));
    PetscCall(MatNullSpaceCreate(PETSC_COMM_WORLD, PETSC_TRUE, 0, NULL, &constants));
    PetscCall(MatSetNullSpace(A, constants));
    PetscCall(SystemCreate(A, type, sides[k % 2], &s));
    PetscCall(SystemConfigure(&s, "-pc_type jacobi -ksp_initial_guess_nonzero %d", k / 2));
    PetscCall(SetScattered(s.b, 1));
    PetscCall(MatNullSpaceRemove(constants, s.b));
    PetscCall(VecSet(s.x, 3));
    PetscCall(SystemExpectSolved(&s, k % 2 ? 3 * RTOL : RTOL));
    PetscCall(VecSum(s.x, &sum));
    PetscCall(VecNorm(s.x, NORM_1, &size));
    ExpectAtMost(PetscAbsScalar(sum - (k / 2 ? 90 : 0)), EXACT * size); /* the part of the guess stays, as with gmres */
    PetscCall(MatNullSpaceDestroy(&constants));
    PetscCall(SystemDestroy(&s));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SingularSystemFailsSoonAndHarmlessly(KSPType type)
{
  const PetscScalar matrices[][4] = {{1, 0, 0, 0}, {0, 0, 0, 0}, {0, 1, 0, 0}, {1, 2, 2, 4}};
  System            s;
  PetscReal         size;

  PetscFunctionBeginUser;
  for (int k = 0; k < 4; k++) {
    PetscCall(SystemCreateDense(2, matrices[k], type, "", &s));
    PetscCall(VecSet(s.b, 1));
    PetscCall(SystemSolve(&s));
    Expect(s.reason == KSP_DIVERGED_BREAKDOWN || s.reason == KSP_DIVERGED_DTOL);
    ExpectAtMost(s.products, 500);
    ExpectAtMost(s.residual, 1);
    PetscCall(VecNorm(s.x, NORM_INFINITY, &size));
    Expect(!PetscIsInfOrNanReal(size));
    PetscCall(KSPSetErrorIfNotConverged(s.ksp, PETSC_TRUE));
    ExpectError(KSPSolve(s.ksp, s.b, s.x), "not converged", "DIVERGED");
    PetscCall(SystemDestroy(&s));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* With b = A 1 the solution is a machine number, and may be hit exactly. */
static PetscErrorCode ToleranceBelowRoundingEndsSoon(KSPType type)
{
  System s;

  PetscFunctionBeginUser;
  for (int k = 0; k < 4; k++) {
    PetscCall(SystemCreateConvection(type, k < 2 ? "-ksp_rtol 1e-20 -ksp_atol 0" : "-ksp_rtol 1e-20 -ksp_atol 0 @strict", &s));
    if (k % 2) PetscCall(SetScattered(s.b, 1));
    PetscCall(SystemSolve(&s));
    Expect(s.reason == (k < 2 ? KSP_CONVERGED_HAPPY_BREAKDOWN : KSP_DIVERGED_BREAKDOWN) || (k % 2 == 0 && s.residual == 0));
    ExpectAtMost(s.its, 2500);
    ExpectAtMost(s.residual, 100 * PETSC_MACHINE_EPSILON);
    PetscCall(SystemDestroy(&s));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Faults: NaN in b, Inf in b, NaN in A, and a zero pivot. Each is on one rank. */
static PetscErrorCode SolveWithFault(KSPType type, int fault, int side, KSPConvergedReason *reason, PetscBool *finite)
{
  System    s;
  PetscReal size;

  PetscFunctionBeginUser;
  PetscCall(SystemCreateConvection(type, sides[side], &s));
  if (fault < 2) PetscCall(VecSetValue(s.b, 99, (PetscReal)(fault ? INFINITY : NAN), INSERT_VALUES));
  else PetscCall(MatSetValue(s.A, 0, 0, (PetscReal)(fault == 2 ? NAN : 0), INSERT_VALUES));
  if (fault == 3) PetscCall(SystemConfigure(&s, "-pc_type bjacobi -sub_pc_type ilu -sub_pc_factor_shift_type none"));
  PetscCall(VecAssemblyBegin(s.b));
  PetscCall(VecAssemblyEnd(s.b));
  PetscCall(Assemble(s.A));
  PetscCall(KSPSolve(s.ksp, s.b, s.x));
  PetscCall(KSPGetConvergedReason(s.ksp, reason));
  PetscCall(VecNorm(s.x, NORM_1, &size));
  *finite = PetscIsInfOrNanReal(size) ? PETSC_FALSE : PETSC_TRUE;

  /* Once the data is mended, nothing of the fault is left in the solver. A PC remembers its own. */
  PetscCall(MatSetValue(s.A, 0, 0, 2, INSERT_VALUES));
  PetscCall(Assemble(s.A));
  PetscCall(SetRowSums(s.A, s.b));
  if (fault < 3) PetscCall(SystemExpectSolved(&s, 100 * RTOL));
  PetscCall(SystemDestroy(&s));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode FaultyDataEndsAsInGMRES(KSPType type)
{
  KSPConvergedReason ours, theirs;
  PetscBool          oursFinite, theirsFinite;

  PetscFunctionBeginUser;
  for (int k = 0; k < 8; k++) {
    PetscCall(SolveWithFault(KSPGMRES, k / 2, k % 2, &theirs, &theirsFinite));
    PetscCall(SolveWithFault(type, k / 2, k % 2, &ours, &oursFinite));
    Expect(ours < 0 && ours == theirs);
    Expect(oursFinite == theirsFinite);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode IterationLimitIsExact(KSPType type)
{
  System           s;
  const PetscReal *history;
  PetscInt         length;
  PetscReal        bnorm;

  PetscFunctionBeginUser;
  for (int limit = 0; limit < 60; limit += limit < 12 ? 1 : 11) {
    PetscCall(SystemCreateConvection(type, "-pc_type jacobi", &s));
    PetscCall(SystemConfigure(&s, "-ksp_max_it %d", limit));
    PetscCall(KSPSetResidualHistory(s.ksp, NULL, 100, PETSC_TRUE));
    PetscCall(SystemSolve(&s));
    PetscCall(KSPGetResidualHistory(s.ksp, &history, &length));
    PetscCall(VecNorm(s.b, NORM_2, &bnorm));
    Expect(s.reason == KSP_DIVERGED_ITS && s.its == limit && length == limit + 1);
    ExpectAtMost(s.residual, 1.01 * 2 * history[limit] / bnorm); /* the history is that of B r = r / 2 */
    ExpectAtMost(s.residual, 1);
    PetscCall(SystemDestroy(&s));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* With real scalars this still tells a transpose from none. */
static PetscErrorCode ComplexAndTransposedSystemsConverge(KSPType type)
{
  const PetscScalar i           = PetscDefined(USE_COMPLEX) ? PetscSqrtScalar((PetscScalar)-1) : (PetscScalar)0.5;
  const PetscScalar diagonal[9] = {1 + i, 0, 0, 0, 2 - i, 0, 0, 0, 3 * i};
  System            s;
  Mat               A;

  PetscFunctionBeginUser;
  for (int k = 0; k < 8; k++) {
    PetscCall(CreateTridiagonal(PETSC_COMM_WORLD, PETSC_DECIDE, 200, -1 + i / 2, 3 + i, -i, &A));
    if (k < 4) PetscCall(SystemCreate(A, type, "-pc_type bjacobi -sub_pc_type jacobi", &s));
    else {
      PetscCall(MatDestroy(&A));
      PetscCall(SystemCreateDense(3, diagonal, type, "", &s));
    }
    PetscCall(KSPSetPCSide(s.ksp, k / 2 % 2 ? PC_LEFT : PC_RIGHT));
    PetscCall(SetScattered(s.b, k));
    s.transposed = k % 2 ? PETSC_TRUE : PETSC_FALSE;
    PetscCall(SystemExpectSolved(&s, RTOL));
    ExpectAtMost(s.its, k < 4 ? 50 : 6);
    PetscCall(SystemDestroy(&s));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SameSolveGivesTheSameBits(KSPType type)
{
  System    s;
  Vec       first;
  PetscBool same;

  PetscFunctionBeginUser;
  PetscCall(SystemCreateConvection(type, "-pc_type jacobi", &s));
  PetscCall(SystemExpectSolved(&s, RTOL));
  PetscCall(VecDuplicate(s.x, &first));
  PetscCall(VecCopy(s.x, first));
  for (int k = 0; k < 2; k++) {
    PetscCall(SetScattered(s.b, 1));
    if (k) PetscCall(VecShift(s.b, (PetscReal)NAN));
    PetscCall(SystemConfigure(&s, "-ksp_rtol 1e-20 -ksp_atol 0 @strict"));
    PetscCall(SystemSolve(&s));
    Expect(s.reason < 0);
    PetscCall(SystemConfigure(&s, "-ksp_rtol %g", (double)RTOL));
    PetscCall(SetRowSums(s.A, s.b));
    PetscCall(KSPMStabResetRecycling(s.ksp));
    PetscCall(SystemExpectSolved(&s, RTOL));
    PetscCall(VecEqual(s.x, first, &same));
    Expect(same);
  }
  PetscCall(VecDestroy(&first));
  PetscCall(SystemDestroy(&s));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode VaryingPreconditionerNeverDeceives(KSPType type)
{
  System s;

  PetscFunctionBeginUser;
  PetscCall(SystemCreateFlow(12, type, "-ksp_max_it 200 -pc_type ksp -ksp_ksp_type gmres -ksp_ksp_max_it 5 -ksp_pc_type jacobi", &s));
  PetscCall(SystemSolve(&s));
  Expect(s.reason > 0 || !strcmp(type, KSPABCGSL) || !strcmp(type, KSPMLBCGST));
  ExpectAtMost(s.residual, s.reason > 0 ? 1.01 * RTOL : 1);
  PetscCall(SystemDestroy(&s));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SubcommunicatorsAndEmptyRanksWork(KSPType type)
{
  PetscMPIInt rank, size;
  MPI_Comm    half;
  System      s;
  Mat         A;

  PetscFunctionBeginUser;
  PetscCallMPI(MPI_Comm_rank(PETSC_COMM_WORLD, &rank));
  PetscCallMPI(MPI_Comm_size(PETSC_COMM_WORLD, &size));
  PetscCallMPI(MPI_Comm_split(PETSC_COMM_WORLD, rank % 2, 0, &half));
  for (int k = 0; k < 2; k++) {
    if (k) PetscCall(CreateTridiagonal(half, PETSC_DECIDE, 40 + 30 * (rank % 2), -1.5, 2, -0.5, &A));
    else PetscCall(CreateTridiagonal(PETSC_COMM_WORLD, rank == size / 2 ? 40 : 0, 40, -1.5, 2, -0.5, &A));
    PetscCall(SystemCreate(A, type, "-pc_type jacobi", &s));
    PetscCall(SystemExpectSolved(&s, RTOL));
    PetscCall(SystemDestroy(&s));
  }
  PetscCallMPI(MPI_Comm_free(&half));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Oseen's equations on 4 by 4 staggered cells between walls, without the last pressure. Component d of the velocity has 3 by 4 faces. */
static void FillOseen(PetscReal viscosity, PetscScalar A[39][39])
{
  for (int row = 0; row < 24; row++) {
    const int d = row / 12, along = row % 3, across = row % 12 / 3, behind = 24 + (d ? 4 * along + across : 4 * across + along), ahead = behind + (d ? 4 : 1);

    A[row][row] = viscosity * (across % 3 ? 4 : 5);
    if (along > 0) A[row][row - 1] = -viscosity - 1;
    if (along < 2) A[row][row + 1] = -viscosity + 1;
    if (across > 0) A[row][row - 3] = -viscosity;
    if (across < 3) A[row][row + 3] = -viscosity;
    A[row][behind] = A[behind][row] = -1;
    if (ahead < 39) A[row][ahead] = A[ahead][row] = 1;
  }
}

static PetscErrorCode ViscousSaddlePointConverges(KSPType type)
{
  PetscScalar A[39][39] = {{0}};
  System      s;

  PetscFunctionBeginUser;
  FillOseen((PetscReal)1e4, A);
  for (int seed = 0; seed < SEEDS && !SINGLE; seed++) {
    PetscCall(SystemCreateDense(39, (PetscScalar *)A, type, "", &s));
    PetscCall(SystemConfigure(&s, "@seed %d", seed));
    PetscCall(SetUnitVector(s.b, 24));
    PetscCall(SystemExpectSolved(&s, RTOL));
    PetscCall(SystemDestroy(&s));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

SUITE(FOR_HYBRIDS(ViscousSaddlePointConverges), FOR_ALL(LuckyBreakdownGivesTheExactSolution), FOR_ALL(ExactPreconditionerTakesTwoIterationsAtMost),
      FOR_ALL(NothingToDoEndsAtIterationZero), FOR_ALL(ZeroMinimalResidualStepIsNoBreakdown), FOR_ALL(BoundaryRowAsTheOnlySourceConverges),
      FOR_ALL(PointSourceConvergesForEverySeed), FOR_ALL(ScaleChangesNoIterationCount), FOR_ALL(FarGuessStillMeetsTheTolerance),
      FOR_ALL(NullSpaceStaysOutOfTheSolution), FOR_ALL(SingularSystemFailsSoonAndHarmlessly), FOR_ALL(ToleranceBelowRoundingEndsSoon),
      FOR_ALL(FaultyDataEndsAsInGMRES), FOR_ALL(IterationLimitIsExact), FOR_ALL(ComplexAndTransposedSystemsConverge), FOR_ALL(SameSolveGivesTheSameBits),
      FOR_ALL(VaryingPreconditionerNeverDeceives), FOR_ALL(SubcommunicatorsAndEmptyRanksWork))
