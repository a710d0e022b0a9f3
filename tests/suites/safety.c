/* What programs rely on besides x: the objects inside the PC, their own guess, true totals, and a bound on memory. */
#include "../support/steps.h"

static const Step start = {.n = 24, .shift = 0.1};

static PetscErrorCode InertiaIsThatOfTheMatrixInHand(KSPType type)
{
  System   s;
  Mat      A, factor;
  PC       pc;
  PetscInt negative, zero, positive;

  PetscFunctionBeginUser;
  PetscCall(CreateTridiagonal(PETSC_COMM_SELF, PETSC_DECIDE, 50, -1, 2, -1, &A));
  PetscCall(MatConvert(A, MATAIJ, MAT_INPLACE_MATRIX, &A)); /* the factors on a device have no inertia */
  PetscCall(MatSetOption(A, MAT_SYMMETRIC, PETSC_TRUE));
  PetscCall(SystemCreate(A, type, "-pc_type cholesky", &s));
  PetscCall(KSPGetPC(s.ksp, &pc));
  for (int k = 1; k <= 12 && !PetscDefined(USE_COMPLEX); k++) {
    PetscInt below = 0;

    for (int j = 1; j <= 50; j++) below += 2 - 2 * cos(j * (double)PETSC_PI / 51) < 0.021 * k;
    PetscCall(MatShift(s.A, (PetscReal)-0.021));
    PetscCall(SystemSolve(&s));
    PetscCall(PCFactorGetMatrix(pc, &factor));
    PetscCall(MatGetInertia(factor, &negative, &zero, &positive));
    Expect(negative == below);
  }
  PetscCall(SystemDestroy(&s));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Its last systems are singular to working precision, and their huge x is the eigenvector. Only GMRES steps pass that x. */
static PetscErrorCode RayleighQuotientIterationConverges(KSPType type)
{
  PetscFunctionBeginUser;
  for (int seed = 0; seed < 10 && !SINGLE; seed++) {
    PetscScalar quotient = 0;
    PetscReal   defect   = 1;
    System      s;
    Mat         K, A;

    PetscCall(CreateTridiagonal(PETSC_COMM_WORLD, PETSC_DECIDE, 60, -1, 2, -1, &K));
    PetscCall(MatDuplicate(K, MAT_COPY_VALUES, &A));
    PetscCall(SystemCreate(A, type, "-pc_type redundant -redundant_pc_factor_zeropivot 1e-300 @opening 30", &s));
    PetscCall(SetScattered(s.b, seed));
    for (int k = 0; k < 12 && defect > 1e-13; k++) {
      PetscCall(VecNormalize(s.b, NULL));
      PetscCall(MatMult(K, s.b, s.x));
      PetscCall(VecDot(s.x, s.b, &quotient));
      PetscCall(VecAXPY(s.x, -quotient, s.b));
      PetscCall(VecNorm(s.x, NORM_2, &defect));
      PetscCall(MatCopy(K, s.A, SAME_NONZERO_PATTERN));
      PetscCall(MatShift(s.A, -quotient));
      if (defect > 1e-13) PetscCall(SystemSolve(&s));
      Expect(s.reason > 0 || s.reason == KSP_DIVERGED_PC_FAILED);
      if (s.reason < 0) defect = 0; /* the pivot is exactly zero */
      PetscCall(VecCopy(s.x, s.b));
    }
    ExpectAtMost(defect, 1e-13);
    PetscCall(MatDestroy(&K));
    PetscCall(SystemDestroy(&s));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TotalsAreTrue(KSPType type)
{
  PetscLogDouble applications, products;
  PetscInt       solves, made, saved;
  Step           step    = start;
  long           counted = 0;
  System         s;

  PetscFunctionBeginUser;
  PetscCall(SystemCreateStep(step, type, "-pc_type redundant @setup_cost 1000", &s));
  for (int k = 0; k < 40; k++) {
    step.time += 0.001;
    if (k % 2 == 0) PetscCall(SystemSetStep(&s, step));
    PetscCall(SetScattered(s.b, k));
    PetscCall(SystemExpectSolved(&s, RTOL));
    counted += s.products;
  }
  PetscCall(KSPMStabGetTotals(s.ksp, &solves, &applications, &products));
  PetscCall(KSPMStabGetSetUps(s.ksp, &made, &saved));
  Expect(solves == 40 && (long)products == counted && applications >= 80);
  Expect(made + saved == 20 && made <= 3);
  PetscCall(SystemDestroy(&s));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The iterations of the later half of a sweep with fixed sources; the columns are solved by KSPMatSolve() if there are several. */
static PetscErrorCode Sweep(KSPType type, const char options[], PetscInt columns, PetscInt *its)
{
  Step   step = start;
  System s;
  Vec   *b;
  Mat    B, X;

  PetscFunctionBeginUser;
  PetscCall(SystemCreateStep(step, type, "-pc_type bjacobi", &s));
  PetscCall(SystemConfigure(&s, "%s", options));
  PetscCall(VecDuplicateVecs(s.b, columns, &b));
  for (PetscInt j = 0; j < columns; j++) PetscCall(SetUnitVector(b[j], 100 + 70 * j));
  PetscCall(CreateColumns(columns, b, 0, &B));
  PetscCall(CreateColumns(columns, b, 0, &X));
  *its = 0;
  for (int k = 0; k < 24; k++) {
    PetscInt  now;
    PetscReal residual;

    step.time += 0.002;
    PetscCall(SystemSetStep(&s, step));
    PetscCall(columns > 1 ? KSPMatSolve(s.ksp, B, X) : KSPSolve(s.ksp, b[0], s.x));
    if (columns > 1) PetscCall(MatGetColumnVector(X, s.x, columns - 1));
    PetscCall(RelativeResidual(s.A, b[columns - 1], s.x, &residual));
    ExpectAtMost(residual, 1.05 * RTOL);
    PetscCall(KSPGetIterationNumber(s.ksp, &now));
    if (k >= 12) *its += now;
  }
  PetscCall(MatDestroy(&B));
  PetscCall(MatDestroy(&X));
  PetscCall(VecDestroyVecs(columns, &b));
  PetscCall(SystemDestroy(&s));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SweepsFromZeroArePredicted(KSPType type)
{
  PetscInt plain, single, block;

  PetscFunctionBeginUser;
  PetscCall(Sweep(KSPIDRSTAB, "", 1, &plain));
  PetscCall(Sweep(type, "@relaxed", 1, &single));
  PetscCall(Sweep(type, "@relaxed", 5, &block));
  ExpectAtMost(3 * single, plain);
  ExpectAtMost(3 * block, plain);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode LowLimitIsAnErrorThatNamesTheLeast(KSPType type)
{
  System s;

  PetscFunctionBeginUser;
  PetscCall(SystemCreateFlow(12, type, "-pc_type jacobi @max_vectors 5", &s));
  ExpectError(SystemSolve(&s), "max_vectors must be at least 1", "not 5");
  PetscCall(SystemDestroy(&s));
  PetscCall(SystemCreateFlow(12, type, "-pc_type jacobi @max_vectors 20 @s 8", &s));
  ExpectError(SystemSolve(&s), "max_vectors must be at least", "not 20");
  PetscCall(SystemDestroy(&s));
  PetscCall(SystemCreateFlow(12, type, "-pc_type jacobi @max_vectors 13", &s));
  PetscCall(SystemExpectSolved(&s, RTOL));
  PetscCall(SystemDestroy(&s));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode HistoryStartsFromTheProgramsGuess(PETSC_UNUSED KSPType type)
{
  System s;
  Vec    exact;

  PetscFunctionBeginUser;
  PetscCall(SystemCreateStep(start, KSPGMRES, "-pc_type jacobi -ksp_guess_type history -ksp_initial_guess_nonzero", &s));
  PetscCall(VecDuplicate(s.x, &exact));
  for (int k = 0; k < 5; k++) {
    PetscCall(SetScattered(exact, k));
    PetscCall(MatMult(s.A, exact, s.b));
    PetscCall(VecAXPBY(s.x, 1 + 3 * RTOL, 0, exact));
    PetscCall(SystemSolve(&s));
    Expect(s.reason > 0 && s.its <= 5);
  }
  PetscCall(VecDestroy(&exact));
  PetscCall(SystemDestroy(&s));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode HistorySurvivesALoadThatComesAndGoes(PETSC_UNUSED KSPType type)
{
  Grid   grid = {PENALTY_ON_EDGES, 20, .factor = SINGLE ? 1e6 : 1e12};
  System s;

  PetscFunctionBeginUser;
  PetscCall(SystemCreateGrid(grid, KSPGMRES, "-ksp_guess_type history", &s));
  for (int k = 0; k < 24; k++) {
    grid.wind     = 0.002 * k;
    grid.unloaded = IdrpackBool(k % 3 == 2);
    PetscCall(SystemSetGrid(&s, grid));
    PetscCall(SystemSolve(&s));
    Expect(s.reason > 0);
  }
  PetscCall(SystemDestroy(&s));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode HistoryLeavesRectangularSystemsAlone(PETSC_UNUSED KSPType type)
{
  PetscInt first, end;
  System   s;
  Mat      A;

  PetscFunctionBeginUser;
  PetscCall(MatCreateAIJ(PETSC_COMM_WORLD, PETSC_DECIDE, PETSC_DECIDE, 20, 10, 1, NULL, 1, NULL, &A));
  PetscCall(MatGetOwnershipRange(A, &first, &end));
  for (PetscInt i = first; i < end; i++) PetscCall(MatSetValue(A, i, i / 2, (PetscReal)(1 + i), INSERT_VALUES));
  PetscCall(Assemble(A));
  s = (System){.A = A, .type = KSPLSQR};
  PetscCall(MatCreateVecs(A, &s.x, &s.b));
  PetscCall(KSPCreate(PETSC_COMM_WORLD, &s.ksp));
  PetscCall(KSPSetOperators(s.ksp, A, A));
  PetscCall(SystemConfigure(&s, "-ksp_type lsqr -pc_type none -ksp_guess_type history"));
  for (int k = 0; k < 3; k++) {
    PetscCall(SetScattered(s.x, k));
    PetscCall(MatMult(A, s.x, s.b));
    PetscCall(KSPSolve(s.ksp, s.b, s.x));
    PetscCall(KSPGetConvergedReason(s.ksp, &s.reason));
    Expect(s.reason > 0);
  }
  PetscCall(SystemDestroy(&s));
  PetscFunctionReturn(PETSC_SUCCESS);
}

SUITE(FOR_MSTAB(InertiaIsThatOfTheMatrixInHand), FOR_ALL(RayleighQuotientIterationConverges), FOR_MSTAB(TotalsAreTrue), FOR_MSTAB(SweepsFromZeroArePredicted),
      FOR_HYBRIDS(LowLimitIsAnErrorThatNamesTheLeast), FOR_MSTAB(HistoryStartsFromTheProgramsGuess), FOR_MSTAB(HistorySurvivesALoadThatComesAndGoes),
      FOR_MSTAB(HistoryLeavesRectangularSystemsAlone))
